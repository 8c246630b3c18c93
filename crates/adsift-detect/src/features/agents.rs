//! What user agents and locales say.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::expr::{either, is_true, only_where};
use adsift_table::{FrameExt, category_column, flag_column, int_column, look_up};
use polars::prelude::*;

use super::schema::features;

features! {
    /// The install's user agent or its credited click's is one. Null without either.
    is_crawler: Flag,
    /// The older of their browsers, with its version; null for an app's own agent or an unknown one.
    browser: Category,
    /// How long before the install the browser's next version came out.
    browser_replaced_days: Int,
    /// The country in the locale, in upper case. Null for American English, the default everywhere.
    locale_country: Category,
}

/// `clicked` holds the user agents of the credited clicks.
pub(super) fn columns(
    installs: &DataFrame,
    clicked: &DataFrame,
    features: &DataFrame,
    intel: &Intel,
) -> Result<DataFrame> {
    let mut rows = features.select(["day"])?;
    rows.hstack_mut(&of_agents(installs, "", intel)?)?;
    rows.hstack_mut(&of_agents(clicked, "click_", intel)?)?;
    rows.hstack_mut(&look_up(&features.select(["language"])?, &["language"], |distinct| {
        let countries: Vec<_> =
            distinct.text("language")?.iter().map(|locale| region(locale?)).collect();
        Ok(vec![category_column("locale_country", countries.iter().map(Option::as_deref))?])
    })?)?;

    let age = |prefix: &str| {
        let days = col("day") - col(format!("{prefix}replaced_on")).fill_null(col("day"));
        only_where(col(format!("{prefix}browser")).is_not_null(), days)
    };
    let by_click = || col("browser").is_null().or(is_true(age("click_").gt(age(""))));
    let older = |click: Expr, own: Expr| when(by_click()).then(click).otherwise(own);
    let columns = rows.lazy().select([
        either(col("is_crawler"), col("click_is_crawler")).alias("is_crawler"),
        older(col("click_browser"), col("browser")).alias("browser"),
        older(age("click_"), age("")).alias("browser_replaced_days"),
        col("locale_country"),
    ]);
    Ok(columns.collect()?)
}

/// `is_crawler`, `browser` and `replaced_on` from `user_agent`, all named with the prefix.
fn of_agents(rows: &DataFrame, prefix: &str, intel: &Intel) -> PolarsResult<Vec<Column>> {
    let named = |name: &str| format!("{prefix}{name}");
    let key = named("user_agent");
    look_up(&rows.select([key.as_str()])?, &[&key], |distinct| {
        let agents = distinct.text(&key)?;
        let browsers: Vec<_> = agents.iter().map(|agent| intel.browser(agent?)).collect();
        let names: Vec<Option<String>> =
            browsers.iter().map(|&b| b.map(|b| format!("{} {}", b.family, b.version))).collect();
        let replaced =
            browsers.iter().map(|&browser| Some(browser?.superseded?.to_epoch_days().into()));
        let crawlers = agents.iter().map(|agent| Some(intel.crawler(agent?).is_some()));
        Ok(vec![
            flag_column(&named("is_crawler"), crawlers),
            category_column(&named("browser"), names.iter().map(Option::as_deref))?,
            int_column(&named("replaced_on"), replaced),
        ])
    })
}

fn region(locale: &str) -> Option<String> {
    let (_, region) = locale.rsplit_once(['_', '-']).filter(|&parts| parts != ("en", "US"))?;
    Some(region.to_ascii_uppercase())
}
