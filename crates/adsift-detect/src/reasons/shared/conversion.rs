//! Findings on sources whose conversion rate is out of bounds.

use adsift_core::Result;
use adsift_core::text::{percent, thousands};
use adsift_table::FrameExt;

use crate::aggregate::site_figures::is_conversion;
use crate::context::Context;
use crate::methods::conversion::{Funnel, MIN_PEER_CONVERSIONS, Outlier, PeerRates, outliers};
use crate::model::measure::{Measure, Unit};
use crate::model::outcome::{Fact, Hit, Outcome, SourceFinding};

/// Findings on the funnels that `test` picks out, and `points` for each of their installs.
pub(crate) fn conversion_outcome<'a>(
    context: &'a Context,
    points: u32,
    test: impl Fn(&Funnel, PeerRates) -> Option<Outlier>,
) -> Result<Outcome<'a>> {
    if context.funnels.iter().all(|funnel| funnel.peers.is_none()) {
        return Ok(Outcome::not_checked(format!(
            "no app has two sources with both clicks and {MIN_PEER_CONVERSIONS} installs to compare"
        )));
    }
    let mut findings = Vec::new();
    let mut finding_of_site = vec![None; context.features.sources.sites().height()];
    for (funnel, outlier, q_value) in outliers(&context.funnels, test) {
        if q_value <= context.settings.false_discovery_rate {
            for &site in &funnel.sites {
                finding_of_site[site as usize].get_or_insert(findings.len() as u32);
            }
            findings.push(finding(funnel, &outlier, points, q_value));
        }
    }
    let sites = context.frame().numbers("site")?;
    let hits = context.features.rows_where(is_conversion())?.into_iter().filter_map(|row| {
        let because = finding_of_site[sites.get(row as usize)? as usize]?;
        Some(Hit::new(row, points, Some(because)))
    });
    Ok(Outcome::new(findings, hits.collect(), |_| Fact::of_the_source(String::new())))
}

fn finding(funnel: &Funnel, outlier: &Outlier, points: u32, q_value: f64) -> SourceFinding {
    let usual = funnel.peers.map(|peers| peers.median);
    let measure = Measure {
        observed: funnel.rate(),
        expected: usual,
        threshold: outlier.limit,
        unit: Unit::Share,
        sample_size: funnel.clicks,
    };
    let sentence = format!(
        "On the days that both logs cover, the source's {} clicks led to {} installs, a rate of {}; \
         the app's median source converts {}, and the limit is {}.",
        thousands(funnel.clicks),
        thousands(funnel.installs),
        percent(funnel.rate()),
        percent(usual.unwrap_or_default()),
        percent(outlier.limit),
    );
    SourceFinding {
        source: funnel.source,
        points,
        measure,
        q_value,
        sentence,
        urgent: outlier.urgent,
    }
}
