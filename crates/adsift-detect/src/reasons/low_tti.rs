use adsift_core::text::duration;
use adsift_stats::flat::PROMPT_SECONDS;
use adsift_stats::{median, spread};

use super::prelude::*;
use crate::method::excess::{Bar, Rule};
use crate::method::peers::{Usual, prompt_log_times, usual_shares};
use crate::reason::Hit;

excess_settings! {
    /// The app opened too soon after the click to have been downloaded in between.
    ///
    /// One such install may be an app that was already there. A source is tested, among its
    /// installs within 30 minutes, at one to four times `max_seconds`; where it has an excess,
    /// the points go to the times at which it has at least twice the honest number of installs.
    /// An honest audience may be up to three times as quick as its peers, as far as the app's sites
    /// differ. Views, times cut to the minute and clocks that give negative times are exempt.
    struct LowTti {
        points: 20,
        excess_points: 50,
        honest_share: 0.08,
        min_excess: 0.08,
        /// An install counts on its own below this time to install.
        max_seconds: f64 = 10.0 => 1..=300,
    }
}

/// Multiples of `max_seconds` at which sources are tested.
const TESTED: [f64; 4] = [1.0, 2.0, 3.0, 4.0];

/// Bounds on how many times quicker than the median site an honest one may be.
const HONEST_PACE: (f64, f64) = (1.7, 3.0);

/// Multiples of `max_seconds` up to which a raised source's installs may be singled out.
const CUTS: [f64; 10] = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 13.0, 20.0];

/// Where under this share of honest prompt installs come sooner, a cut may lie however far out.
const HARDLY_ANY: f64 = 0.05;

impl Reason for LowTti {
    const TITLE: &str = "Too short a time to install";
    const FRAUD_TYPE: FraudType = FraudType::ClickInjection;
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let ttis = traffic.floats("exact_tti")?;
        if ttis.iter().all(Option::is_none) {
            return Ok(Outcome::not_checked(
                "no install has a time from its click that is exact to the second",
            ));
        }
        let test = QuickTest { settings: self, traffic, ttis: &ttis };
        let paces = honest_paces(traffic, &ttis);
        let mut outcome = Outcome::default();
        let mut claimed = vec![false; traffic.len()];
        let mut usual_by_cut = Vec::new();
        for multiple in TESTED {
            let limit = multiple * self.max_seconds;
            let did = format!("opened within {} of the click", duration(limit));
            let at_a_quick_site =
                test.sooner_than(|row| limit * paces[traffic.strata.app.of_row[row] as usize]);
            let reachable = usual_shares(
                traffic,
                &at_a_quick_site,
                self.honest_share_at(multiple * HONEST_PACE.1),
            );
            let rule = Rule {
                honest_share: self.honest_share_at(multiple),
                bar: Bar::AboveAndOver(self.min_excess, &reachable),
                ..self.rule(&did)
            };
            let (flags, earlier) = (test.sooner_than(|_| limit), claimed.clone());
            let admits = |row: usize| !earlier[row];
            let excess = rule.test_among(traffic, &flags, &admits);
            if usual_by_cut.is_empty() && !excess.raised.is_empty() {
                usual_by_cut = test.usual_by_cut();
            }
            for raised in &excess.raised {
                let cut = test.best_cut(&raised.rows, &usual_by_cut, 2.0 * multiple);
                let mut finding = excess.finding(raised, self.excess_points);
                finding.sentence += &format!(
                    " Of those under {}, most are in excess of honest traffic.",
                    duration(cut)
                );
                let because = outcome.add_source(finding);
                for row in raised.rows.iter().map(|&row| row as usize) {
                    claimed[row] = true;
                    let tti = ttis[row].filter(|&tti| tti < cut);
                    outcome
                        .hits
                        .extend(tti.map(|tti| hit(row, tti, cut, self.excess_points, because)));
                }
            }
        }
        let alone = ttis.iter().enumerate().filter_map(|(row, tti)| Some((row, (*tti)?)));
        let alone = alone.filter(|&(_, tti)| tti < self.max_seconds);
        let hits =
            alone.map(|(row, tti)| hit(row, tti, self.max_seconds, self.points, None)).collect();
        Ok(outcome.or(Outcome { hits, ..Outcome::default() }))
    }
}

impl LowTti {
    /// Only very short times are implausible in themselves. For longer ones, peers alone can tell.
    fn honest_share_at(&self, multiple: f64) -> f64 {
        if multiple <= HONEST_PACE.1 { (self.honest_share * multiple).min(1.0) } else { 1.0 }
    }
}

/// Per app, how many times quicker than its median site an honest one may be: three standard
/// deviations of the sites' median log times.
fn honest_paces(traffic: &Traffic, ttis: &[Option<f64>]) -> Vec<f64> {
    let medians = prompt_log_times(traffic, ttis, |site| median(site.iter().copied()));
    let pace =
        |sites: &Vec<f64>| spread(sites).map_or(HONEST_PACE.1, |spread| (3.0 * spread).exp());
    medians.iter().map(|sites| pace(sites).clamp(HONEST_PACE.0, HONEST_PACE.1)).collect()
}

struct QuickTest<'t> {
    settings: &'t LowTti,
    traffic: &'t Traffic<'t>,
    ttis: &'t [Option<f64>],
}

impl QuickTest<'_> {
    /// Late installs are left out: where most sources flood, honest ones would look too quick.
    fn sooner_than(&self, limit_of: impl Fn(usize) -> f64) -> Vec<Option<bool>> {
        let prompt = self.ttis.iter().map(|tti| tti.filter(|&tti| tti <= PROMPT_SECONDS));
        prompt.enumerate().map(|(row, tti)| Some(tti? < limit_of(row))).collect()
    }

    /// Per cut and market, the honest share of prompt installs that are sooner.
    fn usual_by_cut(&self) -> Vec<Vec<Usual>> {
        let usual = |multiple: f64| {
            let flags = self.sooner_than(|_| multiple * self.settings.max_seconds);
            usual_shares(self.traffic, &flags, (self.settings.honest_share * multiple).min(1.0))
        };
        CUTS.into_iter().map(usual).collect()
    }

    /// The cut below which fraudulent installs most outnumber honest ones.
    /// Beyond `reach` times `max_seconds`, a quick honest audience would pass for more of the same.
    fn best_cut(&self, rows: &[u32], usual_by_cut: &[Vec<Usual>], reach: f64) -> f64 {
        let mean = |value: &dyn Fn(usize) -> f64| {
            rows.iter().map(|&row| value(row as usize)).sum::<f64>() / rows.len() as f64
        };
        let cuts = CUTS.iter().zip(usual_by_cut).map(|(multiple, usual)| {
            let cut = multiple * self.settings.max_seconds;
            let observed = mean(&|row| f64::from(self.ttis[row].is_some_and(|tti| tti < cut)));
            (
                cut,
                observed,
                mean(&|row| usual[self.traffic.strata.market.of_row[row] as usize].share),
            )
        });
        let is_in_reach = |&(cut, _, usual): &(f64, f64, f64)| {
            cut <= reach * self.settings.max_seconds || usual < HARDLY_ANY
        };
        let cuts: Vec<(f64, f64, f64)> = cuts.take_while(is_in_reach).collect();
        // Fraud comes before some cut, so the installs after it show how large the honest part is.
        let after =
            cuts.iter().map(|(_, observed, usual)| (1.0 - observed) / (1.0 - usual).max(0.01));
        let honest = after.fold(1.0, f64::min);
        let margin = |&(_, observed, usual): &(f64, f64, f64)| observed - 2.0 * honest * usual;
        let best = cuts.iter().rev().max_by(|a, b| margin(a).total_cmp(&margin(b)));
        best.map_or(self.settings.max_seconds, |best| best.0)
    }
}

fn hit(row: usize, tti: f64, limit: f64, points: u32, because: Option<u32>) -> Hit {
    let fact = format!("This install opened {} after the click.", duration(tti)).into();
    let measure = Measure::single(tti, None, limit, Unit::Seconds);
    Hit { row: row as u32, points, measure, fact, because }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_source_of_instant_installs_and_follows_its_tail() {
        let week = Week::honest().suspect(100, |i, install| {
            install.tti(2.0 + (i % 13) as f64);
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("low_tti"), judged.action()), (100, "block"));
        assert_eq!(judged.texts("fraud_type"), ["click_injection"; 100]);
    }

    #[test]
    fn follows_the_tail_further_in_an_app_that_is_slow_to_download() {
        let slow = Week::honest().everywhere(|install| {
            let tti = install.seconds_to_install();
            install.tti(tti + 300.0);
        });
        let week = slow.suspect(120, |i, install| {
            install.tti(1.0 + i as f64);
        });
        assert_eq!(week.judge().singled_out("low_tti"), 120);
    }

    #[test]
    fn an_app_that_was_already_there_is_not_fraud() {
        let week = Week::honest().suspect(100, |i, install| {
            if i < 2 {
                install.tti(4.0);
            }
        });
        let judged = week.judge();
        assert_eq!((judged.points("low_tti"), judged.accused()), (vec![20, 20], 0));
    }

    #[test]
    fn spares_an_audience_half_again_as_quick() {
        let week = Week::honest().suspect(600, |_, install| {
            let tti = install.seconds_to_install();
            install.tti((tti / 1.6).max(10.0));
        });
        week.judge().assert_spared("low_tti");
    }

    #[test]
    fn spares_times_cut_to_the_minute() {
        let week = Week::honest().suspect(100, |i, install| {
            install.tti(60.0 * (i % 3) as f64).set("time_resolution_seconds", 60);
        });
        week.judge().assert_spared("low_tti");
    }

    #[test]
    fn spares_a_clock_that_runs_behind() {
        let week = Week::honest().suspect(100, |i, install| {
            install.tti(i as f64 / 2.0 - 20.0);
        });
        week.judge().assert_spared("low_tti");
    }
}
