//! Telling containers apart by their content, and opening zip archives.

use std::io::BufReader;
use std::path::Path;

use adsift_core::Result;
use zip::{CompressionMethod, ZipArchive};

use super::file::InputFile;
use super::sidecars::{is_hidden, is_sidecar};
use super::stream::{ZipMember, damaged_zip};
use super::workbook::sheets_of;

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

/// The tables in a file: itself, or what it contains.
pub(super) fn unpack(file: InputFile, nesting: usize) -> Result<Vec<InputFile>> {
    let head = file.peek(TAR_MARK_AT + 6)?;
    if let Some((_, what, remedy)) = UNSUPPORTED.iter().find(|(mark, ..)| head.starts_with(mark)) {
        return Err(file.error(format_args!("it is {what}, which adsift does not read"), remedy));
    }
    if matches!(head.get(TAR_MARK_AT..), Some(b"ustar\0" | b"ustar ")) && head.contains(&0) {
        return Err(file.error("it is a tar archive", "unpack it and give the folder"));
    }
    if head.starts_with(b"PAR1") {
        let mut file = file.seekable(&head)?;
        file.is_parquet = true;
        return Ok(vec![file]);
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
    let ZipContents { members, unpacked_bytes, is_workbook } = list_zip(file)?;
    file.check_ratio(unpacked_bytes)?;
    if is_workbook {
        return sheets_of(file, &members);
    }
    let mut files = Vec::new();
    for member in members {
        let inside = &member.name[file.name.len() + 1..];
        if inside.contains("_delta_log/") && !inside.contains(&"0".repeat(20)) {
            let cause = "it holds a Delta table that was changed, whose log must be followed";
            return Err(file.error(cause, "unpack it and give the folder"));
        }
        if !inside.split('/').any(|part| part != "." && is_hidden(part))
            && !is_sidecar(Path::new(inside))
        {
            files.extend(unpack(member, nesting + 1)?);
        }
    }
    if files.is_empty() {
        return Err(file.error("the archive holds no data file", "export it again"));
    }
    Ok(files)
}

struct ZipContents {
    members: Vec<InputFile>,
    unpacked_bytes: u64,
    is_workbook: bool,
}

fn list_zip(file: &InputFile) -> Result<ZipContents> {
    let failed = |error: zip::result::ZipError| damaged_zip(error).in_file(&file.name);
    let mut archive = ZipArchive::new(BufReader::new(file.open_stored()?)).map_err(failed)?;
    let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
    let mut contents = ZipContents { members: Vec::new(), unpacked_bytes: 0, is_workbook };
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
        let start = entry.data_start().ok_or_else(|| damaged_zip("no data").in_file(&file.name))?;
        member.member = Some(ZipMember { start, is_deflated, checksum: entry.crc32() });
        member.size = entry.compressed_size().min(file.size);
        contents.unpacked_bytes = contents.unpacked_bytes.saturating_add(entry.size());
        contents.members.push(member);
    }
    Ok(contents)
}
