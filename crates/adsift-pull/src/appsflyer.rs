//! AppsFlyer's Pull API for raw data.
//!
//! Written from <https://dev.appsflyer.com/hc/reference/raw_data_pull_api_tokenv2-overview>.

use std::thread;
use std::time::Duration;

use adsift_core::Result;
use chrono::Utc;

use crate::api::{Answer, Api, Fetched, Refusal};
use crate::export::Export;
use crate::report::Report;
use crate::span::Span;

pub(crate) const URL: &str = "https://hq1.appsflyer.com";

const MAX_ROWS: u64 = 1_000_000;
/// What a plan without the larger cap gets.
const DEFAULT_ROWS: u64 = 200_000;
const WAITS_FOR_RATE_LIMIT: u32 = 3;

const INSTALLS: Report = Report {
    name: "installs_report",
    log: "installs",
    time_column: "install_time",
    fields: "gp_click_time gp_install_begin gp_referrer device_model match_type conversion_type \
             install_app_store engagement_type store_reinstall oaid amazon_aid",
    missing_app_column: None,
    max_days: 60,
    is_extra: false,
    revised_days: 0,
};

const EVENTS: Report = Report {
    name: "in_app_events_report",
    log: "events",
    time_column: "event_time",
    fields: "",
    max_days: 31,
    ..INSTALLS
};

/// There is no report of ordinary clicks. The names of extra fields vary by report.
pub(crate) const REPORTS: &[Report] = &[
    INSTALLS,
    Report {
        name: "organic_installs_report",
        fields: "gp_click_time gp_install_begin gp_referrer device_model install_app_store oaid amazon_aid",
        ..INSTALLS
    },
    Report {
        name: "installs-retarget",
        fields: "device_model match_type",
        is_extra: true,
        ..INSTALLS
    },
    Report {
        name: "blocked_installs_report",
        fields: "gp_click_time gp_install_begin gp_referrer device_model match_type blocked_reason",
        is_extra: true,
        ..INSTALLS
    },
    Report {
        name: "detection",
        fields: "gp_click_time gp_install_begin gp_referrer device_model match_type fraud_reason",
        is_extra: true,
        revised_days: 60,
        ..INSTALLS
    },
    EVENTS,
    Report { name: "organic_in_app_events_report", ..EVENTS },
    Report { name: "in-app-events-retarget", is_extra: true, ..EVENTS },
];

pub(crate) fn fetch(api: &Api<'_>, app: &str, report: &Report, span: Span) -> Result<Fetched> {
    let path = format!("/api/raw-data/export/app/{app}/{}/v5", report.name);
    let (mut query, mut waits) = (query(report, span), 0);
    loop {
        let refusal = match api.get(&path, &query, None, report)? {
            Answer::Export(export) => return Ok(unless_cut_short(export, span)),
            Answer::Other(refusal) => refusal,
        };
        if is_quota(&refusal) {
            return Ok(refusal.out_of_quota());
        } else if refusal.status == 429 && waits < WAITS_FOR_RATE_LIMIT {
            waits += 1;
            thread::sleep(refusal.retry_after.unwrap_or(Duration::from_secs(60)));
        } else if refusal.says("invalid limit type") && remove(&mut query, "maximum_rows") {
            (api.tell)("the plan allows only the smaller cap on rows");
        } else if refusal.says("field") && remove(&mut query, "additional_fields") {
            (api.tell)(&format!(
                "warning: the optional fields were refused, so some reasons cannot be checked ({})",
                refusal.quoted()
            ));
        } else {
            return explained(&refusal, report);
        }
    }
}

/// With no zone named, times are UTC. A bare last day is included, and a last time is not.
fn query(report: &Report, span: Span) -> Vec<(&'static str, String)> {
    let [from, to] = match span.is_whole_days() {
        true => [span.start.date(), span.last_day()].map(|day| day.to_string()),
        false => [span.start, span.end].map(|time| time.format("%F %R").to_string()),
    };
    let mut query = vec![("from", from), ("to", to), ("maximum_rows", MAX_ROWS.to_string())];
    if report.revised_days > 0 {
        query.push(("detect-from", span.start.date().to_string()));
        query.push(("detect-to", Utc::now().date_naive().to_string()));
    }
    query.extend(
        Some(("additional_fields", report.field_list())).filter(|(_, all)| !all.is_empty()),
    );
    query
}

fn remove(query: &mut Vec<(&str, String)>, name: &str) -> bool {
    query.extract_if(.., |(key, _)| *key == name).count() > 0
}

/// A full export says nothing of being cut. The time that its rows cover tells how many it takes.
fn unless_cut_short(export: Export, span: Span) -> Fetched {
    if ![MAX_ROWS, DEFAULT_ROWS].contains(&export.rows) {
        return Fetched::Rows(vec![export]);
    }
    let covered = export.times.map_or(0, |(first, last)| (last - first).num_seconds());
    Fetched::TooMany((span.end - span.start).num_seconds() * 5 / 4 / covered.max(1) + 1)
}

fn is_quota(refusal: &Refusal) -> bool {
    ["call limit", "maximum number of", "limit reached"].iter().any(|words| refusal.says(words))
}

fn explained(refusal: &Refusal, report: &Report) -> Result<Fetched> {
    let is_the_plan =
        refusal.says("subscription") || refusal.says("premium") || refusal.says("protect360");
    Ok(match refusal.status {
        _ if refusal.says("limited to") => {
            return Err(refusal.error("AppsFlyer keeps 90 days: choose a later --from"));
        }
        _ if report.is_extra && is_the_plan => Fetched::NotInPlan(refusal.quoted()),
        401 => {
            return Err(
                refusal.error("set APPSFLYER_TOKEN to a current V2 token of an active account")
            );
        }
        403 | 404 if report.is_extra => Fetched::NotInPlan(refusal.quoted()),
        404 => {
            return Err(refusal.error(
                "check --app, and that the token covers that app; an iOS app's id starts with `id`",
            ));
        }
        _ => Fetched::Unavailable(
            refusal
                .error("check that the plan includes this report, and run the same command again"),
        ),
    })
}
