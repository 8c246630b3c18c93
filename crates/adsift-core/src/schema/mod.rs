//! Every table adsift holds or writes: its columns, their types and what they mean.

mod logs;
mod outputs;

pub use logs::{CLICK_COUNTS, EVENTS, INSTALLS, SIGNAL_FLAGS, SIGNALS, TOUCHES};
pub use outputs::{FINDINGS, JUDGED_INSTALLS, PUBLISHERS, SEGMENTS, SITES, TRACKERS};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Microseconds since the Unix epoch, in UTC.
    Time,
    /// A UTC day.
    Date,
    Int,
    Float,
    Flag,
    TextList,
}

#[derive(Debug, Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub description: &'static str,
}

#[derive(Debug, Clone, Copy)]
pub struct Table {
    /// The file's name without `.parquet`.
    pub name: &'static str,
    pub description: &'static str,
    /// Runs of columns, so that tables can share some.
    pub parts: &'static [&'static [Column]],
}

impl Table {
    pub fn columns(&self) -> impl Iterator<Item = &'static Column> + Clone + use<> {
        self.parts.iter().copied().flatten()
    }

    pub fn column(&self, name: &str) -> Option<&'static Column> {
        self.columns().find(|column| column.name == name)
    }

    pub fn file_name(&self) -> String {
        format!("{}.parquet", self.name)
    }
}

/// A run of columns, each written `name: Kind = "description",`.
#[macro_export]
macro_rules! columns {
    ($($name:ident: $kind:ident = $description:literal,)*) => {
        &[$($crate::schema::Column {
            name: stringify!($name),
            kind: $crate::schema::Kind::$kind,
            description: $description,
        },)*]
    };
}

/// The columns that name a site. Its tracker is named by the first three, its publisher by two.
pub const SOURCE_KEY: [&str; 4] = ["app_id", "publisher", "tracker", "site"];

const APP_AND_PUBLISHER: &[Column] = columns! {
    app_id: Text = "The advertised app.",
    publisher: Text = "The ad network.",
};

const TRACKER: &[Column] = columns! {
    tracker: Text = "The tracking link, or the campaign where the vendor has no trackers.",
};

const SITE: &[Column] = columns! {
    site: Text = "The placement or sub-publisher, spelled as in the input.",
};
