//! The store in a run.
