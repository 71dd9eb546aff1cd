//! How a raster's values become colours, in the viewport and in an export alike.

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Description, SampleType};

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

/// A look's bands and stretch, with the defaults filled in for one raster.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// The bands shown as red, green and blue; thrice the same for a single one.
    pub bands: [usize; 3],
    /// Whether one band is shown, through the ramp.
    pub is_single: bool,
    /// For each, the sample that becomes 0.
    pub low: [f64; 3],
    /// For each, the sample that becomes 1. It is never the same as `low`.
    pub high: [f64; 3],
}

impl Look {
    /// What this look takes from a raster. A band that the raster lacks becomes its last.
    #[doc(hidden)]
    pub fn resolve(&self, description: &Description) -> Stretch {
        let all = &description.bands;
        let named = |name| {
            all.iter()
                .position(|band| band.name.eq_ignore_ascii_case(name))
        };
        let known = |band: u32| (band as usize).min(all.len().saturating_sub(1));
        let (bands, is_single) = match (&self.bands[..], ["red", "green", "blue"].map(named)) {
            (&[red, green, blue, ..], _) => ([red, green, blue].map(known), false),
            (&[only, ..], _) => ([known(only); 3], true),
            ([], [Some(red), Some(green), Some(blue)]) => ([red, green, blue], false),
            ([], _) if all.len() >= 3 => ([0, 1, 2], false),
            ([], _) => ([0; 3], true),
        };
        let ends = bands.map(|band| {
            let range = all
                .get(band)
                .filter(|_| description.sample_type != SampleType::U8);
            let natural = range.map_or([0.0, 255.0], |band| band.range);
            match self.stretch.unwrap_or(natural) {
                [low, high] if low != high => [low, high],
                [flat, _] if flat > 0.0 => [0.0, flat],
                [flat, _] => [flat, flat + flat.abs().max(1.0)],
            }
        });
        Stretch {
            bands,
            is_single,
            low: ends.map(|[low, _]| low),
            high: ends.map(|[_, high]| high),
        }
    }
}
