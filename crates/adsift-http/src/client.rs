//! A request, and when to repeat it.

use std::io::Read;
use std::time::Duration;
use std::{env, thread};

use adsift_core::{Error, Result};
use chrono::{DateTime, TimeDelta, Utc};
use ureq::tls::TlsConfig;
use ureq::{Agent, Proxy};

use crate::certificates::trusted_roots;
use crate::proxy::proxy_for;
use crate::url::without_secrets;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(60);
/// A server that asks for a longer wait gets no further request.
const MAX_RETRY_AFTER: Duration = Duration::from_secs(120);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const MAX_BYTES: u64 = 512 << 20;

#[derive(Debug, Clone)]
pub struct Client {
    agent: Agent,
    retries: u32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Response {
    pub status: u16,
    pub body: Vec<u8>,
    retry_after: Option<Duration>,
}

/// An answer whose body has yet to be read.
pub struct Download {
    pub status: u16,
    /// Where a redirect leads.
    pub location: Option<String>,
    pub retry_after: Option<Duration>,
    pub body: Box<dyn Read>,
}

impl Client {
    /// `timeout` bounds each attempt as a whole.
    pub fn new(timeout: Duration, retries: u32) -> Result<Self> {
        // Fails only when a provider is already installed, which serves as well.
        #[allow(deprecated, reason = "ring lacks post-quantum key exchange but builds anywhere")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .timeout_global(Some(timeout))
            .timeout_connect(Some(timeout.min(CONNECT_TIMEOUT)))
            .tls_config(TlsConfig::builder().root_certs(trusted_roots()?).build())
            .user_agent(concat!("adsift/", env!("CARGO_PKG_VERSION")))
            .build();
        Ok(Self { agent: config.new_agent(), retries })
    }

    /// Tries again after a time-out, a broken connection, 408, 429 or 5xx, but never sooner than
    /// `Retry-After` says. If that is too long to wait, the error says when to come back.
    ///
    /// Any other status that was answered is `Ok`. A request with headers follows no redirect,
    /// since they may hold a key.
    pub fn get(&self, url: &str, headers: &[(&str, &str)]) -> Result<Response> {
        let proxy = proxy_for(url, |name| env::var(name).ok())?;
        let (mut pause, mut retries_left) = (FIRST_PAUSE, self.retries);
        loop {
            let retry_after = match self.attempt(url, headers, proxy.clone()) {
                Ok(response) if !matches!(response.status, 408 | 429 | 500..) => {
                    return Ok(response);
                }
                Ok(Response { status, retry_after: Some(wait), .. }) if wait > MAX_RETRY_AFTER => {
                    return Err(come_back_later(url, status, wait));
                }
                Ok(response) if retries_left == 0 => return Ok(response),
                Ok(response) => response.retry_after,
                Err(error) if retries_left == 0 || is_permanent(&error) => {
                    return Err(failure(url, &error, proxy.as_ref()));
                }
                Err(_) => None,
            };
            thread::sleep(retry_after.unwrap_or(pause));
            (pause, retries_left) = ((pause * 2).min(MAX_PAUSE), retries_left - 1);
        }
    }

    /// One attempt, whose body is read as it arrives. No redirect is followed.
    pub fn open(&self, url: &str, headers: &[(&str, &str)]) -> Result<Download> {
        let proxy = proxy_for(url, |name| env::var(name).ok())?;
        let request = self.agent.get(url).config().proxy(proxy.clone()).max_redirects(0).build();
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response = request.call().map_err(|error| failure(url, &error, proxy.as_ref()))?;
        let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
        Ok(Download {
            status: response.status().as_u16(),
            location: header("location").map(String::from),
            retry_after: header("retry-after").and_then(|value| retry_after(value, Utc::now())),
            body: Box::new(response.into_body().into_reader()),
        })
    }

    fn attempt(
        &self,
        url: &str,
        headers: &[(&str, &str)],
        proxy: Option<Proxy>,
    ) -> Result<Response, ureq::Error> {
        let mut request = self.agent.get(url).config().proxy(proxy).build();
        if !headers.is_empty() {
            request = request.config().max_redirects(0).build();
        }
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        let mut response = request.call()?;
        let header = response.headers().get("retry-after").and_then(|value| value.to_str().ok());
        let retry_after = header.and_then(|value| retry_after(value, Utc::now()));
        let mut body = Vec::new();
        let size = response.body_mut().as_reader().take(MAX_BYTES).read_to_end(&mut body)?;
        if size as u64 == MAX_BYTES {
            return Err(ureq::Error::BodyExceedsLimit(MAX_BYTES));
        }
        Ok(Response { status: response.status().as_u16(), body, retry_after })
    }
}

/// Seconds, or an HTTP date.
fn retry_after(value: &str, now: DateTime<Utc>) -> Option<Duration> {
    if let Ok(seconds) = value.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let until = DateTime::parse_from_rfc2822(value.trim()).ok()?;
    Some((until.to_utc() - now).to_std().unwrap_or_default())
}

fn come_back_later(url: &str, status: u16, wait: Duration) -> Error {
    let time = TimeDelta::from_std(wait).ok().and_then(|wait| Utc::now().checked_add_signed(wait));
    let when = time.map_or("later".into(), |time| time.format("after %F %T UTC").to_string());
    let (url, seconds) = (without_secrets(url), wait.as_secs());
    Error::new(
        format_args!("{url} answered {status} and asks for a wait of {seconds} seconds"),
        format_args!("try again {when}"),
    )
}

fn is_bad_certificate(error: &ureq::Error) -> bool {
    let tls = match error {
        ureq::Error::Rustls(error) => Some(error),
        ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
        _ => None,
    };
    matches!(tls, Some(rustls::Error::InvalidCertificate(_)))
}

fn is_permanent(error: &ureq::Error) -> bool {
    use ureq::Error::{BadUri, BodyExceedsLimit, Http, TooManyRedirects};
    matches!(error, BadUri(_) | Http(_) | TooManyRedirects | BodyExceedsLimit(_))
        || is_bad_certificate(error)
}

fn failure(url: &str, error: &ureq::Error, proxy: Option<&Proxy>) -> Error {
    let url = without_secrets(url);
    match (error, proxy) {
        // These errors quote what they could not parse, which may be a key.
        (ureq::Error::BadUri(_) | ureq::Error::Http(_), _) => Error::new(
            format_args!("cannot make a request to {url}"),
            "check that the address starts with https:// and that neither it nor a key holds a space or line break",
        ),
        _ if is_bad_certificate(error) => Error::new(
            format_args!("the certificate of {url} is not trusted: {error}"),
            "if your own authority signed it, add that to the system's certificates or set SSL_CERT_FILE to its PEM file",
        ),
        (_, Some(proxy)) => Error::new(
            format_args!("no answer from {url} through {}:{}: {error}", proxy.host(), proxy.port()),
            "check the address and the proxy, or list the host in NO_PROXY",
        ),
        (_, None) => Error::new(
            format_args!("no answer from {url}: {error}"),
            "check the address, the connection and any HTTPS_PROXY, then try again",
        ),
    }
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
}
