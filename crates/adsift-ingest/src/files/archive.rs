//! Telling containers apart by their content, and opening zip archives.

use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use adsift_core::{Error, Result};
use flate2::CrcReader;
use zip::{CompressionMethod, ZipArchive};

use super::expand::{is_beside_the_data, is_hidden};
use super::stream::{Reader, bad_data};
use super::{InputFile, workbook};

const MAX_NESTING: usize = 3;
const TAR_MARK_AT: usize = 257;

/// Containers that are recognised only to be refused by name: first bytes, what it is, remedy.
const UNSUPPORTED: &[(&[u8], &str, &str)] = &[
    (b"\xd0\xcf\x11\xe0", "an .xls or password-protected workbook", "save it as .xlsx or CSV"),
    (b"BZh91AY", "compressed with bzip2", "unpack it, or use gzip, zstd or zip"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it, or use gzip, zstd or zip"),
    (b"7z\xbc\xaf", "a 7-Zip archive", "unpack it, or use gzip, zstd or zip"),
    (b"Rar!\x1a", "a RAR archive", "unpack it, or use gzip, zstd or zip"),
    (b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"),
];

/// Where a file lies in a zip archive, so that it can be streamed without the archive's index.
#[derive(Debug, Clone)]
pub(super) struct Member {
    pub(super) start: u64,
    is_deflated: bool,
    checksum: u32,
}

impl Member {
    pub(super) fn unpack(&self, stored: Reader) -> impl Read + Send + use<> {
        let content: Reader = if self.is_deflated {
            Box::new(flate2::read::DeflateDecoder::new(stored))
        } else {
            stored
        };
        Checked { inner: CrcReader::new(content), checksum: self.checksum }
    }
}

struct Checked {
    inner: CrcReader<Reader>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        if length == 0 && !buffer.is_empty() && self.inner.crc().sum() != self.checksum {
            return Err(bad_data(damaged("its checksum is wrong")));
        }
        Ok(length)
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(
        format_args!("the zip archive is cut off or damaged: {cause}"),
        "download or export it again",
    )
}

/// The tables in a file: itself, or what it contains.
pub(super) fn unpack(file: InputFile, nesting: usize) -> Result<Vec<InputFile>> {
    let head = file.open_bytes()?.peek(TAR_MARK_AT + 6).map_err(|e| file.read_error(&e))?;
    if let Some((_, what, remedy)) = UNSUPPORTED.iter().find(|(mark, ..)| head.starts_with(mark)) {
        return Err(file.error(format_args!("it is {what}, which adsift does not read"), remedy));
    }
    if matches!(head.get(TAR_MARK_AT..), Some(b"ustar\0" | b"ustar ")) && head.contains(&0) {
        return Err(file.error("it is a tar archive", "unpack it and give the folder"));
    }
    if head.starts_with(b"PAR1") {
        return Ok(vec![InputFile { is_parquet: true, ..file.seekable(&head)? }]);
    }
    if !head.starts_with(b"PK\x03\x04") && !head.starts_with(b"PK\x05\x06") {
        return Ok(vec![file]);
    }
    if nesting == MAX_NESTING {
        return Err(file.error("archives are nested too deeply", "unpack it first"));
    }
    unpack_zip(&file.seekable(&head)?, nesting)
}

fn unpack_zip(file: &InputFile, nesting: usize) -> Result<Vec<InputFile>> {
    let Contents { members, unpacked_bytes, is_workbook } = list_zip(file)?;
    file.check_ratio(unpacked_bytes)?;
    if is_workbook {
        return workbook::sheets(file, &members);
    }
    let mut files = Vec::new();
    for member in members {
        let inside = &member.name[file.name.len() + 1..];
        if !inside.split('/').any(|part| part != "." && is_hidden(part))
            && !is_beside_the_data(Path::new(inside))
        {
            files.extend(unpack(member, nesting + 1)?);
        }
    }
    if files.is_empty() {
        return Err(file.error("the archive holds no data file", "export it again"));
    }
    Ok(files)
}

struct Contents {
    members: Vec<InputFile>,
    unpacked_bytes: u64,
    is_workbook: bool,
}

fn list_zip(file: &InputFile) -> Result<Contents> {
    let failed = |error: zip::result::ZipError| damaged(error).in_file(&file.name);
    let mut archive = ZipArchive::new(BufReader::new(file.open_stored()?)).map_err(failed)?;
    let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
    let mut contents = Contents { members: Vec::new(), unpacked_bytes: 0, is_workbook };
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(failed)?;
        if entry.is_dir() {
            continue;
        }
        let mut member = file.inside(&entry.name().map_err(failed)?, index);
        let is_deflated = entry.compression() == CompressionMethod::Deflated;
        if entry.encrypted() || !(is_deflated || entry.compression() == CompressionMethod::Stored) {
            return Err(member.error(
                "it has a password, or is packed with a method other than deflate",
                "unpack the archive and give the folder",
            ));
        }
        let start = entry.data_start().ok_or_else(|| damaged("no data").in_file(&file.name))?;
        member.member = Some(Member { start, is_deflated, checksum: entry.crc32() });
        member.size = entry.compressed_size().min(file.size);
        contents.unpacked_bytes = contents.unpacked_bytes.saturating_add(entry.size());
        contents.members.push(member);
    }
    Ok(contents)
}

impl InputFile {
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
    fn seekable(self, content_head: &[u8]) -> Result<Self> {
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
}
