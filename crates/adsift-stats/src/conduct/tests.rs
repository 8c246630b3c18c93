//! Twenty sites with 20 installs on each of ten days, and three traits that one install in ten has.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Alone, Oddity, PeerGroup, Population, Sign, Trait, UNKNOWN, search};

const SITES: usize = 20;
const PER_SITE: usize = 200;
const PER_DAY: usize = 20;

struct Install {
    site: usize,
    day: i32,
    /// Its place among its site's.
    number: usize,
    values: [u8; 3],
}

/// The last two traits are one fact.
fn found(seed: u64, alone: Alone, alter: impl Fn(&mut Install)) -> Vec<Oddity> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let install = |row: usize| {
        let (site, number) = (row / PER_SITE, row % PER_SITE);
        let values = [(); 3].map(|()| u8::from(random.random_bool(0.1)));
        Install { site, day: (number / PER_DAY) as i32, number, values }
    };
    let mut installs: Vec<Install> = (0..SITES * PER_SITE).map(install).collect();
    installs.iter_mut().for_each(alter);
    let strata = vec![0; installs.len()];
    let days: Vec<i32> = installs.iter().map(|install| install.day).collect();
    let of_trait = |number: usize| Trait {
        fact: number.min(1) as u8,
        values: installs.iter().map(|install| install.values[number]).collect(),
        strata: &strata,
        signs: vec![Sign::new([1], 3.0, alone)],
        narrow_below: None,
    };
    let group = |site: usize| {
        let rows = (site * PER_SITE..(site + 1) * PER_SITE).map(|row| row as u32);
        PeerGroup { app: 0, market: 0, weight: 1.0, rows: rows.collect() }
    };
    let traits = (0..3).map(of_trait).collect();
    let population = Population { traits, days: &days, groups: (0..SITES).map(group).collect() };
    search(&population, &(0..SITES).map(|site| vec![site]).collect::<Vec<_>>())
}

fn found_at_the_first_site(alter: impl Fn(&mut Install)) -> Vec<Oddity> {
    found(1, Alone::Harmless, |install| {
        if install.site == 0 {
            alter(install);
        }
    })
}

#[test]
fn a_blend_that_begins_midway_is_dated_and_unmixed() {
    let is_fake = |number: usize| number >= 6 * PER_DAY && !number.is_multiple_of(4);
    let found = found_at_the_first_site(|install| {
        if is_fake(install.number) {
            install.values[..2].fill(1);
        }
    });
    let [oddity] = &found[..] else { panic!("{found:?}") };
    assert_eq!((oddity.cohort, oddity.days.clone()), (0, 6..=9));
    let fakes = oddity.accused.iter().filter(|(row, _)| is_fake(*row as usize)).count();
    assert_eq!(fakes, 60);
    assert!(oddity.accused.len() <= 62, "{oddity:?}");
    assert_eq!(oddity.tallies[0].judged, 80);
    assert!((oddity.tallies[0].expected - 0.1).abs() < 0.02);
}

#[test]
fn one_odd_fact_accuses_no_one_however_many_traits_show_it() {
    assert!(found_at_the_first_site(|install| install.values[0] = 1).is_empty());
    assert!(found_at_the_first_site(|install| install.values[1..].fill(1)).is_empty());
}

#[test]
fn two_odd_facts_on_different_installs_accuse_no_one() {
    assert!(found_at_the_first_site(|install| install.values[install.number % 2] = 1).is_empty());
    let by_day = |install: &mut Install| install.values[usize::from(install.day >= 5)] = 1;
    assert!(found_at_the_first_site(by_day).is_empty());
}

#[test]
fn an_unknown_value_is_not_odd() {
    assert!(found_at_the_first_site(|install| install.values = [1, UNKNOWN, UNKNOWN]).is_empty());
}

#[test]
fn signs_that_go_together_at_every_site_are_one_fact() {
    let found = found(1, Alone::Harmless, |install| {
        install.values[0] |= u8::from(install.site == 0);
        install.values[1] = install.values[0];
    });
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn what_is_odd_where_sites_agree_is_not_where_they_differ() {
    let set = |install: &mut Install, in_twenty: usize| {
        let number = install.number;
        install.values[0] = u8::from(number % 20 < in_twenty);
        install.values[1] = u8::from((number + number / 20 * 2) % 20 < in_twenty);
    };
    let with_peers_at = |share_of: fn(usize) -> usize| {
        found(1, Alone::Harmless, |install| {
            set(install, if install.site == 0 { 18 } else { share_of(install.site) })
        })
    };
    assert_eq!(with_peers_at(|_| 6).len(), 1);
    assert!(with_peers_at(|site| [1, 3, 6, 9, 13][site % 5]).is_empty());
}

#[test]
fn a_lone_sign_is_reported_or_accuses_as_it_is_declared() {
    let accused = |alone| {
        let found = found(1, alone, |install| install.values[0] |= u8::from(install.site == 0));
        found.iter().map(|oddity| oddity.accused.len()).collect::<Vec<_>>()
    };
    assert_eq!(accused(Alone::Suspect), [0]);
    assert_eq!(accused(Alone::Conclusive), [PER_SITE]);
}

/// Each site is wholly odd in one fact, or has twice the usual share of the other.
#[test]
fn sites_within_the_tolerance_are_never_accused() {
    for seed in 0..30 {
        let found = found(seed, Alone::Harmless, |install| {
            if install.site < 3 {
                install.values[0] = 1;
                install.values[1] |= u8::from(install.number.is_multiple_of(9));
            }
        });
        assert!(found.is_empty(), "seed {seed}: {found:?}");
    }
}
