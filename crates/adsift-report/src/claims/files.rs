//! A claim's workbook and CSV files.

use std::cmp::Reverse;
use std::path::Path;

use adsift_core::Result;
use rayon::prelude::*;

use super::claim::Claim;
use super::{install_fields, site_fields, workbook};
use crate::format::file_names::create_folder;
use crate::sheet::cells::{Sheet, SheetColumn};
use crate::tables::linked::ReportData;

pub(crate) fn write(data: &ReportData<'_>, claims: &[Claim<'_>], folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let fields = install_fields::of(data)?;
    // The largest go first, so that no core is left with a long one at the end.
    let mut largest_first: Vec<_> = claims.iter().collect();
    largest_first.sort_by_key(|claim| Reverse(claim.disputed.len() + claim.rejected.len()));
    largest_first.into_iter().par_bridge().try_for_each(|claim| {
        write_claim(data, claim, &fields, &folder.join(&*data.stem(claim.publisher)))
    })
}

fn write_claim(
    data: &ReportData<'_>,
    claim: &Claim<'_>,
    fields: &[SheetColumn<'_>],
    stem: &Path,
) -> Result<()> {
    let site_lines = site_fields::lines(data, claim)?;
    let site_fields = site_fields::of(data, claim, &site_lines);
    let sheets = workbook::Sheets {
        sites: Sheet { fields: &site_fields, rows: &Vec::from_iter(0..site_lines.len()) },
        disputed: Sheet { fields, rows: &claim.disputed },
        rejected: Sheet { fields, rows: &claim.rejected },
    };
    let write_csvs = || {
        sheets.disputed.write_csv(&stem.with_extension("csv"))?;
        sheets.sites.write_csv(&stem.with_extension("sites.csv"))?;
        if claim.rejected.is_empty() {
            return Ok(());
        }
        sheets.rejected.write_csv(&stem.with_extension("already-rejected.csv"))
    };
    let manifest = data.results.manifest;
    let write_workbook = || workbook::write(manifest, claim, &sheets, &stem.with_extension("xlsx"));
    let (workbook, csvs) = rayon::join(write_workbook, write_csvs);
    workbook.and(csvs)
}
