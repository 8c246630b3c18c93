//! The browser behind a user agent, and how old its version is.

use std::sync::LazyLock;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::tables;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Browser {
    /// Android's WebView counts as `Chrome`, whose versions it shares.
    pub family: &'static str,
    /// The major version.
    pub version: u32,
    pub released: NaiveDate,
    /// When the next major version came out.
    pub superseded: Option<NaiveDate>,
}

/// Most browsers also claim to be Chrome and Safari, so their own tokens come first.
const OWN_TOKENS: &[(&str, &str)] = &[
    ("SamsungBrowser/", "Samsung Internet"),
    ("EdgA/", "Edge"),
    ("EdgiOS/", "Edge"),
    ("Edg/", "Edge"),
    ("Edge/", "Edge"),
    ("CriOS/", "Chrome"),
    ("FxiOS/", "Firefox"),
    ("Firefox/", "Firefox"),
];

/// Browsers whose newest release has an old engine, so its version says nothing of the user.
const LAGGING_ENGINES: &[&str] = &[
    "Browser/",
    "MicroMessenger/",
    "XWEB/",
    "TBS/",
    "Silk/",
    "Quark/",
    "baiduboxapp/",
    "Whale/",
    "NAVER(",
    "Puffin/",
    "Opera Mini",
    "OPX/",
    "PHX/",
    "KAIOS/",
    "Tizen",
    "Web0S",
    "Electron/",
    "browser/",
    "TTWebView/",
];

pub(crate) fn identify(agent: &str) -> Option<Browser> {
    static RELEASES: LazyLock<HashMap<(&str, u32), Browser>> = LazyLock::new(|| {
        let read = |[family, version, released, superseded]: [&'static str; 4]| {
            let (version, released) = (version.parse().ok()?, released.parse().ok()?);
            let browser =
                Browser { family, version, released, superseded: superseded.parse().ok() };
            Some(((family, version), browser))
        };
        tables::rows(tables::BROWSERS).filter_map(read).collect()
    });
    RELEASES.get(&family_and_version(agent)?).copied()
}

fn family_and_version(agent: &str) -> Option<(&'static str, u32)> {
    let after = |token: &str| leading_number(agent.split_once(token)?.1);
    let lags = LAGGING_ENGINES.iter().any(|mark| agent.contains(mark));
    if lags && !agent.contains("SamsungBrowser/") || agent.contains("Tizen") {
        return None;
    }
    if let Some(own) = OWN_TOKENS.iter().find_map(|&(token, family)| Some((family, after(token)?)))
    {
        return Some(own);
    }
    let on_android = agent.contains("Android");
    if let Some(version) = after("OPR/") {
        return Some((if on_android { "Opera Android" } else { "Opera" }, version));
    }
    if let Some(version) = after("Chrome/") {
        return Some(("Chrome", version));
    }
    if agent.contains("Trident/") {
        return Some(("Internet Explorer", after("Trident/")?.checked_add(4)?));
    }
    // Safari's `iPhone OS 18_6` is frozen; only `Version/` tells the truth.
    let is_safari = !on_android && agent.contains("Safari/") && agent.contains("Mac OS X");
    Some(("Safari", after("Version/").filter(|_| is_safari)?))
}

pub(crate) fn leading_number(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}
