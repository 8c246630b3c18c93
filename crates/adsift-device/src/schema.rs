//! The table of devices.

use adsift_core::columns;
pub(crate) use adsift_core::schema::FURTHER_FLAGS;
pub use adsift_core::schema::OBSERVATIONS;
use adsift_core::schema::{SIGNAL_FLAGS, Table};

pub const DEVICES: Table = Table {
    name: "devices",
    description: "One row per device in the run. A signal is true if it ever was, in the run or in the stored last 30 days, and null if unknown.",
    parts: &[
        columns! {
            device_id: Text = "The install's device id, else its advertising id, else its install id; for a device without installs, the id in its events or signals.",
            visitor_id: Text = "The device vendor's id for it, where that differs.",
            platform: Text = "`android`, `ios` or `web`.",
            installs: Int = "Its installs, across all apps.",
            observations: Int = "Its observations by a device vendor.",
            users: Int = "Distinct user ids seen on it; null when there is none.",
            first_seen: Time = "Its first install, event or observation, to the minute.",
            last_seen: Time = "Its last, to the minute.",
            origin_countries: TextList = "Its share of activity by real location, each as `country=share`.",
            ip_countries: TextList = "Its share of activity by the country of its address.",
            suspect_score_min: Int = "Its lowest Suspect Score; null when no vendor saw it and the logs raise nothing.",
            suspect_signals_min: TextList = "The signals in that score, each as `name=weight`.",
            suspect_score_max: Int = "Its highest Suspect Score.",
            suspect_signals_max: TextList = "The signals in that score.",
            suspect_percentile: Float = "0.25, 0.5, 0.75 or 0.95: where the highest score stands among devices that score above 0.",
            vendor_score: Int = "The highest Suspect Score that the vendor itself gave.",
            drn_score_min: Int = "The lowest score in its latest Device Reputation Network record.",
            drn_score_max: Int = "The highest score in that record.",
            drn_percentile: Float = "That score's percentile in the network.",
            drn_first_seen: Time = "When the network first saw the device.",
            drn_last_seen: Time = "When it last did.",
        },
        SIGNAL_FLAGS,
        FURTHER_FLAGS,
        columns! {
            cloud_providers: TextList = "The clouds its addresses belong to, such as `aws` or `azure_public`.",
            ip_blocklist_origins: TextList = "Whose lists hold its addresses: `customer`, `global` or `partner`.",
            device_blocklist_origins: TextList = "Whose lists hold the device.",
            factory_reset_time: Time = "Its latest factory reset.",
            ato_risk_label: Text = "The worst of `high`, `medium`, `low` and `insufficient data`.",
            ato_risk_score: Float = "The score with that label, from 0 to 1.",
            transaction_risk_label: Text = "The worst of `high`, `medium`, `low` and `insufficient data`.",
            transaction_risk_score: Float = "The score with that label, from 0 to 1.",
            behavioral_analytics_recognition_label: Text = "The worst of `high`, `neutral` and `low`.",
            behavioral_analytics_recognition_score: Float = "The score with that label, from 0 (different) to 100 (the same).",
            familiarity_label: Text = "The worst of `low`, `medium`, `high` and `insufficient data`.",
            familiarity_score: Float = "The score with that label.",
            remote_access_label: Text = "The worst of `true`, `false` and `insufficient data`.",
            remote_access_score: Float = "The score with that label, from 0 to 1.",
            changed_device_label: Text = "The worst of `true`, `false` and `insufficient data`.",
            combined_digital_intent_label: Text = "The worst of `risky`, `neutral`, `genuine` and `insufficient data`.",
            vendor_details: Text = "JSON: each model's latest label, score, version, attributes and reason codes, product errors, and the reputation record.",
        },
    ],
};
