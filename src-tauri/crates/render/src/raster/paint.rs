//! A raster's look as the shaders take it: a variant, a uniform and a list of colours.

use bytemuck::{Pod, Zeroable};
use tegel_raster::{Description, Look, Meaning};

use super::texture::tag;
use super::{Storage, TileLayout};

/// The variant of a pipeline that a look needs; see the overrides in `raster.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Painting {
    samples: u8,
    single: bool,
    gamma: bool,
    shaded: bool,
    pub(super) taps: u8,
}

impl Painting {
    pub(crate) fn overrides(self) -> [(&'static str, f64); 5] {
        [
            ("SAMPLES", self.samples.into()),
            ("SINGLE", self.single.into()),
            ("GAMMA", self.gamma.into()),
            ("SHADED", self.shaded.into()),
            ("TAPS", self.taps.into()),
        ]
    }
}

/// `RasterLayer` in `raster.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(super) struct LayerUniform {
    low: [f32; 3],
    inverse_gamma: f32,
    gain: [f32; 3],
    opacity: f32,
    tags: [u32; 3],
    index_mask: u32,
    channels: [u32; 3],
    finest: u32,
    sun: [f32; 3],
    relief: f32,
    levels: [u32; 2],
    colors: [u32; 2],
    endless: [u32; 2],
    padding: [u32; 2],
}

/// How one raster's samples become colours. Another look takes another of these, and no new tile.
#[derive(Clone, Debug)]
pub struct RasterPaint {
    pub(super) painting: Painting,
    pub(super) storage: Storage,
    /// Its ramp, or its palette.
    pub(super) colors: Vec<[u8; 4]>,
    planes: [usize; 3],
    uniform: LayerUniform,
}

impl RasterPaint {
    /// `endless` says, along the rows and along the columns, whether the outermost texels go on
    /// past the raster's edge: for one that goes round the Earth, and one that caps the poles.
    pub fn new(
        description: &Description,
        layout: &TileLayout,
        look: &Look,
        endless: [bool; 2],
    ) -> Self {
        let (mut stretch, mut gamma) = (look.resolve(description), look.gamma);
        let mut colors: Vec<_> = look.ramp.iter().map(|&[r, g, b]| [r, g, b, 255]).collect();
        if colors.is_empty() {
            colors = vec![[0, 0, 0, 255], [255; 4]];
        }
        let samples = match (&description.meaning, layout.storage) {
            (Meaning::Colour, _) => 0,
            (Meaning::Palette(palette), _) => {
                // An index that the palette lacks gets the last colour, which is clear.
                colors = [&palette[..], &[[0; 4]]].concat();
                (stretch.bands, stretch.is_single, gamma) = ([0, 1, 2], false, 1.0);
                (stretch.low, stretch.high) = ([0.0; 3], [255.0; 3]);
                1
            }
            (_, Storage::Float) => 3,
            _ => 2,
        };
        let has_values = description.meaning == Meaning::Values;
        let planes = stretch.bands.map(|band| {
            let plane = layout.planes.iter().position(|plane| plane.0 == band);
            plane.filter(|_| has_values).unwrap_or(0)
        });
        let bias = |channel: usize| {
            if has_values {
                layout.planes[planes[channel]].1
            } else {
                0.0
            }
        };
        let shading = look.shading.filter(|_| has_values && stretch.is_single);
        let scale = (description.bands.get(stretch.bands[0])).map_or(1.0, |band| band.scale);
        let last = colors.len() as u32 - 1;
        Self {
            painting: Painting {
                samples,
                single: stretch.is_single,
                gamma: gamma != 1.0,
                shaded: shading.is_some(),
                taps: 0,
            },
            storage: layout.storage,
            colors,
            planes,
            uniform: LayerUniform {
                low: [0, 1, 2].map(|i| (stretch.low[i] - bias(i)) as f32),
                inverse_gamma: gamma.max(1e-3).recip() as f32,
                gain: [0, 1, 2].map(|i| (stretch.high[i] - stretch.low[i]).recip() as f32),
                opacity: look.opacity.clamp(0.0, 1.0) as f32,
                channels: stretch.bands.map(|band| band.min(2) as u32),
                finest: description.grid.finest_level(),
                sun: shading.map_or([0.0; 3], |shading| {
                    let (east, north) = shading.azimuth.to_radians().sin_cos();
                    let (up, level) = shading.altitude.to_radians().sin_cos();
                    [east * level, north * level, up].map(|part| part as f32)
                }),
                relief: shading.map_or(0.0, |shading| shading.exaggeration * scale) as f32,
                levels: [description.first_level; 2],
                colors: [0, last],
                endless: endless.map(u32::from),
                ..LayerUniform::zeroed()
            },
        }
    }

    /// Whether its drapes need slopes.
    pub fn is_shaded(&self) -> bool {
        self.painting.shaded
    }

    pub(super) fn uniform(
        &self,
        layer: u8,
        finest_level: u32,
        index_entries: u32,
        first_color: u32,
    ) -> LayerUniform {
        let own = self.uniform;
        LayerUniform {
            tags: self.planes.map(|plane| tag(layer, plane)),
            index_mask: index_entries - 1,
            levels: [own.levels[0], finest_level.max(own.levels[0])],
            colors: [first_color, own.colors[1]],
            ..own
        }
    }
}
