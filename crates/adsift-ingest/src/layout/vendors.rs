//! The dialects. Each also binds any column that has a native name and that it leaves alone.

use super::dialect::Lookup;
use super::{Dialect, Field, Log, RowKind};

/// On a tie the earlier wins.
pub(crate) const DIALECTS: [&Dialect; 8] =
    [&NATIVE, &TALKINGDATA, &APPMETRICA, &APPSFLYER, &ADJUST, &BRANCH, &SINGULAR, &KOCHAVA];

const NATIVE: Dialect = Dialect {
    name: "native",
    shared: &[("site", "site site_id")],
    by_log: &[
        (Log::Installs, &[("touch_time", "touch_time click_time")]),
        (Log::Totals, &[("date", "date day")]),
        (Log::Signals, &[("time", "time timestamp")]),
    ],
    ..Dialect::BASE
};

const TALKINGDATA: Dialect = Dialect {
    name: "talkingdata",
    marks: "channel is_attributed",
    shared: &[
        ("app_id", "app"),
        ("publisher", "channel"),
        ("tracker", "channel"),
        ("ip", "ip"),
        ("model", "device"),
        ("os_version", "os"),
        ("row_kind", "is_attributed"),
    ],
    by_log: &[
        (Log::Clicks, &[("click_time", "click_time")]),
        (
            Log::Installs,
            &[
                ("install_time", "attributed_time"),
                ("touch_time", "click_time"),
                ("touch_type", "touch_type =click"),
                ("is_organic", "is_organic =false"),
            ],
        ),
    ],
    kind_of: |row| match row(Field::ROW_KIND).and_then(crate::parse_flag) {
        Some(true) => RowKind::ClickAndInstall,
        Some(false) => RowKind::Click,
        None => RowKind::Unknown,
    },
    mixes_kinds: true,
    ..Dialect::BASE
};

const APPMETRICA: Dialect = Dialect {
    name: "appmetrica",
    marks: "appmetrica_device_id installation_id application_id publisher_name tracking_id \
            install_datetime install_timestamp click_datetime click_timestamp event_datetime \
            event_timestamp install_receive_datetime install_receive_timestamp",
    shared: &[
        ("install_id", "installation_id"),
        // Click exports have no package name.
        ("app_id", "application_id app_package_name"),
        ("publisher", "publisher_name publisher_id"),
        ("tracker", "tracker_name tracking_id"),
        ("tracker_id", "tracking_id"),
        ("site", "site click_url_parameters?site_id click_url_parameters?afpub_id"),
        ("campaign", "campaign click_url_parameters?c click_url_parameters?campaign"),
        ("ad_group", "ad_group click_url_parameters?adgroup click_url_parameters?ad_group"),
        ("ad", "ad click_url_parameters?creative_id"),
        ("keyword", "keyword click_url_parameters?keyword"),
        ("click_id", "click_id click_url_parameters?click_id"),
        ("platform", "os_name"),
        ("user_agent", "click_user_agent"),
        ("country", "country_iso_code"),
        ("carrier", "operator_name"),
        ("language", "device_locale"),
        ("device_id", "appmetrica_device_id"),
        ("advertising_id", "google_aid ios_ifa oaid huawei_oaid windows_aid"),
        ("user_id", "profile_id"),
        ("manufacturer", "device_manufacturer"),
        ("model", "original_device_model device_model"),
        ("verification", "certificate_verification_status"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                (
                    "install_time",
                    "install_timestamp install_datetime install_receive_timestamp \
                     install_receive_datetime",
                ),
                ("touch_time", "click_timestamp click_datetime"),
                ("touch_type", "attributed_touch_type"),
                ("is_reinstall", "is_reinstallation is_reattribution"),
                ("ip", "install_ipv6"),
                ("click_ip", "click_ipv6"),
                ("vendor_reason", "fraud_reasons fraud_status"),
                ("sign", "sign"),
                ("version", "version"),
            ],
        ),
        (
            Log::Clicks,
            &[
                ("click_time", "click_timestamp click_datetime"),
                ("ip", "click_ipv6"),
                ("row_kind", "touch_type"),
            ],
        ),
        (
            Log::Events,
            &[
                (
                    "event_time",
                    "event_timestamp event_datetime event_receive_timestamp event_receive_datetime",
                ),
                ("event_name", "event_name revenue_event_type"),
                ("revenue", "revenue_price"),
                ("ip", "device_ipv6"),
            ],
        ),
    ],
    kind_of: |row| match row(Field::ROW_KIND) {
        Some(kind) if kind.eq_ignore_ascii_case("impression") => IMPRESSION,
        _ => RowKind::Click,
    },
    ..Dialect::BASE
};

const APPSFLYER: Dialect = Dialect {
    name: "appsflyer",
    marks: "media_source appsflyer_id appsflyer_id_value attributed_touch_time af_siteid af_prt",
    shared: &[
        ("install_id", "appsflyer_id appsflyer_id_value"),
        ("app_id", "app_id bundle_id"),
        ("publisher", "media_source"),
        ("tracker", "campaign campaign_name af_c_id campaign_id"),
        ("tracker_id", "af_c_id campaign_id"),
        ("site", "af_siteid site_id"),
        ("campaign", "campaign campaign_name"),
        ("ad_group", "af_adset adset adset_name af_adset_id adset_id"),
        ("ad", "af_ad ad ad_name af_ad_id ad_id"),
        ("keyword", "af_keywords keywords keyword_id"),
        ("click_id", "click_id click_id_value original_url?clickid original_url?click_id"),
        ("ip", "ip ip_address_value"),
        ("referrer", "http_referrer"),
        ("country", "country_code"),
        ("connection_type", "wifi"),
        ("carrier", "carrier operator"),
        ("device_id", "device_id appsflyer_id appsflyer_id_value"),
        (
            "advertising_id",
            "advertising_id advertising_id_value idfa oaid amazon_aid amazon_fire_id",
        ),
        ("user_id", "customer_user_id"),
        ("manufacturer", "manufacturer device_model::0"),
        ("model", "device_model::1 device_model device_type"),
        ("cost", "af_cost_value cost_value"),
        ("currency", "af_cost_currency cost_currency"),
        ("row_kind", "event_name"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", "install_time event_time__conversion"),
                ("touch_time", "attributed_touch_time event_time__attribution"),
                ("touch_type", "attributed_touch_type"),
                ("is_reinstall", "conversion_type is_retargeting store_reinstall"),
                ("store_click_time", "gp_click_time google_play_click_time"),
                ("install_begin_time", "gp_install_begin google_play_install_begin_time"),
                ("assist_publisher", "contributor_1_media_source media_source__assist_1"),
                ("assist_tracker", "contributor_1_campaign"),
                ("assist_time", "contributor_1_touch_time"),
                ("vendor_reason", "fraud_reason"),
                ("refusal", "blocked_reason rejected_reason"),
            ],
        ),
        (Log::Clicks, &[("click_time", "event_time click_time")]),
        (
            Log::Events,
            &[("event_time", "event_time"), ("revenue", "event_revenue_usd event_revenue")],
        ),
        (Log::Totals, &[("cost", "total_cost"), ("row_kind", "")]),
    ],
    kind_of: appsflyer_kind,
    ..Dialect::BASE
};

const ADJUST: Dialect = Dialect {
    name: "adjust",
    marks: "activity_kind adid gps_adid network_name installed_at",
    shared: &[
        ("app_id", "app_id app_token app_name"),
        ("publisher", "network_name tracker_name::0"),
        // The whole name goes down to the creative, which lies below the site.
        ("tracker", "tracker_name::1 tracker_name campaign_name tracker"),
        ("tracker_id", "tracker"),
        ("site", "site site_id google_ads_placement adgroup_name tracker_name::2"),
        ("campaign", "campaign_name tracker_name::1"),
        ("ad_group", "adgroup_name tracker_name::2"),
        ("ad", "creative_name tracker_name::3"),
        ("keyword", "google_ads_keyword iad_keyword"),
        ("click_id", "click_id reftag gclid"),
        ("platform", "os_name"),
        ("ip", "ip_address"),
        ("referrer", "click_referer"),
        ("carrier", "isp"),
        ("device_id", "device_id adid"),
        ("advertising_id", "gps_adid idfa oaid fire_adid"),
        ("manufacturer", "device_manufacturer"),
        ("model", "device_name"),
        ("row_kind", "activity_kind"),
        ("environment", "environment"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", "installed_at created_at"),
                ("row_time", "reattributed_at reinstalled_at created_at"),
                ("touch_time", "engagement_time click_time impression_time"),
                ("touch_type", "impression_based"),
                ("is_reinstall", "is_reattributed is_redownload"),
                ("store_click_time", "referral_time"),
                ("cost", "cost_amount"),
                ("currency", "cost_currency"),
                ("refusal", "rejection_reason"),
            ],
        ),
        (Log::Clicks, &[("click_time", "created_at click_time")]),
        (
            Log::Events,
            &[
                ("event_time", "created_at"),
                ("event_name", "event_name event"),
                ("revenue", "revenue_usd reporting_revenue revenue_float"),
            ],
        ),
    ],
    kind_of: adjust_kind,
    mixes_kinds: true,
    ids_are_devices: true,
};

const BRANCH: Dialect = Dialect {
    name: "branch",
    marks: "last_attributed_touch_type last_attributed_touch_timestamp user_data_os user_data_ip \
            user_data_aaid user_data_idfv last_attributed_touch_data_tilde_campaign \
            last_attributed_touch_data_tilde_advertising_partner_name",
    // Webhooks write `~` and `$` where exports write `tilde_` and `dollar_`.
    shared: &[
        (
            "publisher",
            "last_attributed_touch_data_tilde_advertising_partner_name \
             last_attributed_touch_data_advertising_partner_name \
             last_attributed_touch_data_dollar_3p last_attributed_touch_data_3p",
        ),
        (
            "tracker",
            "last_attributed_touch_data_tilde_campaign last_attributed_touch_data_campaign \
             last_attributed_touch_data_tilde_campaign_id",
        ),
        ("tracker_id", "last_attributed_touch_data_tilde_campaign_id"),
        (
            "site",
            "last_attributed_touch_data_tilde_secondary_publisher \
             last_attributed_touch_data_secondary_publisher \
             last_attributed_touch_data_tilde_placement",
        ),
        (
            "campaign",
            "last_attributed_touch_data_tilde_campaign last_attributed_touch_data_campaign",
        ),
        ("ad_group", "last_attributed_touch_data_tilde_ad_set_name"),
        ("ad", "last_attributed_touch_data_tilde_ad_name"),
        ("keyword", "last_attributed_touch_data_tilde_keyword"),
        ("platform", "user_data_os"),
        ("ip", "user_data_ip"),
        ("user_agent", "user_data_user_agent"),
        ("country", "user_data_geo_country_code"),
        ("connection_type", "user_data_internet_connection_type"),
        ("language", "user_data_language"),
        ("device_id", "device_id user_data_idfv user_data_aaid user_data_oaid user_data_idfa"),
        ("advertising_id", "user_data_aaid user_data_idfa user_data_oaid"),
        ("user_id", "user_data_developer_identity"),
        ("manufacturer", "user_data_brand"),
        ("model", "user_data_model"),
        ("os_version", "user_data_os_version"),
        ("row_kind", "name"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", BRANCH_TIME),
                ("install_id", "id"),
                ("same_install", "user_data_idfv"),
                (
                    "touch_time",
                    "last_attributed_touch_timestamp last_attributed_touch_timestamp_iso",
                ),
                ("touch_type", "last_attributed_touch_type"),
                ("store_click_time", "referrer_click_timestamp"),
                ("install_begin_time", "store_install_begin_timestamp"),
            ],
        ),
        (Log::Clicks, &[("click_time", BRANCH_TIME)]),
        (
            Log::Events,
            &[
                ("event_time", BRANCH_TIME),
                ("event_name", "name"),
                ("revenue", "event_data_revenue_in_usd event_data_revenue"),
            ],
        ),
    ],
    kind_of: branch_kind,
    ..Dialect::BASE
};

const BRANCH_TIME: &str = "timestamp timestamp_iso event_timestamp";

const SINGULAR: Dialect = Dialect {
    name: "singular",
    marks: "app_longname affiliate_id event_timestamp_unix_utc adjusted_timestamp \
            adjusted_timestamp_unix_utc is_view_through device_id_type",
    shared: &[
        ("app_id", "app_longname"),
        ("publisher", "partner affiliate_id"),
        ("tracker", "campaign_name campaign_id"),
        ("tracker_id", "campaign_id"),
        ("site", "publisher_site_id publisher_site_name site_id"),
        ("campaign", "campaign_name"),
        ("ad", "creative_name creative_id"),
        ("advertising_id", "gaid idfa"),
        ("user_id", "custom_user_ids custom_user_id"),
        ("manufacturer", "device_make"),
        ("model", "device_model"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", SINGULAR_TIME),
                (
                    "touch_time",
                    "touch_time touch_timestamp_unix_utc touch_timestamp click_timestamp",
                ),
                ("touch_type", "is_view_through"),
                ("is_reinstall", "is_reengagement"),
                ("vendor_reason", "fraud_reason fraud_status"),
            ],
        ),
        (Log::Clicks, &[("click_time", SINGULAR_TIME)]),
        (Log::Events, &[("event_time", SINGULAR_TIME)]),
    ],
    ..Dialect::BASE
};

const SINGULAR_TIME: &str =
    "adjusted_timestamp_unix_utc event_timestamp_unix_utc adjusted_timestamp event_timestamp";

const KOCHAVA: Dialect = Dialect {
    name: "kochava",
    marks: "device_id_kochava kochava_device_id attribution_network install_date_utc \
            install_date_adjusted attribution_date_utc device_id_adid request_ip",
    shared: &[
        ("publisher", "attribution_network network_name"),
        ("tracker", "attribution_tracker tracker_name attribution_campaign campaign_name"),
        ("site", "attribution_site_id site_id"),
        ("campaign", "attribution_campaign campaign_name"),
        ("ad", "attribution_creative"),
        ("platform", "device_os"),
        ("ip", "request_ip device_ip"),
        ("user_agent", "request_ua device_ua"),
        ("country", "geo_country country_code"),
        ("device_id", "device_id_kochava kochava_device_id"),
        ("advertising_id", "device_id_adid device_id_idfa"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", "install_date_utc install_date_adjusted"),
                ("touch_time", "attribution_date_utc attribution_date_adjusted"),
                ("match_type", "install_matched_by"),
            ],
        ),
        (Log::Clicks, &[("click_time", "click_date_utc timestamp_utc")]),
        (Log::Events, &[("event_time", "timestamp_utc timestamp_adjusted")]),
    ],
    ids_are_devices: true,
    ..Dialect::BASE
};

const IMPRESSION: RowKind = RowKind::Unused("impressions");
const SESSION: RowKind = RowKind::Unused("sessions");

fn kind_named(name: &str, kinds: &[(&str, RowKind)]) -> Option<RowKind> {
    kinds.iter().find(|(known, _)| name.eq_ignore_ascii_case(known)).map(|&(_, kind)| kind)
}

fn appsflyer_kind(row: &Lookup) -> RowKind {
    let kinds = [
        ("install", RowKind::Install),
        ("click", RowKind::Click),
        ("impression", IMPRESSION),
        ("reinstall", RowKind::Reinstall),
        ("re-attribution", RowKind::Reinstall),
        ("re-engagement", RowKind::Unused("re-engagements")),
        ("retargeting", RowKind::Unused("re-engagements")),
        ("uninstall", RowKind::Unused("uninstalls")),
    ];
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unknown };
    match kind_named(name, &kinds) {
        // An app may name an event of its own `click`; only that has an install behind it.
        Some(RowKind::Click | IMPRESSION)
            if row(Field::INSTALL_ID).is_some() && row(Field::INSTALL_TIME).is_some() =>
        {
            RowKind::Event
        }
        kind => kind.unwrap_or(RowKind::Event),
    }
}

fn adjust_kind(row: &Lookup) -> RowKind {
    let kinds = [
        ("click", RowKind::Click),
        ("event", RowKind::Event),
        ("install", RowKind::Install),
        ("session", SESSION),
        ("impression", IMPRESSION),
        ("reinstall", RowKind::Reinstall),
        ("reattribution", RowKind::Reinstall),
        ("reattribution_reinstall", RowKind::Reinstall),
        ("rejected_install", RowKind::Refused),
        ("rejected install", RowKind::Refused),
        ("uninstall", RowKind::Unused("uninstalls")),
    ];
    if row(Field::ENVIRONMENT).is_some_and(|name| name.eq_ignore_ascii_case("sandbox")) {
        return RowKind::Unused("sandbox rows");
    }
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unknown };
    kind_named(name, &kinds).unwrap_or(RowKind::Unused("rows of other activities"))
}

fn branch_kind(row: &Lookup) -> RowKind {
    let kinds = [
        ("click", RowKind::Click),
        ("install", RowKind::Install),
        ("reinstall", RowKind::Reinstall),
        ("impression", IMPRESSION),
    ];
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unknown };
    kind_named(name, &kinds).unwrap_or(RowKind::Event)
}
