//! Device signals, reputation and weights.
