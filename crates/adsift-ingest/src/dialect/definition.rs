//! What describes one vendor's exports.

use std::path::{Path, PathBuf};

use crate::model::{Field, Log, RowKind};

/// Native names, each with the columns that may hold it; on each row the first with a value wins.
///
/// Columns are separated by spaces. `link?key` is a parameter in a link, `name::1` is a level of a
/// `::`-separated name counted from 0, and `=text` is that text on every row.
pub(crate) type Aliases = &'static [(&'static str, &'static str)];

/// A row's value for a field, to tell its kind by.
pub(crate) type Lookup<'a> = dyn Fn(Field) -> Option<&'a str> + 'a;

pub(crate) struct Dialect {
    pub(crate) name: &'static str,
    /// A header is this dialect's only if it has one of these columns.
    pub(crate) marks: &'static str,
    /// For every log.
    pub(crate) shared: Aliases,
    /// For one log each, in place of the shared entry. An empty entry binds nothing.
    pub(crate) by_log: &'static [(Log, Aliases)],
    /// Native names that mean something else here.
    pub(crate) reused_names: &'static [&'static str],
    /// Tells rows apart, in files with a `row_kind` column.
    pub(crate) kind_of: fn(&Lookup) -> RowKind,
    /// Whether any file may hold every kind, whatever its first rows are.
    pub(crate) mixes_kinds: bool,
    /// Whether the id that stands for the install's is really the device's.
    pub(crate) ids_are_devices: bool,
    /// The source under which the vendor files the installs that it set aside.
    pub(crate) rejected_source: Option<&'static str>,
    /// A warning for a file, by its name and number of rows, that the vendor may have cut short.
    pub(crate) row_cap_warning: fn(&str, u64) -> Option<String>,
    pub(crate) folders: FolderLayout,
}

/// What a vendor's folders say of the files in them. It holds whatever their header is.
pub(crate) struct FolderLayout {
    /// Why a file of this name is passed over.
    pub(crate) why_unread: fn(&str) -> Option<&'static str>,
    /// What says that the times in a file of this name are UTC.
    pub(crate) why_utc: fn(&str) -> Option<&'static str>,
    pub(crate) app: fn(&str) -> Option<&str>,
    pub(crate) log: fn(&str) -> Option<Log>,
    /// The report that a file belongs to, and which restatement of it.
    pub(crate) version: fn(&Path) -> Option<(PathBuf, u64)>,
    pub(crate) is_unfinished: fn(&Path) -> bool,
}

impl FolderLayout {
    pub(super) const NONE: Self = Self {
        why_unread: |_| None,
        why_utc: |_| None,
        app: |_| None,
        log: |_| None,
        version: |_| None,
        is_unfinished: |_| false,
    };
}

/// The folders and archives around a file, from the innermost outwards.
pub(crate) fn folders_of(name: &str) -> impl Iterator<Item = &str> {
    name.rsplit(['/', '\\', '!']).skip(1)
}

impl Dialect {
    pub(super) const BASE: Self = Self {
        name: "",
        marks: "",
        shared: &[],
        by_log: &[],
        reused_names: &[],
        kind_of: |_| RowKind::Unknown,
        mixes_kinds: false,
        ids_are_devices: false,
        rejected_source: None,
        row_cap_warning: |_, _| None,
        folders: FolderLayout::NONE,
    };

    /// The entries for a log, most specific first.
    pub(crate) fn aliases(&self, log: Log) -> impl Iterator<Item = (&'static str, &'static str)> {
        let own = self.by_log.iter().filter(move |&&(of, _)| of == log);
        own.flat_map(|&(_, aliases)| aliases).chain(self.shared).copied()
    }
}

pub(crate) const IMPRESSION: RowKind = RowKind::Unused("impressions");

pub(crate) fn kind_named(name: &str, kinds: &[(&str, RowKind)]) -> Option<RowKind> {
    kinds.iter().find(|(known, _)| name.eq_ignore_ascii_case(known)).map(|&(_, kind)| kind)
}
