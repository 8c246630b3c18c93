//! The claims for a billing period, from all that a store knows by now.

use std::path::PathBuf;

use adsift_core::Result;
use adsift_core::manifest::Window;
use adsift_core::text::{printable, thousands};
use adsift_device::Weights;
use adsift_intel::Intel;
use adsift_output::StagedFolder;
use adsift_report::Billing;
use adsift_store::{CLAIMED, Checks, Store};
use adsift_table::stack;
use polars::prelude::DataFrame;

use super::judgement::Judgement;
use super::progress::Progress;
use super::{history, output};
use crate::config::Config;

pub(crate) struct ClaimJob {
    pub(crate) store: PathBuf,
    pub(crate) period: Window,
    pub(crate) intel: Vec<PathBuf>,
    /// Whether the store is to remember the claim.
    pub(crate) record: bool,
    pub(crate) out: PathBuf,
}

/// Judges periods of one store.
struct Judge<'a> {
    store: Store,
    intel: &'a Intel,
    weights: &'a Weights,
    config: &'a Config,
    progress: &'a Progress,
}

/// Writes the claims, and gives the summary for the terminal.
pub(crate) fn claim(job: &ClaimJob, config: &Config, progress: &Progress) -> Result<String> {
    progress.stage("load intelligence");
    let intel = &Intel::load(&job.intel, &config.intel)?;
    let weights = &Weights::in_force(&config.device, Some(&job.store))?;
    let config = &history::with_weights(config, weights);
    let open = if job.record { Store::edit } else { Store::read };
    let store = open(&job.store, &config.store)?;
    let (period, mut warnings) = store.window(Some(job.period.from), Some(job.period.to))?;
    warnings.extend(store.coverage_warning(period));
    let staged = StagedFolder::begin(&job.out)?;

    let mut judge = Judge { store, intel, weights, config, progress };
    let (mut judgement, checks) = judge.period(period)?;
    let withdrawn = judge.withdrawals(period, (&judgement, &checks), &mut warnings)?;
    judgement.warnings.splice(..0, warnings);
    let mut store = judge.store;

    progress.stage("write");
    let claimed = store.claimed_but_for(period, &withdrawn)?;
    let (claimed_events, withdrawn_events) = store.review_claimed_events(period, &withdrawn)?;
    let billing = Billing {
        period,
        claimed: &claimed,
        withdrawn: &withdrawn,
        claimed_events: &claimed_events,
        withdrawn_events: &withdrawn_events,
    };
    let written = output::write_claim(&judgement, intel, billing, config, staged.path())?;
    if job.record {
        store.record_claim(period, &written.installs, &withdrawn, &checks)?;
        store.record_claimed_events(period, &written.events, &withdrawn_events)?;
    }
    // The files come first. Were the record ahead of them, a rerun would find nothing to claim.
    staged.commit()?;
    if job.record {
        store.commit()?;
    }
    progress.finish();

    let next_step = if job.record {
        "Recorded: later claims leave these out."
    } else {
        "Not recorded. When you send these claims, run the same command with --record."
    };
    let folder = job.out.to_string_lossy();
    Ok(format!("{}\nThe files are in {}\n{next_step}\n", written.text, printable(&folder)))
}

impl Judge<'_> {
    fn period(&mut self, period: Window) -> Result<(Judgement, Checks)> {
        let window = self.store.claim_window(period, !self.config.cost.cpa.is_empty());
        self.progress.stage("read the store");
        let Self { store, intel, weights, config, progress } = self;
        let rows = history::period(store, window, Vec::new(), &config.input)?;
        let mut judgement = Judgement::of(rows, &[], intel, weights, config, progress, |_| Ok(()))?;
        let checks = history::look_back(store, window, &mut judgement, intel, config)?;
        Ok((judgement, checks))
    }

    /// Each recorded claim is judged again over its own period, so that an install is not cleared
    /// merely because another choice of days holds less evidence.
    fn withdrawals(
        &mut self,
        period: Window,
        judged: (&Judgement, &Checks),
        warnings: &mut Vec<String>,
    ) -> Result<DataFrame> {
        let (mut withdrawn, mut unconfirmed) = (Vec::new(), 0);
        for (recorded, claims) in self.store.recent_claims(period)? {
            let again = (recorded != period && self.store.has_installs(recorded))
                .then(|| self.period(recorded))
                .transpose()?;
            let (judgement, checks) = again.as_ref().map_or(judged, |(a, b)| (a, b));
            let reviewed =
                self.store.review_claim(recorded, &claims, &judgement.verdicts.installs, checks)?;
            unconfirmed += reviewed.unconfirmed;
            withdrawn.push(reviewed.withdrawn);
        }
        warnings.extend((unconfirmed > 0).then(|| {
            format!(
                "claimed installs that now look clean but stay claimed: {}. Their claim was made \
                 with intelligence, settings or stored days that this command lacks",
                thousands(unconfirmed as u64)
            )
        }));
        Ok(stack(withdrawn, &CLAIMED)?)
    }
}
