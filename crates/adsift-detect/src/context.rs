//! What a reason can ask for: the features, the settings, and results that several reasons share.

use adsift_core::Result;
use adsift_table::FrameExt;
use adsift_table::expr::only_where;
use polars::prelude::*;

use crate::aggregate::cells::Cells;
use crate::aggregate::delays::Delays;
use crate::aggregate::site_figures;
use crate::aggregate::tally::Tally;
use crate::features::frame::Features;
use crate::methods::baseline::MIN_PEER_INSTALLS;
use crate::methods::cohort::{Cohorts, Raised};
use crate::methods::concentration::{Concentration, Values, maker_boosts};
use crate::methods::conversion::{self, Funnel};
use crate::methods::flatness::{ALONE, FlatLimits, FlatPart, Flatness, HEALTHY_RATE_FRACTION};
use crate::methods::ring::{self, FoundRing};
use crate::model::settings::DetectSettings;

/// Settings of one reason that others go by too.
#[derive(Clone, Copy)]
pub(crate) struct SharedSettings {
    pub(crate) flat: FlatLimits,
    pub(crate) outdated_browser_days: u32,
}

pub(crate) struct Context<'a> {
    pub(crate) features: &'a Features,
    pub(crate) settings: &'a DetectSettings,
    pub(crate) shared: SharedSettings,
    pub(crate) cells: Cells,
    pub(crate) funnels: Vec<Funnel>,
    pub(crate) rings: Vec<FoundRing>,
    pub(crate) flatness: Flatness,
    /// The cohorts that are flat on the evidence of their delays alone.
    pub(crate) flat_cohorts: Vec<Raised<FlatPart>>,
    /// Per site that can be a peer, a summary of its prompt times to install.
    pub(crate) prompt_log_times: DataFrame,
    maker_boosts: DataFrame,
}

impl<'a> Context<'a> {
    pub(crate) fn of(
        features: &'a Features,
        settings: &'a DetectSettings,
        shared: SharedSettings,
    ) -> Result<Self> {
        let by_cell = || -> Result<_> {
            let cells = Cells::of(features)?;
            let funnels = conversion::funnels(
                &site_figures::conversions(features)?,
                settings.small_site_installs,
            )?;
            let is_healthy =
                cells_converting(&cells, &funnels, |fraction| fraction >= HEALTHY_RATE_FRACTION);
            let flatness =
                Flatness::of(&cells, Delays::of(features, &cells)?, is_healthy, shared.flat);
            Ok((cells, funnels, flatness))
        };
        let (by_cell, rings) = rayon::join(by_cell, || ring::find(features));
        let (cells, funnels, flatness) = by_cell?;
        Ok(Self {
            flat_cohorts: flatness.find(cohorts(&cells, settings), ALONE, |_| true),
            prompt_log_times: site_figures::prompt_log_times(features, MIN_PEER_INSTALLS)?,
            maker_boosts: maker_boosts(features.frame())?,
            rings: rings?,
            features,
            settings,
            shared,
            cells,
            funnels,
            flatness,
        })
    }

    pub(crate) fn frame(&self) -> &'a DataFrame {
        self.features.frame()
    }

    pub(crate) fn cohorts(&self) -> Cohorts<'_> {
        cohorts(&self.cells, self.settings)
    }

    pub(crate) fn tally(&self, flags: &BooleanChunked) -> Result<Tally> {
        Tally::of(self.features, &self.cells, flags)
    }

    /// Per cell, whether its source converts at a fraction of a good rate that passes the test.
    pub(crate) fn cells_converting(&self, test: impl Fn(f64) -> bool) -> Vec<bool> {
        cells_converting(&self.cells, &self.funnels, test)
    }

    /// Each of the rows, with what `by_cell` holds for its cell.
    pub(crate) fn by_cell<T: Copy>(
        &self,
        rows: Vec<u32>,
        by_cell: &[Option<T>],
    ) -> Result<Vec<(u32, Option<T>)>> {
        let cells = self.frame().numbers("cell")?;
        let of_row = |row: u32| cells.get(row as usize).and_then(|cell| by_cell[cell as usize]);
        Ok(rows.into_iter().map(|row| (row, of_row(row))).collect())
    }

    /// Whether the install's source has far more of its value than the rest of its market.
    pub(crate) fn is_concentrated(&self, value: Expr, limits: Concentration) -> Result<Expr> {
        let flags = limits.flags(self.frame(), Values { value, group: col("pool") }, None)?;
        Ok(lit(flags.into_series()))
    }

    /// As [`Context::is_concentrated`], for what describes a handset. Pre-installs are exempt, and a
    /// source that serves one maker's phones is expected to have more of each of them.
    pub(crate) fn handset_is_concentrated(
        &self,
        values: Values,
        limits: Concentration,
    ) -> Result<Expr> {
        let value = only_where(col("is_preinstalled").not(), values.value.to_physical());
        let flags = limits.flags(
            self.frame(),
            Values { value, group: values.group },
            Some(&self.maker_boosts),
        )?;
        Ok(lit(flags.into_series()))
    }
}

fn cohorts<'c>(cells: &'c Cells, settings: &DetectSettings) -> Cohorts<'c> {
    let &DetectSettings { small_site_installs, false_discovery_rate, .. } = settings;
    Cohorts { cells, small_site_installs, false_discovery_rate }
}

fn cells_converting(cells: &Cells, funnels: &[Funnel], test: impl Fn(f64) -> bool) -> Vec<bool> {
    let sites = conversion::sites_converting(funnels, cells.site_installs.len(), test);
    let cells = cells.all().iter();
    cells
        .map(|cell| cell.has_click_log && cell.site.is_some_and(|site| sites[site as usize]))
        .collect()
}
