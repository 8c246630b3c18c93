use polars::lazy::dsl::max_horizontal;
use polars::prelude::{IntoSeries, len};

use super::shared::prelude::*;

excess_settings! {
    /// One advertising id or device id installs the same app several times.
    ///
    /// People do reinstall, so a second install counts only towards a source's excess, and not at
    /// all when the log marks it as a reinstall. Zeroed ids, and default ids that appear across
    /// the whole log, are exempt.
    struct DuplicateDevice {
        points: 20,
        excess_points: 50,
        honest_share: 0.1,
        min_excess: 0.08,
        /// The fewest installs by one device that count on their own.
        min_installs: u32 = 3 => 2..=1000000,
    }
}

impl Reason for DuplicateDevice {
    const TITLE: &str = "Repeated device";
    const FRAUD_TYPE: FraudType = FraudType::SdkSpoofing;
    const NEEDS: &[Need] = &[need(&["installs.advertising_id", "installs.device_id"])];

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>> {
        let by_id =
            [self.installs_of("repeated_advertising_id")?, self.installs_of("repeated_device_id")?];
        let most = max_horizontal(by_id)?.fill_null(lit(1_u32));
        let installs = context.features.numbers(only_where(col("is_identified"), most))?;
        let is_repeated = lit(installs.clone().into_series()).gt(lit(1));
        let rule = self.rule("came from a device that installed the app more than once");
        let outcome = rule
            .test(context, is_repeated)?
            .outcome(|row| installs.get(row) >= Some(self.min_installs))?;
        Ok(outcome.describe(move |hit| {
            let count = installs.get(hit.row())?;
            let limit = if hit.because.is_some() { 2 } else { self.min_installs };
            Some(Fact::measured(
                format!("This install's device installed the app {count} times."),
                Measure::single(count.into(), Some(1.0), limit.into(), Unit::Count),
            ))
        }))
    }
}

impl DuplicateDevice {
    /// The installs that share the id, unless marked reinstalls explain them.
    fn installs_of(&self, id: &str) -> Result<Expr> {
        let all = len().over([col(id)])?;
        let unmarked = is_true(col("is_reinstall")).not().sum().over([col(id)])?;
        let is_unexplained = unmarked.gt(lit(1)).or(all.clone().gt(lit(self.min_installs)));
        Ok(only_where(col(id).is_not_null().and(is_unexplained), all))
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn fires_on_reused_ids() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("advertising_id", advertising_id(900_000 + i / 4));
        });
        let judged = week.judge();
        assert_eq!((judged.singled_out("duplicate_device"), judged.action()), (60, "block"));
    }

    #[test]
    fn spares_withheld_ids() {
        let week = Week::honest().suspect(60, |_, install| {
            install.set("advertising_id", "00000000-0000-0000-0000-000000000000");
            install.set("device_id", "[redacted]");
        });
        week.judge().assert_spared("duplicate_device");
    }

    #[test]
    fn spares_marked_reinstalls() {
        let week = Week::honest().suspect(60, |i, install| {
            install.set("device_id", format!("again-{}", i / 2)).set("is_reinstall", i % 2 == 1);
        });
        week.judge().assert_spared("duplicate_device");
    }
}
