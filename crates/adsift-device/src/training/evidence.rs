//! Whether the labels say anything clear of a signal.

use super::quality::Example;
use crate::model::signal::Signal;
use crate::model::signal_set::SignalSet;

/// A signal seen less often than this keeps its weight.
const MIN_OCCURRENCES: f64 = 10.0;
/// Dozens of signals are tested at once, so two standard errors would move some by chance.
const MIN_STANDARD_ERRORS: f64 = 3.0;
/// A signal must at least double the odds of fraud, or halve them.
const MIN_ODDS_RATIO: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Association {
    WithFraud,
    WithHonest,
    Unclear,
}

/// Compares the labels that have the signal with those that do not.
pub(super) fn association<'a>(
    examples: impl Iterator<Item = &'a Example>,
    signal: Signal,
) -> Association {
    let mut counts = [[0.0_f64; 2]; 2];
    examples.for_each(|example| {
        counts[usize::from(example.facts.has(signal))][usize::from(example.is_fraud)] += 1.0
    });
    let [[honest_without, fraud_without], [honest_with, fraud_with]] = counts;
    let (with, without) = (honest_with + fraud_with, honest_without + fraud_without);
    let share = (fraud_with + fraud_without) / (with + without);
    let error = (share * (1.0 - share) * (1.0 / with + 1.0 / without)).sqrt();
    let difference = (fraud_with / with - fraud_without / without) / error;
    // Half a label in each cell keeps the ratio finite.
    let odds_ratio =
        (fraud_with + 0.5) * (honest_without + 0.5) / ((honest_with + 0.5) * (fraud_without + 0.5));
    if with < MIN_OCCURRENCES {
        Association::Unclear
    } else if difference >= MIN_STANDARD_ERRORS && odds_ratio >= MIN_ODDS_RATIO {
        Association::WithFraud
    } else if difference <= -MIN_STANDARD_ERRORS && odds_ratio <= 1.0 / MIN_ODDS_RATIO {
        Association::WithHonest
    } else {
        Association::Unclear
    }
}

/// Whether most devices that show this signal and none of the `others` are clearly honest.
///
/// Signals that always come together share one coefficient between them, so a small coefficient
/// is no reason to think less of either.
pub(super) fn is_harmless_alone(examples: &[Example], signal: Signal, others: SignalSet) -> bool {
    let alone = examples.iter().filter(|example| {
        example.facts.has(signal) && !example.facts.meets(others - signal.into())
    });
    let (seen, fraud) = alone.fold((0.0_f64, 0.0), |(seen, fraud), example| {
        (seen + 1.0, fraud + f64::from(example.is_fraud))
    });
    seen >= MIN_OCCURRENCES && (seen - 2.0 * fraud) / seen.sqrt() >= MIN_STANDARD_ERRORS
}
