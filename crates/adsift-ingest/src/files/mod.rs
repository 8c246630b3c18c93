//! From paths to streams of text: folders, archives, compression and encodings.

mod archive;
mod encoding;
mod expand;
mod stream;
mod workbook;

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use adsift_core::{Error, Result};
use encoding_rs::Encoding;
use xxhash_rust::xxh3::Xxh3;

pub use expand::expand;
pub(crate) use expand::{expand_one, is_unfinished_delivery};
pub(crate) use stream::{Stream, bad_data, read_up_to};

/// One table's worth of input: a file, a member of a zip archive or a sheet of a workbook.
#[derive(Debug, Clone)]
pub struct InputFile {
    name: String,
    /// The same for every spelling of the file's path.
    key: String,
    /// The path that the user's file or archive has.
    path: PathBuf,
    /// Stands in for it, where it cannot be read twice or out of order.
    copy: Option<Arc<tempfile::TempPath>>,
    member: Option<archive::Member>,
    /// Bytes as stored.
    size: u64,
    is_parquet: bool,
    was_named: bool,
    is_sheet: bool,
    max_compression_ratio: u32,
    code_page: Option<&'static Encoding>,
    guessed_encoding: Arc<OnceLock<&'static Encoding>>,
}

impl InputFile {
    /// The path as given, followed by `!` and the member or sheet inside it.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_parquet(&self) -> bool {
        self.is_parquet
    }

    /// False for a file found in a folder, a glob or an archive.
    pub fn was_named(&self) -> bool {
        self.was_named
    }

    /// The content, decompressed, as UTF-8 without a byte-order mark.
    pub fn open_text(&self) -> Result<Box<dyn BufRead + Send>> {
        Ok(Box::new(encoding::Decoded::new(self.clone(), self.open_lines()?)))
    }

    /// Explains an error that a reader of this file returned.
    pub fn read_error(&self, error: &io::Error) -> Error {
        if let Some(explained) = error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
            return explained.clone().in_file(&self.name);
        }
        if error.raw_os_error().is_some() {
            return Error::io(&self.name, "read it", error);
        }
        self.error(
            format_args!("the compressed data is cut off or damaged ({error})"),
            "download or export the file again",
        )
    }

    pub(crate) fn error(
        &self,
        cause: impl std::fmt::Display,
        remedy: impl std::fmt::Display,
    ) -> Error {
        Error::new(cause, remedy).in_file(&self.name)
    }

    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn is_sheet(&self) -> bool {
        self.is_sheet
    }

    /// The file on disk that holds this one.
    pub(crate) fn stored_path(&self) -> &Path {
        self.copy.as_ref().map_or(&self.path, |copy| copy)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn open_stored(&self) -> Result<File> {
        File::open(self.stored_path()).map_err(|error| Error::io(&self.name, "open it", &error))
    }

    /// Names the stored bytes, whatever the file is called.
    ///
    /// A large file is sampled at its ends and at even steps, so that it is not read twice. The
    /// ends of gzip and Parquet files summarise all that lies between.
    pub(crate) fn fingerprint(&self) -> Result<String> {
        const SAMPLES: u64 = 256;
        const SAMPLE_BYTES: u64 = 64 * 1024;
        let mut file = self.open_stored()?;
        let start = self.member.as_ref().map_or(0, |member| member.start);
        let step = self.size.div_ceil(SAMPLES).max(SAMPLE_BYTES);
        let last = (step > SAMPLE_BYTES).then(|| self.size - SAMPLE_BYTES);
        let mut hasher = Xxh3::new();
        hasher.update(&self.size.to_le_bytes());
        let mut sample = Vec::new();
        for offset in (0..self.size).step_by(step as usize).chain(last) {
            sample.clear();
            let length = SAMPLE_BYTES.min(self.size - offset);
            file.seek(SeekFrom::Start(start + offset))
                .and_then(|_| (&file).take(length).read_to_end(&mut sample))
                .map_err(|error| self.read_error(&error))?;
            hasher.update(&sample);
        }
        Ok(format!("{:032x}", hasher.digest128()))
    }

    /// A hash of everything in the file, the same under any compression.
    pub(crate) fn content_hash(&self) -> Result<u128> {
        let mut stream = if self.is_parquet { self.open_bytes()? } else { self.open_lines()? };
        let (mut hasher, mut buffer) = (Xxh3::new(), vec![0; 256 * 1024]);
        loop {
            match stream.read(&mut buffer).map_err(|error| self.read_error(&error))? {
                0 => return Ok(hasher.digest128()),
                length => hasher.update(&buffer[..length]),
            }
        }
    }
}
