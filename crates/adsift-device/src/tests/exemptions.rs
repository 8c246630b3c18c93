//! An address is spared a vendor's flag where it is spared our own look-up.

use super::*;

const LISTS: [(&str, &str); 4] =
    [("allow", "5.0.0.1"), ("relay", "5.0.0.2"), ("gateway", "5.0.0.3"), ("mobile", "5.0.0.4")];

/// A row for each of those addresses, and last for an ordinary one.
fn rows(text: impl Fn(&str) -> String) -> Vec<String> {
    (1..=5)
        .map(|n| format!("device_id=d{n} platform=android {}", text(&format!("ip=5.0.0.{n}"))))
        .collect()
}

#[test]
fn by_the_installs_address_or_by_the_observations_own() {
    for (signal, flag, expected) in [
        ("datacenter_proxy", "signal_datacenter", "false false false false true"),
        ("ip_address_association", "signal_datacenter", "false false false false true"),
        ("vpn_public", "signal_vpn", "false false false true true"),
        ("residential_proxy", "signal_residential_proxy", "false false false true true"),
        ("tor", "signal_tor", "false false true true true"),
        ("attack_source", "signal_blocklist", "false false true true true"),
        ("emulator", "signal_emulator", "true true true true true"),
    ] {
        for (installs, signals) in [
            (rows(|ip| format!("at=1 {ip}")), rows(|_| format!("at=1 {signal}"))),
            (rows(|_| "at=1 ip=9.9.9.9".into()), rows(|ip| format!("at=1 {ip} {signal}"))),
        ] {
            let found = Inputs::new(&installs).signals(&signals).lists(&LISTS).assess();
            assert_eq!(shown(&found.per_install, flag), expected, "{signal}");
        }
    }
}

#[test]
fn in_the_past_too() {
    for (signal, expected) in [("datacenter_proxy", "0 0 0 0 12"), ("attack_source", "0 0 13 0 13")]
    {
        let signals =
            [rows(|ip| format!("at=1 {ip} {signal}")), rows(|_| "at=99 frida=false".into())];
        let found = Inputs::new(&rows(|_| "at=99".into()))
            .signals(&signals.concat())
            .lists(&LISTS)
            .assess();
        assert_eq!(shown(&found.per_install, "suspect_history_score"), expected, "{signal}");
    }
}

#[test]
fn a_relay_that_only_the_vendor_knows_is_spared() {
    let found = Inputs::new(&["at=1 device_id=a"])
        .signals(&["at=1 device_id=a vpn_relay datacenter_proxy"])
        .assess();
    let flags = ["signal_relay", "signal_datacenter"].map(|name| shown(&found.per_install, name));
    assert_eq!(flags, ["true", "false"]);
}
