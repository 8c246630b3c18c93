use adsift_core::MICROS_PER_DAY;

use super::prelude::*;
use crate::method::excess::Rule;

excess_settings! {
    /// The user agent names a browser version that had long been replaced at the time of the
    /// install. Those old enough for `outdated_browser` are left to it.
    ///
    /// Real phones lag too, so this only adds weight to other reasons. A version newer than the
    /// embedded table is unknown, and the frozen system version in a user agent is ignored.
    struct OldBrowser {
        points: 5,
        excess_points: 15,
        honest_share: 0.25,
        min_excess: 0.25,
        /// Days since the next version came out.
        min_days: u32 = 365 => 1..=10000,
    }
}

impl Reason for OldBrowser {
    const TITLE: &str = "Old browser";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.user_agent", "clicks.user_agent"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let outdated = traffic.reason_settings.outdated_browser.min_days;
        check_age(traffic, self.rule("used an old browser"), self.min_days, outdated)
    }
}

/// Applies the rule to browsers replaced at least `from_days` and under `to_days` before the install.
pub(super) fn check_age(
    traffic: &Traffic,
    rule: Rule,
    from_days: u32,
    to_days: u32,
) -> Result<Outcome> {
    let browsers = traffic.look_up("user_agent", |agent| traffic.intel.browser(agent))?;
    let times = traffic.frame.times("install_time")?;
    let days_replaced = |row: usize| {
        let today = times.get(row)?.div_euclid(MICROS_PER_DAY);
        let replaced = browsers[row]??.superseded.map_or(today, |day| day.to_epoch_days().into());
        Some(today - replaced)
    };
    let too_old = i64::from(from_days)..i64::from(to_days);
    let flags: Vec<_> =
        (0..traffic.len()).map(|row| Some(too_old.contains(&days_replaced(row)?))).collect();
    Ok(rule.check(traffic, &flags).describe(|row, _| {
        let (browser, days) = (browsers[row]??, days_replaced(row)?);
        let fact = format!(
            "This install used {} {}, replaced {days} days earlier.",
            browser.family, browser.version
        );
        Some((fact, Measure::single(days as f64, None, from_days.into(), Unit::Days)))
    }))
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_browser_two_years_behind() {
        // Chrome 131 replaced 130 in November 2024, two years before the simulated week.
        let judged = Week::honest().suspect(60, with_chrome(130)).judge();
        assert_eq!(
            (judged.singled_out("old_browser"), judged.points("outdated_browser")),
            (60, vec![])
        );
    }

    #[test]
    fn spares_a_version_newer_than_the_table() {
        Week::honest().suspect(60, with_chrome(400)).judge().assert_spared("old_browser");
    }
}
