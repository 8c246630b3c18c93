//! What vendors' signals, lists and user agents do to a source's verdict, from files to output.

use adsift_core::schema::{FURTHER_FLAGS, JUDGED_INSTALLS, SIGNAL_FLAGS, SITES};
use adsift_table::FrameExt;
use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains};

const SITE_SIZE: usize = 40;

/// The installs from this one on are those of the site `odd`. Four plain sites come before.
const FIRST_ODD: usize = 4 * SITE_SIZE;
const INSTALLS: usize = FIRST_ODD + SITE_SIZE;

const TIME: &str = "2026-11-10T12:00:00Z";

/// Writes a table with a row for each install. `row` gets its number, and whether it is odd.
fn write_table(sandbox: &Sandbox, name: &str, header: &str, row: impl Fn(usize, bool) -> String) {
    let rows: String = (0..INSTALLS).map(|n| row(n, n >= FIRST_ODD) + "\n").collect();
    sandbox.write(name, format!("{header}\n{rows}").trim_start());
}

fn site(n: usize) -> &'static str {
    ["a", "b", "c", "d", "odd"][n / SITE_SIZE]
}

/// Android installs in Germany, with further columns.
fn with_installs(columns: &str, cells: impl Fn(usize, bool) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    let header =
        format!("install_time,install_id,device_id,platform,country,publisher,site,{columns}");
    write_table(&sandbox, "installs.csv", &header, |n, is_odd| {
        let (site, time) = (site(n), format!("2026-11-10T{:02}:{:02}:07Z", n % 24, n % 59));
        format!("{time},i{n},d{n},android,DE,net_{site},{site},{}", cells(n, is_odd))
    });
    sandbox
}

/// An address of a large home provider, in a block of its own.
fn home_address(n: usize) -> String {
    format!("84.{}.{n}.9", 128 + n % 60)
}

fn with_payloads(payload: impl Fn(usize, bool) -> Value) -> Sandbox {
    let sandbox = with_installs("user_id", |n, _| format!("u{n}"));
    write_table(&sandbox, "signals.jsonl", "", |n, is_odd| payload(n, is_odd).to_string());
    sandbox
}

/// The action on the odd site, and the reasons of its last install.
fn judge(sandbox: &Sandbox, arguments: &str) -> (String, String) {
    sandbox.ok(&format!("run --installs installs.csv {arguments} --out out"));
    let last = |table, key: &str, id: &str| {
        let frame = sandbox.table("out", table);
        let row = frame.text(key).unwrap().iter().position(|own| own == Some(id)).unwrap();
        frame.slice(row as i64, 1)
    };
    let install = last(&JUDGED_INSTALLS, "install_id", &format!("i{}", INSTALLS - 1));
    let action = last(&SITES, "site", "odd").text("action").unwrap().get(0).unwrap().to_owned();
    (action, install.lists("reasons").unwrap()[0].join(" "))
}

#[track_caller]
fn assert_verdict(sandbox: &Sandbox, arguments: &str, action: &str, reasons: &str) {
    assert_eq!(judge(sandbox, arguments), (action.into(), reasons.into()), "{arguments}");
}

fn is_checked(sandbox: &Sandbox, reason: &str) -> bool {
    sandbox.manifest("out").reasons.iter().find(|status| status.id == reason).unwrap().checked
}

#[test]
fn each_version_of_neuroid_gives_the_same_verdict() {
    // The model of versions 4.1 and 5, that of version 6, an attribute, and the verdict.
    for (earlier, latest, attribute, action, reason) in [
        ("suspicious_device", "emulator", "emulator", "block", "emulator"),
        ("suspicious_device", "frida", "frida", "block", "suspect_device"),
        ("device_reputation", "device_blocklist", "customer_blocklist", "block", "blacklist"),
        ("session_login_automated", "automated_activity", "", "block", "suspect_device"),
        ("remote_access", "remote_access", "", "review", "suspect_device"),
    ] {
        for version in [4, 5, 6] {
            let sandbox = with_payloads(|n, is_odd| {
                let name = if version == 6 { latest } else { earlier };
                let model = json!({ "model": name, "label": is_odd.to_string(), "attributes": { attribute: is_odd } });
                match version {
                    4 => {
                        json!({ "status": "SUCCESS", "profile": { "id": format!("i{n}"), "signals": [model] } })
                    }
                    5 => {
                        json!({ "useCaseResults": [{ "registeredUserId": format!("u{n}"), "signals": { name: model } }] })
                    }
                    _ => json!({ "identity_id": format!("i{n}"), "signals": [model] }),
                }
            });
            let verdict = judge(&sandbox, "--signals signals.jsonl");
            assert_eq!(verdict, (action.into(), reason.into()), "{latest} in version {version}");
        }
    }
}

#[test]
fn unknown_and_weightless_signals_are_named_in_the_summary_and_on_the_page() {
    let sandbox = with_payloads(
        |n, _| json!({ "identity_id": format!("i{n}"), "signals": { "voice_clone": n < 3, "remote_access": n < 2 } }),
    );
    let summary = sandbox.ok("run --installs installs.csv --signals signals.jsonl --out out");
    for name in ["voice_clone", "remote_access"] {
        assert_contains(&summary, name);
    }
    assert_contains(&sandbox.read("out/report.html"), "voice_clone");
}

#[test]
fn a_reputation_records_origin_and_earlier_proxy_reach_their_reasons() {
    for (origin, score, action, reason) in [
        ("BR", 0, "review", "geo_mismatch"),
        ("DE", 11, "block", "suspect_device"),
        ("DE", 0, "ok", ""),
    ] {
        let sandbox = with_payloads(|n, is_odd| {
            let (origin, score) = if is_odd { (origin, score) } else { ("DE", 0) };
            let detectors = json!([{ "type": "origin", "activityPercentage": 1 }]);
            json!({ "visitorId": format!("d{n}"), "data": {
                "regionalActivity": { "endDate": TIME, "countries": [{ "code": origin, "detectors": detectors }] },
                "suspectScore": { "endDate": TIME, "maximum": { "value": score, "signals": { "proxy": score } } },
            } })
        });
        assert_verdict(&sandbox, "--signals signals.jsonl", action, reason);
    }
}

/// The vendor raises the signal on the odd site, whose addresses are in 84.128.0.0/10.
fn with_flag(signal: &str, vendor_has_the_address: bool) -> Sandbox {
    let address = |n, is_given| if is_given { home_address(n) } else { String::new() };
    let sandbox = with_installs("ip", |n, _| address(n, !vendor_has_the_address));
    write_table(&sandbox, "signals.csv", &format!("time,device_id,ip,{signal}"), |n, is_odd| {
        format!("{TIME},d{n},{},{is_odd}", address(n, vendor_has_the_address))
    });
    sandbox.write("list.txt", "84.128.0.0/10");
    sandbox
}

#[test]
fn an_exemption_holds_for_a_vendors_flag_whichever_log_has_the_address() {
    for vendor_has_the_address in [false, true] {
        let sandbox = with_flag("ip_address_association", vendor_has_the_address);
        assert_verdict(&sandbox, "--signals signals.csv", "block", "datacenter");
        for kind in ["gateway", "relay", "mobile", "allow"] {
            assert_verdict(
                &sandbox,
                &format!("--signals signals.csv --intel {kind}=list.txt"),
                "ok",
                "",
            );
        }
        let sandbox = with_flag("attack_source", vendor_has_the_address);
        assert_verdict(&sandbox, "--signals signals.csv", "block", "blacklist");
        let (_, on_a_carrier) = judge(&sandbox, "--signals signals.csv --intel mobile=list.txt");
        assert_eq!(on_a_carrier, "blacklist_dynamic");
    }
}

#[test]
fn every_signal_in_excess_is_at_least_reviewed_even_in_a_log_without_countries() {
    let flags = SIGNAL_FLAGS.iter().chain(FURTHER_FLAGS).map(|column| column.name);
    // A relay is everyday privacy.
    let signals: Vec<&str> = flags.filter(|&name| name != "vpn_relay").collect();
    let mut installs = String::from("install_time,install_id,device_id,platform,publisher,site\n");
    let mut rows = format!("time,device_id,{}\n", signals.join(","));
    for site in signals.iter().chain(&["plain"]) {
        let cells = Vec::from_iter(signals.iter().map(|name| (name == site).to_string())).join(",");
        for n in 0..SITE_SIZE {
            let time = format!("2026-11-10T{:02}:{n:02}:07Z", n % 24);
            installs += &format!("{time},i_{site}{n},{site}{n},android,net_{site},{site}\n");
            rows += &format!("{time},{site}{n},{cells}\n");
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write("installs.csv", installs);
    sandbox.write("signals.csv", rows);
    sandbox.ok("run --installs installs.csv --signals signals.csv --out out");
    let sites = sandbox.table("out", &SITES);
    let actions = sites.text("site").unwrap().iter().zip(sites.text("action").unwrap().iter());
    let passed = actions.filter(|(_, action)| !matches!(action, Some("review" | "block")));
    assert_eq!(Vec::from_iter(passed), [(Some("plain"), Some("ok"))]);
}

#[test]
fn an_allowed_device_is_spared_a_vendors_blocklist() {
    let sandbox = with_flag("device_blocklist", false);
    assert_verdict(&sandbox, "--signals signals.csv", "block", "blacklist");
    write_table(&sandbox, "devices.txt", "", |n, _| format!("d{n}"));
    assert_verdict(&sandbox, "--signals signals.csv --intel allow_devices=devices.txt", "ok", "");
}

/// The odd site's installs come from one subnet, and `cells` gives their connection, SIM and model.
fn in_one_subnet(cells: impl Fn(usize) -> String) -> Sandbox {
    let sandbox = with_installs("ip,connection_type,carrier,model", |n, is_odd| match is_odd {
        true => format!("84.190.1.{},{}", 1 + n % 4, cells(n)),
        false => format!("{},,Carrier {},Phone {}", home_address(n), n % 3, n % 31),
    });
    sandbox.write("list.txt", "84.190.1.0/24");
    sandbox
}

#[test]
fn carrier_nat_is_spared_without_a_connection_type() {
    let is_crowd =
        |sandbox: &Sandbox, arguments| judge(sandbox, arguments).1.contains("duplicate_ip");
    let by_list = in_one_subnet(|_| ",,".into());
    assert!(is_crowd(&by_list, ""));
    assert_verdict(&by_list, "--intel mobile=list.txt", "ok", "");

    let by_neighbours = in_one_subnet(|n| if n % 10 == 0 { "cell,," } else { ",," }.into());
    assert_verdict(&by_neighbours, "", "ok", "");
    let by_sim_cards = in_one_subnet(|n| format!(",Carrier 1,Phone {}", n % 31));
    assert_verdict(&by_sim_cards, "", "ok", "");

    let campus = in_one_subnet(|n| format!(",Carrier {},Phone {}", n % 3, n % 31));
    let rack = in_one_subnet(|n| format!(",Carrier 1,Phone {}", n % 2));
    assert!(is_crowd(&campus, "") && is_crowd(&rack, ""));
}

#[test]
fn a_list_of_hosts_checks_nothing_when_addresses_are_hashed_or_cut() {
    for (address, is_whole) in [("9f86d0N", false), ("84.150.N.0", false), ("84.150.N.1", true)] {
        let sandbox = with_installs("ip", |n, _| address.replace('N', &n.to_string()));
        sandbox.write("list.txt", "84.190.1.1");
        judge(&sandbox, "--intel tor=list.txt block=list.txt residential_proxy=list.txt");
        for reason in ["tor", "blacklist", "proxy_dynamic"] {
            assert_eq!(is_checked(&sandbox, reason), is_whole, "{reason} with {address}");
        }
    }
}

#[test]
fn the_credited_clicks_agent_is_judged_beside_the_installs() {
    let sandbox = with_installs("click_id,user_agent", |n, _| {
        format!("c{n},Dalvik/2.1.0 (Linux; U; Android 14)")
    });
    write_table(
        &sandbox,
        "clicks.csv",
        "click_time,click_id,publisher,site,user_agent",
        |n, is_odd| {
            let (site, browser) =
                (site(n), if is_odd { "HeadlessChrome/80" } else { "Chrome/150" });
            format!(
                "2026-11-09T23:00:00Z,c{n},net_{site},{site},\"Mozilla/5.0 (X11; Linux x86_64) \
             AppleWebKit/537.36 (KHTML, like Gecko) {browser}.0.0.0 Safari/537.36\""
            )
        },
    );
    assert_verdict(&sandbox, "--clicks clicks.csv", "block", "crawler outdated_browser");
}

#[test]
fn localhost_accuses_no_one_unless_it_is_blocklisted() {
    let sandbox = with_installs("referrer", |_, is_odd| {
        format!("https://{}/play", if is_odd { "localhost" } else { "news.example" })
    });
    sandbox.write("hosts.txt", "localhost\n");
    assert_verdict(&sandbox, "", "ok", "");
    assert_verdict(&sandbox, "--intel allow_referrers=hosts.txt", "ok", "");
    assert_verdict(&sandbox, "--intel block_referrers=hosts.txt", "block", "referrer_host");

    let sandbox = with_installs("referrer", |_, _| "utm_source=store".into());
    judge(&sandbox, "");
    assert!(!is_checked(&sandbox, "referrer_host"));
}
