//! Crawlers and browsers.

use super::*;

fn android(model: &str, tail: &str) -> String {
    format!(
        "Mozilla/5.0 (Linux; Android 10; {model}) AppleWebKit/537.36 (KHTML, like Gecko) {tail}"
    )
}

fn iphone(tail: &str) -> String {
    format!("Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 {tail}")
}

#[test]
fn crawlers_are_named() {
    let intel = Intel::embedded();
    for (agent, name) in [
        (
            android("Nexus 5X", "(compatible; Googlebot/2.1; +http://www.google.com/bot.html)"),
            "Googlebot",
        ),
        (android("K", "HeadlessChrome/120.0.0.0 Safari/537.36"), "HeadlessChrome"),
        ("facebookexternalhit/1.1".to_owned(), "facebookexternalhit"),
        ("WhatsApp/2.23.20.0 A".to_owned(), "WhatsApp"),
        ("Scrapy/2.11 (+https://scrapy.org)".to_owned(), "Scrapy"),
    ] {
        assert_eq!(intel.crawler(&agent), Some(name));
    }
}

#[test]
fn apps_libraries_and_oddly_named_handsets_are_not_crawlers() {
    let intel = Intel::embedded();
    for agent in [
        "okhttp/4.12.0",
        "Dart/3.4 (dart:io)",
        "Dalvik/2.1.0 (Linux; U; Android 14; CUBOT KingKong 9 Build/UP1A.231005.007)",
        "SonicDash/7.1 CFNetwork/1496.0.7 Darwin/23.5.0",
        "UnityPlayer/2022.3.20f1 (UnityWebRequest/1.0, libcurl/8.5.0-DEV)",
        &android("Wiko Fever", "Chrome/120.0.0.0 Mobile Safari/537.36"),
        &android("K; wv", "Version/4.0 Chrome/140.0.0.0 Mobile Safari/537.36 Viber/22.5"),
        &iphone("Mobile/15E148 MetaIAB Facebook"),
        "",
    ] {
        assert_eq!(intel.crawler(agent), None, "{agent}");
    }
}

#[test]
fn the_user_can_add_patterns() {
    let intel = load(&[("f", "Acme(Probe|Check)")], "crawlers=@f").unwrap();
    assert_eq!(intel.crawler(&android("K", "AcmeCheck/1")), Some("AcmeCheck"));
    assert_refused(&[("f", "fine\n(open")], "crawlers=@f", "line 2: the pattern `(open`");
    assert_refused(&[("f", "x*")], "crawlers=@f", "matches every agent");
}

#[test]
fn browsers_have_their_release_dates() {
    let intel = Intel::embedded();
    let chrome = intel.browser(&android("K", "Chrome/120.0.0.0 Mobile Safari/537.36")).unwrap();
    assert_eq!((chrome.released, chrome.superseded), (day("2023-12-05"), Some(day("2024-01-23"))));
    for (agent, family, version) in [
        (android("K; wv", "Version/4.0 Chrome/81.0.4044.138 Mobile Safari/537.36"), "Chrome", 81),
        (
            android("K", "SamsungBrowser/25.0 Chrome/121.0.0.0 Mobile Safari/537.36"),
            "Samsung Internet",
            25,
        ),
        (android("K", "Chrome/120.0.0.0 Mobile Safari/537.36 OPR/80.1"), "Opera Android", 80),
        (android("K", "Chrome/120.0.0.0 Mobile Safari/537.36 EdgA/121.0"), "Edge", 121),
        (iphone("Version/26.1 Mobile/15E148 Safari/604.1"), "Safari", 26),
        (iphone("CriOS/140.0.7339.101 Mobile/15E148 Safari/604.1"), "Chrome", 140),
        (
            "Mozilla/5.0 (Android 14; Mobile; rv:128.0) Gecko/128.0 Firefox/128.0".into(),
            "Firefox",
            128,
        ),
        ("Mozilla/5.0 (Windows NT 10.0; Trident/7.0; rv:11.0)".into(), "Internet Explorer", 11),
    ] {
        let browser = intel.browser(&agent).unwrap();
        assert_eq!((browser.family, browser.version), (family, version));
    }
}

#[test]
fn an_agent_that_does_not_tell_its_age_is_unknown() {
    let intel = Intel::embedded();
    for agent in [
        iphone("Mobile/15E148"),
        android("K", "Chrome/999.0.0.0 Mobile Safari/537.36"),
        android(
            "K",
            "Version/4.0 Chrome/100.0.4896.127 Mobile Safari/537.36 XiaoMi/MiuiBrowser/14.1",
        ),
        "Dalvik/2.1.0 (Linux; U; Android 14; Pixel 8)".to_owned(),
        "Trident/4294967295".to_owned(),
    ] {
        assert_eq!(intel.browser(&agent), None, "{agent}");
    }
}
