use super::shared::prelude::*;

excess_settings! {
    /// One click is credited with installs on several devices, as when a captured click is replayed.
    ///
    /// A link can be shared between friends, so two devices count only towards a source's excess.
    /// A macro that was never filled in, or one id that a source gives all its clicks, is a set-up
    /// fault and is exempt.
    struct MultipleAttribution {
        points: 15,
        excess_points: 45,
        honest_share: 0.05,
        min_excess: 0.1,
        /// The fewest devices on one click that count on their own.
        min_devices: u32 = 3 => 2..=1000000,
    }
}

impl Reason for MultipleAttribution {
    const TITLE: &str = "One click, several installs";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.click_id"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let devices = context.frame().numbers("devices_on_click")?;
        let rule = self.rule("followed a click that was credited for another device too");
        let tested = rule.test(context, col("devices_on_click").gt(lit(1)))?;
        Ok(tested.outcome(|row| devices.get(row) >= Some(self.min_devices))?.describe(|hit| {
            let count = devices.get(hit.row())?;
            let limit = if hit.because.is_some() { 2 } else { self.min_devices };
            Some(Fact::measured(
                format!("This install's click was credited for {count} devices."),
                Measure::single(count.into(), Some(1.0), limit.into(), Unit::Count),
            ))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_click_ids(id: impl Fn(usize) -> String) -> Judged {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("click_id", id(i));
        });
        week.judge()
    }

    #[test]
    fn fires_on_replayed_clicks() {
        let judged = with_click_ids(|i| format!("replayed-{}", i / 5));
        assert_eq!((judged.singled_out("multiple_attribution"), judged.action()), (60, "block"));
    }

    #[test]
    fn spares_a_set_up_fault() {
        with_click_ids(|_| "campaign-7".into()).assert_spared("multiple_attribution");
        let half_filled = |i: usize| if i < 30 { "{click_id}".into() } else { format!("c{i}") };
        with_click_ids(half_filled).assert_spared("multiple_attribution");
    }
}
