//! `clusters.parquet`, and each install's `cluster_id`.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use adsift_core::Result;
use adsift_core::schema::CLUSTERS;
use adsift_table::{
    FrameExt, category_column, int_column, list_column, stack, text_column, time_column,
};
use polars::prelude::*;

use crate::enrich::addresses::parse_address;
use crate::features::frame::Features;
use crate::methods::ring::{FoundRing, HANDSET_KEY};

/// The clusters come largest first.
pub(crate) fn tables(
    features: &Features,
    installs: &DataFrame,
    rings: &[FoundRing],
) -> Result<(Column, DataFrame)> {
    let described = features
        .frame()
        .select([&HANDSET_KEY[..], &["platform", "country", "install_time"]].concat())?;
    let described = described.hstack(installs.select(["app_id", "ip"])?.columns())?;
    let row_of = |ring: &FoundRing| {
        cluster(ring, &described.take(&IdxCa::from_slice(PlSmallStr::EMPTY, &ring.rows))?)
    };
    let clusters = stack(rings.iter().map(row_of).collect::<Result<Vec<_>>>()?, &CLUSTERS)?;

    let mut ids = vec![None; installs.height()];
    for (ring, id) in rings.iter().zip(clusters.text("cluster_id")?.iter()) {
        ring.rows.iter().for_each(|&row| ids[row as usize] = id);
    }
    let ids = category_column("cluster_id", ids.into_iter())?;
    let largest_first = SortMultipleOptions::default().with_order_descending_multi([true, false]);
    Ok((ids, clusters.sort(["installs", "cluster_id"], largest_first)?))
}

/// One row.
fn cluster(ring: &FoundRing, members: &DataFrame) -> Result<DataFrame> {
    let subnets: BTreeSet<String> = members.text("ip")?.iter().flatten().map(subnet).collect();
    let parts =
        HANDSET_KEY.iter().map(|name| members.text(name)).collect::<PolarsResult<Vec<_>>>()?;
    let handset =
        |row| parts.iter().filter_map(|part| part.get(row)).collect::<Vec<_>>().join(", ");
    let handsets: BTreeSet<String> = (0..members.height()).map(handset).collect();

    // A ring lies in one market. Named by that and a subnet, it keeps its id from run to run.
    let first = |name: &str| members.text(name).map(|texts| texts.get(0));
    let (app_id, country) = (first("app_id")?, first("country")?);
    let key = (app_id, first("platform")?, country, subnets.first());
    let id = format!("ring-{:08x}", foldhash::quality::FixedState::default().hash_one(key) as u32);

    let text = |name, text: Option<&str>| text_column(name, [text].into_iter());
    let count = |name, count: usize| int_column(name, [Some(count as i64)].into_iter());
    let list = |name, texts: &BTreeSet<String>| {
        list_column(name, [Some(texts.iter().map(String::as_str))].into_iter())
    };
    let times = members.times("install_time")?;
    let columns = vec![
        text("cluster_id", Some(&id)),
        text("app_id", app_id),
        text("country", country),
        count("installs", ring.rows.len()),
        count("sites", ring.sites),
        count("publishers", ring.publishers),
        time_column("first_install", [times.min()].into_iter()),
        time_column("last_install", [times.max()].into_iter()),
        list_column("shared", [Some(["subnets", "handsets"])].into_iter()),
        list("subnets", &subnets),
        list("handsets", &handsets),
        text("evidence", Some(&ring.evidence())),
    ];
    Ok(DataFrame::new(1, columns)?)
}

/// A hash or a code stands for itself.
fn subnet(address: &str) -> String {
    match parse_address(address) {
        Some(IpAddr::V4(ip)) => format!("{}/24", Ipv4Addr::from_bits(ip.to_bits() >> 8 << 8)),
        Some(IpAddr::V6(ip)) => format!("{}/48", Ipv6Addr::from_bits(ip.to_bits() >> 80 << 80)),
        None => address.to_owned(),
    }
}
