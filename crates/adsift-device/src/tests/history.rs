use serde_json::json;

use super::*;

#[test]
fn the_last_thirty_days_count_and_earlier_ones_do_not() {
    let installs = ["a", "b"].map(|id| format!("at=800 device_id={id} platform=android"));
    let past = ["at=79 device_id=a root_apps", "at=81 device_id=b root_apps"];
    let present = ["at=800 device_id=a root_apps=false", "at=800 device_id=b root_apps=false"];

    let in_one_run = Inputs::new(&installs).signals(&[past, present].concat()).assess();
    let mut daily = Inputs::new(&installs).signals(&present);
    daily.history = Some(Logs { observations: frame(&OBSERVATIONS, &past), ..Logs::default() });
    for found in [in_one_run, daily.assess()] {
        assert_eq!(shown(&found.per_install, "suspect_score"), "0 0");
        assert_eq!(shown(&found.per_install, "suspect_history_score"), "- 12");
    }
}

#[test]
fn a_vpn_habit_is_not_judged_twice() {
    let found =
        Inputs::new(&["at=99 device_id=a platform=android", "at=99 device_id=b platform=android"])
            .signals(&[
                "at=1 device_id=a tor",
                "at=1 device_id=b tor",
                "at=99 device_id=a tor",
                "at=99 device_id=b tor=false",
            ])
            .assess();
    assert_eq!(shown(&found.per_install, "suspect_history_score"), "0 16");
}

#[test]
fn an_imported_record_counts_in_the_verdict_but_is_no_observation() {
    let record = |id: &str, maximum: Value| {
        json!({ "visitorId": id, "data": { "suspectScore": {
            "endDate": "2026-03-03T00:00:00Z", "minimum": { "value": 0, "signals": {} }, "maximum": maximum } } })
    };
    let found = Inputs::new(&["a", "b", "c"].map(|id| format!("at=1 device_id={id} platform=android")))
        .payloads(&[
            record("a", json!({ "value": 29, "percentile": 0.95,
                "signals": { "rootApps": 12, "vpn": { "publicVPN": 5 }, "ipBLocklist": { "emailSpam": 12 } } })),
            record("b", json!({ "value": 0, "signals": {} })),
            record("c", json!({ "value": 20 })),
        ])
        .assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "- - -");
    assert_eq!(shown(&found.per_install, "suspect_history_score"), "29 - 20");
    assert_eq!(shown(&found.devices, "drn_score_max"), "29 - 20");
}

fn record(id: &str, origins: &[(&str, f64)], signals: Value) -> Value {
    let country = |(code, share): &(&str, f64)| json!({ "code": code, "detectors": [{ "type": "origin", "activityPercentage": share }] });
    json!({ "visitorId": id, "data": {
        "regionalActivity": { "countries": origins.iter().map(country).collect::<Vec<_>>() },
        "suspectScore": { "endDate": "2026-03-03T00:00:00Z", "maximum": { "value": 1, "signals": signals } } } })
}

#[test]
fn a_records_origins_stand_for_the_device_unless_one_is_the_installs_country() {
    let found = Inputs::new(&["a", "b", "c"].map(|id| format!("at=1 device_id={id} country=FR")))
        .payloads(&[
            record("a", &[("TH", 0.4), ("ID", 0.6)], json!({})),
            record("b", &[("ID", 0.9), ("FR", 0.1)], json!({})),
            record("c", &[], json!({})),
        ])
        .assess();
    assert_eq!(shown(&found.per_install, "origin_country"), "ID FR -");
}

#[test]
fn a_records_signals_without_a_weight_of_ours_keep_the_vendors() {
    let found = Inputs::new(&["a", "b"].map(|id| format!("at=1 device_id={id} platform=android")))
        .payloads(&[
            record("a", &[], json!({ "proxy": 11 })),
            record("b", &[], json!({ "novel": 7, "clonedApp": 2 })),
        ])
        .assess();
    assert_eq!(shown(&found.per_install, "suspect_history_score"), "11 16");
    assert_eq!(
        shown(&found.per_install, "suspect_history_signals"),
        "[public_proxy=11] [cloned_app=9,novel=7]"
    );
}

#[test]
fn a_vpn_today_does_not_hide_an_emulator_last_week() {
    let signals = ["at=1 device_id=a emulator tor", "at=170 device_id=a vpn_public"];
    let found = Inputs::new(&["at=170 device_id=a platform=android"]).signals(&signals).assess();
    assert_eq!(shown(&found.per_install, "suspect_history_signals"), "[emulator=9]");
}

#[test]
fn first_seen_goes_back_beyond_the_thirty_days_of_activity() {
    let report =
        Inputs::new(&["at=0 device_id=a country=FR", "at=2400 device_id=a country=BE"]).report("a");
    let found = serde_json::to_value(report.reputation).unwrap();
    let seen =
        json!({ "firstSeenAt": "2026-03-01T00:00:00Z", "lastSeenAt": "2026-06-09T00:00:00Z" });
    assert_eq!(found["timestamps"], seen);
    assert_eq!(found["regionalActivity"]["countries"].as_array().unwrap().len(), 1);
}

#[test]
fn earlier_stored_days_move_first_seen_back() {
    let case =
        Inputs::new(&["at=2400 device_id=a", "at=2400 advertising_id=b", "at=2400 device_id=c"]);
    let mut devices =
        assess(&case.rows, None, &case.intel, &case.settings, &case.weights()).unwrap().devices;
    for rows in [&["at=24.01 device_id=a", "at=48 advertising_id=b"][..], &["at=72 device_id=a"]] {
        devices.extend_first_seen(&Inputs::new(rows).rows).unwrap();
    }
    let first_seen = shown(&devices.batches().next().unwrap().unwrap(), "first_seen");
    assert_eq!(first_seen, "2026-03-02 00:00:00 2026-03-03 00:00:00 2026-06-09 00:00:00");
}

/// The example in Fingerprint's announcement: in India, and a fifth of the time on a UAE VPN.
#[test]
fn india_and_the_emirates() {
    let rows = (0..10).map(|day| {
        let place =
            if day % 5 == 4 { "country=AE vpn_public" } else { "country=IN vpn_public=false" };
        format!("at={}.01 device_id=a origin_country=IN {place}", day * 24)
    });
    let case = Inputs::new(&["at=1 device_id=a platform=android country=IN"])
        .signals(&rows.collect::<Vec<_>>());
    let period = json!({ "startDate": "2026-02-08T00:00:36Z", "endDate": "2026-03-10T00:00:36Z" });
    let found = serde_json::to_value(case.report("a").reputation).unwrap();
    let countries = json!([
        { "code": "IN", "detectors": [
            { "type": "origin", "activityPercentage": 1.0 }, { "type": "ip", "activityPercentage": 0.8 }] },
        { "code": "AE", "detectors": [{ "type": "ip", "activityPercentage": 0.2 }] },
    ]);
    assert_eq!(found["regionalActivity"]["countries"], countries);
    assert_eq!(found["regionalActivity"]["startDate"], period["startDate"]);
    assert_eq!(found["suspectScore"]["endDate"], period["endDate"]);
    assert_eq!(found["suspectScore"]["minimum"], json!({ "value": 0, "signals": {} }));
    assert_eq!(found["suspectScore"]["maximum"]["signals"], json!({ "vpn": { "publicVPN": 5 } }));
    let seen =
        json!({ "firstSeenAt": "2026-03-01T00:00:00Z", "lastSeenAt": "2026-03-10T00:00:00Z" });
    assert_eq!(found["timestamps"], seen);
    assert_eq!(shown(&case.assess().devices, "ip_countries"), "[IN=0.8,AE=0.2]");
}

#[test]
fn the_percentile_leaves_out_devices_that_score_nothing() {
    // Of the four other suspicious devices, these outscore 0, 1, 2, 3 and 4.
    let signals = ["vpn_relay", "vpn_public", "cloned_app", "root_apps", "frida"]
        .into_iter()
        .chain(["tor=false"; 3]);
    let rows: Vec<_> = signals
        .zip(0..)
        .map(|(s, n)| format!("at=1 platform=android device_id=d{n} {s}"))
        .collect();
    let found = Inputs::new::<&str>(&[]).signals(&rows).assess();
    assert_eq!(shown(&found.devices, "suspect_percentile"), "0.25 0.25 0.5 0.75 0.95 - - -");
}
