//! Device signals in a run.
