//! The dialects. Each also binds any column that has a native name and that it leaves alone.

mod adjust;
mod appmetrica;
mod appsflyer;
mod branch;
mod kochava;
mod singular;
mod talkingdata;

use super::{Dialect, Log, RowKind};

/// On a tie the earlier wins.
pub(crate) const DIALECTS: [&Dialect; 8] = [
    &NATIVE,
    &talkingdata::TALKINGDATA,
    &appmetrica::APPMETRICA,
    &appsflyer::APPSFLYER,
    &adjust::ADJUST,
    &branch::BRANCH,
    &singular::SINGULAR,
    &kochava::KOCHAVA,
];

const NATIVE: Dialect = Dialect {
    name: "native",
    shared: &[("site", "site site_id")],
    by_log: &[
        (Log::Installs, &[("touch_time", "touch_time click_time")]),
        (Log::Totals, &[("date", "date day")]),
        (Log::Signals, &[("time", "time timestamp")]),
    ],
    ..Dialect::BASE
};

const IMPRESSION: RowKind = RowKind::Unused("impressions");

fn kind_named(name: &str, kinds: &[(&str, RowKind)]) -> Option<RowKind> {
    kinds.iter().find(|(known, _)| name.eq_ignore_ascii_case(known)).map(|&(_, kind)| kind)
}
