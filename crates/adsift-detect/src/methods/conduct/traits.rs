//! The traits of conduct, and the values of each that a source may have too many of.
//!
//! Who the people are (language, city, handset, connection) is no trait: honest audiences differ in
//! that without limit.

use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_stats::conduct::{Alone, Sign, Trait, UNKNOWN};
use adsift_table::expr::{micros, only_where};
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

use crate::features::frame::Features;

/// What an install with a sign did.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Habit {
    /// Came from the start of one UTC hour until that of another.
    Hours(u8, u8),
    Bunched,
    /// Opened between so many seconds after the click.
    Delay(f64, f64),
    OldApp,
    OldAppFromTheStore,
    OldSdk,
    Sideloaded,
    OldSystem,
    VeryOldSystem,
    Idle,
    Deep,
    DeepAndGone,
    ActiveAndGone,
    /// Had its first event between so many seconds after the install.
    Pace(f64, f64),
}

/// One honest cause can make all the traits of a fact odd, so a fact counts once.
#[derive(Clone, Copy)]
enum Cause {
    Schedule,
    Delay,
    Version,
    Installer,
    System,
    Activity,
}

/// How many times its peers' odds of a sign an honest source may have. Where an app's sources
/// differ by more, the fit allows more. Narrow signs are held against the peers' fullest already.
const NARROW_TOLERANCE: f64 = 1.5;
const TOLERANCE: f64 = 4.0;

const HOUR_WIDTHS: [u8; 3] = [4, 7, 10];

/// Spans of time fall in steps of half a doubling, from 8 seconds to 18 hours. Shorter ones are
/// step 0, and longer ones, such as those of people who come back the next day, one more.
const SHORTEST_SECONDS: f64 = 8.0;
const STEPS: u8 = 26;
const STEP_WIDTHS: [u8; 3] = [2, 3, 4];
/// The steps under this one, which begins at 68 minutes, are prompt.
const FIRST_LATE_STEP: u8 = 19;

/// Installs are compared in activity with those that were watched about as many days.
const WATCHED_DAYS: [f64; 6] = [0.25, 1.0, 2.0, 3.0, 5.0, 9.0];

/// Per install, the number of the installs that it is compared with.
pub(super) struct Strata {
    market: Vec<u32>,
    market_and_day: Vec<u32>,
    market_and_age: Vec<u32>,
    model: Vec<u32>,
}

impl Strata {
    pub(super) fn of(features: &Features) -> Result<Self> {
        let numbered = |keys: &[&str]| -> Result<Vec<u32>> {
            let keys_alone = features.frame().select(keys.iter().copied())?;
            Ok(Numbering::of(&keys_alone, keys, lit(true))?.numbers.iter().flatten().collect())
        };
        let market: Vec<u32> = features.frame().numbers("market")?.no_null_iter().collect();
        let ages = features.frame().floats("watched_seconds")?.iter().map(|seconds| {
            WATCHED_DAYS.partition_point(|days| Some(days * 86_400.0) <= seconds).saturating_sub(1)
        });
        let with_age =
            |(market, age): (&u32, usize)| market * WATCHED_DAYS.len() as u32 + age as u32;
        Ok(Self {
            market_and_day: numbered(&["market", "day"])?,
            market_and_age: market.iter().zip(ages).map(with_age).collect(),
            model: numbered(&["app", "model"])?,
            market,
        })
    }
}

/// A trait, with the habit behind each of its signs.
pub(super) type Described<'a> = (Trait<'a>, Vec<Habit>);

/// Those that some install has a value of.
pub(super) fn traits<'a>(features: &Features, strata: &'a Strata) -> Result<Vec<Described<'a>>> {
    use Alone::{Conclusive, Harmless, Suspect};
    let Strata { market, market_and_day, market_and_age, model } = strata;
    let of = |cause, value: Expr, strata: &'a [u32], signs: Vec<(Sign, Habit)>| -> Result<_> {
        let numbers = features.numbers(value)?;
        let values = numbers.iter().map(|value| value.map_or(UNKNOWN, |value| value as u8));
        Ok(described(cause, values.collect(), strata, signs))
    };
    let sign = |values: &[u8], alone, habit| (Sign::new(values.to_vec(), TOLERANCE, alone), habit);
    let number = |flag: Expr| flag.cast(DataType::UInt32);

    let hour = micros("install_time").floor_div(lit(3_600 * MICROS_PER_SECOND)) % lit(24);
    let is_old_from_the_store = col("app_is_old").and(col("is_from_main_store"));
    let old_apps = vec![
        sign(&[1, 2], Suspect, Habit::OldApp),
        // A store serves its current version.
        sign(&[2], Conclusive, Habit::OldAppFromTheStore),
    ];
    let old_systems =
        vec![sign(&[1, 2], Suspect, Habit::OldSystem), sign(&[2], Suspect, Habit::VeryOldSystem)];
    let mut traits = vec![
        narrow_below(24, of(Cause::Schedule, hour, market, hours())?),
        of(Cause::Schedule, col("is_bunched"), market, vec![sign(&[1], Harmless, Habit::Bunched)])?,
        spans(Cause::Delay, features.frame().floats("exact_tti")?, market, Habit::Delay),
        of(
            Cause::Version,
            number(col("app_is_old")) + number(is_old_from_the_store),
            market_and_day,
            old_apps,
        )?,
        of(
            Cause::Version,
            col("sdk_is_old"),
            market_and_day,
            vec![sign(&[1], Harmless, Habit::OldSdk)],
        )?,
        of(
            Cause::Installer,
            col("is_sideloaded"),
            market,
            vec![sign(&[1], Harmless, Habit::Sideloaded)],
        )?,
        of(Cause::System, col("system_lag"), model, old_systems)?,
        of(Cause::Activity, activity(), market_and_age, activity_signs())?,
        spans(
            Cause::Activity,
            features.frame().floats("first_event_seconds")?,
            market,
            Habit::Pace,
        ),
    ];
    traits.retain(|(of_trait, _)| of_trait.values.iter().any(|&value| value != UNKNOWN));
    Ok(traits)
}

fn described(
    cause: Cause,
    values: Vec<u8>,
    strata: &[u32],
    signs: Vec<(Sign, Habit)>,
) -> Described<'_> {
    let (signs, habits) = signs.into_iter().unzip();
    (Trait { fact: cause as u8, values, strata, signs, narrow_below: None }, habits)
}

/// Honest audiences keep other hours and wait longer or less, so only a narrow range is odd.
fn narrow_below(end: u8, (of_trait, habits): Described) -> Described {
    (Trait { narrow_below: Some(end), ..of_trait }, habits)
}

fn hours() -> Vec<(Sign, Habit)> {
    let window = |first: u8, width: u8| {
        let hours = (first..first + width).map(|hour| hour % 24);
        let sign = Sign::new(hours, NARROW_TOLERANCE, Alone::Harmless);
        (sign, Habit::Hours(first, (first + width) % 24))
    };
    HOUR_WIDTHS
        .into_iter()
        .flat_map(|width| (0..24).map(move |first| window(first, width)))
        .collect()
}

fn spans<'a>(
    cause: Cause,
    seconds: &Float64Chunked,
    strata: &'a [u32],
    habit: fn(f64, f64) -> Habit,
) -> Described<'a> {
    let step = |seconds: f64| {
        (2.0 * (seconds.max(1.0) / SHORTEST_SECONDS).log2() + 1.0).clamp(0.0, f64::from(STEPS + 1))
            as u8
    };
    let start = |step: u8| SHORTEST_SECONDS * (f64::from(step - 1) / 2.0).exp2();
    let range = |first: u8, width: u8| {
        let sign = Sign::new(first..first + width, NARROW_TOLERANCE, Alone::Harmless);
        (sign, habit(start(first), start(first + width)))
    };
    let ranges = STEP_WIDTHS
        .into_iter()
        .flat_map(|width| (1..=STEPS + 1 - width).map(move |first| range(first, width)));
    let values = seconds.iter().map(|seconds| seconds.map_or(UNKNOWN, step)).collect();
    narrow_below(FIRST_LATE_STEP, described(cause, values, strata, ranges.collect()))
}

/// The depth of the first day and the days of return (none, one or more) as one value, since they
/// go together in real users.
fn activity() -> Expr {
    let is_watched = col("watched_seconds").gt_eq(lit(WATCHED_DAYS[0] * 86_400.0));
    only_where(is_watched, col("funnel_depth") * lit(3) + col("return_days").clip_max(lit(2)))
}

fn activity_signs() -> Vec<(Sign, Habit)> {
    let sign = |fits: fn(u8, u8) -> bool, alone, habit| {
        (Sign::new((0..12).filter(|value| fits(value / 3, value % 3)), TOLERANCE, alone), habit)
    };
    vec![
        sign(|depth, _| depth == 0, Alone::Suspect, Habit::Idle),
        sign(|depth, _| depth >= 2, Alone::Harmless, Habit::Deep),
        // Rewarded users do this too, so alone it accuses no one.
        sign(|depth, returns| depth >= 2 && returns == 0, Alone::Suspect, Habit::DeepAndGone),
        sign(|depth, returns| depth >= 1 && returns == 0, Alone::Harmless, Habit::ActiveAndGone),
    ]
}
