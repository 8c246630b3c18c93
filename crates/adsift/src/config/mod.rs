//! `adsift.toml`: reading it, and refusing what it should not hold.

mod template;

use std::path::Path;

use adsift_core::settings::{Key, Section};
use adsift_core::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) const DEFAULT_FILE: &str = "adsift.toml";

/// Every setting. `adsift init` writes them out with their comments.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub(crate) input: adsift_ingest::InputSettings,
    pub(crate) intel: adsift_intel::IntelSettings,
    pub(crate) device: adsift_device::DeviceSettings,
    pub(crate) detect: adsift_detect::DetectSettings,
    pub(crate) cost: adsift_cost::CostSettings,
    pub(crate) store: adsift_store::StoreSettings,
    pub(crate) report: adsift_report::ReportSettings,
    pub(crate) reasons: adsift_detect::ReasonSettings,
    pub(crate) rules: Vec<adsift_rules::Rule>,
}

/// One table of the file, with the values it has in some configuration.
pub(crate) struct SettingsTable {
    /// Dotted, as in `reasons.tor`.
    pub(crate) name: String,
    pub(crate) doc: &'static str,
    pub(crate) keys: &'static [Key],
    pub(crate) values: Value,
}

impl Config {
    /// Reads the file, or without one `./adsift.toml` if it exists, or else gives the defaults.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let beside = Some(Path::new(DEFAULT_FILE)).filter(|path| path.exists());
        let Some(path) = path.or(beside) else { return Ok(Self::default()) };
        let bytes = std::fs::read(path).map_err(|error| Error::io(path, "read it", &error))?;
        let text = String::from_utf8(bytes)
            .map_err(|_| Error::new("the file is not UTF-8 text", "save it as UTF-8"));
        text.and_then(|text| Self::from_toml(&text)).map_err(|error| error.in_file(path))
    }

    /// Reads the text of an `adsift.toml`.
    pub fn from_toml(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let config: Self = toml::from_str(text).map_err(|error| explain(&error, text))?;
        let located = |table: &str, key: &str, error: Error| match line_of(text, table, key) {
            Some(line) => error.at_line(line),
            None => error,
        };
        for table in config.tables()? {
            for key in table.keys {
                check_range(&table, key).map_err(|error| located(&table.name, key.name, error))?;
            }
        }
        for id in &config.detect.disable_reasons {
            find_reason(id).map_err(|error| located("detect", "disable_reasons", error))?;
        }
        adsift_rules::check_rules(&config.rules).map_err(|(place, error)| {
            match line_of_rule(text, place) {
                Some(line) => error.at_line(line),
                None => error,
            }
        })?;
        config.cost.validate().map_err(|error| located("cost", "cpa", error))?;
        config.input.validate()?;
        config.device.validate()?;
        Ok(config)
    }

    /// In the shape of the file.
    pub(crate) fn to_json(&self) -> Result<Value> {
        serde_json::to_value(self).map_err(Error::internal)
    }

    pub(crate) fn tables(&self) -> Result<Vec<SettingsTable>> {
        fn declared<S: Section>(name: &str, _: &S) -> (String, &'static str, &'static [Key]) {
            (name.to_owned(), S::DOC, S::KEYS)
        }
        let general = [
            declared("input", &self.input),
            declared("intel", &self.intel),
            declared("device", &self.device),
            declared("detect", &self.detect),
            declared("cost", &self.cost),
            declared("store", &self.store),
            declared("report", &self.report),
        ];
        let reasons = adsift_detect::reasons().iter();
        let reasons =
            reasons.map(|reason| (format!("reasons.{}", reason.id), reason.title, reason.settings));
        let values = self.to_json()?;
        let tables = general.into_iter().chain(reasons).map(|(name, doc, keys)| {
            let values = name.split('.').fold(&values, |table, part| &table[part]).clone();
            SettingsTable { name, doc, keys, values }
        });
        Ok(tables.filter(|table| !table.keys.is_empty()).collect())
    }
}

pub(crate) fn find_reason(id: &str) -> Result<&'static adsift_detect::ReasonInfo> {
    let reasons = adsift_detect::reasons();
    reasons.iter().find(|reason| reason.id == id).ok_or_else(|| {
        let nearest = nearest(id, reasons.iter().map(|reason| reason.id)).unwrap_or_default();
        let remedy = format!("did you mean `{nearest}`? `adsift reasons` lists them all");
        Error::new(format_args!("there is no reason `{id}`"), remedy)
    })
}

fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness =
        |known: &str| strsim::jaro_winkler(&word, known) + strsim::sorensen_dice(&word, known);
    known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn check_range(table: &SettingsTable, key: &Key) -> Result<()> {
    let Some((low, high)) = key.range else { return Ok(()) };
    let value = &table.values[key.name];
    // JSON has no NaN or infinity, so those arrive as null.
    if value.as_f64().is_some_and(|value| (low..=high).contains(&value)) {
        return Ok(());
    }
    let cause = format!("`{}.{}` is out of range", table.name, key.name);
    Err(Error::new(cause, format_args!("give a number from {low} to {high}")))
}

fn explain(error: &toml::de::Error, text: &str) -> Error {
    let message = error.message();
    // Serde's message quotes the unknown key first, then every known one.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let explained = match quoted.next().filter(|_| message.starts_with("unknown field")) {
        Some(unknown) => {
            Error::new(format_args!("unknown key `{unknown}`"), suggestion(unknown, quoted))
        }
        None => Error::new(message, "correct it; `adsift init --print` shows every setting"),
    };
    match error.span() {
        Some(span) => explained.at_line(line_at(text, span.start)),
        None => explained,
    }
}

fn suggestion<'a>(unknown: &str, known: impl Iterator<Item = &'a str>) -> String {
    let tables = Config::default().tables().unwrap_or_default();
    let homes: Vec<&SettingsTable> =
        tables.iter().filter(|table| table.keys.iter().any(|key| key.name == unknown)).collect();
    match (&homes[..], nearest(unknown, known)) {
        ([home], _) => format!("it belongs under `[{}]`", home.name),
        (_, Some(nearest)) => format!("did you mean `{nearest}`?"),
        _ => "remove it".to_owned(),
    }
}

fn line_of(text: &str, table: &str, key: &str) -> Option<u64> {
    let document = toml::de::DeTable::parse(text).ok()?;
    let table = table
        .split('.')
        .try_fold(document.get_ref(), |table, part| table.get(part)?.get_ref().as_table())?;
    Some(line_at(text, table.get(key)?.span().start))
}

fn line_of_rule(text: &str, place: usize) -> Option<u64> {
    let document = toml::de::DeTable::parse(text).ok()?;
    let rule = document.get_ref().get("rules")?.get_ref().as_array()?.get(place)?;
    Some(line_at(text, rule.get_ref().as_table()?.get("when")?.span().start))
}

fn line_at(text: &str, offset: usize) -> u64 {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
}
