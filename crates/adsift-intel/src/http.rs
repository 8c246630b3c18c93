//! HTTP requests with a time-out and retries.

use std::io::Read;
use std::net::IpAddr;
use std::thread;
use std::time::Duration;

use adsift_core::{Error, Result};
use chrono::{DateTime, Utc};
use ureq::Agent;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const MOST_BYTES: u64 = 512 << 20;

#[derive(Debug, Clone)]
pub struct Client {
    agent: Agent,
    retries: u32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Response {
    pub status: u16,
    pub body: Vec<u8>,
}

impl Client {
    /// `timeout` bounds each attempt as a whole.
    pub fn new(timeout: Duration, retries: u32) -> Self {
        // Fails only when a provider is already installed, which serves as well.
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange but builds anywhere")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .timeout_global(Some(timeout))
            .timeout_connect(Some(timeout.min(CONNECT_TIMEOUT)))
            .user_agent(concat!("adsift/", env!("CARGO_PKG_VERSION")))
            .build();
        Self { agent: config.new_agent(), retries }
    }

    /// Tries again after a time-out, a broken connection, 408, 429 or 5xx, honouring `Retry-After`.
    ///
    /// Any status that was answered is `Ok`. A request with headers follows no redirect, since they
    /// may hold a key.
    pub fn get(&self, url: &str, headers: &[(&str, &str)]) -> Result<Response> {
        let mut pause = FIRST_PAUSE;
        for _ in 0..self.retries {
            let asked = match self.attempt(url, headers) {
                Ok((response, asked)) if matches!(response.status, 408 | 429 | 500..) => asked,
                Ok((response, _)) => return Ok(response),
                Err(error) if is_lasting(&error) => return Err(failure(url, &error)),
                Err(_) => None,
            };
            thread::sleep(asked.unwrap_or(pause).min(LONGEST_PAUSE));
            pause = pause.saturating_mul(2);
        }
        self.attempt(url, headers)
            .map(|(response, _)| response)
            .map_err(|error| failure(url, &error))
    }

    /// The response, and the pause it asks for.
    fn attempt(
        &self,
        url: &str,
        headers: &[(&str, &str)],
    ) -> Result<(Response, Option<Duration>), ureq::Error> {
        let mut request = self.agent.get(url);
        // A proxy has a loopback of its own, and would see a key that was to stay on this machine.
        if is_loopback(url) {
            request = request.config().proxy(None).build();
        }
        if !headers.is_empty() {
            request = request.config().max_redirects(0).build();
        }
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        let mut response = request.call()?;
        let asked = response.headers().get("retry-after").and_then(|value| value.to_str().ok());
        let pause = asked.and_then(|value| retry_after(value, Utc::now()));
        let mut body = Vec::new();
        if response.body_mut().as_reader().take(MOST_BYTES).read_to_end(&mut body)? as u64
            == MOST_BYTES
        {
            return Err(ureq::Error::BodyExceedsLimit(MOST_BYTES));
        }
        Ok((Response { status: response.status().as_u16(), body }, pause))
    }
}

/// Whether the URL's host is this machine.
pub fn is_loopback(url: &str) -> bool {
    let uri = url.parse::<ureq::http::Uri>().unwrap_or_default();
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// Seconds, or an HTTP date.
fn retry_after(value: &str, now: DateTime<Utc>) -> Option<Duration> {
    if let Ok(seconds) = value.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let until = DateTime::parse_from_rfc2822(value.trim()).ok()?;
    Some((until.to_utc() - now).to_std().unwrap_or_default())
}

fn is_lasting(error: &ureq::Error) -> bool {
    use ureq::Error::{BadUri, BodyExceedsLimit, Http, InvalidProxyUrl, TooManyRedirects};
    matches!(error, BadUri(_) | Http(_) | InvalidProxyUrl | TooManyRedirects | BodyExceedsLimit(_))
}

fn failure(url: &str, error: &ureq::Error) -> Error {
    let url = without_secrets(url);
    match error {
        // These errors quote what they could not parse, which may be a key.
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => Error::new(
            format_args!("cannot make a request to {url}"),
            "check that the address starts with https:// and that neither it nor a key holds a space or line break",
        ),
        _ => Error::new(
            format_args!("no answer from {url}: {error}"),
            "check the address, the connection and any HTTPS_PROXY, then try again",
        ),
    }
}

/// A URL without its user, password and query.
pub(crate) fn without_secrets(url: &str) -> String {
    let url = url.split(['?', '#']).next().unwrap_or(url);
    let (scheme, rest) = url.split_at(url.find("://").map_or(0, |start| start + 3));
    let authority = rest.split('/').next().unwrap_or(rest);
    format!("{scheme}{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = "2015-10-21T07:27:30Z".parse().unwrap();
        let seconds = |value| retry_after(value, now).map(|pause| pause.as_secs());
        assert_eq!(seconds("120"), Some(120));
        assert_eq!(seconds("Wed, 21 Oct 2015 07:28:00 GMT"), Some(30));
        assert_eq!(seconds("Wed, 21 Oct 2015 07:00:00 GMT"), Some(0));
        assert_eq!(seconds("soon"), None);
    }

    #[test]
    fn errors_keep_keys_out() {
        let url = "https://me:secret@example.com/a@b.mmdb?token=secret";
        assert_eq!(without_secrets(url), "https://example.com/a@b.mmdb");
    }
}
