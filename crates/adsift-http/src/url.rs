//! Questions about a URL.

use std::net::IpAddr;

use adsift_core::{Error, Result};
use ureq::http::Uri;

/// In lower case, and without the brackets of an IPv6 address.
pub(crate) fn host(uri: &Uri) -> String {
    uri.host().unwrap_or_default().trim_matches(['[', ']']).to_ascii_lowercase()
}

/// Whether the URL's host is this machine.
pub(crate) fn is_loopback(url: &str) -> bool {
    let host = host(&url.parse().unwrap_or_default());
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// A key travels in a header, so plain HTTP may only reach this machine.
pub fn require_private_channel(url: &str) -> Result<()> {
    if is_loopback(url) || url.starts_with("https://") {
        return Ok(());
    }
    Err(Error::new(
        "the address would send the secret key unencrypted",
        "use one that starts with https://",
    ))
}

/// A URL without its user, password and query.
pub fn without_secrets(url: &str) -> String {
    let url = url.split(['?', '#']).next().unwrap_or(url);
    let (scheme, rest) = url.split_at(url.find("://").map_or(0, |start| start + 3));
    let authority = rest.split('/').next().unwrap_or(rest);
    format!("{scheme}{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_keep_keys_out() {
        let url = "https://me:secret@example.com/a@b.mmdb?token=secret";
        assert_eq!(without_secrets(url), "https://example.com/a@b.mmdb");
    }
}
