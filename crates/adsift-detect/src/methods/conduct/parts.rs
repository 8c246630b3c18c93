//! Tests each site, and then the pools of small sites, against the other sources of its markets.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use adsift_core::Result;
use adsift_stats::conduct::{GroupSet, Oddity, PeerGroup, Population, SignCount, search};
use adsift_table::FrameExt;
use adsift_table::expr::is_true;
use polars::prelude::*;

use super::traits::{Habit, Strata, traits};
use crate::features::frame::Features;
use crate::model::source::{SourceId, Subject};

/// No source counts for more installs than this as a peer, and neither do the organic ones. So
/// fraud may be most of the volume without becoming the usual.
const MAX_PEER_WEIGHT: f64 = 300.0;

/// Fewer installs could not pass the tests.
const MIN_INSTALLS: usize = 15;

/// The days of a source in which its conduct is odd.
pub(crate) struct OddPart {
    /// A tracker or a publisher stands for its small sites.
    pub(crate) source: SourceId,
    pub(crate) days: RangeInclusive<i32>,
    /// The first is counted among all the installs of those days, the rest among those with it.
    pub(crate) habits: Vec<(Habit, SignCount)>,
    pub(crate) p_value: f64,
    /// Rows, each with a bit set for each of the habits that it has. Empty where the one habit only
    /// calls for a look.
    pub(crate) accused: Vec<(u32, u16)>,
}

/// `None` where no source has both the installs and a peer to be tested.
pub(crate) fn find(features: &Features, small_site_installs: u32) -> Result<Option<Vec<OddPart>>> {
    let (groups, sites) = peer_groups(features)?;
    let (sources, cohorts) = cohorts(features, &groups, &sites, small_site_installs)?;
    if cohorts.is_empty() || groups.len() < 2 {
        return Ok(None);
    }
    let strata = Strata::of(features)?;
    let (traits, habits): (Vec<_>, Vec<_>) = traits(features, &strata)?.into_iter().unzip();
    let days: Vec<i32> = features.frame().column("day")?.i32()?.no_null_iter().collect();
    let population = Population { traits, days: &days, groups };

    let mut is_accused = vec![false; days.len()];
    let mut parts = Vec::new();
    for Oddity { cohort, days, tallies, p_value, mut accused } in search(&population, &cohorts) {
        // A wider pool is a finding only for what the narrower ones have left.
        let (source, found) = (sources[cohort], accused.len());
        accused.retain(|&(row, _)| !is_accused[row as usize]);
        if source.subject == Subject::Site || accused.len() * 2 > found {
            accused.iter().for_each(|&(row, _)| is_accused[row as usize] = true);
            let habit = |count: SignCount| (habits[count.of_trait][count.sign], count);
            let habits = tallies.into_iter().map(habit).collect();
            parts.push(OddPart { source, days, habits, p_value, accused });
        }
    }
    Ok(Some(parts))
}

/// A group for each site's part of a market and for the organic part, and each group's site.
/// Pre-installs and reinstalls differ in many ways at once by their nature, and are left out.
fn peer_groups(features: &Features) -> Result<(Vec<PeerGroup>, Vec<Option<u32>>)> {
    let frame = features.frame();
    let is_apart = is_true(col("is_preinstalled")).or(is_true(col("is_reinstall")));
    let numbers = features.numbers(when(is_apart).then(lit(NULL)).otherwise(col("site_market")))?;
    let mut members = vec![Vec::new(); numbers.max().map_or(0, |last| last as usize + 1)];
    for (number, row) in numbers.iter().zip(0..) {
        if let Some(number) = number {
            members[number as usize].push(row);
        }
    }
    let (apps, markets, sites) =
        (frame.numbers("app")?, frame.numbers("market")?, frame.numbers("site")?);
    let group = |rows: Vec<u32>| {
        let first = *rows.first()? as usize;
        let weight = (MAX_PEER_WEIGHT / rows.len() as f64).min(1.0);
        let group = PeerGroup { app: apps.get(first)?, market: markets.get(first)?, weight, rows };
        Some((group, sites.get(first)))
    };
    Ok(members.into_iter().filter_map(group).unzip())
}

/// The sources to test, narrowest first, and the groups of each. A source has one for each platform.
fn cohorts(
    features: &Features,
    groups: &[PeerGroup],
    sites: &[Option<u32>],
    small_site_installs: u32,
) -> Result<(Vec<SourceId>, Vec<GroupSet>)> {
    let table = features.sources.sites();
    let installs = table.numbers("installs")?;
    let parents = [
        (Subject::Tracker, table.numbers("tracker_number")?),
        (Subject::Publisher, table.numbers("publisher_number")?),
    ];
    let mut cohorts: BTreeMap<(Subject, u32, u32), GroupSet> = BTreeMap::new();
    for (number, (group, &site)) in groups.iter().zip(sites).enumerate() {
        let Some(site) = site else { continue };
        let is_small = installs.get(site as usize) < Some(small_site_installs);
        let pools = (parents.iter().filter(|_| is_small))
            .filter_map(|(subject, numbers)| Some((*subject, numbers.get(site as usize)?)));
        for (subject, source) in pools.chain([(Subject::Site, site)]) {
            cohorts.entry((subject, source, group.app)).or_default().push(number);
        }
    }
    let is_testable = |subject: Subject, cohort: &GroupSet| {
        let is_a_pool = cohort.iter().any(|&group| sites[group] != sites[cohort[0]]);
        let installs: usize = cohort.iter().map(|&group| groups[group].rows.len()).sum();
        installs >= MIN_INSTALLS && (subject == Subject::Site || is_a_pool)
    };
    let testable =
        cohorts.into_iter().filter(|((subject, ..), cohort)| is_testable(*subject, cohort));
    Ok(testable
        .map(|((subject, number, _), cohort)| (SourceId { subject, number }, cohort))
        .unzip())
}
