//! Terrain: the quantized-mesh format, and error-bounded meshes from elevation. It does no I/O.
//!
//! Internal to Tegel: only what another crate re-exports is promised.
//!
//! [`Posts`] of an elevation model become a [`Tin`]. That, or a [`quantized::Tile`], becomes a
//! [`Patch`], which is written as a tile's content. [`Ground`] finds heights in such a content.

mod delaunay;
mod ground;
mod locator;
mod patch;
mod posts;
pub mod quantized;
mod run;
mod surface;
mod tin;

pub use self::{
    ground::Ground,
    patch::{Patch, SIDES},
    posts::Posts,
    surface::Surface,
    tin::{Deviation, Tin, Vertex},
};
