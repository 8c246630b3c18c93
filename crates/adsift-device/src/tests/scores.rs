use super::*;

/// Fingerprint's published table: web, Android and iOS, with 0 for N/A.
const PUBLISHED: [(&str, [u32; 3]); 26] = [
    ("bot", [7, 0, 0]),
    ("incognito", [4, 0, 0]),
    ("vpn_timezone_mismatch", [3, 4, 4]),
    ("vpn_public", [4, 5, 5]),
    ("vpn_os_mismatch", [0, 0, 0]),
    ("vpn_auxiliary_mobile", [0, 6, 6]),
    ("vpn_relay", [4, 4, 4]),
    ("tampering_anomaly", [8, 0, 0]),
    ("anti_detect_browser", [8, 0, 0]),
    ("virtual_machine", [14, 0, 0]),
    ("developer_tools", [8, 0, 0]),
    ("velocity", [0, 0, 0]),
    ("privacy_settings", [6, 0, 0]),
    ("email_spam", [14, 12, 13]),
    ("attack_source", [13, 13, 13]),
    ("tor", [14, 16, 17]),
    ("datacenter_proxy", [14, 12, 15]),
    ("residential_proxy", [6, 6, 6]),
    ("emulator", [0, 9, 0]),
    ("root_apps", [0, 12, 0]),
    ("cloned_app", [0, 9, 0]),
    ("jailbreak", [0, 0, 10]),
    ("frida", [0, 14, 0]),
    ("mitm_attack", [0, 14, 14]),
    ("high_activity", [6, 5, 6]),
    ("simulator", [0, 0, 16]),
];

/// One Android install for each row of signals, all from the address.
fn scored(ip: &str, signals: &[&str]) -> Inputs {
    let numbered = |text: &dyn Fn(usize) -> String| -> Vec<String> {
        (0..signals.len()).map(|n| format!("at=1 device_id=d{n} {}", text(n))).collect()
    };
    Inputs::new(&numbered(&|_| format!("platform=android ip={ip}")))
        .signals(&numbered(&|n| signals[n].into()))
}

#[test]
fn every_signal_scores_its_published_weight() {
    for (place, platform) in ["web", "android", "ios"].into_iter().enumerate() {
        let signals = PUBLISHED.map(|(name, _)| format!("platform={platform} {name}"));
        let found = scored("none", &signals.each_ref().map(String::as_str)).assess();
        let expected = PUBLISHED.map(|(_, weights)| weights[place].to_string()).join(" ");
        assert_eq!(shown(&found.per_install, "suspect_score"), expected, "{platform}");
    }
}

#[test]
fn absent_is_unknown_and_false_is_clean() {
    let found =
        Inputs::new(&["at=1 device_id=a platform=android", "at=1 device_id=b platform=android"])
            .signals(&["at=1 device_id=a frida=false"])
            .assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "0 -");
    assert_eq!(shown(&found.per_install, "suspect_signals"), "[] -");
    assert_eq!([shown(&found.devices, "frida"), shown(&found.devices, "tor")], ["false -", "- -"]);
    assert_eq!(found.signal_match.unwrap().match_rate, 0.5);
}

#[test]
fn a_fact_seen_twice_counts_once() {
    let tor = scored("8.8.4.4", &["tor", "tor=false", "tor root_apps"])
        .lists(&[("tor", "8.8.4.4")])
        .assess();
    assert_eq!(
        shown(&tor.per_install, "suspect_signals"),
        "[tor=16] [tor=16] [tor=16,root_apps=12]"
    );
    assert_eq!(shown(&tor.per_install, "suspect_own_score"), "0 0 12");
    assert_eq!(shown(&tor.per_install, "signal_tor"), "true false true");

    let listed = scored("8.8.4.4", &["attack_source", "frida=false"])
        .lists(&[("block", "8.8.4.4")])
        .assess();
    assert_eq!(
        shown(&listed.per_install, "suspect_signals"),
        "[attack_source=13] [ip_blocklist=12]"
    );

    let hosted =
        scored("8.8.4.4", &["datacenter_proxy", "vpn_relay"]).lists(&[("hosting", "8.8.4.0/24")]);
    assert_eq!(shown(&hosted.assess().per_install, "suspect_score"), "12 4");
}

#[test]
fn an_unknown_platform_takes_the_lightest_weight() {
    let found =
        Inputs::new(&["at=1 device_id=a"]).signals(&["at=1 device_id=a tor root_apps"]).assess();
    assert_eq!(shown(&found.per_install, "suspect_signals"), "[tor=14,root_apps=12]");
}

#[test]
fn a_raised_weight_reaches_the_verdict_and_a_rescaled_one_does_not() {
    let own = |cells| {
        let found = scored("none", &["vpn_public"]).android_weights(cells).assess();
        ["suspect_own_score", "suspect_threshold", "signal_vpn"]
            .map(|name| shown(&found.per_install, name))
    };
    assert_eq!(own(&[]), ["0", "9", "true"]);
    assert_eq!(own(&[("vpn_public", 20)]), ["20", "9", "true"]);
    assert_eq!(own(&[("vpn_public", 500), ("threshold", 900)]), ["0", "900", "true"]);
    assert_eq!(own(&[("vpn_public", 0)]), ["0", "9", "-"]);
}

#[test]
fn a_fact_with_a_heavy_reason_is_left_to_it_whatever_its_weight() {
    let found = scored("none", &["tor", "emulator", "attack_source", "datacenter_proxy"])
        .android_weights(&[("tor", 99), ("emulator", 10), ("threshold", 5)])
        .assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "99 10 13 12");
    assert_eq!(shown(&found.per_install, "suspect_own_score"), "0 0 0 0");
}

#[test]
fn a_proxy_of_a_known_kind_reaches_only_that_kinds_reason() {
    let kinds = ["public_proxy residential_proxy", "public_proxy datacenter_proxy", "public_proxy"];
    let found = scored("none", &kinds).assess();
    assert_eq!(
        ["signal_residential_proxy", "signal_datacenter", "signal_vpn"]
            .map(|name| shown(&found.per_install, name)),
        ["true - -", "- true -", "false false true"]
    );
}

#[test]
fn an_install_takes_the_signals_around_it_or_else_the_nearest() {
    let installs = [0, 100, 2000].map(|hour| format!("at={hour} device_id=a platform=android"));
    let signals =
        ["at=-1 device_id=a frida", "at=20 device_id=a cloned_app", "at=60 device_id=a root_apps"];
    let found = Inputs::new(&installs).signals(&signals).assess();
    assert_eq!(shown(&found.per_install, "suspect_score"), "23 12 12");
    assert_eq!(shown(&found.per_install, "suspect_own_score"), "23 12 -");
    assert!(found.warnings[0].contains("over 30 days away: 1"));
}

#[test]
fn one_device_on_very_many_rows_is_no_trouble() {
    let rows = |tail: &str| -> Vec<String> {
        (0..5_000)
            .map(|n| format!("at={} device_id=a user_id=u{n} {tail}", f64::from(n) / 50.0))
            .collect()
    };
    let found = Inputs::new(&rows("platform=android")).signals(&rows("frida")).assess();
    assert_eq!(found.per_install.ints("suspect_score").unwrap().min(), Some(14 + 5));
    assert_eq!(shown(&found.devices, "users"), "5000");
}

#[test]
fn rows_stay_aligned_across_many_devices() {
    let installs: Vec<_> = (0..9_000).map(|n| format!("at=1 device_id=d{}", n % 8_500)).collect();
    let found = Inputs::new(&installs)
        .signals(&["at=1 device_id=d7 tor", "at=1 device_id=d8400 frida"])
        .assess();
    let scored = |frame: &DataFrame, name: &str| -> Vec<(usize, i64)> {
        let scores = frame.ints(name).unwrap().iter().enumerate();
        scores.filter_map(|(row, score)| Some((row, score?))).collect()
    };
    assert_eq!(scored(&found.per_install, "suspect_score"), [(7, 14), (8_400, 14), (8_507, 14)]);
    assert_eq!(scored(&found.devices, "observations").iter().filter(|row| row.1 == 1).count(), 2);
    let frida = found.devices.flags("frida").unwrap();
    assert_eq!((frida.get(8_400), frida.null_count()), (Some(true), 8_499));
}
