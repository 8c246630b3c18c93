//! A claim's workbook and CSV files.

use std::cmp::Reverse;
use std::path::Path;

use adsift_core::Result;
use rayon::prelude::*;

use super::claim::Claims;
use super::site_columns::PoolSentences;
use super::{cover, install_columns, site_columns};
use crate::format::file_names::{FileStems, create_folder};
use crate::settings::ReportSettings;
use crate::sheet::cells::Sheet;

use crate::sheet::workbook::{Tab, write_workbook};
use crate::tables::linked::ReportData;

const SITE_COLUMNS_FIRST: &[&str] =
    &["tracker", "site", "evidence", "delivered", "disputed", "amount"];
const INSTALL_COLUMNS_FIRST: &[&str] =
    &["site", "click_id", "evidence", "install_time", "cost", "currency", "reason"];

const EVENT_COLUMNS_FIRST: &[&str] =
    &["site", "click_id", "evidence", "event_name", "event_time", "cost", "currency", "reason"];

/// The name and description of each worksheet, and the extension of its CSV file.
type ListKind = (&'static str, &'static str, Option<&'static str>);

const SITES: ListKind = (
    "Sites",
    "The installs delivered and disputed for each site, with the evidence.",
    Some("sites.csv"),
);
const DISPUTED: ListKind = (
    "Disputed installs",
    "Each install with its evidence, click, times, address and cost.",
    Some("csv"),
);
const EVENTS: ListKind = (
    "Disputed events",
    "Each paid event with its evidence, install, time and cost.",
    Some("events.csv"),
);
const WITHDRAWN_EVENTS: ListKind = (
    "Withdrawn events",
    "Paid events of an earlier claim that are no longer disputed.",
    Some("withdrawn-events.csv"),
);
const CHARGED_TWICE: ListKind = (
    "Charged twice",
    "Installs that were reported and charged twice. No fraud is alleged.",
    Some("charged-twice.csv"),
);
const REJECTED: ListKind = (
    "Already rejected",
    "Installs that the attribution vendor refused. They are in no amount.",
    Some("already-rejected.csv"),
);
const WITHDRAWN: ListKind = (
    "Withdrawn",
    "Installs of an earlier claim that are no longer disputed.",
    Some("withdrawn.csv"),
);
const CLAIMED_EARLIER: ListKind = (
    "Claimed earlier",
    "Installs of this period that an earlier claim holds. They are not claimed again.",
    None,
);

pub(crate) fn write<'a>(
    data: &ReportData<'a>,
    claims: &Claims<'a>,
    stems: &FileStems<'_>,
    settings: &ReportSettings,
    folder: &Path,
) -> Result<()> {
    create_folder(folder)?;
    let pools = PoolSentences::of(data);
    // Dated by the data and not by the clock, so that the same input gives the same bytes.
    let created = cover::period(data, claims).map(|period| period.to);
    // The largest go first, so that no core is left with a long one at the end.
    let mut largest_first: Vec<_> = claims.to_send().collect();
    largest_first.sort_by_key(|claim| Reverse(claim.size()));
    largest_first.into_iter().par_bridge().try_for_each(|claim| {
        let site_lines = site_columns::lines(data, claims, claim, &pools)?;
        let sites = site_columns::columns(data, claim, &site_lines);
        let site_rows = Vec::from_iter(0..site_lines.len());
        let disputed = install_columns::disputed(data, claims)?;
        let charged_twice = install_columns::charged_twice(data.installs.frame);
        let withdrawn = claims
            .billing
            .map_or_else(Vec::new, |billing| install_columns::withdrawn(billing.withdrawn));
        let events = install_columns::events(&data.installs.events);
        let withdrawn_events = claims.billing.map_or_else(Vec::new, |billing| {
            install_columns::withdrawn_events(billing.withdrawn_events)
        });
        let lists = [
            (SITES, Sheet { columns: &sites, rows: &site_rows }),
            (DISPUTED, Sheet { columns: &disputed, rows: &claim.disputed.rows }),
            (EVENTS, Sheet { columns: &events, rows: &claim.events.rows }),
            (CHARGED_TWICE, Sheet { columns: &charged_twice, rows: &claim.charged_twice.rows }),
            (REJECTED, Sheet { columns: &disputed, rows: &claim.rejected }),
            (WITHDRAWN, Sheet { columns: &withdrawn, rows: &claim.withdrawn.rows }),
            (
                WITHDRAWN_EVENTS,
                Sheet { columns: &withdrawn_events, rows: &claim.withdrawn_events.rows },
            ),
            (CLAIMED_EARLIER, Sheet { columns: &disputed, rows: &claim.claimed_earlier }),
        ];
        let stem = folder.join(stems.get(claim.publisher));
        let tabs = lists.map(|(kind @ (name, description, extension), sheet)| {
            let first_columns = match kind {
                SITES => SITE_COLUMNS_FIRST,
                EVENTS => EVENT_COLUMNS_FIRST,
                _ => INSTALL_COLUMNS_FIRST,
            };
            // Scripts can count on the first two files.
            let is_written = !sheet.rows.is_empty() || [SITES, DISPUTED].contains(&kind);
            let csv =
                extension.filter(|_| is_written).map(|extension| stem.with_extension(extension));
            Tab { name, description, first_columns, sheet, csv }
        });
        let cover = cover::of(data, claims, claim, settings);
        write_workbook(&cover, &tabs, created, &stem.with_extension("xlsx"))
    })
}
