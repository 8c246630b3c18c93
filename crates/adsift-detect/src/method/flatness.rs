//! The flat part of each source's delays, which three reasons read.

use adsift_core::Result;
use adsift_core::text::{duration, percent};
use adsift_stats::binomial_tail;
use adsift_stats::flat::{self, FlatFit, Histogram, HonestModel, PROMPT_SECONDS};
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::Float64Chunked;

use super::cohort::{self, CohortTest, Raised};
use super::conversion::Funnel;
use super::excess::share_log_odds;
use super::peers::{LEAST_PEERS, PEER_INSTALLS};
use crate::codes::Groups;
use crate::reason::{Hit, Outcome};
use crate::traffic::{Subject, Traffic};

/// A flat part shorter than this ends before any usual attribution window does.
const SHORT_SPAN_SECONDS: f64 = 20.0 * 3_600.0;

/// The share of late installs assumed of honest traffic where no peers say otherwise.
const ASSUMED_LATE_SHARE: f64 = 0.25;

/// Honest peers are the most prompt sites, so an ordinary one has this many times their late share.
const ORDINARY_LATENESS: f64 = 1.2;

/// Spam adds clicks, so a source that converts at this fraction of a good rate is unlikely to send any.
const HEALTHY_RATE_FRACTION: f64 = 0.5;

/// The prior odds against such a source, where the shape of its delays proves little.
const HEALTHY_FACTOR: f64 = 30.0;

/// How much a flat part has to prove.
#[derive(Clone, Copy)]
struct Burden {
    /// The slowest audience that is taken for honest, unless peers are slower still.
    slowest_honest_seconds: f64,
    /// Prior odds against a flat part over a whole window, by which its p-value is multiplied.
    long_factor: f64,
    /// The same for one over a few hours.
    short_factor: f64,
}

/// Only incessant clicking is flat over a few hours, so without that sign it must be very clear.
const ALONE: Burden =
    Burden { slowest_honest_seconds: 24.0 * 3_600.0, long_factor: 1.0, short_factor: 100.0 };

/// Among sources that already convert poorly.
const CORROBORATED: Burden =
    Burden { slowest_honest_seconds: 6.0 * 3_600.0, long_factor: 0.2, short_factor: 0.3 };

pub(crate) struct Flatness {
    delays: Delays,
    /// The cohorts that are flat on the evidence of their delays alone.
    pub(crate) raised: Vec<Raised<Flat>>,
}

struct Delays {
    seconds: Vec<Option<f64>>,
    bins: Vec<u8>,
    /// Per publisher, its longest time to install, which stands for its attribution window.
    windows: Vec<f64>,
    /// Per app and platform.
    honest: Vec<Option<Honest>>,
    /// Per install, whether its source is known to convert well.
    is_healthy: Vec<bool>,
}

/// The late installs of an app's most prompt sites.
struct Honest {
    late_shape: Histogram,
    late_share: f64,
}

pub(crate) struct Flat {
    fit: FlatFit,
    late_share: f64,
    honest_late_share: f64,
}

impl Flatness {
    pub(crate) fn of(traffic: &Traffic, delays: &Float64Chunked, funnels: &[Funnel]) -> Self {
        let mut is_healthy = vec![false; traffic.len()];
        for funnel in funnels {
            if funnel.peers.is_some_and(|peers| funnel.rate() >= HEALTHY_RATE_FRACTION * peers.good)
            {
                funnel.rows.iter().for_each(|&row| is_healthy[row as usize] = true);
            }
        }
        let seconds: Vec<Option<f64>> = delays.iter().collect();
        let longest =
            |rows: &[u32]| rows.iter().filter_map(|&row| seconds[row as usize]).fold(0.0, f64::max);
        let mut delays = Delays {
            bins: seconds.iter().map(|delay| delay.map_or(0, flat::bin_of) as u8).collect(),
            windows: traffic.sources.by(Subject::Publisher).rows.iter().map(longest).collect(),
            honest: Vec::new(),
            is_healthy,
            seconds,
        };
        delays.honest =
            Groups::of(&traffic.strata.app).iter().map(|app| delays.honest(traffic, app)).collect();
        let test = FlatTest { traffic, delays: &delays, admits: &|_| true, burden: ALONE };
        let raised = cohort::walk(traffic, &test);
        Self { delays, raised }
    }

    /// The flat cohorts among installs that other evidence already points to.
    pub(crate) fn among(
        &self,
        traffic: &Traffic,
        admits: &(dyn Fn(usize) -> bool + Sync),
    ) -> Vec<Raised<Flat>> {
        cohort::walk(
            traffic,
            &FlatTest { traffic, delays: &self.delays, admits, burden: CORROBORATED },
        )
    }

    /// Cohorts that are flat on their delays alone keep that fit, so that no two reasons give
    /// different figures for one share.
    pub(crate) fn as_first_fitted<'r>(
        &'r self,
        cohorts: &'r [Raised<Flat>],
    ) -> Vec<&'r Raised<Flat>> {
        let first: HashMap<_, _> =
            self.raised.iter().map(|raised| (raised.source, raised)).collect();
        let fitted = |cohort: &'r Raised<Flat>| {
            first
                .get(&cohort.source)
                .copied()
                .filter(|first| first.rows == cohort.rows)
                .unwrap_or(cohort)
        };
        cohorts.iter().map(fitted).collect()
    }

    /// Findings on the cohorts, and points for their installs that are likely in the flat part.
    pub(crate) fn outcome<'r>(
        &self,
        traffic: &Traffic,
        raised: impl IntoIterator<Item = &'r Raised<Flat>>,
        points: u32,
    ) -> Result<Outcome> {
        match self.delays.seconds.iter().flatten().count() {
            0 => return Ok(Outcome::not_checked("no install has a usable time from its click")),
            1..cohort::LEAST_INSTALLS => return Ok(Outcome::too_few_to_compare()),
            _ => {}
        }
        let ttis = traffic.frame.floats("tti_seconds")?;
        let settings = &traffic.reason_settings.flat_tti;
        let mut outcome = Outcome::default();
        for raised in raised {
            let fit = &raised.verdict.fit;
            let measure = raised.share(fit.share, 0.0, least_share(traffic, fit));
            let sentence = format!(
                "An estimated {} of {} came at evenly spread times over {} from the click. Honest \
                 installs thin out with time, so none is expected; the limit is {}.",
                percent(fit.share),
                raised.installs(),
                duration(fit.span_seconds),
                percent(measure.threshold),
            );
            let because = outcome.add_source(raised.finding(points, measure, sentence));
            for &row in &raised.rows {
                let chance = fit.posterior[usize::from(self.delays.bins[row as usize])];
                let Some(delay) = self.delays.seconds[row as usize] else { continue };
                if chance > settings.min_posterior {
                    let fact = format!(
                        "This install{} {} after the click, a delay at which {} of the source's \
                         installs are estimated to be stolen.",
                        if ttis.get(row as usize) == Some(delay) {
                            " came"
                        } else {
                            "'s download began"
                        },
                        duration(delay.max(0.0)),
                        percent(chance.min(0.99)),
                    );
                    outcome.hits.push(Hit { row, points, measure, fact: fact.into(), because });
                }
            }
        }
        Ok(outcome)
    }
}

impl Delays {
    fn histogram(&self, rows: &[u32]) -> Histogram {
        let mut counts = [0.0; flat::BINS];
        rows.iter().for_each(|&row| counts[usize::from(self.bins[row as usize])] += 1.0);
        counts
    }

    /// Pools the app's most prompt sites, taking ever fewer until the pool has no flat part.
    fn honest(&self, traffic: &Traffic, app: &[u32]) -> Option<Honest> {
        const FRACTIONS_TRIED: [f64; 3] = [0.6, 0.3, 0.12];
        const MOST_WEIGHT_OF_A_SITE: f64 = 300.0;
        const LEAST_LATE_INSTALLS: f64 = 30.0;
        const TOLERATED_FLAT_SHARE: f64 = 0.05;
        let site_of = |row: &u32| traffic.sources.site_of(*row as usize);
        let is_peer = |row: &u32| {
            self.seconds[*row as usize].is_some() && !traffic.sources.is_excluded(*row as usize)
        };
        let mut rows: Vec<u32> = app.iter().copied().filter(is_peer).collect();
        rows.sort_by_key(site_of);
        let sites = rows
            .chunk_by(|a, b| site_of(a) == site_of(b))
            .filter(|site| site.len() >= PEER_INSTALLS);
        let mut sites: Vec<(f64, Histogram)> =
            sites.map(|site| (site.len() as f64, self.histogram(site))).collect();
        let late_share = |(size, counts): &(f64, Histogram)| flat::late_count(counts) / size;
        sites.sort_by(|a, b| late_share(a).total_cmp(&late_share(b)));

        let window = rows.iter().filter_map(|&row| self.seconds[row as usize]).fold(0.0, f64::max);
        let model = HonestModel::new(window, ALONE.slowest_honest_seconds, None);
        FRACTIONS_TRIED.into_iter().find_map(|fraction| {
            let taken = ((sites.len() as f64 * fraction) as usize).max(LEAST_PEERS);
            let mut pool = [0.0; flat::BINS];
            for (size, counts) in sites.get(..taken)? {
                let weight = (MOST_WEIGHT_OF_A_SITE / size).min(1.0);
                pool.iter_mut().zip(counts).for_each(|(sum, count)| *sum += weight * count);
            }
            let late = flat::late_count(&pool);
            let is_flat = |fit: FlatFit| fit.share > TOLERATED_FLAT_SHARE && fit.p_value < 0.05;
            (late >= LEAST_LATE_INSTALLS && !model.unmix(&pool).is_some_and(is_flat)).then(|| {
                Honest {
                    late_shape: model.late_shape(&pool),
                    late_share: late / pool.iter().sum::<f64>(),
                }
            })
        })
    }
}

fn least_share(traffic: &Traffic, fit: &FlatFit) -> f64 {
    let settings = &traffic.reason_settings.flat_tti;
    if fit.span_seconds < SHORT_SPAN_SECONDS {
        settings.min_short_share
    } else {
        settings.min_share
    }
}

struct FlatTest<'t> {
    traffic: &'t Traffic<'t>,
    delays: &'t Delays,
    admits: &'t (dyn Fn(usize) -> bool + Sync),
    burden: Burden,
}

impl CohortTest for FlatTest<'_> {
    type Verdict = Flat;

    fn suspects(&self, row: usize) -> Option<bool> {
        self.delays.seconds[row].filter(|_| (self.admits)(row)).map(|delay| delay > PROMPT_SECONDS)
    }

    fn least_suspect_share(&self) -> f64 {
        self.traffic.reason_settings.flat_tti.min_share
    }

    fn judge(&self, rows: &[u32]) -> Option<(f64, Flat)> {
        let settings = &self.traffic.reason_settings.flat_tti;
        let counts = self.delays.histogram(rows);
        let late_share = flat::late_count(&counts) / rows.len() as f64;
        let middle = rows[rows.len() / 2] as usize;
        let honest = self.delays.honest[self.traffic.strata.app.of_row[middle] as usize].as_ref();
        let publisher = self.traffic.sources.by(Subject::Publisher).of_row[middle];
        let model = HonestModel::new(
            self.delays.windows[publisher as usize],
            self.burden.slowest_honest_seconds,
            honest.map(|h| &h.late_shape),
        );
        let fit = model.unmix(&counts)?;
        let matters = fit.share >= least_share(self.traffic, &fit)
            && fit.gain_per_install >= settings.min_gain;
        let honest_late_share = honest.map_or(ASSUMED_LATE_SHARE, |honest| honest.late_share);
        let is_short = fit.span_seconds < SHORT_SPAN_SECONDS;
        let is_later_than_peers = || {
            let late = flat::late_count(&counts) as u64;
            binomial_tail(late, rows.len() as u64, ORDINARY_LATENESS * honest_late_share) < 0.02
        };
        let odds = if is_short { self.burden.short_factor } else { self.burden.long_factor };
        let shape_is_proof = fit.span_seconds > 2.0 * 86_400.0 && odds >= 1.0;
        // Spam adds late installs, so where the shape proves little there must be too many of them.
        let stands = matters && (shape_is_proof || is_later_than_peers());
        let healthy = rows.iter().filter(|&&row| self.delays.is_healthy[row as usize]).count();
        let is_unlikely = 2 * healthy > rows.len() && !shape_is_proof;
        let odds = if is_unlikely { odds.max(HEALTHY_FACTOR) } else { odds };
        stands.then_some((fit.p_value * odds, Flat { fit, late_share, honest_late_share }))
    }

    fn log_odds(&self, flat: &Flat, row: usize) -> f64 {
        share_log_odds(self.suspects(row) == Some(true), flat.late_share, flat.honest_late_share)
    }
}
