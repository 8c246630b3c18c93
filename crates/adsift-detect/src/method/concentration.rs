//! Finds the values, such as subnets or handsets, that one source has far more of than the rest of
//! its market. A value that is common everywhere, like a carrier's gateway, is never among them.

use adsift_core::Result;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use super::handsets::Handsets;
use super::peers::LEAST_ORGANIC;
use crate::codes::{Codes, pack, unpack};
use crate::traffic::{Subject, Traffic};

#[derive(Clone, Copy)]
pub(crate) struct Concentration {
    /// The fewest installs of one source that must share the value.
    pub(crate) min_installs: u32,
    /// The least share of the source that the value must hold.
    pub(crate) min_share: f64,
    /// How many times more common than elsewhere it must be.
    pub(crate) min_ratio: f64,
    /// The share that any value is assumed to have when there is nothing to compare with.
    pub(crate) assumed_share: f64,
}

/// Installs with a value, all told and among the organic.
#[derive(Clone, Copy, Default)]
struct Counts {
    all: u32,
    organic: u32,
}

/// Per install, its source's part of a market. Small sites are pooled, by tracker or else by
/// publisher, since none of them could stand out alone.
pub(crate) fn pools(traffic: &Traffic) -> Codes {
    let (sources, small) = (&traffic.sources, traffic.settings.small_site_installs as usize);
    let (sites, trackers) = (sources.sites(), sources.by(Subject::Tracker));
    let mut in_small_sites = vec![0; trackers.len()];
    for (rows, &tracker) in sites.rows.iter().zip(&trackers.of_site) {
        in_small_sites[tracker as usize] += if rows.len() < small { rows.len() } else { 0 };
    }
    let cells = &traffic.strata.cell;
    let pool_of_cell = Codes::new(cells.first_rows.iter().map(|&row| {
        let site = sources.site_of(row as usize)?;
        let subject = match in_small_sites[trackers.of_site[site] as usize] {
            _ if sites.rows.get(site).len() >= small / 2 => Subject::Site,
            pooled if pooled >= small / 2 => Subject::Tracker,
            _ => Subject::Publisher,
        };
        Some((
            traffic.strata.market.of_row[row as usize],
            subject,
            sources.by(subject).of_site[site],
        ))
    }));
    Codes::new(cells.iter().map(|cell| pool_of_cell.get(cell? as usize)))
}

impl Concentration {
    /// Per install, whether its source over-represents its value; `None` without a value.
    pub(crate) fn flags(&self, traffic: &Traffic, values: &Codes) -> Result<Vec<Option<bool>>> {
        self.flags_within(traffic, traffic.pools(), values, &|_| 1.0)
    }

    /// As [`Concentration::flags`] for what describes a handset, in `groups` that each lie within one
    /// pool. Pre-installs are exempt, and a source that serves one maker's phones, such as that
    /// maker's store, is expected to have more of each of them.
    pub(crate) fn handset_flags(
        &self,
        traffic: &Traffic,
        groups: &Codes,
        handsets: &Codes,
    ) -> Result<Vec<Option<bool>>> {
        let Handsets { preinstalled, maker_boosts } = traffic.handsets()?;
        let boost =
            |row: usize| traffic.pools().get(row).map_or(1.0, |pool| maker_boosts[pool as usize]);
        self.flags_within(traffic, groups, &handsets.only(|row| !preinstalled[row]), &boost)
    }

    /// `boost` says, of any row of a group, how many times more of its values are to be expected.
    fn flags_within(
        &self,
        traffic: &Traffic,
        groups: &Codes,
        values: &Codes,
        boost: &dyn Fn(usize) -> f64,
    ) -> Result<Vec<Option<bool>>> {
        let markets = &traffic.strata.market;
        let pair_of = |row: usize| Some(pack(groups.get(row)?, values.get(row)?));
        let sizes = values.sizes();
        let could_be_frequent = |&row: &usize| {
            values.get(row).is_some_and(|value| sizes[value as usize] >= self.min_installs)
        };
        let frequent = self.frequent_pairs(
            (0..traffic.len()).filter(could_be_frequent).filter_map(pair_of).collect(),
        )?;
        if frequent.is_empty() {
            return Ok(values.iter().map(|value| value.map(|_| false)).collect());
        }

        let mut is_frequent = vec![false; values.len()];
        frequent.iter().for_each(|&(pair, _)| is_frequent[unpack(pair).1 as usize] = true);
        let mut group_sizes = vec![0_u32; groups.len()];
        let mut market_sizes = vec![Counts::default(); markets.len()];
        let mut value_sizes: HashMap<u64, Counts> = HashMap::default();
        for row in (0..traffic.len()).filter(|&row| traffic.strata.cell.get(row).is_some()) {
            let Some(value) = values.get(row) else { continue };
            let (market, organic) = (markets.of_row[row], traffic.sources.site_of(row).is_none());
            let count = |counts: &mut Counts| {
                counts.all += 1;
                counts.organic += u32::from(organic);
            };
            count(&mut market_sizes[market as usize]);
            if is_frequent[value as usize] {
                count(value_sizes.entry(pack(market, value)).or_default());
            }
            if let Some(group) = groups.get(row) {
                group_sizes[group as usize] += 1;
            }
        }

        let stands_out = |&(pair, installs): &(u64, u32)| {
            let (group, value) = unpack(pair);
            let first_row = groups.first_rows[group as usize] as usize;
            let market = markets.of_row[first_row];
            let (with_value, in_market) =
                (value_sizes[&pack(market, value)], market_sizes[market as usize]);
            let size = group_sizes[group as usize];
            let mut elsewhere = self.upper_share(with_value.all - installs, in_market.all - size);
            // Farms that share their handsets must not vouch for each other.
            if u64::from(in_market.organic) >= LEAST_ORGANIC {
                elsewhere = elsewhere.min(self.upper_share(with_value.organic, in_market.organic));
            }
            f64::from(installs) / f64::from(size)
                >= self.min_share.max(self.min_ratio * elsewhere * boost(first_row))
        };
        let crowded: HashSet<u64> =
            frequent.into_iter().filter(stands_out).map(|(pair, _)| pair).collect();
        let flag = |row: usize| {
            let value = values.get(row)?;
            Some(
                is_frequent[value as usize]
                    && pair_of(row).is_some_and(|pair| crowded.contains(&pair)),
            )
        };
        Ok((0..traffic.len()).map(flag).collect())
    }

    fn frequent_pairs(&self, pairs: Vec<u64>) -> Result<Vec<(u64, u32)>> {
        let frequent = DataFrame::new(pairs.len(), vec![Column::new("pair".into(), pairs)])?
            .lazy()
            .group_by([col("pair")])
            .agg([len().cast(DataType::UInt32).alias("installs")])
            .filter(col("installs").gt_eq(lit(self.min_installs)))
            .collect()?;
        let (pairs, installs) =
            (frequent.column("pair")?.u64()?, frequent.column("installs")?.u32()?);
        Ok(pairs.no_null_iter().zip(installs.no_null_iter()).collect())
    }

    /// A generous estimate of a share: about two standard errors up, and near `assumed_share`
    /// when there are few installs to go by.
    fn upper_share(&self, with_value: u32, installs: u32) -> f64 {
        let seen = f64::from(with_value);
        (seen + 2.0 * seen.sqrt() + 2.0) / (f64::from(installs) + 2.0 / self.assumed_share)
    }
}
