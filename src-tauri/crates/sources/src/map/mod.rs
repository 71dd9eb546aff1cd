//! Vector tiles: read from archives and templates, or cut from features on demand.

mod builtin;
mod cut;
mod deepened;
pub(crate) mod fields;
pub(crate) mod single;
mod source;
mod stored;
mod thinning;

use std::ops::RangeInclusive;

use tegel_map::{TileAddress, VectorTile};

pub use self::{
    builtin::base_map,
    cut::{FeatureTiles, Ids},
    source::{DrawAs, features_as_map},
};
pub(crate) use self::{
    builtin::{WORLD, world},
    source::source,
    stored::of_store,
};
use crate::{Answer, SourceError, pyramid};

/// The most tiles that are asked for blindly, to find out which of them exist.
const MOST_GUESSES: u64 = 4096;

/// A Web Mercator pyramid of vector tiles.
pub trait VectorTiles: Send + Sync {
    /// The zooms that have tiles of their own.
    fn zooms(&self) -> RangeInclusive<u32>;

    /// West, south, east and north of its data, in degrees; west > east crosses the antimeridian.
    fn bounds(&self) -> [f64; 4];

    /// One tile, which may be empty. An error concerns this tile alone.
    fn tile(&self, address: TileAddress) -> Answer<'_, VectorTile>;

    /// False where a tile and all below it are known to be empty. It answers at once.
    fn holds(&self, _address: TileAddress) -> bool {
        true
    }

    /// The tiles of zoom `z` under `area` that may have features, in order.
    fn addresses(&self, z: u32, area: [f64; 4]) -> Answer<'_, Vec<TileAddress>> {
        Box::pin(async move { guess(z, area) })
    }
}

/// Every tile of zoom `z` under `area`, if those are few enough to try.
fn guess(z: u32, area: [f64; 4]) -> Result<Vec<TileAddress>, SourceError> {
    match pyramid::count_under(area, z) {
        ..=MOST_GUESSES => Ok(pyramid::tiles_under(area, z)),
        count => Err(SourceError::new(format!(
            "its features are spread over {count} tiles of zoom {z}, too many to read"
        ))
        .help("give the layer a smaller area, as with --bbox")),
    }
}
