//! All that is known of a raster before a tile is read.

use std::sync::Arc;

use glam::DVec2;
use tegel_geo::Region;

use crate::{Grid, SampleType, Texels};

/// The most steps in a histogram.
const BINS: usize = 256;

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
    /// The sample that stands for no data in one band of a texel whose other bands have some.
    pub no_data: Option<f64>,
}

impl Band {
    /// A band of unscaled samples, of which nothing is known yet.
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            scale: 1.0,
            offset: 0.0,
            range: [0.0, 255.0],
            histogram: Vec::new(),
        }
    }

    /// What a sample stands for.
    pub fn true_value(&self, sample: f64) -> f64 {
        sample * self.scale + self.offset
    }
}

impl Description {
    /// An 8-bit picture.
    pub fn colour(grid: Grid, bounds: [f64; 4], first_level: u32) -> Self {
        Self {
            grid,
            bounds,
            first_level,
            meaning: Meaning::Colour,
            sample_type: SampleType::U8,
            bands: ["red", "green", "blue"].map(Band::named).into(),
            no_data: None,
        }
    }

    /// Metres along a texel of the finest level, in the middle of the bounds.
    pub fn resolution(&self) -> f64 {
        let [lon, lat, _] = Region::from_degrees(self.bounds, 0.0, 0.0)
            .centre()
            .to_degrees();
        let middle = self.grid.extent() / 2.0;
        let texels = [
            self.grid.locate(DVec2::new(lon, lat)).unwrap_or(middle),
            middle,
        ];
        let sides = texels.map(|texel| self.grid.texel_metres(texel).element_product().sqrt());
        if sides[0] > 0.0 && lat.abs() < 80.0 {
            sides[0]
        } else {
            sides[1]
        }
    }

    /// Whether a covered texel's sample is a value.
    pub fn is_data(&self, sample: f64) -> bool {
        sample.is_finite() && self.no_data != Some(sample)
    }

    /// Sets each band's range and histogram from the covered texels of `tiles`.
    pub fn survey(&mut self, tiles: &[Arc<Texels>]) {
        for band in 0..self.bands.len() {
            let (mut least, mut greatest) = (f64::MAX, f64::MIN);
            self.visit(tiles, band, |sample| {
                (least, greatest) = (least.min(sample), greatest.max(sample));
            });
            if least > greatest {
                continue;
            }
            let span = greatest - least;
            // More bins than there are integers would leave every so many empty.
            let bins = match self.sample_type {
                SampleType::F32 | SampleType::F64 => BINS,
                _ => BINS.min(span as usize + 1),
            };
            let (mut histogram, factor) = (vec![0u32; bins], bins as f64 / span);
            self.visit(tiles, band, |sample| {
                histogram[(((sample - least) * factor) as usize).min(bins - 1)] += 1;
            });
            self.bands[band].range = [least, greatest];
            self.bands[band].histogram = histogram;
        }
    }

    fn visit(&self, tiles: &[Arc<Texels>], band: usize, mut take: impl FnMut(f64)) {
        for tile in tiles {
            let plane = tile.plane(band, self);
            let covered = plane.into_iter().filter(|&(_, weight)| weight > 0.0);
            covered.for_each(|(sample, _)| take(sample));
        }
    }
}
