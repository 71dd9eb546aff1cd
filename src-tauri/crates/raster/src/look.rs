//! How a raster's values become colours, in the viewport and in an export alike.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// In order: choose bands, stretch them to 0–1, apply gamma, look up the ramp, shade, fade.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
#[ts(rename = "RasterLook")]
pub struct Look {
    /// One band, or those shown as red, green and blue, counted from 0. Empty: the first three
    /// where there are as many, else the first.
    pub bands: Vec<u32>,
    /// The samples that become 0 and 1. Unset: 0 and 255 for 8 bits, else each band's range.
    pub stretch: Option<[f64; 2]>,
    /// A stretched value is raised to the inverse of this.
    pub gamma: f64,
    /// Evenly spaced sRGB colours for a single band. Empty: black to white.
    pub ramp: Vec<[u8; 3]>,
    /// Lights a single band as if it were elevation.
    pub shading: Option<Shading>,
    /// From 0, unseen, to 1.
    pub opacity: f64,
}

/// Sun shading, as `gdaldem hillshade` does it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "camelCase")]
pub struct Shading {
    /// Degrees clockwise from north.
    pub azimuth: f64,
    /// Degrees above the horizon.
    pub altitude: f64,
    /// The factor by which heights are multiplied.
    pub exaggeration: f64,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            bands: Vec::new(),
            stretch: None,
            gamma: 1.0,
            ramp: Vec::new(),
            shading: None,
            opacity: 1.0,
        }
    }
}
