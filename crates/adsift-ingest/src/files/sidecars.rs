//! What lies beside logs in a folder or an archive, and is never one.

use std::path::Path;

/// Written beside a delivery's data files once they are all there.
pub(crate) const COMPLETION_MARKER: &str = "_SUCCESS";

/// What lies beside logs in a folder and is never one.
const OTHER_ENDINGS: &[&str] = &[
    "asc", "avsc", "done", "metadata", "ok", "schema", "sha512", "sig", "success", "crc", "doc",
    "docx", "html", "ini", "jpeg", "jpg", "md", "md5", "pdf", "png", "py", "sh", "sha1", "sha256",
    "sql", "toml", "yaml", "yml",
];

const OTHER_STEMS: &[&str] = &[
    "_schema",
    "checksums",
    "license",
    "md5sums",
    "metadata",
    "schema",
    "readme",
    "sha256sums",
    "thumbs",
];

/// Also Spark's work folders, macOS's resource forks and Excel's lock files.
pub(super) fn is_hidden(name: &str) -> bool {
    let markers = [
        "_temporary",
        "_delta_log",
        "_spark_metadata",
        "_symlink_format_manifest",
        "__MACOSX",
        COMPLETION_MARKER,
    ];
    let prefixes = [".", "~$", "_started_", "_committed_", "_metadata", "_common_metadata"];
    markers.contains(&name) || prefixes.iter().any(|prefix| name.starts_with(prefix))
}

pub(crate) fn is_sidecar(path: &Path) -> bool {
    let lower = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_ascii_lowercase();
    let (ending, stem) = (lower(path.extension()), lower(path.file_stem()));
    is_hidden(&path.file_name().unwrap_or_default().to_string_lossy())
        // Athena and Redshift put the query's id or the files' prefix before it.
        || stem.as_encoded_bytes().ends_with(b"manifest")
        || ending == "manifest"
        // Hadoop's stand-in for a folder in a bucket.
        || stem.as_encoded_bytes().ends_with(b"_$folder$")
        || stem == "_success"
        || OTHER_ENDINGS.iter().any(|&other| ending == other)
        || OTHER_STEMS.iter().any(|&other| stem == other)
}
