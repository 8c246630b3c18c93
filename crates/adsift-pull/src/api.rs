//! A call to a vendor's API: the token, redirects, retries, and what can come of it.

use std::cell::Cell;
use std::path::Path;
use std::thread;
use std::time::Duration;

use adsift_core::{Error, Result};
use adsift_http::{Client, require_private_channel};
use chrono::{Days, Utc};

use crate::export::{Export, Received, start_of};
use crate::report::Report;

const TIMEOUT: Duration = Duration::from_secs(2 * 3_600);
const ATTEMPTS: u32 = 5;
const MAX_REDIRECTS: u32 = 5;
const MAX_RETRY_AFTER: Duration = Duration::from_secs(300);
const QUOTED_CHARACTERS: usize = 300;

pub(crate) struct Api<'a> {
    client: Client,
    base: &'a str,
    token: &'a str,
    /// The word before the token in the `Authorization` header.
    scheme: &'static str,
    /// Where downloads are held.
    folder: &'a Path,
    pub(crate) tell: &'a dyn Fn(&str),
    pub(crate) calls: Cell<u64>,
}

pub(crate) enum Answer {
    Export(Export),
    Other(Refusal),
}

/// Any answer but an export.
pub(crate) struct Refusal {
    pub(crate) status: u16,
    /// Without the token.
    text: String,
    pub(crate) retry_after: Option<Duration>,
}

/// What came of asking for a report over a span.
pub(crate) enum Fetched {
    /// All of its rows, in one or more parts.
    Rows(Vec<Export>),
    /// It must be asked for in about so many pieces.
    TooMany(i64),
    /// This report cannot be had now, though others may.
    Unavailable(Error),
    /// The account's plan lacks the report.
    NotInPlan(String),
}

impl Refusal {
    pub(crate) fn says(&self, words: &str) -> bool {
        self.text.to_lowercase().contains(words)
    }

    pub(crate) fn quoted(&self) -> String {
        let is_a_page = self.text.trim_start().starts_with('<');
        let text = if is_a_page { "a web page" } else { &self.text };
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        format!(
            "status {}: {}",
            self.status,
            words.chars().take(QUOTED_CHARACTERS).collect::<String>()
        )
    }

    pub(crate) fn error(&self, remedy: impl std::fmt::Display) -> Error {
        Error::new(format_args!("the vendor answered with {}", self.quoted()), remedy)
    }

    /// Both vendors count calls by the UTC day.
    pub(crate) fn out_of_quota(&self) -> Fetched {
        let tomorrow = Utc::now().date_naive() + Days::new(1);
        Fetched::Unavailable(self.error(format_args!(
            "the quota resets at 00:00 UTC on {tomorrow}; run the same command then to fetch the rest"
        )))
    }
}

impl<'a> Api<'a> {
    pub(crate) fn new(
        base: &'a str,
        (scheme, token): (&'static str, &'a str),
        folder: &'a Path,
        tell: &'a dyn Fn(&str),
    ) -> Result<Self> {
        require_private_channel(base)?;
        let (client, base) = (Client::new(TIMEOUT, 0)?, base.trim_end_matches('/'));
        Ok(Self { client, base, token, scheme, folder, tell, calls: Cell::new(0) })
    }

    /// Asks again after a broken connection or a server's error. Where a redirect led, it asks
    /// there, which costs no call.
    pub(crate) fn get(
        &self,
        path: &str,
        query: &[(&str, String)],
        header: Option<(&str, &str)>,
        report: &Report,
    ) -> Result<Answer> {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
        let mut url = format!("{}{path}?{}", self.base, query.replace('+', "%20"));
        let authorization = format!("{} {}", self.scheme, self.token);
        let mut headers =
            Vec::from_iter([("Authorization", &*authorization)].into_iter().chain(header));
        let (mut failures, mut redirects) = (0, 0);
        loop {
            self.calls.set(self.calls.get() + u64::from(redirects == 0));
            let mut pause = Duration::from_millis(500 << failures);
            let failure = match self.client.open(&url, &headers) {
                Err(error) => error,
                Ok(answer) => match (answer.status, answer.location) {
                    (300..400, Some(location)) if redirects < MAX_REDIRECTS => {
                        (url, redirects) = (resolved(&url, &location), redirects + 1);
                        require_private_channel(&url)?;
                        headers.clear();
                        continue;
                    }
                    (200, _) => {
                        match Export::receive(answer.body, report.time_column, self.folder)? {
                            Received::Export(export) => return Ok(Answer::Export(export)),
                            Received::Other(text) => {
                                return Ok(Answer::Other(self.refusal(200, &text, None)));
                            }
                            Received::BrokeOff => Error::new(
                                "the download keeps breaking off",
                                "check the connection, and run the same command again",
                            ),
                        }
                    }
                    (status, _) => {
                        let refusal =
                            self.refusal(status, &start_of(answer.body), answer.retry_after);
                        if !matches!(status, 408 | 500..) {
                            return Ok(Answer::Other(refusal));
                        }
                        pause = refusal.retry_after.unwrap_or(pause);
                        refusal.error("run the same command again later")
                    }
                },
            };
            failures += 1;
            if failures == ATTEMPTS {
                return Err(failure);
            }
            thread::sleep(pause);
        }
    }

    fn refusal(&self, status: u16, text: &str, retry_after: Option<Duration>) -> Refusal {
        let retry_after = retry_after.map(|wait| wait.min(MAX_RETRY_AFTER));
        Refusal { status, text: text.replace(self.token, "(the token)"), retry_after }
    }
}

fn resolved(from: &str, location: &str) -> String {
    if !location.starts_with('/') {
        return location.to_owned();
    }
    let origin: Vec<&str> = from.splitn(4, '/').take(3).collect();
    format!("{}{location}", origin.join("/"))
}
