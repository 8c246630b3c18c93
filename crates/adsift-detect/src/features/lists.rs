//! Where an install's device, referrer and e-mail address stand on the lists.

use std::net::IpAddr;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel, Listing};
use adsift_table::expr::look_up;
use adsift_table::{FrameExt, category_column, flag_column};
use polars::prelude::*;

use super::schema::features;

features! {
    /// `allowed`, `unlisted`, or the origin of the blocklist that holds one of the device's ids.
    device_listing: Category,
    /// The click came from a blocklisted host, a bare address or `localhost`.
    has_suspect_referrer: Flag,
    /// The host, where it is blocklisted and has a name.
    blocked_referrer: Category,
    has_disposable_email: Flag,
}

/// `clicked` holds the referrers.
pub(super) fn columns(
    installs: &DataFrame,
    clicked: &DataFrame,
    intel: &Intel,
) -> Result<DataFrame> {
    let mut columns = look_up(&clicked.select(["referrer"])?, &["referrer"], |distinct| {
        let referrers = distinct.text("referrer")?;
        let is_suspect = |referrer: &str| match intel.referrer(referrer) {
            Listing::Allowed => false,
            Listing::Blocked(_) => true,
            Listing::Unlisted => host(referrer).is_some_and(is_nameless),
        };
        let blocked = referrers.iter().map(|referrer| {
            // A nameless host is an address, which evidence never holds.
            host(referrer?).filter(|host| !is_nameless(host) && referrer.is_some_and(is_suspect))
        });
        Ok(vec![
            flag_column("has_suspect_referrer", referrers.iter().map(|r| r.map(is_suspect))),
            category_column("blocked_referrer", blocked)?,
        ])
    })?;
    let emails = installs.text("email")?.iter();
    columns.push(flag_column(
        "has_disposable_email",
        emails.map(|email| Some(intel.is_disposable_email(email?))),
    ));
    columns.push(device_listings(installs, intel)?);
    Ok(DataFrame::new(installs.height(), columns)?)
}

fn device_listings(installs: &DataFrame, intel: &Intel) -> PolarsResult<Column> {
    if !intel.covers(Coverage::DeviceList) {
        return Ok(Column::full_null("device_listing".into(), installs.height(), &DataType::Null));
    }
    let ids = installs.text("device_id")?.iter().zip(installs.text("advertising_id")?.iter());
    let listing = |(device_id, advertising_id): (Option<&str>, Option<&str>)| {
        let listings = device_id.into_iter().chain(advertising_id).map(|id| intel.device(id));
        Some(
            match listings
                .reduce(|first, second| if first == Listing::Unlisted { second } else { first })?
            {
                Listing::Allowed => "allowed",
                Listing::Blocked(origin) => origin.id(),
                Listing::Unlisted => "unlisted",
            },
        )
    };
    category_column("device_listing", ids.map(listing))
}

fn host(url: &str) -> Option<&str> {
    let rest = url.strip_prefix("https://").or(url.strip_prefix("http://"))?;
    rest.split(['/', '?', '#']).next()?.rsplit('@').next()?.split(':').next()
}

fn is_nameless(host: &str) -> bool {
    host.starts_with('[')
        || host.eq_ignore_ascii_case("localhost")
        || host.parse::<IpAddr>().is_ok()
}
