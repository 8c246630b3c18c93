use super::shared::prelude::*;

excess_settings! {
    /// The address is a residential or mobile proxy: a home connection that is rented out, and that
    /// changes from one install to the next.
    ///
    /// The household's own installs come from it too. No free list knows these addresses, so this
    /// needs a paid database or a device vendor.
    struct ProxyDynamic {
        points: 10,
        excess_points: 45,
        honest_share: 0.1,
        min_excess: 0.1,
    }
}

impl Reason for ProxyDynamic {
    const TITLE: &str = "Residential proxy";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] =
        &[need(&["installs.ip", "signals"]), need(&["intel.residential_proxy", "signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        if context.features.count("on_residential_proxy")? == 0 {
            return Ok(Outcome::not_checked(
                "needs a database of residential proxies, or a vendor's `residential_proxy` signal",
            ));
        }
        self.rule("came through a residential proxy").check(context, col("on_residential_proxy"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_proxied(installs: usize) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("signal_residential_proxy", i < installs);
        });
        week.judge()
    }

    #[test]
    fn fires_on_a_source_behind_rented_homes() {
        assert_eq!(with_proxied(50).singled_out("proxy_dynamic"), 50);
    }

    #[test]
    fn the_households_themselves_are_not_fraud() {
        let judged = with_proxied(3);
        assert_eq!((judged.points("proxy_dynamic"), judged.accused()), (vec![10; 3], 0));
    }
}
