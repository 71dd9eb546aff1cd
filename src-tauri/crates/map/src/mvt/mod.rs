//! Mapbox Vector Tiles, version 2.1.

mod decode;
mod encode;
#[cfg(test)]
mod tests;
pub(crate) mod wire;

pub use decode::decode;
pub use encode::encode;

/// Why bytes are not a vector tile.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this is not a readable vector tile: {0}")]
pub struct MvtError(String);

impl From<&str> for MvtError {
    fn from(reason: &str) -> Self {
        Self(reason.into())
    }
}

/// The commands of a geometry.
const MOVE_TO: u64 = 1;
const LINE_TO: u64 = 2;
const CLOSE_PATH: u64 = 7;

/// The types of a feature.
const POINT: u64 = 1;
const LINE: u64 = 2;
const POLYGON: u64 = 3;
