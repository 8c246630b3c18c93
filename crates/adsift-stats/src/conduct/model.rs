//! What the search is given, and what it finds.

use std::ops::RangeInclusive;

/// The value of an install that a trait cannot judge.
pub const UNKNOWN: u8 = u8::MAX;

/// One respect in which installs differ, such as the hour at which they came.
pub struct Trait<'a> {
    /// Traits that one honest cause can make odd together have the same number here.
    pub fact: u8,
    /// Per install, a value under 32, or [`UNKNOWN`].
    pub values: Vec<u8>,
    /// Per install, the number of the installs that it is compared with.
    pub strata: &'a [u32],
    pub signs: Vec<Sign>,
    /// Set where honest sources differ in where their values lie, so that only narrowness is odd.
    /// A sign is then held against the peers' fullest sign of its width, among their values
    /// under this one.
    pub narrow_below: Option<u8>,
}

/// Values of a trait of which a source may have too many.
#[derive(Debug, Clone, Copy)]
pub struct Sign {
    values: u32,
    /// An honest source's odds of the sign may be this many times its peers'.
    pub(super) tolerance: f64,
    pub(super) alone: Alone,
}

/// What a sign says of a source that has no other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Alone {
    Harmless,
    /// Worth a person's look.
    Suspect,
    /// No honest traffic is mostly like this.
    Conclusive,
}

impl Sign {
    pub fn new(values: impl IntoIterator<Item = u8>, tolerance: f64, alone: Alone) -> Self {
        Self { values: values.into_iter().fold(0, |set, value| set | 1 << value), tolerance, alone }
    }

    pub(super) fn holds(self, value: u8) -> bool {
        value != UNKNOWN && self.values >> value & 1 == 1
    }

    pub(super) fn width(self) -> usize {
        self.values.count_ones() as usize
    }

    /// One more than its highest value.
    pub(super) fn end(self) -> usize {
        (u32::BITS - self.values.leading_zeros()) as usize
    }

    /// The sum of its values' entries in a histogram.
    pub(super) fn sum(self, histogram: &[f64]) -> f64 {
        let (mut left, mut sum) = (self.values, 0.0);
        while left != 0 {
            sum += histogram[left.trailing_zeros() as usize];
            left &= left - 1;
        }
        sum
    }
}

/// One source's installs in one market, or a market's organic ones.
pub struct PeerGroup {
    pub app: u32,
    pub market: u32,
    /// What each install counts for as a peer.
    pub weight: f64,
    pub rows: Vec<u32>,
}

pub struct Population<'a> {
    pub traits: Vec<Trait<'a>>,
    /// Per install.
    pub days: &'a [i32],
    pub groups: Vec<PeerGroup>,
}

/// Groups of one app that are judged as one, by their places in [`Population::groups`], ascending.
pub type GroupSet = Vec<usize>;

/// How many of some installs have a sign.
#[derive(Debug, Clone, Copy)]
pub struct SignCount {
    /// The trait's place in [`Population::traits`], and the sign's among its signs.
    pub of_trait: usize,
    pub sign: usize,
    pub count: u64,
    pub judged: u64,
    /// The share that the peers have.
    pub expected: f64,
    /// The highest share that an honest source may have.
    pub limit: f64,
}

impl SignCount {
    pub fn share(&self) -> f64 {
        self.count as f64 / self.judged.max(1) as f64
    }
}

#[derive(Debug)]
pub struct Oddity {
    /// Its place among the cohorts.
    pub cohort: usize,
    pub days: RangeInclusive<i32>,
    /// The first is of all the installs of those days, the rest of those with the first's sign.
    pub tallies: Vec<SignCount>,
    /// Corrected for every source, run of days and sign that was looked at.
    pub p_value: f64,
    /// Rows, each with a bit set for each of the tallies whose sign it has. Empty where the one
    /// sign is only suspect.
    pub accused: Vec<(u32, u16)>,
}
