//! A file's bytes with every layer of compression taken off.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use adsift_core::{Error, Result};
use flate2::CrcReader;

use super::storage::StoredBytes;

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const MAX_LAYERS: usize = 4;

/// Small files may compress as well as they like.
const RATIO_FREE_BYTES: u64 = 64 << 20;

pub(super) type ByteReader = Box<dyn Read + Send>;

pub(crate) struct Stream {
    reader: ByteReader,
    stored_bytes: Arc<AtomicU64>,
}

impl Stream {
    /// How much of the file on disk has been read.
    pub(crate) fn stored_bytes(&self) -> u64 {
        self.stored_bytes.load(Ordering::Relaxed)
    }

    /// The next bytes, which stay in the stream.
    pub(crate) fn peek(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        read_up_to(&mut self.reader, &mut head, length)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        self.reader = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }

    pub(crate) fn skip(&mut self, length: usize) -> io::Result<()> {
        io::copy(&mut self.by_ref().take(length as u64), &mut io::sink()).map(drop)
    }

    pub(crate) fn through<R: Read + Send + 'static>(
        self,
        wrap: impl FnOnce(ByteReader) -> R,
    ) -> Self {
        Self { reader: Box::new(wrap(self.reader)), stored_bytes: self.stored_bytes }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

/// Appends `length` bytes. Returns false if the input ended first.
pub(crate) fn read_up_to(
    reader: &mut impl Read,
    buffer: &mut Vec<u8>,
    length: usize,
) -> io::Result<bool> {
    let mut filled = buffer.len();
    let wanted = filled + length;
    buffer.resize(wanted, 0);
    while filled < wanted {
        match reader.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    buffer.truncate(filled);
    Ok(filled == wanted)
}

/// Carries an explained error through `Read`, for [`InputFile::read_error`] to take out.
pub(crate) fn bad_data(error: Error) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error)
}

/// The `size` stored bytes of a file or of a member of it, unpacked to at most `ratio` times that.
pub(super) fn decompress(
    mut file: Box<dyn StoredBytes>,
    member: Option<&ZipMember>,
    size: u64,
    ratio: u32,
) -> io::Result<Stream> {
    file.seek(SeekFrom::Start(member.map_or(0, |member| member.start)))?;
    let stored_bytes = Arc::new(AtomicU64::new(0));
    let counted = Counted { inner: file.take(size), count: stored_bytes.clone() };
    let mut stream = Stream { reader: Box::new(counted), stored_bytes };
    if let Some(member) = member {
        stream = stream.through(|stored| member.unpack(stored));
    }
    for _ in 0..MAX_LAYERS {
        let stored = stream.stored_bytes.clone();
        stream = stream.through(|inner| RatioLimited { inner, stored, unpacked: 0, ratio });
        let magic = stream.peek(ZSTD.len())?;
        if magic.starts_with(GZIP) {
            stream = stream.through(flate2::read::MultiGzDecoder::new);
        } else if magic == ZSTD || is_skippable_zstd_frame(&magic) {
            stream.reader = Box::new(zstd::Decoder::new(stream.reader)?);
        } else {
            return Ok(stream);
        }
    }
    Err(bad_data(Error::new("it is compressed over and over", "unpack it first")))
}

/// Parallel zstd starts its files with one.
fn is_skippable_zstd_frame(magic: &[u8]) -> bool {
    matches!(magic, [0x50..=0x5f, 0x2a, 0x4d, 0x18])
}

pub(super) fn check_ratio(stored: u64, unpacked: u64, ratio: u32) -> Result<()> {
    if unpacked <= RATIO_FREE_BYTES.max(stored.saturating_mul(ratio.into())) {
        return Ok(());
    }
    Err(Error::new(
        format_args!("it unpacks to more than {ratio} times its size, the decompression limit"),
        "if it really is a log, give it as plain text or raise input.max_compression_ratio",
    ))
}

struct Counted<R> {
    inner: R,
    count: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct RatioLimited {
    inner: ByteReader,
    stored: Arc<AtomicU64>,
    unpacked: u64,
    ratio: u32,
}

impl Read for RatioLimited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.unpacked += length as u64;
        check_ratio(self.stored.load(Ordering::Relaxed), self.unpacked, self.ratio)
            .map_err(bad_data)?;
        Ok(length)
    }
}

/// Where a file lies in a zip archive, so that it can be streamed without the archive's index.
#[derive(Debug, Clone)]
pub(super) struct ZipMember {
    pub(super) start: u64,
    pub(super) is_deflated: bool,
    pub(super) checksum: u32,
}

impl ZipMember {
    pub(super) fn unpack(&self, stored: ByteReader) -> impl Read + Send + use<> {
        let content: ByteReader = if self.is_deflated {
            Box::new(flate2::read::DeflateDecoder::new(stored))
        } else {
            stored
        };
        Checked { inner: CrcReader::new(content), checksum: self.checksum }
    }
}

struct Checked {
    inner: CrcReader<ByteReader>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        if length == 0 && !buffer.is_empty() && self.inner.crc().sum() != self.checksum {
            return Err(bad_data(damaged_zip("its checksum is wrong")));
        }
        Ok(length)
    }
}

pub(super) fn damaged_zip(cause: impl std::fmt::Display) -> Error {
    Error::new(
        format_args!("the zip archive is cut off or damaged: {cause}"),
        "download or export it again",
    )
}
