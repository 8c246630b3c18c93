//! What a row is.

use super::log::Log;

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
