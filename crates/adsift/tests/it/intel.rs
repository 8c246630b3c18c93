//! `adsift intel`. Every download comes from a server that the test runs on loopback.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, thread};

use chrono::{Days, Utc};
use serde_json::{Value, json};
use tiny_http::{Header, Response, Server};

use crate::support::{Outcome, Sandbox, assert_contains};

const AWS: &str = r#"{"createDate":"2026-01-29-19-18-05","prefixes":[
    {"ip_prefix":"73.0.0.0/24"},{"ip_prefix":"73.0.1.0/24"},{"ip_prefix":"73.0.2.0/24"}]}"#;
const AZURE: &str =
    r#"{"cloud":"China","values":[{"properties":{"addressPrefixes":["73.1.0.0/24"]}}]}"#;

type Replies = HashMap<String, VecDeque<(u16, String)>>;

/// Answers each path with its queued replies, then with 404. A 429's body is its `Retry-After`.
struct Mirror {
    server: Arc<Server>,
    replies: Arc<Mutex<Replies>>,
    url: String,
}

impl Mirror {
    fn start() -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let replies = Arc::new(Mutex::new(Replies::new()));
        let (listener, queued) = (server.clone(), replies.clone());
        thread::spawn(move || {
            for request in listener.incoming_requests() {
                let reply =
                    queued.lock().unwrap().get_mut(request.url()).and_then(VecDeque::pop_front);
                let (status, body) = reply.unwrap_or((404, String::new()));
                let mut response = Response::from_string(&body).with_status_code(status);
                if status == 429 {
                    response.add_header(format!("Retry-After: {body}").parse::<Header>().unwrap());
                }
                request.respond(response).unwrap();
            }
        });
        Self { url: format!("http://{}", server.server_addr()), server, replies }
    }

    fn queue(&self, path: &str, status: u16, body: &str) {
        let mut replies = self.replies.lock().unwrap();
        replies.entry(path.to_owned()).or_default().push_back((status, body.to_owned()));
    }

    fn update(&self, arguments: &str) -> String {
        format!("intel update --mirror {} {arguments}", self.url)
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        self.server.unblock();
    }
}

fn lookup(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.ok(&format!("intel lookup --json {arguments}"))).unwrap()
}

#[test]
fn lookup_works_offline_and_says_what_it_could_not_check() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("intel lookup 52.95.110.1 [2a01:4f8::1]:443");
    for wanted in ["class      hosting", "Amazon AWS", "AS24940", "country    not checked"] {
        assert_contains(&text, wanted);
    }
    assert_contains(&sandbox.refused("intel lookup 1.2.3"), "`1.2.3` is not an IP address");
}

#[test]
fn a_bare_list_needs_its_kind() {
    let sandbox = Sandbox::new();
    sandbox.write("list.txt", "73.0.0.1\n");
    assert_contains(&sandbox.refused("intel lookup 73.0.0.1 --intel list.txt"), "tor=PATH");
    assert_eq!(lookup(&sandbox, "73.0.0.1 --intel tor=list.txt")["class"], "tor");
}

#[test]
fn a_providers_name_cannot_steer_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("asn.csv", "73.0.0.0,73.0.0.9,64500,Evil\x1b[2J");
    assert_contains(&sandbox.ok("intel lookup 73.0.0.1 --intel asn.csv"), "Evil\\u{1b}[2J");
}

#[test]
fn fetched_feeds_are_used_without_being_named() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    mirror.queue("/aws", 200, AWS);
    assert_contains(&sandbox.ok(&mirror.update("aws")), "updated, 3 entries");
    assert_eq!(lookup(&sandbox, "73.0.0.1")["cloud"], "aws");
    assert_eq!(lookup(&sandbox, "73.0.0.1 --feeds-dir elsewhere")["class"], "other");

    let status = sandbox.ok("intel status --on 2026-06-01");
    assert_contains(&status, "2026-01-29   stale, 123 days  feed aws");
    assert_contains(&status, "no Tor exit list");
    sandbox.write("adsift.toml", "[intel]\nuse_feeds = false");
    assert_eq!(lookup(&sandbox, "73.0.0.1 --config adsift.toml")["class"], "other");
}

#[test]
fn a_run_lists_fetched_feeds_and_warns_of_stale_ones() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    mirror.queue("/aws", 200, AWS);
    sandbox.ok(&mirror.update("aws"));
    sandbox.write(
        "installs.csv",
        "install_time,publisher,site,ip\n2026-06-01T10:00:00Z,p,s,73.0.0.1\n",
    );
    sandbox.ok("run --installs installs.csv --out out");
    let manifest = sandbox.manifest("out");
    let feed = manifest.intelligence.iter().find(|source| source.name == "feed aws").unwrap();
    assert_eq!((feed.age_days, feed.stale), (Some(123), true));
    assert_contains(&manifest.warnings.join("\n"), "feed aws is stale");
}

#[test]
fn a_bad_download_leaves_the_last_good_copy() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    sandbox.write("feeds/aws/2026-01-30", AWS);
    let shrunk = r#"{"createDate":"2026-02-01","prefixes":[{"ip_prefix":"73.9.0.0/24"}]}"#;
    for (status, body, cause) in [
        (403, "", "status 403"),
        (200, "", "empty"),
        (200, "<html>Sign in</html>", "web page"),
        (200, &AWS[..70], "JSON is damaged"),
        (200, AZURE, "it lists `azure_china`"),
        (200, &AWS.replace("73.0.0.0/24", "0.0.0.0/0"), "all of 0.0.0.0 to 255.255.255.255"),
        (200, shrunk, "shrunk from 3 entries to 1"),
    ] {
        mirror.queue("/aws", status, body);
        let outcome = sandbox.run(&mirror.update("aws --feeds-dir feeds"));
        assert_eq!(outcome.code, Some(2));
        assert_contains(&outcome.stdout, "keeping the copy of 2026-01-30");
        assert_contains(&outcome.stderr, cause);
        assert_eq!(sandbox.read("feeds/aws/2026-01-30"), AWS);
    }
    mirror.queue("/aws", 200, shrunk);
    sandbox.ok(&mirror.update("aws --feeds-dir feeds --force"));
    assert_eq!(lookup(&sandbox, "73.9.0.1 --feeds-dir feeds")["cloud"], "aws");
    assert_eq!(fs::read_dir(sandbox.path("feeds/aws")).unwrap().count(), 1);
}

#[test]
fn one_failed_feed_does_not_stop_the_others() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    mirror.queue("/tor", 200, "73.0.0.1\n");
    assert_contains(&sandbox.refused(&mirror.update("")), "21 of 22 feeds could not be updated");
    assert_eq!(lookup(&sandbox, "73.0.0.1")["class"], "tor");
    assert_contains(&sandbox.refused(&mirror.update("torr")), "there is no feed `torr`");
}

#[test]
fn a_busy_server_is_asked_again_when_it_says() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    for (status, body) in [(503, ""), (429, "1"), (200, AWS)] {
        mirror.queue("/aws", status, body);
    }
    let start = Instant::now();
    sandbox.ok(&mirror.update("aws"));
    assert!(start.elapsed() >= Duration::from_millis(1_250));
}

#[test]
fn a_server_that_asks_for_a_long_wait_is_not_asked_again() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    mirror.queue("/aws", 429, "3600");
    mirror.queue("/aws", 200, AWS);
    let error = sandbox.refused(&mirror.update("aws"));
    assert_contains(&error, "asks for a wait of 3600 seconds");
    assert_contains(&error, "try again after 20");
    assert_eq!(mirror.replies.lock().unwrap()["/aws"].len(), 1);
}

#[test]
fn a_download_goes_through_the_proxy_for_its_scheme() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy_url = format!("http://{}", listener.local_addr().unwrap());
    // It answers the tunnelled request itself, so nothing leaves this machine.
    let proxy = thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let mut lines = BufReader::new(stream.try_clone().unwrap()).lines().map(Result::unwrap);
        ["HTTP/1.1 200 OK\r\n\r\n", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n73.0.0.1\n"].map(
            |reply| {
                let request: Vec<_> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
                stream.write_all(reply.as_bytes()).unwrap();
                request[0].clone()
            },
        )
    });
    let sandbox = Sandbox::new();
    let mut command = sandbox.command();
    command.env("http_proxy", proxy_url).env("HTTPS_PROXY", "socks5://127.0.0.1:1");
    let outcome =
        Outcome::of(command.args(["intel", "update", "tor", "--mirror", "http://feeds.invalid"]));
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert_eq!(proxy.join().unwrap(), ["CONNECT feeds.invalid:80 HTTP/1.1", "GET /tor HTTP/1.1"]);
    assert_eq!(lookup(&sandbox, "73.0.0.1")["class"], "tor");
}

#[test]
fn a_cut_or_stalled_download_fails_without_showing_the_key() {
    let sandbox = Sandbox::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/exits?key=secret", listener.local_addr().unwrap());
    sandbox.write(
        "a.toml",
        format!("[intel]\ntimeout_seconds = 1\nretries = 1\nurls.tor = \"{url}\""),
    );
    let server = thread::spawn(move || {
        let answer_in_part = || {
            let (mut stream, _) = listener.accept().unwrap();
            assert!(stream.read(&mut [0; 1024]).unwrap() > 0);
            stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n73.0.0.1\n").unwrap();
            stream
        };
        drop(answer_in_part());
        answer_in_part()
    });
    let error = sandbox.refused("intel update tor --config a.toml");
    assert_contains(&error, "timeout");
    assert!(!error.contains("secret"), "{error}");
    assert_eq!(lookup(&sandbox, "73.0.0.1")["class"], "other");
    server.join().unwrap();
}

#[test]
fn azures_file_is_found_through_its_download_page() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    let file = "/download/7/ServiceTags_China_20260720.json";
    mirror.queue(
        "/azure_china",
        200,
        &format!("<html><a href=\"{}{file}\">Download</a>", mirror.url),
    );
    mirror.queue(file, 200, AZURE);
    sandbox.ok(&mirror.update("azure_china"));
    mirror.queue("/azure_china", 200, "<html>We have a new look</html>");
    assert_contains(
        &sandbox.refused(&mirror.update("azure_china")),
        "no link to a ServiceTags file",
    );
    assert_eq!(lookup(&sandbox, "73.1.0.1")["provider"], "Microsoft Azure China");
}

#[test]
fn recent_tor_lists_stay_to_judge_their_installs_and_old_ones_go() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    let [recent, old] = [89, 91].map(|age| Utc::now().date_naive() - Days::new(age));
    for day in [recent, old] {
        sandbox.write(&format!("feeds/tor/{day}"), "73.0.0.1\n");
    }
    sandbox.refused(&mirror.update("tor --feeds-dir feeds"));
    assert!(sandbox.path(format!("feeds/tor/{old}")).exists());
    for exits in ["73.0.0.2\n", "73.0.0.3\n"] {
        mirror.queue("/tor", 200, exits);
        sandbox.ok(&mirror.update("tor --feeds-dir feeds"));
    }
    let classes = |when: &str| {
        let class = |last| {
            lookup(&sandbox, &format!("73.0.0.{last} --feeds-dir feeds {when}"))["class"].take()
        };
        json!([1, 2, 3].map(class))
    };
    assert_eq!(classes(&format!("--on {recent}")), json!(["tor", "other", "other"]));
    assert!(!sandbox.path(format!("feeds/tor/{old}")).exists());
    assert_eq!(classes(""), json!(["other", "tor", "tor"]));
}

#[test]
fn a_damaged_copy_is_named_and_an_update_mends_it() {
    let (sandbox, mirror) = (Sandbox::new(), Mirror::start());
    sandbox.write("feeds/aws/2026-01-30", &AWS[..70]);
    assert_contains(&sandbox.refused("intel status --feeds-dir feeds"), "adsift intel update aws");
    mirror.queue("/aws", 200, AWS);
    sandbox.ok(&mirror.update("aws --feeds-dir feeds"));
    assert_contains(&sandbox.ok("intel status --feeds-dir feeds"), "feed aws");
}
