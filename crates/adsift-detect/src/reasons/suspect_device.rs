use super::prelude::*;
use crate::traffic::either;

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

    fn check(&self, traffic: &Traffic) -> Result<Outcome> {
        let reaches = |score: &str| col(score).gt_eq(col("suspect_threshold"));
        let flags = traffic
            .flags(either(reaches("suspect_own_score"), reaches("suspect_history_score")))?;
        let [now, before, thresholds] =
            ["suspect_own_score", "suspect_history_score", "suspect_threshold"]
                .map(|name| traffic.frame.ints(name));
        let (now, before, thresholds) = (now?, before?, thresholds?);
        let signals_now = traffic.frame.lists("suspect_own_signals")?;
        let signals_before = traffic.frame.lists("suspect_history_signals")?;
        let rule = self.rule("came from a device with a high Suspect Score");
        Ok(rule.check(traffic, &flags).describe(|row, _| {
            let threshold = thresholds.get(row)?;
            let (score, when, signals) = match now.get(row).filter(|&score| score >= threshold) {
                Some(score) => (score, "in the signals nearest the install", &signals_now[row]),
                None => (before.get(row)?, "in the 30 days before", &signals_before[row]),
            };
            let fact = format!(
                "This install's device scored {score} {when} ({}); the limit is {threshold}.",
                signals.join(", ")
            );
            Some((fact, Measure::single(score as f64, Some(0.0), threshold as f64, Unit::Score)))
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
