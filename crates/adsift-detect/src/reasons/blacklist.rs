use adsift_intel::{Listing, Origin};
use polars::prelude::Expr;

use super::prelude::*;
use crate::traffic::{either, is_one_of, only_where};

excess_settings! {
    /// A fixed-line address is on a blocklist, or a device vendor says so, or the device itself is
    /// on a blocklist.
    ///
    /// Addresses change hands, so a public list is weak evidence. Your own lists are taken at their
    /// word. Carrier addresses are left to `blacklist_dynamic`, and Tor exits to `tor`.
    struct Blacklist {
        points: 15,
        excess_points: 60,
        honest_share: 0.05,
        min_excess: 0.05,
        /// Points for an address or device on your own blocklist.
        own_list_points: u32 = 70 => 0..=1000,
    }
}

/// Whether the address is blocklisted; null where no list or vendor could say.
pub(super) fn is_listed(traffic: &Traffic) -> Expr {
    let has_list = traffic.meets(&need(&["intel.block"]));
    let by_list =
        only_where(lit(has_list).and(col("ip").is_not_null()), col("ip_blocklist").is_not_null());
    let exempt =
        is_one_of("ip_class", &["allowed", "relay"]).or(col("on_tor")).fill_null(lit(false));
    let listed = either(by_list, col("signal_blocklist"));
    only_where(listed.clone().is_not_null(), listed.and(exempt.not()))
}

impl Reason for Blacklist {
    const TITLE: &str = "Blocklisted address or device";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[
        need(&["installs.ip", "installs.device_id", "installs.advertising_id"]),
        need(&["intel.block", "intel.block_devices", "signals"]),
    ];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let fixed_line = col("on_carrier").fill_null(lit(false)).not();
        let by_address = traffic.flags(only_where(fixed_line.clone(), is_listed(traffic)))?;
        let on_own_list =
            traffic.flags(fixed_line.and(col("ip_blocklist").eq(lit(Origin::Customer.id()))))?;
        let devices = device_listings(traffic)?;
        let flag = |row: usize| match devices[row] {
            Some(Listing::Allowed) => Some(false),
            Some(Listing::Blocked(_)) => Some(true),
            Some(Listing::Unlisted) => by_address[row].or(Some(false)),
            None => by_address[row],
        };
        let flags: Vec<Option<bool>> = (0..traffic.len()).map(flag).collect();
        if flags.iter().all(Option::is_none) {
            return Ok(Outcome::not_checked(
                "needs a list given as `--intel block=PATH`, or a vendor's blocklist signals",
            ));
        }
        let mut outcome =
            self.rule("came from a blocklisted address or device").check(traffic, &flags);
        for hit in &mut outcome.hits {
            let row = hit.row as usize;
            if on_own_list[row] == Some(true)
                || devices[row] == Some(Listing::Blocked(Origin::Customer))
            {
                hit.points = hit.points.max(self.own_list_points);
                hit.fact =
                    "This install's address or device is on the advertiser's own blocklist.".into();
            }
        }
        Ok(outcome)
    }
}

/// Per install, what the device lists say of either of its ids.
fn device_listings(traffic: &Traffic) -> Result<Vec<Option<Listing>>> {
    if !traffic.meets(&need(&["intel.block_devices"])) {
        return Ok(vec![None; traffic.len()]);
    }
    let ids =
        traffic.frame.text("device_id")?.iter().zip(traffic.frame.text("advertising_id")?.iter());
    let listing = |(device_id, advertising_id): (Option<&str>, Option<&str>)| {
        let listings =
            device_id.into_iter().chain(advertising_id).map(|id| traffic.intel.device(id));
        listings.reduce(|first, second| if first == Listing::Unlisted { second } else { first })
    };
    Ok(ids.map(listing).collect())
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_source_of_listed_addresses() {
        let week = Week::honest().suspect(40, |i, install| {
            install.set("ip", format!("{LISTED}.{}", i + 1)).set("connection_type", "wifi");
        });
        assert_eq!(week.judge().points("blacklist"), [60; 40]);
    }

    #[test]
    fn your_own_list_is_enough_but_a_public_one_is_not() {
        let week = Week::honest().suspect(40, |i, install| {
            match i {
                0 => install.set("device_id", BLOCKED_DEVICE),
                1 => install.set("ip", format!("{LISTED}.1")).set("connection_type", "wifi"),
                _ => install,
            };
        });
        let judged = week.judge();
        assert_eq!((judged.points("blacklist"), judged.accused()), (vec![70, 15], 1));
    }
}
