//! `adsift completions`.

use adsift_core::Result;
use clap_complete::Shell;

use super::stdout::print;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The shell to complete for
    shell: Shell,
}

pub(crate) fn run(args: Args, mut cli: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut cli, "adsift", &mut script);
    print(script)
}
