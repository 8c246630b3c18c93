//! Each vendor's words for the same thing, and the ways of writing nothing.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};

use foldhash::HashMap;
use serde_json::value::RawValue;

use super::number::{EXACT_BELOW, float_text};

fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// The first meaning that lists the word, or else the word itself in lower case.
fn translate<'a>(text: &'a str, meanings: &[(&'static str, &[&str])]) -> Cow<'a, str> {
    let known = meanings.iter().find(|(_, words)| is_one_of(text, words));
    known.map_or_else(|| lower_case(text), |&(meaning, _)| Cow::Borrowed(meaning))
}

pub(crate) fn lower_case(text: &str) -> Cow<'_, str> {
    if text.bytes().fold(false, |found, byte| found | byte.is_ascii_uppercase()) {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

/// `NA` is not among these: it is Namibia, and North America.
#[inline]
pub(crate) fn is_null(text: &str) -> bool {
    text.len() <= 6
        && matches!(
            text,
            "" | "null"
                | "NULL"
                | "Null"
                | "(null)"
                | "None"
                | "N/A"
                | "n/a"
                | "#N/A"
                | "<NA>"
                | "NaN"
                | "nan"
                | "NaT"
                | "\\N"
        )
}

/// Stands for nothing where an id, an address, a number or a time belongs.
#[inline]
pub(crate) fn is_filler(text: &str) -> bool {
    text.len() <= 9
        && is_one_of(text, &["na", "-", "–", "—", "none", "nil", "unknown", "undefined"])
}

/// What a spreadsheet shows for a failed formula, in its commonest languages.
#[inline]
pub(crate) fn is_formula_error(text: &str) -> bool {
    const ERRORS: &str = "REF! VALUE! NAME? NUM! DIV/0! NULL! SPILL! CALC! ERROR! WERT! BEZUG! \
        ZAHL! NV VALEUR! NOM? ¡REF! ¡VALOR! ¡DIV/0! VALOR! N/D ЗНАЧ! ССЫЛКА! ИМЯ? ДЕЛ/0! Н/Д";
    text.strip_prefix('#').is_some_and(|rest| ERRORS.split(' ').any(|error| error == rest))
}

/// A long number that a spreadsheet rounded, such as `1.03E+11`.
#[inline]
pub(crate) fn is_mangled(text: &str) -> bool {
    // The sign goes first: whether a hexadecimal id ends in digits is a coin's toss for the processor.
    matches!(text.as_bytes(), [.., b'+', _, _]) && is_scientific(text.as_bytes())
}

#[cold]
fn is_scientific(text: &[u8]) -> bool {
    let [mantissa @ .., b'E' | b'e', b'+', b'0'..=b'9', b'0'..=b'9'] = text else { return false };
    match mantissa {
        [b'1'..=b'9', b'.' | b',', decimals @ ..] => decimals.iter().all(u8::is_ascii_digit),
        other => matches!(other, [b'1'..=b'9']),
    }
}

/// The id in a number that was saved as a float or a decimal: `280.0`, `280.00` or `1.2345678E7`.
pub(crate) fn whole_part(text: &str) -> Option<Cow<'_, str>> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, decimals) = text.split_once('.').filter(|(whole, _)| is_digits(whole))?;
    // Java writes every digit that the double has, unlike a spreadsheet.
    if decimals.split_once('E').is_some_and(|(more, power)| is_digits(more) && is_digits(power)) {
        let number = text.parse::<f64>().ok().filter(|number| number.fract() == 0.0)?;
        return Some(float_text(number, EXACT_BELOW).into());
    }
    // Three zeros may be thousands.
    (!matches!(decimals.len(), 0 | 3) && decimals.bytes().all(|byte| byte == b'0'))
        .then_some(whole.into())
}

/// The address that a database stored as a 32-bit number or as 16 bytes, if a host can have it.
pub(crate) fn unpacked_address(text: &str) -> Option<String> {
    if let Ok(number) = text.parse::<u32>() {
        return (1..224).contains(&(number >> 24)).then(|| Ipv4Addr::from(number).to_string());
    }
    let address = Ipv6Addr::from(u128::from_str_radix(&text.replace('-', ""), 16).ok()?);
    let is_global = address.segments()[0] >> 13 == 1;
    let is_local = address.is_unique_local() || address.is_unicast_link_local();
    (is_global || is_local || address.is_loopback() || address.to_ipv4_mapped().is_some())
        .then(|| address.to_canonical().to_string())
}

/// `="00123"` is how an export stops a spreadsheet from taking an id for a number.
#[inline]
pub(crate) fn unguarded(text: &str) -> &str {
    text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// `true`, `yes`, `1` and their like, also as spreadsheets in other languages write them.
pub fn parse_flag(text: &str) -> Option<bool> {
    const TRUE: &[&str] = &[
        "true",
        "1",
        "t",
        "yes",
        "y",
        "1.0",
        "1,0",
        "wahr",
        "vrai",
        "verdadero",
        "verdadeiro",
        "vero",
        "waar",
        "ИСТИНА",
    ];
    const FALSE: &[&str] =
        &["false", "0", "f", "no", "n", "0.0", "0,0", "falsch", "faux", "falso", "onwaar", "ЛОЖЬ"];
    match text {
        "false" | "0" => Some(false),
        _ if is_one_of(text, TRUE) => Some(true),
        _ => is_one_of(text, FALSE).then_some(false),
    }
}

pub(crate) fn platform(text: &str) -> Cow<'_, str> {
    translate(
        text,
        &[
            ("android", &["android", "android_app"]),
            ("ios", &["ios", "ios_app", "iphone", "ipad", "ipados", "iphone os"]),
            ("web", &["js", "browser"]),
        ],
    )
}

pub(crate) const CLICK: &str = "click";
pub(crate) const VIEW: &str = "impression";
pub(crate) const PRELOAD: &str = "preinstall";

const CLICK_WORDS: &[&str] = &[
    "click",
    "san_click",
    "click_to_app",
    "click_to_download",
    "click_unspecified",
    "deeplink",
    "ad_click",
];

/// An engaged click keeps the user in the ad, so no download follows it promptly.
const VIEW_WORDS: &[&str] = &[
    "impression",
    "san_impression",
    "impression_unspecified",
    "view",
    "view_through",
    "view-through",
    "viewthrough",
    "vta",
    "engaged_view",
    "engaged_click",
    "listening",
    "tv",
];

/// The view or the preload that a touch type, an engagement type or a match type speaks of.
pub(crate) fn touch_without_click(text: &str) -> Option<&'static str> {
    let starts =
        |start: &str| text.get(..start.len()).is_some_and(|s| s.eq_ignore_ascii_case(start));
    if ["preload", "pre-load", "preinstall", "pre-install", "pre_install"].into_iter().any(starts) {
        return Some(PRELOAD);
    }
    is_one_of(text, VIEW_WORDS).then_some(VIEW)
}

/// A flag says whether the touch was an impression. Any other word stays, in lower case.
pub(crate) fn touch_type(text: &str) -> Cow<'_, str> {
    let flagged = || parse_flag(text).map(|is_view| if is_view { VIEW } else { CLICK });
    let named = || translate(text, &[(CLICK, CLICK_WORDS), (PRELOAD, &["download"])]);
    touch_without_click(text).or_else(flagged).map_or_else(named, Cow::Borrowed)
}

/// How a vendor grades an install.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum VendorStatus {
    Honest,
    /// Thought fraudulent, but credited and billed.
    Suspicious,
    Rejected,
    NotAssessed,
}

pub(crate) fn vendor_status(text: &str) -> Option<VendorStatus> {
    let grades: [(_, &[&str]); 4] = [
        (VendorStatus::Honest, &["ok", "low", "valid", "clean", "whitelisted"]),
        (VendorStatus::Suspicious, &["mid", "medium", "high", "suspicious"]),
        (VendorStatus::Rejected, &["rejected", "reject", "blocked"]),
        (VendorStatus::NotAssessed, &["unknown"]),
    ];
    grades.into_iter().find(|(_, words)| is_one_of(text, words)).map(|(grade, _)| grade)
}

pub(crate) fn match_type(text: &str) -> Cow<'_, str> {
    let meaning = translate(
        text,
        &[
            ("referrer", &["reftag"]),
            ("identifier", &["id_matching", "device_tag", "device_id", "adid", "idfa", "gaid"]),
            ("fingerprint", &["probabilistic", "probabilistic_matching", "fingerprinting"]),
            ("self_reported", &["srn", "san"]),
        ],
    );
    if meaning.ends_with("_referrer") { Cow::Borrowed("referrer") } else { meaning }
}

/// A flag says whether the device was on Wi-Fi.
pub(crate) fn connection_type(text: &str) -> Cow<'_, str> {
    let cell = ["cell", "cellular", "mobile", "wwan", "2g", "3g", "4g", "5g", "lte", "false", "0"];
    translate(text, &[("wifi", &["wifi", "wi-fi", "wlan", "true", "1"]), ("cell", &cell)])
}

pub(crate) fn verification(text: &str) -> &'static str {
    if is_one_of(text, &["valid", "verified", "ok", "passed", "true", "1"]) {
        "valid"
    } else if is_one_of(text, &["invalid", "failed", "incorrect_signature", "false", "0"]) {
        "invalid"
    } else if is_one_of(text, &["missing", "unsigned", "empty_event_certificate"]) {
        "missing"
    } else {
        "unknown"
    }
}

/// Empty for a receipt that was not checked, and for any word that does not say.
pub(crate) fn receipt(text: &str) -> &'static str {
    match (parse_flag(text), verification(text)) {
        (Some(true), _) | (_, "valid") => "valid",
        (Some(false), _) | (_, "invalid") => "invalid",
        _ => "",
    }
}

/// None where the vendor found nothing.
pub(crate) fn vendor_reason(text: &str) -> Option<&str> {
    (!is_one_of(text, &["ok", "valid", "clean", "[]", "false", "0"])).then_some(text)
}

/// A spreadsheet with decimal commas takes version 17.4 for a number.
pub(crate) fn version(text: &str) -> Cow<'_, str> {
    let is_number = text.contains(',') && text.bytes().all(|b| b.is_ascii_digit() || b == b',');
    if is_number { Cow::Owned(text.replace(',', ".")) } else { Cow::Borrowed(text) }
}

/// One spelling for each address. A hash or a code stays as it is.
pub(crate) fn address(text: &str) -> Cow<'_, str> {
    match text.contains(':').then(|| text.parse::<Ipv6Addr>()) {
        Some(Ok(address)) => Cow::Owned(address.to_canonical().to_string()),
        _ => Cow::Borrowed(text),
    }
}

/// The build id in `... Pixel 8 Build/AP2A.240805.005; wv)`.
pub(crate) fn build_in(user_agent: &str) -> Option<&str> {
    let rest = user_agent.split_once("Build/")?.1;
    rest.split([';', ')', ' ']).next().filter(|build| !build.is_empty())
}

/// The value of a key in a JSON object, a link or a query string, which may be percent-encoded.
pub(crate) fn parameter<'a>(link: &'a str, key: &str) -> Option<Cow<'a, str>> {
    if link.starts_with('{') && link[1..].trim_start().starts_with('"') {
        return json_value(link, key);
    }
    let query = link
        .split_once('?')
        .filter(|(page, _)| !page.contains('='))
        .map_or(link, |(_, query)| query);
    if !query.contains('=') {
        let (decoded, _) = form_urlencoded::parse(query.as_bytes()).next()?;
        let value = decoded.contains('=').then(|| parameter(&decoded, key))??;
        return Some(Cow::Owned(value.into_owned()));
    }
    let pair = query.split('&').find(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or_default();
        name.trim().eq_ignore_ascii_case(key) && !value.trim().is_empty()
    })?;
    form_urlencoded::parse(pair.trim().as_bytes()).next().map(|(_, value)| value)
}

/// A number keeps its own digits.
fn json_value<'a>(object: &'a str, key: &str) -> Option<Cow<'a, str>> {
    let object = object.contains(key).then_some(object)?;
    let values: HashMap<String, &RawValue> = serde_json::from_str(object).ok()?;
    match values.get(key)?.get() {
        text if text.starts_with('"') => serde_json::from_str(text).ok().map(Cow::Owned),
        other => (!other.starts_with(['{', '['])).then_some(other.into()),
    }
}

/// A column's name without regard to letter case, spaces, braces and punctuation.
pub(crate) fn name_key(name: &str) -> u64 {
    const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
    const FNV_PRIME: u64 = 0x0100_0000_01b3;
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.fold(FNV_OFFSET, |key, letter| (key ^ u64::from(letter)).wrapping_mul(FNV_PRIME))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_spreadsheets_notation_is_mangled() {
        for id in ["1.03E+11", "4,87496E+18", "1E+15", "1.2345678901234567e+18"] {
            assert!(is_mangled(id), "{id}");
        }
        for id in ["103000000000", "12345e11", "717042E+11", "siteE+11"] {
            assert!(!is_mangled(id), "{id}");
        }
    }

    #[test]
    fn parameters_in_every_form() {
        let site = |link| parameter(link, "site_id").map(Cow::into_owned);
        assert_eq!(site("c=spring&flag&site_id=a%2Fb ").unwrap(), "a/b");
        assert_eq!(site("https://x.example/l?site_id=7&c=1").unwrap(), "7");
        assert_eq!(site("c%3Dspring%26site_id%3D7").unwrap(), "7");
        assert_eq!(site("site_id=7&next=page?site_id=8").unwrap(), "7");
        assert_eq!(site("my_site_id=7&site_id="), None);
    }

    #[test]
    fn addresses_have_one_spelling() {
        assert_eq!(address("::ffff:192.0.2.7"), "192.0.2.7");
        assert_eq!(address("2001:DB8:0:0::1"), "2001:db8::1");
        assert_eq!(address("87540"), "87540");
    }

    #[test]
    fn builds_come_from_android_agents() {
        let agent = "Mozilla/5.0 (Linux; Android 14; Pixel 8 Build/AP2A.240805.005; wv)";
        assert_eq!(build_in(agent), Some("AP2A.240805.005"));
        assert_eq!(build_in("Mozilla/5.0 (Linux; Android 10; K)"), None);
    }
}
