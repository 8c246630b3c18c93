use adsift_stats::binomial_tail;

use super::shared::conversion::conversion_outcome;
use super::shared::prelude::*;
use crate::methods::conversion::Outlier;

adsift_core::settings! {
    /// A source's clicks turn into installs implausibly often, as those of bots and of rewarded
    /// traffic do.
    ///
    /// Searches for the brand convert very well too, so this only adds weight to other reasons,
    /// and puts a source up for review when nearly every click installs. A source with more
    /// installs than clicks has lost click rows, and is exempt.
    pub(crate) struct HighCr {
        /// Points for each of the source's installs.
        points: u32 = 10 => 0..=1000,
        /// The rate that must be exceeded.
        min_rate: f64 = 0.35 => 0..=1,
        /// How many times the median source's rate must be exceeded too.
        min_ratio: f64 = 3.0 => 1..=100000,
        /// The rate that puts the source up for review.
        review_rate: f64 = 0.85 => 0..=1,
    }
}

impl Reason for HighCr {
    const TITLE: &str = "High conversion rate";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const BASIS: Option<Basis> = Some(Basis::Clicks);
    const NEEDS: &[Need] = &[need(&["clicks.click_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        /// Clicks from just before the period can bring a few more installs than it has clicks.
        const LOST_CLICKS_RATE: f64 = 1.25;
        conversion_outcome(context, self.points, |funnel, peers| {
            let limit = self.min_rate.max(self.min_ratio * peers.median);
            let at_least =
                |rate: f64| binomial_tail(funnel.installs.min(funnel.clicks), funnel.clicks, rate);
            (limit < funnel.rate() && funnel.rate() <= LOST_CLICKS_RATE).then(|| Outlier {
                limit,
                p_value: at_least(limit),
                urgent: at_least(self.review_rate) < 0.05,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_when_every_click_installs() {
        let judged = Week::honest().suspect(80, |_, install| install.clicks = 1).judge();
        assert_eq!(
            (judged.singled_out("high_cr"), judged.accused(), judged.action()),
            (80, 0, "review")
        );
    }

    #[test]
    fn a_brand_search_is_left_alone() {
        assert_eq!(
            Week::honest().suspect(80, |_, install| install.clicks = 2).judge().action(),
            "ok"
        );
    }

    #[test]
    fn spares_a_source_whose_clicks_are_mostly_missing() {
        let week = Week::honest().suspect(80, |i, install| install.clicks = i64::from(i % 4 == 0));
        week.judge().assert_spared("high_cr");
    }
}
