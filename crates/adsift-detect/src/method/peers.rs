//! What honest traffic looks like, from organic installs and the median site.

use adsift_core::Result;
use adsift_stats::flat::PROMPT_SECONDS;
use adsift_stats::{median, quantile, spread_between_sites};
use adsift_table::FrameExt;
use polars::prelude::*;

use crate::codes::Codes;
use crate::traffic::{Sources, Traffic};

/// A site with fewer installs is too noisy to be a peer.
pub(crate) const PEER_INSTALLS: usize = 20;

/// A median of fewer sites could be the suspect itself.
pub(crate) const LEAST_PEERS: usize = 5;

pub(crate) const LEAST_ORGANIC: u64 = 100;

/// The groups within which installs are compared.
pub(crate) struct Strata {
    /// An app on one platform.
    pub(crate) app: Codes,
    /// An app on one platform in one country.
    pub(crate) market: Codes,
    /// A site's part of a market, or the market's organic part. Excluded installs have none.
    pub(crate) cell: Codes,
}

impl Strata {
    pub(crate) fn of(installs: &DataFrame, sources: &Sources) -> Result<Self> {
        let app = installs.text("app_id")?.iter().zip(installs.text("platform")?.iter());
        let app = Codes::new(app.map(Some));
        let market = app.with(&Codes::new(installs.text("country")?.iter()));
        let cells = market.of_row.iter().zip(&sources.sites().of_row).enumerate();
        let cell = Codes::new(cells.map(|(row, cell)| (!sources.is_excluded(row)).then_some(cell)));
        Ok(Self { app, market, cell })
    }
}

/// How common a trait is in honest traffic.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usual {
    pub(crate) share: f64,
    /// The standard deviation of that share between honest sites.
    pub(crate) spread: f64,
    /// The share is the reason's ceiling, not one that was measured.
    pub(crate) is_assumed: bool,
}

/// Flagged and judged installs.
type Tally = (u64, u64);

#[derive(Default, Clone)]
struct Stratum {
    sites: Vec<Tally>,
    organic: Tally,
}

impl Stratum {
    /// Each large enough site's share and size.
    fn shares(&self) -> Vec<(f64, f64)> {
        let large = self.sites.iter().filter(|&&(_, judged)| judged >= PEER_INSTALLS as u64);
        large.map(|&(flagged, judged)| (flagged as f64 / judged as f64, judged as f64)).collect()
    }

    fn peers(&self, least_sites: usize, ceiling: f64) -> Option<Usual> {
        let sites = self.shares();
        let share =
            median(sites.iter().map(|site| site.0)).filter(|_| sites.len() >= least_sites)?;
        let spread = if sites.len() >= LEAST_PEERS { spread_between_sites(&sites)? } else { 1.0 };
        Some(Usual {
            share: share.min(ceiling),
            spread: spread.min(ceiling / 3.0),
            is_assumed: share > ceiling,
        })
    }

    /// The share that even the cleanest sites have, which says more of the log than of any site.
    fn common_to_all(&self) -> Option<f64> {
        let sites = self.shares();
        quantile(sites.iter().map(|site| site.0), 0.05).filter(|_| sites.len() >= 3)
    }

    fn organic(&self) -> Option<f64> {
        let (flagged, judged) = self.organic;
        (judged >= LEAST_ORGANIC).then(|| flagged as f64 / judged as f64)
    }
}

/// Per market, the usual share of flagged installs: that of the median site, or of organic
/// installs where that is higher. Most sites may be dishonest, so the median counts only up to
/// `ceiling`, which also stands in where there is nothing to compare with. Without organic installs,
/// the cleanest sites take their place.
pub(crate) fn usual_shares(traffic: &Traffic, flags: &[Option<bool>], ceiling: f64) -> Vec<Usual> {
    let Strata { app, market, cell } = &traffic.strata;
    let mut tallies: Vec<Tally> = vec![(0, 0); cell.len()];
    for (&code, flag) in cell.of_row.iter().zip(flags) {
        if let Some(tally) = tallies.get_mut(code as usize) {
            *tally =
                (tally.0 + u64::from(*flag == Some(true)), tally.1 + u64::from(flag.is_some()));
        }
    }

    let mut markets = vec![Stratum::default(); market.len()];
    let mut by_app_and_site = Vec::new();
    for (&row, tally) in cell.first_rows.iter().zip(tallies) {
        let row = row as usize;
        let (site, in_market) =
            (traffic.sources.site_of(row), &mut markets[market.of_row[row] as usize]);
        match site {
            Some(_) => in_market.sites.push(tally),
            None => in_market.organic = tally,
        }
        by_app_and_site.push(((app.of_row[row], site), tally));
    }
    let mut apps = vec![Stratum::default(); app.len()];
    by_app_and_site.sort_unstable();
    for parts in by_app_and_site.chunk_by(|a, b| a.0 == b.0) {
        let tally = parts.iter().fold((0, 0), |sum, (_, part)| (sum.0 + part.0, sum.1 + part.1));
        match parts[0].0 {
            (app, Some(_)) => apps[app as usize].sites.push(tally),
            (app, None) => apps[app as usize].organic = tally,
        }
    }

    let apps = apps.iter().map(|app| (app.peers(2, ceiling), app.organic(), app.common_to_all()));
    let apps: Vec<_> = apps.collect();
    let usual = markets.iter().zip(&market.first_rows).map(|(market, &row)| {
        let (app_peers, app_organic, common) = apps[app.of_row[row as usize] as usize];
        let organic = market.organic().or(app_organic);
        let measured = |share| Usual { share, spread: 0.0, is_assumed: false };
        // Two sites are a poorer guide than organic installs, since one of them is the suspect.
        let app_peers = app_peers.filter(|_| common.is_some() || organic.is_none());
        match (market.peers(LEAST_PEERS, ceiling).or(app_peers), organic.or(common)) {
            (Some(peers), Some(least)) if least > peers.share => {
                Usual { spread: peers.spread, ..measured(least) }
            }
            (Some(peers), _) => peers,
            (None, Some(organic)) => measured(organic),
            (None, None) => Usual { is_assumed: true, ..measured(ceiling) },
        }
    });
    usual.collect()
}

/// Per app and platform, a summary of each peer's prompt log times to install. An app with too few
/// peers has none.
pub(crate) fn prompt_log_times(
    traffic: &Traffic,
    ttis: &[Option<f64>],
    summarise: impl Fn(&[f64]) -> Option<f64>,
) -> Vec<Vec<f64>> {
    let mut summaries = vec![Vec::new(); traffic.strata.app.len()];
    let sites = traffic.sources.sites().rows.iter().zip(&traffic.sources.excluded_sites);
    for (rows, _) in sites.filter(|(rows, excluded)| rows.len() >= PEER_INSTALLS && !**excluded) {
        let prompt =
            rows.iter().filter_map(|&row| ttis[row as usize]).filter(|&tti| tti <= PROMPT_SECONDS);
        let logs: Vec<f64> = prompt.map(|tti| tti.max(1.0).ln()).collect();
        if logs.len() >= PEER_INSTALLS {
            summaries[traffic.strata.app.of_row[rows[0] as usize] as usize]
                .extend(summarise(&logs));
        }
    }
    summaries.iter_mut().filter(|sites| sites.len() < LEAST_PEERS).for_each(Vec::clear);
    summaries
}
