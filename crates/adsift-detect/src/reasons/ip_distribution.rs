use super::shared::prelude::*;

excess_settings! {
    /// A source's fixed-line addresses lie in a few blocks (IPv4 /16, IPv6 /32) that the rest of
    /// its market hardly uses.
    ///
    /// A local audience looks the same, so this only adds weight to other reasons. Carrier
    /// addresses are exempt.
    struct IpDistribution {
        points: 0,
        excess_points: 10,
        honest_share: 0.1,
        min_excess: 0.3,
        /// How many times more common than elsewhere a block must be.
        min_ratio: f64 = 8.0 => 1..=10000,
    }
}

impl Reason for IpDistribution {
    const TITLE: &str = "Addresses in a few blocks";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const BASIS: Option<Basis> = Some(Basis::Address);
    const NEEDS: &[Need] = &[need(&["installs.ip"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let block = only_where(is_true(col("on_carrier")).not(), col("block"));
        let limits = Concentration {
            min_installs: 8,
            min_share: 0.1,
            min_ratio: self.min_ratio,
            assumed_share: 0.02,
        };
        self.rule("came from an address block that the source uses far more than others do")
            .check(context, context.is_concentrated(block, limits)?)
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_one_block() {
        let week = Week::honest().suspect(80, |i, install| {
            install.set("ip", format!("84.191.{i}.9")).set("connection_type", "wifi");
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("ip_distribution"), judged.accused()), (80, 0));
    }

    #[test]
    fn spares_a_carriers_block() {
        let week = Week::honest().suspect(80, |i, install| {
            install.set("ip", format!("84.191.{i}.9")).set("connection_type", "cell");
        });
        week.judge().assert_spared("ip_distribution");
    }
}
