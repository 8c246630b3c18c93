use super::shared::prelude::*;

excess_settings! {
    /// The install or one of its events failed the SDK's signature check, so it may not have come
    /// from the app at all.
    ///
    /// Old versions of an app send no signature. A missing one therefore counts only towards a
    /// source's excess, against however many are missing elsewhere. An excess of `min_excess`
    /// puts the source up for review, and accuses its installs only when few are signed.
    struct UnverifiedSdk {
        points: 30,
        excess_points: 70,
        honest_share: 0.05,
        min_excess: 0.05,
        /// Points for a missing signature where signed installs are under half as common as usual.
        missing_points: u32 = 40 => 0..=1000,
        /// Points for one where the source has a smaller excess.
        some_missing_points: u32 = 20 => 0..=1000,
    }
}

impl Reason for UnverifiedSdk {
    const TITLE: &str = "Failed signature check";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.verification", "events.verification"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let is_checked = || is_one_of("verification", &["valid", "invalid", "missing"]);
        let status_is =
            |status: &str| only_where(is_checked(), col("verification").eq(lit(status)));
        let failed = either(status_is("invalid"), col("invalid_events").gt(lit(0)));
        let by_failure = self.rule("failed the SDK's signature check").check(context, failed)?;

        let unsigned = ExcessRule {
            points: 0,
            excess_points: self.missing_points,
            honest_share: 1.0,
            limit: Limit::RestBelow(0.5),
            ..self.rule("carried no signature")
        };
        let partly_unsigned = ExcessRule {
            excess_points: self.some_missing_points,
            limit: Limit::Above(self.min_excess),
            ..unsigned.clone()
        };
        let missing = |rule: ExcessRule| rule.check(context, status_is("missing"));
        Ok(by_failure.or(missing(unsigned)?).or(missing(partly_unsigned)?))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_the_installs_or_the_events_status() {
        let week = Week::honest().suspect(60, |i, install| {
            if i % 2 == 0 {
                install.set("verification", "invalid");
            } else {
                (install.events, install.event_verification) = (vec![60.0 * i as f64], "invalid");
            }
        });
        let judged = week.judge();
        assert_eq!(judged.points("unverified_sdk"), [70; 60]);
        assert_eq!(judged.texts("fraud_type"), ["sdk_spoofing"; 60]);
    }

    #[test]
    fn spares_an_app_that_does_not_sign() {
        let week = Week::honest().suspect(60, |_, _| {}).everywhere(|install| {
            install.set("verification", "missing");
        });
        week.judge().assert_spared("unverified_sdk");
    }

    #[test]
    fn a_large_unsigned_minority_is_reviewed() {
        let week = Week::honest().suspect(200, |i, install| {
            if i < 80 {
                install.set("verification", "missing");
            }
        });
        let judged = week.judge();
        assert_eq!((judged.points("unverified_sdk"), judged.action()), (vec![20; 80], "review"));
    }
}
