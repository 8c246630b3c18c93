//! CSV and Parquet files, written a chunk at a time with the chunks encoded in parallel.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use adsift_core::MICROS_PER_SECOND;
use arrow::array::{ArrayRef, BinaryBuilder, StringArray, TimestampMicrosecondArray};
use arrow::datatypes::{DataType, Field, Schema, TimeUnit};
use flate2::write::GzEncoder;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowColumnChunk, compute_leaves};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use rayon::prelude::*;

use super::native::LogColumn;
use super::value::OutputValue;
use crate::plan::Layout;

/// A log whose rows come in chunks, so that few are in memory at once. `C` is a row `R`, or a
/// reference to one.
pub(super) struct ChunkedLog<'a, R, C> {
    pub(super) columns: &'a [LogColumn<R>],
    pub(super) layout: Layout,
    pub(super) chunks: usize,
    pub(super) chunk: &'a (dyn Fn(usize) -> Vec<C> + Sync),
}

impl<R, C: Borrow<R>> ChunkedLog<'_, R, C> {
    /// Encodes the chunks in parallel and hands them over in order. Gives the number of rows.
    fn stream<T: Send>(
        &self,
        encode: impl Fn(usize, &[C]) -> io::Result<T> + Sync,
        mut append: impl FnMut(T) -> io::Result<()>,
    ) -> io::Result<u64> {
        let (batch, chunk) = (2 * rayon::current_num_threads(), self.chunk);
        let mut total = 0;
        for first in (0..self.chunks).step_by(batch) {
            let encoded = (first..self.chunks.min(first + batch)).into_par_iter().map(|index| {
                let rows = chunk(index);
                Ok((rows.len() as u64, encode(index, &rows)?))
            });
            for (rows, bytes) in encoded.collect::<io::Result<Vec<_>>>()? {
                total += rows;
                append(bytes)?;
            }
        }
        Ok(total)
    }

    pub(super) fn write_csv(&self, path: &Path, gzip: bool) -> io::Result<u64> {
        let pack = |text: Vec<u8>| {
            if !gzip {
                return Ok(text);
            }
            // Gzip members, one after another, are one valid file.
            let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&text)?;
            encoder.finish()
        };
        let (columns, layout) = (self.columns, self.layout);
        let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
        let mut file = File::create(path)?;
        file.write_all(&pack(format!("{}\n", names.join(",")).into_bytes())?)?;
        self.stream(
            |_, rows| pack(csv_lines(columns, layout, rows)),
            |bytes| file.write_all(&bytes),
        )
    }

    /// Each chunk is a row group. `time_column` is a timestamp, and every other column text.
    pub(super) fn write_parquet(&self, path: &Path, time_column: &str) -> io::Result<u64> {
        let (columns, layout) = (self.columns, self.layout);
        let timestamp = DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()));
        let fields = columns.iter().map(|column| {
            let kind = if column.name == time_column { timestamp.clone() } else { DataType::Utf8 };
            Field::new(column.name, kind, true)
        });
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_page_size_limit(256 * 1024);
        let (mut writer, groups) =
            ArrowWriter::try_new(File::create(path)?, schema.clone(), Some(properties.build()))?
                .into_serialized_writer()?;
        let encode = |index, rows: &[C]| {
            let mut encoded = Vec::new();
            let encoders = groups.create_column_writers(index)?;
            for ((mut encoder, field), column) in
                encoders.into_iter().zip(schema.fields()).zip(columns)
            {
                for leaf in compute_leaves(field, &array(field, column, layout, rows)?)? {
                    encoder.write(&leaf)?;
                }
                encoded.push(encoder.close()?);
            }
            Ok(encoded)
        };
        let rows = self.stream(encode, |encoded: Vec<ArrowColumnChunk>| {
            let mut group = writer.next_row_group()?;
            encoded.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
            group.close()?;
            Ok(())
        })?;
        writer.close()?;
        Ok(rows)
    }
}

fn csv_lines<R>(columns: &[LogColumn<R>], layout: Layout, rows: &[impl Borrow<R>]) -> Vec<u8> {
    let mut out = Vec::with_capacity(rows.len() * columns.len() * 18);
    for row in rows {
        for column in columns {
            let cell = (column.cell)(row.borrow());
            // No simulated text holds a quote or a line break.
            let quoted =
                matches!(&cell, OutputValue::Text(text) if text.as_bytes().contains(&b','));
            out.extend(quoted.then_some(b'"'));
            cell.spell(layout, &mut out);
            out.extend(quoted.then_some(b'"'));
            out.push(b',');
        }
        out.pop();
        out.push(b'\n');
    }
    out
}

fn array<R>(
    field: &Field,
    column: &LogColumn<R>,
    layout: Layout,
    rows: &[impl Borrow<R>],
) -> Result<ArrayRef, ParquetError> {
    let cells = rows.iter().map(|row| (column.cell)(row.borrow()));
    if field.data_type() != &DataType::Utf8 {
        let micros = cells.map(|cell| match cell {
            OutputValue::Time(seconds) => Some(seconds * MICROS_PER_SECOND),
            _ => None,
        });
        return Ok(Arc::new(micros.collect::<TimestampMicrosecondArray>().with_timezone("UTC")));
    }
    let mut builder = BinaryBuilder::with_capacity(rows.len(), rows.len() * 16);
    let mut text = Vec::new();
    for cell in cells {
        text.clear();
        cell.spell(layout, &mut text);
        builder.append_option((!text.is_empty()).then_some(&text));
    }
    Ok(Arc::new(StringArray::try_from_binary(builder.finish())?))
}
