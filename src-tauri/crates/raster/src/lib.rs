//! Rasters as pyramids of square tiles in a coordinate system of their own.

mod description;
mod grid;
mod look;
mod tile;

pub use description::{Band, Description, Meaning};
pub use grid::{Grid, TileKey};
pub use look::{Look, Shading};
pub use tile::{SampleType, Samples, TILE_SIDE, Texels};
