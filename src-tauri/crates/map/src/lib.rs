//! Vector tiles, from bytes or features to what the GPU draws. It does no I/O.
//!
//! Internal to Tegel: only what another crate re-exports is promised.

mod cut;
pub mod mercator;
mod mvt;
mod paint;
mod role;
mod subdivide;
mod symbols;
mod tile;
pub mod world;

pub use cut::{Figure, TileBuilder};
pub use mvt::{MvtError, decode, encode};
pub use paint::{Brush, Cap, Join, Paint, Pen, Setting, Stroke};
pub use role::Role;
pub use subdivide::{FillVertex, Granularity, Meshes, Part, Segment, Triangles};
pub use symbols::{Alignment, Icon, Site, SiteKind, Sites, SymbolLook};
pub use tile::{
    Anchor, BUFFER, EXTENT, Geometry, Point, Shape, TileAddress, VectorLayer, VectorTile,
};
