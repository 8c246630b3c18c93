//! The kinds of site, and how common each is.

use crate::catalog::handsets::Platform;
use crate::dice::Dice;
use crate::plan::{Plan, Scenario};

macro_rules! kinds {
    ($($variant:ident = $id:literal, $group:ident, $weight:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum SiteKind { $($variant,)* }

        const KINDS: &[KindEntry] =
            &[$(KindEntry { kind: SiteKind::$variant, id: $id, group: KindGroup::$group, weight: $weight },)*];
    };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum KindGroup {
    Honest,
    Spam,
    Fraud,
    /// Fraud that only the optional columns reveal.
    Hidden,
    /// Honest, and odd in a way that adaptive fraud is too.
    LookAlike,
    Adaptive,
}

struct KindEntry {
    kind: SiteKind,
    id: &'static str,
    group: KindGroup,
    weight: f64,
}

kinds! {
    Plain = "plain", Honest, 100.0;
    Tiny = "tiny", Honest, 60.0;
    Huge = "huge", Honest, 0.7;
    Banner = "banner", Honest, 8.0;
    BrandSearch = "brand_search", Honest, 5.0;
    Campus = "campus", Honest, 2.0;
    CarrierNat = "carrier_nat", Honest, 7.0;
    LateStart = "late_start", Honest, 2.0;
    MakerStore = "maker_store", Honest, 1.5;
    MaskedIp = "masked_ip", Honest, 3.0;
    MinuteTimes = "minute_times", Honest, 1.5;
    NoClickRows = "no_click_rows", Honest, 5.0;
    PoorRetention = "poor_retention", Honest, 3.0;
    Preload = "preload", Honest, 2.0;
    Relay = "relay", Honest, 2.0;
    SlowAudience = "slow_audience", Honest, 8.0;
    ViewThrough = "view_through", Honest, 5.0;
    WrongClock = "wrong_clock", Honest, 1.0;
    ClickSpam = "click_spam", Spam, 4.0;
    ClickSpamBlended = "click_spam_blended", Spam, 5.0;
    ClickSpamHours = "click_spam_hours", Spam, 2.5;
    RotatingSites = "rotating_sites", Fraud, 1.2;
    Injection = "injection", Fraud, 1.5;
    InjectionBlended = "injection_blended", Fraud, 1.5;
    InjectionNoStoreTimes = "injection_no_store_times", Fraud, 1.5;
    Datacenter = "datacenter", Fraud, 2.5;
    Tor = "tor", Fraud, 2.0;
    DeviceFarm = "device_farm", Fraud, 3.0;
    SdkSpoof = "sdk_spoof", Fraud, 2.5;
    Scripted = "scripted", Fraud, 2.5;
    Tampered = "tampered", Fraud, 2.5;
    Emulator = "emulator", Fraud, 1.0;
    BadSignature = "bad_signature", Hidden, 1.0;
    Crawler = "crawler", Hidden, 1.0;
    DisposableEmail = "disposable_email", Hidden, 1.0;
    GeoSpoof = "geo_spoof", Hidden, 1.0;
    OldBrowser = "old_browser", Hidden, 1.0;
    Dayparted = "dayparted", LookAlike, 4.0;
    Loyal = "loyal", LookAlike, 3.0;
    NewAudience = "new_audience", LookAlike, 5.0;
    NextDay = "next_day", LookAlike, 2.0;
    Niche = "niche", LookAlike, 10.0;
    OddAndNiche = "odd_and_niche", LookAlike, 10.0;
    OtherStore = "other_store", LookAlike, 3.0;
    Push = "push", LookAlike, 3.0;
    ShortCampaign = "short_campaign", LookAlike, 5.0;
    TwoHabits = "evasive:two_habits", Adaptive, 12.0;
    ThreeHabits = "evasive:three_habits", Adaptive, 6.0;
    TurnsBad = "timed:turns_bad", Adaptive, 6.0;
    Raided = "timed:raided", Adaptive, 2.0;
    Ring = "spread:ring", Adaptive, 1.5;
    RotatingHabits = "spread:rotating_habits", Adaptive, 1.0;
}

/// Makes spammers about two thirds of the sites that are large enough to judge.
const FLOOD_FACTOR: f64 = 35.0;

impl KindEntry {
    fn weight(&self, plan: &Plan) -> f64 {
        match (self.group, plan.scenario) {
            (KindGroup::LookAlike | KindGroup::Adaptive, _) if !plan.adaptive => 0.0,
            (KindGroup::Honest | KindGroup::LookAlike, _) => self.weight,
            (_, Scenario::Clean) => 0.0,
            (KindGroup::Hidden, _) if !plan.all_columns => 0.0,
            (KindGroup::Spam, Scenario::Flood) => self.weight * FLOOD_FACTOR,
            _ => self.weight,
        }
    }
}

impl SiteKind {
    /// A kind for each site: one of every kind as far as there is room, then by their weights.
    pub(crate) fn deal(plan: &Plan, dice: &mut Dice) -> Vec<Self> {
        let possible = KINDS.iter().filter(|entry| entry.weight(plan) > 0.0);
        let mut kinds: Vec<Self> = possible.map(|entry| entry.kind).collect();
        dice.shuffle(&mut kinds);
        kinds.truncate(plan.sites * 2 / 3);
        kinds.resize_with(plan.sites, || dice.weighted(KINDS, |entry| entry.weight(plan)).kind);
        kinds
    }

    pub(crate) fn id(self) -> &'static str {
        KINDS[self as usize].id
    }

    pub(crate) fn is_honest(self) -> bool {
        matches!(KINDS[self as usize].group, KindGroup::Honest | KindGroup::LookAlike)
    }

    pub(crate) fn sends_clicks(self) -> bool {
        !matches!(self, Self::NoClickRows | Self::Preload | Self::ViewThrough)
    }

    pub(crate) fn exists_on(self, platform: Platform) -> bool {
        match self {
            Self::Relay => platform == Platform::Ios,
            Self::Injection
            | Self::InjectionBlended
            | Self::InjectionNoStoreTimes
            | Self::Emulator
            | Self::OldBrowser
            | Self::MakerStore
            | Self::OtherStore
            | Self::Preload => platform == Platform::Android,
            _ => true,
        }
    }
}
