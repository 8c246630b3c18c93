//! Rows held by column until their order is known, and then made into a frame.

use std::cmp::Ordering;

use adsift_core::Result;
use adsift_core::schema::{self, Kind, Table};
use adsift_table::{data_type, date_column, time_column};
use polars::prelude::{
    BooleanChunked, Column, DataFrame, Float64Chunked, Int64Chunked, IntoColumn, NewChunkedArray,
    StringChunked,
};
use rayon::prelude::*;

use crate::model::{Field, FieldClass};

const NULL: i64 = i64::MIN;

/// One field's values: texts or numbers. Rows past the last value are null.
#[derive(Default, Clone)]
struct FieldValues {
    text: String,
    text_ends: Vec<u32>,
    numbers: Vec<i64>,
}

impl FieldValues {
    #[inline]
    fn truncate(&mut self, rows: usize) {
        self.numbers.truncate(rows);
        if self.text_ends.len() > rows {
            self.text_ends.truncate(rows);
            self.text.truncate(self.text_ends.last().map_or(0, |&end| end as usize));
        }
    }
}

/// Some kept rows of one file, and one more being drafted.
pub(crate) struct RowBatch {
    /// Which of a log's files it came from.
    pub(crate) file: usize,
    fields: Vec<FieldValues>,
    rows: usize,
}

impl RowBatch {
    pub(crate) fn new(file: usize) -> Self {
        Self { file, fields: vec![FieldValues::default(); Field::COUNT], rows: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows
    }

    /// Whether another block's rows may be added. Offsets into text have 32 bits.
    pub(crate) fn has_room(&self) -> bool {
        self.rows < 1 << 16 && self.fields.iter().all(|values| values.text.len() < 1 << 22)
    }

    pub(crate) fn row(&self, row: usize) -> BatchRow<'_> {
        BatchRow { batch: self, row }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = BatchRow<'_>> {
        (0..self.rows).map(|row| self.row(row))
    }

    pub(crate) fn draft(&self) -> BatchRow<'_> {
        self.row(self.rows)
    }

    #[inline]
    pub(crate) fn set_text(&mut self, field: Field, text: &str) {
        let values = &mut self.fields[field.index()];
        if values.text_ends.len() != self.rows {
            values.truncate(self.rows);
            values.text_ends.resize(self.rows, values.text.len() as u32);
        }
        values.text.push_str(text);
        values.text_ends.push(values.text.len() as u32);
    }

    #[inline]
    pub(crate) fn set_int(&mut self, field: Field, number: i64) {
        let numbers = &mut self.fields[field.index()].numbers;
        numbers.resize(self.rows, NULL);
        numbers.push(number);
    }

    /// Adding zero turns -0.0, whose bits are those of null, into 0.0.
    pub(crate) fn set_float(&mut self, field: Field, number: f64) {
        self.set_int(field, (number + 0.0).to_bits().cast_signed());
    }

    pub(crate) fn set_flag(&mut self, field: Field, flag: bool) {
        self.set_int(field, flag.into());
    }

    pub(crate) fn clear(&mut self, field: Field) {
        self.fields[field.index()].truncate(self.rows);
    }

    pub(crate) fn keep_draft(&mut self) {
        self.rows += 1;
    }

    pub(crate) fn discard_draft(&mut self) {
        Field::all().for_each(|field| self.clear(field));
    }

    pub(crate) fn draft_copy_of(&mut self, record: BatchRow) {
        for field in Field::all() {
            if let Some(text) = record.text(field) {
                self.set_text(field, text);
            } else if let Some(number) = record.int(field) {
                self.set_int(field, number);
            }
        }
    }

    pub(crate) fn fill(&mut self, field: Field, number: i64) {
        self.fields[field.index()].numbers = vec![number; self.rows];
    }

    /// Gives back what growing by doubling left unused.
    pub(crate) fn shrunk(mut self) -> Self {
        self.fields.iter_mut().for_each(|values| values.text.shrink_to_fit());
        self
    }
}

/// One row of a batch.
#[derive(Clone, Copy)]
pub(crate) struct BatchRow<'a> {
    batch: &'a RowBatch,
    row: usize,
}

impl<'a> BatchRow<'a> {
    pub(crate) fn file(self) -> usize {
        self.batch.file
    }

    #[inline]
    pub(crate) fn text(self, field: Field) -> Option<&'a str> {
        let values = &self.batch.fields[field.index()];
        let end = *values.text_ends.get(self.row)? as usize;
        let start = self.row.checked_sub(1).map_or(0, |before| values.text_ends[before] as usize);
        (start < end).then(|| &values.text[start..end])
    }

    #[inline]
    pub(crate) fn int(self, field: Field) -> Option<i64> {
        self.batch.fields[field.index()].numbers.get(self.row).copied().filter(|&n| n != NULL)
    }

    pub(crate) fn float(self, field: Field) -> Option<f64> {
        self.int(field).map(|bits| f64::from_bits(bits.cast_unsigned()))
    }

    pub(crate) fn flag(self, field: Field) -> Option<bool> {
        self.int(field).map(|number| number != 0)
    }

    #[inline]
    pub(crate) fn has(self, field: Field) -> bool {
        self.int(field).is_some() || self.text(field).is_some()
    }

    /// Field by field, nulls first, as Polars sorts.
    pub(crate) fn compare(self, other: Self, fields: &[Field]) -> Ordering {
        let mut orders = fields.iter().map(|&field| {
            let by_number = match field.class() {
                FieldClass::Amount => {
                    self.float(field).partial_cmp(&other.float(field)).unwrap_or(Ordering::Equal)
                }
                _ => self.int(field).cmp(&other.int(field)),
            };
            by_number.then_with(|| self.text(field).cmp(&other.text(field)))
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}

/// Sorts by `key` and then by the fields. Equal rows keep their order, which is that of the files.
pub(crate) fn sorted_rows<'a>(
    records: impl Iterator<Item = BatchRow<'a>>,
    key: impl Fn(BatchRow) -> i64 + Sync,
    fields: &[Field],
) -> Vec<BatchRow<'a>> {
    sorted_with_keys(records, key, fields).into_iter().map(|(_, record)| record).collect()
}

pub(crate) fn sorted_with_keys<'a>(
    records: impl Iterator<Item = BatchRow<'a>>,
    key: impl Fn(BatchRow) -> i64 + Sync,
    fields: &[Field],
) -> Vec<(i64, BatchRow<'a>)> {
    let mut keyed: Vec<(i64, BatchRow)> = records.map(|record| (0, record)).collect();
    keyed.par_iter_mut().for_each(|(own, record)| *own = key(*record));
    keyed.par_sort_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.compare(b.1, fields)));
    keyed
}

/// The records as the table, in the order given.
pub(crate) fn frame_of(records: &[BatchRow], table: &Table) -> Result<DataFrame> {
    let declared: Vec<_> = table.columns().collect();
    let columns = declared.par_iter().with_max_len(1).map(|declared| column(records, declared));
    Ok(DataFrame::new(records.len(), columns.collect())?)
}

fn column(records: &[BatchRow], declared: &schema::Column) -> Column {
    let (name, rows) = (declared.name, records.iter());
    let filled = Field::named(name).filter(|&field| records.iter().any(|record| record.has(field)));
    let Some(field) = filled else {
        return Column::full_null(name.into(), records.len(), &data_type(declared.kind));
    };
    match declared.kind {
        Kind::Time => time_column(name, rows.map(|row| row.int(field))),
        Kind::Date => date_column(name, rows.map(|row| row.int(field).map(|day| day as i32))),
        Kind::Int => Int64Chunked::from_iter_options(name.into(), rows.map(|row| row.int(field)))
            .into_column(),
        Kind::Float => {
            Float64Chunked::from_iter_options(name.into(), rows.map(|row| row.float(field)))
                .into_column()
        }
        Kind::Flag => {
            BooleanChunked::from_iter_options(name.into(), rows.map(|row| row.flag(field)))
                .into_column()
        }
        Kind::Text | Kind::Category | Kind::TextList => {
            StringChunked::from_iter_options(name.into(), rows.map(|row| row.text(field)))
                .into_column()
        }
    }
}
