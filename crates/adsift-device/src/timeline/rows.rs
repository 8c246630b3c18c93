//! A log's stored history followed by its judged rows, numbered as one.

use adsift_core::Result;
use adsift_core::ids::is_placeholder;
use adsift_table::{FrameExt, Texts};
use polars::prelude::*;

use crate::model::signal::Signal;
use crate::model::signal_set::Readings;

/// Each frame is in one chunk.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LogRows<'a> {
    pub(crate) history: &'a DataFrame,
    pub(crate) judged: &'a DataFrame,
}

impl<'a> LogRows<'a> {
    pub(crate) fn len(self) -> usize {
        self.history.height() + self.judged.height()
    }

    /// The frames in which the column has values, each with the number of its first row.
    fn holding(self, name: &str) -> impl Iterator<Item = (usize, &'a DataFrame)> {
        let frames = [(0, self.history), (self.history.height(), self.judged)];
        frames.into_iter().filter(move |(_, frame)| frame.has_values(name))
    }

    pub(crate) fn texts(self, name: &str) -> Result<LogTexts<'a>> {
        let part =
            |frame: &'a DataFrame| frame.has_values(name).then(|| frame.text(name)).transpose();
        let first_judged = self.history.height();
        Ok(LogTexts { history: part(self.history)?, judged: part(self.judged)?, first_judged })
    }

    /// A value per row, or an empty vector when the column holds none.
    pub(crate) fn values<T: Clone + Default, I: Iterator<Item = T>>(
        self,
        name: &str,
        read: impl Fn(&'a DataFrame) -> PolarsResult<I>,
    ) -> Result<Vec<T>> {
        let mut values = Vec::new();
        for (start, frame) in self.holding(name) {
            values.resize(self.len(), T::default());
            values[start..].iter_mut().zip(read(frame)?).for_each(|(held, value)| *held = value);
        }
        Ok(values)
    }

    pub(crate) fn times(self, name: &str) -> Result<LogTimes<'a>> {
        let part = |frame: &'a DataFrame| match frame.height() {
            0 => Ok(&[][..]),
            _ => frame.times(name)?.cont_slice(),
        };
        Ok(LogTimes { history: part(self.history)?, judged: part(self.judged)? })
    }

    /// The flag columns, a row at a time.
    pub(crate) fn readings(self) -> Result<Vec<Readings>> {
        let mut readings = vec![Readings::default(); self.len()];
        for &signal in Signal::ALL {
            for (start, frame) in self.holding(signal.name()) {
                for flags in frame.flags(signal.name())?.downcast_iter() {
                    let rows = readings[start..].iter_mut().zip(flags.iter());
                    rows.for_each(|(row, flag)| row.note(signal, flag));
                }
            }
        }
        Ok(readings)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct LogTimes<'a> {
    history: &'a [i64],
    judged: &'a [i64],
}

impl LogTimes<'_> {
    #[inline]
    pub(crate) fn get(self, row: usize) -> i64 {
        self.history.get(row).copied().unwrap_or_else(|| self.judged[row - self.history.len()])
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = i64> {
        self.history.iter().chain(self.judged).copied()
    }
}

/// A text column. One without values costs nothing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LogTexts<'a> {
    history: Option<Texts<'a>>,
    judged: Option<Texts<'a>>,
    first_judged: usize,
}

impl<'a> LogTexts<'a> {
    #[inline]
    pub(crate) fn get(&self, row: usize) -> Option<&'a str> {
        match row.checked_sub(self.first_judged) {
            Some(row) => self.judged?.get(row),
            None => self.history?.get(row),
        }
    }

    /// The value, unless it is a placeholder that many devices or users share.
    #[inline]
    pub(crate) fn id(&self, row: usize) -> Option<&'a str> {
        self.get(row).filter(|id| !is_placeholder(id))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.history.is_none() && self.judged.is_none()
    }
}
