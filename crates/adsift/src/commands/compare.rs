//! `adsift compare`.

use std::path::PathBuf;

use adsift_core::Result;

use super::stdout::print;

const SOURCES_LISTED: usize = 20;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// An output folder of `adsift run`
    a: PathBuf,
    /// Another, such as the same logs judged under other settings
    b: PathBuf,
    /// List every source whose action differs, not only the first 20 of each level
    #[arg(long)]
    all: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let most = if args.all { usize::MAX } else { SOURCES_LISTED };
    print(adsift_report::compare(&args.a, &args.b, most)?)
}
