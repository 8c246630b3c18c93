//! The distinct situations as a frame, each with its facts and the platform that weighs them.

use adsift_core::Result;
use adsift_table::{flag_column, int_column};
use polars::prelude::*;

use super::facts::{SetExpr, distinct_facts, set};
use super::points::{Scorer, best_of_each};
use crate::model::columns::numbers;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::SignalSet;
use crate::timeline::sighting::{SignalBasis, Situation};

pub(crate) fn basis_is(basis: SignalBasis) -> Expr {
    col("basis").eq(lit(basis as i64))
}

/// A row for each situation, in order, with these sets of signals among its columns:
///
/// - `facts`: what its Suspect Score is the sum of.
/// - `present`: those that hold at its very time, unlike those of a distant observation.
/// - `accusing`: those that may count against it, being neither stale nor excused.
pub(crate) fn situation_frame(situations: &[Situation], scorer: &Scorer) -> Result<DataFrame> {
    // Tor exits and VPN servers stand in data centres, so our knowing only that much adds nothing.
    let is_explained = col("vendor").meets(set(SignalSet::of(&[
        Signal::Tor,
        Signal::VpnPublic,
        Signal::VpnRelay,
    ])));
    let ours = col("derived")
        .or(col("derived_nearby"))
        .without(set(Signal::DatacenterProxy).only_if(is_explained));
    let is_elsewhen = basis_is(SignalBasis::Distant).or(basis_is(SignalBasis::Stale));
    let candidates =
        on_each_platform(situations)?.lazy().with_column(ours.alias("ours")).with_columns([
            col("vendor").or(col("ours")).alias("facts"),
            when(is_elsewhen)
                .then(col("derived"))
                .otherwise(col("vendor").or(col("ours")))
                .alias("present"),
            when(basis_is(SignalBasis::Stale))
                .then(col("derived"))
                .otherwise(col("unexcused").or(col("ours")))
                .alias("accusing"),
        ]);
    let scored = scorer.score(&candidates.collect()?, col("facts"), "suspect")?;
    // Of several observed platforms, the one on which the facts weigh most.
    let chosen = best_of_each(
        scored.lazy(),
        "situation",
        &[col("suspect_score"), col("is_own_platform"), col("platform")],
    );
    Ok(scorer.with_platform_columns(chosen.sort(["situation"], Default::default())).collect()?)
}

/// A row for each platform that a situation was observed on, or else for its own.
fn on_each_platform(situations: &[Situation]) -> Result<DataFrame> {
    let mut rows: Vec<(i64, Platform, &Situation)> = Vec::new();
    for (number, situation) in (0..).zip(situations) {
        let applies = |&platform: &Platform| match situation.observed_platforms
            & !(1 << Platform::Unknown as u8)
        {
            0 => platform == situation.platform,
            observed => observed >> platform as u8 & 1 == 1,
        };
        rows.extend(
            Platform::WITH_UNKNOWN
                .into_iter()
                .filter(applies)
                .map(|platform| (number, platform, situation)),
        );
    }
    let sets = |name, set: fn(&Situation) -> SignalSet| {
        numbers(name, rows.iter().map(|row| set(row.2).bits()))
    };
    let on_own_list = |name, signal| {
        flag_column(name, rows.iter().map(|row| Some(row.2.vendor_marks.is_customers(signal))))
    };
    let columns = vec![
        numbers("situation", rows.iter().map(|row| row.0)),
        numbers("platform", rows.iter().map(|row| row.1 as i64)),
        flag_column("is_own_platform", rows.iter().map(|row| Some(row.1 == row.2.platform))),
        numbers("basis", rows.iter().map(|row| row.2.basis as i64)),
        numbers("exemption", rows.iter().map(|row| row.2.exemption as i64)),
        int_column("record", rows.iter().map(|row| row.2.record.map(i64::from))),
        sets("vendor", |situation| situation.vendor.on),
        sets("vendor_known", |situation| situation.vendor.known),
        sets("unexcused", |situation| situation.unexcused),
        // A proxy of a known kind goes to that kind's reason, not to the one for any proxy.
        sets("reported", |situation| distinct_facts(situation.vendor.on) & situation.unexcused),
        sets("derived", |situation| situation.derived),
        sets("derived_nearby", |situation| situation.derived_nearby),
        on_own_list("on_own_address_list", Signal::IpBlocklist),
        on_own_list("on_own_device_list", Signal::DeviceBlocklist),
    ];
    Ok(DataFrame::new(rows.len(), columns)?)
}
