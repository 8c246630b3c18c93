//! How common a trait is at each source, and where it is far more common than at the others.

use std::collections::BTreeMap;

use adsift_core::text::{percent, thousands};
use adsift_stats::{binomial_tail, median};

use crate::journeys::{Journey, SourceKey};

/// A source with fewer cases is too noisy to be a peer.
pub(crate) const MIN_PEER_CASES: u64 = 10;
/// A median of fewer could be the suspect itself.
pub(crate) const MIN_PEERS: usize = 3;
const MIN_ORGANIC_CASES: u64 = 20;
/// No log is so clean that a rarer trait could be told from its faults.
const MIN_USUAL_SHARE: f64 = 0.01;
/// At this many times the usual share, four in five of a source's cases are beyond the usual.
const EXCESS_RATIO: f64 = 5.0;
/// Honest sources differ by this much, so the test is against it.
const HONEST_RATIO: f64 = 3.0;
const MAX_P_VALUE: f64 = 1e-4;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Count {
    pub(crate) flagged: u64,
    pub(crate) all: u64,
}

impl Count {
    pub(crate) fn share(self) -> f64 {
        self.flagged as f64 / self.all.max(1) as f64
    }
}

pub(crate) struct Shares<'a> {
    sources: BTreeMap<SourceKey<'a>, Count>,
    /// The median source's share, or the organic one where that is higher or the only one.
    pub(crate) usual: Option<f64>,
}

impl<'a> Shares<'a> {
    pub(crate) fn of<'j>(cases: impl Iterator<Item = (&'j Journey<'a>, bool)>) -> Self
    where
        'a: 'j,
    {
        let (mut sources, mut organic) = (BTreeMap::<_, Count>::new(), Count::default());
        for (journey, is_flagged) in cases {
            let own = sources.entry(journey.source).or_default();
            for count in
                [Some(own), journey.is_organic.then_some(&mut organic)].into_iter().flatten()
            {
                count.flagged += u64::from(is_flagged);
                count.all += 1;
            }
        }
        let peers = sources.values().filter(|count| count.all >= MIN_PEER_CASES);
        let shares: Vec<f64> = peers.map(|count| count.share()).collect();
        let of_peers = median(shares.iter().copied()).filter(|_| shares.len() >= MIN_PEERS);
        let of_organic = (organic.all >= MIN_ORGANIC_CASES).then(|| organic.share());
        Self { sources, usual: of_peers.into_iter().chain(of_organic).reduce(f64::max) }
    }

    pub(crate) fn at(&self, journey: &Journey<'a>) -> Count {
        self.sources.get(&journey.source).copied().unwrap_or_default()
    }

    pub(crate) fn overall(&self) -> Count {
        let add = |sum: Count, count: &Count| Count {
            flagged: sum.flagged + count.flagged,
            all: sum.all + count.all,
        };
        self.sources.values().fold(Count::default(), add)
    }

    /// Whether the install's source has so much of the trait that a case is likely not an honest one.
    pub(crate) fn is_in_excess(&self, journey: &Journey<'a>) -> bool {
        let count = self.at(journey);
        self.usual.map(|usual| usual.max(MIN_USUAL_SHARE)).is_some_and(|usual| {
            count.share() >= EXCESS_RATIO * usual
                && binomial_tail(count.flagged, count.all, HONEST_RATIO * usual) <= MAX_P_VALUE
        })
    }

    /// `cases` names what was counted, as in "such events".
    pub(crate) fn sentence(&self, journey: &Journey<'a>, cases: &str) -> String {
        let count = self.at(journey);
        format!(
            "That is true of {} of this source's {} {cases}, against {} at other sources.",
            percent(count.share()),
            thousands(count.all),
            percent(self.usual.unwrap_or(0.0)),
        )
    }
}
