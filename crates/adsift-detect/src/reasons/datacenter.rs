use super::shared::prelude::*;

excess_settings! {
    /// The device's address belongs to a cloud or hosting provider, by a list or by a device vendor.
    ///
    /// One such install may be a VPN user. Private Relay, corporate gateways and your allow list
    /// are exempt. Click addresses are not judged, since networks send clicks from their servers.
    struct Datacenter {
        points: 15,
        excess_points: 60,
        honest_share: 0.08,
        min_excess: 0.06,
    }
}

impl Reason for Datacenter {
    const TITLE: &str = "Data centre address";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const NEEDS: &[Need] =
        &[need(&["installs.ip", "signals"]), need(&["intel.hosting", "signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let providers = context.frame().text("ip_provider")?;
        let outcome = self.rule("came from a data centre").check(context, col("on_hosting"))?;
        Ok(outcome.restate(move |row| {
            Some(format!("This install came from a data centre of {}.", providers.get(row)?))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn from_network(network: &str) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("ip", format!("{network}.{}", i + 1)).set("signal_datacenter", true);
        });
        week.judge()
    }

    #[test]
    fn fires_on_a_source_in_the_cloud() {
        let judged = from_network(HOSTING);
        assert_eq!((judged.singled_out("datacenter"), judged.action()), (60, "block"));
    }

    #[test]
    fn a_log_in_which_every_site_is_in_the_cloud_gets_a_warning() {
        let week = Week::honest().everywhere(|install| {
            install.set("signal_datacenter", true).set("is_organic", false).clear("store_referrer");
        });
        let judged = week.judge();
        judged.assert_spared("datacenter");
        assert!(judged.verdicts.warnings[0].starts_with("1,020 installs came from a data centre"));
    }

    #[test]
    fn spares_a_relay_that_only_the_vendor_knows() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("ip", format!("{HOSTING}.{}", i + 1)).set("signal_relay", true);
        });
        week.judge().assert_spared("datacenter");
    }

    #[test]
    fn ordinary_addresses_count_as_clean_when_their_end_is_zeroed() {
        let week = Week::honest().suspect(200, |_, _| {}).everywhere(|install| {
            let n = install.number();
            let is_hosted = n >= 1_020 && n % 16 == 0;
            let network =
                if is_hosted { HOSTING.to_owned() } else { format!("84.150.{}", n % 250) };
            install.set("ip", format!("{network}.0"));
        });
        assert_eq!(week.judge().points("datacenter"), [15; 13]);
    }

    #[test]
    fn spares_private_relay_whatever_the_vendor_says() {
        from_network(RELAY).assert_spared("datacenter");
    }
}
