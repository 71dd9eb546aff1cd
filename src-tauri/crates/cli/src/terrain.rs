//! The flags that make terrain of an elevation model.

use clap::Args;
use tegel_workbench::batch::{Elevation, Recipe};

use crate::{inputs::lay, values};

#[derive(Args, Default)]
#[command(next_help_heading = "Terrain")]
pub struct TerrainFlags {
    /// Turns an elevation model into a terrain mesh
    #[arg(long)]
    terrain: bool,
    /// Bakes this imagery into the terrain's tiles; implies --terrain
    #[arg(long, value_name = "RASTER")]
    drape: Option<String>,
    /// The metres in a texel of that [default: the raster's own]
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    drape_resolution: Option<f64>,
    /// The most by which the finest tiles miss a height [default: a twentieth of a cell, or less]
    #[arg(long, value_name = "M", value_parser = values::non_negative)]
    max_error: Option<f64>,
    /// How a picture's colours stand for heights; implies --terrain
    #[arg(long, value_name = "terrain-rgb|terrarium", value_parser = values::choice::<Elevation>)]
    elevation: Option<Elevation>,
}

impl TerrainFlags {
    pub fn apply(&self, recipe: &mut Recipe) {
        recipe.terrain |= self.terrain || self.drape.is_some() || self.elevation.is_some();
        lay(&mut recipe.drape, &self.drape.clone().map(Some));
        lay(
            &mut recipe.drape_resolution,
            &self.drape_resolution.map(Some),
        );
        lay(&mut recipe.max_error, &self.max_error.map(Some));
        lay(&mut recipe.elevation, &self.elevation.map(Some));
    }
}
