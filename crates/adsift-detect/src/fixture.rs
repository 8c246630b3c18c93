//! A small simulated week of honest traffic, to which a test adds one suspect tracker.

use std::collections::BTreeMap;

use adsift_core::schema::{CLICK_COUNTS, EVENTS, INSTALLS, TOUCHES, Table};
use adsift_core::{MICROS_PER_SECOND, columns};
use adsift_intel::{Intel, IntelSettings};
use adsift_table::{FrameExt, Logs, conform};
use polars::prelude::*;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use rand_distr::LogNormal;
use serde_json::{Value, json};

use crate::{DetectSettings, ReasonSettings, Verdicts};

pub(crate) const HOUR: f64 = 3_600.0;
pub(crate) const DAY: f64 = 86_400.0;

/// Monday 9 November 2026, in Unix seconds.
const MONDAY: f64 = 1_794_182_400.0;

// The first three octets of networks on the fixture's own lists.
pub(crate) const TOR: &str = "84.100.1";
pub(crate) const HOSTING: &str = "84.100.2";
pub(crate) const VPN: &str = "84.100.3";
pub(crate) const RELAY: &str = "84.100.4";
pub(crate) const LISTED: &str = "84.100.5";
pub(crate) const BLOCKED_DEVICE: &str = "blocked-device";

const SUSPECT: &str = "suspect";

/// What the device assessment adds to the installs.
const DEVICE_COLUMNS: &[adsift_core::schema::Column] = columns! {
    suspect_score: Int = "", suspect_own_score: Int = "", suspect_history_score: Int = "",
    suspect_threshold: Int = "", origin_country: Text = "", signal_tor: Flag = "",
    signal_datacenter: Flag = "", signal_vpn: Flag = "", signal_residential_proxy: Flag = "",
    signal_blocklist: Flag = "", signal_emulator: Flag = "", signal_location_spoofing: Flag = "",
    signal_relay: Flag = "", signal_carrier: Flag = "", signal_device_blocklist: Flag = "",
    signal_own_blocklist: Flag = "", signal_own_device_blocklist: Flag = "",
    signal_automation: Flag = "", signal_others: Category = "",
    suspect_own_signals: TextList = "", suspect_history_signals: TextList = "",
};

type Row = BTreeMap<&'static str, Value>;

pub(crate) struct Install {
    number: usize,
    fields: Row,
    /// Seconds into the week.
    installed: f64,
    /// Other times, as seconds from the install.
    offsets: BTreeMap<&'static str, f64>,
    /// Seconds from the install to each of its events.
    pub(crate) events: Vec<f64>,
    pub(crate) event_verification: &'static str,
    /// The clicks that its source spent on it.
    pub(crate) clicks: i64,
    /// The device's clicks on the same source before the credited one.
    pub(crate) earlier_clicks: usize,
    /// Its clicks through other publishers, with the seconds from each to the install.
    pub(crate) other_clicks: Vec<(&'static str, f64)>,
}

impl Install {
    pub(crate) fn set(&mut self, column: &'static str, value: impl Into<Value>) -> &mut Self {
        self.fields.insert(column, value.into());
        self
    }

    pub(crate) fn set_time(
        &mut self,
        column: &'static str,
        seconds_from_install: f64,
    ) -> &mut Self {
        self.offsets.insert(column, seconds_from_install.round());
        self
    }

    pub(crate) fn clear(&mut self, column: &str) -> &mut Self {
        self.fields.remove(column);
        self.offsets.remove(column);
        self
    }

    /// Also forgets the store's time, which would no longer fit.
    pub(crate) fn tti(&mut self, seconds: f64) -> &mut Self {
        self.clear("install_begin_time").set_time("touch_time", -seconds)
    }

    /// Its place among the week's installs.
    pub(crate) fn number(&self) -> usize {
        self.number
    }

    pub(crate) fn seconds_into_the_week(&self) -> f64 {
        self.installed
    }

    pub(crate) fn seconds_to_install(&self) -> f64 {
        self.offsets.get("touch_time").map_or(0.0, |offset| -offset)
    }

    pub(crate) fn download_began(&mut self, seconds_before: f64) -> &mut Self {
        self.set_time("install_begin_time", -seconds_before)
    }

    pub(crate) fn installed_at(&mut self, seconds_into_the_week: f64) -> &mut Self {
        self.installed = seconds_into_the_week + 7.0;
        self
    }

    fn time(&self, offset: f64) -> Value {
        json!((MONDAY + self.installed + offset) as i64 * MICROS_PER_SECOND)
    }

    fn row(&self, extra: impl IntoIterator<Item = (&'static str, Value)>) -> Row {
        let times = self.offsets.iter().map(|(&column, &offset)| (column, self.time(offset)));
        self.fields.clone().into_iter().chain(times).chain(extra).collect()
    }
}

/// The `i`th of `n` values spread evenly from 0 to `span`.
pub(crate) fn evenly(i: usize, n: usize, span: f64) -> f64 {
    (i as f64 + 0.5) / n as f64 * span
}

pub(crate) fn advertising_id(number: usize) -> String {
    format!("5f3a9c1e-0000-4000-8000-{number:012x}")
}

pub(crate) fn with_chrome(version: u32) -> impl Fn(usize, &mut Install) {
    move |_, install| {
        let agent = format!(
            "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) \
             Chrome/{version}.0.0.0 Mobile Safari/537.36"
        );
        install.set("user_agent", agent);
    }
}

pub(crate) struct Week {
    installs: Vec<Install>,
    random: ChaCha8Rng,
    is_bare: bool,
    pub(crate) settings: DetectSettings,
}

impl Week {
    /// Twelve sites of 60 installs and 300 organic ones, with every column filled.
    pub(crate) fn honest() -> Self {
        let random = ChaCha8Rng::seed_from_u64(1);
        let mut week = Self {
            installs: Vec::new(),
            random,
            is_bare: false,
            settings: DetectSettings::default(),
        };
        for n in 0..1_020 {
            let mut install = week.honest_install(&format!("site-{}", n / 60));
            if n >= 720 {
                for column in
                    ["publisher", "tracker", "site", "click_id", "touch_time", "touch_type"]
                {
                    install.clear(column);
                }
                install.set("is_organic", true).clicks = 0;
            }
            week.installs.push(install);
        }
        week
    }

    /// Installs with nothing but their time, and no other log.
    pub(crate) fn bare() -> Self {
        let mut week = Self { is_bare: true, ..Self::honest() };
        for install in &mut week.installs {
            install.fields.retain(|&column, _| matches!(column, "install_id" | "is_organic"));
            install.offsets.retain(|&column, _| column == "install_time");
        }
        week
    }

    /// Adds a tracker of `installs` honest installs, each then altered by `edit`.
    pub(crate) fn suspect(mut self, installs: usize, edit: impl Fn(usize, &mut Install)) -> Self {
        for i in 0..installs {
            let mut install = self.honest_install(SUSPECT);
            edit(i, &mut install);
            self.installs.push(install);
        }
        self
    }

    /// For a test of one reason, whose installs another would take over.
    pub(crate) fn without(mut self, reason: &str) -> Self {
        self.settings.disable_reasons.push(reason.to_owned());
        self
    }

    pub(crate) fn everywhere(mut self, edit: impl Fn(&mut Install)) -> Self {
        self.installs.iter_mut().for_each(edit);
        self
    }

    fn honest_install(&mut self, source: &str) -> Install {
        let (n, random) = (self.installs.len(), &mut self.random);
        let mut log_normal =
            |median: f64, sigma| LogNormal::new(median.ln(), sigma).unwrap().sample(random);
        let tti = if n % 5 == 0 {
            log_normal(4.0 * HOUR, 1.2).min(6.0 * DAY)
        } else {
            log_normal(200.0, 1.0).max(12.0)
        };
        let events =
            (0..[0, 1, 0, 2, 3, 5, 8][n % 7]).map(|_| log_normal(1_500.0, 1.8).min(DAY)).collect();
        let version = 13 + random.random_range(0..3);
        // A large home provider, whose 84.190 and 84.191 are left for tests to crowd.
        let ip = format!(
            "84.{}.{}.{}",
            random.random_range(128..190),
            random.random::<u8>(),
            random.random_range(1..255)
        );
        let fields = json!({
            "install_id": format!("install-{n}"), "app_id": "app", "platform": "android",
            "is_organic": false, "publisher": source, "tracker": source, "site": source,
            "click_id": format!("click-{n}"), "touch_type": "click", "ip": ip, "country": "DE",
            "click_country": "DE", "carrier": format!("carrier-{}", n % 4),
            "connection_type": if n % 3 == 0 { "cell" } else { "wifi" },
            "device_id": format!("device-{n}"), "advertising_id": advertising_id(n),
            "manufacturer": "Example", "model": format!("Phone {}", random.random_range(0..30)),
            "os_version": version.to_string(), "verification": "valid",
            "build": format!("B{version}.{}", random.random_range(0..6)),
            "referrer": "https://news.example/", "email": format!("user{n}@example.org"),
            "suspect_score": 0, "suspect_own_score": 0, "suspect_threshold": 9,
            "signal_residential_proxy": false,
            "store_referrer": format!("utm_source={source}"),
        });
        let known = || INSTALLS.columns().chain(DEVICE_COLUMNS);
        let mut install = Install {
            number: n,
            fields: known()
                .filter_map(|column| Some((column.name, fields.get(column.name)?.clone())))
                .collect(),
            installed: random.random_range(0.0..7.0 * DAY).round(),
            offsets: BTreeMap::from([("install_time", 0.0)]),
            events,
            event_verification: "valid",
            clicks: 20,
            earlier_clicks: 0,
            other_clicks: Vec::new(),
        };
        with_chrome(150)(n, &mut install);
        install.tti(tti);
        if source != SUSPECT {
            install.download_began(tti.min(120.0) / 2.0);
        }
        install
    }

    pub(crate) fn judge(&self) -> Judged {
        let (mut events, mut touches, mut counts) = (Vec::new(), Vec::new(), Vec::new());
        for install in self.installs.iter().filter(|_| !self.is_bare) {
            let verification = || ("verification", json!(install.event_verification));
            events.extend(install.events.iter().enumerate().map(|(step, &at)| {
                let name = ("event_name", json!(format!("step-{step}")));
                install.row([("event_time", install.time(at)), name, verification()])
            }));
            if install.clicks > 0 {
                let day = json!(((MONDAY + install.installed) / DAY) as i64);
                counts.push(install.row([
                    ("date", day),
                    ("clicks", json!(install.clicks)),
                    ("cost", Value::Null),
                ]));
                let clicked = |i| install.time(-install.seconds_to_install() - HOUR * i as f64);
                touches.extend(
                    (0..=install.earlier_clicks).map(|i| install.row([("click_time", clicked(i))])),
                );
            }
            for &(publisher, before) in &install.other_clicks {
                touches.push(
                    install.row([
                        ("click_time", install.time(-before)),
                        ("publisher", json!(publisher)),
                    ]),
                );
            }
        }
        let installs: Vec<Row> = self.installs.iter().map(|install| install.row([])).collect();
        let intel = intel(self.is_bare);
        let devices =
            frame(&installs, &Table { name: "", description: "", parts: &[DEVICE_COLUMNS] });
        let enriched = crate::enrich(&frame(&installs, &INSTALLS), &intel).unwrap();
        let logs = Logs {
            installs: enriched.hstack(devices.columns()).unwrap(),
            click_counts: frame(&counts, &CLICK_COUNTS),
            touches: frame(&touches, &TOUCHES),
            events: frame(&events, &EVENTS),
            ..Logs::default()
        };
        Judged {
            verdicts: crate::judge(logs, &intel, &self.settings, &ReasonSettings::default(), &[])
                .unwrap(),
        }
    }
}

fn intel(is_bare: bool) -> Intel {
    let folder = tempfile::tempdir().unwrap();
    let lists = [
        ("tor", format!("{TOR}.0/24")),
        ("hosting", format!("{HOSTING}.0/24")),
        ("vpn", format!("{VPN}.0/24")),
        ("relay", format!("{RELAY}.0/24")),
        ("global", format!("{LISTED}.0/24")),
        ("block_devices", BLOCKED_DEVICE.to_owned()),
        ("block_referrers", "pop.example".to_owned()),
    ];
    let specs = lists.iter().filter(|_| !is_bare).map(|(kind, entry)| {
        let path = folder.path().join(format!("{kind}.txt"));
        std::fs::write(&path, entry).unwrap();
        format!("{kind}={}", path.display())
    });
    let settings = IntelSettings { use_feeds: false, ..IntelSettings::default() };
    Intel::load(&specs.collect::<Vec<_>>(), &settings).unwrap()
}

fn frame(rows: &[Row], table: &Table) -> DataFrame {
    let columns = table.columns().map(|column| {
        let values = rows.iter().map(|row| match row.get(column.name) {
            Some(Value::String(text)) => AnyValue::String(text),
            Some(Value::Bool(flag)) => AnyValue::Boolean(*flag),
            Some(Value::Number(n)) => {
                n.as_i64().map_or(AnyValue::Float64(n.as_f64().unwrap()), AnyValue::Int64)
            }
            _ => AnyValue::Null,
        });
        Series::from_any_values(column.name.into(), &values.collect::<Vec<_>>(), false)
            .unwrap()
            .into_column()
    });
    conform(&DataFrame::new(rows.len(), columns.collect()).unwrap(), table).unwrap()
}

/// The verdicts, read for the suspect tracker.
pub(crate) struct Judged {
    pub(crate) verdicts: Verdicts,
}

fn rows_where(frame: &DataFrame, tests: &[(&str, &str)]) -> DataFrame {
    let tests = tests.iter().map(|&(column, value)| col(column).eq(lit(value)));
    frame.clone().lazy().filter(tests.reduce(Expr::and).unwrap()).collect().unwrap()
}

impl Judged {
    fn hits(&self, reason: &str) -> DataFrame {
        rows_where(
            &self.verdicts.findings,
            &[("subject", "install"), ("tracker", SUSPECT), ("reason", reason)],
        )
    }

    /// The points that the reason gave, install by install.
    pub(crate) fn points(&self, reason: &str) -> Vec<i64> {
        self.hits(reason).ints("points").unwrap().no_null_iter().collect()
    }

    /// How many installs got the reason because of a finding on their source.
    pub(crate) fn singled_out(&self, reason: &str) -> usize {
        self.hits(reason).floats("q_value").unwrap().iter().flatten().count()
    }

    /// The sentences of the reason's findings on the suspect's installs.
    pub(crate) fn evidence(&self, reason: &str) -> Vec<String> {
        self.hits(reason).text("evidence").unwrap().iter().flatten().map(String::from).collect()
    }

    pub(crate) fn raised_on_a_source(&self, reason: &str) -> bool {
        let findings = rows_where(&self.verdicts.findings, &[("reason", reason)]);
        findings.text("subject").unwrap().iter().any(|subject| subject != Some("install"))
    }

    #[track_caller]
    pub(crate) fn assert_spared(&self, reason: &str) {
        assert_eq!(self.points(reason), [0; 0], "{reason}");
        assert!(!self.raised_on_a_source(reason), "{reason}");
        assert_eq!(
            self.accused(),
            0,
            "{:?}",
            self.verdicts.reasons.iter().filter(|r| r.installs > 0).collect::<Vec<_>>()
        );
    }

    /// Installs at a fraud level, in the whole week.
    pub(crate) fn accused(&self) -> usize {
        self.verdicts.installs.text("fraud_type").unwrap().iter().flatten().count()
    }

    pub(crate) fn texts(&self, column: &str) -> Vec<String> {
        let installs = rows_where(&self.verdicts.installs, &[("tracker", SUSPECT)]);
        installs
            .text(column)
            .unwrap()
            .iter()
            .map(|text| text.unwrap_or_default().to_owned())
            .collect()
    }

    pub(crate) fn site_figure(&self, column: &str) -> Option<f64> {
        rows_where(&self.verdicts.sites, &[("site", SUSPECT)]).floats(column).unwrap().get(0)
    }

    /// In days from the week's Monday.
    pub(crate) fn fraud_since(&self) -> Option<i32> {
        let site = rows_where(&self.verdicts.sites, &[("site", SUSPECT)]);
        Some(site.dates("fraud_since").unwrap().get(0)? - (MONDAY / DAY) as i32)
    }

    pub(crate) fn not_checked(&self) -> Vec<String> {
        let site = rows_where(&self.verdicts.sites, &[("site", SUSPECT)]);
        site.lists("not_checked").unwrap()[0].iter().map(|&line| line.to_owned()).collect()
    }

    pub(crate) fn action(&self) -> &'static str {
        action_in(&self.verdicts.sites, "site")
    }

    pub(crate) fn tracker_action(&self) -> &'static str {
        action_in(&self.verdicts.trackers, "tracker")
    }
}

fn action_in(sources: &DataFrame, level: &str) -> &'static str {
    let suspect = rows_where(sources, &[(level, SUSPECT)]);
    adsift_core::Action::from_id(suspect.text("action").unwrap().get(0).unwrap()).unwrap().id()
}
