//! What ad-ops decided about a source, whatever the evidence says.

use std::fmt;

use adsift_core::Action;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decision {
    #[serde(flatten)]
    pub source: SourcePattern,
    pub ruling: Ruling,
    pub note: Option<String>,
    /// The last day on which a window may end for this to hold.
    pub until: Option<NaiveDate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ruling {
    Allow,
    Block,
}

/// Matches the sources that have each name given. A level left out matches any.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SourcePattern {
    pub app_id: Option<String>,
    pub publisher: Option<String>,
    pub tracker: Option<String>,
    pub site: Option<String>,
}

pub(crate) type SourceNames<'a> = [Option<&'a str>; 4];

impl Ruling {
    pub fn id(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Block => "block",
        }
    }

    pub(crate) fn from_id(id: &str) -> Option<Self> {
        [Self::Allow, Self::Block].into_iter().find(|ruling| ruling.id() == id)
    }

    pub(crate) fn action(self) -> Action {
        match self {
            Self::Allow => Action::Ok,
            Self::Block => Action::Block,
        }
    }
}

impl SourcePattern {
    pub(crate) fn of(names: SourceNames) -> Self {
        let [app_id, publisher, tracker, site] = names.map(|name| name.map(str::to_owned));
        Self { app_id, publisher, tracker, site }
    }

    pub(crate) fn names(&self) -> SourceNames<'_> {
        [&self.app_id, &self.publisher, &self.tracker, &self.site].map(Option::as_deref)
    }

    pub(crate) fn matches(&self, source: SourceNames) -> bool {
        self.names()
            .into_iter()
            .zip(source)
            .all(|(wanted, name)| wanted.is_none() || wanted == name)
    }
}

impl fmt::Display for SourcePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = ["app", "publisher", "tracker", "site"].into_iter().zip(self.names()).rev();
        let named = levels.filter_map(|(level, name)| Some(format!("{level} `{}`", name?)));
        f.write_str(&named.collect::<Vec<_>>().join(" of "))
    }
}

impl Decision {
    pub fn holds_on(&self, day: NaiveDate) -> bool {
        self.until.is_none_or(|until| day <= until)
    }
}
