//! Fetching Fingerprint's events and reputation records into a folder that `--signals` reads.
//!
//! Each answer is one file, written whole, so the folder itself says where to resume.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use adsift_core::{Error, Result, replace_file};
use adsift_http::{Client, require_private_channel};
use chrono::{NaiveDate, NaiveTime};
use serde_json::{Value, json};

use crate::model::json::{at, failure, items, text};

const TIMEOUT: Duration = Duration::from_secs(60);
const PAGE_SIZE: u32 = 100;
const DAY_MILLIS: i64 = 86_400_000;
const DRN_VERSION: &str = "2024-09-01";
const DRN_SIGNALS: &str = "regional_activity,suspect_score,timestamps";

/// What a folder holds of the days and visitors asked for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FetchTotals {
    pub events: u64,
    pub pages: u64,
    pub records: u64,
    /// Visitors that the network does not know.
    pub unknown_visitors: u64,
    /// Requests answered in this run; the rest was already there.
    pub requests: u64,
    pub android_visitors: BTreeSet<String>,
}

/// Holds the secret key, so it has no `Debug`.
pub struct Fetcher {
    client: Client,
    key: String,
    folder: PathBuf,
    pause: Duration,
    last_answer: Option<Instant>,
    fetched: FetchTotals,
}

impl Fetcher {
    /// `pause` is the least time between requests.
    pub fn new(key: &str, retries: u32, pause: Duration, folder: &Path) -> Result<Self> {
        let (client, key, folder) = (Client::new(TIMEOUT, retries)?, key.into(), folder.into());
        Ok(Self { client, key, folder, pause, last_answer: None, fetched: FetchTotals::default() })
    }

    pub fn fetched(&self) -> &FetchTotals {
        &self.fetched
    }

    /// Fetches the missing pages of one UTC day. A day that is not over is fetched afresh.
    pub fn events(&mut self, api_url: &str, day: NaiveDate, is_over: bool) -> Result<()> {
        let page_path = |folder: &Path, kind: &str, number: u32| {
            folder.join(day.to_string()).join(format!("{kind}-{number:06}.json"))
        };
        let outdated = (1..).map(|number| page_path(&self.folder, "partial", number));
        for path in outdated.take_while(|path| path.exists()).collect::<Vec<_>>().iter().rev() {
            fs::remove_file(path).map_err(|error| Error::io(path, "remove it", &error))?;
        }
        // Both bounds are exclusive.
        let start = day.and_time(NaiveTime::MIN).and_utc().timestamp_millis();
        let search =
            format!("/v4/events?limit={PAGE_SIZE}&start={}&end={}", start - 1, start + DAY_MILLIS);
        let (mut query, mut keys_seen) = (search.clone(), BTreeSet::new());
        for number in 1.. {
            let path = page_path(&self.folder, if is_over { "events" } else { "partial" }, number);
            let page = self.page(api_url, &query, &path)?;
            self.count(&page);
            let Some(key) = text(&page["pagination_key"]) else { break };
            query = format!("{search}&pagination_key={}", encoded(&key));
            if !keys_seen.insert(key) {
                let cause = "the server repeats a pagination key, so the pages would never end";
                return Err(Error::new(
                    cause,
                    "check --api-url, remove this day's folder and run again",
                )
                .in_file(path));
            }
        }
        Ok(())
    }

    fn page(&mut self, api_url: &str, query: &str, path: &Path) -> Result<Value> {
        let is_page = |page: &Value| page["events"].is_array();
        if let Some(saved) = saved(path)?.filter(is_page) {
            return Ok(saved);
        }
        let (status, page) = self.get(api_url, query, &[])?;
        if status != 200 || !is_page(&page) {
            return Err(self.refusal(status, &page));
        }
        save(path, &page)?;
        Ok(page)
    }

    fn count(&mut self, page: &Value) {
        self.fetched.pages += 1;
        for event in items(&page["events"]) {
            self.fetched.events += 1;
            if at(event, "sdk.platform") == "android" {
                self.fetched.android_visitors.extend(text(at(event, "identification.visitor_id")));
            }
        }
    }

    /// Fetches a visitor's record, unless the folder has it for this day.
    pub fn reputation(&mut self, drn_url: &str, visitor: &str, today: NaiveDate) -> Result<()> {
        let (folder, name) = (self.folder.join(format!("drn-{today}")), encoded(visitor));
        let (path, unknown) =
            (folder.join(format!("{name}.json")), folder.join(format!(".{name}.unknown")));
        if !path.exists() && !unknown.exists() {
            let query = format!("/drn/{name}?signals={DRN_SIGNALS}");
            match self.get(drn_url, &query, &[("X-API-Version", DRN_VERSION)])? {
                // The answer does not say whose record it is.
                (200, body) if body.is_object() => {
                    save(
                        &path,
                        &json!({ "visitorId": visitor, "data": body.get("data").unwrap_or(&body) }),
                    )?;
                }
                (404, body) if body["error"].is_object() => save(&unknown, &Value::Null)?,
                (status, body) => return Err(self.refusal(status, &body)),
            }
        }
        *if path.exists() {
            &mut self.fetched.records
        } else {
            &mut self.fetched.unknown_visitors
        } += 1;
        Ok(())
    }

    /// The status and the body, which is null unless it is JSON.
    fn get(&mut self, base: &str, query: &str, headers: &[(&str, &str)]) -> Result<(u16, Value)> {
        require_private_channel(base)?;
        if let Some(last) = self.last_answer {
            thread::sleep(self.pause.saturating_sub(last.elapsed()));
        }
        let bearer = format!("Bearer {}", self.key);
        let headers = [headers, &[("Authorization", &bearer)]].concat();
        let base = base.trim_end_matches('/').trim_end_matches("/v4");
        let response = self.client.get(&format!("{base}{query}"), &headers)?;
        self.last_answer = Some(Instant::now());
        self.fetched.requests += 1;
        Ok((response.status, serde_json::from_slice(&response.body).unwrap_or_default()))
    }

    fn refusal(&self, status: u16, body: &Value) -> Error {
        let remedy = match status {
            401 | 403 => "check the secret key, and that --region is your workspace's",
            429 => "lower --rate and run the same command again: it resumes",
            500.. => "run the same command again later: it resumes",
            _ => "check the address and the dates",
        };
        let cause = match body.get("error") {
            // A server may quote the key that it refuses.
            Some(error) => failure(error).replace(&self.key, "[key]"),
            None => "not the JSON expected".into(),
        };
        Error::new(format_args!("Fingerprint answered {status}: {cause}"), remedy)
    }
}

/// Safe in a URL and as a file name.
fn encoded(text: &str) -> String {
    let encode = |byte: u8| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'-' | b'_' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(encode).collect()
}

/// `None` for a file that is missing or damaged, and so is fetched again.
fn saved(path: &Path) -> Result<Option<Value>> {
    match fs::read(path) {
        Ok(bytes) => Ok(serde_json::from_slice(&bytes).ok()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Error::io(path, "read it", &error)),
    }
}

fn save(path: &Path, value: &Value) -> Result<()> {
    let line = format!("{value}\n");
    fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| replace_file(path, |file| file.write_all(line.as_bytes())))
        .map_err(|error| Error::io(path, "write it", &error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_http_is_for_this_machine_only() {
        for url in
            ["https://api.example", "http://127.0.0.1:80/x", "http://[::1]:9", "http://localhost"]
        {
            assert_eq!(require_private_channel(url), Ok(()), "{url}");
        }
        for url in [
            "http://api.example",
            "http://localhost:1@api.example",
            "http://127.0.0.1.example",
            "x",
        ] {
            assert!(require_private_channel(url).is_err(), "{url}");
        }
    }

    #[test]
    fn an_id_cannot_leave_its_folder_or_its_url() {
        assert_eq!(encoded("../a?b"), "%2E%2E%2Fa%3Fb");
    }
}
