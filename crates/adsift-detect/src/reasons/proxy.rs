use super::prelude::*;
use crate::method::peers::usual_shares;

adsift_core::settings! {
    /// The address belongs to a VPN or a public proxy, by a list or by a device vendor.
    ///
    /// Many real people use one, so this only adds weight to other reasons. Private Relay and
    /// corporate gateways are exempt.
    pub(crate) struct Proxy {
        /// Points for the install.
        points: u32 = 10 => 0..=1000,
    }
}

impl Reason for Proxy {
    const TITLE: &str = "VPN or public proxy";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] =
        &[need(&["installs.ip", "signals"]), need(&["intel.vpn", "intel.proxy", "signals"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let flags = traffic.flags(col("on_proxy"))?;
        if flags.iter().all(Option::is_none) {
            return Ok(Outcome::nothing_to_judge());
        }
        let usual = usual_shares(traffic, &flags, 1.0);
        let providers = traffic.frame.text("ip_provider")?;
        let listed = traffic.flags(crate::traffic::is_one_of("ip_class", &["vpn", "proxy"]))?;
        let mut outcome = Outcome::default();
        for row in (0..flags.len()).filter(|&row| flags[row] == Some(true)) {
            let expected = Some(usual[traffic.strata.market.of_row[row] as usize].share)
                .filter(|&share| share < 1.0);
            let fact = match providers.get(row).filter(|_| listed[row] == Some(true)) {
                Some(provider) => {
                    format!("This install came through a VPN or public proxy at {provider}.")
                }
                None => "This install came through a VPN or public proxy.".to_owned(),
            };
            outcome.add_alone(
                row,
                self.points,
                Measure::single(1.0, expected, 1.0, Unit::Count),
                fact,
            );
        }
        Ok(outcome)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn one_install_from(network: &str) -> Judged {
        let week = Week::honest().suspect(40, |i, install| {
            if i == 0 {
                install.set("ip", format!("{network}.1")).set("signal_vpn", true);
            }
        });
        week.judge()
    }

    #[test]
    fn fires_once_and_weakly() {
        let judged = one_install_from(VPN);
        assert_eq!((judged.points("proxy"), judged.accused()), (vec![10], 0));
    }

    #[test]
    fn spares_private_relay() {
        one_install_from(RELAY).assert_spared("proxy");
    }
}
