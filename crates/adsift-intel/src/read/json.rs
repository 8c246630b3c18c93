//! JSON feeds: the clouds, Spamhaus DROP, Tor's Onionoo and crawler-user-agents.

use std::collections::BTreeSet;
use std::net::SocketAddr;

use adsift_core::{Error, Result};
use chrono::{DateTime, NaiveDate};
use serde_json::Value;

use super::lines;
use super::list::{ListEntries, ParsedList, Unusable, excerpt};
use crate::model::country::CountryCode;
use crate::model::facts::Cloud;
use crate::model::kind::ListKind;
use crate::model::ranges::IpRange;

pub(super) fn parse(text: &str, expected: Option<ListKind>) -> Result<ParsedList, Unusable> {
    let documents: Vec<Value> = serde_json::Deserializer::from_str(text)
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(|error| {
            Error::new(format_args!("the JSON is damaged: {error}"), "fetch it again")
                .at_line(error.line() as u64)
        })?;
    let parsed = match documents.as_slice() {
        [first, ..] if has(first, "sblid") || has(first, "asname") => spamhaus(&documents),
        [feed] if has(feed, "createDate") && has(feed, "prefixes") => aws(feed),
        [feed] if has(feed, "creationTime") && has(feed, "prefixes") => google(feed),
        [feed] if has(feed, "cloud") && has(feed, "values") => azure(feed),
        [feed] if has(&feed["regions"][0], "cidrs") => oracle(feed),
        [feed] if has(&feed["subnets"][0], "ip_prefix") => json_geofeed(feed),
        [feed] if has(feed, "relays_published") => onionoo(feed),
        [list] if has(&list[0], "pattern") => crawlers(list),
        [document] => return own_list(document, expected),
        _ => return Err(unknown()),
    };
    Ok(parsed?)
}

fn unknown() -> Unusable {
    Unusable::NoUse("this JSON is not a feed that adsift knows".into())
}

/// An array of strings, read as lines. With a stated kind, also an array of objects, read as a
/// table, and either as an object's only array.
fn own_list(document: &Value, expected: Option<ListKind>) -> Result<ParsedList, Unusable> {
    let fields = document.as_object().filter(|_| expected.is_some()).into_iter().flatten();
    let candidates = fields.map(|(_, field)| field).chain([document]);
    let arrays: Vec<&Vec<Value>> = candidates.filter_map(Value::as_array).collect();
    let [rows] = arrays[..] else { return Err(unknown()) };
    let lines: Vec<String> = if rows.iter().all(Value::is_string) {
        rows.iter().filter_map(Value::as_str).map(String::from).collect()
    } else if expected.is_some() && rows.iter().all(Value::is_object) {
        as_table(rows)
    } else {
        return Err(unknown());
    };
    lines::parse(&lines.join("\n"), "".as_ref(), expected)
}

/// Headings and rows, separated by tabs.
fn as_table(rows: &[Value]) -> Vec<String> {
    let keys = rows.iter().filter_map(Value::as_object).flat_map(|row| row.keys());
    let keys: Vec<&str> = keys.map(String::as_str).collect::<BTreeSet<_>>().into_iter().collect();
    let cell = |value: &Value| match value {
        Value::String(text) => format!("\"{}\"", text.replace(['"', '\n'], " ")),
        Value::Number(number) => number.to_string(),
        _ => "\"\"".to_owned(),
    };
    let line = |row: &Value| keys.iter().map(|key| cell(&row[key])).collect::<Vec<_>>().join("\t");
    [keys.join("\t")].into_iter().chain(rows.iter().map(line)).collect()
}

fn has(value: &Value, key: &str) -> bool {
    value.get(key).is_some()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn range(value: &Value) -> Result<IpRange> {
    value.as_str().and_then(IpRange::parse).ok_or_else(|| {
        let shown = excerpt(&value.to_string());
        Error::new(format_args!("{shown} stands where a network should be"), "fetch it again")
    })
}

/// The day that a time stamp starts with.
fn day(stamp: &Value) -> Option<NaiveDate> {
    stamp.as_str()?.get(..10)?.parse().ok()
}

fn feed_of<'a>(
    kind: Option<ListKind>,
    as_of: Option<NaiveDate>,
    networks: impl Iterator<Item = &'a Value>,
) -> Result<ParsedList> {
    let ranges = networks.map(range).collect::<Result<_>>()?;
    Ok(ParsedList { kind, as_of, entries: ListEntries { ranges, ..ListEntries::default() } })
}

fn aws(feed: &Value) -> Result<ParsedList> {
    let v4 = items(&feed["prefixes"]).map(|row| &row["ip_prefix"]);
    let v6 = items(&feed["ipv6_prefixes"]).map(|row| &row["ipv6_prefix"]);
    feed_of(Some(ListKind::Cloud(Cloud::Aws)), day(&feed["createDate"]), v4.chain(v6))
}

/// Crawlers' ranges, such as Googlebot's, share the layout but name no service.
fn google(feed: &Value) -> Result<ParsedList> {
    let is_cloud = has(&feed["prefixes"][0], "service");
    let kind = if is_cloud { ListKind::Cloud(Cloud::Google) } else { ListKind::HOSTING };
    let networks =
        items(&feed["prefixes"]).map(|row| row.get("ipv4Prefix").unwrap_or(&row["ipv6Prefix"]));
    feed_of(Some(kind), day(&feed["creationTime"]), networks)
}

fn azure(feed: &Value) -> Result<ParsedList> {
    let cloud = match feed["cloud"].as_str() {
        Some("Public") => Some(Cloud::AzurePublic),
        Some("China") => Some(Cloud::AzureChina),
        Some("AzureGermany") => Some(Cloud::AzureGermany),
        Some("AzureGovernment") => Some(Cloud::AzureGovernment),
        _ => None,
    };
    let networks =
        items(&feed["values"]).flat_map(|tag| items(&tag["properties"]["addressPrefixes"]));
    feed_of(Some(cloud.map_or(ListKind::HOSTING, ListKind::Cloud)), None, networks)
}

fn oracle(feed: &Value) -> Result<ParsedList> {
    let rows = items(&feed["regions"])
        .flat_map(|region| items(&region["cidrs"]).chain(items(&region["ipv6_cidrs"])));
    let as_of = day(&feed["last_updated_timestamp"]);
    feed_of(Some(ListKind::Cloud(Cloud::Oracle)), as_of, rows.map(|row| &row["cidr"]))
}

fn json_geofeed(feed: &Value) -> Result<ParsedList> {
    const VULTR_ASN: u32 = 20473;
    let kind = (feed["asn"] == VULTR_ASN).then_some(ListKind::Cloud(Cloud::Vultr));
    let networks = items(&feed["subnets"]).map(|row| &row["ip_prefix"]);
    let mut parsed = feed_of(kind, day(&feed["updated"]), networks)?;
    for (&range, row) in parsed.entries.ranges.iter().zip(items(&feed["subnets"])) {
        let country = row["alpha2code"].as_str().and_then(CountryCode::parse);
        parsed.entries.countries.extend(country.map(|country| (range, country)));
    }
    Ok(parsed)
}

/// One object a line, the last of which holds the date.
fn spamhaus(rows: &[Value]) -> Result<ParsedList> {
    let mut parsed = ParsedList { kind: Some(ListKind::GLOBAL), ..ParsedList::default() };
    for (row, line) in rows.iter().zip(1..) {
        if row["type"] == "metadata" {
            let time = row["timestamp"].as_i64().and_then(|time| DateTime::from_timestamp(time, 0));
            parsed.as_of = time.map(|time| time.date_naive());
        } else if let Some(asn) = row["asn"].as_u64().and_then(|asn| asn.try_into().ok()) {
            parsed.entries.listed_asns.push(asn);
        } else {
            parsed.entries.ranges.push(range(&row["cidr"]).map_err(|error| error.at_line(line))?);
        }
    }
    Ok(parsed)
}

/// Tor measures no IPv6 exit addresses, so an exit relay's own IPv6 address stands for them.
fn onionoo(feed: &Value) -> Result<ParsedList> {
    let is_exit =
        |relay: &&Value| !has(relay, "flags") || items(&relay["flags"]).any(|flag| flag == "Exit");
    let exits = || items(&feed["relays"]).filter(is_exit);
    let measured = exits().flat_map(|relay| items(&relay["exit_addresses"]));
    let mut parsed = feed_of(Some(ListKind::TOR), day(&feed["relays_published"]), measured)?;
    let sockets = exits().flat_map(|relay| items(&relay["or_addresses"]));
    let own = sockets.filter_map(|socket| socket.as_str()?.parse::<SocketAddr>().ok());
    let own_v6 = own.filter(SocketAddr::is_ipv6).filter_map(|own| IpRange::new(own.ip(), own.ip()));
    parsed.entries.ranges.extend(own_v6);
    Ok(parsed)
}

/// Apps send HTTP libraries' agents, so only the libraries made for crawling stay.
fn crawlers(list: &Value) -> Result<ParsedList> {
    let patterns = items(list).filter_map(|row| {
        let pattern = row["pattern"].as_str()?;
        let is_library = items(&row["tags"]).any(|tag| tag == "http-library");
        let crawls = ["crawl", "scrap"].iter().any(|word| pattern.to_lowercase().contains(word));
        (crawls || !is_library).then_some(pattern)
    });
    let words = patterns.map(lines::checked_pattern).collect::<Result<_>>()?;
    Ok(ParsedList {
        kind: Some(ListKind::Crawlers),
        as_of: None,
        entries: ListEntries { words, ..ListEntries::default() },
    })
}
