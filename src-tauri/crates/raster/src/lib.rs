//! Rasters as pyramids of square tiles in a coordinate system of their own.
//!
//! Internal to Tegel: only what another crate re-exports is promised.
//!
//! Bytes become [`Texels`] by [`Storage`] or [`Picture`]. A [`Warp`] says which tiles a [`Target`]
//! needs, and paints it from those.

mod codec;
mod cut;
mod description;
mod grid;
mod look;
mod mesh;
mod paint;
mod picture;
mod reduce;
mod scan;
mod storage;
mod tile;
mod tiles;
mod warp;

pub use codec::{Codec, Damage, Predictor};
pub use cut::Cut;
pub use description::{Band, Description, Meaning};
pub use grid::{Grid, MERCATOR_LIMIT, TileKey, from_mercator, overlap, to_mercator};
pub use look::{Look, Shading, Stretch};
pub use mesh::Target;
pub use picture::{ImageFormat, Picture};
pub use scan::{Scan, Stream};
pub use storage::{Alpha, Model, Number, Storage};
pub use tile::{SampleType, Samples, TILE_SIDE, Texels};
pub use tiles::Tiles;
pub use warp::Warp;
