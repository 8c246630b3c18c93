use std::fs;

use adsift_core::manifest::Window;
use adsift_core::schema::FINDINGS;
use adsift_table::{FrameExt, stack};
use calamine::{DataType as _, Reader};

use polars::prelude::*;

use super::fixture::{Run, Site, site};
use crate::claims::claim::Billing;
use crate::tables::sources::SourceKey;

#[test]
fn a_claim_holds_its_own_publishers_fraud_and_nothing_else() {
    let sites =
        [site("acme", "t", "s1"), site("rival", "t", "s2"), site("fair", "t", "s3").honest()];
    let output = Run::of(&sites).write(None);
    let files =
        ["acme.csv", "acme.sites.csv", "acme.xlsx", "rival.csv", "rival.sites.csv", "rival.xlsx"];
    assert_eq!(output.files("claims"), files);
    assert_eq!(output.column("claims/acme.csv", "click_id"), ["c0-0", "c0-1", "c0-2"]);
    for (name, value) in [
        ("install_time_utc", "2026-03-01 12:00:00"),
        ("ip", "203.0.113.9"),
        ("reason", "flat_tti"),
        ("evidence", "Its click came 5 days early."),
        ("cost", "2.5"),
    ] {
        assert_eq!(output.column("claims/acme.csv", name), [value; 3]);
    }
    let sheets = ["Claim", "Sites", "Disputed installs"];
    let cells = sheets.map(|name| output.worksheet("claims/acme.xlsx", name).concat()).concat();
    let everything =
        cells + &output.read("claims/acme.csv") + &output.read("claims/acme.sites.csv");
    assert!(
        everything.contains("s1") && !everything.contains("rival") && !everything.contains("s2")
    );
}

#[test]
fn rejected_installs_stand_apart_and_cost_nothing() {
    let output = Run::of(&[Site { rejected: 1, ..site("acme", "t", "s") }]).write(None);
    assert_eq!(output.column("claims/acme.already-rejected.csv", "install_id"), ["i0-0"]);
    assert_eq!(output.column("claims/acme.csv", "install_id"), ["i0-1", "i0-2"]);
    assert_eq!(output.worksheet("claims/acme.xlsx", "Already rejected").len(), 2);
    let summary = ["delivered", "disputed", "already_rejected", "amount_USD"];
    let summary = summary.map(|name| output.column("claims/acme.sites.csv", name).concat());
    assert_eq!(summary, ["4", "2", "1", "5"]);
}

#[test]
fn currencies_are_never_added_and_unknown_cost_is_not_zero() {
    let priced = |name, cost| Site { cost, ..site("acme", "t", name) };
    let sites =
        [priced("a", Some((0.1, "USD"))), priced("b", Some((2.0, "EUR"))), priced("c", None)];
    let output = Run::of(&sites).write(None);
    assert_eq!(output.column("claims/acme.sites.csv", "amount_USD"), ["0.3", "", "unknown"]);
    assert_eq!(output.column("claims/acme.sites.csv", "amount_EUR"), ["", "6", "unknown"]);
    assert_eq!(output.column("claims/acme.csv", "cost")[6..], ["unknown"; 3]);
    let cover = output.worksheet("claims/acme.xlsx", "Claim");
    let lines = ["Amount claimed (EUR)|6", "Amount claimed (USD)|0.3", "Disputed, cost unknown|3"];
    assert_eq!(cover[6..9], lines);
}

#[test]
fn nothing_is_claimed_from_an_allowed_source() {
    let sites = [site("acme", "t", "a"), site("acme", "t", "b").allowed()];
    assert_eq!(Run::of(&sites).write(None).column("claims/acme.csv", "site"), ["a"; 3]);
}

#[test]
fn settings_narrow_a_claim() {
    let weak = Site { score: 66, ..site("acme", "t1", "weak") };
    let reviewed = Site { action: "review", ..site("acme", "t0", "reviewed") };
    let mut run = Run::of(&[reviewed, weak]);
    run.settings.claim_min_score = 67;
    assert_eq!(run.write(None).column("claims/acme.sites.csv", "site"), ["reviewed"]);
    (run.settings.claim_min_score, run.settings.claim_blocked_only) = (34, true);
    assert_eq!(run.write(None).column("claims/acme.sites.csv", "site"), ["weak"]);
}

#[test]
fn a_long_workbook_has_real_times_and_leaves_no_temporary_file() {
    let output = Run::of(&[Site { fraud: 2_500, ..site("acme", "t", "s") }]).write(None);
    let cells = output.workbook("claims/acme.xlsx").worksheet_range("Disputed installs").unwrap();
    let column = cells.headers().unwrap().iter().position(|name| name == "install_time_utc");
    let last = &cells[(2_500, column.unwrap())];
    assert!(last.is_datetime());
    assert_eq!(last.as_datetime().unwrap().to_string(), "2026-03-01 12:00:00");
    assert_eq!(output.files("claims").len(), 3);
}

#[test]
fn a_log_without_source_names_still_gets_its_claim() {
    let output = Run::of(&[Site { key: SourceKey::default(), ..site("", "", "") }]).write(None);
    assert_eq!(output.column("claims/no-publisher.sites.csv", "disputed"), ["3"]);
    assert_eq!(output.read("blocklists/no-publisher/sites.txt"), "");
}

#[test]
fn the_same_results_give_the_same_bytes_a_second_later() {
    let run = Run::of(&[site("acme", "t", "a"), site("rival", "t", "b")]);
    let first = run.write(None);
    std::thread::sleep(std::time::Duration::from_millis(1_100));
    let second = run.write(None);
    for file in first.files("") {
        assert!(
            fs::read(first.path(&file)).unwrap() == fs::read(second.path(&file)).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn weak_reasons_are_claimed_only_with_a_verdict_on_the_source_behind_them() {
    let weak = |publisher, action| Site { action, points: 30, ..site(publisher, "t", "s") };
    let strong = Site { action: "ok", ..site("strong", "t", "s") };
    let sites = [weak("fine", "ok"), weak("small", "too_few"), weak("reviewed", "review"), strong];
    let output = Run::of(&sites).write(None);
    let workbooks = output.files("claims").into_iter().filter(|file| file.ends_with(".xlsx"));
    assert_eq!(Vec::from_iter(workbooks), ["reviewed.xlsx", "strong.xlsx"]);
    for line in [
        "risk  30.00 USD",
        "claim       15.00 USD for 6 installs",
        "15.00 USD for 6 installs, for weak",
    ] {
        assert!(output.summary.contains(line), "{}", output.summary);
    }
}

#[test]
fn a_row_quotes_what_its_reason_rests_on_and_no_more() {
    for (reason, column, value, quote) in [
        ("duplicate_ip", "ip", "198.51.100.23", "Subnet: 198.51.100.0/24."),
        ("tor", "ip", "2001:db8:7:8::1", "Subnet: 2001:db8:7::/48."),
        ("crawler", "user_agent", "curl/8.1", "User agent: curl/8.1."),
        ("disposable_email", "email", "jo@burner.example", "E-mail domain: burner.example."),
        ("duplicate_ip", "ip", "9f86d081", ""),
        ("flat_tti", "user_agent", "curl/8.1", ""),
    ] {
        let mut run = Run::of(&[Site { reason, ..site("acme", "t", "s") }]);
        run.set(column, value);
        let evidence = &run.write(None).column("claims/acme.csv", "evidence")[0];
        assert_eq!(evidence, format!("Its click came 5 days early. {quote}").trim_end());
    }
}

#[test]
fn a_site_carries_its_pools_sentence_or_an_example_and_no_sentence_twice() {
    let mut run =
        Run::of(&[site("acme", "own", "a"), site("acme", "pool", "b"), site("rival", "t", "c")]);
    let on_sources = df! {
        "subject" => ["site", "site", "tracker"],
        "app_id" => ["app"; 3],
        "publisher" => ["acme"; 3],
        "tracker" => ["own", "own", "pool"],
        "site" => [Some("a"), Some("a"), None],
        "reason" => ["flat_tti", "click_spamming", "flat_tti"],
        "evidence" => ["Times are flat.", "Few convert. Times are flat.", "The pool is flat."],
    };
    let sentences = [
        ["It came early. Times are flat."; 3],
        ["It came early. The pool is flat."; 3],
        ["It came early."; 3],
    ];
    run.findings.with_column(Column::new("evidence".into(), sentences.concat())).unwrap();
    run.findings = stack([on_sources.unwrap(), run.findings], &FINDINGS).unwrap();
    let output = run.write(None);
    assert_eq!(
        output.column("claims/acme.sites.csv", "evidence"),
        ["Times are flat. Few convert.", "The pool is flat."]
    );
    assert_eq!(
        output.column("claims/rival.sites.csv", "evidence"),
        ["For example: It came early."]
    );
}

#[test]
fn the_workbook_names_the_advertiser_and_its_real_worksheets_and_leads_with_evidence() {
    let mut run = Run::of(&[site("acme", "t", "s")]);
    run.settings.advertiser = Some("Garden Games".into());
    let output = run.write(None);
    let cover = output.worksheet("claims/acme.xlsx", "Claim");
    assert_eq!(cover[2], "Advertiser|Garden Games");
    let named =
        cover.iter().filter_map(|line| line.strip_prefix("Worksheet \"")?.split('"').next());
    assert_eq!(Vec::from_iter(named), output.workbook("claims/acme.xlsx").sheet_names()[1..]);
    let sheet = output.worksheet("claims/acme.xlsx", "Disputed installs");
    assert!(sheet[0].starts_with("site|click_id|evidence|"), "{}", sheet[0]);
    assert!(sheet[1].starts_with("s|c0-0|Its click came 5 days early.|"), "{}", sheet[1]);
}

#[test]
fn a_reinstall_is_not_claimed() {
    let mut run = Run::of(&[site("acme", "t", "s")]);
    let flags = [None, Some(true), Some(false), None];
    run.installs.with_column(Column::new("is_reinstall".into(), flags)).unwrap();
    assert_eq!(run.write(None).column("claims/acme.csv", "install_id"), ["i0-0", "i0-2"]);
}

#[test]
fn a_second_charge_is_claimed_apart_and_accuses_no_one() {
    let mut run = Run::of(&[Site { honest: 2, ..site("acme", "t", "s").honest() }]);
    run.installs.with_column(Column::new("duplicate_cost".into(), [None, Some(1.5)])).unwrap();
    let output = run.write(None);
    assert_eq!(output.column("claims/acme.charged-twice.csv", "cost"), ["1.5"]);
    assert!(output.column("claims/acme.csv", "cost").is_empty());
    let cover = output.worksheet("claims/acme.xlsx", "Claim").concat();
    assert!(
        cover.contains("Second charges, also claimed (USD)|1.5") && !cover.contains("fraudulent")
    );
}

#[test]
fn a_billing_period_holds_its_own_days_less_what_was_claimed_and_lists_the_withdrawn() {
    let on = |day, name| Site { day, ..site("acme", "t", name) };
    let run = Run::of(&[on(0, "before"), on(1, "first"), on(2, "last"), on(3, "after")]);
    let period = Window { from: "2026-03-02".parse().unwrap(), to: "2026-03-03".parse().unwrap() };
    let claimed =
        df!("app_id" => ["app"], "install_id" => ["i1-0"], "publisher" => ["acme"]).unwrap();
    let withdrawn =
        df!("publisher" => ["gone"], "install_id" => ["w"], "cost" => [4.0], "currency" => ["EUR"])
            .unwrap();
    let (output, record) = run.claim(Billing {
        period,
        claimed: &claimed,
        withdrawn: &withdrawn,
        claimed_events: &run.paid_events,
        withdrawn_events: &run.paid_events,
    });

    let ids = ["i1-1", "i1-2", "i2-0", "i2-1", "i2-2"];
    assert_eq!(output.column("acme.csv", "install_id"), ids);
    assert_eq!(Vec::from_iter(record.text("install_id").unwrap().iter().flatten()), ids);
    assert_eq!(output.column("acme.sites.csv", "amount_USD"), ["7.5", "5"]);
    let cover = output.worksheet("acme.xlsx", "Claim");
    let facts = [
        "Period (UTC)|2026-03-02 to 2026-03-03",
        "Installs delivered|8",
        "Installs disputed|5",
        "Amount claimed (USD)|12.5",
        "Left out as claimed before|1 install, 2.50 USD",
    ];
    assert_eq!(cover[4..9], facts);
    assert!(output.worksheet("acme.xlsx", "Claimed earlier")[1].contains("i1-0"));
    assert_eq!(output.column("gone.withdrawn.csv", "install_id"), ["w"]);
    assert!(output.summary.contains("4.00 EUR for 1 install"), "{}", output.summary);
}
