use super::shared::prelude::*;

excess_settings! {
    /// The device's Suspect Score reaches the threshold of the weights in force, now or at some time
    /// in the 30 days before. Signals that other reasons judge, such as Tor, are left out of it.
    ///
    /// Plenty of real people root their phones, so one such install stays below the fraud levels.
    struct SuspectDevice {
        points: 15,
        excess_points: 50,
        honest_share: 0.15,
        min_excess: 0.1,
    }
}

impl Reason for SuspectDevice {
    const TITLE: &str = "Suspect device";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let reaches = |score: &str| col(score).gt_eq(col("suspect_threshold"));
        let is_suspect = either(reaches("suspect_own_score"), reaches("suspect_history_score"));
        let [now, before, thresholds] =
            ["suspect_own_score", "suspect_history_score", "suspect_threshold"]
                .map(|name| context.frame().column(name)?.i32());
        let (now, before, thresholds) = (now?, before?, thresholds?);
        let rule = self.rule("came from a device with a high Suspect Score");
        Ok(rule.check(context, is_suspect)?.describe(|hit| {
            let threshold = thresholds.get(hit.row())?;
            let (score, when, signals) = match now.get(hit.row()).filter(|&score| score >= threshold) {
                Some(score) => (score, "in the signals nearest the install", "suspect_own_signals"),
                None => (before.get(hit.row())?, "in the 30 days before", "suspect_history_signals"),
            };
            let signals = context.features.signals(signals, hit.row()).join(", ");
            Some(Fact::measured(
                format!("This install's device scored {score} {when} ({signals}); the limit is {threshold}."),
                Measure::single(score.into(), Some(0.0), threshold.into(), Unit::Score),
            ))
        }))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_a_score_now_or_in_the_past() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set(["suspect_own_score", "suspect_history_score"][i % 2], 26);
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("suspect_device"), judged.action()), (60, "block"));
    }

    #[test]
    fn a_few_rooted_phones_are_not_fraud() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("suspect_own_score", if i < 4 { 12 } else { 0 });
        });
        let judged = week.judge();
        assert_eq!((judged.points("suspect_device"), judged.accused()), (vec![15; 4], 0));
    }
}
