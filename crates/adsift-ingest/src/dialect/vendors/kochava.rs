//! Kochava's reports.

use crate::dialect::definition::Dialect;
use crate::model::Log;

pub(crate) const KOCHAVA: Dialect = Dialect {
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
                ("city", "installgeo_city geo_city"),
                ("match_type", "install_matched_by"),
            ],
        ),
        (Log::Clicks, &[("click_time", "click_date_utc timestamp_utc")]),
        (Log::Events, &[("event_time", "timestamp_utc timestamp_adjusted")]),
    ],
    ids_are_devices: true,
    ..Dialect::BASE
};
