//! A run with a store: its input is added, and a window of the store is judged.

use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::Window;
use adsift_device::{DeviceSettings, History};
use adsift_ingest::{
    ClickDigest, ClickFile, InputSettings, Logs, click_coverage, sort_events, sort_installs,
};
use adsift_store::{Batch, ClickSpool, StagedFolder, Store, StoreSettings};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use polars::prelude::*;

/// Holds the store's lock. Dropping it leaves the store as it was.
pub(crate) struct Session {
    spool: ClickSpool,
    store: Store,
    warnings: Vec<String>,
}

/// A window's rows, in the shapes and order that reading the logs gives.
pub(crate) struct Stored {
    pub(crate) window: Window,
    pub(crate) installs: DataFrame,
    pub(crate) events: Option<DataFrame>,
    pub(crate) click_counts: DataFrame,
    pub(crate) touches: DataFrame,
    pub(crate) observations: Option<DataFrame>,
    pub(crate) history: History,
    pub(crate) warnings: Vec<String>,
}

impl Session {
    pub(crate) fn open(folder: &Path, settings: &StoreSettings) -> Result<Self> {
        let store = Store::edit_or_start(folder, settings)?;
        Ok(Self { spool: store.click_spool()?, store, warnings: Vec::new() })
    }

    pub(crate) fn click_sink(&self) -> impl Fn(&ClickFile, DataFrame) -> Result<()> + Sync + use<> {
        let spool = self.spool.clone();
        move |file, clicks| spool.push(&file.name, &file.id, &clicks)
    }

    /// The logs must have been read with [`Self::click_sink`].
    pub(crate) fn add(
        &mut self,
        logs: &Logs,
        observations: Option<&DataFrame>,
        settings: &DeviceSettings,
    ) -> Result<()> {
        let has_digests = logs.accounting.inputs.iter().any(|input| input.dialect == "digest");
        let batch = Batch {
            installs: &logs.installs,
            events: logs.events.as_ref(),
            observations,
            clicks: &self.spool,
            click_totals: &logs.digest.totals,
            digested: has_digests.then_some((&logs.digest.rows, &logs.digest.touches)),
        };
        self.warnings.extend(self.store.add(batch, settings)?);
        Ok(())
    }

    pub(crate) fn window(
        &self,
        from: Option<NaiveDate>,
        to: Option<NaiveDate>,
        input: &InputSettings,
    ) -> Result<Stored> {
        let period = self.store.period(from, to)?;
        let of_app = |clicks| with_only_app(clicks, &period.installs);
        let digest = ClickDigest::merge(vec![ClickDigest {
            rows: of_app(period.click_counts)?,
            totals: of_app(period.click_totals)?,
            touches: of_app(period.touches)?,
        }])?;
        let click_counts = digest.counts()?;
        let mut warnings = [self.warnings.clone(), period.warnings].concat();
        if click_counts.height() > 0 {
            warnings.extend(click_coverage(&period.installs, &click_counts, input)?);
        }
        let if_any = |rows: DataFrame| (rows.height() > 0).then_some(rows);
        Ok(Stored {
            window: period.window,
            installs: sort_installs(&period.installs)?,
            events: if_any(sort_events(&period.events)?),
            click_counts,
            touches: digest.touches,
            observations: if_any(period.observations),
            history: period.history,
            warnings,
        })
    }

    /// Expiry is judged by the window's last day, so that today's date changes no output.
    pub(crate) fn apply_decisions(&self, window: Window, sources: &mut DataFrame) -> Result<()> {
        self.store.apply_decisions(window.to, sources)
    }

    /// Gives the changes since the last run.
    pub(crate) fn record_verdicts(
        &mut self,
        window: Window,
        installs: &DataFrame,
        sites: &DataFrame,
        trackers: &DataFrame,
        publishers: &DataFrame,
    ) -> Result<DataFrame> {
        self.store.record_verdicts(window, installs, [publishers, trackers, sites])
    }

    pub(crate) fn commit(self, output: StagedFolder) -> Result<()> {
        self.store.commit_with(output)
    }
}

/// Clicks that name no app are for the installs' only app, even if they came without installs.
fn with_only_app(clicks: DataFrame, installs: &DataFrame) -> Result<DataFrame> {
    let apps = installs.text("app_id")?;
    match apps.iter().next().flatten() {
        Some(only) if apps.iter().all(|app| app == Some(only)) => {
            Ok(clicks.lazy().with_column(col("app_id").fill_null(lit(only))).collect()?)
        }
        _ => Ok(clicks),
    }
}
