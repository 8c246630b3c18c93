//! How far an honest source may stand from its peers: as far as each sign allows, or further
//! where the app's sources differ more than that.

use std::collections::BTreeMap;

use super::model::{GroupSet, Population};
use super::profile::{Profiler, TraitProfile, raise_to_fullest};
use crate::robust::{median, spread};

/// A cohort with fewer installs says little of how sources differ.
const MIN_INSTALLS: usize = 50;
const MIN_COHORTS: usize = 8;
/// More would hardly change a median.
const MAX_COHORTS: usize = 100;
const SIGMAS: f64 = 3.0;

/// Odds ratios, by trait and sign.
pub(super) type Tolerances = Vec<Vec<f64>>;

/// A cohort's log odds ratio against its peers, and the variance that sampling gives it.
type Distance = (f64, f64);

/// For each app that has a cohort.
pub(super) fn tolerances(
    population: &Population,
    cohorts: &[GroupSet],
    profiler: &mut Profiler,
) -> BTreeMap<u32, Tolerances> {
    let mut by_app: BTreeMap<u32, Vec<&GroupSet>> = BTreeMap::new();
    for cohort in cohorts.iter().filter(|cohort| !cohort.is_empty()) {
        let of_app = by_app.entry(population.groups[cohort[0]].app).or_default();
        let installs: usize = cohort.iter().map(|&group| population.groups[group].rows.len()).sum();
        of_app.extend((installs >= MIN_INSTALLS).then_some(cohort));
    }
    let of_app = |(app, cohorts): (u32, Vec<&GroupSet>)| {
        let mut measured = vec![Vec::new(); population.traits.len()];
        for cohort in cohorts.iter().step_by(cohorts.len().div_ceil(MAX_COHORTS).max(1)) {
            for (all, of_trait) in measured.iter_mut().zip(&profiler.profile(cohort).traits) {
                all.extend(distances(of_trait));
            }
        }
        let by_trait = population.traits.iter().zip(&measured).map(|(of_trait, cohorts)| {
            let signs = of_trait.signs.iter().enumerate();
            signs.map(|(at, sign)| sign.tolerance.max(reach(cohorts, at).unwrap_or(1.0))).collect()
        });
        (app, by_trait.collect())
    };
    by_app.into_iter().map(of_app).collect()
}

/// One for each sign.
fn distances(profile: &TraitProfile) -> Option<Vec<Distance>> {
    let (counts, signs) = (profile.count(0..profile.values.len()), &profile.of.signs);
    let mut observed: Vec<f64> = (0..signs.len()).map(|sign| counts.with_sign(sign)).collect();
    if profile.of.narrow_below.is_some() {
        raise_to_fullest(&mut observed, signs);
    }
    let log_odds = |count: f64| ((count + 0.5) / (counts.judged - count + 0.5)).ln();
    let distance = |(sign, observed): (usize, f64)| {
        let usual = counts.usual(sign) * counts.judged;
        let variance = 1.0 / (usual + 0.5) + 1.0 / (counts.judged - usual + 0.5);
        (log_odds(observed) - log_odds(usual), variance)
    };
    let is_large = counts.judged >= MIN_INSTALLS as f64;
    is_large.then(|| observed.into_iter().enumerate().map(distance).collect())
}

/// The odds ratio that nearly all of the cohorts' true ones stay under.
fn reach(cohorts: &[Vec<Distance>], sign: usize) -> Option<f64> {
    let ratios: Vec<f64> = cohorts.iter().map(|signs| signs[sign].0).collect();
    let sampling = median(cohorts.iter().map(|signs| signs[sign].1))?;
    let between = (spread(&ratios)?.powi(2) - sampling).max(0.0).sqrt();
    (cohorts.len() >= MIN_COHORTS).then_some((median(ratios)? + SIGMAS * between).exp())
}
