//! The tables of a store. Each is a folder of `day=YYYY-MM-DD/part-N.parquet` files.
//!
//! A table may gain columns, which older files then lack. No column is ever renamed or retyped.

use adsift_core::columns;
use adsift_core::schema::{self, CLICK_COUNTS, Table};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dataset {
    /// Its name is the folder's.
    pub(crate) table: Table,
    /// The column that puts a row on its day, where one does.
    pub(crate) dated_by: Option<&'static str>,
}

impl Dataset {
    pub(crate) fn name(&self) -> &'static str {
        self.table.name
    }

    pub(crate) fn column_names(&self) -> Vec<&'static str> {
        self.table.columns().map(|column| column.name).collect()
    }

    const fn dated(table: Table, column: &'static str) -> Self {
        Self { table, dated_by: Some(column) }
    }

    const fn undated(table: Table) -> Self {
        Self { table, dated_by: None }
    }
}

pub(crate) const ALL: [Dataset; 16] = [
    INSTALLS,
    EVENTS,
    ORDERS,
    SIGNALS,
    CLICKS,
    COUNTS,
    TOTALS,
    DIGEST_COUNTS,
    DIGEST_TOUCHES,
    VERDICTS,
    SOURCE_VERDICTS,
    RUN_CHANGES,
    CLAIMS,
    EVENT_CLAIMS,
    SEEN,
    FORGOTTEN,
];

pub(crate) const INSTALL_KEY: [&str; 2] = ["app_id", "install_id"];

/// Columns that version 1 lacked. The hashes in its `seen` table leave them out.
pub(crate) const INSTALL_COLUMNS_SINCE_VERSION_2: [&str; 9] = [
    "app_version",
    "sdk_version",
    "installer",
    "city",
    "store_referrer",
    "install_kind",
    "updated_at",
    "duplicate_cost",
    "vendor_assessed",
];

/// What a click keeps when it has no id, or once its device is forgotten.
pub(crate) const ANONYMOUS_COLUMNS: [&str; 5] =
    ["click_time", "app_id", "publisher", "tracker", "site"];
pub(crate) const KEY_COLUMNS: [&str; 2] = ["click_key", "device_key"];

pub(crate) const INSTALLS: Dataset = Dataset::dated(schema::INSTALLS, "install_time");
pub(crate) const EVENTS: Dataset = Dataset::dated(schema::EVENTS, "event_time");
pub(crate) const ORDERS: Dataset = Dataset::dated(schema::ORDERS, "order_time");
pub(crate) const SIGNALS: Dataset =
    Dataset::dated(Table { name: "signals", ..schema::OBSERVATIONS }, "time");
pub(crate) const COUNTS: Dataset =
    Dataset::dated(Table { name: "click_counts", ..CLICK_COUNTS }, "date");
pub(crate) const TOTALS: Dataset =
    Dataset::dated(Table { name: "click_totals", ..CLICK_COUNTS }, "date");
pub(crate) const DIGEST_COUNTS: Dataset =
    Dataset::dated(Table { name: "digest_counts", ..CLICK_COUNTS }, "date");
pub(crate) const DIGEST_TOUCHES: Dataset =
    Dataset::dated(Table { name: "digest_touches", ..schema::TOUCHES }, "click_time");
pub(crate) const CLAIMS: Dataset = Dataset::dated(CLAIMED, "install_time");
pub(crate) const RUN_CHANGES: Dataset = Dataset::undated(CHANGES);

pub(crate) const CLICKS: Dataset = Dataset::dated(
    Table {
        name: "clicks",
        description: "One row per click. One without an id keeps only its time and source.",
        parts: &[columns! {
            click_time: Time = "When the click happened.",
            app_id: Text = "The advertised app.",
            publisher: Text = "The ad network.",
            tracker: Text = "The tracking link, or the campaign where the vendor has no trackers.",
            site: Text = "The placement or sub-publisher.",
            click_id: Text = "The click's id.",
            advertising_id: Text = "The device's advertising id, in lower case.",
            ip: Text = "The click's address.",
            country: Text = "The click's country.",
            user_agent: Text = "The click's user agent.",
            referrer: Text = "The page the click came from.",
            click_key: Int = "A hash of `click_id`, which is quicker to search.",
            device_key: Int = "A hash of `advertising_id`.",
        }],
    },
    "click_time",
);

pub(crate) const VERDICTS: Dataset = Dataset::dated(
    Table {
        name: "verdicts",
        description: "One row per install, with the verdict of the last run that judged it.",
        parts: &[columns! {
            install_time: Time = "First launch of the app.",
            install_id: Text = "The install's id, unique within its app.",
            app_id: Text = "The advertised app.",
            publisher: Text = "The ad network.",
            tracker: Text = "The tracking link, or the campaign where the vendor has no trackers.",
            site: Text = "The placement or sub-publisher.",
            suspect_score: Int = "The sum of the weights of the device's signals.",
            fraud_score: Int = "The sum of the points of the install's reasons.",
            fraud_level: Text = "`not_fraud`, `likely_not_fraud`, `likely_fraud` or `fraud`.",
            reasons: TextList = "The reasons raised, most points first.",
            fraud_type: Text = "The kind of fraud; null below `likely_fraud`.",
        }],
    },
    "install_time",
);

pub(crate) const SOURCE_VERDICTS: Dataset = Dataset::undated(Table {
    name: "source_verdicts",
    description: "One row per source, as judged over the window that ended on the day.",
    parts: &[columns! {
        subject: Text = "`publisher`, `tracker` or `site`.",
        app_id: Text = "The advertised app.",
        publisher: Text = "The ad network.",
        tracker: Text = "The tracker; null for a publisher.",
        site: Text = "The site; null for a publisher or tracker.",
        clicks: Int = "Clicks in the window.",
        installs: Int = "Installs in the window.",
        fraud_share: Float = "The share of them at `likely_fraud` or `fraud`.",
        reasons: TextList = "The reasons raised on the source or on its fraudulent installs.",
        action: Text = "`block`, `review`, `ok` or `too_few`, after any recorded decision.",
        assessed_action: Text = "The action that the evidence alone gives.",
    }],
});

pub(crate) const SEEN: Dataset = Dataset::undated(Table {
    name: "seen",
    description: "Input that must not be taken again: click files, and rows since corrected.",
    parts: &[columns! {
        dataset: Text = "The table that took it.",
        hash: Int = "A hash of the click file's content, or of the row.",
    }],
});

pub(crate) const FORGOTTEN: Dataset = Dataset::undated(Table {
    name: "forgotten",
    description: "Erased ids, which later input cannot bring back.",
    parts: &[columns! { key: Int = "A hash of the id.", }],
});

pub const CHANGES: Table = Table {
    name: "changes",
    description: "One row per source or install whose verdict differs from the day before's.",
    parts: &[columns! {
        change: Text = "For a source `blocked`, `recovered` (its block was lifted, and it is `ok` or `review`) or `lapsed` (the window no longer holds the evidence, which lifts no block); for an install `level_changed`.",
        subject: Text = "`publisher`, `tracker`, `site` or `install`.",
        app_id: Text = "The advertised app.",
        publisher: Text = "The ad network.",
        tracker: Text = "The tracker; null for a publisher.",
        site: Text = "The site; null for a publisher or tracker.",
        install_id: Text = "The install; null for a source.",
        before: Text = "The earlier action or level; null for a source not seen before.",
        after: Text = "The action or level now; null for a source that has left the window.",
        fraud_share_before: Float = "The source's earlier fraud share.",
        fraud_share_after: Float = "Its fraud share now.",
        fraud_score_before: Int = "The install's earlier score.",
        fraud_score_after: Int = "Its score now.",
    }],
};

pub const CLAIMED: Table = Table {
    name: "claims",
    description: "One row per install in a recorded claim.",
    parts: &[columns! {
        install_time: Time = "First launch of the app.",
        install_id: Text = "The install's id, unique within its app.",
        app_id: Text = "The advertised app.",
        publisher: Text = "The ad network that it was claimed from.",
        tracker: Text = "The tracking link, or the campaign where the vendor has no trackers.",
        site: Text = "The placement or sub-publisher.",
        click_id: Text = "The credited click.",
        cost: Float = "The amount claimed.",
        currency: Text = "The currency of `cost`.",
        fraud_score: Int = "The install's score when it was claimed.",
        reasons: TextList = "Its reasons then.",
        claimed_from: Date = "The first day of the claim's period.",
        claimed_to: Date = "Its last day.",
        basis: Text = "The intelligence, changed settings and first stored day behind the claim, as JSON.",
        withdrawn_because: Text = "Why a later claim withdrew it; null while it stands.",
    }],
};

pub(crate) const EVENT_CLAIMS: Dataset = Dataset::dated(
    Table {
        name: "event_claims",
        description: "One row per paid event in a recorded claim.",
        parts: &[columns! {
            event_time: Time = "When the event happened.",
            event_name: Text = "The event's name.",
            order_id: Text = "The advertiser's own id for the purchase.",
            install_id: Text = "The install that it belongs to.",
            install_time: Time = "First launch of the app.",
            app_id: Text = "The advertised app.",
            publisher: Text = "The ad network that it was claimed from.",
            tracker: Text = "The tracking link, or the campaign where the vendor has no trackers.",
            site: Text = "The placement or sub-publisher.",
            click_id: Text = "The click credited with the install.",
            cost: Float = "The amount claimed.",
            currency: Text = "The currency of `cost`.",
            reasons: TextList = "Its reasons when it was claimed.",
            is_invalid: Flag = "True when it had a reason of its own.",
            claimed_from: Date = "The first day of the claim's period.",
            claimed_to: Date = "Its last day.",
            withdrawn_because: Text = "Why a later claim withdrew it; null while it stands.",
        }],
    },
    "event_time",
);
