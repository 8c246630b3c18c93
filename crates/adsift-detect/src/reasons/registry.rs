//! Every reason, in the order in which outputs list them.

use std::collections::BTreeMap;

use adsift_core::Result;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::shared::reason::{Reason, ReasonInfo};
use crate::context::{Context, SharedSettings};
use crate::model::outcome::Outcome;

type Check = for<'a> fn(&'a ReasonSettings, &'a Context) -> Result<Outcome<'a>>;

macro_rules! registry {
    ($($id:ident :: $reason:ident,)*) => {
        /// The settings of every reason, by id.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct ReasonSettings {
            $(pub(crate) $id: super::$id::$reason,)*
        }

        const REASONS: &[ReasonInfo] = &[$(ReasonInfo::of::<super::$id::$reason>(stringify!($id)),)*];
        const CHECKS: &[Check] = &[$(|settings, context| settings.$id.check(context),)*];
    };
}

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
    odd_conduct::OddConduct,
    ring::Ring,
    store_referrer::StoreReferrer,
}

pub fn reasons() -> &'static [ReasonInfo] {
    REASONS
}

impl ReasonSettings {
    pub(crate) fn shared(&self) -> SharedSettings {
        SharedSettings {
            flat: self.flat_tti.limits(),
            outdated_browser_days: self.outdated_browser.min_days,
        }
    }

    /// Every reason's outcome, in the registry's order.
    pub(crate) fn check_all<'a>(&'a self, context: &'a Context) -> Result<Vec<Outcome<'a>>> {
        let outcome = |(reason, check): (&ReasonInfo, &Check)| match obstacle(reason, context)? {
            Some(why) => Ok(Outcome::not_checked(why)),
            None => check(self, context),
        };
        // A thread takes one reason at a time, so few reasons hold their working tables at once.
        // The slowest are among the last, and so go first.
        let checks = REASONS.iter().zip(CHECKS).enumerate().rev().par_bridge();
        let outcomes: BTreeMap<_, _> =
            checks.map(|(place, check)| (place, outcome(check))).collect();
        outcomes.into_values().collect()
    }
}

/// Why the reason cannot be checked.
fn obstacle(reason: &ReasonInfo, context: &Context) -> Result<Option<String>> {
    let missing = reason.needs.iter().filter(|need| !context.features.available.meets(need));
    let missing: Vec<String> = missing.map(ToString::to_string).collect();
    Ok(if context.settings.disable_reasons.iter().any(|id| id == reason.id) {
        Some("disabled in the settings".to_owned())
    } else if !missing.is_empty() {
        Some(format!("needs {}", missing.join(", and ")))
    } else {
        (!context.features.has_installs_to_assess()?)
            .then(|| "there is no install to assess".to_owned())
    })
}

#[cfg(test)]
mod tests {
    use crate::fixture::Week;

    #[test]
    fn nothing_is_checked_when_installs_have_only_their_time() {
        let judged = Week::bare().judge();
        assert_eq!(judged.verdicts.reasons.len(), 39);
        for reason in &judged.verdicts.reasons {
            let why = reason.why.as_deref().unwrap_or_default();
            assert!(!reason.checked && why.starts_with("needs "), "{reason:?}");
        }
    }

    #[test]
    fn a_reason_with_no_usable_value_names_the_column() {
        let masked = Week::honest().everywhere(|install| _ = install.set("ip", "10.0.0.1")).judge();
        let ring = masked.verdicts.reasons.iter().find(|reason| reason.id == "ring").unwrap();
        assert!(ring.why.as_deref().unwrap().contains("`ip` in the installs"), "{ring:?}");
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
