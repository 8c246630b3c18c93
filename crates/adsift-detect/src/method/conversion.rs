//! Conversion rates, beside those of the app's other sources.

use std::sync::Arc;

use adsift_core::text::{percent, thousands};
use adsift_core::{MICROS_PER_DAY, Result};
use adsift_stats::flat::PROMPT_SECONDS;
use adsift_stats::{median, quantile, spread};
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::Float64Chunked;

use super::discoveries::{families, q_values_by_app};
use super::peers::{self, LEAST_PEERS};
use crate::reason::{Hit, Measure, Outcome, SourceFinding, Unit};
use crate::traffic::{Source, Subject, Traffic};

/// A rate from fewer installs is too noisy to be a peer.
const PEER_INSTALLS: usize = 5;

/// A site with its own clicks, or what is left of a tracker: its small sites, and those whose
/// clicks are known only in total.
pub(crate) struct Funnel {
    source: Source,
    pub(crate) clicks: u64,
    /// Its installs from clicks, on the days that the clicks log covers.
    pub(crate) rows: Vec<u32>,
    pub(crate) peers: Option<Peers>,
}

#[derive(Clone, Copy)]
pub(crate) struct Peers {
    pub(crate) median: f64,
    /// A rate that is still honest when most sources flood: the upper quartile, or the median of
    /// the most prompt sources where that is higher.
    pub(crate) good: f64,
    /// The spread of the rates' logarithms.
    pub(crate) log_spread: f64,
}

impl Funnel {
    fn app<'a>(&self, traffic: &Traffic<'a>) -> Option<&'a str> {
        traffic.sources.by(self.source.subject).names[self.source.index as usize][0]
    }

    pub(crate) fn installs(&self) -> u64 {
        self.rows.len() as u64
    }

    pub(crate) fn rate(&self) -> f64 {
        self.rows.len() as f64 / self.clicks as f64
    }
}

pub(crate) fn funnels(traffic: &Traffic) -> Result<Vec<Funnel>> {
    let sources = &traffic.sources;
    let (times, touch_kinds) =
        (traffic.frame.times("install_time")?, traffic.frame.text("touch_kind")?);
    let counted = |site: usize| {
        let days = sources.click_days.get(&sources.sites().names[site][0]);
        sources.sites().rows.get(site).iter().copied().filter(move |&row| {
            let day = times.get(row as usize).unwrap_or_default().div_euclid(MICROS_PER_DAY);
            let is_click = touch_kinds.get(row as usize) == Some("click");
            is_click && days.is_some_and(|days| days.contains(&day))
        })
    };

    let (sites, trackers) = (sources.sites(), sources.by(Subject::Tracker));
    let mut sites_of_tracker = vec![Vec::new(); trackers.len()];
    for site in (0..sites.len()).filter(|&site| !sources.excluded_sites[site]) {
        sites_of_tracker[trackers.of_site[site] as usize].push(site);
    }
    let funnel = |subject, index: usize, members: &[usize]| Funnel {
        source: Source { subject, index: index as u32 },
        clicks: members.iter().filter_map(|&site| sources.clicks_in_period[site]).sum(),
        rows: members.iter().flat_map(|&site| counted(site)).collect(),
        peers: None,
    };
    let has_clicks = |site: usize| sources.clicks_in_period[site].is_some();
    let mut funnels = Vec::new();
    for (tracker, members) in sites_of_tracker.iter().enumerate() {
        let is_total = |&site: &usize| sites.names[site][3].is_none() && has_clicks(site);
        let has_siteless_installs =
            |&site: &usize| sites.names[site][3].is_none() && !sites.rows.get(site).is_empty();
        let sites_match =
            !members.iter().any(is_total) && !members.iter().any(has_siteless_installs);
        if members.len() > 1 && !sites_match {
            funnels.push(funnel(Subject::Tracker, tracker, members));
            continue;
        }
        let clicked = members.iter().copied().filter(|&site| has_clicks(site));
        funnels.extend(clicked.clone().map(|site| funnel(Subject::Site, site, &[site])));
        let is_small = |&site: &usize| {
            sites.rows.get(site).len() < traffic.settings.small_site_installs as usize
        };
        let small: Vec<usize> = clicked.filter(is_small).collect();
        if small.len() > 1 {
            funnels.push(funnel(Subject::Tracker, tracker, &small));
        }
    }
    funnels.retain(|funnel| funnel.clicks > 0);
    find_peers(traffic, &mut funnels)?;
    Ok(funnels)
}

/// The median rate of the fifth of the sources that have the fewest late installs.
fn prompt_rate(funnels: &[&Funnel], delays: &Float64Chunked) -> Option<f64> {
    let late_share = |funnel: &&Funnel| {
        let delays = funnel.rows.iter().filter_map(|&row| delays.get(row as usize));
        let (timed, late) = delays.fold((0, 0), |(timed, late), delay| {
            (timed + 1, late + usize::from(delay > PROMPT_SECONDS))
        });
        (timed >= peers::PEER_INSTALLS)
            .then(|| (late as f64 / timed as f64, funnel.rate().min(1.0)))
    };
    let mut sources: Vec<(f64, f64)> = funnels.iter().filter_map(late_share).collect();
    sources.sort_by(|a, b| a.0.total_cmp(&b.0));
    let most_prompt = sources.get(..(sources.len() / 5).max(LEAST_PEERS))?;
    median(most_prompt.iter().map(|&(_, rate)| rate))
}

fn find_peers(traffic: &Traffic, funnels: &mut [Funnel]) -> Result<()> {
    let delays = traffic.frame.floats("delay")?;
    let mut by_app: HashMap<Option<&str>, Vec<&Funnel>> = HashMap::default();
    for funnel in funnels.iter().filter(|funnel| funnel.rows.len() >= PEER_INSTALLS) {
        by_app.entry(funnel.app(traffic)).or_default().push(funnel);
    }
    let summarise = |funnels: &[&Funnel]| {
        let logs: Vec<f64> = funnels.iter().map(|funnel| funnel.rate().min(1.0).ln()).collect();
        let at = |fraction| quantile(logs.iter().copied(), fraction).map(f64::exp);
        // Among a few sources, the spread would be the suspect's own distance from the others.
        let log_spread = if logs.len() >= LEAST_PEERS { spread(&logs)? } else { 0.0 };
        (logs.len() > 1).then_some(Peers {
            median: at(0.5)?,
            good: at(0.75)?.max(prompt_rate(funnels, delays).unwrap_or(0.0)),
            log_spread,
        })
    };
    let peers: HashMap<_, _> = by_app.iter().map(|(app, own)| (*app, summarise(own))).collect();
    for funnel in funnels {
        funnel.peers = peers.get(&funnel.app(traffic)).copied().flatten();
    }
    Ok(())
}

/// A rate that lies beyond its limit.
pub(crate) struct Outlier {
    pub(crate) limit: f64,
    pub(crate) p_value: f64,
    pub(crate) urgent: bool,
}

/// Findings on the funnels that `test` picks out, and `points` for each of their installs.
pub(crate) fn outcome(
    traffic: &Traffic,
    points: u32,
    test: impl Fn(&Funnel, Peers) -> Option<Outlier>,
) -> Result<Outcome> {
    let compared: Vec<(&Funnel, Peers)> =
        traffic.funnels()?.iter().filter_map(|funnel| Some((funnel, funnel.peers?))).collect();
    if compared.is_empty() {
        let why = format!(
            "no app has two sources with both clicks and {PEER_INSTALLS} installs to compare"
        );
        return Ok(Outcome::not_checked(why));
    }
    let outliers: Vec<_> = compared
        .iter()
        .filter_map(|&(funnel, peers)| Some((funnel, peers, test(funnel, peers)?)))
        .collect();
    let tests: Vec<_> = outliers
        .iter()
        .map(|(funnel, _, outlier)| (funnel.app(traffic), outlier.p_value))
        .collect();
    let families = families(compared.iter().map(|(funnel, _)| funnel.app(traffic)));
    let mut outcome = Outcome::default();
    let mut unclaimed = vec![true; traffic.len()];
    let fact: Arc<str> = "".into();
    for ((funnel, peers, outlier), q_value) in
        outliers.into_iter().zip(q_values_by_app(&tests, &families))
    {
        if q_value > traffic.settings.false_discovery_rate {
            continue;
        }
        let measure = Measure {
            observed: funnel.rate(),
            expected: Some(peers.median),
            threshold: outlier.limit,
            unit: Unit::Share,
            sample_size: funnel.clicks,
        };
        let sentence = format!(
            "On the days that both logs cover, the source's {} clicks led to {} installs, a rate of \
             {}; the app's median source converts {}, and the limit is {}.",
            thousands(funnel.clicks),
            thousands(funnel.installs()),
            percent(funnel.rate()),
            percent(peers.median),
            percent(outlier.limit),
        );
        let (source, urgent) = (funnel.source, outlier.urgent);
        let because = outcome.add_source(SourceFinding {
            source,
            points,
            measure,
            q_value,
            sentence,
            urgent,
        });
        for &row in &funnel.rows {
            if std::mem::take(&mut unclaimed[row as usize]) {
                outcome.hits.push(Hit { row, points, measure, fact: fact.clone(), because });
            }
        }
    }
    Ok(outcome)
}
