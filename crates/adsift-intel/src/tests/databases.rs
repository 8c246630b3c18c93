//! MMDB layouts, in files written by the rules of the MaxMind DB specification.

use serde_json::{Value, json};

use super::*;
use crate::Coverage;

fn encode(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::String(text) if text.len() < 29 => {
            out.push(2 << 5 | text.len() as u8);
            out.extend(text.bytes());
        }
        Value::String(text) => {
            out.extend([2 << 5 | 29, text.len() as u8 - 29]);
            out.extend(text.bytes());
        }
        Value::Number(number) => {
            out.push(6 << 5 | 4);
            out.extend((number.as_u64().unwrap() as u32).to_be_bytes());
        }
        Value::Object(map) => {
            out.push(7 << 5 | map.len() as u8);
            for (key, value) in map {
                encode(&json!(key), out);
                encode_field(key, value, out);
            }
        }
        Value::Bool(flag) => out.extend([u8::from(*flag), 7]),
        Value::Array(_) | Value::Null => out.extend([0, 4]),
    }
}

/// The specification fixes the width of the metadata's numbers.
fn encode_field(key: &str, value: &Value, out: &mut Vec<u8>) {
    match (key, value.as_u64()) {
        ("build_epoch", Some(seconds)) => {
            out.extend([8, 2]);
            out.extend(seconds.to_be_bytes());
        }
        (_, Some(small)) if key.ends_with("version") || key == "record_size" => {
            out.extend([5 << 5 | 1, small as u8]);
        }
        _ => encode(value, out),
    }
}

/// An IPv4 database of one node: 0.0.0.0/1 has the record and the other half has none.
fn database(type_name: &str, record: &Value) -> Vec<u8> {
    let mut bytes = vec![0, 0, 17, 0, 0, 1];
    bytes.extend([0; 16]);
    encode(record, &mut bytes);
    bytes.extend(b"\xab\xcd\xefMaxMind.com");
    let metadata = json!({
        "binary_format_major_version": 2, "binary_format_minor_version": 0, "ip_version": 4,
        "build_epoch": 1_767_225_600, "database_type": type_name, "description": {},
        "languages": [], "node_count": 1, "record_size": 24,
    });
    encode(&metadata, &mut bytes);
    bytes
}

fn open(record: &Value) -> Intel {
    load(&[("db", database("Test", record))], "@").unwrap()
}

#[test]
fn every_layout_gives_the_users_country() {
    for record in [
        json!({"registered_country": {"iso_code": "US"}, "country": {"names": {"en": "x"}, "iso_code": "DE"}}),
        json!({"country": "Germany", "country_code": "DE"}),
        json!({"country": "DE"}),
        json!({"country_code": "DE"}),
    ] {
        let intel = open(&record);
        let countries = ["5.0.0.1", "::ffff:5.0.0.1", "200.0.0.1", "2a00::1"]
            .map(|ip| find(&intel, ip).country);
        assert_eq!(countries, [Some("DE"), Some("DE"), None, None], "{record}");
        assert!(intel.covers(Coverage::Country) && !intel.covers(Coverage::Asn));
    }
}

#[test]
fn every_layout_gives_the_network() {
    let maxmind =
        json!({"autonomous_system_number": 64500, "autonomous_system_organization": "Big"});
    for record in [json!({"traits": maxmind}), json!({"asn": "AS64500", "as_name": "Big"}), maxmind]
    {
        let intel = open(&record);
        let found = find(&intel, "5.0.0.1");
        assert_eq!((found.asn, found.provider), (Some(64500), Some("Big")), "{record}");
    }
}

#[test]
fn flags_and_connection_types_give_the_class() {
    for (record, expected) in [
        (json!({"is_anonymous_vpn": true, "is_tor_exit_node": true}), "tor"),
        (json!({"is_public_proxy": true}), "proxy"),
        (json!({"is_residential_proxy": true}), "residential_proxy"),
        (json!({"is_anonymous_vpn": true, "is_hosting_provider": true}), "vpn"),
        (json!({"hosting": "true", "vpn": ""}), "hosting"),
        (json!({"is_anonymous_vpn": false}), "other"),
        (json!({"connection_type": "Cellular"}), "mobile"),
        (json!({"connection_type": "Cable/DSL"}), "other"),
        (json!({"traits": {"user_type": "hosting"}}), "hosting"),
    ] {
        assert_eq!(class(&open(&record), "5.0.0.1"), expected, "{record}");
    }
    let listed = database("GeoIP-Residential-Proxy", &json!({"provider_name": "acme"}));
    let intel = load(&[("db", listed)], "@").unwrap();
    assert_eq!(
        [class(&intel, "5.0.0.1"), class(&intel, "200.0.0.1")],
        ["residential_proxy", "other"]
    );
    assert_eq!(find(&intel, "5.0.0.1").provider, Some("acme"));
}

#[test]
fn maxminds_tar_file_is_read_as_served() {
    let mut tar = Vec::new();
    for content in [b"licence".to_vec(), database("Test", &json!({"country_code": "DE"}))] {
        let mut header = [0; 512];
        header[124..135].copy_from_slice(format!("{:011o}", content.len()).as_bytes());
        header[257..262].copy_from_slice(b"ustar");
        tar.extend(header.into_iter().chain(content));
        tar.resize(tar.len().next_multiple_of(512), 0);
    }
    assert_eq!(find(&load(&[("db.tar", tar)], "@").unwrap(), "5.0.0.1").country, Some("DE"));
}

#[test]
fn useless_damaged_and_misdescribed_databases_are_refused() {
    let good = database("Test", &json!({"country_code": "DE"}));
    assert_refused(
        &[("db", database("Domains", &json!({"domain": "a"})))],
        "@",
        "`Domains` database has no",
    );
    assert_refused(&[("db.mmdb", &good[..30])], "@", "the database is damaged");
    assert_refused(&[("db", &good)], "block=@db", "not those of a `block` list");
}

fn covered(intel: &Intel) -> Vec<Coverage> {
    Coverage::ALL.iter().copied().filter(|&question| intel.covers(question)).collect()
}

/// The field names are those of each publisher's schema.
#[test]
fn a_database_vouches_only_for_what_it_holds() {
    use Coverage::*;
    let core =
        json!({"country_code": "FR", "is_anonymous": true, "is_hosting": true, "is_mobile": false});
    let plus = json!({"country_code": "FR", "city": "Lyon", "mcc": "", "is_anonymous": true,
        "is_tor": true, "is_vpn": false, "is_proxy": false});
    let sighting = json!({"service": "acme", "last_seen": "2026-01-01", "percent_days_seen": 9});
    let carrier = json!({"name": "Tel", "country": "FR", "mcc": "208", "mnc": "01"});
    let owner = json!({"asn": "AS64501", "name": "Sat", "domain": "sat.example", "country": "FR"});
    let located = json!({"asn": "AS64501", "as_domain": "sat.example", "country": "FR"});
    let hosted = json!({"is_anonymous": true, "is_hosting_provider": true});
    let anonymity = [Tor, Hosting, Vpn, Proxy, ResidentialProxy];
    for (type_name, record, expected, country, coverage) in [
        (
            "ipinfo bundle_location_core.mmdb",
            &core,
            "vpn",
            Some("FR"),
            &[Hosting, Vpn, Mobile, Country][..],
        ),
        (
            "ipinfo bundle_location_plus.mmdb",
            &plus,
            "tor",
            Some("FR"),
            &[Tor, Vpn, Proxy, Mobile, Country],
        ),
        (
            "ipinfo proxy_residential_7d.mmdb",
            &sighting,
            "residential_proxy",
            None,
            &[ResidentialProxy],
        ),
        ("Rebuilt", &sighting, "residential_proxy", None, &[ResidentialProxy]),
        ("ipinfo standard_carrier.mmdb", &carrier, "mobile", None, &[Mobile]),
        ("ipinfo standard_asn.mmdb", &owner, "other", None, &[Asn]),
        ("Rebuilt", &owner, "other", None, &[Asn]),
        ("ipinfo country_asn.mmdb", &located, "other", Some("FR"), &[Asn, Country]),
        ("GeoIP2-Anonymous-IP", &hosted, "hosting", None, &anonymity),
    ] {
        let intel = load(&[("db", database(type_name, record))], "@").unwrap();
        let found = find(&intel, "5.0.0.1");
        assert_eq!((found.class.id(), found.country), (expected, country), "{type_name}");
        assert_eq!(covered(&intel), coverage, "{type_name}");
    }
}

#[test]
fn a_stated_kind_must_be_one_that_the_database_can_answer() {
    let bare = database("Ours", &json!({"note": "seen"}));
    let intel = load(&[("db", bare)], "proxy=@db").unwrap();
    assert_eq!([class(&intel, "5.0.0.1"), class(&intel, "200.0.0.1")], ["proxy", "other"]);
    let core = [("db", database("ipinfo core", &json!({"is_anonymous": false})))];
    assert_eq!(class(&load(&core, "vpn=@db").unwrap(), "5.0.0.1"), "other");
    assert_refused(&core, "tor=@db", "not those of a `tor` list");
}

#[test]
fn names_and_order_do_not_settle_a_disagreement() {
    let [one, other] = ["FR", "BE"].map(|code| database("Test", &json!({"country_code": code})));
    let country = |a: &Vec<u8>, z: &Vec<u8>, specs| {
        find(&load(&[("a", a), ("z", z)], specs).unwrap(), "5.0.0.1").country.unwrap().to_owned()
    };
    let first = country(&one, &other, "@a @z");
    assert_eq!([country(&other, &one, "@a @z"), country(&one, &other, "@z @a")], [&*first; 2]);
}

#[test]
fn ipinfos_tables_mean_what_its_databases_do() {
    let files = [
        (
            "a.csv",
            "start_ip,end_ip,asn,name,domain,type,country\n5.0.0.0,5.0.0.9,AS7,Sat,sat.example,isp,US",
        ),
        ("b.csv", "network,name,country,mcc,mnc\n5.0.1.0/24,Tel,FR,208,01"),
        ("c.csv", "ip,service,last_seen,percent_days_seen\n5.0.2.1,acme,2026-01-01,9"),
    ];
    let intel = load(&files, "@").unwrap();
    assert_eq!(covered(&intel), [Coverage::ResidentialProxy, Coverage::Mobile, Coverage::Asn]);
    assert_eq!((find(&intel, "5.0.0.1").asn, find(&intel, "5.0.0.1").country), (Some(7), None));
    assert_eq!(
        [class(&intel, "5.0.1.1"), class(&intel, "5.0.2.1")],
        ["mobile", "residential_proxy"]
    );
}

/// The headings are those of IPinfo's Core and Privacy tables, and of MaxMind's Anonymous IP.
#[test]
fn a_tables_flags_class_each_row_as_a_databases_do() {
    use Coverage::*;
    let core = "network,city,country_code,asn,is_anonymous,is_anycast,is_hosting,is_mobile\n\
        5.0.0.1,Lyon,FR,AS7,true,false,true,false\n5.0.0.2,Lyon,FR,AS7,false,false,false,true\n\
        5.0.0.3,Lyon,FR,AS7,false,true,false,false";
    let privacy = "start_ip,end_ip,hosting,proxy,tor,vpn,relay,service\n\
        5.0.0.1,5.0.0.1,True,,True,,,\n5.0.0.2,5.0.0.2,True,,,,True,Apple\n5.0.0.3,5.0.0.3,True,,,,,";
    let maxmind = "network,is_anonymous,is_anonymous_vpn,is_hosting_provider\n\
        5.0.0.1/32,1,1,1\n5.0.0.2/32,1,,1";
    for (table, classes, country, coverage) in [
        (core, ["vpn", "mobile", "other"], Some("FR"), &[Hosting, Vpn, Mobile, Asn, Country][..]),
        (privacy, ["tor", "relay", "hosting"], None, &[Tor, Hosting, Vpn, Proxy]),
        (maxmind, ["vpn", "hosting", "other"], None, &[Hosting, Vpn]),
    ] {
        for spec in ["@", "vpn=@f"] {
            let intel = load(&[("f", table)], spec).unwrap();
            assert_eq!(["5.0.0.1", "5.0.0.2", "5.0.0.3"].map(|ip| class(&intel, ip)), classes);
            assert_eq!(
                (find(&intel, "5.0.0.3").country, &covered(&intel)[..]),
                (country, coverage)
            );
        }
    }
    assert_refused(&[("f", core)], "tor=@f", "not those of a `tor` list");
}

#[test]
fn notes_in_a_users_list_are_no_flags() {
    let named = load(&[("f", "ip,vpn\n5.0.0.1,Acme")], "vpn=@f").unwrap();
    assert_eq!(class(&named, "5.0.0.1"), "vpn");
    let ours = load(&[("f", "ip,vpn,tor\n5.0.0.1,false,false")], "block=@f").unwrap();
    assert_eq!(find(&ours, "5.0.0.1").blocklist, Some(crate::Origin::Customer));
}
