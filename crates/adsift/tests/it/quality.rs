//! Verdicts on simulated traffic, against its truth.

use serde_json::Value;

use crate::support::Sandbox;

const MONTH: &str = "--adaptive --days 28 --installs 60000 --sites 160 --clicks 600000";

/// The figures of `adsift evaluate`, one set for each seed.
struct Runs(Vec<Value>);

impl Runs {
    fn of_three_seeds(options: &str) -> Self {
        Self::judged(options, "101-103")
    }

    fn of_a_month(options: &str) -> Self {
        Self::judged(&format!("{MONTH} {options}"), "101-101")
    }

    /// `ADSIFT_QUALITY_SEEDS=FIRST-LAST` asks for other seeds than the usual ones.
    fn judged(options: &str, usual_seeds: &str) -> Self {
        let seeds = std::env::var("ADSIFT_QUALITY_SEEDS").unwrap_or(usual_seeds.into());
        let (first, last) = seeds.split_once('-').expect("seeds are given as FIRST-LAST");
        let seeds = first.parse::<u64>().unwrap()..=last.parse().unwrap();
        let runs = Self(seeds.map(|seed| evaluate(&format!("--seed {seed} {options}"))).collect());
        assert!(runs.sum("honest_sites") > 0.0, "nothing was scored");
        println!(
            "{options}: honest sites blocked {} and raised {} of {}, honest installs accused {:.4}",
            runs.sum("honest_sites_blocked"),
            runs.sum("honest_sites_raised"),
            runs.sum("honest_sites"),
            runs.share("honest_accused", "honest_cleared"),
        );
        runs
    }

    fn sum(&self, name: &str) -> f64 {
        let figure =
            |run: &Value| run[name].as_f64().unwrap_or_else(|| panic!("no {name} in {run}"));
        self.0.iter().map(figure).sum()
    }

    fn share(&self, part: &str, rest: &str) -> f64 {
        self.sum(part) / (self.sum(part) + self.sum(rest))
    }

    fn assert_honest_sites_are_left_alone(&self) {
        assert_eq!(self.sum("honest_sites_blocked"), 0.0);
        assert!(self.sum("honest_sites_raised") <= 0.04 * self.sum("honest_sites"));
    }

    fn assert_no_one_is_accused(&self) {
        self.assert_honest_sites_are_left_alone();
        assert!(self.share("honest_accused", "honest_cleared") <= 0.005);
    }

    fn assert_reaches(&self, targets: Targets) {
        let sites = self.sum("fraud_sites");
        let (blocked, raised) = (self.sum("fraud_sites_blocked"), self.sum("fraud_sites_raised"));
        let precision = self.share("fraud_accused", "honest_accused");
        let recall = self.share("fraud_accused", "fraud_missed");
        let share_error = self.sum("fraud_share_error") / self.0.len() as f64;
        println!(
            "  fraudulent sites blocked {blocked} and raised {raised} of {sites}, precision \
             {precision:.3}, recall {recall:.3}, share error {share_error:.3}"
        );
        self.assert_honest_sites_are_left_alone();
        assert!(blocked / sites >= targets.blocked && raised / sites >= targets.raised);
        assert!(precision >= targets.precision && recall >= targets.recall);
        assert!(share_error <= targets.share_error);
    }
}

struct Targets {
    blocked: f64,
    raised: f64,
    precision: f64,
    recall: f64,
    share_error: f64,
}

const TEXTBOOK: Targets =
    Targets { blocked: 0.95, raised: 0.95, precision: 0.96, recall: 0.92, share_error: 0.06 };
/// A raid or a ring is often under a fifth of its site, which is then rightly not blocked.
const ADAPTIVE: Targets =
    Targets { blocked: 0.8, raised: 0.92, precision: 0.94, recall: 0.87, share_error: 0.1 };
/// Spam that declines hides more of its installs among the honest late ones.
const MESSY: Targets = Targets { precision: 0.93, recall: 0.78, share_error: 0.12, ..TEXTBOOK };

fn evaluate(options: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("simulate --out logs --click-format parquet {options}"));
    sandbox.ok(
        "run --installs logs/installs.csv --clicks logs/clicks.parquet --events logs/events.csv \
                --signals logs/signals.csv --intel logs/intel/torbulkexitlist --out out",
    );
    serde_json::from_str(&sandbox.ok("evaluate out --labels logs/truth/installs.parquet --json"))
        .unwrap()
}

#[test]
fn usual_weeks() {
    Runs::of_three_seeds("--scenario usual").assert_reaches(TEXTBOOK);
}

#[test]
fn weeks_with_every_column() {
    Runs::of_three_seeds("--all-columns").assert_reaches(TEXTBOOK);
}

#[test]
fn weeks_with_a_24_hour_window() {
    Runs::of_three_seeds("--scenario day-window").assert_reaches(TEXTBOOK);
}

#[test]
fn weeks_where_most_sources_flood() {
    Runs::of_three_seeds("--scenario flood").assert_reaches(TEXTBOOK);
}

/// Its times lie flat by chance, but it converts too well to be a spammer.
#[test]
fn a_small_slow_audience_in_a_24_hour_window_is_not_blocked() {
    assert_eq!(evaluate("--seed 1003 --scenario day-window")["honest_sites_blocked"], 0);
}

#[test]
fn weeks_with_no_fraud() {
    Runs::of_three_seeds("--scenario clean").assert_no_one_is_accused();
}

#[test]
fn weeks_with_messy_timing() {
    Runs::of_three_seeds("--messy-timing").assert_reaches(MESSY);
}

#[test]
fn months_of_adaptive_fraud() {
    Runs::of_a_month("").assert_reaches(ADAPTIVE);
}

#[test]
fn months_in_which_farms_pad_the_organic_installs() {
    Runs::of_a_month("--fake-organics 0.4").assert_reaches(ADAPTIVE);
}

#[test]
fn months_of_odd_honest_sites_with_no_fraud() {
    Runs::of_a_month("--scenario clean --messy-timing").assert_no_one_is_accused();
}
