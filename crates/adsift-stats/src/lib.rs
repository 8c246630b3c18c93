//! Tests, intervals and mixtures.
