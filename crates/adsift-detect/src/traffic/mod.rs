//! The installs as reasons see them: one frame, with everything that several reasons share.

mod activity;
mod addresses;
mod clocks;
mod sources;
mod timing;
mod touches;

use std::sync::OnceLock;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel};
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::*;

pub(crate) use addresses::Networks;
pub(crate) use sources::{Source, Sources, Subject, source_names};
pub(crate) use touches::Touches;

use crate::codes::Codes;
use crate::method::concentration;
use crate::method::conversion::{self, Funnel};
use crate::method::flatness::Flatness;
use crate::method::handsets::Handsets;
use crate::method::peers::Strata;
use crate::reason::Need;
use crate::{DetectSettings, Evidence, ReasonSettings};

pub(crate) struct Traffic<'a> {
    /// The installs, with the columns that `timing`, `addresses`, `activity` and `touches` add.
    pub(crate) frame: DataFrame,
    pub(crate) evidence: Evidence<'a>,
    pub(crate) intel: &'a Intel,
    pub(crate) settings: &'a DetectSettings,
    pub(crate) reason_settings: &'a ReasonSettings,
    pub(crate) sources: Sources<'a>,
    pub(crate) strata: Strata,
    pub(crate) networks: Networks,
    pub(crate) touches: Touches<'a>,
    pub(crate) warnings: Vec<String>,
    text_codes: HashMap<PlSmallStr, OnceLock<Codes>>,
    flatness: OnceLock<Flatness>,
    funnels: OnceLock<Result<Vec<Funnel>>>,
    handsets: OnceLock<Result<Handsets>>,
    pools: OnceLock<Codes>,
}

impl<'a> Traffic<'a> {
    pub(crate) fn prepare(
        evidence: Evidence<'a>,
        settings: &'a DetectSettings,
        reason_settings: &'a ReasonSettings,
    ) -> Result<Self> {
        let installs = evidence.installs;
        let mut warnings = Vec::new();
        let (by_source, by_device) = std::thread::scope(|scope| {
            let by_device = scope.spawn(|| -> Result<_> {
                let activity = activity::columns(installs, evidence.events)?;
                let clicked = touches::credited_columns(installs, evidence.touches)?;
                Ok(([activity, clicked].concat(), Networks::of(installs)?))
            });
            let mut by_source = || -> Result<_> {
                let sources =
                    Sources::of(installs, evidence.click_counts, settings, &mut warnings)?;
                let strata = Strata::of(installs, &sources)?;
                let timing = timing::columns(installs, &sources, &strata, &mut warnings)?;
                let touches = Touches::of(installs, evidence.touches)?;
                Ok((sources, strata, timing, touches))
            };
            (by_source(), by_device.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (sources, strata, timing, touches) = by_source?;
        let (joined, networks) = by_device?;

        let mut frame = installs.clone();
        for column in [timing, joined].concat() {
            frame.with_column(column)?;
        }
        let mut frame = addresses::with_anonymisers(frame, evidence.intel)?;
        frame.rechunk_mut();
        warnings.extend(activity::warning(&frame, evidence.events)?);
        Ok(Self {
            text_codes: frame
                .columns()
                .iter()
                .map(|c| (c.name().clone(), OnceLock::new()))
                .collect(),
            frame,
            evidence,
            intel: evidence.intel,
            settings,
            reason_settings,
            sources,
            strata,
            networks,
            touches,
            warnings,
            flatness: OnceLock::new(),
            funnels: OnceLock::new(),
            handsets: OnceLock::new(),
            pools: OnceLock::new(),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.frame.height()
    }

    /// An expression's value per install. Null means that the install cannot be judged by it.
    pub(crate) fn flags(&self, expression: Expr) -> Result<Vec<Option<bool>>> {
        let flags = self.frame.clone().lazy().select([expression.alias("flag")]).collect()?;
        Ok(flags.flags("flag")?.iter().collect())
    }

    pub(crate) fn floats(&self, name: &str) -> Result<Vec<Option<f64>>> {
        Ok(self.frame.column(name)?.cast(&DataType::Float64)?.f64()?.iter().collect())
    }

    /// A text column's codes, made once however many reasons ask.
    pub(crate) fn codes(&self, name: &str) -> Result<&Codes> {
        let texts = self.frame.text(name)?;
        Ok(self.text_codes[name].get_or_init(|| Codes::new(texts.iter())))
    }

    /// What `ask` says of each install's text in a column, asked once per distinct text.
    pub(crate) fn look_up<'t, T: Copy + Send>(
        &'t self,
        name: &str,
        ask: impl Fn(&'t str) -> T + Sync,
    ) -> Result<Vec<Option<T>>> {
        let texts = self.frame.text(name)?;
        Ok(self.codes(name)?.look_up(|row| ask(texts.get(row).unwrap_or_default())))
    }

    pub(crate) fn handsets(&self) -> Result<&Handsets> {
        self.handsets.get_or_init(|| Handsets::of(self)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn flatness(&self) -> Result<&Flatness> {
        let delays = self.frame.floats("delay")?;
        let funnels = self.funnels()?;
        Ok(self.flatness.get_or_init(|| Flatness::of(self, delays, funnels)))
    }

    pub(crate) fn funnels(&self) -> Result<&[Funnel]> {
        self.funnels.get_or_init(|| conversion::funnels(self)).as_deref().map_err(Clone::clone)
    }

    pub(crate) fn pools(&self) -> &Codes {
        self.pools.get_or_init(|| concentration::pools(self))
    }

    pub(crate) fn meets(&self, need: &Need) -> bool {
        need.any_of.iter().any(|input| match input.split_once('.') {
            Some(("installs", column)) => self.evidence.installs.has_values(column),
            Some(("clicks", "click_time")) => self.evidence.click_counts.height() > 0,
            Some(("clicks", column)) => self.evidence.touches.has_values(column),
            Some(("events", column)) => self.evidence.events.is_some_and(|e| e.has_values(column)),
            Some((_, kind)) => coverage(kind).is_some_and(|kind| self.intel.covers(kind)),
            None => ["suspect_score", "suspect_own_score", "suspect_history_score"]
                .iter()
                .any(|score| self.frame.has_values(score)),
        })
    }
}

fn coverage(kind: &str) -> Option<Coverage> {
    Some(match kind {
        "tor" => Coverage::Tor,
        "hosting" => Coverage::Hosting,
        "vpn" => Coverage::Vpn,
        "proxy" => Coverage::Proxy,
        "residential_proxy" => Coverage::ResidentialProxy,
        "block" => Coverage::Blocklist,
        "block_devices" => Coverage::DeviceList,
        "geo" => Coverage::Country,
        "disposable_email" => Coverage::DisposableEmail,
        "crawlers" => Coverage::Crawler,
        _ => return None,
    })
}

/// `value` where `known` is true, and null elsewhere.
pub(crate) fn only_where(known: Expr, value: Expr) -> Expr {
    when(known).then(value).otherwise(lit(NULL))
}

/// True if either witness says so, and null only if neither knows.
pub(crate) fn either(first: Expr, second: Expr) -> Expr {
    first.clone().fill_null(second.clone()).or(second.fill_null(first))
}

/// Whether a text column holds one of the words; null where it is null.
pub(crate) fn is_one_of(column: &str, words: &[&str]) -> Expr {
    let tests = words.iter().map(|&word| col(column).eq(lit(word)));
    tests.reduce(Expr::or).unwrap_or(lit(false))
}
