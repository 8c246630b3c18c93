//! Which proxy a request goes through.
//!
//! `ureq` has a rule of its own, but it takes the first variable that is set whatever the scheme,
//! and its `NO_PROXY` covers neither subdomains nor networks.

use adsift_core::{Error, Result};
use ipnetwork::IpNetwork;
use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::url::{host, is_loopback};

/// `environment` gives the value of a variable.
pub(crate) fn proxy_for(
    url: &str,
    environment: impl Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>> {
    let variable = |name: &str| {
        [name.to_ascii_lowercase(), name.to_owned()].into_iter().find_map(|name| {
            let value = environment(&name)?.trim().to_owned();
            (!value.is_empty()).then_some((name, value))
        })
    };
    let uri: Uri = url.parse().unwrap_or_default();
    let is_https = uri.scheme_str() == Some("https");
    let port = uri.port_u16().unwrap_or(if is_https { 443 } else { 80 });
    let is_excluded = variable("NO_PROXY").is_some_and(|(_, entries)| {
        entries.split([',', ' ']).any(|entry| excludes(entry, &host(&uri), port))
    });
    // A proxy has a loopback of its own, and would see a key that was to stay on this machine.
    if is_excluded || is_loopback(url) {
        return Ok(None);
    }
    let for_scheme = variable(if is_https { "HTTPS_PROXY" } else { "HTTP_PROXY" });
    let Some((name, value)) = for_scheme.or_else(|| variable("ALL_PROXY")) else { return Ok(None) };
    let is_http =
        |proxy: &Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    // The value may hold a password, so the error does not quote it.
    Proxy::new(&value).ok().filter(is_http).map(Some).ok_or_else(|| {
        Error::new(
            format_args!("{name} is not the address of an HTTP proxy"),
            "write it as http://HOST:PORT, or unset it",
        )
    })
}

/// An entry is `*`, an address, a network, or a domain with its subdomains and an optional port.
fn excludes(entry: &str, host: &str, port: u16) -> bool {
    if let Ok(network) = entry.trim_matches(['[', ']']).parse::<IpNetwork>() {
        return host.parse().is_ok_and(|ip| network.contains(ip));
    }
    let name = entry.strip_suffix(&format!(":{port}")).unwrap_or(entry);
    let domain = name.trim_matches(['*', '.', '[', ']']).to_ascii_lowercase();
    name == "*" || !domain.is_empty() && (host == domain || host.ends_with(&format!(".{domain}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The host of the proxy chosen under variables written as `NAME=value;NAME=value`.
    fn chosen(url: &str, variables: &str) -> Result<Option<String>> {
        let environment = |wanted: &str| {
            let mut pairs = variables.split(';').filter_map(|pair| pair.split_once('='));
            pairs.find(|(name, _)| *name == wanted).map(|(_, value)| value.to_owned())
        };
        Ok(proxy_for(url, environment)?.map(|proxy| proxy.host().to_owned()))
    }

    #[test]
    fn the_scheme_chooses_the_variable() {
        let all = "ALL_PROXY=any:1;HTTP_PROXY=plain:1;HTTPS_PROXY=upper:1;https_proxy=lower:1";
        for (url, variables, expected) in [
            ("https://a.example", all, Some("lower")),
            ("http://a.example", all, Some("plain")),
            ("https://a.example", "HTTP_PROXY=plain:1", None),
            ("https://a.example", "HTTPS_PROXY=;all_proxy=any:1", Some("any")),
            ("http://127.0.0.1:9", all, None),
        ] {
            assert_eq!(chosen(url, variables).unwrap().as_deref(), expected, "{url} {variables}");
        }
    }

    #[test]
    fn no_proxy_covers_subdomains_ports_and_networks() {
        for (host, entries, is_direct) in [
            ("feeds.a.example", "b.example, a.example", true),
            ("a.example", ".A.example", true),
            ("nota.example", "a.example,", false),
            ("a.example:8443", "a.example:8443", true),
            ("a.example", "a.example:8443", false),
            ("192.0.2.7", "192.0.2.0/24", true),
            ("[2001:db8::1]", "2001:db8::/32", true),
            ("a.example", "*", true),
        ] {
            let proxy =
                chosen(&format!("https://{host}"), &format!("ALL_PROXY=p:1;NO_PROXY={entries}"));
            assert_eq!(proxy.unwrap().is_none(), is_direct, "{host} {entries}");
        }
    }

    #[test]
    fn a_proxy_that_cannot_be_used_is_an_error_that_hides_its_password() {
        let error = chosen("https://a.example", "ALL_PROXY=socks5://me:secret@p:1").unwrap_err();
        assert_eq!(error.cause(), "ALL_PROXY is not the address of an HTTP proxy");
    }
}
