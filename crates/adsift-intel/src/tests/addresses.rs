//! Precedence, the embedded networks, and ages.

use super::*;
use crate::{Cloud, Coverage, Origin};

#[test]
fn embedded_tables_know_well_known_networks() {
    let intel = Intel::embedded();
    for (ip, expected, asn) in [
        ("52.95.110.1", "hosting", 16509),
        ("::ffff:88.198.0.1", "hosting", 24940),
        ("2a01:4f8::1", "hosting", 24940),
        ("172.56.0.1", "mobile", 21928),
        ("2607:fb90::1", "mobile", 21928),
        ("73.0.0.1", "other", 7922),
        ("172.224.226.1", "relay", 36183),
        ("162.158.0.1", "gateway", 13335),
        ("185.159.157.1", "vpn", 209103),
    ] {
        assert_eq!((class(&intel, ip), find(&intel, ip).asn), (expected, Some(asn)), "{ip}");
    }
    let aws = find(&intel, "52.95.110.1");
    assert_eq!((aws.cloud, aws.provider), (Some(Cloud::Aws), Some("Amazon AWS")));
    assert!(intel.covers(Coverage::Hosting) && !intel.covers(Coverage::Tor));
}

#[test]
fn embedded_tables_can_be_turned_off() {
    let intel = load::<&str>(&[], "").unwrap();
    assert_eq!(find(&intel, "52.95.110.1"), Address::default());
    assert!(Coverage::ALL.iter().all(|&question| !intel.covers(question)));
    assert!(!intel.is_disposable_email("a@mailinator.com"));
    assert_eq!(intel.crawler("Googlebot/2.1"), None);
}

#[test]
fn the_first_class_in_precedence_wins() {
    let kinds = [
        "allow",
        "relay",
        "tor",
        "gateway",
        "proxy",
        "residential_proxy",
        "vpn",
        "hosting",
        "mobile",
    ];
    let files = [("list", "5.5.5.5\n10.0.0.1")];
    for first in 0..kinds.len() {
        let specs: Vec<String> =
            kinds[first..].iter().rev().map(|kind| format!("{kind}=@list")).collect();
        let intel = load(&files, &specs.join(" ")).unwrap();
        assert_eq!(class(&intel, "5.5.5.5"), kinds[first].replace("allow", "allowed"));
        assert_eq!(class(&intel, "10.0.0.1"), "special");
        assert!(find(&intel, "5.5.5.5").mobile);
    }
}

#[test]
fn public_block_lists_spare_special_allowed_and_relay_addresses() {
    let files = [
        ("firehol_level1.netset", "10.0.0.0/8\n5.0.0.0/8"),
        ("allow", "5.0.0.1"),
        ("relay", "5.0.0.2\n5.0.0.3"),
        ("own", "5.0.0.1\n5.0.0.3\n5.0.0.4"),
        ("partner", "5.0.0.4-5.0.0.5"),
    ];
    let specs =
        "block=@firehol_level1.netset allow=@allow relay=@relay block=@own partner=@partner";
    let intel = load(&files, specs).unwrap();
    let origins = ["10.0.0.1", "5.0.0.1", "5.0.0.2", "5.0.0.3", "5.0.0.4", "5.0.0.5", "5.0.0.6"]
        .map(|ip| find(&intel, ip).blocklist.map_or("-", Origin::id));
    assert_eq!(origins, ["-", "-", "-", "customer", "customer", "partner", "global"]);
}

#[test]
fn a_public_asn_list_cannot_make_a_carrier_hosting_but_the_user_can() {
    let files = [("datacenter/ASN.txt", "AS7922 # Comcast\nAS3 # MIT")];
    let public = load_with(IntelSettings::default(), &files, "@datacenter").unwrap();
    assert_eq!([class(&public, "73.0.0.1"), class(&public, "18.9.22.69")], ["other", "hosting"]);
    let stated = load_with(IntelSettings::default(), &files, "hosting=@datacenter").unwrap();
    assert_eq!(class(&stated, "73.0.0.1"), "hosting");
}

#[test]
fn a_cdn_list_does_not_hide_a_cloud() {
    let files = [("list.txt", "# cdn.txt - networks\nAS63949")];
    let intel = load_with(IntelSettings::default(), &files, "@list.txt").unwrap();
    assert_eq!(class(&intel, "139.162.0.1"), "hosting");
}

#[test]
fn apples_list_separates_private_relay_from_warp() {
    let files =
        [("egress-ip-ranges.csv", "104.28.28.0/26,GB,GB-EN,London,"), ("vpn", "104.28.0.0/16")];
    let intel =
        load_with(IntelSettings::default(), &files, "@egress-ip-ranges.csv vpn=@vpn").unwrap();
    assert_eq!([class(&intel, "104.28.28.1"), class(&intel, "104.28.200.1")], ["relay", "gateway"]);
    assert_eq!(find(&intel, "104.28.28.1").country, Some("GB"));
}

const DATED_TOR: [(&str, &str); 3] = [
    ("torbulkexitlist-2026-03-01", "5.0.0.1"),
    ("torbulkexitlist_20260302.txt", "5.0.0.2"),
    ("2026-06-01/torbulkexitlist", "5.0.0.3"),
];

#[test]
fn an_install_is_judged_by_the_tor_lists_of_its_time() {
    let intel = load(&DATED_TOR, "@").unwrap();
    let exits_on = |date: &str| {
        let at = day(date).and_hms_opt(23, 59, 59).unwrap().and_utc().timestamp();
        [1, 2, 3].map(|last| intel.address([5, 0, 0, last].into(), at).class.id() == "tor")
    };
    assert_eq!(exits_on("2026-01-01"), [true, false, false]);
    assert_eq!(exits_on("2026-03-01"), [true, true, false]);
    assert_eq!(exits_on("2026-03-03"), [false, true, false]);
    assert_eq!(exits_on("2026-12-01"), [false, false, true]);
}

#[test]
fn tor_lists_are_stale_only_when_a_day_has_none_near_it() {
    let intel = load(&DATED_TOR, "@").unwrap();
    let warnings = |first, last| intel.sources(day(first), day(last)).1;
    assert!(warnings("2026-06-01", "2026-06-15").is_empty());
    assert!(warnings("2026-06-01", "2026-06-16")[0].contains("15 days before 2026-06-16"));
    assert!(warnings("2026-02-01", "2026-03-01")[0].contains("28 days after 2026-02-01"));
    let undated = load(&[("torbulkexitlist", "5.0.0.1")], "@").unwrap();
    assert!(undated.sources(day("2026-06-01"), day("2026-06-01")).1[0].contains("has no date"));
}

#[test]
fn ages_run_to_the_last_install_and_own_lists_never_go_stale() {
    let files = [("a-2026-01-01", "5.0.0.1"), ("b-2026-01-01", "5.0.0.2")];
    let intel = load(&files, "hosting=@a-2026-01-01 block=@b-2026-01-01").unwrap();
    let ages = |last| {
        let (sources, warnings) = intel.sources(day("2026-01-01"), day(last));
        (sources[0].age_days, sources[0].stale, sources[1].stale, warnings.len())
    };
    assert_eq!(ages("2026-04-01"), (Some(90), false, false, 0));
    assert_eq!(ages("2026-04-02"), (Some(91), true, false, 1));
}
