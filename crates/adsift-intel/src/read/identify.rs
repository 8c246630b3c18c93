//! Evidence of what a list is, for formats that do not say.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;

use super::list::ListEntries;
use crate::embedded::tables;
use crate::model::facts::Cloud;
use crate::model::kind::ListKind;

/// The names under which publishers serve their lists. A copy may add to either end of one.
const PUBLISHED_NAMES: &[(&str, ListKind)] = &[
    ("torbulkexitlist", ListKind::TOR),
    ("egress-ip-ranges", ListKind::RELAY),
    ("local-ip-ranges", ListKind::GATEWAY),
    ("cloudflare-ips", ListKind::GATEWAY),
    ("firehol-level", ListKind::GLOBAL),
    ("firehol-abusers", ListKind::GLOBAL),
    ("firehol-anonymous", ListKind::PROXY),
    ("firehol-proxies", ListKind::PROXY),
    ("bad-asn-list", ListKind::HOSTING),
    ("disposable-email-blocklist", ListKind::DisposableEmail),
    // X4BNet, whose folder names the list: `datacenter/ipv4.txt`.
    ("datacenter-ipv4.txt", ListKind::HOSTING),
    ("datacenter-ipv6.txt", ListKind::HOSTING),
    ("datacenter-asn.txt", ListKind::HOSTING),
    ("vpn-ipv4.txt", ListKind::VPN),
    ("vpn-ipv6.txt", ListKind::VPN),
    ("vpn-asn.txt", ListKind::VPN),
];

/// OpenASN's lists open with their own name.
const OPENASN_TITLES: &[(&str, ListKind)] = &[
    ("cdn.txt", ListKind::GATEWAY),
    ("enterprise_gateway.txt", ListKind::GATEWAY),
    ("eyeball_confirm.txt", ListKind::ISP),
    ("hosting_extra.txt", ListKind::HOSTING),
    ("mobile_carrier.txt", ListKind::MOBILE),
    ("vpn_provider.txt", ListKind::VPN),
];

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace('_', "-")
}

pub(super) fn by_name(path: &Path) -> Option<ListKind> {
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
        .or(["ips-v4", "ips-v6"].contains(&name.as_str()).then_some(ListKind::GATEWAY))
}

/// Reads the opening comments of a FireHOL, Spamhaus or OpenASN list.
pub(super) fn by_comments(comments: &[&str]) -> Option<ListKind> {
    let title = *comments.iter().find(|comment| !comment.is_empty())?;
    if title.starts_with("Spamhaus") && title.contains("DROP") {
        return Some(ListKind::GLOBAL);
    }
    if let Some(&(_, kind)) = OPENASN_TITLES.iter().find(|(name, _)| title.starts_with(name)) {
        return Some(kind);
    }
    match labelled(comments, "Category")? {
        "attacks" | "abuse" | "malware" | "spam" | "reputation" => Some(ListKind::GLOBAL),
        "anonymizers" if title.split('_').any(|word| word == "tor") => Some(ListKind::TOR),
        "anonymizers" => Some(ListKind::PROXY),
        "organizations" if title == "datacenters" => Some(ListKind::HOSTING),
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
pub(super) fn by_addresses(entries: &ListEntries, path: &Path) -> Option<ListKind> {
    let total = entries.ranges.len();
    let is_geofeed = !entries.countries.is_empty();
    let name = file_name(path).replace('-', "");
    let named = [Cloud::DigitalOcean, Cloud::Linode, Cloud::Vultr]
        .into_iter()
        .find(|cloud| is_geofeed && name.contains(&cloud.name().to_lowercase()));
    if let Some(cloud) = named {
        return Some(ListKind::Cloud(cloud));
    }
    if total < if is_geofeed { 50 } else { 5_000 } {
        return None;
    }
    let mut owners: BTreeMap<ListKind, usize> = BTreeMap::new();
    for ip in entries.ranges.iter().map(|range| range.first()) {
        let owner = if tables::RELAY_BLOCKS.contains(ip) {
            Some(ListKind::RELAY)
        } else {
            let kind = tables::asn(ip).and_then(tables::network).and_then(|network| network.kind);
            kind.filter(|kind| is_geofeed && matches!(kind, ListKind::Cloud(_)))
        };
        if let Some(owner) = owner {
            *owners.entry(owner).or_default() += 1;
        }
    }
    owners.into_iter().find(|&(_, count)| count * 10 >= total * 8).map(|(kind, _)| kind)
}
