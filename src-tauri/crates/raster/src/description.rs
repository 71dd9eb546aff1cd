//! All that is known of a raster before a tile is read.

use crate::{Grid, SampleType};

/// What a raster's values stand for.
#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    /// An 8-bit picture, whose tiles are [`crate::Texels::Rgba`].
    Colour,
    /// One band of indices into these sRGB colours, with straight alpha.
    Palette(Vec<[u8; 4]>),
    /// Grey, elevation, or spectral bands.
    Values,
}

/// One band.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    /// What the source calls it, or its number.
    pub name: String,
    /// The true value is the sample times this, plus `offset`.
    pub scale: f64,
    /// See `scale`.
    pub offset: f64,
    /// The least and greatest sample, as far as a coarse level shows.
    pub range: [f64; 2],
    /// Counts in equal steps over `range`; empty where they are not known.
    pub histogram: Vec<u32>,
}

/// A raster.
#[derive(Clone, Debug)]
pub struct Description {
    /// Where its texels lie.
    pub grid: Grid,
    /// West, south, east and north of its data, in degrees; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    /// Levels before this one have no tiles.
    pub first_level: u32,
    /// What its values stand for.
    pub meaning: Meaning,
    /// How they are held.
    pub sample_type: SampleType,
    /// Its bands, without alpha.
    pub bands: Vec<Band>,
}
