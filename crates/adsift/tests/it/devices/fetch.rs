use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tiny_http::{Response, Server};

use crate::support::{Outcome, Sandbox, assert_contains};

const KEY: &str = "s3cret-key";

/// A stand-in for Fingerprint on loopback, which gives its answers in turn.
struct Vendor {
    server: Arc<Server>,
    /// Each request's time, and its address with its headers.
    requests: Arc<Mutex<Vec<(Instant, String)>>>,
}

impl Vendor {
    fn answering(answers: Vec<(u16, Value)>) -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let vendor = Self { server: server.clone(), requests: Arc::default() };
        let requests = vendor.requests.clone();
        std::thread::spawn(move || {
            let mut answers = answers.into_iter();
            for request in server.incoming_requests() {
                let headers =
                    request.headers().iter().map(|header| format!("\n{header}").to_lowercase());
                let text = request.url().to_owned() + &headers.collect::<String>();
                requests.lock().unwrap().push((Instant::now(), text));
                let (status, body) = answers.next().unwrap_or((400, Value::Null));
                request
                    .respond(Response::from_string(body.to_string()).with_status_code(status))
                    .unwrap();
            }
        });
        vendor
    }

    fn fetch(&self, sandbox: &Sandbox, key: &str, flags: &str) -> Outcome {
        let url = format!("http://{}", self.server.server_addr());
        let line = format!("signals fetch --out got --api-url {url} --drn-url {url} {flags}");
        let outcome = Outcome::of(
            sandbox.command().env("FINGERPRINT_API_KEY", key).args(line.split_whitespace()),
        );
        assert!(!outcome.stdout.contains(KEY) && !outcome.stderr.contains(KEY));
        outcome
    }

    fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().iter().map(|(_, text)| text.clone()).collect()
    }
}

impl Drop for Vendor {
    fn drop(&mut self) {
        self.server.unblock();
    }
}

const ONE_DAY: &str = "--from 2024-03-01 --to 2024-03-01";

fn page(visitor: &str, platform: &str, next: Option<&str>) -> (u16, Value) {
    let event = json!({
        "event_id": visitor, "timestamp": 1_709_290_000_000_i64, "frida": true,
        "identification": { "visitor_id": visitor }, "sdk": { "platform": platform },
    });
    (200, json!({ "events": [event], "pagination_key": next }))
}

fn failure(status: u16, code: &str) -> (u16, Value) {
    (status, json!({ "error": { "code": code, "message": format!("for {KEY}") } }))
}

#[test]
fn pages_and_records_are_fetched_through_failures_and_can_be_read() {
    let record = json!({ "data": { "suspectScore": { "maximum": { "value": 12, "signals": { "rootApps": 12 } } } } });
    let vendor = Vendor::answering(vec![
        page("a", "android", Some("k&1")),
        failure(429, "too_many_requests"),
        failure(503, "failed"),
        page("b", "android", Some("k2")),
        page("c", "ios", None),
        (200, record),
        failure(404, "http.not_found"),
    ]);
    let sandbox = Sandbox::new();
    let flags = format!("{ONE_DAY} --drn --rate 20");
    let outcome = vendor.fetch(&sandbox, KEY, &flags);
    assert_contains(
        &outcome.stdout,
        "Events: 3 (pages: 3)\nReputation records: 1 (visitors unknown: 1)",
    );

    let requests = vendor.requests();
    assert_contains(&requests[0], "/v4/events?limit=100&start=1709251199999&end=1709337600000\n");
    assert_contains(&requests[3], "&pagination_key=k%261\n");
    assert_contains(&requests[5], "/drn/a?signals=regional_activity,suspect_score,timestamps\n");
    assert_contains(&requests[5], "x-api-version: 2024-09-01");
    assert!(
        requests.iter().all(|request| request.contains(&format!("authorization: bearer {KEY}")))
    );
    let times: Vec<Instant> =
        vendor.requests.lock().unwrap().iter().map(|&(time, _)| time).collect();
    assert!(times.windows(2).all(|pair| pair[1] - pair[0] >= Duration::from_millis(50)));

    let shown = sandbox.ok("device a --signals got");
    assert_contains(&shown, "14 (frida=14)");
    assert_contains(&shown, "12 (root_apps=12)");
    assert_contains(&vendor.fetch(&sandbox, KEY, &flags).stdout, "Requests made: 0");
}

#[test]
fn a_failed_fetch_resumes_where_it_stopped() {
    let vendor = Vendor::answering(vec![
        page("a", "js", Some("k1")),
        failure(500, "failed"),
        page("b", "js", None),
    ]);
    let (sandbox, flags) = (Sandbox::new(), format!("{ONE_DAY} --rate 1000 --retries 0"));
    let stopped = vendor.fetch(&sandbox, KEY, &flags);
    assert_eq!(stopped.code, Some(2));
    assert_contains(&stopped.stderr, "it resumes");
    assert_contains(&vendor.fetch(&sandbox, KEY, &flags).stdout, "Events: 2");
    assert_contains(&vendor.requests()[2], "pagination_key=k1");
}

#[test]
fn a_day_that_is_not_over_is_fetched_afresh() {
    let vendor = Vendor::answering(vec![
        page("a", "js", Some("k1")),
        page("b", "js", None),
        page("c", "js", None),
    ]);
    let (sandbox, today) = (Sandbox::new(), chrono::Utc::now().date_naive());
    let flags = format!("--from {today} --to {today} --rate 1000");
    vendor.fetch(&sandbox, KEY, &flags);
    assert_contains(&vendor.fetch(&sandbox, KEY, &flags).stdout, "Events: 1");
    assert_eq!(sandbox.path(format!("got/{today}")).read_dir().unwrap().count(), 1);
}

#[test]
fn refusals_name_their_cause_and_never_the_key() {
    let looping = page("a", "js", Some("same"));
    let vendor = Vendor::answering(vec![
        failure(403, "wrong_region"),
        (200, json!("<html>")),
        looping.clone(),
        looping,
    ]);
    for (key, flags, cause) in [
        ("", "", "FINGERPRINT_API_KEY is not set"),
        (KEY, "--rate 0", "--rate is 0"),
        (KEY, "", "403: wrong_region"),
        (KEY, "", "not the JSON expected"),
        (KEY, "--rate 1000", "repeats a pagination key"),
    ] {
        let outcome = vendor.fetch(&Sandbox::new(), key, &format!("{ONE_DAY} {flags}"));
        assert_eq!(outcome.code, Some(2));
        assert_contains(&outcome.stderr, cause);
    }
}

#[test]
fn a_key_for_this_machine_never_goes_to_a_proxy() {
    let (vendor, proxy) =
        (Vendor::answering(vec![(200, json!({ "events": [] }))]), Vendor::answering(vec![]));
    let [url, proxy_url] =
        [&vendor, &proxy].map(|each| format!("http://{}", each.server.server_addr()));
    let sandbox = Sandbox::new();
    let mut command = sandbox.command();
    command.env("FINGERPRINT_API_KEY", KEY).env("ALL_PROXY", proxy_url);
    command.env_remove("NO_PROXY").env_remove("no_proxy");
    let line = format!("signals fetch --out got --api-url {url} --retries 0 {ONE_DAY}");
    assert_contains(&Outcome::of(command.args(line.split_whitespace())).stdout, "Requests made: 1");
    assert_eq!((vendor.requests().len(), proxy.requests().len()), (1, 0));
}
