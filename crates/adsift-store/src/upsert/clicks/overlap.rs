//! Whether a newer export repeats a stored one, or only resembles it.
//!
//! A busy site sends many clicks that read the same, so a row that looks like a stored one may be
//! a late click. A quiet site does not. So each source gets one vote, whatever its size, and
//! look-alike rows count as repeats only where most sources' rows recur.

use std::ops::RangeInclusive;

use adsift_core::{MICROS_PER_SECOND, Result};
use foldhash::{HashMap, HashSet};

use crate::partitions::click_reader::ClickReader;
use crate::upsert::clicks::pairing::{Twin, for_each_click, twins};

const MINUTE: i64 = 60 * MICROS_PER_SECOND;
const HOUR: i64 = 60 * MINUTE;

/// A source votes yes when this share of its rows, in the file that has fewer, are in both.
const RECURRING_SHARE: f64 = 0.9;
/// An hour can overlap in a day that does not, on the word of at least this many sources.
const MIN_VOTES_IN_AN_HOUR: usize = 10;
/// Files that share under a minute have too few quiet sources: this share of both must recur.
const RECURRING_SHARE_AT_A_SEAM: f64 = 0.75;
/// Equal counts by the minute prove a repeat over this many minutes, unless clicks come like clockwork.
const MIN_MINUTES: usize = 30;
const MIN_SIZES: usize = 3;

#[derive(Debug, Clone, Copy, Default)]
struct Overlap {
    stored: u64,
    newer: u64,
    paired: u64,
}

impl Overlap {
    fn add(&mut self, other: Self) {
        self.stored += other.stored;
        self.newer += other.newer;
        self.paired += other.paired;
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Votes {
    yes: usize,
    no: usize,
}

impl Votes {
    fn cast(&mut self, source: Overlap) {
        let fewer = source.stored.min(source.newer);
        if fewer > 0 && source.paired as f64 >= RECURRING_SHARE * fewer as f64 {
            self.yes += 1;
        } else if fewer > 0 {
            self.no += 1;
        }
    }
}

/// How two files agree over the time that both cover.
struct FileAgreement {
    whole_span: bool,
    hours: [bool; 24],
    /// The newer file has about as many rows as the stored one, so it may correct them.
    restates: bool,
}

/// For each stored row, whether the newer file takes its place.
pub(super) fn superseded(stored: &ClickReader, newer: &ClickReader) -> Result<Vec<bool>> {
    let (a, b) = (stored.span()?, newer.span()?);
    let span = a.0.max(b.0)..=a.1.min(b.1);
    if span.is_empty() {
        return Ok(Vec::new());
    }
    let [stored_twins, newer_twins] = twins([stored, newer])?;
    let agreement = FileAgreement::of(&tally(stored, &stored_twins, newer, &span)?, &span);

    // A row that is new, at the very time of one that is gone, is that row corrected.
    let mut corrections: HashMap<i64, u32> = HashMap::default();
    if agreement.restates {
        for_each_click(newer, |row, click| {
            if newer_twins[row] == Twin::None && span.contains(&click.time) {
                *corrections.entry(click.time).or_default() += 1;
            }
        })?;
    }
    let (mut dropped, mut gone) = (Vec::with_capacity(stored.rows()), Vec::new());
    for_each_click(stored, |row, click| {
        dropped.push(match stored_twins[row] {
            Twin::SameId => true,
            Twin::Alike => agreement.whole_span || agreement.hours[hour_of(click.time)],
            Twin::None => {
                if corrections.contains_key(&click.time) {
                    gone.push((click.time, click.content, row));
                }
                false
            }
        });
    })?;
    // By content, since a file's rows are in the order in which threads delivered them.
    gone.sort_unstable();
    for at_one_time in gone.chunk_by(|a, b| a.0 == b.0) {
        let corrected = corrections[&at_one_time[0].0] as usize;
        at_one_time.iter().take(corrected).for_each(|&(.., row)| dropped[row] = true);
    }
    Ok(dropped)
}

/// The stored rows that the newer file gives again under other names, or with finer or coarser
/// times. No row then reads the same, but each network has the same count in every minute.
pub(super) fn renamed(stored: &ClickReader, newer: &ClickReader) -> Result<Option<Vec<bool>>> {
    let (a, b) = (stored.span()?, newer.span()?);
    let minutes = a.0.max(b.0).div_euclid(MINUTE)..=a.1.min(b.1).div_euclid(MINUTE);
    if minutes.is_empty() {
        return Ok(None);
    }
    let (mut counts, mut is_shared) = (HashMap::<_, [u32; 2]>::default(), Vec::new());
    for (side, file) in [stored, newer].into_iter().enumerate() {
        for_each_click(file, |_, click| {
            let minute = Some(click.time.div_euclid(MINUTE)).filter(|at| minutes.contains(at));
            is_shared.extend((side == 0).then_some(minute.is_some()));
            if let Some(minute) = minute {
                counts.entry((click.network, minute)).or_default()[side] += 1;
            }
        })?;
    }
    let sizes: HashSet<u32> = counts.values().map(|[stored, _]| *stored).collect();
    let is_no_chance = counts.len() >= MIN_MINUTES && sizes.len() >= MIN_SIZES;
    Ok((is_no_chance && counts.values().all(|[stored, newer]| stored == newer))
        .then_some(is_shared))
}

fn hour_of(time: i64) -> usize {
    time.div_euclid(HOUR).rem_euclid(24) as usize
}

/// By source and hour.
fn tally(
    stored: &ClickReader,
    stored_twins: &[Twin],
    newer: &ClickReader,
    span: &RangeInclusive<i64>,
) -> Result<HashMap<(u64, usize), Overlap>> {
    let mut cells: HashMap<(u64, usize), Overlap> = HashMap::default();
    for_each_click(stored, |row, click| {
        if span.contains(&click.time) {
            let cell = cells.entry((click.source, hour_of(click.time))).or_default();
            cell.stored += 1;
            cell.paired += u64::from(stored_twins[row] != Twin::None);
        }
    })?;
    for_each_click(newer, |_, click| {
        if span.contains(&click.time) {
            cells.entry((click.source, hour_of(click.time))).or_default().newer += 1;
        }
    })?;
    Ok(cells)
}

impl FileAgreement {
    fn of(cells: &HashMap<(u64, usize), Overlap>, span: &RangeInclusive<i64>) -> Self {
        let mut sources: HashMap<u64, Overlap> = HashMap::default();
        let (mut all, mut by_hour) = (Overlap::default(), [Votes::default(); 24]);
        for (&(source, hour), &cell) in cells {
            sources.entry(source).or_default().add(cell);
            all.add(cell);
            by_hour[hour].cast(cell);
        }
        let mut votes = Votes::default();
        sources.into_values().for_each(|source| votes.cast(source));

        let whole_span = if span.end() - span.start() < MINUTE {
            all.paired as f64 >= RECURRING_SHARE_AT_A_SEAM * all.stored.max(all.newer) as f64
        } else {
            votes.yes > votes.no
        };
        Self {
            whole_span,
            hours: by_hour.map(|hour| hour.yes > hour.no && hour.yes >= MIN_VOTES_IN_AN_HOUR),
            restates: whole_span && all.newer as f64 >= RECURRING_SHARE * all.stored as f64,
        }
    }
}
