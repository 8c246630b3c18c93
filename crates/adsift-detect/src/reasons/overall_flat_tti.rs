use super::shared::flat::flat_outcome;
use super::shared::prelude::*;
use crate::model::source::Subject;

adsift_core::settings! {
    /// The test of `flat_tti`, with its settings, on wider slices: a tracker's or a publisher's
    /// sites pooled, and each campaign, ad group, ad and keyword. It finds spam that rotates site
    /// ids to keep each one small.
    ///
    /// Sites that `flat_tti` raised leave the pool first, and a site whose own installs are prompt
    /// gets no points, so neither taints its neighbours.
    pub(crate) struct OverallFlatTti {
        /// Points for an install that is likely in the flat part.
        points: u32 = 45 => 0..=1000,
    }
}

impl Reason for OverallFlatTti {
    const TITLE: &str = "Flat time to install across sites";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing];
    const BASIS: Option<Basis> = Some(Basis::Delay);
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let pools =
            context.flat_cohorts.iter().filter(|raised| raised.source.subject != Subject::Site);
        flat_outcome(context, &pools.collect::<Vec<_>>(), self.points)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_rotated_site_ids() {
        let week = Week::honest().suspect(200, |i, install| {
            install.tti(evenly(i, 200, 7.0 * DAY)).set("site", format!("rotated-{}", i % 50));
        });
        let judged = week.judge();
        assert!(judged.singled_out("overall_flat_tti") >= 190);
        assert_eq!((judged.singled_out("flat_tti"), judged.tracker_action()), (0, "block"));
    }

    #[test]
    fn fires_on_one_keyword_spread_over_honest_sites() {
        let week = Week::honest().suspect(1_000, |i, install| {
            install.set("site", format!("mixed-{}", i % 20));
            if i < 60 {
                install.tti(evenly(i, 60, 7.0 * DAY)).set("keyword", "free gems");
            }
        });
        assert!(week.judge().singled_out("overall_flat_tti") >= 55);
    }

    #[test]
    fn spares_the_small_honest_neighbours_of_a_spamming_site() {
        let week = Week::honest().suspect(400, |i, install| {
            if i < 200 {
                install.tti(evenly(i, 200, 7.0 * DAY));
            } else {
                install.set("site", format!("small-{}", i % 40));
            }
        });
        assert_eq!(week.judge().singled_out("overall_flat_tti"), 0);
    }
}
