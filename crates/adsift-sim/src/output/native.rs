//! The columns of each log in the native layout.

use super::value::OutputValue;
use crate::plan::Plan;
use crate::traffic::clicks::Click;
use crate::traffic::events::Event;
use crate::traffic::install::Install;
use crate::traffic::signals::Signal;
use crate::world::kind::SiteKind;
use crate::world::releases::{app_version, sdk_version};

pub(super) type Getter<R> = fn(&R) -> OutputValue<'_>;

pub(super) struct LogColumn<R> {
    pub(super) name: &'static str,
    pub(super) cell: Getter<R>,
}

pub(super) fn column<R>(name: &'static str, cell: Getter<R>) -> LogColumn<R> {
    LogColumn { name, cell }
}

pub(super) fn installs<'w>(plan: &Plan) -> Vec<LogColumn<Install<'w>>> {
    let mut columns: Vec<LogColumn<Install>> = vec![
        column("install_id", |row| OutputValue::Hex(row.id)),
        column("install_time", |row| OutputValue::Time(row.time)),
        column("touch_time", |row| row.touch_time.map_or(OutputValue::Null, OutputValue::Time)),
        column("install_begin_time", |row| {
            OutputValue::Time(row.download_time).when(row.has_store_times)
        }),
        column("ip", |row| OutputValue::Ip(row.connection.ip)),
        column("connection_type", |row| {
            OutputValue::text(if row.connection.cell { "cell" } else { "wifi" })
        }),
        column("carrier", |row| OutputValue::text(row.carrier)),
        column("device_id", |row| OutputValue::Number(row.device_id)),
        column("advertising_id", |row| OutputValue::Uuid(row.advertising_id)),
        column("manufacturer", |row| OutputValue::text(row.handset.model.maker)),
        column("model", |row| OutputValue::text(row.handset.model.name)),
        column("os_version", |row| OutputValue::text(row.handset.system.version)),
        column("build", |row| OutputValue::text(row.handset.system.build)),
        column("click_id", |row| OutputValue::Hex(row.click_id).when(row.was_clicked())),
        column("app_id", |row| OutputValue::text(row.site.market.app.id)),
        column("publisher", |row| OutputValue::text(row.site.names.publisher)),
        column("tracker", |row| OutputValue::text(&row.site.names.tracker)),
        column("site", |row| OutputValue::text(&row.site.names.site)),
        column("platform", |row| OutputValue::text(row.site.market.app.platform.id())),
        column("country", |row| OutputValue::text(row.site.market.country.code)),
        column("language", |row| OutputValue::text(row.language)),
        column("touch_type", |row| OutputValue::text(row.touch_type())),
        column("is_organic", |row| OutputValue::Flag(row.site.is_organic())),
        column("cost", |row| OutputValue::Cents(row.site.cost_cents).when(!row.site.is_organic())),
        column("currency", |row| OutputValue::text("USD").when(!row.site.is_organic())),
    ];
    if plan.all_columns {
        columns.extend(optional_install_columns());
    }
    if plan.adaptive {
        columns.extend(origin_columns());
    }
    columns
}

fn origin_columns<'w>() -> Vec<LogColumn<Install<'w>>> {
    vec![
        column("app_version", |row| OutputValue::text(app_version(row.origin.release))),
        column("sdk_version", |row| OutputValue::text(sdk_version(row.origin.release))),
        column("installer", |row| OutputValue::text(row.origin.installer)),
        column("city", |row| {
            OutputValue::text(format!("{} city {}", row.site.market.country.code, row.origin.city))
        }),
        column("store_referrer", |row| store_referrer(row).when(row.origin.is_from_play())),
    ]
}

fn store_referrer<'a>(install: &Install) -> OutputValue<'a> {
    if install.origin.is_referred && install.was_clicked() {
        let network = install.site.names.publisher.replace(' ', "%20");
        OutputValue::text(format!("utm_source={network}&utm_medium=cpi"))
    } else {
        OutputValue::text("utm_source=google-play&utm_medium=organic")
    }
}

fn optional_install_columns<'w>() -> Vec<LogColumn<Install<'w>>> {
    vec![
        // AppsFlyer and Adjust cannot tell a campaign from a tracker, so no layout does.
        column("campaign", |row| OutputValue::text(&row.site.names.tracker)),
        column("ad_group", |row| OutputValue::text(ad_group(row))),
        column("ad", |row| OutputValue::text(ad(row))),
        column("keyword", |row| OutputValue::text(keyword(row))),
        column("is_reinstall", |row| OutputValue::Flag(row.is_reinstall)),
        column("match_type", |row| OutputValue::text(row.match_type())),
        column("store_click_time", |row| {
            OutputValue::Time(row.store_click_time()).when(row.has_store_times)
        }),
        column("click_ip", |row| OutputValue::Ip(row.click_ip).when(row.was_clicked())),
        column("click_country", |row| {
            OutputValue::text(row.click_country.code).when(row.was_clicked())
        }),
        column("user_agent", |row| OutputValue::text(row.user_agent())),
        column("referrer", |row| OutputValue::text(row.referrer()).when(row.was_clicked())),
        column("user_id", user_id),
        column("email", |row| {
            let address = |domain| OutputValue::text(format!("user{:010x}@{domain}", row.id >> 24));
            row.mail_domain.map_or(OutputValue::Null, address)
        }),
        column("verification", |row| OutputValue::text(row.verification)),
    ]
}

fn user_id<'a>(install: &Install) -> OutputValue<'a> {
    OutputValue::Number(install.id >> 16).when(install.mail_domain.is_some())
}

fn one_of(names: &[&'static str], key: u64, present: bool) -> &'static str {
    if present { names[key as usize % names.len()] } else { "" }
}

pub(super) fn ad_group(install: &Install) -> &'static str {
    one_of(&["broad", "lookalike", "interests"], install.id, !install.site.is_organic())
}

pub(super) fn ad(install: &Install) -> &'static str {
    let names = ["video-15s", "video-30s", "playable", "still"];
    one_of(&names, install.id >> 8, !install.site.is_organic())
}

pub(super) fn keyword(install: &Install) -> &'static str {
    let names = ["example-app", "example-download"];
    one_of(&names, install.id >> 16, install.site.kind == SiteKind::BrandSearch)
}

pub(super) fn clicks<'w>(all_columns: bool) -> Vec<LogColumn<Click<'w>>> {
    let mut columns: Vec<LogColumn<Click>> = vec![
        column("click_id", |row| OutputValue::Hex(row.id)),
        column("click_time", |row| OutputValue::Time(row.time)),
        column("ip", |row| OutputValue::Ip(row.ip)),
        column("advertising_id", |row| {
            OutputValue::Uuid(row.advertising_id).when(row.advertising_id != 0)
        }),
        column("app_id", |row| OutputValue::text(row.site.market.app.id)),
        column("publisher", |row| OutputValue::text(row.site.names.publisher)),
        column("tracker", |row| OutputValue::text(&row.site.names.tracker)),
        column("site", |row| OutputValue::text(&row.site.names.site)),
        column("platform", |row| OutputValue::text(row.site.market.app.platform.id())),
        column("country", |row| OutputValue::text(row.country.code)),
    ];
    if all_columns {
        columns.push(column("user_agent", |row| OutputValue::text(row.user_agent())));
        columns.push(column("referrer", |row| OutputValue::text(row.referrer())));
    }
    columns
}

pub(super) fn events<'w>(plan: &Plan) -> Vec<LogColumn<Event<'w>>> {
    let mut columns: Vec<LogColumn<Event>> = vec![
        column("install_id", |row| OutputValue::Hex(row.install.id)),
        column("event_time", |row| OutputValue::Time(row.time)),
        column("event_name", |row| OutputValue::text(row.name)),
    ];
    if plan.all_columns || plan.paid_events {
        columns.push(column("revenue", revenue));
    }
    if plan.paid_events {
        columns.push(column("order_id", order_id));
        columns.push(column("currency", |row| {
            OutputValue::text("USD").when(row.revenue_cents.is_some())
        }));
    }
    if plan.all_columns {
        columns.push(column("user_id", |row| user_id(row.install)));
        columns.push(column("verification", |row| OutputValue::text(row.install.verification)));
    }
    columns
}

fn revenue<'a>(event: &Event) -> OutputValue<'a> {
    event.revenue_cents.map_or(OutputValue::Null, OutputValue::Cents)
}

fn order_id<'a>(event: &Event) -> OutputValue<'a> {
    event.purchase.map_or(OutputValue::Null, |purchase| OutputValue::Hex(purchase.order_id))
}

pub(super) fn orders<'w>() -> Vec<LogColumn<Event<'w>>> {
    vec![
        column("order_id", order_id),
        column("order_time", |row| OutputValue::Time(row.time)),
        column("amount", revenue),
        column("currency", |_| OutputValue::text("USD")),
        column("status", |row| {
            OutputValue::text(row.purchase.and_then(|purchase| purchase.status).unwrap_or_default())
        }),
    ]
}

pub(super) fn signals<'w>(all_columns: bool) -> Vec<LogColumn<Signal<'w>>> {
    let mut columns: Vec<LogColumn<Signal>> = vec![
        column("device_id", |row| OutputValue::Number(row.install.device_id)),
        column("time", |row| OutputValue::Time(row.install.time)),
        column("platform", |row| OutputValue::text(row.install.site.market.app.platform.id())),
        column("root_apps", |row| OutputValue::Flag(row.root_apps)),
        column("jailbreak", |row| OutputValue::Flag(row.jailbreak)),
        column("frida", |row| OutputValue::Flag(row.frida)),
        column("cloned_app", |row| OutputValue::Flag(row.cloned_app)),
        column("mitm_attack", |row| OutputValue::Flag(row.mitm_attack)),
        column("vpn_public", |row| OutputValue::Flag(row.vpn_public)),
        column("high_activity", |row| OutputValue::Flag(row.high_activity)),
    ];
    if all_columns {
        columns.push(column("vpn_relay", |row| OutputValue::Flag(row.vpn_relay)));
        columns.push(column("emulator", |row| OutputValue::Flag(row.emulator)));
        columns.push(column("user_id", |row| user_id(row.install)));
    }
    columns
}
