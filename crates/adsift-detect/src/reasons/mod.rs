//! One file per reason. Adding one takes that file, its `mod` line and its line in the registry.

use std::sync::atomic::{AtomicUsize, Ordering};

use adsift_core::Result;
use serde::{Deserialize, Serialize};

use crate::reason::{Outcome, Reason, ReasonInfo};
use crate::traffic::Traffic;

/// What nearly every reason's file needs.
mod prelude {
    pub(super) use adsift_core::{FraudType, Result};
    pub(super) use adsift_table::FrameExt;
    pub(super) use polars::prelude::{col, lit};

    pub(super) use crate::method::excess::excess_settings;
    pub(super) use crate::reason::{Measure, Need, Outcome, Reason, Unit, need};
    pub(super) use crate::traffic::Traffic;
}

type Check = fn(&Traffic) -> Result<Outcome>;

macro_rules! registry {
    ($($id:ident :: $reason:ident,)*) => {
        /// The settings of every reason, by id.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct ReasonSettings {
            $(pub(crate) $id: $id::$reason,)*
        }

        const REASONS: &[ReasonInfo] = &[$(ReasonInfo::of::<$id::$reason>(stringify!($id)),)*];
        const CHECKS: &[Check] = &[$(|traffic| traffic.reason_settings.$id.check(traffic),)*];
    };
}

mod bad_events;
mod blacklist;
mod blacklist_dynamic;
mod click_injection;
mod click_spamming;
mod crawler;
mod datacenter;
mod disposable_email;
mod duplicate_build;
mod duplicate_device;
mod duplicate_ip;
mod dynamic_ip;
mod emulator;
mod fake_device;
mod flat_tti;
mod geo_mismatch;
mod high_cr;
mod ip_distribution;
mod isp_anomaly;
mod low_cr;
mod low_tti;
mod low_variance_tti;
mod multiple_attribution;
mod no_events;
mod old_browser;
mod os_distribution;
mod outdated_browser;
mod overall_flat_tti;
mod proxy;
mod proxy_context;
mod proxy_dynamic;
mod referrer_host;
mod regional_device;
mod suspect_device;
mod tor;
mod unverified_sdk;

registry! {
    os_distribution::OsDistribution,
    duplicate_ip::DuplicateIp,
    duplicate_device::DuplicateDevice,
    dynamic_ip::DynamicIp,
    ip_distribution::IpDistribution,
    emulator::Emulator,
    fake_device::FakeDevice,
    click_spamming::ClickSpamming,
    referrer_host::ReferrerHost,
    low_tti::LowTti,
    disposable_email::DisposableEmail,
    flat_tti::FlatTti,
    overall_flat_tti::OverallFlatTti,
    low_variance_tti::LowVarianceTti,
    tor::Tor,
    datacenter::Datacenter,
    geo_mismatch::GeoMismatch,
    proxy_context::ProxyContext,
    proxy_dynamic::ProxyDynamic,
    proxy::Proxy,
    blacklist::Blacklist,
    blacklist_dynamic::BlacklistDynamic,
    old_browser::OldBrowser,
    outdated_browser::OutdatedBrowser,
    crawler::Crawler,
    duplicate_build::DuplicateBuild,
    regional_device::RegionalDevice,
    no_events::NoEvents,
    isp_anomaly::IspAnomaly,
    bad_events::BadEvents,
    low_cr::LowCr,
    high_cr::HighCr,
    multiple_attribution::MultipleAttribution,
    click_injection::ClickInjection,
    unverified_sdk::UnverifiedSdk,
    suspect_device::SuspectDevice,
}

/// Scoring keeps an install's reasons as the bits of one word.
const _: () = assert!(REASONS.len() <= 64);

pub fn reasons() -> &'static [ReasonInfo] {
    REASONS
}

/// Every reason's outcome, in the registry's order.
pub(crate) fn check_all(traffic: &Traffic) -> Result<Vec<Outcome>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        claimed.take_while(|&at| at < CHECKS.len()).map(|at| (at, check(at, traffic))).collect()
    };
    // Plain threads: a pool's worker that waited for a shared result could be handed the very
    // task that computes it.
    let mut outcomes: Vec<(usize, Result<Outcome>)> = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        let finished = workers.into_iter().map(std::thread::ScopedJoinHandle::<Vec<_>>::join);
        finished
            .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    outcomes.sort_by_key(|&(at, _)| at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

fn check(at: usize, traffic: &Traffic) -> Result<Outcome> {
    let reason = &REASONS[at];
    if traffic.settings.disable_reasons.iter().any(|id| id == reason.id) {
        return Ok(Outcome::not_checked("disabled in the settings"));
    }
    let missing = reason.needs.iter().filter(|need| !traffic.meets(need));
    let missing: Vec<String> = missing.map(ToString::to_string).collect();
    if !missing.is_empty() {
        return Ok(Outcome::not_checked(format!("needs {}", missing.join(", and "))));
    }
    if (0..traffic.len()).all(|row| traffic.sources.is_excluded(row)) {
        return Ok(Outcome::not_checked("there is no install to assess"));
    }
    CHECKS[at](traffic)
}

#[cfg(test)]
mod tests {
    use crate::fixture::Week;

    #[test]
    fn nothing_is_checked_when_installs_have_only_their_time() {
        let judged = Week::bare().judge();
        assert_eq!(judged.verdicts.reasons.len(), 36);
        for reason in &judged.verdicts.reasons {
            let why = reason.why.as_deref().unwrap_or_default();
            assert!(!reason.checked && why.starts_with("needs "), "{reason:?}");
        }
    }

    #[test]
    fn every_reason_is_checked_and_none_is_raised_on_honest_traffic() {
        let judged = Week::honest().judge();
        for reason in &judged.verdicts.reasons {
            assert!(reason.checked, "{reason:?}");
            assert!(!judged.raised_on_a_source(&reason.id), "{reason:?}");
        }
        assert_eq!(judged.accused(), 0);
    }

    #[test]
    fn no_install_is_accused_on_one_weak_reason() {
        let defaults = serde_json::to_value(super::ReasonSettings::default()).unwrap();
        let conclusive = ["emulator", "crawler"];
        for (id, settings) in defaults.as_object().unwrap() {
            if settings.get("excess_points").is_some() && !conclusive.contains(&id.as_str()) {
                assert!(settings["points"].as_u64().unwrap() < 34, "{id}");
            }
        }
    }
}
