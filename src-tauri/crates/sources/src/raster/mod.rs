//! Pictures and grids of values, from files, templates and archives.

use std::sync::Arc;

use tegel_raster::{Description, Texels, TileKey};

use crate::Answer;

/// A pyramid of raster tiles.
pub trait Raster: Send + Sync {
    /// Where it is, and what it holds.
    fn description(&self) -> &Description;

    /// One tile; `None` where it is empty. An error concerns this tile alone.
    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>>;
}
