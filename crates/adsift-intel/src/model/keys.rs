//! Device ids, hosts and AS numbers as lists hold them.

use std::borrow::Cow;

use adsift_core::ids::is_zeroed;

pub(crate) fn lower_case(text: &str) -> Cow<'_, str> {
    if text.chars().any(char::is_uppercase) { text.to_lowercase().into() } else { text.into() }
}

/// An id in lower case. The zeroed id, which every device that limits tracking shares, is empty.
pub(crate) fn device_key(id: &str) -> Cow<'_, str> {
    let id = id.trim();
    if is_zeroed(id) { "".into() } else { lower_case(id) }
}

/// The host of a URL in lower case, without user, port or wildcard.
pub(crate) fn host_of(url_or_host: &str) -> Cow<'_, str> {
    let text = url_or_host.trim();
    let after_scheme = match text.split_once("//") {
        Some((scheme, rest)) if !scheme.contains(['/', '?', '=', '#']) => rest,
        _ => text,
    };
    let authority = after_scheme.split(['/', '\\', '?', '#']).next().unwrap_or("");
    let host = authority.rsplit('@').next().unwrap_or("");
    let host = match host.strip_prefix('[') {
        Some(bracketed) => bracketed.split(']').next(),
        None => host.split(':').next(),
    };
    lower_case(host.unwrap_or("").trim_start_matches("*.").trim_matches('.'))
}

/// The host of an `http` or `https` address, in lower case.
pub fn web_host(url: &str) -> Option<Cow<'_, str>> {
    let (scheme, _) = url.trim_start().split_once("://")?;
    ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web)).then(|| host_of(url))
}

/// `AS13335` or `13335`.
pub(crate) fn parse_asn(text: &str) -> Option<u32> {
    let digits = ["AS", "as", "As"].iter().find_map(|prefix| text.strip_prefix(prefix));
    digits.unwrap_or(text).parse().ok()
}
