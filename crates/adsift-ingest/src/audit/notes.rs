//! What a user should know about rows that were read anyway, counted by kind.

use std::collections::BTreeMap;

use adsift_core::text::thousands;

use crate::model::Field;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ReadNote {
    Mangled(Field),
    NotACountry(Field),
    GuessedThousands(Field),
    ImpossibleCost,
    RepeatedHour,
    CoarseTime,
    /// Rows of a kind that is not read, named in the plural.
    Unread(&'static str),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Occurrences {
    pub(crate) count: u64,
    pub(crate) first_line: u64,
}

#[derive(Debug, Default, Clone)]
pub(crate) struct ReadNotes(BTreeMap<ReadNote, Occurrences>);

impl ReadNotes {
    pub(crate) fn add(&mut self, note: ReadNote, line: u64) {
        self.add_all(note, Occurrences { count: 1, first_line: line });
    }

    fn add_all(&mut self, note: ReadNote, more: Occurrences) {
        let seen = self.0.entry(note).or_insert(Occurrences { count: 0, ..more });
        seen.count += more.count;
        seen.first_line = seen.first_line.min(more.first_line);
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.values().map(|seen| seen.count).sum()
    }

    pub(crate) fn retain(&mut self, is_kept: impl Fn(ReadNote) -> bool) {
        self.0.retain(|&note, _| is_kept(note));
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        other.0.into_iter().for_each(|(note, more)| self.add_all(note, more));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ReadNote, Occurrences)> {
        self.0.iter().map(|(&note, &seen)| (note, seen))
    }
}

impl ReadNote {
    pub(crate) fn explain(self, seen: Occurrences) -> String {
        let place =
            format!("{} in all, the first on line {}", thousands(seen.count), seen.first_line);
        match self {
            Self::Mangled(field) => format!(
                "{} has values that a spreadsheet mangled, like 1.03E+11 ({place}); they were read \
                 as missing. Use the original export",
                field.name()
            ),
            Self::NotACountry(field) => format!(
                "{} has values that are not two-letter codes ({place}); they were read as missing",
                field.name()
            ),
            Self::GuessedThousands(field) => format!(
                "{} has amounts like 1,234 ({place}); they were read as thousands. If the comma is \
                 a decimal mark, set input.decimal_comma",
                field.name()
            ),
            Self::ImpossibleCost => format!(
                "some costs are negative or above a trillion ({place}); they were read as missing"
            ),
            Self::RepeatedHour => format!(
                "some local times fall in the hour that a clock change repeats ({place}); each was \
                 taken as the earlier unless that put an install before its click"
            ),
            Self::CoarseTime => format!(
                "times are cut to the minute or the day ({place}), so short times to install \
                 cannot be judged. Use an export with seconds"
            ),
            Self::Unread(plural) => format!("its {plural} were not read ({place})"),
        }
    }
}
