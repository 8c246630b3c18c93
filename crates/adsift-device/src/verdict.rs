//! What an install's device contributes to its verdict.

use adsift_core::Result;
use foldhash::HashMap;
use polars::prelude::{Column, DataFrame, IdxCa, IdxSize};
use rayon::prelude::*;

use crate::HISTORY_MICROS;
use crate::columns::{flags, ints, lists, texts};
use crate::score::{HAVE_REASONS, Score, Scorers, distinct_facts};
use crate::sightings::{Basis, Country, MICROS_PER_HOUR, Seen, Source, Timelines, between};
use crate::signal::{Platform, Readings, Signal, SignalSet};
use crate::weights::DEFAULT_THRESHOLD;
use crate::window::{Total, Window};

/// What vendors said that other reasons use.
const VENDOR_FLAGS: [(&str, &[Signal]); 7] = [
    ("signal_tor", &[Signal::Tor]),
    ("signal_datacenter", &[Signal::DatacenterProxy, Signal::IpAddressAssociation]),
    ("signal_vpn", &[Signal::VpnPublic, Signal::VpnAuxiliaryMobile, Signal::PublicProxy]),
    ("signal_residential_proxy", &[Signal::ResidentialProxy]),
    (
        "signal_blocklist",
        &[Signal::EmailSpam, Signal::AttackSource, Signal::IpBlocklist, Signal::DeviceBlocklist],
    ),
    ("signal_emulator", &[Signal::Emulator, Signal::Simulator]),
    ("signal_location_spoofing", &[Signal::LocationSpoofing]),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Verdict {
    basis: Basis,
    platform: Platform,
    facts: SignalSet,
    /// The facts that may accuse: all, unless the observation is stale.
    accusing: SignalSet,
    vendor: Readings,
    origin: Option<Country>,
    history: Option<Score>,
}

/// The worst of some past sightings.
#[derive(Debug, Clone, Copy, Default)]
struct Worst {
    own: Option<Score>,
    /// With the address facts that a vendor saw.
    whole: Option<Score>,
}

impl Worst {
    fn of(seen: &Seen, timelines: &Timelines) -> Self {
        let scorer = timelines.scorers.on(seen.platform);
        let facts = seen.present_facts();
        let own = scorer.own_score(facts);
        match seen.basis {
            Basis::Record if facts.is_empty() => {
                // Without signals to weigh, the vendor's figure is taken to be on the default scale.
                let value = timelines.logs.vendor_score.get(seen.row).copied().flatten();
                let scaled = |value: i64| {
                    let points = value.saturating_mul(scorer.threshold().into())
                        / i64::from(DEFAULT_THRESHOLD);
                    Score { points: points.try_into().unwrap_or(u32::MAX), ..own }
                };
                Self { own: value.map(scaled), whole: value.map(scaled) }
            }
            Basis::Observed | Basis::Record => {
                Self { own: Some(own), whole: Some(scorer.score(seen.vendor.on | own.signals)) }
            }
            _ => {
                let own = (own.points > 0).then_some(own);
                Self { own, whole: own }
            }
        }
    }
}

impl Total for Worst {
    fn merge(self, later: Self) -> Self {
        let higher = |a: Option<Score>, b: Option<Score>| {
            if b.map(|score| score.points) > a.map(|score| score.points) { b } else { a }
        };
        Self { own: higher(self.own, later.own), whole: higher(self.whole, later.whole) }
    }
}

/// The verdicts of some installs. Few differ, so each distinct one is kept once.
#[derive(Debug, Default)]
pub(crate) struct Verdicts {
    numbers: HashMap<Verdict, IdxSize>,
    distinct: Vec<Verdict>,
    /// Rows among the judged installs, each with its verdict's number.
    rows: Vec<(IdxSize, IdxSize)>,
    sightings: Window<Worst>,
    records: Window<Worst>,
}

impl Verdicts {
    pub(crate) fn judge(&mut self, seen: &[Seen], timelines: &Timelines) {
        let first_judged = timelines.logs.of[Source::Install].first_judged;
        let reach = i64::from(timelines.settings.signal_window_hours) * MICROS_PER_HOUR;
        let has_records = seen.iter().any(|seen| seen.basis == Basis::Record);
        let worst_if = |is_record: bool, index: usize| {
            let is_wanted = (seen[index].basis == Basis::Record) == is_record;
            if is_wanted { Worst::of(&seen[index], timelines) } else { Worst::default() }
        };
        self.sightings.rewind();
        self.records.rewind();
        for install in seen.iter().filter(|s| s.source == Source::Install && s.row >= first_judged)
        {
            let from = install.time - HISTORY_MICROS;
            let before = between(seen, from, install.time - reach - 1);
            let mut worst = self.sightings.total(before, |index| worst_if(false, index));
            if has_records {
                // A record is fetched after the install, and covers the 30 days before it is.
                let around = between(seen, from, install.time + HISTORY_MICROS);
                worst = worst.merge(self.records.total(around, |index| worst_if(true, index)));
            }
            let verdict = Verdict::new(install, worst, timelines.scorers);
            let number = *self.numbers.entry(verdict).or_insert_with(|| {
                self.distinct.push(verdict);
                self.distinct.len() as IdxSize - 1
            });
            self.rows.push(((install.row - first_judged) as IdxSize, number));
        }
    }

    /// The installs whose nearest observation is too far away to accuse them.
    pub(crate) fn stale(&self) -> usize {
        let is_stale =
            |&&(_, number): &&(_, IdxSize)| self.distinct[number as usize].basis == Basis::Stale;
        self.rows.iter().filter(is_stale).count()
    }
}

impl Verdict {
    fn new(install: &Seen, worst: Worst, scorers: &Scorers) -> Self {
        let is_stale = install.basis == Basis::Stale;
        let accusing = if is_stale { install.present_facts() } else { install.facts() };
        // A VPN user's past addresses are the habit that the install's own reasons already judge.
        let history = if accusing.meets(HAVE_REASONS) { worst.own } else { worst.whole };
        let on_this_scale = |score: Score| {
            let [to, from] = [install.platform, score.platform].map(|p| scorers.on(p).threshold());
            let points = u64::from(score.points) * u64::from(to) / u64::from(from);
            Score { points: points.try_into().unwrap_or(u32::MAX), ..score }
        };
        // A proxy of a known kind goes to that kind's reason, not to the one for any proxy.
        let vendor = Readings { on: distinct_facts(install.vendor.on), ..install.vendor };
        Self {
            basis: install.basis,
            platform: install.platform,
            facts: install.facts(),
            accusing,
            vendor: if is_stale { Readings::default() } else { vendor },
            origin: install.origin.filter(|_| !is_stale),
            history: history.map(on_this_scale),
        }
    }

    fn score(&self, scorers: &Scorers) -> Option<Score> {
        (self.basis != Basis::Logs).then(|| scorers.on(self.platform).score(self.facts))
    }

    fn own_score(&self, scorers: &Scorers) -> Option<Score> {
        let score = scorers.on(self.platform).own_score(self.accusing);
        let is_observed = matches!(self.basis, Basis::Observed | Basis::Distant);
        (is_observed || score.points > 0).then_some(score)
    }
}

/// A row for each judged install, in their order.
pub(crate) fn frame(blocks: &[Verdicts], scorers: &Scorers) -> Result<DataFrame> {
    let mut numbers = vec![0; blocks.iter().map(|block| block.rows.len()).sum()];
    let mut distinct = Vec::new();
    for block in blocks {
        for &(row, number) in &block.rows {
            numbers[row as usize] = distinct.len() as IdxSize + number;
        }
        distinct.extend_from_slice(&block.distinct);
    }
    // Gathering lists from the distinct rows would cost an allocation for every install.
    let signal_lists = SCORES.par_iter().map(|&(_, name, score_of)| {
        let scores: Vec<_> = distinct.iter().map(|verdict| score_of(verdict, scorers)).collect();
        let rows = numbers.iter().map(|&number| scores[number as usize]);
        lists(name, rows, |score| scorers.describe(score))
    });
    let signal_lists: Vec<Column> = signal_lists.collect();
    let rows = distinct_rows(&distinct, scorers)?.take(&IdxCa::from_vec("".into(), numbers))?;
    Ok(rows.hstack(&signal_lists)?)
}

type ScoreOf = fn(&Verdict, &Scorers) -> Option<Score>;

/// Each score's column of points and column of signals.
const SCORES: [(&str, &str, ScoreOf); 3] = [
    ("suspect_score", "suspect_signals", Verdict::score),
    ("suspect_own_score", "suspect_own_signals", Verdict::own_score),
    ("suspect_history_score", "suspect_history_signals", |verdict, _| verdict.history),
];

/// Every column but the lists of signals.
fn distinct_rows(verdicts: &[Verdict], scorers: &Scorers) -> Result<DataFrame> {
    let score_columns = SCORES.iter().map(|&(name, _, score_of)| {
        ints(name, verdicts.iter().map(|verdict| Some(score_of(verdict, scorers)?.points.into())))
    });
    let flag_columns = VENDOR_FLAGS.iter().map(|&(name, signals)| {
        let signals = SignalSet::of(signals);
        flags(name, verdicts.iter().map(|v| v.vendor.any(signals & scorers.on(v.platform).heeded)))
    });
    let mut columns: Vec<Column> = score_columns.chain(flag_columns).collect();
    let thresholds = verdicts.iter().map(|v| Some(scorers.on(v.platform).threshold().into()));
    columns.push(ints("suspect_threshold", thresholds));
    columns.push(texts(
        "origin_country",
        verdicts.iter().map(|v| v.origin.as_ref().map(Country::code)),
    ));
    Ok(DataFrame::new(verdicts.len(), columns)?)
}
