//! Adjust's CSV uploads, which mix every kind of activity.
//!
//! Checked against these articles under <https://help.adjust.com/en/article/>: `install-callbacks`,
//! `m-reattribution-callbacks` and `reinstall-and-reinstall-attribution-callbacks`. They name the
//! kinds of activity, but only some of the placeholders.
//!
//! A plain `reinstall` repeats the first install's click and cost, which are dropped. An install is
//! a view if `{impression_based}` says so or, without that column, if its touch is the
//! `{impression_time}`. Without a click time, `{conversion_duration}` gives it.

use crate::dialect::definition::{Dialect, Lookup, kind_named};
use crate::model::{Field, Log, RowKind};

pub(crate) const ADJUST: Dialect = Dialect {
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
        ("advertising_id", "gps_adid idfa oaid fire_adid idfa_gps_adid gps_adid_idfa"),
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
                ("row_time", "reinstalled_at reattributed_at created_at"),
                ("reinstall_time", "reinstalled_at"),
                ("reengagement_time", "reattributed_at"),
                ("view_time", "impression_time"),
                ("updated_at", "attribution_updated_at created_at"),
                ("seconds_since_touch", "conversion_duration"),
                ("touch_time", "engagement_time click_time impression_time"),
                ("touch_type", "impression_based"),
                ("is_reinstall", "is_reattributed is_redownload"),
                ("store_click_time", "referral_time"),
                ("store_referrer", "store_referrer referrer"),
                ("app_version", "app_version_short app_version"),
                ("installer", "installer store"),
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
    // The first is the store's string, and the second is in cents.
    reused_names: &["referrer", "revenue"],
    kind_of,
    mixes_kinds: true,
    ids_are_devices: true,
    rejected_source: Some("Untrusted Devices"),
    // Meta's installs, until the advertiser accepts its terms for sharing data.
    withheld_sources: &["Unattributed"],
    reports: &[("rejected_install", RowKind::Refused), ("rejected_installs", RowKind::Refused)],
    converted_revenue: &[["reporting_revenue", "reporting_currency"]],
    ..Dialect::BASE
};

const OTHER: RowKind = RowKind::Unused("rows of other activities");

const KINDS: &[(&str, RowKind)] = &[
    ("click", RowKind::Click),
    ("event", RowKind::Event),
    ("install", RowKind::Install),
    ("session", RowKind::Unused("sessions")),
    ("impression", RowKind::IMPRESSION),
    ("reinstall", RowKind::UncreditedReinstall),
    ("reattribution_reinstall", RowKind::Reinstall),
    // A reattribution is a session of an app that was already there.
    ("reattribution", RowKind::REENGAGEMENT),
    ("reattribution_update", RowKind::REENGAGEMENT),
    ("rejected_reattribution", RowKind::REENGAGEMENT),
    ("install_update", RowKind::Update),
    ("updated_attribution", RowKind::Update),
    ("attribution_update", RowKind::Update),
    ("rejected_install", RowKind::Refused),
    ("uninstall", RowKind::Unused("uninstalls")),
    ("ad_revenue", OTHER),
    ("att_update", OTHER),
    ("cost_update", OTHER),
    ("cost_updated", OTHER),
    ("erased_user", OTHER),
    ("subscription", OTHER),
];

fn kind_of(row: &Lookup) -> RowKind {
    if row(Field::ENVIRONMENT).is_some_and(|name| name.eq_ignore_ascii_case("sandbox")) {
        return RowKind::Unused("sandbox rows");
    }
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unstated };
    let is_skan = || name.starts_with("sk_").then_some(RowKind::Unused("SKAdNetwork rows"));
    kind_named(name, KINDS).or_else(is_skan).unwrap_or(RowKind::Unknown)
}
