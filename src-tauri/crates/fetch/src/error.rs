//! Why a resource could not be read.

use std::{io, path::Path, sync::Arc};

use url::Url;

use crate::redact;

/// The result of a fetch.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kinds of failure that callers treat differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no such file or package entry.
    NotFound,
    /// The server answered with this status.
    Status(u16),
    /// The connection failed or timed out.
    Network,
    /// The network is switched off and the cache has no copy.
    Offline,
    /// Reading it would be unsafe, as with a local file named by a remote tileset.
    Refused,
    /// A credential is missing or was not accepted.
    Credentials,
    /// It is, or expands to, more than the limit.
    TooLarge,
    /// A URI, package or compressed stream is damaged.
    Malformed,
    /// The operating system reported another failure.
    Io,
}

/// A failure, with its place. Neither holds a secret.
#[derive(Clone, thiserror::Error)]
#[error("{place}: {message}")]
pub struct Error {
    /// What kind of failure it is.
    pub kind: ErrorKind,
    /// The path or redacted URL.
    pub place: String,
    /// What went wrong and, where there is one, the remedy.
    pub message: String,
    pub(crate) body: Option<Arc<[u8]>>,
}

/// Leaves out the body, in which a server may repeat a key.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}: {self}", self.kind)
    }
}

impl Error {
    /// A failure to read `url`.
    pub fn new(kind: ErrorKind, url: &Url, message: impl Into<String>) -> Self {
        Self::at(kind, redact(url), message)
    }

    pub(crate) fn at(kind: ErrorKind, place: impl ToString, message: impl Into<String>) -> Self {
        Self {
            kind,
            place: place.to_string(),
            message: message.into(),
            body: None,
        }
    }

    pub(crate) fn io(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                Self::at(ErrorKind::NotFound, path.display(), "no such file")
            }
            _ => Self::at(ErrorKind::Io, path.display(), error.to_string()),
        }
    }

    /// What the server sent with a failing status, if that was short. It may say why.
    pub fn body(&self) -> Option<&[u8]> {
        self.body.as_deref()
    }

    /// The HTTP status, if a server answered.
    pub fn status(&self) -> Option<u16> {
        match self.kind {
            ErrorKind::Status(status) => Some(status),
            _ => None,
        }
    }

    /// Whether the resource does not exist.
    pub fn is_not_found(&self) -> bool {
        matches!(
            self.kind,
            ErrorKind::NotFound | ErrorKind::Status(404 | 410)
        )
    }

    /// Whether asking again later may succeed.
    pub fn is_transient(&self) -> bool {
        matches!(
            self.kind,
            ErrorKind::Network
                | ErrorKind::Offline
                | ErrorKind::Status(408 | 425 | 429 | 500 | 502..=504)
        )
    }
}
