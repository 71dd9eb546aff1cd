//! Why a project could not be opened or changed.

use std::{io, path::PathBuf};

use crate::LayerId;

pub(crate) type Result<T, E = ProjectError> = std::result::Result<T, E>;

/// A failure. The project is as it was before.
#[derive(Debug, thiserror::Error)]
pub enum ProjectError {
    /// The file is something else.
    #[error("{} is not a Tegel project", .0.display())]
    NotAProject(PathBuf),
    /// The file was saved by a later Tegel.
    #[error("{} has format {version}, from a newer Tegel", .path.display())]
    Newer {
        /// The file.
        path: PathBuf,
        /// Its format.
        version: u32,
    },
    /// Saving would replace this file.
    #[error("{} exists already", .0.display())]
    Exists(PathBuf),
    /// The layer has been removed.
    #[error("the project has no layer {0}")]
    NoSuchLayer(LayerId),
    /// A file could not be read or written.
    #[error("{}: {source}", .path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// SQLite failed, as on a full disk or a read-only file.
    #[error("cannot use the project file: {0}")]
    Database(#[from] rusqlite::Error),
    /// A stored document is not JSON of the right shape.
    #[error("the project file is damaged: {0}")]
    Damaged(#[from] serde_json::Error),
}

impl ProjectError {
    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |source| Self::Io {
            path: path.into(),
            source,
        }
    }

    /// What the user can do about it.
    pub fn help(&self) -> &'static str {
        match self {
            Self::NotAProject(_) => "open a .tegel file, or add this one as a layer",
            Self::Newer { .. } => "update Tegel; the file has not been changed",
            Self::Exists(_) => "choose another name, or replace it",
            Self::NoSuchLayer(_) => "it may have been removed in another window",
            Self::Io { .. } => "check the path and its permissions",
            Self::Database(_) | Self::Damaged(_) => {
                "check the disk's free space and permissions, or save the project elsewhere"
            }
        }
    }
}
