//! `adsift claim`.

use std::collections::HashMap;

use super::traffic::{Month, without_column};
use super::{RUN, snapshot};
use crate::support::assert_contains;

const FIRST_TEN: &str = "--from 2026-03-01 --to 2026-03-10";
const NEXT_TEN: &str = "--from 2026-03-11 --to 2026-03-20";

/// `farm` sends 2 emulators a day, at 2 USD each, from 1 to 20 March.
fn twenty_days() -> Month {
    let month = Month::new();
    month.run(1..=20, 2, 0);
    month
}

fn lines(month: &Month, file: &str) -> Vec<HashMap<String, String>> {
    let reader = csv::Reader::from_path(month.sandbox.path(file));
    reader.map_or(Vec::new(), |mut reader| reader.deserialize().map(Result::unwrap).collect())
}

/// The installs claimed from `net`, their cost, and the installs withdrawn.
fn claim(month: &Month, flags: &str) -> (usize, f64, usize) {
    month.sandbox.ok(&format!("claim --store store --out claim {flags}"));
    let claimed = lines(month, "claim/net.csv");
    let cost = claimed.iter().map(|line| line["cost"].parse::<f64>().unwrap()).sum();
    (claimed.len(), cost, lines(month, "claim/net.withdrawn.csv").len())
}

#[test]
fn a_claim_covers_its_period_and_changes_the_store_only_when_recorded() {
    let month = twenty_days();
    let before = snapshot(&month.sandbox.path("store"));
    assert_eq!(claim(&month, FIRST_TEN), (20, 40.0, 0));
    assert!(snapshot(&month.sandbox.path("store")) == before);
    assert!(month.sandbox.path("claim/net.xlsx").exists());

    let refusal = |flags| month.sandbox.refused(&format!("claim --out claim {flags}"));
    assert_contains(
        &refusal("--store store --from 2026-04-01 --to 2026-04-30"),
        "no installs from",
    );
    assert_contains(&refusal("--store typo --from 2026-03-01 --to 2026-03-02"), "no store here");
    let early =
        month.sandbox.ok("claim --store store --out claim --from 2026-03-01 --to 2026-03-31");
    assert_eq!(early.matches("only from 2026-03-01 to 2026-03-20").count(), 1, "{early}");
}

#[test]
fn no_later_claim_repeats_a_recorded_install() {
    let month = twenty_days();
    assert_eq!(claim(&month, &format!("{FIRST_TEN} --record")), (20, 40.0, 0));
    month.run(4..=4, 3, 0);
    assert_eq!(claim(&month, FIRST_TEN), (3, 6.0, 0), "only the late installs");
    assert_eq!(claim(&month, "--from 2026-03-06 --to 2026-03-15 --record"), (10, 20.0, 0));
    month.sandbox.ok(RUN);
    assert_eq!(lines(&month, "out/claims/net.csv").len(), 10, "16 to 20 March");
    month.sandbox.ok("store verify --store store");
}

#[test]
fn a_claim_survives_pruning_and_a_fuller_export() {
    let month = Month::new();
    let export = month.export(1..=10, &month.rows(1..=10, "t,farm", 2, 0));
    month.give(&without_column(&export, "install_id"));
    assert_eq!(claim(&month, &format!("{FIRST_TEN} --record")), (20, 40.0, 0));
    month.sandbox.ok("store prune --store store --day 2026-03-03");
    month.give(&export);
    assert_eq!(claim(&month, FIRST_TEN), (0, 0.0, 0));
}

#[test]
fn an_install_that_was_cleared_since_is_withdrawn_once() {
    let month = twenty_days();
    claim(&month, &format!("{FIRST_TEN} --record"));
    let correct = |line: &str| match line.contains(",farm,") {
        true if line.starts_with("2026-03-01") => {
            line.replace("Android SDK built for x86", "Pixel 7")
        }
        true if line.starts_with("2026-03-02") => line.replace(",net,", ",other,"),
        _ => line.to_owned(),
    };
    month.give(
        &month
            .sandbox
            .read("given.csv")
            .lines()
            .map(|line| correct(line) + "\n")
            .collect::<String>(),
    );

    assert_eq!(claim(&month, &format!("{NEXT_TEN} --record")), (20, 40.0, 4));
    let withdrawn = month.sandbox.read("claim/net.withdrawn.csv");
    assert_eq!(withdrawn.matches("no longer judged fraud").count(), 2);
    assert_eq!(withdrawn.matches("credited to another source").count(), 2);
    assert_eq!(claim(&month, FIRST_TEN), (0, 0.0, 0));
    assert_eq!(lines(&month, "claim/other.csv").len(), 2);

    month.sandbox.ok("decide allow --site farm --publisher net --store store");
    assert_eq!(claim(&month, NEXT_TEN), (0, 0.0, 36));
}

#[test]
fn a_command_that_sees_less_withdraws_nothing() {
    let month = twenty_days();
    claim(&month, &format!("{FIRST_TEN} --record"));
    month.sandbox.write("blind.toml", "[reasons.emulator]\npoints = 0\nexcess_points = 0");
    let said = month
        .sandbox
        .ok(&format!("claim --store store --out claim {FIRST_TEN} --config blind.toml"));
    assert_contains(&said, "stay claimed: 20");
    assert!(lines(&month, "claim/net.withdrawn.csv").is_empty());
    month.sandbox.ok("store prune --store store --before 2026-03-12");
    assert_eq!(claim(&month, NEXT_TEN), (18, 36.0, 0));
}

/// Ten days of one install at 2 USD and one at 1.5 EUR.
#[test]
fn each_currency_adds_up_on_its_own() {
    let month = Month::new();
    let euros = month.rows(1..=10, "t,farm", 1, 0).replace(",2,USD", ",1.5,EUR");
    month.give(&month.export(1..=10, &(month.rows(1..=10, "t,farm", 1, 0) + &euros)));
    let said = month.sandbox.ok(&format!("claim --store store --out claim {FIRST_TEN}"));
    let (installs, sites) = (lines(&month, "claim/net.csv"), lines(&month, "claim/net.sites.csv"));
    for (currency, total) in [("USD", 20.0), ("EUR", 15.0)] {
        let own = installs.iter().filter(|line| line["currency"] == currency);
        assert_eq!(own.map(|line| line["cost"].parse::<f64>().unwrap()).sum::<f64>(), total);
        assert_eq!(sites[0][&format!("amount_{currency}")].parse(), Ok(total));
        assert_contains(&said, &format!("{total:.2} {currency}"));
    }
}
