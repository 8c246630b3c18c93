//! How a run's verdicts differ from the stored ones.

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::expr::cols_named;
use adsift_table::{FrameExt, conform, float_column, stack, text_column};
use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use crate::format::block::{Blocks, ListStatus, list_key};
use crate::format::decision::SourceNames;
use crate::format::tables::{CHANGES, INSTALL_KEY};
use crate::format::{days, hash};
use crate::verdicts::sources::{SUBJECTS, SourceRow, is_named, source_rows};

struct SourceChange<'a> {
    change: &'static str,
    subject: &'a str,
    names: SourceNames<'a>,
    /// Before and after.
    actions: [Option<Action>; 2],
    shares: [Option<f64>; 2],
}

/// Both tables are `SOURCE_VERDICTS`. `earlier` tells of the blocks on sources that were silent.
pub(crate) fn source_changes(
    before: &DataFrame,
    after: &DataFrame,
    earlier: &Blocks,
) -> Result<DataFrame> {
    let standing = earlier.listed.iter().filter(|listing| listing.status != ListStatus::Removed);
    let standing: HashSet<SourceNames> = standing.map(|l| list_key(l.source.names())).collect();
    let mut sources = HashMap::<_, [Option<SourceRow>; 2]>::default();
    for (side, table) in [before, after].into_iter().enumerate() {
        for (subject, row) in table.text("subject")?.iter().zip(source_rows(table)?) {
            let key = (subject.unwrap_or_default(), row.names);
            sources.entry(key).or_default()[side] = Some(row);
        }
    }
    let changes = sources.iter().filter_map(|(&(subject, names), rows)| {
        let tier = SUBJECTS.iter().position(|known| *known == subject)?;
        let was_listed = is_named(names, tier) && standing.contains(&list_key(names));
        let mut actions = rows.each_ref().map(|row| row.as_ref().map(|row| row.action));
        actions[0] = actions[0].or(was_listed.then_some(Action::Block));
        let [was_assessed, is_assessed] =
            rows.each_ref().map(|row| row.as_ref().is_some_and(|r| r.assessed == Action::Block));
        let change = match actions {
            [Some(Action::Block), Some(Action::Ok)] => "recovered",
            [Some(Action::Block), Some(Action::Review)] if was_listed => "recovered",
            [Some(Action::Block), Some(Action::Review | Action::TooFew)] => "lapsed",
            [Some(Action::Block), _] if was_assessed && !is_assessed => "lapsed",
            [before, Some(Action::Block)] if before != Some(Action::Block) => "blocked",
            _ => return None,
        };
        let shares = rows.each_ref().map(|row| {
            row.as_ref().filter(|row| row.count.installs > 0).map(|row| row.count.share())
        });
        Some(SourceChange { change, subject, names, actions, shares })
    });
    let changes: Vec<SourceChange> = changes.collect();

    let rows = || changes.iter();
    let mut columns = vec![
        text_column("change", rows().map(|row| Some(row.change))),
        text_column("subject", rows().map(|row| Some(row.subject))),
    ];
    for (level, name) in SOURCE_KEY.into_iter().enumerate() {
        columns.push(text_column(name, rows().map(|row| row.names[level])));
    }
    for (side, name) in ["before", "after"].into_iter().enumerate() {
        columns.push(text_column(name, rows().map(|row| row.actions[side].map(Action::id))));
        columns.push(float_column(&format!("fraud_share_{name}"), rows().map(|r| r.shares[side])));
    }
    Ok(DataFrame::new(changes.len(), columns)?)
}

/// Both tables are `VERDICTS`.
pub(crate) fn install_changes(before: DataFrame, after: DataFrame) -> Result<DataFrame> {
    let side = |rows: DataFrame, key: &[&str], side: &str| {
        let score = col("fraud_score").alias(format!("fraud_score_{side}"));
        rows.lazy().select([cols_named(key), vec![col("fraud_level").alias(side), score]].concat())
    };
    let described = [["install_id"].as_slice(), &SOURCE_KEY].concat();
    let (before, after) = (side(before, &INSTALL_KEY, "before"), side(after, &described, "after"));
    let arguments = JoinArgs { nulls_equal: true, ..JoinArgs::new(JoinType::Inner) };
    Ok(after
        .join(before, cols_named(&INSTALL_KEY), cols_named(&INSTALL_KEY), arguments)
        .filter(col("before").neq(col("after")))
        .with_columns([lit("level_changed").alias("change"), lit("install").alias("subject")])
        .collect()?)
}

/// The day's changes: the new ones, and those of its earlier runs that they do not supersede.
pub(crate) fn with_earlier_runs(new: [DataFrame; 2], earlier: &DataFrame) -> Result<DataFrame> {
    let new = stack(new, &CHANGES)?;
    let subject = [&["subject", "install_id"][..], &SOURCE_KEY].concat();
    let changed: HashSet<i64> = hash::of_columns(&new, &subject)?.into_iter().collect();
    let subjects = hash::of_columns(earlier, &subject)?;
    let kept = days::keep(earlier, |row| !changed.contains(&subjects[row]))?;

    let is_install = col("install_id").is_not_null().alias("is_install");
    let order =
        ["is_install", "change", "app_id", "install_id", "publisher", "tracker", "site", "subject"];
    let all = stack([new, kept], &CHANGES)?.lazy().with_column(is_install);
    Ok(conform(&all.sort(order, SortMultipleOptions::default()).collect()?, &CHANGES)?)
}
