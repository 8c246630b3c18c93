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
    /// A slow audience is late but still decays, and one that returns the next day is a hill. A tail
    /// that most of the app's sites have is the app's own. Views and reinstalls are exempt.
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
    use statrs::distribution::{ContinuousCDF, LogNormal};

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
        let week = Week::honest().suspect(200, |i, install| {
            install.tti(evenly(i, 200, DAY)).set("touch_type", "impression");
        });
        week.judge().assert_spared("flat_tti");
    }

    #[test]
    fn spares_reinstalls() {
        let week = Week::honest().suspect(200, |i, install| {
            install.tti(evenly(i, 200, 7.0 * DAY)).set("is_reinstall", true);
        });
        week.judge().assert_spared("flat_tti");
    }

    #[test]
    fn spares_a_hill_on_the_next_day() {
        let hill = LogNormal::new(DAY.ln(), 0.35).unwrap();
        let week = Week::honest().suspect(500, |i, install| {
            if i < 250 {
                install.tti(hill.inverse_cdf(evenly(i, 250, 1.0)));
            }
        });
        week.judge().assert_spared("flat_tti");
    }

    /// One install in six comes at an even time in the week at every site.
    #[test]
    fn a_tail_that_every_site_has_is_the_apps_own() {
        let with_tail = |one_in: usize| {
            let app = Week::honest().everywhere(|install| {
                if install.number() % 6 == 1 {
                    install.tti(evenly(install.number() * 37 % 170, 170, 7.0 * DAY));
                }
            });
            app.suspect(600, move |i, install| {
                if i % one_in == 0 {
                    install.tti(evenly(i, 600, 7.0 * DAY));
                }
            })
        };
        with_tail(4).judge().assert_spared("flat_tti");
        assert_eq!(with_tail(1).judge().action(), "block");
    }

    /// Its density falls in a straight line, to a third at the end of the week.
    #[test]
    fn spam_that_declines_slowly_is_spam() {
        let week = Week::honest().suspect(400, |i, install| {
            if i < 300 {
                install.tti(7.0 * DAY * (1.5 - (2.25 - 2.0 * evenly(i, 300, 1.0)).sqrt()));
            }
        });
        let singled_out = week.judge().singled_out("flat_tti");
        assert!((270..=315).contains(&singled_out), "{singled_out}");
    }

    #[test]
    fn the_delays_and_the_conversion_rate_count_once_each() {
        let week = Week::honest().suspect(100, |i, install| {
            install.tti(DAY + evenly(i, 100, 6.0 * DAY)).clicks = 2_000;
        });
        let judged = week.judge();
        assert_eq!(
            (judged.points("flat_tti"), judged.points("low_cr")),
            (vec![45; 100], vec![10; 100])
        );
        assert_eq!(judged.points("click_spamming"), [0; 0]);
    }
}
