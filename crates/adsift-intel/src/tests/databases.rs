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
