//! `claims/`: for each publisher, the disputed installs and their evidence, and nobody else's.

mod install_fields;
mod site_fields;
mod workbook;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use rayon::prelude::*;

use crate::ReportSettings;
use crate::case::Case;
use crate::money::Money;
use crate::sheet::{Field, Sheet};
use crate::source::Tier;

/// What is claimed from one publisher.
#[derive(Default)]
pub(crate) struct Claim<'a> {
    pub(crate) publisher: Option<&'a str>,
    /// All the installs credited to it.
    pub(crate) delivered: u64,
    /// Rows of the installs table, site by site.
    pub(crate) disputed: Vec<usize>,
    /// Those that would be disputed, had the vendor not already refused them.
    pub(crate) rejected: Vec<usize>,
    pub(crate) amount: Money<'a>,
}

/// A claim for each publisher that has an install to dispute, in order of name.
pub(crate) fn gather<'a>(case: &Case<'a>, settings: &ReportSettings) -> Result<Vec<Claim<'a>>> {
    let installs = &case.installs;
    let scores = installs.frame.ints("fraud_score")?;
    let mut claims = BTreeMap::<_, Claim<'a>>::new();
    let mut rows = installs.fraud_rows.clone();
    rows.retain(|&row| {
        scores.get(row).unwrap_or(0) >= settings.claim_min_score
            && !case.is_allowed(case.lineage_of_install(row))
            && (!settings.claim_blocked_only || is_from_blocked_source(case, row))
    });
    rows.sort_by_key(|&row| case.lineage_of_install(row));
    for row in rows {
        let publisher = installs.key(row).name(Tier::Publisher);
        let claim = claims.entry(publisher).or_default();
        claim.publisher = publisher;
        if installs.is_rejected(row) {
            claim.rejected.push(row);
        } else {
            claim.disputed.push(row);
            claim.amount.add(installs.cost(row));
        }
    }
    let publishers = case.sources(Tier::Publisher);
    for row in publishers.rows() {
        if let Some(claim) = claims.get_mut(&publishers.key(row).name(Tier::Publisher)) {
            claim.delivered += publishers.installs(row);
        }
    }
    Ok(claims.into_values().collect())
}

fn is_from_blocked_source(case: &Case<'_>, install: usize) -> bool {
    let lineage = case.lineage_of_install(install);
    Tier::ALL.into_iter().any(|tier| case.action(lineage, tier) == Some(Action::Block))
}

pub(crate) fn write(case: &Case<'_>, claims: &[Claim<'_>], folder: &Path) -> Result<()> {
    crate::create_folder(folder)?;
    let fields = install_fields::of(case)?;
    // The largest go first, so that no core is left with a long one at the end.
    let mut largest_first: Vec<_> = claims.iter().collect();
    largest_first.sort_by_key(|claim| Reverse(claim.disputed.len() + claim.rejected.len()));
    largest_first.into_iter().par_bridge().try_for_each(|claim| {
        write_claim(case, claim, &fields, &folder.join(&*case.stem(claim.publisher)))
    })
}

fn write_claim(
    case: &Case<'_>,
    claim: &Claim<'_>,
    fields: &[Field<'_>],
    stem: &Path,
) -> Result<()> {
    let site_lines = site_fields::lines(case, claim)?;
    let site_fields = site_fields::of(case, claim, &site_lines);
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
    let manifest = case.results.manifest;
    let write_workbook = || workbook::write(manifest, claim, &sheets, &stem.with_extension("xlsx"));
    let (workbook, csvs) = rayon::join(write_workbook, write_csvs);
    workbook.and(csvs)
}
