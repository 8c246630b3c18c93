//! `adsift init`.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use adsift_core::text::printable;
use adsift_core::{Error, Result};

use super::stdout::print;
use crate::config::Config;
use crate::config::DEFAULT_FILE;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The file to write
    #[arg(default_value = DEFAULT_FILE)]
    file: PathBuf,

    /// Print the settings and write no file
    #[arg(long, conflicts_with = "file")]
    print: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let template = Config::template()?;
    if args.print {
        return print(template);
    }
    let path = if args.file.is_dir() { args.file.join(DEFAULT_FILE) } else { args.file };
    let created = OpenOptions::new().write(true).create_new(true).open(&path);
    created.and_then(|mut file| file.write_all(template.as_bytes())).map_err(
        |error| match error.kind() {
            ErrorKind::AlreadyExists => {
                let remedy = "remove it first, or see the defaults with `adsift init --print`";
                Error::new("the file already exists", remedy).in_file(&path)
            }
            _ => Error::io(&path, "write it", &error),
        },
    )?;
    print(format!("Wrote {}\n", printable(&path.display().to_string())))
}
