//! From features to tiles, in three steps.
//!
//! 1. An [`Importer`] takes [`Batch`]es of features and sorts them into an [`Import`] on disk.
//! 2. [`Tiling::new`] plans a tile tree from the import's index and a [`Recipe`].
//! 3. [`Tiling::cook`] makes any one file of the tileset, as a pure function of those two.
//!
//! This crate knows no source format. It is internal to Tegel: only what another crate re-exports
//! is promised.

mod assets;
mod atlas;
mod baking;
mod cloud;
mod cook;
mod documents;
mod error;
mod feature;
mod feature_pipeline;
mod footprints;
mod height;
mod import;
mod memo;
mod model;
mod output;
mod pile;
mod plan;
mod positioned;
mod progress;
mod recipe;
mod staging;
mod tiling;

pub use tegel_content::encode::{Cell, Compression, TextureFormat};

use self::atlas::{Detail, TextureStore, coarsest_texel, repack};
pub use self::{
    assets::{Assets, InstanceModel, Textures},
    baking::{Baking, Hook},
    cloud::{CloudImporter, CloudOrigin, PointCloud, ScanPoint},
    cook::Cooked,
    error::TilerError,
    feature::Feature,
    footprints::{FlatFeature, Footprint, Footprints},
    height::metres,
    import::{
        Batch, Field, FieldType, Ground, Import, Importer, Misplaced, Origin, Placement, Remark,
        Rings, encloses, turn,
    },
    model::{Model, ModelFrame, ModelImporter, ModelOrigin, Vertex},
    progress::{Progress, ProgressSnapshot, Stage},
    recipe::{
        Elevation, HeightRef, Recipe, Refinement, Scheme, Surfaces, TileFormat, TreeForm, Up,
    },
    tiling::{Estimate, ExportFile, Features, Pipeline, Tiling, Totals},
};

/// The greatest believable height or extrusion, in metres.
const MAX_HEIGHT: f64 = 1e6;

/// Metres in a degree of latitude, near enough for sizes and ranks.
const METRES_PER_DEGREE: f64 = 111_320.0;

/// The same meridian as `lon`, within half a turn of `middle`.
fn around(lon: f64, middle: f64) -> f64 {
    lon - 360.0 * ((lon - middle) / 360.0).round()
}
