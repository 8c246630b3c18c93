//! What a file's first rows show of how it writes times, numbers, ids and missing values.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::MICROS_PER_SECOND;
use adsift_core::ids::is_zeroed;

use crate::dialect::{Binding, ValueSource};
use crate::format::{RawRow, RawTable};
use crate::model::{Field, FieldClass};
use crate::parse::{Zone, decimal_mark_of, is_null, parse_time, unpacked_address, whole_part};

const IDS: &[FieldClass] = &[FieldClass::Name, FieldClass::Id, FieldClass::Address];
pub(super) const TIMES: &[FieldClass] = &[FieldClass::Time, FieldClass::Day];

/// Ways of writing nothing that a site may also be named.
const POSSIBLE_NAMES: [&str; 3] = ["None", "null", "Null"];

pub(super) fn columns_of(
    binding: &Binding,
    classes: &'static [FieldClass],
) -> impl Iterator<Item = usize> {
    let fields = binding.fields().iter().filter(|field| classes.contains(&field.class()));
    fields.flat_map(|&field| binding.columns(field))
}

#[derive(Default)]
pub(super) struct NotationClues {
    pub(super) has_year_last: bool,
    /// A date such as `26-11-09`, whose year could be at either end.
    short_date: Option<String>,
    pub(super) decimal_mark: Option<char>,
    /// An amount such as `1.234`, which says nothing by itself.
    pub(super) has_open_dot: bool,
    /// The first local reading that has its twin in UTC, and the offset between them.
    pub(super) offset: Option<(i64, Zone)>,
    /// For each field of ids and its column, whether every value so far is like `280.0`.
    are_floats: BTreeMap<(Field, usize), bool>,
    /// The same for addresses, and whether every value so far unpacks to one.
    are_packed: BTreeMap<(Field, usize), bool>,
    /// The possible names that fill other columns than the site's.
    null_words: BTreeSet<&'static str>,
    has_empty_site: bool,
}

impl NotationClues {
    pub(super) fn note(&mut self, row: &RawRow, binding: &Binding) {
        self.has_year_last |= columns_of(binding, TIMES).any(|at| has_year_last(row.text(at)));
        if self.has_year_last && self.short_date.is_none() {
            let mut dates =
                columns_of(binding, TIMES).filter_map(|at| row.text(at).split([' ', 'T']).next());
            self.short_date =
                dates.find(|date| date.split('-').map(str::len).eq([2, 2, 2])).map(str::to_owned);
        }
        for amount in columns_of(binding, &[FieldClass::Amount]).map(|at| row.text(at)) {
            self.decimal_mark = self.decimal_mark.or_else(|| decimal_mark_of(amount));
            self.has_open_dot |= amount.contains('.');
        }
        for &field in binding.fields() {
            binding.columns(field).for_each(|column| self.note_cell(row, binding, field, column));
        }
    }

    fn note_cell(&mut self, row: &RawRow, binding: &Binding, field: Field, column: usize) {
        let text = row.text(column);
        if is_null(text) {
            if binding.columns(Field::SITE).any(|site| site == column) {
                self.has_empty_site |= text.is_empty();
            } else {
                self.null_words.extend(POSSIBLE_NAMES.into_iter().find(|&name| name == text));
            }
        } else if IDS.contains(&field.class()) {
            *self.are_floats.entry((field, column)).or_insert(true) &= whole_part(text).is_some();
            if field.class() == FieldClass::Address && !is_zeroed(text) {
                let is_packed = self.are_packed.entry((field, column)).or_insert(true);
                *is_packed = *is_packed && unpacked_address(text).is_some();
            }
        }
    }

    pub(super) fn note_offset(&mut self, row: &RawRow, pair: Option<[usize; 2]>) {
        self.offset = self.offset.or_else(|| shown_zone(row, pair?));
    }

    pub(super) fn short_date(&self) -> Option<&str> {
        self.short_date.as_deref()
    }

    /// A word is a name unless the vendor, or this file's other columns, use it for no value.
    pub(super) fn site_names(&self, vendors_nulls: &[&str]) -> Vec<&'static str> {
        let is_name = |word: &&'static str| {
            !vendors_nulls.contains(word)
                && (self.has_empty_site || !self.null_words.contains(word))
        };
        POSSIBLE_NAMES.into_iter().filter(is_name).collect()
    }

    /// Columns whose ids would not match the same ids in other files, how to read them, and a warning.
    pub(super) fn disguised_ids(
        &self,
        table: &RawTable,
    ) -> Vec<(Field, ValueSource, Option<String>)> {
        let floats = self.are_floats.iter().filter(|&(_, &all)| all).map(|(&(field, at), _)| {
            let warning =
                format!("the ids in `{}` all end in `.0`, which was dropped", table.header[at]);
            (field, ValueSource::Floats(at), Some(warning))
        });
        let stored = self.are_packed.iter().filter(|&(&(_, at), _)| table.may_pack_addresses(at));
        let packed = stored.map(|(&(field, at), &all)| {
            if all {
                return (field, ValueSource::Packed(at), None);
            }
            let warning = format!(
                "`{}` holds numbers or bytes that are not all addresses, so they were read as codes. \
                 If they are addresses, export them as text",
                table.header[at]
            );
            (field, ValueSource::Column(at), Some(warning))
        });
        floats.chain(packed).collect()
    }
}

pub(super) fn has_year_last(text: &str) -> bool {
    let mut parts = text.splitn(3, ['/', '-', '.']);
    let mut is_short_number =
        || parts.next().is_some_and(|p| p.len() <= 2 && p.parse::<u8>().is_ok());
    is_short_number() && is_short_number()
}

/// A row's local reading, and how far it is ahead of its twin in UTC.
pub(super) fn shown_zone(row: &RawRow, pair: [usize; 2]) -> Option<(i64, Zone)> {
    const STEP: i64 = 15 * 60;
    const MAX_OFFSET: i64 = 14 * 3_600;
    let [utc, local] = pair.map(|column| {
        let stored = row.stored_time(column).map(|time| (time.micros, time.is_utc));
        let written = || parse_time(row.text(column), None).ok();
        stored.or_else(|| written().map(|time| (time.clock, time.zone.is_some())))
    });
    let ((utc, _), (local, has_zone)) = (utc.filter(|&(clock, _)| clock > 0)?, local?);
    let seconds = local.saturating_sub(utc) / MICROS_PER_SECOND;
    // Either may be cut to the minute.
    let offset = (seconds + STEP / 2).div_euclid(STEP) * STEP;
    (!has_zone && (seconds - offset).abs() < 60 && offset.abs() <= MAX_OFFSET)
        .then_some((local, Zone::Fixed(offset as i32)))
}
