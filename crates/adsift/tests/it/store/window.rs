//! Which days a run judges.

use adsift_core::schema::{CLICK_COUNTS, JUDGED_INSTALLS};

use super::{INSTALLS, RUN, give, rows, store_of_days};
use crate::support::{Sandbox, assert_contains};

fn judged(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.ok(&format!("{RUN} {flags}"));
    rows(&sandbox.table("out", &JUDGED_INSTALLS), &["install_id"]).join(" ")
}

#[test]
fn the_window_trails_the_latest_install_unless_days_are_given() {
    let sandbox = store_of_days(1..=9);
    assert_eq!(judged(&sandbox, ""), "i3 i4 i5 i6 i7 i8 i9");
    assert_eq!(judged(&sandbox, "--to 2026-03-08"), "i2 i3 i4 i5 i6 i7 i8");
    assert_eq!(judged(&sandbox, "--from 2026-03-08"), "i8 i9");
    assert_eq!(judged(&sandbox, "--from 2026-03-01 --to 2026-03-02"), "i1 i2");
    sandbox.write("adsift.toml", "[store]\nwindow_days = 2\n");
    assert_eq!(judged(&sandbox, ""), "i8 i9");
}

#[test]
fn a_window_with_nothing_in_it_is_refused() {
    let sandbox = store_of_days([1, 2]);
    let refusal = |flags| sandbox.refused(&format!("{RUN} {flags}"));
    assert_contains(&refusal("--from 2026-04-01"), "between 2026-03-01 and 2026-03-02");
    assert_contains(&refusal("--from 2026-03-02 --to 2026-03-01"), "is after --to");
    assert_contains(&sandbox.refused("run --store typo --out out"), "no installs");
    assert!(!sandbox.path("typo").exists());
}

#[test]
fn a_week_in_another_time_zone_is_judged_whole() {
    let sandbox = store_of_days(2..=8);
    give(&sandbox, "installs", &format!("{INSTALLS}2026-03-02T00:30:00+03:00,x,net,t,a,dx\n"));
    assert_eq!(judged(&sandbox, ""), "x i2 i3 i4 i5 i6 i7 i8");
}

#[test]
fn a_date_far_ahead_moves_neither_the_window_nor_retention() {
    let sandbox = store_of_days([1, 3]);
    give(&sandbox, "installs", &format!("{INSTALLS}2036-01-01T00:00:00Z,x,net,t,a,dx\n"));
    sandbox.ok("store prune --store store --keep-days 7");
    assert_eq!(judged(&sandbox, ""), "i1 i3");
    let warnings = sandbox.manifest("out").warnings.join("\n");
    assert_contains(&warnings, "not judged: 1, the first on 2036-01-01");
    assert_contains(&warnings, "without installs: 1, the first 2026-03-02");
}

#[test]
fn a_device_was_first_seen_when_any_stored_day_first_names_it() {
    let sandbox = Sandbox::new();
    let installs = "2026-01-05T08:00:00Z,old,net,t,a,d1\n2026-03-20T12:00:00Z,new,net,t,a,d1\n";
    give(&sandbox, "installs", &format!("{INSTALLS}{installs}"));
    let devices = sandbox.table("out", &adsift_device::DEVICES);
    assert_eq!(
        rows(&devices, &["device_id", "first_seen", "last_seen"]),
        ["d1 2026-01-05 08:00:00 2026-03-20 12:00:00"]
    );
}

#[test]
fn one_late_date_does_not_take_the_place_of_a_small_week() {
    let sandbox = store_of_days([1, 2, 3, 4, 5, 6, 7, 22]);
    assert_eq!(judged(&sandbox, ""), "i1 i2 i3 i4 i5 i6 i7");
    assert_contains(
        &sandbox.manifest("out").warnings.join("\n"),
        "not judged: 1, the first on 2026-03-22",
    );
}

#[test]
fn clicks_from_before_the_first_install_count_only_in_the_first_window() {
    let sandbox = store_of_days([2, 3]);
    let clicks = [1, 2, 3, 4].map(|day| format!("2026-03-0{day}T09:00:00Z,net,day{day}\n"));
    give(&sandbox, "clicks", &format!("click_time,publisher,site\n{}", clicks.concat()));
    let counted = |flags| {
        judged(&sandbox, flags);
        rows(&sandbox.table("out", &CLICK_COUNTS), &["site"]).join(" ")
    };
    assert_eq!(counted(""), "day1 day2 day3 day4");
    assert_eq!(counted("--from 2026-03-02 --to 2026-03-02"), "day1 day2");
    assert_eq!(counted("--from 2026-03-03"), "day3 day4");
}

#[test]
fn a_missing_click_export_is_warned_of_until_it_comes() {
    let sandbox = store_of_days([1, 2, 3]);
    let warnings = || {
        let all = sandbox.manifest("out").warnings;
        all.iter().filter(|warning| warning.contains("do not cover")).count()
    };
    assert_eq!(warnings(), 0, "a store may hold installs alone");
    let warnings_after = |days: &[u32]| {
        let clicks: String =
            days.iter().map(|day| format!("2026-03-0{day}T09:00:00Z,net,t,a\n")).collect();
        give(&sandbox, "clicks", &format!("click_time,publisher,tracker,site\n{clicks}"));
        warnings()
    };
    assert_eq!(warnings_after(&[1]), 1);
    assert_eq!(warnings_after(&[2, 3]), 0);
}

#[test]
fn a_device_is_known_by_what_it_did_before_the_window() {
    let sandbox = store_of_days([1]);
    let signal =
        "time,device_id,platform,frida,root_apps\n2026-03-01T12:00:00Z,d1,android,true,true\n";
    give(&sandbox, "signals", signal);
    let time = "2026-03-20T12:00:00Z";
    give(
        &sandbox,
        "installs",
        &format!("{INSTALLS}{time},back,net,t,a,d1\n{time},new,net,t,a,d2\n"),
    );
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    let reasons = adsift_table::FrameExt::lists(&installs, "reasons").unwrap();
    assert_eq!(reasons, [vec!["suspect_device"], vec![]]);
}
