//! The two ways in which a block ends: clean traffic, or a person.

use adsift_core::Action;
use adsift_stats::wilson_interval;
use chrono::NaiveDate;

use crate::format::block::{Blocks, Lift, ProvenBlock};
use crate::format::days;
use crate::format::decision::SourcePattern;
use crate::verdicts::columns_seen::CLICKS;
use crate::verdicts::review::{Review, ReviewedSource};
use crate::verdicts::sources::tier_of;

/// These reasons judge what an install does in its first days, so a younger one shows nothing.
const SLOW_REASONS: [&str; 3] = ["no_events", "bad_events", "odd_conduct"];
const DAYS_TO_SHOW_CONDUCT: u32 = 2;

/// These show only among many installs, so the same fraud passes in a thinner week. Their block is
/// lifted by twice the installs that made it, or by enough for any of them to show.
const PATTERN_REASONS: [&str; 4] = ["odd_conduct", "ring", "flat_tti", "low_variance_tti"];
const INSTALLS_TO_SHOW_A_PATTERN: u64 = 200;

/// Whether the window holds enough new traffic, and found it clean.
pub(crate) fn looks_clean(review: &Review, source: &ReviewedSource, block: &ProvenBlock) -> bool {
    let (window, rules) = (review.window, review.rules);
    let rests_on = |reasons: &[&str]| reasons.iter().any(|id| block.checks.reasons.contains(*id));
    let wait = if rests_on(&SLOW_REASONS) { DAYS_TO_SHOW_CONDUCT } else { 0 };
    let (first, last) = (block.first_new_day().max(window.from), days::before(review.day, wait));
    if !review.is_daily || first > last {
        return false;
    }
    let mut needed = rules.min_installs.max(1);
    if rests_on(&PATTERN_REASONS) {
        needed = needed.max(INSTALLS_TO_SHOW_A_PATTERN.min(2 * block.installs));
    }
    // While the old fraud is in the window, it alone can explain a review.
    let has_old_fraud = block.last_fraud_day >= window.from;
    let is_doubted = source.rows.iter().any(|row| {
        row.assessed == Action::Block || row.assessed == Action::Review && !has_old_fraud
    });
    let (new, limit) = (source.days.sum(first..), block.block_share.min(rules.block_share));
    !is_doubted
        && source.days.sum(window.from..).share() < limit
        && source.days.sum(first..=last).installs >= needed
        && new.share() <= rules.review_share
        && wilson_interval(new.fraud, new.installs, rules.confidence).1 < limit
}

/// Whether the run has the reasons, settings, intelligence and columns that made the block.
pub(crate) fn could_find_again(
    review: &Review,
    source: &ReviewedSource,
    block: &ProvenBlock,
) -> bool {
    let has_column = |column: &String| match column.as_str() {
        CLICKS => source.rows.iter().any(|row| row.has_clicks),
        column => source.new_columns.is_some_and(|counts| counts.has(column)),
    };
    let skipped = source.rows.iter().flat_map(|row| &row.not_checked);
    let mut skipped = skipped.filter_map(|entry| entry.split(':').next());
    review.checks.cover(&block.checks)
        && block.columns.iter().all(has_column)
        && !skipped.any(|reason| block.checks.reasons.contains(reason))
}

/// Lifts the blocks that evidence made on the sources, and gives their number. Their fraud up to
/// `day` is not held against them again.
pub(crate) fn clear(blocks: &mut Blocks, pattern: &SourcePattern, day: NaiveDate) -> usize {
    let is_named_by_pattern = |block: &mut ProvenBlock| {
        tier_of(block.source.names()) == tier_of(pattern.names())
            && block.sources().any(|source| pattern.matches(source))
    };
    let cleared: Vec<ProvenBlock> = blocks.proven.extract_if(.., is_named_by_pattern).collect();
    for block in &cleared {
        let lift = Lift { source: block.source.clone(), day: day.max(block.last_fraud_day) };
        blocks.lifted.retain(|earlier| earlier.source != lift.source);
        blocks.lifted.push(lift);
    }
    cleared.len()
}
