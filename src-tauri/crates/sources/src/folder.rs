//! The files in and under a folder that is given as one input.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::SourceError;

/// How far folders may lie within the one given.
const DEEPEST: u32 = 16;

/// Its files in no order, without hidden ones. Links to folders are not followed.
pub(crate) fn files_under(folder: &Path) -> Result<Vec<PathBuf>, SourceError> {
    let mut found = Vec::new();
    search(folder, 0, &mut found)?;
    Ok(found)
}

fn search(folder: &Path, depth: u32, found: &mut Vec<PathBuf>) -> Result<(), SourceError> {
    if depth > DEEPEST {
        return Err(
            SourceError::new(format!("its folders nest over {DEEPEST} deep"))
                .help("give the folder that holds the data"),
        );
    }
    let unreadable = |error| {
        SourceError::new(format!("this folder cannot be read: {error}"))
            .help("allow reading it, or give a folder that it is not in")
            .within(folder.display())
    };
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name();
        // A disk's top folder has one of these, which only the system may read.
        let is_systems = ["lost+found", "System Volume Information", "$RECYCLE.BIN"]
            .iter()
            .any(|own| name == *own);
        if is_systems || name.as_encoded_bytes().starts_with(b".") {
            continue;
        }
        match entry.file_type().map_err(unreadable)?.is_dir() {
            true => search(&entry.path(), depth + 1, found)?,
            false => found.push(entry.path()),
        }
    }
    Ok(())
}
