//! What has been claimed from networks, and which of it no longer holds.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::manifest::Window;
use adsift_core::{Error, Level, Result};
use adsift_table::{FrameExt, conform, date_column, stack, text_column};
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;
use serde::{Deserialize, Serialize};

use crate::format::block::Checks;
use crate::format::days::{self, DayRange, EVERY_DAY};
use crate::format::hash;
use crate::format::ids::MADE_ID_PREFIX;
use crate::format::tables::{CLAIMS, INSTALL_KEY, INSTALLS};
use crate::partitions::files::Partitions;
use crate::verdicts::decisions::Rulings;
use crate::verdicts::sources::source_names;

const WITHDRAWN_BECAUSE: &str = "withdrawn_because";

/// What a claim's verdicts rested on, kept as JSON beside each install.
#[derive(Serialize, Deserialize)]
struct ClaimBasis {
    checks: Checks,
    /// The first stored day that the verdicts could draw on.
    first_day: Option<NaiveDate>,
}

/// A recorded claim, as a new judgement of its period finds it.
pub struct ReviewedClaim {
    /// The installs to withdraw, in the columns of `CLAIMED`.
    pub withdrawn: DataFrame,
    /// Installs that look clean only to a run that sees less than the claim's did.
    pub unconfirmed: usize,
}

/// The installs of those days that are claimed and not withdrawn, under the ids they have now.
pub(crate) fn claimed(files: &Partitions, days: DayRange) -> Result<DataFrame> {
    let by_day = files.catalog.days(&CLAIMS, days).into_iter().map(|day| {
        let rows = with_current_ids(files, day)?;
        Ok(rows.filter(&rows.column(WITHDRAWN_BECAUSE)?.is_null())?)
    });
    Ok(stack(by_day.collect::<Result<Vec<_>>>()?, &CLAIMS.table)?)
}

/// A fuller export gives an app, or a real id, to an install that had none when it was claimed.
fn with_current_ids(files: &Partitions, day: NaiveDate) -> Result<DataFrame> {
    const ALIKE: [&str; 3] = ["install_time", "publisher", "site"];
    let mut claims = files.day(&CLAIMS, day)?;
    let stored = files.columns(&INSTALLS, day..=day, &[&ALIKE[..], &INSTALL_KEY].concat())?;
    let [claimed_keys, stored_keys] =
        [&claims, &stored].map(|rows| hash::of_columns(rows, &INSTALL_KEY));
    let (claimed_keys, stored_keys) = (claimed_keys?, stored_keys?);
    let (is_claimed, is_stored): (HashSet<_>, HashSet<_>) =
        (claimed_keys.iter().collect(), stored_keys.iter().collect());
    if is_claimed.is_subset(&is_stored) {
        return Ok(claims);
    }
    let mut unclaimed = HashMap::<i64, Vec<usize>>::default();
    for (row, alike) in hash::of_columns(&stored, &ALIKE)?.into_iter().enumerate() {
        unclaimed
            .entry(alike)
            .or_default()
            .extend(Some(row).filter(|_| !is_claimed.contains(&stored_keys[row])));
    }
    let (old_ids, new_ids) = (claims.text("install_id")?, stored.text("install_id")?);
    let successors =
        hash::of_columns(&claims, &ALIKE)?.into_iter().enumerate().map(|(row, alike)| {
            let candidates =
                unclaimed.get_mut(&alike).filter(|_| !is_stored.contains(&claimed_keys[row]))?;
            let id = old_ids.get(row)?;
            let is_same =
                |at: &usize| id.starts_with(MADE_ID_PREFIX) || new_ids.get(*at) == Some(id);
            Some(candidates.remove(candidates.iter().position(is_same)?))
        });
    let successors: Vec<Option<usize>> = successors.collect();
    for name in INSTALL_KEY {
        let (old, new) = (claims.text(name)?, stored.text(name)?);
        let values =
            successors.iter().zip(old.iter()).map(|(at, old)| at.map_or(old, |at| new.get(at)));
        claims.with_column(text_column(name, values))?;
    }
    Ok(conform(&claims, &CLAIMS.table)?)
}

/// The standing claims of each recorded period that ends on or after the day.
pub(crate) fn by_period(files: &Partitions, since: NaiveDate) -> Result<Vec<(Window, DataFrame)>> {
    let last_days = |day| -> Result<bool> {
        let ends = files.columns(&CLAIMS, day..=day, &["claimed_to"])?;
        Ok(ends.dates("claimed_to")?.iter().flatten().any(|to| to >= since.to_epoch_days()))
    };
    let mut first = None;
    for day in files.catalog.days(&CLAIMS, EVERY_DAY) {
        if day >= since || last_days(day)? {
            first = Some(day);
            break;
        }
    }
    let Some(first) = first else { return Ok(Vec::new()) };
    let claims = claimed(files, first..=NaiveDate::MAX)?;
    let dates = |name| -> Result<Vec<_>> {
        Ok(claims.dates(name)?.iter().map(|day| NaiveDate::from_epoch_days(day?)).collect())
    };
    let periods: Vec<_> = dates("claimed_from")?.into_iter().zip(dates("claimed_to")?).collect();
    let distinct: BTreeSet<_> = periods.iter().filter_map(|(from, to)| from.zip(*to)).collect();
    let recent = distinct.into_iter().filter(|(_, to)| *to >= since).map(|(from, to)| {
        Ok((
            Window { from, to },
            days::keep(&claims, |row| periods[row] == (Some(from), Some(to)))?,
        ))
    });
    recent.collect()
}

/// Finds which of a period's claims no longer hold. `judged` is the period's installs as judged
/// now, and `checks` what that run could see.
pub(crate) fn review(
    files: &Partitions,
    period: Window,
    claims: &DataFrame,
    judged: &DataFrame,
    checks: &Checks,
) -> Result<ReviewedClaim> {
    let rulings = Rulings::of(&files.catalog.decisions, period.to);
    let rows_now: HashMap<i64, usize> =
        hash::of_columns(judged, &INSTALL_KEY)?.into_iter().zip(0..).collect();
    let (publishers, levels) = (judged.text("publisher")?, judged.text("fraud_level")?);
    let (rejected, charged_twice) =
        (judged.flags("vendor_rejected")?, judged.floats("duplicate_cost")?);
    let (bases, reasons) = (claims.text("basis")?, claims.lists("reasons")?);
    let breaches = judged.flags("breaches_contract")?;
    let first_day = files.catalog.days(&INSTALLS, EVERY_DAY).first().copied();
    // Pruning takes evidence away too, as does a missing input or a changed setting.
    let could_find = |row: usize| {
        let basis = bases.get(row).and_then(|json| serde_json::from_str::<ClaimBasis>(json).ok());
        basis.is_some_and(|basis| {
            first_day <= basis.first_day && checks.cover(&basis.checks.behind(reasons[row].clone()))
        })
    };

    let mut unconfirmed = 0;
    let keys = hash::of_columns(claims, &INSTALL_KEY)?;
    let causes = source_names(claims).into_iter().enumerate().map(|(row, source)| {
        if rulings.allow(source) {
            return Some("its source is allowed");
        }
        let now = *rows_now.get(&keys[row])?;
        if publishers.get(now) != source[1] {
            return Some("credited to another source");
        } else if rejected.get(now) == Some(true) {
            return Some("rejected by the vendor");
        }
        let is_fraud = levels.get(now).and_then(Level::from_id).is_some_and(Level::is_fraud);
        if is_fraud
            || breaches.get(now) == Some(true)
            || charged_twice.get(now).is_some_and(|cost| cost > 0.0)
        {
            return None;
        }
        unconfirmed += usize::from(!could_find(row));
        could_find(row).then_some("no longer judged fraud")
    });
    let causes: Vec<Option<&str>> = causes.collect();
    let mut withdrawn = claims.clone();
    withdrawn.with_column(text_column(WITHDRAWN_BECAUSE, causes.iter().copied()))?;
    Ok(ReviewedClaim {
        withdrawn: days::keep(&withdrawn, |row| causes[row].is_some())?,
        unconfirmed,
    })
}

/// The claims that are not among the withdrawn.
pub(crate) fn without(claims: &DataFrame, withdrawn: &DataFrame) -> Result<DataFrame> {
    let gone: HashSet<i64> = hash::of_columns(withdrawn, &INSTALL_KEY)?.into_iter().collect();
    let keys = hash::of_columns(claims, &INSTALL_KEY)?;
    days::keep(claims, |row| !gone.contains(&keys[row]))
}

/// Marks the withdrawn claims as such, and adds the new ones.
pub(crate) fn record(
    files: &mut Partitions,
    period: Window,
    disputed: &DataFrame,
    withdrawn: &DataFrame,
    checks: &Checks,
    reach_days: u32,
) -> Result<()> {
    let reach = days::before(period.from, reach_days)..=period.to;
    let basis = ClaimBasis {
        checks: Checks { reasons: BTreeSet::new(), ..checks.clone() },
        first_day: files.catalog.days(&INSTALLS, reach).first().copied(),
    };
    let basis = serde_json::to_string(&basis).map_err(Error::internal)?;
    let (mut new, rows) = (disputed.clone(), || 0..disputed.height());
    new.with_column(text_column("basis", rows().map(|_| Some(basis.as_str()))))?;
    for (name, day) in [("claimed_from", period.from), ("claimed_to", period.to)] {
        new.with_column(date_column(name, rows().map(|_| Some(day.to_epoch_days()))))?;
    }
    let changed = stack([withdrawn.clone(), new], &CLAIMS.table)?;
    let by_day: BTreeMap<_, _> = CLAIMS.split_by_day(&changed)?;
    for (day, changed) in by_day {
        let stored = with_current_ids(files, day)?;
        let is_standing = stored.column(WITHDRAWN_BECAUSE)?.is_null();
        let standing = without(&stored.filter(&is_standing)?, withdrawn)?;
        let all = stack([stored.filter(&!is_standing)?, standing, changed], &CLAIMS.table)?;
        files.put(&CLAIMS, day, &all)?;
    }
    Ok(())
}
