//! Tile contents: the plain [`Content`] model, and the codecs between it and bytes.
//!
//! This crate does no I/O. Whatever a content refers to comes through a callback.

mod column;
mod features;
mod material;
mod model;

pub use column::{Column, Property, Values};
pub use features::{FeatureTable, Features, NO_FEATURE};
pub use material::{AlphaMode, Filter, Image, Material, Sampler, TextureRef, Wrap};
pub use model::{Content, Counts, FeatureIds, Instance, Kind, Primitive, Topology};
