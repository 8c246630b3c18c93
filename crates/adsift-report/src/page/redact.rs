//! Masking what identifies a person, wherever it turns up: a site's name can be an address too.

use std::borrow::Cow;
use std::net::Ipv6Addr;
use std::sync::LazyLock;

use regex::{Captures, Regex};

static PERSONAL: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?x)
          (?<email> [[:alnum:]._%+-]+ (?: @ | %40 ) [[:alnum:]-]+ (?: \. [[:alnum:]-]+ )+ )
        | (?<id> [[:xdigit:]]{8} ) (?: - [[:xdigit:]]{4} ){3} - [[:xdigit:]]{12}
        | (?<network> [0-9]{1,3} \. [0-9]{1,3} ) \. [0-9]{1,3} \. [0-9]{1,3}
        | (?<colons> [[:xdigit:]]{0,4} (?: : [[:xdigit:]]{0,4} ){2,8} (?: (?: \. [0-9]{1,3} ){3} )? )";
    Regex::new(pattern).expect("the pattern is valid")
});

/// The text without any whole e-mail address, advertising id or IP address.
pub(super) fn redacted(text: &str) -> Cow<'_, str> {
    if !PERSONAL.is_match(text) {
        return Cow::Borrowed(text);
    }
    PERSONAL.replace_all(text, |found: &Captures<'_>| {
        if let Some(start) = found.name("id") {
            format!("{}-…", start.as_str())
        } else if let Some(network) = found.name("network") {
            format!("{}.x.x", network.as_str())
        } else if found.name("email").is_some() {
            "[e-mail address]".to_owned()
        } else if could_be_address(&found[0]) {
            "[IP address]".to_owned()
        } else {
            found[0].to_owned()
        }
    })
}

/// Tells an IPv6 address from a time of day, even with a stray colon at either end.
fn could_be_address(text: &str) -> bool {
    let groups = text.split(':').filter(|group| !group.is_empty()).count();
    let is_exact = text.parse::<Ipv6Addr>().is_ok();
    text.contains('.') || groups >= 6 || (groups >= 2 && (is_exact || text.contains("::")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_ids_are_masked() {
        let cases = [
            ("from 203.0.113.77.", "from 203.0.x.x."),
            ("ask jo.b+x@example.co.uk", "ask [e-mail address]"),
            ("s_38400000-8CF0-11bd-b23e-10b96e40000d", "s_38400000-…"),
            ("at 2001:db8::8a2e:7334: twice", "at [IP address] twice"),
            ("::ffff:5.255.232.147", "[IP address]"),
            ("2001:db8:1:2:3:4:5:6", "[IP address]"),
        ];
        for (text, masked) in cases {
            assert_eq!(redacted(text), masked);
        }
    }

    #[test]
    fn times_versions_and_packages_are_kept() {
        for text in ["2026-03-01 12:30:45", "v1.2.3", "com.example.game", "mobileapp::2-com.a"] {
            assert_eq!(redacted(text), text);
        }
    }
}
