//! The bytes that a Parquet reader asks for, from a file or by ranged reads of an object.

use std::fs::File;
use std::io::Read;
use std::ops::Range;

use adsift_bucket::{Object, ObjectReader, Piece};
use adsift_core::Result;
use bytes::{Buf, Bytes};
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use crate::files::InputFile;

/// A row group with more is fetched page by page, so that memory does not grow with it.
const MAX_FETCHED_BYTES: u64 = 64 << 20;

pub(super) enum ParquetBytes {
    File(File),
    Object(Object, Vec<Piece>),
}

impl ParquetBytes {
    /// `ranges` are those about to be read. With `keep`, they will be read again.
    pub(super) fn open(file: &InputFile, ranges: Vec<Range<u64>>, keep: bool) -> Result<Self> {
        let Some(object) = file.stored_object() else { return file.open_local().map(Self::File) };
        let bytes: u64 = ranges.iter().map(|range| range.end - range.start).sum();
        let pieces =
            if bytes <= MAX_FETCHED_BYTES { object.pieces(ranges, keep)? } else { Vec::new() };
        Ok(Self::Object(object.clone(), pieces))
    }
}

fn fetched(pieces: &[Piece], range: &Range<u64>) -> Option<Bytes> {
    pieces.iter().find_map(|piece| piece.starting(range))
}

impl Length for ParquetBytes {
    fn len(&self) -> u64 {
        match self {
            Self::File(file) => file.len(),
            Self::Object(object, _) => object.size(),
        }
    }
}

impl ChunkReader for ParquetBytes {
    type T = Box<dyn Read>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(match self {
            Self::File(file) => Box::new(file.get_read(start)?),
            Self::Object(object, pieces) => match fetched(pieces, &(start..start + 1)) {
                Some(bytes) => Box::new(bytes.reader()),
                None => Box::new(ObjectReader::at(object.clone(), start)),
            },
        })
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let range = start..start.saturating_add(length as u64);
        match self {
            Self::File(file) => file.get_bytes(start, length),
            Self::Object(object, pieces) => match fetched(pieces, &range) {
                Some(bytes) => Ok(bytes.slice(..length)),
                None => {
                    object.read(range, false).map_err(|error| ParquetError::External(error.into()))
                }
            },
        }
    }
}
