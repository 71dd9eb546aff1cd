//! An import's seal: the checksums of its files, and the lock that one process holds to make it.

use std::{
    fs::{self, File, TryLockError},
    io::{Read, Seek, Write},
    path::Path,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use tegel_tiler::Progress;

use crate::{SourceError, data::Data, imports::stamp};

const VERSION: u32 = 1;
/// A longer file is read through only if the file system says that it was touched.
const ALWAYS_READ: u64 = 32 << 20;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    files: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    name: String,
    hash: [u8; 32],
    stamp: String,
}

/// While this lives, no other process checks or makes the import.
pub(crate) struct Seal(File);

impl Seal {
    /// Waits for whoever holds the seal at `path`; `None` where the cache cannot be written to.
    pub fn take(path: &Path, progress: &Progress) -> Result<Option<Self>, SourceError> {
        let open = || {
            fs::create_dir_all(path.parent().unwrap_or(path))?;
            let mut options = File::options();
            options.read(true).write(true).create(true).truncate(false);
            options.open(path)
        };
        let Ok(file) = open() else { return Ok(None) };
        // A file system without locks gives another error, and then each process does the work.
        while let Err(TryLockError::WouldBlock) = file.try_lock() {
            progress.advance(0)?;
            std::thread::sleep(Duration::from_millis(25));
        }
        Ok(Some(Self(file)))
    }

    /// Whether the files in `folder` are as they were sealed. The only error is cancellation.
    pub fn holds(&mut self, folder: &Path, progress: &Progress) -> Result<bool, SourceError> {
        let mut bytes = Vec::new();
        let read = self.0.read_to_end(&mut bytes).ok();
        let stored = read.and_then(|_| serde_json::from_slice::<Stored>(&bytes).ok());
        let is_whole = |entry: &Entry| {
            let data = Data::File(folder.join(&entry.name));
            let is_untouched = data.length().is_ok_and(|length| length > ALWAYS_READ)
                && stamp(&data).is_ok_and(|stamp| stamp == entry.stamp);
            is_untouched || data.hash(progress).is_ok_and(|hash| hash == entry.hash)
        };
        let holds = stored
            .is_some_and(|stored| stored.version == VERSION && stored.files.iter().all(is_whole));
        progress.advance(0)?;
        Ok(holds)
    }

    /// Records the files in `folder` as they are now.
    pub fn close(mut self, folder: &Path, progress: &Progress) -> Result<(), SourceError> {
        let mut files = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let data = Data::File(entry.path());
            files.push(Entry {
                name: entry.file_name().to_string_lossy().into(),
                hash: data.hash(progress)?,
                stamp: stamp(&data)?,
            });
        }
        let stored = Stored {
            version: VERSION,
            files,
        };
        self.0.set_len(0)?;
        self.0.rewind()?;
        let bytes = serde_json::to_vec(&stored).map_err(SourceError::new)?;
        Ok(self.0.write_all(&bytes)?)
    }
}
