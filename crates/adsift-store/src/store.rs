//! What other crates can do with a store.

use std::ops::RangeInclusive;
use std::path::Path;

use adsift_core::manifest::Window;
use adsift_core::{Error, Result};
use adsift_output::StagedFolder;
use adsift_table::Logs;
use chrono::NaiveDate;
use polars::prelude::DataFrame;

use crate::admin::upkeep::{self, Status, TableSize};
use crate::admin::{forget, verify};
use crate::format::days;
use crate::format::decision::{Decision, SourcePattern};
use crate::partitions::files::Partitions;
use crate::partitions::journal;
use crate::query::logs::{self, WindowRows};
use crate::query::touches::{KnownTouches, click_keys};
use crate::query::window::Calendar;
use crate::settings::StoreSettings;
use crate::upsert::clicks::spool::ClickSpool;
use crate::upsert::delivery::{DateObservations, Delivery, Receipt};
use crate::upsert::forgotten::forgotten;
use crate::verdicts::{changes, decisions};

/// A locked store. Reads see the changes made through it, which last only once committed.
#[derive(Debug)]
pub struct Store {
    files: Partitions,
    settings: StoreSettings,
    /// From the last delivery, for the next window that is read.
    known_touches: Option<KnownTouches>,
}

impl Store {
    /// Opens a store to read. Any number of readers can, while no writer has it.
    pub fn read(root: &Path, settings: &StoreSettings) -> Result<Self> {
        Ok(Self::of(Partitions::read(root, settings)?, settings))
    }

    /// Opens an existing store to change it.
    pub fn edit(root: &Path, settings: &StoreSettings) -> Result<Self> {
        Ok(Self::of(Partitions::edit(root, settings)?, settings))
    }

    /// Opens a store to change it, starting one if the folder has none.
    pub fn edit_or_start(root: &Path, settings: &StoreSettings) -> Result<Self> {
        Ok(Self::of(Partitions::edit_or_start(root, settings)?, settings))
    }

    fn of(files: Partitions, settings: &StoreSettings) -> Self {
        Self { files, settings: settings.clone(), known_touches: None }
    }

    pub fn commit(mut self) -> Result<()> {
        self.files.commit()
    }

    /// Commits the store and then the output, once both are wholly on disk. In that order, output
    /// is never ahead of the store, and a rerun makes up for a kill between the two.
    pub fn commit_with(self, output: StagedFolder) -> Result<()> {
        output.commit_after(|| self.commit())
    }

    pub fn click_spool(&self) -> Result<ClickSpool> {
        Ok(ClickSpool::new(journal::staging(&self.files.root), forgotten(&self.files)?))
    }

    /// Gives warnings about what was replaced or left out.
    pub fn add(&mut self, delivery: Delivery, date: DateObservations) -> Result<Vec<String>> {
        let (mut receipt, logs) = (Receipt::default(), &delivery.logs);
        let reach_days = self.settings.reach_days();
        receipt.add_installs(&mut self.files, &logs.installs, reach_days)?;
        receipt.add_events(&mut self.files, &logs.events)?;
        let last = self.last_install_day().ok_or_else(|| self.calendar().no_installs());
        let recent = last.map(|last| days::widened(&(last..=last), reach_days));
        receipt.add_observations(&mut self.files, &logs.observations, recent, date)?;

        let (keys, touches) = (click_keys(&logs.installs)?, logs.touches.clone());
        let days = receipt.add_clicks(&mut self.files, delivery)?;
        self.known_touches = Some(KnownTouches { days, keys, touches });
        Ok(receipt.warnings())
    }

    /// The days to judge, and warnings about them. Without `from` the window is `window_days`
    /// long, and without `to` it ends on the latest install day.
    pub fn window(
        &self,
        from: Option<NaiveDate>,
        to: Option<NaiveDate>,
    ) -> Result<(Window, Vec<String>)> {
        let calendar = self.calendar();
        let window = calendar.window(from, to)?;
        let strays = calendar.stray_warning(window).filter(|_| from.or(to).is_none());
        Ok((window, calendar.gap_warning(window).into_iter().chain(strays).collect()))
    }

    /// The window's rows, with those of `history_days` before it.
    pub fn window_rows(&mut self, window: Window, history_days: u32) -> Result<WindowRows> {
        let (known, lookback_days) = (self.known_touches.take(), self.settings.lookback_days);
        logs::window_rows(self.calendar(), window, lookback_days, history_days, known)
    }

    /// The installs, events and observations between two days, both included.
    pub fn logs(&self, from: NaiveDate, to: NaiveDate) -> Result<Logs> {
        logs::logs(&self.files, from..=to)
    }

    /// The times and device ids of each day before this one. Every other column is null.
    pub fn ids_before(&self, day: NaiveDate) -> impl Iterator<Item = Result<Logs>> {
        logs::device_ids(&self.files, NaiveDate::MIN..=days::before(day, 1))
    }

    /// The latest day with installs or device signals, passing over stray dates.
    pub fn last_day(&self) -> Option<NaiveDate> {
        self.calendar().last_day()
    }

    /// The day on which the default window ends.
    pub fn last_install_day(&self) -> Option<NaiveDate> {
        self.calendar().last_install_day()
    }

    fn calendar(&self) -> Calendar<'_> {
        Calendar { files: &self.files, window_days: self.settings.window_days }
    }

    /// In the order they were made, expired ones included.
    pub fn decisions(&self) -> &[Decision] {
        &self.files.catalog.decisions
    }

    /// Replaces any decision on the same pattern.
    pub fn decide(&mut self, decision: Decision) {
        self.withdraw(&decision.source);
        self.files.catalog.decisions.push(decision);
    }

    pub fn withdraw(&mut self, source: &SourcePattern) -> Option<Decision> {
        self.files.catalog.withdraw(source)
    }

    /// The publishers that have a matching source in the latest verdicts, sorted.
    pub fn publishers_matching(&self, pattern: &SourcePattern) -> Result<Vec<Option<String>>> {
        decisions::publishers_matching(&self.files, pattern)
    }

    /// Sets `action`, `decision` and `decision_note` in a table of sources.
    pub fn apply_decisions(&self, day: NaiveDate, sources: &mut DataFrame) -> Result<()> {
        decisions::apply_decisions(&self.files, day, sources)
    }

    /// Takes the judged installs and the publishers, trackers and sites, and gives the changes.
    pub fn record_verdicts(
        &mut self,
        window: Window,
        installs: &DataFrame,
        sources: [&DataFrame; 3],
    ) -> Result<DataFrame> {
        changes::record_verdicts(&mut self.files, window, installs, sources)
    }

    pub fn status(&self) -> Result<Status> {
        upkeep::status(&self.files, self.calendar())
    }

    /// Everything that is wrong, in the order of the files.
    pub fn verify(&self) -> Result<Vec<Error>> {
        verify::verify(&self.files)
    }

    /// Removes those days, and says what they held.
    pub fn prune(&mut self, days: RangeInclusive<NaiveDate>) -> Vec<TableSize> {
        upkeep::prune(&mut self.files, days)
    }

    /// Erases devices and users, and gives the rows affected in each table.
    pub fn forget(
        &mut self,
        devices: &[String],
        users: &[String],
        today: NaiveDate,
    ) -> Result<Vec<(&'static str, u64)>> {
        forget::forget(&mut self.files, devices, users, today)
    }
}
