//! Every row is kept, a duplicate or rejected, and what looks wrong is said.

use super::support::*;

fn numbered(header: &str, count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).fold(format!("{header}\n"), |text, n| text + &row(n) + "\n")
}

#[test]
fn rejected_rows_are_listed_with_line_and_cause() {
    let folder = Folder::lenient();
    let read = folder.installs(
        "install_id,install_time,site,cost\n\
         a,2026-03-14 09:30:01,\"two\nlines\",1\n\
         =b(),soon,x,1\n\
         c,2026-03-14 09:30:03,x\n\
         d,,x,1\n\
         e,2026-03-14 09:30:05,x,free\n\
         f,1926-03-14 09:30:06,x,1\n",
    );
    assert_eq!(rows(&read.logs.installs, "install_id site"), ["a|two\nlines", "e|x"]);
    assert_eq!(accounts(&read), [("installs", [6, 2, 0, 4])]);
    assert_eq!(
        folder.rejected_csv(&read),
        "file,line,cause,row\n\
         log,4,install_time `soon` is not a time,\"'=b(),soon,x,1\"\n\
         log,5,3 cells where the header has 4,\"c,2026-03-14 09:30:03,x\"\n\
         log,6,install_time is missing,\"d,,x,1\"\n\
         log,8,install_time `1926-03-14 09:30:06` is not a time in this century,\"f,1926-03-14 09:30:06,x,1\"\n"
    );
}

#[test]
fn a_stray_quote_hides_no_row() {
    // With the second quote, RFC 4180 would join rows 1 to `closing` into one well-formed row.
    for (closing, rest) in [(None, 5), (Some(2), 5), (Some(4), 5)] {
        let text = numbered("install_id,site,install_time", 6, |n| {
            let site = if n == 1 {
                "\"x"
            } else if Some(n) == closing {
                "x\""
            } else {
                "x"
            };
            format!("i{n},{site},2026-03-14 09:30:0{n}")
        });
        let read = Folder::lenient().installs(text);
        assert_eq!(accounts(&read), [("installs", [6, rest, 0, 1])], "{closing:?}");
        assert_warns(&read, "line 3: a quote is stray");
    }
}

#[test]
fn the_run_fails_only_past_the_set_share() {
    let text = |bad: usize| {
        numbered("install_id,install_time", 200, |n| {
            format!("i{n},{}", if n >= 200 - bad { "?" } else { "2026-03-14 09:30:01" })
        })
    };
    assert_eq!(accounts(&Folder::new().installs(text(2))), [("installs", [200, 198, 0, 2])]);
    let refusal = Folder::new().refusal(text(3));
    assert_says(&refusal, "log, line 199: install_time `?` is not a time; 3 of 200 rows");
    assert_says(&refusal, "input.max_rejected_share");
}

#[test]
fn a_second_header_in_another_order_is_refused() {
    let text =
        "install_time,site,tracker\n1772443845,a,b\ninstall_time,tracker,site\n1772443846,b,a\n";
    assert_says(&Folder::lenient().refusal(text), "line 3: a second header");
}

#[test]
fn overlapping_exports_count_an_install_once() {
    let folder = Folder::new();
    folder.write(
        "1.csv",
        "install_id,app_id,install_time\na,x,1772443845\nb,x,1772443846\nb,y,1772443846\n",
    );
    folder.write(
        "2.csv",
        "install_id,app_id,install_time,site\nb,x,1772443846,s\nc,x,1772443847,s\n",
    );
    let read = folder.read("2.csv 1.csv", "", "").unwrap();
    assert_eq!(
        rows(&read.logs.installs, "install_id app_id site"),
        ["a|x|-", "b|x|s", "b|y|-", "c|x|s"]
    );
    assert_eq!(accounts(&read), [("installs", [3, 2, 1, 0]), ("installs", [2, 2, 0, 0])]);
}

#[test]
fn rows_without_ids_repeat_only_across_files() {
    let folder = Folder::new();
    for (log, time) in [("installs", "install_time"), ("events", "event_time")] {
        folder.write(&format!("{log}/1.csv"), format!("{time}\n1772443845\n1772443845\n"));
        folder.write(&format!("{log}/2.csv"), format!("{time}\n1772443845\n1772443846\n"));
    }
    let read = folder.read("installs", "", "events").unwrap();
    let (first, second) = ([2, 2, 0, 0], [2, 1, 1, 0]);
    assert_eq!(
        accounts(&read),
        [("installs", first), ("installs", second), ("events", first), ("events", second)]
    );
    let ids: std::collections::BTreeSet<_> =
        rows(&read.logs.installs, "install_id").into_iter().collect();
    assert_eq!(ids.len(), 3);
}

#[test]
fn one_id_at_two_times_is_pointed_out() {
    let read = Folder::new().installs("install_id,install_time\na,1772443899\na,1772443845\n");
    assert_eq!(rows(&read.logs.installs, "install_time"), ["09:30:45"]);
    assert_warns(&read, "different install times (1 in all, such as `a`)");
}

#[test]
fn an_appsflyer_export_at_its_cap() {
    let folder = Folder::new();
    let warnings = |rows| {
        folder.write(
            "log",
            format!("Event Time,Media Source\n{}", "2026-03-02 09:28:10,net\n".repeat(rows)),
        );
        folder.read("", "log", "").unwrap().accounting.warnings.join("\n")
    };
    assert_says(&warnings(200_000), "exactly 200,000 rows");
    assert_eq!(warnings(2_000), "");
}

#[test]
fn times_to_install_shifted_by_whole_hours() {
    let warnings = |shift: i64, spread: i64| {
        let text = numbered("install_time,touch_time", 100, |n| {
            let touch = 1_772_443_845 + 61 * n as i64;
            format!("{},{touch}", touch + shift + 20 + spread * (n * n) as i64)
        });
        Folder::new().installs(text).accounting.warnings.join("\n")
    };
    assert_says(&warnings(3 * 3_600, 1), "shifted by +3 hours");
    assert_says(&warnings(-8 * 3_600, 1), "shifted by -8 hours");
    assert_eq!([warnings(0, 1), warnings(0, 900)], ["", ""]);
}

#[test]
fn clicks_that_miss_some_days_or_apps() {
    let folder = Folder::new();
    folder.write(
        "i.csv",
        "install_time,app_id,site\n2026-03-02 09:30:45,a,s\n2026-03-04 09:30:45,b,s\n",
    );
    folder.write("c.csv", "click_time,app_id,site\n2026-03-02 09:28:10,a,s\n");
    let read = folder.read("i.csv", "c.csv", "").unwrap();
    assert_warns(
        &read,
        "do not cover the installs' period: there are paid installs on days with no clicks (1 in all, on 2026-03-04)",
    );
    assert_warns(&read, "no clicks (1 in all, such as `b`)");
}

#[test]
fn an_impossible_cost_is_unknown() {
    let read =
        Folder::new().installs("install_time,cost\n1772443845,-5\n1772443846,1e30\n1772443847,0\n");
    assert_eq!(rows(&read.logs.installs, "cost"), ["-", "-", "0.0"]);
    assert_warns(&read, "negative or above a trillion (2 in all, the first on line 2)");
}
