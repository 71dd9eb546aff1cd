//! The one face that every input shows: a 3D Tiles tileset.

use std::{pin::Pin, sync::Arc};

use tegel_fetch::{Reply, Scope, Url};
use tegel_tiler::Tiling;

use crate::{Info, Live, Raster, SourceError, VectorTiles};

/// What a source is working on. It runs under any executor, and dropping it cancels the work.
pub type Answer<'a, T> = Pin<Box<dyn Future<Output = Result<T, SourceError>> + Send + 'a>>;

/// The answer to [`Source::read`].
pub type Reading<'a> = Answer<'a, Reply>;

/// What the coordinates in a source's tileset mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinates {
    /// They are final: the source has applied whatever CRS or placement it was given.
    Placed,
    /// They are its author's, in [`Info::crs`] or in a frame of their own. Whoever draws it applies
    /// that CRS, or the user's CRS or placement.
    Stated,
}

/// A tileset, whether it exists somewhere or is made on demand.
pub trait Source: Send + Sync {
    /// The URL of its `tileset.json`. The URIs in it resolve by [`tegel_fetch::resolve`].
    fn root(&self) -> &Url;

    /// The bytes of the root, or of anything that it refers to.
    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a>;

    /// What it is.
    fn info(&self) -> Info;

    /// What its coordinates mean. Those of an existing tileset are its author's.
    fn coordinates(&self) -> Coordinates {
        self.scope()
            .map_or(Coordinates::Placed, |_| Coordinates::Stated)
    }

    /// The plan behind it, if Tegel tiles it: for export, estimates and queries.
    fn tiling(&self) -> Option<&Arc<Tiling>> {
        None
    }

    /// Its texels, if it is a raster.
    #[doc(hidden)]
    fn raster(&self) -> Option<&Arc<dyn Raster>> {
        None
    }

    /// What a terrain can be meshed from: its raster, or a streamed terrain's heights as one.
    #[doc(hidden)]
    fn elevation(&self) -> Answer<'_, Option<Arc<dyn Raster>>> {
        Box::pin(async { Ok(self.raster().cloned()) })
    }

    /// Its vector tiles, if it is drawn as a map.
    #[doc(hidden)]
    fn vector_tiles(&self) -> Option<&Arc<dyn VectorTiles>> {
        None
    }

    /// The service behind it, if that is asked for more as it is looked at.
    fn live(&self) -> Option<&dyn Live> {
        None
    }

    /// Its files, if it is an existing tileset.
    fn scope(&self) -> Option<&Scope> {
        None
    }
}
