//! A digest as one Parquet file, with the accounts of the files it was made from.

use std::io;
use std::path::Path;

use adsift_bucket::Bucket;
use adsift_core::manifest::Input;
use adsift_core::schema::{self, CLICK_COUNTS, TOUCHES};
use adsift_core::{Error, Result, columns};
use adsift_table::{FrameExt, conform, stack};
use polars::prelude::{BooleanChunked, Column, DataFrame};
use serde::{Deserialize, Serialize};

use super::digest::ClickDigest;
use crate::audit::{Accounting, RejectedLines};
use crate::format::RawTable;
use crate::plan::DIGEST_PART;

const FORMAT_VERSION: u32 = 1;

const DIGEST: schema::Table = schema::Table {
    name: "digest",
    description: "An adsift click digest: counts per source and day, and the clicks of installs.",
    parts: &[
        columns! {
            adsift_digest_part: Text = "What the row is: `about`, `rejected`, `rows`, `totals` or `touches`.",
            json: Text = "For `about`, the format's version, the installs' fingerprint and the source files. For `rejected`, lines of rejected.csv.",
        },
        CLICK_COUNTS.parts[0],
        CLICK_COUNTS.parts[4],
        TOUCHES.parts[0],
        TOUCHES.parts[1],
        TOUCHES.parts[2],
        TOUCHES.parts[3],
        TOUCHES.parts[4],
    ],
};

/// A click file that went into a digest.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct DigestedFile {
    pub(crate) id: String,
    pub(crate) path: String,
}

#[derive(Serialize, Deserialize)]
struct About {
    version: u32,
    installs: String,
    sources: Vec<DigestedFile>,
    inputs: Vec<Input>,
    warnings: Vec<String>,
}

/// The digest of some click files, cut for one set of installs.
#[derive(Debug)]
pub struct DigestFile {
    pub digest: ClickDigest,
    pub accounting: Accounting,
    /// The fingerprint of the installs' ids.
    pub(crate) installs: String,
    pub(crate) sources: Vec<DigestedFile>,
}

fn part(name: &str, frame: &DataFrame) -> Result<DataFrame> {
    let mut frame = frame.clone();
    frame.with_column(Column::new(DIGEST_PART.into(), [name]).new_from_index(0, frame.height()))?;
    Ok(frame)
}

fn json_part(name: &str, texts: Vec<String>) -> Result<DataFrame> {
    part(name, &DataFrame::new(texts.len(), vec![Column::new("json".into(), texts)])?)
}

impl DigestFile {
    /// The file appears whole or not at all.
    pub fn write(&self, path: &Path) -> Result<()> {
        let about = About {
            version: FORMAT_VERSION,
            installs: self.installs.clone(),
            sources: self.sources.clone(),
            inputs: self.accounting.inputs.clone(),
            warnings: self.accounting.warnings.clone(),
        };
        let mut rejected = Vec::new();
        self.accounting.rejected_rows.for_each(|listing| {
            rejected.push(serde_json::to_string(&listing).map_err(Error::internal)?);
            Ok(())
        })?;
        let parts = [
            json_part("about", vec![serde_json::to_string(&about).map_err(Error::internal)?])?,
            json_part("rejected", rejected)?,
            part("rows", &self.digest.rows)?,
            part("totals", &self.digest.totals)?,
            part("touches", &self.digest.touches)?,
        ];
        let failed = |error: io::Error| Error::io(path, "write it", &error);
        let bucket = Bucket::of(path)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        // In a folder of its own the file gets ordinary permissions, and is hidden until it is whole.
        let staging = match bucket {
            Some(_) => tempfile::tempdir(),
            None => tempfile::tempdir_in(folder.unwrap_or(Path::new("."))),
        };
        let staging = staging.map_err(failed)?;
        let staged = staging.path().join("digest.parquet");
        adsift_table::write_parquet(&staged, &stack(parts, &DIGEST)?, &DIGEST)?;
        match bucket {
            Some(bucket) => bucket.upload(&staged, path),
            None => std::fs::rename(staged, path).map_err(failed),
        }
    }

    pub(crate) fn read(table: &RawTable) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            table.file.error(
                format_args!("the digest is damaged: {cause}"),
                "make it again with `adsift digest`",
            )
        };
        let all = table.file.read_from_disk(|path| adsift_table::read_parquet(path, &DIGEST))?;
        let part = |name: &str, table: &schema::Table| -> Result<DataFrame> {
            let is_part: BooleanChunked =
                all.text(DIGEST_PART)?.iter().map(|part| part == Some(name)).collect();
            Ok(conform(&all.filter(&is_part)?, table)?)
        };
        let about = part("about", &DIGEST)?;
        let about = about.text("json")?.iter().flatten().next().unwrap_or_default();
        let about: serde_json::Value =
            serde_json::from_str(about).map_err(|error| damaged(&error))?;
        if about["version"] != FORMAT_VERSION {
            let cause = format!(
                "the digest has format {}, and this adsift reads {FORMAT_VERSION}",
                about["version"]
            );
            return Err(table.file.error(cause, "use one version of adsift on every machine"));
        }
        let About { installs, sources, inputs, warnings, .. } =
            serde_json::from_value(about).map_err(|error| damaged(&error))?;
        let accounting = Accounting { inputs, warnings, ..Accounting::default() };
        for listing in part("rejected", &DIGEST)?.text("json")?.iter().flatten() {
            let listing: RejectedLines =
                serde_json::from_str(listing).map_err(|error| damaged(&error))?;
            accounting.rejected_rows.add(listing)?;
        }
        let digest = ClickDigest {
            rows: part("rows", &CLICK_COUNTS)?,
            totals: part("totals", &CLICK_COUNTS)?,
            touches: part("touches", &TOUCHES)?,
        };
        Ok(Self { digest, accounting, installs, sources })
    }
}
