//! Vector tiles, from bytes or features to what the GPU draws. It does no I/O.

mod tile;

pub use tile::{EXTENT, Geometry, Point, Shape, TileAddress, VectorLayer, VectorTile};
