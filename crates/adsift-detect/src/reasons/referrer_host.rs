use std::net::IpAddr;

use adsift_intel::Listing;

use super::prelude::*;

excess_settings! {
    /// The click came from a host on your referrer blocklist, or from a bare address or
    /// `localhost`, where no real publisher's page lives.
    ///
    /// Hosts on your allow list are exempt, and so is anything that is not a web address, such as
    /// a store's referrer string.
    struct ReferrerHost {
        points: 25,
        excess_points: 45,
        honest_share: 0.05,
        min_excess: 0.08,
    }
}

impl Reason for ReferrerHost {
    const TITLE: &str = "Suspicious referrer";
    const FRAUD_TYPE: FraudType = FraudType::ClickSpam;
    const NEEDS: &[Need] = &[need(&["installs.referrer", "clicks.referrer"])];

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let flags =
            traffic.look_up("referrer", |referrer| match traffic.intel.referrer(referrer) {
                Listing::Allowed => false,
                Listing::Blocked(_) => true,
                Listing::Unlisted => host(referrer).is_some_and(is_nameless),
            })?;
        let referrers = traffic.frame.text("referrer")?;
        Ok(self
            .rule("followed a click from a blocklisted or nameless host")
            .check(traffic, &flags)
            .restate(|row| {
                // A nameless host is an address, which evidence never holds.
                let host = host(referrers.get(row)?).filter(|host| !is_nameless(host))?;
                Some(format!("This install followed a click from {host}, which is blocklisted."))
            }))
    }
}

fn host(url: &str) -> Option<&str> {
    let rest = url.strip_prefix("https://").or(url.strip_prefix("http://"))?;
    rest.split(['/', '?', '#']).next()?.rsplit('@').next()?.split(':').next()
}

fn is_nameless(host: &str) -> bool {
    host.starts_with('[')
        || host.eq_ignore_ascii_case("localhost")
        || host.parse::<IpAddr>().is_ok()
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_listed_and_nameless_hosts() {
        let referrers =
            ["https://ads.pop.example/x", "http://84.200.1.1:8080/go", "http://localhost/"];
        let week = Week::honest().suspect(60, |i, install| {
            install.set("referrer", referrers[i % 3]);
        });
        assert_eq!(week.judge().singled_out("referrer_host"), 60);
    }

    #[test]
    fn spares_a_host_that_only_ends_alike_and_store_referrers() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("referrer", ["https://lollipop.example/", "utm_source=1.2.3.4"][i % 2]);
        });
        week.judge().assert_spared("referrer_host");
    }
}
