//! From signals to a Suspect Score.

use crate::signal::Signal::{self, *};
use crate::signal::{Platform, SignalSet};
use crate::weights::{Scale, Weights};

/// VPNs and proxies, whose reasons give fewer points than `suspect_device`.
const LIGHTLY_JUDGED: SignalSet = SignalSet::of(&[
    VpnTimezoneMismatch,
    VpnPublic,
    VpnOsMismatch,
    VpnAuxiliaryMobile,
    VpnRelay,
    VpnMlPrediction,
    ResidentialProxy,
    PublicProxy,
]);

/// Facts that have fraud reasons of their own.
pub(crate) const HAVE_REASONS: SignalSet = LIGHTLY_JUDGED.and(&[
    EmailSpam,
    AttackSource,
    IpBlocklist,
    DeviceBlocklist,
    Tor,
    DatacenterProxy,
    IpAddressAssociation,
    Emulator,
    Simulator,
]);

/// A general signal, and the specific ones that state the same fact.
const SAME_FACT: [(Signal, SignalSet); 4] = [
    (IpBlocklist, SignalSet::of(&[EmailSpam, AttackSource])),
    (IpAddressAssociation, SignalSet::of(&[DatacenterProxy])),
    (PublicProxy, SignalSet::of(&[DatacenterProxy, ResidentialProxy])),
    (Tampering, SignalSet::of(&[TamperingAnomaly, AntiDetectBrowser])),
];

/// What a vendor saw together with what the logs show. Tor exits and VPN servers stand in data
/// centres, so our knowing only that much of the address adds nothing.
pub(crate) fn combine(vendor: SignalSet, derived: SignalSet) -> SignalSet {
    if vendor.meets(SignalSet::of(&[Tor, VpnPublic, VpnRelay])) {
        vendor | (derived - DatacenterProxy.into())
    } else {
        vendor | derived
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Score {
    pub(crate) points: u32,
    pub(crate) platform: Platform,
    /// The signals that counted.
    pub(crate) signals: SignalSet,
}

/// One platform's weights, ready for scoring.
#[derive(Debug)]
pub(crate) struct Scorer {
    platform: Platform,
    scale: Scale,
    weighted: SignalSet,
    /// Left out of the device's own score, so that no fact is judged twice.
    left_to_reasons: SignalSet,
    /// What a vendor's word still counts for: neither N/A nor disabled.
    pub(crate) heeded: SignalSet,
}

impl Scorer {
    pub(crate) fn new(platform: Platform, scale: Scale) -> Self {
        let default = Weights::default().scale(platform);
        let weighted = SignalSet::matching(|signal| scale.weight(signal) > 0);
        // Raising a weight against the threshold asks for more than the signal's reason gives.
        let raised = SignalSet::matching(|signal| {
            u64::from(scale.weight(signal)) * u64::from(default.threshold)
                > u64::from(default.weight(signal)) * u64::from(scale.threshold)
        });
        let weightless = [IpAddressAssociation, PublicProxy, DeviceBlocklist, LocationSpoofing];
        let heeded = weighted.and(&weightless);
        let left_to_reasons = HAVE_REASONS - (raised & LIGHTLY_JUDGED);
        Self { platform, scale, weighted, left_to_reasons, heeded }
    }

    pub(crate) fn threshold(&self) -> u32 {
        self.scale.threshold
    }

    fn sum(&self, signals: SignalSet) -> u32 {
        signals.iter().map(|signal| self.scale.weight(signal)).sum()
    }

    pub(crate) fn score(&self, facts: SignalSet) -> Score {
        let mut signals = facts & self.weighted;
        if signals.is_empty() {
            return Score { platform: self.platform, ..Score::default() };
        }
        for (general, specific) in SAME_FACT {
            if signals.has(general) {
                let is_heavier = self.scale.weight(general) > self.sum(signals & specific);
                signals = signals - if is_heavier { specific } else { general.into() };
            }
        }
        Score { points: self.sum(signals), platform: self.platform, signals }
    }

    /// The score without the facts that other reasons judge.
    pub(crate) fn own_score(&self, facts: SignalSet) -> Score {
        self.score(facts - self.left_to_reasons)
    }

    /// Heaviest first.
    pub(crate) fn breakdown(&self, signals: SignalSet) -> Vec<(Signal, u32)> {
        let mut parts: Vec<_> = signals.iter().map(|s| (s, self.scale.weight(s))).collect();
        parts.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        parts
    }
}

/// The facts without those that a more specific one repeats.
pub(crate) fn distinct_facts(facts: SignalSet) -> SignalSet {
    let repeated = SAME_FACT.into_iter().filter(|&(_, specific)| facts.meets(specific));
    repeated.fold(facts, |facts, (general, _)| facts - general.into())
}

/// A scorer for every platform, the unknown one included.
#[derive(Debug)]
pub(crate) struct Scorers([Scorer; 4]);

impl Scorers {
    pub(crate) fn new(weights: &Weights) -> Self {
        let platforms = [Platform::Web, Platform::Android, Platform::Ios, Platform::Unknown];
        Self(platforms.map(|platform| Scorer::new(platform, weights.scale(platform))))
    }

    pub(crate) fn on(&self, platform: Platform) -> &Scorer {
        &self.0[platform as usize]
    }

    /// Each signal as `name=weight`.
    pub(crate) fn describe(&self, score: Score) -> Vec<String> {
        let parts = self.on(score.platform).breakdown(score.signals);
        parts.into_iter().map(|(signal, weight)| format!("{}={weight}", signal.name())).collect()
    }
}
