//! The tile formats of 3D Tiles 1.0. [`Sections`] and [`composite_parts`] give checkers and editors
//! their parts as they are.

pub(crate) mod b3dm;
mod batch_table;
mod hierarchy;
pub(crate) mod i3dm;
pub(crate) mod pnts;
mod sections;
mod table;

pub use sections::{Sections, composite_leaves, composite_parts};
