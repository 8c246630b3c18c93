use std::collections::BTreeSet;

use adsift_table::{flag_column, look_up};
use polars::prelude::{Column, PolarsResult};

use super::shared::prelude::*;

excess_settings! {
    /// The device's Suspect Score reaches the threshold of the weights in force, now or at some time
    /// in the 30 days before. Signals that other reasons judge, such as Tor, are left out of it.
    /// A vendor's verdict of a bot, automation or a fraud ring counts in the same way, whatever
    /// its weight.
    ///
    /// Plenty of real people root their phones, so one such install stays below the fraud levels.
    /// A clear excess of any other signal only puts a source up for review.
    struct SuspectDevice {
        points: 15,
        excess_points: 50,
        honest_share: 0.15,
        min_excess: 0.1,
        /// Points for an install of a source that has a clear excess of one of the other signals.
        other_signal_points: u32 = 5 => 0..=1000,
    }
}

impl Reason for SuspectDevice {
    const TITLE: &str = "Suspect device";
    const FRAUD_TYPE: FraudType = FraudType::DeviceFarm;
    const NEEDS: &[Need] = &[need(&["signals"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let rule = self.rule("was taken by a device vendor for a bot or part of a fraud ring");
        let signals = context.frame().text("signal_others")?;
        let automated = rule.check(context, col("signal_automation"))?.restate(move |row| {
            let signals = signals.get(row)?;
            Some(format!(
                "A device vendor took this install for a bot or part of a fraud ring ({signals})."
            ))
        });
        let mut outcome = self.by_score(context)?.or(automated);
        for has_signal in unexplained_signals(context, &outcome)? {
            outcome = outcome.or(self.by_other_signal(context, has_signal)?);
        }
        Ok(outcome)
    }
}

impl SuspectDevice {
    fn by_score<'a>(&self, context: &'a Context) -> Result<Outcome<'a>> {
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

    fn by_other_signal<'a>(&self, context: &'a Context, flags: Column) -> Result<Outcome<'a>> {
        let rule = ExcessRule {
            points: 0,
            excess_points: self.other_signal_points,
            ..self.rule(format!("had the device signal `{}`", flags.name()))
        };
        let mut outcome = rule.check(context, lit(flags.take_materialized_series()))?;
        outcome.findings.iter_mut().for_each(|finding| finding.urgent = finding.points > 0);
        Ok(outcome)
    }
}

/// A flag under the name of each signal that has no reason of its own. It is false on the installs
/// that the outcome singles out, so that their sources get no second finding for the same devices.
fn unexplained_signals(context: &Context, outcome: &Outcome) -> PolarsResult<Vec<Column>> {
    let mut is_explained = vec![false; context.frame().height()];
    outcome.hits.iter().for_each(|hit| is_explained[hit.row()] = hit.because.is_some());
    let rows = context.frame().select(["signal_others"])?;
    let rows = rows.hstack(&[Column::new("is_explained".into(), is_explained)])?;
    look_up(&rows, &["signal_others", "is_explained"], |distinct| {
        let rows =
            distinct.text("signal_others")?.iter().zip(distinct.flags("is_explained")?.iter());
        let sets: Vec<Option<Vec<&str>>> = rows
            .map(|(names, is_explained)| {
                let names = if is_explained? { "" } else { names? };
                Some(names.split_terminator(", ").collect())
            })
            .collect();
        let names: BTreeSet<&str> = sets.iter().flatten().flatten().copied().collect();
        let flags =
            |name| flag_column(name, sets.iter().map(|set| Some(set.as_ref()?.contains(&name))));
        Ok(names.into_iter().map(flags).collect())
    })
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

    fn with_signal(name: &str, installs: usize) -> Judged {
        let week = Week::honest().suspect(60, |_, _| {}).everywhere(|install| {
            let has_it = (1_020..1_020 + installs).contains(&install.number());
            install.set("signal_others", if has_it { name } else { "" });
            install.set("signal_automation", has_it && name == "bot_framework");
        });
        week.judge()
    }

    #[test]
    fn a_source_of_bots_is_blocked_and_one_bot_accuses_no_one() {
        let (many, one) = (with_signal("bot_framework", 50), with_signal("bot_framework", 1));
        assert_eq!((many.points("suspect_device"), many.action()), (vec![50; 50], "block"));
        assert_eq!((one.points("suspect_device"), one.action()), (vec![15], "ok"));
    }

    #[test]
    fn an_excess_of_another_signal_is_only_reviewed() {
        let judged = with_signal("active_call, remote_access", 50);
        assert_eq!(
            (judged.points("suspect_device"), judged.accused(), judged.action()),
            (vec![5; 50], 0, "review")
        );
        with_signal("remote_access", 5).assert_spared("suspect_device");
    }
}
