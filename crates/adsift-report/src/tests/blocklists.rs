use adsift_core::MICROS_PER_DAY;
use adsift_core::manifest::{Input, Manifest, ReasonStatus};
use adsift_table::{conform, date_column};
use chrono::DateTime;
use polars::prelude::*;

use super::fixture::{NOON, Output, Run, Site, site};
use crate::blocklists::block::BLOCKLIST;
use crate::settings::UploadLayout;
use crate::tables::sources::SourceKey;
use crate::terminal::explain::{ExplainQuery, explain};

fn lists(output: &Output) -> [String; 3] {
    ["sites", "sites-added", "sites-removed"]
        .map(|name| output.read(&format!("blocklists/acme/{name}.txt")))
}

#[test]
fn ids_keep_their_spelling_and_are_listed_once() {
    let names = [("t", "007"), ("t", "Ab C"), ("u", "007"), ("t", "ab c"), ("t", "-12")];
    let mut sites = names.map(|(tracker, name)| site("acme", tracker, name)).to_vec();
    sites.extend([site("acme", "t", "fine").honest(), site("rival", "t", "other")]);
    let all = "-12\n007\nAb C\nab c\n";
    assert_eq!(lists(&Run::of(&sites).write(None)), [all, all, ""]);
}

/// A run whose last install came at noon on the given day after 2026-03-01.
fn run_until(day: i64, sites: &[Site<'_>]) -> Run {
    let mut run = Run::of(sites);
    run.manifest.totals.last_install = DateTime::from_timestamp_micros(NOON + day * MICROS_PER_DAY);
    run
}

fn clean(name: &str, installs: usize, day: i64) -> Site<'_> {
    Site { honest: installs, day, ..site("acme", "t", name).honest() }
}

#[test]
fn without_a_store_only_clean_new_traffic_lifts_a_block() {
    let at = |name| site("acme", "t", name);
    let names = ["kept", "moved", "quiet", "mended", "drained", "trickle", "rejudged"];
    let earlier = run_until(0, &names.map(at)).write(None);
    let now = [
        at("kept"),
        at("new"),
        site("acme", "u", "moved"),
        clean("mended", 40, 1),
        Site { action: "review", day: 1, ..at("drained") },
        clean("trickle", 5, 1),
        clean("rejudged", 40, 0),
    ];
    let output = run_until(1, &now).write(Some(&earlier));
    assert_eq!(lists(&output), ["kept\nmoved\nnew\n", "new\n", "mended\n"]);
}

#[test]
fn without_a_store_neither_a_missing_input_nor_a_setting_lifts_a_block() {
    let earlier = run_until(0, &[site("acme", "t", "s")]).write(None);
    let is_lifted = |change: fn(&mut Manifest)| {
        let mut run = run_until(1, &[clean("s", 40, 1)]);
        change(&mut run.manifest);
        run.write(Some(&earlier)).path("blocklists/acme/sites-removed.txt").exists()
    };
    assert!(is_lifted(|_| {}));
    assert!(!is_lifted(
        |m| m.reasons = vec![ReasonStatus { id: "flat_tti".into(), ..Default::default() }]
    ));
    assert!(!is_lifted(|m| m.settings = serde_json::json!({ "detect": { "block_share": 0.9 } })));
}

fn run_with_store() -> Run {
    let mut run = Run::of(&[site("acme", "t", "new"), clean("mended", 40, 0)]);
    let mut blocks = df! {
        "subject" => ["site", "site", "site", "tracker", "site"],
        "publisher" => ["acme", "acme", "acme", "acme", "gone"],
        "tracker" => ["t", "t", "t", "old", "t"],
        "site" => [Some("new"), Some("mended"), Some("quiet"), None, Some("silent")],
        "status" => ["added", "removed", "standing", "standing", "standing"],
    }
    .unwrap();
    // Day 20,500 is 2026-02-16.
    blocks
        .with_column(date_column(
            "since",
            [20_513, 20_499, 20_500, 20_501, 20_502].map(Some).into_iter(),
        ))
        .unwrap();
    run.blocks = Some(conform(&blocks, &BLOCKLIST).unwrap());
    run
}

#[test]
fn with_a_store_the_lists_are_its_blocks_also_of_sources_that_went_quiet() {
    let output = run_with_store().write(Some(&Run::of(&[site("acme", "t", "new")]).write(None)));
    assert_eq!(lists(&output), ["new\nquiet\n", "new\n", "mended\n"]);
    assert_eq!(output.read("blocklists/acme/trackers.txt"), "old\n");
    assert_eq!(output.read("blocklists/gone/sites.txt"), "silent\n");
    assert_eq!(output.column("blocklists/gone/details.csv", "since"), ["2026-02-18"]);
}

#[test]
fn the_summary_counts_what_the_lists_hold_and_says_since_when() {
    let summary = run_with_store().write(None).summary;
    let squeezed = summary.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    for line in [
        "To block 1 tracker, 3 sites\n",
        "Newly blocked 1 site\n",
        "Unblocked 1 site\n",
        "2026-02-16 acme quiet\n",
    ] {
        assert!(squeezed.contains(line), "{line} in {summary}");
    }
}

#[test]
fn explain_knows_a_block_whose_site_went_quiet() {
    let output = run_with_store().write(None);
    let explained = |name: &str| {
        explain(&output.path(""), &ExplainQuery { name: Some(name.into()), ..Default::default() })
            .unwrap()
    };
    assert!(explained("quiet").contains("2026-02-16"));
    assert!(explained("new").contains("on the blocklist since 2026-03-01"));
}

#[test]
fn no_list_would_stop_an_allowed_site() {
    let small = Site { action: "too_few", fraud: 9, ..site("acme", "u", "small") };
    let sites =
        [site("acme", "t", "a"), site("acme", "u", "b"), small, site("acme", "u", "a").allowed()];
    let output = Run::of(&sites).write(None);
    assert_eq!(output.read("blocklists/acme/sites.txt"), "b\n");
    assert_eq!(output.read("blocklists/acme/trackers.txt"), "t\n");
}

#[test]
fn a_tracker_is_listed_only_where_blocking_its_sites_is_not_enough() {
    let small = |tracker, name| Site { action: "too_few", fraud: 6, ..site("acme", tracker, name) };
    let run = Run::of(&[
        site("acme", "mixed", "a"),
        small("mixed", "m1"),
        small("mixed", "m2"),
        small("mixed", "m3"),
        Site { honest: 40, ..site("acme", "mixed", "fine").honest() },
        site("acme", "rotating", "b"),
        small("rotating", "r1"),
        small("rotating", "r2"),
        small("rotating", "r3"),
        site("acme", "young", "d"),
        small("young", "y1"),
        small("young", "y2"),
        site("acme", "single", "c"),
    ]);
    let output = run.write(None);
    assert_eq!(output.read("blocklists/acme/trackers.txt"), "rotating\n");
    assert!(!output.path("blocklists/acme/publisher.txt").exists());
}

#[test]
fn two_sites_that_are_not_proven_yet_cost_neither_their_tracker_nor_their_publisher() {
    let young = |name| Site { action: "review", fraud: 9, ..site("acme", "new", name) };
    let output = Run::of(&[young("a"), young("b")]).write(None);
    assert!(!output.path("blocklists/acme").exists());
}

#[test]
fn a_publisher_is_listed_when_nothing_within_it_has_a_name() {
    let key = SourceKey([None, Some("acme"), None, None]);
    let output = Run::of(&[Site { key, ..site("", "", "") }]).write(None);
    assert_eq!(output.read("blocklists/acme/publisher.txt"), "acme\n");
}

#[test]
fn an_ad_group_never_becomes_a_google_app_id() {
    let sites = ["77001122", "brand.us", "mobileapp::1-476943146"];
    let mut run = Run::of(&sites.map(|name| site("Google Ads", "t", name)));
    let ad_groups = ["77001122", "brand.us", "55"].map(|name| [name; 4]).concat();
    run.installs.with_column(Column::new("ad_group".into(), ad_groups)).unwrap();
    let output = run.write(None);
    assert_eq!(output.read("blocklists/Google_Ads/google-ads-app-ids.txt"), "1-476943146\n");
    assert_eq!(output.read("blocklists/Google_Ads/left-out.txt").lines().count(), 2);
}

#[test]
fn details_show_the_traffic_that_an_id_has_under_other_trackers() {
    let elsewhere = Site { honest: 40, ..site("acme", "u", "a").honest() };
    let output = Run::of(&[site("acme", "t", "a"), elsewhere]).write(None);
    let column = |name| output.column("blocklists/acme/details.csv", name);
    assert_eq!(column("level"), ["publisher", "tracker", "site"]);
    assert_eq!(column("installs_elsewhere")[2], "40");
}

#[test]
fn known_networks_get_their_upload_layouts() {
    let mut run = Run::of(&[
        site("mintegral_int", "Offer 1", "mtg1"),
        site("mintegral_int", "Offer 1", "mtg2"),
        site("mintegral_int", "Offer 1", "mtg3,mtg4"),
        site("googleadwords_int", "t", "com.a.b"),
        site("dt", "t", "com.a.b"),
        site("dt", "t", "com.c.d"),
    ]);
    run.settings.upload_layouts.insert("dt".into(), UploadLayout::DigitalTurbine);
    let output = run.write(None);
    let read = |name| output.read(&format!("blocklists/{name}"));
    let offers = "Offer Name,Target Logic,App ID\nOffer 1,exclude,\"mtg1,mtg2\"\n";
    assert_eq!(read("mintegral_int/mintegral.csv"), offers);
    assert_eq!(read("mintegral_int/left-out.txt"), "mintegral.csv: \"mtg3,mtg4\"\n");
    assert_eq!(read("googleadwords_int/google-ads-app-ids.txt"), "2-com.a.b\n");
    assert_eq!(read("dt/digital-turbine.txt"), "com.a.b,com.c.d\n");
}

#[test]
fn an_adjust_token_is_listed_only_when_all_its_traffic_is_blocked() {
    let mut run = Run::of(&[site("acme", "t", "a"), site("acme", "u", "b").honest()]);
    run.manifest.inputs = vec![Input { dialect: "adjust".into(), ..Input::default() }];
    let tokens = Column::new("tracker_id".into(), ["abc123", "abc123", "mixed", "mixed", "mixed"]);
    run.installs.with_column(tokens).unwrap();
    assert_eq!(run.write(None).read("blocklists/acme/adjust-tracker-tokens.txt"), "abc123\n");
}
