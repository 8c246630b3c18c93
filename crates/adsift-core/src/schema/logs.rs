//! The native layout that every export is read into. A column the input lacks is all null.

use super::source::{APP_AND_PUBLISHER, SITE, TRACKER};
use super::table::{Column, Table};
use crate::columns;

pub(super) const INSTALL_IDENTITY: &[Column] = columns! {
    install_time: Time = "First launch of the app.",
    install_id: Text = "The install's id, unique within its app. Made from the row where the log has none.",
};

pub(super) const INSTALL_DETAIL: &[Column] = columns! {
    platform: Category = "`android`, `ios`, `web`, or the log's own word in lower case.",
    tracker_id: Category = "The vendor's id or token for the tracker.",
    campaign: Category = "The campaign.",
    ad_group: Category = "The ad group or ad set.",
    ad: Category = "The ad or creative.",
    keyword: Category = "The search keyword.",
    is_organic: Flag = "True when no source was credited.",
    is_reinstall: Flag = "True for a reinstall or a re-attribution.",
    click_id: Text = "The credited click.",
    touch_type: Category = "`click`, `impression`, `preinstall`, or the log's own word in lower case.",
    touch_time: Time = "When the credited click or impression happened.",
    match_type: Category = "How the vendor matched the touch: `referrer`, `identifier`, `fingerprint`, `self_reported`, or the log's own word in lower case.",
    store_click_time: Time = "When the store page opened, by the store's record.",
    install_begin_time: Time = "When the download began, by the store's record.",
    time_resolution_seconds: Int = "60 when the file's times were cut to the minute, 86400 when to the day, otherwise 1.",
    assist_publisher: Category = "The network of the latest other touch, where the vendor lists contributors.",
    assist_tracker: Category = "The tracker or campaign of that touch.",
    assist_time: Time = "When that touch happened.",
    ip: Text = "The device's address at install, or a hash or code standing for it.",
    click_ip: Text = "The address of the credited click.",
    user_agent: Category = "The user agent of the install or its click.",
    referrer: Text = "The page the click came from.",
    country: Category = "Country of the install, as an ISO 3166 two-letter code.",
    click_country: Category = "Country of the credited click.",
    connection_type: Category = "`wifi`, `cell`, or the log's own word in lower case.",
    carrier: Category = "The mobile operator or provider.",
    language: Category = "The device's locale.",
    device_id: Text = "The vendor's id for the device.",
    advertising_id: Text = "GAID, IDFA or OAID, in lower case. All zeros means withheld.",
    user_id: Text = "The advertiser's id for the user.",
    email: Text = "The address the user registered with.",
    manufacturer: Category = "The handset's maker.",
    model: Category = "The handset's model.",
    os_version: Category = "The operating system's version.",
    build: Category = "The Android build id, taken from the user agent where no column has it.",
    verification: Category = "The SDK's signature check: `valid`, `invalid`, `missing` or `unknown`.",
    cost: Float = "What the install cost.",
    currency: Category = "The currency of `cost`.",
    vendor_reason: Category = "The attribution vendor's own fraud verdict; null when it found nothing.",
    vendor_rejected: Flag = "True when the vendor already refused the install, so it was not billed.",
    vendor_assessed: Flag = "False when the vendor says that it could not judge the install; null when the log has no such status.",
    app_version: Category = "The version of the app that was installed.",
    sdk_version: Category = "The version of the attribution SDK in it.",
    installer: Category = "The store or app that installed it.",
    city: Category = "City of the install.",
    store_referrer: Text = "The referrer text that Google Play handed to the app.",
    install_kind: Category = "`install` for a new install, or `reinstall`.",
    updated_at: Time = "When the vendor last moved the install to another source; null if it never did.",
    duplicate_cost: Float = "What was charged again for an install that was reported twice.",
};

/// The install columns that an attribution update replaces together.
pub const ATTRIBUTION_COLUMNS: &[&str] = &[
    "publisher",
    "tracker",
    "site",
    "tracker_id",
    "campaign",
    "ad_group",
    "ad",
    "keyword",
    "is_organic",
    "click_id",
    "touch_type",
    "touch_time",
    "match_type",
    "store_click_time",
    "assist_publisher",
    "assist_tracker",
    "assist_time",
    "click_ip",
    "referrer",
    "click_country",
    "cost",
    "currency",
    "vendor_reason",
    "vendor_rejected",
    "vendor_assessed",
    "updated_at",
    "duplicate_cost",
];

pub const INSTALLS: Table = Table {
    name: "installs",
    description: "One row per install.",
    parts: &[INSTALL_IDENTITY, APP_AND_PUBLISHER, TRACKER, SITE, INSTALL_DETAIL],
};

/// Half of a click digest.
pub const CLICK_COUNTS: Table = Table {
    name: "clicks",
    description: "Clicks per source and day.",
    parts: &[
        columns! { date: Date = "The UTC day of the clicks.", },
        APP_AND_PUBLISHER,
        TRACKER,
        SITE,
        columns! {
            clicks: Int = "Number of clicks. Impressions are not counted.",
            cost: Float = "What the source charged that day, where daily totals give it.",
            currency: Category = "The currency of `cost`.",
        },
    ],
};

/// The other half of a click digest.
pub const TOUCHES: Table = Table {
    name: "touches",
    description: "The clicks whose advertising id or click id belongs to an install.",
    parts: &[
        columns! {
            click_time: Time = "When the click happened.",
            click_id: Text = "The click's id.",
            advertising_id: Text = "The device's advertising id, in lower case; null when withheld.",
        },
        APP_AND_PUBLISHER,
        TRACKER,
        SITE,
        columns! {
            ip: Text = "The click's address. Only a store keeps it.",
            country: Category = "The click's country.",
            user_agent: Category = "The click's user agent.",
            referrer: Text = "The page the click came from.",
        },
    ],
};

pub const EVENTS: Table = Table {
    name: "events",
    description: "One row per in-app event.",
    parts: &[columns! {
        event_time: Time = "When the event happened.",
        app_id: Category = "The app.",
        install_id: Text = "The install it belongs to.",
        device_id: Text = "The device, which finds the install when there is no install id.",
        event_name: Category = "The event's name.",
        revenue: Float = "Revenue from the event.",
        user_id: Text = "The user who was signed in.",
        ip: Text = "The device's address at the time.",
        country: Category = "The country at the time.",
        verification: Category = "The SDK's signature check: `valid`, `invalid`, `missing` or `unknown`.",
        order_id: Text = "The advertiser's own id for the purchase; null when the vendor made one up.",
        currency: Category = "The currency of `revenue`.",
        receipt: Category = "The store's verdict on the receipt: `valid` or `invalid`; null when it was not checked.",
    }],
};

pub const ORDERS: Table = Table {
    name: "orders",
    description: "One row per report of an order in the advertiser's own books.",
    parts: &[columns! {
        order_time: Time = "When the order was placed; null when the log does not say.",
        order_id: Text = "The order's id, as events quote it.",
        app_id: Category = "The app.",
        amount: Float = "What the order was worth.",
        currency: Category = "The currency of `amount`.",
        status: Category = "The log's own word for the order's state, in lower case.",
    }],
};

/// The signals of the Suspect Score's table. Null is unknown, not false.
pub const SIGNAL_FLAGS: &[Column] = columns! {
    bot: Flag = "A malicious bot drives the browser.",
    incognito: Flag = "The browser is in private mode.",
    vpn_timezone_mismatch: Flag = "The device's time zone does not fit its address.",
    vpn_public: Flag = "The address belongs to a public VPN.",
    vpn_os_mismatch: Flag = "The connection's operating system is not the device's.",
    vpn_auxiliary_mobile: Flag = "The mobile SDK found a VPN.",
    vpn_relay: Flag = "The address belongs to a relay service.",
    tampering_anomaly: Flag = "The browser's attributes are implausible together.",
    anti_detect_browser: Flag = "The browser is built to evade identification.",
    virtual_machine: Flag = "The browser runs in a virtual machine.",
    developer_tools: Flag = "Developer tools are open.",
    velocity: Flag = "The device's identifiers change unusually fast.",
    privacy_settings: Flag = "Privacy-focused settings are on.",
    email_spam: Flag = "The address is listed for sending spam.",
    attack_source: Flag = "The address is listed for attacks.",
    tor: Flag = "The address is a Tor exit.",
    datacenter_proxy: Flag = "The address is a proxy in a data centre.",
    residential_proxy: Flag = "The address is a residential proxy.",
    emulator: Flag = "The app runs in an Android emulator.",
    root_apps: Flag = "The device is rooted.",
    cloned_app: Flag = "The app runs inside a cloner.",
    jailbreak: Flag = "The device is jailbroken.",
    frida: Flag = "Frida instruments the app.",
    mitm_attack: Flag = "The app's requests are intercepted.",
    high_activity: Flag = "The device is far busier than most.",
    simulator: Flag = "The app runs in the iOS Simulator.",
};

/// The signals beyond the Suspect Score's published table. Null is unknown, not false.
pub const FURTHER_FLAGS: &[Column] = columns! {
    ip_blocklist: Flag = "The address is on a blocklist of unstated kind.",
    device_blocklist: Flag = "The device is on a blocklist.",
    ip_address_association: Flag = "The address belongs to a cloud provider.",
    public_proxy: Flag = "The address is a proxy of any kind.",
    vpn_ml_prediction: Flag = "The vendor's model predicts a VPN.",
    tampering: Flag = "The vendor found tampering of any kind.",
    location_spoofing: Flag = "The device's location is faked.",
    recent_factory_reset: Flag = "The device was recently reset.",
    rare_device: Flag = "The device's configuration is rare.",
    replayed: Flag = "The request repeats an earlier one.",
    active_call: Flag = "The device was on a call.",
    multiple_users_per_device: Flag = "Too many users share the device.",
    changed_device: Flag = "A known user appeared on this device for the first time.",
    ato_risk: Flag = "A login's risk of account takeover is high.",
    transaction_risk: Flag = "A purchase's risk of account takeover is high.",
    automated_activity: Flag = "The session behaves like a malicious bot.",
    bot_framework: Flag = "The device shows traces of automation tools.",
    behavioral_analytics_recognition: Flag = "Typing and swiping differ from the user's earlier sessions.",
    combined_digital_intent: Flag = "The user's intent is risky.",
    familiarity: Flag = "The user's familiarity with the personal data they entered is low.",
    fraud_ring_indicator: Flag = "The session behaves like a fraud ring's.",
    remote_access: Flag = "The session is controlled remotely.",
    risky_device: Flag = "The vendor calls the device risky.",
    suspicious_device: Flag = "The vendor calls the device suspicious.",
    device_reputation: Flag = "The vendor holds a bad record of the device.",
};

/// Flat device signals, as a table gives them.
pub const SIGNALS: Table = Table {
    name: "signals",
    description: "One row per observation of a device.",
    parts: &[
        columns! {
            time: Time = "When the device was observed.",
            device_id: Text = "The device.",
            platform: Category = "`android`, `ios` or `web`.",
            event_id: Text = "The observation's id.",
            user_id: Text = "The user who was signed in.",
            ip: Text = "The device's address.",
            country: Category = "The country of that address.",
            origin_country: Category = "The country the device is really in, whatever its address.",
        },
        SIGNAL_FLAGS,
        FURTHER_FLAGS,
    ],
};
