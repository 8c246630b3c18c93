//! How a source's fraud runs over its days: when it began, and what its latest days call for.

use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use polars::prelude::*;

use crate::aggregate::tally::Count;
use crate::methods::stretch;
use crate::model::settings::DetectSettings;

/// What a source's accused installs call for.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub(super) action: Action,
    pub(super) fraud_since: Option<i32>,
}

impl Course {
    /// Per value of `group` below `groups`. The installs have that column, `day` and `is_fraud`.
    pub(super) fn all(
        installs: &DataFrame,
        group: &str,
        groups: usize,
        settings: &DetectSettings,
    ) -> Result<Vec<Self>> {
        let daily = (installs.clone().lazy().filter(col(group).is_not_null()))
            .group_by([col(group), col("day")])
            .agg([len(), col("is_fraud").sum()])
            .sort([group, "day"], Default::default())
            .collect()?;
        let counts =
            (daily.numbers("is_fraud")?.no_null_iter().zip(daily.numbers("len")?.no_null_iter()))
                .map(|(flagged, judged)| Count { flagged, judged });
        let days: Vec<(i32, Count)> =
            daily.column("day")?.i32()?.no_null_iter().zip(counts).collect();
        let numbers: Vec<u32> = daily.numbers(group)?.no_null_iter().collect();

        let (mut courses, mut rest) = (vec![Self::of(&[], settings); groups], &days[..]);
        for rows in numbers.chunk_by(|a, b| a == b) {
            let own;
            (own, rest) = rest.split_at(rows.len());
            courses[rows[0] as usize] = Self::of(own, settings);
        }
        Ok(courses)
    }

    fn of(days: &[(i32, Count)], settings: &DetectSettings) -> Self {
        let action = |count: Count| settings.action(count.flagged.into(), count.judged.into());
        let from = |first: i32| -> Count {
            days.iter().filter(|&&(day, _)| day >= first).map(|&(_, count)| count).sum()
        };
        let finds_fraud = |count: Count| action(count) <= Action::Review;
        let first_accused = days.iter().find(|(_, count)| count.flagged > 0).map(|&(day, _)| day);
        let all = from(i32::MIN);
        let Some(stretch) = stretch::strongest(days)
            .filter(|stretch| stretch.is_rising && finds_fraud(stretch.inside))
        else {
            return Self {
                action: action(all),
                fraud_since: first_accused.filter(|_| finds_fraud(all)),
            };
        };
        let (first, last) = stretch.days.into_inner();
        let began_earlier = finds_fraud(all - from(first));
        // A raid that is over costs nothing more, so only one that goes on is blocked for itself.
        let is_over = action(from(last + 1)) == Action::Ok;
        let lately = if is_over { Action::Review } else { Action::Review.min(action(from(first))) };
        Self {
            action: action(all).min(lately),
            fraud_since: if began_earlier { first_accused } else { Some(first) },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use crate::fixture::*;

    /// A site with 25 installs on each of 28 days, which are all spam on some of them.
    fn spamming_on(days: Range<usize>) -> Judged {
        let week = Week::honest().suspect(700, |i, install| {
            install.installed_at(i as f64 * DAY / 25.0);
            if days.contains(&(i / 25)) {
                install.tti(evenly(i * 31 % 75, 75, 7.0 * DAY));
            }
        });
        week.judge()
    }

    #[test]
    fn a_site_that_turns_bad_is_blocked_from_that_day() {
        let judged = spamming_on(25..28);
        assert_eq!((judged.action(), judged.fraud_since()), ("block", Some(25)));
        assert!(judged.texts("fraud_type")[..625].iter().all(String::is_empty));
        assert!(judged.evidence("flat_tti")[0].contains("from 2026-12-04 to 2026-12-06"));
    }

    #[test]
    fn a_raid_that_is_over_is_claimed_and_reviewed() {
        let judged = spamming_on(10..13);
        assert_eq!((judged.action(), judged.fraud_since()), ("review", Some(10)));
        assert!((70..=75).contains(&judged.accused()), "{}", judged.accused());
    }

    #[test]
    fn an_honest_site_has_no_first_day() {
        let judged = spamming_on(0..0);
        assert_eq!((judged.action(), judged.fraud_since()), ("ok", None));
    }

    #[test]
    fn an_outage_throughout_the_app_is_no_sites_fraud() {
        let week = Week::honest().suspect(400, |_, _| {}).everywhere(|install| {
            if install.seconds_into_the_week() > 6.0 * DAY {
                install.set("verification", "invalid");
            }
        });
        assert_eq!(week.judge().accused(), 0);
    }

    #[test]
    fn a_site_is_judged_across_its_publishers_trackers() {
        let week = Week::honest().suspect(48, |i, install| {
            install.set("tracker", format!("campaign-{}", i % 8)).set("signal_emulator", true);
        });
        assert_eq!(week.judge().action(), "block");

        let mostly_honest = Week::honest().suspect(400, |i, install| {
            if i < 15 {
                install.set("tracker", "a-campaign").set("signal_emulator", true);
            }
        });
        assert_eq!(mostly_honest.judge().action(), "review");
    }

    #[test]
    fn spam_is_found_across_a_sites_trackers() {
        let week = Week::honest().suspect(960, |i, install| {
            install.set("tracker", format!("campaign-{}", i % 12));
            if i < 96 {
                install.tti(evenly(i, 96, 7.0 * DAY));
            } else {
                install.set("site", format!("neighbour-{}", i / 140));
            }
        });
        let judged = week.judge();
        assert_eq!(judged.action(), "block");
        assert!((90..=96).contains(&judged.accused()), "{}", judged.accused());
    }
}
