//! Sets of signals, as bits.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use super::signal::Signal;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SignalSet(u64);

impl SignalSet {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) const fn of(signals: &[Signal]) -> Self {
        let (mut bits, mut index) = (0, 0);
        while index < signals.len() {
            bits |= 1 << signals[index] as u32;
            index += 1;
        }
        Self(bits)
    }

    pub(crate) const fn and(self, signals: &[Signal]) -> Self {
        Self(self.0 | Self::of(signals).0)
    }

    pub(crate) fn matching(keep: impl Fn(Signal) -> bool) -> Self {
        let kept = Signal::ALL.iter().filter(|&&signal| keep(signal));
        kept.fold(Self::EMPTY, |set, &signal| set | signal.into())
    }

    pub(crate) const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// As a frame holds it.
    pub(crate) fn bits(self) -> i64 {
        self.0 as i64
    }

    pub(crate) fn from_bits(bits: i64) -> Self {
        Self(bits as u64)
    }

    pub(crate) fn has(self, signal: Signal) -> bool {
        self.meets(signal.into())
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Signal> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let lowest = Signal::ALL.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(*lowest)
        })
    }
}

impl From<Signal> for SignalSet {
    fn from(signal: Signal) -> Self {
        Self(1 << signal as u32)
    }
}

impl BitOr for SignalSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for SignalSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for SignalSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for SignalSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// Each signal as true, false or unknown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Readings {
    pub(crate) on: SignalSet,
    /// Includes `on`.
    pub(crate) known: SignalSet,
}

impl Readings {
    /// A signal that was once true stays true.
    pub(crate) fn note(&mut self, signal: Signal, value: Option<bool>) {
        if value.is_some() {
            self.known |= signal.into();
        }
        if value == Some(true) {
            self.on |= signal.into();
        }
    }

    /// Whether any of the signals is on; `None` when none of them is known.
    pub(crate) fn any(self, signals: impl Into<SignalSet>) -> Option<bool> {
        let signals = signals.into();
        self.known.meets(signals).then_some(self.on.meets(signals))
    }

    pub(crate) fn rename(&mut self, from: Signal, to: Signal) {
        let value = self.any(from);
        *self = Self { on: self.on - from.into(), known: self.known - from.into() };
        self.note(to, value);
    }
}

impl BitOr for Readings {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self { on: self.on | other.on, known: self.known | other.known }
    }
}

/// What vendors say of the address, or of the way to it.
pub(crate) mod address {
    use super::Signal::*;
    use super::SignalSet;

    pub(crate) const HOSTING: SignalSet = SignalSet::of(&[DatacenterProxy, IpAddressAssociation]);
    pub(crate) const BLOCKLISTS: SignalSet = SignalSet::of(&[EmailSpam, AttackSource, IpBlocklist]);
    /// Signs of a VPN that do not name its address.
    pub(crate) const VPN_HINTS: SignalSet =
        SignalSet::of(&[VpnTimezoneMismatch, VpnOsMismatch, VpnMlPrediction]);
    pub(crate) const VPNS_AND_PROXIES: SignalSet =
        VPN_HINTS.and(&[VpnPublic, VpnAuxiliaryMobile, PublicProxy, ResidentialProxy]);
    /// All that can count against an address. A relay is everyday privacy, and is not among them.
    pub(crate) const ACCUSING: SignalSet =
        HOSTING.union(BLOCKLISTS).union(VPNS_AND_PROXIES).and(&[Tor]);
}
