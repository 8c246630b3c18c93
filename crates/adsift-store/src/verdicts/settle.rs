//! Meeting a run's verdicts with what the store remembers, and keeping the result.

use adsift_core::Result;
use adsift_core::manifest::Window;
use adsift_table::{conform, empty, stack};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::*;

use crate::format::block::Checks;
use crate::format::days;
use crate::format::tables::{CHANGES, INSTALLS, RUN_CHANGES, SOURCE_VERDICTS, VERDICTS};
use crate::partitions::files::Partitions;
use crate::settings::StoreSettings;
use crate::verdicts::blocks::Settled;
use crate::verdicts::changes::{install_changes, source_changes, with_earlier_runs};
use crate::verdicts::columns_seen::ColumnsSeen;
use crate::verdicts::decisions::Rulings;
use crate::verdicts::lists;
use crate::verdicts::review::{BlockRules, Review};
use crate::verdicts::source_history::SourceHistory;
use crate::verdicts::sources::{SUBJECTS, source_rows};

/// The verdicts on one window, in the schemas of the output.
pub struct JudgedWindow<'a> {
    pub window: Window,
    /// Whether it is the day's run. Any other looks back: it changes no block, and later runs are
    /// not compared with it.
    pub is_daily: bool,
    pub checks: &'a Checks,
    pub installs: &'a DataFrame,
    /// The publishers, trackers and sites, whose actions the store sets.
    pub sources: [&'a mut DataFrame; 3],
    pub segments: &'a mut DataFrame,
}

/// What the store adds to a run's verdicts.
pub struct RecordedVerdicts {
    /// As `CHANGES`.
    pub changes: DataFrame,
    /// The blocklists, in the columns of the output's `blocks.parquet`.
    pub blocks: DataFrame,
    pub warnings: Vec<String>,
}

/// Applies decisions and standing blocks to the tables, and gives the blocks after this run.
pub(crate) fn settle(
    files: &Partitions,
    settings: &StoreSettings,
    judged: &mut JudgedWindow,
    rules: BlockRules,
) -> Result<Settled> {
    let (window, earlier) = (judged.window, &files.catalog.blocks);
    // Expiry goes by the window's last day, so that today's date changes no output.
    let rulings = Rulings::of(&files.catalog.decisions, window.to);
    for table in judged.sources.iter_mut().chain([&mut judged.segments]) {
        **table = rulings.applied_to(table)?;
    }
    let review = Review {
        window,
        day: last_day(files, window),
        is_daily: judged.is_daily,
        evidence_days: settings.evidence_days,
        rules,
        rulings: &rulings,
        checks: judged.checks,
        history: SourceHistory::read(files, window, judged.installs, settings.evidence_days)?,
        columns: ColumnsSeen::of(judged.installs)?,
    };
    let (mut settled, tables) = review.settle(earlier, judged.sources.each_ref().map(|t| &**t))?;
    let rows = [source_rows(&tables[0])?, source_rows(&tables[1])?, source_rows(&tables[2])?];
    let blocks = &mut settled.blocks;
    blocks.listed = lists::listings(earlier, &blocks.proven, &rulings, &rows, review.day);
    for (table, with_actions) in judged.sources.iter_mut().zip(&tables) {
        **table = with_actions.clone();
    }
    Ok(settled)
}

/// Keeps the verdicts and the blocks that [`settle`] gave.
///
/// Runs that end on the same day add to that day's changes, so that neither a retry nor a late
/// file wipes one out before anyone has seen it.
pub(crate) fn record(
    files: &mut Partitions,
    settings: &StoreSettings,
    judged: &JudgedWindow,
    settled: Settled,
) -> Result<RecordedVerdicts> {
    let (listed, warnings) = (lists::frame(&settled.blocks)?, warnings(files, judged, &settled));
    let (window, day) = (judged.window, last_day(files, judged.window));
    let installs = conform(judged.installs, &VERDICTS.table)?;
    let sources = SUBJECTS.into_iter().zip(&judged.sources).map(|(subject, rows)| {
        (**rows).clone().lazy().with_column(lit(subject).alias("subject")).collect()
    });
    let sources = stack(sources.collect::<PolarsResult<Vec<_>>>()?, &SOURCE_VERDICTS.table)?;

    let last_judged = files.catalog.days(&SOURCE_VERDICTS, NaiveDate::MIN..=window.to).pop();
    let earlier_sources = files.day(&SOURCE_VERDICTS, last_judged.unwrap_or(day))?;
    let changes = [
        source_changes(&earlier_sources, &sources, &files.catalog.blocks)?,
        install_changes(files.rows(&VERDICTS, window.from..=window.to)?, installs.clone())?,
    ];
    let earlier_runs =
        if judged.is_daily { files.day(&RUN_CHANGES, day)? } else { empty(&CHANGES) };
    let changes = with_earlier_runs(changes, &earlier_runs)?;

    let mut by_day = VERDICTS.split_by_day(&installs)?;
    for day in files.catalog.days(&VERDICTS, window.from..=window.to) {
        by_day.entry(day).or_default();
    }
    if judged.is_daily {
        files.put_if_different(&SOURCE_VERDICTS, day, &sources)?;
        files.put_if_different(&RUN_CHANGES, day, &changes)?;
        files.catalog.blocks = settled.blocks;
    } else if let Some(last_daily) = files.catalog.blocks.day {
        // The next daily run compares its installs with the verdicts of these days.
        let daily = days::before(last_daily, settings.window_days - 1)..=last_daily;
        by_day.retain(|day, _| !daily.contains(day) || files.catalog.rows(&VERDICTS, *day) == 0);
    }
    for (day, verdicts) in by_day {
        files.put_if_different(&VERDICTS, day, &verdicts)?;
    }
    Ok(RecordedVerdicts { changes, blocks: listed, warnings })
}

/// Tells of the blocks that are not what the window alone would suggest.
fn warnings(files: &Partitions, judged: &JudgedWindow, settled: &Settled) -> Vec<String> {
    let unconfirmed = settled.unconfirmed.first().map(|first| {
        format!(
            "blocks that stand although new traffic looks clean: {}, the first on {first}. This \
             run lacks an input or a setting that found the fraud. Restore it, or lift the block \
             with `adsift decide clear`",
            settled.unconfirmed.len()
        )
    });
    let stored: HashSet<_> = files.catalog.blocks.proven.iter().map(|b| &b.source).collect();
    let new = settled.blocks.proven.iter().filter(|b| !stored.contains(&b.source)).count();
    let not_kept = (new > 0 && !judged.is_daily).then(|| {
        format!(
            "blocks that this run finds and the store does not keep: {new}. With this --from or \
             --to it only looks back. To keep one, record it with `adsift decide block`"
        )
    });
    unconfirmed.into_iter().chain(not_kept).collect()
}

fn last_day(files: &Partitions, window: Window) -> NaiveDate {
    files.catalog.days(&INSTALLS, window.from..=window.to).pop().unwrap_or(window.to)
}
