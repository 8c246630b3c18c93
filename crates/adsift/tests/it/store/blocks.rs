//! A block's life: what makes it, what leaves it standing, and what lifts it.

use adsift_core::schema::{PUBLISHERS, SITES, TRACKERS};
use adsift_report::BLOCKLIST;
use adsift_store::CHANGES;
use serde_json::Value;

use super::traffic::{Month, without_column};
use super::{RUN, rows};
use crate::support::assert_contains;

const NONE: [&str; 3] = ["", "", ""];
const ADDED: [&str; 3] = ["farm", "farm", ""];
const STANDING: [&str; 3] = ["farm", "", ""];
const REMOVED: [&str; 3] = ["", "", "farm"];

/// `farm` sends 8 emulators on each of 1 and 2 March, and is blocked on the 2nd.
fn blocked_farm() -> Month {
    let month = Month::new();
    month.run(1..=2, 8, 0);
    assert_eq!(month.lists(), ADDED);
    month
}

fn blocks(month: &Month) -> Vec<String> {
    rows(&month.sandbox.table("out", &BLOCKLIST), &["site", "status", "since", "origin"])
}

fn site_changes(month: &Month) -> Vec<String> {
    let all = rows(&month.sandbox.table("out", &CHANGES), &["subject", "site", "change"]);
    all.iter().filter_map(|row| Some(row.strip_prefix("site ")?.to_owned())).collect()
}

#[test]
fn a_block_stands_through_silence_and_pruning() {
    let month = blocked_farm();
    month.run(3..=8, 0, 0);
    assert_eq!(month.lists(), STANDING, "8 installs are left in the window");
    assert_eq!(site_changes(&month), ["farm lapsed"]);
    month.run(9..=20, 0, 0);
    month.after("store prune --keep-days 7");
    assert_eq!(month.lists(), STANDING);
    assert_eq!(blocks(&month), ["farm standing 2026-03-02 evidence"]);
    assert!(site_changes(&month).is_empty());
}

#[test]
fn enough_clean_traffic_lifts_a_block_and_new_fraud_brings_it_back() {
    let month = blocked_farm();
    month.run(10..=10, 0, 20);
    assert_eq!(month.lists(), STANDING, "20 installs are fewer than min_installs");
    month.run(11..=11, 0, 20);
    assert_eq!(month.lists(), REMOVED);
    assert_eq!(site_changes(&month), ["farm recovered"]);
    assert!(!month.warnings().contains("looks clean"));
    month.run(12..=12, 0, 0);
    assert_eq!(month.lists(), NONE, "the old fraud is spent");
    month.run(13..=13, 40, 0);
    assert_eq!(blocks(&month), ["farm added 2026-03-13 evidence"]);
}

#[test]
fn clean_days_from_before_a_block_do_not_lift_it() {
    let month = Month::new();
    month.give(&month.export(
        1..=3,
        &(month.rows(1..=1, "t,farm", 60, 0) + &month.rows(2..=3, "t,farm", 0, 25)),
    ));
    assert_eq!(month.lists(), ADDED);
    month.run(4..=8, 0, 0);
    assert_eq!(month.lists(), STANDING, "the window holds only its 50 honest installs");
}

#[test]
fn the_usual_window_spelled_out_is_the_days_run() {
    let month = Month::new();
    month.sandbox.write("given.csv", month.export(1..=7, &month.rows(1..=2, "t,farm", 8, 0)));
    month.sandbox.ok(&format!("{RUN} --installs given.csv --from 2026-03-01 --to 2026-03-07"));
    month.run(20..=21, 0, 0);
    assert_eq!(month.lists(), STANDING);
}

#[test]
fn fraud_that_a_run_cannot_see_lifts_nothing() {
    let month = blocked_farm();
    let export = month.export(10..=10, &month.rows(10..=10, "t,farm", 60, 0));
    month.give(&without_column(&export, "model"));
    assert_eq!(month.lists(), STANDING, "no model column");
    assert_contains(&month.warnings(), "looks clean: 1, the first on site `farm`");
    month.give(&export.replace("Android SDK built for x86", ""));
    assert_eq!(month.lists(), STANDING, "no model on this site alone");

    for settings in [
        "[detect]\ndisable_reasons = ['emulator']",
        "[detect]\nexclude_publishers = ['net']",
        "[reasons.emulator]\npoints = 0",
    ] {
        month.sandbox.write("adsift.toml", settings);
        month.give(&export);
        assert_eq!(month.lists(), STANDING, "{settings}");
    }
}

#[test]
fn a_laxer_share_or_another_window_lifts_nothing() {
    let month = blocked_farm();
    month.sandbox.write("adsift.toml", "[detect]\nblock_share = 0.9\nreview_share = 0.8");
    month.run(10..=10, 20, 40);
    assert_eq!(month.lists(), STANDING);

    let month = Month::new();
    month.run(1..=10, 0, 30);
    month.run(20..=20, 12, 0);
    month.sandbox.ok(&format!("{RUN} --from 2026-03-01"));
    assert_eq!(month.lists(), ADDED);
    month.sandbox.ok(&format!("{RUN} --to 2026-03-07"));
    assert_eq!(month.lists(), ADDED);
    month.sandbox.write("adsift.toml", "[store]\nwindow_days = 30");
    month.run(21..=21, 0, 0);
    assert_eq!(month.lists(), STANDING);
}

#[test]
fn additions_last_through_the_days_reruns_and_late_files() {
    let month = blocked_farm();
    month.run(1..=1, 0, 0);
    assert_eq!(month.lists(), ADDED);
    assert_eq!(site_changes(&month), ["farm blocked"]);
    month.run(3..=3, 0, 0);
    assert_eq!(month.lists(), STANDING);
}

#[test]
fn a_longer_window_is_not_the_baseline_of_the_next_day() {
    let month = Month::new();
    month.run(1..=12, 1, 0);
    assert_eq!(month.lists(), NONE);
    month.sandbox.ok("run --store store --from 2026-03-01 --out invoice");
    assert_contains(&month.sandbox.manifest("invoice").warnings.concat(), "does not keep: 1");
    assert_eq!(month.sandbox.read("invoice/blocklists/net/sites.txt"), "farm\n");
    month.run(13..=13, 6, 0);
    assert_eq!(month.lists(), ADDED);
    assert_eq!(site_changes(&month), ["farm blocked"]);
}

#[test]
fn a_person_clears_a_block_and_only_new_fraud_renews_it() {
    let month = blocked_farm();
    month.after("decide clear --site farm");
    assert_eq!(month.lists(), REMOVED);
    assert_eq!(month.list("trackers"), "");
    month.sandbox.ok(&format!("{RUN} --fail-on block"));
    month.run(3..=3, 4, 0);
    assert_eq!(month.lists(), NONE);
    month.run(4..=4, 8, 0);
    assert_eq!(month.lists(), ADDED);
}

#[test]
fn an_allowed_site_counts_against_no_parent_and_its_block_outlasts_the_leave() {
    let month = blocked_farm();
    month.after("decide allow --site farm --until 2026-03-05");
    assert_eq!(month.lists(), REMOVED);
    for table in [TRACKERS, PUBLISHERS] {
        let parent = rows(&month.sandbox.table("out", &table), &["assessed_action", "action"]);
        assert_eq!(parent, ["block too_few"], "20 honest installs are left");
    }
    month.sandbox.ok(&format!("{RUN} --fail-on review"));
    month.run(15..=15, 0, 0);
    assert_eq!(month.lists(), ADDED);
}

#[test]
fn a_decision_to_block_is_listed_without_traffic() {
    let month = Month::new();
    month.run(1..=1, 0, 3);
    month.after("decide block --publisher net --site unseen");
    month.after("decide block --tracker t");
    month.give(&month.export(20..=20, "").replace(",net,", ",other,"));
    assert_eq!(month.lists(), ["farm good unseen", "", ""]);
    assert_eq!(month.list("trackers"), "t");
    month.after("decide clear --tracker t");
    assert_eq!(month.lists(), ["unseen", "", "farm good"]);
}

#[test]
fn a_little_fraud_each_day_under_any_tracker_adds_up() {
    let month = Month::new();
    for (days, tracker) in [(1..=5, "t"), (6..=9, "u"), (10..=10, "t")] {
        assert_eq!(month.lists(), NONE);
        month
            .give(&month.export(days.clone(), &month.rows(days, &format!("{tracker},farm"), 1, 0)));
    }
    assert_eq!(month.lists(), ADDED);
    assert_eq!(blocks(&month), ["farm added 2026-03-10 history"; 2]);
    assert_contains(&month.sandbox.ok("decide list --store store"), "since 2026-03-10");
}

/// 14 of 42 is a block by itself. With the 14 of 112 before it, it is 18% of all.
#[test]
fn the_worst_week_of_a_steady_site_is_only_reviewed() {
    let month = Month::new();
    month.run(1..=7, 1, 7);
    month.run(8..=14, 1, 7);
    month.run(15..=21, 2, 4);
    let sites = rows(&month.sandbox.table("out", &SITES), &["site", "assessed_action", "action"]);
    assert_eq!(sites, ["farm block review", "good ok ok"]);
    assert_eq!(month.lists(), NONE);
}

#[test]
fn a_tracker_stands_only_if_it_was_listed() {
    let month = Month::new();
    let rotating: String =
        (0..20).map(|n| month.rows(1..=1, &format!("rotor,s{n}"), 1, 0)).collect();
    month.give(&month.export(1..=4, &(rotating + &month.rows(1..=4, "t,farm", 8, 0))));
    month.run(20..=21, 0, 0);
    assert_eq!((month.list("trackers"), month.list("sites")), ("rotor".into(), "farm".into()));
}

#[test]
fn the_summary_says_since_when_a_silent_site_is_blocked() {
    let month = blocked_farm();
    month.run(20..=21, 0, 0);
    let said = month.sandbox.ok(RUN).split_whitespace().collect::<Vec<_>>().join(" ");
    assert_contains(&said, "To block 1 site ");
    assert_contains(&said, "2026-03-02 net farm emulator");
}

/// 18 of the window's 18 under one tracker, but of 228 at the site that a network would switch off.
#[test]
fn a_site_is_not_blocked_for_one_tracker_when_the_others_are_honest() {
    let month = Month::new();
    for days in [1..=6, 7..=12] {
        let rows =
            month.rows(days.clone(), "t,farm", 1, 0) + &month.rows(days.clone(), "u,farm", 0, 25);
        month.give(&month.export(days, &rows));
    }
    let rows = month.rows(13..=13, "t,farm", 12, 0) + &month.rows(13..=13, "u,farm", 0, 60);
    month.give(&month.export(13..=13, &rows));
    assert_eq!(month.lists(), NONE);
}

/// Version 1 had the same verdicts on sources, and no blocks in its catalog.
#[test]
fn a_block_of_a_version_1_store_carries_over() {
    let month = blocked_farm();
    let mut catalog: Value = serde_json::from_str(&month.sandbox.read("store/store.json")).unwrap();
    catalog.as_object_mut().unwrap().remove("blocks").unwrap();
    catalog["format_version"] = 1.into();
    month.sandbox.write("store/store.json", catalog.to_string());
    month.run(20..=21, 0, 0);
    assert_eq!(blocks(&month), ["farm standing 2026-03-02 evidence"]);
    month.run(22..=22, 0, 40);
    assert_eq!(month.lists(), REMOVED);
}
