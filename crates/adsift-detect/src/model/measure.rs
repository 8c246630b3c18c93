//! The figures behind a finding.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Share,
    Seconds,
    Days,
    Count,
    Score,
}

impl Unit {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Share => "share",
            Self::Seconds => "seconds",
            Self::Days => "days",
            Self::Count => "count",
            Self::Score => "score",
        }
    }
}

/// The figures that let someone check a finding.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measure {
    pub(crate) observed: f64,
    pub(crate) expected: Option<f64>,
    pub(crate) threshold: f64,
    pub(crate) unit: Unit,
    pub(crate) sample_size: u64,
}

impl Measure {
    /// A value of one install.
    pub(crate) fn single(observed: f64, expected: Option<f64>, threshold: f64, unit: Unit) -> Self {
        Self { observed, expected, threshold, unit, sample_size: 1 }
    }
}
