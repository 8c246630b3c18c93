//! Writing every report of a run, or the claims for a billing period.

use std::path::Path;

use adsift_core::Result;
use adsift_table::write_parquet;
use polars::prelude::{DataFrame, IdxCa};

use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::block::{BLOCKLIST, Block};
use crate::blocklists::earlier_run::EarlierRun;
use crate::blocklists::lists::Blocklists;
use crate::blocklists::selection::select;
use crate::claims::claim::{Billing, Claims};

use crate::format::file_names::{BLOCKLISTS, CLAIMS, FileStems, PAGE};
use crate::page::data::PageContents;
use crate::settings::ReportSettings;
use crate::tables::linked::ReportData;
use crate::tables::results::RunResults;
use crate::tables::sources::Tier;
use crate::{blocklists, claims, page, terminal};

/// Writes `report.html`, `blocklists/`, `claims/` and the tables of installs, sources and blocks
/// into `folder`, and gives the summary for the terminal.
///
/// `out` is where the folder will end up. Without a store, what is new is told from its contents.
pub fn write_reports(
    results: &RunResults<'_>,
    folder: &Path,
    out: &Path,
    block_share: f64,
    settings: &ReportSettings,
) -> Result<String> {
    let earlier = results.store.is_none().then(|| EarlierRun::read(out, block_share)).flatten();
    let data = &ReportData::of(results)?;
    let (lists, table) = match results.store {
        Some(store) => {
            (Blocklists::of(Block::all_in(store.blocks)?, Vec::new()), store.blocks.clone())
        }
        None => {
            let mut blocks = select(&data.tiers, block_share);
            let table = Block::frame(&blocks)?;
            match &earlier {
                Some(earlier) => {
                    let unconfirmed = earlier.compare(&mut blocks, data, block_share)?;
                    (Blocklists::of(blocks, unconfirmed), table)
                }
                None => (Blocklists::of_first_run(blocks), table),
            }
        }
    };
    let advised = &AdvisedSources::of(&data.tiers, &lists);
    let claims = &Claims::of(data, None, settings)?;
    let stems = &file_stems(data, lists.entries().map(|entry| entry.id.publisher));
    let write_page_and_lists = || {
        let contents = PageContents { data, advised, claims, stems, settings };
        page::html::write(&contents, &folder.join(PAGE))?;
        write_parquet(&folder.join(BLOCKLIST.file_name()), &table, &BLOCKLIST)?;
        blocklists::files::write(data, advised, stems, settings, &folder.join(BLOCKLISTS))
    };
    let write_claims = || claims::files::write(data, claims, stems, settings, &folder.join(CLAIMS));
    let write_tables = || claims::tables::write(data, claims, folder);
    let summary = || terminal::summary::summary(data, advised, claims, out);
    let ((claimed, summary), (shown, tables)) = rayon::join(
        || rayon::join(write_claims, summary),
        || rayon::join(write_page_and_lists, write_tables),
    );
    claimed.and(shown).and(tables).and(summary)
}

/// The claims that [`write_claims`] wrote.
#[derive(Debug)]
pub struct Claimed {
    /// Each install that money is claimed for, as the store records it.
    pub installs: DataFrame,
    /// The paid events that money is claimed for.
    pub events: DataFrame,
    /// The summary for the terminal.
    pub text: String,
}

/// Writes each publisher's claim for the billing period into `folder`.
pub fn write_claims<'a>(
    results: &RunResults<'a>,
    billing: Billing<'a>,
    folder: &Path,
    settings: &ReportSettings,
) -> Result<Claimed> {
    let data = &ReportData::of(results)?;
    let claims = &Claims::of(data, Some(billing), settings)?;
    let stems = &file_stems(data, claims.to_send().map(|claim| claim.publisher));
    claims::files::write(data, claims, stems, settings, folder)?;
    Ok(Claimed {
        installs: claims.record(data, billing.period)?,
        events: results.paid_events.take(&IdxCa::from_vec(
            "".into(),
            claims.event_rows().map(|row| row as u32).collect(),
        ))?,
        text: terminal::claims::summary(results.manifest, claims, billing.period, stems, settings),
    })
}

/// A publisher that has gone quiet keeps its file name, so `others` may name any.
fn file_stems<'a>(
    data: &ReportData<'a>,
    others: impl Iterator<Item = Option<&'a str>>,
) -> FileStems<'a> {
    let publishers = data.sources(Tier::Publisher);
    FileStems::of(
        publishers.rows().map(|row| publishers.key(row).name(Tier::Publisher)).chain(others),
    )
}
