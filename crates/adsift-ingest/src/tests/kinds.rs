//! What each row is, in each vendor's words. 1772443845 is 09:30:45 UTC on 2 March 2026.

use super::support::*;

const ADJUST: &str =
    "{activity_kind},{created_at},{installed_at},{click_time},{adid},{network_name},{country}\n";

#[test]
fn the_latest_update_moves_an_install_in_any_order_of_rows() {
    let mut lines = [
        "install,1772443845,1772443845,1772443840,a,thief,de\n",
        "install_update,1772450000,1772443845,1772443700,a,middle,\n",
        "install_update,1772460000,1772443845,1772443600,a,owner,\n",
        "install,1772443846,1772443846,1772443841,b,thief,fr\n",
        "install_update,1772450000,1772443846,,b,Organic,\n",
    ];
    for _ in 0..2 {
        let read = Folder::new().installs(format!("{ADJUST}{}", lines.concat()));
        assert_eq!(
            rows(
                &read.logs.installs,
                "install_id install_time publisher touch_time country updated_at is_organic"
            ),
            ["a|09:30:45|owner|09:26:40|DE|14:00:00|false", "b|09:30:46|-|-|FR|11:13:20|true"]
        );
        assert_eq!(accounts(&read), [("installs", [5, 2, 3, 0])]);
        lines.reverse();
    }
}

#[test]
fn an_update_without_its_install_is_a_row_and_is_timed_only_by_the_installs_time() {
    let read = Folder::new().installs(format!(
        "{ADJUST}install_update,1772450000,1772443845,1772443700,a,owner,\n\
         install_update,1772450000,,1772443700,b,owner,\n"
    ));
    assert_eq!(
        rows(&read.logs.installs, "install_id install_time updated_at time_resolution_seconds"),
        ["a|09:30:45|11:13:20|1", "b|11:13:20|11:13:20|86400"]
    );
}

#[test]
fn a_warehouses_updated_at_makes_no_update() {
    let read = Folder::new().installs("install_time,updated_at\n1772443845,1772450000\n");
    assert_eq!(rows(&read.logs.installs, "install_kind updated_at"), ["install|-"]);
}

#[test]
fn only_a_credited_reinstall_keeps_its_touch() {
    let read = Folder::new().installs(format!(
        "{ADJUST}reinstall,1772443845,1760000000,1759999000,a,first,\n\
         reattribution_reinstall,1772443846,1760000000,1772443700,b,winback,\n"
    ));
    assert_eq!(
        rows(&read.logs.installs, "install_time install_kind touch_time"),
        ["09:30:45|reinstall|-", "09:30:46|reinstall|09:28:20"]
    );
}

#[test]
fn re_engagements_are_not_installs_in_any_dialect() {
    for log in [
        "install_time,install_kind\n1772443845,\n1772443846,Re-Engagement\n",
        "{activity_kind},{created_at}\ninstall,1772443845\nreattribution,1772443846\n",
        "install_time,media_source,conversion_type\n1772443845,n,install\n1772443846,n,re-engagement\n",
        "event_timestamp_unix_utc,is_reengagement\n1772443845,false\n1772443846,true\n",
        "install_date_utc,attribution_action\n1772443845,install\n1772443846,reengagement\n",
    ] {
        let read = Folder::new().installs(log);
        assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0]), ("other", [1, 0, 0, 1])], "{log}");
        assert_warns(&read, "its re-engagements were not read");
    }
}

#[test]
fn unknown_words_are_named_and_counted() {
    let read = Folder::new().installs(format!(
        "{ADJUST}install,1772443845,,,a,n,\nteleport,1772443846,,,b,n,\nteleport,1772443847,,,c,n,\n"
    ));
    assert_eq!(read.logs.installs.height(), 1);
    assert_gap(&read, "`teleport` (2)");

    let read = Folder::new().installs(
        "install_time,touch_time,touch_type,install_kind\n\
         1772443845,1772443840,Hologram,install\n1772443846,1772443840,click,upgrade\n",
    );
    assert_eq!(rows(&read.logs.installs, "touch_type"), ["hologram"]);
    assert_warns(&read, "`hologram` (1)");
    assert_warns(&read, "`upgrade` (1)");
}

#[test]
fn any_column_can_say_that_a_touch_was_no_click() {
    let read = Folder::new().installs(
        "install_time,media_source,attributed_touch_type,engagement_type,match_type\n\
         1772443841,n,click,click_to_app,gp_referrer\n1772443842,n,click,preload,\n\
         1772443843,n,click,,preload_conf\n1772443844,n,,engaged_view,\n1772443845,n,download,,\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "touch_type"),
        ["click", "preinstall", "preinstall", "impression", "preinstall"]
    );
    let read = Folder::new()
        .installs("install_date_utc,attribution_matched_to\n1772443845,san_impression\n");
    assert_eq!(rows(&read.logs.installs, "touch_type"), ["impression"]);
}

#[test]
fn views_are_not_counted_as_clicks() {
    for log in [
        "click_time,touch_type\n1772443845,click\n1772443846,view\n",
        "click_timestamp,touch_type\n1772443845,click\n1772443846,impression\n",
        "adjusted_timestamp,is_view_through\n1772443845,false\n1772443846,true\n",
    ] {
        let folder = Folder::new();
        folder.write("log", log);
        assert_eq!(
            rows(&folder.read("", "log", "").unwrap().counted_clicks, "clicks"),
            ["1"],
            "{log}"
        );
    }
}

#[test]
fn a_reports_name_gives_its_rows_their_kind() {
    let appsflyer = "appsflyer_id,install_time,event_name\na,1772443845,install\n";
    let branch = "id,name,timestamp,user_data_os\na,INSTALL,1772443845,IOS\n";
    for (name, log, expected) in [
        ("id1_blocked-installs_2026-03-02.csv", appsflyer, "install|true"),
        ("t=blocked_installs/dt=2026-03-02/h=1/part-0", appsflyer, "install|true"),
        ("t=conversions_retargeting/dt=2026-03-02/h=1/part-0", appsflyer, "reinstall|-"),
        ("blocked-installs-review/unblocked_installs.csv", appsflyer, "install|-"),
        ("installs_and_reinstalls.csv", appsflyer, "install|-"),
        ("march-without-blocked-installs.csv", appsflyer, "install|-"),
        ("123-2026-03-02-eo_install_blocked-v2.csv", branch, "install|true"),
        ("eo_reinstall_blocked/0.csv", branch, "install|true"),
        ("eo_install.csv", branch, "install|-"),
    ] {
        let folder = Folder::new();
        folder.write(name, log);
        let read = folder.read(name, "", "").unwrap();
        assert_eq!(rows(&read.logs.installs, "install_kind vendor_rejected"), [expected], "{name}");
    }
}

#[test]
fn a_vendors_grade_decides_its_verdict() {
    let verdicts = |header: &str, grades: &[&str]| {
        let lines = grades.iter().zip(0..).map(|(grade, n)| format!("177244384{n},{grade},why\n"));
        let read = Folder::new().installs(format!("{header}\n{}", lines.collect::<String>()));
        rows(&read.logs.installs, "vendor_reason vendor_rejected vendor_assessed")
    };
    assert_eq!(
        verdicts("install_timestamp,fraud_status,fraud_reasons", &["low", "mid", "unknown"]),
        ["-|-|true", "why|-|true", "-|-|false"]
    );
    assert_eq!(
        verdicts("event_timestamp_unix_utc,fraud_status,fraud_reason", &["Suspicious", "Rejected"]),
        ["why|-|true", "why|true|true"]
    );
}

#[test]
fn an_install_reported_twice_is_one_with_the_events_of_both() {
    let folder = Folder::new();
    folder.write(
        "i.csv",
        "install_id,install_time,touch_time,device_id,publisher,cost\n\
         twice,1772443800,1772443700,d1,n,2\ncopy,1772443830,1772443700,d1,n,1.5\n\
         early,1772443801,,d2,,\ncredited,1772443831,1772443700,d2,n,2\n\
         one,1772443802,1772443700,d3,n,2\nsecond_click,1772443832,1772443810,d3,n,2\n\
         first,1772443803,,d4,n,2\nhours_later,1772453833,,d4,n,2\n",
    );
    folder.write("e.csv", "event_time,install_id\n1772444000,copy\n");
    let read = folder.read("i.csv", "", "e.csv").unwrap();
    assert_eq!(
        rows(&read.logs.installs, "install_id duplicate_cost"),
        ["twice|1.5", "one|-", "first|-", "credited|-", "second_click|-", "hours_later|-"]
    );
    assert_eq!(accounts(&read)[0], ("installs", [8, 6, 2, 0]));
    assert_eq!(rows(&read.logs.events, "install_id"), ["twice"]);
    assert_warns(&read, "reported twice (2 in all)");
}

#[test]
fn a_burst_from_one_device_is_not_folded() {
    let lines: String = (0..5).map(|n| format!("177244384{n},d,net\n")).collect();
    let read = Folder::new().installs(format!("install_time,device_id,publisher\n{lines}"));
    assert_eq!(read.logs.installs.height(), 5);
}

#[test]
fn an_event_credited_to_two_campaigns_counts_once() {
    let folder = Folder::new();
    folder.write(
        "e.csv",
        "appsflyer_id,event_time,event_name,is_primary_attribution\n\
         a,1772443845,buy,false\na,1772443845,buy,true\nb,1772443845,buy,false\n\
         c,1772443845,buy,true\nc,1772443845,buy,true\n",
    );
    assert_eq!(
        rows(&folder.read("", "", "e.csv").unwrap().logs.events, "install_id"),
        ["a", "b", "c", "c"]
    );
}

#[test]
fn adjusts_own_times_tell_the_kinds_where_no_column_does() {
    let read = Folder::new().installs(
        "{adid},{created_at},{click_time},{impression_time},{reattributed_at},{reinstalled_at}\n\
         a,1772443841,1772443700,1772440000,,\nb,1772443842,,1772440000,,\n\
         c,1772443843,1772443840,,1772443843,\nd,1772443844,1760000000,,,1772443844\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "device_id install_kind touch_type touch_time"),
        ["a|install|-|09:28:20", "b|install|impression|08:26:40", "d|reinstall|-|-"]
    );
    assert_warns(&read, "its re-engagements were not read (1 in all");
}

#[test]
fn a_vague_engagement_type_leaves_the_touch_type_standing() {
    let read = Folder::new().installs(
        "install_time,attributed_touch_time,attributed_touch_type,engagement_type,campaign_type\n\
         1772443841,1772443700,click,click_unspecified,ua\n1772443842,1772443700,click,unknown,unknown\n\
         1772443843,1772443700,impression,impression_unspecified,retargeting\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "touch_type install_kind"),
        ["click|install", "click|install", "impression|reinstall"]
    );
    assert_eq!(read.accounting.warnings, [""; 0]);
}

#[test]
fn a_flag_that_cannot_be_read_is_named() {
    let read = Folder::new().installs(
        "event_timestamp_unix_utc,is_reengagement,is_reinstall\n1772443841,#REF!,perhaps\n",
    );
    assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0])]);
    assert_warns(&read, "`#REF!` (1)");
    assert_warns(&read, "`perhaps` (1)");
}
