//! Exchanging two folders in one step, where the system can.

pub(crate) use system::{can_exchange, exchange};

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod system {
    use std::os::unix::fs::{MetadataExt, chown};
    use std::path::Path;
    use std::{env, fs, io};

    use rustix::fs::{Access, CWD, RenameFlags, access, renameat_with};

    /// False for a mount point, for a folder that it or its parent forbids changing, and for the
    /// working directory, where the user's shell would be left in a deleted folder.
    pub(crate) fn can_exchange(out: &Path) -> bool {
        let Some(parent) = out.parent() else { return false };
        let device = |path: &Path| fs::metadata(path).map(|found| found.dev()).ok();
        // A bind mount shares its parent's device, but Linux reports the crossing before it
        // looks for the file.
        let probe = fs::rename(out.join(".adsift-absent"), parent.join(".adsift-absent"));
        device(out) == device(parent)
            && !probe.is_err_and(|error| error.kind() == io::ErrorKind::CrossesDevices)
            && [parent, out].iter().all(|folder| access(*folder, Access::WRITE_OK).is_ok())
            && !env::current_dir().is_ok_and(|current| current.starts_with(out))
    }

    /// `out` keeps its owner and permissions.
    pub(crate) fn exchange(staged: &Path, out: &Path) -> io::Result<()> {
        let earlier = fs::metadata(out)?;
        chown(staged, Some(earlier.uid()), Some(earlier.gid()))?;
        fs::set_permissions(staged, earlier.permissions())?;
        Ok(renameat_with(CWD, staged, CWD, out, RenameFlags::EXCHANGE)?)
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod system {
    use std::io;
    use std::path::Path;

    pub(crate) fn can_exchange(_: &Path) -> bool {
        false
    }

    pub(crate) fn exchange(_: &Path, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
