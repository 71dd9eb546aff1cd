//! A content's way to the GPU: prepared on a worker, uploaded, then styled.

mod anchors;
mod geometry;
mod joining;
mod material;
mod prepare;
mod sharing;
mod spacing;
mod style_table;
mod texture;
mod upload;

pub use anchors::{Anchors, OverlayUvs};
pub(crate) use geometry::{Batch, InstanceRecord, Vertex, split};
pub(crate) use material::Shading;
pub use prepare::PreparedContent;
pub(crate) use sharing::{Register, SharedTexture};
pub use style_table::FeatureStyle;
pub use upload::GpuContent;
