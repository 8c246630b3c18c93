//! What other crates can do with a store.

use std::ops::RangeInclusive;
use std::path::Path;

use adsift_core::manifest::Window;
use adsift_core::{Error, Result};
use adsift_output::StagedFolder;
use adsift_table::Logs;
use chrono::NaiveDate;
use polars::prelude::DataFrame;

use crate::admin::forget::{self, LinkObservations};
use crate::admin::upgrade::upgrade;
use crate::admin::upkeep::{self, Status, TableSize};
use crate::admin::verify;
use crate::format::block::Checks;
use crate::format::days;
use crate::format::decision::{Decision, SourcePattern};
use crate::format::tables::INSTALLS;
use crate::partitions::files::Partitions;
use crate::partitions::journal;
use crate::query::logs::{self, WindowRows};
use crate::query::touches::{KnownTouches, click_keys};
use crate::query::window::Calendar;
use crate::settings::StoreSettings;
use crate::upsert::clicks::spool::ClickSpool;
use crate::upsert::delivery::{DateObservations, Delivery, Receipt};
use crate::upsert::forgotten::forgotten;
use crate::verdicts::claims::{self, ReviewedClaim};
use crate::verdicts::decisions;
use crate::verdicts::event_claims;
use crate::verdicts::lifting;
use crate::verdicts::lists::{self, StandingBlock};
use crate::verdicts::review::BlockRules;
use crate::verdicts::settle::{self, JudgedWindow, RecordedVerdicts};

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
        Self::open(Partitions::read(root, settings)?, settings)
    }

    /// Opens an existing store to change it.
    pub fn edit(root: &Path, settings: &StoreSettings) -> Result<Self> {
        Self::open(Partitions::edit(root, settings)?, settings)
    }

    /// Opens a store to change it, starting one if the folder has none.
    pub fn edit_or_start(root: &Path, settings: &StoreSettings) -> Result<Self> {
        Self::open(Partitions::edit_or_start(root, settings)?, settings)
    }

    /// As [`Self::read`] or [`Self::edit`], for checking or pruning a store that may be damaged.
    /// One of an earlier version is upgraded only when it is pruned.
    pub fn for_upkeep(root: &Path, settings: &StoreSettings, is_writer: bool) -> Result<Self> {
        let open = if is_writer { Partitions::edit } else { Partitions::read };
        Ok(Self::of(open(root, settings)?, settings))
    }

    fn open(mut files: Partitions, settings: &StoreSettings) -> Result<Self> {
        upgrade(&mut files)?;
        Ok(Self::of(files, settings))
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
        receipt.add_orders(&mut self.files, &logs.orders, reach_days)?;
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

    /// Says so if the stored installs do not span the period.
    pub fn coverage_warning(&self, period: Window) -> Option<String> {
        self.calendar().coverage_warning(period)
    }

    pub fn has_installs(&self, period: Window) -> bool {
        !self.files.catalog.days(&INSTALLS, period.from..=period.to).is_empty()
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

    /// The publishers that have a matching source, sorted.
    pub fn publishers_matching(&self, pattern: &SourcePattern) -> Result<Vec<Option<String>>> {
        decisions::publishers_matching(&self.files, pattern)
    }

    /// The blocks that evidence made.
    pub fn standing_blocks(&self) -> Vec<StandingBlock> {
        lists::standing(&self.files.catalog.blocks)
    }

    /// Lifts the blocks that evidence made on the source, and gives their number.
    pub fn clear_blocks(&mut self, source: &SourcePattern) -> usize {
        let day = self.last_install_day().unwrap_or(NaiveDate::MIN);
        lifting::clear(&mut self.files.catalog.blocks, source, day)
    }

    /// Whether a run with these `--from` and `--to` is the day's run, and not a look back: its
    /// window has the usual length, and ends no earlier than the last day's run did.
    pub fn is_daily(&self, from: Option<NaiveDate>, to: Option<NaiveDate>) -> bool {
        let usual_from = to.or(self.last_install_day()).map(|to| self.usual_window(to).from);
        (from.is_none() || from == usual_from)
            && (to.is_none() || to >= self.files.catalog.blocks.day)
    }

    /// The days that are judged for a claim. A short period is judged with the days before it, as
    /// a daily run would. Paid events may belong to installs from before the period.
    pub fn claim_window(&self, period: Window, has_paid_events: bool) -> Window {
        let earliest = days::before(
            period.from,
            if has_paid_events { self.settings.lookback_days } else { 0 },
        );
        Window { from: earliest.min(self.usual_window(period.to).from), to: period.to }
    }

    fn usual_window(&self, to: NaiveDate) -> Window {
        Window { from: days::before(to, self.settings.window_days - 1), to }
    }

    /// Sets the sources' actions by the decisions and the blocks, and keeps nothing.
    pub fn apply_blocks(&self, mut judged: JudgedWindow, rules: BlockRules) -> Result<()> {
        settle::settle(&self.files, &self.settings, &mut judged, rules).map(drop)
    }

    /// Sets the sources' actions and keeps the verdicts.
    pub fn record_verdicts(
        &mut self,
        mut judged: JudgedWindow,
        rules: BlockRules,
    ) -> Result<RecordedVerdicts> {
        let settled = settle::settle(&self.files, &self.settings, &mut judged, rules)?;
        settle::record(&mut self.files, &self.settings, &judged, settled)
    }

    /// The recorded claims that stand on installs of the window or near it, as `CLAIMED`.
    pub fn claimed(&self, window: Window) -> Result<DataFrame> {
        // A correction may have moved a claimed install to another day.
        claims::claimed(
            &self.files,
            days::widened(&(window.from..=window.to), self.settings.reach_days()),
        )
    }

    pub fn claimed_but_for(&self, window: Window, withdrawn: &DataFrame) -> Result<DataFrame> {
        claims::without(&self.claimed(window)?, withdrawn)
    }

    /// Each recorded period that a claim for this one reviews, with its standing claims.
    pub fn recent_claims(&self, period: Window) -> Result<Vec<(Window, DataFrame)>> {
        claims::by_period(&self.files, days::before(period.from, self.settings.withdrawal_days))
    }

    pub fn review_claim(
        &self,
        period: Window,
        claims: &DataFrame,
        judged_installs: &DataFrame,
        checks: &Checks,
    ) -> Result<ReviewedClaim> {
        claims::review(&self.files, period, claims, judged_installs, checks)
    }

    pub fn record_claim(
        &mut self,
        period: Window,
        disputed: &DataFrame,
        withdrawn: &DataFrame,
        checks: &Checks,
    ) -> Result<()> {
        let reach_days = self.settings.reach_days();
        claims::record(&mut self.files, period, disputed, withdrawn, checks, reach_days)
    }

    /// The recorded claims that stand on events of the window's installs.
    pub fn claimed_events(&self, window: Window) -> Result<DataFrame> {
        event_claims::standing(
            &self.files,
            days::widened(&(window.from..=window.to), self.settings.reach_days()),
        )
    }

    /// The recorded claims on events that still stand, and those to withdraw.
    pub fn review_claimed_events(
        &self,
        period: Window,
        withdrawn_installs: &DataFrame,
    ) -> Result<(DataFrame, DataFrame)> {
        let since = days::before(
            period.from,
            self.settings.withdrawal_days.max(self.settings.reach_days()),
        );
        event_claims::review(&self.files, (since, period.to), withdrawn_installs)
    }

    pub fn record_claimed_events(
        &mut self,
        period: Window,
        disputed: &DataFrame,
        withdrawn: &DataFrame,
    ) -> Result<()> {
        event_claims::record(&mut self.files, period, disputed, withdrawn)
    }

    pub fn status(&self) -> Result<Status> {
        upkeep::status(&self.files, self.calendar())
    }

    /// Everything that is wrong, in the order of the files.
    pub fn verify(&self) -> Result<Vec<Error>> {
        verify::verify(&self.files)
    }

    /// Removes those days, and says what they held.
    pub fn prune(&mut self, days: RangeInclusive<NaiveDate>) -> Result<Vec<TableSize>> {
        // An upgrade reads verdicts that pruning removes, unless they are the damaged ones.
        let is_upgraded = upgrade(&mut self.files).is_ok();
        let removed = upkeep::prune(&mut self.files, days);
        if !is_upgraded {
            upgrade(&mut self.files)?;
        }
        Ok(removed)
    }

    /// Erases devices and users, and gives the rows affected in each table.
    pub fn forget(
        &mut self,
        devices: &[String],
        users: &[String],
        today: NaiveDate,
        link: LinkObservations,
    ) -> Result<Vec<(&'static str, u64)>> {
        forget::forget(&mut self.files, devices, users, today, (link, self.settings.reach_days()))
    }
}
