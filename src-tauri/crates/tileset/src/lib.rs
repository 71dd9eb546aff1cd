//! The 3D Tiles tile model. Bytes come in and go out; files, networks and content are elsewhere.
//!
//! A [`Tileset`] is one JSON document, to read, edit and write. A [`TileTree`] is what a viewer
//! walks: every document of a layer, in world space, expanded as far as it is needed.

mod builder;
mod document;
mod grid;
mod implicit;
mod json;
mod metadata;
mod rules;
mod subtree;
mod tree;
mod uri;
mod volume;
mod walk;

pub use builder::{BuildError, TileSetBuilder};
pub use document::{
    Asset, Children, DistanceBand, JsonObject, LevelSource, MetadataEntity, Refine, Tile,
    TileContent, Tileset, UniformGrid, UpAxis, child_indices, tile_path,
};
pub use implicit::{ImplicitTiling, Subdivision, TileCoord};
pub use json::{ParseError, is_tileset_json, unmarked_utf8};
pub use metadata::{
    Class, ClassProperty, Column, ComponentType, ElementType, Enum, EnumValue, MetadataError,
    PropertyTable, Schema,
};
pub use rules::{Rule, Violation, overhang};
pub use subtree::{Availability, Subtree, SubtreeError, SubtreeFile, SubtreeTile, SubtreeWriter};
pub use tegel_geo::BoundingVolume;
pub use tree::{
    Awaited, Granularity, LayerFrame, Limits, LinkError, Lookup, Metadata, Node, PointMapping,
    TileId, TileTree,
};
pub use uri::{redact_uri, resolve_uri};
pub use volume::{subdivide, volume_from_json, volume_to_json};
#[doc(hidden)]
pub use walk::parents_first;
