//! The user's own things that a page cannot reach: folders, dropped files, preferences, secrets.

use std::collections::HashMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use base64::Engine;
use serde_json::Value;

use super::{Later, Studio};
use crate::api::{Folder, FolderEntry};
use crate::{Problem, Result, preferences};

/// Where each file that the browser has sent is, by name.
pub(super) type Uploads = HashMap<String, PathBuf>;

fn text(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

impl Studio {
    pub(crate) fn read_preference(&mut self, key: String) -> Result<Value> {
        preferences::read(&key)
    }

    pub(crate) fn write_preference(&mut self, key: String, value: Value) -> Result<()> {
        preferences::write(&key, value)
    }

    pub(crate) fn store_secret(&mut self, name: String, secret: String) -> Result<Later<()>> {
        Ok(Later::new(move || {
            Ok(tegel_fetch::SecretRef::store(&name, &secret).map(drop)?)
        }))
    }

    pub(crate) fn list_folder(&mut self, path: Option<String>) -> Result<Later<Folder>> {
        Ok(Later::new(move || {
            let asked = PathBuf::from(path.unwrap_or_else(|| ".".into()));
            let unreadable = |error| Problem::unreadable(&asked, &error);
            let folder = fs::canonicalize(&asked).map_err(unreadable)?;
            let mut entries: Vec<_> = (fs::read_dir(&folder).map_err(unreadable)?.flatten())
                .filter_map(|entry| {
                    let about = fs::metadata(entry.path()).ok()?;
                    let bytes = (!about.is_dir()).then_some(about.len() as f64);
                    Some(FolderEntry {
                        name: text(entry.file_name().as_ref()),
                        path: text(&entry.path()),
                        bytes,
                    })
                })
                .filter(|entry| !entry.name.starts_with('.'))
                .collect();
            entries.sort_by_cached_key(|entry| (entry.bytes.is_some(), entry.name.to_lowercase()));
            Ok(Folder {
                path: text(&folder),
                parent: folder.parent().map(text),
                entries,
            })
        }))
    }

    pub(crate) fn upload(&mut self, name: String, offset: f64, base64: String) -> Result<String> {
        let bytes = base64::engine::general_purpose::STANDARD
            .decode(base64)
            .map_err(Problem::new)?;
        if offset == 0.0 {
            let file = Path::new(&name)
                .file_name()
                .ok_or_else(|| Problem::new("the dropped file has no name"))?;
            let home = tegel_fetch::home().join("uploads");
            let folder = fs::create_dir_all(&home)
                .and_then(|()| tempfile::Builder::new().prefix("").tempdir_in(&home));
            let folder = folder
                .map_err(|error| Problem::unwritable(&home, &error))?
                .keep();
            self.uploads.insert(name.clone(), folder.join(file));
        }
        let follows =
            |path: &&PathBuf| fs::metadata(path).map_or(0, |file| file.len()) as f64 == offset;
        let path = (self.uploads.get(&name).filter(follows)).ok_or_else(|| {
            Problem::new("a part of the file went missing")
                .at(&name)
                .help("drop it again")
        })?;
        let file = fs::OpenOptions::new().create(true).append(true).open(path);
        file.and_then(|mut file| file.write_all(&bytes))
            .map_err(|error| Problem::unwritable(path, &error))?;
        Ok(text(path))
    }
}
