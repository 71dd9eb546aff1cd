//! Tile contents: the plain [`Content`] model, and the codecs between it and bytes.
//!
//! This crate does no I/O. Whatever a content refers to comes through a callback.

mod accessor;
mod budget;
mod bytes;
mod cartesian;
mod codec;
#[doc(hidden)]
pub mod color;
mod column;
mod decode;
mod detect;
pub mod encode;
mod error;
mod extremes;
mod features;
#[doc(hidden)]
pub mod gltf;
#[doc(hidden)]
pub mod legacy;
mod material;
mod mend;
mod model;
mod point_variables;
mod uri;
mod warnings;

#[doc(hidden)]
pub use accessor::{Accessor, Component, Element};
pub use cartesian::decode_cartesian;
pub use column::{Column, Property, Values};
pub use decode::{DecodeOptions, decode, to_z_up};
#[doc(hidden)]
pub use decode::{ImageTaker, Storage, decode_stored};
pub use detect::{detect, external_uris};
pub use error::DecodeError;
pub use extremes::Extremes;
pub use features::{FeatureTable, Features, NO_FEATURE};
pub use material::{AlphaMode, Filter, Image, Material, Sampler, TextureRef, Wrap};
pub use model::{
    Content, Counts, FeatureIds, Instance, Kind, Primitive, SurfaceProperty, SurfaceStorage,
    Topology,
};
pub use tegel_tileset::UpAxis;
pub use uri::{Resolver, no_resolver};
