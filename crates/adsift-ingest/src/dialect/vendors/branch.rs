//! Branch's daily exports and webhooks.
//!
//! Checked against the field lists of the help centre's "Dashboard Daily Exports" and "Custom
//! Exports", as public copies give them. The vendor's current pages are
//! <https://help.branch.io/developer-hub/event-ontology-field-reference> and
//! <https://help.branch.io/v1-api/apidocs/custom-exports-api>.

use crate::dialect::definition::{BLOCKED_EVENTS, Dialect, FolderLayout, Lookup, kind_named};
use crate::model::{Field, Log, RowKind};

pub(crate) const BRANCH: Dialect = Dialect {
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
             last_attributed_touch_data_dollar_3p last_attributed_touch_data_3p \
             last_attributed_touch_data_tilde_agency",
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
             last_attributed_touch_data_tilde_secondary_publisher_id \
             last_attributed_touch_data_tilde_placement",
        ),
        (
            "campaign",
            "last_attributed_touch_data_tilde_campaign last_attributed_touch_data_campaign",
        ),
        ("ad_group", "last_attributed_touch_data_tilde_ad_set_name"),
        ("ad", "last_attributed_touch_data_tilde_ad_name"),
        ("keyword", "last_attributed_touch_data_tilde_keyword"),
        (
            "click_id",
            "click_id last_attributed_touch_data_plus_touch_id last_attributed_touch_data_touch_id",
        ),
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
        // On Android the second is the API level.
        ("os_version", "user_data_os_version_android user_data_os_version"),
        ("row_kind", "name"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", TIME),
                ("install_id", "id"),
                ("same_install", "user_data_idfv"),
                (
                    "touch_time",
                    "last_attributed_touch_timestamp last_attributed_touch_timestamp_iso",
                ),
                ("touch_type", "last_attributed_touch_type"),
                ("seconds_since_touch", "seconds_from_last_attributed_touch_to_event"),
                ("app_version", "user_data_app_version"),
                ("sdk_version", "user_data_sdk_version"),
                ("installer", "user_data_installer_package_name"),
                ("city", "user_data_geo_city_en"),
                ("build", "user_data_build"),
                ("store_click_time", "referrer_click_timestamp"),
                ("install_begin_time", "store_install_begin_timestamp"),
            ],
        ),
        (Log::Clicks, &[("click_time", TIME)]),
        (
            Log::Events,
            &[
                ("event_time", TIME),
                ("event_name", "name"),
                ("revenue", "event_data_revenue_in_usd event_data_revenue"),
                ("currency", "event_data_currency"),
                ("order_id", "event_data_transaction_id"),
            ],
        ),
    ],
    kind_of,
    reports: &[
        ("eo_install_blocked", RowKind::Refused),
        ("eo_reinstall_blocked", RowKind::Refused),
        ("install_blocked", RowKind::Refused),
        ("blocked_installs", RowKind::Refused),
        ("blocked_reinstalls", RowKind::Refused),
        ("eo_reinstall", RowKind::Reinstall),
        ("blocked_clicks", RowKind::Unused("blocked clicks")),
        ("eo_click_blocked", RowKind::Unused("blocked clicks")),
        ("eo_impression", RowKind::IMPRESSION),
        ("eo_impression_blocked", RowKind::IMPRESSION),
        ("eo_open_blocked", BLOCKED_EVENTS),
        ("eo_commerce_event_blocked", BLOCKED_EVENTS),
        ("eo_content_event_blocked", BLOCKED_EVENTS),
        ("eo_custom_event_blocked", BLOCKED_EVENTS),
        ("eo_user_lifecycle_event_blocked", BLOCKED_EVENTS),
    ],
    converted_revenue: &[["event_data_revenue_in_usd", "=USD"]],
    folders: FolderLayout { why_unread, ..FolderLayout::NONE },
    ..Dialect::BASE
};

const TIME: &str = "timestamp timestamp_iso event_timestamp";

fn why_unread(name: &str) -> Option<&'static str> {
    let foreign = [
        "skadnetwork_",
        "eo_web_",
        "eo_pageview",
        "eo_branch_cta_",
        "eo_dismissal",
        "eo_san_touch",
    ];
    let mut parts = name.rsplit(['/', '\\', '!', '=', '-']);
    let is_foreign = parts.any(|part| foreign.iter().any(|topic| part.starts_with(topic)));
    is_foreign.then_some("Branch's topics on the web, SKAdNetwork and SAN touches are not read")
}

fn kind_of(row: &Lookup) -> RowKind {
    let kinds = [
        ("click", RowKind::Click),
        ("install", RowKind::Install),
        ("reinstall", RowKind::Reinstall),
        ("impression", RowKind::IMPRESSION),
    ];
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unstated };
    kind_named(name, &kinds).unwrap_or(RowKind::Event)
}
