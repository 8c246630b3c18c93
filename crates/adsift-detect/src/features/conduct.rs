//! The traits of conduct that take other installs to tell: what is old, bunched or deep.

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use adsift_table::expr::{is_true, micros, only_where};
use adsift_table::{FrameExt, Numbering, flag_column, int_column, look_up};
use polars::prelude::*;

use super::schema::features;

features! {
    /// Its click came in a run of its pool's clicks that is far denser than the day's.
    is_bunched: Flag,
    /// No store installed it. Null where its app's installs name no installer.
    is_sideloaded: Flag,
    /// It came from the store that most of its app's installs come from.
    is_from_main_store: Flag,
    /// Older than the median version of its app's installs that day. Null where that is no
    /// surprise: from another store, or on a system that the newer version may not run on.
    app_is_old: Flag,
    sdk_is_old: Flag,
    /// 1 if its system is older than its model's median, and 2 if older than four in five.
    /// Null for a model that has no older system than its median.
    system_lag: Number,
    /// How many versions its Android is older than that of every organic install of its model.
 /// Null for a model with few of those.
 versions_before_organic: Int,
 /// Its first day's kinds of event: 0 for none, then 1, 2 or 3 for fewer than the app's median
    /// active install, as many, or more.
    funnel_depth: Number,
}

/// A run is bunched when it is this many times denser than its day.
pub(crate) const BUNCH_DENSITY: i64 = 20;
/// A run spans at least this many gaps, and at least this part of its day's, so that times cut to
/// the minute do not bunch a large source.
const MIN_GAPS_IN_A_RUN: usize = 3;
const MAX_RUNS_IN_A_DAY: usize = 50;

const MIN_ORGANIC_OF_A_MODEL: u32 = 30;

/// Parts of the names under which Android reports an install from a file.
const NO_STORE: [&str; 7] = [
    "packageinstaller",
    "android.shell",
    "android.chrome",
    "browser",
    "filemanager",
    "unknown",
    "sideload",
];

/// `features` has all the other features.
pub(super) fn columns(features: &DataFrame) -> Result<DataFrame> {
    let (traits, bunched) = rayon::join(|| against_the_app(features), || bunched(features));
    Ok(traits?.hstack(&[bunched?])?)
}

fn against_the_app(features: &DataFrame) -> Result<DataFrame> {
    let mut rows = features.select([
        "app",
        "day",
        "platform",
        "model",
        "installer",
        "is_organic",
        "first_day_event_kinds",
    ])?;
    rows.hstack_mut(&version_ranks(features, "app_version", usize::MAX)?)?;
    rows.hstack_mut(&version_ranks(features, "sdk_version", usize::MAX)?)?;
    rows.hstack_mut(&version_ranks(features, "os_version", 1)?)?;
    rows.hstack_mut(&look_up(&features.select(["os_version"])?, &["os_version"], |versions| {
        let major = |text: &str| {
            text.split(|letter: char| !letter.is_ascii_digit())
                .find_map(|digits| digits.parse().ok())
        };
        Ok(vec![int_column(
            "os_major",
            versions.text("os_version")?.iter().map(|text| major(text?)),
        )])
    })?)?;
    rows.hstack_mut(&look_up(&features.select(["installer"])?, &["installer"], |installers| {
        let names = installers.text("installer")?.iter();
        Ok(vec![flag_column("is_a_store", names.map(|name| Some(name.is_some_and(is_a_store))))])
    })?)?;

    // A window over one number is far quicker than one over two keys.
    for key in ["installer", "day", "os_version", "model"] {
        let numbers = Numbering::of(&rows, &["app", key], lit(true))?;
        rows.with_column(numbers.column(&format!("app_{key}")))?;
    }

    let of_its_store = col("is_a_store").sum().over([col("app_installer")])?;
    let is_the_largest = col("of_its_store").eq(col("of_its_store").max().over([col("app")])?);
    let names_stores = col("is_a_store").any(true).over([col("app")])?;
    let is_on_ios = is_true(col("platform").eq(lit("ios")));
    let is_from_main_store = when(col("names_stores"))
        .then(col("is_a_store").and(is_the_largest))
        .otherwise(is_on_ios.clone());
    let is_sideloaded =
        only_where(col("names_stores").and(is_on_ios.not()), col("is_a_store").not());
    let rows = (rows.lazy())
        .with_columns([of_its_store.alias("of_its_store"), names_stores.alias("names_stores")])
        .with_column(is_from_main_store.alias("is_from_main_store"));

    let traits = rows.select([
        is_sideloaded.alias("is_sideloaded"),
        col("is_from_main_store"),
        is_old("app_version")?.alias("app_is_old"),
        is_old("sdk_version")?.alias("sdk_is_old"),
        system_lag()?.alias("system_lag"),
        funnel_depth()?.alias("funnel_depth"),
        versions_before_organic()?.alias("versions_before_organic"),
        col("app_os_version"),
        col("is_a_store"),
    ]);
    Ok(traits
        .with_columns([if_surprising("app_is_old")?, if_surprising("sdk_is_old")?])
        .collect()?)
}

fn is_a_store(installer: &str) -> bool {
    let installer = installer.to_ascii_lowercase();
    !matches!(installer.as_str(), "" | "null" | "none" | "adb")
        && !NO_STORE.iter().any(|part| installer.contains(part))
}

/// Each version's place among the log's, by its first numbers. Null if it has none.
fn version_ranks(features: &DataFrame, name: &str, numbers: usize) -> Result<Vec<Column>> {
    let parse = |text: &str| -> Vec<u64> {
        let digits = text.split(|letter: char| !letter.is_ascii_digit());
        digits.filter_map(|digits| digits.parse().ok()).take(numbers).collect()
    };
    Ok(look_up(&features.select([name])?, &[name], |distinct| {
        let versions: Vec<Vec<u64>> =
            distinct.text(name)?.iter().map(|text| parse(text.unwrap_or_default())).collect();
        let mut ordered: Vec<&Vec<u64>> = versions.iter().collect();
        ordered.sort_unstable();
        let rank = |version: &Vec<u64>| {
            (!version.is_empty()).then(|| ordered.partition_point(|other| *other < version) as i64)
        };
        Ok(vec![int_column(name, versions.iter().map(rank))])
    })?)
}

fn is_old(version: &str) -> Result<Expr> {
    Ok(col(version).lt(col(version).median().over([col("app_day")])?))
}

fn if_surprising(is_old: &str) -> Result<Expr> {
    let is_from_another_store = col("is_a_store").and(col("is_from_main_store").not());
    let on_its_system = col(is_old).mean().over([col("app_os_version")])?;
    let is_surprising = is_from_another_store.not().and(on_its_system.lt_eq(lit(0.5)));
    Ok(only_where(is_surprising, col(is_old)).alias(is_old))
}

fn system_lag() -> Result<Expr> {
    let system = || col("os_version");
    let of_model = |figure: Expr| figure.over([col("app_model")]);
    let median = of_model(system().median())?;
    let fifth = of_model(system().quantile(lit(0.2), QuantileMethod::Higher))?;
    let can_lag = col("model").is_not_null().and(of_model(system().min())?.lt(median.clone()));
    Ok(only_where(can_lag, one_if(system().lt(median)) + one_if(system().lt(fifth))))
}

fn versions_before_organic() -> Result<Expr> {
    let of_model = |figure: Expr| figure.over([col("app_model")]);
    let organic = || only_where(col("is_organic").and(col("model").is_not_null()), col("os_major"));
    let is_known = of_model(organic().count())?.gt_eq(lit(MIN_ORGANIC_OF_A_MODEL));
    Ok(only_where(
        is_known.and(col("platform").eq(lit("android"))),
        of_model(organic().min())? - col("os_major"),
    ))
}

fn funnel_depth() -> Result<Expr> {
    let kinds = || col("first_day_event_kinds");
    let is_active = || kinds().gt(lit(0));
    let median = only_where(is_active(), kinds()).median().over([col("app")])?;
    Ok(one_if(is_active()) + one_if(kinds().gt_eq(median.clone())) + one_if(kinds().gt(median)))
}

fn one_if(flag: Expr) -> Expr {
    flag.cast(DataType::UInt32)
}

/// A campaign's schedule is that of its clicks. Going by installs would pick out the prompt ones,
/// and make a schedule look like a second trait.
fn bunched(features: &DataFrame) -> Result<Column> {
    let waited =
        col("exact_tti").fill_null(lit(0.0)).cast(DataType::Int64) * lit(MICROS_PER_SECOND);
    let moments = (features.clone().lazy().filter(col("pool").is_not_null()))
        .select([col("pool"), (micros("install_time") - waited).alias("time"), col("row")])
        .collect()?;
    let mut moments: Vec<(u32, i64, u32)> = (moments.numbers("pool")?.no_null_iter())
        .zip(moments.ints("time")?.no_null_iter())
        .zip(moments.numbers("row")?.no_null_iter())
        .map(|((pool, time), row)| (pool, time, row))
        .collect();
    moments.sort_unstable();

    let mut flags = vec![None; features.height()];
    let pool_and_day = |moment: &(u32, i64, u32)| (moment.0, moment.1.div_euclid(MICROS_PER_DAY));
    for day in moments.chunk_by(|a, b| pool_and_day(a) == pool_and_day(b)) {
        day.iter().for_each(|moment| flags[moment.2 as usize] = Some(false));
        let gaps = MIN_GAPS_IN_A_RUN.max(day.len() / MAX_RUNS_IN_A_DAY);
        let longest = MICROS_PER_DAY / BUNCH_DENSITY / day.len() as i64 * gaps as i64;
        let mut marked = 0;
        for last in (gaps..day.len()).filter(|&last| day[last].1 - day[last - gaps].1 < longest) {
            let unmarked = &day[marked.max(last - gaps)..=last];
            unmarked.iter().for_each(|moment| flags[moment.2 as usize] = Some(true));
            marked = last + 1;
        }
    }
    Ok(flag_column("is_bunched", flags.into_iter()))
}
