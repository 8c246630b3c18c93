//! What device vendors observed, as a run holds it and a store keeps it.

use super::logs::{FURTHER_FLAGS, SIGNAL_FLAGS};
use super::table::Table;
use crate::columns;

/// Everything read from `--signals`, whatever the vendor.
pub const OBSERVATIONS: Table = Table {
    name: "observations",
    description: "One row per observation of a device, or per imported reputation record.",
    parts: &[
        columns! {
            time: Time = "When the device was observed, or when a reputation record's period ends.",
            vendor: Text = "`fingerprint`, `neuroid`, or `drn` for a reputation record; null for a flat table.",
            device_id: Text = "The device, or the vendor's visitor id.",
            platform: Text = "`android`, `ios` or `web`.",
            event_id: Text = "The observation's id.",
            user_id: Text = "The user who was signed in.",
            linked_id: Text = "The id that the app gave the vendor: Fingerprint's linked id or NeuroID's identity id.",
            tags: Text = "The app's tags, as JSON.",
            ip: Text = "The device's address.",
            country: Text = "The country of that address.",
            origin_country: Text = "The country the device is really in, whatever its address.",
            vendor_score: Int = "The vendor's own Suspect Score; in a reputation record, the highest.",
            details: Text = "Labels, scores, attributes, product errors and reputation, as JSON.",
        },
        SIGNAL_FLAGS,
        FURTHER_FLAGS,
    ],
};
