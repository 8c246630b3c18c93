//! The command line: one file per command.

mod claim;
pub(crate) mod cli;
mod compare;
mod completions;
mod config_arg;
mod decide;
mod demo;
mod device;
mod digest;
mod evaluate;
mod explain;
mod init;
mod inspect;
mod intel;
mod man;
mod pull;
mod reasons;
mod run;
mod signals;
mod simulate;
mod stdout;
mod store;
mod weights;

use config_arg::ConfigArg;
use stdout::print;
