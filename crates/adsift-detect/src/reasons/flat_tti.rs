use super::shared::flat::flat_outcome;
use super::shared::prelude::*;
use crate::methods::flatness::FlatLimits;
use crate::model::source::Subject;

adsift_core::settings! {
    /// Part of a site's installs come at evenly spread times after the click, as they do when the
    /// click had nothing to do with the install. The site's times are unmixed into honest parts,
    /// which decay, and a flat part; only installs that are likely in the flat part get points.
    /// Where the store's times are known, the time is counted to the start of the download.
    ///
    /// A slow audience is late but still decays. Views are exempt.
    pub(crate) struct FlatTti {
        /// Points for an install that is likely in the flat part.
        points: u32 = 45 => 0..=1000,
        /// The least share of a source that the flat part must hold.
        min_share: f64 = 0.12 => 0..=1,
        /// The same for a part that is flat over less than 20 hours, which honest times resemble more.
        min_short_share: f64 = 0.25 => 0..=1,
        /// The least log-likelihood per install that the flat part must add.
        min_gain: f64 = 0.015 => 0..=10,
        /// The chance of being in the flat part above which an install gets the points.
        min_posterior: f64 = 0.5 => 0..=1,
    }
}

impl Reason for FlatTti {
    const TITLE: &str = "Flat time to install";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Timing];
    const BASIS: Option<Basis> = Some(Basis::Delay);
    const NEEDS: &[Need] = &[need(&["installs.touch_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let sites =
            context.flat_cohorts.iter().filter(|raised| raised.source.subject == Subject::Site);
        flat_outcome(context, &sites.collect::<Vec<_>>(), self.points)
    }
}

impl FlatTti {
    pub(super) fn limits(&self) -> FlatLimits {
        let Self { min_share, min_short_share, min_gain, min_posterior, .. } = *self;
        FlatLimits { min_share, min_short_share, min_gain, min_posterior }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn singles_out_the_stolen_part_of_a_blend() {
        let week = Week::honest().suspect(300, |i, install| {
            if i < 120 {
                install.tti(evenly(i, 120, 7.0 * DAY));
            }
        });
        let judged = week.judge();
        assert!(
            (108..=132).contains(&judged.singled_out("flat_tti")),
            "{}",
            judged.singled_out("flat_tti")
        );
        assert_eq!(judged.action(), "block");
    }

    #[test]
    fn fires_when_flat_over_a_few_hours() {
        let week = Week::honest().suspect(200, |i, install| {
            if i < 160 {
                install.tti(evenly(i, 160, 4.0 * HOUR));
            }
        });
        assert!(week.judge().singled_out("flat_tti") >= 145);
    }

    #[test]
    fn spares_a_slow_audience() {
        let week = Week::honest().suspect(600, |i, install| {
            if i % 2 == 0 {
                install.tti(-6.0 * HOUR * (1.0 - evenly(i, 600, 1.0)).ln());
            }
        });
        week.judge().assert_spared("flat_tti");
    }

    #[test]
    fn spares_views() {
        for (column, word) in [("touch_type", "impression"), ("match_type", "view_through")] {
            let week = Week::honest().suspect(200, |i, install| {
                install.tti(evenly(i, 200, DAY)).set(column, word);
            });
            week.judge().assert_spared("flat_tti");
        }
    }
}
