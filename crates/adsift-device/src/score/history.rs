//! The highest score in the 30 days before an install, or in its device's reputation records.
//!
//! Past addresses count, unless the install itself has an address, blocklist or emulator signal: a
//! habitual VPN user is not judged twice. A record's signals are scored again by the weights in
//! force, and one that has no weight keeps the vendor's points.

use adsift_core::Result;
use adsift_table::expr::left_join;
use polars::prelude::*;

use super::facts::{EMULATORS, HAVE_REASONS, OF_THE_ADDRESS, SetExpr, set};
use super::points::{Scorer, best_of_each, with_totals};
use super::situations::basis_is;
use crate::model::columns::numbers;
use crate::model::signal::Signal;
use crate::model::signal_set::{SignalSet, address};
use crate::model::weights::DEFAULT_THRESHOLD;
use crate::payloads::drn::RecordFacts;
use crate::timeline::past::InstallContext;
use crate::timeline::place::Exemption;
use crate::timeline::sighting::SignalBasis;

/// Strangers share a carrier's address, and so its listings.
const SHARED_ON_A_CARRIER: SignalSet =
    address::BLOCKLISTS.and(&[Signal::PublicProxy, Signal::ResidentialProxy]);

/// The past signals that must not count against an install: a habit that its own reasons already
/// judge, or the addresses of someone who is behind a gateway or a relay.
pub(super) fn judged_now() -> Expr {
    let shows = |signals: SignalSet| col("accusing").meets(set(signals));
    let is_exempt = col("exemption").gt_eq(lit(Exemption::Gateway as i64));
    let addresses = set(OF_THE_ADDRESS).only_if(shows(HAVE_REASONS).or(is_exempt));
    let listing = col("accusing").and(set(Signal::DeviceBlocklist));
    addresses.or(set(EMULATORS).only_if(shows(EMULATORS))).or(listing)
}

/// `context`, `history_score` and `history_signals`, for the contexts that have a past.
/// `installs` has a row for each context, with its `judged_now`.
pub(super) fn highest_past_scores(
    contexts: &[InstallContext],
    installs: &DataFrame,
    situations: &DataFrame,
    records: &[RecordFacts],
    scorer: &Scorer,
) -> Result<LazyFrame> {
    let pairs = || {
        (0..)
            .zip(contexts)
            .flat_map(|(number, context)| context.past.iter().map(move |&past| (number, past)))
    };
    let columns = vec![
        numbers("context", pairs().map(|pair| pair.0)),
        numbers("situation", pairs().map(|pair| pair.1.into())),
    ];
    let pairs = DataFrame::new(pairs().count(), columns)?.lazy();
    let now = installs.clone().lazy().select([
        col("context"),
        col("judged_now"),
        col("threshold").alias("threshold_now"),
    ]);
    let past =
        left_join(left_join(pairs, situations.clone().lazy(), &["situation"]), now, &["context"])
            .collect()?;

    let has_vendor = || basis_is(SignalBasis::Observed).or(basis_is(SignalBasis::Record));
    let shared =
        set(SHARED_ON_A_CARRIER).only_if(col("exemption").eq(lit(Exemption::Carrier as i64)));
    let own = col("present").and(col("accusing")).without(col("left_to_reasons"));
    let from_vendor = col("unexcused").without(col("judged_now").or(shared)).only_if(has_vendor());
    let parts = [scorer.parts(&past, own.or(from_vendor)), vendors_own_parts(&past, records)?];
    let scored = with_totals(&past, concat(parts, UnionArgs::default())?, "history")?;

    let counted = scored.lazy().filter(has_vendor().or(col("history_score").gt(lit(0))));
    let on_the_installs_scale =
        (col("history_score") * col("threshold_now")).floor_div(col("threshold"));
    Ok(best_of_each(counted, "context", &[col("history_score")]).select([
        col("context"),
        on_the_installs_scale,
        col("history_signals"),
    ]))
}

/// A record's signals that we have no weight for keep the vendor's, taken to be on the default scale.
fn vendors_own_parts(past: &DataFrame, records: &[RecordFacts]) -> Result<LazyFrame> {
    let parts = || {
        (0..).zip(records).flat_map(|(number, record)| {
            record.parts.iter().map(move |(name, points)| (number, name, *points))
        })
    };
    let signal = |name| Signal::named(name).map_or(SignalSet::EMPTY, SignalSet::from);
    let columns = vec![
        numbers("record", parts().map(|part| part.0)),
        numbers("signal", parts().map(|part| signal(part.1).bits())),
        StringChunked::from_iter_values("name".into(), parts().map(|part| part.1.as_str()))
            .into_column(),
        numbers("points", parts().map(|part| part.2)),
    ];
    let parts = DataFrame::new(parts().count(), columns)?.lazy();
    let is_settled = col("signal").meets(col("weighted").or(col("disabled")).or(col("judged_now")));
    let weight = (col("points") * col("threshold")).floor_div(lit(i64::from(DEFAULT_THRESHOLD)));
    let label = col("name") + lit("=") + col("weight").cast(DataType::String);
    let rows = past.clone().lazy().with_row_index("row", None).inner_join(
        parts,
        col("record"),
        col("record"),
    );
    Ok(rows.filter(is_settled.not()).with_column(weight.alias("weight")).select([
        col("row"),
        col("signal"),
        col("weight"),
        label.alias("label"),
    ]))
}
