//! Vector tiles, from bytes or features to what the GPU draws. It does no I/O.

mod cut;
pub mod mercator;
mod mvt;
mod tile;
pub mod world;

pub use cut::{Figure, TileBuilder};
pub use mvt::{MvtError, decode, encode};
pub use tile::{
    Anchor, BUFFER, EXTENT, Geometry, Point, Shape, TileAddress, VectorLayer, VectorTile,
};
