use super::shared::browser_age::{NEEDS_AN_AGENT, check_age};
use super::shared::prelude::*;

excess_settings! {
    /// The user agent of the install, or of its credited click, names a browser version that was
    /// replaced years before, as the canned user agents of scripts do.
    ///
    /// Old phones are stuck on old browsers, so the bar rises in markets that have many.
    struct OutdatedBrowser {
        points: 10,
        excess_points: 35,
        honest_share: 0.15,
        min_excess: 0.25,
        /// Days since the next version came out.
        min_days: u32 = 1_095 => 1..=10000,
    }
}

impl Reason for OutdatedBrowser {
    const TITLE: &str = "Very old browser";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = NEEDS_AN_AGENT;

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        check_age(context, self.rule("used a very old browser"), self.min_days..u32::MAX)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_browser_from_2019() {
        let judged = Week::honest().suspect(60, with_chrome(74)).judge();
        assert_eq!((judged.singled_out("outdated_browser"), judged.action()), (60, "block"));
    }

    #[test]
    fn a_few_old_phones_are_not_fraud() {
        let week = Week::honest().suspect(60, |i, install| {
            if i < 6 {
                with_chrome(74)(i, install);
            }
        });
        let judged = week.judge();
        assert_eq!((judged.points("outdated_browser"), judged.accused()), (vec![10; 6], 0));
    }
}
