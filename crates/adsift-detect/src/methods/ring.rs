//! Finds one operation across many sites: the same few handsets on the same few subnets.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::Result;
use adsift_stats::ring::{self, RingFigures, SeenDevice};
use adsift_table::expr::{cols_named, is_true};
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;
use rayon::prelude::*;

use crate::features::frame::Features;

/// What makes two handsets the same.
pub(crate) const HANDSET_KEY: [&str; 3] = ["model", "os_version", "build"];

/// Two sites may be one placement under two names.
const MIN_SITES: usize = 3;

pub(crate) struct FoundRing {
    pub(crate) figures: RingFigures,
    /// The installs on its subnets and handsets, in order.
    pub(crate) rows: Vec<u32>,
    pub(crate) sites: usize,
    pub(crate) publishers: usize,
}

struct SeenInstall {
    row: u32,
    device: SeenDevice,
    /// Its device has installed before.
    is_repeat: bool,
}

/// The rings of each market. No install is in two.
pub(crate) fn find(features: &Features) -> Result<Vec<FoundRing>> {
    let (sites, publishers) =
        (features.frame().numbers("site")?, features.frame().numbers("publisher")?);
    let of_market = |(_, sightings): (u32, Vec<SeenInstall>)| {
        let devices = sightings.iter().filter(|each| !each.is_repeat).map(|each| each.device);
        let with_members = |figures: RingFigures| {
            let members = sightings.iter().filter(|SeenInstall { device, .. }| {
                figures.subnets.contains(&device.subnet)
                    && figures.handsets.contains(&device.handset)
            });
            let rows: Vec<u32> = members.map(|member| member.row).collect();
            let distinct = |sources: &UInt32Chunked| {
                rows.iter()
                    .filter_map(|&row| sources.get(row as usize))
                    .collect::<BTreeSet<_>>()
                    .len()
            };
            FoundRing { sites: distinct(sites), publishers: distinct(publishers), figures, rows }
        };
        ring::find(devices.collect(), MIN_SITES).into_iter().map(with_members).collect::<Vec<_>>()
    };
    Ok(sightings(features)?.into_par_iter().flat_map_iter(of_market).collect())
}

/// By market. Shops set up pre-installed phones by the dozen, so those are left out.
fn sightings(features: &Features) -> Result<BTreeMap<u32, Vec<SeenInstall>>> {
    let is_described = col("subnet").is_not_null().and(col("model").is_not_null());
    let is_exempt = col("is_excluded").or(is_true(col("is_preinstalled")));
    let repeats = |id: &str| col(id).is_not_null().and(col(id).is_first_distinct().not());
    let is_repeat = repeats("repeated_device_id").alias("is_repeat");
    let kept = [
        cols_named(&["row", "market", "subnet", "site"]),
        cols_named(&HANDSET_KEY),
        vec![is_repeat],
    ];
    let seen = features
        .lazy()
        .filter(is_described.and(is_exempt.not()))
        .select(kept.concat())
        .collect()?;
    let handsets = Numbering::of(&seen, &HANDSET_KEY, lit(true))?.numbers;

    let devices = (seen.numbers("subnet")?.no_null_iter())
        .zip(handsets.no_null_iter())
        .zip(seen.numbers("site")?.iter())
        .map(|((subnet, handset), site)| SeenDevice { subnet, handset, site });
    let sightings = (seen.numbers("row")?.no_null_iter())
        .zip(devices)
        .zip(seen.flags("is_repeat")?.no_null_iter())
        .map(|((row, device), is_repeat)| SeenInstall { row, device, is_repeat });
    let mut markets: BTreeMap<u32, Vec<SeenInstall>> = BTreeMap::new();
    for (market, sighting) in seen.numbers("market")?.no_null_iter().zip(sightings) {
        markets.entry(market).or_default().push(sighting);
    }
    Ok(markets)
}
