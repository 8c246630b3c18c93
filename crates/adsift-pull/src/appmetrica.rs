//! AppMetrica's Logs API.
//!
//! Written from <https://appmetrica.yandex.com/docs/en/mobile-api/logs/request-procedure>.

use std::thread;
use std::time::{Duration, Instant};

use adsift_core::Result;
use chrono::TimeDelta;

use crate::api::{Answer, Api, Fetched};
use crate::report::Report;
use crate::span::Span;

pub(crate) const URL: &str = "https://api.appmetrica.yandex.com";

/// The API reads a range on the app's own clock. It is asked for this much more at both ends, and
/// rows are then placed by their timestamps.
const ANY_ZONE: TimeDelta = TimeDelta::hours(14);
const MAX_WAIT: Duration = Duration::from_secs(4 * 3_600);
const MAX_PARTS: u32 = 64;
/// Status 420 is the limit per second at first, and the day's if it lasts.
const WAITS_FOR_RATE_LIMIT: u32 = 2;

const INSTALLS: Report = Report {
    name: "installations",
    log: "installs",
    time_column: "install_timestamp",
    fields: "application_id installation_id appmetrica_device_id profile_id install_timestamp \
             install_receive_timestamp install_ipv6 is_reattribution is_reinstallation match_type \
             attributed_touch_type click_id click_timestamp click_ipv6 click_url_parameters \
             click_user_agent publisher_id publisher_name tracker_name tracking_id city \
             connection_type country_iso_code device_locale device_manufacturer device_model \
             google_aid oaid ios_ifa operator_name os_name os_version app_version_name",
    missing_app_column: None,
    max_days: 31,
    is_extra: false,
    revised_days: 0,
};

pub(crate) const REPORTS: &[Report] = &[
    INSTALLS,
    Report {
        name: "clicks",
        log: "clicks",
        time_column: "click_timestamp",
        fields: "application_id click_id click_timestamp click_ipv6 click_url_parameters \
                 click_user_agent publisher_id publisher_name tracker_name tracking_id touch_type \
                 country_iso_code google_aid oaid ios_ifa os_name",
        ..INSTALLS
    },
    Report {
        name: "events",
        log: "events",
        time_column: "event_timestamp",
        fields: "application_id installation_id appmetrica_device_id profile_id event_name \
                 event_timestamp event_receive_timestamp device_ipv6 country_iso_code",
        ..INSTALLS
    },
    Report {
        name: "revenue_events",
        log: "events",
        time_column: "event_timestamp",
        fields: "installation_id appmetrica_device_id profile_id event_name event_timestamp \
                 event_receive_timestamp device_ipv6 country_iso_code revenue_price \
                 revenue_quantity revenue_currency revenue_order_id revenue_order_id_source \
                 revenue_event_type is_revenue_verified",
        missing_app_column: Some("application_id"),
        is_extra: true,
        ..INSTALLS
    },
];

/// An export that is too large comes in parts, or failing that over shorter spans.
pub(crate) fn fetch(api: &Api<'_>, app: &str, report: &Report, span: Span) -> Result<Fetched> {
    let time = |time: chrono::NaiveDateTime| time.format("%F %T").to_string();
    let whole = vec![
        ("application_id", app.to_owned()),
        ("date_since", time(span.start - ANY_ZONE)),
        ("date_until", time(span.end + ANY_ZONE)),
        ("fields", report.field_list()),
    ];
    let (mut parts, mut exports) = (1, Vec::new());
    while exports.len() < parts as usize {
        let mut query = whole.clone();
        if parts > 1 {
            query.extend([
                ("parts_count", parts.to_string()),
                ("part_number", exports.len().to_string()),
            ]);
        }
        let refusal = match when_prepared(api, &query, report)? {
            Answer::Export(export) => {
                exports.push(export);
                continue;
            }
            Answer::Other(refusal) => refusal,
        };
        match refusal.status {
            400 if refusal.says("more parts") && parts < MAX_PARTS => {
                (parts, exports) = (parts * 2, Vec::new())
            }
            400 if parts > 1 && span.start.date() < span.last_day() => {
                return Ok(Fetched::TooMany(2));
            }
            420 => return Ok(refusal.out_of_quota()),
            401 => {
                return Err(refusal
                    .error("set APPMETRICA_TOKEN to an OAuth token that may read AppMetrica"));
            }
            403 | 404 if report.is_extra => return Ok(Fetched::NotInPlan(refusal.quoted())),
            403 | 404 => {
                return Err(refusal
                    .error("check --app, the app's number, and that the token's user may see it"));
            }
            _ => {
                return Ok(Fetched::Unavailable(refusal.error("run the same command again later")));
            }
        }
    }
    Ok(Fetched::Rows(exports))
}

/// Repeats the request while the export is queued (202) or the app's queue is full (429).
fn when_prepared(api: &Api<'_>, query: &[(&str, String)], report: &Report) -> Result<Answer> {
    let path = format!("/logs/v1/export/{}.csv", report.name);
    // A cached export lacks the late rows. Asking afresh again would start the work over.
    let mut afresh = Some(("Cache-Control", "no-cache"));
    let (began, mut pause, mut rate_waits) = (Instant::now(), Duration::from_millis(500), 0);
    loop {
        let refusal = match api.get(&path, query, afresh, report)? {
            Answer::Other(refusal) if began.elapsed() < MAX_WAIT => refusal,
            answer => return Ok(answer),
        };
        let longest = match refusal.status {
            202 => {
                if afresh.take().is_some() {
                    (api.tell)("waiting for AppMetrica to prepare it");
                }
                10
            }
            429 => 60,
            420 if rate_waits < WAITS_FOR_RATE_LIMIT => {
                rate_waits += 1;
                2
            }
            _ => return Ok(Answer::Other(refusal)),
        };
        pause = (pause * 2).min(Duration::from_secs(longest));
        thread::sleep(refusal.retry_after.unwrap_or(pause));
    }
}
