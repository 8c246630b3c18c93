//! An install that was reported twice under different ids or times, as by a session and a postback.

use adsift_core::MICROS_PER_SECOND;
use adsift_core::ids::is_placeholder;
use adsift_core::text::thousands;
use foldhash::HashMap;

use super::duplicates::for_each_group;
use crate::model::{Field, Log};
use crate::scan::{BatchRow, FileTally, RowBatch};

const WINDOW_MINUTES: i64 = 10;

/// A longer burst from one device is no slip of reporting, and is left for detection to judge.
const MAX_REPORTS: usize = 3;

/// For each id of a copy: its app, and the id of the install that it was folded into.
#[derive(Default)]
pub(crate) struct CopiedIds(HashMap<String, Vec<(Option<String>, String)>>);

impl CopiedIds {
    fn target(&self, app: Option<&str>, id: &str) -> Option<&str> {
        let fits = |own: &Option<String>| app.is_none() || own.is_none() || own.as_deref() == app;
        self.0.get(id)?.iter().find(|(own, _)| fits(own)).map(|(_, target)| target.as_str())
    }

    /// Hands the event that is being drafted to its install, if it names a copy.
    pub(super) fn redirect(&self, events: &mut RowBatch) {
        let event = events.draft();
        let id = event.text(Field::INSTALL_ID);
        if let Some(target) = id.and_then(|id| self.target(event.text(Field::APP_ID), id)) {
            events.set_text(Field::INSTALL_ID, target);
        }
    }
}

#[derive(Default)]
pub(super) struct Copies {
    pub(super) ids: CopiedIds,
    count: u64,
    charged: u64,
}

impl Copies {
    pub(super) fn warning(&self) -> Option<String> {
        let charged = match self.charged {
            0 => String::new(),
            some => format!(". Of those rows, {} carry a second charge", thousands(some)),
        };
        (self.count > 0).then(|| {
            format!(
                "some installs were reported twice ({} in all): the same app and device within \
                 {WINDOW_MINUTES} minutes, with no second click. Each was counted once{charged}",
                thousands(self.count)
            )
        })
    }

    /// Drafts the first report, completed from the others.
    fn fold(&mut self, reports: &[BatchRow], folded: &mut RowBatch, tallies: &mut [FileTally]) {
        let (first, copies) = (reports[0], &reports[1..]);
        let id = |row: BatchRow| row.text(Field::INSTALL_ID).unwrap_or_default().to_owned();
        folded.start_from(first);
        for &copy in copies {
            let draft = folded.draft();
            let is_same_money = copy.text(Field::CURRENCY) == draft.text(Field::CURRENCY);
            let again = copy.float(Field::COST).filter(|&cost| {
                cost > 0.0 && is_same_money && draft.float(Field::COST) > Some(0.0)
            });
            let earlier = draft.float(Field::DUPLICATE_COST).unwrap_or(0.0);
            let lacking: Vec<Field> =
                Log::Installs.native_fields().filter(|&f| !draft.has(f)).collect();
            folded.copy_from(copy, lacking);
            again.inspect(|cost| folded.set_float(Field::DUPLICATE_COST, earlier + cost));
            self.count += 1;
            self.charged += u64::from(again.is_some());
            tallies[copy.file()].duplicate += 1;
            let app = copy.text(Field::APP_ID).map(str::to_owned);
            self.ids.0.entry(id(copy)).or_default().push((app, id(first)));
        }
        folded.keep_draft();
    }
}

/// Replaces the reports of each install by one row, which one of `folded` holds.
pub(super) fn fold_copies<'a>(
    installs: &mut Vec<BatchRow<'a>>,
    folded: &'a mut [RowBatch; 2],
    tallies: &mut [FileTally],
) -> Copies {
    let mut copies = Copies::default();
    for (device, folded) in [Field::DEVICE_ID, Field::ADVERTISING_ID].into_iter().zip(folded) {
        let is_identified = |row: &BatchRow| row.text(device).is_some_and(|id| !is_placeholder(id));
        let mut reported = foldhash::HashSet::default();
        let mut identified = installs.clone();
        identified.retain(is_identified);
        for_each_group(identified, [device, Field::APP_ID], |rows| {
            if rows.len() == 1 {
                return;
            }
            rows.sort_by(|a, b| a.compare(*b, &[Field::INSTALL_TIME, Field::INSTALL_ID]));
            for burst in rows.chunk_by_mut(|&a, &b| are_close(a, b)) {
                if is_one_install(burst) {
                    burst.sort_by_key(|row| row.flag(Field::IS_ORGANIC));
                    copies.fold(burst, folded, tallies);
                    reported.extend(burst.iter().map(|row| row.identity()));
                }
            }
        });
        if !reported.is_empty() {
            let folded: &'a RowBatch = folded;
            installs.retain(|row| !reported.contains(&row.identity()));
            installs.extend(folded.rows());
        }
    }
    copies
}

fn are_close(earlier: BatchRow, later: BatchRow) -> bool {
    let time = |row: BatchRow| row.int(Field::INSTALL_TIME).unwrap_or_default();
    time(later) - time(earlier) <= WINDOW_MINUTES * 60 * MICROS_PER_SECOND
}

/// Whether nothing tells the rows apart. One that was logged before its attribution is organic.
fn is_one_install(rows: &[BatchRow]) -> bool {
    let telling = [Field::TOUCH_TIME, Field::CLICK_ID, Field::MODEL];
    let is_organic = |row: BatchRow| row.flag(Field::IS_ORGANIC) == Some(true);
    let is_billed = |row: BatchRow| row.flag(Field::VENDOR_REJECTED) != Some(true);
    let is_timed = |row: BatchRow| row.int(Field::TIME_RESOLUTION_SECONDS) <= Some(60);
    let agree = |a: BatchRow, b: BatchRow| {
        telling
            .iter()
            .all(|&field| !a.has(field) || !b.has(field) || a.compare(b, &[field]).is_eq())
            && (is_organic(a) || is_organic(b) || a.compare(b, &Field::SOURCE).is_eq())
            && a.compare(b, &[Field::INSTALL_KIND]).is_eq()
            && is_billed(a) == is_billed(b)
    };
    (2..=MAX_REPORTS).contains(&rows.len())
        && rows.iter().all(|&a| is_timed(a) && rows.iter().all(|&b| agree(a, b)))
}
