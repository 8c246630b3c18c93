//! `simulate`, `digest`, `completions` and `man`.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;

use adsift_core::schema::{FINDINGS, INSTALLS, JUDGED_INSTALLS, SITES, TOUCHES, Table};
use adsift_table::FrameExt;
use chrono::DateTime;

use crate::support::{Sandbox, assert_contains, project_file};

type Row = HashMap<String, String>;

const SMALL: &str = "--installs 3000 --sites 60 --clicks 12000";
const LOGS: [&str; 4] = ["installs", "clicks", "events", "signals"];

fn simulated(options: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("simulate --out week {options}"));
    sandbox
}

fn rows(sandbox: &Sandbox, name: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(sandbox.path(name)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn seconds(row: &Row, column: &str) -> Option<i64> {
    DateTime::parse_from_rfc3339(&row[column]).ok().map(|time| time.timestamp())
}

fn time_to_install(row: &Row) -> Option<i64> {
    Some(seconds(row, "install_time")? - seconds(row, "touch_time")?)
}

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().skip(1).collect();
    lines.sort_unstable();
    lines
}

fn fraudulent_ids(sandbox: &Sandbox) -> HashSet<String> {
    const LABELS: Table = Table {
        parts: &[adsift_core::columns! { install_id: Text = "", fraud: Flag = "", }],
        ..INSTALLS
    };
    let labels = sandbox.table("week/truth", &LABELS);
    let ids = labels.column("install_id").unwrap().str().unwrap().iter();
    let frauds = labels.column("fraud").unwrap().bool().unwrap().iter();
    ids.zip(frauds).filter(|label| label.1.unwrap()).map(|label| label.0.unwrap().into()).collect()
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let sandbox = simulated(SMALL);
    let mut command = sandbox.command();
    command.env("RAYON_NUM_THREADS", "1").args(["simulate", "--out", "again"]);
    assert!(command.args(SMALL.split(' ')).output().unwrap().status.success());
    sandbox.ok(&format!("simulate --out other --seed 2 {SMALL}"));

    for log in LOGS {
        let of = |folder| sandbox.read(&format!("{folder}/{log}.csv"));
        assert!(of("week") == of("again") && of("week") != of("other"), "{log}");
    }
}

#[test]
fn more_clicks_change_nothing_else() {
    let sandbox = simulated("--installs 1000 --days 1 --clicks 5000");
    sandbox.ok("simulate --out more --installs 1000 --days 1 --clicks 130000");

    for name in ["installs.csv", "events.csv", "signals.csv", "truth/sites.csv"] {
        assert!(sandbox.read(&format!("week/{name}")) == sandbox.read(&format!("more/{name}")));
    }
    let clicks = sandbox.read("more/clicks.csv");
    let times: Vec<_> = clicks.lines().skip(1).map(|line| line.split(',').nth(1)).collect();
    assert!(times.len().abs_diff(130_000) <= 1, "{}", times.len());
    assert!(times.is_sorted());
}

#[test]
fn daily_folders_add_up_to_the_week_and_hold_late_rows() {
    let sandbox = simulated(SMALL);
    sandbox.ok(&format!("simulate --out days --daily --gzip {SMALL}"));
    let unpacked = |day: u32, log: &str| {
        let file = File::open(sandbox.path(format!("days/2026-11-{day:02}/{log}.csv.gz"))).unwrap();
        let mut text = String::new();
        flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
        text
    };

    for log in LOGS {
        let days: Vec<String> = (2..=8).map(|day| unpacked(day, log)).collect();
        let mut lines: Vec<&str> = days.iter().flat_map(|text| sorted_lines(text)).collect();
        lines.sort_unstable();
        assert!(lines == sorted_lines(&sandbox.read(&format!("week/{log}.csv"))), "{log}");
    }
    let fifth = unpacked(5, "events");
    assert!(fifth.contains("2026-11-04T") && !fifth.contains("2026-11-06T"));
}

#[test]
fn the_truth_describes_the_logs() {
    let sandbox = simulated(SMALL);
    let frauds = fraudulent_ids(&sandbox);
    let clicks = rows(&sandbox, "week/clicks.csv");
    let click_times: HashMap<_, _> =
        clicks.iter().map(|click| (&click["click_id"], &click["click_time"])).collect();
    let sites = rows(&sandbox, "week/truth/sites.csv");
    let kinds: HashMap<_, _> = sites.iter().map(|site| (&site["site"], &*site["kind"])).collect();
    let installs = rows(&sandbox, "week/installs.csv");

    let mut counts: HashMap<&str, (usize, usize)> = HashMap::new();
    for install in installs.iter().filter(|install| install["is_organic"] == "false") {
        let (kind, is_fraud) = (kinds[&install["site"]], frauds.contains(&install["install_id"]));
        let count = counts.entry(&install["site"]).or_default();
        *count = (count.0 + 1, count.1 + usize::from(is_fraud));
        let has_click_row = !["no_click_rows", "preload", "view_through"].contains(&kind);
        let expected = has_click_row.then_some(&install["touch_time"]);
        assert_eq!(click_times.get(&install["click_id"]).copied(), expected, "{kind}");
        if is_fraud && kind.starts_with("injection") {
            assert!(seconds(install, "install_begin_time") < seconds(install, "touch_time"));
        }
    }
    assert!(installs.len().abs_diff(3000) < 60, "{}", installs.len());
    for site in &sites {
        let stated = (site["installs"].parse().unwrap(), site["fraud_installs"].parse().unwrap());
        assert_eq!(counts[&*site["site"]], stated);
    }
}

#[test]
fn scenarios_are_what_they_say() {
    let week = |scenario| {
        simulated(&format!("--scenario {scenario} --installs 6000 --sites 200 --clicks 0"))
    };
    let longest_wait = |sandbox: &Sandbox| {
        rows(sandbox, "week/installs.csv").iter().filter_map(time_to_install).max().unwrap()
    };

    assert!(fraudulent_ids(&week("clean")).is_empty());
    assert!((80_000..=86_400).contains(&longest_wait(&week("day-window"))));
    let flood = week("flood");
    assert!((6 * 86_400..=10 * 86_400).contains(&longest_wait(&flood)));
    let sites = rows(&flood, "week/truth/sites.csv");
    let spammers = sites.iter().filter(|site| site["kind"].starts_with("click_spam"));
    assert!(spammers.count() > 100);
}

#[test]
fn every_kind_of_site_is_dealt_and_documented() {
    let sandbox = simulated("--installs 9000 --sites 120 --clicks 20000 --all-columns --adaptive");
    let sites = rows(&sandbox, "week/truth/sites.csv");
    let dealt: HashSet<&str> = sites.iter().map(|site| &*site["kind"]).collect();

    let page = std::fs::read_to_string(project_file("crates/adsift-sim/README.md")).unwrap();
    let (_, tables) = page.split_once("## Kinds of site").unwrap();
    let named = tables.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    assert_eq!(dealt, named.collect());
}

#[test]
fn parquet_clicks_are_the_csv_clicks() {
    let sandbox = simulated(&format!("{SMALL} --ipv4-only"));
    sandbox.ok(&format!("simulate --out columns --click-format parquet --ipv4-only {SMALL}"));
    let frame =
        adsift_table::read_parquet(&sandbox.path("columns/clicks.parquet"), &TOUCHES).unwrap();
    let clicks = rows(&sandbox, "week/clicks.csv");

    assert!(frame.has_values("click_time"));
    for column in ["click_id", "advertising_id", "ip", "site"] {
        let cells = frame.text(column).unwrap().iter();
        let expected =
            clicks.iter().map(|click| Some(&*click[column]).filter(|cell| !cell.is_empty()));
        assert!(cells.eq(expected), "{column}");
    }
    assert!(clicks.iter().all(|click| !click["ip"].contains(':')));
}

#[test]
fn the_smallest_plans_work_and_impossible_ones_are_refused() {
    let sandbox = Sandbox::new();
    for seed in 0..12 {
        sandbox.ok(&format!("simulate --out one-{seed} --seed {seed} --installs 1 --days 1"));
    }
    sandbox.ok("simulate --out sparse --installs 80 --sites 80 --all-columns --clicks 0");

    assert_contains(&sandbox.refused("simulate --out new --days 0"), "from 1 to 366");
    assert_contains(&sandbox.refused("simulate --out new --installs 5 --sites 6"), "from 1 to 5");
    assert!(!sandbox.path("new").exists());
}

#[test]
fn simulating_never_replaces_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/installs.csv", "real");
    assert_contains(&sandbox.refused("simulate --out logs"), "not empty");
    assert_eq!(sandbox.read("logs/installs.csv"), "real");
}

const DAILY_INSTALLS: &str = "--installs week/*/installs.csv";

#[test]
fn digests_of_parts_give_the_verdicts_of_the_whole() {
    let sandbox = simulated(&format!("{SMALL} --daily --all-columns"));
    for (part, days) in [("early", "0[2-4]"), ("late", "0[5-8]")] {
        let clicks = format!("--clicks week/2026-11-{days}/clicks.csv");
        sandbox.ok(&format!("digest {DAILY_INSTALLS} {clicks} --out parts/{part}.parquet"));
    }
    let said = sandbox.ok(&format!("digest {DAILY_INSTALLS} --clicks parts --out merged.parquet"));
    let clicks: usize =
        (2..=8).map(|day| rows(&sandbox, &format!("week/2026-11-{day:02}/clicks.csv")).len()).sum();
    assert_contains(&said.replace(',', ""), &format!(": {clicks} rows counted 0 rejected"));

    sandbox.ok(&format!("run {DAILY_INSTALLS} --clicks week/*/clicks.csv --out whole"));
    for digests in ["parts", "merged.parquet", "parts merged.parquet"] {
        sandbox.ok(&format!("run {DAILY_INSTALLS} --clicks {digests} --out reduced"));
        for table in [JUDGED_INSTALLS, FINDINGS, SITES] {
            let (whole, reduced) =
                (sandbox.table("whole", &table), sandbox.table("reduced", &table));
            assert!(
                whole.height() > 0 && whole.equals_missing(&reduced),
                "{digests}: {}",
                table.name
            );
        }
    }
}

#[test]
fn a_digest_serves_only_its_installs_and_replaces_no_file() {
    let sandbox = simulated("--installs 300 --clicks 1000 --daily");
    let digest = format!("digest {DAILY_INSTALLS} --clicks week/*/clicks.csv --out digest.parquet");
    sandbox.ok(&digest);

    assert_contains(&sandbox.refused(&digest), "already exists");
    let fewer = "run --installs week/2026-11-02/installs.csv --clicks digest.parquet --out out";
    assert_contains(&sandbox.refused(fewer), "made for other installs");
}

#[test]
fn the_list_has_the_click_files_of_a_folder_and_their_sizes() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/b.csv", "click_time,site\n2026-11-02T00:00:00Z,x\n");
    sandbox.write("logs/a/1.csv", "click_time,site\n");
    sandbox.write("logs/installs.csv", "install_time,site\n2026-11-02T00:00:00Z,x\n");
    sandbox.write("logs/_SUCCESS", "");

    let listed: serde_json::Value =
        serde_json::from_str(&sandbox.ok("digest --list --clicks logs")).unwrap();

    let expected = serde_json::json!([
        {"path": "logs/a/1.csv", "bytes": 16},
        {"path": "logs/b.csv", "bytes": 39},
    ]);
    assert_eq!(listed, expected);
}

#[test]
fn completions_know_commands_and_their_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = sandbox.ok(&format!("completions {shell}"));
        assert_contains(&script, "simulate");
        assert_contains(&script, "click-format");
    }
}

#[test]
fn every_man_page_that_the_first_refers_to_is_written() {
    let sandbox = Sandbox::new();
    let page = sandbox.ok("man");
    sandbox.ok("man --out man1");

    assert_contains(&page, ".TH adsift 1");
    let references: Vec<_> = page.lines().filter_map(|line| line.strip_suffix("(1)")).collect();
    assert!(references.contains(&r"adsift\-run"));
    for name in references {
        assert_contains(&sandbox.read(&format!("man1/{}.1", name.replace('\\', ""))), "SYNOPSIS");
    }
}
