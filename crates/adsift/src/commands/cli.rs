//! Parsing the command line, and running the command that it names.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;

use adsift_core::{Error, Result};
use clap::{CommandFactory, Parser, Subcommand};

use super::{
    claim, compare, completions, decide, demo, device, digest, evaluate, explain, init, inspect,
    intel, man, pull, reasons, run, signals, simulate, store, weights,
};

/// Finds mobile attribution fraud in click and install logs, with evidence for every verdict.
#[derive(Debug, Parser)]
#[command(name = "adsift", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Judge installs and write the reports
    Run(run::Args),
    /// Fetch logs from an attribution vendor's API
    Pull(pull::Args),
    /// Simulate a small week and judge it
    Demo(demo::Args),
    /// Write an adsift.toml with every setting
    Init(init::Args),
    /// Explain the fraud reasons
    Reasons(reasons::Args),
    /// Show how a file would be read, and which reasons it allows
    Inspect(inspect::Args),
    /// Print the evidence for one install or source
    Explain(explain::Args),
    /// Show what differs between two output folders
    Compare(compare::Args),
    /// Score an output folder against labels or a vendor's verdicts
    Evaluate(evaluate::Args),
    /// Make each network's claim for a billing period
    Claim(claim::Args),
    /// Allow or block a source, or lift its block
    Decide(decide::Args),
    /// Check, prune or erase from the daily history
    Store(store::Args),
    /// Update and query IP intelligence
    Intel(intel::Args),
    /// Fetch device signals from a vendor
    Signals(signals::Args),
    /// Show a device's reputation
    Device(device::Args),
    /// Train, review and set Suspect Score weights
    Weights(weights::Args),
    /// Reduce click files to a digest that `run` accepts in their place
    Digest(digest::Args),
    /// Write simulated logs, with the truth about them
    Simulate(simulate::Args),
    /// Print a shell completion script
    Completions(completions::Args),
    /// Print the man page
    Man(man::Args),
}

pub fn command_line() -> ExitCode {
    let command = Cli::parse().command;
    // Readers turn a library's panic on a damaged file into an error, which should be all that shows.
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|wanted| wanted == "0") {
        panic::set_hook(Box::new(|_| {}));
    }
    let outcome =
        panic::catch_unwind(AssertUnwindSafe(|| dispatch(command))).unwrap_or_else(|payload| {
            let message = payload
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(payload.downcast_ref().copied());
            Err(Error::internal(message.unwrap_or("the run stopped")))
        });
    outcome.unwrap_or_else(|error| {
        // The exit status still tells a caller whose stderr is closed.
        let _ = writeln!(io::stderr(), "error: {error}");
        ExitCode::from(2)
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    let finished = match command {
        Command::Run(args) => return run::run(args),
        Command::Pull(args) => pull::run(args),
        Command::Demo(args) => demo::run(args),
        Command::Init(args) => init::run(args),
        Command::Reasons(args) => reasons::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Evaluate(args) => evaluate::run(args),
        Command::Claim(args) => claim::run(args),
        Command::Decide(args) => decide::run(args),
        Command::Store(args) => store::run(args),
        Command::Intel(args) => intel::run(args),
        Command::Signals(args) => signals::run(args),
        Command::Device(args) => device::run(args),
        Command::Weights(args) => weights::run(args),
        Command::Digest(args) => digest::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Completions(args) => completions::run(args, Cli::command()),
        Command::Man(args) => man::run(args, Cli::command()),
    };
    finished.map(|()| ExitCode::SUCCESS)
}
