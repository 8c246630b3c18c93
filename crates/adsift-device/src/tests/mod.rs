//! The crate as a whole, on small tables.

mod exemptions;
mod heuristics;
mod history;
mod joins;
mod payloads;
mod scores;
mod versions;

use adsift_core::MICROS_PER_SECOND;
use adsift_core::schema::{EVENTS, INSTALLS, Kind, OBSERVATIONS, Table};
use adsift_intel::{Intel, IntelSettings};
use adsift_table::{
    FrameExt, Logs, conform, flag_column, float_column, int_column, stack, time_column,
};
use polars::prelude::*;
use serde_json::Value;

use crate::model::columns::texts;
use crate::*;

/// 2026-03-01 00:00 UTC.
const START_SECONDS: i64 = 1_772_323_200;

/// Rows written as `name=value`, or a bare `name` for a true flag. `at` is the time in hours.
fn frame<S: AsRef<str>>(table: &Table, rows: &[S]) -> DataFrame {
    let time_name = table.columns().next().unwrap().name;
    let column = |name: &str, kind: Kind| {
        let cells = rows.iter().map(|row| {
            let mut pairs =
                row.as_ref().split(' ').map(|c| c.split_once('=').unwrap_or((c, "true")));
            pairs
                .find(|&(key, _)| key == name || (key, name) == ("at", time_name))
                .map(|(_, value)| value)
        });
        let micros = |hours: &str| {
            (START_SECONDS + (hours.parse::<f64>().unwrap() * 3600.0) as i64) * MICROS_PER_SECOND
        };
        match kind {
            Kind::Time => time_column(name, cells.map(|cell| cell.map(micros))),
            Kind::Flag => flag_column(name, cells.map(|cell| cell?.parse().ok())),
            Kind::Int => int_column(name, cells.map(|cell| cell?.parse().ok())),
            Kind::Float => float_column(name, cells.map(|cell| cell?.parse().ok())),
            _ => texts(name, cells),
        }
    };
    let columns = table.columns().map(|c| column(c.name, c.kind)).collect();
    conform(&DataFrame::new(rows.len(), columns).unwrap(), table).unwrap()
}

fn read_payloads(name: &str, text: &str) -> VendorSignals {
    match Payloads::read(name, text.as_bytes(), &DeviceSettings::default()).unwrap() {
        Payloads::Vendor(file) => VendorSignals::gather(vec![file]).unwrap(),
        Payloads::Other => panic!("not a vendor's: {text}"),
    }
}

struct AssessedFrames {
    per_install: DataFrame,
    devices: DataFrame,
    signal_match: Option<adsift_core::manifest::SignalMatch>,
    warnings: Vec<String>,
}

struct Inputs {
    rows: Logs,
    history: Option<Logs>,
    intel: Intel,
    settings: DeviceSettings,
}

impl Inputs {
    fn new<S: AsRef<str>>(installs: &[S]) -> Self {
        let rows = Logs { installs: frame(&INSTALLS, installs), ..Logs::default() };
        let empty = Self {
            rows,
            history: None,
            intel: intel_with(&[]),
            settings: DeviceSettings::default(),
        };
        empty.signals::<&str>(&[])
    }

    fn signals<S: AsRef<str>>(mut self, rows: &[S]) -> Self {
        self.rows.observations = frame(&OBSERVATIONS, rows);
        self
    }

    fn payloads(mut self, payloads: &[Value]) -> Self {
        let read = read_payloads("payloads.json", &Value::from(payloads).to_string());
        self.rows.observations.vstack_mut(&read.observations).unwrap();
        self
    }

    fn events<S: AsRef<str>>(mut self, rows: &[S]) -> Self {
        self.rows.events = frame(&EVENTS, rows);
        self
    }

    fn lists(mut self, lists: &[(&str, &str)]) -> Self {
        self.intel = intel_with(lists);
        self
    }

    fn android_weights(mut self, cells: &[(&str, u32)]) -> Self {
        let cells = cells.iter().map(|&(name, weight)| (name.into(), weight)).collect();
        self.settings.weights.insert("android".into(), cells);
        self
    }

    fn weights(&self) -> Weights {
        let mut weights = Weights::default();
        weights.apply(&self.settings.weights).unwrap();
        weights
    }

    fn assess(&self) -> AssessedFrames {
        let Assessment { per_install, devices, signal_match, warnings } =
            assess(&self.rows, self.history.as_ref(), &self.intel, &self.settings, &self.weights())
                .unwrap();
        let devices = stack(devices.batches().map(Result::unwrap), &DEVICES).unwrap();
        AssessedFrames { per_install, devices, signal_match, warnings }
    }

    fn report(&self, id: &str) -> DeviceReport {
        report_device(id, None, &self.rows, &self.intel, &self.settings, &self.weights())
            .unwrap()
            .unwrap()
    }
}

/// Only the lists given, each as its kind and its content.
fn intel_with(lists: &[(&str, &str)]) -> Intel {
    let folder = tempfile::tempdir().unwrap();
    let write = |&(kind, content): &(&str, &str)| {
        let path = folder.path().join(format!("{kind}.txt"));
        std::fs::write(&path, content).unwrap();
        format!("{kind}={}", path.display())
    };
    let specs: Vec<String> = lists.iter().map(write).collect();
    Intel::load(
        &specs,
        &IntelSettings { embedded: false, use_feeds: false, ..IntelSettings::default() },
    )
    .unwrap()
}

/// A column as text: rows joined by spaces, list items by commas, and `-` for null.
fn shown(frame: &DataFrame, name: &str) -> String {
    let column = frame.column(name).unwrap();
    let cell = |row: usize| match column.get(row).unwrap() {
        AnyValue::Null => "-".to_owned(),
        AnyValue::List(_) => format!("[{}]", frame.lists(name).unwrap()[row].join(",")),
        value => value.str_value().into_owned(),
    };
    (0..frame.height()).map(cell).collect::<Vec<_>>().join(" ")
}
