//! The table of cells. A cell is the installs of one site, market and day that share their
//! segments, so any source over any run of days is a set of cells.

use adsift_core::Result;
use adsift_table::expr::cols_named;
use adsift_table::{FrameExt, Grouped};
use polars::prelude::*;

use crate::features::frame::Features;
use crate::model::source::{SourceId, Subject};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell {
    /// `None` for organic installs.
    pub(crate) site: Option<u32>,
    pub(crate) app: u32,
    pub(crate) market: u32,
    pub(crate) site_market: u32,
    pub(crate) day: i32,
    pub(crate) installs: u32,
    /// The clicks log covers its day.
    pub(crate) has_click_log: bool,
}

pub(crate) struct Cells {
    cells: Vec<Cell>,
    /// Per subject, each source's cells, site after site.
    of_source: Vec<Grouped<u32>>,
    /// The same for each site id across its publisher's trackers.
    pub(crate) of_placement: Grouped<u32>,
    /// The same for each app on one platform, with its organic cells.
    pub(crate) of_app: Grouped<u32>,
    /// Per subject, each source's `app_number`.
    app_numbers: Vec<Vec<u32>>,
    /// Per site.
    pub(crate) site_installs: Vec<u32>,
    pub(crate) site_publishers: Vec<u32>,
    /// Per market, its app.
    pub(crate) market_apps: Vec<u32>,
    pub(crate) apps: usize,
    pub(crate) site_markets: usize,
}

impl Cells {
    pub(crate) fn of(features: &Features) -> Result<Self> {
        let subjects = Subject::ALL.map(Subject::id);
        let shared =
            [&subjects[..], &["placement", "app", "market", "site_market", "day", "has_click_log"]]
                .concat();
        let figures =
            cols_named(&shared).into_iter().map(Expr::first).chain([len().alias("installs")]);
        let table = (features.lazy().filter(col("cell").is_not_null()))
            .group_by([col("cell")])
            .agg(figures.collect::<Vec<_>>())
            .sort(["cell"], Default::default())
            .collect()?;
        let numbers = |frame: &DataFrame, name: &str| -> Result<Vec<u32>> {
            Ok(frame.numbers(name)?.iter().flatten().collect())
        };
        let [apps, markets, site_markets, installs] =
            ["app", "market", "site_market", "installs"].map(|name| numbers(&table, name));
        let (apps, markets, site_markets, installs) = (apps?, markets?, site_markets?, installs?);
        let days: Vec<i32> = table.column("day")?.i32()?.no_null_iter().collect();
        let rows = table.numbers("site")?.iter().zip(table.flags("has_click_log")?.no_null_iter());
        let cells = rows.enumerate().map(|(at, (site, has_click_log))| Cell {
            site,
            app: apps[at],
            market: markets[at],
            site_market: site_markets[at],
            day: days[at],
            installs: installs[at],
            has_click_log,
        });

        let by_site =
            table.sort(["site"], SortMultipleOptions::default().with_maintain_order(true))?;
        let (mut of_source, mut app_numbers) = (Vec::new(), Vec::new());
        for subject in Subject::ALL {
            let sources = features.sources.table(subject);
            let members = by_site.numbers("cell")?.no_null_iter();
            of_source.push(Grouped::by(by_site.numbers(subject.id())?, sources.height(), members));
            app_numbers.push(numbers(sources, "app_number")?);
        }
        let market_apps = features.lazy().group_by([col("market")]).agg([col("app").first()]);
        let market_apps =
            numbers(&market_apps.sort(["market"], Default::default()).collect()?, "app")?;
        let count = |numbers: &[u32]| numbers.iter().max().map_or(0, |&last| last as usize + 1);
        let cells_by = |group: &str, groups: usize| -> Result<_> {
            Ok(Grouped::by(
                by_site.numbers(group)?,
                groups,
                by_site.numbers("cell")?.no_null_iter(),
            ))
        };
        Ok(Self {
            of_placement: cells_by("placement", count(&numbers(&table, "placement")?))?,
            of_app: cells_by("app", count(&market_apps))?,
            cells: cells.collect(),
            of_source,
            app_numbers,
            site_installs: numbers(features.sources.sites(), "installs")?,
            site_publishers: numbers(features.sources.sites(), "publisher_number")?,
            apps: count(&market_apps),
            market_apps,
            site_markets: count(&site_markets),
        })
    }

    pub(crate) fn all(&self) -> &[Cell] {
        &self.cells
    }

    pub(crate) fn get(&self, cell: u32) -> &Cell {
        &self.cells[cell as usize]
    }

    pub(crate) fn by(&self, subject: Subject) -> &Grouped<u32> {
        &self.of_source[subject as usize]
    }

    pub(crate) fn app_number(&self, source: SourceId) -> u32 {
        self.app_numbers[source.subject as usize][source.number as usize]
    }

    /// The cells, which must come site after site, in a run for each site.
    pub(crate) fn by_site<'c>(&self, cells: &'c [u32]) -> impl Iterator<Item = &'c [u32]> {
        cells.chunk_by(|&a, &b| self.get(a).site == self.get(b).site)
    }
}
