use super::shared::prelude::*;

excess_settings! {
    /// One operating system version, or a few pairs of model and version, make up much more of a
    /// source than of its market, as when a rack of old or equal phones installs again and again.
    ///
    /// Pre-installs are exempt, and a maker's own store is compared with that maker's phones. A
    /// promotion for one model looks the same, so the points are too few to accuse an install,
    /// or to put a source up for review.
    struct OsDistribution {
        points: 0,
        excess_points: 15,
        honest_share: 0.1,
        min_excess: 0.15,
        /// How many times more common than elsewhere a version or pair must be.
        min_ratio: f64 = 3.0 => 1..=10000,
    }
}

impl Reason for OsDistribution {
    const TITLE: &str = "Unusual mix of devices";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const EVIDENCE: &[EvidenceGroup] = &[EvidenceGroup::Handsets];
    const NEEDS: &[Need] = &[need(&["installs.model", "installs.os_version"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_concentrated = |value: Expr, min_share: f64| {
            let limits = Concentration {
                min_installs: 6,
                min_share,
                min_ratio: self.min_ratio,
                assumed_share: 0.35,
            };
            context.handset_is_concentrated(Values { value, group: col("pool") }, limits)
        };
        let is_described = col("model").is_not_null().or(col("os_version").is_not_null());
        let handset = only_where(is_described, pair(col("model"), col("os_version")));
        let is_unusual =
            either(is_concentrated(handset, 0.1)?, is_concentrated(col("os_version"), 0.25)?);
        let rule = self.rule(
            "ran on a system version, or a model with it, that the source has far too many of",
        );
        naming(rule.check(context, is_unusual)?, context, &["model", "os_version"])
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn one_phone(_: usize, install: &mut Install) {
        install.set("model", "Rack 1").set("os_version", "11").clear("build");
    }

    #[test]
    fn fires_on_a_source_of_one_phone() {
        assert_eq!(
            Week::honest().suspect(80, one_phone).judge().singled_out("os_distribution"),
            80
        );
    }

    #[test]
    fn fires_on_varied_phones_that_all_run_an_old_system() {
        let week = Week::honest().suspect(80, |_, install| {
            install.set("os_version", "9").clear("build");
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("os_distribution"), judged.action()), (80, "review"));
    }

    #[test]
    fn spares_preinstalls() {
        let week = Week::honest().suspect(80, |i, install| {
            one_phone(i, install);
            install.clear("touch_time").clear("touch_type");
        });
        week.judge().assert_spared("os_distribution");
    }
}
