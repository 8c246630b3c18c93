//! Adjust's CSV uploads, which mix every kind of activity.

use crate::dialect::definition::{Dialect, IMPRESSION, Lookup, kind_named};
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
    ..Dialect::BASE
};

fn kind_of(row: &Lookup) -> RowKind {
    let kinds = [
        ("click", RowKind::Click),
        ("event", RowKind::Event),
        ("install", RowKind::Install),
        ("session", RowKind::Unused("sessions")),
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
