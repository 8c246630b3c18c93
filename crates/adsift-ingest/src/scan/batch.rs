//! Rows held by column until their order is known.

use std::cmp::Ordering;

use super::categories::{Codebook, NO_CODE};
use crate::model::{Field, FieldClass, FieldSet};

const NULL: i64 = i64::MIN;

/// One field's values: texts, codes of categories, or numbers. Rows past the last value are null.
#[derive(Default, Clone)]
struct FieldValues {
    text: String,
    text_ends: Vec<u32>,
    codes: Vec<u32>,
    numbers: Vec<i64>,
}

impl FieldValues {
    #[inline]
    fn truncate(&mut self, rows: usize) {
        self.numbers.truncate(rows);
        self.codes.truncate(rows);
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
    /// The same for each row, in a batch of rows that were copied from others.
    files: Vec<usize>,
    fields: Vec<FieldValues>,
    categories: FieldSet,
    codebook: Codebook,
    rows: usize,
}

impl RowBatch {
    pub(crate) fn new(file: usize) -> Self {
        Self {
            file,
            files: Vec::new(),
            fields: vec![FieldValues::default(); Field::COUNT],
            categories: FieldSet::categories(),
            codebook: Codebook::default(),
            rows: 0,
        }
    }

    /// The fields that may have a value on some row.
    pub(super) fn filled(&self) -> FieldSet {
        let is_filled = |field: &Field| {
            let FieldValues { text, codes, numbers, .. } = &self.fields[field.index()];
            !(text.is_empty() && codes.is_empty() && numbers.is_empty())
        };
        Field::all().filter(is_filled).fold(FieldSet::default(), FieldSet::with)
    }

    #[inline]
    pub(super) fn is_category(&self, field: Field) -> bool {
        self.categories.holds(field)
    }

    /// Whether another block's rows may be added. Offsets into text have 32 bits.
    pub(crate) fn has_room(&self) -> bool {
        self.rows < 1 << 16 && self.fields.iter().all(|values| values.text.len() < 1 << 22)
    }

    pub(crate) fn row(&self, row: usize) -> BatchRow<'_> {
        BatchRow { batch: self, row }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = BatchRow<'_>> + Clone {
        (0..self.rows).map(|row| self.row(row))
    }

    /// The rows of all the batches, gathered without growing step by step.
    pub(crate) fn all_rows(batches: &[Self]) -> Vec<BatchRow<'_>> {
        let mut rows = Vec::with_capacity(batches.iter().map(|batch| batch.rows).sum());
        batches.iter().for_each(|batch| rows.extend(batch.rows()));
        rows
    }

    pub(crate) fn draft(&self) -> BatchRow<'_> {
        self.row(self.rows)
    }

    #[inline]
    pub(crate) fn set_text(&mut self, field: Field, text: &str) {
        if self.is_category(field) {
            return self.set_code(field, self.codebook.code(text));
        }
        let values = &mut self.fields[field.index()];
        if values.text_ends.len() != self.rows {
            values.truncate(self.rows);
            values.text_ends.resize(self.rows, values.text.len() as u32);
        }
        values.text.push_str(text);
        values.text_ends.push(values.text.len() as u32);
    }

    #[inline]
    pub(super) fn set_code(&mut self, field: Field, code: u32) {
        let codes = &mut self.fields[field.index()].codes;
        if codes.len() != self.rows {
            codes.resize(self.rows, NO_CODE);
        }
        codes.push(code);
    }

    #[inline]
    pub(crate) fn set_int(&mut self, field: Field, number: i64) {
        let numbers = &mut self.fields[field.index()].numbers;
        if numbers.len() != self.rows {
            numbers.resize(self.rows, NULL);
        }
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

    /// Makes the draft a copy of a row, which may be of any file.
    pub(crate) fn start_from(&mut self, row: BatchRow) {
        self.files.resize(self.rows, self.file);
        self.files.push(row.file());
        self.copy_from(row, Field::all());
    }

    /// Gives the draft another row's values in these fields, nulls included.
    pub(crate) fn copy_from(&mut self, row: BatchRow, fields: impl IntoIterator<Item = Field>) {
        for field in fields {
            match (row.text(field), row.int(field)) {
                (Some(text), _) => self.set_text(field, text),
                (_, Some(number)) => self.set_int(field, number),
                _ => self.clear(field),
            }
        }
    }

    pub(crate) fn fill(&mut self, field: Field, number: i64) {
        self.fields[field.index()].numbers = vec![number; self.rows];
    }

    /// Gives back what growing by doubling left unused.
    pub(crate) fn shrunk(mut self) -> Self {
        for values in &mut self.fields {
            values.text.shrink_to_fit();
            values.text_ends.shrink_to_fit();
            values.codes.shrink_to_fit();
            values.numbers.shrink_to_fit();
        }
        self
    }
}

/// One row of a batch.
#[derive(Clone, Copy)]
pub(crate) struct BatchRow<'a> {
    pub(super) batch: &'a RowBatch,
    row: usize,
}

impl<'a> BatchRow<'a> {
    pub(crate) fn file(self) -> usize {
        self.batch.files.get(self.row).copied().unwrap_or(self.batch.file)
    }

    /// Equal only for the same row of the same batch.
    pub(crate) fn identity(self) -> (usize, usize) {
        (std::ptr::from_ref(self.batch).addr(), self.row)
    }

    #[inline]
    pub(crate) fn text(self, field: Field) -> Option<&'a str> {
        let values = &self.batch.fields[field.index()];
        let Some(&end) = values.text_ends.get(self.row) else {
            return self.batch.codebook.text(*values.codes.get(self.row)?);
        };
        let end = end as usize;
        let start = self.row.checked_sub(1).map_or(0, |before| values.text_ends[before] as usize);
        (start < end).then(|| &values.text[start..end])
    }

    #[inline]
    pub(super) fn code(self, field: Field) -> u32 {
        self.batch.fields[field.index()].codes.get(self.row).copied().unwrap_or(NO_CODE)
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
        self.code(field) != NO_CODE || self.int(field).is_some() || self.text(field).is_some()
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
