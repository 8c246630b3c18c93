use adsift_core::manifest::Input;
use polars::prelude::*;

use super::fixture::{Output, Run, Site, site};
use crate::settings::UploadLayout;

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

#[test]
fn additions_and_removals_come_from_the_folder_being_replaced() {
    let at = |name| site("acme", "t", name);
    let earlier = Run::of(&["kept", "moved", "quiet", "mended"].map(at)).write(None);
    let now = [at("kept"), at("new"), site("acme", "u", "moved"), at("mended").honest()];
    let output = Run::of(&now).write(Some(&earlier));
    assert_eq!(lists(&output), ["kept\nmoved\nnew\n", "new\n", "mended\n"]);
}

#[test]
fn a_stores_changes_outrank_the_folder_being_replaced() {
    let mut run = Run::of(&[site("acme", "t", "old"), site("acme", "t", "new")]);
    let earlier = run.write(None);
    let changes = df! {
        "change" => ["blocked", "recovered", "lapsed"],
        "subject" => ["site"; 3],
        "app_id" => ["app"; 3],
        "publisher" => ["acme"; 3],
        "tracker" => ["t"; 3],
        "site" => ["new", "mended", "quiet"],
        "fraud_score_before" => [None::<i64>; 3],
        "fraud_score_after" => [None::<i64>; 3],
    };
    run.changes = Some(changes.unwrap());
    assert_eq!(lists(&run.write(Some(&earlier))), ["new\nold\n", "new\n", "mended\n"]);
    let summary = crate::terminal::summary::summary(&run.results(), "out".as_ref()).unwrap();
    assert!(summary.contains("Since the last run\n  Newly blocked "), "{summary}");
}

#[test]
fn no_list_would_stop_an_allowed_site() {
    let sites = [site("acme", "t", "a"), site("acme", "u", "b"), site("acme", "u", "a").allowed()];
    let output = Run::of(&sites).write(None);
    assert_eq!(output.read("blocklists/acme/sites.txt"), "b\n");
    assert_eq!(output.read("blocklists/acme/trackers.txt"), "t\n");
}

#[test]
fn a_tracker_is_listed_only_where_blocking_its_sites_is_not_enough() {
    let small = |tracker| Site { action: "too_few", ..site("acme", tracker, "small") };
    let honest = Site { honest: 10, ..site("acme", "mixed", "fine").honest() };
    let run = Run::of(&[
        site("acme", "mixed", "a"),
        honest,
        site("acme", "rotating", "b"),
        small("rotating"),
    ]);
    assert_eq!(run.write(None).read("blocklists/acme/trackers.txt"), "rotating\n");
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
