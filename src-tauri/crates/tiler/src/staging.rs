//! The folder in which an import is made, so that it appears in the cache whole or not at all.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use crate::TilerError;

/// A folder beside `destination`, which goes when it is dropped.
pub(crate) struct Staging {
    folder: TempDir,
    destination: PathBuf,
}

impl Staging {
    pub fn beside(destination: &Path) -> Result<Self, TilerError> {
        let parent = destination.parent().unwrap_or(Path::new("."));
        let folder = fs::create_dir_all(parent)
            .and_then(|()| TempDir::with_prefix_in("staging-", parent))
            .map_err(TilerError::cache(parent))?;
        Ok(Self {
            folder,
            destination: destination.into(),
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Writes the manifest under `name`, moves the folder to its destination, and opens that.
    pub fn publish<T>(
        self,
        name: &str,
        manifest: &impl serde::Serialize,
        open: impl Fn(&Path) -> Option<T>,
    ) -> Result<T, TilerError> {
        let (from, to) = (self.path(), &self.destination);
        let publish = || {
            fs::write(from.join(name), serde_json::to_vec(manifest)?)?;
            if let Err(error) = fs::rename(from, to) {
                // Another process finished the same import first, or a damaged one is in the way.
                if let Some(theirs) = open(to) {
                    return Ok(theirs);
                }
                fs::remove_dir_all(to).map_err(|_| error)?;
                fs::rename(from, to)?;
            }
            open(to).ok_or_else(|| io::Error::other("it is incomplete"))
        };
        publish().map_err(TilerError::cache(to))
    }
}
