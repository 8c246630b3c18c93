use adsift_stats::binomial_tail;

use super::shared::conversion::conversion_outcome;
use super::shared::prelude::*;
use crate::methods::conversion::Outlier;

adsift_core::settings! {
    /// A source needs far more clicks per install than the app's other sources, beyond how much
    /// those differ among themselves.
    ///
    /// Banners convert poorly and honestly, so this only adds weight to other reasons, and puts a
    /// source up for review when it is extreme. Sources with no click rows are exempt, and only
    /// days that both logs cover are counted.
    pub(crate) struct LowCr {
        /// Points for each of the source's installs.
        points: u32 = 10 => 0..=1000,
        /// How many times lower than the median source's the rate must be.
        min_ratio: f64 = 5.0 => 1..=100000,
        /// How many times lower it must be to put the source up for review.
        review_ratio: f64 = 40.0 => 1..=100000,
    }
}

/// Standard deviations of the peers' log rates that still count as ordinary.
const SPREADS: f64 = 2.5;

impl Reason for LowCr {
    const TITLE: &str = "Low conversion rate";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Conversion];
    const BASIS: Option<Basis> = Some(Basis::Clicks);
    const NEEDS: &[Need] = &[need(&["clicks.click_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        conversion_outcome(context, self.points, |funnel, peers| {
            let limit = peers.median / self.min_ratio.max((SPREADS * peers.log_spread).exp());
            let at_most = |rate: f64| 1.0 - binomial_tail(funnel.installs + 1, funnel.clicks, rate);
            (funnel.rate() < limit).then(|| Outlier {
                limit,
                p_value: at_most(limit),
                urgent: at_most(peers.median / self.review_ratio) < 0.05,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_clicks_per_install(clicks: i64) -> Judged {
        Week::honest().suspect(80, |_, install| install.clicks = clicks).judge()
    }

    #[test]
    fn alone_it_is_review_at_most() {
        let judged = with_clicks_per_install(20_000);
        assert_eq!(
            (judged.singled_out("low_cr"), judged.accused(), judged.action()),
            (80, 0, "review")
        );
    }

    #[test]
    fn a_banner_is_left_alone() {
        assert_eq!(with_clicks_per_install(200).action(), "ok");
    }

    #[test]
    fn spares_a_network_that_sends_no_clicks() {
        let judged = with_clicks_per_install(0);
        judged.assert_spared("low_cr");
        judged.assert_spared("high_cr");
    }
}
