//! The flags and the description of rasters, and of exports as map tiles.

use clap::Args;
use tegel_workbench::LayerSettings;
use tegel_workbench::batch::{ImageFormat, PyramidFormat, RasterInfo, Shading, TileFormat};

use crate::{inputs::lay, values};

/// What `--format` takes.
#[derive(Clone, Copy)]
pub enum Format {
    Tileset(TileFormat),
    Pyramid(PyramidFormat),
}

impl Format {
    pub fn parse(text: &str) -> Result<Self, String> {
        let tileset = values::choice(text).map(Self::Tileset);
        (tileset.or_else(|_| values::choice(text).map(Self::Pyramid)))
            .map_err(|_| "expected 3dtiles, 3dtiles-1.0, xyz, pmtiles or quantized-mesh".into())
    }

    pub fn apply(self, settings: &mut LayerSettings) {
        match self {
            Self::Tileset(format) => {
                (settings.recipe.format, settings.tiles.format) = (format, None)
            }
            Self::Pyramid(format) => settings.tiles.format = Some(format),
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Rasters and map tiles")]
pub struct RasterFlags {
    /// The zooms of map tiles, such as 12-18 [default: from one tile to the layers' resolution]
    #[arg(long, value_name = "FIRST-LAST", value_parser = zooms)]
    zoom: Option<[u32; 2]>,
    /// How their pictures are written [default: png]
    #[arg(long, value_name = "png|jpeg|webp", value_parser = values::choice::<ImageFormat>)]
    image_format: Option<ImageFormat>,
    /// Of JPEG and WebP; WebP is lossless at 100 [default: 85]
    #[arg(long, value_name = "1-100", value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// One band, or those shown as red, green and blue, counted from 1
    #[arg(long, value_name = "N[,N,N]", value_parser = bands)]
    bands: Option<Bands>,
    /// The samples that become black and white [default: 0,255 for 8 bits, else each band's range]
    #[arg(long, value_name = "LOW,HIGH", value_parser = values::numbers::<2>)]
    stretch: Option<[f64; 2]>,
    /// Shades a single band as elevation, under a sun at these degrees
    #[arg(long, value_name = "AZIMUTH,ALTITUDE", value_parser = values::numbers::<2>)]
    hillshade: Option<[f64; 2]>,
}

/// Counted from 0.
#[derive(Clone)]
struct Bands(Vec<u32>);

fn bands(text: &str) -> Result<Bands, String> {
    let band = |number: &str| number.trim().parse::<u32>().ok()?.checked_sub(1);
    let bands: Option<Vec<_>> = text.split(',').map(band).collect();
    let bands = bands.filter(|bands| matches!(bands.len(), 1 | 3));
    bands
        .map(Bands)
        .ok_or_else(|| "expected one band or three, counted from 1".into())
}

fn zooms(text: &str) -> Result<[u32; 2], String> {
    let (first, last) = text.split_once(['-', ',']).unwrap_or((text, text));
    let both = first.trim().parse().ok().zip(last.trim().parse().ok());
    both.map(Into::into)
        .ok_or_else(|| "expected a zoom, or a range such as 12-18".into())
}

impl RasterFlags {
    pub fn apply(&self, LayerSettings { tiles, raster, .. }: &mut LayerSettings) {
        lay(&mut tiles.zoom, &self.zoom.map(Some));
        lay(&mut tiles.image, &self.image_format);
        lay(&mut tiles.quality, &self.quality);
        lay(&mut raster.bands, &self.bands.clone().map(|bands| bands.0));
        lay(&mut raster.stretch, &self.stretch.map(Some));
        let sun = |[azimuth, altitude]: [f64; 2]| {
            Some(Shading {
                azimuth,
                altitude,
                exaggeration: 1.0,
            })
        };
        lay(&mut raster.shading, &self.hillshade.map(sun));
    }
}

/// A number with at most six significant digits after any zeros.
fn short(number: f64) -> f64 {
    if number.abs() >= 1e6 {
        number.round()
    } else {
        format!("{number:.5e}").parse().unwrap_or(number)
    }
}

/// Its size and kind, and then a line for each band, indented as `tegel info` has its values.
pub fn describe(raster: &RasterInfo) -> String {
    let RasterInfo {
        size: [columns, rows],
        sample_type,
        meaning,
        levels,
        ..
    } = raster;
    let metres: f64 = format!("{:.2e}", raster.resolution)
        .parse()
        .unwrap_or_default();
    let mut text = format!(
        "{columns} × {rows} pixels of {metres} m, {meaning} as {sample_type}, {}",
        crate::summary::count(*levels as usize, "level")
    );
    for band in &raster.bands {
        text += &format!("\n{:9}{}", "", band.name);
        if !band.histogram.is_empty() {
            let [least, greatest] = band
                .range
                .map(|sample| short(sample * band.scale + band.offset));
            text += &format!(": {least} to {greatest}");
        }
    }
    text
}
