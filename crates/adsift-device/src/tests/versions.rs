//! The same facts give the same scores and flags in every version of a vendor's payload.

use serde_json::json;

use super::*;

/// The columns of `per_install` that hold true, and the signals of the Suspect Score.
fn outcome(platform: &str, payload: Value) -> (Vec<String>, String) {
    let install = format!("at=1 install_id=i user_id=u platform={platform}");
    let found = Inputs::new(&[install]).payloads(&[payload]).assess().per_install;
    let names = found.get_column_names().into_iter().map(|name| name.to_string());
    let mut raised: Vec<_> = names.filter(|name| shown(&found, name) == "true").collect();
    raised.sort();
    (raised, shown(&found, "suspect_signals"))
}

fn model(name: &str, attributes: Value) -> Value {
    json!({ "model": name, "label": "true", "version": "1.0", "attributes": attributes })
}

#[test]
fn neuroid() {
    let within = |attribute: &str| {
        model("suspicious_device", json!({ attribute: true, "missing_expected_properties": false }))
    };
    let plain = |name| model(name, json!({}));
    let ours = || json!({ "customer_blocklist": true });
    let own_device_list = &["signal_device_blocklist", "signal_own_device_blocklist"][..];
    // The model in versions 4.1 and 5, the model in version 6, the platform, and what follows.
    for (earlier, latest, platform, flags, signals) in [
        (
            within("emulator"),
            plain("emulator"),
            "android",
            &["signal_emulator"][..],
            "[emulator=9]",
        ),
        (within("emulator"), plain("emulator"), "ios", &["signal_emulator"], "[simulator=16]"),
        (within("jailbroken"), plain("jailbroken"), "android", &[], "[root_apps=12]"),
        (within("jailbroken"), plain("jailbroken"), "ios", &[], "[jailbreak=10]"),
        (within("frida"), plain("frida"), "android", &[], "[frida=14]"),
        (
            model("device_reputation", ours()),
            model("device_blocklist", ours()),
            "ios",
            own_device_list,
            "[]",
        ),
        (
            plain("session_login_automated"),
            plain("automated_activity"),
            "ios",
            &["signal_automation"],
            "[]",
        ),
        (
            plain("session_login_fraud_ring_indicator"),
            plain("fraud_ring_indicator"),
            "ios",
            &["signal_automation"],
            "[]",
        ),
        (plain("tor_exit_node"), plain("tor_exit_node"), "android", &["signal_tor"], "[tor=16]"),
    ] {
        let name = earlier["model"].as_str().unwrap();
        let use_case = json!({ "registeredUserId": "u", "signals": { name: earlier } });
        for payload in [
            json!({ "status": "SUCCESS", "profile": { "id": "i", "signals": [earlier] } }),
            json!({ "status": "SUCCESS", "useCaseResults": [use_case] }),
            json!({ "identity_id": "i", "signals": [latest] }),
        ] {
            let (raised, scored) = outcome(platform, payload.clone());
            assert_eq!(raised, flags, "{payload}");
            assert_eq!(scored, signals, "{payload}");
        }
    }
}

#[test]
fn fingerprint() {
    let result = || json!({ "result": true });
    // The fields in version 4, the product and its data in version 3, and what follows.
    for (mut v4, product, data, flags, signals) in [
        (
            json!({ "emulator": true }),
            "emulator",
            result(),
            &["signal_emulator"][..],
            "[emulator=9]",
        ),
        (
            json!({ "ip_blocklist": { "tor_node": true } }),
            "tor",
            result(),
            &["signal_tor"],
            "[tor=16]",
        ),
        (
            json!({ "bot": "bad" }),
            "botd",
            json!({ "bot": { "result": "bad" } }),
            &["signal_automation"],
            "[]",
        ),
        (json!({ "bot": "good" }), "botd", json!({ "bot": { "result": "good" } }), &[], "[]"),
        (json!({ "vpn": true }), "vpn", result(), &["signal_vpn"], "[vpn_public=5]"),
        (json!({ "proxy": true }), "proxy", result(), &["signal_vpn"], "[]"),
        (
            json!({ "location_spoofing": true }),
            "locationSpoofing",
            result(),
            &["signal_location_spoofing"],
            "[]",
        ),
        (
            json!({ "ip_blocklist": { "email_spam": true } }),
            "ipBlocklist",
            json!({ "result": true, "details": { "emailSpam": true } }),
            &["signal_blocklist"],
            "[email_spam=12]",
        ),
        (
            json!({ "ip_info": { "v4": { "datacenter_result": true } } }),
            "ipInfo",
            json!({ "v4": { "datacenter": { "result": true } } }),
            &["signal_datacenter"],
            "[]",
        ),
    ] {
        (v4["event_id"], v4["timestamp"], v4["linked_id"]) =
            (json!("e"), json!(START_SECONDS), json!("i"));
        let mut webhook = json!({ "requestId": "e", "timestamp": START_SECONDS, "linkedId": "i" });
        let v3 = json!({ "products": { "identification": { "data": webhook }, product: { "data": data } } });
        match product {
            "botd" => webhook["bot"] = data["bot"].clone(),
            _ => webhook[product] = data,
        }
        for payload in [v4, v3, webhook] {
            let (raised, scored) = outcome("android", payload.clone());
            assert_eq!(raised, flags, "{payload}");
            assert_eq!(scored, signals, "{payload}");
        }
    }
}

#[test]
fn an_attribute_counts_only_under_a_true_label() {
    let signal = json!({ "model": "suspicious_device", "label": "false", "attributes": { "emulator": true } });
    let payload = json!({ "profile": { "id": "i", "signals": [signal] } });
    assert_eq!(outcome("android", payload), (vec![], "[]".into()));
}

#[test]
fn each_user_of_a_response_keeps_their_own_signals() {
    let use_case = |user: &str, label: bool| json!({ "registeredUserId": user, "signals": { "frida": { "label": label } } });
    let response = json!({ "useCaseResults": [use_case("a", true), use_case("a", false), use_case("b", false)] });
    let installs = ["a", "b"].map(|user| format!("at=1 platform=android user_id={user}"));
    let found = Inputs::new(&installs).payloads(&[response]).assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "14 0");
}

#[test]
fn true_signals_that_are_unknown_or_weightless_are_named() {
    let signals = json!({ "rapid_location_change": true, "os_type_change": false, "remote_access": true, "frida": true });
    let event = json!({ "event_id": "e", "timestamp": START_SECONDS, "linked_id": "i", "deepfake": true, "vpn": true });
    let found = Inputs::new(&["at=1 install_id=i platform=android"])
        .payloads(&[json!({ "identity_id": "i", "signals": signals }), event])
        .assess();
    let found = found.signal_match.unwrap();
    let once = |names: &[&str]| names.iter().map(|&name| (name.to_owned(), 1)).collect();
    assert_eq!(found.unknown_signals, once(&["deepfake", "rapid_location_change"]));
    assert_eq!(found.weightless_signals, once(&["remote_access"]));
}

#[test]
fn unknown_signals_are_named_wherever_a_payload_holds_them() {
    let v4 = json!({
        "event_id": "e", "timestamp": START_SECONDS, "linked_id": "i",
        "ip_blocklist": { "botnet": true, "email_spam": true, "scanner": false },
        "labels": [{ "label": "fraud", "prediction": true }, { "label": "vip", "prediction": false }],
    });
    let v3 = json!({ "products": {
        "identification": { "data": { "requestId": "f", "timestamp": START_SECONDS, "linkedId": "i" } },
        "vpn": { "data": { "result": true, "methods": { "latency": true, "publicVPN": true } } },
    } });
    let highest = json!({ "value": 15, "signals": { "novel": 3, "rootApps": 12 } });
    let record = json!({ "visitorId": "d", "suspectScore": { "maximum": highest } });
    let found =
        Inputs::new(&["at=1 install_id=i device_id=d"]).payloads(&[v4, v3, record]).assess();
    let names = Vec::from_iter(found.signal_match.unwrap().unknown_signals.into_keys());
    assert_eq!(names, ["ip_blocklist.botnet", "labels.fraud", "novel", "vpn.methods.latency"]);
}
