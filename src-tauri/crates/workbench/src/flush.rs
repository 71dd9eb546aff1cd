//! Waiting until what was written is on the disk, and would outlast a power cut.

use std::fs;
use std::io::{ErrorKind, Result};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

/// Each file that is flushed waits for the disk. Past this many, Linux flushes the file system once.
#[cfg(target_os = "linux")]
const MOST_SINGLY: usize = 256;

/// Flushes a file's bytes, or a folder's list of names.
pub(crate) fn one(path: &Path) -> Result<()> {
    // Windows flushes only what is open for writing, and so no folder. It journals their names.
    if cfg!(windows) && path.is_dir() {
        return Ok(());
    }
    let mut options = fs::File::options();
    match options
        .read(true)
        .write(cfg!(windows))
        .open(path)?
        .sync_all()
    {
        // Some network file systems cannot.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Flushes a file, or a folder with all that is in it.
pub(crate) fn all(path: &Path) -> Result<()> {
    let mut paths = vec![path.to_owned()];
    if path.is_dir() {
        list(path, &mut paths)?;
    }
    #[cfg(target_os = "linux")]
    if paths.len() > MOST_SINGLY && rustix::fs::syncfs(fs::File::open(path)?).is_ok() {
        return Ok(());
    }
    paths.par_iter().try_for_each(|path| one(path))
}

fn list(folder: &Path, paths: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        paths.push(entry.path());
        if entry.file_type()?.is_dir() {
            list(&entry.path(), paths)?;
        }
    }
    Ok(())
}
