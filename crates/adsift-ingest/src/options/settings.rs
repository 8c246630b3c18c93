//! `[input]` in `adsift.toml`.

use std::collections::BTreeMap;

use adsift_core::{Error, Result};
use encoding_rs::Encoding;

use crate::model::Log;
use crate::parse::{DateOrder, Zone};

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

adsift_core::settings! {
    /// How logs are read.
    pub struct InputSettings {
        /// The zone of times that carry no offset. Without it they are UTC.
        /// timezone = "Europe/Berlin"
        timezone: Option<String> = None,
        /// Whether 11/7/2017 is month first ("mdy") or day first ("dmy"), where a file does not show it.
        /// date_order = "dmy"
        date_order: Option<DateOrder> = None,
        /// Whether 1,234 is a little over one, where a file does not show it.
        /// decimal_comma = true
        decimal_comma: Option<bool> = None,
        /// The code page of files that are not Unicode. Without it one is guessed, with a warning.
        /// encoding = "windows-1251"
        encoding: Option<String> = None,
        /// The run fails when more than this share of a log's rows is rejected.
        max_rejected_share: f64 = 0.01 => 0..=1,
        /// Source names that mean an organic install, in any letter case.
        organic_names: Vec<String> = names(&["organic", "unattributed", "google organic search"]),
        /// Source names that mean an organic install only on a row with no touch time.
        organic_names_without_touch: Vec<String> =
            names(&["unknown", "google play", "google search", "app store", "(not set)", "0"]),
        /// The longest row, in bytes.
        max_line_bytes: u32 = 4_194_304 => 1_024..=1_073_741_824,
        /// The most columns in a file.
        max_columns: u32 = 10_000 => 1..=1_000_000,
        /// The deepest nesting of JSON.
        max_json_depth: u32 = 64 => 3..=10_000,
        /// How many times its own size a compressed file may unpack to, once past 64 MiB.
        max_compression_ratio: u32 = 500 => 1..=1_000_000,
        /// Your own column names, for each of installs, clicks, events, orders and signals.
        /// columns.installs = { install_time = "First open", site = "Link?sub_id", app_id = "=com.example.app" }
        columns: BTreeMap<String, BTreeMap<String, String>> = BTreeMap::new(),
    }
}

impl InputSettings {
    /// Refuses an unknown zone, code page, log or column name.
    pub fn validate(&self) -> Result<()> {
        self.zone()?;
        self.code_page()?;
        self.columns.iter().try_for_each(|(log, mapping)| validate_mapping(log, mapping))
    }

    /// From an instant in microseconds to the day that daily totals put it on.
    pub fn local_day(&self) -> Result<impl Fn(i64) -> i32 + use<>> {
        let zone = self.zone()?.unwrap_or(Zone::UTC);
        Ok(move |micros| zone.day_at(micros))
    }

    pub(crate) fn zone(&self) -> Result<Option<Zone>> {
        let parse = |name: &str| {
            Zone::parse(name).ok_or_else(|| {
                Error::new(
                    format_args!("`{name}` is not a time zone"),
                    "give --timezone a name such as Europe/Berlin, or an offset such as +05:30",
                )
            })
        };
        self.timezone.as_deref().map(parse).transpose()
    }

    pub(crate) fn code_page(&self) -> Result<Option<&'static Encoding>> {
        let parse = |label: &str| {
            let known = Encoding::for_label_no_replacement(label.as_bytes());
            known.filter(|encoding| encoding.is_ascii_compatible()).ok_or_else(|| {
                Error::new(
                    format_args!("input.encoding `{label}` is not a code page"),
                    "give one such as windows-1252 or shift_jis; UTF-16 needs no setting",
                )
            })
        };
        self.encoding.as_deref().map(parse).transpose()
    }
}

fn validate_mapping(log_name: &str, mapping: &BTreeMap<String, String>) -> Result<()> {
    let logs = Log::ALL.into_iter().filter(|log| log.name() == log_name);
    let known: Vec<&str> = logs.flat_map(Log::native_fields).map(|field| field.name()).collect();
    if known.is_empty() {
        return Err(Error::new(
            format_args!("input.columns.{log_name} names no log"),
            "use installs, clicks, events, orders or signals",
        ));
    }
    let Some(unknown) = mapping.keys().find(|name| !known.contains(&name.as_str())) else {
        return Ok(());
    };
    let nearest = known.iter().min_by_key(|name| strsim::damerau_levenshtein(name, unknown));
    Err(Error::new(
        format_args!("input.columns.{log_name}: `{unknown}` is not a native column"),
        format_args!(
            "did you mean `{}`? The native name goes on the left, your header on the right",
            nearest.unwrap_or(&"")
        ),
    ))
}
