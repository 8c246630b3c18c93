use adsift_core::MICROS_PER_DAY;
use adsift_core::schema::{CLICK_COUNTS, INSTALLS};
use adsift_table::{FrameExt, conform, date_column, time_column};
use polars::prelude::*;

use crate::{CostSettings, Priced, fill_costs};

/// The part of `publisher/tracker/site` at a level.
fn level(path: &str, level: usize) -> Option<&str> {
    path.split('/').nth(level)
}

fn with_sources(mut frame: DataFrame, paths: &[&str]) -> DataFrame {
    for (at, name) in ["publisher", "tracker", "site"].into_iter().enumerate() {
        let names = Vec::from_iter(paths.iter().map(|path| level(path, at)));
        frame.with_column(Column::new(name.into(), names)).unwrap();
    }
    frame
}

/// Each install's day, source and kind: `new`, `organic`, `rejected` or `reinstall`.
fn installs(rows: &[(i64, &str, &str)]) -> DataFrame {
    let is = |kind| Vec::from_iter(rows.iter().map(|row| (row.2 == kind).then_some(true)));
    let mut frame = df!(
        "is_organic" => is("organic"),
        "vendor_rejected" => is("rejected"),
        "is_reinstall" => is("reinstall"),
    )
    .unwrap();
    let times = rows.iter().map(|row| Some(row.0 * MICROS_PER_DAY));
    frame.with_column(time_column("install_time", times)).unwrap();
    conform(&with_sources(frame, &Vec::from_iter(rows.iter().map(|row| row.1))), &INSTALLS).unwrap()
}

fn totals(rows: &[(i32, &str, f64, &str)]) -> DataFrame {
    let mut frame = df!(
        "cost" => Vec::from_iter(rows.iter().map(|row| row.2)),
        "currency" => Vec::from_iter(rows.iter().map(|row| row.3)),
    )
    .unwrap();
    frame.with_column(date_column("date", rows.iter().map(|row| Some(row.0)))).unwrap();
    let paths = Vec::from_iter(rows.iter().map(|row| row.1));
    conform(&with_sources(frame, &paths), &CLICK_COUNTS).unwrap()
}

fn priced(installs: &DataFrame, totals: &DataFrame, settings: &str) -> Priced {
    let settings: CostSettings = toml::from_str(settings).unwrap();
    fill_costs(installs, totals, |time| (time / MICROS_PER_DAY) as i32, &settings).unwrap()
}

fn costs(priced: &Priced) -> Vec<Option<f64>> {
    priced.installs.floats("cost").unwrap().iter().collect()
}

#[test]
fn a_total_falls_on_the_billed_installs_alone() {
    let kinds = ["new", "rejected", "new", "reinstall", "organic"];
    let installs = installs(&kinds.map(|kind| (1, "acme/spring/a", kind)));
    let priced = priced(&installs, &totals(&[(1, "acme/spring/a", 9.0, "USD")]), "");
    assert_eq!(costs(&priced), [Some(4.5), Some(0.0), Some(4.5), Some(0.0), None]);
    assert_eq!(priced.warnings, [""; 0]);
}

#[test]
fn the_narrowest_total_of_the_day_counts() {
    let sources = ["acme/spring/a", "acme/spring/b", "acme/spring/c", "acme/summer/a"];
    let mut rows = sources.map(|source| (1, source, "new")).to_vec();
    rows.push((2, "acme/spring/a", "new"));
    let totals = totals(&[
        (1, "acme", 7.0, "USD"),
        (1, "acme/spring", 6.0, "USD"),
        (1, "acme/spring/a", 1.0, "USD"),
        (1, "acme/spring/a", 0.5, "USD"),
    ]);
    let priced = priced(&installs(&rows), &totals, "");
    assert_eq!(costs(&priced), [Some(1.5), Some(3.0), Some(3.0), Some(7.0), None]);
}

#[test]
fn cost_that_matches_no_install_is_named_per_currency() {
    let installs = installs(&[
        (1, "acme/spring (77)/a", "new"),
        (1, "bolt/fall/b", "rejected"),
        (1, "core/winter/c", "new"),
    ]);
    let totals = totals(&[
        (1, "acme/spring", 1_200.0, "USD"),
        (1, "bolt/fall/b", 8.0, "EUR"),
        (1, "core/winter/c", 3.0, "USD"),
        (2, "core/winter/c", 0.5, "USD"),
        (2, "free", 0.0, "GBP"),
    ]);
    let [warning] = &priced(&installs, &totals, "").warnings[..] else { panic!("one warning") };
    let named = "8.00 EUR, 1,200.50 USD, for sources such as `acme > spring`, `bolt > fall > b`, \
        `core > winter > c`. Installs without a cost come from `acme > spring (77) > a`;";
    assert!(warning.contains(named), "{warning}");
}

#[test]
fn two_currencies_on_one_day_are_named_and_not_added() {
    let totals = totals(&[(1, "acme", 2.0, "USD"), (1, "acme", 3.0, "EUR")]);
    let priced = priced(&installs(&[(1, "acme/spring/a", "new")]), &totals, "");
    assert_eq!(costs(&priced), [None]);
    assert!(priced.warnings.concat().contains("on one day: 3.00 EUR, 2.00 USD"));
}

#[test]
fn the_log_comes_before_the_closest_price_and_that_before_totals() {
    let sources = ["acme/spring/a", "acme/spring/a", "acme/spring/b", "bolt/fall/a"];
    let mut installs = installs(&sources.map(|source| (1, source, "new")));
    installs.with_column(Column::new("cost".into(), [Some(0.25), None, None, None])).unwrap();
    let prices = r#"cpi = [
        { publisher = "acme", amount = 1, currency = "usd" },
        { publisher = "acme", site = "b", amount = 2, currency = "EUR" },
    ]"#;
    let totals = totals(&[(1, "acme", 30.0, "USD"), (1, "bolt", 4.0, "GBP")]);
    let priced = priced(&installs, &totals, prices);
    assert_eq!(costs(&priced), [0.25, 1.0, 2.0, 4.0].map(Some));
    let texts = |name| Vec::from_iter(priced.installs.text(name).unwrap().iter());
    assert_eq!(texts("currency"), [None, Some("USD"), Some("EUR"), Some("GBP")]);
    assert_eq!(texts("cost_origin"), ["log", "cpi_table", "cpi_table", "daily_totals"].map(Some));
}
