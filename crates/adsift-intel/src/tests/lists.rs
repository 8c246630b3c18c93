//! Devices, referrers and e-mail domains.

use super::*;
use crate::Listing::{Allowed, Blocked, Unlisted};
use crate::{Coverage, Origin};

#[test]
fn devices_match_whatever_their_case_and_zeroed_ids_never_do() {
    let files = [
        ("own.csv", "note,Advertising ID\nfarm,AB-12\n,cd-34\nlimited,0000-0000\nblank,"),
        ("partner.json", r#"["ab-12", "EF-56"]"#),
        ("testers", "CD-34 # QA phone"),
    ];
    let intel =
        load(&files, "block_devices=@own.csv partner_devices=@partner.json allow_devices=@testers")
            .unwrap();
    assert_eq!(
        ["aB-12", "ef-56", "cd-34", "0000-0000", "", "farm"].map(|id| intel.device(id)),
        [
            Blocked(Origin::Customer),
            Blocked(Origin::Partner),
            Allowed,
            Unlisted,
            Unlisted,
            Unlisted
        ]
    );
    assert!(intel.covers(Coverage::DeviceList) && !intel.covers(Coverage::Blocklist));
}

#[test]
fn a_referrer_is_listed_by_its_host_or_a_parent_domain() {
    let files = [
        ("block", "Bad.example\n*.worse.example\nhttps://url.example/path"),
        ("allow", "ok.bad.example"),
    ];
    let intel = load(&files, "block_referrers=@block allow_referrers=@allow").unwrap();
    for url in [
        "bad.example.",
        "HTTPS://me@A.BAD.example:8443/x",
        "//worse.example?a=b",
        "url.example/other",
    ] {
        assert_eq!(intel.referrer(url), Blocked(Origin::Customer), "{url}");
    }
    for url in [
        "notbad.example",
        "bad.example.org",
        "good.example/?to=https://bad.example",
        "https://bad.example@good.example",
        "",
    ] {
        assert_eq!(intel.referrer(url), Unlisted, "{url}");
    }
    assert_eq!(intel.referrer("http://www.ok.bad.example"), Allowed);
    assert_refused(&[("f", "a.example\ncom")], "block_referrers=@f", "line 2: `com` is not a host");
}

#[test]
fn the_users_own_list_may_be_empty() {
    let intel = load(&[("f", "# none yet\n")], "block=@f block_devices=@f").unwrap();
    assert!(intel.covers(Coverage::Blocklist) && intel.covers(Coverage::DeviceList));
}

#[test]
fn disposable_domains_cover_subdomains_but_not_alias_services() {
    let intel =
        load_with(IntelSettings::default(), &[("f", "burner.example")], "disposable_email=@f")
            .unwrap();
    for address in ["a@mailinator.com", " A@Eu.MAILINATOR.com ", "yopmail.com", "a@burner.example"]
    {
        assert!(intel.is_disposable_email(address), "{address}");
    }
    for address in ["mailinator.com@gmail.com", "a@privaterelay.appleid.com", "a@duck.com", "@", ""]
    {
        assert!(!intel.is_disposable_email(address), "{address}");
    }
}

#[test]
fn address_lists_are_read_as_people_save_them() {
    for content in [
        "5.0.0.9 card testing",
        "5.0.0.9 - card testing",
        "9.9.9.9\n5.0.0.9 ; like 5.0.1.1",
        "5.0.0.9:8080",
        "[2a00::1]:3128\nsocks5://5.0.0.9:1080/",
        "5.0.0.*",
        "5.0.0.0/255.255.255.0",
        "added,Blocked IPs\n2026-01-01,5.0.0.9",
        "sep=;\nnote;ip\nx;5.0.0.9",
        r#"{"name": "ours", "ips": ["5.0.0.9"]}"#,
        r##"[{"ip": "9.9.9.9"}, {"comment": "#1, \"bad\"", "ip": "5.0.0.9"}]"##,
    ] {
        let intel = load(&[("f", content)], "proxy=@f").unwrap();
        assert_eq!(
            ["5.0.0.9", "5.0.1.1"].map(|ip| class(&intel, ip)),
            ["proxy", "other"],
            "{content}"
        );
    }
    let files = [("f", "AS64500 Example Hosting"), ("routes", "5.0.0.0,5.0.0.255,64500,Example")];
    assert_eq!(class(&load(&files, "hosting=@f @routes").unwrap(), "5.0.0.9"), "hosting");
}

#[test]
fn a_note_never_hides_an_entry_or_part_of_one() {
    for content in [
        "5.0.0.1 5.0.0.2",
        "5.0.0.1 to 5.0.0.9",
        "5.0.0.1 - 9",
        "5.0.0.0 /24",
        "AS64500 AS64501",
        "5.*.0.*",
        "404 Not Found",
        "5.0.0.l bad ip\n5.0.0.2",
        "from_ip,to_ip\n5.0.0.1,5.0.0.9",
    ] {
        assert_refused(&[("f", content)], "block=@f", "line 1: ");
    }
}

#[test]
fn a_device_list_may_be_a_public_one() {
    let intel =
        load(&[("f", r#"[{"device_id": "ab-12", "seen": 3}]"#)], "global_devices=@f").unwrap();
    assert_eq!(intel.device("ab-12"), Blocked(Origin::Global));
}
