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
