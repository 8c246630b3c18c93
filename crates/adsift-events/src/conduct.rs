//! Events that real users do not produce: too soon, out of order, or with nothing after them.
//!
//! Clocks err and events get lost, so what is merely unusual counts only in excess at a source.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::text::duration;
use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND};
use adsift_stats::{median, quantile};

use crate::journeys::{Conversion, Event, Fault, Journey};
use crate::peers::{MIN_PEER_CASES, MIN_PEERS, Shares};

/// Two times of one install may be this far out of order through clocks alone.
const CLOCK_SECONDS: f64 = 300.0;
/// Events that are sent together may be this far out of order.
const BATCH_MICROS: i64 = 10 * MICROS_PER_SECOND;
/// "Quick" is this quantile of the median source's times to the event.
const QUICK_QUANTILE: f64 = 0.05;
/// So many times sooner than quick is suspect, and so many times is impossible.
const SUSPECT_SPEED: f64 = 5.0;
const IMPOSSIBLE_SPEED: f64 = 50.0;
/// A step that precedes the event for this share of the median source's users is on the way to it.
const STEP_SHARE: f64 = 0.95;
const AFTERWARDS_MICROS: i64 = 60 * MICROS_PER_SECOND;
/// The share of the log's events at either end that does not count as its beginning or end.
const STRAY_SHARE: f64 = 0.01;

/// Checks each install's first event of that name. The journeys are those of one app.
pub(crate) fn faults(journeys: &[&Journey<'_>], name: &str) -> Vec<Fault> {
    let times =
        || journeys.iter().flat_map(|journey| &journey.events).map(|event| event.time as f64);
    let [began, ended] = [STRAY_SHARE, 1.0 - STRAY_SHARE]
        .map(|share| quantile(times(), share).unwrap_or(0.0) as i64);
    let new: Vec<&Journey<'_>> =
        journeys.iter().copied().filter(|journey| !journey.is_reinstall).collect();
    let firsts: Vec<Conversion<'_, '_>> =
        new.iter().filter_map(|&journey| first(journey, name)).collect();
    let covered: Vec<_> =
        firsts.iter().copied().filter(|first| first.journey.installed >= began).collect();
    let mut faults = too_soon(&firsts);
    faults.extend(out_of_order(&covered, &new));
    faults.extend(nothing_after(&new, name, ended));
    faults
}

fn first<'j, 'a>(journey: &'j Journey<'a>, name: &str) -> Option<Conversion<'j, 'a>> {
    journey
        .events
        .iter()
        .find(|event| event.name == name)
        .map(|event| Conversion { journey, event })
}

fn too_soon(firsts: &[Conversion<'_, '_>]) -> Vec<Fault> {
    let age = |first: &Conversion<'_, '_>| first.journey.seconds_to(first.event);
    // A wrong clock moves all of an install's events, and the others then show it.
    let has_a_true_clock = |Conversion { journey, event }: &Conversion<'_, '_>| {
        let mut others = journey.events.iter().filter(|other| other.name != event.name);
        others.next().map(|earliest| journey.seconds_to(earliest) >= 0.0)
    };
    let mut ages = BTreeMap::<_, Vec<f64>>::new();
    firsts.iter().for_each(|first| ages.entry(first.journey.source).or_default().push(age(first)));
    let peers = ages.into_values().filter(|ages| ages.len() as u64 >= MIN_PEER_CASES);
    let quick: Vec<f64> = peers.filter_map(|ages| quantile(ages, QUICK_QUANTILE)).collect();
    let quick =
        median(quick.iter().copied()).filter(|&time| quick.len() >= MIN_PEERS && time > 0.0);
    let is_sooner = |first: &Conversion<'_, '_>, speed: f64| {
        quick.is_some_and(|quick| age(first) < quick / speed)
            && has_a_true_clock(first) != Some(false)
    };
    let shares =
        Shares::of(firsts.iter().map(|first| (first.journey, is_sooner(first, SUSPECT_SPEED))));

    let fault = |first: &Conversion<'_, '_>| {
        let (name, is_timed) = (first.event.name, has_a_true_clock(first) == Some(true));
        if is_timed && age(first) < -CLOCK_SECONDS {
            let evidence = format!(
                "`{name}` came {} before the install, though its other events came after it.",
                duration(-age(first))
            );
            return Some(first.fault("impossible_order", evidence));
        }
        let in_excess = is_sooner(first, SUSPECT_SPEED) && shares.is_in_excess(first.journey);
        let is_impossible =
            is_timed && is_sooner(first, IMPOSSIBLE_SPEED) && shares.usual == Some(0.0);
        let mut evidence = format!(
            "`{name}` came within {} of the install. At other sources 19 users in 20 take more than {}.",
            duration(age(first).max(1.0)),
            duration(quick.filter(|_| in_excess || is_impossible)?),
        );
        if in_excess {
            evidence = format!("{evidence} {}", shares.sentence(first.journey, "such events"));
        }
        Some(first.fault("impossible_pace", evidence))
    };
    firsts.iter().filter_map(fault).collect()
}

fn out_of_order<'a>(firsts: &[Conversion<'_, 'a>], journeys: &[&Journey<'a>]) -> Vec<Fault> {
    let before = |&Conversion { journey, event }: &Conversion<'_, 'a>| -> BTreeSet<&'a str> {
        let is_before = |other: &&Event<'a>| {
            other.name != event.name && other.time <= event.time.saturating_add(BATCH_MICROS)
        };
        journey.events.iter().filter(is_before).map(|other| other.name).collect()
    };
    let earlier: Vec<BTreeSet<&str>> = firsts.iter().map(before).collect();
    let mut counts = BTreeMap::<&str, usize>::new();
    earlier.iter().flatten().for_each(|name| *counts.entry(name).or_default() += 1);
    let mut faults = BTreeMap::new();
    // Forgers may send most of these events, but a step is still among the commoner names.
    for (&step, _) in counts.iter().filter(|&(_, &count)| count * 10 >= firsts.len()) {
        let skipped =
            || firsts.iter().zip(&earlier).map(|(first, names)| (first, !names.contains(step)));
        let shares = Shares::of(skipped().map(|(first, skipped)| (first.journey, skipped)));
        if shares.usual.is_none_or(|usual| usual > 1.0 - STEP_SHARE) {
            continue;
        }
        // For some networks a log holds only the events that they are paid for.
        let logs_it: BTreeSet<_> = journeys
            .iter()
            .filter(|journey| first(journey, step).is_some())
            .map(|journey| journey.source)
            .collect();
        for (first, _) in skipped().filter(|&(_, skipped)| skipped) {
            if logs_it.contains(&first.journey.source) && shares.is_in_excess(first.journey) {
                let share = shares.sentence(first.journey, "such events");
                let evidence =
                    format!("`{}` came without `{step}` before it. {share}", first.event.name);
                faults.entry(first.event.row).or_insert(first.fault("impossible_order", evidence));
            }
        }
    }
    faults.into_values().collect()
}

fn nothing_after(journeys: &[&Journey<'_>], name: &str, log_ended: i64) -> Vec<Fault> {
    let is_last = |Conversion { journey, event }: Conversion<'_, '_>| {
        let is_later = |other: &Event<'_>| {
            other.name != name && other.time > event.time.saturating_add(AFTERWARDS_MICROS)
        };
        !journey.events.iter().any(is_later)
    };
    let watched = |journey| {
        first(journey, name)
            .filter(|first| first.event.time <= log_ended.saturating_sub(MICROS_PER_DAY))
    };
    let firsts: Vec<_> = journeys.iter().filter_map(|journey| watched(journey)).collect();
    let reached = Shares::of(journeys.iter().map(|&journey| (journey, watched(journey).is_some())));
    let stopped = Shares::of(
        journeys.iter().map(|&journey| (journey, watched(journey).is_some_and(is_last))),
    );
    let among_reached = Shares::of(firsts.iter().map(|&first| (first.journey, is_last(first))));
    // A source of keen users has more of the event too, but they go on as others' users do.
    let is_suspect = |journey| {
        let goes_on = 1.0 - among_reached.at(journey).share();
        stopped.is_in_excess(journey)
            && reached.usual.is_some_and(|usual| reached.at(journey).share() >= 2.0 * usual)
            && among_reached
                .usual
                .is_some_and(|usual| usual <= 0.8 && goes_on <= (1.0 - usual) / 2.0)
    };
    let suspects = firsts.into_iter().filter(|&first| is_last(first) && is_suspect(first.journey));
    let faults = suspects.map(|first| {
        let share = stopped.sentence(first.journey, "installs");
        first.fault(
            "nothing_after",
            format!("This install sent `{name}` and nothing after it. {share}"),
        )
    });
    faults.collect()
}
