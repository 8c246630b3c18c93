//! The logs, whole or split by the day on which their rows arrived.

use std::ops::Range;
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};
use chrono::Days;

use super::disk::create_folder;
use super::file::ChunkedLog;
use super::native::{self, LogColumn};
use super::{truth, vendor};
use crate::plan::{ClickFormat, Layout, Plan};
use crate::traffic::all::Traffic;
use crate::traffic::clicks::Clicks;
use crate::traffic::events::Event;
use crate::world::roster::paid_sites;

const ROWS_PER_CHUNK: usize = 50_000;

/// What was written. A daily split has one file of each log for each day.
#[derive(Debug, Clone, Default)]
pub struct Files {
    pub installs: Vec<PathBuf>,
    pub clicks: Vec<PathBuf>,
    pub events: Vec<PathBuf>,
    pub signals: Vec<PathBuf>,
    pub orders: Vec<PathBuf>,
    /// Values for `--intel`: a path, or `kind=path`.
    pub intel: Vec<PathBuf>,
    /// The folder of `sites.csv` and `installs.parquet`.
    pub truth: PathBuf,
    pub rows: RowCounts,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RowCounts {
    pub installs: u64,
    pub clicks: u64,
    pub events: u64,
    pub signals: u64,
    /// Paid site ids, rotated ones included.
    pub sites: u64,
}

pub(crate) fn write(traffic: &Traffic, plan: &Plan, dir: &Path) -> Result<Files> {
    let mut files = Files { truth: dir.join("truth"), ..Files::default() };
    files.rows.sites = paid_sites(traffic.sites).count() as u64;
    let days = traffic.period.days;
    if plan.daily {
        for day in 0..days {
            let folder = dir.join((plan.start + Days::new(day.into())).to_string());
            ExportDelivery { plan, folder: &folder, days: day..day + 1 }
                .write(traffic, &mut files)?;
        }
    } else {
        ExportDelivery { plan, folder: dir, days: 0..days }.write(traffic, &mut files)?;
    }
    files.intel = truth::write_intel(traffic.sites, &dir.join("intel"), plan.all_columns)?;
    truth::write_truth(traffic, &files.truth)?;
    Ok(files)
}

/// One file of each log, with the rows that arrived on some days.
struct ExportDelivery<'a> {
    plan: &'a Plan,
    folder: &'a Path,
    days: Range<u32>,
}

impl ExportDelivery<'_> {
    fn write(&self, traffic: &Traffic, files: &mut Files) -> Result<()> {
        create_folder(self.folder)?;
        let Plan { layout, all_columns, .. } = *self.plan;
        let Files { installs, clicks, events, signals, orders, rows, .. } = files;
        let path = self.add_csv("installs", installs);
        rows.installs +=
            self.write_rows(path, vendor::installs(self.plan), layout, traffic.installs, |row| {
                row.arrival
            })?;
        let path = self.add_csv("events", events);
        rows.events +=
            self.write_rows(path, vendor::events(self.plan), layout, &traffic.events, |row| {
                row.arrival
            })?;
        let (path, columns) = (self.add_csv("signals", signals), native::signals(all_columns));
        rows.signals +=
            self.write_rows(path, columns, Layout::Native, &traffic.signals, |row| {
                row.install.arrival
            })?;
        if self.plan.paid_events {
            // Other events never arrive as orders.
            let day = |row: &Event| {
                row.purchase.and_then(|purchase| purchase.status).map_or(u32::MAX, |_| row.arrival)
            };
            self.write_rows(
                self.add_csv("orders", orders),
                native::orders(),
                Layout::Native,
                &traffic.events,
                day,
            )?;
        }
        rows.clicks += self.write_clicks(&traffic.clicks, clicks)?;
        Ok(())
    }

    fn add_csv(&self, log: &str, paths: &mut Vec<PathBuf>) -> PathBuf {
        let path =
            self.folder.join(log).with_extension(if self.plan.gzip { "csv.gz" } else { "csv" });
        paths.push(path.clone());
        path
    }

    fn write_rows<R: Sync>(
        &self,
        path: PathBuf,
        columns: Vec<LogColumn<R>>,
        layout: Layout,
        rows: &[R],
        arrival: fn(&R) -> u32,
    ) -> Result<u64> {
        let arrived: Vec<&R> =
            rows.iter().filter(|row| self.days.contains(&arrival(row))).collect();
        let chunks: Vec<&[&R]> = arrived.chunks(ROWS_PER_CHUNK).collect();
        let log = ChunkedLog {
            columns: &columns,
            layout,
            chunks: chunks.len(),
            chunk: &|index| chunks[index].to_vec(),
        };
        log.write_csv(&path, self.plan.gzip).map_err(|error| Error::io(&path, "write it", &error))
    }

    fn write_clicks(&self, clicks: &Clicks, paths: &mut Vec<PathBuf>) -> Result<u64> {
        let of_day = |day| (0..clicks.chunks_in(day)).map(move |index| (day, index));
        let chunks: Vec<(u32, u64)> = self.days.clone().flat_map(of_day).collect();
        let log = ChunkedLog {
            columns: &vendor::clicks(self.plan),
            layout: self.plan.layout,
            chunks: chunks.len(),
            chunk: &|index| clicks.chunk(chunks[index].0, chunks[index].1),
        };
        let (written, path) = match self.plan.click_format {
            ClickFormat::Csv => {
                let path = self.add_csv("clicks", paths);
                (log.write_csv(&path, self.plan.gzip), path)
            }
            ClickFormat::Parquet => {
                let path = self.folder.join("clicks.parquet");
                paths.push(path.clone());
                (log.write_parquet(&path, "click_time"), path)
            }
        };
        written.map_err(|error| Error::io(path, "write it", &error))
    }
}
