//! The folder of imports: each made once, shared while in use, and dropped when long unused.

use std::{
    any::Any,
    collections::HashMap,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::{Arc, Weak},
    time::{Duration, SystemTime},
};

use parking_lot::Mutex;
use tegel_tiler::{Import, Importer, Origin, Progress, Recipe};

use crate::{SourceError, data::Data, seal::Seal};

/// Beyond this many bytes, the imports that were opened longest ago are removed.
const CAPACITY: u64 = 16 << 30;
/// A file this young could change again without its time stamp showing it.
const SETTLED: Duration = Duration::from_secs(2);
/// A staging folder this old was left by a killed process.
const ABANDONED: Duration = Duration::from_hours(24);

const SEALS: &str = "seals";

pub(crate) type Key = blake3::Hash;

/// An import of any kind, while it is in use.
type Slot = Option<Weak<dyn Any + Send + Sync>>;

pub(crate) struct Imports {
    folder: PathBuf,
    open: Mutex<HashMap<Key, Arc<Mutex<Slot>>>>,
}

impl Imports {
    pub fn new(cache: &Path) -> Self {
        Self {
            folder: cache.join("imports"),
            open: Mutex::default(),
        }
    }

    /// A folder beside the imports that goes when it is dropped, or else once it is abandoned.
    pub fn scratch_folder(&self) -> io::Result<tempfile::TempDir> {
        fs::create_dir_all(&self.folder)?;
        tempfile::TempDir::with_prefix_in("staging-", &self.folder)
    }

    /// All that an import depends on. `reader` names the format's reader and its version.
    pub fn key(reader: &str, content: &[u8], recipe: &Recipe) -> Key {
        let settings = format!(
            "{:?}",
            (Import::FORMAT, reader, &recipe.crs, recipe.height_ref)
        );
        blake3::Hasher::new()
            .update(settings.as_bytes())
            .update(content)
            .finalize()
    }

    /// The hash of `data`. That of a file is remembered, and holds while its [`stamp`] does.
    pub fn content_hash(&self, data: &Data, progress: &Progress) -> Result<[u8; 32], SourceError> {
        let Data::File(path) = data else {
            return data.hash(progress);
        };
        let name = blake3::hash(fs::canonicalize(path)?.as_os_str().as_encoded_bytes());
        let (note, before) = (
            self.folder.join("stamps").join(name.to_hex().as_str()),
            stamp(data)?,
        );
        if let Ok(noted) = fs::read(&note)
            && let Some(Ok(hash)) = noted
                .strip_prefix(before.as_bytes())
                .map(<[u8; 32]>::try_from)
        {
            return Ok(hash);
        }
        let settled = age(path).is_some_and(|age| age > SETTLED);
        let hash = data.hash(progress)?;
        if settled && stamp(data)? == before {
            // Without the note, the file is merely hashed again next time.
            let _ = fs::create_dir_all(self.folder.join("stamps"))
                .and_then(|()| fs::write(note, [before.as_bytes(), &hash].concat()));
        }
        Ok(hash)
    }

    /// The import under `key`; `read` makes it if nobody has.
    pub fn get(
        &self,
        key: Key,
        memory: usize,
        progress: &Progress,
        read: impl FnOnce(&mut Importer) -> Result<Origin, SourceError>,
    ) -> Result<Arc<Import>, SourceError> {
        let open = |folder: &Path| Some(Import::open(folder).ok()?.within(memory));
        self.get_with(key, progress, open, |folder| {
            // The other half is for the reader: its indices, its vertices and a DEM's blocks.
            let mut importer = Importer::new(folder, memory / 2)?;
            let origin = read(&mut importer)?;
            Ok(importer.finish(origin, progress)?.within(memory))
        })
    }

    /// An import of any kind: the one in use, else what `open` finds in its folder, else what
    /// `make` puts there. `make` works in a `staging-*` folder beside it, and renames that.
    pub fn get_with<T: Any + Send + Sync>(
        &self,
        key: Key,
        progress: &Progress,
        open: impl FnOnce(&Path) -> Option<T>,
        make: impl FnOnce(&Path) -> Result<T, SourceError>,
    ) -> Result<Arc<T>, SourceError> {
        let slot = self.open.lock().entry(key).or_default().clone();
        let mut slot = loop {
            progress.advance(0)?;
            if let Some(slot) = slot.try_lock_for(Duration::from_millis(50)) {
                break slot;
            }
        };
        if let Some(Ok(import)) = slot.as_ref().and_then(Weak::upgrade).map(Arc::downcast) {
            return Ok(import);
        }
        let name = &key.to_hex()[..32];
        let (folder, seal) = (self.folder.join(name), self.folder.join(SEALS).join(name));
        let mut held = Seal::take(&seal, progress)?;
        if let Some(held) = &mut held
            && !held.holds(&folder, progress)?
        {
            let _ = fs::remove_dir_all(&folder);
        }
        let import = Arc::new(match open(&folder) {
            Some(import) => {
                let _ =
                    File::open(&folder).and_then(|folder| folder.set_modified(SystemTime::now()));
                import
            }
            None => {
                let _ = self.trim();
                let import = make(&folder).inspect_err(|_| drop(fs::remove_file(&seal)))?;
                // Without its seal, it is merely made again next time.
                let _ = held.map(|held| held.close(&folder, progress));
                import
            }
        });
        *slot = Some(Arc::downgrade(&import) as _);
        Ok(import)
    }

    /// Removes what is abandoned or over capacity. An open import outlives its folder.
    fn trim(&self) -> io::Result<()> {
        let mut imports = Vec::new();
        for entry in fs::read_dir(&self.folder)?.flatten() {
            let (name, age) = (entry.file_name(), age(&entry.path()).unwrap_or_default());
            let name = name.to_string_lossy();
            if name.starts_with("staging-") && age > ABANDONED {
                fs::remove_dir_all(entry.path())?;
            } else if name.len() == 32 && name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                let sizes = fs::read_dir(entry.path())?
                    .filter_map(|file| Some(file.ok()?.metadata().ok()?.len()));
                imports.push((age, sizes.sum::<u64>(), entry.path()));
            }
        }
        imports.sort();
        let mut total = 0;
        for (newer, (_, size, path)) in imports.into_iter().enumerate() {
            total += size;
            if total > CAPACITY && newer > 0 {
                fs::remove_dir_all(&path)?;
                let name = path.file_name().unwrap_or_default();
                let _ = fs::remove_file(self.folder.join(SEALS).join(name));
            }
        }
        Ok(())
    }
}

fn age(path: &Path) -> Option<Duration> {
    path.metadata().ok()?.modified().ok()?.elapsed().ok()
}

/// Text that changes whenever the file is written or replaced.
pub(crate) fn stamp(data: &Data) -> io::Result<String> {
    let Data::File(path) = data else {
        return Ok(String::new());
    };
    let metadata = path.metadata()?;
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let identity = metadata.created().ok();
    Ok(format!(
        "1 {} {:?} {identity:?}\n",
        metadata.len(),
        metadata.modified().ok()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unchanged_file_is_known_in_a_later_run_without_being_read() {
        let folder = tempfile::tempdir().expect("a folder");
        let path = folder.path().join("source");
        let write = |text: &str| {
            fs::write(&path, text)?;
            let file = File::options().write(true).open(&path)?;
            file.set_modified(SystemTime::now() - 2 * SETTLED)
        };
        let hash = |progress| {
            Imports::new(folder.path())
                .content_hash(&Data::File(path.clone()), progress)
                .ok()
        };
        // Reading stops at once under a job that is cancelled.
        let (running, cancelled) = (Progress::new(), Progress::new());
        cancelled.cancel();
        write("first").expect("a file");
        let first = hash(&running);
        assert!(first.is_some() && hash(&cancelled) == first);
        write("other").expect("a file");
        assert_eq!(hash(&cancelled), None);
    }
}
