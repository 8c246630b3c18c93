use std::fs;
use std::path::Path;

use adsift_core::{Error, Result};

use crate::disk;
use crate::disk_folder::{READY, WORK_SUFFIX};
use crate::listing::{FolderListing, LISTING_FILE};
use crate::staged_folder::StagedFolder;

fn write(root: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

fn publish(out: &Path, files: &[(&str, &str)]) -> Result<()> {
    let staged = StagedFolder::begin(out)?;
    write(staged.path(), files);
    staged.commit()
}

/// Every file but the listing, as `name=text`.
fn contents(root: &Path) -> Vec<String> {
    let names = FolderListing::of_contents(root).unwrap().files.into_iter();
    let names = names.filter(|name| !name.ends_with(LISTING_FILE));
    names.map(|name| format!("{name}={}", fs::read_to_string(root.join(&name)).unwrap())).collect()
}

#[test]
fn a_commit_replaces_the_earlier_files_and_leaves_nothing_beside_them() {
    let root = tempfile::tempdir().unwrap();
    let out = root.path().join("new/out");
    publish(&out, &[("a", "1"), ("claims/old", "1")]).unwrap();
    publish(&out, &[("a", "2"), ("b", "2")]).unwrap();
    assert_eq!(contents(root.path()), ["new/out/a=2", "new/out/b=2"]);
    assert_eq!(disk::names_in(&root.path().join("new")).unwrap(), ["out"]);
}

#[test]
fn without_a_commit_nothing_changes() {
    let root = tempfile::tempdir().unwrap();
    let out = root.path().join("out");
    write(StagedFolder::begin(&out).unwrap().path(), &[("a", "0")]);
    assert!(disk::names_in(root.path()).unwrap().is_empty());

    publish(&out, &[("a", "1")]).unwrap();
    let staged = StagedFolder::begin(&out).unwrap();
    write(staged.path(), &[("a", "2")]);
    staged.commit_after(|| Err(Error::internal("the store failed"))).unwrap_err();
    assert_eq!(contents(root.path()), ["out/a=1"]);
}

#[test]
fn the_users_files_stay_even_if_added_during_the_run() {
    let root = tempfile::tempdir().unwrap();
    let out = root.path().join("out");
    publish(&out, &[("a", "1"), ("claims/old", "1"), ("lists/old", "1")]).unwrap();
    let staged = StagedFolder::begin(&out).unwrap();
    write(staged.path(), &[("a", "2")]);
    write(&out, &[("claims/notes", "mine")]);
    staged.commit().unwrap();
    assert_eq!(contents(root.path()), ["out/a=2", "out/claims/notes=mine"]);
    assert!(!out.join("lists").exists());

    publish(&out, &[("claims/new", "3")]).unwrap();
    assert_eq!(contents(root.path()), ["out/claims/new=3", "out/claims/notes=mine"]);
}

#[test]
fn a_users_file_with_a_needed_name_is_refused() {
    for name in ["a", "claims", "a/inner"] {
        let out = tempfile::tempdir().unwrap();
        write(out.path(), &[(name, "mine")]);
        let error = publish(out.path(), &[("a", "1"), ("claims/b", "1")]).unwrap_err();
        assert!(error.cause().contains("adsift did not write"), "{error}");
        assert_eq!(contents(out.path()), [format!("{name}=mine")]);
    }
}

#[test]
fn a_second_run_is_refused_wherever_the_first_works() {
    let root = tempfile::tempdir().unwrap();
    let out = root.path().join("out");
    for _ in ["beside", "inside"] {
        let _first = StagedFolder::begin(&out).unwrap();
        write(&out, &[("notes", "mine")]);
        assert!(StagedFolder::begin(&out).unwrap_err().cause().contains("another run"));
    }
}

#[test]
fn the_next_run_finishes_an_interrupted_move_and_discards_a_draft() {
    let root = tempfile::tempdir().unwrap();
    let out = root.path().join("out");
    publish(&out, &[("a", "1"), ("c", "1"), ("stale", "1")]).unwrap();
    let ready = out.join(WORK_SUFFIX).join(READY);
    write(&ready, &[("a", "2"), ("b", "2"), ("c", "2")]);
    FolderListing::of_contents(&ready).unwrap().record_in(&ready).unwrap();
    for name in ["a", "b"] {
        fs::rename(ready.join(name), out.join(name)).unwrap();
    }
    write(root.path(), &[(".out.adsift-work/draft/a", "half")]);

    drop(StagedFolder::begin(&out).unwrap());

    assert_eq!(contents(root.path()), ["out/a=2", "out/b=2", "out/c=2"]);
}

#[test]
fn a_listing_cannot_reach_outside_its_folder() {
    let root = tempfile::tempdir().unwrap();
    let listing = r#"{"folders": [], "files": ["../kept"]}"#;
    write(root.path(), &[("kept", "mine"), ("out/notes", "mine"), ("out/.adsift-files", listing)]);
    publish(&root.path().join("out"), &[("a", "1")]).unwrap();
    assert_eq!(contents(root.path()), ["kept=mine", "out/a=1", "out/notes=mine"]);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_a_private_folder_stays_private() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let root = tempfile::tempdir().unwrap();
    let (real, link) = (root.path().join("real"), root.path().join("link"));
    fs::create_dir(&real).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o700)).unwrap();
    symlink(&real, &link).unwrap();

    publish(&link, &[("a", "1")]).unwrap();

    assert!(link.is_symlink());
    assert_eq!(contents(&real), ["a=1"]);
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o700);
}
