use adsift_core::text::{duration, percent};
use adsift_stats::spike::{self, Limits, Spike};
use adsift_stats::{median, spread};

use super::prelude::*;
use crate::method::cohort::{self, CohortTest};
use crate::method::excess::share_log_odds;
use crate::method::peers::prompt_log_times;
use crate::reason::Hit;

adsift_core::settings! {
    /// A source's times to install pile up in one or more narrow spikes, as a script's timer
    /// leaves them. Only the installs inside a spike get points.
    ///
    /// Honest times form a broad hill even when they are quick. People who return the next day at
    /// the same hour lie beyond `max_seconds`. Times shifted by a time zone are exempt.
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
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];
    const YIELDS_TO: &[&str] = &["low_tti", "click_injection"];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let ttis = traffic.floats("exact_tti")?;
        if ttis.iter().all(Option::is_none) {
            return Ok(Outcome::not_checked(
                "no install has a time from its click that is exact to the second",
            ));
        }
        if ttis.iter().flatten().count() < cohort::LEAST_INSTALLS {
            return Ok(Outcome::too_few_to_compare());
        }
        let touch_is_usable = traffic.flags(col("delay").is_not_null())?;
        let usable = ttis
            .iter()
            .zip(touch_is_usable)
            .map(|(tti, usable)| tti.filter(|_| usable == Some(true)));
        let logs: Vec<Option<f64>> = usable.map(|tti| tti.map(|tti| tti.max(1.0).ln())).collect();
        let usual_spreads =
            prompt_log_times(traffic, &ttis, spread).into_iter().map(median).collect();
        let test = SpikeTest { settings: self, traffic, logs, usual_spreads };
        let mut outcome = Outcome::default();
        for raised in cohort::walk(traffic, &test) {
            let Spikes { spikes, observed, expected } = &raised.verdict;
            let measure = raised.share(*observed, *expected, expected + self.min_share);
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
            let because = outcome.add_source(raised.finding(self.points, measure, sentence));
            for &row in
                raised.rows.iter().filter(|&&row| raised.verdict.hold(test.logs[row as usize]))
            {
                let tti = duration(ttis[row as usize].unwrap_or_default());
                let fact = format!("This install opened {tti} after the click.").into();
                outcome.hits.push(Hit { row, points: self.points, measure, fact, because });
            }
        }
        Ok(outcome)
    }
}

struct SpikeTest<'t> {
    settings: &'t LowVarianceTti,
    traffic: &'t Traffic<'t>,
    logs: Vec<Option<f64>>,
    /// Per app and platform, the median site's spread of prompt log times.
    usual_spreads: Vec<Option<f64>>,
}

struct Spikes {
    spikes: Vec<Spike>,
    observed: f64,
    expected: f64,
}

impl Spikes {
    fn hold(&self, log: Option<f64>) -> bool {
        log.is_some_and(|log| self.spikes.iter().any(|spike| spike.holds(log.exp())))
    }
}

impl CohortTest for SpikeTest<'_> {
    type Verdict = Spikes;

    fn suspects(&self, row: usize) -> Option<bool> {
        self.logs[row].map(|_| true)
    }

    fn judge(&self, rows: &[u32]) -> Option<(f64, Spikes)> {
        /// Honest sites are somewhat narrower or wider than the median one.
        const ALLOWANCE: f64 = 0.8;
        /// Once one spike is beyond doubt, others need only be unlikely.
        const FURTHER_SPIKE_P: f64 = 0.01;
        let usual = self.usual_spreads[self.traffic.strata.app.of_row[rows[0] as usize] as usize];
        let narrowest = self.settings.narrowest_honest_spread;
        // Where all the app's sites are narrow an honest one may be narrower still, down to a
        // bound that holds when most of them are scripted.
        let narrowest =
            usual.map_or(narrowest, |usual| (0.7 * usual).clamp(narrowest / 3.0, narrowest));
        let limits = Limits {
            usual_sigma: usual.map_or(narrowest, |usual| (ALLOWANCE * usual).max(narrowest)),
            narrowest_sigma: narrowest,
            min_share: self.settings.min_share,
            max_seconds: self.settings.max_seconds,
        };
        let logs: Vec<f64> = rows.iter().filter_map(|&row| self.logs[row as usize]).collect();
        let mut spikes = spike::find(&logs, &limits);
        let p_value = spikes.first()?.p_value;
        spikes.retain(|spike| spike.p_value <= p_value.max(FURTHER_SPIKE_P));
        let n = logs.len() as f64;
        let expected = spikes.iter().map(|spike| spike.background).sum::<f64>() / n;
        let mut found = Spikes { spikes, observed: 0.0, expected };
        found.observed = logs.iter().filter(|&&log| found.hold(Some(log))).count() as f64 / n;
        Some((p_value, found))
    }

    fn log_odds(&self, spikes: &Spikes, row: usize) -> f64 {
        /// A spike hides its own background, so an honest site is allowed at least this share there.
        const LEAST_HONEST_SHARE: f64 = 0.1;
        share_log_odds(
            spikes.hold(self.logs[row]),
            spikes.observed,
            spikes.expected.max(LEAST_HONEST_SHARE),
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
}
