use adsift_intel::Origin;
use polars::prelude::when;

use super::shared::prelude::*;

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

impl Reason for Blacklist {
    const TITLE: &str = "Blocklisted address or device";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[
        need(&["installs.ip", "installs.device_id", "installs.advertising_id"]),
        need(&["intel.block", "intel.block_devices", "signals"]),
    ];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let fixed_line = || is_true(col("on_carrier")).not();
        let by_address = || only_where(fixed_line(), col("on_blocklist"));
        let is_listed = when(col("device_listing").is_null())
            .then(by_address())
            .when(col("device_listing").eq(lit("unlisted")))
            .then(is_true(by_address()))
            .otherwise(col("device_listing").neq(lit("allowed")));
        let tested =
            self.rule("came from a blocklisted address or device").test(context, is_listed)?;
        if tested.flags.null_count() == tested.flags.len() {
            return Ok(Outcome::not_checked(
                "needs a list given as `--intel block=PATH`, or a vendor's blocklist signals",
            ));
        }

        let is_own = |list: &str| col(list).eq(lit(Origin::Customer.id()));
        let on_own_list = context
            .features
            .flags(fixed_line().and(is_own("ip_blocklist")).or(is_own("device_listing")))?;
        let on_own_list = move |row: usize| on_own_list.get(row) == Some(true);
        let mut outcome = tested.outcome(|_| true)?;
        for hit in outcome.hits.iter_mut().filter(|hit| on_own_list(hit.row())) {
            hit.points = hit.points.max(self.own_list_points);
        }
        let sentence = "This install's address or device is on the advertiser's own blocklist.";
        Ok(outcome.restate(move |row| on_own_list(row).then(|| sentence.to_owned())))
    }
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
