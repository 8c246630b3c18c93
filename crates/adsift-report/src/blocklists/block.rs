//! One entry of a blocklist, and the table of them all.

use adsift_core::schema::{SOURCE_KEY, Table};
use adsift_core::{Result, columns};
use adsift_table::{FrameExt, conform, list_column};
use chrono::NaiveDate;
use polars::prelude::*;

use crate::tables::sources::{KeyColumns, SourceKey, Tier};

pub const BLOCKLIST: Table = Table {
    name: "blocks",
    description: "One row per source on a blocklist, or just taken off one.",
    parts: &[columns! {
        subject: Text = "`site`, `tracker` or `publisher`.",
        app_id: Text = "The app for which it was blocked; null for any.",
        publisher: Text = "The ad network.",
        tracker: Text = "The tracker. A site is blocked under all of its publisher's trackers.",
        site: Text = "The site; null for a tracker or publisher.",
        status: Text = "`added`, `standing` or `removed`, against the last earlier day; null without a store.",
        since: Date = "The day on which the block began; null without a store.",
        origin: Text = "`evidence`; `history` where it built up over more days than one window; or `decision` where ad-ops recorded one.",
        installs: Int = "Its installs when the evidence last blocked it.",
        fraud_installs: Int = "The fraudulent ones among them.",
        reasons: TextList = "The reasons raised on it then.",
    }],
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum BlockStatus {
    Standing,
    Added,
    Removed,
}

#[derive(Debug, Clone)]
pub(crate) struct Block<'a> {
    pub(crate) tier: Tier,
    pub(crate) key: SourceKey<'a>,
    pub(crate) status: BlockStatus,
    pub(crate) since: Option<NaiveDate>,
    pub(crate) is_decision: bool,
    pub(crate) installs: Option<i64>,
    pub(crate) fraud_installs: Option<i64>,
    pub(crate) reasons: Vec<&'a str>,
}

impl<'a> Block<'a> {
    pub(crate) fn all_in(frame: &'a DataFrame) -> Result<Vec<Self>> {
        let (subjects, keys) = (frame.text("subject")?, KeyColumns::of(frame));
        let (statuses, origins) = (frame.text("status")?, frame.text("origin")?);
        let (installs, fraud) = (frame.ints("installs")?, frame.ints("fraud_installs")?);
        let days = frame.dates("since")?;
        let block = |(row, reasons)| {
            Some(Self {
                tier: Tier::from_id(subjects.get(row)?)?,
                key: keys.get(row),
                status: match statuses.get(row) {
                    Some("added") => BlockStatus::Added,
                    Some("removed") => BlockStatus::Removed,
                    _ => BlockStatus::Standing,
                },
                since: days.get(row).and_then(NaiveDate::from_epoch_days),
                is_decision: origins.get(row) == Some("decision"),
                installs: installs.get(row),
                fraud_installs: fraud.get(row),
                reasons,
            })
        };
        Ok(frame.lists("reasons")?.into_iter().enumerate().filter_map(block).collect())
    }

    /// The blocks in the schema of [`BLOCKLIST`], without the status that only a store vouches for.
    pub(crate) fn frame(blocks: &[Self]) -> Result<DataFrame> {
        let origin = |block: &Self| if block.is_decision { "decision" } else { "evidence" };
        let mut frame = df! {
            "subject" => Vec::from_iter(blocks.iter().map(|block| block.tier.id())),
            "origin" => Vec::from_iter(blocks.iter().map(origin)),
            "installs" => Vec::from_iter(blocks.iter().map(|block| block.installs)),
            "fraud_installs" => Vec::from_iter(blocks.iter().map(|block| block.fraud_installs)),
        }?;
        for (part, name) in SOURCE_KEY.into_iter().enumerate() {
            let names = Vec::from_iter(blocks.iter().map(|block| block.key.0[part]));
            frame.with_column(Column::new(name.into(), names))?;
        }
        let reasons = blocks.iter().map(|block| Some(block.reasons.iter().copied()));
        frame.with_column(list_column("reasons", reasons))?;
        Ok(conform(&frame, &BLOCKLIST)?)
    }
}
