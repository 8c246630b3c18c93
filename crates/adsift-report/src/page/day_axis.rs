//! The days along a trend chart.

use std::collections::BTreeSet;

use chrono::NaiveDate;

/// A longer period is drawn with several days to a point.
const MAX_POINTS: usize = 62;

pub(super) struct DayAxis {
    /// Days since the Unix epoch, ascending.
    days: Vec<i32>,
    pub(super) days_per_point: usize,
}

impl DayAxis {
    pub(super) fn of(days: impl Iterator<Item = i32>) -> Self {
        let mut seen = BTreeSet::new();
        seen.extend(days);
        let mut days = Vec::from_iter(seen);
        // Quiet days show as gaps, unless a stray date would make the chart mostly gap.
        if let (Some(&first), Some(&last)) = (days.first(), days.last())
            && first.abs_diff(last) as usize <= MAX_POINTS.max(2 * days.len())
        {
            days = (first..=last).collect();
        }
        Self { days_per_point: days.len().div_ceil(MAX_POINTS).max(1), days }
    }

    pub(super) fn point(&self, day: i32) -> Option<usize> {
        Some(self.days.binary_search(&day).ok()? / self.days_per_point)
    }

    /// The first day of each point.
    pub(super) fn labels(&self) -> Vec<String> {
        let dates =
            self.days.iter().map(|&day| NaiveDate::from_epoch_days(day).unwrap_or_default());
        dates.step_by(self.days_per_point).map(|date| date.to_string()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_day_is_drawn_and_the_years_before_a_stray_date_are_not() {
        assert_eq!(DayAxis::of([0, 2].into_iter()).labels().len(), 3);
        assert_eq!(DayAxis::of([0, 20_000].into_iter()).labels(), ["1970-01-01", "2024-10-04"]);
    }

    #[test]
    fn a_long_period_groups_its_days() {
        let day_axis = DayAxis::of(0..124);
        assert_eq!((day_axis.labels().len(), day_axis.point(123)), (62, Some(61)));
    }
}
