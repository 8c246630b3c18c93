use adsift_core::text::duration;

use super::shared::prelude::*;

excess_settings! {
    /// By the store's own record, the credited click came after the download had begun, so it
    /// cannot have caused it.
    ///
    /// A person may tap an ad while the app is downloading, so one install stays below the fraud
    /// levels. An app downloaded long before, and store times in another time zone, are exempt.
    /// An install matched by Play's referrer is judged by Play's own click time.
    struct ClickInjection {
        points: 30,
        excess_points: 70,
        honest_share: 0.05,
        min_excess: 0.04,
        /// How far the click may follow the start of the download, to allow for clocks.
        tolerance_seconds: f64 = 0.0 => 0..=3600,
        /// A click later than this after the download is a reminder to open the app.
        max_seconds: f64 = 21_600.0 => 1..=2592000,
    }
}

impl Reason for ClickInjection {
    const TITLE: &str = "Click after the download began";
    const FRAUD_TYPE: FraudType = FraudType::ClickInjection;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing];
    const BASIS: Option<Basis> = Some(Basis::StoreTimes);
    const NEEDS: &[Need] =
        &[need(&["installs.touch_time"]), need(&["installs.install_begin_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let gap = || col("touch_after_download");
        let is_late = gap().gt(lit(self.tolerance_seconds)).and(gap().lt_eq(lit(self.max_seconds)));
        let gaps = context.frame().floats("touch_after_download")?;
        let rule = self.rule("followed a click made after the download began");
        Ok(rule.check(context, is_late)?.describe(|hit| {
            let gap = gaps.get(hit.row())?;
            let sentence = format!(
                "This install's click came {} after the store began the download.",
                duration(gap)
            );
            Some(Fact::measured(
                sentence,
                Measure::single(gap, None, self.tolerance_seconds, Unit::Seconds),
            ))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_the_injected_part_of_a_blend() {
        let week = Week::honest().suspect(100, |i, install| {
            if i < 40 {
                install.tti(30.0 + 3.0 * i as f64).download_began(400.0);
            }
        });
        let judged = week.judge();
        assert_eq!((judged.points("click_injection"), judged.action()), (vec![70; 40], "block"));
    }

    #[test]
    fn spares_apps_downloaded_days_before() {
        let week = Week::honest().suspect(100, |_, install| {
            install.download_began(9.0 * DAY);
        });
        week.judge().assert_spared("click_injection");
    }

    #[test]
    fn spares_store_times_in_another_zone() {
        let week = Week::honest().suspect(100, |_, _| {}).everywhere(|install| {
            let after_the_click = install.seconds_to_install().min(600.0) / 2.0;
            install.download_began(after_the_click + 3.0 * HOUR);
        });
        week.judge().assert_spared("click_injection");
    }
}
