//! `adsift evaluate`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use adsift_core::schema::{JUDGED_INSTALLS, SITES};
use adsift_core::text::{percent, printable_json, thousands};
use adsift_core::{Error, Level, Result};
use adsift_ingest::{InputSettings, TextTable};
use adsift_table::{FrameExt, read_parquet};
use polars::prelude::DataFrame;

use super::ConfigArg;
use crate::evaluation::{Evaluation, FRAUD_SITE_INSTALLS, share};

const ID_COLUMNS: [&str; 4] = ["install_id", "installation_id", "appsflyer_id", "adid"];
const LABEL_COLUMNS: [&str; 7] =
    ["fraud", "is_fraud", "label", "fraud_label", "fraud_level", "fraudulent", "is_fraudulent"];

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("truth").required(true))]
pub(crate) struct Args {
    /// An output folder of `adsift run`
    out: PathBuf,

    /// A table with `install_id` and a `fraud` column of true or false
    #[arg(long, value_name = "PATH", group = "truth")]
    labels: Option<PathBuf>,

    /// Take the attribution vendor's verdicts, which the output keeps as `vendor_reason`, as labels
    #[arg(long, group = "truth")]
    vendor: bool,

    /// The label column, when it has another name
    #[arg(long, value_name = "NAME", conflicts_with = "vendor")]
    column: Option<String>,

    /// The labels that mean fraud; any other means honest. `*` is any label that is not empty
    #[arg(long, value_name = "LABEL", value_delimiter = ',', conflicts_with = "vendor")]
    fraud_when: Vec<String>,

    /// Count installs that the table leaves out as honest, as when it lists only fraud
    #[arg(long, conflicts_with = "vendor")]
    others_honest: bool,

    /// Print the figures as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    config: ConfigArg,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let output = adsift_output::OutputFiles::at(&args.out)?;
    let installs = read_parquet(&output.local(&JUDGED_INSTALLS.file_name())?, &JUDGED_INSTALLS)?;
    let sites = read_parquet(&output.local(&SITES.file_name())?, &SITES)?;
    let (labels, unmatched) = match &args.labels {
        Some(path) => args.labels_from(path, &installs, &args.config.load()?.input)?,
        None => (vendor_labels(&installs)?, 0),
    };
    let evaluation = Evaluation::of(&installs, &sites, &labels)?;
    if args.json {
        let mut json = serde_json::to_value(&evaluation).map_err(Error::internal)?;
        json["unmatched_labels"] = unmatched.into();
        return super::print(printable_json(&format!("{json:#}\n")));
    }
    super::print(describe(&evaluation, unmatched))
}

fn vendor_labels(installs: &DataFrame) -> Result<Vec<Option<bool>>> {
    if !installs.has_values("vendor_reason") && !installs.has_values("vendor_assessed") {
        let remedy = "run again with the vendor's fraud report among --installs, or give --labels";
        return Err(Error::new("no install in the output has a vendor's verdict", remedy));
    }
    let verdicts =
        installs.text("vendor_reason")?.iter().zip(installs.flags("vendor_assessed")?.iter());
    Ok(verdicts
        .map(|(reason, assessed)| (assessed != Some(false)).then_some(reason.is_some()))
        .collect())
}

/// By app, where the table names it, and install id.
type Labels = HashMap<(Option<String>, String), bool>;

impl Args {
    /// Each install's label, and how many labels fit no install.
    fn labels_from(
        &self,
        path: &Path,
        installs: &DataFrame,
        input: &InputSettings,
    ) -> Result<(Vec<Option<bool>>, u64)> {
        let mut labels = Labels::new();
        for file in adsift_ingest::expand(&[path.to_owned()], input)? {
            let table = adsift_ingest::read_table(&file, &ID_COLUMNS, input)?;
            self.add_labels(&table, &mut labels).map_err(|error| error.in_file(file.name()))?;
        }
        let mut unused = labels.clone();
        let keys = installs.text("app_id")?.iter().zip(installs.text("install_id")?.iter());
        let found = keys.map(|(app, id)| {
            let keys =
                [app, None].map(|app| (app.map(str::to_owned), id.unwrap_or_default().to_owned()));
            let (key, &label) = keys.iter().find_map(|key| labels.get_key_value(key))?;
            unused.remove(key);
            Some(label)
        });
        let found: Vec<Option<bool>> = found.collect();
        if found.iter().all(Option::is_none) {
            let remedy = "check that its ids are those of `install_id` in installs.parquet";
            return Err(
                Error::new("no label belongs to an install in the output", remedy).in_file(path)
            );
        }
        let default = self.others_honest.then_some(false);
        Ok((found.into_iter().map(|label| label.or(default)).collect(), unused.len() as u64))
    }

    fn add_labels(&self, table: &TextTable, labels: &mut Labels) -> Result<()> {
        let first_of = |names: &[&str]| {
            names.iter().find_map(|name| table.column(name)).ok_or_else(|| {
                let cause = format!("no column `{}` among: {}", names[0], table.header.join(", "));
                Error::new(cause, "name the label column with --column")
            })
        };
        let (id, app) = (first_of(&ID_COLUMNS)?, table.column("app_id"));
        let label = self
            .column
            .as_deref()
            .map_or_else(|| first_of(&LABEL_COLUMNS), |name| first_of(&[name]))?;
        for row in &table.rows {
            let cell = |at: usize| row.cells.get(at).map_or("", String::as_str);
            let Some(is_fraud) =
                self.means_fraud(cell(label)).map_err(|error| error.at_line(row.line))?
            else {
                continue;
            };
            let app = app.map(cell).filter(|app| !app.is_empty()).map(str::to_owned);
            if labels.insert((app, cell(id).to_owned()), is_fraud) == Some(!is_fraud) {
                let cause = format!("install `{}` is labelled both fraud and honest", cell(id));
                return Err(Error::new(cause, "keep one of its labels").at_line(row.line));
            }
        }
        Ok(())
    }

    fn means_fraud(&self, label: &str) -> Result<Option<bool>> {
        if !self.fraud_when.is_empty() {
            let fits = |wanted: &String| {
                wanted.eq_ignore_ascii_case(label) || (wanted == "*" && !label.is_empty())
            };
            return Ok(Some(self.fraud_when.iter().any(fits)));
        }
        let word = label.to_lowercase();
        let known = adsift_ingest::parse_flag(&word)
            .or(Level::from_id(&word).map(Level::is_fraud))
            .or(["honest", "legit", "clean", "ok"].contains(&word.as_str()).then_some(false));
        if known.is_none() && !label.is_empty() {
            let remedy =
                "write true or false, or list the labels that mean fraud with --fraud-when";
            return Err(Error::new(format_args!("`{label}` is not a known label"), remedy));
        }
        Ok(known)
    }
}

fn describe(evaluation: &Evaluation, unmatched: u64) -> String {
    let of = |part: u64, whole: u64| match share(part, whole) {
        Some(share) => format!("{} of {} ({})", thousands(part), thousands(whole), percent(share)),
        None => "none to score".to_owned(),
    };
    let figure = |value: Option<f64>| {
        value.map_or("none to score".to_owned(), |value| format!("{value:.3}"))
    };
    let Evaluation { counts, honest_sites, .. } = *evaluation;
    let mut lines = vec![
        ("Paid installs with a label".to_owned(), thousands(evaluation.labelled_installs)),
        ("Paid installs without one".to_owned(), thousands(evaluation.unlabelled_installs)),
        ("Labels that fit no install".to_owned(), thousands(unmatched)),
        ("Install precision".to_owned(), figure(evaluation.install_precision)),
        ("Install recall".to_owned(), figure(evaluation.install_recall)),
        (
            "Honest installs accused".to_owned(),
            of(counts.honest_accused, counts.honest_accused + counts.honest_cleared),
        ),
        (
            "Fraudulent sites blocked".to_owned(),
            of(evaluation.fraud_sites_blocked, evaluation.fraud_sites),
        ),
        (
            "Fraudulent sites raised at all".to_owned(),
            of(evaluation.fraud_sites_raised, evaluation.fraud_sites),
        ),
        ("Honest sites blocked".to_owned(), of(evaluation.honest_sites_blocked, honest_sites)),
        ("Honest sites raised at all".to_owned(), of(evaluation.honest_sites_raised, honest_sites)),
        ("Error in a site's fraud share".to_owned(), figure(evaluation.fraud_share_error)),
    ];
    if !evaluation.by_reason.is_empty() {
        lines.push(("\nAccused installs labelled fraud, by reason".to_owned(), String::new()));
    }
    for (reason, counts) in &evaluation.by_reason {
        lines.push((
            format!("  {}", adsift_core::text::printable(reason)),
            of(counts.fraud_accused, counts.accused()),
        ));
    }
    let table: String = lines
        .iter()
        .map(|(name, value)| format!("{}\n", format!("{name:<32}{value}").trim_end()))
        .collect();
    format!(
        "{table}\nA site is fraudulent with {FRAUD_SITE_INSTALLS} or more fraud labels, and honest with none.\n"
    )
}
