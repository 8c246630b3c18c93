//! Repeated, overlapping, corrected and late input.

use adsift_core::schema::{CLICK_COUNTS, FINDINGS, JUDGED_INSTALLS, PUBLISHERS, SITES, TRACKERS};

use super::{INSTALLS, RUN, found_the_crawlers_click, give, rows, snapshot, store_of_days};
use crate::support::{Sandbox, assert_contains};

const CLICKS: &str = "click_time,publisher,site,click_id\n";

fn installs(sandbox: &Sandbox, columns: &[&str]) -> Vec<String> {
    rows(&sandbox.table("out", &JUDGED_INSTALLS), columns)
}

fn clicks(sandbox: &Sandbox) -> Vec<String> {
    rows(&sandbox.table("out", &CLICK_COUNTS), &["site", "clicks"])
}

/// Clicks of 1 March, each written `time site` or `time site id`.
fn give_clicks(sandbox: &Sandbox, clicks: &[&str]) {
    let row = |click: &&str| {
        let parts: Vec<&str> = click.split(' ').chain([""]).collect();
        format!("2026-03-01T{}:00Z,net,{},{}\n", parts[0], parts[1], parts[2])
    };
    give(sandbox, "clicks", &format!("{CLICKS}{}", clicks.iter().map(row).collect::<String>()));
}

#[test]
fn daily_runs_in_any_order_give_the_verdicts_of_one_run() {
    let sandbox = Sandbox::new();
    sandbox.ok("simulate --out logs --installs 2000 --clicks 20000 --days 3 --daily --all-columns");
    let inputs = |day: &str| {
        let logs = ["installs", "clicks", "events", "signals"];
        logs.map(|log| format!("--{log} logs/{day}/{log}.csv")).join(" ")
    };
    sandbox.ok(&format!("run --out whole {}", inputs("2026-*")));
    for day in ["2026-11-04", "2026-11-02", "2026-11-03"] {
        sandbox.ok(&format!("{RUN} {}", inputs(day)));
    }
    assert!(sandbox.manifest("out").totals.fraud_installs > 0);
    for table in [JUDGED_INSTALLS, FINDINGS, SITES, TRACKERS, PUBLISHERS, CLICK_COUNTS] {
        let (daily, whole) = (sandbox.table("out", &table), sandbox.table("whole", &table));
        assert!(daily.equals_missing(&whole), "{} differ", table.name);
    }

    let stored = snapshot(&sandbox.path("store"));
    std::fs::rename(sandbox.path("logs/2026-11-03"), sandbox.path("logs/again")).unwrap();
    sandbox.ok(&format!("{RUN} {}", inputs("again")));
    assert!(snapshot(&sandbox.path("store")) == stored);
}

#[test]
fn a_correction_replaces_an_install_and_the_old_file_cannot_undo_it() {
    let sandbox = store_of_days([1]);
    let old = format!("{INSTALLS}2026-03-01T23:30:00Z,x,net,t,old,dx\n");
    give(&sandbox, "installs", &old);
    give(&sandbox, "installs", &format!("{INSTALLS}2026-03-02T00:30:00Z,x,net,t,new,dx\n"));
    assert_contains(
        &sandbox.manifest("out").warnings.join("\n"),
        "installs that this input corrects: 1",
    );
    give(&sandbox, "installs", &old);
    assert_eq!(installs(&sandbox, &["install_id", "site"]), ["i1 a", "x new"]);
}

#[test]
fn an_id_that_names_a_device_or_a_row_does_not_replace_another_install() {
    let sandbox = Sandbox::new();
    for day in [1, 2, 2, 1] {
        let time = format!("2026-03-0{day}T00:00:00Z");
        give(
            &sandbox,
            "installs",
            &format!("{INSTALLS}{time},1,net,t,a,d{day}\n{time},dev,net,t,a,dev\n"),
        );
    }
    // 2026-03-02T00:00:00Z is 1772409600.
    assert_eq!(installs(&sandbox, &["install_id"]), ["1", "dev", "1@1772409600", "dev@1772409600"]);
}

#[test]
fn an_install_without_an_id_is_known_by_its_device_and_time() {
    let sandbox = Sandbox::new();
    let header = "install_time,publisher,site,device_id\n2026-03-01T10:00:07Z,net,same,d1\n";
    for site in ["old", "new", "old"] {
        give(&sandbox, "installs", &format!("{header}2026-03-01T11:00:07Z,net,{site},d1\n"));
    }
    assert_eq!(installs(&sandbox, &["site"]), ["same", "new"]);
}

#[test]
fn late_events_count_once_and_identical_ones_all_count() {
    let sandbox = store_of_days([1]);
    let (header, open) =
        ("event_time,install_id,event_name,revenue\n", "2026-03-04T10:00:00Z,i1,open,\n");
    give(&sandbox, "events", &format!("{header}{open}{open}2026-03-04T11:00:00Z,i1,buy,5\n"));
    give(&sandbox, "events", &format!("{header}{open}{open}2026-03-04T11:00:00Z,i1,buy,50\n"));
    give(&sandbox, "events", &format!("{header}2026-03-02T10:00:00Z,i1,open,\n"));
    assert_eq!(installs(&sandbox, &["events"]), ["4"]);
}

#[test]
fn an_install_finds_a_click_that_came_weeks_before_the_window() {
    let sandbox = store_of_days([1]);
    let click =
        "click_time,publisher,click_id,user_agent\n2026-03-01T09:00:00Z,net,c1,Googlebot/2.1\n";
    give(&sandbox, "clicks", click);
    give(
        &sandbox,
        "installs",
        "install_time,install_id,publisher,click_id\n2026-03-20T09:00:00Z,x,net,c1\n",
    );
    assert!(found_the_crawlers_click(&sandbox));
    assert!(clicks(&sandbox).is_empty());
}

#[test]
fn overlapping_exports_count_each_click_once_and_twins_twice() {
    let sandbox = store_of_days([1]);
    give_clicks(&sandbox, &["01:00 a", "02:00 a", "02:00 a", "03:00 b"]);
    give_clicks(&sandbox, &["02:00 a", "02:00 a", "03:00 b", "04:00 b"]);
    assert_eq!(clicks(&sandbox), ["a 3", "b 2"]);
}

#[test]
fn a_late_click_that_looks_like_a_stored_one_still_counts() {
    let sandbox = store_of_days([1]);
    give_clicks(&sandbox, &["01:00 a", "02:00 busy", "03:00 b", "04:00 c", "05:00 a"]);
    give_clicks(&sandbox, &["01:30 b", "02:00 busy", "04:30 c"]);
    assert_eq!(clicks(&sandbox), ["a 2", "b 2", "busy 2", "c 2"]);
}

#[test]
fn a_corrected_export_moves_clicks_and_a_partial_one_removes_none() {
    let sandbox = store_of_days([1]);
    let first = ["01:00 a", "02:00 wrong", "03:00 b", "04:00 wrong c1", "05:00 a"];
    give_clicks(&sandbox, &first);
    give_clicks(&sandbox, &["01:00 a", "02:00 c", "03:00 b", "04:10 c c1", "05:00 a"]);
    give_clicks(&sandbox, &["01:00 a", "05:00 a"]);
    give_clicks(&sandbox, &first);
    assert_eq!(clicks(&sandbox), ["a 2", "b 1", "c 2"]);
}

#[test]
fn a_click_id_that_many_clicks_share_identifies_none() {
    let sandbox = store_of_days([1]);
    give_clicks(&sandbox, &["01:00 a {id}", "03:00 a {id}"]);
    give_clicks(&sandbox, &["02:00 a {id}", "04:00 a {id}"]);
    assert_eq!(clicks(&sandbox), ["a 4"]);
}

#[test]
fn many_files_of_one_day_are_one_export() {
    let sandbox = store_of_days([1]);
    let mut all = CLICKS.to_owned();
    for hour in 10..22 {
        let row = format!("2026-03-01T{hour}:00:00Z,net,a,\n");
        sandbox.write(&format!("hours/{hour}.csv"), format!("{CLICKS}{row}"));
        all += &row;
    }
    sandbox.ok(&format!("{RUN} --clicks hours"));
    give(&sandbox, "clicks", &all);
    assert_eq!(clicks(&sandbox), ["a 12"]);
}

#[test]
fn a_daily_total_is_replaced_by_its_correction() {
    let sandbox = store_of_days([1]);
    for total in [100, 80, 100] {
        give(
            &sandbox,
            "clicks",
            &format!("date,publisher,site,clicks\n2026-03-01,net,a,{total}\n"),
        );
    }
    assert_eq!(clicks(&sandbox), ["a 80"]);
}

#[test]
fn a_digest_and_the_clicks_it_was_made_from_count_once() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "i.csv",
        "install_time,install_id,publisher,click_id\n2026-03-01T12:00:00Z,x,net,c1\n",
    );
    let rows = "2026-03-01T09:00:00Z,net,a,c1,Googlebot/2.1\n2026-03-01T10:00:00Z,net,a,c2,\n";
    sandbox.write("c.csv", format!("click_time,publisher,site,click_id,user_agent\n{rows}"));
    sandbox.ok("digest --installs i.csv --clicks c.csv --out digest.parquet");
    for given in ["digest.parquet", "digest.parquet", "c.csv"] {
        sandbox.ok(&format!("{RUN} --installs i.csv --clicks {given}"));
        assert_eq!(clicks(&sandbox), ["a 2"]);
        // Were the click there twice, its id would point to neither.
        assert!(found_the_crawlers_click(&sandbox));
    }
}
