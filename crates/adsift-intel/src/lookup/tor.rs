//! Tor exit lists, each of which describes one day.

use std::collections::BTreeMap;
use std::net::IpAddr;

use chrono::{NaiveDate, NaiveTime};

use crate::model::ranges::{IpRange, RangeSet};

const SECONDS_PER_DAY: i64 = 86_400;

#[derive(Debug)]
pub(crate) struct TorExits {
    undated: RangeSet,
    /// Every dated entry, which rules out most addresses in one search.
    ever: RangeSet,
    /// Days since the epoch, in order.
    by_day: Vec<(i64, RangeSet)>,
    window_days: i64,
}

impl TorExits {
    pub(crate) fn new(
        mut lists: BTreeMap<Option<NaiveDate>, Vec<IpRange>>,
        window_days: u32,
    ) -> Self {
        let undated = RangeSet::of(lists.remove(&None).unwrap_or_default());
        let ever = RangeSet::of(lists.values().flatten().copied());
        let by_day = lists.into_iter().filter_map(|(date, ranges)| {
            let seconds = date?.and_time(NaiveTime::MIN).and_utc().timestamp();
            Some((seconds / SECONDS_PER_DAY, RangeSet::of(ranges)))
        });
        Self { undated, ever, by_day: by_day.collect(), window_days: window_days.into() }
    }

    pub(crate) fn contains(&self, ip: IpAddr, at_unix_seconds: i64) -> bool {
        if self.undated.contains(ip) {
            return true;
        }
        if !self.ever.contains(ip) {
            return false;
        }
        let day = at_unix_seconds.div_euclid(SECONDS_PER_DAY);
        let nearest = self.by_day.iter().map(|(listed, _)| (listed - day).abs()).min();
        let reach = nearest.unwrap_or(0).max(self.window_days);
        self.by_day
            .iter()
            .any(|(listed, exits)| (listed - day).abs() <= reach && exits.contains(ip))
    }
}
