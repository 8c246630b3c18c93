//! The expected rows follow SQL's three-valued logic, worked by hand.

use adsift_core::schema::JUDGED_INSTALLS;
use adsift_table::{conform, list_column, time_column};
use polars::prelude::*;

use crate::{Rule, RuleMatches, check_rules};

fn rule(when: &str) -> Rule {
    let text = format!("id = 'r'\neffect = 'watch'\nwhen = {}", toml::Value::from(when));
    toml::from_str(&text).unwrap()
}

fn installs() -> DataFrame {
    let mut frame = df!(
        "country" => [Some("US"), Some("GB"), Some("DE"), None],
        "site" => [Some("a_b"), Some("axb"), Some("News 7"), None],
        "app_version" => [Some("4.9.0"), Some("4.10"), Some("v4.8.12-beta"), Some("unknown")],
        "ip" => [Some("10.1.2.3"), Some("9.9.9.9"), Some("2001:db8::1"), Some("5f3a9c")],
        "tti_seconds" => [Some(5.0), Some(60.0), None, Some(600.0)],
        "is_reinstall" => [Some(true), Some(false), None, None],
    )
    .unwrap();
    let days = (0..4).map(|day| Some(day * adsift_core::MICROS_PER_DAY));
    frame.with_column(time_column("install_time", days)).unwrap();
    let reasons = [vec!["tor"], vec![], vec!["proxy", "tor"], vec![]];
    frame.with_column(list_column("reasons", reasons.into_iter().map(Some))).unwrap();
    conform(&frame, &JUDGED_INSTALLS).unwrap()
}

fn tried<T>(when: &str, read: impl Fn(&RuleMatches) -> T) -> T {
    read(&RuleMatches::of_each([rule(when)].iter(), &installs()).unwrap()[0])
}

#[test]
fn conditions_match_as_in_sql() {
    let cases: &[(&str, &[u32])] = &[
        ("country = 'US'", &[0]),
        ("country <> 'US'", &[1, 2]),
        ("NOT country = 'US'", &[1, 2]),
        ("country NOT IN ('us', 'UK')", &[2]),
        ("country NOT IN ('US', NULL)", &[]),
        ("country IN ('US', NULL)", &[0]),
        ("country = NULL", &[]),
        ("country IS NULL", &[3]),
        ("country IS DISTINCT FROM 'US'", &[1, 2, 3]),
        ("country = 'DE' OR tti_seconds > 100", &[2, 3]),
        ("NOT (country = 'US' AND tti_seconds < 100)", &[1, 2, 3]),
        ("tti_seconds BETWEEN 5 AND 60", &[0, 1]),
        ("tti_seconds NOT BETWEEN -1 AND 2 * 30", &[3]),
        ("tti_seconds / 0 > 1", &[]),
        ("tti_seconds IN (5, 600)", &[0, 3]),
        ("site LIKE 'a_b'", &[0, 1]),
        ("site LIKE 'a!_%' ESCAPE '!'", &[0]),
        ("site NOT ILIKE 'NEWS%'", &[0, 1]),
        (r"site ~ '\d$'", &[2]),
        ("site REGEXP '^a.b$' AND upper(site) != 'AXB'", &[0]),
        ("version(app_version) < version('4.9')", &[2]),
        ("version(app_version) > '4.9'", &[1]),
        ("version(app_version) = version('4.9')", &[0]),
        ("ip IN ('10.0.0.0/8', '2001:db8::/32')", &[0, 2]),
        ("ip NOT IN ('10.0.0.0/8')", &[1, 2]),
        ("ip BETWEEN '9.0.0.0' AND '10.1.2.2'", &[1]),
        ("ip = '5f3a9c'", &[3]),
        ("is_reinstall", &[0]),
        ("is_reinstall IS NOT TRUE", &[1, 2, 3]),
        ("install_time >= '1970-01-02' AND install_time < '1970-01-03 00:01'", &[1, 2]),
        ("has(reasons, 'tor')", &[0, 2]),
        ("1 = 1", &[0, 1, 2, 3]),
    ];
    for (when, rows) in cases {
        assert_eq!(tried(when, |matches| matches.rows.clone()), *rows, "{when}");
    }
}

#[test]
fn a_long_list_or_chain_is_allowed() {
    let list = vec!["'other'"; 5_000].join(", ");
    assert_eq!(tried(&format!("site IN ({list}, 'axb')"), |matches| matches.rows.clone()), [1]);
    let chain = "site = 'other' OR ".repeat(300) + "site = 'axb'";
    assert_eq!(tried(&chain, |matches| matches.rows.clone()), [1]);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    let deep = format!("{}1 = 1{}", "(".repeat(200), ")".repeat(200));
    let cases = [
        (
            "site = 'a' AND contry = 'US'",
            "character 16 of its condition (`contry = 'US'`)",
            "`country`",
        ),
        ("site = 7", "character 8", "single quotes"),
        ("site = 'a' site = 'b'", "character 12", "AND or OR"),
        ("site = 'a", "character 8", "quote"),
        ("site IN ('a',", "found the end", "WHERE"),
        ("os_version < '9'", "character 1", "version(os_version)"),
        ("ip IN ('10.0.0.0/33')", "character 8", "192.0.2.0/24"),
        ("site ~ '('", "unclosed group", "correct it"),
        ("site ~ '(\\w{999}){999}'", "size limit", "simpler"),
        ("site", "this is text", "compare it"),
        ("read_csv('/etc/passwd') = 'x'", "cannot be used in a rule", "version()"),
        ("site IN (SELECT a FROM 'file.csv')", "cannot be used in a rule", "version()"),
        (&deep, "nested", "split it"),
        (&("NOT ".repeat(40) + "is_organic"), "nested", "split it"),
        (&("1 + ".repeat(900) + "1 > 0"), "nested", "split it"),
        (&("is_organic OR ".repeat(900) + "true"), "1000 words", "split it"),
    ];
    for (when, cause, remedy) in cases {
        let (_, error) = check_rules(&[rule(when)]).unwrap_err();
        assert!(error.cause().contains(cause) && error.remedy().contains(remedy), "{error}");
    }
}

#[test]
fn a_rule_that_tells_nothing_gets_a_warning() {
    let warning = |when| tried(when, |matches| matches.warning());
    assert!(warning("city IS NULL").unwrap().contains("not checked: it needs `city`"));
    assert!(warning("site = 'none'").unwrap().contains("matches no install"));
    assert!(warning("ip IS NOT NULL").unwrap().contains("matches every paid install"));
    assert_eq!(warning("country = 'US'"), None);
}
