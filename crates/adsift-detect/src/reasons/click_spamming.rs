use adsift_core::MICROS_PER_DAY;
use adsift_stats::flat::PROMPT_SECONDS;

use super::prelude::*;
use crate::method::excess::{Bar, Rule};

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

/// A device's clicks are read no further back, so that one very busy device stays cheap.
const MOST_CLICKS_READ: usize = 1_000;

impl Reason for ClickSpamming {
    const TITLE: &str = "Click spamming";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const NEEDS: &[Need] = &[need(&["clicks.click_time"]), need(&["installs.touch_time"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let mut converts_poorly = vec![false; traffic.len()];
        for funnel in traffic.funnels()? {
            if funnel
                .peers
                .is_some_and(|peers| funnel.rate() < self.poor_rate_fraction * peers.good)
            {
                funnel.rows.iter().for_each(|&row| converts_poorly[row as usize] = true);
            }
        }
        let flatness = traffic.flatness()?;
        let flat = flatness.among(traffic, &|row| converts_poorly[row]);
        let mut in_flat_cohort = vec![false; traffic.len()];
        flat.iter()
            .flat_map(|raised| &raised.rows)
            .for_each(|&row| in_flat_cohort[row as usize] = true);
        let late =
            self.late_installs(traffic, |row| converts_poorly[row] && !in_flat_cohort[row])?;

        let mut by_timing = flatness
            .outcome(traffic, flatness.as_first_fitted(&flat), self.excess_points)?
            .or(late);
        for finding in &mut by_timing.sources {
            finding.sentence.push_str(" The source also converts far worse than its peers.");
        }
        Ok(self.repeated_clicks(traffic)?.or(by_timing))
    }
}

impl ClickSpamming {
    fn late_installs(
        &self,
        traffic: &Traffic,
        admits: impl Fn(usize) -> bool + Sync,
    ) -> Result<Outcome> {
        const HONEST_LATE_SHARE: f64 = 0.45;
        let late = traffic.flags(col("delay").gt(lit(PROMPT_SECONDS)))?;
        let rule = Rule {
            points: 0,
            honest_share: HONEST_LATE_SHARE,
            bar: Bar::RestBelow(self.prompt_fraction),
            ..self.rule("came more than 30 minutes after the click")
        };
        Ok(rule.test_among(traffic, &late, &admits).outcome(|_| false))
    }

    fn repeated_clicks(&self, traffic: &Traffic) -> Result<Outcome> {
        let (installs, touches) = (&traffic.frame, &traffic.touches);
        let clicked_through = touches.frame.text("publisher")?;
        let rows = installs.times("install_time")?.iter().zip(installs.text("publisher")?.iter());
        let count = |(row, (installed, publisher)): (usize, (Option<i64>, Option<&str>))| {
            let to = traffic.sources.site_of(row).and(installed)?;
            let earlier =
                touches.between(row, to - i64::from(self.lookback_days) * MICROS_PER_DAY, to)?;
            let own = earlier
                .take(MOST_CLICKS_READ)
                .filter(|&touch| clicked_through.get(touch) == publisher);
            Some(own.count() as u32).filter(|&clicks| clicks > 0)
        };
        let clicks: Vec<Option<u32>> = rows.enumerate().map(count).collect();
        let flags: Vec<Option<bool>> =
            clicks.iter().map(|&clicks| Some(clicks? >= self.min_clicks)).collect();
        let did = format!(
            "came from a device with {} or more clicks through the same network",
            self.min_clicks
        );
        Ok(self.rule(&did).check(traffic, &flags).describe(|row, _| {
            let clicks = clicks[row]?;
            let measure =
                Measure::single(clicks.into(), Some(1.0), self.min_clicks.into(), Unit::Count);
            Some((
                format!("This install's device clicked through the network {clicks} times before."),
                measure,
            ))
        }))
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
