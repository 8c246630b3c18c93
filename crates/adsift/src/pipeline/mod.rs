//! The stages of a run, which `run` puts in order.

pub(crate) mod claim;
pub(crate) mod devices;
mod history;
pub(crate) mod job;
mod judgement;
mod output;
pub(crate) mod progress;
mod read;
pub(crate) mod run;

pub use self::job::Job;
pub(crate) use self::run::execute;
pub use self::run::{Summary, run};
