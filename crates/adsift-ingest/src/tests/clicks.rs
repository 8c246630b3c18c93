//! Clicks to a digest: counts, touches, totals, the sink and digest files.

use std::sync::{Arc, Mutex};

use arrow::array::{ArrayRef, StringArray, TimestampSecondArray};
use polars::prelude::DataFrame;

use super::containers::parquet;
use super::support::*;
use crate::{ClickDigest, ClickFile, LogPaths, ReadOptions, click_files, digest_clicks, ingest};

const INSTALLS: &str = "install_time,site,click_id,advertising_id\n\
    2026-03-02 09:30:45,a,c1,00000000-0000-0000-0000-000000000000\n\
    2026-03-03 09:30:46,b,,ab-12\n";
const MONDAY: &str = "click_time,site,click_id,advertising_id\n\
    2026-03-02 09:28:10,a,c1,00000000-0000-0000-0000-000000000000\n\
    2026-03-02 09:28:11,a,c2,00000000-0000-0000-0000-000000000000\n\
    2026-03-02 23:59:59,b,,\n\
    2026-03-02 23:59:59,b,,\n";
const TUESDAY: &str = "click_time,site,click_id,advertising_id\n\
    2026-03-03 00:00:00,b,c3,AB-12\n\
    2026-03-02T23:30:00-01:00,a,c4,cd-34\n\
    2026-03-03T00:30:00+01:00,a,c5,ab-12\n\
    never,a,c6,ab-12\n";

fn week() -> Folder {
    let folder = Folder::lenient();
    for (name, text) in
        [("installs.csv", INSTALLS), ("clicks/mon.csv", MONDAY), ("clicks/tue.csv", TUESDAY)]
    {
        folder.write(name, text);
    }
    folder
}

#[track_caller]
fn assert_is_the_week(digest: &ClickDigest) {
    assert_eq!(
        rows(&digest.counts().unwrap(), "date site clicks"),
        ["2026-03-02|a|3", "2026-03-02|b|2", "2026-03-03|a|1", "2026-03-03|b|1"]
    );
    assert_eq!(
        rows(&digest.touches, "click_time click_id advertising_id"),
        ["09:28:10|c1|-", "23:30:00|c5|ab-12", "00:00:00|c3|ab-12"]
    );
}

fn digest_of(read: &crate::Ingested) -> ClickDigest {
    let (rows, totals) = (read.counted_clicks.clone(), read.click_totals.clone());
    ClickDigest { rows, totals, touches: read.logs.touches.clone() }
}

fn write_digest(folder: &Folder, name: &str, clicks: &[&str]) {
    let installs = folder.read("installs.csv", "", "").unwrap().logs.installs;
    let paths: Vec<_> = clicks.iter().map(|name| folder.path(name)).collect();
    let digest = digest_clicks(&paths, &installs, &ReadOptions::new(&folder.settings)).unwrap();
    digest.write(&folder.path(name)).unwrap();
}

#[test]
fn clicks_are_counted_by_utc_day_and_kept_for_installs() {
    assert_is_the_week(&digest_of(&week().read("installs.csv", "clicks", "").unwrap()));
}

#[test]
fn digests_of_parts_merge_into_the_whole() {
    let folder = week();
    let part = |name| digest_of(&folder.read("installs.csv", name, "").unwrap());
    assert_is_the_week(
        &ClickDigest::merge(vec![part("clicks/tue.csv"), part("clicks/mon.csv")]).unwrap(),
    );
}

#[test]
fn a_copy_of_a_file_counts_once_under_any_name_and_compression() {
    let folder = week();
    folder.write("clicks/mon.csv.gz", gzip(MONDAY));
    let read = folder.read("installs.csv", "clicks clicks/../clicks/tue.csv", "").unwrap();
    assert_is_the_week(&digest_of(&read));
    assert_eq!(accounts(&read)[2..], [("clicks", [4, 4, 0, 0]), ("clicks", [4, 0, 4, 0])]);
}

#[test]
fn files_that_overlap_in_part_are_pointed_out() {
    let folder = week();
    folder.write("clicks/again.csv", MONDAY.replace("c2", "c9"));
    assert_warns(&folder.read("installs.csv", "clicks", "").unwrap(), "click files overlap");
}

#[test]
fn digest_files_stand_for_their_clicks() {
    let folder = week();
    write_digest(&folder, "mon", &["clicks/mon.csv"]);
    write_digest(&folder, "tue", &["clicks/tue.csv"]);
    write_digest(&folder, "both", &["clicks"]);
    let direct = folder.read("installs.csv", "clicks", "").unwrap();
    let digested = folder.read("installs.csv", "tue mon", "").unwrap();
    assert_eq!(digested.accounting.inputs, direct.accounting.inputs);
    assert_eq!(digested.accounting.warnings, direct.accounting.warnings);
    assert_eq!(folder.rejected_csv(&digested), folder.rejected_csv(&direct));
    for given in ["tue mon", "both mon", "mon clicks", "both clicks tue"] {
        assert_is_the_week(&digest_of(&folder.read("installs.csv", given, "").unwrap()));
    }
}

#[test]
fn digests_that_cannot_be_merged_are_refused() {
    let folder = week();
    folder.write("wed.csv", "click_time\n2026-03-04 09:28:10\n");
    folder.write("other.csv", INSTALLS.replace("c1", "c2"));
    write_digest(&folder, "early", &["clicks"]);
    write_digest(&folder, "late", &["clicks/tue.csv", "wed.csv"]);
    let refusal = |installs, clicks| folder.read(installs, clicks, "").unwrap_err().to_string();
    assert_says(&refusal("installs.csv", "early late"), "put each click file in one digest only");
    assert_says(&refusal("other.csv", "early"), "made for other installs");
}

#[test]
fn the_sink_gets_every_kept_click_and_progress_reaches_its_end() {
    let folder = week();
    let (received, furthest) = (Mutex::new(Vec::new()), Mutex::new((0, 0)));
    let sink = |file: &ClickFile, clicks: DataFrame| {
        received.lock().unwrap().push((file.name.clone(), rows(&clicks, "click_id").join(" ")));
        Ok(())
    };
    let progress = |done, total| {
        let mut furthest = furthest.lock().unwrap();
        *furthest = (done, total).max(*furthest);
    };
    let options = ReadOptions {
        click_sink: Some(&sink),
        progress: Some(&progress),
        settings: &folder.settings,
    };
    let paths = LogPaths { clicks: vec![folder.path("clicks")], ..LogPaths::default() };
    ingest(&paths, &options).unwrap();
    let mut received = received.into_inner().unwrap();
    received.sort();
    assert_eq!([&received[0].1, &received[1].1], ["c1 c2 - -", "c3 c4 c5"]);
    let bytes = (MONDAY.len() + TUESDAY.len()) as u64;
    assert_eq!(furthest.into_inner().unwrap(), (bytes, bytes));
}

#[test]
fn only_files_with_clicks_are_listed() {
    let folder = week();
    let listed = click_files(&[folder.path("")], &folder.settings).unwrap();
    assert_eq!(
        Vec::from_iter(listed.0.into_keys()),
        [folder.path("clicks/mon.csv"), folder.path("clicks/tue.csv")]
    );
}

#[test]
fn parquet_dictionaries_differ_between_row_groups() {
    let site = |n: usize| ["a", "b", "c"].get((n / 1_000 + n % 2) % 4).copied();
    let times = TimestampSecondArray::from_iter_values((0..4_000).map(|n| 1_772_443_845 + n));
    let columns: Vec<(&str, ArrayRef)> = vec![
        ("click_time", Arc::new(times)),
        ("site", Arc::new((0..4_000).map(site).collect::<StringArray>())),
    ];
    let folder = Folder::new();
    folder.write("clicks", parquet(columns, 1_000));
    let counts = folder.read("", "clicks", "").unwrap().counted_clicks;
    assert_eq!(rows(&counts, "site clicks"), ["-|1000", "a|1000", "b|1000", "c|1000"]);
}

#[test]
fn totals_add_only_what_no_row_stands_for() {
    let folder = Folder::new();
    folder.write(
        "in/rows.csv",
        "click_time,publisher,tracker,site\n1772443845,n,t,a\n1772443846,n,t,a\n1772443847,n,u,b\n",
    );
    folder.write(
        "in/totals.csv",
        "date,publisher,tracker,site,clicks,cost\n2026-03-02,n,t,a,\"14,953,286\",7.5\n2026-03-02,n,u,,10,\n",
    );
    let counts = folder.read("", "in", "").unwrap().logs.click_counts;
    assert_eq!(
        rows(&counts, "tracker site clicks cost"),
        ["t|a|14953286|7.5", "u|-|9|-", "u|b|1|-"]
    );
}

#[test]
fn the_partners_report_gives_totals_for_the_installs_app() {
    let folder = Folder::new();
    folder
        .write("i.csv", "install_time,app_id\n2026-03-02 09:30:45,app\n2026-03-03 09:30:45,app\n");
    folder.write(
        "partners.csv",
        "Agency/PMD (af_prt),Media Source (pid),Campaign (c),Impressions,Clicks,Installs,Total Cost EUR\n\
         None,net,spring,N/A,\"1,001\",12,30\nNone,Organic,None,N/A,N/A,40,N/A\n",
    );
    let read = folder.read("i.csv", "partners.csv", "").unwrap();
    assert_eq!(
        rows(&read.click_totals, "date app_id publisher tracker clicks cost currency"),
        ["2026-03-02|app|net|spring|501|15.0|EUR", "2026-03-03|app|net|spring|500|15.0|EUR"]
    );
    assert_warns(&read, "spread over the days of the installs");
}

#[test]
fn shortcuts_agree_with_reading_every_cell() {
    let cells = [
        ("a", " AB-12 ", "x"),
        ("a ", "", "=\"c1\""),
        ("null", "ab-13", "c1 "),
        ("1.03E+11", "", "4.2E+15"),
        ("1.03E+11", "AB-12", "c"),
    ];
    let column = |of: fn(&(&'static str, &'static str, &'static str)) -> &'static str| {
        Arc::new(StringArray::from_iter_values(cells.iter().map(of))) as ArrayRef
    };
    let times = Arc::new(TimestampSecondArray::from_iter_values(1_772_443_840..1_772_443_845));
    let columns = vec![
        ("click_time", times as ArrayRef),
        ("site", column(|row| row.0)),
        ("advertising_id", column(|row| row.1)),
        ("click_id", column(|row| row.2)),
    ];
    let lines = cells
        .iter()
        .enumerate()
        .map(|(n, (a, b, c))| format!("2026-03-02T09:30:4{n}Z,{a},{b},{c}\n"));
    let text = "click_time,site,advertising_id,click_id\n".to_owned() + &lines.collect::<String>();
    for content in [parquet(columns, 9), text.into_bytes()] {
        let folder = week();
        folder.write("odd", content);
        let read = folder.read("installs.csv", "odd", "").unwrap();
        assert_eq!(rows(&read.counted_clicks, "site clicks"), ["-|2", "a|2", "null|1"]);
        assert_eq!(
            rows(&read.logs.touches, "click_time"),
            ["09:30:40", "09:30:41", "09:30:42", "09:30:44"]
        );
        assert_warns(&read, "site has values that a spreadsheet mangled, like 1.03E+11 (2 in all");
        assert_warns(
            &read,
            "click_id has values that a spreadsheet mangled, like 1.03E+11 (1 in all",
        );
    }
}

#[test]
fn a_known_date_does_not_excuse_a_bad_clock_or_another_zone() {
    let mut folder = Folder::lenient();
    folder.settings.timezone = Some("-02:00".into());
    let times = ["23:00:00Z", "23:00:00.5+00:00", "23:00:00", "25:00:00Z", "23:00:00Zulu"];
    folder.write(
        "c",
        format!("click_time\n{}", times.map(|time| format!("2026-03-02T{time}\n")).concat()),
    );
    let read = folder.read("", "c", "").unwrap();
    assert_eq!(rows(&read.counted_clicks, "date clicks"), ["2026-03-02|2", "2026-03-03|1"]);
    assert_eq!(accounts(&read), [("clicks", [5, 3, 0, 2])]);
}

#[test]
fn a_touchs_unreadable_country_is_pointed_out() {
    let folder = week();
    folder.write("c", "click_time,click_id,country\n1772443690,c1,Germany\n");
    assert_warns(&folder.read("installs.csv", "c", "").unwrap(), "not two-letter codes (1 in all");
}
