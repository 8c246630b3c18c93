use super::shared::prelude::*;

excess_settings! {
    /// Play's own referrer says that the person came to the store by themselves, or through another
    /// source in the log, although this source's click got the credit.
    ///
    /// Honest people also click, leave, and search for the app later, so only an excess over the
    /// source's peers counts. Some links carry no referrer at all: a source whose installs nearly all
    /// look organic gets only `no_referrer_points`. Views are exempt.
    struct StoreReferrer {
        points: 0,
        excess_points: 40,
        honest_share: 0.4,
        min_excess: 0.2,
        /// Points where the source's links may simply carry no referrer.
        no_referrer_points: u32 = 20 => 0..=1000,
    }
}

/// Links that carry a referrer deliver it with more of their installs than this leaves.
const NEARLY_ALL: f64 = 0.95;

impl Reason for StoreReferrer {
    const TITLE: &str = "The store names another origin";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const NEEDS: &[Need] = &[need(&["installs.store_referrer"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_credited = || col("is_click").and(col("is_organic").not());
        let names = |origin: &str| only_where(is_credited(), col("store_names").eq(lit(origin)));
        let by_another = (self.rule("had a Play referrer that names another source"))
            .check(context, names("another source"))?;
        let organic = self.rule("had an organic Play referrer").test(context, names("organic"))?;
        let points = organic.raised.iter().map(|raised| {
            if raised.fit.observed < NEARLY_ALL {
                self.excess_points
            } else {
                self.no_referrer_points
            }
        });
        let points: Vec<u32> = points.collect();
        Ok(by_another.or(organic.graded_outcome(|_| true, &points)?))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    const ORGANIC: &str = "utm_source=google-play&utm_medium=organic";

    fn with_referrer(text: &'static str, installs: usize) -> Judged {
        let week = Week::honest().suspect(100, |i, install| {
            if i < installs {
                install.set("store_referrer", text);
            }
        });
        week.judge()
    }

    #[test]
    fn fires_on_organic_installs_and_on_those_of_another_source() {
        for text in
            [ORGANIC, "utm_source%3Dsite-3%26utm_medium%3Dcpi", "gclid=abc", "pid=Site_3_int"]
        {
            let judged = with_referrer(text, 70);
            assert_eq!((judged.points("store_referrer"), judged.action()), (vec![40; 70], "block"));
        }
    }

    #[test]
    fn links_that_carry_no_referrer_are_only_reviewed() {
        let judged = with_referrer(ORGANIC, 100);
        assert_eq!((judged.accused(), judged.action()), (0, "review"));
    }

    #[test]
    fn spares_a_token_an_unknown_name_and_an_empty_referrer() {
        let empty = "utm_source=(not%20set)&utm_medium=(not%20set)";
        for text in ["adjust_reftag=c1", "utm_source=an-alias", "pid=suspect_int", empty] {
            with_referrer(text, 70).assert_spared("store_referrer");
        }
    }

    #[test]
    fn spares_a_share_that_every_site_has() {
        let week = Week::honest().suspect(200, |_, _| {}).everywhere(|install| {
            if install.number() % 2 == 0 {
                install.set("store_referrer", ORGANIC);
            }
        });
        week.judge().assert_spared("store_referrer");
    }
}
