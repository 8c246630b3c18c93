//! Every dialect. Each also binds any column that has a native name and that it leaves alone.

use super::definition::{Dialect, FolderLayout};
use crate::dialect::vendors::adjust::ADJUST;
use crate::dialect::vendors::appmetrica::APPMETRICA;
use crate::dialect::vendors::appsflyer::APPSFLYER;
use crate::dialect::vendors::branch::BRANCH;
use crate::dialect::vendors::kochava::KOCHAVA;
use crate::dialect::vendors::native::NATIVE;
use crate::dialect::vendors::singular::SINGULAR;
use crate::dialect::vendors::talkingdata::TALKINGDATA;

/// On a tie the earlier wins.
pub(crate) const DIALECTS: [&Dialect; 8] =
    [&NATIVE, &TALKINGDATA, &APPMETRICA, &APPSFLYER, &ADJUST, &BRANCH, &SINGULAR, &KOCHAVA];

/// What the first vendor that knows a file's folders says of it.
pub(crate) fn by_folders<T>(ask: impl Fn(&FolderLayout) -> Option<T>) -> Option<T> {
    DIALECTS.into_iter().find_map(|dialect| ask(&dialect.folders))
}
