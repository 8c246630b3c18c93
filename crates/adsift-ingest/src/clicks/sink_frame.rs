//! Every click of a block as a frame, for a caller that keeps them all.

use std::borrow::Borrow;

use adsift_core::Result;
use adsift_core::ids::is_zeroed;
use adsift_core::schema::TOUCHES;
use adsift_table::time_column;
use polars::prelude::{Column, DataFrame, DataType, IntoColumn, StringChunkedBuilder};

use crate::dialect::Binding;
use crate::format::RawRow;
use crate::model::{Field, Log};
use crate::scan::{RowReader, coded_column};

/// Only the source's names are categories. Other texts may differ on every click, and a category
/// is never forgotten.
pub(super) struct SinkFrame {
    times: Vec<i64>,
    /// The bound columns other than the time and the source.
    details: Vec<(Field, StringChunkedBuilder)>,
}

impl SinkFrame {
    pub(super) fn new(binding: &Binding) -> Self {
        let is_detail = |field: &Field| {
            binding.has(*field) && *field != Field::CLICK_TIME && !Field::SOURCE.contains(field)
        };
        let builder = |field: Field| (field, StringChunkedBuilder::new(field.name().into(), 4_096));
        let details = Log::Clicks.native_fields().filter(is_detail).map(builder).collect();
        Self { times: Vec::new(), details }
    }

    /// Adds a click for each time, a field at a time. `row_at` gives the row of each.
    #[inline(always)]
    pub(super) fn extend<'r, R: Borrow<RawRow<'r>>>(
        &mut self,
        times: &[i64],
        reader: &mut RowReader,
        row_at: impl Fn(usize) -> R,
    ) {
        self.times.extend(times);
        // What is worth a note is noted where clicks are counted, with or without a sink.
        let notes = std::mem::take(&mut reader.notes);
        for (field, texts) in &mut self.details {
            let is_known = |id: &&str| *field != Field::ADVERTISING_ID || !is_zeroed(id);
            for row in (0..times.len()).map(&row_at) {
                texts.append_option(reader.word(row.borrow(), *field).as_deref().filter(is_known));
            }
        }
        reader.notes = notes;
    }

    /// `sources` are the codes of each click's source.
    pub(super) fn finish(
        self,
        sources: impl Iterator<Item = [u32; 4]> + Clone,
    ) -> Result<DataFrame> {
        let rows = self.times.len();
        let mut filled =
            vec![time_column(Field::CLICK_TIME.name(), self.times.into_iter().map(Some))];
        for (level, field) in Field::SOURCE.into_iter().enumerate() {
            filled.push(coded_column(
                field.name(),
                sources.clone().map(|codes| codes[level]).collect(),
            ));
        }
        filled.extend(self.details.into_iter().map(|(_, texts)| texts.finish().into_column()));
        let columns = TOUCHES.columns().map(|declared| {
            let own = filled.iter().find(|column| column.name() == declared.name).cloned();
            own.unwrap_or_else(|| Column::full_null(declared.name.into(), rows, &DataType::String))
        });
        Ok(DataFrame::new(rows, columns.collect())?)
    }
}
