use super::shared::prelude::*;

excess_settings! {
    /// Most of a source's installs come from one provider that is small in the rest of its market.
    /// The provider is the address's network where known, and otherwise the log's carrier.
    ///
    /// A carrier's own portal looks the same, so this only adds weight to other reasons.
    struct IspAnomaly {
        points: 0,
        excess_points: 10,
        honest_share: 0.1,
        min_excess: 0.4,
        /// How many times more common than elsewhere the provider must be.
        min_ratio: f64 = 5.0 => 1..=10000,
    }
}

impl Reason for IspAnomaly {
    const TITLE: &str = "One provider dominates";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const NEEDS: &[Need] = &[need(&["installs.carrier", "installs.ip"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let carrier = only_where(col("asn").is_null(), col("carrier").to_physical());
        let is_known = col("asn").is_not_null().or(col("carrier").is_not_null());
        let provider = only_where(is_known, pair(col("asn"), carrier));
        let limits = Concentration {
            min_installs: 10,
            min_share: 0.5,
            min_ratio: self.min_ratio,
            assumed_share: 0.5,
        };
        let rule = self.rule("came from one provider that is rare elsewhere");
        let outcome = rule.check(context, context.is_concentrated(provider, limits)?)?;
        naming(outcome, context, &["ip_provider", "carrier"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn on_a_small_carrier(install: &mut Install) {
        install.set("carrier", "Tiny Mobile").clear("ip");
    }

    #[test]
    fn fires_on_one_small_provider() {
        let judged = Week::honest().suspect(80, |_, install| on_a_small_carrier(install)).judge();
        assert_eq!((judged.singled_out("isp_anomaly"), judged.action()), (80, "ok"));
    }

    #[test]
    fn spares_a_market_with_one_provider() {
        let week = Week::honest().suspect(80, |_, _| {}).everywhere(on_a_small_carrier);
        week.judge().assert_spared("isp_anomaly");
    }
}
