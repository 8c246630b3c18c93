//! Spans of time.

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND};

/// How far back a device's activity and scores count.
pub const HISTORY_DAYS: i64 = 30;
pub(crate) const HISTORY_MICROS: i64 = HISTORY_DAYS * MICROS_PER_DAY;
pub(crate) const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;
pub(crate) const MICROS_PER_HOUR: i64 = 60 * MICROS_PER_MINUTE;
