use std::fs;

use calamine::{DataType, Reader};

use super::fixture::{Run, Site, site};
use crate::tables::sources::SourceKey;

#[test]
fn a_claim_holds_its_own_publishers_fraud_and_nothing_else() {
    let sites =
        [site("acme", "t", "s1"), site("rival", "t", "s2"), site("fair", "t", "s3").honest()];
    let output = Run::of(&sites).write(None);
    let files =
        ["acme.csv", "acme.sites.csv", "acme.xlsx", "rival.csv", "rival.sites.csv", "rival.xlsx"];
    assert_eq!(output.files("claims"), files);
    assert_eq!(output.column("claims/acme.csv", "click_id"), ["c0-0", "c0-1", "c0-2"]);
    for (name, value) in [
        ("install_time_utc", "2026-03-01 12:00:00"),
        ("ip", "203.0.113.9"),
        ("reason", "flat_tti"),
        ("evidence", "Its click came 5 days early."),
        ("cost", "2.5"),
    ] {
        assert_eq!(output.column("claims/acme.csv", name), [value; 3]);
    }
    let sheets = ["Claim", "Sites", "Disputed installs"];
    let cells = sheets.map(|name| output.worksheet("claims/acme.xlsx", name).concat()).concat();
    let everything =
        cells + &output.read("claims/acme.csv") + &output.read("claims/acme.sites.csv");
    assert!(
        everything.contains("s1") && !everything.contains("rival") && !everything.contains("s2")
    );
}

#[test]
fn rejected_installs_stand_apart_and_cost_nothing() {
    let output = Run::of(&[Site { rejected: 1, ..site("acme", "t", "s") }]).write(None);
    assert_eq!(output.column("claims/acme.already-rejected.csv", "install_id"), ["i0-0"]);
    assert_eq!(output.column("claims/acme.csv", "install_id"), ["i0-1", "i0-2"]);
    assert_eq!(output.worksheet("claims/acme.xlsx", "Already rejected").len(), 2);
    let summary = ["delivered", "disputed", "already_rejected", "amount_USD"];
    let summary = summary.map(|name| output.column("claims/acme.sites.csv", name).concat());
    assert_eq!(summary, ["4", "2", "1", "5"]);
}

#[test]
fn currencies_are_never_added_and_unknown_cost_is_not_zero() {
    let priced = |name, cost| Site { cost, ..site("acme", "t", name) };
    let sites =
        [priced("a", Some((0.1, "USD"))), priced("b", Some((2.0, "EUR"))), priced("c", None)];
    let output = Run::of(&sites).write(None);
    assert_eq!(output.column("claims/acme.sites.csv", "amount_USD"), ["0.3", "", "unknown"]);
    assert_eq!(output.column("claims/acme.sites.csv", "amount_EUR"), ["", "6", "unknown"]);
    assert_eq!(output.column("claims/acme.csv", "cost")[6..], ["unknown"; 3]);
    let cover = output.worksheet("claims/acme.xlsx", "Claim");
    let lines = ["Amount claimed (EUR)|6", "Amount claimed (USD)|0.3", "Disputed, cost unknown|3"];
    assert_eq!(cover[6..9], lines);
}

#[test]
fn nothing_is_claimed_from_an_allowed_source() {
    let sites = [site("acme", "t", "a"), site("acme", "t", "b").allowed()];
    assert_eq!(Run::of(&sites).write(None).column("claims/acme.csv", "site"), ["a"; 3]);
}

#[test]
fn settings_narrow_a_claim() {
    let weak = Site { score: 66, ..site("acme", "t1", "weak") };
    let reviewed = Site { action: "review", ..site("acme", "t0", "reviewed") };
    let mut run = Run::of(&[reviewed, weak]);
    run.settings.claim_min_score = 67;
    assert_eq!(run.write(None).column("claims/acme.sites.csv", "site"), ["reviewed"]);
    (run.settings.claim_min_score, run.settings.claim_blocked_only) = (34, true);
    assert_eq!(run.write(None).column("claims/acme.sites.csv", "site"), ["weak"]);
}

#[test]
fn a_long_workbook_has_real_times_and_leaves_no_temporary_file() {
    let output = Run::of(&[Site { fraud: 2_500, ..site("acme", "t", "s") }]).write(None);
    let cells = output.workbook("claims/acme.xlsx").worksheet_range("Disputed installs").unwrap();
    let column = cells.headers().unwrap().iter().position(|name| name == "install_time_utc");
    let last = &cells[(2_500, column.unwrap())];
    assert!(last.is_datetime());
    assert_eq!(last.as_datetime().unwrap().to_string(), "2026-03-01 12:00:00");
    assert_eq!(output.files("claims").len(), 3);
}

#[test]
fn a_log_without_source_names_still_gets_its_claim() {
    let output = Run::of(&[Site { key: SourceKey::default(), ..site("", "", "") }]).write(None);
    assert_eq!(output.column("claims/no-publisher.sites.csv", "disputed"), ["3"]);
    assert_eq!(output.read("blocklists/no-publisher/sites.txt"), "");
}

#[test]
fn the_same_results_give_the_same_bytes_a_second_later() {
    let run = Run::of(&[site("acme", "t", "a"), site("rival", "t", "b")]);
    let first = run.write(None);
    std::thread::sleep(std::time::Duration::from_millis(1_100));
    let second = run.write(None);
    for file in first.files("") {
        assert!(
            fs::read(first.path(&file)).unwrap() == fs::read(second.path(&file)).unwrap(),
            "{file}"
        );
    }
}
