//! What the events log itself shows of purchases: failed receipts, and order ids used again.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::MICROS_PER_DAY;
use adsift_core::text::percent;

use crate::journeys::{Conversion, Fault};
use crate::peers::Shares;

/// If more fail than this at the usual source, it is the validation that is broken.
const MAX_USUAL_FAILURES: f64 = 0.5;
/// A subscription is renewed under its first order id, at the soonest after a week.
const RENEWAL_MICROS: i64 = 6 * MICROS_PER_DAY;
/// An id at more sources than this is a default or a product's, and no order's.
const MAX_SOURCES_OF_AN_ORDER: usize = 4;

pub(crate) fn failed_receipts(
    conversions: &[Conversion<'_, '_>],
    warnings: &mut Vec<String>,
) -> Vec<Fault> {
    let has_failed = |conversion: &Conversion<'_, '_>| conversion.event.receipt == Some("invalid");
    let checked = conversions.iter().filter(|conversion| conversion.event.receipt.is_some());
    let shares = Shares::of(checked.map(|conversion| (conversion.journey, has_failed(conversion))));
    if let Some(usual) = shares.usual.filter(|&usual| usual > MAX_USUAL_FAILURES) {
        warnings.push(format!("receipts were not checked: {} fail at the usual source, so the validation itself may be broken", percent(usual)));
        return Vec::new();
    }
    let failed = conversions.iter().filter(|conversion| has_failed(conversion));
    failed
        .map(|conversion| {
            conversion.fault("failed_receipt", "The store rejected its receipt.".to_owned())
        })
        .collect()
}

/// The first use of an id is never a fault. `conversions` have one name, and are in order of time.
pub(crate) fn repeated_orders(conversions: &[Conversion<'_, '_>]) -> Vec<Fault> {
    let mut uses = BTreeMap::<&str, Vec<Conversion<'_, '_>>>::new();
    for &conversion in conversions {
        conversion
            .event
            .order_id
            .into_iter()
            .for_each(|id| uses.entry(id).or_default().push(conversion));
    }
    let mut faults = Vec::new();
    for uses in uses.values().filter(|uses| uses.len() > 1 && !is_no_order(uses)) {
        let original = uses[0];
        for pair in uses.windows(2) {
            let (previous, again) = (pair[0], pair[1]);
            let is_same_install = again.journey.row == original.journey.row;
            let is_restored = !is_same_install
                && again.journey.user.is_some()
                && again.journey.user == original.journey.user;
            let is_renewed =
                is_same_install && again.event.time - previous.event.time >= RENEWAL_MICROS;
            // The items of one basket may be sent one by one.
            let is_another_item = is_same_install
                && uses.iter().filter(|other| other.event.revenue == again.event.revenue).count()
                    == 1;
            if !(is_restored || is_renewed || is_another_item) {
                let by = if is_same_install { "the same install" } else { "another install" };
                faults.push(again.fault(
                    "repeated_order",
                    format!("Its order id had already been reported by {by}."),
                ));
            }
        }
    }
    faults
}

fn is_no_order(uses: &[Conversion<'_, '_>]) -> bool {
    let sources: BTreeSet<_> = uses.iter().map(|used| used.journey.source).collect();
    let organic: BTreeSet<_> =
        uses.iter().filter(|used| used.journey.is_organic).map(|used| used.journey.row).collect();
    sources.len() > MAX_SOURCES_OF_AN_ORDER || organic.len() > 1
}
