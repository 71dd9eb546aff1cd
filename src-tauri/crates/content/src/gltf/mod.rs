//! glTF 2.0. [`Glb`] and [`Asset`] give checkers and editors the file as it is, with its
//! compression undone; [`crate::decode`] builds on them.

mod asset;
mod deform;
mod feature_ids;
mod geometry;
mod glb;
mod materials;
mod metadata;
mod primitive;
pub(crate) mod scene;

pub use asset::{Asset, EXTENSIONS};
pub use geometry::Geometry;
pub use glb::{Chunk, Glb};

pub(crate) use asset::document;
