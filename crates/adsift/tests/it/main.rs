//! The real binary in scratch folders. One test program, so that Polars is linked once.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod contract;
mod devices;
mod inputs;
mod intel;
mod layers;
mod quality;
mod reports;
mod run;
mod scale;
mod store;
mod support;
