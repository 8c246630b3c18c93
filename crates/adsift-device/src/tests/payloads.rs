use serde_json::json;

use super::*;

fn raised(observations: &DataFrame) -> Vec<&'static str> {
    let flags = OBSERVATIONS.columns().filter(|column| column.kind == Kind::Flag);
    flags.map(|column| column.name).filter(|name| observations.flags(name).unwrap().any()).collect()
}

fn v3_products() -> Value {
    json!({
        "vpn": { "originCountry": "IN", "methods": { "publicVPN": true, "relay": false } },
        "proxy": { "result": true, "details": { "proxyType": "data_center" } },
        "tampering": { "anomalyScore": 0.5 },
        "rootApps": { "result": true },
        "factoryReset": { "timestamp": 1_772_236_800_000_i64 },
        "ipInfo": { "v4": { "geolocation": { "country": { "code": "AE" } } } },
        "suspectScore": { "result": 29 },
    })
}

#[test]
fn one_event_reads_the_same_in_every_shape() {
    let v4 = json!({
        "event_id": "e", "timestamp": 1_772_323_200_000_i64, "linked_id": "l", "tags": { "k": 1 },
        "identification": { "visitor_id": "v" }, "sdk": { "platform": "android" },
        "vpn_origin_country": "IN", "vpn_methods": { "public_vpn": true, "relay": false },
        "proxy": true, "proxy_details": { "proxy_type": "data_center" },
        "tampering_details": { "anomaly_score": 0.5 }, "root_apps": true,
        "factory_reset_timestamp": 1_772_236_800_000_i64, "suspect_score": 29,
        "ip_info": { "v4": { "geolocation": { "country_code": "AE" } } },
    });
    let identification = json!({
        "requestId": "e", "timestamp": 1_772_323_200_000_i64, "linkedId": "l", "tag": { "k": 1 },
        "visitorId": "v", "sdk": { "platform": "android" },
    });
    let (mut v3, mut webhook) = (json!({}), identification.clone());
    v3["products"]["identification"]["data"] = identification;
    for (name, product) in v3_products().as_object().unwrap() {
        v3["products"][name]["data"] = product.clone();
        webhook[name] = product.clone();
    }
    let expected = read_payloads("f", &v4.to_string()).observations;
    let names =
        ["vpn_public", "datacenter_proxy", "root_apps", "public_proxy", "recent_factory_reset"];
    assert_eq!(raised(&expected), names);
    let texts = [
        "device_id",
        "platform",
        "country",
        "origin_country",
        "vendor_score",
        "vpn_relay",
        "frida",
    ];
    assert_eq!(
        texts.map(|name| shown(&expected, name)),
        ["v", "android", "AE", "IN", "29", "false", "-"]
    );

    let shapes = [
        v3.to_string(),
        format!("{webhook:#}"),
        json!({ "events": [v3] }).to_string(),
        format!("{v4}\n{v4}"),
    ];
    for text in shapes {
        assert!(read_payloads("f", &text).observations.equals_missing(&expected), "{text}");
    }
}

#[test]
fn every_payload_is_accounted_for() {
    let event =
        |id: &str| json!({ "event_id": id, "timestamp": 1_772_323_200_000_i64, "frida": true });
    let partly_failed = json!({ "products": {
        "identification": { "data": { "requestId": "c", "timestamp": 1_772_323_200_000_i64 } },
        "frida": { "error": { "code": "Failed" } } } });
    let lines = [
        event("a").to_string(),
        "{\"event_id\":\"b\",\"times".into(),
        json!({ "error": { "code": "wrong_region", "message": "wrong region" } }).to_string(),
        event("a").to_string(),
        partly_failed.to_string(),
        json!({ "event_id": "d", "timestamp": 9e300 }).to_string(),
    ];
    let read = read_payloads("f", &lines.join("\n"));
    let input = &read.inputs[0];
    assert_eq!((input.rows_read, input.kept, input.duplicate, input.rejected), (6, 2, 1, 3));
    let refusals: Vec<_> = read.refusals.iter().map(|r| (r.line, r.is_malformed)).collect();
    assert_eq!(refusals, [(2, true), (3, false), (6, true)]);
    assert_eq!(read.warnings, ["f, line 5: product `frida` failed (Failed)"]);
    assert_eq!(shown(&read.observations, "frida"), "true -");
}

#[test]
fn an_array_cut_short_is_noticed() {
    let read = read_payloads("f", "[\n{\"event_id\":\"a\",\"timestamp\":1772323200000},\n");
    assert!(read.refusals[0].cause.contains("cut short"));
}

#[test]
fn flat_tables_are_left_to_the_table_reader() {
    for text in [
        "time,device_id\n",
        "{\"time\":1,\"device_id\":\"a\",\"event_id\":\"e\"}",
        "{\"signals\":[{\"time\":1}]}",
        "[]",
        "",
    ] {
        let read = Payloads::read("f", text.as_bytes(), &DeviceSettings::default()).unwrap();
        assert!(matches!(read, Payloads::Other), "{text}");
    }
}

#[test]
fn a_bare_record_is_named_by_its_file() {
    let record =
        json!({ "timestamps": { "firstSeenAt": null, "lastSeenAt": "2026-03-01T00:00:00Z" } });
    let read = read_payloads("drn/Ibk15.json.gz", &record.to_string());
    assert_eq!(shown(&read.observations, "device_id"), "Ibk15");
}

fn neuroid(id: &str, status: &str, signals: Value) -> Value {
    json!({ "status": status, "profile": { "id": id, "signals": signals } })
}

#[test]
fn neuroid_labels_scores_and_attributes_reach_the_device() {
    let signals = json!([
        { "model": "ato_risk", "label": "High", "score": 0.9 },
        { "model": "transaction_risk", "label": "Insufficient Data" },
        { "model": "automated_activity", "label": false, "version": "10.0" },
        { "model": "automated_activity", "label": "true", "version": "2.0" },
        { "model": "familiarity", "label": "low", "score": 12, "reasonCodes": ["F1"] },
        { "model": "emulator", "label": "true" },
        { "model": "ip_address_association", "label": "true", "attributes": { "aws_ip_set": false, "azure_china_ip_set": true } },
        { "model": "device_blocklist", "label": "true", "attributes": { "global_blocklist": true } },
        { "model": "recent_factory_reset", "label": "true", "attributes": { "reset_time": "2026-02-27T10:00:00Z" } },
    ]);
    let found = Inputs::new(&["at=1 install_id=i platform=ios"])
        .payloads(&[neuroid("i", "SUCCESS", signals)])
        .assess();
    assert_eq!(shown(&found.per_install, "suspect_signals"), "[simulator=16]");
    for (column, expected) in [
        ("ato_risk", "true"),
        ("ato_risk_score", "0.9"),
        ("transaction_risk", "-"),
        ("transaction_risk_label", "insufficient data"),
        ("automated_activity", "false"),
        ("familiarity", "true"),
        ("combined_digital_intent_label", "risky"),
        ("cloud_providers", "[azure_china]"),
        ("device_blocklist_origins", "[global]"),
        ("factory_reset_time", "2026-02-27 10:00:00"),
        ("first_seen", "2026-03-01 01:00:00"),
    ] {
        assert_eq!(shown(&found.devices, column), expected, "{column}");
    }
    assert!(shown(&found.devices, "vendor_details").contains("\"reason_codes\":[\"F1\"]"));
}

#[test]
fn every_model_on_neuroids_page_can_be_weighted() {
    let models = "ato_risk=high automated_activity behavioral_analytics_recognition=high bot_framework \
        changed_device cloned_app combined_digital_intent=risky device_blocklist emulator familiarity=low \
        fraud_ring_indicator frida gps_spoofing ip_address_association ip_blocklist jailbroken \
        multiple_users_per_device public_proxy recent_factory_reset remote_access tor_exit_node \
        transaction_risk=high vpn";
    for model in models.split(' ') {
        let (name, label) = model.split_once('=').unwrap_or((model, "True"));
        let response = json!({ "identityId": "a", "useCaseResults": [{ "signals": { name: { "label": label } } }] });
        let found = Inputs::new(&["at=1 device_id=a platform=android"])
            .payloads(&[response])
            .android_weights(&[(if name == "jailbroken" { "root_apps" } else { name }, 77)])
            .assess();
        assert_eq!(shown(&found.per_install, "suspect_score"), "77", "{name}");
    }
}

#[test]
fn intent_follows_its_three_inputs() {
    for (familiarity, ring, expected) in [
        ("high", false, "genuine"),
        ("medium", false, "neutral"),
        ("high", true, "risky"),
        ("insufficient data", false, "insufficient data"),
    ] {
        let signals = json!({ "familiarity": familiarity, "fraud_ring_indicator": ring, "automated_activity": false });
        let found = Inputs::new::<&str>(&[]).payloads(&[neuroid("i", "SUCCESS", signals)]).assess();
        assert_eq!(shown(&found.devices, "combined_digital_intent_label"), expected);
    }
}

#[test]
fn too_little_interaction_is_unknown_not_clean() {
    let response =
        neuroid("a", "NOT_ENOUGH_INTERACTION_DATA", json!({ "ato_risk": "high", "frida": true }));
    let found = Inputs::new(&["at=1 device_id=a platform=android"]).payloads(&[response]).assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "-");
    assert_eq!(shown(&found.devices, "ato_risk_label"), "insufficient data");
}

#[test]
fn what_cannot_be_understood_is_reported() {
    let signals = json!({ "frida": "perhaps" });
    let read = read_payloads("f", &neuroid("a", "SUCCESS", signals).to_string());
    assert!(read.warnings[0].contains("`frida` has no known label"));
    let read = read_payloads("f", &neuroid("a", "SITE_NOT_CONFIGURED", json!([])).to_string());
    assert!(read.refusals[0].cause.contains("SITE_NOT_CONFIGURED"));
}

#[test]
fn a_vpn_without_its_methods_is_a_public_one() {
    let mut event = json!({ "event_id": "e", "timestamp": START_SECONDS, "vpn": true });
    assert_eq!(raised(&read_payloads("f", &event.to_string()).observations), ["vpn_public"]);
    event["vpn_methods"] = json!({ "relay": true });
    assert_eq!(raised(&read_payloads("f", &event.to_string()).observations), ["vpn_relay"]);
}

#[test]
fn payloads_are_read_inside_the_users_own_wrapper() {
    let event =
        json!({ "event_id": "e", "timestamp": START_SECONDS, "visitor_id": "a", "frida": true });
    let record = json!({ "data": { "regionalActivity": null, "suspectScore": {
        "minimum": { "value": 0, "signals": null },
        "maximum": { "value": 14.0, "signals": { "frida": 14.0 } } } } });
    let session = json!({ "signals": [{ "name": "frida", "label": "true" }] });
    for (file, column, ids, rejected) in [
        (json!({ "count": 2, "data": [event, { "oops": 1 }] }), "device_id", "a", 1),
        (json!({ "a": record, "b": record }), "device_id", "a b", 0),
        (json!({ "visitor_id": "a", "drn": record }), "device_id", "a", 0),
        (json!({ "response": record }), "device_id", "file", 0),
        (json!({ "a": session }), "linked_id", "a", 0),
    ] {
        let read = read_payloads("file.json", &file.to_string());
        assert_eq!(shown(&read.observations, column), ids, "{file}");
        assert_eq!((raised(&read.observations), read.refusals.len()), (vec!["frida"], rejected));
    }
}

#[test]
fn a_wrapped_flat_table_is_no_vendors() {
    let file = json!({ "meta": { "status": "ok", "message": "" }, "data": [{ "time": 1, "device_id": "a" }] });
    let read = Payloads::read("f", file.to_string().as_bytes(), &DeviceSettings::default());
    assert!(matches!(read, Ok(Payloads::Other)));
}
