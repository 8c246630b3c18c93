//! The vendors' layouts, as changes to the native one. A column that a vendor has no name for
//! keeps its native name, so every layout holds the same facts.

use super::cell::Cell;
use super::native::{self, Column, Getter, column};
use crate::activity::Event;
use crate::catalog::handsets::Platform;
use crate::clicks::Click;
use crate::install::Install;
use crate::plan::{Layout, Plan};
use crate::site::Source;

/// A native name, then AppMetrica's, AppsFlyer's and Adjust's.
type Names = [&'static str; 4];
/// The vendor has no name for it.
const KEPT: &str = "=";
/// The vendor holds the fact in another column.
const GONE: &str = "-";

const SHARED_NAMES: &[Names] = &[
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

const INSTALL_NAMES: &[Names] = &[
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
];

const CLICK_NAMES: &[Names] = &[
    ["click_time", "click_timestamp", "event_time", "{created_at}"],
    ["ip", "click_ipv6", "ip", "{ip_address}"],
    ["app_id", "application_id", "app_id", "{app_id}"],
];

const EVENT_NAMES: &[Names] = &[
    ["event_time", "event_timestamp", "event_time", "{created_at}"],
    ["event_name", "event_name", "event_name", "{event_name}"],
    ["revenue", KEPT, "event_revenue", "{revenue_float}"],
];

struct Table<R>(Vec<Column<R>>);

impl<R> Table<R> {
    /// Changes how a native column is filled, if the log has it.
    fn refill(&mut self, name: &str, cell: Getter<R>) {
        if let Some(column) = self.0.iter_mut().find(|column| column.name == name) {
            column.cell = cell;
        }
    }

    fn add(&mut self, name: &'static str, cell: Getter<R>) {
        self.0.push(column(name, cell));
    }

    fn renamed(mut self, layout: Layout, own_names: &[Names]) -> Vec<Column<R>> {
        for column in &mut self.0 {
            let names = own_names.iter().chain(SHARED_NAMES).find(|names| names[0] == column.name);
            let name = names.map(|names| names[layout as usize]);
            column.name = name.filter(|&name| name != KEPT).unwrap_or(column.name);
        }
        self.0.retain(|column| column.name != GONE);
        self.0
    }
}

pub(super) fn installs<'w>(plan: &Plan) -> Vec<Column<Install<'w>>> {
    let mut table = Table(native::installs(plan.all_columns));
    match plan.layout {
        Layout::Native => {}
        Layout::Appmetrica => {
            table.add("application_id", |row| Cell::Number(row.site.market.app.number));
            table.refill("site", |row| site_parameter(&row.site.source));
            if plan.all_columns {
                table.refill("site", every_parameter);
            }
        }
        Layout::Appsflyer => as_appsflyer(&mut table),
        Layout::Adjust => {
            table.add("{activity_kind}", |_| Cell::text("install"));
            table.refill("publisher", |row| network_or(&row.site.source, "Organic"));
            table.refill("tracker", |row| adjust_tracker(&row.site.source));
            table.refill("touch_type", |row| {
                Cell::Flag(!row.was_clicked()).when(row.touch_time.is_some())
            });
        }
    }
    table.renamed(plan.layout, INSTALL_NAMES)
}

fn as_appsflyer(table: &mut Table<Install>) {
    table.add("event_name", |_| Cell::text("install"));
    table.refill("publisher", |row| network_or(&row.site.source, "organic"));
    table.refill("click_id", |row| click_url(row.click_id).when(row.was_clicked()));
    table.refill("connection_type", |row| Cell::Flag(!row.connection.cell));
    table.refill("country", |row| appsflyer_country(row.site.market.country.code));
    table.refill("is_reinstall", |row| {
        Cell::text(if row.is_reinstall { "reinstall" } else { "install" })
    });
    table.refill("model", |row| match (row.site.market.app.platform, row.handset.model) {
        (Platform::Android, model) => Cell::text(format!("{}::{}", model.maker, model.name)),
        (Platform::Ios, model) => Cell::text(model.name),
    });
    table.refill("match_type", |row| {
        Cell::text(match row.match_type() {
            "identifier" => "id_matching",
            "referrer" => "gp_referrer",
            "fingerprint" => "probabilistic",
            other => other,
        })
    });
}

pub(super) fn clicks<'w>(plan: &Plan) -> Vec<Column<Click<'w>>> {
    let mut table = Table(native::clicks(plan.all_columns));
    match plan.layout {
        Layout::Native => {}
        Layout::Appmetrica => {
            table.refill("app_id", |row| Cell::Number(row.site.market.app.number));
            table.refill("site", |row| site_parameter(&row.site.source));
        }
        Layout::Appsflyer => {
            table.add("event_name", |_| Cell::text("click"));
            table.refill("click_id", |row| click_url(row.id));
            table.refill("country", |row| appsflyer_country(row.country.code));
        }
        Layout::Adjust => {
            table.add("{activity_kind}", |_| Cell::text("click"));
            table.refill("tracker", |row| adjust_tracker(&row.site.source));
        }
    }
    table.renamed(plan.layout, CLICK_NAMES)
}

pub(super) fn events<'w>(plan: &Plan) -> Vec<Column<Event<'w>>> {
    let mut table = Table(native::events(plan.all_columns));
    if plan.layout == Layout::Adjust {
        table.add("{activity_kind}", |_| Cell::text("event"));
        table.add("device_id", |row| Cell::Number(row.install.device_id));
    }
    table.renamed(plan.layout, EVENT_NAMES)
}

fn network_or<'a>(source: &Source, organic: &'static str) -> Cell<'a> {
    Cell::text(if source.publisher.is_empty() { organic } else { source.publisher })
}

fn site_parameter<'a>(source: &Source) -> Cell<'a> {
    Cell::text(format!("site_id={}", source.site)).when(!source.site.is_empty())
}

fn every_parameter<'a>(install: &Install) -> Cell<'a> {
    let Source { site, tracker, .. } = &install.site.source;
    let (group, ad, keyword) =
        (native::ad_group(install), native::ad(install), native::keyword(install));
    let query =
        format!("site_id={site}&c={tracker}&adgroup={group}&creative_id={ad}&keyword={keyword}");
    Cell::text(query).when(!install.site.is_organic())
}

fn adjust_tracker<'a>(source: &Source) -> Cell<'a> {
    match source.publisher {
        "" => Cell::text("Organic"),
        network => Cell::text(format!("{network}::{}", source.tracker)),
    }
}

fn click_url<'a>(click_id: u64) -> Cell<'a> {
    Cell::text(format!("https://link.example/go?clickid={click_id:016x}"))
}

fn appsflyer_country(code: &'static str) -> Cell<'static> {
    Cell::text(if code == "GB" { "UK" } else { code })
}
