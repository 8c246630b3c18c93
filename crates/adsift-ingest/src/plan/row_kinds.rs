//! Telling each row's kind, from its cells and from the name of its report.

use crate::dialect::{Binding, Dialect};
use crate::format::RawRow;
use crate::model::{Field, Log, RowKind};
use crate::parse::{VIEW, is_filler, is_formula_error, is_null, parse_flag, touch_type};

/// What the dialects look at to tell which log a row belongs to.
const ROUTING_FIELDS: [Field; 4] =
    [Field::ROW_KIND, Field::ENVIRONMENT, Field::INSTALL_ID, Field::INSTALL_TIME];

/// What sets a row apart within its log.
const MARKING_FIELDS: [Field; 5] = [
    Field::INSTALL_KIND,
    Field::IS_REENGAGEMENT,
    Field::IS_IMPRESSION,
    Field::REINSTALL_TIME,
    Field::REENGAGEMENT_TIME,
];

pub(crate) struct RowKinds {
    dialect: &'static Dialect,
    /// Finds the columns that name a row's log, in a file that has them.
    pub(super) routing: Option<Binding>,
    of_report: Option<RowKind>,
}

impl RowKinds {
    pub(super) fn new(dialect: &'static Dialect, routing: Option<Binding>, name: &str) -> Self {
        Self { dialect, routing, of_report: dialect.kind_of_report(name) }
    }

    /// Whether a row of the file may be anything but a plain row of the binding's log.
    pub(crate) fn can_differ(&self, binding: &Binding) -> bool {
        self.routing.is_some()
            || self.of_report.is_some()
            || MARKING_FIELDS.iter().any(|&field| binding.has(field))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.routing.iter().flat_map(|own| ROUTING_FIELDS.iter().flat_map(|&f| own.columns(f)))
    }

    /// What the row's own column of kinds says. None in a file without one.
    pub(crate) fn routed(&self, row: &RawRow) -> Option<RowKind> {
        let routing = self.routing.as_ref()?;
        Some(ask_dialect(self.dialect, routing, row))
    }

    /// The row's kind as the pass over the binding's log sees it. None for a plain row of it.
    pub(crate) fn of(&self, row: &RawRow, binding: &Binding) -> Option<RowKind> {
        let routed = self.routed(row);
        match (self.of_report, routed) {
            (Some(unused @ RowKind::Unused(_)), _) => return Some(unused),
            (_, Some(kind)) if !kind.belongs_to(binding.log) => return routed,
            _ => {}
        }
        let reported = self.of_report.filter(|kind| kind.belongs_to(binding.log));
        let said = [routed, marked(row, binding), reported].into_iter().flatten();
        said.min_by_key(|&kind| precedence(kind))
    }

    /// The word that made the row's kind unknown.
    pub(crate) fn unknown_word<'r>(&self, row: &RawRow<'r>, binding: &Binding) -> &'r str {
        let routing = self.routing.as_ref().filter(|_| self.routed(row) == Some(RowKind::Unknown));
        let word = match routing {
            Some(routing) => words(row, routing, Field::ROW_KIND).next(),
            None => words(row, binding, Field::INSTALL_KIND)
                .find(|word| RowKind::of_install(word) == RowKind::Unknown),
        };
        word.unwrap_or_default()
    }
}

/// Where a row's columns and its report disagree, the kind that accuses and claims least wins.
fn precedence(kind: RowKind) -> u8 {
    match kind {
        RowKind::Unused(_) => 0,
        RowKind::Unknown => 1,
        RowKind::Refused => 2,
        RowKind::Update => 3,
        RowKind::UncreditedReinstall => 4,
        RowKind::Reinstall => 5,
        _ => 6,
    }
}

fn words<'r>(row: &RawRow<'r>, binding: &Binding, field: Field) -> impl Iterator<Item = &'r str> {
    let cells = binding.columns(field).map(|column| row.text(column));
    cells.filter(|word| !(is_null(word) || is_filler(word) || is_formula_error(word)))
}

fn marked(row: &RawRow, binding: &Binding) -> Option<RowKind> {
    if binding.log == Log::Clicks {
        let is_view = words(row, binding, Field::IS_IMPRESSION).any(|w| touch_type(w) == VIEW);
        return is_view.then_some(RowKind::IMPRESSION);
    }
    if words(row, binding, Field::IS_REENGAGEMENT).any(|word| parse_flag(word) == Some(true)) {
        return Some(RowKind::REENGAGEMENT);
    }
    let has_time = |field| {
        binding
            .columns(field)
            .any(|column| row.stored_time(column).is_some_and(|time| time.micros > 0))
            || words(row, binding, field).any(|word| word != "0")
    };
    match (has_time(Field::REINSTALL_TIME), has_time(Field::REENGAGEMENT_TIME)) {
        (true, true) => return Some(RowKind::Reinstall),
        (true, false) => return Some(RowKind::UncreditedReinstall),
        (false, true) => return Some(RowKind::REENGAGEMENT),
        (false, false) => {}
    }
    let named = words(row, binding, Field::INSTALL_KIND).map(RowKind::of_install);
    named.min_by_key(|&kind| precedence(kind))
}

#[inline(never)]
fn ask_dialect<'a>(dialect: &Dialect, routing: &'a Binding, row: &'a RawRow<'a>) -> RowKind {
    (dialect.kind_of)(&move |field| {
        let is_filled =
            |&column: &usize| !is_null(row.text(column)) || row.stored_time(column).is_some();
        routing.columns(field).find(is_filled).map(|column| row.text(column))
    })
}
