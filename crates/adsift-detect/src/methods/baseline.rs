//! What honest traffic looks like, from organic installs and the median site.

use adsift_core::Result;
use adsift_stats::{median, quantile, spread_between_sites};
use adsift_table::{FrameExt, Grouped};
use polars::prelude::DataFrame;

use crate::aggregate::cells::{Cell, Cells};
use crate::aggregate::tally::{Count, Tally};

/// A site with fewer installs is too noisy to be a peer.
pub(crate) const MIN_PEER_INSTALLS: u32 = 20;

/// A median of fewer sites could be the suspect itself.
pub(crate) const MIN_PEERS: usize = 5;

pub(crate) const MIN_ORGANIC: u32 = 100;

/// An ordinary site has up to this many times the share of one among the cleanest tenth.
const ORDINARY_TO_CLEANER: f64 = 3.0;

/// Farms pad the organic installs, so those count only this far above the median site.
const MAX_ORGANIC_LEAD: f64 = 0.05;

/// How common a trait is in honest traffic.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Baseline {
    pub(crate) share: f64,
    /// The standard deviation of that share between honest sites.
    pub(crate) spread: f64,
    /// The share is the reason's ceiling, not one that was measured.
    pub(crate) is_assumed: bool,
}

#[derive(Clone, Copy)]
struct Peers {
    baseline: Baseline,
    /// The median site's share, whatever the ceiling.
    median: f64,
}

/// The counts of a market or an app.
#[derive(Default, Clone)]
struct Stratum {
    /// The share and size of each site that is large enough to be a peer.
    sites: Vec<(f64, f64)>,
    organic: Count,
}

impl Stratum {
    fn add(&mut self, site: Option<u32>, count: Count) {
        if site.is_none() {
            self.organic = count;
        } else if count.judged >= MIN_PEER_INSTALLS {
            self.sites.push((count.share(), count.judged.into()));
        }
    }

    fn shares(&self) -> impl Iterator<Item = f64> {
        self.sites.iter().map(|&(share, _)| share)
    }

    fn peers(&self, min_sites: usize, ceiling: f64) -> Option<Peers> {
        let sites = &self.sites;
        let median = median(self.shares()).filter(|_| sites.len() >= min_sites)?;
        let spread = if sites.len() >= MIN_PEERS { spread_between_sites(sites)? } else { 1.0 };
        // A trait that even the cleaner sites have is the app's own, and ordinary ones have more.
        let cleaner = quantile(self.shares(), 0.1).filter(|_| sites.len() >= MIN_PEERS);
        let ceiling = ceiling.max(ORDINARY_TO_CLEANER * cleaner.unwrap_or_default());
        let baseline = Baseline {
            share: median.min(ceiling),
            spread: spread.min(ceiling / 3.0),
            is_assumed: median > ceiling,
        };
        Some(Peers { baseline, median })
    }

    /// The share that even the cleanest sites have, which says more of the log than of any site.
    fn common_to_all(&self) -> Option<f64> {
        quantile(self.shares(), 0.05).filter(|_| self.sites.len() >= 3)
    }

    fn organic(&self) -> Option<f64> {
        (self.organic.judged >= MIN_ORGANIC).then(|| self.organic.share())
    }
}

/// Per market, the usual share of flagged installs: that of the median site, or of organic
/// installs where that is a little higher. Most sites may be dishonest, so the median counts only up to
/// `ceiling`, which also stands in where there is nothing to compare with. Without organic installs,
/// the cleanest sites take their place.
pub(crate) fn baselines(cells: &Cells, tally: &Tally, ceiling: f64) -> Vec<Baseline> {
    let (markets, apps) = strata(cells, tally);
    let apps = apps.iter().map(|app| (app.peers(2, ceiling), app.organic(), app.common_to_all()));
    let apps: Vec<_> = apps.collect();
    let baselines = markets.iter().zip(&cells.market_apps).map(|(market, &app)| {
        let (app_peers, app_organic, common) = apps[app as usize];
        let organic = market.organic().or(app_organic);
        let measured = |share| Baseline { share, spread: 0.0, is_assumed: false };
        // Two sites are a poorer guide than organic installs, since one of them is the suspect.
        let app_peers = app_peers.filter(|_| common.is_some() || organic.is_none());
        match (market.peers(MIN_PEERS, ceiling).or(app_peers), organic.or(common)) {
            (Some(Peers { baseline, median }), Some(floor)) if floor > baseline.share => {
                let lead = MAX_ORGANIC_LEAD.max(2.0 * baseline.spread);
                Baseline { spread: baseline.spread, ..measured(floor.min(median + lead)) }
            }
            (Some(peers), _) => peers.baseline,
            (None, Some(organic)) => measured(organic),
            (None, None) => Baseline { is_assumed: true, ..measured(ceiling) },
        }
    });
    baselines.collect()
}

/// Adds the cells' counts up, by market and by app.
fn strata(cells: &Cells, tally: &Tally) -> (Vec<Stratum>, Vec<Stratum>) {
    let mut parts: Vec<(Option<&Cell>, Count)> = vec![Default::default(); cells.site_markets];
    for (cell, &count) in cells.all().iter().zip(tally.all()) {
        let part = &mut parts[cell.site_market as usize];
        part.0 = Some(cell);
        part.1 += count;
    }
    let mut markets = vec![Stratum::default(); cells.market_apps.len()];
    let mut by_app_and_site = Vec::new();
    for (cell, count) in parts.into_iter().filter_map(|(cell, count)| Some((cell?, count))) {
        markets[cell.market as usize].add(cell.site, count);
        by_app_and_site.push(((cell.app, cell.site), count));
    }
    let mut apps = vec![Stratum::default(); cells.apps];
    by_app_and_site.sort_unstable();
    for parts in by_app_and_site.chunk_by(|a, b| a.0 == b.0) {
        let ((app, site), mut sum) = (parts[0].0, Count::default());
        parts.iter().for_each(|&(_, count)| sum += count);
        apps[app as usize].add(site, sum);
    }
    (markets, apps)
}

/// Per app, a summary of its peers' values of a figure; `None` where it has too few peers.
pub(crate) fn among_peers(
    sites: &DataFrame,
    figure: &str,
    apps: usize,
    summarise: impl Fn(&[f64]) -> Option<f64>,
) -> Result<Vec<Option<f64>>> {
    let figures = Grouped::by(sites.numbers("app")?, apps, sites.floats(figure)?.no_null_iter());
    Ok(figures.iter().map(|peers| summarise(peers).filter(|_| peers.len() >= MIN_PEERS)).collect())
}
