//! What describes one vendor's exports.

use super::{Field, Log};

/// Native names, each with the columns that may hold it; on each row the first with a value wins.
///
/// Columns are separated by spaces. `link?key` is a parameter in a link, `name::1` is a level of a
/// `::`-separated name counted from 0, and `=text` is that text on every row.
pub(crate) type Aliases = &'static [(&'static str, &'static str)];

/// A row's value for a field, to tell its kind by.
pub(crate) type Lookup<'a> = dyn Fn(Field) -> Option<&'a str> + 'a;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    Install,
    Reinstall,
    /// An install that the vendor refused.
    Refused,
    Event,
    Click,
    ClickAndInstall,
    /// Something adsift has no use for, in the plural.
    Unused(&'static str),
    /// The row does not say.
    Unknown,
}

impl RowKind {
    #[inline]
    pub(crate) fn belongs_to(self, log: Log) -> bool {
        match log {
            Log::Installs => {
                matches!(
                    self,
                    Self::Install | Self::Reinstall | Self::Refused | Self::ClickAndInstall
                )
            }
            Log::Clicks => matches!(self, Self::Click | Self::ClickAndInstall),
            Log::Events => self == Self::Event,
            Log::Totals | Log::Signals => false,
        }
    }

    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Install | Self::Reinstall | Self::Refused => "installs",
            Self::Event => "events",
            Self::Click | Self::ClickAndInstall => "clicks",
            Self::Unused(plural) => plural,
            Self::Unknown => "rows of no kind",
        }
    }
}

pub(crate) struct Dialect {
    pub(crate) name: &'static str,
    /// A header is this dialect's only if it has one of these columns.
    pub(crate) marks: &'static str,
    /// For every log.
    pub(crate) shared: Aliases,
    /// For one log each, in place of the shared entry. An empty entry binds nothing.
    pub(crate) by_log: &'static [(Log, Aliases)],
    /// Native names that mean something else here.
    pub(crate) false_friends: &'static [&'static str],
    /// Tells rows apart, in files with a `row_kind` column.
    pub(crate) kind_of: fn(&Lookup) -> RowKind,
    /// Whether any file may hold every kind, whatever its first rows are.
    pub(crate) mixes_kinds: bool,
    /// Whether the id that stands for the install's is really the device's.
    pub(crate) ids_are_devices: bool,
}

impl Dialect {
    pub(super) const BASE: Self = Self {
        name: "",
        marks: "",
        shared: &[],
        by_log: &[],
        false_friends: &[],
        kind_of: |_| RowKind::Unknown,
        mixes_kinds: false,
        ids_are_devices: false,
    };

    /// The entries for a log, most specific first.
    pub(crate) fn aliases(&self, log: Log) -> impl Iterator<Item = (&'static str, &'static str)> {
        let own = self.by_log.iter().filter(move |&&(of, _)| of == log);
        own.flat_map(|&(_, aliases)| aliases).chain(self.shared).copied()
    }
}
