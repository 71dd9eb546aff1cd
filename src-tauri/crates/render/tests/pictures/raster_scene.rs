//! Rasters of two levels, draped on a square that fills the picture.

use std::collections::HashSet;

use glam::{DAffine2, DVec2, DVec4};
use tegel_content::Content;
use tegel_raster::{Band, Description, Grid, Look, Meaning, SampleType, Samples, Texels, TileKey};
use tegel_render::{
    Drape, DrapedItem, Frame, PreparedContent, RasterLayer, RasterPaint, Rasters, TileLayout,
    VirtualTexture,
};

use crate::scene::*;

pub const ROOT: TileKey = TileKey {
    level: 0,
    x: 0,
    y: 0,
};

/// 512 texels square, each 10 m on the ground, at the equator.
pub fn description(meaning: Meaning, sample_type: SampleType, bands: usize) -> Description {
    let mut grid = Grid::web_mercator(1);
    grid.transform = DAffine2::from_scale(DVec2::new(10.0, -10.0));
    Description {
        meaning,
        sample_type,
        bands: (0..bands)
            .map(|band| Band::named(band.to_string()))
            .collect(),
        ..Description::colour(grid, [0.0, -0.046, 0.046, 0.0], 0)
    }
}

/// A band's sample at a level, column and row; NaN for no data. A picture's band 3 is its alpha.
pub type Values<'a> = &'a dyn Fn(usize, u32, u32, u32) -> f64;

pub fn tile(description: &Description, key: TileKey, values: Values) -> Texels {
    let is_picture = description.meaning == Meaning::Colour;
    let bands = if is_picture {
        4
    } else {
        description.bands.len()
    };
    let sample = |index: usize| {
        let texel = (index / bands) as u32;
        let (x, y) = (key.x * 256 + texel % 256, key.y * 256 + texel / 256);
        values(index % bands, key.level, x, y)
    };
    let all: Vec<_> = (0..65536 * bands).map(sample).collect();
    let coverage = (all.iter().step_by(bands)).map(|first| if first.is_nan() { 0 } else { 255 });
    let all = all.iter();
    Texels::Bands {
        samples: match description.sample_type {
            _ if is_picture => return Texels::Rgba(all.map(|&v| v as u8).collect()),
            SampleType::U8 => Samples::U8(all.map(|&v| v as u8).collect()),
            SampleType::U16 => Samples::U16(all.map(|&v| v as u16).collect()),
            SampleType::I16 => Samples::I16(all.map(|&v| v as i16).collect()),
            SampleType::F32 => Samples::F32(all.map(|&v| v as f32).collect()),
            SampleType::F64 => Samples::F64(all.copied().collect()),
        },
        coverage: coverage.collect(),
    }
}

/// A raster's two levels as layer 0 of a texture of their own.
pub struct Draped {
    pub description: Description,
    pub texture: VirtualTexture,
}

impl Draped {
    pub fn new(description: Description, values: Values) -> Self {
        let layout = TileLayout::new(&description, &Look::default());
        let mut texture = VirtualTexture::new(&GPU, 64 << 20);
        let keys = ROOT.children().into_iter().chain([ROOT]);
        let wanted: HashSet<_> = keys.map(|key| (0, key)).collect();
        for &at in &wanted {
            let prepared = layout.prepare(&tile(&description, at.1, values)).unwrap();
            assert!(texture.insert(at, &prepared).unwrap());
        }
        texture.want(wanted);
        texture.commit();
        Self {
            description,
            texture,
        }
    }

    /// The 64 × 64 pixels from the texel position `corner`, each `step` texels wide, over black.
    pub fn picture(&self, look: &Look, corner: [f64; 2], step: f64) -> Picture {
        self.over(&black_ground(), look, corner, step)
    }

    pub fn over(&self, content: &Content, look: &Look, corner: [f64; 2], step: f64) -> Picture {
        let paint = paint(&self.description, look);
        let drape = drape(&self.description, corner, step, paint.is_shaded());
        draw_draped(content, &self.texture, &[(&paint, &drape)])
    }
}

pub fn black_ground() -> Content {
    content(unlit(), [square([0.0; 3], 32.0, [0, 0, 0, 255])])
}

pub fn paint(description: &Description, look: &Look) -> RasterPaint {
    RasterPaint::new(
        description,
        &TileLayout::new(description, look),
        look,
        [false; 2],
    )
}

/// See [`Draped::picture`].
pub fn drape(description: &Description, corner: [f64; 2], step: f64, slopes: bool) -> Drape {
    let nodes = [[0.0, 64.0], [64.0, 64.0], [0.0, 0.0], [64.0, 0.0]];
    let nodes = nodes.map(|pixel| DVec2::from(corner) + DVec2::from(pixel) * step);
    Drape::new(
        &description.grid,
        &nodes,
        [DVec2::ONE, DVec2::ZERO],
        false,
        slopes,
    )
}

/// Draws the layers of `texture`, by their numbers, on a content seen from above.
pub fn draw_draped(
    content: &Content,
    texture: &VirtualTexture,
    layers: &[(&RasterPaint, &Drape)],
) -> Picture {
    let uploaded = upload(content);
    let anchors = GPU.read_anchors(&uploaded).unwrap();
    assert_eq!(
        anchors.points,
        PreparedContent::new(content).anchors().points
    );
    let uv = |point: &glam::DVec3| DVec4::new(point.x, point.y, 0.0, 0.0) / 64.0 + 0.5;
    let uvs: Vec<_> = anchors.points.iter().map(uv).collect();
    let uvs = GPU.upload_uvs(&anchors, &uvs).unwrap();
    let layers = (0..)
        .zip(layers)
        .map(|(number, &(paint, drape))| RasterLayer {
            number,
            paint,
            finest_level: Some(1),
            ground: Vec::new(),
            items: vec![DrapedItem {
                item: 0,
                uvs: &uvs,
                drape,
                shades_walls: true,
            }],
        });
    let rasters = Rasters {
        texture,
        layers: layers.collect(),
    };
    draw(&Frame {
        rasters: Some(&rasters),
        ..bare(&ABOVE, &[placed(&uploaded)])
    })
}

pub fn pixels() -> impl Iterator<Item = (u32, u32)> {
    (0..64 * 64).map(|index| (index % 64, index / 64))
}
