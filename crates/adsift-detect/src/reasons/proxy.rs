use adsift_table::expr::true_rows;

use super::shared::prelude::*;
use crate::methods::baseline::baselines;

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

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        if context.features.count("on_proxy")? == 0 {
            return Ok(Outcome::nothing_to_judge());
        }
        let frame = context.frame();
        let usual = baselines(&context.cells, &context.tally(frame.flags("on_proxy")?)?, 1.0);
        let (markets, classes, providers) =
            (frame.numbers("market")?, frame.text("ip_class")?, frame.text("ip_provider")?);
        Ok(Outcome::alone(true_rows(frame.flags("on_proxy")?), self.points, move |hit| {
            let expected = markets.get(hit.row()).map(|market| usual[market as usize].share);
            let is_listed = matches!(classes.get(hit.row()), Some("vpn" | "proxy"));
            let provider = providers.get(hit.row()).filter(|_| is_listed);
            let place = provider.map(|provider| format!(" at {provider}")).unwrap_or_default();
            Fact::measured(
                format!("This install came through a VPN or public proxy{place}."),
                Measure::single(1.0, expected.filter(|&share| share < 1.0), 1.0, Unit::Count),
            )
        }))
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
