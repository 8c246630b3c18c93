use adsift_core::schema::{FINDINGS, JUDGED_INSTALLS, SITES};
use adsift_table::FrameExt;

use super::{csv_rows, total};
use crate::support::{Sandbox, assert_contains, project_file};

const CONTRACT: &str = r#"
[[rules]]
id = "abroad"
when = "country NOT IN ('US', 'CA')"
says = "The contract covers the US and Canada."
effect = "dispute"
"#;

/// Forty installs at 2 USD. Every tenth is in Brazil, and so is one organic install.
fn logs(settings: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let rows = (0..40).map(|n| {
        let country = if n % 10 == 0 { "BR" } else { "US" };
        format!("2026-03-02 10:{n:02}:00,i{n},acme,spring,news,{country},2,USD,false\n")
    });
    let header = "install_time,install_id,publisher,tracker,site,country,cost,currency,is_organic";
    let organic = "2026-03-02 11:00:00,organic,,,,BR,,,true";
    sandbox.write("installs.csv", format!("{header}\n{}{organic}\n", rows.collect::<String>()));
    sandbox.write("adsift.toml", settings);
    sandbox
}

#[test]
fn a_breach_is_claimed_and_is_no_fraud() {
    let sandbox = logs(CONTRACT);
    let summary = sandbox.ok("run --installs installs.csv --out out");
    assert_contains(&summary, "Fraud: 0 of 40");
    assert_contains(&summary, "8.00 USD for 4 installs");

    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    assert_eq!(installs.flags("disputed").unwrap().num_trues(), 4);
    assert_eq!(installs.lists("rules").unwrap()[..2], [vec!["abroad"], vec![]]);
    let sites = sandbox.table("out", &SITES);
    assert_eq!(sites.text("action").unwrap().get(0), Some("ok"));
    assert_eq!(sites.lists("rules").unwrap(), [["abroad"]]);
    for money in ["cost_at_risk", "cost_disputed"] {
        assert_eq!(sites.floats(money).unwrap().get(0), Some(8.0));
    }
    let claim = csv_rows(&sandbox, "out/claims/acme.csv");
    assert_eq!(total(&claim), 8.0);
    let shown = ["ground", "reason", "fraud_type", "evidence"].map(|name| &*claim[0][name]);
    assert_eq!(
        shown,
        ["breach of contract", "rule:abroad", "", "The contract covers the US and Canada."]
    );
    for asked in ["explain out i10", "explain out news"] {
        assert_contains(&sandbox.ok(asked), "The contract covers the US and Canada.");
    }
    assert_contains(&sandbox.read("out/report.html"), "The contract covers the US and Canada.");
}

#[test]
fn watching_changes_nothing_and_points_add_to_the_score() {
    let sandbox = logs(&CONTRACT.replace("dispute", "watch"));
    assert_contains(&sandbox.ok("run --installs installs.csv --out out"), "Money at risk  none");

    sandbox.write("adsift.toml", CONTRACT.replace("\"dispute\"", "\"points\"\npoints = 40"));
    assert_contains(&sandbox.ok("run --installs installs.csv --out out"), "Fraud: 4 of 40");
    let installs = sandbox.table("out", &JUDGED_INSTALLS);
    assert_eq!(installs.ints("fraud_score").unwrap().get(0), Some(40));
    assert_eq!(installs.lists("reasons").unwrap()[0], ["rule:abroad"]);
    assert_eq!(installs.text("credit_to").unwrap().get(0), None);
    let findings = sandbox.table("out", &FINDINGS);
    assert_eq!(
        findings.text("evidence").unwrap().get(0),
        Some("The contract covers the US and Canada.")
    );
}

#[test]
fn a_rule_is_tried_on_history_before_it_counts() {
    let sandbox = logs("");
    sandbox.ok("run --installs installs.csv --store store --out today");
    let catalog = sandbox.read("store/store.json");
    sandbox.write("trial.toml", CONTRACT);
    sandbox.ok("run --store store --trial --config trial.toml --out trial");
    assert_eq!(sandbox.read("store/store.json"), catalog);
    let compared = sandbox.ok("compare today trial");
    assert_contains(&compared, "4 paid installs at 1 site, 8.00 USD");
    assert_contains(&compared, "acme > spring > news");
}

#[test]
fn a_recorded_breach_is_not_repeated_nor_withdrawn_with_its_rule() {
    let sandbox = logs(CONTRACT);
    sandbox.ok("run --installs installs.csv --store store --out out");
    let claim = "claim --store store --from 2026-03-01 --to 2026-03-31 --record --out claim";
    assert_contains(&sandbox.ok(claim), "8.00 USD for 4 installs");
    for settings in [CONTRACT, ""] {
        sandbox.write("adsift.toml", settings);
        let again = sandbox.ok(claim);
        assert_contains(&again, "nothing");
        assert!(!again.contains("Withdrawn  8.00"), "{again}");
        assert!(!sandbox.path("claim/acme.withdrawn.csv").exists());
    }
}

#[test]
fn a_mistake_names_the_line_and_the_nearest_column() {
    let error = logs(&CONTRACT.replace("country", "contry"))
        .refused("run --installs installs.csv --out out");
    assert_contains(&error, "adsift.toml, line 4: rule `abroad`, at character 1");
    assert_contains(&error, "did you mean `country`?");
}

#[test]
fn every_rule_in_the_manual_can_be_copied() {
    let page = std::fs::read_to_string(project_file("docs/rules.md")).unwrap();
    let blocks = page.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap());
    let sandbox = logs(&blocks.collect::<String>());
    sandbox.ok("run --installs installs.csv --out out");
    assert_eq!(sandbox.manifest("out").rules.len(), page.matches("[[rules]]\nid").count());
}
