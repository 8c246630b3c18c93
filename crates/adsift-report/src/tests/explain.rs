use adsift_core::schema::CLUSTERS;
use adsift_table::{conform, date_column, list_column};
use polars::prelude::*;

use super::fixture::{Output, Run, site};
use crate::terminal::explain::{ExplainQuery, explain};

fn explained(output: &Output, name: &str) -> String {
    let query = ExplainQuery { name: Some(name.to_owned()), ..ExplainQuery::default() };
    explain(&output.path(""), &query).unwrap()
}

#[test]
fn a_source_shows_when_its_fraud_began_and_which_tests_skipped_it() {
    let mut run = Run::of(&[site("acme", "t", "late")]);
    let skipped = [Some(["low_tti: its clock is wrong", "flat_tti: its clock is wrong"])];
    run.tiers[2].with_column(list_column("not_checked", skipped.into_iter())).unwrap();
    // 2026-03-01 is day 20,513 of the Unix epoch.
    run.tiers[2].with_column(date_column("fraud_since", [Some(20_513)].into_iter())).unwrap();
    let output = run.write(None);
    let text = explained(&output, "late");
    assert!(text.contains("late: block, partly checked"), "{text}");
    assert!(text.contains("low_tti, flat_tti: its clock is wrong"), "{text}");
    for text in [&text, &output.summary] {
        assert!(text.contains("Fraud since") && text.contains("2026-03-01"), "{text}");
    }
    assert!(explained(&output, "i0-0").contains("Skipped for this site"));
}

#[test]
fn a_ring_shows_what_it_shares_and_its_sites() {
    let mut run = Run::of(&[site("acme", "t", "a"), site("bolt", "u", "b")]);
    let ids = [1, 0, 0, 0, 1, 1, 1, 0].map(|is_in| (is_in == 1).then_some("ring-1"));
    run.installs.with_column(Column::new("cluster_id".into(), ids)).unwrap();
    let mut ring = df!("cluster_id" => ["ring-1"], "evidence" => ["One operation."]).unwrap();
    ring.with_column(list_column("subnets", [Some(["198.51.100.0/24"])].into_iter())).unwrap();
    run.clusters = conform(&ring, &CLUSTERS).unwrap();
    let output = run.write(None);
    let text = explained(&output, "ring-1");
    for wanted in ["One operation.", "198.51.100.0/24", "3  bolt > u > b\n         1  acme > t > a"]
    {
        assert!(text.contains(wanted), "{text}");
    }
    assert!(!output.read("report.html").contains("198.51.100"));
}
