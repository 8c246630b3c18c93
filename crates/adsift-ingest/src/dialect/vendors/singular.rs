//! Singular's logs.

use crate::dialect::definition::Dialect;
use crate::model::Log;

pub(crate) const SINGULAR: Dialect = Dialect {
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
                ("install_time", TIME),
                (
                    "touch_time",
                    "touch_time touch_timestamp_unix_utc touch_timestamp click_timestamp",
                ),
                ("touch_type", "is_view_through"),
                ("is_reinstall", "is_reengagement"),
                ("installer", "store install_source"),
                ("vendor_reason", "fraud_reason fraud_status"),
            ],
        ),
        (Log::Clicks, &[("click_time", TIME)]),
        (Log::Events, &[("event_time", TIME)]),
    ],
    ..Dialect::BASE
};

const TIME: &str =
    "adjusted_timestamp_unix_utc event_timestamp_unix_utc adjusted_timestamp event_timestamp";
