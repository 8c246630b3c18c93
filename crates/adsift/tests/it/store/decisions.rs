//! Ad-ops' decisions, and what changed since the last run.

use adsift_core::schema::{PUBLISHERS, SITES};
use adsift_store::CHANGES;

use super::{INSTALLS, RUN, give, rows, snapshot};
use crate::support::{Outcome, Sandbox, assert_contains};

/// On 1 March `net` has sites `a` and `b` under `t1` and `c` under `t2`; `other` has its own `a`.
fn four_sites() -> Sandbox {
    let sandbox = Sandbox::new();
    let sources = ["net,t1,a", "net,t1,b", "net,t2,c", "other,t3,a"].iter().enumerate();
    let rows = sources.map(|(n, source)| format!("2026-03-01T12:00:00Z,i{n},{source},d{n}\n"));
    give(&sandbox, "installs", &format!("{INSTALLS}{}", rows.collect::<String>()));
    sandbox
}

fn decide(sandbox: &Sandbox, words: &str) {
    sandbox.ok(&format!("decide {words} --store store"));
    sandbox.ok(RUN);
}

fn actions(sandbox: &Sandbox) -> Vec<String> {
    rows(&sandbox.table("out", &SITES), &["action"])
}

fn changes(sandbox: &Sandbox) -> Vec<String> {
    rows(&sandbox.table("out", &CHANGES), &["change", "subject", "site", "before", "after"])
}

#[test]
fn a_decision_reaches_the_sites_below_it_and_the_most_specific_wins() {
    let sandbox = four_sites();
    decide(&sandbox, "allow --site b --note partner");
    decide(&sandbox, "block --publisher net --note contract");
    let columns = ["publisher", "site", "action", "assessed_action", "decision", "decision_note"];
    let mut sites = rows(&sandbox.table("out", &SITES), &columns);
    sites.sort();
    assert_eq!(
        sites,
        [
            "net a block too_few block contract",
            "net b ok too_few allow partner",
            "net c block too_few block contract",
            "other a too_few too_few - -",
        ]
    );
    let publishers = rows(&sandbox.table("out", &PUBLISHERS), &["publisher", "action"]);
    assert_eq!(publishers, ["net block", "other too_few"]);
    assert_eq!(sandbox.run(&format!("{RUN} --fail-on block")).code, Some(1));

    decide(&sandbox, "clear --publisher net");
    decide(&sandbox, "clear --site b");
    assert_eq!(actions(&sandbox), ["too_few"; 4]);
    sandbox.ok(&format!("{RUN} --fail-on block"));
}

#[test]
fn a_decision_expires_by_the_windows_last_day() {
    let sandbox = four_sites();
    decide(&sandbox, "block --site c --until 2026-03-01");
    assert_eq!(changes(&sandbox), ["blocked site c too_few block"]);
    give(&sandbox, "installs", &format!("{INSTALLS}2026-03-02T12:00:00Z,x,net,t1,a,dx\n"));
    assert_eq!(changes(&sandbox), ["lapsed site c block too_few"]);
    assert_contains(&sandbox.ok("decide list --store store"), "until 2026-03-01 (expired)");
    sandbox.ok(&format!("{RUN} --to 2026-03-01"));
    assert!(actions(&sandbox).contains(&"block".to_owned()));
}

#[test]
fn an_unclear_decision_is_refused_or_warned_of() {
    let sandbox = four_sites();
    assert_contains(&sandbox.refused("decide block --site a --store store"), "net, other");
    assert_contains(&sandbox.refused("decide clear --site b --store store"), "no decision on");
    assert_contains(&sandbox.refused("decide block --site a --store typo"), "no store here");
    sandbox.refused("decide block --app x --store store");
    let unseen = sandbox.run("decide block --site typo --store store");
    assert_contains(&unseen.stderr, "the last run saw no site `typo`");

    let words = ["decide", "allow", "--site", "c", "--store", "store", "--note", "\x1b[2J"];
    assert_contains(&Outcome::of(sandbox.command().args(words)).stdout, "\\u{1b}[2J");
}

#[test]
fn a_retry_repeats_the_changes_and_the_next_day_does_not() {
    let sandbox = four_sites();
    decide(&sandbox, "block --site c");
    decide(&sandbox, "allow --site c");
    let stored = snapshot(&sandbox.path("store"));
    sandbox.ok(&format!("{RUN} --installs given.csv"));
    assert_eq!(changes(&sandbox), ["recovered site c block ok"]);
    assert!(snapshot(&sandbox.path("store")) == stored);

    give(&sandbox, "installs", &format!("{INSTALLS}2026-03-02T12:00:00Z,x,net,t1,a,dx\n"));
    assert!(changes(&sandbox).is_empty());
}

#[test]
fn late_evidence_changes_an_installs_level() {
    let sandbox = four_sites();
    let signal =
        "time,device_id,platform,frida,root_apps\n2026-03-01T12:00:00Z,d2,android,true,true\n";
    give(&sandbox, "signals", signal);
    let changed =
        rows(&sandbox.table("out", &CHANGES), &["change", "install_id", "site", "before"]);
    assert_eq!(changed, ["level_changed i2 c not_fraud"]);
}
