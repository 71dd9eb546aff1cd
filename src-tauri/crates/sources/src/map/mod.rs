//! Vector tiles: read from archives and templates, or cut from features on demand.

use std::ops::RangeInclusive;

use tegel_map::{TileAddress, VectorTile};

use crate::Answer;

/// A Web Mercator pyramid of vector tiles.
pub trait VectorTiles: Send + Sync {
    /// The zooms that have tiles of their own.
    fn zooms(&self) -> RangeInclusive<u32>;

    /// West, south, east and north of its data, in degrees; west > east crosses the antimeridian.
    fn bounds(&self) -> [f64; 4];

    /// One tile, which may be empty. An error concerns this tile alone.
    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile>;
}
