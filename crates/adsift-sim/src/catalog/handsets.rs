//! Handsets, their systems and their user agents.

use crate::dice::Dice;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Platform {
    Android,
    Ios,
}

impl Platform {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Android => "android",
            Self::Ios => "ios",
        }
    }

    /// Roughly from the commonest to the rarest.
    pub(crate) fn models(self) -> &'static [Model] {
        match self {
            Self::Android => ANDROID_MODELS,
            Self::Ios => IPHONES,
        }
    }
}

#[derive(Debug)]
pub(crate) struct System {
    major: u8,
    pub(crate) version: &'static str,
    /// Empty on iOS.
    pub(crate) build: &'static str,
}

const fn system(major: u8, version: &'static str, build: &'static str) -> System {
    System { major, version, build }
}

const ANDROID_SYSTEMS: &[System] = &[
    system(11, "11", "RP1A.200720.012"),
    system(11, "11", "RKQ1.201004.002"),
    system(12, "12", "SP1A.210812.016"),
    system(12, "12", "SKQ1.211019.001"),
    system(13, "13", "TP1A.220624.014"),
    system(13, "13", "TKQ1.221114.001"),
    system(13, "13", "TP1A.220905.001"),
    system(14, "14", "UP1A.231005.007"),
    system(14, "14", "UKQ1.230924.001"),
    system(14, "14", "UKQ1.231003.002"),
    system(15, "15", "AP3A.240905.015"),
    system(15, "15", "AQ3A.240829.003"),
    system(15, "15", "AP3A.240617.008"),
    system(16, "16", "BP2A.250605.031"),
    system(16, "16", "BP3A.250905.014"),
];

const IOS_SYSTEMS: &[System] = &[
    system(16, "16.7", ""),
    system(17, "17.6", ""),
    system(18, "18.6", ""),
    system(18, "18.7", ""),
    system(26, "26.0", ""),
    system(26, "26.1", ""),
    system(26, "26.2", ""),
];

#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) maker: &'static str,
    pub(crate) name: &'static str,
    /// The first and last major versions of the system that it runs.
    systems: (u8, u8),
}

const fn model(maker: &'static str, name: &'static str, first: u8, last: u8) -> Model {
    Model { maker, name, systems: (first, last) }
}

impl Model {
    fn platform_systems(&self) -> &'static [System] {
        if self.maker == "Apple" { IOS_SYSTEMS } else { ANDROID_SYSTEMS }
    }
}

const ANDROID_MODELS: &[Model] = &[
    model("samsung", "SM-A155F", 14, 16),
    model("samsung", "SM-A546B", 13, 16),
    model("Xiaomi", "23129RAA4G", 13, 15),
    model("samsung", "SM-S928B", 14, 16),
    model("motorola", "moto g54 5G", 13, 15),
    model("samsung", "SM-A556B", 14, 16),
    model("samsung", "SM-A145F", 13, 15),
    model("Google", "Pixel 8", 14, 16),
    model("Xiaomi", "2201117TG", 11, 13),
    model("OPPO", "CPH2577", 13, 15),
    model("samsung", "SM-S911B", 13, 16),
    model("vivo", "V2333", 14, 15),
    model("samsung", "SM-A536B", 12, 16),
    model("motorola", "moto g84 5G", 13, 15),
    model("Google", "Pixel 7", 13, 16),
    model("realme", "RMX3710", 13, 15),
    model("samsung", "SM-A165F", 14, 16),
    model("Xiaomi", "23090RA98G", 13, 15),
    model("samsung", "SM-A125F", 11, 12),
    model("motorola", "moto g24", 14, 14),
    model("samsung", "SM-S938B", 15, 16),
    model("OnePlus", "CPH2581", 14, 16),
    model("samsung", "SM-A356B", 14, 16),
    model("Google", "Pixel 9", 14, 16),
    model("Xiaomi", "M2101K6G", 11, 13),
    model("OPPO", "CPH2591", 13, 15),
    model("samsung", "SM-G991B", 11, 15),
    model("vivo", "V2310", 13, 15),
    model("samsung", "SM-A336B", 12, 16),
    model("motorola", "moto g32", 12, 13),
    model("Google", "Pixel 6a", 12, 16),
    model("realme", "RMX3834", 13, 14),
    model("samsung", "SM-A256B", 14, 16),
    model("Xiaomi", "24117RN76G", 14, 15),
    model("HONOR", "ALI-NX1", 13, 15),
    model("Nothing", "A065", 13, 16),
    model("samsung", "SM-A055F", 13, 15),
    model("motorola", "motorola edge 40", 13, 15),
    model("Sony", "XQ-DC54", 13, 15),
    model("Fairphone", "FP5", 13, 15),
];

const IPHONES: &[Model] = &[
    model("Apple", "iPhone14,5", 16, 26),
    model("Apple", "iPhone15,4", 17, 26),
    model("Apple", "iPhone17,3", 18, 26),
    model("Apple", "iPhone16,2", 17, 26),
    model("Apple", "iPhone17,2", 18, 26),
    model("Apple", "iPhone14,7", 16, 26),
    model("Apple", "iPhone18,2", 26, 26),
    model("Apple", "iPhone12,1", 16, 26),
    model("Apple", "iPhone16,1", 17, 26),
    model("Apple", "iPhone17,1", 18, 26),
    model("Apple", "iPhone18,3", 26, 26),
    model("Apple", "iPhone13,2", 16, 26),
    model("Apple", "iPhone15,2", 16, 26),
    model("Apple", "iPhone18,1", 26, 26),
    model("Apple", "iPhone15,3", 16, 26),
    model("Apple", "iPhone14,6", 16, 26),
    model("Apple", "iPhone11,8", 16, 18),
];

pub(crate) const EMULATORS: &[Model] = &[
    model("Google", "sdk_gphone64_x86_64", 12, 15),
    model("Google", "sdk_gphone_x86", 11, 11),
    model("unknown", "Android SDK built for x86_64", 11, 13),
    model("Genymobile", "Galaxy S10", 11, 13),
    model("BlueStacks", "BlueStacks", 11, 13),
];

pub(crate) const CRAWLERS: &[&str] = &[
    "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)",
    "Mozilla/5.0 (compatible; AhrefsBot/7.0; +http://ahrefs.com/robot/)",
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) HeadlessChrome/141.0.0.0 Safari/537.36",
    "python-requests/2.32.3",
];

#[derive(Debug, Clone, Copy)]
pub(crate) struct DrawnHandset {
    pub(crate) model: &'static Model,
    pub(crate) system: &'static System,
    /// The major version of Chrome, on Android.
    pub(crate) chrome: u16,
}

impl DrawnHandset {
    pub(crate) fn draw(model: &'static Model, newest_chrome: u16, dice: &mut Dice) -> Self {
        let (first, last) = model.systems;
        let system = dice.weighted(model.platform_systems(), |system| match system.major {
            major if major == last => 4.0,
            major if (first..last).contains(&major) => 1.0,
            _ => 0.0,
        });
        let (lags, _) =
            dice.weighted(&[(0..3, 0.76), (3..13, 0.21), (13..46, 0.03)], |lag| lag.1).clone();
        Self { model, system, chrome: newest_chrome - dice.count(lags) as u16 }
    }

    /// The same handset with the system that it was first sold with.
    pub(crate) fn as_sold(self) -> Self {
        let systems = self.model.platform_systems();
        let first = systems.iter().find(|system| system.major == self.model.systems.0);
        Self { system: first.unwrap_or(self.system), ..self }
    }

    pub(crate) fn user_agent(&self) -> String {
        let System { major, version, build } = self.system;
        if build.is_empty() {
            // From iOS 26 on, web views go on reporting version 18.
            let version = if *major >= 26 { "18_7".to_owned() } else { version.replace('.', "_") };
            return format!(
                "Mozilla/5.0 (iPhone; CPU iPhone OS {version} like Mac OS X) \
                 AppleWebKit/605.1.15 (KHTML, like Gecko) Mobile/15E148"
            );
        }
        format!(
            "Mozilla/5.0 (Linux; Android {version}; {} Build/{build}; wv) AppleWebKit/537.36 \
             (KHTML, like Gecko) Version/4.0 Chrome/{}.0.0.0 Mobile Safari/537.36",
            self.model.name, self.chrome
        )
    }
}
