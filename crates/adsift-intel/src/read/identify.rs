//! Evidence of what a list is, for formats that do not say.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use super::Entries;
use crate::kind::Kind;
use crate::{Cloud, embedded};

/// The names under which publishers serve their lists. A copy may add to either end of one.
const PUBLISHED_NAMES: &[(&str, Kind)] = &[
    ("torbulkexitlist", Kind::TOR),
    ("egress-ip-ranges", Kind::RELAY),
    ("local-ip-ranges", Kind::GATEWAY),
    ("cloudflare-ips", Kind::GATEWAY),
    ("firehol-level", Kind::GLOBAL),
    ("firehol-abusers", Kind::GLOBAL),
    ("firehol-anonymous", Kind::PROXY),
    ("firehol-proxies", Kind::PROXY),
    ("bad-asn-list", Kind::HOSTING),
    ("disposable-email-blocklist", Kind::DisposableEmail),
    // X4BNet, whose folder names the list: `datacenter/ipv4.txt`.
    ("datacenter-ipv4.txt", Kind::HOSTING),
    ("datacenter-ipv6.txt", Kind::HOSTING),
    ("datacenter-asn.txt", Kind::HOSTING),
    ("vpn-ipv4.txt", Kind::VPN),
    ("vpn-ipv6.txt", Kind::VPN),
    ("vpn-asn.txt", Kind::VPN),
];

/// OpenASN's lists open with their own name.
const OPENASN_TITLES: &[(&str, Kind)] = &[
    ("cdn.txt", Kind::GATEWAY),
    ("enterprise_gateway.txt", Kind::GATEWAY),
    ("eyeball_confirm.txt", Kind::ISP),
    ("hosting_extra.txt", Kind::HOSTING),
    ("mobile_carrier.txt", Kind::MOBILE),
    ("vpn_provider.txt", Kind::VPN),
];

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace('_', "-")
}

pub(super) fn by_name(path: &Path) -> Option<Kind> {
    let mut name = file_name(path);
    if ["ipv4.txt", "ipv6.txt", "asn.txt"].contains(&name.as_str()) {
        name = format!("{}-{name}", file_name(path.parent()?));
    }
    // `our-vpn-ipv4.txt` is somebody's office, so the short names must match from the start.
    let matches = |published: &str| {
        if published.ends_with(".txt") {
            name.trim_start_matches("x4bnet-").starts_with(published)
        } else {
            name.contains(published)
        }
    };
    let published = PUBLISHED_NAMES.iter().find(|(published, _)| matches(published));
    published
        .map(|&(_, kind)| kind)
        .or(["ips-v4", "ips-v6"].contains(&name.as_str()).then_some(Kind::GATEWAY))
}

/// Reads the opening comments of a FireHOL, Spamhaus or OpenASN list.
pub(super) fn by_comments(comments: &[&str]) -> Option<Kind> {
    let title = *comments.iter().find(|comment| !comment.is_empty())?;
    if title.starts_with("Spamhaus") && title.contains("DROP") {
        return Some(Kind::GLOBAL);
    }
    if let Some(&(_, kind)) = OPENASN_TITLES.iter().find(|(name, _)| title.starts_with(name)) {
        return Some(kind);
    }
    match labelled(comments, "Category")? {
        "attacks" | "abuse" | "malware" | "spam" | "reputation" => Some(Kind::GLOBAL),
        "anonymizers" if title.split('_').any(|word| word == "tor") => Some(Kind::TOR),
        "anonymizers" => Some(Kind::PROXY),
        "organizations" if title == "datacenters" => Some(Kind::HOSTING),
        _ => None,
    }
}

pub(super) fn date_in_comments(comments: &[&str]) -> Option<NaiveDate> {
    let labels =
        ["This File Date", "Last modified", "Last-Modified", "Last updated", "Updated", "Date"];
    let value = labels.iter().find_map(|label| labelled(comments, label))?;
    let formats = ["%Y-%m-%d", "%a %b %e %T UTC %Y", "%a, %d %b %Y"];
    formats.iter().find_map(|format| Some(NaiveDate::parse_and_remainder(value, format).ok()?.0))
}

/// The value in a comment such as `Category : attacks`.
fn labelled<'a>(comments: &[&'a str], label: &str) -> Option<&'a str> {
    let mut pairs = comments.iter().filter_map(|comment| comment.split_once(':'));
    pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(label)).map(|(_, value)| value.trim())
}

/// A day written `2026-01-31` or `20260131` in the file's name, or else in its folder's.
pub(super) fn date_in_name(path: &Path) -> Option<NaiveDate> {
    path.ancestors().take(2).map(file_name).find_map(|name| {
        name.match_indices("20").find_map(|(start, _)| {
            let day = |length, format| {
                NaiveDate::parse_from_str(name.get(start..start + length)?, format).ok()
            };
            let is_compact = name.bytes().skip(start).take_while(u8::is_ascii_digit).count() == 8;
            let follows_digit = name[..start].ends_with(|c: char| c.is_ascii_digit());
            let found = if is_compact { day(8, "%Y%m%d") } else { day(10, "%Y-%m-%d") };
            found.filter(|_| !follows_digit)
        })
    })
}

/// A geofeed does not name its publisher, but the networks it describes do.
pub(super) fn by_addresses(entries: &Entries, path: &Path) -> Option<Kind> {
    let total = entries.ranges.len();
    let is_geofeed = !entries.countries.is_empty();
    let name = file_name(path).replace('-', "");
    let named = [Cloud::DigitalOcean, Cloud::Linode, Cloud::Vultr]
        .into_iter()
        .find(|cloud| is_geofeed && name.contains(&cloud.name().to_lowercase()));
    if let Some(cloud) = named {
        return Some(Kind::Cloud(cloud));
    }
    if total < if is_geofeed { 50 } else { 5_000 } {
        return None;
    }
    let mut owners: BTreeMap<Kind, usize> = BTreeMap::new();
    for ip in entries.ranges.iter().map(|range| range.first()) {
        let owner = if embedded::RELAY_BLOCKS.contains(ip) {
            Some(Kind::RELAY)
        } else {
            let kind =
                embedded::asn(ip).and_then(embedded::network).and_then(|network| network.kind);
            kind.filter(|kind| is_geofeed && matches!(kind, Kind::Cloud(_)))
        };
        if let Some(owner) = owner {
            *owners.entry(owner).or_default() += 1;
        }
    }
    owners.into_iter().find(|&(_, count)| count * 10 >= total * 8).map(|(kind, _)| kind)
}
