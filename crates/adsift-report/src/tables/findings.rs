//! Rows of the findings table.

use adsift_core::text::{duration, percent, thousands};
use adsift_core::{Level, Result};
use adsift_table::{FrameExt, Texts};
use polars::prelude::*;

use crate::tables::columns::OptionalTexts;
use crate::tables::sources::{KeyColumns, SourceKey};

/// One reason raised on an install or a source.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FindingRow<'a> {
    pub(crate) reason: &'a str,
    pub(crate) points: i64,
    pub(crate) observed: Option<f64>,
    pub(crate) expected: Option<f64>,
    pub(crate) threshold: Option<f64>,
    pub(crate) unit: Option<&'a str>,
    pub(crate) sample_size: Option<i64>,
    pub(crate) q_value: Option<f64>,
    pub(crate) evidence: &'a str,
}

impl FindingRow<'_> {
    pub(crate) const FIGURES: [&'static str; 5] =
        ["observed", "expected", "threshold", "sample size", "q-value"];

    /// For a finding on a source, why it may count more installs than are fraudulent.
    pub(crate) fn weakness(&self) -> Option<String> {
        (self.points > 0 && !Level::of_score(self.points).is_fraud()).then(|| {
            format!(
                "This gives an install {} points, too few for fraud. Only installs with other \
                 reasons too are counted as fraudulent.",
                self.points
            )
        })
    }

    /// The value of each of [`Self::FIGURES`] that was measured, in its unit.
    pub(crate) fn figures(&self) -> [Option<String>; 5] {
        let in_unit = |value: f64| match self.unit {
            Some("share") => percent(value),
            Some("seconds") => duration(value),
            Some("days") => format!("{value:.0} days"),
            _ if value.fract() == 0.0 && value >= 0.0 => thousands(value as u64),
            _ if value.abs() < 0.1 => format!("{value:.4}"),
            _ => format!("{value:.2}"),
        };
        let q_value = |q: f64| if q < 0.001 { "< 0.001".to_owned() } else { format!("{q:.3}") };
        [
            self.observed.map(in_unit),
            self.expected.map(in_unit),
            self.threshold.map(in_unit),
            self.sample_size.map(|size| thousands(size.unsigned_abs())),
            self.q_value.map(q_value),
        ]
    }
}

pub(crate) struct FindingTable<'a> {
    height: usize,
    keys: KeyColumns<'a>,
    subjects: Texts<'a>,
    install_ids: Texts<'a>,
    segments: OptionalTexts<'a>,
    reasons: Texts<'a>,
    points: &'a Int64Chunked,
    pub(crate) observed: &'a Float64Chunked,
    expected: &'a Float64Chunked,
    pub(crate) thresholds: &'a Float64Chunked,
    pub(crate) units: Texts<'a>,
    sample_sizes: &'a Int64Chunked,
    q_values: &'a Float64Chunked,
    evidence: Texts<'a>,
}

impl<'a> FindingTable<'a> {
    pub(crate) fn of(frame: &'a DataFrame) -> Result<Self> {
        Ok(Self {
            height: frame.height(),
            keys: KeyColumns::of(frame),
            subjects: frame.text("subject")?,
            install_ids: frame.text("install_id")?,
            segments: OptionalTexts::of(frame, "segment"),
            reasons: frame.text("reason")?,
            points: frame.ints("points")?,
            observed: frame.floats("observed")?,
            expected: frame.floats("expected")?,
            thresholds: frame.floats("threshold")?,
            units: frame.text("unit")?,
            sample_sizes: frame.ints("sample_size")?,
            q_values: frame.floats("q_value")?,
            evidence: frame.text("evidence")?,
        })
    }

    pub(crate) fn rows(&self) -> std::ops::Range<usize> {
        0..self.height
    }

    pub(crate) fn subject(&self, row: usize) -> &'a str {
        self.subjects.get(row).unwrap_or_default()
    }

    /// The rows of the findings on sources and segments.
    pub(crate) fn on_sources(&self) -> impl Iterator<Item = usize> {
        self.rows().filter(|&row| self.subject(row) != "install")
    }

    pub(crate) fn key(&self, row: usize) -> SourceKey<'a> {
        self.keys.get(row)
    }

    pub(crate) fn segment(&self, row: usize) -> Option<&'a str> {
        self.segments.get(row)
    }

    /// The identity of the install that the finding is about, if it is about one.
    pub(crate) fn install(&self, row: usize) -> Option<crate::tables::installs::InstallKey<'a>> {
        Some((self.keys.app(row), Some(self.install_ids.get(row)?)))
    }

    pub(crate) fn reason(&self, row: usize) -> &'a str {
        self.reasons.get(row).unwrap_or_default()
    }

    pub(crate) fn points(&self, row: usize) -> i64 {
        self.points.get(row).unwrap_or(0)
    }

    pub(crate) fn evidence(&self, row: usize) -> &'a str {
        self.evidence.get(row).unwrap_or_default()
    }

    pub(crate) fn get(&self, row: usize) -> FindingRow<'a> {
        let finite = |values: &Float64Chunked| values.get(row).filter(|value| value.is_finite());
        FindingRow {
            reason: self.reason(row),
            points: self.points(row),
            observed: finite(self.observed),
            expected: finite(self.expected),
            threshold: finite(self.thresholds),
            unit: self.units.get(row),
            sample_size: self.sample_sizes.get(row),
            q_value: finite(self.q_values),
            evidence: self.evidence(row),
        }
    }
}
