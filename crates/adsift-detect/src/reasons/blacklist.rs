use super::shared::prelude::*;

excess_settings! {
    /// The device or its fixed-line address is on a blocklist, by a list or by a device vendor.
    ///
    /// Addresses change hands, so a public list is weak evidence. Your own lists are taken at their
    /// word, and so are those that you gave the vendor. Carrier addresses are left to
    /// `blacklist_dynamic`, and Tor exits to `tor`.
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
        need(&["installs.ip", "installs.device_id", "installs.advertising_id", "signals"]),
        need(&["intel.block", "intel.block_devices", "signals"]),
    ];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let fixed_line = || is_true(col("on_carrier")).not();
        let is_not_allowed = || col("device_is_allowed").not();
        let is_listed =
            either(col("device_is_blocked"), only_where(fixed_line(), col("on_blocklist")));
        let is_listed =
            only_where(is_listed.clone().is_not_null(), is_listed.and(is_not_allowed()));
        let tested =
            self.rule("came from a blocklisted address or device").test(context, is_listed)?;
        if tested.flags.null_count() == tested.flags.len() {
            return Ok(Outcome::not_checked(
                "needs a list given as `--intel block=PATH`, or a vendor's blocklist signals",
            ));
        }

        let on_own_list = |subject: &'static str, flag: Expr| -> Result<Outcome<'a>> {
            let rows = context.features.rows_where(flag.and(is_not_allowed()))?;
            Ok(Outcome::alone(rows, self.own_list_points, move |_| {
                Fact::measured(
                    format!("This install's {subject} is on the advertiser's own blocklist."),
                    Measure::single(1.0, Some(0.0), 1.0, Unit::Count),
                )
            }))
        };
        let blocked_devices = context.frame().flags("device_is_blocked")?;
        let on_any_list = tested.outcome(|_| true)?.restate(move |row| {
            let subject = if blocked_devices.get(row) == Some(true) { "device" } else { "address" };
            Some(format!("This install's {subject} is on a blocklist."))
        });
        Ok(on_own_list("device", col("device_on_own_blocklist"))?
            .or(on_own_list("address", fixed_line().and(col("on_own_blocklist")))?)
            .or(on_any_list))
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

    #[test]
    fn a_vendors_device_list_is_about_the_device_on_any_connection() {
        let week = Week::honest().suspect(40, |i, install| {
            install.set("connection_type", "cell").set("signal_device_blocklist", i < 2);
            install.set("signal_own_device_blocklist", i == 0);
        });
        let judged = week.judge();
        assert_eq!(
            (judged.points("blacklist"), judged.points("blacklist_dynamic")),
            (vec![70, 15], vec![])
        );
    }
}
