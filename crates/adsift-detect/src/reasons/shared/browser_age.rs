//! Browsers that had long been replaced.

use std::ops::Range;

use super::prelude::*;

pub(crate) const NEEDS_AN_AGENT: &[Need] = &[need(&["installs.user_agent", "clicks.user_agent"])];

/// Applies the rule to browsers that were replaced this many days before the install.
pub(crate) fn check_age<'a>(
    context: &'a Context,
    rule: ExcessRule,
    days: Range<u32>,
) -> Result<Outcome<'a>> {
    let age = || col("browser_replaced_days");
    let is_too_old =
        age().gt_eq(lit(i64::from(days.start))).and(age().lt(lit(i64::from(days.end))));
    let (browsers, ages) =
        (context.frame().text("browser")?, context.frame().column("browser_replaced_days")?.i32()?);
    Ok(rule.check(context, is_too_old)?.describe(move |hit| {
        let (browser, age) = (browsers.get(hit.row())?, ages.get(hit.row())?);
        let measure = Measure::single(age.into(), None, days.start.into(), Unit::Days);
        Some(Fact::measured(
            format!("This install used {browser}, replaced {age} days earlier."),
            measure,
        ))
    }))
}
