//! Whom Play's own referrer text names for an install.

use adsift_core::Result;
use adsift_table::{FrameExt, category_column, look_up};
use foldhash::HashSet;
use polars::prelude::*;

use super::schema::features;

features! {
    /// `organic`, `another source`, or `no other` where the text may well be the credited source's.
    /// Null without a text that says anything.
    store_names: Category,
}

/// Shorter names are found inside others by chance.
const MIN_NAME_LENGTH: usize = 4;

pub(super) fn columns(installs: &DataFrame) -> Result<DataFrame> {
    let origins: Vec<_> =
        installs.text("store_referrer")?.iter().map(|text| origin(text?)).collect();
    let origins = category_column("origin", origins.iter().map(Option::as_deref))?;
    let rows = installs.select(["publisher", "tracker"])?.hstack(&[origins])?;
    let columns = look_up(&rows, &["publisher", "tracker", "origin"], |distinct| {
        let (publishers, trackers) = (distinct.text("publisher")?, distinct.text("tracker")?);
        let known: HashSet<String> = publishers.iter().flatten().map(plain).collect();
        let verdicts = distinct.text("origin")?.iter().enumerate().map(|(row, origin)| {
            let origin = origin?;
            let mut own = [publishers.get(row), trackers.get(row)].into_iter().flatten();
            let is_known = origin == GOOGLE_ADS || known.iter().any(|name| is_like(name, origin));
            Some(if origin == ORGANIC {
                "organic"
            } else if is_known && !own.any(|name| is_like(&plain(name), origin)) {
                "another source"
            } else {
                "no other"
            })
        });
        Ok(vec![category_column("store_names", verdicts)?])
    })?;
    Ok(DataFrame::new(installs.height(), columns)?)
}

const ORGANIC: &str = "organic";
const GOOGLE_ADS: &str = "google";

/// The source that the text names, made plain; empty where it holds only a token.
fn origin(referrer: &str) -> Option<String> {
    // Some exports leave the whole text percent-encoded.
    let referrer = referrer.replace("%3D", "=").replace("%26", "&").replace("%20", " ");
    let value = |key: &str| {
        let mut pairs = referrer.split('&').filter_map(|pair| pair.split_once('='));
        pairs.find(|&(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| plain(value))
    };
    if value("utm_medium").as_deref() == Some(ORGANIC) {
        return Some(ORGANIC.to_owned());
    }
    let named = value("pid").or_else(|| value("utm_source"));
    let by_click_id = || value("gclid").map(|_| GOOGLE_ADS.to_owned());
    Some(named.or_else(by_click_id).unwrap_or_default()).filter(|name| name != "notset")
}

/// In lower case, without punctuation or the `_int` that AppsFlyer adds to a network's name.
fn plain(name: &str) -> String {
    let name = name.strip_suffix("_int").unwrap_or(name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn is_like(first: &str, second: &str) -> bool {
    let holds = |whole: &str, part: &str| part.len() >= MIN_NAME_LENGTH && whole.contains(part);
    !first.is_empty() && (first == second || holds(first, second) || holds(second, first))
}
