//! Every value that a row can give, and how its text is read.

use std::sync::LazyLock;

use adsift_core::schema::{EVENTS, FURTHER_FLAGS, INSTALLS, Kind, ORDERS, SIGNAL_FLAGS, SIGNALS};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FieldClass {
    Time,
    Day,
    Count,
    Amount,
    Flag,
    /// True if any of its columns says so.
    Reinstall,
    Text,
    /// Text in lower case.
    Word,
    /// The name or number of a source or an app, spelled as given.
    Name,
    /// Groups rows, so a placeholder must not pass for one.
    Id,
    AdvertisingId,
    Address,
    Country,
    Currency,
    Platform,
    /// A view or a preload if any of its columns says so.
    TouchType,
    MatchType,
    Connection,
    Verification,
    Receipt,
    Version,
    VendorReason,
    /// The text of all its columns together.
    Joined,
}

/// The native columns of every log, then what only helps to read them.
const FIELDS: &[(&str, FieldClass)] = &[
    ("install_time", FieldClass::Time),
    ("click_time", FieldClass::Time),
    ("event_time", FieldClass::Time),
    ("time", FieldClass::Time),
    ("date", FieldClass::Day),
    ("install_id", FieldClass::Id),
    ("event_id", FieldClass::Id),
    ("app_id", FieldClass::Name),
    ("publisher", FieldClass::Name),
    ("tracker", FieldClass::Name),
    ("site", FieldClass::Name),
    ("platform", FieldClass::Platform),
    ("tracker_id", FieldClass::Name),
    ("campaign", FieldClass::Name),
    ("ad_group", FieldClass::Name),
    ("ad", FieldClass::Name),
    ("keyword", FieldClass::Text),
    ("is_organic", FieldClass::Flag),
    ("is_reinstall", FieldClass::Reinstall),
    ("click_id", FieldClass::Id),
    ("touch_type", FieldClass::TouchType),
    ("touch_time", FieldClass::Time),
    ("match_type", FieldClass::MatchType),
    ("store_click_time", FieldClass::Time),
    ("install_begin_time", FieldClass::Time),
    ("time_resolution_seconds", FieldClass::Count),
    ("assist_publisher", FieldClass::Name),
    ("assist_tracker", FieldClass::Name),
    ("assist_time", FieldClass::Time),
    ("ip", FieldClass::Address),
    ("click_ip", FieldClass::Address),
    ("user_agent", FieldClass::Text),
    ("referrer", FieldClass::Text),
    ("country", FieldClass::Country),
    ("click_country", FieldClass::Country),
    ("origin_country", FieldClass::Country),
    ("connection_type", FieldClass::Connection),
    ("carrier", FieldClass::Text),
    ("language", FieldClass::Text),
    ("device_id", FieldClass::Id),
    ("advertising_id", FieldClass::AdvertisingId),
    ("user_id", FieldClass::Id),
    ("email", FieldClass::Text),
    ("manufacturer", FieldClass::Text),
    ("model", FieldClass::Text),
    ("os_version", FieldClass::Version),
    ("build", FieldClass::Text),
    ("verification", FieldClass::Verification),
    ("clicks", FieldClass::Count),
    ("cost", FieldClass::Amount),
    ("currency", FieldClass::Currency),
    ("vendor_reason", FieldClass::VendorReason),
    ("vendor_rejected", FieldClass::Flag),
    ("vendor_assessed", FieldClass::Flag),
    ("app_version", FieldClass::Version),
    ("sdk_version", FieldClass::Version),
    ("installer", FieldClass::Text),
    ("city", FieldClass::Text),
    ("store_referrer", FieldClass::Text),
    ("install_kind", FieldClass::Text),
    ("updated_at", FieldClass::Time),
    ("duplicate_cost", FieldClass::Amount),
    ("event_name", FieldClass::Text),
    ("revenue", FieldClass::Amount),
    ("order_id", FieldClass::Id),
    ("receipt", FieldClass::Receipt),
    ("order_time", FieldClass::Time),
    ("amount", FieldClass::Amount),
    ("status", FieldClass::Word),
    // What the row is, in a file of several kinds.
    ("row_kind", FieldClass::Text),
    ("environment", FieldClass::Text),
    // Flags or words that set a row of installs, or of clicks, apart.
    ("is_reengagement", FieldClass::Flag),
    ("is_impression", FieldClass::Text),
    ("is_update", FieldClass::Flag),
    // When a reinstall or an update happened, where the install time stays that of the first.
    ("row_time", FieldClass::Time),
    // Times that only one kind of row has, for files without a column of kinds.
    ("reinstall_time", FieldClass::Time),
    ("reengagement_time", FieldClass::Time),
    // When an ad was seen, where views have a time column of their own.
    ("view_time", FieldClass::Time),
    // Why the vendor refused the install.
    ("refusal", FieldClass::VendorReason),
    // The vendor's grade for the install, such as `low` or `Rejected`.
    ("vendor_status", FieldClass::Text),
    // From the touch to the install, for logs without a touch time.
    ("seconds_since_touch", FieldClass::Count),
    // Differs between the copies of an event that is credited to two campaigns.
    ("is_primary", FieldClass::Flag),
    // How many items were bought, where `revenue` is the price of one.
    ("quantity", FieldClass::Count),
    // Who gave the order its id: the app, or the vendor's SDK.
    ("order_id_source", FieldClass::Word),
    // False when a purchase came without a receipt, so that none could be checked.
    ("has_receipt", FieldClass::Flag),
    // What splits a source's totals further, such as the country.
    ("breakdown", FieldClass::Joined),
    // A revised row is cancelled by a copy with sign -1, and replaced by a higher version.
    ("sign", FieldClass::Amount),
    ("version", FieldClass::Amount),
    // Equal in rows that report one install under different ids.
    ("same_install", FieldClass::Id),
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
    ENVIRONMENT, ROW_TIME, REFUSAL, SIGN, VERSION, SAME_INSTALL, INSTALL_KIND, UPDATED_AT,
    DUPLICATE_COST, TOUCH_TYPE, MATCH_TYPE, STORE_CLICK_TIME, VENDOR_ASSESSED, IS_REENGAGEMENT,
    IS_IMPRESSION, IS_UPDATE, VENDOR_STATUS, SECONDS_SINCE_TOUCH, IS_PRIMARY, BREAKDOWN,
    REVENUE, ORDER_ID, RECEIPT, ORDER_TIME, AMOUNT, REINSTALL_TIME, REENGAGEMENT_TIME, VIEW_TIME,
    QUANTITY, ORDER_ID_SOURCE, HAS_RECEIPT
}

impl Field {
    pub(crate) const COUNT: usize = FIELDS.len() + SIGNAL_FLAGS.len() + FURTHER_FLAGS.len();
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
        let flag = || {
            let place = self.index() - FIELDS.len();
            SIGNAL_FLAGS
                .get(place)
                .unwrap_or_else(|| &FURTHER_FLAGS[place - SIGNAL_FLAGS.len()])
                .name
        };
        FIELDS.get(self.index()).map_or_else(flag, |&(name, _)| name)
    }

    #[inline]
    pub(crate) fn class(self) -> FieldClass {
        FIELDS.get(self.index()).map_or(FieldClass::Flag, |&(_, class)| class)
    }

    pub(crate) fn is_signal(self) -> bool {
        self.index() >= FIELDS.len()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FieldSet([u64; Field::COUNT.div_ceil(64)]);

impl FieldSet {
    /// The fields that frames hold as categories.
    pub(crate) fn categories() -> Self {
        static CATEGORIES: LazyLock<FieldSet> = LazyLock::new(|| {
            let columns =
                [&INSTALLS, &EVENTS, &SIGNALS, &ORDERS].into_iter().flat_map(|log| log.columns());
            let categories = columns.filter(|column| column.kind == Kind::Category);
            categories
                .filter_map(|column| Field::named(column.name))
                .fold(FieldSet::default(), FieldSet::with)
        });
        *CATEGORIES
    }

    #[inline]
    pub(crate) fn with(mut self, field: Field) -> Self {
        self.0[field.index() / 64] |= 1 << (field.0 % 64);
        self
    }

    #[inline]
    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }

    #[inline]
    pub(crate) fn holds(self, field: Field) -> bool {
        self.0[field.index() / 64] >> (field.0 % 64) & 1 == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::log::Log;

    #[test]
    fn every_native_column_is_read_as_its_type() {
        for column in Log::ALL.into_iter().flat_map(|log| log.table().columns()) {
            let kind = match Field::named(column.name).expect(column.name).class() {
                FieldClass::Time => Kind::Time,
                FieldClass::Day => Kind::Date,
                FieldClass::Count => Kind::Int,
                FieldClass::Amount => Kind::Float,
                FieldClass::Flag | FieldClass::Reinstall => Kind::Flag,
                _ if FieldSet::categories().holds(Field::named(column.name).unwrap()) => {
                    Kind::Category
                }
                _ => Kind::Text,
            };
            assert_eq!(kind, column.kind, "{}", column.name);
        }
    }
}
