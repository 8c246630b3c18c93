//! The tables of a store.

use adsift_core::columns;
use adsift_core::schema::Table;

pub const CHANGES: Table = Table {
    name: "changes",
    description: "One row per source or install whose verdict differs from the last run's.",
    parts: &[columns! {
        change: Text = "For a source `blocked`, `recovered` (now `ok` or `review`) or `lapsed` (too little traffic left to judge); for an install `level_changed`.",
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
