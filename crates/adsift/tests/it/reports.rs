//! The page, blocklists, claims, `explain` and `compare`.

use std::collections::HashMap;
use std::fmt::Write;

use adsift_core::schema::{
    CLICK_COUNTS, CLUSTERS, FINDINGS, JUDGED_INSTALLS, Kind, PUBLISHERS, SEGMENTS, SITES, TRACKERS,
    Table,
};
use adsift_device::DEVICES;
use adsift_report::BLOCKLIST;
use adsift_store::CHANGES;
use adsift_table::FrameExt;

use crate::support::{Sandbox, assert_contains, assert_page_is_current};

const OUTPUT_TABLES: [Table; 12] = [
    JUDGED_INSTALLS,
    adsift_core::schema::PAID_EVENTS,
    FINDINGS,
    SITES,
    TRACKERS,
    PUBLISHERS,
    SEGMENTS,
    CLUSTERS,
    CLICK_COUNTS,
    DEVICES,
    CHANGES,
    BLOCKLIST,
];

/// Site `bad` has 40 installs, of which 30 were clicked after the download began. Site `good` has
/// 40 honest ones. Each cost 2 USD.
fn judged() -> Sandbox {
    let mut log = "install_id,click_id,platform,publisher,tracker,site,cost,currency,\
        touch_time,install_begin_time,install_time\n"
        .to_owned();
    for number in 0..80 {
        let time = 1_772_366_400 + number * 3_600;
        let site = if number < 40 { "bad" } else { "good" };
        let tti =
            if number < 30 { 12 + number } else { 60 + 1.13_f64.powi(number % 40 + 25) as i32 };
        let (touch, begin) = (time - tti, time - 50);
        writeln!(
            log,
            "i{number},c{number},android,acme,spring,{site},2,USD,{touch},{begin},{time}",
        )
        .unwrap();
    }
    let sandbox = Sandbox::new();
    sandbox.write("installs.csv", log);
    sandbox.ok("run --installs installs.csv --out out");
    sandbox
}

#[test]
fn a_run_lists_the_bad_site_and_claims_its_injected_installs() {
    let sandbox = judged();
    assert_eq!(sandbox.read("out/blocklists/acme/sites-added.txt"), "bad\n");
    assert_eq!(sandbox.read("out/claims/acme.csv").lines().count(), 1 + 30);
    assert_contains(&sandbox.read("out/claims/acme.sites.csv"), ",40,30,0.75,60,");
    sandbox.ok("run --installs installs.csv --out out");
    assert_eq!(sandbox.read("out/blocklists/acme/sites.txt"), "bad\n");
    assert_eq!(sandbox.read("out/blocklists/acme/sites-added.txt"), "");
}

#[test]
fn a_claim_adds_up_to_the_days_charges_and_to_the_tables() {
    let sandbox = Sandbox::new();
    let mut log = "install_id,platform,publisher,tracker,site,vendor_rejected,\
        touch_time,install_begin_time,install_time\n"
        .to_owned();
    for number in 0..90 {
        let (site, time) = (["euro", "dollar"][number % 2], 1_772_366_400 + number * 60);
        let (is_rejected, touch, begin) = (number < 30, time - 10 - number % 7, time - 50);
        writeln!(log, "i{number},android,acme,spring,{site},{is_rejected},{touch},{begin},{time}")
            .unwrap();
    }
    sandbox.write("installs.csv", log);
    sandbox.write(
        "totals.csv",
        "date,publisher,tracker,site,clicks,cost,currency\n\
         2026-03-01,acme,spring,euro,900,45,EUR\n\
         2026-03-01,acme,spring,dollar,900,75,USD\n\
         2026-03-01,acme,summer,other,900,7,USD\n",
    );
    let summary =
        squeezed(&sandbox.ok("run --installs installs.csv --clicks totals.csv --out out"));
    assert_contains(&summary, "To claim 45.00 EUR, 75.00 USD for 60 installs");
    assert_contains(&sandbox.manifest("out").warnings.concat(), "7.00 USD, for sources such as");
    let rows = sandbox.read("out/claims/acme.csv");
    assert_eq!([",1.5,EUR,", ",2.5,USD,"].map(|cost| rows.matches(cost).count()), [30, 30]);
    let sites = sandbox.table("out", &SITES);
    let mut disputed = Vec::from_iter(sites.floats("cost_disputed").unwrap().iter().flatten());
    disputed.sort_by(f64::total_cmp);
    assert_eq!(disputed, [45.0, 75.0]);
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    assert_eq!(installs.flags("disputed").unwrap().num_trues(), 60);
}

#[test]
fn explain_gives_an_installs_times_and_reasons() {
    let sandbox = judged();
    let text = sandbox.ok("explain out --install i0");
    assert_contains(&text, "acme > spring > bad");
    assert_contains(&text, "2026-03-01 11:59:10 UTC");
    assert_contains(&text, "(click_injection): ");
    for query in ["i0", "c0", "--click c0"] {
        assert_eq!(sandbox.ok(&format!("explain out {query}")), text);
    }

    assert_contains(&sandbox.ok("explain out i79"), "Install i79: not_fraud, 0 points");
    let replayed = (71..74).fold(sandbox.read("installs.csv"), |log, click| {
        log.replace(&format!(",c{click},"), ",c70,")
    });
    sandbox.write("installs.csv", replayed);
    sandbox.ok("run --installs installs.csv --out out");
    assert_contains(&sandbox.ok("explain out c70"), "4 installs match");
}

#[test]
fn explain_gives_a_sources_verdict_and_what_lies_within_it() {
    let sandbox = judged();
    let site = sandbox.ok("explain out --site bad --publisher acme");
    for wanted in
        ["Site acme > spring > bad: block", "30 (75%)", "60.00 USD", "30 installs, such as"]
    {
        assert_contains(&site, wanted);
    }
    assert_contains(&site, "Not checked");
    let tracker = sandbox.ok("explain out spring");
    assert!(tracker.starts_with("Tracker acme > spring: "));
    assert_contains(tracker.split_once("Its sites").unwrap().1, "good");
}

#[test]
fn explain_refuses_what_it_cannot_find() {
    let sandbox = judged();
    assert_contains(&sandbox.refused("explain out --site Bad"), "there is a site `bad`");
    assert_contains(&sandbox.refused("explain out --site bad --app other"), "no site matches");
    assert_contains(&sandbox.refused("explain out --install i80"), "no install matches `i80`");
    assert_contains(&sandbox.refused("explain out --click i0"), "no click matches `i0`");
    assert_contains(&sandbox.refused("explain . bad"), "not an output folder");
    sandbox.write("out/findings.parquet", "torn");
    assert_contains(&sandbox.refused("explain out bad"), "findings.parquet");
}

/// The text with each run of spaces as one.
fn squeezed(text: &str) -> String {
    text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn compare_shows_a_setting_and_the_verdicts_it_moves() {
    let sandbox = judged();
    assert_contains(&sandbox.ok("compare out out"), "No differences");
    sandbox.write("trial.toml", "[detect]\nblock_share = 0.9\n");
    sandbox.ok("run --installs installs.csv --config trial.toml --out trial");
    let text = squeezed(&sandbox.ok("compare out trial"));
    assert_contains(&text, "detect.block_share 0.2 0.9\n");
    assert_contains(&text, "Sites to block 1 0\n");
    assert_contains(&text, "block, 75% of 40 review, 75% of 40 acme > spring > bad\n");
    assert!(!text.contains("good") && !text.contains("score differs"), "{text}");
}

#[test]
fn compare_counts_installs_that_one_run_lacks() {
    let sandbox = judged();
    let log = sandbox.read("installs.csv");
    sandbox.write("fewer.csv", &log[..log.find("i78,").unwrap()]);
    sandbox.ok("run --installs fewer.csv --out fewer");
    assert_contains(&squeezed(&sandbox.ok("compare out fewer")), "not_fraud absent 2\n");
    assert_contains(&squeezed(&sandbox.ok("compare fewer out")), "absent not_fraud 2\n");
}

#[test]
fn every_parquet_file_of_a_run_is_documented() {
    let sandbox = judged();
    for entry in std::fs::read_dir(sandbox.path("out")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let is_documented = OUTPUT_TABLES.iter().any(|table| table.file_name() == name);
        assert!(is_documented || !name.ends_with(".parquet"), "{name}");
    }
}

#[test]
fn the_outputs_page_is_current() {
    const A_SIGNAL: &str = "One for each signal. `adsift weights show` says what each means.";
    let mut page = include_str!("reports/outputs-introduction.md").replace("\r\n", "\n");
    let mut first_file = HashMap::new();
    for table in OUTPUT_TABLES {
        let file = table.file_name();
        write!(page, "\n## {file}\n\n{}\n\n", table.description).unwrap();
        page += "| Column | Type | Meaning |\n|---|---|---|\n";
        let columns = table.parts.iter().flat_map(|part| *part).map(|column| {
            let described_in = first_file.entry((column.name, column.description));
            (column, described_in.or_insert(file.clone()).clone())
        });
        // Columns that an earlier table describes share one row.
        for run in columns.collect::<Vec<_>>().chunk_by(|one, next| one.1 == next.1) {
            let (earlier, names) = (&run[0].1, Vec::from_iter(run.iter().map(|row| row.0.name)));
            if *earlier == file || run.len() == 1 {
                let meanings = run.iter().map(|(column, _)| {
                    let is_signal = table.name == DEVICES.name && column.kind == Kind::Flag;
                    (column, if is_signal { A_SIGNAL } else { column.description })
                });
                for alike in meanings.collect::<Vec<_>>().chunk_by(|one, next| one.1 == next.1) {
                    let names = Vec::from_iter(alike.iter().map(|row| row.0.name)).join("`, `");
                    let (kind, meaning) = (type_name(alike[0].0.kind), alike[0].1);
                    writeln!(page, "| `{names}` | {kind} | {meaning} |").unwrap();
                }
            } else if let [first, _, _, _, _, .., last] = names[..] {
                writeln!(page, "| `{first}` to `{last}` | | As in `{earlier}`. |").unwrap();
            } else {
                writeln!(page, "| `{}` | | As in `{earlier}`. |", names.join("`, `")).unwrap();
            }
        }
    }
    assert_page_is_current("docs/outputs.md", &page);
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Text | Kind::Category => "text",
        Kind::Time => "timestamp",
        Kind::Date => "date",
        Kind::Int => "integer",
        Kind::Float => "float",
        Kind::Flag => "boolean",
        Kind::TextList => "list of text",
    }
}
