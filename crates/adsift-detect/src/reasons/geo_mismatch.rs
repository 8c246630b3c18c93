use super::prelude::*;
use crate::traffic::{either, is_one_of, only_where};

excess_settings! {
    /// The install's country is not that of its click, of its address or of the device by a
    /// vendor's account, or a vendor reports location spoofing.
    ///
    /// People travel and networks click from their own servers, so even an excess only puts a
    /// source up for review. Private Relay, gateways and anonymised addresses, which have their own
    /// reasons, are not compared.
    struct GeoMismatch {
        points: 5,
        excess_points: 25,
        honest_share: 0.15,
        min_excess: 0.1,
    }
}

impl Reason for GeoMismatch {
    const TITLE: &str = "Countries disagree";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[
        need(&["installs.country"]),
        need(&["installs.click_country", "clicks.country", "intel.geo", "signals"]),
    ];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let differs = |other: &str| col("country").neq(col(other));
        let hidden = ["relay", "gateway", "allowed", "tor", "vpn", "proxy", "hosting"];
        let located = is_one_of("ip_class", &hidden).fill_null(lit(false)).not();
        let by_address =
            only_where(located, either(differs("click_country"), differs("ip_country")));
        let by_vendor = either(differs("origin_country"), col("signal_location_spoofing"));
        let flags = traffic.flags(either(by_address, by_vendor))?;
        self.rule("gave conflicting countries")
            .check(traffic, &flags)
            .naming(traffic, &["country", "click_country", "ip_country", "origin_country"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_clicks_from_another_country() {
        let week = Week::honest().suspect(60, |_, install| {
            install.set("click_country", "VN");
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("geo_mismatch"), judged.action()), (60, "review"));
    }

    #[test]
    fn spares_private_relay() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("click_country", "NL").set("ip", format!("{RELAY}.{}", i + 1));
        });
        week.judge().assert_spared("geo_mismatch");
    }
}
