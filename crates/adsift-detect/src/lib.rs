//! Fraud reasons, scoring and the roll-up to sources.
