//! TalkingData's public click log, in which a click may carry its install.

use crate::dialect::definition::Dialect;
use crate::model::{Field, Log, RowKind};
use crate::parse::parse_flag;

pub(crate) const TALKINGDATA: Dialect = Dialect {
    name: "talkingdata",
    marks: "channel is_attributed",
    shared: &[
        ("app_id", "app"),
        ("publisher", "channel"),
        ("tracker", "channel"),
        ("ip", "ip"),
        ("model", "device"),
        ("os_version", "os"),
        ("row_kind", "is_attributed"),
    ],
    by_log: &[
        (Log::Clicks, &[("click_time", "click_time")]),
        (
            Log::Installs,
            &[
                ("install_time", "attributed_time"),
                ("touch_time", "click_time"),
                ("touch_type", "touch_type =click"),
                ("is_organic", "is_organic =false"),
            ],
        ),
    ],
    kind_of: |row| match row(Field::ROW_KIND).and_then(parse_flag) {
        Some(true) => RowKind::ClickAndInstall,
        Some(false) => RowKind::Click,
        None => RowKind::Unstated,
    },
    mixes_kinds: true,
    ..Dialect::BASE
};
