//! Some consecutive rows of a file.

use adsift_core::Result;

use super::columns::ColumnBlock;
use super::delimited::Delimited;
use super::json::Json;
use super::row::{RawRow, RowPosition, RowVisitor};

pub(crate) struct RowBlock<'a> {
    /// For each column, whether it will be asked for.
    pub(super) wanted: &'a [bool],
    pub(crate) first_line: u64,
    pub(super) content: BlockContent<'a>,
}

pub(super) enum BlockContent<'a> {
    Delimited(&'a Delimited, &'a str),
    Json(&'a Json, &'a str),
    Columns(&'a ColumnBlock),
}

impl<'a> RowBlock<'a> {
    pub(super) fn of_columns(columns: &'a ColumnBlock, wanted: &'a [bool]) -> Self {
        Self { wanted, first_line: columns.first_line, content: BlockContent::Columns(columns) }
    }

    #[inline]
    pub(crate) fn for_each(&self, mut visit: impl RowVisitor) -> Result<()> {
        match self.content {
            BlockContent::Delimited(delimited, text) => {
                delimited.for_each(text, self.first_line, self.wanted, visit)
            }
            BlockContent::Json(json, text) => {
                json.for_each(text, self.first_line, self.wanted, visit)
            }
            BlockContent::Columns(columns) => {
                (0..columns.rows).try_for_each(|row| visit(Ok(&RawRow::in_columns(columns, row))))
            }
        }
    }

    /// Visits one row again.
    pub(crate) fn revisit(&self, place: RowPosition, mut visit: impl RowVisitor) -> Result<()> {
        let extent = place.start as usize..place.end as usize;
        let content = match self.content {
            BlockContent::Delimited(delimited, text) => {
                BlockContent::Delimited(delimited, &text[extent])
            }
            BlockContent::Json(json, text) => BlockContent::Json(json, &text[extent]),
            BlockContent::Columns(columns) => {
                return visit(Ok(&RawRow::in_columns(columns, extent.start)));
            }
        };
        RowBlock { first_line: place.line, content, ..*self }.for_each(visit)
    }

    pub(crate) fn columns(&self) -> Option<&'a ColumnBlock> {
        match self.content {
            BlockContent::Columns(columns) => Some(columns),
            _ => None,
        }
    }
}
