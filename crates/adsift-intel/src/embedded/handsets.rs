//! Emulators, and handsets that cannot exist.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate};

use super::browsers::leading_number;

/// What an install says of its device. Leave empty what the log does not have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Handset<'a> {
    /// `android` or `ios`.
    pub platform: &'a str,
    pub manufacturer: &'a str,
    pub model: &'a str,
    pub os_version: &'a str,
    pub build: &'a str,
    pub carrier: &'a str,
    pub user_agent: &'a str,
}

/// Signatures too long to occur by chance in a model, build or agent.
const EMULATOR_MARKS: &[(&str, &str)] = &[
    ("sdk_gphone", "Android SDK emulator"),
    ("sdk_phone_", "Android SDK emulator"),
    ("sdk_google", "Android SDK emulator"),
    ("sdk_x86", "Android SDK emulator"),
    ("google_sdk", "Android SDK emulator"),
    ("generic_x86", "Android SDK emulator"),
    ("Android SDK built for", "Android SDK emulator"),
    ("AOSP on IA Emulator", "Android SDK emulator"),
    ("vbox86", "VirtualBox"),
    ("Genymotion", "Genymotion"),
    ("BlueStacks", "BlueStacks"),
    ("LDPlayer", "LDPlayer"),
    ("NoxPlayer", "Nox"),
    ("Droid4X", "Droid4X"),
    ("TiantianVM", "TiantianVM"),
    ("ttVM_", "TiantianVM"),
];

/// Signatures that count only as a word of the model or maker: an app may be called Bus Simulator.
const EMULATOR_WORDS: &[(&str, &str)] = &[
    ("emulator", "the model is called an emulator"),
    ("simulator", "iOS Simulator"),
    ("goldfish", "Android SDK emulator"),
    ("ranchu", "Android SDK emulator"),
    ("cuttlefish", "Cuttlefish"),
    ("genymobile", "Genymotion"),
    ("memu", "MEmu"),
    ("microvirt", "MEmu"),
    ("mumu", "MuMu"),
    ("nox", "Nox"),
    ("redroid", "redroid"),
    ("waydroid", "Waydroid"),
    ("qemu", "QEMU"),
    ("virtualbox", "VirtualBox"),
    ("vmware", "VMware"),
];

const ANDROID_MAKERS: &[&str] = &[
    "samsung", "xiaomi", "redmi", "poco", "huawei", "honor", "oppo", "vivo", "realme", "oneplus",
    "motorola", "google", "tecno", "infinix", "itel", "lenovo", "zte", "asus", "sony", "lge",
    "nokia",
];

/// The first Android of flagships, by the start of their model.
const FIRST_ANDROID: &[(&str, u32)] = &[
    ("Pixel 3", 9),
    ("Pixel 4", 10),
    ("Pixel 5", 11),
    ("Pixel 6", 12),
    ("Pixel 7", 13),
    ("Pixel 8", 14),
    ("Pixel 9", 14),
    ("Pixel 10", 16),
    ("SM-G99", 11),
    ("SM-S90", 12),
    ("SM-S91", 13),
    ("SM-S92", 14),
    ("SM-S93", 15),
];

fn contains_ignoring_case(text: &str, wanted: &str) -> bool {
    text.as_bytes()
        .windows(wanted.len())
        .any(|window| window.eq_ignore_ascii_case(wanted.as_bytes()))
}

fn after_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

pub(crate) fn emulator(handset: &Handset<'_>) -> Option<&'static str> {
    let Handset { manufacturer, model, build, carrier, user_agent, .. } = *handset;
    let marked = EMULATOR_MARKS.iter().find(|(mark, _)| {
        [manufacturer, model, build].iter().any(|text| contains_ignoring_case(text, mark))
            || user_agent.contains(mark)
    });
    let named = || {
        let mut words =
            [manufacturer, model].into_iter().flat_map(|text| text.split([' ', '_', '-', ',']));
        words.find_map(|word| {
            EMULATOR_WORDS.iter().find(|(known, _)| word.eq_ignore_ascii_case(known))
        })
    };
    if let Some(&(_, cause)) = marked.or_else(named) {
        Some(cause)
    } else if matches!(model.trim(), "i386" | "x86_64" | "arm64") && !handset.is_on("android") {
        Some("iOS Simulator")
    } else if build.starts_with("generic/") {
        Some("a generic system image")
    } else {
        (carrier.trim() == "Android").then_some("the emulator's carrier name")
    }
}

pub(crate) fn impossible(handset: &Handset<'_>, day: NaiveDate) -> Option<&'static str> {
    if handset.is_on("android") {
        impossible_android(handset, day)
    } else if handset.is_on("ios") || handset.is_on("ipados") {
        impossible_ios(handset, day)
    } else {
        None
    }
}

impl Handset<'_> {
    fn is_on(&self, platform: &str) -> bool {
        self.platform.trim().eq_ignore_ascii_case(platform)
    }

    /// `17.4` of `17.4` or `iOS 17.4`.
    fn version(&self) -> &str {
        let version = self.os_version.trim();
        let unnamed =
            ["android", "ios", "ipados"].iter().find_map(|name| after_prefix(version, name));
        unnamed.unwrap_or(version).trim_start()
    }
}

fn first_true(checks: &[(bool, &'static str)]) -> Option<&'static str> {
    checks.iter().find_map(|&(holds, cause)| holds.then_some(cause))
}

fn impossible_android(handset: &Handset<'_>, day: NaiveDate) -> Option<&'static str> {
    let (model, agent) = (handset.model.trim(), handset.user_agent);
    let is_apple = handset.manufacturer.trim().eq_ignore_ascii_case("apple")
        || ["iPhone", "iPad", "iPod"].iter().any(|name| model.starts_with(name));
    let apple_agent = !agent.contains("Android")
        && ["(iPhone", "(iPad", "CFNetwork/"].iter().any(|mark| agent.contains(mark));
    let major = leading_number(handset.version());
    // Chrome reports Android 10 on every handset.
    let older_than =
        |first: u32| major.is_some_and(|major| major != 10 && (1..first).contains(&major));
    // TracFone's much older models, such as SM-S920L, start like the flagships.
    let is_tracfone = model.starts_with("SM-") && model.ends_with('L');
    let first_of_model =
        FIRST_ANDROID.iter().find(|(start, _)| model.starts_with(start) && !is_tracfone);
    let build = AndroidBuild::parse(handset.build);
    first_true(&[
        (is_apple, "Apple hardware on Android"),
        (apple_agent, "an iOS user agent on Android"),
        (
            is_years_early(major.and_then(android_year), day),
            "an Android version long before its release",
        ),
        (
            first_of_model.is_some_and(|&(_, first)| older_than(first)),
            "an Android older than the model",
        ),
        // Makers keep old build ids through upgrades, and previews report the version before.
        (
            build.is_some_and(|build| older_than(build.android - 1)),
            "a build of a much later Android",
        ),
        (
            build.is_some_and(|build| (build.dated - day).num_days() > 180),
            "a build dated in the future",
        ),
    ])
}

fn impossible_ios(handset: &Handset<'_>, day: NaiveDate) -> Option<&'static str> {
    let (maker, model, agent) =
        (handset.manufacturer.trim(), handset.model.trim(), handset.user_agent);
    let is_android_hardware = ANDROID_MAKERS.iter().any(|known| maker.eq_ignore_ascii_case(known))
        || ["SM-", "Pixel ", "Redmi "].iter().any(|start| model.starts_with(start));
    let android_agent = agent.starts_with("Dalvik/")
        || agent.contains("Linux; Android")
        || agent.contains("; U; Android");
    let major = leading_number(handset.version()).filter(|&major| major > 0);
    // Browsers on iOS 26 and later report these.
    let is_frozen =
        ["18.6", "18.7", "18_6", "18_7"].iter().any(|frozen| handset.version().starts_with(frozen));
    let known = major.zip(ios_versions(model));
    first_true(&[
        (is_android_hardware, "Android hardware on iOS"),
        (android_agent, "an Android user agent on iOS"),
        (AndroidBuild::parse(handset.build).is_some(), "an Android build on iOS"),
        (matches!(major, Some(19..=25)), "an iOS version that Apple skipped"),
        (is_years_early(major.and_then(ios_year), day), "an iOS version long before its release"),
        (
            known.clone().is_some_and(|(major, runs)| major < *runs.start() && !is_frozen),
            "an iOS older than the model",
        ),
        (
            known.is_some_and(|(major, runs)| major > *runs.end()),
            "an iOS that the model cannot run",
        ),
    ])
}

/// Previews of a year's release start no earlier than the October before.
fn is_years_early(release_year: Option<u32>, day: NaiveDate) -> bool {
    release_year.is_some_and(|year| (day.year_ce().1 + 1, day.month()) < (year, 10))
}

fn android_year(major: u32) -> Option<u32> {
    (5..=17).contains(&major).then(|| 2009 + major)
}

fn ios_year(major: u32) -> Option<u32> {
    match major {
        5..=18 => Some(2006 + major),
        26..=27 => Some(1999 + major),
        _ => None,
    }
}

/// The major versions an iPhone can run, from `iPhone15,4` or `iPhone 15 Pro`.
fn ios_versions(model: &str) -> Option<RangeInclusive<u32>> {
    const STILL_UPDATED: u32 = u32::MAX;
    let rest = after_prefix(model, "iPhone")?;
    let Some((series, variant)) = rest.split_once(',') else {
        // `iPhone13` could be either kind of name, so a marketing name needs its space.
        return match leading_number(rest.strip_prefix(' ')?)? {
            6 => Some(8..=15),
            7 => Some(10..=15),
            8 => Some(11..=16),
            number @ 11..=16 => Some(number + 2..=STILL_UPDATED),
            17 => Some(26..=STILL_UPDATED),
            _ => None,
        };
    };
    Some(match (series.trim().parse().ok()?, leading_number(variant)?) {
        (5u32, _) => 6..=10,
        (6, _) => 7..=12,
        (7, _) => 8..=12,
        (8, _) => 9..=15,
        (9, _) => 10..=15,
        (10, _) => 11..=16,
        (11, _) => 12..=18,
        (12, _) => 13..=STILL_UPDATED,
        (13, _) => 14..=STILL_UPDATED,
        (14, ..=6) => 15..=STILL_UPDATED,
        (14, _) | (15, ..=3) => 16..=STILL_UPDATED,
        (15 | 16, _) => 17..=STILL_UPDATED,
        (17, _) => 18..=STILL_UPDATED,
        (18, _) => 26..=STILL_UPDATED,
        _ => return None,
    })
}

/// An id such as `UP1A.231005.007`: the release's initial, then the day its branch was cut.
#[derive(Debug, Clone, Copy)]
struct AndroidBuild {
    android: u32,
    dated: NaiveDate,
}

impl AndroidBuild {
    fn parse(build: &str) -> Option<Self> {
        let mut parts = build.trim().split('.');
        let (branch, date, number) = (parts.next()?, parts.next()?, parts.next()?);
        let android = match *branch.as_bytes() {
            [initial @ b'O'..=b'U', b'A'..=b'Z', _, _] => u32::from(initial - b'O') + 8,
            [initial @ b'A'..=b'C', b'A'..=b'Z', _, _] => u32::from(initial - b'A') + 15,
            _ => return None,
        };
        let dated = NaiveDate::parse_from_str(date, "%y%m%d").ok()?;
        (date.len() == 6 && leading_number(number).is_some()).then_some(Self { android, dated })
    }
}
