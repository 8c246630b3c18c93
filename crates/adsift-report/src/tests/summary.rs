use adsift_core::manifest::{ReasonStatus, SignalMatch, Totals};

use polars::prelude::Column;

use super::fixture::{Run, Site, site};

#[test]
fn the_summary_leads_with_totals_then_the_worst_sources_then_the_gaps() {
    let euros =
        Site { fraud: 9, rejected: 1, cost: Some((1.0, "EUR")), ..site("acme", "big", "s2") };
    let mut run = Run::of(&[site("acme", "small", "s1"), euros, site("fair", "t", "s3").honest()]);
    run.manifest.totals = Totals {
        clicks: 100_000,
        installs: 15,
        publishers: 2,
        trackers: 3,
        sites: 3,
        median_tti_seconds: Some(198.0),
        ..Totals::default()
    };
    let unchecked = |id: &str| ReasonStatus {
        id: id.into(),
        why: Some("no events log".into()),
        ..ReasonStatus::default()
    };
    run.manifest.reasons = vec![unchecked("no_events"), unchecked("bad_events")];
    let expected = "\
100,000 clicks, 15 installs, 2 publishers, 3 trackers, 3 sites
median TTI 198 s

Fraud: 12 of 15 paid installs (80%)
  By type        Click spam 12
  Money at risk  8.00 EUR, 7.50 USD
  To claim       8.00 EUR, 7.50 USD for 11 installs
  To block       2 sites
  Can stay on    1 publisher, 2 trackers, with those blocks in place

Worst trackers
  Action       Publisher  Tracker  Installs    Fraud   At risk  Reasons
  block sites  acme       big            10  9 (90%)  8.00 EUR  flat_tti
  block sites  acme       small           4  3 (75%)  7.50 USD  flat_tti

Worst sites
  Action  Publisher  Tracker  Site  Installs    Fraud   At risk  Reasons
  block   acme       big      s2          10  9 (90%)  8.00 EUR  flat_tti
  block   acme       small    s1           4  3 (75%)  7.50 USD  flat_tti

Not checked: 2 of 2 reasons
  no_events, bad_events: no events log

Output is in out
";
    let summary = run.write(None).summary;
    assert!(summary.starts_with(expected), "{summary}");
}

#[test]
fn sources_are_ranked_by_money_and_not_by_installs() {
    let cheap = Site { fraud: 30, cost: Some((0.1, "USD")), ..site("acme", "t", "cheap") };
    let summary = Run::of(&[cheap, site("acme", "t", "dear")]).write(None).summary;
    assert!(summary.find("dear").unwrap() < summary.find("cheap").unwrap(), "{summary}");
}

#[test]
fn the_sites_of_a_blocked_tracker_are_not_up_for_review() {
    let reviewed = |tracker, name| Site { action: "review", ..site("acme", tracker, name) };
    let mut sites = Vec::from(["r1", "r2", "r3", "r4"].map(|name| reviewed("rotating", name)));
    sites.push(reviewed("u", "odd"));
    let mut run = Run::of(&sites);
    run.tiers[1].with_column(Column::new("action".into(), ["block", "review"])).unwrap();
    let summary = run.write(None).summary;
    for line in [
        "To block       1 tracker\n",
        "Also stopped   4 sites",
        "To review      1 publisher, 1 tracker, 1 site\n",
    ] {
        assert!(summary.contains(line), "{summary}");
    }
    assert!(summary.contains("odd") && !summary.contains("r1"), "{summary}");
}

#[test]
fn a_gap_in_the_input_is_told_once_and_before_the_verdict() {
    let mut run = Run::of(&[site("acme", "t", "s").honest()]);
    run.manifest.input_gaps = vec!["no paid install has a site".into()];
    run.manifest.warnings.clone_from(&run.manifest.input_gaps);
    let summary = run.write(None).summary;
    assert_eq!(summary.matches("has a site").count(), 1);
    assert!(summary.find("has a site").unwrap() < summary.find("Fraud: 0").unwrap());
}

#[test]
fn unused_signals_are_named_however_many_warnings_come_first() {
    let mut run = Run::of(&[]);
    run.manifest.warnings = (0..20).map(|number| format!("warning {number}")).collect();
    run.manifest.signal_match = Some(SignalMatch {
        unknown_signals: [("teleport".to_owned(), 3)].into(),
        weightless_signals: [("incognito".to_owned(), 1)].into(),
        ..SignalMatch::default()
    });
    let summary = run.write(None).summary;
    for wanted in ["teleport (3 observations)", "incognito (1 install)", "and 10 more"] {
        assert!(summary.contains(wanted), "{summary}");
    }
}
