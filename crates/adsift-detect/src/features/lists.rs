//! Where an install's device, referrer and e-mail address stand on the lists.

use std::net::IpAddr;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel, Listing, Origin, web_host};
use adsift_table::expr::{either, is_true, only_where};
use adsift_table::{FrameExt, category_column, flag_column, look_up};
use polars::prelude::*;

use super::schema::features;

features! {
    /// One of the device's ids is on the user's allow list, which beats every blocklist.
    device_is_allowed: Flag,
    /// By a list or by a device vendor; null where none could say.
    device_is_blocked: Flag,
    /// That list is the advertiser's own.
    device_on_own_blocklist: Flag,
    /// The click came from a blocklisted host or a bare address.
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
        of_referrers(distinct, intel)
    })?;
    let emails = installs.text("email")?.iter();
    columns.push(flag_column(
        "has_disposable_email",
        emails.map(|email| Some(intel.is_disposable_email(email?))),
    ));
    Ok(of_devices(installs, intel)?.hstack(&columns)?)
}

fn of_referrers(rows: &DataFrame, intel: &Intel) -> PolarsResult<Vec<Column>> {
    let referrers = rows.text("referrer")?;
    let can_be_judged = intel.covers(Coverage::ReferrerList)
        || referrers.iter().flatten().any(|referrer| web_host(referrer).is_some());
    // Hybrid apps serve their own pages from loopback.
    let is_bare =
        |host: &str| host.parse().is_ok_and(|ip: IpAddr| !ip.to_canonical().is_loopback());
    let is_suspect = |referrer: &str| match intel.referrer(referrer) {
        Listing::Allowed => false,
        Listing::Blocked(_) => true,
        Listing::Unlisted => web_host(referrer).is_some_and(|host| is_bare(&host)),
    };
    let suspects: Vec<Option<bool>> = referrers
        .iter()
        .map(|referrer| referrer.filter(|_| can_be_judged).map(is_suspect))
        .collect();
    // Evidence never holds an address.
    let blocked = referrers.iter().zip(&suspects).map(|(referrer, &is_suspect)| {
        web_host(referrer.filter(|_| is_suspect == Some(true))?)
            .filter(|host| host.parse::<IpAddr>().is_err())
    });
    let blocked: Vec<_> = blocked.collect();
    Ok(vec![
        flag_column("has_suspect_referrer", suspects.into_iter()),
        category_column("blocked_referrer", blocked.iter().map(Option::as_deref))?,
    ])
}

fn of_devices(installs: &DataFrame, intel: &Intel) -> Result<DataFrame> {
    let mut listings: Vec<Option<Listing>> = vec![None; installs.height()];
    if intel.lists_devices() {
        let ids = installs.text("device_id")?.iter().zip(installs.text("advertising_id")?.iter());
        for (listing, (device_id, advertising_id)) in listings.iter_mut().zip(ids) {
            *listing = device_id.into_iter().chain(advertising_id).map(|id| intel.device(id)).min();
        }
    }
    let flag = |name: &str, test: fn(Listing) -> bool| {
        flag_column(name, listings.iter().map(|listing| listing.map(test)))
    };
    let rows =
        installs.select(["signal_device_blocklist", "signal_own_device_blocklist"])?.hstack(&[
            flag("allowed", |listing| listing == Listing::Allowed),
            flag("blocked", |listing| matches!(listing, Listing::Blocked(_))),
            flag("own", |listing| listing == Listing::Blocked(Origin::Customer)),
        ])?;
    let has_list = col("blocked").is_not_null().and(lit(intel.covers(Coverage::DeviceList)));
    let by_list = only_where(has_list, col("blocked"));
    let columns = rows.lazy().select([
        is_true(col("allowed")).alias("device_is_allowed"),
        either(by_list, col("signal_device_blocklist")).alias("device_is_blocked"),
        is_true(col("own").or(col("signal_own_device_blocklist"))).alias("device_on_own_blocklist"),
    ]);
    Ok(columns.collect()?)
}
