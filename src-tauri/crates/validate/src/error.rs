//! Why a run gave no result. A fault in the input is a result, not one of these.

use std::path::PathBuf;

/// Why a validation, repair or comparison could not be carried out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error(transparent)]
    Unreadable(#[from] tegel_fetch::Error),
    /// The input is too damaged to repair or compare.
    #[error("{place}: {message}")]
    Damaged {
        /// The file.
        place: String,
        /// What is wrong with it.
        message: String,
    },
    /// The output could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Unwritable {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// No threads could be started.
    #[error("cannot start threads: {0}")]
    Threads(String),
    /// The observer asked to stop.
    #[error("cancelled")]
    Cancelled,
}
