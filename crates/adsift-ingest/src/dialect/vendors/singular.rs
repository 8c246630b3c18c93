//! Singular's logs and data destinations.
//!
//! Checked against <https://support.singular.net/hc/en-us/articles/360048784092>, "Data
//! Destinations: User-Level Data Schemas".

use crate::dialect::definition::Dialect;
use crate::model::Log;

pub(crate) const SINGULAR: Dialect = Dialect {
    name: "singular",
    marks: "app_longname affiliate_id event_timestamp_unix_utc adjusted_timestamp \
            adjusted_timestamp_unix_utc is_view_through device_id_type touchpoint_timestamp \
            touchpoint_timestamp_unix_utc",
    shared: &[
        ("app_id", "app_longname"),
        ("publisher", "partner singular_partner_name agency_name affiliate_id"),
        ("tracker", "campaign_name campaign_id singular_campaign_name tracker_name"),
        ("tracker_id", "campaign_id"),
        // To Singular a publisher is the app that showed the ad.
        (
            "site",
            "publisher_site_id publisher_site_name site_id publisher_id publisher_name \
             publisher_hashed_id sub_publisher_id",
        ),
        ("campaign", "campaign_name singular_campaign_name"),
        ("ad_group", "sub_campaign_name sub_campaign_id"),
        ("ad", "creative_name creative_id"),
        ("click_id", "click_id google_click_id"),
        ("advertising_id", "gaid aifa idfa oaid waid"),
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
                    "touch_time touchpoint_timestamp_unix_utc touchpoint_timestamp \
                     touch_timestamp_unix_utc touch_timestamp click_timestamp",
                ),
                ("touch_type", "is_view_through"),
                ("match_type", "match_type method"),
                ("click_ip", "touchpoint_ip"),
                ("is_reengagement", "is_reengagement"),
                ("installer", "store install_source"),
                ("vendor_reason", "fraud_reason"),
                ("vendor_status", "fraud_status"),
            ],
        ),
        (Log::Clicks, &[("click_time", TIME), ("is_impression", "is_view_through")]),
        (
            Log::Events,
            &[
                ("event_time", TIME),
                ("event_name", "event_name name"),
                ("revenue", "converted_revenue revenue"),
                ("order_id", "order_id arguments?order_id"),
                ("receipt", "is_revenue_valid"),
                ("has_receipt", "is_revenue_receipt_included"),
            ],
        ),
    ],
    paired_times: &[
        ["adjusted_timestamp_unix_utc", "adjusted_timestamp"],
        ["event_timestamp_unix_utc", "event_timestamp"],
    ],
    converted_revenue: &[["converted_revenue", "converted_currency"]],
    ..Dialect::BASE
};

const TIME: &str =
    "adjusted_timestamp_unix_utc event_timestamp_unix_utc adjusted_timestamp event_timestamp";
