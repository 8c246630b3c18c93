//! `adsift store`.

use std::fs;

use adsift_core::schema::{CLICK_COUNTS, JUDGED_INSTALLS};
use serde_json::{Value, json};

use super::{RUN, rows, snapshot, store_of_days};
use crate::support::{Sandbox, assert_contains};

const PEOPLE: &str =
    "run --store store --out out --installs i.csv --clicks c.csv --events e.csv --signals s.csv";

/// Rows per table, as `name=rows`.
fn sizes(sandbox: &Sandbox, names: &[&str]) -> String {
    let status: Value =
        serde_json::from_str(&sandbox.ok("store status --store store --json")).unwrap();
    let size = |name: &&str| {
        let table =
            status["tables"].as_array().unwrap().iter().find(|table| table["name"] == *name);
        format!("{name}={}", table.map_or(&json!(0), |table| &table["rows"]))
    };
    names.iter().map(size).collect::<Vec<_>>().join(" ")
}

/// User `u1` has two devices, and shares the second with `u2`. `u3` has nothing to do with them.
fn people() -> Sandbox {
    let sandbox = Sandbox::new();
    let log = |name, header: &str, rows: &[&str]| {
        let rows = rows.iter().map(|row| format!("2026-03-01T12:00:00Z,{row}\n"));
        sandbox.write(name, format!("{header}\n{}", rows.collect::<String>()));
    };
    let withheld = "00000000-0000-0000-0000-000000000000";
    log(
        "i.csv",
        "install_time,app_id,publisher,install_id,device_id,advertising_id,click_id,user_id",
        &[
            "app,net,i1,d1,ad-1,c1,u1",
            &format!("app,net,i2,d2,{withheld},c2,u1"),
            &format!("app,net,i3,d2,{withheld},c3,u2"),
            &format!("app,net,i4,d4,{withheld},c4,u3"),
        ],
    );
    log(
        "c.csv",
        "click_time,app_id,publisher,click_id,advertising_id",
        &["app,net,c1,", "app,net,c9,ad-1", "app,net,c2,", "app,net,c3,"],
    );
    log("e.csv", "event_time,install_id,event_name", &["i1,open", "i2,open", "i3,open"]);
    log("s.csv", "time,device_id,frida", &["d1,true", "d2,false", "d4,false"]);
    sandbox.ok(PEOPLE);
    sandbox
}

const PERSONAL: [&str; 4] = ["installs", "events", "signals", "verdicts"];

#[test]
fn a_forgotten_device_is_gone_from_every_table_and_stays_gone() {
    let sandbox = people();
    let before = snapshot(&sandbox.path("store"));
    sandbox.ok("store forget --store store --device AD-1 --dry-run");
    assert!(snapshot(&sandbox.path("store")) == before);

    let said = sandbox.ok("store forget --store store --device AD-1");
    assert_contains(&said.split_whitespace().collect::<Vec<_>>().join(" "), "clicks 2");
    // One more row makes the clicks a new export, which is not simply recognised and skipped.
    sandbox.write("c.csv", sandbox.read("c.csv") + "2026-03-01T13:00:00Z,app,net,c8,ad-1\n");
    for _ in ["erased", "given again"] {
        assert_eq!(sizes(&sandbox, &PERSONAL), "installs=3 events=2 signals=2 verdicts=3");
        sandbox.ok(PEOPLE);
    }
    assert_eq!(rows(&sandbox.table("out", &CLICK_COUNTS), &["clicks"]), ["5"]);
    let again = sandbox.ok("store forget --store store --device ad-1 d1");
    assert_contains(&again, "No stored row");
    sandbox.ok("store verify --store store");
}

#[test]
fn forgetting_a_user_spares_another_user_of_their_device() {
    let sandbox = people();
    sandbox.ok("store forget --store store --user u1");
    assert_eq!(sizes(&sandbox, &PERSONAL), "installs=2 events=1 signals=2 verdicts=2");
    sandbox.ok("store prune --store store --before 2999-01-01");
    sandbox.ok(PEOPLE);
    assert_eq!(rows(&sandbox.table("out", &JUDGED_INSTALLS), &["install_id"]), ["i3", "i4"]);
    assert_contains(&sandbox.refused("store forget --store store --device 0000-0000"), "withheld");
}

#[test]
fn forgetting_a_guest_spares_the_events_of_the_installs_owner() {
    let sandbox = people();
    let events = "event_time,install_id,user_id,event_name\n2026-03-01T13:00:00Z,i4,u1,login\n\
                  2026-03-01T14:00:00Z,i4,u3,purchase\n";
    super::give(&sandbox, "events", events);
    sandbox.ok("store forget --store store --user u1");
    sandbox.ok(RUN);
    assert_eq!(
        rows(&sandbox.table("out", &JUDGED_INSTALLS), &["install_id", "events"]),
        ["i3 1", "i4 1"]
    );
}

#[test]
fn a_vendors_signal_that_names_the_install_is_forgotten_with_its_device() {
    let sandbox = people();
    let event = |id: &str, link: &str| {
        format!(
            r#"{{"event_id":"{id}","timestamp":1772366400000,"identification":{{"visitor_id":"v{id}"}},{link}}}"#
        )
    };
    let events = [event("a", r#""linked_id":"i1""#), event("b", r#""tags":{"install":"i1"}"#)];
    super::give(&sandbox, "signals", &events.join("\n"));
    assert_eq!(sizes(&sandbox, &["signals"]), "signals=5");
    sandbox.ok("store forget --store store --device d1");
    assert_eq!(sizes(&sandbox, &["signals"]), "signals=2");
}

#[test]
fn a_visitor_id_leads_to_its_devices_rows_by_the_join_in_force() {
    for (link, settings) in
        [(r#""linked_id":"i1""#, ""), (r#""tags":{"mine":"d1","other":"d4"}"#, "join = 'tag:mine'")]
    {
        let sandbox = people();
        sandbox.write("adsift.toml", format!("[device]\n{settings}"));
        let visit =
            r#""event_id":"e","timestamp":1772366400000,"identification":{"visitor_id":"v1"}"#;
        super::give(&sandbox, "signals", &format!("{{{visit},{link}}}"));
        sandbox.ok("store forget --store store --device v1");
        assert_eq!(
            sizes(&sandbox, &PERSONAL),
            "installs=3 events=2 signals=2 verdicts=3",
            "{link}"
        );
    }
}

#[test]
fn an_address_leads_to_its_user_and_a_placeholder_leads_nowhere() {
    let sandbox = Sandbox::new();
    let row = |n, who| format!("2026-03-01T12:00:00Z,i{n},unknown,{{click}},{who}\n");
    let theirs = row(0, "u1,ann@example.com") + &row(1, "u1,");
    let others: String = (2..30).map(|n| row(n, ",")).collect();
    let header = "install_time,install_id,device_id,click_id,user_id,email\n";
    super::give(&sandbox, "installs", &format!("{header}{theirs}{others}"));
    sandbox.ok("store forget --store store --user Ann@Example.com");
    assert_eq!(sizes(&sandbox, &["installs"]), "installs=28");
}

#[test]
fn prune_removes_whole_days_and_status_shows_what_is_left() {
    let sandbox = store_of_days(1..=6);
    sandbox.ok("store prune --store store --keep-days 1 --dry-run");
    sandbox.ok("store prune --store store --keep-days 5");
    assert_eq!(sizes(&sandbox, &["installs"]), "installs=5");
    sandbox.ok("store prune --store store --before 2026-03-03");
    sandbox.ok("store prune --store store --day 2026-03-05");
    assert_eq!(sizes(&sandbox, &["installs", "verdicts"]), "installs=3 verdicts=3");
    assert!(!sandbox.path("store/installs/day=2026-03-02").exists());
    let status = sandbox.ok("store status --store store");
    assert_contains(&status, "A run judges 2026-02-28 to 2026-03-06");
    assert_contains(&status, "Days without installs: 1, the latest 2026-03-05");
    sandbox.refused("store prune --store store");
}

#[test]
fn verify_names_every_damaged_missing_and_foreign_file() {
    let sandbox = store_of_days(1..=3);
    let file = |day| format!("store/installs/day=2026-03-0{day}/part-0.parquet");
    let mut bytes = fs::read(sandbox.path(file(1))).unwrap();
    bytes[20] ^= 1;
    sandbox.write(&file(1), bytes);
    fs::rename(sandbox.path(file(2)), sandbox.path(file(2)).with_file_name("copy.parquet"))
        .unwrap();

    let said = sandbox.refused("store verify --store store");
    assert_contains(&said, &format!("{}: the stored file is damaged: its checksum", file(1)));
    assert_contains(&said, &format!("{}: the stored file is damaged: it is missing", file(2)));
    assert_contains(&said, "copy.parquet: the file is not part of the store");
    assert_contains(&said, "files with a fault: 3");
    assert_contains(&sandbox.refused(RUN), "store prune --day 2026-03-0");

    fs::remove_file(sandbox.path(file(2)).with_file_name("copy.parquet")).unwrap();
    sandbox.ok("store prune --store store --before 2026-03-03");
    sandbox.ok(&format!("{RUN} --installs given.csv"));
    assert_contains(&sandbox.ok("store verify --store store"), "sound");
}

#[test]
fn a_newer_or_lost_catalog_is_refused_and_nothing_is_touched() {
    let sandbox = store_of_days([1]);
    sandbox.write("store/store.json", r#"{"format_version": 3, "tables": "another shape"}"#);
    sandbox.write("store/.staging/theirs", "work in progress");
    let before = snapshot(&sandbox.path("store"));
    for command in [RUN, "store status --store store", "store prune --store store --keep-days 1"] {
        assert_contains(&sandbox.refused(command), "format version 3, which is newer");
    }
    assert!(snapshot(&sandbox.path("store")) == before);

    fs::remove_file(sandbox.path("store/store.json")).unwrap();
    assert_contains(&sandbox.refused(&format!("{RUN} --installs given.csv")), "restore store.json");
}
