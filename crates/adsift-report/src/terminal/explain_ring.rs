//! The evidence on one ring.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_core::text::thousands;
use adsift_table::FrameExt;
use polars::prelude::DataFrame;

use super::layout::Heading::{Figure, Text};
use super::layout::Screen;
use crate::format::words::timestamp;
use crate::tables::columns::OptionalTexts;
use crate::tables::installs::InstallTable;
use crate::tables::sources::{Tier, count};

const SITES_SHOWN: usize = 20;

/// Prints nothing if no ring has that id.
pub(super) fn explain(
    screen: &mut Screen,
    clusters: &DataFrame,
    installs: &InstallTable<'_>,
    id: &str,
) -> Result<()> {
    let Some(row) = clusters.text("cluster_id")?.iter().position(|ring| ring == Some(id)) else {
        return Ok(());
    };
    let ring = clusters.slice(row as i64, 1);
    let text = |name| OptionalTexts::of(&ring, name).get(0).unwrap_or_default().to_owned();
    let list = |name| -> Result<String> { Ok(ring.lists(name)?.concat().join(", ")) };
    let number = |name| -> Result<String> { Ok(thousands(count(ring.ints(name)?.get(0)))) };
    let time = |name| -> Result<String> {
        let micros = ring.times(name)?.get(0);
        Ok(micros.map(|micros| format!("{} UTC", timestamp(micros))).unwrap_or_default())
    };
    screen.heading(format!("Ring {id}"));
    screen.item(text("evidence"));
    screen.facts(&[
        ("App", text("app_id")),
        ("Country", text("country")),
        ("Installs", number("installs")?),
        ("Publishers", number("publishers")?),
        ("First install", time("first_install")?),
        ("Last install", time("last_install")?),
        ("Subnets", list("subnets")?),
        ("Handsets", list("handsets")?),
    ]);

    let ids = OptionalTexts::of(installs.frame, "cluster_id");
    let mut by_site = BTreeMap::<_, u64>::new();
    for row in installs.paid_rows().filter(|&row| ids.get(row) == Some(id)) {
        *by_site.entry(installs.key(row)).or_default() += 1;
    }
    let mut sites = Vec::from_iter(by_site);
    sites.sort_by_key(|&(_, installs)| Reverse(installs));
    let lines = sites.iter().take(SITES_SHOWN);
    let lines = lines.map(|(key, installs)| vec![thousands(*installs), key.path(Tier::Site)]);
    screen.heading("Its sites, largest first");
    screen.whole_table(&[Figure("Installs"), Text("Site")], &Vec::from_iter(lines));
    screen.more(sites.len(), SITES_SHOWN, "in installs.parquet, by `cluster_id`");
    Ok(())
}
