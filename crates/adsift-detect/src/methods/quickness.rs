//! Where a source's implausibly quick installs end and its honest ones begin.

use super::baseline::Baseline;
use crate::aggregate::cells::Cells;
use crate::aggregate::tally::Tally;

/// Where under this share of honest prompt installs come sooner, a cut may lie however far out.
const HARDLY_ANY: f64 = 0.05;

/// The prompt installs that came sooner than a time.
pub(crate) struct Cut {
    pub(crate) seconds: f64,
    pub(crate) sooner: Tally,
    pub(crate) baselines: Vec<Baseline>,
}

/// The cut below which a cohort's fraudulent installs most outnumber its honest ones. Beyond
/// `reach_seconds`, a quick honest audience would pass for more of the same.
pub(crate) fn best_cut(
    cells: &Cells,
    cohort: &[u32],
    cuts: &[Cut],
    reach_seconds: f64,
) -> Option<f64> {
    let shares = cuts.iter().map(|cut| {
        let usual =
            cut.sooner.mean(cohort, |cell| cut.baselines[cells.get(cell).market as usize].share);
        (cut.seconds, cut.sooner.sum(cohort).share(), usual)
    });
    let in_reach =
        shares.take_while(|&(seconds, _, usual)| seconds <= reach_seconds || usual < HARDLY_ANY);
    let cuts: Vec<(f64, f64, f64)> = in_reach.collect();
    // Fraud comes before some cut, so the installs after it show how large the honest part is.
    let after = cuts.iter().map(|(_, observed, usual)| (1.0 - observed) / (1.0 - usual).max(0.01));
    let honest = after.fold(1.0, f64::min);
    let margin = |&(_, observed, usual): &(f64, f64, f64)| observed - 2.0 * honest * usual;
    cuts.iter().rev().max_by(|a, b| margin(a).total_cmp(&margin(b))).map(|best| best.0)
}
