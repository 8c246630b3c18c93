use super::shared::browser_age::{NEEDS_AN_AGENT, check_age};
use super::shared::prelude::*;

excess_settings! {
    /// The user agent of the install, or of its credited click, names a browser version that had
    /// long been replaced. Those old enough for `outdated_browser` are left to it.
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
    const NEEDS: &[Need] = NEEDS_AN_AGENT;

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        check_age(
            context,
            self.rule("used an old browser"),
            self.min_days..context.shared.outdated_browser_days,
        )
    }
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
