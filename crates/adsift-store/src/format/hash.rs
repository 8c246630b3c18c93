//! Hashes that stores keep. They are part of the format: none may ever change.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use adsift_core::{Error, Result};
use adsift_table::{Texts, rows_of};
use foldhash::HashMap;
use polars::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_64_with_seed};

/// The kinds of id, so that user `7` is not device `7`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Id {
    /// A vendor's device id or an advertising id.
    Device = 1,
    /// A user id or an e-mail address.
    User = 2,
    Click = 3,
    Install = 4,
    Order = 5,
}

impl Id {
    /// Device ids and e-mail addresses are the same in either case.
    #[inline]
    pub(crate) fn key(self, id: &str) -> i64 {
        let folds_case = self == Self::Device || (self == Self::User && id.contains('@'));
        if folds_case && id.bytes().fold(false, |found, byte| found | byte.is_ascii_uppercase()) {
            return self.key(&id.to_ascii_lowercase());
        }
        xxh3_64_with_seed(id.as_bytes(), self as u64).cast_signed()
    }
}

/// An install's id means something only within its app.
pub(crate) fn install_key(app: Option<&str>, install_id: &str) -> i64 {
    let id = Id::Install.key(install_id).cast_unsigned();
    xxh3_64_with_seed(app.unwrap_or_default().as_bytes(), id).cast_signed()
}

/// Two hashes of each click: of the whole row, and of the row with its file's id in place of its app.
pub(crate) fn of_clicks(clicks: &DataFrame, content_id: &str) -> Result<Vec<[i64; 2]>> {
    const BUT_THE_APP: [&str; 10] = [
        "click_time",
        "click_id",
        "advertising_id",
        "publisher",
        "tracker",
        "site",
        "ip",
        "country",
        "user_agent",
        "referrer",
    ];
    let (rows, apps) = (of_columns(clicks, &BUT_THE_APP)?, of_columns(clicks, &["app_id"])?);
    let file = xxh3_64(content_id.as_bytes());
    let hashes = rows.into_iter().zip(apps).map(|(row, app)| {
        [app.cast_unsigned(), file]
            .map(|seed| xxh3_64_with_seed(&row.to_le_bytes(), seed).cast_signed())
    });
    Ok(hashes.collect())
}

/// A hash of each row's values in the named columns. Nulls add nothing, so a table can gain a
/// column without changing the hashes of the rows that lack it.
pub(crate) fn of_columns(frame: &DataFrame, names: &[&str]) -> Result<Vec<i64>> {
    let mut hashes = vec![0; frame.height()];
    for name in names {
        let column = frame.column(name)?;
        if column.null_count() == column.len() {
            continue;
        }
        let seed = xxh3_64(name.as_bytes());
        let hash = |value: &[u8]| xxh3_64_with_seed(value, seed).cast_signed();
        // A category is hashed by its text, since its code differs from run to run.
        if column.dtype().is_string() || column.dtype().is_categorical() {
            add(&mut hashes, Texts::of(column)?.map(|text| hash(text.as_bytes())));
            continue;
        }
        let column = column.to_physical_repr();
        match column.dtype() {
            DataType::Float64 => {
                add(
                    &mut hashes,
                    rows_of(column.f64()?).map(|value| Some(hash(&value?.to_le_bytes()))),
                );
            }
            _ => {
                let whole = column.strict_cast(&DataType::Int64)?;
                add(
                    &mut hashes,
                    rows_of(whole.i64()?).map(|value| Some(hash(&value?.to_le_bytes()))),
                );
            }
        }
    }
    Ok(hashes)
}

fn add(sums: &mut [i64], hashes: impl Iterator<Item = Option<i64>>) {
    hashes
        .enumerate()
        .for_each(|(row, hash)| sums[row] = sums[row].wrapping_add(hash.unwrap_or(0)));
}

/// A hash of each whole row. Identical rows are numbered, so that each keeps its own.
pub(crate) fn of_rows(frame: &DataFrame) -> Result<Vec<i64>> {
    let names: Vec<&str> = frame.columns().iter().map(|column| column.name().as_str()).collect();
    let mut hashes = of_columns(frame, &names)?;
    let mut repeats: HashMap<i64, i64> = HashMap::default();
    for hash in &mut hashes {
        let earlier = repeats.entry(*hash).or_default();
        *hash = hash.wrapping_add(*earlier);
        *earlier += 1;
    }
    Ok(hashes)
}

/// A file's length and its XXH3-128 checksum, as `xxhsum -H2` prints it.
pub(crate) fn of_file(path: &Path) -> Result<(u64, String)> {
    let read = || -> io::Result<_> {
        let mut file = BufReader::with_capacity(256 * 1024, File::open(path)?);
        let (mut bytes, mut checksum) = (0, Xxh3::new());
        loop {
            let block = file.fill_buf()?;
            let length = block.len();
            if length == 0 {
                return Ok((bytes, hexadecimal(&checksum)));
            }
            checksum.update(block);
            bytes += length as u64;
            file.consume(length);
        }
    };
    read().map_err(|error| Error::io(path, "read it", &error))
}

pub(crate) fn hexadecimal(checksum: &Xxh3) -> String {
    format!("{:032x}", checksum.digest128())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_category_hashes_as_its_text() {
        let sites = [Some("b"), None, Some("a"), Some("b")];
        let plain = df!("site" => sites).unwrap();
        let coded = adsift_table::category_column("site", sites.into_iter()).unwrap().into_frame();
        assert_eq!(of_rows(&coded).unwrap(), of_rows(&plain).unwrap());
    }
}
