//! The columns that name a source.

use super::table::Column;
use crate::columns;

/// The columns that name a site. Its tracker is named by the first three, its publisher by two.
pub const SOURCE_KEY: [&str; 4] = ["app_id", "publisher", "tracker", "site"];

pub(super) const APP_AND_PUBLISHER: &[Column] = columns! {
    app_id: Category = "The advertised app.",
    publisher: Category = "The ad network.",
};

pub(super) const TRACKER: &[Column] = columns! {
    tracker: Category = "The tracking link, or the campaign where the vendor has no trackers.",
};

pub(super) const SITE: &[Column] = columns! {
    site: Category = "The placement or sub-publisher, spelled as in the input.",
};
