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
    Orders,
}

impl Log {
    pub(crate) const ALL: [Self; 6] =
        [Self::Installs, Self::Events, Self::Clicks, Self::Totals, Self::Signals, Self::Orders];

    /// The logs that a header tells by its time column. Orders need no time, and have no vendor.
    pub(crate) const TIMED: [Self; 5] =
        [Self::Installs, Self::Events, Self::Clicks, Self::Totals, Self::Signals];

    /// As flags, settings and the manifest spell it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Installs => "installs",
            Self::Events => "events",
            Self::Clicks | Self::Totals => "clicks",
            Self::Signals => "signals",
            Self::Orders => "orders",
        }
    }

    pub(crate) fn table(self) -> &'static Table {
        match self {
            Self::Installs => &schema::INSTALLS,
            Self::Events => &schema::EVENTS,
            Self::Clicks => &schema::TOUCHES,
            Self::Totals => &schema::CLICK_COUNTS,
            Self::Signals => &schema::SIGNALS,
            Self::Orders => &schema::ORDERS,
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
            Self::Orders => Field::ORDER_TIME,
        }
    }

    /// The field without which a row is rejected.
    #[inline]
    pub(crate) fn required(self) -> Field {
        if self == Self::Orders { Field::ORDER_ID } else { self.time() }
    }

    pub(crate) fn native_fields(self) -> impl Iterator<Item = Field> {
        self.table().columns().filter_map(|column| Field::named(column.name))
    }
}
