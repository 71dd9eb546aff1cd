//! Why a content could not be decoded.

use std::fmt::Display;

/// Why a content could not be decoded. The caller knows the file's name, and adds it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes break their format's rules.
    #[error("{place}: {problem}")]
    Malformed {
        /// A JSON pointer, or the name of a part of the file.
        place: String,
        /// What is wrong there.
        problem: String,
    },
    /// The format is known but not read. The message names it and a remedy.
    #[error("{0}")]
    Unsupported(String),
    /// A file that the content refers to could not be read.
    #[error("cannot read {uri}: {reason}")]
    Unresolved {
        /// The reference, without its query.
        uri: String,
        /// What the resolver said.
        reason: String,
    },
    /// It would take memory out of all proportion to its size.
    #[error("it claims far more data than a file of its size can hold; it is probably damaged")]
    TooLarge,
}

pub(crate) type Result<T> = std::result::Result<T, DecodeError>;

pub(crate) fn malformed(place: impl Display, problem: impl Display) -> DecodeError {
    DecodeError::Malformed {
        place: place.to_string(),
        problem: problem.to_string(),
    }
}

pub(crate) fn truncated(place: impl Display, needed: impl Display, present: usize) -> DecodeError {
    let problem = format!(
        "needs {needed} bytes but only {present} are there; the file is cut short or damaged"
    );
    malformed(place, problem)
}
