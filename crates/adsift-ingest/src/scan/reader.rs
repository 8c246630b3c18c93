//! From a row's cells to native values.

use std::borrow::Cow;
use std::ops::Range;

use adsift_core::country_code;
use adsift_core::ids::{is_withheld, is_zeroed};
use foldhash::HashMap;

use super::batch::RowBatch;
use super::categories::Codebook;
use super::reject::{RejectCause, missing};
use super::times::{RowTiming, TimeReader};
use crate::audit::{ReadNote, ReadNotes};
use crate::dialect::{Binding, ValueSource};
use crate::format::{RawRow, cell_hash};
use crate::model::{Field, FieldClass, RowKind};
use crate::parse::{self, Number, Precision};
use crate::plan::Notation;

const PLAUSIBLE_COST: Range<f64> = 0.0..1e12;

/// The categories that one file's cells were read as, so that each spelling is worked out once.
#[derive(Default)]
pub(super) struct KnownCells {
    /// By the hash of a field and a cell.
    codes: HashMap<u64, u32>,
    codebook: Codebook,
}

/// More than this would not stay in cache, and so save nothing.
pub(crate) const MAX_SHORTCUTS: usize = 100_000;

pub(crate) struct RowReader<'a> {
    pub(crate) binding: &'a Binding,
    pub(crate) notation: &'a Notation,
    pub(crate) notes: ReadNotes,
    pub(super) known: KnownCells,
    times: TimeReader<'a>,
}

impl<'a> RowReader<'a> {
    pub(super) fn new(binding: &'a Binding, notation: &'a Notation, known: KnownCells) -> Self {
        Self {
            binding,
            notation,
            known,
            notes: ReadNotes::default(),
            times: TimeReader::new(binding, notation),
        }
    }

    /// Runs `read`, and forgets what it noted unless `is_new` says otherwise.
    pub(crate) fn noting<T>(
        &mut self,
        is_new: impl Fn(ReadNote) -> bool,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let earlier = std::mem::take(&mut self.notes);
        let result = read(self);
        let mut noted = std::mem::replace(&mut self.notes, earlier);
        if !noted.is_empty() {
            noted.retain(is_new);
            self.notes.absorb(noted);
        }
        result
    }

    /// Drafts the row in the batch, with every field that is bound.
    pub(crate) fn record(
        &mut self,
        row: &RawRow,
        batch: &mut RowBatch,
    ) -> Result<RowTiming, RejectCause> {
        let mut timing = RowTiming { precision: Precision::Second, repeated: Vec::new() };
        let (binding, required) = (self.binding, self.binding.log.required());
        let mut recorded = binding.fields().iter().try_for_each(|&field| {
            match (field.class(), binding.sources(field)) {
                (FieldClass::Day, _) => {
                    self.times.record_day(row, field, batch, &mut self.notes)?
                }
                (FieldClass::Time, _) => {
                    self.times.record_time(row, field, batch, &mut timing, &mut self.notes)?
                }
                (_, &[ValueSource::Column(column)]) => self.record_cell(row, field, column, batch),
                _ => self.record_value(row, field, batch),
            }
            Ok(())
        });
        let is_needed = binding.has(required) || required != Field::DATE;
        if recorded.is_ok() && is_needed && !batch.draft().has(required) {
            recorded = Err(missing(required));
        }
        recorded.map(|()| timing).inspect_err(|_| batch.discard_draft())
    }

    #[inline(always)]
    pub(crate) fn own_time(&mut self, row: &RawRow) -> Result<i64, RejectCause> {
        self.times.own_time(row, &mut self.notes)
    }

    /// The usual case of [`Self::record_value`]: a field with one column.
    #[inline(always)]
    fn record_cell(&mut self, row: &RawRow, field: Field, column: usize, batch: &mut RowBatch) {
        let cell = row.text(column);
        match field.class() {
            _ if cell.is_empty() => {}
            FieldClass::Flag | FieldClass::Reinstall if matches!(cell, "true" | "false") => {
                batch.set_flag(field, cell == "true")
            }
            _ if batch.is_category(field) => {
                let key = cell_hash(cell, field.index());
                if let Some(&code) = self.known.codes.get(&key) {
                    batch.set_code(field, code);
                    return;
                }
                let noted = self.notes.count();
                let word = self.word(row, field).unwrap_or_default();
                let code = self.known.codebook.code(&word);
                batch.set_code(field, code);
                // A cell worth a note is read, and noted, on every row.
                if self.notes.count() == noted && self.known.codes.len() < MAX_SHORTCUTS {
                    self.known.codes.insert(key, code);
                }
            }
            FieldClass::Id | FieldClass::Address if is_plain(field.class(), cell) => {
                batch.set_text(field, cell)
            }
            _ => self.record_value(row, field, batch),
        }
    }

    /// The value of a field of text, in its native spelling.
    #[inline(always)]
    pub(crate) fn word<'r>(&mut self, row: &RawRow<'r>, field: Field) -> Option<Cow<'r, str>>
    where
        'a: 'r,
    {
        let (class, text) = (field.class(), self.text(row, field)?);
        if class == FieldClass::Country
            && (text.len() != 2 || !text.bytes().all(|b| b.is_ascii_alphabetic()))
        {
            if !parse::is_filler(&text) {
                self.notes.add(ReadNote::NotACountry(field), row.line);
            }
            return None;
        }
        let word = match text {
            Cow::Borrowed(text) => normalised(class, text),
            Cow::Owned(text) => Cow::Owned(normalised(class, &text).into_owned()),
        };
        (!word.is_empty()).then_some(word)
    }

    #[inline(never)]
    fn record_value(&mut self, row: &RawRow, field: Field, batch: &mut RowBatch) {
        let sources = self.binding.sources(field);
        let cells = || sources.iter().filter_map(|source| cell(source, row));
        let values = || cells().filter(|text| !parse::is_null(text));
        match field.class() {
            FieldClass::Reinstall => {
                let mut is_reinstall = None;
                for text in values().filter(|text| !parse::is_filler(text)) {
                    let said =
                        parse::parse_flag(&text).or_else(|| match RowKind::of_install(&text) {
                            RowKind::Unknown => None,
                            kind => {
                                Some(matches!(kind, RowKind::Reinstall | RowKind::REENGAGEMENT))
                            }
                        });
                    if said.is_none() {
                        self.notes.add_value(ReadNote::Unreadable(field), row.line, &text);
                    }
                    is_reinstall = is_reinstall.max(said);
                }
                is_reinstall.inspect(|&flag| batch.set_flag(field, flag));
            }
            FieldClass::TouchType => {
                let words = values().map(|text| parse::touch_type(&text).into_owned());
                // Where columns disagree, the word that accuses least wins.
                let telling = words.min_by_key(|word| match word.as_str() {
                    parse::PRELOAD | parse::VIEW => 0,
                    parse::CLICK => 2,
                    other if parse::is_filler(other) => 3,
                    _ => 1,
                });
                telling.inspect(|word| batch.set_text(field, word));
            }
            FieldClass::Joined => batch.set_text(field, &values().collect::<Vec<_>>().join("\t")),
            FieldClass::Count | FieldClass::Flag | FieldClass::Amount => {
                let failed_lookup = || cells().find(|text| text == "#N/A");
                if let Some(text) = self.text(row, field).or_else(failed_lookup)
                    && self.record_figure(row.line, field, &text, batch).is_none()
                {
                    self.notes.add_value(ReadNote::Unreadable(field), row.line, &text);
                }
            }
            _ => {
                self.word(row, field).inspect(|word| batch.set_text(field, word));
            }
        }
    }

    /// None if the text is no value of the field's type.
    fn record_figure(
        &mut self,
        line: u64,
        field: Field,
        text: &str,
        batch: &mut RowBatch,
    ) -> Option<()> {
        match field.class() {
            FieldClass::Count => batch.set_int(field, parse::parse_count(text)?),
            FieldClass::Flag => batch.set_flag(field, parse::parse_flag(text)?),
            _ => {
                let Number { value, is_guess } =
                    parse::parse_number(text, self.notation.decimal_comma)?;
                if is_guess {
                    self.notes.add(ReadNote::GuessedThousands(field), line);
                }
                if field == Field::COST && !PLAUSIBLE_COST.contains(&value) {
                    self.notes.add(ReadNote::ImpossibleCost, line);
                } else {
                    batch.set_float(field, value);
                }
                // A column of currencies outranks this, whether it is read before or after.
                if matches!(field, Field::COST | Field::REVENUE | Field::AMOUNT)
                    && !batch.draft().has(Field::CURRENCY)
                    && let Some(currency) = parse::currency_of(text)
                {
                    batch.set_text(Field::CURRENCY, currency);
                }
            }
        }
        Some(())
    }

    /// The first of the field's sources that has a value.
    #[inline(always)]
    pub(crate) fn text<'r>(&mut self, row: &RawRow<'r>, field: Field) -> Option<Cow<'r, str>>
    where
        'a: 'r,
    {
        if let &[ValueSource::Column(column)] = self.binding.sources(field) {
            match row.text(column) {
                "" => return None,
                cell if is_plain(field.class(), cell) => return Some(cell.into()),
                _ => {}
            }
        }
        self.checked_text(row, field)
    }

    #[inline(never)]
    fn checked_text<'r>(&mut self, row: &RawRow<'r>, field: Field) -> Option<Cow<'r, str>>
    where
        'a: 'r,
    {
        let (binding, class) = (self.binding, field.class());
        let mut withheld = None;
        for source in binding.sources(field) {
            let Some(text) = cell(source, row) else { continue };
            if parse::is_null(&text) {
                if field == Field::SITE && self.notation.site_names.iter().any(|name| *name == text)
                {
                    self.notes.add_value(ReadNote::NullAsName, row.line, &text);
                    return Some(text);
                }
                continue;
            }
            let is_id =
                matches!(class, FieldClass::Id | FieldClass::AdvertisingId | FieldClass::Address);
            let is_figure =
                matches!(class, FieldClass::Count | FieldClass::Amount | FieldClass::Flag);
            if parse::is_formula_error(&text) {
                self.notes.add_value(ReadNote::Unreadable(field), row.line, &text);
            } else if (is_id || class == FieldClass::Name) && parse::is_mangled(&text) {
                self.notes.add(ReadNote::Mangled(field), row.line);
            } else if class == FieldClass::AdvertisingId && is_zeroed(&text) && text.len() > 1 {
                withheld = Some(text);
            } else if !(is_id && is_withheld(&text)
                || (is_id || is_figure) && parse::is_filler(&text))
            {
                return Some(text);
            }
        }
        withheld
    }
}

#[inline(always)]
fn cell<'r>(source: &'r ValueSource, row: &RawRow<'r>) -> Option<Cow<'r, str>> {
    match source {
        ValueSource::Column(column) => Some(Cow::Borrowed(parse::unguarded(row.text(*column)))),
        other => part_of_cell(other, row),
    }
}

fn part_of_cell<'r>(source: &'r ValueSource, row: &RawRow<'r>) -> Option<Cow<'r, str>> {
    let text = source.column().map_or("", |column| row.text(column));
    match source {
        ValueSource::Column(_) => Some(Cow::Borrowed(text)),
        ValueSource::Floats(_) => Some(parse::whole_part(text).unwrap_or(text.into())),
        ValueSource::Packed(_) => {
            Some(parse::unpacked_address(text).map_or(text.into(), Cow::Owned))
        }
        ValueSource::Constant(constant) => Some(Cow::Borrowed(constant)),
        ValueSource::Parameter(_, key) => parse::parameter(text, key),
        ValueSource::Level(_, level) => {
            let part = text.contains("::").then(|| text.split("::").nth(*level))?;
            part.map(|part| Cow::Borrowed(part.trim()))
        }
    }
}

/// Empty for a word that means nothing is there.
#[inline]
fn normalised(class: FieldClass, text: &str) -> Cow<'_, str> {
    match class {
        FieldClass::AdvertisingId => parse::lower_case(text),
        FieldClass::Address => parse::address(text),
        FieldClass::Country if ["zz", "xx"].iter().any(|none| text.eq_ignore_ascii_case(none)) => {
            "".into()
        }
        FieldClass::Country => country_code(text),
        FieldClass::Currency if text.bytes().any(|b| b.is_ascii_lowercase()) => {
            text.to_uppercase().into()
        }
        FieldClass::Word => text.to_lowercase().into(),
        FieldClass::Receipt => parse::receipt(text).into(),
        FieldClass::Verification => parse::verification(text).into(),
        FieldClass::Platform
        | FieldClass::MatchType
        | FieldClass::Connection
        | FieldClass::VendorReason
            if parse::is_filler(text) =>
        {
            "".into()
        }
        FieldClass::Platform => parse::platform(text),
        FieldClass::TouchType => parse::touch_type(text),
        FieldClass::MatchType => parse::match_type(text),
        FieldClass::Connection => parse::connection_type(text),
        FieldClass::Version => parse::version(text),
        FieldClass::VendorReason => parse::vendor_reason(text).unwrap_or_default().into(),
        _ => text.into(),
    }
}

/// Whether the cell has its class's usual shape, which no null, filler, guard, macro, zeros, hash
/// of zeros or mangled number has.
#[inline(always)]
fn is_plain(class: FieldClass, cell: &str) -> bool {
    let bytes = cell.as_bytes();
    let is_an_id = || bytes[0].is_ascii_alphanumeric() && bytes[bytes.len() - 3] != b'+';
    match class {
        FieldClass::Id => (10..32).contains(&bytes.len()) && bytes[0] != b'0' && is_an_id(),
        FieldClass::AdvertisingId => bytes.len() == 36 && bytes[..8] != *b"00000000" && is_an_id(),
        FieldClass::Address => {
            let is_dotted =
                bytes.iter().fold(true, |all, byte| all & matches!(byte, b'.' | b'0'..=b'9'));
            is_dotted && matches!(bytes, [b'1'..=b'9', ..])
        }
        FieldClass::Country => matches!(bytes, [b'A'..=b'Z', b'A'..=b'Z']),
        _ => false,
    }
}
