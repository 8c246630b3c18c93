//! AppsFlyer's raw data, under display names or snake_case, and its partners and cost reports.
//!
//! Checked against "Raw data field dictionary",
//! <https://support.appsflyer.com/hc/en-us/articles/208387843-Raw-data-field-dictionary>, and the
//! help centre's "Data Locker advertiser reports" and "Set up and use ROI360 cost ETL reports", in
//! <https://github.com/AppsFlyerKnowledge/Marketers>.

use std::path::{Path, PathBuf};

use adsift_core::text::thousands;

use crate::dialect::definition::{
    BLOCKED_EVENTS, BREAKDOWNS, Dialect, FolderLayout, Lookup, Precedence, folders_of, kind_named,
};

use crate::model::{Field, Log, RowKind};

pub(crate) const APPSFLYER: Dialect = Dialect {
    name: "appsflyer",
    marks: "media_source appsflyer_id appsflyer_id_value attributed_touch_time af_siteid af_prt",
    shared: &[
        ("install_id", "appsflyer_id appsflyer_id_value"),
        ("app_id", "app_id bundle_id"),
        // An agency may hide the network that it buys from.
        ("publisher", "media_source af_prt partner agency agency_pmd"),
        ("tracker", "campaign campaign_name af_c_id campaign_id"),
        ("tracker_id", "af_c_id campaign_id"),
        ("site", "af_siteid site_id"),
        ("campaign", "campaign campaign_name"),
        ("ad_group", "af_adset adset adset_name af_adset_id adset_id"),
        ("ad", "af_ad ad ad_name af_ad_id ad_id"),
        ("keyword", "af_keywords keywords keyword_id"),
        ("click_id", "click_id click_id_value original_url?clickid original_url?click_id"),
        ("ip", "ip ip_address_value"),
        ("referrer", "http_referrer"),
        ("country", "country_code"),
        ("connection_type", "wifi"),
        ("carrier", "carrier operator"),
        ("device_id", "device_id appsflyer_id appsflyer_id_value"),
        (
            "advertising_id",
            "advertising_id advertising_id_value idfa oaid amazon_aid amazon_fire_id",
        ),
        ("user_id", "customer_user_id"),
        ("manufacturer", "manufacturer device_model::0"),
        ("model", "device_model::1 device_model device_type"),
        ("cost", "af_cost_value cost_value"),
        ("currency", "af_cost_currency cost_currency"),
        ("row_kind", "event_name"),
    ],
    by_log: &[
        (
            Log::Installs,
            &[
                ("install_time", "install_time event_time__conversion"),
                ("touch_time", "attributed_touch_time event_time__attribution"),
                ("touch_type", "attributed_touch_type engagement_type"),
                ("install_kind", "conversion_type retargeting_conversion_type"),
                ("is_reinstall", "is_retargeting store_reinstall campaign_type"),
                ("store_click_time", "gp_click_time google_play_click_time"),
                ("install_begin_time", "gp_install_begin google_play_install_begin_time"),
                ("store_referrer", "gp_referrer google_play_referrer"),
                ("installer", "installer install_app_store"),
                ("assist_publisher", "contributor_1_media_source media_source__assist_1"),
                ("assist_tracker", "contributor_1_campaign"),
                ("assist_time", "contributor_1_touch_time"),
                ("vendor_reason", "fraud_reason"),
                ("refusal", "blocked_reason rejected_reason"),
            ],
        ),
        (Log::Clicks, &[("click_time", "event_time click_time")]),
        (
            Log::Events,
            &[
                ("event_time", "event_time"),
                ("revenue", "event_revenue_usd event_revenue revenue_value_original"),
                ("currency", "event_revenue_currency revenue_currency_original currency"),
                (
                    "order_id",
                    "order_id af_order_id event_value_af_order_id event_value?af_order_id",
                ),
                ("receipt", "is_receipt_validated"),
                ("is_primary", "is_primary_attribution is_retargeting"),
            ],
        ),
        (
            Log::Totals,
            &[
                ("cost", "total_cost cost"),
                ("currency", "currency cost_currency af_cost_currency"),
                ("breakdown", BREAKDOWNS),
                ("row_kind", ""),
            ],
        ),
    ],
    kind_of,
    reports: &[
        ("blocked_installs", RowKind::Refused),
        ("blocked_clicks", RowKind::Unused("blocked clicks")),
        ("blocked_inapps", BLOCKED_EVENTS),
        ("blocked_in_app_events", BLOCKED_EVENTS),
        ("fraud_post_inapps", BLOCKED_EVENTS),
        ("post_attribution_inapps", BLOCKED_EVENTS),
        // There `install` means a re-attribution.
        ("installs_retarget", RowKind::Reinstall),
        ("conversions_retargeting", RowKind::Reinstall),
        ("retargeting_conversions", RowKind::Reinstall),
        ("reinstalls", RowKind::Reinstall),
        ("organic_reinstalls", RowKind::Reinstall),
    ],
    withheld_sources: &["restricted"],
    null_words: |log| if log == Log::Totals { &["null", "None"] } else { &["null"] },
    row_cap_warning,
    folders: DATA_LOCKER,
    ..Dialect::BASE
};

fn kind_of(row: &Lookup) -> RowKind {
    let kinds = [
        ("install", RowKind::Install),
        ("click", RowKind::Click),
        ("impression", RowKind::IMPRESSION),
        ("reinstall", RowKind::UncreditedReinstall),
        ("re_attribution", RowKind::Reinstall),
        ("reattribution", RowKind::Reinstall),
        ("re_engagement", RowKind::REENGAGEMENT),
        ("reengagement", RowKind::REENGAGEMENT),
        ("retargeting", RowKind::REENGAGEMENT),
        ("uninstall", RowKind::Unused("uninstalls")),
    ];
    let Some(name) = row(Field::ROW_KIND) else { return RowKind::Unstated };
    match kind_named(name, &kinds) {
        // An app may name an event of its own `click`; only that has an install behind it.
        Some(RowKind::Click | RowKind::IMPRESSION)
            if row(Field::INSTALL_ID).is_some() && row(Field::INSTALL_TIME).is_some() =>
        {
            RowKind::Event
        }
        kind => kind.unwrap_or(RowKind::Event),
    }
}

/// AppsFlyer stops an export at one of these sizes, and does not say so.
const ROW_CAPS: [u64; 2] = [200_000, 1_000_000];

fn row_cap_warning(name: &str, rows: u64) -> Option<String> {
    // Data Locker splits a day into parts of a round size, and loses nothing by it.
    let is_part = name.contains("part-") && name.contains("dt=");
    (ROW_CAPS.contains(&rows) && !is_part).then(|| {
        format!(
            "it has exactly {} rows, where AppsFlyer cuts an export off, so rows are probably \
             missing. Export shorter periods",
            thousands(rows)
        )
    })
}

/// `t=TOPIC/dt=DAY/h=HOUR/`, and below that a folder for each app if the delivery is split so.
const DATA_LOCKER: FolderLayout = FolderLayout {
    why_unread: |name| {
        let topic = partition(name, "dt=").and(partition(name, "t="));
        let is_skan = |part: &str| part.trim_start_matches("t=").starts_with("skad_");
        (topic.is_some_and(is_foreign) || name.split(['/', '\\', '!']).any(is_skan)).then_some(
            "impressions, sessions, uninstalls, SKAdNetwork and Data Locker's other topics are not read",
        )
    },
    why_utc: |name| {
        let has = |key: &&str| folders_of(name).any(|folder| folder.starts_with(key));
        let is_pulled = name.ends_with(".pulled_UTC.csv.gz").then_some("`adsift pull` writes UTC");
        ["t=", "dt=", "h="].iter().all(has).then_some("Data Locker always writes UTC").or(is_pulled)
    },
    app: |name| {
        let mut folders = folders_of(name);
        let (app, hour) = folders.next().zip(folders.next())?;
        (hour.starts_with("h=") && !app.contains('=')).then_some(app)
    },
    log: |name| {
        folders_of(name).find_map(|folder| match folder.strip_prefix("t=")? {
            "installs" => Some(Log::Installs),
            "clicks" => Some(Log::Clicks),
            "inapps" => Some(Log::Events),
            _ => None,
        })
    },
    version: version_of,
    precedence,
    marker_folders,
};

fn partition<'a>(name: &'a str, key: &str) -> Option<&'a str> {
    folders_of(name).find_map(|folder| folder.strip_prefix(key))
}

/// Data Locker has dozens of topics, and many repeat the columns of installs and events.
fn is_foreign(topic: &str) -> bool {
    let read = ["installs", "reinstalls", "clicks", "inapps", "events", "conversions", "cost"];
    let unread = ["skad", "skan", "web", "website", "postbacks", "cohort", "revenue"];
    let has_one_of = |words: &[&str]| topic.split(['_', '-']).any(|word| words.contains(&word));
    !has_one_of(&read) || has_one_of(&unread)
}

/// Each delivery of cost restates the days before it, and each cost report holds the same money.
fn precedence(name: &str) -> Option<Precedence> {
    let own_bucket = || {
        let has_batch = partition(name, "b=").is_some() && name.contains("cost_etl");
        folders_of(name).next().filter(|_| has_batch)
    };
    let topic = partition(name, "t=").and_then(|topic| topic.strip_prefix("cost_etl"));
    let report = topic.or_else(own_bucket)?;
    let version = partition(name, "v=").or(partition(name, "b="));
    Some(Precedence {
        // Despite its name, "All cost" has only Google, Meta and TikTok.
        covers_every_source: !(report.contains("all_cost") || report.contains("all-cost")),
        delivered: partition(name, "dt=")?.parse().ok()?,
        version: version.and_then(|version| version.parse().ok()).unwrap_or(0),
        detail: ["channel", "geo"]
            .iter()
            .position(|end| report.ends_with(end))
            .map_or(0, |at| at + 1),
    })
}

/// Some reports are restated in folders that are numbered, or named by the time of writing.
fn version_of(file: &Path) -> Option<(PathBuf, u64)> {
    file.ancestors().skip(1).find_map(|folder| {
        let (day, name) = (folder.parent()?, folder.file_name()?.to_str()?);
        let digits =
            ["version=", "v=", "b="].iter().find_map(|key| name.strip_prefix(key)).unwrap_or(name);
        let is_version =
            (digits != name || digits.len() >= 10) && day.file_name()?.to_str()?.starts_with("dt=");
        is_version.then_some((day.to_owned(), digits.parse().ok()?))
    })
}

/// The marker of an hour of Data Locker lies beside its files, or beside its apps' folders.
fn marker_folders(file: &Path) -> Option<Vec<PathBuf>> {
    let is_hour = |folder: &Path| {
        folder.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"h="))
    };
    let folders = || file.ancestors().skip(1).take(2);
    let hour = folders().position(is_hour)?;
    Some(folders().take(hour + 1).map(Path::to_owned).collect())
}
