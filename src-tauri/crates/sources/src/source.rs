//! The one face that every input shows: a 3D Tiles tileset.

use std::{pin::Pin, sync::Arc};

use tegel_fetch::{Reply, Scope, Url};
use tegel_tiler::Tiling;

use crate::{Info, SourceError};

/// The answer to [`Source::read`]. It runs under any executor, and dropping it cancels the read.
pub type Reading<'a> = Pin<Box<dyn Future<Output = Result<Reply, SourceError>> + Send + 'a>>;

/// A tileset, whether it exists somewhere or is made on demand.
pub trait Source: Send + Sync {
    /// The URL of its `tileset.json`. The URIs in it resolve by [`tegel_fetch::resolve`].
    fn root(&self) -> &Url;

    /// The bytes of the root, or of anything that it refers to.
    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a>;

    /// What it is.
    fn info(&self) -> Info;

    /// The plan behind it, if Tegel tiles it: for export, estimates and queries.
    fn tiling(&self) -> Option<&Arc<Tiling>> {
        None
    }

    /// Its files, if it is an existing tileset.
    fn scope(&self) -> Option<&Scope> {
        None
    }
}
