//! What a finding can be about.

/// A traffic source by its names. Levels below its own, and those that the log lacks, are `None`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Source<'a> {
    pub(crate) app_id: Option<&'a str>,
    pub(crate) publisher: Option<&'a str>,
    pub(crate) tracker: Option<&'a str>,
    pub(crate) site: Option<&'a str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Subject {
    Site,
    Tracker,
    Publisher,
    Campaign,
    AdGroup,
    Ad,
    Keyword,
}

impl Subject {
    pub(crate) const ALL: [Self; 7] = [
        Self::Site,
        Self::Tracker,
        Self::Publisher,
        Self::Campaign,
        Self::AdGroup,
        Self::Ad,
        Self::Keyword,
    ];

    /// The subjects that cut across sites.
    pub(crate) const SEGMENTS: [Self; 4] = [Self::Campaign, Self::AdGroup, Self::Ad, Self::Keyword];

    /// Also the name of its column.
    pub(crate) const fn id(self) -> &'static str {
        match self {
            Self::Site => "site",
            Self::Tracker => "tracker",
            Self::Publisher => "publisher",
            Self::Campaign => "campaign",
            Self::AdGroup => "ad_group",
            Self::Ad => "ad",
            Self::Keyword => "keyword",
        }
    }

    pub(crate) fn is_segment(self) -> bool {
        Self::SEGMENTS.contains(&self)
    }
}

/// A source by its row in the table of its subject.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SourceId {
    pub(crate) subject: Subject,
    pub(crate) number: u32,
}
