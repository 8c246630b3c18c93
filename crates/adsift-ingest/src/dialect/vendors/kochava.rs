//! Kochava's install, event and click reports.
//!
//! The reports are described at <https://support.kochava.com/analytics-reports-api/reports-overview/>.
//! The columns are those that public loaders ask for; the vendor's field tables were not seen.

use crate::dialect::definition::Dialect;
use crate::model::{Log, RowKind};

pub(crate) const KOCHAVA: Dialect = Dialect {
    name: "kochava",
    marks: "device_id_kochava kochava_device_id install_kochava_device_id attribution_network \
            attribution_network_name install_date_utc install_date_adjusted attribution_date_utc \
            device_id_adid request_ip click_date_utc click_date_adjusted",
    // Beside a column that ends in `_name`, the one without that ending holds an id.
    shared: &[
        (
            "publisher",
            "attribution_network_name click_network_name attribution_network network_name \
             click_network",
        ),
        (
            "tracker",
            "attribution_tracker_name click_tracker_name attribution_tracker tracker_name \
             click_tracker attribution_campaign_name attribution_campaign campaign_name \
             click_campaign_name click_campaign",
        ),
        ("tracker_id", "attribution_tracker_id tracker_id attribution_tracker"),
        ("site", "attribution_site_id attribution_site site_id click_site_id click_site"),
        ("campaign", "attribution_campaign_name attribution_campaign campaign_name"),
        ("ad", "attribution_creative attribution_creative_id creative_id"),
        ("platform", "device_os install_device_os"),
        ("ip", "request_ip install_devices_ip device_ip"),
        ("user_agent", "request_ua install_device_ua device_ua"),
        ("country", "geo_country installgeo_country_code country_code"),
        ("device_id", "device_id_kochava install_kochava_device_id kochava_device_id"),
        (
            "advertising_id",
            "device_id_adid device_id_idfa install_devices_adid install_devices_idfa adid idfa",
        ),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", "install_date_utc install_date_adjusted"),
                (
                    "touch_time",
                    "attribution_date_utc install_click_date_utc attribution_timestamp \
                     attribution_date_adjusted install_click_date_adjusted \
                     attribution_timestamp_adjusted",
                ),
                ("touch_type", "attribution_matched_to install_matched_to matched_to_type"),
                ("match_type", "install_matched_by attribution_matched_by"),
                ("install_kind", "attribution_attribution_action attribution_action"),
                ("city", "installgeo_city geo_city"),
            ],
        ),
        (Log::Clicks, &[("click_time", "click_date_utc click_date_adjusted timestamp_utc")]),
        (Log::Events, &[("event_time", "timestamp_utc timestamp_adjusted")]),
    ],
    paired_times: &[
        ["timestamp_utc", "timestamp_adjusted"],
        ["install_date_utc", "install_date_adjusted"],
    ],
    ids_are_devices: true,
    // Some networks forbid Kochava to share their rows' details.
    withheld_sources: &["Restricted"],
    reports: &[("reengagement", RowKind::REENGAGEMENT), ("reengagements", RowKind::REENGAGEMENT)],
    ..Dialect::BASE
};
