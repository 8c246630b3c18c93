use adsift_core::MICROS_PER_DAY;
use adsift_stats::flat::PROMPT_SECONDS;
use polars::prelude::{IntoSeries, UInt32Chunked};

use super::shared::flat::flat_outcome;
use super::shared::prelude::*;
use crate::methods::cohort::{Raised, holders};
use crate::methods::flatness::{CORROBORATED, FlatPart};

excess_settings! {
    /// The source clicks on behalf of people who then install by themselves. Any of three things
    /// shows it: its devices clicked again and again before installing; or it converts poorly and
    /// its times to install have a flat part; or it converts poorly and far too few installs are prompt.
    ///
    /// Banners convert poorly but promptly, and a slow audience is late but converts well, so
    /// neither is raised.
    struct ClickSpamming {
        points: 20,
        excess_points: 40,
        honest_share: 0.1,
        min_excess: 0.08,
        /// The fewest clicks by one device, through one publisher, that count as repeated.
        min_clicks: u32 = 6 => 2..=1000,
        /// How long before the install those clicks are counted.
        lookback_days: u32 = 7 => 1..=30,
        /// A source converts poorly at this fraction of a good rate for its app: the upper quartile,
        /// or the median of the most prompt sources where that is higher.
        poor_rate_fraction: f64 = 0.25 => 0..=1,
        /// Too few installs are prompt at this fraction of the usual share within 30 minutes.
        prompt_fraction: f64 = 0.5 => 0..=1,
    }
}

impl Reason for ClickSpamming {
    const TITLE: &str = "Click spamming";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing, EvidenceGroup::Conversion];
    const BASIS: Option<Basis> = Some(Basis::Delay);
    const NEEDS: &[Need] = &[need(&["clicks.click_time"]), need(&["installs.touch_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let converts_poorly =
            context.cells_converting(|fraction| fraction < self.poor_rate_fraction);
        let flat = context
            .flatness
            .find(context.cohorts(), CORROBORATED, |cell| converts_poorly[cell as usize]);
        let in_flat_cohort = holders(&context.cells, &flat);
        let late = self.late_installs(context, |cell| {
            converts_poorly[cell as usize] && in_flat_cohort[cell as usize].is_none()
        })?;
        let flat: Vec<_> = flat.iter().map(|cohort| as_first_fitted(context, cohort)).collect();
        let mut by_timing = flat_outcome(context, &flat, self.excess_points)?.or(late);
        for finding in &mut by_timing.findings {
            finding.sentence.push_str(" The source also converts far worse than its peers.");
        }
        let mut by_clicks = self.repeated_clicks(context)?;
        by_clicks.hits.iter_mut().for_each(|hit| hit.is_independent = true);
        Ok(by_clicks.or(by_timing))
    }
}

/// A cohort that is flat on its delays alone keeps that fit, so that no two reasons give different
/// figures for one share.
fn as_first_fitted<'r>(context: &'r Context, cohort: &'r Raised<FlatPart>) -> &'r Raised<FlatPart> {
    let is_same =
        |first: &&Raised<FlatPart>| first.source == cohort.source && first.cells == cohort.cells;
    context.flat_cohorts.iter().find(is_same).unwrap_or(cohort)
}

impl ClickSpamming {
    fn late_installs<'a>(
        &self,
        context: &'a Context,
        admits: impl Fn(u32) -> bool,
    ) -> Result<Outcome<'a>> {
        const HONEST_LATE_SHARE: f64 = 0.45;
        let rule = ExcessRule {
            points: 0,
            honest_share: HONEST_LATE_SHARE,
            limit: Limit::RestBelow(self.prompt_fraction),
            ..self.rule("came more than 30 minutes after the click")
        };
        rule.test_among(context, col("delay").gt(lit(PROMPT_SECONDS)), admits)?.outcome(|_| false)
    }

    fn repeated_clicks<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let clicks = self.clicks_through_the_network(context)?;
        let is_repeated = lit(clicks.clone().into_series()).gt_eq(lit(self.min_clicks));
        let did = format!(
            "came from a device with {} or more clicks through the same network",
            self.min_clicks
        );
        Ok(self.rule(did).check(context, is_repeated)?.describe(move |hit| {
            let clicks = clicks.get(hit.row())?;
            Some(Fact::measured(
                format!("This install's device clicked through the network {clicks} times before."),
                Measure::single(clicks.into(), Some(1.0), self.min_clicks.into(), Unit::Count),
            ))
        }))
    }

    /// Per install, its device's clicks through its publisher; null where the log shows none.
    fn clicks_through_the_network(&self, context: &Context) -> Result<UInt32Chunked> {
        let (frame, touches) = (context.frame(), &context.features.touches);
        let (publishers, clicked_through) = (
            context.features.sources.sites().text("publisher")?,
            touches.sources.text("publisher")?,
        );
        let lookback = i64::from(self.lookback_days) * MICROS_PER_DAY;
        let installs = frame.numbers("device")?.iter().zip(frame.numbers("site")?.iter());
        let counts =
            installs.zip(frame.times("install_time")?.iter()).map(|((device, site), time)| {
                let (publisher, earlier) = (
                    publishers.get(site? as usize),
                    touches.between(device?, time? - lookback, time?),
                );
                let own = earlier.filter(|&touch| clicked_through.get(touch) == publisher);
                Some(own.count() as u32).filter(|&clicks| clicks > 0)
            });
        Ok(counts.collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_repeated_clicks() {
        let week = Week::honest().suspect(60, |_, install| install.earlier_clicks = 20);
        let judged = week.judge();
        assert_eq!((judged.singled_out("click_spamming"), judged.action()), (60, "block"));
    }

    #[test]
    fn fires_on_poor_conversion_with_hardly_a_prompt_install() {
        let week = Week::honest().suspect(100, |i, install| {
            // Exponential, as the time since the last of many random clicks is.
            install.tti(1_900.0 - 14_400.0 * (1.0 - (i as f64 + 0.5) / 100.0).ln()).clicks = 600;
        });
        assert_eq!(week.judge().singled_out("click_spamming"), 100);
    }

    #[test]
    fn spares_a_banner_and_people_who_click_twice() {
        let week = Week::honest().suspect(100, |_, install| {
            (install.clicks, install.earlier_clicks) = (600, 2);
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("click_spamming"), judged.accused()), (0, 0));
    }
}
