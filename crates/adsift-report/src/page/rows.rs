//! The page's tables of sources. Their rows are arrays, as there can be tens of thousands.

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::tally::{Counts, Tallier, Tally};
use super::texts::Texts;
use crate::case::Case;
use crate::money::Money;
use crate::source::{Sources, Tier};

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
                ($(&self.$field,)*).serialize(serializer)
            }
        }
    };
}

record!(Profile {
    levels: [u64; 4],
    at_risk: PageMoney,
    tti: Counts,
    fraud_tti: Counts,
    daily: Counts,
    daily_fraud: Counts,
    daily_clicks: Counts,
    types: Counts,
    /// Each reason, its fraudulent installs, and a finding as an example.
    reason_counts: Vec<(usize, u64, usize)>,
});

record!(Row {
    app: Option<usize>,
    publisher: Option<usize>,
    tracker: Option<usize>,
    name: Option<usize>,
    /// The places of its publisher and tracker in their own tables.
    parents: [Option<usize>; 2],
    action: usize,
    clicks: Option<i64>,
    interval: [Option<f64>; 2],
    median_tti: Option<f64>,
    suspect_score: Option<f64>,
    /// Why the action is not the evidence's alone.
    remark: Option<usize>,
    reasons: Vec<usize>,
    findings: Vec<usize>,
    profile: Profile,
});

/// Each currency with its amount, and the installs of unknown cost.
pub(super) type PageMoney = (Vec<(Option<usize>, f64)>, u64);

pub(super) fn page_money(money: &Money<'_>, texts: &mut Texts) -> PageMoney {
    let amounts = money.amounts.iter();
    let amounts = amounts.map(|(&currency, &sum)| (texts.optional(currency), rounded(sum)));
    (amounts.collect(), money.unknown)
}

fn rounded(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

impl Profile {
    pub(super) fn of(tally: Tally<'_>, case: &Case<'_>, texts: &mut Texts) -> Self {
        let reason_counts = tally.reasons.iter().map(|found| {
            let example = texts.finding(&case.findings, found.example.0);
            (texts.text(found.reason), found.installs, example)
        });
        Self {
            reason_counts: reason_counts.collect(),
            at_risk: page_money(&tally.at_risk, texts),
            levels: tally.levels,
            tti: tally.tti,
            fraud_tti: tally.fraud_tti,
            daily: tally.daily,
            daily_fraud: tally.daily_fraud,
            daily_clicks: tally.daily_clicks,
            types: tally.types,
        }
    }
}

/// The rows that the page lists of one tier or dimension, worst first.
pub(super) struct Listing<'c, 'a> {
    pub(super) id: &'static str,
    /// How many there are, listed or not.
    pub(super) total: usize,
    /// The place in the listing of each listed row.
    pub(super) places: Vec<Option<usize>>,
    sources: &'c Sources<'a>,
    rows: Vec<usize>,
    tallies: Vec<Tally<'a>>,
}

/// The three tiers in order, then the dimensions.
pub(super) fn listings<'c, 'a>(
    case: &'c Case<'a>,
    segments: &'c Sources<'a>,
    tallier: &Tallier<'_, 'a>,
    most: usize,
) -> Result<Vec<Listing<'c, 'a>>> {
    let tiers = Tier::ALL.into_par_iter().map(|tier| {
        let sources = case.sources(tier);
        let mut listing = Listing::of(tier.id(), sources, sources.rows(), most);
        listing.tallies =
            tallier.by_source(listing.rows.len(), |lineage| listing.place(lineage[tier as usize]));
        Ok(listing)
    });
    let most = most.div_ceil(SEGMENT_SHARE);
    let dimensions = DIMENSIONS
        .into_par_iter()
        .map(|id| Listing::of_segments(id, case, segments, tallier, most));
    tiers.chain(dimensions).collect()
}

impl<'c, 'a> Listing<'c, 'a> {
    fn of(
        id: &'static str,
        sources: &'c Sources<'a>,
        rows: impl Iterator<Item = usize>,
        most: usize,
    ) -> Self {
        let mut rows = sources.worst_first(rows);
        let total = rows.len();
        rows.truncate(most);
        let mut places = vec![None; sources.rows().len()];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = Some(place);
        }
        Self { id, total, places, sources, rows, tallies: Vec::new() }
    }

    fn of_segments(
        dimension: &'static str,
        case: &Case<'a>,
        segments: &'c Sources<'a>,
        tallier: &Tallier<'_, 'a>,
        most: usize,
    ) -> Result<Self> {
        let dimensions = segments.frame.text("dimension")?;
        let rows = segments.rows().filter(|&row| dimensions.get(row) == Some(dimension));
        let mut listing = Self::of(dimension, segments, rows, most);
        if listing.rows.is_empty() {
            return Ok(listing);
        }
        let (names, values) =
            (segments.frame.text("segment")?, case.installs.frame.text(dimension)?);
        let publisher = Tier::Publisher as usize;
        let identity = |&row: &usize| (case.lineage(segments.key(row))[publisher], names.get(row));
        let places: HashMap<_, _> = listing.rows.iter().map(identity).zip(0..).collect();
        listing.tallies = tallier.by_install(listing.rows.len(), |row| {
            let publisher = case.lineage_of_install(row)[publisher]?;
            places.get(&(Some(publisher), values.get(row))).copied()
        });
        Ok(listing)
    }

    pub(super) fn place(&self, row: Option<u32>) -> Option<usize> {
        self.places[row? as usize]
    }

    pub(super) fn take_tallies(&mut self) -> Vec<Tally<'a>> {
        std::mem::take(&mut self.tallies)
    }

    /// `tiers` starts with the listings of publishers and trackers.
    pub(super) fn page_rows(
        &self,
        tallies: Vec<Tally<'a>>,
        case: &Case<'a>,
        tiers: &[Self],
        texts: &mut Texts,
    ) -> Result<Vec<Row>> {
        let (sources, frame) = (self.sources, self.sources.frame);
        let tier = Tier::from_id(self.id);
        let names = frame.text(if tier.is_some() { self.id } else { "segment" })?;
        let (clicks, medians) = (frame.ints("clicks")?, frame.floats("median_tti_seconds")?);
        let interval = [frame.floats("fraud_share_low")?, frame.floats("fraud_share_high")?];
        let scores = frame.floats("suspect_score_mean")?;
        // A segment's key has a null tracker, which must not be taken for a tracker without a name.
        let depth = tier.map_or(1, |tier| tier as usize);
        let page_row = |(&row, tally): (&usize, Tally<'a>)| {
            let key = sources.key(row);
            let lineage = case.lineage(key);
            let parent =
                |above: usize| tiers[above].place(lineage[above].filter(|_| above < depth));
            let segment = names.get(row).filter(|_| tier.is_none());
            let findings = case.findings_on(self.id, key, segment);
            Ok(Row {
                app: texts.optional(key.app()),
                publisher: texts.optional(key.name(Tier::Publisher)),
                tracker: texts.optional(key.name(Tier::Tracker)),
                name: texts.optional(names.get(row)),
                parents: [parent(0), parent(1)],
                action: sources.action(row) as usize,
                clicks: clicks.get(row),
                interval: interval.map(|end| end.get(row).map(rounded)),
                median_tti: medians.get(row).map(f64::round),
                suspect_score: scores.get(row).map(rounded),
                remark: texts.optional(sources.remark(row).as_deref()),
                reasons: sources.reasons(row).iter().map(|id| texts.text(id)).collect(),
                findings: findings.iter().map(|&row| texts.finding(&case.findings, row)).collect(),
                profile: Profile::of(tally, case, texts),
            })
        };
        self.rows.iter().zip(tallies).map(page_row).collect()
    }
}
