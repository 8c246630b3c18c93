//! How one file writes its times and numbers: zone, order of day and month, decimal mark.

use adsift_core::{Error, Result};

use super::clues::{NotationClues, TIMES, columns_of, has_year_last, shown_zone};
use crate::dialect::{Binding, Dialect, Header, by_folders};
use crate::format::{RawRow, RawTable, RowBlock};
use crate::options::InputSettings;
use crate::parse::{DateOrder, TimeFault, Zone, parse_time};

pub(crate) struct Notation {
    /// The zone of times that carry no offset, and what says so.
    pub(crate) zone: (Zone, &'static str),
    /// For each column, the zone that its header gives it.
    own_zones: Vec<Option<Zone>>,
    /// Two columns with one moment, in UTC and locally. They give each row its own offset, which
    /// follows a change of the clocks.
    pub(super) pair: Option<[usize; 2]>,
    /// Words for no value that are a site's name in this file.
    pub(crate) site_names: Vec<&'static str>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal_comma: Option<bool>,
}

const ASSUMED: &str = "assumed; --timezone changes it";
const FROM_PAIR: &str = "from its times that are given both in UTC and locally";

impl Notation {
    /// What the settings, the path and the header say, with any warning about it.
    pub(crate) fn new(
        table: &RawTable,
        dialect: &Dialect,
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
            (_, None, None) => (Zone::UTC, ASSUMED),
        };
        let mut own_zones = vec![None; table.header.len()];
        for column in bindings.iter().flat_map(|binding| columns_of(binding, TIMES)) {
            let unit = Header::unit_of(&table.header[column]);
            own_zones[column] = unit.and_then(|(_, unit)| Zone::parse(unit));
        }
        let header = Header::new(&table.header);
        let pair = dialect.paired_times.iter().find_map(|[utc, local]| {
            let columns = [header.column_named(utc)?, header.column_named(local)?];
            (columns[0] != columns[1]).then_some(columns)
        });
        // Only delimited text is written in a locale; other containers store numbers as such.
        let is_localised = table.header_line.is_some();
        let decimal_comma = if is_localised { settings.decimal_comma } else { Some(false) };
        let (date_order, site_names) = (settings.date_order, Vec::new());
        Ok((Self { zone, own_zones, pair, site_names, date_order, decimal_comma }, warnings))
    }

    /// Whether every time without an offset in the column is UTC.
    #[inline(always)]
    pub(crate) fn is_utc(&self, column: usize) -> bool {
        match self.own_zones[column] {
            Some(zone) => matches!(zone, Zone::UTC),
            None => matches!(self.zone.0, Zone::UTC) && self.pair.is_none(),
        }
    }

    /// The zone of a cell that carries no offset.
    #[inline]
    pub(crate) fn zone_of(&self, row: &RawRow, column: usize) -> Zone {
        let shown = || Some(shown_zone(row, self.pair?)?.1);
        self.own_zones[column].or_else(shown).unwrap_or(self.zone.0)
    }

    /// Believes the paired times over any setting, with a warning if they contradict it.
    pub(super) fn settle_zone(&mut self, clues: &NotationClues) -> Option<String> {
        let (zone, origin) = self.zone;
        let is_given = origin != ASSUMED;
        let Some((_, shown)) =
            clues.offset.filter(|&(clock, shown)| !is_given || !zone.agrees(clock, shown))
        else {
            self.pair = None;
            return None;
        };
        self.zone = (shown, FROM_PAIR);
        is_given.then(|| {
            format!("its paired times show the offset {shown}, which was used in place of {zone}")
        })
    }

    /// The offset that the file's paired times show.
    pub(super) fn shown_zone(&self) -> Option<Zone> {
        (self.zone.1 == FROM_PAIR).then_some(self.zone.0)
    }

    pub(super) fn borrow_zone(&mut self, zone: Zone) {
        if self.zone.1 == ASSUMED {
            self.zone = (zone, "from the paired times of the vendor's other files");
        }
    }

    /// Fills in what the settings left open from what the file shows.
    pub(super) fn settle(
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
