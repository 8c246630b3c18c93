//! What reading one payload gives.

use crate::model::observation::Observation;

/// Why a payload gives no observation.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum PayloadFault {
    /// The vendor answered with a failure.
    Vendor(String),
    Malformed(String),
}

#[derive(Debug)]
pub(super) struct ParsedPayload {
    pub(super) observation: Observation,
    /// What was wrong with a payload that could still be read.
    pub(super) notes: Vec<String>,
}
