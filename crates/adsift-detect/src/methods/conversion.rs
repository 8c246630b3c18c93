//! Conversion rates, beside those of the app's other sources.

use adsift_core::Result;
use adsift_stats::{median, quantile, spread};
use adsift_table::FrameExt;
use adsift_table::expr::{cols_named, only_where};
use foldhash::HashMap;
use polars::prelude::*;

use super::baseline::{MIN_PEER_INSTALLS, MIN_PEERS};
use super::discoveries::q_values_by_app;
use crate::model::source::{SourceId, Subject};

/// A rate from fewer installs is too noisy to be a peer.
pub(crate) const MIN_PEER_CONVERSIONS: u64 = 5;

/// A site with its own clicks, or what is left of a tracker: its small sites, or all of them where
/// its clicks are known only in total.
pub(crate) struct Funnel {
    pub(crate) source: SourceId,
    app_number: u32,
    pub(crate) sites: Vec<u32>,
    pub(crate) clicks: u64,
    /// Its installs from clicks, on the days that the clicks log covers.
    pub(crate) installs: u64,
    /// The share of those that came late, where enough are timed.
    late_share: Option<f64>,
    pub(crate) peers: Option<PeerRates>,
}

#[derive(Clone, Copy)]
pub(crate) struct PeerRates {
    pub(crate) median: f64,
    /// A rate that is still honest when most sources flood: the upper quartile, or the median of
    /// the most prompt sources where that is higher.
    good: f64,
    /// The spread of the rates' logarithms.
    pub(crate) log_spread: f64,
}

impl Funnel {
    pub(crate) fn rate(&self) -> f64 {
        self.installs as f64 / self.clicks as f64
    }
}

/// `sites` is the table of their conversions.
pub(crate) fn funnels(sites: &DataFrame, small_site_installs: u32) -> Result<Vec<Funnel>> {
    let per_tracker = |figure: Expr| figure.over([col("tracker_number")]);
    let has_clicks = || col("clicks_in_period").is_not_null();
    let is_total = col("site").is_null().and(has_clicks().or(col("installs").gt(lit(0))));
    let is_pooled = per_tracker(is_total.any(true))?.and(per_tracker(len())?.gt(lit(1)));
    let sites = (sites.clone().lazy().filter(col("is_excluded").not()))
        .with_column(is_pooled.alias("is_pooled"))
        .collect()?;
    let is_alone = || col("is_pooled").not().and(has_clicks());
    let is_small = is_alone().and(col("installs").lt(lit(small_site_installs)));

    let mut funnels = Vec::new();
    for (subject, key, members) in [
        (Subject::Site, "number", is_alone()),
        (Subject::Tracker, "tracker_number", col("is_pooled").or(is_small)),
    ] {
        let table = (sites.clone().lazy().filter(members))
            .group_by_stable([col(key).alias("source")])
            .agg([
                len(),
                col("number").alias("sites"),
                col("app_number").first(),
                cols(["clicks_in_period", "conversions", "timed", "late"]).as_expr().sum(),
            ])
            .filter(col("clicks_in_period").gt(lit(0.0)))
            .filter(col("len").gt(lit(u32::from(subject == Subject::Tracker))))
            .with_column(late_share())
            .select(cols_named(&[
                "source",
                "app_number",
                "sites",
                "len",
                "clicks_in_period",
                "conversions",
                "late_share",
            ]));
        funnels.extend(read_funnels(subject, &table.collect()?)?);
    }
    add_peers(&mut funnels);
    Ok(funnels)
}

fn late_share() -> Expr {
    let share = col("late").cast(DataType::Float64) / col("timed").cast(DataType::Float64);
    only_where(col("timed").gt_eq(lit(MIN_PEER_INSTALLS)), share).alias("late_share")
}

fn read_funnels(subject: Subject, table: &DataFrame) -> Result<Vec<Funnel>> {
    let sites = table
        .column("sites")?
        .explode(ExplodeOptions { empty_as_null: false, keep_nulls: false })?;
    let mut sites = sites.u32()?.no_null_iter();
    let [sources, apps, sizes, installs] =
        ["source", "app_number", "len", "conversions"].map(|name| table.numbers(name));
    let (sources, apps, sizes, installs) = (sources?, apps?, sizes?, installs?);
    let (clicks, late_shares) = (table.floats("clicks_in_period")?, table.floats("late_share")?);
    let funnel = |row: usize| {
        Some(Funnel {
            source: SourceId { subject, number: sources.get(row)? },
            app_number: apps.get(row)?,
            sites: sites.by_ref().take(sizes.get(row)? as usize).collect(),
            clicks: clicks.get(row)? as u64,
            installs: installs.get(row)?.into(),
            late_share: late_shares.get(row),
            peers: None,
        })
    };
    Ok((0..table.height()).filter_map(funnel).collect())
}

fn add_peers(funnels: &mut [Funnel]) {
    let mut by_app: HashMap<u32, Vec<&Funnel>> = HashMap::default();
    for funnel in funnels.iter().filter(|funnel| funnel.installs >= MIN_PEER_CONVERSIONS) {
        by_app.entry(funnel.app_number).or_default().push(funnel);
    }
    let rates: HashMap<_, _> =
        by_app.iter().map(|(&app, peers)| (app, peer_rates(peers))).collect();
    for funnel in funnels {
        funnel.peers = rates.get(&funnel.app_number).copied().flatten();
    }
}

fn peer_rates(peers: &[&Funnel]) -> Option<PeerRates> {
    let logs: Vec<f64> = peers.iter().map(|funnel| funnel.rate().min(1.0).ln()).collect();
    let at = |fraction| quantile(logs.iter().copied(), fraction).map(f64::exp);
    // Among a few sources, the spread would be the suspect's own distance from the others.
    let log_spread = if logs.len() >= MIN_PEERS { spread(&logs)? } else { 0.0 };
    let good = at(0.75)?.max(prompt_rate(peers).unwrap_or(0.0));
    (logs.len() > 1).then_some(PeerRates { median: at(0.5)?, good, log_spread })
}

/// The median rate of the fifth of the sources that have the fewest late installs.
fn prompt_rate(peers: &[&Funnel]) -> Option<f64> {
    let timed =
        peers.iter().filter_map(|funnel| Some((funnel.late_share?, funnel.rate().min(1.0))));
    let mut sources: Vec<(f64, f64)> = timed.collect();
    sources.sort_by(|a, b| a.0.total_cmp(&b.0));
    let most_prompt = sources.get(..(sources.len() / 5).max(MIN_PEERS))?;
    median(most_prompt.iter().map(|&(_, rate)| rate))
}

/// Per site, whether one of its funnels converts at a fraction of a good rate that passes the test.
pub(crate) fn sites_converting(
    funnels: &[Funnel],
    sites: usize,
    test: impl Fn(f64) -> bool,
) -> Vec<bool> {
    let mut flags = vec![false; sites];
    for funnel in funnels {
        if funnel.peers.is_some_and(|peers| test(funnel.rate() / peers.good)) {
            funnel.sites.iter().for_each(|&site| flags[site as usize] = true);
        }
    }
    flags
}

/// A rate that lies beyond its limit.
pub(crate) struct Outlier {
    pub(crate) limit: f64,
    pub(crate) p_value: f64,
    pub(crate) urgent: bool,
}

/// The funnels that `test` picks out among those that have peers, each with its q-value.
pub(crate) fn outliers(
    funnels: &[Funnel],
    test: impl Fn(&Funnel, PeerRates) -> Option<Outlier>,
) -> Vec<(&Funnel, Outlier, f64)> {
    let compared = || funnels.iter().filter(|funnel| funnel.peers.is_some());
    let found: Vec<_> =
        compared().filter_map(|funnel| Some((funnel, test(funnel, funnel.peers?)?))).collect();
    let tests: Vec<_> =
        found.iter().map(|(funnel, outlier)| (funnel.app_number, outlier.p_value)).collect();
    let q_values = q_values_by_app(&tests, compared().map(|funnel| funnel.app_number));
    found
        .into_iter()
        .zip(q_values)
        .map(|((funnel, outlier), q_value)| (funnel, outlier, q_value))
        .collect()
}
