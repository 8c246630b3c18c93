//! Which days to ask for, and asking for them.

use std::path::PathBuf;

use adsift_core::text::thousands;
use adsift_core::{Error, Result};
use chrono::{Days, NaiveDate, Utc};

use crate::api::{Api, Fetched};
use crate::folder::{AppReport, Drafts, PullFolder};
use crate::report::Report;
use crate::span::Span;
use crate::{appmetrica, appsflyer};

#[derive(Debug, Clone, Copy)]
pub enum Vendor {
    AppMetrica,
    AppsFlyer,
}

#[derive(Debug)]
pub struct PullJob {
    pub vendor: Vendor,
    pub apps: Vec<String>,
    pub from: NaiveDate,
    pub to: NaiveDate,
    /// How many of the last days are fetched again.
    pub late_days: u32,
    pub out: PathBuf,
    pub api_url: Option<String>,
}

#[derive(Debug, Default)]
pub struct Pulled {
    pub rows: u64,
    pub files: u64,
    pub calls: u64,
}

struct Protocol {
    url: &'static str,
    token_variable: &'static str,
    token_scheme: &'static str,
    reports: &'static [Report],
    fetch: fn(&Api<'_>, &str, &Report, Span) -> Result<Fetched>,
}

impl Vendor {
    fn protocol(self) -> Protocol {
        match self {
            Self::AppMetrica => Protocol {
                url: appmetrica::URL,
                token_variable: "APPMETRICA_TOKEN",
                token_scheme: "OAuth",
                reports: appmetrica::REPORTS,
                fetch: appmetrica::fetch,
            },
            Self::AppsFlyer => Protocol {
                url: appsflyer::URL,
                token_variable: "APPSFLYER_TOKEN",
                token_scheme: "Bearer",
                reports: appsflyer::REPORTS,
                fetch: appsflyer::fetch,
            },
        }
    }
}

struct Puller<'a> {
    job: &'a PullJob,
    protocol: &'a Protocol,
    api: Api<'a>,
    folder: PullFolder,
    pulled: Pulled,
}

/// `tell` gets lines of progress and warnings. A report that is refused, as for its quota, fails
/// the pull only after the others have been fetched.
pub fn pull(job: &PullJob, tell: &dyn Fn(&str)) -> Result<Pulled> {
    check(job)?;
    let protocol = &job.vendor.protocol();
    let variable = protocol.token_variable;
    let token = std::env::var(variable).ok().filter(|token| !token.trim().is_empty());
    let token = token.ok_or_else(|| {
        Error::new(format_args!("{variable} is not set"), "set it to your API token")
    })?;
    let url = job.api_url.as_deref().unwrap_or(protocol.url);
    let api = Api::new(url, (protocol.token_scheme, token.trim()), &job.out, tell)?;
    let mut puller = Puller {
        job,
        protocol,
        api,
        folder: PullFolder::open(&job.out)?,
        pulled: Pulled::default(),
    };

    let mut unavailable = Vec::new();
    for app in &job.apps {
        for report in protocol.reports {
            let name = format!("{app} {}", report.name);
            let refusal =
                puller.report(AppReport { app, report }).map_err(|error| error.in_file(&name))?;
            unavailable.extend(refusal.map(|error| (name, error)));
        }
    }
    if let Some((_, first)) = unavailable.first() {
        let names: Vec<&str> = unavailable.iter().map(|(name, _)| name.as_str()).collect();
        let cause = format!("not all was fetched of {}: {}", names.join(", "), first.cause());
        return Err(Error::new(cause, first.remedy()));
    }
    Ok(Pulled { calls: puller.api.calls.get(), ..puller.pulled })
}

fn check(job: &PullJob) -> Result<()> {
    let PullJob { from, to, .. } = *job;
    // An id becomes part of a path, and of a URL.
    let is_plain = |app: &&String| {
        app.starts_with(|letter: char| letter.is_ascii_alphanumeric())
            && app.chars().all(|letter| letter.is_ascii_alphanumeric() || "._-".contains(letter))
    };
    if let Some(app) = job.apps.iter().find(|app| !is_plain(app)) {
        Err(Error::new(
            format_args!("`{app}` is not an app's id"),
            "give the id that the vendor's dashboard shows",
        ))
    } else if from > to {
        Err(Error::new(format_args!("--from {from} is after --to {to}"), "swap them"))
    } else if to > Utc::now().date_naive() {
        Err(Error::new(
            format_args!("--to {to} has not begun in UTC"),
            "give today or an earlier day",
        ))
    } else if from < NaiveDate::default() {
        Err(Error::new(format_args!("--from {from} is too early"), "write the year in four digits"))
    } else {
        Ok(())
    }
}

impl Puller<'_> {
    /// Gives the refusal that left some of the report unfetched.
    fn report(&mut self, of: AppReport<'_>) -> Result<Option<Error>> {
        let print = self.api.tell;
        let tell = |what: &str| print(&format!("{} {}: {what}", of.app, of.report.name));
        let mut pending = Span::covering(&self.wanted_days(of), of.report.max_days);
        pending.reverse();
        let mut drafts = Drafts::default();
        while let Some(span) = pending.pop() {
            tell(&format!("fetching {span}"));
            let exports = match (self.protocol.fetch)(&self.api, of.app, of.report, span)? {
                Fetched::Rows(exports) => exports,
                Fetched::TooMany(pieces) => {
                    let crowded = || {
                        Error::new(
                            format_args!("{span} alone has more rows than a call gives"),
                            "have the vendor deliver this app's logs to a bucket",
                        )
                    };
                    pending.extend(span.split(pieces).ok_or_else(crowded)?.into_iter().rev());
                    continue;
                }
                Fetched::Unavailable(error) => return Ok(Some(error)),
                Fetched::NotInPlan(answer) => {
                    tell(&format!("left out, as the account seems to lack it ({answer})"));
                    break;
                }
            };
            exports.iter().try_for_each(|export| self.folder.add(&mut drafts, of, export, span))?;
            let finished = span
                .start
                .date()
                .iter_days()
                .take_while(|&day| span.ends_a_day() && day <= span.last_day());
            for day in finished {
                match self.folder.finish(&mut drafts, of, day)? {
                    Some(0) => {}
                    Some(rows) => {
                        tell(&format!("{day}, rows: {}", thousands(rows)));
                        self.pulled.rows += rows;
                        self.pulled.files += 1;
                    }
                    None => {
                        tell(&format!("warning: {day} now has no rows, so its earlier file stays"))
                    }
                }
            }
        }
        Ok(None)
    }

    /// The missing days, and those that may have gained rows since they were fetched.
    fn wanted_days(&self, of: AppReport<'_>) -> Vec<NaiveDate> {
        let PullJob { from, to, late_days, .. } = *self.job;
        let is_among_last = |day: NaiveDate, days: u32| (to - day).num_days() < days.into();
        let installs = AppReport { report: &self.protocol.reports[0], ..of };
        let revised = of.report.revised_days;
        let earliest = from.min(to - Days::new(revised.saturating_sub(1).into()));
        let days = earliest.iter_days().take_while(|&day| day <= to);
        let wanted = days.filter(|&day| match day < from {
            // A later verdict on an install is of use only beside that day's installs.
            true => {
                self.folder.fetched(installs, day).is_some()
                    && !self.folder.is_settled(of, day, revised)
            }
            false => {
                is_among_last(day, late_days)
                    || !self.folder.is_settled(of, day, late_days.max(revised))
            }
        });
        wanted.collect()
    }
}
