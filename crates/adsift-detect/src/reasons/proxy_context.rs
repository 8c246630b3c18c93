use super::shared::prelude::*;

adsift_core::settings! {
    /// Far more of a source's installs come through VPNs and public proxies than is usual in its
    /// market. The points go to those installs, on top of those of `proxy`.
    ///
    /// Where VPNs are common, as organic installs show, the bar rises with them.
    pub(crate) struct ProxyContext {
        /// Points for a proxied install of a source with a clear excess.
        points: u32 = 30 => 0..=1000,
        /// The most that honest sources are taken to show, whatever their peers do.
        honest_share: f64 = 0.15 => 0..=1,
        /// How far a source's share must lie above the usual one.
        min_excess: f64 = 0.15 => 0..=1,
    }
}

impl Reason for ProxyContext {
    const TITLE: &str = "Too many proxies in one source";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const NEEDS: &[Need] = super::proxy::Proxy::NEEDS;

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let rule = ExcessRule {
            did: "came through a VPN or public proxy".to_owned(),
            points: 0,
            excess_points: self.points,
            honest_share: self.honest_share,
            limit: Limit::Above(self.min_excess),
        };
        rule.check(context, col("on_proxy"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn through_a_vpn(install: &mut Install) {
        install.set("signal_vpn", true);
    }

    #[test]
    fn fires_on_a_source_behind_vpns() {
        let judged = Week::honest().suspect(60, |_, install| through_a_vpn(install)).judge();
        assert_eq!((judged.singled_out("proxy_context"), judged.action()), (60, "block"));
    }

    #[test]
    fn spares_a_market_where_everyone_uses_one() {
        let week = Week::honest().suspect(60, |_, _| {}).everywhere(through_a_vpn);
        week.judge().assert_spared("proxy_context");
    }
}
