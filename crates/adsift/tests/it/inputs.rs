//! Reading logs, as a user meets it.

use std::fs;

use adsift_core::schema::{JUDGED_INSTALLS, SITES};
use adsift_table::FrameExt;
use polars::prelude::{DataFrame, SortMultipleOptions};

use crate::support::{Sandbox, assert_contains, project_file};

fn with_samples(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for name in names {
        sandbox.write(name, fs::read(project_file("data").join(name)).unwrap());
    }
    sandbox
}

/// The verdicts on one simulated week. Apps are left out, since AppMetrica numbers them.
fn verdicts(layout: &str) -> [DataFrame; 2] {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("simulate --out logs --layout {layout} --installs 5000 --sites 30 --clicks 60000 --all-columns"));
    sandbox.ok("run --installs logs/installs.csv --clicks logs/clicks.csv --events logs/events.csv --out out");
    for input in sandbox.manifest("out").inputs {
        assert_eq!(
            (input.dialect.as_str(), input.kept),
            (layout, input.rows_read),
            "{}",
            input.path
        );
    }
    let sorted = |table, columns: &[&str], key: usize| {
        let frame = sandbox.table("out", table).select(columns.to_vec()).unwrap();
        frame.sort(columns[..key].to_vec(), SortMultipleOptions::default()).unwrap()
    };
    [
        sorted(
            &JUDGED_INSTALLS,
            &["install_id", "fraud_score", "fraud_level", "fraud_type", "reasons"],
            1,
        ),
        sorted(
            &SITES,
            &["publisher", "tracker", "site", "clicks", "installs", "action", "reasons"],
            5,
        ),
    ]
}

#[test]
fn one_week_gets_the_same_verdicts_in_every_layout() {
    let native = verdicts("native");
    let actions: Vec<_> = native[1].text("action").unwrap().iter().flatten().collect();
    assert!(actions.contains(&"block") && actions.contains(&"ok"), "{actions:?}");
    for layout in ["appmetrica", "appsflyer", "adjust"] {
        for (expected, found) in native.iter().zip(verdicts(layout)) {
            for (expected, found) in expected.columns().iter().zip(found.columns()) {
                assert!(expected.equals_missing(found), "{layout}: {} differs", expected.name());
            }
        }
    }
}

#[test]
fn the_samples_run_together() {
    let sandbox = with_samples(&["installs.csv", "clicks.csv", "click_totals.csv", "events.csv"]);
    sandbox.ok("run --installs installs.csv --clicks clicks.csv click_totals.csv --events events.csv --out out");
    let manifest = sandbox.manifest("out");
    assert_eq!((manifest.totals.installs, manifest.totals.organic_installs), (120, 20));
    assert!(manifest.inputs.iter().all(|input| input.kept == input.rows_read));
}

#[test]
fn rejected_rows_reach_the_output_and_too_many_leave_it_whole() {
    let sandbox = with_samples(&["installs.csv"]);
    let good = sandbox.read("installs.csv");
    sandbox.write("installs.csv", format!("{good}cut off\n"));
    sandbox.ok("run --installs installs.csv --out out");
    let listed = sandbox.read("out/rejected.csv");
    assert_contains(&listed, "installs.csv,122,1 cell where the header has 19,cut off");

    sandbox.write("installs.csv", format!("{good}cut off\ntwice\n"));
    assert_contains(
        &sandbox.refused("run --installs installs.csv --out out"),
        "installs.csv, line 122: ",
    );
    assert_eq!(sandbox.read("out/rejected.csv"), listed);
}

#[test]
fn inspect_shows_bindings_times_and_what_to_export() {
    let sandbox = with_samples(&["dialects/appsflyer.csv"]);
    let shown = sandbox.ok("inspect dialects/appsflyer.csv --timezone Asia/Kolkata");
    let (allowed, locked) = shown.split_once("To unlock the rest").unwrap();
    for wanted in [
        "dialect  appsflyer",
        "zone     Asia/Kolkata",
        "3 rows: 3 kept, 0 duplicate, 0 rejected",
        "Read as installs, 2026-03-02 04:00:45 to 2026-03-02 07:10:09 UTC",
        "kinds    installs: 3",
        "touches  click: 2",
        "site                  <- Site ID",
        "click_injection",
    ] {
        assert_contains(allowed, wanted);
    }
    assert_contains(locked, "the column http_referrer to the installs");
    assert_contains(locked, "no_events");
}

#[test]
fn inspect_allows_the_reasons_that_a_run_checks() {
    let sandbox = with_samples(&["installs.csv", "events.csv"]);
    // The samples' addresses are reserved for documentation, and judged by no list.
    sandbox.write("installs.csv", sandbox.read("installs.csv").replace("192.0.2.", "84.130.2."));
    sandbox.write("exits.txt", "84.130.2.1\n");
    sandbox.write("bare.toml", "[intel]\nembedded = false\n");
    for (flags, has_tor, has_hosting) in
        [("--intel tor=exits.txt", true, true), ("--config bare.toml", false, false)]
    {
        let shown = sandbox.ok(&format!("inspect installs.csv events.csv {flags}"));
        let list = shown.split("Reasons this allows").nth(1).unwrap().split("\n\n").next().unwrap();
        let allowed: Vec<&str> =
            list.split([' ', ',', '\n']).filter(|w| !w.is_empty()).skip(2).collect();
        sandbox.ok(&format!("run --installs installs.csv --events events.csv --out out {flags}"));
        let reasons = sandbox.manifest("out").reasons;
        let checked = reasons.iter().filter(|reason| reason.checked).map(|reason| &reason.id[..]);
        assert_eq!(allowed, checked.collect::<Vec<_>>());
        assert_eq!(
            [allowed.contains(&"tor"), allowed.contains(&"datacenter")],
            [has_tor, has_hosting]
        );
        assert_eq!(shown.contains("(tor): 1 entries"), has_tor, "{shown}");
    }
}

#[test]
fn inspect_counts_the_rows_of_each_kind() {
    let sandbox = Sandbox::new();
    let kinds =
        ["install", "install", "install_update", "reinstall", "reattribution", "rejected_install"];
    let rows = kinds
        .iter()
        .zip("aaabcd".chars())
        .map(|(kind, id)| format!("{kind},1772443845,{id},net\n"));
    sandbox.write(
        "a.csv",
        format!("activity_kind,created_at,adid,network_name\n{}", rows.collect::<String>()),
    );
    assert_contains(
        &sandbox.ok("inspect a.csv"),
        "attribution updates: 1, copies of other rows: 1, installs: 1, installs rejected by the \
         vendor: 1, re-engagements: 1, reinstalls: 1",
    );
}

#[test]
fn inspect_takes_a_folder_of_every_dialect() {
    let dialects =
        ["adjust", "appmetrica", "appsflyer", "branch", "kochava", "singular", "talkingdata"];
    let names = dialects.map(|dialect| format!("dialects/{dialect}.csv"));
    let shown = with_samples(&names.each_ref().map(String::as_str)).ok("inspect dialects");
    let found: Vec<&str> =
        shown.lines().filter_map(|line| line.strip_prefix("  dialect  ")).collect();
    assert_eq!(found, dialects);
}

#[test]
fn flags_settle_what_a_file_leaves_open() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", "install_time,\x1b[2Jnote\n11/7/2017 9:30:38,x\n");
    assert_contains(&sandbox.refused("inspect log.csv"), "--date-order mdy|dmy");
    assert_contains(
        &sandbox.refused("inspect log.csv --timezone Mars/Olympus"),
        "is not a time zone",
    );
    let shown = sandbox.ok("inspect log.csv --date-order dmy --timezone -03:00");
    assert_contains(&shown, "2017-07-11 12:30:38");
    assert!(!shown.contains('\x1b'));
}

#[test]
fn daily_cost_meets_its_installs_on_their_local_day() {
    let sandbox = Sandbox::new();
    let rows = ["08:00:01", "17:00:01", "23:00:01"].map(|time| format!("2026-11-09 {time},net\n"));
    sandbox.write("i.csv", format!("install_time,publisher\n{}", rows.concat()));
    sandbox.write("t.csv", "date,publisher,clicks,cost\n2026-11-09,net,90,30\n");
    sandbox.ok("run --installs i.csv --clicks t.csv --timezone America/Los_Angeles --out out");
    let installs = sandbox.table("out", &adsift_core::schema::JUDGED_INSTALLS);
    let costs: Vec<_> = adsift_table::FrameExt::floats(&installs, "cost").unwrap().iter().collect();
    assert_eq!(costs, [Some(10.0); 3]);
    assert!(sandbox.manifest("out").warnings.iter().all(|text| text.contains("paid installs in")));
}

#[test]
fn events_that_fit_no_install_or_several_are_warned_of() {
    let sandbox = Sandbox::new();
    let time = "2026-11-09T08:00:01Z";
    sandbox.write("i.csv", format!("install_time,install_id,app_id\n{time},1,a\n{time},1,b\n"));
    for (app, warning) in [("other", "no event belongs"), ("", "ids are in several apps")] {
        sandbox.write("e.csv", format!("event_time,install_id,app_id\n{time},1,{app}\n"));
        assert_contains(&sandbox.ok("run --installs i.csv --events e.csv --out out"), warning);
    }
}
