//! Fingerprint's Server API events and webhooks, versions 3 and 4.

use std::collections::BTreeMap;

use adsift_intel::CountryCode;
use chrono::{DateTime, TimeDelta, Utc};
use serde_json::Value;

use super::parsed::{ParsedPayload, PayloadFault};
use crate::model::details::{Details, VendorModel};
use crate::model::json::{at, flag, items, number, text, time};
use crate::model::observation::Observation;
use crate::model::settings::DeviceSettings;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::{Readings, SignalSet};

/// The value of the `vendor` column.
pub(super) const FINGERPRINT: &str = "fingerprint";

/// The plain flags, with their paths in version 4 and, after the product, in version 3.
const FLAGS: &[(Signal, &str, &str)] = &[
    (Signal::VpnTimezoneMismatch, "vpn_methods.timezone_mismatch", "vpn.methods.timezoneMismatch"),
    (Signal::VpnPublic, "vpn_methods.public_vpn", "vpn.methods.publicVPN"),
    (Signal::VpnAuxiliaryMobile, "vpn_methods.auxiliary_mobile", "vpn.methods.auxiliaryMobile"),
    (Signal::VpnOsMismatch, "vpn_methods.os_mismatch", "vpn.methods.osMismatch"),
    (Signal::VpnRelay, "vpn_methods.relay", "vpn.methods.relay"),
    (Signal::VpnMlPrediction, "vpn_methods.ml_prediction", "vpn.methods.mlPrediction"),
    (Signal::Tampering, "tampering", "tampering.result"),
    (
        Signal::AntiDetectBrowser,
        "tampering_details.anti_detect_browser",
        "tampering.antiDetectBrowser",
    ),
    (Signal::VirtualMachine, "virtual_machine", "virtualMachine.result"),
    (Signal::DeveloperTools, "developer_tools", "developerTools.result"),
    (Signal::PrivacySettings, "privacy_settings", "privacySettings.result"),
    (Signal::EmailSpam, "ip_blocklist.email_spam", "ipBlocklist.details.emailSpam"),
    (Signal::AttackSource, "ip_blocklist.attack_source", "ipBlocklist.details.attackSource"),
    (Signal::Tor, "ip_blocklist.tor_node", "tor.result"),
    (Signal::PublicProxy, "proxy", "proxy.result"),
    (Signal::Emulator, "emulator", "emulator.result"),
    (Signal::RootApps, "root_apps", "rootApps.result"),
    (Signal::ClonedApp, "cloned_app", "clonedApp.result"),
    (Signal::Jailbreak, "jailbroken", "jailbroken.result"),
    (Signal::Simulator, "simulator", "simulator.result"),
    (Signal::Frida, "frida", "frida.result"),
    (Signal::MitmAttack, "mitm_attack", "mitmAttack.result"),
    (Signal::LocationSpoofing, "location_spoofing", "locationSpoofing.result"),
    (Signal::HighActivity, "high_activity_device", "highActivity.result"),
    (Signal::RareDevice, "rare_device", "rareDevice.result"),
    (Signal::Replayed, "replayed", "identification.replayed"),
    (Signal::ActiveCall, "active_call", "activeCall.result"),
    (Signal::RemoteAccess, "remote_control", "remoteControl.result"),
];

/// Flags and products that are read apart from `FLAGS`, or that say nothing of the device.
const OTHER_FIELDS: [&str; 3] = ["vpn", "incognito", "visitorFound"];

/// The objects that hold a flag for each method or list, in version 4 and in version 3.
const FLAG_GROUPS: [(&str, &str); 3] = [
    ("vpn_methods", "vpn.methods"),
    ("ip_blocklist", "ipBlocklist.details"),
    ("tampering_details", ""),
];

/// A VPN that none of these found counts as a public one.
const VPN_METHODS: [Signal; 6] = [
    Signal::VpnTimezoneMismatch,
    Signal::VpnPublic,
    Signal::VpnAuxiliaryMobile,
    Signal::VpnOsMismatch,
    Signal::VpnRelay,
    Signal::VpnMlPrediction,
];

const VELOCITIES: [(&str, &str); 3] = [
    ("velocity.distinct_ip.1_hour", "velocity.distinctIp.intervals.1h"),
    ("velocity.distinct_country.1_hour", "velocity.distinctCountry.intervals.1h"),
    ("velocity.distinct_linked_id.1_hour", "velocity.distinctLinkedId.intervals.1h"),
];

/// The published Suspect Score counts an anomaly score above this.
const ANOMALY_LIMIT: f64 = 0.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ApiVersion {
    V4,
    V3,
    /// Version 3 without its `products` and `data` wrappers.
    V3Webhook,
}

struct VendorEvent<'a> {
    root: &'a Value,
    version: ApiVersion,
}

pub(super) fn event(
    root: &Value,
    version: ApiVersion,
    settings: &DeviceSettings,
) -> Result<ParsedPayload, PayloadFault> {
    let event = VendorEvent { root, version };
    let errors = event.product_errors();
    let failed =
        errors.iter().map(|(product, code)| format!("product `{product}` failed ({code})"));
    let mut notes: Vec<String> = failed.collect();
    let Some(time) = event.time() else {
        return Err(match errors.get("identification") {
            Some(code) => PayloadFault::Vendor(format!(
                "identification failed ({code}), so the event has no device and no time"
            )),
            None => PayloadFault::Malformed("the event has no valid timestamp".into()),
        });
    };
    let linked_id = event.either("linked_id", "identification.linkedId", "botd.linkedId");
    if linked_id.is_object() || linked_id.is_array() {
        notes.push("the linked id is not text, so it joins nothing".into());
    }
    let tags = event.get("tags", "identification.tag");
    let reset =
        event.either("factory_reset_timestamp", "factoryReset.timestamp", "factoryReset.time");
    let (models, factory_reset_time) = (event.unknown_flags(), self::time(reset));
    let details = Details { models, errors, factory_reset_time, ..Details::default() };
    let ip = text(event.either("ip_address", "identification.ip", "botd.ip"));
    let network = event.network(ip.as_deref());

    let mut readings = event.readings(network, settings);
    let recent = TimeDelta::days(settings.recent_reset_days.into());
    let was_reset = details.factory_reset_time.is_some_and(|reset| time - reset <= recent);
    readings.note(Signal::RecentFactoryReset, (!reset.is_null()).then_some(was_reset));

    let observation = Observation {
        time: Some(time.timestamp_micros()),
        vendor: FINGERPRINT,
        device_id: text(event.get("identification.visitor_id", "identification.visitorId"))
            .or_else(|| text(&root["visitor_id"])),
        platform: event.platform(),
        event_id: text(event.either("event_id", "identification.requestId", "botd.requestId")),
        user_id: None,
        linked_id: text(linked_id),
        tags: Some(tags.to_string()).filter(|json| json != "null" && json != "{}"),
        ip: ip.or_else(|| text(&network["address"])),
        country: country(at(network, "geolocation.country_code"))
            .or_else(|| country(at(network, "geolocation.country.code")))
            .or_else(|| country(event.get("", "identification.ipLocation.country.code"))),
        origin_country: country(event.get("vpn_origin_country", "vpn.originCountry")),
        vendor_score: event.get("suspect_score", "suspectScore.result").as_i64(),
        details: details.to_json(),
        readings,
    };
    Ok(ParsedPayload { observation, notes })
}

fn country(value: &Value) -> Option<String> {
    Some(CountryCode::parse(value.as_str()?)?.as_str().into())
}

impl<'a> VendorEvent<'a> {
    /// `v3` starts with the product. An empty path finds nothing.
    fn get(&self, v4: &str, v3: &str) -> &'a Value {
        let (product, within) = v3.split_once('.').unwrap_or_default();
        match (self.version, product) {
            (ApiVersion::V4, _) => at(self.root, v4),
            (ApiVersion::V3, _) => at(&self.root["products"][product]["data"], within),
            (ApiVersion::V3Webhook, "identification" | "botd") => at(self.root, within),
            (ApiVersion::V3Webhook, _) => at(self.root, v3),
        }
    }

    /// Version 3 keeps some values in two products, either of which may be missing.
    fn either(&self, v4: &str, v3: &str, v3_otherwise: &str) -> &'a Value {
        Some(self.get(v4, v3))
            .filter(|v| !v.is_null())
            .unwrap_or_else(|| self.get("", v3_otherwise))
    }

    fn time(&self) -> Option<DateTime<Utc>> {
        time(self.get("timestamp", "identification.timestamp"))
            .or_else(|| time(self.either("", "identification.time", "botd.time")))
    }

    fn product_errors(&self) -> BTreeMap<String, String> {
        let products = self.root["products"].as_object().into_iter().flatten();
        let failed = products.filter(|(_, product)| !product["error"].is_null());
        let code = |product| text(at(product, "error.code")).unwrap_or_else(|| "no code".into());
        failed.map(|(name, product)| (name.clone(), code(product))).collect()
    }

    /// The flags that are true and that adsift does not know, kept so that a run can name them.
    fn unknown_flags(&self) -> BTreeMap<String, VendorModel> {
        let fields =
            if self.version == ApiVersion::V3 { &self.root["products"] } else { self.root };
        let is_true = |field: &Value| {
            [field, &field["result"], &field["data"]["result"]].contains(&&Value::Bool(true))
        };
        let is_known = |name: &str| {
            let mut paths = FLAGS.iter().flat_map(|&(_, v4, v3)| [v4, v3]);
            OTHER_FIELDS.contains(&name) || paths.any(|path| path.split('.').next() == Some(name))
        };
        let fields = fields.as_object().into_iter().flatten();
        let unknown = fields.filter(|(name, field)| is_true(field) && !is_known(name));
        let mut names: Vec<String> = unknown.map(|(name, _)| name.clone()).collect();
        for (v4, v3) in FLAG_GROUPS {
            let group = if self.version == ApiVersion::V4 { v4 } else { v3 };
            let flags = self.get(v4, v3).as_object().into_iter().flatten();
            let raised = flags.filter(|(_, field)| is_true(field));
            let paths = raised.map(|(name, _)| format!("{group}.{name}"));
            names.extend(
                paths.filter(|path| FLAGS.iter().all(|row| row.1 != path && row.2 != path)),
            );
        }
        // What the customer's own trained models predict.
        let predicted = items(&self.root["labels"]).filter(|label| is_true(&label["prediction"]));
        names.extend(
            predicted.filter_map(|label| Some(format!("labels.{}", text(&label["label"])?))),
        );
        let raised = VendorModel { label: Some("true".into()), ..VendorModel::default() };
        names.into_iter().map(|name| (name, raised.clone())).collect()
    }

    /// The operating system is no guide: a phone's browser is still the web.
    fn platform(&self) -> Platform {
        match Platform::of(self.get("sdk.platform", "identification.sdk.platform").as_str()) {
            Platform::Unknown if self.root["platform"].is_string() => {
                Platform::of(self.root["platform"].as_str())
            }
            Platform::Unknown if self.root["package_name"].is_string() => Platform::Android,
            Platform::Unknown if self.root["bundle_id"].is_string() => Platform::Ios,
            stated => stated,
        }
    }

    /// What is known of the address, in the IP version that the request used.
    fn network(&self, ip: Option<&str>) -> &'a Value {
        let (v4, v6) = (self.get("ip_info.v4", "ipInfo.v4"), self.get("ip_info.v6", "ipInfo.v6"));
        let used_v6 = ip.is_some_and(|ip| ip.contains(':')) && !v6.is_null();
        if used_v6 || v4.is_null() { v6 } else { v4 }
    }

    fn readings(&self, network: &Value, settings: &DeviceSettings) -> Readings {
        let mut readings = Readings::default();
        for &(signal, v4, v3) in FLAGS {
            readings.note(signal, flag(self.get(v4, v3)));
        }
        let incognito = self.either("incognito", "incognito.result", "identification.incognito");
        readings.note(Signal::Incognito, flag(incognito));
        readings
            .note(Signal::Bot, self.get("bot", "botd.bot.result").as_str().map(|bot| bot == "bad"));
        let anomaly = number(self.get("tampering_details.anomaly_score", "tampering.anomalyScore"));
        readings.note(Signal::TamperingAnomaly, anomaly.map(|score| score > ANOMALY_LIMIT));
        for count in VELOCITIES.map(|(v4, v3)| self.get(v4, v3).as_u64()) {
            readings.note(Signal::Velocity, count.map(|n| n > settings.velocity_threshold.into()));
        }
        if readings.any(Signal::EmailSpam).or(readings.any(Signal::AttackSource)).is_none() {
            readings.note(Signal::IpBlocklist, flag(self.get("", "ipBlocklist.result")));
        }

        if readings.any(SignalSet::of(&VPN_METHODS)) != Some(true) {
            readings.note(Signal::VpnPublic, flag(self.get("vpn", "vpn.result")));
        }

        let kind = self.get("proxy_details.proxy_type", "proxy.details.proxyType").as_str();
        let kinds =
            [(Signal::DatacenterProxy, "data_center"), (Signal::ResidentialProxy, "residential")];
        for (signal, name) in kinds {
            let is_of_kind = match readings.any(Signal::PublicProxy) {
                Some(false) => Some(false),
                _ => kind.filter(|&kind| kind != "unknown").map(|kind| kind == name),
            };
            readings.note(signal, is_of_kind);
        }
        // Relays run in data centres, and carry ordinary users.
        let hosted = flag(&network["datacenter_result"]).or(flag(at(network, "datacenter.result")));
        let is_relay = readings.on.has(Signal::VpnRelay);
        readings.note(Signal::IpAddressAssociation, hosted.map(|hosted| hosted && !is_relay));
        readings
    }
}
