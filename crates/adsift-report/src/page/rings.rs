//! The page's data on rings: the installs of one operation across many sites.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use serde_json::{Value, json};

use super::rows::{ListedSources, page_money};
use super::text_pool::TextPool;
use crate::format::money::MoneySum;
use crate::format::words::timestamp;
use crate::tables::columns::OptionalTexts;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

const MAX_RINGS: usize = 100;
const MAX_SITES: usize = 200;

#[derive(Default)]
struct Members<'a> {
    at_risk: MoneySum<'a>,
    /// By row of the sites table.
    installs_by_site: BTreeMap<u32, u64>,
}

pub(super) fn json<'a>(
    data: &ReportData<'a>,
    listings: &[ListedSources<'_, 'a>],
    texts: &mut TextPool,
) -> Result<Value> {
    let clusters = data.results.clusters;
    if clusters.height() == 0 {
        return Ok(json!({ "total": 0, "rows": [] }));
    }
    let [ids, apps, evidence] =
        ["cluster_id", "app_id", "evidence"].map(|name| OptionalTexts::of(clusters, name));
    let (shared, handsets) = (clusters.lists("shared")?, clusters.lists("handsets")?);
    let mut members = members(data);
    let mut rings = Vec::new();
    for (row, shared) in shared.into_iter().enumerate().take(MAX_RINGS) {
        let members = ids.get(row).and_then(|id| members.remove(id)).unwrap_or_default();
        let mut sites = Vec::from_iter(members.installs_by_site);
        sites.sort_by_key(|&(_, installs)| Reverse(installs));
        let listed = sites.iter().filter_map(|&(site, installs)| {
            Some((listings[Tier::Site as usize].place(Some(site))?, installs))
        });
        let mut ring = json!({
            "id": texts.optional(ids.get(row)),
            "app": texts.optional(apps.get(row)),
            "evidence": texts.optional(evidence.get(row)),
            "shared": texts.list(shared),
            "handsets": texts.list(handsets[row].iter().copied()),
            "at_risk": page_money(&members.at_risk, texts),
            "members": Vec::from_iter(listed.take(MAX_SITES)),
        });
        for name in ["installs", "sites", "publishers"] {
            ring[name] = clusters.ints(name)?.get(row).into();
        }
        for name in ["first_install", "last_install"] {
            ring[name] = json!(clusters.times(name)?.get(row).map(|time| timestamp(time).date()));
        }
        rings.push(ring);
    }
    Ok(json!({ "total": clusters.height(), "rows": rings }))
}

fn members<'a>(data: &ReportData<'a>) -> HashMap<&'a str, Members<'a>> {
    let installs = &data.installs;
    let ids = OptionalTexts::of(installs.frame, "cluster_id");
    let mut rings = HashMap::<_, Members<'a>>::default();
    for (row, id) in installs.rows().filter_map(|row| Some((row, ids.get(row)?))) {
        let Some(site) = data.source_rows_of_install(row)[Tier::Site as usize] else { continue };
        let members = rings.entry(id).or_default();
        *members.installs_by_site.entry(site).or_default() += 1;
        installs.costs_at_risk(row).for_each(|cost| members.at_risk.add(cost));
    }
    rings
}
