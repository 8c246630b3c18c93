//! A bucket as a tree of folders, each listed once.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use adsift_core::{Error, Result};
use futures_util::TryStreamExt;
use object_store::buffered::BufWriter;
use object_store::path::Path as Key;
use object_store::{Attribute, Attributes, ObjectMeta, ObjectStore, ObjectStoreExt};
use tokio::io::AsyncWriteExt;

use crate::address::Address;
use crate::client::Client;
use crate::object::Object;

const UPLOAD_PART_BYTES: usize = 8 << 20;

/// What lies directly in a folder, by name.
#[derive(Debug, Default)]
pub struct Folder {
    pub objects: BTreeMap<String, Object>,
    pub folders: BTreeSet<String>,
}

/// Its methods take whole addresses. What it has listed, it does not ask for again.
#[derive(Debug, Clone)]
pub struct Bucket {
    client: Arc<Client>,
    listed: Arc<Mutex<HashMap<String, Arc<Folder>>>>,
}

fn key_text(path: &Path) -> &str {
    Address::of(path).map_or("", |address| address.key)
}

fn key_of(path: &Path) -> Result<Key> {
    Key::parse(key_text(path)).map_err(|error| Error::new(error, "check the address").in_file(path))
}

fn parent_and_name(key: &str) -> (&str, &str) {
    key.rsplit_once('/').unwrap_or(("", key))
}

/// A console makes a folder by writing an empty object of that name.
fn stands_for_a_folder(object: &ObjectMeta) -> bool {
    let name = object.location.filename().unwrap_or_default();
    object.size == 0 && !name.contains('.') && !name.starts_with('_')
}

impl Bucket {
    /// `None` for a path on disk.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        let client = Address::of(path).map(|address| Client::shared(&address)).transpose();
        let client = client.map_err(|error| error.in_file(path))?;
        Ok(client.map(|client| Self { client, listed: Arc::default() }))
    }

    fn listed(&self) -> MutexGuard<'_, HashMap<String, Arc<Folder>>> {
        self.listed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn root(&self) -> &str {
        &self.client.root
    }

    pub fn object(&self, path: &Path) -> Result<Option<Object>> {
        let (key, client) = (key_of(path)?, &self.client);
        let (parent, name) = parent_and_name(key.as_ref());
        if name.is_empty() {
            return Ok(None);
        } else if let Some(folder) = self.listed().get(parent) {
            return Ok(folder.objects.get(name).cloned());
        }
        match client.wait(client.store.head(&key)) {
            Ok(found) if !stands_for_a_folder(&found) => {
                Ok(Some(Object::new(client.clone(), found)))
            }
            Ok(_) | Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(client.failure(key.as_ref(), "open it", &error)),
        }
    }

    /// A folder that does not exist is an empty one.
    pub fn folder(&self, path: &Path) -> Result<Arc<Folder>> {
        let (key, client) = (key_of(path)?, &self.client);
        let (parent, name) = parent_and_name(key.as_ref());
        let known = {
            let listed = self.listed();
            let is_absent = listed.get(parent).is_some_and(|above| !above.folders.contains(name));
            listed.get(key.as_ref()).cloned().or(is_absent.then(Arc::default))
        };
        if let Some(known) = known {
            return Ok(known);
        }
        let listing = client.wait(client.store.list_with_delimiter(Some(&key)));
        let listing = listing.map_err(|error| client.failure(key.as_ref(), "list it", &error))?;
        let mut folder = Folder::default();
        folder
            .folders
            .extend(listing.common_prefixes.iter().filter_map(Key::filename).map(String::from));
        for object in listing.objects.into_iter().filter(|object| object.location != key) {
            self.add(&mut folder, object);
        }
        let folder = Arc::new(folder);
        self.listed().insert(key.into(), folder.clone());
        Ok(folder)
    }

    fn add(&self, folder: &mut Folder, object: ObjectMeta) {
        if !stands_for_a_folder(&object) {
            let name = object.location.filename().unwrap_or_default().to_owned();
            folder.objects.insert(name, Object::new(self.client.clone(), object));
        }
    }

    /// Every object at any depth under the folder, from one listing.
    pub fn objects_under(&self, path: &Path) -> Result<Vec<PathBuf>> {
        let (top, client) = (key_of(path)?, &self.client);
        let objects: Vec<ObjectMeta> = client
            .wait(client.store.list(Some(&top)).try_collect())
            .map_err(|error| client.failure(top.as_ref(), "list it", &error))?;
        let (mut folders, mut paths) = (HashMap::<String, Folder>::new(), Vec::new());
        for object in objects
            .into_iter()
            .filter(|object| object.location != top && !stands_for_a_folder(object))
        {
            let key = object.location.to_string();
            paths.push(PathBuf::from(client.address(&key)));
            let mut place = parent_and_name(&key).0;
            self.add(folders.entry(place.to_owned()).or_default(), object);
            while place.len() > top.as_ref().len() {
                let (parent, name) = parent_and_name(place);
                folders.entry(parent.to_owned()).or_default().folders.insert(name.to_owned());
                place = parent;
            }
        }
        self.listed().extend(folders.into_iter().map(|(key, folder)| (key, Arc::new(folder))));
        paths.sort();
        Ok(paths)
    }

    /// The object appears whole or not at all.
    pub fn upload(&self, from: &Path, to: &Path) -> Result<()> {
        let (key, client) = (key_of(to)?, &self.client);
        let unreadable = |error| Error::io(from, "read it", &error);
        let failed = |error| client.failure(key.as_ref(), "write it", &error);
        let mut file = File::open(from).map_err(unreadable)?;
        let mut attributes = Attributes::new();
        if key.extension() == Some("html") {
            // So that a browser shows the page.
            attributes.insert(Attribute::ContentType, "text/html; charset=utf-8".into());
        }
        let mut writer =
            BufWriter::with_capacity(client.store.clone(), key.clone(), UPLOAD_PART_BYTES)
                .with_max_concurrency(2)
                .with_attributes(attributes);
        client.wait(async {
            loop {
                let mut part = Vec::new();
                let read = (&mut file).take(UPLOAD_PART_BYTES as u64).read_to_end(&mut part);
                if read.map_err(unreadable)? == 0 {
                    let generic = |error| object_store::Error::Generic {
                        store: "upload",
                        source: Box::new(error),
                    };
                    return writer.shutdown().await.map_err(generic).map_err(failed);
                } else if let Err(error) = writer.put(part.into()).await {
                    // The first error is the one to report.
                    let _ = writer.abort().await;
                    return Err(failed(error));
                }
            }
        })
    }

    pub fn remove(&self, path: &Path) -> Result<()> {
        let (key, client) = (key_of(path)?, &self.client);
        match client.wait(client.store.delete(&key)) {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
            Err(error) => Err(client.failure(key.as_ref(), "remove it", &error)),
        }
    }
}
