//! One input file, and the ways to read it.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufRead, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use adsift_bucket::{Object, ObjectReader};
use adsift_core::{Error, Result};
use encoding_rs::{Encoding, UTF_8};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::encoding::{Decoded, as_lines, guess_encoding};
use super::storage::{Storage, StoredBytes};
use super::stream::{Stream, ZipMember, check_ratio, decompress};
use crate::options::InputSettings;

/// One table's worth of input: a file, a member of a zip archive or a sheet of a workbook.
#[derive(Debug, Clone)]
pub struct InputFile {
    pub(super) name: String,
    /// The same for every spelling of the file's path.
    key: String,
    /// The path that the user's file or archive has.
    path: PathBuf,
    storage: Storage,
    object: Option<Object>,
    /// Stands in for it, where it cannot be read twice or out of order.
    copy: Option<Arc<tempfile::TempPath>>,
    pub(super) member: Option<ZipMember>,
    /// Bytes as stored.
    pub(super) size: u64,
    pub(super) is_parquet: bool,
    pub(super) was_named: bool,
    pub(super) is_sheet: bool,
    max_compression_ratio: u32,
    code_page: Option<&'static Encoding>,
    guessed_encoding: Arc<OnceLock<&'static Encoding>>,
}

impl InputFile {
    pub(super) fn open(
        storage: &Storage,
        path: &Path,
        was_named: bool,
        settings: &InputSettings,
    ) -> Result<Self> {
        let (name, object) = (path.display().to_string(), storage.object(path)?);
        let file = Self {
            key: name.clone(),
            name,
            path: path.to_owned(),
            storage: storage.clone(),
            size: object.as_ref().map_or(0, Object::size),
            object,
            copy: None,
            member: None,
            is_parquet: false,
            was_named,
            is_sheet: false,
            max_compression_ratio: settings.max_compression_ratio,
            code_page: settings.code_page()?,
            guessed_encoding: Arc::default(),
        };
        if storage.is_bucket() { Ok(file) } else { file.on_disk(path) }
    }

    fn on_disk(self, path: &Path) -> Result<Self> {
        let failed = |error: io::Error| Error::io(path, "open it", &error);
        let metadata = fs::metadata(path).map_err(failed)?;
        let key = fs::canonicalize(path).as_deref().unwrap_or(path).display().to_string();
        let file = Self { key, size: metadata.len(), ..self };
        if metadata.is_file() {
            return Ok(file);
        }
        // A pipe can be read only once.
        let mut pipe = File::open(path).map_err(failed)?;
        file.copied(|copy| io::copy(&mut pipe, copy).map(drop))
    }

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
        let file = self.clone();
        let decode = move |bytes: &[u8]| file.decode(bytes).into_owned();
        Ok(Box::new(Decoded::new(decode, self.open_lines()?)))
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

    /// The content, decompressed and not decoded.
    pub fn open_bytes(&self) -> Result<impl Read + Send + use<>> {
        self.stream()
    }

    /// The first bytes of [`Self::open_bytes`].
    pub fn peek(&self, length: usize) -> Result<Vec<u8>> {
        self.stream()?.peek(length).map_err(|error| self.read_error(&error))
    }

    fn stream(&self) -> Result<Stream> {
        decompress(self.open_stored()?, self.member.as_ref(), self.size, self.max_compression_ratio)
            .map_err(|error| self.read_error(&error))
    }

    /// Refuses content that has grown past the decompression limit.
    pub(crate) fn check_ratio(&self, unpacked: u64) -> Result<()> {
        check_ratio(self.size, unpacked, self.max_compression_ratio)
            .map_err(|error| error.in_file(&self.name))
    }

    /// The content in an encoding that extends ASCII, so that it can be cut up before decoding.
    pub(crate) fn open_lines(&self) -> Result<Stream> {
        as_lines(self.stream()?).map_err(|error| self.read_error(&error))
    }

    /// Decodes a piece of [`Self::open_lines`] that ends at an ASCII character.
    pub(crate) fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        if let Some(text) = UTF_8.decode_without_bom_handling_and_without_replacement(bytes) {
            return text;
        }
        let guess = || {
            *self.guessed_encoding.get_or_init(|| self.open_lines().map_or(UTF_8, guess_encoding))
        };
        self.code_page.unwrap_or_else(guess).decode_without_bom_handling(bytes).0
    }

    /// What the user should know about the text decoded so far.
    pub(crate) fn encoding_warning(&self) -> Option<String> {
        let encoding = *self.guessed_encoding.get()?;
        Some(if encoding == UTF_8 {
            "some bytes are not valid UTF-8 and were read as \u{fffd}".to_owned()
        } else {
            let name = encoding.name();
            format!("not UTF-8, so read as {name}; if names look wrong, set input.encoding")
        })
    }

    pub(super) fn inside(&self, name: &str, index: usize) -> Self {
        Self {
            name: format!("{}!{name}", self.name),
            key: format!("{}!{index}", self.key),
            was_named: false,
            guessed_encoding: Arc::default(),
            ..self.clone()
        }
    }

    /// Parquet and zip are read from their ends, so a compressed one is unpacked to disk first.
    pub(super) fn seekable(self, content_head: &[u8]) -> Result<Self> {
        let mut stored_head = [0; 4];
        let is_plain = self.member.is_none()
            && self.open_stored()?.read_exact(&mut stored_head).is_ok()
            && content_head.starts_with(&stored_head);
        if is_plain {
            return Ok(self);
        }
        let mut content = self.open_bytes()?;
        self.copied(|copy| io::copy(&mut content, copy).map(drop))
    }

    /// This file with its content in a temporary file, which `write` fills.
    pub(super) fn copied(
        self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let unwritable = |error| Error::io(std::env::temp_dir(), "write a temporary file", &error);
        let mut copy = BufWriter::new(tempfile::NamedTempFile::new().map_err(unwritable)?);
        write(&mut copy).map_err(|error| match error.kind() {
            io::ErrorKind::StorageFull => unwritable(error),
            _ => self.read_error(&error),
        })?;
        let copy = copy.into_inner().map_err(|error| unwritable(error.into_error()))?;
        let size = copy.as_file().metadata().map_err(unwritable)?.len();
        Ok(Self { copy: Some(Arc::new(copy.into_temp_path())), member: None, size, ..self })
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

    /// Gives `read` a file on disk with the stored bytes.
    pub(crate) fn read_from_disk<T>(&self, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        if self.stored_object().is_none() {
            return read(self.local_path());
        }
        let mut stored = self.open_stored()?;
        read(self.clone().copied(|copy| io::copy(&mut stored, copy).map(drop))?.local_path())
    }

    fn local_path(&self) -> &Path {
        self.copy.as_ref().map_or(&self.path, |copy| copy)
    }

    /// The object that the stored bytes are read from, unless they are on disk.
    pub(crate) fn stored_object(&self) -> Option<&Object> {
        self.object.as_ref().filter(|_| self.copy.is_none())
    }

    pub(crate) fn storage(&self) -> &Storage {
        &self.storage
    }

    /// The size of [`Self::path`].
    pub(crate) fn path_size(&self) -> Result<u64> {
        let on_disk = || fs::metadata(&self.path).map(|metadata| metadata.len());
        let size = self.object.as_ref().map_or_else(on_disk, |object| Ok(object.size()));
        size.map_err(|error| Error::io(&self.path, "open it", &error))
    }

    /// The user's file, or the archive that holds this one.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn open_stored(&self) -> Result<Box<dyn StoredBytes>> {
        Ok(match self.stored_object() {
            Some(object) => Box::new(ObjectReader::at(object.clone(), 0)),
            None => Box::new(self.open_local()?),
        })
    }

    pub(crate) fn open_local(&self) -> Result<File> {
        File::open(self.local_path()).map_err(|error| Error::io(&self.name, "open it", &error))
    }

    /// Names the stored bytes, whatever the file is called.
    ///
    /// A large file is sampled at its ends and at even steps, so that it is not read twice. The
    /// ends of gzip and Parquet files summarise all that lies between. A bucket names the bytes itself.
    pub(crate) fn fingerprint(&self) -> Result<String> {
        const SAMPLES: u64 = 256;
        const SAMPLE_BYTES: u64 = 64 * 1024;
        let mut file = self.open_stored()?;
        let start = self.member.as_ref().map_or(0, |member| member.start);
        if let Some(tag) = self.stored_object().and_then(Object::tag) {
            return Ok(format!(
                "{:032x}",
                xxh3_128(format!("{tag} {start} {}", self.size).as_bytes())
            ));
        }
        let step = self.size.div_ceil(SAMPLES).max(SAMPLE_BYTES);
        let last = (step > SAMPLE_BYTES).then(|| self.size - SAMPLE_BYTES);
        let mut hasher = Xxh3::new();
        hasher.update(&self.size.to_le_bytes());
        let mut sample = Vec::new();
        for offset in (0..self.size).step_by(step as usize).chain(last) {
            sample.clear();
            let length = SAMPLE_BYTES.min(self.size - offset);
            file.seek(SeekFrom::Start(start + offset))
                .and_then(|_| (&mut file).take(length).read_to_end(&mut sample))
                .map_err(|error| self.read_error(&error))?;
            hasher.update(&sample);
        }
        Ok(format!("{:032x}", hasher.digest128()))
    }

    /// A hash of everything in the file, the same under any compression.
    pub(crate) fn content_hash(&self) -> Result<u128> {
        let mut stream = if self.is_parquet { self.stream()? } else { self.open_lines()? };
        let (mut hasher, mut buffer) = (Xxh3::new(), vec![0; 256 * 1024]);
        loop {
            match stream.read(&mut buffer).map_err(|error| self.read_error(&error))? {
                0 => return Ok(hasher.digest128()),
                length => hasher.update(&buffer[..length]),
            }
        }
    }
}
