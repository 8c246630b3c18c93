//! Finds the run of days on which a source has more of a trait than on its other days.
//!
//! A month has 465 runs of days, and one of them is always the worst. So the change must beat the
//! best that chance gives among them all. The daily number of installs with the trait must rise
//! too, and not only their share, since late installs trickle in after a campaign ends.

use std::ops::RangeInclusive;

use crate::aggregate::tally::Count;

/// Log-likelihood that a change must gain beyond what the many runs tried give by chance.
const MIN_GAIN: f64 = 3.0;

/// How many times their earlier daily number the flagged installs must reach to be rising.
const MIN_RISE: f64 = 1.5;

pub(crate) struct Stretch {
    pub(crate) days: RangeInclusive<i32>,
    pub(crate) inside: Count,
    /// False where the share rose only because the other installs fell away.
    pub(crate) is_rising: bool,
}

/// The run whose share stands furthest above that of the other days, if chance cannot explain it.
/// `days` are in order, and each has installs.
pub(crate) fn strongest(days: &[(i32, Count)]) -> Option<Stretch> {
    let all: Count = days.iter().map(|&(_, count)| count).sum();
    // The best run begins and ends on a day that is above the whole.
    let is_high = |count: Count| count.share() > all.share();
    let runs = (days.len() * (days.len() + 1) / 2) as f64;
    let mut to_beat = log_likelihood(all) + runs.ln() + MIN_GAIN;
    let mut best = None;
    for first in (0..days.len()).filter(|&first| is_high(days[first].1)) {
        let mut inside = Count::default();
        for (length, &(last_day, count)) in (1..).zip(&days[first..]) {
            inside += count;
            if !is_high(count) || !is_high(inside) {
                continue;
            }
            let outside = all - inside;
            let likelihood = log_likelihood(inside) + log_likelihood(outside);
            if likelihood > to_beat {
                to_beat = likelihood;
                let per_day = |count: Count, days: usize| f64::from(count.flagged) / days as f64;
                let is_rising =
                    per_day(inside, length) >= MIN_RISE * per_day(outside, days.len() - length);
                best = Some(Stretch { days: days[first].0..=last_day, inside, is_rising });
            }
        }
    }
    best
}

/// Adds up the counts of each day, and leaves out the days without installs.
pub(crate) fn by_day(counts: impl Iterator<Item = (i32, Count)>) -> Vec<(i32, Count)> {
    let mut counts: Vec<_> = counts.filter(|(_, count)| count.judged > 0).collect();
    counts.sort_unstable_by_key(|&(day, _)| day);
    let days = counts.chunk_by(|a, b| a.0 == b.0);
    days.map(|day| (day[0].0, day.iter().map(|&(_, count)| count).sum())).collect()
}

/// Of a count under its own share.
fn log_likelihood(count: Count) -> f64 {
    let term = |part: u32| match f64::from(part) {
        0.0 => 0.0,
        part => part * (part / f64::from(count.judged)).ln(),
    };
    term(count.flagged) + term(count.judged - count.flagged)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn month(count: impl Fn(i32) -> (u32, u32)) -> Option<RangeInclusive<i32>> {
        let days = (1..=30).map(|day| (day, Count { flagged: count(day).0, judged: count(day).1 }));
        strongest(&days.collect::<Vec<_>>())
            .filter(|stretch| stretch.is_rising)
            .map(|stretch| stretch.days)
    }

    #[test]
    fn finds_the_days_of_a_raid() {
        assert_eq!(month(|day| (if (12..=14).contains(&day) { 16 } else { 4 }, 20)), Some(12..=14));
    }

    /// 10 of 20 against a fifth gains about 4.3, short of ln(465) + 3 = 9.1.
    #[test]
    fn the_worst_of_thirty_days_is_no_change() {
        assert_eq!(month(|day| (if day == 9 { 10 } else { 4 }, 20)), None);
    }

    #[test]
    fn late_installs_that_trickle_in_after_a_campaign_are_no_change() {
        assert_eq!(month(|day| if day <= 25 { (40, 200) } else { (15, 15) }), None);
    }
}
