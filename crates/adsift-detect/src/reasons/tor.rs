use super::shared::prelude::*;

excess_settings! {
    /// The address was a Tor exit at the time, by a list or by a device vendor.
    ///
    /// Some real people use Tor, so one install stays below the fraud levels.
    struct Tor {
        points: 30,
        excess_points: 70,
        honest_share: 0.02,
        min_excess: 0.03,
    }
}

impl Reason for Tor {
    const TITLE: &str = "Tor exit";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Network];
    const NEEDS: &[Need] = &[need(&["installs.ip", "signals"]), need(&["intel.tor", "signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        if context.features.count("on_tor")? == 0 {
            return Ok(Outcome::not_checked(
                "needs a list given as `--intel tor=PATH`, or a vendor's `tor` signal",
            ));
        }
        self.rule("came from a Tor exit").check(context, col("on_tor"))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_once_when_the_list_and_the_vendor_agree() {
        let week = Week::honest().suspect(40, |i, install| {
            install
                .set("ip", format!("{TOR}.{}", i + 1))
                .set("signal_tor", true)
                .set("signal_datacenter", true);
        });
        let judged = week.judge();
        assert_eq!((judged.points("tor"), judged.points("datacenter")), (vec![70; 40], vec![]));
    }

    #[test]
    fn one_private_person_is_not_fraud() {
        let week = Week::honest().suspect(40, |i, install| {
            if i == 0 {
                install.set("ip", format!("{TOR}.1"));
            }
        });
        let judged = week.judge();
        assert_eq!((judged.points("tor"), judged.accused(), judged.action()), (vec![30], 0, "ok"));
    }
}
