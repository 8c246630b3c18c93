//! Verdicts on simulated weeks, against their truth.
