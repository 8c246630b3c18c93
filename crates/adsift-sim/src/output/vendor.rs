//! The vendors' layouts, as changes to the native one. A column that a vendor has no name for
//! keeps its native name, so every layout holds the same facts.

use super::native::{self, Getter, LogColumn, column};
use super::value::OutputValue;
use crate::catalog::handsets::Platform;
use crate::plan::{Layout, Plan};
use crate::traffic::clicks::Click;
use crate::traffic::events::Event;
use crate::traffic::install::Install;
use crate::world::site::SiteNames;

/// A native name, then AppMetrica's, AppsFlyer's and Adjust's.
type ColumnNames = [&'static str; 4];
/// The vendor has no name for it.
const KEPT: &str = "=";
/// The vendor holds the fact in another column.
const GONE: &str = "-";

const SHARED_NAMES: &[ColumnNames] = &[
    ["install_id", "installation_id", "appsflyer_id", "[install_id]"],
    ["device_id", "appmetrica_device_id", KEPT, "{adid}"],
    ["advertising_id", "google_aid", "advertising_id", "{gps_adid}"],
    ["app_id", "app_package_name", "app_id", "{app_id}"],
    ["publisher", "publisher_name", "media_source", "{network_name}"],
    ["tracker", "tracker_name", "campaign", "{tracker_name}"],
    ["site", "click_url_parameters", "af_siteid", "[site_id]"],
    ["click_id", "click_id", "original_url", "{reftag}"],
    ["platform", "os_name", "platform", "{os_name}"],
    ["country", "country_iso_code", "country_code", "{country}"],
    ["user_agent", "click_user_agent", "user_agent", "{user_agent}"],
    ["referrer", KEPT, "http_referrer", "{click_referer}"],
    ["user_id", "profile_id", "customer_user_id", "[user_id]"],
];

const INSTALL_NAMES: &[ColumnNames] = &[
    ["install_time", "install_timestamp", "install_time", "{installed_at}"],
    ["touch_time", "click_timestamp", "attributed_touch_time", "{engagement_time}"],
    ["touch_type", "attributed_touch_type", "attributed_touch_type", "{impression_based}"],
    ["install_begin_time", KEPT, "gp_install_begin", "{install_begin_time}"],
    ["store_click_time", KEPT, "gp_click_time", "{referral_time}"],
    ["ip", "install_ipv6", "ip", "{ip_address}"],
    ["click_ip", "click_ipv6", KEPT, KEPT],
    ["connection_type", "connection_type", "wifi", "{connection_type}"],
    ["carrier", "operator_name", "carrier", "{isp}"],
    ["language", "device_locale", "language", "{language}"],
    ["manufacturer", "device_manufacturer", KEPT, "{device_manufacturer}"],
    ["model", "device_model", "device_model", "{device_name}"],
    ["os_version", "os_version", "os_version", "{os_version}"],
    ["is_organic", GONE, GONE, "{is_organic}"],
    ["is_reinstall", "is_reinstallation", "conversion_type", "{is_reattributed}"],
    ["match_type", "match_type", "match_type", "{match_type}"],
    ["cost", KEPT, "af_cost_value", "{cost_amount}"],
    ["currency", KEPT, "af_cost_currency", "{cost_currency}"],
    ["campaign", GONE, GONE, "{campaign_name}"],
    ["ad_group", GONE, "af_adset", "{adgroup_name}"],
    ["ad", GONE, "af_ad", "{creative_name}"],
    ["keyword", GONE, "af_keywords", "{google_ads_keyword}"],
    ["app_version", "app_version_name", "app_version", "{app_version}"],
    ["sdk_version", "appmetrica_sdk_version", "sdk_version", "{sdk_version}"],
    ["city", "city", "city", "{city}"],
    ["store_referrer", KEPT, "gp_referrer", KEPT],
];

const CLICK_NAMES: &[ColumnNames] = &[
    ["click_time", "click_timestamp", "event_time", "{created_at}"],
    ["ip", "click_ipv6", "ip", "{ip_address}"],
    ["app_id", "application_id", "app_id", "{app_id}"],
];

const EVENT_NAMES: &[ColumnNames] = &[
    ["event_time", "event_timestamp", "event_time", "{created_at}"],
    ["event_name", "event_name", "event_name", "{event_name}"],
    ["revenue", KEPT, "event_revenue", "{revenue_float}"],
];

struct LogColumns<R>(Vec<LogColumn<R>>);

impl<R> LogColumns<R> {
    /// Changes how a native column is filled, if the log has it.
    fn refill(&mut self, name: &str, cell: Getter<R>) {
        if let Some(column) = self.0.iter_mut().find(|column| column.name == name) {
            column.cell = cell;
        }
    }

    fn add(&mut self, name: &'static str, cell: Getter<R>) {
        self.0.push(column(name, cell));
    }

    fn renamed(mut self, layout: Layout, own_names: &[ColumnNames]) -> Vec<LogColumn<R>> {
        for column in &mut self.0 {
            let names = own_names.iter().chain(SHARED_NAMES).find(|names| names[0] == column.name);
            let name = names.map(|names| names[layout as usize]);
            column.name = name.filter(|&name| name != KEPT).unwrap_or(column.name);
        }
        self.0.retain(|column| column.name != GONE);
        self.0
    }
}

pub(super) fn installs<'w>(plan: &Plan) -> Vec<LogColumn<Install<'w>>> {
    let mut columns = LogColumns(native::installs(plan));
    match plan.layout {
        Layout::Native => {}
        Layout::Appmetrica => {
            columns.add("application_id", |row| OutputValue::Number(row.site.market.app.number));
            columns.refill("site", |row| site_parameter(&row.site.names));
            if plan.all_columns {
                columns.refill("site", every_parameter);
            }
        }
        Layout::Appsflyer => as_appsflyer(&mut columns),
        Layout::Adjust => {
            columns.add("{activity_kind}", |_| OutputValue::text("install"));
            columns.refill("publisher", |row| network_or(&row.site.names, "Organic"));
            columns.refill("tracker", |row| adjust_tracker(&row.site.names));
            columns.refill("touch_type", |row| {
                OutputValue::Flag(!row.was_clicked()).when(row.touch_time.is_some())
            });
        }
    }
    columns.renamed(plan.layout, INSTALL_NAMES)
}

fn as_appsflyer(columns: &mut LogColumns<Install>) {
    columns.add("event_name", |_| OutputValue::text("install"));
    columns.refill("publisher", |row| network_or(&row.site.names, "organic"));
    columns.refill("click_id", |row| click_url(row.click_id).when(row.was_clicked()));
    columns.refill("connection_type", |row| OutputValue::Flag(!row.connection.cell));
    columns.refill("country", |row| appsflyer_country(row.site.market.country.code));
    columns.refill("is_reinstall", |row| {
        OutputValue::text(if row.is_reinstall { "reinstall" } else { "install" })
    });
    columns.refill("model", |row| match (row.site.market.app.platform, row.handset.model) {
        (Platform::Android, model) => OutputValue::text(format!("{}::{}", model.maker, model.name)),
        (Platform::Ios, model) => OutputValue::text(model.name),
    });
    columns.refill("match_type", |row| {
        OutputValue::text(match row.match_type() {
            "identifier" => "id_matching",
            "referrer" => "gp_referrer",
            "fingerprint" => "probabilistic",
            other => other,
        })
    });
}

pub(super) fn clicks<'w>(plan: &Plan) -> Vec<LogColumn<Click<'w>>> {
    let mut columns = LogColumns(native::clicks(plan.all_columns));
    match plan.layout {
        Layout::Native => {}
        Layout::Appmetrica => {
            columns.refill("app_id", |row| OutputValue::Number(row.site.market.app.number));
            columns.refill("site", |row| site_parameter(&row.site.names));
        }
        Layout::Appsflyer => {
            columns.add("event_name", |_| OutputValue::text("click"));
            columns.refill("click_id", |row| click_url(row.id));
            columns.refill("country", |row| appsflyer_country(row.country.code));
        }
        Layout::Adjust => {
            columns.add("{activity_kind}", |_| OutputValue::text("click"));
            columns.refill("tracker", |row| adjust_tracker(&row.site.names));
        }
    }
    columns.renamed(plan.layout, CLICK_NAMES)
}

pub(super) fn events<'w>(plan: &Plan) -> Vec<LogColumn<Event<'w>>> {
    let mut columns = LogColumns(native::events(plan));
    if plan.layout == Layout::Adjust {
        columns.add("{activity_kind}", |_| OutputValue::text("event"));
        columns.add("device_id", |row| OutputValue::Number(row.install.device_id));
    }
    columns.renamed(plan.layout, EVENT_NAMES)
}

fn network_or<'a>(names: &SiteNames, organic: &'static str) -> OutputValue<'a> {
    OutputValue::text(if names.publisher.is_empty() { organic } else { names.publisher })
}

fn site_parameter<'a>(names: &SiteNames) -> OutputValue<'a> {
    OutputValue::text(format!("site_id={}", names.site)).when(!names.site.is_empty())
}

fn every_parameter<'a>(install: &Install) -> OutputValue<'a> {
    let SiteNames { site, tracker, .. } = &install.site.names;
    let (group, ad, keyword) =
        (native::ad_group(install), native::ad(install), native::keyword(install));
    let query =
        format!("site_id={site}&c={tracker}&adgroup={group}&creative_id={ad}&keyword={keyword}");
    OutputValue::text(query).when(!install.site.is_organic())
}

fn adjust_tracker<'a>(names: &SiteNames) -> OutputValue<'a> {
    match names.publisher {
        "" => OutputValue::text("Organic"),
        network => OutputValue::text(format!("{network}::{}", names.tracker)),
    }
}

fn click_url<'a>(click_id: u64) -> OutputValue<'a> {
    OutputValue::text(format!("https://link.example/go?clickid={click_id:016x}"))
}

fn appsflyer_country(code: &'static str) -> OutputValue<'static> {
    OutputValue::text(if code == "GB" { "UK" } else { code })
}
