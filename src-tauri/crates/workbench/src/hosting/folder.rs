//! A folder on disk, of which nothing leads out.

use std::path::{Path, PathBuf};

use super::{Resource, Site};
use crate::{Problem, Result};

pub(super) struct Folder(pub PathBuf);

impl Folder {
    pub fn beside(file: &Path) -> Self {
        Self(file.parent().unwrap_or(file).to_owned())
    }
}

impl Site for Folder {
    fn find(&self, path: &str) -> Result<Option<Resource>> {
        // Links are followed before the comparison, and only plain files are opened: a pipe would hang.
        let (Ok(root), Ok(file)) = (self.0.canonicalize(), self.0.join(path).canonicalize()) else {
            return Ok(None);
        };
        if !file.starts_with(root) || !file.is_file() {
            return Ok(None);
        }
        let opened =
            std::fs::File::open(&file).map_err(|error| Problem::unreadable(&file, &error))?;
        Ok(Some(Resource::File(opened)))
    }
}
