//! adsift's own layout.

use crate::dialect::definition::{Aliases, BREAKDOWNS, Dialect};
use crate::model::Log;

pub(crate) const NATIVE: Dialect = Dialect {
    name: "native",
    shared: &[("site", "site site_id")],
    by_log: &[
        (Log::Installs, &[("touch_time", "touch_time click_time")]),
        (Log::Clicks, &[("is_impression", "touch_type")]),
        (Log::Totals, &[("date", "date day"), ("breakdown", BREAKDOWNS)]),
        (Log::Signals, SIGNALS),
        (Log::Orders, ORDERS),
    ],
    ..Dialect::BASE
};

/// Orders come from the advertiser's own systems, under the usual names of shops.
const ORDERS: Aliases = &[
    ("order_id", "order_id order_number transaction_id"),
    ("order_time", "order_time ordered_at order_date created_at timestamp time date"),
    ("amount", "amount order_amount order_total total_amount total"),
    ("currency", "currency currency_code"),
    ("status", "status order_status"),
];

/// Flat tables of signals often keep the names that a device vendor gave.
const SIGNALS: Aliases = &[
    ("time", "time timestamp"),
    ("device_id", "device_id linked_id advertising_id install_id visitor_id"),
    ("event_id", "event_id request_id"),
    ("ip", "ip ip_address"),
    ("emulator", "emulator is_emulator"),
    ("high_activity", "high_activity high_activity_device"),
    ("jailbreak", "jailbreak jailbroken is_jailbroken"),
    ("root_apps", "root_apps rooted is_rooted root"),
    ("tor", "tor tor_exit_node tor_node"),
    ("vpn_auxiliary_mobile", "vpn_auxiliary_mobile auxiliary_mobile"),
    ("vpn_os_mismatch", "vpn_os_mismatch os_mismatch"),
    ("vpn_public", "vpn_public public_vpn vpn"),
    ("vpn_relay", "vpn_relay relay"),
    ("vpn_timezone_mismatch", "vpn_timezone_mismatch timezone_mismatch"),
];
