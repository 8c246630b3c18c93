use std::fmt::Write;

use serde_json::Value;

use super::{verdict, with_samples};
use crate::support::{Sandbox, assert_contains};

fn json(sandbox: &Sandbox, command: &str) -> Value {
    serde_json::from_str(&sandbox.ok(&format!("weights {command} --json"))).unwrap()
}

/// Simulated labels. Fraud shows as a VPN or high activity; rooting says nothing either way.
fn labelled(installs: usize) -> Sandbox {
    let mut state = 7_u64;
    let mut chance = |percent: u64| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % 100 < percent
    };
    let mut logs = String::from("install_time,install_id,platform,device_id,publisher\n");
    let mut signals =
        String::from("time,event_id,device_id,vpn_public,high_activity,root_apps,cloned_app\n");
    let (mut by_install, mut by_event) =
        (String::from("install_id,fraud\n"), String::from("Request ID,Fraud label\n"));
    for n in 0..installs {
        let is_fraud = chance(20);
        let [vpn, busy] = if is_fraud { [chance(70), chance(60)] } else { [chance(2), chance(2)] };
        writeln!(logs, "2026-03-02T10:00:00Z,i{n},android,d{n},network").unwrap();
        writeln!(
            signals,
            "2026-03-02T10:00:00Z,e{n},d{n},{vpn},{busy},{},{}",
            chance(15),
            chance(5)
        )
        .unwrap();
        writeln!(by_install, "i{n},{is_fraud}").unwrap();
        writeln!(by_event, "e{n},{}", u8::from(is_fraud)).unwrap();
    }
    let sandbox = Sandbox::new();
    for (name, text) in
        [("i.csv", logs), ("s.csv", signals), ("labels.csv", by_install), ("events.csv", by_event)]
    {
        sandbox.write(name, text);
    }
    sandbox
}

const TRAIN: &str = "weights train labels.csv --installs i.csv --signals s.csv";

#[test]
fn training_finds_the_planted_signals_and_applies_only_when_accepted() {
    let sandbox = labelled(3_000);
    let defaults = json(&sandbox, "show");
    let proposal = sandbox.ok(TRAIN);
    assert_contains(&proposal, "Suggested threshold");
    assert_contains(&proposal, "root_apps accuses alone, but only");
    assert_eq!(json(&sandbox, "show"), defaults);

    let trained = &json(&sandbox, "history 1")["training"]["platforms"][0];
    for measure in ["f1", "auc"] {
        assert!(trained["before"][measure].as_f64() < trained["after"][measure].as_f64());
    }
    assert!(trained["after"]["auc"].as_f64() > Some(0.8), "{trained}");
    sandbox.ok("weights accept");
    let now = json(&sandbox, "show");
    let weight = |name: &str| now["android"][name].as_u64().unwrap();
    assert!(weight("vpn_public").min(weight("high_activity")) >= weight("threshold"));
    assert_eq!([weight("root_apps"), weight("cloned_app"), weight("frida")], [12, 9, 14]);
    assert_eq!(now["android"]["threshold"], trained["after"]["threshold"]);
    assert_eq!(now["ios"], defaults["ios"]);

    let signals = sandbox.read("s.csv");
    let install_with =
        |flags: &str| signals.lines().skip(1).position(|line| line.ends_with(flags)).unwrap();
    sandbox.ok("run --installs i.csv --signals s.csv --out out");
    assert!(verdict(&sandbox, &format!("i{}", install_with("true,false,false,false"))).1);
    assert_eq!(
        verdict(&sandbox, &format!("i{}", install_with("false,false,true,true"))),
        (Some(12 + 9), true)
    );
}

#[test]
fn a_store_serves_event_labels_and_keeps_the_log() {
    let sandbox = labelled(1_000);
    sandbox.ok("run --installs i.csv --signals s.csv --store store --out out");
    assert_contains(
        &sandbox.ok("weights train events.csv --store store"),
        "accept 1 --store store",
    );
    assert_contains(&sandbox.ok("weights history --store store"), "needs review");
    assert_contains(&sandbox.ok("weights reject --store store"), "did not change");
    assert_contains(&sandbox.refused("weights accept 1 --store store"), "already rejected");

    sandbox.ok("weights set frida 99 --store store");
    sandbox.ok("run --store store --out out");
    assert_eq!(sandbox.manifest("out").settings["device"]["weights"]["android"]["frida"], 99);
}

#[test]
fn labels_may_mix_kinds_of_id_and_leave_rows_unlabelled() {
    let sandbox = labelled(1_000);
    let row = |(n, line): (usize, &str)| {
        let is_fraud = line.ends_with("true");
        if n % 2 == 0 { format!("i{n},,{is_fraud}\n") } else { format!(",e{n},{is_fraud}\n") }
    };
    let rows: String = sandbox.read("labels.csv").lines().skip(1).enumerate().map(row).collect();
    sandbox.write("labels.csv", format!("install_id,event_id,fraud\npending,,\n{rows}"));
    assert_contains(&sandbox.ok(TRAIN), "1,000 of 1,000 labels match");
}

#[test]
fn unusable_labels_are_refused() {
    let sandbox = labelled(1_000);
    let labels = sandbox.read("labels.csv");
    for (text, cause) in [
        (labels.replace("i999,", "x,"), "999 of 1,000 labels match"),
        (labels.replace("true", "false"), "both classes"),
        ("install_id,fraud\ni1,perhaps\n".into(), "line 2: `perhaps` is not a fraud label"),
        ("install_id,fraud\ni1,1\ni1,0\n".into(), "opposite label on line 2"),
        ("install_id,verdict\ni1,1\n".into(), "lacks an id or a label"),
    ] {
        sandbox.write("labels.csv", text);
        assert_contains(&sandbox.refused(TRAIN), cause);
    }
    assert!(!sandbox.path("adsift-weights.json").exists());
}

#[test]
fn weights_are_set_disabled_and_restored() {
    let sandbox = with_samples();
    let defaults = json(&sandbox, "show");
    let rooted_with_frida_after = |command: &str| {
        sandbox.ok(command);
        sandbox.ok("run --installs installs.csv --signals signals.csv --out out");
        verdict(&sandbox, "i002")
    };
    assert_eq!(rooted_with_frida_after("weights set frida 10000"), (Some(10_012), true));
    assert!(json(&sandbox, "show")["ios"]["frida"].is_null());
    sandbox.ok("weights set frida 0");
    assert_eq!(
        rooted_with_frida_after("weights set root_apps 0 --platform android"),
        (Some(0), false)
    );
    assert_eq!(rooted_with_frida_after("weights reset frida"), (Some(14), true));
    assert_eq!(rooted_with_frida_after("weights set threshold 15"), (Some(14), false));
    sandbox.ok("weights reset --all");
    assert_eq!(json(&sandbox, "show"), defaults);

    for (command, cause) in [
        ("set tor 10001", "0 to 10,000"),
        ("set tor -1", "not a weight"),
        ("set tore 1", "nearest is `tor`"),
        ("set jailbreak 5 --platform android", "N/A on android"),
        ("set threshold 0", "accuses every device"),
        ("accept", "no trained weights"),
    ] {
        assert_contains(&sandbox.refused(&format!("weights {command}")), cause);
    }
    assert_eq!(json(&sandbox, "history").as_array().unwrap().len(), 6);
}

#[test]
fn the_first_log_format_opens_and_a_damaged_or_newer_log_is_left_alone() {
    let sandbox = Sandbox::new();
    let log = r#"{"format_version": 1, "applied": [1], "entries": [{"id": 1, "time": "2026-03-02T10:00:00Z",
        "status": "accepted", "description": "set", "weights": {"ios": {"tor": 3}}}]}"#;
    sandbox.write("adsift-weights.json", log);
    assert_eq!(json(&sandbox, "show")["ios"]["tor"], 3);
    for (text, cause) in [(&log[..60], "damaged"), (r#"{"format_version": 2}"#, "newer adsift")] {
        sandbox.write("adsift-weights.json", text);
        assert_contains(&sandbox.refused("weights set tor 1"), cause);
        assert_eq!(sandbox.read("adsift-weights.json"), text);
    }
}

#[test]
fn a_trained_weight_of_zero_leaves_the_reason_on_and_one_set_by_hand_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "i.csv",
        "install_time,install_id,platform,device_id\n2026-03-02T10:00:00Z,i,android,d\n",
    );
    sandbox.write("s.csv", "time,device_id,emulator\n2026-03-02T10:00:00Z,d,true\n");
    let log = r#"{"format_version": 1, "applied": [1], "entries": [{"id": 1, "time": "2026-03-02T10:00:00Z",
        "status": "accepted", "description": "trained", "weights": {"android": {"emulator": 0}},
        "training": {"labels": 1000, "matched": 1000, "platforms": [], "skipped": []}}]}"#;
    sandbox.write("adsift-weights.json", log);
    let emulators = || {
        sandbox.ok("run --installs i.csv --signals s.csv --out out");
        sandbox
            .manifest("out")
            .reasons
            .iter()
            .find(|reason| reason.id == "emulator")
            .unwrap()
            .installs
    };
    assert_eq!(emulators(), 1);
    sandbox.ok("weights set emulator 0");
    assert_eq!(emulators(), 0);
    assert_eq!(sandbox.manifest("out").signal_match.unwrap().weightless_signals["emulator"], 1);
}
