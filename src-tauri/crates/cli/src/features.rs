//! The flags of features and city models.

use std::path::PathBuf;

use clap::Args;
use tegel_workbench::batch::{Recipe, Surfaces};

use crate::{inputs::lay, values};

/// What decides which features there are, and so also what `info` says.
#[derive(Args, Default)]
pub struct SourceFlags {
    /// A table's geometry: X,Y or X,Y,Z, or one column of WKT [default: found by name]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// The code page of a table, a .dbf or other text, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// A city model's level of detail, or the nearest below [default: the highest]
    #[arg(long, value_name = "LEVEL", value_parser = values::non_negative)]
    lod: Option<f64>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Placing and dressing")]
pub struct FeatureFlags {
    /// Puts features on this GeoTIFF elevation model
    #[arg(long, value_name = "DEM")]
    clamp: Option<PathBuf>,
    /// A geoid finer than EGM96: GTX or GeoTIFF
    #[arg(long, value_name = "FILE")]
    geoid_grid: Option<PathBuf>,
    /// A datum shift finer than the built-in one: NTv2 or GeoTIFF
    #[arg(long, value_name = "FILE")]
    shift_grid: Option<PathBuf>,
    /// How a city model is coloured; each falls back on the next [default: textures]
    #[arg(long, value_name = "textures|materials|semantic|plain", value_parser = values::choice::<Surfaces>)]
    surfaces: Option<Surfaces>,
    /// Draws this glTF model at each point
    #[arg(long, value_name = "MODEL")]
    instance: Option<PathBuf>,
    /// Scales that model [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = values::non_negative)]
    instance_scale: Option<f64>,
    /// The property that scales it further
    #[arg(long, value_name = "NAME")]
    scale_field: Option<String>,
    /// The property that turns it, in degrees clockwise from north
    #[arg(long, value_name = "NAME")]
    heading_field: Option<String>,
    /// Credit that travels with the tiles, after the source's own
    #[arg(long, value_name = "TEXT")]
    copyright: Option<String>,
}

impl SourceFlags {
    pub fn apply(&self, recipe: &mut Recipe) {
        lay(&mut recipe.columns, &self.columns);
        lay(&mut recipe.encoding, &self.encoding.clone().map(Some));
        lay(&mut recipe.lod, &self.lod.map(Some));
    }
}

impl FeatureFlags {
    pub fn apply(&self, recipe: &mut Recipe) {
        let file =
            |flag: &Option<PathBuf>| flag.as_ref().map(|path| Some(path.display().to_string()));
        lay(&mut recipe.clamp, &file(&self.clamp));
        lay(&mut recipe.geoid_grid, &file(&self.geoid_grid));
        lay(&mut recipe.shift_grid, &file(&self.shift_grid));
        lay(&mut recipe.surfaces, &self.surfaces);
        lay(&mut recipe.instance, &file(&self.instance));
        lay(&mut recipe.instance_scale, &self.instance_scale);
        lay(&mut recipe.scale_field, &self.scale_field.clone().map(Some));
        lay(
            &mut recipe.heading_field,
            &self.heading_field.clone().map(Some),
        );
        lay(&mut recipe.copyright, &self.copyright.clone().map(Some));
    }
}
