use super::shared::prelude::*;
use crate::methods::excess::Excess;

adsift_core::settings! {
    /// Hardly any of a source's installs is followed by an in-app event, although other installs
    /// of the app are.
    ///
    /// A source that merely retains poorly stays above the limit or is only reviewed. Installs too
    /// young to have events, and those of days that the events log does not cover, are exempt.
    pub(crate) struct NoEvents {
        /// Points for an idle install where active ones are under `active_fraction` of the usual.
        points: u32 = 20 => 0..=1000,
        /// Points where the odds of being active are also under `dead_fraction` of the usual odds, in
        /// an app whose installs are often active.
        dead_points: u32 = 40 => 0..=1000,
        /// The fraction of the usual active share below which a source is raised.
        active_fraction: f64 = 0.33 => 0..=1,
        /// The fraction of the usual odds below which its idle installs count as fraud. Twice this
        /// raises a source too.
        dead_fraction: f64 = 0.08 => 0..=1,
        /// Installs with less of the events log after them are not judged.
        min_age_hours: f64 = 6.0 => 0..=720,
    }
}

/// Where few installs ever have an event, as in a log of purchases, honest sources differ tenfold.
const OFTEN_ACTIVE: f64 = 0.25;

impl Reason for NoEvents {
    const TITLE: &str = "No in-app activity";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Activity];
    const BASIS: Option<Basis> = Some(Basis::Events);
    const NEEDS: &[Need] = &[need(&["events.event_time"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_old_enough = col("watched_seconds").gt_eq(lit(self.min_age_hours * 3_600.0));
        let rule = ExcessRule {
            did: "had no in-app event".to_owned(),
            points: 0,
            excess_points: self.points,
            honest_share: 1.0,
            limit: Limit::RestOrOddsBelow(self.active_fraction, 2.0 * self.dead_fraction),
        };
        let tested = rule.test(context, only_where(is_old_enough, col("events").eq(lit(0))))?;
        let points: Vec<u32> =
            tested.raised.iter().map(|raised| self.points_for(&raised.fit)).collect();
        tested.graded_outcome(|_| false, &points)
    }
}

impl NoEvents {
    fn points_for(&self, idle: &Excess) -> u32 {
        let (active, usual) = (1.0 - idle.observed, 1.0 - idle.expected);
        let odds = |share: f64| share / (1.0 - share);
        let is_dead = usual >= OFTEN_ACTIVE && odds(active) <= self.dead_fraction * odds(usual);
        if is_dead { self.dead_points } else { self.points }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_dead_source() {
        let week = Week::honest().suspect(100, |_, install| {
            install.installed_at(DAY).events.clear();
        });
        let judged = week.without("odd_conduct").judge();
        assert_eq!((judged.points("no_events"), judged.action()), (vec![40; 100], "block"));
    }

    #[test]
    fn spares_poor_retention() {
        let week = Week::honest().suspect(400, |i, install| {
            if i % 2 == 0 {
                install.events.clear();
            }
        });
        week.judge().assert_spared("no_events");
    }

    #[test]
    fn spares_installs_too_young_to_have_events() {
        let week = Week::honest().suspect(100, |i, install| {
            install.installed_at(9.0 * DAY + i as f64).events.clear();
        });
        week.judge().assert_spared("no_events");
    }

    #[test]
    fn a_day_that_the_log_lacks_is_named_and_accuses_no_one() {
        let on_day_3 = |seconds: f64| (3.0 * DAY..4.0 * DAY).contains(&seconds);
        let promotion = Week::honest().suspect(100, |i, install| {
            install.installed_at(3.0 * DAY + 60.0 * i as f64).events.retain(|&at| at < 20.0 * HOUR);
        });
        let week = promotion.everywhere(|install| {
            let installed = install.seconds_into_the_week();
            install.events.retain(|at| !on_day_3(installed + at));
        });
        let judged = week.judge();
        judged.assert_spared("no_events");
        assert!(judged.verdicts.warnings.concat().contains("no rows for 2026-11-12"));
        assert!(judged.not_checked().concat().contains("no_events: the events log does not"));
    }

    #[test]
    fn a_stray_event_from_the_future_does_not_lengthen_the_log() {
        let new_site = Week::honest().suspect(100, |i, install| {
            install.installed_at(9.0 * DAY + i as f64).events.clear();
        });
        let week = new_site.everywhere(|install| {
            if install.number() == 1 {
                install.events.push(30.0 * DAY);
            }
        });
        week.judge().assert_spared("no_events");
    }

    #[test]
    fn a_few_events_do_not_hide_a_dead_source_where_nearly_all_are_active() {
        let active = Week::honest().everywhere(|install| {
            install.events = if install.number() % 10 == 0 { Vec::new() } else { vec![600.0] };
        });
        let with_idle = |of_ten: usize| {
            move |i: usize, install: &mut Install| {
                install.events = vec![600.0; usize::from(i % 10 >= of_ten)]
            }
        };
        assert_eq!(active.suspect(300, with_idle(7)).judge().action(), "block");
    }

    #[test]
    fn farms_among_the_organic_installs_do_not_set_the_baseline() {
        let padded = Week::honest().everywhere(|install| {
            if (720..990).contains(&install.number()) {
                install.events.clear();
            }
        });
        let week = padded.suspect(100, |_, install| install.installed_at(DAY).events.clear());
        assert_eq!(week.without("odd_conduct").judge().points("no_events"), [40; 100]);
    }
}
