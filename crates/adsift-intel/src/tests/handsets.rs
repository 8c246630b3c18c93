//! Emulators, impossible handsets and regional variants.

use super::*;
use crate::Handset;

/// `platform|manufacturer|model|os_version|build|carrier|user_agent`, as far as given.
fn handset(fields: &str) -> Handset<'_> {
    let mut fields = fields.split('|');
    let [platform, manufacturer, model, os_version, build, carrier, user_agent] =
        std::array::from_fn(|_| fields.next().unwrap_or(""));
    Handset { platform, manufacturer, model, os_version, build, carrier, user_agent }
}

#[test]
fn emulators_are_told_from_handsets_with_similar_names() {
    let intel = Intel::embedded();
    for (fields, expected) in [
        ("android|Google|sdk_gphone64_arm64", Some("Android SDK emulator")),
        (
            "android||||||Dalvik/2.1.0 (Linux; Android SDK built for x86)",
            Some("Android SDK emulator"),
        ),
        ("android|Genymobile|Pixel 3", Some("Genymotion")),
        ("android|Netease|MuMu", Some("MuMu")),
        ("android|samsung|SM-G973F|||Android", Some("the emulator's carrier name")),
        ("ios|Apple|x86_64", Some("iOS Simulator")),
        ("android|Yezz|Andy 5E", None),
        ("android|Samsung|Knox Equinox", None),
        ("android|Google|HPE device", None),
        ("ios|Apple|iPhone15,2||||Bus Simulator/3 CFNetwork/1496", None),
        ("", None),
    ] {
        assert_eq!(intel.emulator(&handset(fields)), expected, "{fields}");
    }
}

#[test]
fn impossible_handsets_have_a_cause() {
    let intel = Intel::embedded();
    for (fields, cause) in [
        ("android|Apple|iPhone14,5|14", "Apple hardware on Android"),
        ("android||||||App/1 CFNetwork/1496 Darwin/23", "an iOS user agent on Android"),
        ("android|||17", "an Android version long before its release"),
        ("android|Google|Pixel 8|9", "an Android older than the model"),
        ("android|||9|UP1A.231005.007", "a build of a much later Android"),
        ("android|||14|UP1A.291005.007", "a build dated in the future"),
        ("iOS|samsung|SM-S918B|17.1", "Android hardware on iOS"),
        ("ios||||||Dalvik/2.1.0", "an Android user agent on iOS"),
        ("ios||||UP1A.231005.007", "an Android build on iOS"),
        ("ios|Apple||iOS 21.0", "an iOS version that Apple skipped"),
        ("ios|Apple||27.0", "an iOS version long before its release"),
        ("ios|Apple|iPhone15,4|16.7", "an iOS older than the model"),
        ("ios|Apple|iPhone 15 Pro|16.7", "an iOS older than the model"),
        ("ios|Apple|iPhone10,3|17.0", "an iOS that the model cannot run"),
    ] {
        assert_eq!(intel.impossible_device(&handset(fields), day("2025-07-01")), Some(cause));
    }
}

#[test]
fn unknown_frozen_and_preview_versions_are_possible() {
    let intel = Intel::embedded();
    for fields in [
        "android|Google|Pixel 9|10",
        "android|Google|Pixel 9|34",
        "android|samsung|SM-S920L|5.1.1",
        "android|Google|Pixel 9|15|BP22.250325.012",
        "android|OPPO|CPH2577|14|TP1A.220905.001",
        "android|Acme|Ünheard of|Baklava",
        "ios|Apple|iPhone15,3|16.0",
        "ios|Apple|iPhone10,3|16.7.10|20H350",
        "ios|Apple|iPhone18,1|18.6",
        "ios|Apple|iPhone17,1|26.0",
        "ios|Apple|iPhone25,1|18.0",
        "ios|Apple|iPhone13|14.0",
        "ios|Apple|iPhone12,1|0",
        "|Apple|iPhone14,5|21",
    ] {
        assert_eq!(intel.impossible_device(&handset(fields), day("2025-07-01")), None, "{fields}");
    }
}

#[test]
fn only_regional_variants_have_home_markets() {
    let intel = Intel::embedded();
    for (maker, model, main_market) in [
        ("samsung", "SM-S918U1", Some("US")),
        ("", "samsung::SM-S918N", Some("KR")),
        ("samsung", "SM-S9180", Some("CN")),
        ("samsung", "SC-52D", Some("JP")),
        ("Xiaomi", "2312DRA50I", Some("IN")),
        ("OPPO", "PHM110", Some("CN")),
        ("HUAWEI", "ELS-AN00", Some("CN")),
        ("vivo", "V2309A", Some("CN")),
        ("samsung", "SM-S918B", None),
        ("samsung", "SM-T500", None),
        ("Xiaomi", "2312DRA50G", None),
        ("Xiaomi", "M2004J19C", None),
        ("TCL", "2312DRA50I", None),
        ("vivo", "V2333", None),
        ("Apple", "iPhone15,2", None),
    ] {
        assert_eq!(
            intel.home_markets(maker, model).map(|markets| markets[0]),
            main_market,
            "{model}"
        );
    }
}
