use super::shared::prelude::*;

/// A source with more of a model's installs off the carriers has real users of that model.
const MAX_SHARE_AT_HOME: f64 = 0.2;

excess_settings! {
    /// One kind of handset keeps coming back from changing addresses in one carrier's block
    /// (IPv4 /16, IPv6 /32), as when a farm redials its modems between installs.
    ///
    /// Carrier NAT also crowds a block, but with everyone's handsets. An audience that favours one
    /// model also has it on Wi-Fi, and is exempt. So are pre-installs.
    struct DynamicIp {
        points: 0,
        excess_points: 40,
        honest_share: 0.05,
        min_excess: 0.15,
        /// How many times more common than on carriers elsewhere the handset must be.
        min_ratio: f64 = 8.0 => 1..=10000,
    }
}

impl Reason for DynamicIp {
    const TITLE: &str = "One handset, changing carrier addresses";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Handsets];
    const BASIS: Option<Basis> = Some(Basis::Address);
    const NEEDS: &[Need] = &[need(&["installs.ip"]), need(&["installs.model"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_dynamic =
            col("on_carrier").and(col("block").is_not_null()).and(col("model").is_not_null());
        let handsets = Values {
            value: only_where(is_dynamic, pair(col("model"), col("os_version"))),
            group: pair(col("pool"), col("block")),
        };
        let limits = Concentration {
            min_installs: 6,
            min_share: 0.2,
            min_ratio: self.min_ratio,
            assumed_share: 0.1,
        };
        let mut returns = is_true(context.handset_is_concentrated(handsets, limits)?);
        // The exemption groups every install, so it waits until there is one to exempt.
        if context.features.flags(returns.clone())?.any() {
            let is_at_home = is_true(col("on_carrier").not());
            let share_at_home = is_at_home.mean().over([pair(col("pool"), col("model"))])?;
            returns = returns.and(share_at_home.lt(lit(MAX_SHARE_AT_HOME)));
        }
        let rule = self
            .rule("ran on a handset that keeps returning from one carrier's changing addresses");
        let outcome = rule.check(context, only_where(col("block").is_not_null(), returns))?;
        naming(outcome, context, &["model", "os_version"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn one_carrier_block(i: usize, install: &mut Install) {
        install.set("ip", format!("84.191.{i}.9")).set("connection_type", "cell");
    }

    #[test]
    fn fires_on_a_redialling_farm() {
        let week = Week::honest().suspect(80, |i, install| {
            one_carrier_block(i, install);
            install.set("model", "Rack 1").set("os_version", "11").clear("build");
        });
        assert_eq!(week.judge().singled_out("dynamic_ip"), 80);
    }

    #[test]
    fn spares_fans_of_one_model_who_use_wifi_too() {
        let week = Week::honest().suspect(120, |i, install| {
            install.set("model", "Fan phone").set("os_version", "15").clear("build");
            install.set("connection_type", "wifi");
            if i % 3 > 0 {
                one_carrier_block(i, install);
            }
        });
        week.judge().assert_spared("dynamic_ip");
    }

    #[test]
    fn spares_a_carriers_own_audience() {
        Week::honest().suspect(200, one_carrier_block).judge().assert_spared("dynamic_ip");
    }
}
