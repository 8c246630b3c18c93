//! The logs that a file may hold.

use adsift_core::schema::{self, Table};

use super::field::Field;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Log {
    Installs,
    Events,
    Clicks,
    /// Clicks as daily totals.
    Totals,
    Signals,
}

impl Log {
    pub(crate) const ALL: [Self; 5] =
        [Self::Installs, Self::Events, Self::Clicks, Self::Totals, Self::Signals];

    /// As flags, settings and the manifest spell it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Installs => "installs",
            Self::Events => "events",
            Self::Clicks | Self::Totals => "clicks",
            Self::Signals => "signals",
        }
    }

    pub(crate) fn table(self) -> &'static Table {
        match self {
            Self::Installs => &schema::INSTALLS,
            Self::Events => &schema::EVENTS,
            Self::Clicks => &schema::TOUCHES,
            Self::Totals => &schema::CLICK_COUNTS,
            Self::Signals => &schema::SIGNALS,
        }
    }

    #[inline]
    pub(crate) fn time(self) -> Field {
        match self {
            Self::Installs => Field::INSTALL_TIME,
            Self::Events => Field::EVENT_TIME,
            Self::Clicks => Field::CLICK_TIME,
            Self::Totals => Field::DATE,
            Self::Signals => Field::TIME,
        }
    }

    pub(crate) fn native_fields(self) -> impl Iterator<Item = Field> {
        self.table().columns().filter_map(|column| Field::named(column.name))
    }
}
