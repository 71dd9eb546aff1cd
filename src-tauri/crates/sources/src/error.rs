//! Why a source could not be opened or read: what, where, and what to do.

use std::{fmt, io};

use tegel_tiler::TilerError;

/// The kinds of failure that callers treat differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SourceErrorKind {
    /// There is no such file or resource.
    Missing,
    /// The user must name the CRS.
    NeedsCrs,
    /// The user must say where a raster lies.
    NeedsExtent,
    /// The user must choose among a service's layers.
    NeedsLayer,
    /// The server wants credentials.
    NeedsAuth,
    /// The source, the recipe and the filter leave no feature.
    Empty,
    /// The job was cancelled.
    Cancelled,
    /// Anything else.
    Other,
}

/// A failure, in words for the user. It holds no secret.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceError {
    /// What kind of failure it is.
    pub kind: SourceErrorKind,
    /// What went wrong.
    pub message: String,
    /// The file or URL, with line and column where they are known.
    pub place: Option<String>,
    /// The remedy.
    pub help: Option<String>,
    /// The failed request behind it, if there was one.
    pub fetch: Option<Box<tegel_fetch::Error>>,
}

impl SourceError {
    /// A failure of kind [`SourceErrorKind::Other`], without a place or a remedy.
    pub fn new(message: impl ToString) -> Self {
        Self {
            kind: SourceErrorKind::Other,
            message: message.to_string(),
            place: None,
            help: None,
            fetch: None,
        }
    }

    /// With this remedy.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self {
            help: Some(help.into()),
            ..self
        }
    }

    /// Names the place, unless a closer one is known.
    pub fn within(self, place: impl ToString) -> Self {
        Self {
            place: self.place.or_else(|| Some(place.to_string())),
            ..self
        }
    }

    /// For an import that would be filed under the hash of other content.
    pub(crate) fn changed_meanwhile() -> Self {
        Self::new("the file changed while it was being read").help("try again once it is written")
    }

    /// For a recipe whose area misses `what`, which covers these degrees.
    pub(crate) fn outside_the_box(what: &str, [west, south, east, north]: [f64; 4]) -> Self {
        Self::new(format!("the {what} lies outside the bounding box")).help(format!(
            "it covers {west:.5},{south:.5},{east:.5},{north:.5}"
        ))
    }

    /// Whether the resource does not exist.
    pub fn is_not_found(&self) -> bool {
        self.kind == SourceErrorKind::Missing
    }

    /// Whether asking again later may succeed.
    pub fn is_transient(&self) -> bool {
        self.fetch
            .as_ref()
            .is_some_and(|error| error.is_transient())
    }

    /// The HTTP status, if a server answered.
    pub fn status(&self) -> Option<u16> {
        self.fetch.as_ref()?.status()
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some(place) = &self.place {
            write!(f, "\n  in: {place}")?;
        }
        self.help
            .as_ref()
            .map_or(Ok(()), |help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for SourceError {}

impl From<tegel_fetch::Error> for SourceError {
    fn from(error: tegel_fetch::Error) -> Self {
        use tegel_fetch::ErrorKind::{Credentials, Status};
        let kind = match error.kind {
            Credentials | Status(401 | 403) => SourceErrorKind::NeedsAuth,
            _ if error.is_not_found() => SourceErrorKind::Missing,
            _ => SourceErrorKind::Other,
        };
        Self {
            kind,
            fetch: Some(Box::new(error.clone())),
            ..Self::new(error.message).within(error.place)
        }
    }
}

impl From<TilerError> for SourceError {
    fn from(error: TilerError) -> Self {
        let (kind, place) = match &error {
            TilerError::UnknownCrs(_) => (SourceErrorKind::NeedsCrs, None),
            TilerError::NoSuchFile(_) => (SourceErrorKind::Missing, None),
            TilerError::Empty { .. } => (SourceErrorKind::Empty, None),
            TilerError::Cancelled => (SourceErrorKind::Cancelled, None),
            TilerError::Cache { path, .. } => {
                (SourceErrorKind::Other, Some(path.display().to_string()))
            }
            TilerError::Recipe { .. } => (SourceErrorKind::Other, None),
        };
        Self {
            kind,
            place,
            help: error.help().map(Into::into),
            ..Self::new(&error)
        }
    }
}

impl From<io::Error> for SourceError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self {
                kind: SourceErrorKind::Missing,
                ..Self::new("no such file").help("check the path")
            },
            _ => Self::new(error),
        }
    }
}
