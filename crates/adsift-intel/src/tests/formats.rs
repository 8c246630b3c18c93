//! Each published format, and what is refused.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::{Cloud, Coverage, Origin};

const AWS: &str = r#"{"syncToken":"1","createDate":"2026-01-29-19-18-05",
    "prefixes":[{"ip_prefix":"5.0.0.0/24"}],"ipv6_prefixes":[{"ipv6_prefix":"2a00::/32"}]}"#;

/// Both test networks are in the file, their neighbours are not, and it has this kind and date.
#[track_caller]
fn assert_read(name: &str, content: impl AsRef<[u8]>, kind: &str, as_of: Option<&str>) -> Intel {
    let intel = load(&[(name, content)], "@").unwrap();
    let listed = ["5.0.0.9", "2a00::9", "5.0.1.0", "2a01::"]
        .map(|ip| find(&intel, ip) != Address::default());
    assert_eq!(listed, [true, true, false, false], "{name}");
    let source = intel.sources(day("2026-02-01"), day("2026-02-01")).0.remove(0);
    assert_eq!((source.kind.as_str(), source.as_of), (kind, as_of.map(day)));
    intel
}

#[test]
fn cloud_feeds_name_their_provider() {
    let google = r#"{"creationTime":"2026-01-29T12:12:51.19","prefixes":[
        {"ipv4Prefix":"5.0.0.0/24","service":"Google Cloud"},{"ipv6Prefix":"2a00::/32"}]}"#;
    let oracle = r#"{"last_updated_timestamp":"2026-01-29T09:22:47","regions":[
        {"cidrs":[{"cidr":"5.0.0.0/24"}],"ipv6_cidrs":[{"cidr":"2a00::/32"}]}]}"#;
    let vultr = r#"{"asn":20473,"updated":"2026-01-29T17:37:45-05:00","subnets":[
        {"ip_prefix":"5.0.0.0/24"},{"ip_prefix":"2a00::/32"},{"ip_prefix":"192.0.2.0/24"}]}"#;
    let geofeed =
        "# Last modified: 2026-01-29 10:00\n5.0.0.0/24,NL,NL-NH,Amsterdam,1098\n2a00::/32,None";
    for (name, content, cloud) in [
        ("a", AWS, Cloud::Aws),
        ("b", google, Cloud::Google),
        ("c", oracle, Cloud::Oracle),
        ("d", vultr, Cloud::Vultr),
        ("digital_ocean.csv", geofeed, Cloud::DigitalOcean),
    ] {
        let intel = assert_read(name, content, cloud.id(), Some("2026-01-29"));
        assert_eq!(find(&intel, "2a00::1").provider, Some(cloud.name()));
        assert_eq!(find(&intel, "192.0.2.1").cloud, None);
    }
}

#[test]
fn azure_has_four_clouds_and_its_date_in_the_name() {
    for (cloud, kind) in [
        ("Public", "azure_public"),
        ("China", "azure_china"),
        ("AzureGermany", "azure_germany"),
        ("AzureGovernment", "azure_government"),
    ] {
        let tags = r#"[{"properties":{"addressPrefixes":["5.0.0.0/24","2a00::/32"]}}]"#;
        let content = format!("\u{feff}{{\"cloud\":\"{cloud}\",\r\n\"values\":{tags}}}");
        assert_read("ServiceTags_X_20260720.json", content, kind, Some("2026-07-20"));
    }
}

#[test]
fn a_geofeed_is_known_by_its_networks_whatever_its_name() {
    let rows: String =
        (0..60).map(|third| format!("159.65.{third}.0/24,US,US-NJ,Clifton,07014\n")).collect();
    let intel = load(&[("google.csv", rows)], "@").unwrap();
    assert_eq!(find(&intel, "159.65.1.1").cloud, Some(Cloud::DigitalOcean));
}

#[test]
fn tor_has_three_formats() {
    let blocks = "ExitNode FE39\nPublished 2024-03-11 13:07:19\nLastStatus 2024-03-12 08:00:00\n\
        ExitAddress 5.0.0.9 2024-03-12 08:10:51\nExitAddress 2a00::9 2024-03-11 08:10:51\n";
    let onionoo = r#"{"relays_published":"2024-03-12 08:00:00","relays":[
        {"exit_addresses":["5.0.0.9"],"or_addresses":["5.0.1.0:443","[2a00::9]:443"]},
        {"flags":["Guard"],"or_addresses":["[2a01::]:443"]}]}"#;
    assert_read("a", blocks, "tor", Some("2024-03-12"));
    assert_read("b", onionoo, "tor", Some("2024-03-12"));
    assert_read("torbulkexitlist", "5.0.0.9\r\n2a00::9", "tor", None);
}

#[test]
fn block_lists_describe_themselves() {
    let drop = "{\"cidr\":\"5.0.0.0/24\",\"sblid\":\"SBL1\"}\n{\"cidr\":\"2a00::/32\",\"sblid\":\"SBL2\"}\n\
        {\"type\":\"metadata\",\"timestamp\":1744682874}\n";
    let old_drop = "; Spamhaus DROP IntelList 2025/04/15\n; Last-Modified: Tue, 15 Apr 2025 01:00:00 GMT\n\
        5.0.0.0/24 ; SBL1\n2a00::/32 ; SBL2";
    let netset = "#\n# some_list\n# Category        : attacks\n\
        # This File Date  : Tue Apr 15 09:20:33 UTC 2025\n5.0.0.9\n2a00::/32";
    for content in [drop, old_drop, netset] {
        let intel = assert_read("list", content, "global", Some("2025-04-15"));
        assert_eq!(find(&intel, "5.0.0.9").blocklist, Some(Origin::Global));
    }
    assert_read("list", netset.replace("attacks", "anonymizers"), "proxy", Some("2025-04-15"));
}

#[test]
fn range_tables_give_country_and_asn() {
    let asn = "5.0.0.0,5.0.0.255,64500,\"Big, Inc.\"\n2a00::,2a00::ffff,64501,Small";
    let numeric = "83886080,83886335,64500,\"Big, Inc.\"\n\
        55827575822966466661959896531774472192,55827575822966466661959896531774537727,64501,Small";
    let iptoasn = "5.0.0.0\t5.0.0.255\t64500\tUS\tBig, Inc.\n2a00::\t2a00::ffff\t64501\tUS\tSmall\n\
        5.0.1.0\t5.0.1.9\t0\tNone\tNot routed";
    for content in [asn, numeric, iptoasn] {
        let intel = assert_read("table", content, "asn", None);
        let found = find(&intel, "5.0.0.1");
        assert_eq!(
            (found.asn, found.provider, found.country),
            (Some(64500), Some("Big, Inc."), None)
        );
    }
    let ipinfo = "network,country,country_code,asn,as_name\n5.0.0.0/24,Germany,DE,AS64500,Big\n2a00::/32,Namibia,NA,,";
    for content in [ipinfo, "5.0.0.0,5.0.0.255,DE\n2a00::,2a00::ffff,NA"] {
        let intel = assert_read("table", content, "geo", None);
        assert_eq!(
            ["5.0.0.1", "2a00::1"].map(|ip| find(&intel, ip).country),
            [Some("DE"), Some("NA")]
        );
        assert_eq!(intel.covers(Coverage::Asn), content == ipinfo);
    }
}

#[test]
fn asn_lists_apply_through_a_table() {
    let files = [
        ("table", "5.0.0.0,5.0.0.9,1,A\n5.0.1.0,5.0.1.9,2,B\n5.0.2.0,5.0.2.9,3,C"),
        ("bad-asn-list.csv", "ASN,Entity\n9, \"unclosed, NL\n\"1\",\"A\""),
        ("asndrop.json", "{\"asn\":2,\"asname\":\"B\"}\n{\"type\":\"metadata\"}"),
        ("mobile.txt", "# mobile_carrier.txt - carriers\nAS3  # C, \"D\""),
    ];
    let intel = load(&files, "@").unwrap();
    assert_eq!([class(&intel, "5.0.0.1"), class(&intel, "5.0.2.1")], ["hosting", "mobile"]);
    assert_eq!(find(&intel, "5.0.1.1").blocklist, Some(Origin::Global));
}

#[test]
fn gzip_and_utf16_are_read() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(AWS.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    assert_read("a.gz", &gzip, "aws", Some("2026-01-29"));
    assert_refused(&[("a.gz", &gzip[..40])], "@", "cut off or damaged");
    let utf16: Vec<u8> =
        "\u{feff}5.0.0.9\r\n2a00::9".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_read("torbulkexitlist", utf16, "tor", None);
}

#[test]
fn a_list_of_unclear_meaning_is_never_guessed() {
    for name in ["tor.txt", "blocklist.netset", "our-vpn-ipv4.txt"] {
        for content in ["5.0.0.1", "ip,country\n5.0.0.1,DE", "AS64500", "bad.example.com"] {
            assert_refused(&[(name, content)], "@", "tor=PATH");
        }
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    for (content, spec, wanted) in [
        ("5.0.0.1\n\n# note\n5.0.0.256", "block=@f", "line 4: `5.0.0.256` is not an address"),
        ("5.0.0.1\n18", "block=@f", "line 2: `18` is not an address"),
        ("5.0.0.1,9.0.0.1", "block=@f", "line 1: the line holds several addresses"),
        ("5.0.0.1\n5.0.0.2,5.0.0.3", "block=@f", "line 2: the line holds several addresses"),
        ("ExitNode A\nExitAddress 5.0.0", "@f", "line 2: `ExitAddress 5.0.0` is not a line"),
        (&AWS[..90], "@f", "line 2: the JSON is damaged"),
        (&AWS.replace("/24", "/99"), "@f", "\"5.0.0.0/99\" stands where a network should be"),
        ("<html>Busy</html>", "tor=@f", "web page"),
        ("# nothing", "tor=@f", "the list is empty"),
        ("5.0.0.1", "geo=@f", "not those of a `geo` list"),
        (AWS, "block_devices=@f", "not those of a `block_devices` list"),
        ("5.0.0.1", "torr=f", "`torr` is not a kind"),
        ("5.0.0.1", "tor=", "names no file"),
        ("5.0.0.1", "tor=@g", "No such file"),
        ("5.0.0.1", "tor=@*.txt", "no data file there"),
        ("{}", "@", "not a feed that adsift knows"),
    ] {
        assert_refused(&[("f", content)], spec, wanted);
    }
}

#[test]
fn folders_may_hold_other_things() {
    let files = [
        ("a=b/aws.json", AWS),
        ("LICENSE", "MIT"),
        ("README.md", "Lists"),
        (".git/HEAD", "ref"),
        ("package.json", "{}"),
        ("mine.txt", "6.0.0.1"),
    ];
    let intel = load(&files, "@ @a=b/*.json allow=@mine.txt").unwrap();
    let (sources, warnings) = intel.sources(day("2026-02-01"), day("2026-02-01"));
    assert_eq!(sources.iter().map(|source| &source.kind).collect::<Vec<_>>(), ["aws", "allow"]);
    assert!(matches!(&warnings[..], [only] if only.contains("package.json was not used")));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]
    #[test]
    fn every_line_is_kept_or_refused(lines in prop::collection::vec(r#"(5\.0\.0\.[0-9]|2a00::|AS1)[/,;" é#0-9-]{0,3}"#, 1..4)) {
        if let Ok(intel) = load(&[("20é", lines.join("\n"))], "hosting=@") {
            let (sources, _) = intel.sources(day("2026-01-01"), day("2026-01-01"));
            prop_assert_eq!(sources[0].entries, lines.len() as u64);
        }
    }
}
