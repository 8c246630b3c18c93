//! Each vendor's exports, and the traps in them.

use std::collections::BTreeMap;

use super::support::*;

#[test]
fn the_samples_hold_the_same_three_installs() {
    for dialect in ["appmetrica", "appsflyer", "adjust", "branch", "singular", "kochava"] {
        let read = Folder::new().installs(sample(&format!("dialects/{dialect}.csv")));
        assert_eq!(read.accounting.inputs[0].dialect, dialect);
        assert_eq!(
            rows(
                &read.logs.installs,
                "install_time touch_time publisher tracker site country is_organic"
            ),
            [
                "09:30:45|09:28:10|northwind_ads|northwind_spring|news_app|DE|false",
                "11:02:17|10:15:03|harbor_media|harbor_video|recipes|GB|false",
                "12:40:09|-|-|-|-|NA|true",
            ],
            "{dialect}"
        );
        // Singular's attributions hold only the touch's address.
        let address = if dialect == "singular" { "click_ip" } else { "ip" };
        assert_eq!(rows(&read.logs.installs, address)[..2], ["192.0.2.14", "198.51.100.7"]);
        assert_eq!(read.accounting.gaps, [""; 0], "{dialect}");
        assert_eq!(
            rows(&read.logs.installs, "advertising_id")[0],
            "6d1c0b52-7e3a-4f08-9b41-2c5a8e90d713"
        );
    }
}

#[test]
fn an_attributed_talkingdata_click_is_also_an_install() {
    let folder = Folder::new();
    folder.write("train.csv", sample("dialects/talkingdata.csv"));
    let read = folder.read("", "train.csv", "").unwrap();
    assert_eq!(
        rows(
            &read.logs.installs,
            "install_time touch_time app_id publisher tracker site ip model os_version"
        ),
        ["09:30:45|09:28:10|3|280|280|-|40112|1|19", "11:02:17|10:15:03|3|107|107|-|90458|2|22"]
    );
    assert_eq!(rows(&read.counted_clicks, "tracker clicks"), ["107|2", "280|2"]);
    assert_eq!(accounts(&read), [("installs", [2, 2, 0, 0]), ("clicks", [4, 4, 0, 0])]);
}

#[test]
fn a_mixed_adjust_file_gives_each_row_once() {
    let folder = Folder::lenient();
    folder.write("all.csv", [&sample("dialects/adjust.csv")[..], b"click,1772443690\n"].concat());
    for flags in [["all.csv", "", ""], ["all.csv"; 3]] {
        let read = folder.read(flags[0], flags[1], flags[2]).unwrap();
        assert_eq!(
            accounts(&read),
            [
                ("installs", [4, 3, 0, 1]),
                ("events", [1, 1, 0, 0]),
                ("clicks", [2, 2, 0, 0]),
                ("other", [1, 0, 0, 1])
            ]
        );
        assert_warns(&read, "its sessions were not read (1 in all, the first on line 7)");
        assert_eq!(
            rows(&read.logs.touches, "click_time site"),
            ["09:28:10|news_app", "10:15:03|recipes"]
        );
        assert_eq!(rows(&read.logs.events, "device_id event_name"), ["a41f07c9e2|tutorial_done"]);
    }
}

#[test]
fn adjust_refusals_reinstalls_and_test_traffic() {
    let read = Folder::new().installs(
        "_activity_kind_,_created_at_,_installed_at_,_adid_,_network_name_,_rejection_reason_,_environment_\n\
         rejected_install,1772443845,1772443845,a,cheat,engagement_injection,production\n\
         install,1772443845,1772443845,a,honest,,production\n\
         install,1772443846,1772443846,b,Untrusted Devices,,production\n\
         reattribution_reinstall,1772449337,1772443845,a,again,,production\n\
         install,1772443847,1772443847,c,honest,,sandbox\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "install_id install_time publisher is_reinstall vendor_rejected"),
        [
            "a|09:30:45|honest|-|-",
            "b|09:30:46|Untrusted Devices|-|true",
            "a@1772449337|11:02:17|again|true|-"
        ]
    );
    assert_eq!(accounts(&read), [("installs", [4, 3, 1, 0]), ("other", [1, 0, 0, 1])]);
    assert!(!read.has_event_log);
}

#[test]
fn appmetrica_revisions_leave_the_last_version() {
    let read = Folder::new().installs(
        "installation_id,install_datetime,publisher_name,fraud_status,certificate_verification_status,version,sign\n\
         a,2026-03-02 09:30:45,new,high,empty_event_certificate,2,1\n\
         a,2026-03-02 09:30:45,old,ok,valid,1,1\n\
         a,2026-03-02 09:30:45,old,ok,valid,1,-1\n\
         b,2026-03-02 09:30:46,gone,ok,valid,1,1\n\
         b,2026-03-02 09:30:46,gone,ok,valid,1,-1\n\
         c,2026-03-02 09:30:47,kept,ok,unsupported_operating_system,1,1\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "install_id publisher vendor_reason verification"),
        ["a|new|high|missing", "c|kept|-|unknown"]
    );
    assert_eq!(accounts(&read), [("installs", [6, 2, 4, 0])]);
}

#[test]
fn appsflyer_values() {
    let read = Folder::new().installs(
        "Install Time,AppsFlyer ID,Media Source,Match Type,WIFI,Advertising ID,OAID,Device Model,User Agent,Contributor 1 Media Source\n\
         2026-03-02 09:30:45,1,restricted,SRN,,00000000-0000-0000-0000-000000000000,,iPhone7,,\n\
         2026-03-02 09:30:46,2,net,gp_referrer,FALSE,00000000-0000-0000-0000-000000000000,AB-12,xiaomi::Redmi 8,Dalvik (Redmi 8 Build/QKQ1.191014),other\n",
    );
    assert_eq!(
        rows(
            &read.logs.installs,
            "is_organic match_type connection_type advertising_id manufacturer model build assist_publisher"
        ),
        [
            "false|self_reported|-|00000000-0000-0000-0000-000000000000|-|iPhone7|-|-",
            "false|referrer|cell|ab-12|xiaomi|Redmi 8|QKQ1.191014|other"
        ]
    );
}

#[test]
fn protect360_verdicts_join_the_ordinary_report() {
    let folder = Folder::new();
    let write = |name, reason, rows| {
        folder.write(name, format!("appsflyer_id,install_time,media_source,{reason}\n{rows}"));
    };
    write("in/installs.csv", "ip", "late,1772443845,net,192.0.2.1\nstolen,1772443846,honest,\n");
    write(
        "in/blocked.csv",
        "blocked_reason",
        "stolen,1772443846,thief,install_hijacking\nfake,1772443847,net,bots\n",
    );
    write("in/detection.csv", "fraud_reason", "late,1772443845,net,click_flood\n");
    let read = folder.read("in", "", "").unwrap();
    assert_eq!(
        rows(&read.logs.installs, "install_id publisher ip vendor_reason vendor_rejected"),
        ["late|net|192.0.2.1|click_flood|-", "stolen|honest|-|-|-", "fake|net|-|bots|true"]
    );
}

#[test]
fn a_data_locker_delivery() {
    let mut folder = Folder::new();
    folder.settings.timezone = Some("Asia/Tokyo".into());
    let deliver = |place: &str, row: &str| {
        let header =
            "appsflyer_id,install_time,event_time,event_name,media_source,campaign,event_revenue";
        folder.write(
            &format!("locker/{place}/com.example.app/part-00000.gz"),
            gzip(format!("{header}\n{row}\n")),
        );
        folder.write(&format!("locker/{place}/_SUCCESS"), "");
    };
    deliver(
        "t=installs/dt=2026-03-02/h=9",
        "a,2026-03-02 09:30:45,2026-03-02 09:30:45,install,net,c,",
    );
    deliver(
        "t=installs/dt=2026-03-02/h=late",
        "b,2026-03-02 03:00:01,2026-03-02 03:00:01,install,null,,",
    );
    deliver("t=clicks/dt=2026-03-02/h=9", ",,2026-03-02 09:28:10,click,net,c,");
    deliver(
        "t=inapps/dt=2026-03-02/h=9",
        "a,2026-03-02 09:30:45,2026-03-02 09:40:02,click,net,c,-4.5",
    );
    let read = folder.read("locker", "", "").unwrap();
    assert_eq!(read.accounting.warnings, [""; 0]);
    assert_eq!(
        rows(&read.logs.installs, "install_id install_time app_id is_organic"),
        ["b|03:00:01|com.example.app|true", "a|09:30:45|com.example.app|false"]
    );
    assert_eq!(rows(&read.counted_clicks, "app_id tracker clicks"), ["com.example.app|c|1"]);
    assert_eq!(rows(&read.logs.events, "install_id event_name revenue"), ["a|click|-4.5"]);

    folder.write(
        "locker/t=installs/dt=2026-03-02/h=10/part-00000.gz",
        gzip("appsflyer_id,install_time\n"),
    );
    assert_warns(&folder.read("locker", "", "").unwrap(), "no _SUCCESS");
}

#[test]
fn only_the_newest_version_of_a_report_counts() {
    let folder = Folder::new();
    for (version, site) in [("1772443845", "old"), ("1772449337", "new")] {
        let text = format!("install_time,site\n2026-03-02 09:30:45,{site}\n");
        folder.write(&format!("in/dt=2026-03-02/version={version}/part-0"), text);
    }
    assert_eq!(rows(&folder.read("in", "", "").unwrap().logs.installs, "site"), ["new"]);
}

#[test]
fn zone_and_currency_outside_the_cells() {
    let folder = Folder::new();
    let name = "id1_in-app-events_2026-03-02_2026-03-02_Asia_Kolkata.csv";
    folder.write(name, "AppsFlyer ID,Event Time,Event Name,Event Revenue INR\na,2026-03-02 15:00:45,buy,\"1,49,900.50\"\n");
    let events = folder.read("", "", name).unwrap().logs.events;
    assert_eq!(rows(&events, "event_time revenue"), ["09:30:45|149900.5"]);
}

#[test]
fn branch_logs_an_opted_in_install_twice() {
    let read = Folder::new().installs(
        "id,name,timestamp,user_data_idfv,last_attributed_touch_data_tilde_advertising_partner_name\n\
         1,INSTALL,1772443845000,F1,\n2,INSTALL,1772443855000,F1,net\n",
    );
    assert_eq!(rows(&read.logs.installs, "install_id publisher"), ["2|net"]);
    assert_eq!(accounts(&read), [("installs", [2, 1, 1, 0])]);
}

#[test]
fn singular_logs_are_told_apart_by_their_flag() {
    let folder = Folder::new();
    folder
        .write("log.csv", "App Longname,Partner,Adjusted Timestamp\napp,net,2026-03-02 09:28:10\n");
    assert_eq!(accounts(&folder.read("", "log.csv", "").unwrap()), [("clicks", [1, 1, 0, 0])]);
    assert_eq!(accounts(&folder.read("log.csv", "", "").unwrap()), [("installs", [1, 1, 0, 0])]);
}

#[test]
fn adjusts_combined_id_duration_and_withheld_source() {
    let read = Folder::new().installs(
        "{idfa||gps_adid},{installed_at},{conversion_duration},{network_name}\n\
         AB-12,1772443845,155,net\n,1772443846,,Unattributed\n,1772443847,0,Organic\n",
    );
    assert_eq!(
        rows(&read.logs.installs, "advertising_id touch_time is_organic"),
        ["ab-12|09:28:10|false", "-|-|false", "-|-|true"]
    );
}

#[test]
fn an_agency_that_hides_its_network_is_the_publisher() {
    let read = Folder::new()
        .installs("Install Time,Partner,Media Source\n1772443845,agency,\n1772443846,agency,net\n");
    assert_eq!(rows(&read.logs.installs, "publisher"), ["agency", "net"]);
}

#[test]
fn singulars_events_have_names_and_revenue() {
    let folder = Folder::new();
    folder.write("e.csv", "adjusted_timestamp,name,converted_revenue\n1772443845,buy,2.5\n");
    assert_eq!(
        rows(&folder.read("", "", "e.csv").unwrap().logs.events, "event_name revenue"),
        ["buy|2.5"]
    );
}

#[test]
fn every_dialect_gives_the_apps_details() {
    for (header, expected) in [
        ("install_time,app_version,sdk_version,installer,city,store_referrer", "a|b|c|d|e"),
        (
            "Install Time,App Version,SDK Version,Install App Store,City,Google Play Referrer,Media Source",
            "a|b|c|d|e",
        ),
        ("{installed_at},{app_version},{sdk_version},{store},{city},{referrer}", "a|b|c|d|e"),
        ("install_timestamp,app_version_name,appmetrica_sdk_version,x,city,y", "a|b|-|d|-"),
        ("event_timestamp_unix_utc,app_version,x,store,city,y", "a|-|c|d|-"),
        (
            "timestamp,user_data_app_version,user_data_sdk_version,user_data_installer_package_name,user_data_geo_city_en,user_data_os",
            "a|b|c|d|-",
        ),
    ] {
        let cells: Vec<&str> =
            "1772443845,a,b,c,d,e,f".split(',').take(header.split(',').count()).collect();
        let read = Folder::new().installs(format!("{header}\n{}\n", cells.join(",")));
        let columns = "app_version sdk_version installer city store_referrer";
        assert_eq!(rows(&read.logs.installs, columns), [expected], "{header}");
    }
}

#[test]
fn a_mapping_reads_any_other_header() {
    let text = "Первый запуск,Link,Paid?\n2026-03-02 09:30:45,https://x.example/?sub=77,1.5\n";
    let mut folder = Folder::new();
    assert_says(&folder.refusal(text), "[input.columns.installs] install_time = ");
    let pairs = [
        ("install_time", "первый запуск"),
        ("site", "Link?sub"),
        ("app_id", "=app"),
        ("cost", "Paid?"),
        ("ip", "Addr"),
    ];
    let mapping: BTreeMap<_, _> =
        pairs.map(|(native, own)| (native.to_owned(), own.to_owned())).into();
    folder.settings.columns.insert("installs".into(), mapping);
    let read = folder.installs(text);
    assert_eq!(rows(&read.logs.installs, "install_time site app_id cost"), ["09:30:45|77|app|1.5"]);
    assert_gap(&read, "no column `Addr`, which is mapped to ip");

    folder.settings.columns.insert("clicks".into(), [("clik_time".into(), "T".into())].into());
    assert_says(&folder.refusal(text), "did you mean `click_time`?");
}

#[test]
fn a_kind_column_left_empty_leaves_it_to_the_flag() {
    let read = Folder::new()
        .installs("Install Time,Event Time,Event Name,Media Source\n1772443845,1772443845,,net\n");
    assert_eq!(accounts(&read), [("installs", [1, 1, 0, 0])]);
}
