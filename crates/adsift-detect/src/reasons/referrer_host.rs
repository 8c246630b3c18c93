use super::shared::prelude::*;

excess_settings! {
    /// The click came from a host on your referrer blocklist, or from a bare address, where
    /// no real publisher's page lives.
    ///
    /// Hosts on your allow list are exempt, and so is anything that is not a web address, such as
    /// a store's referrer string. Hybrid apps serve their pages from `localhost` or a loopback
    /// address, so those count only if you blocklist them.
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

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let hosts = context.frame().text("blocked_referrer")?;
        let rule = self.rule("followed a click from a blocklisted or nameless host");
        Ok(rule.check(context, col("has_suspect_referrer"))?.restate(move |row| {
            Some(format!(
                "This install followed a click from {}, which is blocklisted.",
                hosts.get(row)?
            ))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_listed_and_nameless_hosts() {
        let referrers =
            ["https://ads.pop.example/x", "http://84.200.1.1:8080/go", "HTTP://[2a00::1]/"];
        let week = Week::honest().suspect(60, |i, install| {
            install.set("referrer", referrers[i % 3]);
        });
        assert_eq!(week.judge().singled_out("referrer_host"), 60);
    }

    #[test]
    fn spares_a_hybrid_apps_own_pages() {
        let pages = [
            "https://localhost/",
            "http://127.0.0.1:8080/",
            "capacitor://localhost",
            "http://[::1]",
        ];
        let week = Week::honest().suspect(60, |i, install| {
            install.set("referrer", pages[i % 4]);
        });
        week.judge().assert_spared("referrer_host");
    }

    #[test]
    fn spares_a_host_that_only_ends_alike_and_store_referrers() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("referrer", ["https://lollipop.example/", "utm_source=1.2.3.4"][i % 2]);
        });
        week.judge().assert_spared("referrer_host");
    }
}
