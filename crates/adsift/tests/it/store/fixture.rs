//! A store of each released version. The values expected here follow from their `input` folders.

use adsift_core::schema::{CLICK_COUNTS, JUDGED_INSTALLS, PAID_EVENTS, SITES};

use super::{RUN, copy_folder, found_the_crawlers_click, give, rows, snapshot};
use crate::support::{Sandbox, project_file};

fn version(number: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&project_file(&format!("tests/fixtures/store-v{number}")), &sandbox, "store");
    sandbox
}

#[track_caller]
fn assert_is_whole(sandbox: &Sandbox) {
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    let columns = ["install_id", "site", "cost", "events"];
    assert_eq!(rows(&installs, &columns), ["i1 a 1.5 1", "i2 b 1.5 0"]);
    assert!(adsift_table::FrameExt::ints(&installs, "suspect_score").unwrap().get(1) > Some(0));
    let clicks = rows(&sandbox.table("out", &CLICK_COUNTS), &["site", "clicks"]);
    assert_eq!(clicks, ["a 4", "b 2", "digested 1", "totalled 40"]);
    let sites = rows(&sandbox.table("out", &SITES), &["site", "action", "decision_note"]);
    assert!(sites.contains(&"a block made up".to_owned()), "{sites:?}");
    sandbox.ok("store verify --store store");
}

#[test]
fn it_opens_whole() {
    let sandbox = version(1);
    sandbox.ok("store verify --store store");
    sandbox.ok(RUN);
    assert_is_whole(&sandbox);
}

/// This fails if a stored hash is ever computed differently.
#[test]
fn it_still_knows_its_input_its_corrections_and_its_erasures() {
    let sandbox = version(1);
    let logs = || {
        let tables = ["installs", "clicks", "click_totals", "events", "signals", "seen"];
        tables.map(|table| snapshot(&sandbox.path("store").join(table)))
    };
    let before = logs();
    sandbox.ok(&format!(
        "{RUN} --installs store/input/installs.csv --events store/input/events.csv \
         --clicks store/input/clicks.csv store/input/totals.csv --signals store/input/signals.csv"
    ));
    assert!(logs() == before);
    assert_is_whole(&sandbox);
}

#[test]
fn new_input_meets_its_clicks() {
    let sandbox = version(1);
    let longer = sandbox.read("store/input/clicks.csv") + "2026-03-01T23:30:00Z,app,net,t,b,,,\n";
    give(&sandbox, "clicks", &longer);
    assert_eq!(sandbox.manifest("out").totals.clicks, 48);
    let install = "2026-03-02T01:00:00Z,i4,app,net,c4\n";
    give(
        &sandbox,
        "installs",
        &format!("install_time,install_id,app_id,publisher,click_id\n{install}"),
    );
    assert!(found_the_crawlers_click(&sandbox));
}

#[test]
fn version_2_opens_with_its_block_its_decision_and_its_erasure() {
    let sandbox = version(2);
    sandbox.ok("store verify --store store");
    sandbox
        .ok(&format!("{RUN} --config store/input/adsift.toml --installs store/input/installs.csv"));
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    let mut honest = rows(&installs, &["site", "install_id", "app_version", "events"]);
    honest.retain(|row| !row.starts_with("farm"));
    assert_eq!((installs.height(), honest.join(", ")), (14, "a i1 4.2 1, a i2 4.2 1".to_owned()));
    let clicks = rows(&sandbox.table("out", &CLICK_COUNTS), &["site", "clicks"]);
    assert_eq!(clicks, ["a 4", "digested 1", "totalled 40"]);
    let events = rows(&sandbox.table("out", &PAID_EVENTS), &["order_id", "is_invalid"]);
    assert_eq!(events, ["o1 false", "o2 true"]);
    let blocks = sandbox.ok("decide list --store store");
    assert!(blocks.contains("farm") && blocks.contains("made up"), "{blocks}");
    assert_eq!(sandbox.read("out/blocklists/net/sites.txt"), "farm\n");
}

#[test]
fn version_2_remembers_what_was_claimed() {
    let sandbox = version(2);
    let march = "--config store/input/adsift.toml --from 2026-03-01 --to 2026-03-31";
    let late = "2026-03-01T23:00:00Z,late,app,net,t,farm,sdk_gphone64_x86_64,2,USD";
    let header = "install_time,install_id,app_id,publisher,tracker,site,model,cost,currency";
    give(&sandbox, "installs", &format!("{header}\n{late}\n"));
    sandbox.ok(&format!("claim --store store {march} --out claim"));
    let claimed = sandbox.read("claim/net.csv");
    assert!(claimed.lines().count() == 2 && claimed.contains("late"), "{claimed}");
    assert!(!sandbox.path("claim/net.events.csv").exists());
}
