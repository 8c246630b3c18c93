//! What a row is.

use super::log::Log;
use crate::parse::name_key;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    Install,
    Reinstall,
    /// A reinstall that no one was credited with. It repeats the first install's touch and cost.
    UncreditedReinstall,
    /// Moves an earlier install to another source.
    Update,
    /// An install that the vendor refused.
    Refused,
    Event,
    Click,
    ClickAndInstall,
    /// Something adsift has no use for, in the plural.
    Unused(&'static str),
    /// The row's kind is a word that adsift does not know.
    Unknown,
    /// The row does not say.
    Unstated,
}

/// What vendors call the kinds of install, each without regard to letter case and punctuation.
const INSTALL_WORDS: &[(RowKind, &[&str])] = &[
    (
        RowKind::Install,
        &["install", "new", "new install", "ua", "organic", "non-organic", "unattributed"],
    ),
    (RowKind::Reinstall, &["reinstall", "redownload", "reattribution", "reattribution reinstall"]),
    (RowKind::REENGAGEMENT, &["re-engagement", "retargeting"]),
    (RowKind::Update, &["update", "install update", "attribution update"]),
    (RowKind::Refused, &["rejected", "rejected install", "blocked"]),
];

impl RowKind {
    pub(crate) const IMPRESSION: Self = Self::Unused("impressions");
    pub(crate) const REENGAGEMENT: Self = Self::Unused("re-engagements");

    /// The kind that a word in a column such as `install_kind` names.
    pub(crate) fn of_install(word: &str) -> Self {
        if word == "install" {
            return Self::Install;
        }
        let key = name_key(word);
        let known =
            INSTALL_WORDS.iter().find(|(_, words)| words.iter().any(|w| name_key(w) == key));
        known.map_or(Self::Unknown, |&(kind, _)| kind)
    }

    #[inline]
    pub(crate) fn belongs_to(self, log: Log) -> bool {
        match log {
            Log::Installs => self.is_install() || self == Self::ClickAndInstall,
            Log::Clicks => matches!(self, Self::Click | Self::ClickAndInstall),
            Log::Events => self == Self::Event,
            Log::Totals | Log::Signals | Log::Orders => false,
        }
    }

    #[inline]
    fn is_install(self) -> bool {
        use RowKind::{Install, Refused, Reinstall, UncreditedReinstall, Update};
        matches!(self, Install | Reinstall | UncreditedReinstall | Update | Refused)
    }

    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Install => "installs",
            Self::Reinstall | Self::UncreditedReinstall => "reinstalls",
            Self::Update => "attribution updates",
            Self::Refused => "installs rejected by the vendor",
            Self::Event => "events",
            Self::Click | Self::ClickAndInstall => "clicks",
            Self::Unused(plural) => plural,
            Self::Unknown | Self::Unstated => "rows of unknown kinds",
        }
    }
}
