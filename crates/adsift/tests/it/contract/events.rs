use std::collections::BTreeMap;
use std::fmt::Write;

use adsift_core::schema::{PAID_EVENTS, SITES};
use adsift_table::FrameExt;
use chrono::DateTime;

use super::{csv_rows, total};
use crate::support::{Sandbox, assert_contains};

const MARCH_1: i64 = 1_772_323_200;
const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;
const PRICES: &str = "[[cost.cpa]]\nevent = 'goal'\namount = 5\ncurrency = 'USD'\n\
                      [[cost.cpa]]\nevent = 'purchase'\nshare = 0.1\nper = 'event'\n";

#[derive(Clone)]
struct Logs {
    installs: String,
    events: String,
    orders: String,
}

fn time(seconds: i64) -> String {
    DateTime::from_timestamp(MARCH_1 + seconds, 0).unwrap().format("%F %T").to_string()
}

/// Seconds from 1 March to a site's install of that number.
fn installed(number: i64) -> i64 {
    number * 1_801
}

/// An honest user does the tutorial and comes back. One in five reaches the goal after hours.
fn honest(number: i64) -> Vec<(&'static str, i64)> {
    let mut steps =
        vec![("tutorial", 200 + number * 37 % 900), ("session", 30 * HOUR + number * 977)];
    steps.extend((number % 5 == 0).then_some(("goal", 2 * HOUR + number * 311)));
    steps
}

impl Logs {
    /// Four honest sites of 100 installs, each with 20 goals.
    fn honest() -> Self {
        let logs = Self {
            installs: "install_time,install_id,publisher,tracker,site,user_id,device_id\n".into(),
            events: "event_time,install_id,event_name,revenue,currency,order_id,receipt\n".into(),
            orders: "order_id,order_time,amount,currency,status\n".into(),
        };
        ["a", "b", "c", "d"].into_iter().fold(logs, |logs, site| logs.site(site, honest))
    }

    fn site(mut self, site: &str, steps: impl Fn(i64) -> Vec<(&'static str, i64)>) -> Self {
        for number in 0..100 {
            let id = format!("{site}{number}");
            writeln!(
                self.installs,
                "{},{id},acme,spring,{site},user-{id},device-{id}",
                time(installed(number))
            )
            .unwrap();
            for (name, after) in steps(number) {
                writeln!(self.events, "{},{id},{name},,,,", time(installed(number) + after))
                    .unwrap();
            }
        }
        self
    }

    /// Of 20 USD, so that it costs 2.
    fn purchase(mut self, install: &str, at: i64, order: &str, receipt: &str) -> Self {
        writeln!(self.events, "{},{install},purchase,20,USD,{order},{receipt}", time(at)).unwrap();
        self
    }

    fn order(mut self, id: &str, at: i64, amount: u32, status: &str) -> Self {
        writeln!(self.orders, "{id},{},{amount},USD,{status}", time(at)).unwrap();
        self
    }

    fn write(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("adsift.toml", PRICES);
        sandbox.write("installs.csv", &self.installs);
        sandbox.write("events.csv", &self.events);
        sandbox.write("orders.csv", &self.orders);
        sandbox
    }

    /// The installs of the events that have reasons of their own, by the first of those.
    fn faults(&self) -> BTreeMap<String, Vec<String>> {
        let sandbox = self.write();
        sandbox.ok(&format!("run {INPUT} --out out"));
        let events = sandbox.table("out", &PAID_EVENTS);
        let mut faults = BTreeMap::<_, Vec<_>>::new();
        for (row, reasons) in events.lists("reasons").unwrap().iter().enumerate() {
            if events.flags("is_invalid").unwrap().get(row) == Some(true) {
                assert_eq!(events.flags("disputed").unwrap().get(row), Some(true));
                let install = events.text("install_id").unwrap().get(row).unwrap();
                faults.entry(reasons[0].to_owned()).or_default().push(install.to_owned());
            }
        }
        faults
    }

    fn counts(&self) -> String {
        self.faults()
            .iter()
            .map(|(reason, installs)| format!("{reason} {} ", installs.len()))
            .collect()
    }
}

const INPUT: &str = "--installs installs.csv --events events.csv --orders orders.csv";

fn moved_goal(number: i64, to: i64) -> Vec<(&'static str, i64)> {
    honest(number)
        .into_iter()
        .map(|(name, after)| (name, if name == "goal" { to } else { after }))
        .collect()
}

#[test]
fn events_are_billed_once_for_an_install_or_each_time() {
    let twice = |number| [honest(number), vec![("goal", 9 * HOUR + number)]].concat();
    let logs = Logs::honest().site("e", twice).purchase("a1", DAY, "o1", "").purchase(
        "a1",
        DAY + HOUR,
        "o2",
        "",
    );
    let sandbox = logs.write();
    assert_contains(
        &sandbox.ok(&format!("run {INPUT} --out out")),
        "Paid events: 182 billed, for 904.00 USD",
    );
    let sites = sandbox.table("out", &SITES);
    assert_eq!(sites.floats("cost").unwrap().get(0), Some(20.0 * 5.0 + 2.0 * 2.0));
    assert_eq!(logs.counts(), "");
}

#[test]
fn an_impossible_pace_is_forged_but_quick_users_and_a_wrong_clock_are_not() {
    assert_eq!(Logs::honest().site("x", |n| moved_goal(n, 20 + n)).counts(), "impossible_pace 20 ");
    let scaled = |n| honest(n).into_iter().map(|(name, after)| (name, after / 3)).collect();
    assert_eq!(Logs::honest().site("quick", scaled).counts(), "");
    let shifted = |n| honest(n).into_iter().map(|(name, after)| (name, after - 3 * HOUR)).collect();
    assert_eq!(Logs::honest().site("clock", shifted).counts(), "");
}

#[test]
fn a_goal_before_its_steps_is_forged_but_a_lost_or_unlogged_step_is_not() {
    let late_tutorial = |n| match n % 5 {
        0 => vec![
            ("goal", 3 * HOUR + n * 99),
            ("tutorial", 9 * HOUR),
            ("session", 30 * HOUR + n * 977),
        ],
        _ => honest(n),
    };
    // The first install is older than the log's first events.
    assert_eq!(Logs::honest().site("x", late_tutorial).counts(), "impossible_order 19 ");
    let without_tutorial = |n| honest(n).split_off(1);
    assert_eq!(
        Logs::honest()
            .site("lossy", |n| if n == 50 { without_tutorial(n) } else { honest(n) })
            .counts(),
        ""
    );
    assert_eq!(Logs::honest().site("unlogged", without_tutorial).counts(), "");
    let early =
        Logs::honest().site("x", |n| if n == 50 { moved_goal(n, -HOUR) } else { honest(n) });
    assert_eq!(early.faults()["impossible_order"], ["x50"]);
}

#[test]
fn many_goals_with_nothing_after_are_forged_but_keen_users_are_not() {
    let goal = |n: i64| vec![("tutorial", 200 + n * 37 % 900), ("goal", 2 * HOUR + n * 311)];
    assert_eq!(
        Logs::honest().site("x", |n| if n % 2 == 1 { goal(n) } else { honest(n) }).counts(),
        "nothing_after 50 "
    );
    assert_eq!(
        Logs::honest()
            .site("keen", |n| [goal(n), vec![("session", 30 * HOUR + n * 977)]].concat())
            .counts(),
        ""
    );
}

#[test]
fn an_order_id_counts_once_but_for_renewals_and_defaults() {
    let original = Logs::honest().purchase("a1", DAY, "o1", "valid");
    let replayed =
        original.clone().purchase("b1", DAY + HOUR, "o1", "").purchase("a1", DAY + 60, "o1", "");
    assert_eq!(replayed.faults()["repeated_order"], ["a1", "b1"]);
    assert_eq!(original.clone().purchase("a1", 8 * DAY, "o1", "").counts(), "");
    assert_eq!(original.purchase("b1", DAY, "0", "").purchase("c1", DAY, "0", "").counts(), "");
}

#[test]
fn a_failed_receipt_counts_unless_all_fail() {
    let one =
        Logs::honest().purchase("a1", DAY, "o1", "invalid").purchase("a2", DAY, "o2", "valid");
    assert_eq!(one.faults()["failed_receipt"], ["a1"]);
    let installs =
        ["a", "b", "c"].into_iter().flat_map(|site| (0..10).map(move |n| format!("{site}{n}")));
    let all = installs
        .fold(Logs::honest(), |logs, id| logs.purchase(&id, DAY, &format!("o-{id}"), "invalid"));
    assert_eq!(all.counts(), "");
}

/// One purchase of each kind on 2 March, and one on the 4th, which the orders do not cover.
fn purchases() -> Logs {
    let noon = DAY + 12 * HOUR;
    let bought = ["good", "missing", "refunded", "other", "retried"].into_iter().zip(1..);
    (bought
        .fold(Logs::honest(), |logs, (order, n)| logs.purchase(&format!("a{n}"), noon, order, "")))
    .purchase("a6", noon + 2 * DAY, "uncovered", "")
    .order("good", noon, 20, "paid")
    .order("refunded", noon, 20, "Refunded")
    .order("other", noon, 2, "paid")
    .order("retried", noon, 20, "failed")
    .order("retried", noon + 60, 20, "paid")
}

#[test]
fn purchases_are_checked_against_the_orders_of_covered_days() {
    let wanted = [("cancelled_order", "a3"), ("missing_order", "a2"), ("wrong_amount", "a4")];
    assert_eq!(
        purchases().faults(),
        wanted.map(|(reason, id)| (reason.to_owned(), vec![id.to_owned()])).into()
    );
}

#[test]
fn a_month_claims_each_event_once_and_withdraws_one_whose_order_comes_late() {
    let sandbox = purchases().write();
    sandbox.ok(&format!("run {INPUT} --store store --out out"));
    assert_eq!(total(&csv_rows(&sandbox, "out/claims/acme.events.csv")), 6.0);
    // The installs are from before this period, and their events are in it.
    let claim = "claim --store store --from 2026-03-02 --to 2026-03-31 --record --out claim";
    assert_contains(&sandbox.ok(claim), "6.00 USD for 3 events");
    assert_contains(&sandbox.ok(claim), "6.00 USD for 3 events, as claimed before");
    assert!(!sandbox.path("claim/acme.events.csv").exists());

    sandbox.write("late.csv", "order_id,amount\nmissing,20\n");
    sandbox.ok("run --orders late.csv --store store --out out");
    sandbox.ok(claim);
    let withdrawn = csv_rows(&sandbox, "claim/acme.withdrawn-events.csv");
    assert_eq!((withdrawn.len(), &*withdrawn[0]["order_id"]), (1, "missing"));
    sandbox.ok(claim);
    assert!(!sandbox.path("claim/acme.withdrawn-events.csv").exists());
}

#[test]
fn forgetting_a_user_reaches_their_orders_and_claimed_events() {
    let sandbox = purchases().write();
    sandbox.ok(&format!("run {INPUT} --store store --out out"));
    sandbox.ok("claim --store store --from 2026-03-01 --to 2026-03-31 --record --out claim");
    sandbox.ok("store forget --store store --user user-a3");
    sandbox.ok(&format!("run {INPUT} --store store --out out"));
    for table in ["orders", "events", "event_claims"] {
        let day = sandbox.path(format!("store/{table}/day=2026-03-02"));
        let file = std::fs::read_dir(day).unwrap().next().unwrap().unwrap().path();
        let stored =
            adsift_table::read_parquet_columns(&file, &PAID_EVENTS, &["order_id"]).unwrap();
        let ids = Vec::from_iter(stored.text("order_id").unwrap().iter().flatten());
        assert!(ids.contains(&"other") && !ids.contains(&"refunded"), "{table}: {ids:?}");
    }
}

#[test]
fn the_demos_events_follow_their_installs_and_its_money_adds_up() {
    let sandbox = Sandbox::new();
    sandbox.ok("demo --out out");
    let events = sandbox.table("out", &PAID_EVENTS);
    let (reasons, credit) = (events.lists("reasons").unwrap(), events.text("credit_to").unwrap());
    let stolen = Vec::from_iter(
        (0..events.height()).filter(|&row| reasons[row].first() == Some(&"stolen_install")),
    );
    assert!(!stolen.is_empty() && stolen.iter().all(|&row| credit.get(row).is_some()));

    let files = std::fs::read_dir(sandbox.path("out/claims")).unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let lists = names.filter(|name| {
        name.ends_with(".events.csv") || (name.ends_with(".csv") && name.matches('.').count() == 1)
    });
    let claimed: f64 =
        lists.map(|name| total(&csv_rows(&sandbox, &format!("out/claims/{name}")))).sum();
    let disputed: f64 =
        sandbox.table("out", &SITES).floats("cost_disputed").unwrap().iter().flatten().sum();
    assert!(claimed > 0.0 && (claimed - disputed).abs() < 0.01, "{claimed} against {disputed}");
}
