//! What describes one vendor's exports.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use crate::model::{Field, Log, RowKind};

/// Native names, each with the columns that may hold it; on each row the first with a value wins.
///
/// Columns are separated by spaces. `link?key` is a key in a link or in JSON, `name::1` is a level of a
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
    /// Words in a report's name or its folder's, and the kind that they give its rows.
    pub(crate) reports: &'static [(&'static str, RowKind)],
    /// Whether any file may hold every kind, whatever its first rows are.
    pub(crate) mixes_kinds: bool,
    /// Whether the id that stands for the install's is really the device's.
    pub(crate) ids_are_devices: bool,
    /// The source under which the vendor files the installs that it set aside.
    pub(crate) rejected_source: Option<&'static str>,
    /// Names that stand for a paid source which the vendor may not disclose.
    pub(crate) withheld_sources: &'static [&'static str],
    /// Words that the vendor writes for no value in a log, so that no site is named so.
    pub(crate) null_words: fn(Log) -> &'static [&'static str],
    /// Columns that give one moment twice: in UTC, and on the clock of the file's other times.
    pub(crate) paired_times: &'static [[&'static str; 2]],
    /// Columns of revenue that the vendor converted, each with the alias that gives its currency.
    pub(crate) converted_revenue: &'static [[&'static str; 2]],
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
    /// For totals that later deliveries or other reports repeat: the greatest is believed.
    pub(crate) precedence: fn(&str) -> Option<Precedence>,
    /// The folders of which one gets a completion marker once the file's delivery is whole.
    pub(crate) marker_folders: fn(&Path) -> Option<Vec<PathBuf>>,
}

/// Compared field by field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Precedence {
    pub(super) covers_every_source: bool,
    pub(super) delivered: NaiveDate,
    pub(super) version: u64,
    /// How finely the report names sources.
    pub(super) detail: usize,
}

impl FolderLayout {
    pub(super) const NONE: Self = Self {
        why_unread: |_| None,
        why_utc: |_| None,
        app: |_| None,
        log: |_| None,
        version: |_| None,
        precedence: |_| None,
        marker_folders: |_| None,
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
        kind_of: |_| RowKind::Unstated,
        reports: &[],
        mixes_kinds: false,
        ids_are_devices: false,
        rejected_source: None,
        withheld_sources: &[],
        null_words: |_| &[],
        paired_times: &[],
        converted_revenue: &[],
        row_cap_warning: |_, _| None,
        folders: FolderLayout::NONE,
    };

    /// The kind that the file's name, or the topic that its folder is named for, gives its rows.
    pub(crate) fn kind_of_report(&self, path: &str) -> Option<RowKind> {
        let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
        let own = format!("_{}_", plain(path.rsplit(['/', '\\', '!']).next()?));
        let topics: Vec<String> =
            folders_of(path).filter_map(|folder| folder.rsplit('=').next()).map(plain).collect();
        let is_named = |words: &str| {
            own.split_once(&format!("_{words}_"))
                .is_some_and(|(before, after)| stands_alone(before, after))
                || topics.iter().any(|topic| topic.trim_end_matches("_report") == words)
        };
        self.reports.iter().find(|(words, _)| is_named(words)).map(|&(_, kind)| kind)
    }

    pub(crate) fn withholds(&self, source: &str) -> bool {
        self.withheld_sources.iter().any(|name| name.eq_ignore_ascii_case(source))
    }

    /// The entries for a log, most specific first.
    pub(crate) fn aliases(&self, log: Log) -> impl Iterator<Item = (&'static str, &'static str)> {
        let own = self.by_log.iter().filter(move |&&(of, _)| of == log);
        own.flat_map(|&(_, aliases)| aliases).chain(self.shared).copied()
    }
}

/// False in names such as `installs_and_reinstalls` and `without_blocked_installs`.
fn stands_alone(before: &str, after: &str) -> bool {
    let joining =
        "and with plus incl including included without no non not excl excluding excluded removed";
    let neighbours = [before.rsplit('_').next(), after.split('_').next()];
    !neighbours.into_iter().flatten().any(|word| joining.split(' ').any(|known| known == word))
}

pub(super) const BLOCKED_EVENTS: RowKind = RowKind::Unused("events rejected by the vendor");

/// The usual names of the columns that split a source's totals further.
pub(super) const BREAKDOWNS: &str = "country country_code geo platform os os_name channel \
    af_channel agency agency_pmd ad_group adset adset_id af_adset ad ad_id af_ad keyword keywords \
    keyword_id keyword_term ad_account";

/// A space or a hyphen in the name counts as an underscore.
pub(crate) fn kind_named(name: &str, kinds: &[(&str, RowKind)]) -> Option<RowKind> {
    let plain =
        |byte: u8| if matches!(byte, b' ' | b'-') { b'_' } else { byte.to_ascii_lowercase() };
    let is_same =
        |known: &str| known.len() == name.len() && known.bytes().eq(name.bytes().map(plain));
    kinds.iter().find(|(known, _)| is_same(known)).map(|&(_, kind)| kind)
}
