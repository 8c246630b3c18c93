//! What device vendors observed, as a run holds it and a store keeps it.

use super::logs::SIGNAL_FLAGS;
use super::table::{Column, Table};
use crate::columns;

/// The signals beyond the Suspect Score's published table. Null is unknown, not false.
pub const FURTHER_FLAGS: &[Column] = columns! {
    ip_blocklist: Flag = "The address is on a blocklist of unstated kind.",
    device_blocklist: Flag = "The device is on a blocklist.",
    ip_address_association: Flag = "The address belongs to a cloud provider.",
    public_proxy: Flag = "The address is a proxy of any kind.",
    vpn_ml_prediction: Flag = "The vendor's model predicts a VPN.",
    tampering: Flag = "The vendor found tampering of any kind.",
    location_spoofing: Flag = "The device's location is faked.",
    recent_factory_reset: Flag = "The device was recently reset.",
    rare_device: Flag = "The device's configuration is rare.",
    replayed: Flag = "The request repeats an earlier one.",
    active_call: Flag = "The device was on a call.",
    multiple_users_per_device: Flag = "Too many users share the device.",
    changed_device: Flag = "A known user appeared on this device for the first time.",
    ato_risk: Flag = "A login's risk of account takeover is high.",
    transaction_risk: Flag = "A purchase's risk of account takeover is high.",
    automated_activity: Flag = "The session behaves like a malicious bot.",
    bot_framework: Flag = "The device shows traces of automation tools.",
    behavioral_analytics_recognition: Flag = "Typing and swiping differ from the user's earlier sessions.",
    combined_digital_intent: Flag = "The user's intent is risky.",
    familiarity: Flag = "The user's familiarity with the personal data they entered is low.",
    fraud_ring_indicator: Flag = "The session behaves like a fraud ring's.",
    remote_access: Flag = "The session is controlled remotely.",
    risky_device: Flag = "The vendor calls the device risky.",
    suspicious_device: Flag = "The vendor calls the device suspicious.",
    device_reputation: Flag = "The vendor holds a bad record of the device.",
};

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
