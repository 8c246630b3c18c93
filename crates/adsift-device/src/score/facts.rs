//! Which signals mean what, and expressions on columns that hold sets of them.

use polars::prelude::*;

use crate::model::signal::Signal::{self, *};
use crate::model::signal_set::{SignalSet, address};

/// VPNs and proxies, whose reasons give fewer points than `suspect_device`.
pub(super) const LIGHTLY_JUDGED: SignalSet = address::VPNS_AND_PROXIES.and(&[VpnRelay]);
pub(super) const OF_THE_ADDRESS: SignalSet = address::ACCUSING.and(&[VpnRelay]);
pub(super) const EMULATORS: SignalSet = SignalSet::of(&[Emulator, Simulator]);
/// A vendor's verdicts that no person, or no honest one, drives the device.
pub(super) const AUTOMATION: SignalSet =
    SignalSet::of(&[Bot, AutomatedActivity, BotFramework, FraudRingIndicator]);
/// Facts that have fraud reasons of their own.
pub(super) const HAVE_REASONS: SignalSet = OF_THE_ADDRESS.union(EMULATORS).and(&[DeviceBlocklist]);

/// A general signal, and the specific ones that state the same fact.
pub(super) const SAME_FACT: [(Signal, SignalSet); 6] = [
    (IpBlocklist, SignalSet::of(&[EmailSpam, AttackSource])),
    (IpAddressAssociation, SignalSet::of(&[DatacenterProxy])),
    (PublicProxy, SignalSet::of(&[DatacenterProxy, ResidentialProxy])),
    (Tampering, SignalSet::of(&[TamperingAnomaly, AntiDetectBrowser])),
    (SuspiciousDevice, EMULATORS.and(&[RootApps, Jailbreak, Frida, ClonedApp])),
    (DeviceReputation, SignalSet::of(&[DeviceBlocklist])),
];

/// The facts without those that a more specific one repeats.
pub(crate) fn distinct_facts(facts: SignalSet) -> SignalSet {
    let repeated = SAME_FACT.into_iter().filter(|&(_, specific)| facts.meets(specific));
    repeated.fold(facts, |facts, (general, _)| facts - general.into())
}

pub(super) fn set(signals: impl Into<SignalSet>) -> Expr {
    lit(signals.into().bits()).cast(DataType::Int64)
}

/// On such columns, `and` is the intersection and `or` the union.
pub(super) trait SetExpr {
    fn meets(self, other: Expr) -> Expr;
    fn without(self, other: Expr) -> Expr;
    /// Empty where the condition does not hold.
    fn only_if(self, condition: Expr) -> Expr;
}

impl SetExpr for Expr {
    fn meets(self, other: Expr) -> Expr {
        self.and(other).neq(set(SignalSet::EMPTY))
    }

    fn without(self, other: Expr) -> Expr {
        self.and(lit(-1) - other)
    }

    fn only_if(self, condition: Expr) -> Expr {
        self * condition.cast(DataType::Int64)
    }
}
