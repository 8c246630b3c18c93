//! `adsift man`.

use std::fs;
use std::path::PathBuf;

use adsift_core::{Error, Result};

use super::stdout::print;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Write the page, and one for each command, into this folder instead
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: Args, cli: clap::Command) -> Result<()> {
    let command = cli.disable_help_subcommand(true);
    if let Some(folder) = args.out {
        return fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(command, &folder))
            .map_err(|error| Error::io(&folder, "write the pages there", &error));
    }
    let mut page = Vec::new();
    clap_mangen::Man::new(command).render(&mut page).map_err(Error::internal)?;
    print(page)
}
