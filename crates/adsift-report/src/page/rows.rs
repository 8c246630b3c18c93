//! The page's tables of sources. Their rows are arrays, as there can be tens of thousands.

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use rayon::prelude::*;
use serde::ser::SerializeTuple;
use serde::{Serialize, Serializer};

use super::charts::{BarHeights, ChartCounter, ChartCounts};
use super::text_pool::TextPool;
use crate::blocklists::advised::{AdvisedSources, worst_first};
use crate::format::money::MoneySum;
use crate::tables::linked::ReportData;
use crate::tables::sources::{SourceTable, Tier};
use crate::tables::user_value::{BesidePeers, UserValueColumns};

const DIMENSIONS: [&str; 4] = ["campaign", "ad_group", "ad", "keyword"];
/// Each dimension lists this fraction of the rows that a tier may.
const SEGMENT_SHARE: usize = 5;

/// A struct that serialises as an array, whose positions `FIELDS` names for the script.
macro_rules! record {
    ($name:ident { $($(#[$doc:meta])* $field:ident: $kind:ty,)* }) => {
        pub(super) struct $name {
            $($(#[$doc])* $field: $kind,)*
        }

        impl $name {
            pub(super) const FIELDS: &[&str] = &[$(stringify!($field),)*];
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let mut array = serializer.serialize_tuple(Self::FIELDS.len())?;
                $(array.serialize_element(&self.$field)?;)*
                array.end()
            }
        }
    };
}

record!(Profile {
    levels: [u64; 4],
    at_risk: PageMoney,
    tti: BarHeights,
    fraud_tti: BarHeights,
    daily: BarHeights,
    daily_fraud: BarHeights,
    daily_clicks: BarHeights,
    types: BarHeights,
    /// Each reason, its fraudulent installs, and a finding as an example.
    reason_counts: Vec<(usize, u64, usize)>,
});

record!(PageRow {
    app: Option<usize>,
    publisher: Option<usize>,
    tracker: Option<usize>,
    name: Option<usize>,
    /// The places of its publisher and tracker in their own tables.
    parents: [Option<usize>; 2],
    advice: usize,
    clicks: Option<i64>,
    interval: [Option<f64>; 2],
    median_tti: Option<f64>,
    suspect_score: Option<f64>,
    /// Its own, its peers', the installs behind its own, and whether it is far lower.
    retention: Option<(f64, Option<f64>, u64, bool)>,
    /// Per install: its own, its peers', and their currency.
    revenue: Option<(f64, Option<f64>, Option<usize>)>,
    /// Why the advice is not the evidence's alone, and since when a block stands.
    remark: Option<usize>,
    fraud_since: Option<usize>,
    /// Each cause for which tests were skipped, with their reasons.
    skipped: Vec<(usize, Vec<usize>)>,
    reasons: Vec<usize>,
    findings: Vec<usize>,
    profile: Profile,
});

/// Each currency with its amount, and the installs of unknown cost.
pub(super) type PageMoney = (Vec<(Option<usize>, f64)>, u64);

pub(super) fn page_money(money: &MoneySum<'_>, texts: &mut TextPool) -> PageMoney {
    let amounts = money.amounts.iter();
    let amounts = amounts.map(|(&currency, &sum)| (texts.optional(currency), rounded(sum)));
    (amounts.collect(), money.unknown)
}

fn rounded(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

impl Profile {
    pub(super) fn of(counts: ChartCounts<'_>, data: &ReportData<'_>, texts: &mut TextPool) -> Self {
        let reason_counts = counts.reasons.iter().map(|found| {
            let example = texts.finding(&data.findings, found.example.0);
            (texts.text(found.reason), found.installs, example)
        });
        Self {
            reason_counts: reason_counts.collect(),
            at_risk: page_money(&counts.at_risk, texts),
            levels: counts.levels,
            tti: counts.tti,
            fraud_tti: counts.fraud_tti,
            daily: counts.daily,
            daily_fraud: counts.daily_fraud,
            daily_clicks: counts.daily_clicks,
            types: counts.types,
        }
    }
}

/// The rows that the page lists of one tier or dimension, worst first.
pub(super) struct ListedSources<'c, 'a> {
    pub(super) id: &'static str,
    /// How many there are, listed or not.
    pub(super) total: usize,
    /// The place in the listing of each listed row.
    pub(super) places: Vec<Option<usize>>,
    sources: &'c SourceTable<'a>,
    rows: Vec<usize>,
    chart_counts: Vec<ChartCounts<'a>>,
}

/// The three tiers in order, then the dimensions.
pub(super) fn listings<'c, 'a>(
    data: &'c ReportData<'a>,
    advised: &AdvisedSources<'_, 'a>,
    segments: &'c SourceTable<'a>,
    counter: &ChartCounter<'_, 'a>,
    limit: usize,
) -> Result<Vec<ListedSources<'c, 'a>>> {
    let tiers = Tier::ALL.into_par_iter().map(|tier| {
        let sources = data.sources(tier);
        let mut listing =
            ListedSources::of(tier.id(), sources, advised.worst_first(tier, sources.rows()), limit);
        listing.chart_counts = counter
            .by_source(listing.rows.len(), |source_rows| listing.place(source_rows[tier as usize]));
        Ok(listing)
    });
    let limit = limit.div_ceil(SEGMENT_SHARE);
    let dimensions = DIMENSIONS
        .into_par_iter()
        .map(|id| ListedSources::of_segments(id, data, segments, counter, limit));
    tiers.chain(dimensions).collect()
}

impl<'c, 'a> ListedSources<'c, 'a> {
    fn of(
        id: &'static str,
        sources: &'c SourceTable<'a>,
        mut rows: Vec<usize>,
        limit: usize,
    ) -> Self {
        let total = rows.len();
        rows.truncate(limit);
        let mut places = vec![None; sources.rows().len()];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = Some(place);
        }
        Self { id, total, places, sources, rows, chart_counts: Vec::new() }
    }

    fn of_segments(
        dimension: &'static str,
        data: &ReportData<'a>,
        segments: &'c SourceTable<'a>,
        counter: &ChartCounter<'_, 'a>,
        limit: usize,
    ) -> Result<Self> {
        let dimensions = segments.frame.text("dimension")?;
        let rows = segments.rows().filter(|&row| dimensions.get(row) == Some(dimension));
        let rows = worst_first(segments, rows, |row| segments.action(row).into());
        let mut listing = Self::of(dimension, segments, rows, limit);
        if listing.rows.is_empty() {
            return Ok(listing);
        }
        let (names, values) =
            (segments.frame.text("segment")?, data.installs.frame.text(dimension)?);
        let publisher = Tier::Publisher as usize;
        let identity =
            |&row: &usize| (data.source_rows(segments.key(row))[publisher], names.get(row));
        let places: HashMap<_, _> = listing.rows.iter().map(identity).zip(0..).collect();
        listing.chart_counts = counter.by_install(listing.rows.len(), |row| {
            let publisher = data.source_rows_of_install(row)[publisher]?;
            places.get(&(Some(publisher), values.get(row))).copied()
        });
        Ok(listing)
    }

    pub(super) fn place(&self, row: Option<u32>) -> Option<usize> {
        self.places[row? as usize]
    }

    pub(super) fn take_chart_counts(&mut self) -> Vec<ChartCounts<'a>> {
        std::mem::take(&mut self.chart_counts)
    }

    /// `tiers` starts with the listings of publishers and trackers.
    pub(super) fn page_rows(
        &self,
        chart_counts: Vec<ChartCounts<'a>>,
        data: &ReportData<'a>,
        advised: &AdvisedSources<'_, 'a>,
        tiers: &[Self],
        texts: &mut TextPool,
    ) -> Result<Vec<PageRow>> {
        let (sources, frame) = (self.sources, self.sources.frame);
        let tier = Tier::from_id(self.id);
        let names = frame.text(if tier.is_some() { self.id } else { "segment" })?;
        let (clicks, medians) = (frame.ints("clicks")?, frame.floats("median_tti_seconds")?);
        let interval = [frame.floats("fraud_share_low")?, frame.floats("fraud_share_high")?];
        let scores = frame.floats("suspect_score_mean")?;
        let user_values = UserValueColumns::of(frame);
        // A segment's key has a null tracker, which must not be taken for a tracker without a name.
        let depth = tier.map_or(1, |tier| tier as usize);
        let page_row = |(&row, counts): (&usize, ChartCounts<'a>)| {
            let key = sources.key(row);
            let source_rows = data.source_rows(key);
            let parent =
                |above: usize| tiers[above].place(source_rows[above].filter(|_| above < depth));
            let segment = names.get(row).filter(|_| tier.is_none());
            let findings = data.findings_on(self.id, key, segment);
            let remark = tier.map_or_else(|| sources.remark(row), |tier| advised.remark(tier, row));
            let skipped = sources.skipped_tests(row).into_iter();
            let skipped = skipped.map(|(why, ids)| (texts.text(why), texts.list(ids))).collect();
            let value = user_values.get(row);
            Ok(PageRow {
                app: texts.optional(key.app()),
                publisher: texts.optional(key.name(Tier::Publisher)),
                tracker: texts.optional(key.name(Tier::Tracker)),
                name: texts.optional(names.get(row)),
                parents: [parent(0), parent(1)],
                advice: tier.map_or(sources.action(row).into(), |tier| advised.advice(tier, row))
                    as usize,
                clicks: clicks.get(row),
                interval: interval.map(|end| end.get(row).map(rounded)),
                median_tti: medians.get(row).map(f64::round),
                suspect_score: scores.get(row).map(rounded),
                retention: value.retention.map(|BesidePeers { own, peers }| {
                    (own, peers, value.retention_installs, value.has_low_retention())
                }),
                revenue: value
                    .revenue
                    .map(|BesidePeers { own, peers }| (own, peers, texts.optional(value.currency))),
                remark: texts.optional(remark.as_deref()),
                fraud_since: sources.fraud_since(row).map(|day| texts.text(&day.to_string())),
                skipped,
                reasons: texts.list(sources.reasons(row).iter().copied()),
                findings: findings.iter().map(|&row| texts.finding(&data.findings, row)).collect(),
                profile: Profile::of(counts, data, texts),
            })
        };
        self.rows.iter().zip(chart_counts).map(page_row).collect()
    }
}
