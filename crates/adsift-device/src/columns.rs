//! Moving between frames and the plain vectors that the rest of the crate works on.

use std::hash::Hash;

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::*;

use crate::signal::{Readings, Signal, SignalSet};

type TextArray = <StringType as PolarsDataType>::Array;

/// A log's stored history followed by its judged rows, numbered as one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub(crate) history: Option<&'a DataFrame>,
    pub(crate) judged: Option<&'a DataFrame>,
}

impl<'a> Rows<'a> {
    fn frames(self) -> impl Iterator<Item = &'a DataFrame> {
        self.history.into_iter().chain(self.judged)
    }

    pub(crate) fn len(self) -> usize {
        self.frames().map(DataFrame::height).sum()
    }

    pub(crate) fn first_judged(self) -> usize {
        self.history.map_or(0, DataFrame::height)
    }

    pub(crate) fn texts(self, name: &str) -> Result<Texts> {
        let part = |frame: Option<&DataFrame>| -> Result<Option<TextArray>> {
            match frame.filter(|frame| frame.has_values(name)) {
                Some(frame) => Ok(Some(frame.text(name)?.rechunk().downcast_as_array().clone())),
                None => Ok(None),
            }
        };
        let first_judged = self.first_judged();
        Ok(Texts { history: part(self.history)?, judged: part(self.judged)?, first_judged })
    }

    /// A value per row, or an empty vector when the column holds none.
    pub(crate) fn values<T: Clone + Default, I: Iterator<Item = T>>(
        self,
        name: &str,
        read: impl Fn(&'a DataFrame) -> PolarsResult<I>,
    ) -> Result<Vec<T>> {
        let (mut values, mut start) = (Vec::new(), 0);
        for frame in self.frames() {
            if frame.has_values(name) {
                values.resize(start, T::default());
                values.reserve_exact(self.len() - start);
                values.extend(read(frame)?);
            }
            start += frame.height();
        }
        if !values.is_empty() {
            values.resize(start, T::default());
        }
        Ok(values)
    }

    pub(crate) fn times(self, name: &str) -> Result<Vec<i64>> {
        let mut times = self
            .values(name, |frame| Ok(frame.times(name)?.iter().map(Option::unwrap_or_default)))?;
        times.resize(self.len(), 0);
        Ok(times)
    }

    /// The flag columns, a row at a time.
    pub(crate) fn readings(self) -> Result<Vec<Readings>> {
        let mut readings = vec![Readings::default(); self.len()];
        let mut start = 0;
        for frame in self.frames() {
            for &signal in Signal::ALL.iter().filter(|signal| frame.has_values(signal.name())) {
                let values = frame.flags(signal.name())?.iter();
                readings[start..].iter_mut().zip(values).for_each(|(row, v)| row.note(signal, v));
            }
            start += frame.height();
        }
        Ok(readings)
    }
}

/// A text column of [`Rows`]. One without values costs nothing.
#[derive(Debug)]
pub(crate) struct Texts {
    history: Option<TextArray>,
    judged: Option<TextArray>,
    first_judged: usize,
}

impl Texts {
    pub(crate) fn get(&self, row: usize) -> Option<&str> {
        match row.checked_sub(self.first_judged) {
            Some(row) => self.judged.as_ref()?.get(row),
            None => self.history.as_ref()?.get(row),
        }
    }

    /// The value, unless it is a stand-in that many devices or users share.
    pub(crate) fn id(&self, row: usize) -> Option<&str> {
        self.get(row).filter(|id| !is_placeholder(id))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.history.is_none() && self.judged.is_none()
    }
}

pub(crate) fn is_placeholder(id: &str) -> bool {
    const WORDS: [&str; 7] = ["null", "none", "unknown", "undefined", "anonymous", "guest", "n/a"];
    id.bytes().all(|byte| byte == b'0' || byte == b'-')
        || WORDS.iter().any(|word| word.eq_ignore_ascii_case(id))
}

/// A column for each signal that any row knows.
pub(crate) fn flag_columns(rows: &[Readings]) -> Vec<Column> {
    let known = rows.iter().fold(SignalSet::EMPTY, |known, row| known | row.known);

    let column = |signal: Signal| flags(signal.name(), rows.iter().map(|row| row.any(signal)));
    known.iter().map(column).collect()
}

pub(crate) fn flags(name: &str, values: impl Iterator<Item = Option<bool>>) -> Column {
    BooleanChunked::from_iter_options(name.into(), values).into_column()
}

pub(crate) fn ints(name: &str, values: impl Iterator<Item = Option<i64>>) -> Column {
    Int64Chunked::from_iter_options(name.into(), values).into_column()
}

pub(crate) fn floats(name: &str, values: impl Iterator<Item = Option<f64>>) -> Column {
    Float64Chunked::from_iter_options(name.into(), values).into_column()
}

pub(crate) fn texts<T: AsRef<str>>(
    name: &str,
    values: impl ExactSizeIterator<Item = Option<T>> + Clone,
) -> Column {
    if values.clone().all(|value| value.is_none()) {
        return Column::full_null(name.into(), values.len(), &DataType::String);
    }
    StringChunked::from_iter_options(name.into(), values).into_column()
}

/// A column of lists. Each distinct value is spelt out once.
pub(crate) fn lists<T: Hash + Eq + Copy>(
    name: &str,
    values: impl ExactSizeIterator<Item = Option<T>>,
    spell: impl Fn(T) -> Vec<String>,
) -> Column {
    let mut spelt: HashMap<T, Vec<String>> = HashMap::default();
    let mut builder = ListStringChunkedBuilder::new(name.into(), values.len(), 0);
    for value in values {
        match value {
            Some(value) => {
                let items = spelt.entry(value).or_insert_with(|| spell(value));
                builder.append_values_iter(items.iter().map(String::as_str));
            }
            None => builder.append_null(),
        }
    }
    builder.finish().into_column()
}
