//! AppMetrica's Logs API and Data Stream.
//!
//! Checked against <https://appmetrica.yandex.com/docs/en/mobile-api/logs/endpoints>,
//! <https://appmetrica.yandex.ru/docs/en/mobile-api/logs/ref/installations> and
//! <https://appmetrica.yandex.com/docs/mobile-api/datastream/data-type-fields.html>.
//!
//! The app is named by its number because click exports have no package name. Revenue exports have
//! only the package, so their events are matched by id alone.

use crate::dialect::definition::Dialect;
use crate::model::Log;

pub(crate) const APPMETRICA: Dialect = Dialect {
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
                ("touch_type", "attributed_touch_type attribution_touch_type"),
                ("is_reinstall", "is_reinstallation is_reattribution"),
                ("ip", "install_ipv6"),
                ("click_ip", "click_ipv6"),
                ("vendor_reason", "fraud_reasons"),
                ("vendor_status", "fraud_status"),
                ("app_version", "app_version_name"),
                ("sdk_version", "appmetrica_sdk_version"),
                ("installer", "installer app_installer"),
                ("sign", "sign"),
                ("version", "version"),
            ],
        ),
        (
            Log::Clicks,
            &[
                ("click_time", "click_timestamp click_datetime"),
                ("ip", "click_ipv6"),
                ("is_impression", "touch_type"),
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
                ("quantity", "revenue_quantity"),
                ("currency", "revenue_currency"),
                ("order_id", "revenue_order_id"),
                ("order_id_source", "revenue_order_id_source"),
                ("receipt", "is_revenue_verified"),
                ("ip", "device_ipv6"),
            ],
        ),
    ],
    paired_times: &[
        ["install_timestamp", "install_datetime"],
        ["event_timestamp", "event_datetime"],
        ["install_receive_timestamp", "install_receive_datetime"],
        ["event_receive_timestamp", "event_receive_datetime"],
        ["click_timestamp", "click_datetime"],
    ],
    ..Dialect::BASE
};
