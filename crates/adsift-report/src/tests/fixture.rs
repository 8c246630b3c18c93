//! A run's tables, built from a few lines about each site.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use adsift_core::MICROS_PER_DAY;
use adsift_core::manifest::Manifest;
use adsift_core::schema::{
    CLICK_COUNTS, CLUSTERS, FINDINGS, JUDGED_INSTALLS, SEGMENTS, SOURCE_KEY, Table,
};
use adsift_table::{conform, empty, list_column, stack, time_column, write_parquet};
use calamine::{Reader, Xlsx, open_workbook};
use polars::prelude::*;
use tempfile::TempDir;

use crate::claims::claim::Billing;
use crate::report::{Claimed, write_claims, write_reports};
use crate::settings::ReportSettings;
use crate::tables::results::{RunResults, StoreRecords};
use crate::tables::sources::{SourceKey, Tier};

/// 2026-03-01 12:00:00 UTC.
pub(super) const NOON: i64 = 1_772_366_400_000_000;

#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) key: SourceKey<'a>,
    pub(super) action: &'a str,
    pub(super) decision: Option<&'a str>,
    pub(super) honest: usize,
    pub(super) fraud: usize,
    /// How many of the fraudulent installs the vendor rejected.
    pub(super) rejected: usize,
    pub(super) score: i64,
    /// The points of the one finding on each fraudulent install.
    pub(super) points: i64,
    pub(super) reason: &'a str,
    /// Days after 2026-03-01.
    pub(super) day: i64,
    pub(super) cost: Option<(f64, &'a str)>,
}

/// A blocked site with 1 honest and 3 fraudulent installs at 2.50 USD.
pub(super) fn site<'a>(publisher: &'a str, tracker: &'a str, name: &'a str) -> Site<'a> {
    Site {
        key: SourceKey(["app", publisher, tracker, name].map(Some)),
        action: "block",
        decision: None,
        honest: 1,
        fraud: 3,
        rejected: 0,
        score: 80,
        points: 45,
        reason: "flat_tti",
        day: 0,
        cost: Some((2.5, "USD")),
    }
}

impl Site<'_> {
    pub(super) fn honest(self) -> Self {
        Self { action: "ok", fraud: 0, ..self }
    }

    pub(super) fn allowed(self) -> Self {
        Self { action: "ok", decision: Some("allow"), ..self }
    }

    fn named(&self, mut frame: DataFrame, table: &Table) -> DataFrame {
        for (column, name) in SOURCE_KEY.into_iter().zip(self.key.0) {
            frame.with_column(Column::new(column.into(), vec![name; frame.height()])).unwrap();
        }
        conform(&frame, table).unwrap()
    }

    fn installs(&self, number: usize) -> DataFrame {
        let rows = 0..self.fraud + self.honest;
        let each = |fraud, honest| {
            Vec::from_iter(rows.clone().map(|row| if row < self.fraud { fraud } else { honest }))
        };
        let mut frame = df! {
            "install_id" => Vec::from_iter(rows.clone().map(|row| format!("i{number}-{row}"))),
            "click_id" => Vec::from_iter(rows.clone().map(|row| format!("c{number}-{row}"))),
            "campaign" => vec![self.key.name(Tier::Tracker); rows.len()],
            "ip" => vec!["203.0.113.9"; rows.len()],
            "fraud_level" => each(Some("fraud"), Some("not_fraud")),
            "fraud_type" => each(Some("click_spam"), None),
            "credit_to" => each(Some("rival"), None),
            "fraud_score" => vec![self.score; rows.len()],
            "vendor_rejected" => Vec::from_iter(rows.clone().map(|row| row < self.rejected)),
            "cost" => vec![self.cost.map(|cost| cost.0); rows.len()],
            "currency" => vec![self.cost.map(|cost| cost.1); rows.len()],
        }
        .unwrap();
        frame
            .with_column(time_column(
                "install_time",
                rows.map(|_| Some(NOON + self.day * MICROS_PER_DAY)),
            ))
            .unwrap();
        self.named(frame, &JUDGED_INSTALLS)
    }

    fn findings(&self, number: usize) -> DataFrame {
        let frame = df! {
            "install_id" => Vec::from_iter((0..self.fraud).map(|row| format!("i{number}-{row}"))),
            "subject" => vec!["install"; self.fraud],
            "reason" => vec![self.reason; self.fraud],
            "points" => vec![self.points; self.fraud],
            "evidence" => vec!["Its click came 5 days early."; self.fraud],
        };
        self.named(frame.unwrap(), &FINDINGS)
    }
}

/// A tracker or publisher takes the action of its first site.
fn source_table(sites: &[Site<'_>], tier: Tier) -> DataFrame {
    let mut sources = BTreeMap::<_, Site<'_>>::new();
    for site in sites {
        let key = site.key.up_to(tier);
        let decision = site.decision.filter(|_| tier == Tier::Site);
        let source =
            sources.entry(key).or_insert(Site { key, decision, honest: 0, fraud: 0, ..*site });
        (source.honest, source.fraud) = (source.honest + site.honest, source.fraud + site.fraud);
    }
    let rows = sources.into_values().map(|source| {
        let mut frame = df! {
            "installs" => [(source.honest + source.fraud) as i64],
            "fraud" => [source.fraud as i64],
            "action" => [source.action],
            "assessed_action" => [source.action],
            "cost" => [source.cost.map(|cost| cost.0 * (source.honest + source.fraud) as f64)],
            "cost_at_risk" => [source.cost.map(|cost| cost.0 * source.fraud as f64)],
            "currency" => [source.cost.map(|cost| cost.1)],
            "decision" => [source.decision],
        }
        .unwrap();
        let reasons = [Some((source.fraud > 0).then_some("flat_tti"))];
        frame.with_column(list_column("reasons", reasons.into_iter())).unwrap();
        source.named(frame, tier.table())
    });
    stack(rows, tier.table()).unwrap()
}

pub(super) struct Run {
    pub(super) manifest: Manifest,
    pub(super) settings: ReportSettings,
    /// A store's blocks, if there is a store.
    pub(super) blocks: Option<DataFrame>,
    pub(super) claimed: DataFrame,
    pub(super) clusters: DataFrame,
    pub(super) paid_events: DataFrame,
    changes: DataFrame,
    pub(super) installs: DataFrame,
    pub(super) findings: DataFrame,
    pub(super) tiers: [DataFrame; 3],
    segments: DataFrame,
    click_counts: DataFrame,
}

impl Run {
    pub(super) fn of(sites: &[Site<'_>]) -> Self {
        let numbered = || sites.iter().enumerate();
        Self {
            manifest: Manifest::default(),
            settings: ReportSettings::default(),
            blocks: None,
            claimed: DataFrame::empty(),
            clusters: empty(&CLUSTERS),
            paid_events: empty(&adsift_core::schema::PAID_EVENTS),
            changes:
                df!("fraud_score_before" => [None::<i64>], "fraud_score_after" => [None::<i64>])
                    .unwrap(),
            installs: stack(numbered().map(|(n, site)| site.installs(n)), &JUDGED_INSTALLS)
                .unwrap(),
            findings: stack(numbered().map(|(n, site)| site.findings(n)), &FINDINGS).unwrap(),
            tiers: Tier::ALL.map(|tier| source_table(sites, tier)),
            segments: empty(&SEGMENTS),
            click_counts: empty(&CLICK_COUNTS),
        }
    }

    pub(super) fn results(&self) -> RunResults<'_> {
        let [publishers, trackers, sites] = &self.tiers;
        RunResults {
            manifest: &self.manifest,
            installs: &self.installs,
            findings: &self.findings,
            sites,
            trackers,
            publishers,
            segments: &self.segments,
            click_counts: &self.click_counts,
            clusters: &self.clusters,
            paid_events: &self.paid_events,
            store: self.blocks.as_ref().map(|blocks| StoreRecords {
                changes: &self.changes,
                blocks,
                claimed: &self.claimed,
                claimed_events: &self.paid_events,
            }),
        }
    }

    pub(super) fn write(&self, previous: Option<&Output>) -> Output {
        let folder = tempfile::tempdir().unwrap();
        let out = previous.map_or("out".as_ref(), |output| output.folder.path());
        let summary = write_reports(&self.results(), folder.path(), out, 0.2, &self.settings);
        let output = Output { folder, summary: summary.unwrap() };
        fs::write(output.path("manifest.json"), serde_json::to_vec(&self.manifest).unwrap())
            .unwrap();
        write_parquet(&output.path("findings.parquet"), &self.findings, &FINDINGS).unwrap();
        write_parquet(&output.path("clusters.parquet"), &self.clusters, &CLUSTERS).unwrap();
        output
    }

    pub(super) fn claim(&self, billing: Billing<'_>) -> (Output, DataFrame) {
        let folder = tempfile::tempdir().unwrap();
        let Claimed { installs, text, .. } =
            write_claims(&self.results(), billing, folder.path(), &self.settings).unwrap();
        (Output { folder, summary: text }, installs)
    }

    /// Gives every install the same value in a column.
    pub(super) fn set(&mut self, column: &str, value: &str) {
        let values = vec![value; self.installs.height()];
        self.installs.with_column(Column::new(column.into(), values)).unwrap();
    }
}

pub(super) struct Output {
    folder: TempDir,
    pub(super) summary: String,
}

impl Output {
    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(super) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every file at any depth under a folder, by its path from there.
    pub(super) fn files(&self, folder: &str) -> Vec<String> {
        fn walk(folder: &Path, prefix: &str) -> Vec<String> {
            let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
            let files = entries.flat_map(|entry| {
                let name = format!("{prefix}{}", entry.file_name().display());
                if entry.path().is_dir() {
                    walk(&entry.path(), &format!("{name}/"))
                } else {
                    vec![name]
                }
            });
            files.collect()
        }
        let mut files = walk(&self.path(folder), "");
        files.sort();
        files
    }

    pub(super) fn column(&self, file: &str, name: &str) -> Vec<String> {
        let mut csv = csv::Reader::from_path(self.path(file)).unwrap();
        let place = csv.headers().unwrap().iter().position(|header| header == name).unwrap();
        csv.records().map(|record| record.unwrap()[place].to_owned()).collect()
    }

    pub(super) fn workbook(&self, file: &str) -> Xlsx<std::io::BufReader<fs::File>> {
        open_workbook(self.path(file)).unwrap()
    }

    /// A worksheet's rows, each with its cells joined by `|`.
    pub(super) fn worksheet(&self, file: &str, name: &str) -> Vec<String> {
        let cells = self.workbook(file).worksheet_range(name).unwrap();
        let joined =
            |row: &[calamine::Data]| Vec::from_iter(row.iter().map(|c| c.to_string())).join("|");
        cells.rows().map(joined).collect()
    }
}
