//! Telling a bucket's address from a path on disk.

use std::path::Path;

use adsift_core::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cloud {
    Amazon,
    Google,
    Azure,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Address<'a> {
    pub(crate) cloud: Cloud,
    /// As in `s3://logs`.
    pub(crate) root: &'a str,
    pub(crate) bucket: &'a str,
    /// With no slash at either end.
    pub(crate) key: &'a str,
}

impl<'a> Address<'a> {
    pub(crate) fn of(path: &'a Path) -> Option<Self> {
        let text = path.to_str()?;
        let (scheme, rest) = text.split_once("://")?;
        let cloud = match scheme {
            "s3" => Cloud::Amazon,
            "gs" => Cloud::Google,
            "az" => Cloud::Azure,
            _ => return None,
        };
        let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
        let root = &text[..text.len() - rest.len() + bucket.len()];
        Some(Self { cloud, root, bucket, key: key.trim_matches('/') })
    }
}

/// Whether the path begins with `s3://`, `gs://` or `az://`.
pub fn is_address(path: &Path) -> bool {
    Address::of(path).is_some()
}

/// Refuses an address for something, such as "a store", that only a file system can hold.
pub fn require_disk(path: &Path, what: &str) -> Result<()> {
    if !is_address(path) {
        return Ok(());
    }
    let cause = format_args!("{what} must be on a file system, and this is a bucket's address");
    Err(Error::new(cause, "give a folder on a local or mounted disk").in_file(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_has_a_bucket_and_a_key() {
        let wanted =
            Address { cloud: Cloud::Google, root: "gs://logs", bucket: "logs", key: "t=a/dt=b" };
        assert_eq!(Address::of(Path::new("gs://logs/t=a/dt=b/")), Some(wanted));
        assert_eq!(Address::of(Path::new("az://logs")).unwrap().key, "");
        assert!(!is_address(Path::new("s3/logs")) && !is_address(Path::new("./s3://logs")));
    }
}
