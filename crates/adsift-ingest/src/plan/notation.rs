//! How one file writes its times and numbers: zone, order of day and month, decimal mark.

use std::collections::BTreeMap;

use adsift_core::{Error, Result};

use crate::dialect::{Binding, Header, by_folders};
use crate::format::{RawRow, RawTable, RowBlock};
use crate::model::{Field, FieldClass};
use crate::options::InputSettings;
use crate::parse::{DateOrder, TimeFault, Zone, decimal_mark_of, is_null, parse_time, whole_part};

pub(crate) struct Notation {
    /// The zone of times that carry no offset, and what says so.
    pub(crate) zone: (Zone, &'static str),
    /// The same for each column, since a header may give one its own.
    pub(crate) zones: Vec<Zone>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal_comma: Option<bool>,
}

fn columns_of(binding: &Binding, classes: &'static [FieldClass]) -> impl Iterator<Item = usize> {
    let fields = binding.fields().iter().filter(|field| classes.contains(&field.class()));
    fields.flat_map(|&field| binding.columns(field))
}

const IDS: &[FieldClass] = &[FieldClass::Name, FieldClass::Id, FieldClass::Address];
const TIMES: &[FieldClass] = &[FieldClass::Time, FieldClass::Day];

impl Notation {
    /// What the settings, the path and the header say, with any warning about it.
    pub(crate) fn new(
        table: &RawTable,
        bindings: &[Binding],
        settings: &InputSettings,
    ) -> Result<(Self, Vec<String>)> {
        let name = table.file.name();
        let why_utc = by_folders(|layout| (layout.why_utc)(name));
        let mut warnings = Vec::new();
        let zone = match (why_utc, settings.zone()?, Zone::in_file_name(name)) {
            (Some(why), ..) => (Zone::UTC, why),
            (_, Some(set), named) => {
                if let Some(named) = named.filter(|&named| named != set) {
                    warnings.push(format!("its name says {named}, but it was read as {set}"));
                }
                (set, "from --timezone or input.timezone")
            }
            (_, None, Some(named)) => (named, "from the file's name"),
            (_, None, None) => (Zone::UTC, "assumed; --timezone changes it"),
        };
        let mut zones = vec![zone.0; table.header.len()];
        for column in bindings.iter().flat_map(|binding| columns_of(binding, TIMES)) {
            let unit = Header::unit_of(&table.header[column]);
            zones[column] = unit.and_then(|(_, unit)| Zone::parse(unit)).unwrap_or(zone.0);
        }
        // Only delimited text is written in a locale; other containers store numbers as such.
        let is_localised = table.header_line.is_some();
        let decimal_comma = if is_localised { settings.decimal_comma } else { Some(false) };
        Ok((Self { zone, zones, date_order: settings.date_order, decimal_comma }, warnings))
    }

    /// Fills in what the settings left open from what the file shows.
    pub(crate) fn settle(
        &mut self,
        clues: &NotationClues,
        table: &RawTable,
        bindings: &[Binding],
    ) -> Result<()> {
        let shown = clues.decimal_mark.map(|mark| mark == ',');
        let likely = (table.has_semicolons() && !clues.has_open_dot).then_some(true);
        self.decimal_comma = self.decimal_comma.or(shown).or(likely);
        if self.date_order.is_none() && clues.has_year_last {
            self.date_order = shown_date_order(table, bindings)?;
        }
        Ok(())
    }
}

/// What a file's first rows show.
#[derive(Default)]
pub(crate) struct NotationClues {
    has_year_last: bool,
    /// A date such as `26-11-09`, whose year could be at either end.
    short_date: Option<String>,
    decimal_mark: Option<char>,
    /// An amount such as `1.234`, which says nothing by itself.
    has_open_dot: bool,
    /// For each field of ids and its column, whether every value so far is like `280.0`.
    are_floats: BTreeMap<(Field, usize), bool>,
}

impl NotationClues {
    pub(crate) fn note(&mut self, row: &RawRow, binding: &Binding) {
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
        for &field in binding.fields().iter().filter(|field| IDS.contains(&field.class())) {
            for column in binding.columns(field).filter(|&at| !is_null(row.text(at))) {
                *self.are_floats.entry((field, column)).or_insert(true) &=
                    whole_part(row.text(column)).is_some();
            }
        }
    }

    pub(crate) fn short_date(&self) -> Option<&str> {
        self.short_date.as_deref()
    }

    /// Columns of ids that were saved as floats, and would not match the same ids in other files.
    pub(crate) fn float_ids(&self) -> impl Iterator<Item = (Field, usize)> {
        self.are_floats.iter().filter(|&(_, &all)| all).map(|(&place, _)| place)
    }
}

fn has_year_last(text: &str) -> bool {
    let mut parts = text.splitn(3, ['/', '-', '.']);
    let mut is_short_number =
        || parts.next().is_some_and(|p| p.len() <= 2 && p.parse::<u8>().is_ok());
    is_short_number() && is_short_number()
}

/// The first line and text of each kind of date.
#[derive(Default)]
struct Dates {
    month_first: Option<(u64, String)>,
    day_first: Option<(u64, String)>,
    ambiguous: Option<(u64, String)>,
}

/// Reads the whole file for a date that can be only one way round.
fn shown_date_order(table: &RawTable, bindings: &[Binding]) -> Result<Option<DateOrder>> {
    let mut wanted = vec![false; table.header.len()];
    let columns: Vec<usize> = bindings.iter().flat_map(|b| columns_of(b, TIMES)).collect();
    columns.iter().for_each(|&column| wanted[column] = true);
    let blocks = table.scan(&wanted, &|_| {}, |block| dates_in(block, &columns))?;
    let dates = blocks.into_iter().fold(Dates::default(), |earlier, later| Dates {
        month_first: earlier.month_first.or(later.month_first),
        day_first: earlier.day_first.or(later.day_first),
        ambiguous: earlier.ambiguous.or(later.ambiguous),
    });
    let (line, cause) = match (dates.month_first, dates.day_first, dates.ambiguous) {
        (Some(_), None, _) => return Ok(Some(DateOrder::Mdy)),
        (None, Some(_), _) => return Ok(Some(DateOrder::Dmy)),
        (None, None, None) => return Ok(None),
        (None, None, Some((line, text))) => {
            (line, format!("day and month cannot be told apart in `{text}`, or on any other line"))
        }
        (Some((line, text)), Some((other_line, other)), _) => (
            line,
            format!("`{text}` has the month first, but `{other}` on line {other_line} the day"),
        ),
    };
    let remedy = "say which comes first with --date-order mdy|dmy";
    Err(Error::new(cause, remedy).in_file(table.file.name()).at_line(line))
}

fn dates_in(block: &RowBlock, columns: &[usize]) -> Result<Dates> {
    let mut dates = Dates::default();
    block.for_each(|row| {
        let Ok(row) = row else { return Ok(()) };
        for text in columns.iter().map(|&at| row.text(at)).filter(|text| has_year_last(text)) {
            let reads_as = |order| parse_time(text, Some(order)).is_ok();
            let first = match (reads_as(DateOrder::Mdy), reads_as(DateOrder::Dmy)) {
                (true, false) => &mut dates.month_first,
                (false, true) => &mut dates.day_first,
                _ if dates.ambiguous.is_none()
                    && parse_time(text, None) == Err(TimeFault::Ambiguous) =>
                {
                    &mut dates.ambiguous
                }
                _ => continue,
            };
            first.get_or_insert_with(|| (row.line, text.to_owned()));
        }
        Ok(())
    })?;
    Ok(dates)
}
