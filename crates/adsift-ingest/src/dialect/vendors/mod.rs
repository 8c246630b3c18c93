//! One file for each dialect.

pub(super) mod adjust;
pub(super) mod appmetrica;
pub(super) mod appsflyer;
pub(super) mod branch;
pub(super) mod kochava;
pub(super) mod native;
pub(super) mod singular;
pub(super) mod talkingdata;
