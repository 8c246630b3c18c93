//! The main job.

use std::fmt::Write;

use adsift_core::schema::{FINDINGS, JUDGED_INSTALLS, PUBLISHERS, SEGMENTS, SITES, TRACKERS};
use adsift_table::FrameExt;
use polars::prelude::{DataFrame, IntoLazy, col, lit};

use crate::support::{Outcome, Sandbox, assert_contains, assert_page_is_current, project_file};

/// Forty installs on each of two sites, at 2.50 EUR each. The first `tor` installs of `bad` come
/// from the exits in `exits.txt`.
fn two_sites(tor: usize) -> Sandbox {
    let mut installs =
        "install_time,install_id,app_id,publisher,tracker,site,campaign,ip,country,cost,currency\n"
            .to_owned();
    let mut exits = String::new();
    for n in 0..80 {
        let (site, ip) = (["bad", "good"][n / 40], format!("84.{}.{n}.7", 128 + n % 60));
        writeln!(
            installs,
            "2026-11-09T10:{:02}:07Z,i{n},app,net,{site}-link,{site},autumn,{ip},DE,2.50,EUR",
            n % 60
        )
        .unwrap();
        if n < tor {
            writeln!(exits, "{ip}").unwrap();
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("installs.csv", installs);
    sandbox.write("exits.txt", exits);
    sandbox
}

const RUN: &str = "run --installs installs.csv --intel tor=exits.txt --out out";

fn only(frame: &DataFrame, column: &str, value: &str) -> DataFrame {
    frame.clone().lazy().filter(col(column).eq(lit(value))).collect().unwrap()
}

fn texts<'a>(frame: &'a DataFrame, column: &str) -> Vec<&'a str> {
    frame.text(column).unwrap().iter().map(Option::unwrap_or_default).collect()
}

fn floats(frame: &DataFrame, column: &str) -> Vec<Option<f64>> {
    frame.floats(column).unwrap().iter().collect()
}

#[test]
fn an_installs_file_alone_gives_verdicts_money_and_evidence() {
    let sandbox = two_sites(30);
    let summary = sandbox.ok(RUN);

    let sites = sandbox.table("out", &SITES);
    assert_eq!(texts(&sites, "action"), ["block", "ok"]);
    assert_eq!(floats(&sites, "fraud_share"), [Some(0.75), Some(0.0)]);
    assert_eq!(floats(&sites, "cost_at_risk"), [Some(75.0), Some(0.0)]);
    assert_eq!(floats(&sandbox.table("out", &PUBLISHERS), "cost"), [Some(200.0)]);
    let segments = sandbox.table("out", &SEGMENTS);
    assert_eq!(
        (texts(&segments, "segment"), floats(&segments, "fraud_share")),
        (vec!["autumn"], vec![Some(0.375)])
    );

    let finding = only(&sandbox.table("out", &FINDINGS), "subject", "site");
    assert_eq!(
        (texts(&finding, "reason"), floats(&finding, "observed")),
        (vec!["tor"], vec![Some(0.75)])
    );
    assert_contains(texts(&finding, "evidence")[0], "30 of the 40 installs");

    let manifest = sandbox.manifest("out");
    let flat = manifest.reasons.iter().find(|reason| reason.id == "flat_tti").unwrap();
    assert_eq!(
        (flat.checked, flat.why.as_deref()),
        (false, Some("needs `touch_time` in the installs"))
    );
    for wanted in ["bad-link", "tor", "75.00", "flat_tti"] {
        assert_contains(&summary, wanted);
    }
}

#[test]
fn an_installs_score_is_the_sum_of_its_findings() {
    let sandbox = Sandbox::new();
    assert_contains(&sandbox.ok("demo"), "adsift-demo");
    let findings = only(&sandbox.table("adsift-demo", &FINDINGS), "subject", "install");
    let mut points = std::collections::HashMap::new();
    for (id, given) in texts(&findings, "install_id")
        .into_iter()
        .zip(findings.ints("points").unwrap().no_null_iter())
    {
        *points.entry(id).or_insert(0) += given;
    }
    let installs = sandbox.table("adsift-demo", &JUDGED_INSTALLS);
    let verdicts = texts(&installs, "fraud_level").into_iter().zip(texts(&installs, "fraud_type"));
    let scores = texts(&installs, "install_id")
        .into_iter()
        .zip(installs.ints("fraud_score").unwrap().no_null_iter());
    for ((id, score), (level, kind)) in scores.zip(verdicts) {
        assert_eq!(score, points.get(id).copied().unwrap_or(0));
        assert_eq!(
            (score > 33, score > 33),
            (matches!(level, "likely_fraud" | "fraud"), !kind.is_empty())
        );
    }
    assert!(sandbox.manifest("adsift-demo").totals.blocked_sites > 3);
    sandbox.ok("demo");
}

#[test]
fn the_output_depends_on_neither_threads_nor_file_order() {
    let sandbox = Sandbox::new();
    sandbox.ok("simulate --out week --installs 6000 --sites 40 --all-columns --daily");
    let days = std::fs::read_dir(sandbox.path("week")).unwrap().map(|entry| entry.unwrap().path());
    let mut days: Vec<_> = days.filter(|day| day.join("installs.csv").exists()).collect();
    for (threads, out) in [("1", "one"), ("5", "five")] {
        let mut command = sandbox.command();
        command
            .env("RAYON_NUM_THREADS", threads)
            .env("POLARS_MAX_THREADS", threads)
            .args(["run", "--out", out]);
        for log in ["installs", "clicks", "events", "signals"] {
            command
                .arg(format!("--{log}"))
                .args(days.iter().map(|day| day.join(format!("{log}.csv"))));
        }
        assert_eq!(Outcome::of(&mut command).code, Some(0));
        days.reverse();
    }
    for name in ["installs", "findings", "sites", "trackers", "publishers", "segments", "devices"] {
        let bytes =
            |out: &str| std::fs::read(sandbox.path(format!("{out}/{name}.parquet"))).unwrap();
        assert!(bytes("one") == bytes("five"), "{name} differs");
    }
}

#[test]
fn talkingdata_clicks_are_a_whole_run() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "clicks.csv",
        "ip,app,device,os,channel,click_time,attributed_time,is_attributed\n\
         1,12,1,13,497,2017-11-07 09:30:38,,0\n\
         2,12,1,13,497,2017-11-07 09:31:00,2017-11-07 09:34:18,1\n\
         3,12,1,13,259,2017-11-07 09:32:11,,0\n",
    );
    sandbox.ok("run --clicks clicks.csv --out out");
    let totals = sandbox.manifest("out").totals;
    assert_eq!(
        (totals.clicks, totals.installs, totals.trackers, totals.median_tti_seconds),
        (3, 1, 2, Some(198.0))
    );
    assert_eq!(floats(&sandbox.table("out", &TRACKERS), "conversion_rate"), [Some(0.0), Some(0.5)]);
}

#[test]
fn bad_input_leaves_the_earlier_output_whole() {
    let sandbox = two_sites(30);
    sandbox.ok(RUN);
    let before = sandbox.read("out/manifest.json");
    sandbox.write("installs.csv", "install_time,install_id\n2026-11-09T10:00:00Z,a\nyesterday,b\n");
    let error = sandbox.refused(RUN);
    for wanted in ["installs.csv", "line 3", "yesterday", "remedy"] {
        assert_contains(&error, wanted);
    }
    assert_eq!(sandbox.read("out/manifest.json"), before);
    assert_eq!(sandbox.table("out", &JUDGED_INSTALLS).height(), 80);
    assert_contains(&sandbox.refused("run --out out"), "give --installs");
}

#[test]
fn a_header_alone_is_an_empty_day() {
    let sandbox = Sandbox::new();
    sandbox.write("installs.csv", "install_time,install_id\n");
    sandbox.ok("run --installs installs.csv --out out");
    assert_eq!(sandbox.table("out", &SITES).height(), 0);
}

#[test]
fn schedulers_get_json_and_an_exit_status() {
    let sandbox = two_sites(30);
    let outcome = sandbox.run(&format!("{RUN} --json --fail-on block"));
    let json: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((outcome.code, &json["totals"]["fraud_installs"]), (Some(1), &30.into()));
    assert!(json["block"].as_array().unwrap().iter().any(|source| source["site"] == "bad"));

    let sandbox = two_sites(8);
    assert_eq!(sandbox.run(&format!("{RUN} --fail-on block")).code, Some(0));
    assert_eq!(sandbox.run(&format!("{RUN} --fail-on review")).code, Some(1));
}

#[test]
fn settings_change_points_and_exclude_trackers() {
    let sandbox = two_sites(30);
    sandbox.write(
        "adsift.toml",
        "[reasons.tor]\nexcess_points = 33\n[intel.urls]\naws = \"http://127.0.0.1/?token=hush\"\n",
    );
    sandbox.ok(RUN);
    assert!(!sandbox.read("out/manifest.json").contains("hush"));
    assert_eq!(texts(&sandbox.table("out", &SITES), "action"), ["review", "ok"]);

    sandbox.write("other.toml", "[detect]\nexclude_trackers = [\"bad*\", \"typo\"]\n");
    sandbox.ok(&format!("{RUN} --config other.toml"));
    let trackers = sandbox.table("out", &TRACKERS);
    assert_eq!(
        trackers.flags("excluded").unwrap().no_null_iter().collect::<Vec<_>>(),
        [true, false]
    );
    assert_eq!(
        (sandbox.table("out", &FINDINGS).height(), floats(&trackers, "fraud_share")),
        (0, vec![None, Some(0.0)])
    );
    assert_contains(&sandbox.manifest("out").warnings.concat(), "`typo` is not in the input");
}

#[test]
fn cost_comes_from_the_log_then_the_cpi_table_then_daily_totals() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "installs.csv",
        "install_time,install_id,publisher,tracker,site,country,cost,currency\n\
         2026-11-09T10:00:01Z,logged,priced,t,s,US,9,EUR\n\
         2026-11-09T10:00:02Z,general,priced,t,s,DE,,\n\
         2026-11-09T10:00:03Z,specific,priced,t,s,US,,\n\
         2026-11-09T10:00:04Z,half,totalled,t,a,US,,\n\
         2026-11-09T10:00:05Z,other-half,totalled,t,b,US,,\n\
         2026-11-09T10:00:06Z,unknown,free,t,s,US,,\n",
    );
    sandbox
        .write("totals.csv", "date,publisher,tracker,clicks,cost\n2026-11-09,totalled,t,500,7\n");
    sandbox.write(
        "adsift.toml",
        "[[cost.cpi]]\npublisher = \"priced\"\namount = 1\ncurrency = \"USD\"\n\
         [[cost.cpi]]\npublisher = \"priced\"\ncountry = \"us\"\namount = 2\ncurrency = \"USD\"\n",
    );
    sandbox.ok("run --installs installs.csv --clicks totals.csv --out out");
    let costs = floats(&sandbox.table("out", &JUDGED_INSTALLS), "cost");
    assert_eq!(costs, [Some(9.0), Some(1.0), Some(2.0), Some(3.5), Some(3.5), None]);
}

#[test]
fn init_writes_the_defaults_and_overwrites_nothing() {
    let sandbox = two_sites(30);
    sandbox.ok(RUN);
    let defaults = sandbox.manifest("out").settings;
    sandbox.ok("init");
    sandbox.ok(RUN);
    assert_eq!(sandbox.manifest("out").settings, defaults);

    let written: toml::Table = sandbox.read("adsift.toml").parse().unwrap();
    for (id, settings) in defaults["reasons"].as_object().unwrap() {
        assert_eq!(&serde_json::to_value(&written["reasons"][id]).unwrap(), settings);
    }
    assert_contains(&sandbox.refused("init"), "already exists");
}

#[test]
fn a_wrong_setting_is_refused_with_its_line_and_the_nearest_key() {
    let sandbox = two_sites(1);
    for (settings, wanted) in [
        ("[detect]\n\nblock_shar = 0.3\n", ["line 3", "did you mean `block_share`?"]),
        ("[reasons.low_ttl]\n", ["line 1", "did you mean `low_tti`?"]),
        ("block_share = 0.3\n", ["line 1", "belongs under `[detect]`"]),
        ("[detect]\nblock_share = 20\n", ["line 2", "from 0 to 1"]),
        ("[detect]\nconfidence = nan\n", ["line 2", "out of range"]),
        ("[detect]\ndisable_reasons = [\"torr\"]\n", ["line 2", "did you mean `tor`?"]),
        ("[reasons.tor]\npoints = \"ten\"\n", ["line 2", "ten"]),
    ] {
        sandbox.write("adsift.toml", settings);
        let error = sandbox.refused(RUN);
        wanted.iter().chain(&["adsift.toml"]).for_each(|wanted| assert_contains(&error, wanted));
    }
}

#[test]
fn reasons_are_listed_explained_and_documented() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("reasons").lines().take_while(|line| !line.is_empty()).count(), 39);
    assert_contains(&sandbox.ok("reasons low_tti"), "max_seconds = 10");
    assert_contains(&sandbox.refused("reasons flat"), "flat_tti");
    assert_page_is_current("docs/reasons.md", &sandbox.ok("reasons --markdown"));
}

#[test]
fn evaluate_scores_labels_and_vendor_verdicts() {
    let sandbox = two_sites(30);
    sandbox.ok(RUN);
    // Installs 0 to 29 are accused; 5 to 34 are labelled fraud.
    let labels = (0..80).map(|n| format!("i{n},{}\n", (5..35).contains(&n)));
    sandbox.write(
        "labels.csv",
        format!("install_id,fraud\n{}stranger,true\n", labels.collect::<String>()),
    );
    let json: serde_json::Value =
        serde_json::from_str(&sandbox.ok("evaluate out --labels labels.csv --json")).unwrap();
    let counts =
        ["fraud_accused", "fraud_missed", "honest_accused", "honest_cleared", "unmatched_labels"];
    assert_eq!(counts.map(|name| json[name].as_u64().unwrap()), [25, 5, 5, 45, 1]);

    sandbox.write("vendor.csv", "AppsFlyer ID,Blocked Reason\ni0,bots\ni50,click_flood\n");
    let line = "evaluate out --labels vendor.csv --column blocked_reason";
    assert_contains(&sandbox.refused(line), "line 2: `bots` is not a known label");
    assert_contains(
        &sandbox.ok(&format!("{line} --fraud-when * --others-honest")),
        "recall                  0.500",
    );

    assert_contains(
        &sandbox.refused("evaluate out --vendor"),
        "no install in the output has a vendor's verdict",
    );
    let with_verdicts = sandbox.read("installs.csv").replace("EUR\n", "EUR,\n").replacen(
        "EUR,\n",
        "EUR,bots\n",
        15,
    );
    sandbox.write("installs.csv", with_verdicts.replace("currency", "currency,vendor_reason"));
    sandbox.ok(RUN);
    assert_contains(&sandbox.ok("evaluate out --vendor"), "precision               0.500");
}

#[test]
fn the_library_does_what_the_command_does() {
    let sandbox = two_sites(30);
    let mut job = adsift::Job::new(sandbox.path("out"));
    job.installs.push(sandbox.path("installs.csv"));
    job.intel.push(format!("tor={}", sandbox.path("exits.txt").display()).into());
    let config = adsift::Config::from_toml("intel.use_feeds = false").unwrap();
    let summary = adsift::run(&job, &config).unwrap();
    assert_eq!((summary.installs, summary.fraud_installs, summary.blocked_sites), (80, 30, 1));
}

#[test]
fn the_samples_in_the_readme_run() {
    let readme = std::fs::read_to_string(project_file("README.md")).unwrap().replace("\\\n", "");
    let line = readme
        .lines()
        .find(|line| line.starts_with("adsift run") && line.contains("data/"))
        .unwrap();
    let sandbox = Sandbox::new();
    let in_checkout =
        |word: &str| if word.starts_with("data/") { project_file(word) } else { word.into() };
    let outcome =
        Outcome::of(sandbox.command().args(line.split_whitespace().skip(1).map(in_checkout)));
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(
        sandbox.manifest("out").inputs.iter().all(|input| input.kept > 0 && input.rejected == 0)
    );
}

#[test]
fn a_signal_that_makes_a_device_suspect_is_not_counted_again() {
    let sandbox = Sandbox::new();
    sandbox
        .write("installs.csv", "install_time,device_id,platform\n2026-11-09T10:00:07Z,d,android\n");
    sandbox.write(
        "signals.csv",
        "time,device_id,platform,vpn_public\n2026-11-09T10:00:07Z,d,android,true\n",
    );
    let reasons = || {
        sandbox.ok("run --installs installs.csv --signals signals.csv --out out");
        sandbox.table("out", &JUDGED_INSTALLS).lists("reasons").unwrap()[0].join(" ")
    };
    assert_eq!(reasons(), "proxy");
    sandbox.ok("weights set vpn_public 100");
    assert_eq!(reasons(), "suspect_device");
}
