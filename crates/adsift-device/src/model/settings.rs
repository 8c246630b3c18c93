//! The `[device]` table.

use std::collections::BTreeMap;
use std::path::PathBuf;

use adsift_core::{Error, Result};

use super::weights::Weights;

adsift_core::settings! {
    /// Device signals, the Suspect Score and the heuristics computed from the logs.
    pub struct DeviceSettings {
        /// What joins a signal to an install when their device ids differ: "linked_id", "user_id",
        /// "device_id", "tag:NAME", or "auto" for the linked id and, without one, the device id.
        join: String = "auto".into(),
        /// The install column that holds the same value: "device_id", "install_id",
        /// "advertising_id", "user_id", or "auto" for the one that matches most.
        join_to: String = "auto".into(),
        /// Signals this many hours either side of an install make up its Suspect Score.
        signal_window_hours: u32 = 24 => 0..=720,
        /// `multiple_users_per_device` is raised above this many users in 30 days.
        multiple_users_threshold: u32 = 3 => 1..=1_000_000,
        /// `high_activity` is raised from this many installs on one device in 24 hours.
        high_activity_installs: u32 = 5 => 2..=1_000_000,
        /// It is also raised from this many events and observations in 24 hours.
        high_activity_events: u32 = 2000 => 2..=1_000_000_000,
        /// `velocity` is raised when Fingerprint counts more addresses, countries or linked ids
        /// than this for one device in an hour.
        velocity_threshold: u32 = 10 => 1..=1_000_000,
        /// A factory reset is recent for this many days.
        recent_reset_days: u32 = 7 => 0..=3650,
        /// A device or country stays new to a user for this many hours.
        new_for_hours: u32 = 24 => 0..=720,
        /// Names of login events, in any case.
        login_events: Vec<String> = names(&["login", "log_in", "sign_in", "signin", "af_login"]),
        /// Names of purchase events. Any event with revenue is one too.
        purchase_events: Vec<String> = names(&["purchase", "af_purchase", "in_app_purchase", "transaction"]),
        /// The log that `adsift weights` keeps. By default it is weights.json in the store, or
        /// adsift-weights.json in the current folder. Example: weights_file = "team/weights.json"
        weights_file: Option<PathBuf> = None,
        /// Weights and thresholds that override the log, by platform.
        /// Example: weights = { android = { root_apps = 20, threshold = 12 } }
        weights: BTreeMap<String, BTreeMap<String, u32>> = BTreeMap::new(),
    }
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.into()).collect()
}

/// The value of an observation that names an install.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinKey<'a> {
    Auto,
    DeviceId,
    LinkedId,
    UserId,
    Tag(&'a str),
}

const INSTALL_KEYS: [&str; 4] = ["device_id", "install_id", "advertising_id", "user_id"];

impl DeviceSettings {
    pub fn validate(&self) -> Result<()> {
        self.join_columns(self.join_key()?)?;
        Weights::default().apply(&self.weights)
    }

    pub(crate) fn join_key(&self) -> Result<JoinKey<'_>> {
        match (self.join.as_str(), self.join.strip_prefix("tag:")) {
            ("auto", _) => Ok(JoinKey::Auto),
            ("device_id", _) => Ok(JoinKey::DeviceId),
            ("linked_id", _) => Ok(JoinKey::LinkedId),
            ("user_id", _) => Ok(JoinKey::UserId),
            (_, Some(name)) if !name.is_empty() => Ok(JoinKey::Tag(name)),
            (other, _) => Err(Error::new(
                format_args!("device.join is `{other}`, which is not a key"),
                "use auto, linked_id, user_id, device_id or tag:NAME",
            )),
        }
    }

    /// The install columns that may hold the key.
    pub(crate) fn join_columns(&self, key: JoinKey) -> Result<Vec<&'static str>> {
        match (self.join_to.as_str(), key) {
            ("auto", JoinKey::UserId) => Ok(vec!["user_id"]),
            ("auto", _) => Ok(INSTALL_KEYS.to_vec()),
            (name, _) => match INSTALL_KEYS.into_iter().find(|&key| key == name) {
                Some(column) => Ok(vec![column]),
                None => Err(Error::new(
                    format_args!("device.join_to is `{name}`, which is not an id of installs"),
                    format_args!("use auto, {}", INSTALL_KEYS.join(", ")),
                )),
            },
        }
    }
}
