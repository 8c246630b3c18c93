//! The user's rules and paid events, from the settings to the claim.

mod events;
mod rules;

use std::collections::BTreeMap;

use crate::support::Sandbox;

/// The rows of a CSV file, by its header.
fn csv_rows(sandbox: &Sandbox, name: &str) -> Vec<BTreeMap<String, String>> {
    let text = sandbox.read(name);
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn total(rows: &[BTreeMap<String, String>]) -> f64 {
    rows.iter().map(|row| row["cost"].parse::<f64>().unwrap()).sum()
}
