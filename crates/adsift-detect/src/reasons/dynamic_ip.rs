use super::prelude::*;
use crate::method::concentration::Concentration;

excess_settings! {
    /// One kind of handset keeps coming back from changing addresses in one carrier's block
    /// (IPv4 /16, IPv6 /32), as when a farm redials its modems between installs.
    ///
    /// Carrier NAT also crowds a block, but with everyone's handsets. Pre-installs are exempt.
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
    const NEEDS: &[Need] = &[need(&["installs.ip"]), need(&["installs.model"])];
    const YIELDS_TO: &[&str] = &["duplicate_build"];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let (on_carrier, blocks) = (traffic.flags(col("on_carrier"))?, &traffic.networks.block);
        let dynamic = |row: usize| on_carrier[row] == Some(true) && blocks.get(row).is_some();
        let handsets =
            traffic.codes("model")?.only(dynamic).refined_by(traffic.codes("os_version")?);
        let crowding = Concentration {
            min_installs: 6,
            min_share: 0.2,
            min_ratio: self.min_ratio,
            assumed_share: 0.1,
        };
        let in_block = traffic.pools().only(dynamic).refined_by(blocks);
        let crowded = crowding.handset_flags(traffic, &in_block, &handsets)?;
        let flags: Vec<_> = crowded
            .iter()
            .zip(blocks.iter())
            .map(|(&is, block)| block.map(|_| is == Some(true)))
            .collect();
        self.rule("ran on a handset that keeps returning from one carrier's changing addresses")
            .check(traffic, &flags)
            .naming(traffic, &["model", "os_version"])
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
    fn spares_a_carriers_own_audience() {
        Week::honest().suspect(200, one_carrier_block).judge().assert_spared("dynamic_ip");
    }
}
