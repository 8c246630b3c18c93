//! A store that the first release wrote. The values expected here follow from its `input` folder.

use adsift_core::schema::{CLICK_COUNTS, JUDGED_INSTALLS, SITES};

use super::{RUN, copy_folder, found_the_crawlers_click, give, rows, snapshot};
use crate::support::{Sandbox, project_file};

fn version_1() -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&project_file("tests/fixtures/store-v1"), &sandbox, "store");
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
    let sandbox = version_1();
    sandbox.ok("store verify --store store");
    sandbox.ok(RUN);
    assert_is_whole(&sandbox);
}

/// This fails if a stored hash is ever computed differently.
#[test]
fn it_still_knows_its_input_its_corrections_and_its_erasures() {
    let sandbox = version_1();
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
    let sandbox = version_1();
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
