//! Verdicts on simulated weeks, against their truth. The bounds are the project's release targets.

use serde_json::Value;

use crate::support::Sandbox;

/// Sums of the figures of `adsift evaluate` over several weeks.
struct Weeks(Vec<Value>);

impl Weeks {
    /// `ADSIFT_QUALITY_SEEDS=FIRST-LAST` asks for other weeks than the usual three.
    fn judged(options: &str) -> Self {
        let seeds = std::env::var("ADSIFT_QUALITY_SEEDS").unwrap_or("101-103".into());
        let (first, last) = seeds.split_once('-').expect("seeds are given as FIRST-LAST");
        let seeds = first.parse::<u64>().unwrap()..=last.parse().unwrap();
        let weeks = Self(seeds.map(|seed| evaluate(&format!("--seed {seed} {options}"))).collect());
        println!("{options}: {}", weeks.figures());
        weeks
    }

    fn sum(&self, name: &str) -> f64 {
        self.0.iter().map(|week| week[name].as_f64().unwrap_or(0.0)).sum()
    }

    fn share(&self, part: &str, rest: &str) -> f64 {
        self.sum(part) / (self.sum(part) + self.sum(rest))
    }

    fn figures(&self) -> String {
        format!(
            "fraud sites blocked {}/{}, honest blocked {} and raised {} of {}, precision {:.3}, \
             recall {:.3}, share error {:.3}, honest installs accused {:.4}",
            self.sum("fraud_sites_blocked"),
            self.sum("fraud_sites"),
            self.sum("honest_sites_blocked"),
            self.sum("honest_sites_raised"),
            self.sum("honest_sites"),
            self.share("fraud_accused", "honest_accused"),
            self.share("fraud_accused", "fraud_missed"),
            self.sum("fraud_share_error") / self.0.len() as f64,
            self.share("honest_accused", "honest_cleared"),
        )
    }

    fn assert_honest_sites_are_left_alone(&self) {
        assert_eq!(self.sum("honest_sites_blocked"), 0.0);
        assert!(self.sum("honest_sites_raised") <= 0.04 * self.sum("honest_sites"));
    }

    fn assert_targets_are_met(&self) {
        self.assert_honest_sites_are_left_alone();
        assert!(self.sum("fraud_sites_blocked") >= 0.95 * self.sum("fraud_sites"));
        assert!(self.share("fraud_accused", "honest_accused") >= 0.96);
        assert!(self.share("fraud_accused", "fraud_missed") >= 0.92);
        assert!(self.sum("fraud_share_error") <= 0.06 * self.0.len() as f64);
    }
}

fn evaluate(options: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("simulate --out week --click-format parquet {options}"));
    sandbox.ok(
        "run --installs week/installs.csv --clicks week/clicks.parquet --events week/events.csv \
                --signals week/signals.csv --intel week/intel/torbulkexitlist --out out",
    );
    serde_json::from_str(&sandbox.ok("evaluate out --labels week/truth/installs.parquet --json"))
        .unwrap()
}

#[test]
fn usual_weeks() {
    Weeks::judged("--scenario usual").assert_targets_are_met();
}

#[test]
fn weeks_with_every_column() {
    Weeks::judged("--all-columns").assert_targets_are_met();
}

#[test]
fn weeks_with_a_24_hour_window() {
    Weeks::judged("--scenario day-window").assert_targets_are_met();
}

#[test]
fn weeks_where_most_sources_flood() {
    Weeks::judged("--scenario flood").assert_targets_are_met();
}

/// Its times lie flat by chance, but it converts too well to be a spammer.
#[test]
fn a_small_slow_audience_in_a_24_hour_window_is_not_blocked() {
    assert_eq!(evaluate("--seed 1003 --scenario day-window")["honest_sites_blocked"], 0);
}

#[test]
fn weeks_with_no_fraud() {
    let weeks = Weeks::judged("--scenario clean");
    weeks.assert_honest_sites_are_left_alone();
    assert!(weeks.share("honest_accused", "honest_cleared") <= 0.005);
}
