//! What an install's device contributes to its verdict.

use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_intel::CountryCode;
use adsift_table::expr::{left_join, only_where};
use adsift_table::{FrameExt, category_column, take_rows};
use polars::prelude::*;

use super::facts::{AUTOMATION, EMULATORS, HAVE_REASONS, SetExpr, set};
use super::history::{highest_past_scores, judged_now};
use super::points::Scorer;
use super::situations::basis_is;
use crate::model::columns::{numbers, texts};
use crate::model::signal::Signal::{self, *};
use crate::model::signal_set::{SignalSet, address};
use crate::payloads::drn::RecordFacts;
use crate::timeline::past::InstallContext;
use crate::timeline::place::Exemption;
use crate::timeline::sighting::SignalBasis;

const VPNS: SignalSet = SignalSet::of(&[VpnPublic, VpnAuxiliaryMobile, PublicProxy]);

/// What vendors said that reasons use. Every other signal goes to `signal_others`.
const VENDOR_FLAGS: [(&str, SignalSet); 10] = [
    ("signal_tor", SignalSet::of(&[Tor])),
    ("signal_datacenter", address::HOSTING),
    ("signal_vpn", VPNS),
    ("signal_relay", SignalSet::of(&[VpnRelay])),
    ("signal_residential_proxy", SignalSet::of(&[ResidentialProxy])),
    ("signal_blocklist", address::BLOCKLISTS),
    ("signal_device_blocklist", SignalSet::of(&[DeviceBlocklist])),
    ("signal_emulator", EMULATORS),
    ("signal_location_spoofing", SignalSet::of(&[LocationSpoofing])),
    ("signal_automation", AUTOMATION),
];

/// The scores and flags of the distinct contexts, and how many installs have each.
#[derive(Debug)]
pub(crate) struct InstallScores {
    contexts: DataFrame,
}

impl InstallScores {
    /// `context_of` has an entry for each install.
    pub(crate) fn new(
        contexts: &[InstallContext],
        context_of: &[IdxSize],
        situations: &DataFrame,
        records: &[RecordFacts],
        scorer: &Scorer,
    ) -> Result<Self> {
        let mut installs = vec![0; contexts.len()];
        context_of.iter().for_each(|&context| installs[context as usize] += 1);
        let country = |name, of: fn(&InstallContext) -> &Option<CountryCode>| {
            texts(
                name,
                contexts.iter().map(|context| of(context).as_ref().map(CountryCode::as_str)),
            )
        };
        let columns = vec![
            numbers("context", 0..contexts.len() as i64),
            numbers("installs", installs.into_iter()),
            numbers("situation", contexts.iter().map(|context| context.situation.into())),
            numbers("recorded", contexts.iter().map(|context| context.recorded.bits())),
            country("origin", |context| &context.origin),
            country("recorded_origin", |context| &context.recorded_origin),
        ];
        let rows = DataFrame::new(contexts.len(), columns)?.lazy();
        let rows = left_join(rows, situations.clone().lazy(), &["situation"])
            .with_column(judged_now().alias("judged_now"));
        let rows = scorer.score(
            &rows.collect()?,
            col("accusing").without(col("left_to_reasons")),
            "own",
        )?;
        let history = highest_past_scores(contexts, &rows, situations, records, scorer)?;
        Ok(Self { contexts: left_join(rows.lazy(), history, &["context"]).collect()? })
    }

    /// A row for each install.
    pub(crate) fn per_install(&self, context_of: Vec<IdxSize>) -> Result<DataFrame> {
        let was_seen = || basis_is(SignalBasis::Logs).not();
        let has_own_score = || is_heard().or(col("own_score").gt(lit(0)));
        let flag = |signals: SignalSet| {
            let heeded = || set(signals).without(col("disabled"));
            only_where(
                is_heard().and(col("vendor_known").meets(heeded())),
                col("reported").meets(heeded()),
            )
        };
        let mut columns = vec![
            only_where(was_seen(), col("suspect_score")).alias("suspect_score"),
            only_where(was_seen(), col("suspect_signals")).alias("suspect_signals"),
            only_where(has_own_score(), col("own_score")).alias("suspect_own_score"),
            only_where(has_own_score(), col("own_signals")).alias("suspect_own_signals"),
            col("history_score").alias("suspect_history_score"),
            col("history_signals").alias("suspect_history_signals"),
            col("threshold").alias("suspect_threshold"),
            only_where(basis_is(SignalBasis::Stale).not(), col("origin"))
                .fill_null(col("recorded_origin"))
                .alias("origin_country"),
            flag(IpBlocklist.into()).and(col("on_own_address_list")).alias("signal_own_blocklist"),
            flag(DeviceBlocklist.into())
                .and(col("on_own_device_list"))
                .alias("signal_own_device_blocklist"),
            col("exemption").eq(lit(Exemption::Carrier as i64)).alias("signal_carrier"),
            set(AUTOMATION)
                .and(col("reported"))
                .only_if(is_heard())
                .or(other_signals())
                .without(col("disabled"))
                .alias("others"),
            is_heard().or(col("history_score").is_not_null()).alias("has_vendor"),
        ];
        columns.extend(VENDOR_FLAGS.map(|(name, signals)| flag(signals).alias(name)));
        let mut rows = self.contexts.clone().lazy().select(columns).collect()?;

        let (others, has_vendor) =
            (rows.drop_in_place("others")?, rows.drop_in_place("has_vendor")?);
        let names =
            others.i64()?.iter().zip(has_vendor.bool()?.iter()).map(|(bits, has_vendor)| {
                let names: Vec<_> = SignalSet::from_bits(bits?).iter().map(Signal::name).collect();
                has_vendor?.then(|| names.join(", "))
            });
        let names: Vec<Option<String>> = names.collect();
        rows.with_column(category_column("signal_others", names.iter().map(Option::as_deref))?)?;
        Ok(take_rows(&rows, &IdxCa::from_vec("".into(), context_of))?)
    }

    /// The installs whose nearest observation is too far away to accuse them.
    pub(crate) fn stale_installs(&self) -> Result<u64> {
        let stale = self
            .contexts
            .clone()
            .lazy()
            .filter(basis_is(SignalBasis::Stale))
            .select([col("installs")])
            .collect()?;
        Ok(stale.ints("installs")?.sum().unwrap_or(0) as u64)
    }

    /// The signals that weigh 0 and have no reason of their own, with the installs that have each.
    pub(crate) fn weightless_signals(&self) -> Result<BTreeMap<String, u64>> {
        let has_reason = set((HAVE_REASONS - address::VPN_HINTS).and(&[LocationSpoofing]))
            .without(col("disabled"));
        let weightless = col("reported").without(col("weighted").or(has_reason)).alias("signals");
        let counts = self
            .contexts
            .clone()
            .lazy()
            .group_by([weightless])
            .agg([col("installs").sum()])
            .collect()?;
        let (sets, installs) = (counts.ints("signals")?, counts.ints("installs")?);
        let count = |signal: Signal| {
            let rows = sets.into_no_null_iter().zip(installs.into_no_null_iter());
            rows.filter(|&(bits, _)| SignalSet::from_bits(bits).has(signal))
                .map(|(_, installs)| installs as u64)
                .sum()
        };
        Ok(Signal::ALL
            .iter()
            .map(|&signal| (signal.name().to_owned(), count(signal)))
            .filter(|&(_, count)| count > 0)
            .collect())
    }
}

/// Whether a vendor saw the device near enough to the install to speak of it.
fn is_heard() -> Expr {
    basis_is(SignalBasis::Observed).or(basis_is(SignalBasis::Distant))
}

/// The signals that no flag carries, at the install or in a record. Hints of a VPN add nothing
/// to an address that is already known for one.
fn other_signals() -> Expr {
    let flagged = VENDOR_FLAGS.iter().fold(SignalSet::EMPTY, |all, &(_, signals)| all | signals);
    let is_anonymised =
        col("accusing").meets(set(VPNS.union(address::HOSTING).and(&[Tor, ResidentialProxy])));
    let now =
        col("reported").without(set(flagged).or(set(address::VPN_HINTS).only_if(is_anonymised)));
    now.only_if(is_heard()).or(col("recorded").without(col("judged_now").or(set(VpnRelay))))
}
