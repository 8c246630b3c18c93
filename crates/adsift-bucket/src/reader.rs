//! An object as a file that can be read and sought in.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use adsift_core::Result;
use bytes::{Buf, Bytes};

use crate::object::Object;

/// Enough for a header and a sample of rows. Only a reader that wants more starts a download.
const FIRST_READ_BYTES: u64 = 256 * 1024;
const CHUNKS_AHEAD: usize = 32;

#[derive(Debug)]
pub struct ObjectReader {
    object: Object,
    position: u64,
    /// The bytes from `position` on that have arrived.
    arrived: Bytes,
    has_read: bool,
    download: Option<Receiver<Result<Bytes>>>,
}

impl ObjectReader {
    pub fn at(object: Object, position: u64) -> Self {
        Self { object, position, arrived: Bytes::new(), has_read: false, download: None }
    }

    fn next_bytes(&mut self) -> io::Result<Bytes> {
        let start = self.position;
        if !std::mem::replace(&mut self.has_read, true) {
            return self
                .object
                .read(start..start + FIRST_READ_BYTES, start == 0)
                .map_err(io::Error::other);
        }
        let download = self.download.get_or_insert_with(|| download(self.object.clone(), start));
        download.recv().map_err(|_| io::ErrorKind::UnexpectedEof)?.map_err(io::Error::other)
    }
}

/// Runs a little ahead of its reader, and ends when that is dropped.
fn download(object: Object, start: u64) -> Receiver<Result<Bytes>> {
    let (sender, receiver) = sync_channel(CHUNKS_AHEAD);
    thread::spawn(move || {
        let sent = object.stream(start..object.size(), |bytes| match sender.send(Ok(bytes)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        });
        sent.or_else(|error| sender.send(Err(error)))
    });
    receiver
}

impl Read for ObjectReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.arrived.is_empty() && self.position < self.object.size() {
            self.arrived = self.next_bytes()?;
        }
        let length = buffer.len().min(self.arrived.len());
        self.arrived.copy_to_slice(&mut buffer[..length]);
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for ObjectReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.object.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        let position = position.ok_or(io::ErrorKind::InvalidInput)?;
        match position.checked_sub(self.position) {
            Some(skipped) if skipped <= self.arrived.len() as u64 => {
                self.arrived.advance(skipped as usize);
                self.position = position;
            }
            _ => *self = Self::at(self.object.clone(), position),
        }
        Ok(position)
    }
}
