use adsift_core::text::duration;
use adsift_stats::flat::PROMPT_SECONDS;
use adsift_stats::spread;
use polars::prelude::{NamedFrom, Series};

use super::shared::prelude::*;
use crate::aggregate::tally::Tally;
use crate::methods::baseline::{among_peers, baselines};
use crate::methods::cohort::{Raised, holders};
use crate::methods::excess::{self, Excess};
use crate::methods::quickness::{Cut, best_cut};

excess_settings! {
    /// The app opened too soon after the click to have been downloaded in between.
    ///
    /// One such install may be an app that was already there. A source is tested, among its
    /// installs within 30 minutes, at one to four times `max_seconds`; where it has an excess,
    /// the points go to the times at which it has at least twice the honest number of installs.
    /// An honest audience may be up to three times as quick as its peers, as far as the app's sites
    /// differ, and a share of quick installs that most of them have is the app's own. Views, times cut to the minute and clocks that give negative times are exempt.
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

impl Reason for LowTti {
    const TITLE: &str = "Too short a time to install";
    const FRAUD_TYPE: FraudType = FraudType::ClickInjection;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing];
    const BASIS: Option<Basis> = Some(Basis::ExactTime);
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        if context.features.count("exact_tti")? == 0 {
            return Ok(Outcome::not_checked(
                "no install has a time from its click that is exact to the second",
            ));
        }
        let prompt = context.tally(&context.features.flags(sooner_than(lit(self.max_seconds)))?)?;
        let raised = self.quick_cohorts(context, &prompt)?;
        let cuts = if raised.is_empty() { Vec::new() } else { self.cuts(context, &prompt)? };
        let (mut findings, mut limits) = (Vec::new(), Vec::new());
        for (multiple, raised) in &raised {
            let seconds = multiple * self.max_seconds;
            let cut = best_cut(&context.cells, &raised.cells, &cuts, 2.0 * seconds)
                .unwrap_or(self.max_seconds);
            let rule = self.rule(format!("opened within {} of the click", duration(seconds)));
            let mut finding = rule.finding(raised, self.excess_points);
            finding.sentence += &format!(
                " Of those under {}, most are in excess of honest traffic.",
                duration(cut)
            );
            findings.push(finding);
            limits.push(cut);
        }

        let ttis = context.frame().floats("exact_tti")?;
        let longest = limits.iter().copied().fold(self.max_seconds, f64::max);
        let quick = context.features.rows_where(sooner_than(lit(longest)))?;
        let held = context
            .by_cell(quick, &holders(&context.cells, raised.iter().map(|(_, raised)| raised)))?;
        let limit_of =
            move |because: Option<u32>| because.map_or(self.max_seconds, |at| limits[at as usize]);
        let usual = baselines(&context.cells, &prompt, self.honest_share);
        let markets = context.frame().numbers("market")?;
        let hits = held.into_iter().filter_map(|(row, because)| {
            let tti = ttis.get(row as usize)?;
            let because = because.filter(|_| tti < limit_of(because));
            let is_the_apps_own =
                usual[markets.get(row as usize)? as usize].share > self.honest_share;
            if because.is_none() && is_the_apps_own {
                return None;
            }
            let points = if because.is_some() { self.excess_points } else { self.points };
            (tti < limit_of(because)).then(|| Hit::new(row, points, because))
        });
        Ok(Outcome::new(findings, hits.collect(), move |hit| {
            let tti = ttis.get(hit.row()).unwrap_or_default();
            let measure = Measure::single(tti, None, limit_of(hit.because), Unit::Seconds);
            Fact::measured(
                format!("This install opened {} after the click.", duration(tti)),
                measure,
            )
        }))
    }
}

/// Late installs are left out: where most sources flood, honest ones would look too quick.
fn sooner_than(seconds: Expr) -> Expr {
    only_where(col("exact_tti").lt_eq(lit(PROMPT_SECONDS)), col("exact_tti").lt(seconds))
}

impl LowTti {
    /// The raised cohorts, each with the multiple of `max_seconds` at which it was raised.
    fn quick_cohorts(
        &self,
        context: &Context,
        prompt: &Tally,
    ) -> Result<Vec<(f64, Raised<Excess>)>> {
        let (cells, pace) = (&context.cells, honest_pace(context)?);
        let mut all: Vec<(f64, Raised<Excess>)> = Vec::new();
        for multiple in TESTED {
            let seconds = || lit(multiple * self.max_seconds);
            let quick = count_sooner(context, prompt, seconds())?;
            let usual = baselines(cells, &quick, self.honest_share_at(multiple));
            let at_a_quick_site = count_sooner(context, prompt, seconds() * pace.clone())?;
            let reachable =
                baselines(cells, &at_a_quick_site, self.honest_share_at(multiple * HONEST_PACE.1));
            let thresholds: Vec<f64> = (usual.iter().zip(reachable))
                .map(|(&usual, reachable)| {
                    Limit::Above(self.min_excess).over(usual).max(reachable.share)
                })
                .collect();
            let earlier = holders(cells, all.iter().map(|(_, raised)| raised));
            let open = quick.only(|cell| earlier[cell as usize].is_none());
            let raised = excess::find(context.cohorts(), &open, &usual, &thresholds);
            all.extend(raised.into_iter().map(|raised| (multiple, raised)));
        }
        Ok(all)
    }

    fn cuts(&self, context: &Context, prompt: &Tally) -> Result<Vec<Cut>> {
        let cut = |multiple: f64| {
            let seconds = multiple * self.max_seconds;
            let sooner = count_sooner(context, prompt, lit(seconds))?;
            let baselines =
                baselines(&context.cells, &sooner, (self.honest_share * multiple).min(1.0));
            Ok(Cut { seconds, sooner, baselines })
        };
        CUTS.into_iter().map(cut).collect()
    }

    /// Only very short times are implausible in themselves. For longer ones, peers alone can tell.
    fn honest_share_at(&self, multiple: f64) -> f64 {
        if multiple <= HONEST_PACE.1 { (self.honest_share * multiple).min(1.0) } else { 1.0 }
    }
}

fn count_sooner(context: &Context, prompt: &Tally, seconds: Expr) -> Result<Tally> {
    prompt.with_flags(
        context.features,
        &context.cells,
        &context.features.flags(sooner_than(seconds))?,
    )
}

/// How many times quicker than its app's median site an honest one may be: three standard
/// deviations of the sites' median log times.
fn honest_pace(context: &Context) -> Result<Expr> {
    let spreads = among_peers(&context.prompt_log_times, "median", context.cells.apps, spread)?;
    let pace = |spread: Option<f64>| spread.map_or(HONEST_PACE.1, |spread| (3.0 * spread).exp());
    let paces: Vec<f64> = spreads
        .into_iter()
        .map(|spread| pace(spread).clamp(HONEST_PACE.0, HONEST_PACE.1))
        .collect();
    Ok(lit(Series::new("pace".into(), paces)).gather(col("app"), false))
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

    #[test]
    fn quick_installs_that_every_site_has_are_the_apps_own() {
        let week = Week::honest().suspect(600, |_, _| {}).everywhere(|install| {
            let one_in = if install.number() < 1_020 { 7 } else { 5 };
            if install.number() % one_in == 1 {
                install.tti(5.0);
            }
        });
        week.judge().assert_spared("low_tti");
    }
}
