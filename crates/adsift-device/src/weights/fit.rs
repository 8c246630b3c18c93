//! Fitting one platform's weights, and measuring how well a score separates the labels.

use adsift_core::{Error, Result};
use linfa::Dataset;
use linfa::traits::Fit;
use linfa_logistic::LogisticRegression;
use ndarray::{Array1, Array2};

use super::{MAX_WEIGHT, Quality, Scale};
use crate::score::{Scorer, distinct_facts};
use crate::signal::{Cell, Platform, Signal, SignalSet};

/// A signal seen less often than this keeps its weight.
const LEAST_OCCURRENCES: usize = 10;
/// The L2 penalty: a standard normal prior on each signal's log odds.
const PENALTY: f64 = 1.0;
/// A coefficient counts when it stands this many standard errors above 0.
const LEAST_EVIDENCE: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Example {
    pub(super) facts: SignalSet,
    pub(super) is_fraud: bool,
}

/// New weights and their threshold; `None` when no signal goes with fraud.
///
/// The weights are scaled to put the best cut near the current threshold, so that signals too
/// rare to fit keep their meaning beside the fitted ones.
pub(super) fn fit(
    examples: &[Example],
    platform: Platform,
    current: &Scale,
) -> Result<Option<Scale>> {
    let distinct: Vec<Example> =
        examples.iter().map(|e| Example { facts: distinct_facts(e.facts), ..*e }).collect();
    let is_fitted = |signal: Signal| {
        let applies =
            matches!(signal.default_cell(platform), Cell::Points(_)) || current.weight(signal) > 0;
        applies && distinct.iter().filter(|e| e.facts.has(signal)).count() >= LEAST_OCCURRENCES
    };
    let fitted = SignalSet::matching(is_fitted);
    let coefficients = positive_coefficients(&distinct, fitted.iter().collect())?;
    let log_odds = |example: &Example| {
        let present = coefficients.iter().filter(|(signal, _)| example.facts.has(*signal));
        (present.map(|(_, coefficient)| coefficient).sum(), example.is_fraud)
    };
    let Some((below, above)) = best_cut(distinct.iter().map(log_odds).collect()) else {
        return Ok(None);
    };

    let largest = coefficients.iter().map(|&(_, coefficient)| coefficient).fold(0.0, f64::max);
    let factor =
        (f64::from(current.threshold) * 2.0 / (below + above)).min(f64::from(MAX_WEIGHT) / largest);
    // Whole numbers below the default threshold would be too coarse to rank the signals.
    let factor = factor.max(f64::from(super::DEFAULT_THRESHOLD) / largest);
    let mut scale = current.clone();
    fitted.iter().for_each(|signal| scale.weights[signal as usize] = 0);
    for (signal, coefficient) in coefficients {
        scale.weights[signal as usize] = (coefficient * factor).round() as u32;
    }
    let scores = scores(examples, &Scorer::new(platform, scale.clone()));
    let Some((below, above)) = best_cut(scores) else { return Ok(None) };
    scale.threshold = ((below + above) / 2.0).floor() as u32 + 1;
    scale.threshold = scale.threshold.min(above as u32);
    Ok(Some(scale))
}

/// Refits without the least supported signal until every coefficient is clearly positive.
fn positive_coefficients(
    examples: &[Example],
    mut signals: Vec<Signal>,
) -> Result<Vec<(Signal, f64)>> {
    let targets: Array1<bool> = examples.iter().map(|example| example.is_fraud).collect();
    while !signals.is_empty() {
        let features = Array2::from_shape_fn((examples.len(), signals.len()), |(row, column)| {
            f64::from(examples[row].facts.has(signals[column]))
        });
        let data = Dataset::new(features, targets.clone());
        let model = LogisticRegression::default().alpha(PENALTY).max_iterations(200).fit(&data);
        let model =
            model.map_err(|error| Error::internal(format_args!("the fit failed: {error}")))?;
        // The library takes the commoner class as the positive one.
        let sign = if model.labels().pos.class { 1.0 } else { -1.0 };
        let coefficients = model.params() * sign;
        let variances = model.predict_probabilities(&data.records).mapv(|p| p * (1.0 - p));
        let evidence = &coefficients * variances.dot(&data.records).mapv(|i| (i + PENALTY).sqrt());

        let weakest = evidence.iter().copied().fold(f64::INFINITY, f64::min);
        if weakest >= LEAST_EVIDENCE {
            return Ok(signals.into_iter().zip(coefficients).collect());
        }
        // One at a time among the positive, since two twins each look weak beside the other.
        let kept = signals.iter().zip(&evidence).filter(|&(_, &e)| e > weakest.max(0.0));
        signals = kept.map(|(&signal, _)| signal).collect();
    }
    Ok(Vec::new())
}

fn scores(examples: &[Example], scorer: &Scorer) -> Vec<(f64, bool)> {
    examples.iter().map(|e| (f64::from(scorer.score(e.facts).points), e.is_fraud)).collect()
}

/// Each distinct score, highest first, with its counts of fraud and honest labels.
fn levels(mut scores: Vec<(f64, bool)>) -> Vec<(f64, f64, f64)> {
    scores.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let level = |same: &[(f64, bool)]| {
        let fraud = same.iter().filter(|(_, is_fraud)| *is_fraud).count();
        (same[0].0, fraud as f64, (same.len() - fraud) as f64)
    };
    scores.chunk_by(|a, b| a.0 == b.0).map(level).collect()
}

/// The neighbouring scores between which a threshold has the best F1. A score of 0 never accuses.
fn best_cut(scores: Vec<(f64, bool)>) -> Option<(f64, f64)> {
    let levels = levels(scores);
    let all_fraud: f64 = levels.iter().map(|level| level.1).sum();
    let (mut caught, mut accused, mut best_f1, mut best) = (0.0, 0.0, 0.0, None);
    for (index, &(score, fraud, honest)) in levels.iter().enumerate().filter(|(_, l)| l.0 > 0.0) {
        (caught, accused) = (caught + fraud, accused + fraud + honest);
        let f1 = 2.0 * caught / (accused + all_fraud);
        if f1 > best_f1 {
            (best_f1, best) = (f1, Some((levels.get(index + 1).map_or(0.0, |next| next.0), score)));
        }
    }
    best
}

pub(super) fn quality(examples: &[Example], scorer: &Scorer) -> Quality {
    let (mut caught, mut accused, mut fraud_above, mut honest_seen, mut ordered) =
        (0.0, 0.0, 0.0, 0.0, 0.0);
    for (score, fraud, honest) in levels(scores(examples, scorer)) {
        if score >= f64::from(scorer.threshold()) {
            (caught, accused) = (caught + fraud, accused + fraud + honest);
        }
        ordered += honest * (fraud_above + fraud / 2.0);
        (fraud_above, honest_seen) = (fraud_above + fraud, honest_seen + honest);
    }
    let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    Quality {
        threshold: scorer.threshold(),
        precision: ratio(caught, accused),
        recall: ratio(caught, fraud_above),
        f1: ratio(2.0 * caught, accused + fraud_above),
        auc: ratio(ordered, fraud_above * honest_seen),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn examples(groups: &[(&[Signal], usize, usize)]) -> Vec<Example> {
        let group = |&(signals, fraud, honest): &(&[Signal], usize, usize)| {
            let facts = SignalSet::of(signals);
            (0..fraud + honest).map(move |index| Example { facts, is_fraud: index < fraud })
        };
        groups.iter().flat_map(group).collect()
    }

    #[test]
    fn quality_matches_a_hand_calculation() {
        // Scores 12, 5 and 0. Of 4 x 6 pairs, 2 x 5 + 1 x 3 are ordered and 2 + 2 + 3 tie.
        let labelled =
            examples(&[(&[Signal::RootApps], 2, 1), (&[Signal::VpnPublic], 1, 2), (&[], 1, 3)]);
        let found = quality(
            &labelled,
            &Scorer::new(Platform::Android, Scale::published(Platform::Android)),
        );
        assert_eq!((found.precision, found.recall), (2.0 / 3.0, 0.5));
        assert_eq!((found.f1, found.auc), (4.0 / 7.0, 16.5 / 24.0));
    }

    #[test]
    fn signs_are_right_whichever_class_is_commoner() {
        for (fraud, honest) in [(20, 900), (900, 600)] {
            let labelled = examples(&[
                (&[Signal::VpnPublic], 99, 1),
                (&[Signal::RootApps], 0, 100),
                (&[], fraud, honest),
            ]);
            let scale = fit(&labelled, Platform::Android, &Scale::published(Platform::Android));
            let scale = scale.unwrap().unwrap();
            assert!(scale.weight(Signal::VpnPublic) >= scale.threshold);
            assert_eq!((scale.weight(Signal::RootApps), scale.weight(Signal::Frida)), (0, 14));
        }
    }

    #[test]
    fn labels_unrelated_to_any_signal_fit_nothing() {
        let labelled = examples(&[(&[Signal::RootApps], 10, 90), (&[], 90, 810)]);
        assert_eq!(
            fit(&labelled, Platform::Android, &Scale::published(Platform::Android)),
            Ok(None)
        );
    }
}
