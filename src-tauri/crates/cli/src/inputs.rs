//! The flags that say how inputs are read and tiled, laid over each layer's settings.

use std::path::PathBuf;

use clap::Args;
use tegel_workbench::batch::{
    self, Batch, Compression, Header, HeightRef, Reading, Refinement, Scheme, TextureFormat,
    TreeForm, Up,
};
use tegel_workbench::{LayerSettings, Placement, Result, Watch};

use crate::features::{FeatureFlags, SourceFlags};
use crate::rasters::{Format, RasterFlags};
use crate::values;

// All that applies to a tileset whose files are taken as they are.
#[derive(Args, Default)]
#[command(next_help_heading = "Reading")]
pub struct AccessFlags {
    /// Only this layer; may repeat
    #[arg(long = "layer", value_name = "NAME")]
    layers: Vec<String>,
    /// Sent to the input's origin only; may repeat
    #[arg(long = "header", value_name = "'Name: value'")]
    headers: Vec<String>,
}

impl From<AccessFlags> for ReadFlags {
    fn from(access: AccessFlags) -> Self {
        Self {
            access,
            ..Self::default()
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    #[command(flatten)]
    access: AccessFlags,
    /// The input's CRS where it states none or a wrong one: EPSG:28992, WKT or a PROJ string
    #[arg(long, value_name = "CODE")]
    crs: Option<String>,
    /// Only this area; W > E crosses the antimeridian
    #[arg(long, value_name = "W,S,E,N", value_parser = values::numbers::<4>)]
    bbox: Option<[f64; 4]>,
    /// The edges of a raster that states none or wrong ones, in its CRS
    #[arg(long, value_name = "XMIN,YMIN,XMAX,YMAX", value_parser = values::numbers::<4>)]
    extent: Option<[f64; 4]>,
    /// Only these features, such as "height > 20 AND use = 'school'"
    #[arg(long, value_name = "CQL2")]
    filter: Option<String>,
    /// A 3D Tiles style JSON, or a Tegel middleware chain; a build bakes it into the tiles
    #[arg(long, value_name = "FILE")]
    style: Option<PathBuf>,
    #[command(flatten)]
    source: SourceFlags,
    #[command(flatten)]
    service: crate::services::ServiceFlags,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Tiling")]
pub struct TilingFlags {
    /// How a full tile is divided [default: quadtree]
    #[arg(long, value_name = "quadtree|octree|grid|kd", value_parser = values::choice::<Scheme>)]
    scheme: Option<Scheme>,
    /// How the tree is written [default: implicit for quadtrees and octrees]
    #[arg(long, value_name = "implicit|explicit", value_parser = values::choice::<TreeForm>)]
    tiling: Option<TreeForm>,
    /// Whether children add to their parent or replace it [default: add; replace for models and textured cities]
    #[arg(long, value_name = "add|replace", value_parser = values::choice::<Refinement>)]
    refine: Option<Refinement>,
    /// The property by which polygons are extruded [default: height]
    #[arg(long, value_name = "NAME")]
    height_field: Option<String>,
    /// Metres of extrusion where that property is missing [default: 0]
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    default_height: Option<f64>,
    /// What heights are measured from [default: what the CRS says, else ellipsoid]
    #[arg(long, value_name = "ellipsoid|geoid", value_parser = values::choice::<HeightRef>)]
    height_ref: Option<HeightRef>,
    /// Puts a model or a tileset that has only a frame of its own on the Earth
    #[arg(long, value_name = "LON,LAT,H[,HEADING[,SCALE]]", value_parser = values::placement)]
    place: Option<Placement>,
    /// A model's up axis [default: the file's; for an OBJ y, or z with a CRS]
    #[arg(long, value_name = "y|z", value_parser = values::choice::<Up>)]
    up: Option<Up>,
    /// A model's unit: m, cm, mm, ft, in, or its length in metres [default: the file's, else m]
    #[arg(long, value_name = "UNIT", value_parser = values::unit)]
    unit: Option<f64>,
    /// The most triangles in a model's finest tiles [default: 32768]
    #[arg(long, value_name = "N")]
    max_triangles: Option<u32>,
    /// How textures are written [default: jpeg, with png for transparency]
    #[arg(long, value_name = "jpeg|png|webp|ktx2", value_parser = values::choice::<TextureFormat>)]
    textures: Option<TextureFormat>,
    /// The most features in a tile
    #[arg(long, value_name = "N")]
    max_features: Option<u32>,
    /// The most bytes in a tile, such as 4M
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_bytes: Option<u64>,
    /// The side of a grid's cell, in metres
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    cell_size: Option<f64>,
    /// The most points in a point cloud's tile [default: 50000]
    #[arg(long, value_name = "N")]
    max_points: Option<u32>,
    /// How geometry is quantized and compressed [default: none]
    #[arg(long, value_name = "none|meshopt|draco", value_parser = values::choice::<Compression>)]
    compress: Option<Compression>,
    /// 3D Tiles 1.1 or 1.0, map tiles in a folder or an archive, or terrain tiles [default: 3dtiles]
    #[arg(long, value_name = "3dtiles|3dtiles-1.0|xyz|pmtiles|quantized-mesh", value_parser = Format::parse)]
    format: Option<Format>,
    /// Any of a layer's settings, as a project stores them; other flags win
    #[arg(long, value_name = "JSON")]
    settings: Option<String>,
    /// The memory that an import may work in, such as 512M
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    memory: Option<u64>,
    #[command(flatten)]
    features: FeatureFlags,
    #[command(flatten)]
    terrain: crate::terrain::TerrainFlags,
    #[command(flatten)]
    rasters: RasterFlags,
    #[command(flatten)]
    maps: crate::maps::MapFlags,
}

/// Gives a setting the flag's value, if the flag was passed.
pub fn lay<T: Clone>(setting: &mut T, flag: &Option<T>) {
    if let Some(value) = flag {
        setting.clone_from(value);
    }
}

impl TilingFlags {
    fn apply(&self, settings: &mut LayerSettings) {
        self.maps.apply(settings);
        let recipe = &mut settings.recipe;
        self.features.apply(recipe);
        self.terrain.apply(recipe);
        lay(&mut recipe.scheme, &self.scheme);
        lay(&mut recipe.tiling, &self.tiling.map(Some));
        lay(&mut recipe.refine, &self.refine);
        lay(&mut recipe.height_field, &self.height_field);
        lay(&mut recipe.default_height, &self.default_height);
        lay(&mut recipe.height_ref, &self.height_ref.map(Some));
        lay(&mut recipe.max_points, &self.max_points);
        lay(&mut recipe.compress, &self.compress);
        lay(&mut recipe.max_features, &self.max_features);
        lay(
            &mut recipe.max_bytes,
            &self
                .max_bytes
                .map(|bytes| u32::try_from(bytes).unwrap_or(u32::MAX)),
        );
        lay(&mut recipe.up, &self.up.map(Some));
        lay(&mut recipe.unit, &self.unit.map(Some));
        lay(&mut recipe.max_triangles, &self.max_triangles);
        lay(&mut recipe.textures, &self.textures);
        lay(&mut recipe.cell_size, &self.cell_size.map(Some));
        lay(&mut settings.place, &self.place.map(Some));
        self.rasters.apply(settings);
        self.format.inspect(|format| format.apply(settings));
    }
}

impl ReadFlags {
    /// The inputs as layers, with these flags and `tiling` as their settings.
    pub fn batch(self, inputs: &[String], tiling: &TilingFlags, watch: &Watch) -> Result<Batch> {
        // Parsed here and not by clap, whose message would repeat the value, which may be a secret.
        let headers = (self.access.headers)
            .iter()
            .map(|text| text.parse::<Header>())
            .collect::<Result<_, _>>()?;
        let style = self.style.as_deref().map(batch::read_style).transpose()?;
        let mut reading = Reading::watched(watch);
        (reading.layers, reading.headers, reading.memory) =
            (self.access.layers, headers, tiling.memory);
        Batch::new(inputs, reading, |settings| {
            if let Some(changes) = &tiling.settings {
                *settings = settings.overlaid(changes)?;
            }
            tiling.apply(settings);
            self.source.apply(&mut settings.recipe);
            self.service.apply(&mut settings.service);
            lay(&mut settings.recipe.crs, &self.crs.clone().map(Some));
            lay(&mut settings.recipe.bbox, &self.bbox.map(Some));
            lay(&mut settings.recipe.extent, &self.extent.map(Some));
            lay(&mut settings.filter, &self.filter);
            if let Some(style) = &style {
                (settings.style, settings.style_file, settings.bake) = (style.clone(), None, true);
            }
            Ok(())
        })
    }
}
