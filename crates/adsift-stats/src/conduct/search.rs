//! From cohorts to oddities.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::model::{GroupSet, Oddity, Population};
use super::pairs::{Examiner, Proof};
use super::profile::Profiler;
use super::scan::leads;
use super::tolerance::tolerances;
use super::unmix::unmix;

/// Judges each cohort against all the other groups, over every run of its days.
pub fn search(population: &Population, cohorts: &[GroupSet]) -> Vec<Oddity> {
    let groups = &population.groups;
    let mut profiler = Profiler::new(population);
    let tolerances = tolerances(population, cohorts, &mut profiler);
    let mut markets: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (number, group) in groups.iter().enumerate() {
        markets.entry(group.market).or_default().push(number);
    }
    // No app's verdicts depend on which other apps share the run.
    let mut cohorts_of_app: BTreeMap<u32, f64> = BTreeMap::new();
    for &group in cohorts.iter().filter_map(|cohort| cohort.first()) {
        *cohorts_of_app.entry(groups[group].app).or_default() += 1.0;
    }
    let judge = |profiler: &mut Profiler, (number, cohort): (usize, &GroupSet)| {
        let main =
            cohort.iter().map(|&group| &groups[group]).max_by_key(|group| group.rows.len())?;
        let (profile, tolerances) = (profiler.profile(cohort), tolerances.get(&main.app)?);
        let leads = leads(&profile, tolerances);
        if leads.is_empty() {
            return None;
        }
        let peers =
            markets[&main.market].iter().filter(|group| cohort.binary_search(group).is_err());
        let days = profile.days().count() as f64;
        let examiner = Examiner {
            population,
            profile: &profile,
            tolerances,
            peers: peers.map(|&group| &groups[group]).collect(),
            looks: cohorts_of_app[&main.app] * days * (days + 1.0) / 2.0,
        };
        let proof = examiner.pair(&leads).or_else(|| examiner.lone(&leads))?;
        Some(oddity(number, &examiner, &proof))
    };
    cohorts.par_iter().enumerate().map_init(|| profiler.clone(), judge).flatten().collect()
}

fn oddity(cohort: usize, examiner: &Examiner, proof: &Proof) -> Oddity {
    let profile = examiner.profile;
    let (days, members) =
        if proof.accuses { unmix(profile, proof) } else { (proof.days.clone(), Vec::new()) };
    let (span, (led, lead)) = (profile.span(&days), proof.signs[0]);
    let marked = profile.traits[led].with_sign(lead, span.clone());
    let tallies = proof.signs.iter().map(|&(number, sign)| {
        let of_trait = &profile.traits[number];
        let counts = if number == led {
            of_trait.count(span.clone())
        } else {
            of_trait.count(marked.iter().copied())
        };
        counts.tally(sign, &examiner.tolerances[number])
    });
    let signs_of = |member: usize| {
        let shown =
            proof.signs.iter().map(|&(number, sign)| profile.traits[number].has(sign, member));
        shown.enumerate().fold(0, |bits, (place, is_shown)| bits | u16::from(is_shown) << place)
    };
    // An install with none of the signs could not be shown to anyone as fraud.
    let accused = members.into_iter().map(|member| (profile.members[member].row, signs_of(member)));
    let accused = accused.filter(|&(_, signs)| signs != 0).collect();
    Oddity { cohort, days, tallies: tallies.collect(), p_value: proof.p_value, accused }
}
