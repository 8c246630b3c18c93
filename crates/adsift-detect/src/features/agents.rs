//! What user agents and locales say.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::expr::{look_up, only_where};
use adsift_table::{FrameExt, category_column, flag_column, int_column};
use polars::prelude::*;

use super::schema::features;

features! {
    /// Null without a user agent.
    is_crawler: Flag,
    /// The browser with its version; null for an app's own agent or an unknown version.
    browser: Category,
    /// How long before the install the browser's next version came out.
    browser_replaced_days: Int,
    /// The country in the locale, in upper case. Null for American English, the default everywhere.
    locale_country: Category,
}

/// `clicked` holds the user agents.
pub(super) fn columns(
    clicked: &DataFrame,
    features: &DataFrame,
    intel: &Intel,
) -> Result<DataFrame> {
    let of_agent = look_up(&clicked.select(["user_agent"])?, &["user_agent"], |distinct| {
        let agents = distinct.text("user_agent")?;
        let browsers: Vec<_> = agents.iter().map(|agent| intel.browser(agent?)).collect();
        let names: Vec<Option<String>> =
            browsers.iter().map(|&b| b.map(|b| format!("{} {}", b.family, b.version))).collect();
        let replaced =
            browsers.iter().map(|&browser| Some(browser?.superseded?.to_epoch_days().into()));
        Ok(vec![
            flag_column(
                "is_crawler",
                agents.iter().map(|agent| Some(intel.crawler(agent?).is_some())),
            ),
            category_column("browser", names.iter().map(Option::as_deref))?,
            int_column("replaced_on", replaced),
        ])
    })?;
    let of_locale = look_up(&features.select(["language"])?, &["language"], |distinct| {
        let countries: Vec<_> =
            distinct.text("language")?.iter().map(|locale| region(locale?)).collect();
        Ok(vec![category_column("locale_country", countries.iter().map(Option::as_deref))?])
    })?;
    let replaced_days = col("day") - col("replaced_on").fill_null(col("day"));
    let replaced_days = only_where(col("browser").is_not_null(), replaced_days);
    let columns = features.select(["day"])?.hstack(&of_agent)?.hstack(&of_locale)?.lazy();
    Ok(columns.with_column(replaced_days.alias("browser_replaced_days")).collect()?)
}

fn region(locale: &str) -> Option<String> {
    let (_, region) = locale.rsplit_once(['_', '-']).filter(|&parts| parts != ("en", "US"))?;
    Some(region.to_ascii_uppercase())
}
