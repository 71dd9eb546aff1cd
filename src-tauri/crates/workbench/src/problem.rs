//! An error as the user sees it: what went wrong, where, and what to do.

use std::fmt;
use std::path::Path;

use tegel_sources::{SourceError, SourceErrorKind};

crate::api::wire! {
    /// What went wrong, where, and what to do.
    #[non_exhaustive]
    pub struct Problem {
        /// What went wrong.
        pub message: String,
        /// The file, and the place in it.
        pub place: Option<String>,
        /// The remedy.
        pub help: Option<String>,
        /// What the studio can offer.
        pub kind: ProblemKind,
    }

    /// The problems that the studio answers with a question of its own.
    #[derive(Copy, Eq)]
    #[non_exhaustive]
    pub enum ProblemKind {
        /// The output is there already; it can be replaced.
        Exists,
        /// The input's coordinate system is not known.
        NeedsCrs,
        /// A raster does not say where it lies.
        NeedsExtent,
        /// A service has several layers, and none is chosen.
        NeedsLayer,
        /// The server wants credentials.
        NeedsAuth,
        /// The input is not there; it can be relinked.
        Missing,
        /// A tileset breaks the rules; it can be repaired.
        BreaksRules,
        /// The user stopped the work.
        Cancelled,
        /// Anything else.
        Other,
    }
}

/// The result of anything that can meet a [`Problem`].
pub type Result<T, E = Problem> = std::result::Result<T, E>;

impl Problem {
    /// A problem with only a message.
    pub fn new(message: impl fmt::Display) -> Self {
        Self {
            message: message.to_string(),
            place: None,
            help: None,
            kind: ProblemKind::Other,
        }
    }

    /// Names the file or URL, unless a more exact place is known already.
    #[must_use]
    pub fn at(self, place: impl fmt::Display) -> Self {
        Self {
            place: self.place.or_else(|| Some(place.to_string())),
            ..self
        }
    }

    /// Gives the remedy.
    #[must_use]
    pub fn help(self, help: impl fmt::Display) -> Self {
        Self {
            help: Some(help.to_string()),
            ..self
        }
    }

    pub(crate) fn kind(self, kind: ProblemKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn cancelled() -> Self {
        Self::new("cancelled").kind(ProblemKind::Cancelled)
    }

    pub(crate) fn exists(path: &Path) -> Self {
        Self::new("the output exists already")
            .at(path.display())
            .help("choose another name, or pass --force to replace it")
            .kind(ProblemKind::Exists)
    }

    pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        let missing = error.kind() == std::io::ErrorKind::NotFound;
        Self::new(format!("cannot read: {error}"))
            .at(path.display())
            .help("check the path and its permissions")
            .kind(if missing {
                ProblemKind::Missing
            } else {
                ProblemKind::Other
            })
    }

    pub(crate) fn unwritable(path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot write: {error}"))
            .at(path.display())
            .help("choose a folder that you may write to and that has room")
    }

    /// Runs `work`, turning a panic into a problem so that the studio outlives it.
    pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<&str>().copied();
            let text = text
                .or(panic.downcast_ref::<String>().map(String::as_str))
                .unwrap_or("no details");
            Err(Self::new(format!("internal error: {text}"))
                .help("this is a fault in Tegel; please report it"))
        })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.message)?;
        if let Some(place) = &self.place {
            write!(out, "\n  in: {place}")?;
        }
        if let Some(help) = &self.help {
            write!(out, "\nhelp: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Problem {}

impl From<SourceError> for Problem {
    fn from(error: SourceError) -> Self {
        let kind = match error.kind {
            SourceErrorKind::Missing => ProblemKind::Missing,
            SourceErrorKind::NeedsCrs => ProblemKind::NeedsCrs,
            SourceErrorKind::NeedsExtent => ProblemKind::NeedsExtent,
            SourceErrorKind::NeedsLayer => ProblemKind::NeedsLayer,
            SourceErrorKind::NeedsAuth => ProblemKind::NeedsAuth,
            SourceErrorKind::Cancelled => ProblemKind::Cancelled,
            _ => ProblemKind::Other,
        };
        Self {
            message: error.message,
            place: error.place,
            help: error.help,
            kind,
        }
    }
}

impl From<tegel_fetch::Error> for Problem {
    fn from(error: tegel_fetch::Error) -> Self {
        SourceError::from(error).into()
    }
}

impl From<tegel_sources::TilerError> for Problem {
    fn from(error: tegel_sources::TilerError) -> Self {
        SourceError::from(error).into()
    }
}

impl From<tegel_project::ProjectError> for Problem {
    fn from(error: tegel_project::ProjectError) -> Self {
        Self::new(&error).help(error.help())
    }
}

impl From<tegel_render::RenderError> for Problem {
    fn from(error: tegel_render::RenderError) -> Self {
        let text = error.to_string();
        text.split_once("\nhelp: ").map_or_else(
            || Self::new(&text),
            |(message, help)| Self::new(message).help(help),
        )
    }
}

impl From<tegel_style::StyleError> for Problem {
    fn from(error: tegel_style::StyleError) -> Self {
        Self::new(error)
    }
}

impl From<tegel_validate::Error> for Problem {
    fn from(error: tegel_validate::Error) -> Self {
        match error {
            tegel_validate::Error::Unreadable(error) => error.into(),
            tegel_validate::Error::Unwritable { path, cause } => Self::unwritable(&path, &cause),
            tegel_validate::Error::Cancelled => Self::cancelled(),
            error => Self::new(error),
        }
    }
}
