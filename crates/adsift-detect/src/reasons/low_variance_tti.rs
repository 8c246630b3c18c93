use adsift_core::text::{duration, percent};
use adsift_stats::median;
use adsift_table::Grouped;

use super::shared::prelude::*;
use crate::methods::baseline::among_peers;
use crate::methods::cohort::{MIN_INSTALLS, Raised, holders};
use crate::methods::spikes::{SpikeTest, Spikes, peers_times};
use crate::model::outcome::SourceFinding;

adsift_core::settings! {
    /// A source's times to install pile up in one or more narrow spikes, as a script's timer
    /// leaves them. Only the installs inside a spike get points.
    ///
    /// Honest times form a broad hill even when they are quick. People who return the next day at
    /// the same hour lie beyond `max_seconds`. A spike that most of the app's sites have is the
    /// app's own. Times shifted by a time zone are exempt.
    pub(crate) struct LowVarianceTti {
        /// Points for an install inside a spike.
        points: u32 = 45 => 0..=1000,
        /// The least share of a source that a spike must hold beyond its surroundings.
        min_share: f64 = 0.1 => 0..=1,
        /// The narrowest honest spread, as the standard deviation of the times' logarithms, unless
        /// the app's sites are all narrow.
        narrowest_honest_spread: f64 = 0.4 => 0.01..=2,
        /// Spikes later than this are ignored.
        max_seconds: f64 = 72_000.0 => 10..=86400,
    }
}

impl Reason for LowVarianceTti {
    const TITLE: &str = "Scripted time to install";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing];
    const BASIS: Option<Basis> = Some(Basis::ExactTime);
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        match context.features.count("exact_tti")? as u32 {
            0 => {
                return Ok(Outcome::not_checked(
                    "no install has a time from its click that is exact to the second",
                ));
            }
            1..MIN_INSTALLS => return Ok(Outcome::too_few_to_compare()),
            _ => {}
        }
        let is_timed = || col("log_tti").is_not_null().and(col("delay").is_not_null());
        let timed = context
            .features
            .lazy()
            .filter(is_timed())
            .select([col("row"), col("cell"), col("log_tti")])
            .collect()?;
        let (cells, log_times) = (&context.cells, timed.floats("log_tti")?.no_null_iter());
        let usual_spread = |spreads: &[f64]| median(spreads.iter().copied());
        let log_times = Grouped::by(timed.numbers("cell")?, cells.all().len(), log_times);
        let test = SpikeTest {
            cells,
            peers: peers_times(cells, &log_times),
            log_times,
            usual_spreads: among_peers(
                &context.prompt_log_times,
                "spread",
                cells.apps,
                usual_spread,
            )?,
            narrowest_honest_spread: self.narrowest_honest_spread,
            min_share: self.min_share,
            max_seconds: self.max_seconds,
        };
        let suspects =
            context.tally(&context.features.flags(only_where(is_timed(), lit(true)))?)?;
        let raised = context.cohorts().test(&suspects, &test);

        let held = context
            .by_cell(timed.numbers("row")?.no_null_iter().collect(), &holders(cells, &raised))?;
        let hits = (held.into_iter().zip(timed.floats("log_tti")?.no_null_iter()))
            .filter(|&((_, because), time)| {
                because.is_some_and(|at| raised[at as usize].fit.hold(time))
            })
            .map(|((row, because), _)| Hit::new(row, self.points, because));
        let findings = raised.iter().map(|raised| self.finding(raised)).collect();
        let ttis = context.frame().floats("exact_tti")?;
        Ok(Outcome::new(findings, hits.collect(), |hit| {
            let tti = duration(ttis.get(hit.row()).unwrap_or_default());
            Fact::of_the_source(format!("This install opened {tti} after the click."))
        }))
    }
}

impl LowVarianceTti {
    fn finding(&self, raised: &Raised<Spikes>) -> SourceFinding {
        let Spikes { spikes, observed, expected, .. } = &raised.fit;
        let spans = spikes
            .iter()
            .map(|s| format!("{} to {}", duration(s.from_seconds), duration(s.to_seconds)));
        let sentence = format!(
            "{} of {} opened {} after the click; the times on either side predict {}.",
            percent(*observed),
            raised.installs(),
            spans.collect::<Vec<_>>().join(" or "),
            percent(*expected),
        );
        raised.finding(
            self.points,
            raised.share(*observed, *expected, expected + self.min_share),
            sentence,
        )
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn singles_out_a_jittered_timer_in_a_blend() {
        let week = Week::honest().suspect(200, |i, install| {
            if i < 100 {
                install.tti(800.0 + evenly(i, 100, 200.0));
            }
        });
        let judged = week.judge();
        assert!((100..=112).contains(&judged.singled_out("low_variance_tti")));
        assert_eq!(judged.action(), "block");
    }

    #[test]
    fn spares_a_source_whose_clock_is_three_hours_off() {
        let week = Week::honest().suspect(200, |_, install| {
            let tti = install.seconds_to_install();
            install.tti(tti + 3.0 * HOUR);
        });
        let judged = week.judge();
        judged.assert_spared("low_variance_tti");
        assert!(judged.verdicts.warnings.concat().contains("shifted by whole hours"));
    }

    #[test]
    fn spares_people_who_return_the_next_day() {
        let week = Week::honest().suspect(200, |i, install| {
            if i < 40 {
                install.tti(23.0 * HOUR + evenly(i, 40, 2.0 * HOUR));
            }
        });
        week.judge().assert_spared("low_variance_tti");
    }

    #[test]
    fn a_spike_that_every_site_has_is_the_apps_own() {
        let with_spike = |one_in: usize| {
            let timer =
                |install: &mut Install| _ = install.tti(120.0 + (install.number() % 7) as f64);
            let app = Week::honest().everywhere(|install| {
                if install.number() % 6 == 1 {
                    timer(install);
                }
            });
            app.suspect(600, move |i, install| {
                if i % one_in == 0 {
                    timer(install);
                }
            })
        };
        with_spike(4).judge().assert_spared("low_variance_tti");
        assert_eq!(with_spike(1).judge().action(), "block");
    }
}
