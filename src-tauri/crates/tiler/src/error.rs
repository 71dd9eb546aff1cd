//! Why tiling failed.

use std::{
    io,
    path::{Path, PathBuf},
};

/// A failure to import, plan or cook.
#[derive(Debug, thiserror::Error)]
pub enum TilerError {
    /// The settings or the data allow no tileset.
    #[error("{problem}")]
    Recipe {
        /// What is wrong.
        problem: String,
        /// What to do.
        help: String,
    },
    /// The source, the recipe and the filter leave no feature.
    #[error("{problem}")]
    Empty {
        /// Why.
        problem: String,
        /// What to do.
        help: &'static str,
    },
    /// The CRS is not known, or cannot be transformed.
    #[error("{0}")]
    UnknownCrs(String),
    /// The cache could not be read or written.
    #[error("cannot use the import cache: {source}")]
    Cache {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The tileset has no file of this name.
    #[error("the tileset has no file {0}")]
    NoSuchFile(String),
    /// [`crate::Progress::cancel`] was called.
    #[error("cancelled")]
    Cancelled,
}

impl TilerError {
    pub(crate) fn refusal(problem: impl ToString, help: &str) -> Self {
        Self::Recipe {
            problem: problem.to_string(),
            help: help.into(),
        }
    }

    pub(crate) fn cache(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Cache {
            path: path.into(),
            source,
        }
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        match self {
            Self::Recipe { help, .. } => Some(help),
            Self::Empty { help, .. } => Some(help),
            Self::UnknownCrs(_) => {
                Some("name it with --crs, as an EPSG code, WKT or a PROJ string")
            }
            Self::Cache { .. } => Some(
                "check the disk's free space and permissions, delete this folder, or set TEGEL_HOME to another",
            ),
            Self::NoSuchFile(_) | Self::Cancelled => None,
        }
    }
}
