//! A GLB of ours, written again: compressed, or as a tile of 3D Tiles 1.0.

mod document;
pub(super) mod draco;
mod instances;
pub(super) mod legacy;
mod meshopt;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use self::document::Document;
pub use self::legacy::{DRACO_POINTS, b3dm, cmpt};
use super::TooLarge;

/// Positions are rounded to a grid of at most this many metres: 3.9 mm.
const COARSEST_STEP: f32 = 1.0 / 256.0;
/// Smaller geometry gets at least this many steps along its longest side.
const LEAST_STEPS: f32 = 16_384.0;
/// The grid of texture coordinates: an eighth of a texel in the largest atlas.
const UV_STEP: f32 = 1.0 / 32_768.0;

/// How geometry is compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Compression {
    /// Not at all, so it is exact.
    #[default]
    None,
    /// Quantized, with `EXT_meshopt_compression`: the quickest to write and to read.
    Meshopt,
    /// Quantized, with `KHR_draco_mesh_compression`: usually the smallest.
    Draco,
}

/// Why a tile could not be written again.
#[derive(Debug, thiserror::Error)]
#[error("cannot compress or convert the tile: {0}")]
pub struct RewriteError(String);

impl RewriteError {
    fn new(reason: impl ToString) -> Self {
        Self(reason.to_string())
    }
}

impl From<TooLarge> for RewriteError {
    fn from(error: TooLarge) -> Self {
        Self::new(error)
    }
}

impl From<crate::DecodeError> for RewriteError {
    fn from(error: crate::DecodeError) -> Self {
        Self::new(error)
    }
}

impl Compression {
    /// How far a vertex may move along each axis, in geometry whose longest side is `extent`.
    pub fn slack(self, extent: f64) -> f64 {
        match self {
            Self::None => 0.0,
            _ => f64::from(position_step(extent as f32)) / 2.0,
        }
    }

    /// Compresses a GLB from this module's writers, in which each accessor has a view of its own.
    ///
    /// In glTF, Draco holds only triangles. Beside those, points and lines stay as they are; a GLB
    /// without any triangles gets meshopt.
    pub fn apply(self, glb: Vec<u8>) -> Result<Vec<u8>, RewriteError> {
        match self {
            Self::None => Ok(glb),
            _ => self.finish(Document::parse(&glb)?),
        }
    }

    fn finish(self, mut document: Document<'_>) -> Result<Vec<u8>, RewriteError> {
        let has_triangles = document.primitives().any(draco::takes);
        match self {
            Self::None => {}
            Self::Draco if has_triangles => draco::compress(&mut document)?,
            Self::Draco | Self::Meshopt => meshopt::compress(&mut document)?,
        }
        Ok(document.into_glb()?)
    }
}

/// The grid of positions whose longest side is `extent`: a power of two, so that multiples are exact.
pub(super) fn position_step(extent: f32) -> f32 {
    const EXPONENT: u32 = 0x7f80_0000;
    f32::from_bits((extent / LEAST_STEPS).clamp(1e-12, COARSEST_STEP).to_bits() & EXPONENT)
}
