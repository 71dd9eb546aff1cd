//! The quantized-mesh format: its tiles, and the `layer.json` that lists them.
//!
//! A tile's coordinates count columns from the west and rows from the south.

mod layer;
mod read;
mod write;

use crate::Patch;
pub use layer::{Availability, Layer, Projection, TileRange};

/// The greatest u, v and height of a vertex.
const FULL: f64 = 32_767.0;
/// A tile with more vertices has 32-bit indices.
const MOST_SHORT: usize = 1 << 16;
const NORMALS: u8 = 1;
const METADATA: u8 = 4;

/// One `.terrain` file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tile {
    /// Its mesh; u and v are linear in longitude and latitude.
    pub patch: Patch,
    /// The tiles under it, from the next level on, where its metadata lists them.
    pub available: Availability,
}

/// Why a tile or a `layer.json` cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);
