//! `--signals`, `adsift device`, `adsift weights` and `adsift signals fetch`.

mod fetch;
mod verdicts;
mod weights;

use adsift_core::schema::JUDGED_INSTALLS;
use adsift_device::DEVICES;
use adsift_table::FrameExt;
use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains, project_file};

fn with_samples() -> Sandbox {
    let sandbox = Sandbox::new();
    let vendors = ["fingerprint.jsonl", "drn.json", "neuroid.json"]
        .map(|name| format!("device_vendors/{name}"));
    for name in vendors.iter().map(String::as_str).chain(["installs.csv", "signals.csv"]) {
        sandbox.write(name, std::fs::read(project_file(&format!("data/{name}"))).unwrap());
    }
    sandbox
}

/// The install's Suspect Score, and whether `suspect_device` was raised on it.
fn verdict(sandbox: &Sandbox, install_id: &str) -> (Option<i64>, bool) {
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    let row =
        installs.text("install_id").unwrap().iter().position(|id| id == Some(install_id)).unwrap();
    let is_suspect = installs.lists("reasons").unwrap()[row].contains(&"suspect_device");
    (installs.ints("suspect_score").unwrap().get(row), is_suspect)
}

#[test]
fn flat_and_vendor_signals_are_scored_together() {
    let sandbox = with_samples();
    sandbox.ok("run --installs installs.csv --signals signals.csv device_vendors --out out");
    let verdicts = ["i001", "i002", "i007", "i008", "i009", "i010"].map(|id| verdict(&sandbox, id));
    let (clean, rooted_with_frida, on_vpn) =
        ((Some(0), false), (Some(12 + 14), true), (Some(5), false));
    let (bad_record, cloned, unseen) = ((Some(0), true), (Some(9), true), (None, false));
    assert_eq!(verdicts, [clean, rooted_with_frida, on_vpn, bad_record, cloned, unseen]);

    let manifest = sandbox.manifest("out");
    assert_eq!(manifest.signal_match.unwrap().installs_matched, 9);
    assert_eq!(manifest.settings["device"]["weights"]["android"]["root_apps"], 12);
    assert_eq!(sandbox.table("out", &DEVICES).height(), 120);
}

#[test]
fn a_file_that_holds_only_a_failure_is_refused_with_its_cause() {
    let sandbox = with_samples();
    let run = "run --installs installs.csv --signals bad.json --out out";
    sandbox.write("bad.json", r#"{"error": {"code": "wrong_region", "message": "wrong region"}}"#);
    assert_contains(
        &sandbox.refused(run),
        "bad.json, line 1: it is a failed request, not signals: wrong_region",
    );

    sandbox.ok("run --installs installs.csv --signals bad.json device_vendors --out out");
    assert_contains(&sandbox.read("out/rejected.csv"), "wrong_region");

    sandbox.write("bad.json", "{\n  \"event_id\": \"a\",\n  \"timestamp\" 5\n}");
    assert_contains(&sandbox.refused(run), "bad.json, line 3: it is not valid JSON");
}

#[test]
fn a_stored_history_counts_in_another_apps_install() {
    let sandbox = Sandbox::new();
    for (day, app, place) in [("02", "one", "AE,true"), ("20", "two", "IN,false")] {
        let time = format!("2026-03-{day}T10:15:45Z");
        let install = format!("{time},i{day},{app},android,d,network");
        sandbox.write(
            "i.csv",
            format!("install_time,install_id,app_id,platform,device_id,publisher\n{install}\n"),
        );
        sandbox.write(
            "s.csv",
            format!("time,device_id,origin_country,country,root_apps\n{time},d,IN,{place}\n"),
        );
        sandbox.ok("run --installs i.csv --signals s.csv --store store --out out");
    }
    assert_eq!(verdict(&sandbox, "i20"), (Some(0), true));

    let shown = sandbox.ok("device d --store store --json");
    let data = &serde_json::from_str::<Value>(&shown).unwrap()["data"];
    assert_eq!(
        data["suspectScore"]["maximum"],
        json!({ "value": 12, "percentile": 0.25, "signals": { "rootApps": 12 } })
    );
    assert_eq!(data["timestamps"]["firstSeenAt"], "2026-03-02T10:15:00Z");
    assert_contains(&sandbox.ok("device d --store store"), "IN 50%, AE 50%");
    assert!(!sandbox.ok("device d --store store --until 2026-04-10").contains("root_apps"));
    assert_contains(&sandbox.refused("device nobody --store store"), "no device `nobody`");

    sandbox.write("record.json", shown);
    assert_contains(&sandbox.ok("device d --signals record.json"), "12 (root_apps=12)");
}

#[test]
fn first_and_last_seen_cover_the_whole_store() {
    let sandbox = Sandbox::new();
    let header = "install_time,install_id,device_id,publisher";
    sandbox.write(
        "1.csv",
        format!("{header}\n2026-01-05T08:00:00Z,i1,back,n\n2026-01-05T09:00:00Z,i2,gone,n\n"),
    );
    sandbox.write("2.csv", format!("{header}\n2026-09-09T10:00:00Z,i3,back,n\n"));
    sandbox.ok("run --installs 1.csv --store store --out out");
    sandbox.ok("run --installs 2.csv --store store --from 2026-09-09 --to 2026-09-09 --out out");
    for (id, first, last) in [
        ("back", "2026-01-05T08:00:00Z", "2026-09-09T10:00:00Z"),
        ("i3", "2026-01-05T08:00:00Z", "2026-09-09T10:00:00Z"),
        ("gone", "2026-01-05T09:00:00Z", "2026-01-05T09:00:00Z"),
    ] {
        let shown = sandbox.ok(&format!("device {id} --store store --json"));
        let seen = &serde_json::from_str::<Value>(&shown).unwrap()["data"]["timestamps"];
        assert_eq!(seen, &json!({ "firstSeenAt": first, "lastSeenAt": last }), "{id}");
    }
}

#[test]
fn events_and_old_install_ids_count_towards_first_and_last_seen() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "i.csv",
        "install_time,install_id,device_id\n2026-01-05T08:00:00Z,i1,gone\n\
         2026-02-01T08:00:00Z,i2,gone\n2026-06-01T08:00:00Z,i3,here\n",
    );
    sandbox.write(
        "e.csv",
        "event_time,install_id,event_name\n2026-02-03T09:00:00Z,i2,open\n2026-06-04T09:00:00Z,i3,open\n",
    );
    sandbox.ok("run --installs i.csv --events e.csv --store store --out out");
    for (id, first, last) in [
        ("gone", "2026-01-05T08:00:00Z", "2026-02-03T09:00:00Z"),
        ("i2", "2026-01-05T08:00:00Z", "2026-02-03T09:00:00Z"),
        ("here", "2026-06-01T08:00:00Z", "2026-06-04T09:00:00Z"),
    ] {
        for logs in ["--store store", "--installs i.csv --events e.csv"] {
            let shown = sandbox.ok(&format!("device {id} {logs} --json"));
            let seen = &serde_json::from_str::<Value>(&shown).unwrap()["data"]["timestamps"];
            assert_eq!(seen, &json!({ "firstSeenAt": first, "lastSeenAt": last }), "{id} {logs}");
        }
    }
}

#[test]
fn a_report_reads_back_whole() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.csv",
        "time,device_id,platform,origin_country,jailbreak\n2026-03-02T10:00:00Z,d,ios,IN,true\n",
    );
    let record = json!({ "visitorId": "d", "data": { "suspectScore": {
        "endDate": "2026-03-03T00:00:00Z", "maximum": { "value": 3, "signals": { "proxy": 3 } } } } });
    sandbox.write("record.json", record.to_string());
    let report = sandbox.ok("device d --signals s.csv record.json --json");
    sandbox.write("report.json", &report);
    assert_eq!(sandbox.ok("device d --signals report.json --json"), report);

    sandbox.write(
        "i.csv",
        "install_time,install_id,platform,device_id\n2026-03-04T10:00:00Z,i,ios,d\n",
    );
    sandbox.ok("run --installs i.csv --signals report.json --out out");
    assert_eq!(verdict(&sandbox, "i"), (None, true));
}
