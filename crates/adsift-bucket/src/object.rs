//! One version of one object, read by ranges.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use adsift_core::{Error, Result};
use bytes::Bytes;
use futures_util::StreamExt;
use object_store::{GetOptions, ObjectMeta};

use crate::client::{Client, RETRIES};

/// A file's header and index are read several times, so they are kept while there is room.
const MAX_KEPT_BYTES: u64 = 64 << 20;
static KEPT_BYTES: AtomicU64 = AtomicU64::new(0);

/// Reading a gap this short is quicker than another request.
const MAX_GAP_BYTES: u64 = 1 << 20;

/// Some of an object's bytes.
#[derive(Debug, Clone)]
pub struct Piece {
    start: u64,
    bytes: Bytes,
}

impl Piece {
    /// Its bytes from the start of the range onwards, if it holds all of the range.
    pub fn starting(&self, range: &Range<u64>) -> Option<Bytes> {
        let holds = self.start <= range.start && range.end <= self.start + self.bytes.len() as u64;
        holds.then(|| self.bytes.slice((range.start - self.start) as usize..))
    }
}

#[derive(Debug, Default)]
struct KeptPieces(Vec<Piece>);

impl Drop for KeptPieces {
    fn drop(&mut self) {
        let bytes: usize = self.0.iter().map(|piece| piece.bytes.len()).sum();
        KEPT_BYTES.fetch_sub(bytes as u64, Ordering::Relaxed);
    }
}

#[derive(Debug, Clone)]
pub struct Object {
    client: Arc<Client>,
    listed: Arc<ObjectMeta>,
    kept: Arc<Mutex<KeptPieces>>,
}

impl Object {
    pub(crate) fn new(client: Arc<Client>, listed: ObjectMeta) -> Self {
        Self { client, listed: Arc::new(listed), kept: Arc::default() }
    }

    pub fn size(&self) -> u64 {
        self.listed.size
    }

    /// The server's name for this content.
    pub fn tag(&self) -> Option<&str> {
        self.listed.e_tag.as_deref()
    }

    /// Pieces that hold the ranges, in few requests. With `keep`, later reads of them need none.
    pub fn pieces(&self, mut ranges: Vec<Range<u64>>, keep: bool) -> Result<Vec<Piece>> {
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, joined| {
            let is_near = next.start <= joined.end + MAX_GAP_BYTES;
            if is_near {
                joined.end = joined.end.max(next.end);
            }
            is_near
        });
        let piece =
            |range: Range<u64>| Ok(Piece { start: range.start, bytes: self.read(range, keep)? });
        ranges.into_iter().map(piece).collect()
    }

    /// As much of the range as the object has.
    pub fn read(&self, range: Range<u64>, keep: bool) -> Result<Bytes> {
        let range = range.start.min(self.size())..range.end.min(self.size());
        let (start, length) = (range.start, range.end - range.start);
        let kept = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(bytes) = kept().0.iter().find_map(|piece| piece.starting(&range)) {
            return Ok(bytes.slice(..length as usize));
        }
        let mut all = Vec::with_capacity(length as usize);
        self.stream(range, |bytes| {
            all.extend_from_slice(&bytes);
            ControlFlow::Continue(())
        })?;
        let bytes = Bytes::from(all);
        if keep && KEPT_BYTES.load(Ordering::Relaxed) + length <= MAX_KEPT_BYTES {
            KEPT_BYTES.fetch_add(length, Ordering::Relaxed);
            kept().0.push(Piece { start, bytes: bytes.clone() });
        }
        Ok(bytes)
    }

    /// Hands over the range in order. A connection that breaks is taken up where it stopped.
    pub(crate) fn stream(
        &self,
        mut range: Range<u64>,
        mut take: impl FnMut(Bytes) -> ControlFlow<()>,
    ) -> Result<()> {
        let (client, key) = (&self.client, &self.listed.location);
        let failed = |error| client.failure(key.as_ref(), "read it", &error);
        let mut breaks = 0;
        while !range.is_empty() {
            let options = GetOptions {
                range: Some(range.clone().into()),
                if_match: self.listed.e_tag.clone(),
                ..GetOptions::default()
            };
            let answer = client.wait(client.store.get_opts(key, options)).map_err(failed)?;
            let mut body = answer.into_stream();
            while let Some(Ok(bytes)) = client.wait(body.next()) {
                range.start += bytes.len() as u64;
                breaks = if bytes.is_empty() { breaks } else { 0 };
                if take(bytes).is_break() {
                    return Ok(());
                }
            }
            if breaks == RETRIES {
                let error = Error::new("its download keeps breaking off", "check the connection");
                return Err(error.in_file(client.address(key.as_ref())));
            } else if !range.is_empty() {
                thread::sleep(Duration::from_millis(100 << breaks));
                breaks += 1;
            }
        }
        Ok(())
    }
}
