//! Building frames to a schema, and reading their columns by type.

use adsift_core::schema::{Kind, Table};
use polars::prelude::*;
use rayon::prelude::*;

use crate::column::list_column;
use crate::texts::{Texts, category};

pub const TIME: DataType = DataType::Datetime(TimeUnit::Microseconds, None);

pub fn data_type(kind: Kind) -> DataType {
    match kind {
        Kind::Text => DataType::String,
        Kind::Category => category(),
        Kind::Time => TIME,
        Kind::Date => DataType::Date,
        Kind::Int => DataType::Int64,
        Kind::Float => DataType::Float64,
        Kind::Flag => DataType::Boolean,
        Kind::TextList => DataType::List(Box::new(DataType::String)),
    }
}

pub fn empty(table: &Table) -> DataFrame {
    let fields = table.columns().map(|c| Field::new(c.name.into(), data_type(c.kind)));
    DataFrame::empty_with_schema(&Schema::from_iter(fields))
}

/// The table's columns, in its order and types. One that the frame lacks is all null.
pub fn conform(frame: &DataFrame, table: &Table) -> PolarsResult<DataFrame> {
    let columns = table.columns().map(|wanted| {
        let dtype = data_type(wanted.kind);
        match frame.column(wanted.name) {
            Ok(column) if column.dtype() == &dtype => Ok(column.clone()),
            Ok(column) => column.strict_cast(&dtype),
            Err(_) => Ok(Column::full_null(wanted.name.into(), frame.height(), &dtype)),
        }
    });
    DataFrame::new(frame.height(), columns.collect::<PolarsResult<_>>()?)
}

/// The rows of all the frames, conformed to the table.
pub fn stack(
    frames: impl IntoIterator<Item = DataFrame>,
    table: &Table,
) -> PolarsResult<DataFrame> {
    let frames: Vec<DataFrame> =
        frames.into_iter().map(|frame| conform(&frame, table)).collect::<PolarsResult<_>>()?;
    let height = frames.iter().map(DataFrame::height).sum();
    let declared: Vec<_> = table.columns().collect();
    let columns = declared.into_par_iter().enumerate().map(|(at, declared)| {
        let mut parts =
            frames.iter().map(|frame| &frame.columns()[at]).filter(|part| !part.is_empty());
        // A column with no values takes no memory as long as it is not spelled out.
        let has_values = parts.clone().any(|part| part.null_count() < part.len());
        let Some(mut whole) = parts.next().filter(|_| has_values).cloned() else {
            return Ok(Column::full_null(declared.name.into(), height, &data_type(declared.kind)));
        };
        for part in parts {
            whole.append(part)?;
        }
        Ok(whole.rechunk())
    });
    DataFrame::new(height, columns.collect::<PolarsResult<_>>()?)
}

/// The frame's rows at these places. A column without values takes no memory.
pub fn take_rows(frame: &DataFrame, rows: &IdxCa) -> PolarsResult<DataFrame> {
    let take = |column: &Column| match column.dtype() {
        dtype if column.null_count() == column.len() => {
            Ok(Column::full_null(column.name().clone(), rows.len(), dtype))
        }
        // Polars' own gather of lists allocates for every row.
        DataType::List(_) => {
            let is_given: Vec<_> = column.is_not_null().iter().collect();
            let lists = frame.lists(column.name())?;
            let list = |row: Option<IdxSize>| {
                let row = row? as usize;
                is_given[row]?.then(|| lists[row].iter().copied())
            };
            Ok(list_column(column.name(), rows.iter().map(list)))
        }
        _ => column.take(rows),
    };
    let columns = frame.columns().par_iter().map(take).collect::<PolarsResult<_>>()?;
    DataFrame::new(rows.len(), columns)
}

/// Typed access to a frame's columns.
pub trait FrameExt {
    fn text(&self, name: &str) -> PolarsResult<Texts<'_>>;
    fn ints(&self, name: &str) -> PolarsResult<&Int64Chunked>;
    /// Row numbers, and the numbers that stand for sources or other groups.
    fn numbers(&self, name: &str) -> PolarsResult<&UInt32Chunked>;
    fn floats(&self, name: &str) -> PolarsResult<&Float64Chunked>;
    fn flags(&self, name: &str) -> PolarsResult<&BooleanChunked>;
    /// Microseconds since the Unix epoch.
    fn times(&self, name: &str) -> PolarsResult<&Int64Chunked>;
    /// Days since the Unix epoch.
    fn dates(&self, name: &str) -> PolarsResult<&Int32Chunked>;
    /// A list of texts per row. A null list is empty.
    fn lists(&self, name: &str) -> PolarsResult<Vec<Vec<&str>>>;
    /// Whether the column exists and holds any value.
    fn has_values(&self, name: &str) -> bool;
}

impl FrameExt for DataFrame {
    fn text(&self, name: &str) -> PolarsResult<Texts<'_>> {
        Texts::of(self.column(name)?)
    }

    fn ints(&self, name: &str) -> PolarsResult<&Int64Chunked> {
        self.column(name)?.i64()
    }

    fn numbers(&self, name: &str) -> PolarsResult<&UInt32Chunked> {
        self.column(name)?.u32()
    }

    fn floats(&self, name: &str) -> PolarsResult<&Float64Chunked> {
        self.column(name)?.f64()
    }

    fn flags(&self, name: &str) -> PolarsResult<&BooleanChunked> {
        self.column(name)?.bool()
    }

    fn times(&self, name: &str) -> PolarsResult<&Int64Chunked> {
        Ok(self.column(name)?.datetime()?.physical())
    }

    fn dates(&self, name: &str) -> PolarsResult<&Int32Chunked> {
        Ok(self.column(name)?.date()?.physical())
    }

    fn lists(&self, name: &str) -> PolarsResult<Vec<Vec<&str>>> {
        let mut lists = Vec::with_capacity(self.height());
        for_each_list(self.column(name)?, |list| lists.push(list.unwrap_or_default().to_vec()))?;
        Ok(lists)
    }

    fn has_values(&self, name: &str) -> bool {
        self.column(name).is_ok_and(|column| column.null_count() < column.len())
    }
}

/// Walks the offsets directly: Polars' own list iterator builds a series for every row.
fn for_each_list<'a>(
    column: &'a Column,
    mut visit: impl FnMut(Option<&[&'a str]>),
) -> PolarsResult<()> {
    let mut items = Vec::new();
    for chunk in column.list()?.downcast_iter() {
        let values =
            chunk.values().as_any().downcast_ref::<<StringType as PolarsDataType>::Array>();
        let values = values.ok_or_else(
            || polars_err!(SchemaMismatch: "`{}` is not a list of texts", column.name()),
        )?;
        for row in 0..chunk.offsets().len_proxy() {
            let (start, end) = chunk.offsets().start_end(row);
            items.clear();
            items.extend((start..end).map(|item| values.value(item)));
            let is_valid = chunk.validity().is_none_or(|valid| valid.get_bit(row));
            visit(is_valid.then_some(&items));
        }
    }
    Ok(())
}
