//! A run with a store: its input is added, and a window of the store is judged.

use std::path::Path;

use adsift_core::manifest::Window;
use adsift_core::{Error, Result};
use adsift_device::{DeviceSettings, HISTORY_DAYS, date_observations};
use adsift_ingest::{
    ClickDigest, ClickFile, InputSettings, click_coverage, sort_events, sort_installs,
};
use adsift_output::StagedFolder;
use adsift_store::{ClickSpool, Delivery, Store, StoreSettings, WindowRows};
use adsift_table::{FrameExt, Logs};
use chrono::NaiveDate;
use polars::prelude::*;

use super::judgement::Period;

/// Holds the store's lock. Dropping it leaves the store as it was.
pub(super) struct Session {
    spool: Option<ClickSpool>,
    store: Store,
    warnings: Vec<String>,
}

impl Session {
    pub(super) fn open(folder: &Path, settings: &StoreSettings) -> Result<Self> {
        let store = Store::edit_or_start(folder, settings)?;
        Ok(Self { spool: Some(store.click_spool()?), store, warnings: Vec::new() })
    }

    pub(super) fn click_sink(&self) -> impl Fn(&ClickFile, DataFrame) -> Result<()> + Sync {
        |file, clicks| {
            let spool = self.spool.as_ref().ok_or_else(|| Error::internal("input came twice"))?;
            spool.push(&file.name, &file.id, &clicks)
        }
    }

    /// The logs must have been read with [`Self::click_sink`].
    pub(super) fn add(
        &mut self,
        logs: Logs,
        click_totals: DataFrame,
        has_digests: bool,
        settings: &DeviceSettings,
    ) -> Result<()> {
        let clicks = self.spool.take().ok_or_else(|| Error::internal("input came twice"))?;
        let delivery = Delivery { logs, clicks, click_totals, has_digests };
        let date =
            |rows: &DataFrame, installs: &DataFrame| date_observations(rows, installs, settings);
        self.warnings.extend(self.store.add(delivery, &date)?);
        Ok(())
    }

    /// A window's rows, in the shapes and order that reading the logs gives.
    pub(super) fn period(
        &mut self,
        from: Option<NaiveDate>,
        to: Option<NaiveDate>,
        input: &InputSettings,
    ) -> Result<Period> {
        let (window, about_window) = self.store.window(from, to)?;
        let WindowRows { logs, click_totals, history } =
            self.store.window_rows(window, HISTORY_DAYS as u32)?;
        let of_app = |clicks| with_only_app(clicks, &logs.installs);
        let digest = ClickDigest::merge(vec![ClickDigest {
            rows: of_app(logs.click_counts)?,
            totals: of_app(click_totals)?,
            touches: of_app(logs.touches)?,
        }])?;
        let click_counts = digest.counts()?;
        let mut warnings = [self.warnings.clone(), about_window].concat();
        if click_counts.height() > 0 {
            warnings.extend(click_coverage(&logs.installs, &click_counts, input)?);
        }
        Ok(Period {
            window: Some(window),
            has_event_log: logs.events.height() > 0,
            logs: Logs {
                installs: sort_installs(&logs.installs)?,
                click_counts,
                touches: digest.touches,
                events: sort_events(&logs.events)?,
                observations: logs.observations,
            },
            history: Some(history),
            warnings,
        })
    }

    /// Expiry is judged by the window's last day, so that today's date changes no output.
    pub(super) fn apply_decisions(&self, window: Window, sources: &mut DataFrame) -> Result<()> {
        self.store.apply_decisions(window.to, sources)
    }

    /// Gives the changes since the last run.
    pub(super) fn record_verdicts(
        &mut self,
        window: Window,
        installs: &DataFrame,
        sites: &DataFrame,
        trackers: &DataFrame,
        publishers: &DataFrame,
    ) -> Result<DataFrame> {
        self.store.record_verdicts(window, installs, [publishers, trackers, sites])
    }

    pub(super) fn commit(self, output: StagedFolder) -> Result<()> {
        self.store.commit_with(output)
    }
}

/// Clicks that name no app are for the installs' only app, even if they came without installs.
fn with_only_app(mut clicks: DataFrame, installs: &DataFrame) -> Result<DataFrame> {
    let apps = installs.text("app_id")?;
    match apps.iter().next().flatten() {
        Some(only) if apps.iter().all(|app| app == Some(only)) => {
            let named = clicks.text("app_id")?.iter().map(|app| app.or(Some(only)));
            let named = adsift_table::category_column("app_id", named)?;
            let named = named.cast(clicks.column("app_id")?.dtype())?;
            clicks.with_column(named)?;
            Ok(clicks)
        }
        _ => Ok(clicks),
    }
}
