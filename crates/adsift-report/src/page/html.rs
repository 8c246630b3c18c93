//! The template, style and scripts, filled with the data.

use std::path::Path;

use adsift_core::{Error, Result};
use minijinja::{Environment, Value, context};
use regex::Regex;

use super::data::{PageContents, json};
use super::redact::redacted;

macro_rules! assets {
    ($($path:literal,)*) => {
        concat!($(include_str!(concat!("../../assets/", $path)),)*)
    };
}

const TEMPLATE: &str = assets!("report.html.j2",);
const CHART_LIBRARY: &str = assets!("vendor/chart.js/chart.umd.min.js",);
const STYLE: &str =
    assets!("css/base.css", "css/parts.css", "css/tables.css", "css/media.css", "css/dark.css",);
/// Each module follows those it imports.
const MODULES: &str = assets!(
    "js/data.js",
    "js/dom.js",
    "js/format.js",
    "js/route.js",
    "js/parts.js",
    "js/charts.js",
    "js/table.js",
    "js/user-value.js",
    "js/columns.js",
    "js/explorer.js",
    "js/blocks.js",
    "js/send.js",
    "js/rings.js",
    "js/contract.js",
    "js/overview.js",
    "js/evidence.js",
    "js/source.js",
    "js/changes.js",
    "js/checks.js",
    "js/main.js",
);

pub(crate) fn write(contents: &PageContents<'_, '_>, path: &Path) -> Result<()> {
    // JSON has `<` only inside strings, where its escape cannot close the script element.
    let data = json(contents)?.replace('<', "\\u003c");
    // No name can hold the hash of the data it is part of, so no name can pass the page's policy.
    let nonce = blake3::hash(data.as_bytes()).to_hex();
    let verbatim = |text: &str| Value::from_safe_string(text.to_owned());
    let installs = &contents.data.installs;
    let manifest = contents.data.results.manifest;
    let values = context! {
        title => redacted(&contents.settings.title).into_owned(),
        period => crate::format::words::period(manifest).unwrap_or_default(),
        version => manifest.adsift_version.clone(),
        fraud => crate::format::words::counted(installs.fraud_rows.len() as u64, "fraudulent install"),
        at_risk => redacted(&installs.at_risk().to_string()).into_owned(),
        has_spamhaus => manifest.intelligence.iter().any(|source| source.name.to_lowercase().contains("spamhaus")),
        nonce => nonce[..32].to_owned(),
        style => verbatim(STYLE),
        chart_library => verbatim(CHART_LIBRARY.split("//# sourceMappingURL").next().unwrap_or("")),
        script => verbatim(&bundled(MODULES)?),
        data => Value::from_safe_string(data),
    };
    let page = Environment::new().render_named_str("report.html", TEMPLATE, values);
    std::fs::write(path, page.map_err(Error::internal)?)
        .map_err(|error| Error::io(path, "write it", &error))
}

/// The modules as one. They then share a scope, so their imports are dropped.
fn bundled(modules: &str) -> Result<String> {
    let imports = Regex::new(r"(?m)^import [^;]+;").map_err(Error::internal)?;
    Ok(imports.replace_all(modules, "").into_owned())
}
