//! The page's data on the user's rules and on paid events.

use serde_json::{Value, json};

use super::rows::{ListedSources, page_money};
use super::text_pool::TextPool;
use crate::format::money::MoneySum;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

/// Each rule, with the installs that it matched at each listed source.
pub(super) fn rules(
    data: &ReportData<'_>,
    listings: &[ListedSources<'_, '_>],
    texts: &mut TextPool,
) -> Vec<Value> {
    let rules = data.rules.iter().enumerate().map(|(place, reach)| {
        let sources = Tier::ALL.map(|tier| {
            let counts = data.count_by_source(&reach.rows, tier).into_iter();
            Vec::from_iter(counts.filter_map(|(row, installs)| {
                Some((listings[tier as usize].places[row]?, installs))
            }))
        });
        json!({
            "place": place,
            "paid_installs": reach.rows.len(),
            "sites": reach.sites(&data.installs).len(),
            "cost": page_money(&reach.cost(&data.installs), texts),
            "sources": sources,
        })
    });
    rules.collect()
}

/// The events at risk by site and reason, which the page adds up for wider sources.
pub(super) fn paid_events(
    data: &ReportData<'_>,
    listings: &[ListedSources<'_, '_>],
    texts: &mut TextPool,
) -> Value {
    let events = &data.installs.events;
    let mut rows = Vec::from_iter(events.rows().filter(|&row| events.is_at_risk(row)));
    let places = |row: usize| {
        let sources = data.source_rows(events.key(row));
        Tier::ALL.map(|tier| listings[tier as usize].place(sources[tier as usize]))
    };
    rows.sort_by_cached_key(|&row| places(row));
    let mut at_risk = Vec::new();
    for of_site in rows.chunk_by(|&a, &b| places(a) == places(b)) {
        for (reason, (count, cost)) in events.by_reason(of_site.iter().copied()) {
            at_risk.push(json!({
                "places": places(of_site[0]),
                "reason": texts.text(reason),
                "events": count,
                "cost": page_money(&cost, texts),
            }));
        }
    }
    let cost: MoneySum<'_> = events.rows().map(|row| events.cost(row)).collect();
    json!({ "billed": events.rows().len(), "cost": page_money(&cost, texts), "at_risk": at_risk })
}
