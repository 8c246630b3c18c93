//! Every value that a row can give, and how its text is read.

use adsift_core::schema::SIGNAL_FLAGS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Class {
    Time,
    Day,
    Count,
    Amount,
    Flag,
    /// True if any of its columns says so.
    Reinstall,
    Text,
    /// The name or number of a source or an app, spelled as given.
    Name,
    /// Groups rows, so a placeholder must not pass for one.
    Id,
    AdvertisingId,
    Address,
    Country,
    Currency,
    Platform,
    TouchType,
    MatchType,
    Connection,
    Verification,
    Version,
    VendorReason,
}

/// The native columns of every log, then what only helps to read them.
const FIELDS: &[(&str, Class)] = &[
    ("install_time", Class::Time),
    ("click_time", Class::Time),
    ("event_time", Class::Time),
    ("time", Class::Time),
    ("date", Class::Day),
    ("install_id", Class::Id),
    ("event_id", Class::Id),
    ("app_id", Class::Name),
    ("publisher", Class::Name),
    ("tracker", Class::Name),
    ("site", Class::Name),
    ("platform", Class::Platform),
    ("tracker_id", Class::Name),
    ("campaign", Class::Name),
    ("ad_group", Class::Name),
    ("ad", Class::Name),
    ("keyword", Class::Text),
    ("is_organic", Class::Flag),
    ("is_reinstall", Class::Reinstall),
    ("click_id", Class::Id),
    ("touch_type", Class::TouchType),
    ("touch_time", Class::Time),
    ("match_type", Class::MatchType),
    ("store_click_time", Class::Time),
    ("install_begin_time", Class::Time),
    ("time_resolution_seconds", Class::Count),
    ("assist_publisher", Class::Name),
    ("assist_tracker", Class::Name),
    ("assist_time", Class::Time),
    ("ip", Class::Address),
    ("click_ip", Class::Address),
    ("user_agent", Class::Text),
    ("referrer", Class::Text),
    ("country", Class::Country),
    ("click_country", Class::Country),
    ("origin_country", Class::Country),
    ("connection_type", Class::Connection),
    ("carrier", Class::Text),
    ("language", Class::Text),
    ("device_id", Class::Id),
    ("advertising_id", Class::AdvertisingId),
    ("user_id", Class::Id),
    ("email", Class::Text),
    ("manufacturer", Class::Text),
    ("model", Class::Text),
    ("os_version", Class::Version),
    ("build", Class::Text),
    ("verification", Class::Verification),
    ("clicks", Class::Count),
    ("cost", Class::Amount),
    ("currency", Class::Currency),
    ("vendor_reason", Class::VendorReason),
    ("vendor_rejected", Class::Flag),
    ("event_name", Class::Text),
    ("revenue", Class::Amount),
    // What the row is, in a file of several kinds.
    ("row_kind", Class::Text),
    ("environment", Class::Text),
    // When a reinstall happened, where the install time stays that of the first.
    ("row_time", Class::Time),
    // Why the vendor refused the install.
    ("refusal", Class::VendorReason),
    // A revised row is cancelled by a copy with sign -1, and replaced by a higher version.
    ("sign", Class::Amount),
    ("version", Class::Amount),
    // Equal in rows that report one install under different ids.
    ("same_install", Class::Id),
];

/// A place in [`FIELDS`], or past its end in the signals' flags.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Field(u8);

macro_rules! constants {
    ($($name:ident),*) => {
        impl Field { $(pub(crate) const $name: Self = Self::constant(stringify!($name));)* }
    };
}

constants! {
    INSTALL_TIME, CLICK_TIME, EVENT_TIME, TIME, DATE, INSTALL_ID, APP_ID, PUBLISHER, TRACKER, SITE,
    TRACKER_ID, IS_ORGANIC, IS_REINSTALL, CLICK_ID, TOUCH_TIME,
    INSTALL_BEGIN_TIME, TIME_RESOLUTION_SECONDS, IP, USER_AGENT, DEVICE_ID, ADVERTISING_ID, MODEL,
    OS_VERSION, BUILD, CLICKS, COST, CURRENCY, VENDOR_REASON, VENDOR_REJECTED, EVENT_NAME, ROW_KIND,
    ENVIRONMENT, ROW_TIME, REFUSAL, SIGN, VERSION, SAME_INSTALL
}

impl Field {
    pub(crate) const COUNT: usize = FIELDS.len() + SIGNAL_FLAGS.len();
    pub(crate) const SOURCE: [Self; 4] = [Self::APP_ID, Self::PUBLISHER, Self::TRACKER, Self::SITE];

    /// A name that is not in the list fails the build.
    const fn constant(name: &str) -> Self {
        let mut at = 0;
        while !FIELDS[at].0.eq_ignore_ascii_case(name) {
            at += 1;
        }
        Self(at as u8)
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::all().find(|field| field.name() == name)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn name(self) -> &'static str {
        let flag = || SIGNAL_FLAGS[self.index() - FIELDS.len()].name;
        FIELDS.get(self.index()).map_or_else(flag, |&(name, _)| name)
    }

    #[inline]
    pub(crate) fn class(self) -> Class {
        FIELDS.get(self.index()).map_or(Class::Flag, |&(_, class)| class)
    }

    pub(crate) fn is_signal(self) -> bool {
        self.index() >= FIELDS.len()
    }
}

#[cfg(test)]
mod tests {
    use adsift_core::schema::Kind;

    use super::*;
    use crate::layout::Log;

    #[test]
    fn every_native_column_is_read_as_its_type() {
        for column in Log::ALL.into_iter().flat_map(|log| log.table().columns()) {
            let kind = match Field::named(column.name).expect(column.name).class() {
                Class::Time => Kind::Time,
                Class::Day => Kind::Date,
                Class::Count => Kind::Int,
                Class::Amount => Kind::Float,
                Class::Flag | Class::Reinstall => Kind::Flag,
                _ => Kind::Text,
            };
            assert_eq!(kind, column.kind, "{}", column.name);
        }
    }
}
