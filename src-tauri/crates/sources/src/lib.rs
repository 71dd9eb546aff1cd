//! Every format and service as a 3D Tiles tileset.
//!
//! [`TileSetFactory`] finds out what an input is and opens it as a [`Source`]. Someone's tileset
//! passes through; a data file is imported once, then planned and cooked on demand.

mod cartesian;
mod data;
mod detect;
mod error;
mod existing;
mod factory;
mod geojson;
mod imports;
mod info;
mod sample;
mod source;
mod tiled;
mod workers;

pub use tegel_tiler::{
    Baking, Cooked, Estimate, ExportFile, Feature, Field, FieldType, HeightRef, Hook, Progress,
    ProgressSnapshot, Recipe, Refinement, Remark, Scheme, Stage, TilerError, Tiling, Totals,
    TreeForm,
};

pub use self::{
    error::{SourceError, SourceErrorKind},
    factory::TileSetFactory,
    info::{Info, InputLayer},
    source::{Reading, Source},
};
