use adsift_core::manifest::{ReasonStatus, Totals};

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
  MoneySum at risk  8.00 EUR, 7.50 USD
  To block       1 publisher, 2 trackers, 2 sites

Worst trackers
  Action  Publisher  Tracker  InstallTable    Fraud   At risk  Reasons
  block   acme       big            10  9 (90%)  8.00 EUR  flat_tti
  block   acme       small           4  3 (75%)  7.50 USD  flat_tti

Worst sites
  Action  Publisher  Tracker  Site  InstallTable    Fraud   At risk  Reasons
  block   acme       big      s2          10  9 (90%)  8.00 EUR  flat_tti
  block   acme       small    s1           4  3 (75%)  7.50 USD  flat_tti

Not checked: 2 of 2 reasons
  no_events, bad_events: no events log

Output is in out
";
    let summary = crate::terminal::summary::summary(&run.results(), "out".as_ref()).unwrap();
    assert!(summary.starts_with(expected), "{summary}");
}
