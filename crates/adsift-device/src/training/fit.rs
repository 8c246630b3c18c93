//! Fitting one platform's weights. Whatever the labels leave unclear stays as it is.
//!
//! | The signal | Its weight |
//! |---|---|
//! | Has no clear evidence | Stays |
//! | Goes with fraud | Comes from a logistic regression with an L2 penalty |
//! | Goes with fraud, but adds nothing to the signals that it comes with | Stays |
//! | Goes with honest installs | Falls to 1 |

use std::ops::RangeInclusive;

use adsift_core::{Error, Result};
use linfa::Dataset;
use linfa::traits::Fit;
use linfa_logistic::LogisticRegression;
use ndarray::{Array1, Array2};

use super::evidence::{Association, association, is_harmless_alone};
use super::quality::{Example, ScoreLevel, levels, quality};
use crate::model::signal::{DefaultWeight, Platform, Signal};
use crate::model::signal_set::SignalSet;
use crate::model::weights::{MAX_WEIGHT, Scale};
use crate::score::facts::distinct_facts;

/// The L2 penalty: a standard normal prior on each signal's log odds.
const PENALTY: f64 = 1.0;
/// A coefficient counts when it stands this far above 0.
const MIN_STANDARD_ERRORS: f64 = 2.0;
/// Only the user disables a signal.
const MIN_TRAINED_WEIGHT: u32 = 1;

/// New weights and their threshold; `None` when the labels say nothing clear of any signal.
pub(super) fn fit(
    examples: &[Example],
    platform: Platform,
    current: &Scale,
) -> Result<Option<Scale>> {
    let distinct: Vec<Example> =
        examples.iter().map(|e| Example { facts: distinct_facts(e.facts), ..*e }).collect();
    let applies = SignalSet::matching(|signal| {
        matches!(signal.default_cell(platform), DefaultWeight::Points(_))
            || current.weight(signal) > 0
    });
    let having = |wanted| {
        SignalSet::matching(|signal| {
            applies.has(signal) && association(distinct.iter(), signal) == wanted
        })
    };
    let (with_fraud, with_honest) =
        (having(Association::WithFraud), having(Association::WithHonest));
    if (with_fraud | with_honest).is_empty() {
        return Ok(None);
    }

    let mut scale = current.clone();
    for signal in
        with_honest.iter().filter(|&signal| is_harmless_alone(&distinct, signal, with_fraud))
    {
        scale.weights[signal as usize] = current.weight(signal).min(MIN_TRAINED_WEIGHT);
    }
    let coefficients = positive_coefficients(&distinct, with_fraud.iter().collect())?;
    let factor = points_per_log_odds(&distinct, &coefficients, current.threshold);
    for (signal, coefficient) in coefficients {
        let may_fall = is_harmless_alone(&distinct, signal, with_fraud);
        let floor = if may_fall { 0 } else { current.weight(signal) }.max(MIN_TRAINED_WEIGHT);
        scale.weights[signal as usize] =
            ((coefficient * factor).round() as u32).clamp(floor, MAX_WEIGHT);
    }

    let levels = levels(examples, &scale)?;
    let allowed = safe_thresholds(current, &scale);
    let cuts =
        levels.iter().map(|level| (level.score as u32).clamp(*allowed.start(), *allowed.end()));
    let f1 = |threshold| quality(&levels, threshold).f1;
    scale.threshold =
        cuts.fold(current.threshold, |best, cut| if f1(cut) > f1(best) { cut } else { best });
    Ok(Some(scale))
}

/// The thresholds at which every signal that was not lowered still accuses alone if it did, and
/// every unchanged one that did not still does not.
fn safe_thresholds(before: &Scale, after: &Scale) -> RangeInclusive<u32> {
    let (mut lowest, mut highest) = (1, u32::MAX);
    for (&old, &new) in before.weights.iter().zip(&after.weights) {
        if old >= before.threshold && new >= old {
            highest = highest.min(new);
        } else if new <= old && new < before.threshold {
            lowest = lowest.max(new + 1);
        }
    }
    lowest..=highest
}

/// The factor that puts the best cut of the log odds at the threshold, so that fitted weights
/// mean the same as those that are kept.
fn points_per_log_odds(
    examples: &[Example],
    coefficients: &[(Signal, f64)],
    threshold: u32,
) -> f64 {
    let log_odds = |example: &Example| -> (f64, bool) {
        let present = coefficients.iter().filter(|(signal, _)| example.facts.has(*signal));
        (present.fold(0.0, |sum, (_, coefficient)| sum + coefficient), example.is_fraud)
    };
    let mut scores: Vec<_> = examples.iter().map(log_odds).collect();
    scores.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let level = |same: &[(f64, bool)]| {
        let fraud = same.iter().filter(|(_, is_fraud)| *is_fraud).count();
        ScoreLevel { score: same[0].0, fraud: fraud as f64, honest: (same.len() - fraud) as f64 }
    };
    let levels: Vec<_> = scores.chunk_by(|a, b| a.0 == b.0).map(level).collect();
    best_cut(&levels).map_or(0.0, |cut| f64::from(threshold) / cut)
}

/// Midway between the scores at which a threshold has the best F1. A score of 0 never accuses.
fn best_cut(levels: &[ScoreLevel]) -> Option<f64> {
    let all_fraud: f64 = levels.iter().map(|level| level.fraud).sum();
    let (mut caught, mut accused, mut best_f1, mut best) = (0.0, 0.0, 0.0, None);
    for (index, level) in levels.iter().enumerate().filter(|(_, level)| level.score > 0.0) {
        (caught, accused) = (caught + level.fraud, accused + level.fraud + level.honest);
        let f1 = 2.0 * caught / (accused + all_fraud);
        if f1 > best_f1 {
            let below = levels.get(index + 1).map_or(0.0, |next| next.score);
            (best_f1, best) = (f1, Some((level.score + below) / 2.0));
        }
    }
    best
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
        if weakest >= MIN_STANDARD_ERRORS {
            return Ok(signals.into_iter().zip(coefficients).collect());
        }
        // One at a time among the positive, since two twins each look weak beside the other.
        let kept = signals.iter().zip(&evidence).filter(|&(_, &e)| e > weakest.max(0.0));
        signals = kept.map(|(&signal, _)| signal).collect();
    }
    Ok(Vec::new())
}

#[cfg(test)]
mod tests {
    use Signal::*;

    use super::*;

    /// Each group is its signals, its fraudulent labels and its honest ones.
    fn examples(groups: &[(&[Signal], usize, usize)]) -> Vec<Example> {
        let group = |&(signals, fraud, honest): &(&[Signal], usize, usize)| {
            let facts = SignalSet::of(signals);
            (0..fraud + honest).map(move |index| Example { facts, is_fraud: index < fraud })
        };
        groups.iter().flat_map(group).collect()
    }

    fn trained(groups: &[(&[Signal], usize, usize)]) -> Option<Scale> {
        fit(&examples(groups), Platform::Android, &Scale::published(Platform::Android)).unwrap()
    }

    #[test]
    fn quality_matches_a_hand_calculation() {
        // Scores 12, 5 and 0. Of 4 x 6 pairs, 2 x 5 + 1 x 3 are ordered and 2 + 2 + 3 tie.
        let labelled = examples(&[(&[RootApps], 2, 1), (&[VpnPublic], 1, 2), (&[], 1, 3)]);
        let found = quality(&levels(&labelled, &Scale::published(Platform::Android)).unwrap(), 9);
        assert_eq!((found.precision, found.recall), (2.0 / 3.0, 0.5));
        assert_eq!((found.f1, found.auc), (4.0 / 7.0, 16.5 / 24.0));
    }

    #[test]
    fn signs_are_right_whichever_class_is_commoner() {
        for (fraud, honest) in [(20, 900), (900, 600)] {
            let scale =
                trained(&[(&[VpnPublic], 99, 1), (&[RootApps], 0, 100), (&[], fraud, honest)])
                    .unwrap();
            assert!(scale.weight(VpnPublic) >= scale.threshold);
            assert_eq!((scale.weight(RootApps), scale.weight(Frida)), (1, 14));
        }
    }

    #[test]
    fn labels_unrelated_to_any_signal_fit_nothing() {
        assert_eq!(trained(&[(&[RootApps], 10, 90), (&[], 90, 810)]), None);
    }

    #[test]
    fn a_signal_without_clear_evidence_keeps_its_weight_and_its_effect() {
        let groups: [(&[Signal], _, _); 5] = [
            (&[VpnPublic], 90, 10),
            (&[ClonedApp], 14, 86),
            (&[Frida], 0, 12),
            (&[HighActivity], 5, 30),
            (&[], 40, 800),
        ];
        let scale = trained(&groups).unwrap();
        assert_eq!([ClonedApp, Frida, HighActivity].map(|signal| scale.weight(signal)), [9, 14, 5]);
        // A cloned app alone reached the threshold, and the mobile VPN's 6 points did not.
        assert!((7..=9).contains(&scale.threshold));
    }

    #[test]
    fn signals_that_come_together_do_not_lower_each_other() {
        let together: &[Signal] = &[Frida, MitmAttack, Emulator, Tor];
        for groups in [
            [(together, 80, 0), (&[], 10, 900), (&[], 0, 0)],
            [(together, 15, 0), (&[Frida], 150, 2), (&[], 10, 900)],
        ] {
            let (before, after) = (Scale::published(Platform::Android), trained(&groups).unwrap());
            for &signal in together {
                assert!(
                    after.weight(signal) >= before.weight(signal).max(after.threshold),
                    "{signal:?}"
                );
            }
        }
    }

    #[test]
    fn a_signal_that_is_mostly_honest_alone_may_fall() {
        let scale =
            trained(&[(&[Frida], 150, 2), (&[RootApps], 50, 150), (&[], 20, 1_500)]).unwrap();
        assert!((1..scale.threshold).contains(&scale.weight(RootApps)), "{scale:?}");
    }
}
