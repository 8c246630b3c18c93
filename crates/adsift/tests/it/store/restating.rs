//! The same traffic exported again with other columns, names or zones.

use adsift_core::schema::{CLICK_COUNTS, JUDGED_INSTALLS};

use super::{RUN, give, rows, snapshot, store_of_days};
use crate::support::{Sandbox, assert_contains};

const NOON: &str = "2026-03-01T12:00:07Z";

#[test]
fn added_id_columns_double_no_install_and_no_event() {
    let installs = [
        format!("install_time,device_id\n{NOON},d1\n"),
        format!("install_time,device_id,install_id\n{NOON},d1,i1\n"),
        format!("install_time,device_id,install_id,app_id\n{NOON},d1,i1,app\n"),
    ];
    let events = [
        format!("event_time,event_name,install_id\n{NOON},open,i1\n"),
        format!("event_time,event_name,install_id,app_id\n{NOON},open,i1,app\n"),
        format!("event_time,event_name,install_id,app_id,device_id\n{NOON},open,i1,app,d1\n"),
    ];
    for order in [[0, 1, 2], [2, 1, 0], [0, 2, 1]] {
        let sandbox = Sandbox::new();
        for at in order {
            give(&sandbox, "installs", &installs[at]);
            give(&sandbox, "events", &events[at]);
        }
        let judged = sandbox.table("out", &JUDGED_INSTALLS);
        assert_eq!(rows(&judged, &["app_id", "install_id", "events"]), ["app i1 1"], "{order:?}");
    }
}

#[test]
fn an_export_with_fewer_columns_leaves_the_stored_values() {
    let sandbox = Sandbox::new();
    let export = |columns: &str, values: &str| {
        give(
            &sandbox,
            "installs",
            &format!("install_time,install_id,{columns}\n{NOON},i1,{values}\n"),
        );
        rows(
            &sandbox.table("out", &JUDGED_INSTALLS),
            &["publisher", "site", "model", "cost", "is_organic"],
        )
    };
    export("publisher,site,model,cost", "net,a,Pixel 7,2");
    assert_eq!(export("publisher,site", "net,a"), ["net a Pixel 7 2.0 false"]);
    assert!(!sandbox.manifest("out").warnings.join("\n").contains("corrects"));
    assert_eq!(export("country", "DE"), ["net a Pixel 7 2.0 false"], "no source column at all");
    assert_eq!(export("publisher,site", "net,b"), ["net b Pixel 7 2.0 false"]);
    assert_eq!(export("publisher,site", "net,a"), ["net b Pixel 7 2.0 false"], "an old file");
    assert_eq!(
        export("publisher", "other"),
        ["other - Pixel 7 - false"],
        "another's site and price"
    );
}

#[test]
fn events_exported_again_without_revenue_keep_it() {
    let sandbox = store_of_days([1]);
    give(
        &sandbox,
        "events",
        &format!("event_time,install_id,event_name,revenue\n{NOON},i1,buy,5\n"),
    );
    let stored = snapshot(&sandbox.path("store/events"));
    give(&sandbox, "events", &format!("event_time,install_id,event_name\n{NOON},i1,buy\n"));
    assert!(snapshot(&sandbox.path("store/events")) == stored);
}

#[test]
fn an_attribution_update_moves_an_install_of_an_earlier_day_in_either_order() {
    let header = "{activity_kind},{created_at},{installed_at},{adid},{network_name},{adgroup_name},{device_name}\n";
    // 1772366407 is 2026-03-01T12:00:07Z, and the update comes three days later.
    let install = format!("{header}install,1772366407,1772366407,d1,first,a,Pixel 7\n");
    let update = format!("{header}install_update,1772625700,1772366407,d1,second,,\n");
    for order in [[&install, &update, &install], [&update, &install, &update]] {
        let sandbox = Sandbox::new();
        order.iter().for_each(|export| give(&sandbox, "installs", export));
        let judged = sandbox.table("out", &JUDGED_INSTALLS);
        assert_eq!(rows(&judged, &["publisher", "site", "model"]), ["second - Pixel 7"]);
    }
}

#[test]
fn a_corrected_time_zone_moves_an_install_that_is_named_after_its_device() {
    let sandbox = Sandbox::new();
    sandbox.write("i.csv", "install_time,install_id,device_id\n2026-03-01 12:00:07,dev,dev\n");
    sandbox.ok(&format!("{RUN} --installs i.csv"));
    sandbox.ok(&format!("{RUN} --installs i.csv --timezone Asia/Kolkata"));
    assert_eq!(rows(&sandbox.table("out", &JUDGED_INSTALLS), &["install_id"]), ["dev"]);
}

#[test]
fn clicks_under_a_new_name_or_with_seconds_replace_the_old_ones() {
    // 1, 2 and 3 clicks a minute in turn, for an hour, make 120.
    let export = |tracker: &str, second: &str, first_minute: usize| {
        let minutes = (0..60).map(|minute| {
            let row = format!("2026-03-01T10:{minute:02}:{second}Z,net,{tracker}\n");
            row.repeat(1 + (minute + first_minute) % 3)
        });
        format!("click_time,publisher,tracker\n{}", minutes.collect::<String>())
    };
    let sandbox = store_of_days([1]);
    let counts = || rows(&sandbox.table("out", &CLICK_COUNTS), &["tracker", "clicks"]);
    for (tracker, second) in [("old", "00"), ("new", "00"), ("new", "30")] {
        give(&sandbox, "clicks", &export(tracker, second, 0));
        assert_eq!(counts(), [format!("{tracker} 120")]);
    }
    give(&sandbox, "clicks", &export("other", "30", 1));
    assert_eq!(counts(), ["new 120", "other 120"]);
}

#[test]
fn a_file_of_other_measures_adds_to_the_stored_ones() {
    let sandbox = store_of_days([1]);
    for (measure, value) in [("clicks", 100), ("cost", 7), ("clicks", 100), ("cost", 9)] {
        give(&sandbox, "clicks", &format!("date,publisher,{measure}\n2026-03-01,net,{value}\n"));
    }
    assert_eq!(rows(&sandbox.table("out", &CLICK_COUNTS), &["clicks", "cost"]), ["100 9.0"]);

    for signal in ["root_apps", "frida"] {
        give(
            &sandbox,
            "signals",
            &format!("time,device_id,platform,{signal}\n{NOON},d1,android,true\n"),
        );
    }
    // On Android the published weights are 12 and 14.
    assert_eq!(rows(&sandbox.table("out", &JUDGED_INSTALLS), &["suspect_score"]), ["26"]);
}

#[test]
fn digests_that_share_a_day_or_clicks_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("i.csv", format!("install_time,publisher,click_id\n{NOON},net,c1\n"));
    for (name, more) in [("a", ""), ("b", "2026-03-01T10:00:00Z,net,c2\n")] {
        sandbox.write(
            "c.csv",
            format!("click_time,publisher,click_id\n2026-03-01T09:00:00Z,net,c1\n{more}"),
        );
        sandbox.ok(&format!("digest --installs i.csv --clicks c.csv --out {name}.parquet"));
        sandbox.ok(&format!("{RUN} --installs i.csv --clicks {name}.parquet"));
    }
    assert_contains(&sandbox.manifest("out").warnings.join("\n"), "also has clicks of 2026-03-01");
    let both = sandbox.ok("run --out both --installs i.csv --clicks a.parquet b.parquet");
    assert_contains(&both, "digests overlap");
}

#[test]
fn a_trial_leaves_the_store_as_it_was() {
    let sandbox = store_of_days([1]);
    let before = snapshot(&sandbox.path("store"));
    sandbox.write("more.csv", format!("install_time,install_id\n{NOON},tried\n"));
    sandbox.ok("run --store store --trial --installs more.csv --out trial");
    assert_eq!(sandbox.manifest("trial").totals.installs, 2);
    assert!(snapshot(&sandbox.path("store")) == before);
}
