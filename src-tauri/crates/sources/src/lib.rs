//! Every format and service as a 3D Tiles tileset.
//!
//! [`TileSetFactory`] finds out what an input is and opens it as a [`Source`]. Someone's tileset
//! passes through; a data file is imported once, then planned and cooked on demand.

mod cartesian;
mod city;
mod data;
mod detect;
mod error;
mod existing;
mod factory;
mod features;
mod folder;
mod geojson;
mod geotiff;
mod grids;
mod imported;
mod imports;
mod info;
mod json;
mod las;
mod map;
mod model;
mod pyramid;
mod raster;
mod sample;
mod seal;
mod service;
mod sharing;
mod source;
mod sqlite;
mod store;
mod terrain;
mod text;
mod tiled;
mod vector;
mod workers;

pub use tegel_raster::{Look, Shading};
pub use tegel_tiler::{
    Baking, Compression, Cooked, Elevation, Estimate, ExportFile, Feature, Field, FieldType,
    HeightRef, Hook, Progress, ProgressSnapshot, Recipe, Refinement, Remark, Scheme, Stage,
    Surfaces, TextureFormat, TileFormat, TilerError, Tiling, Totals, TreeForm, Up,
};

pub use self::{
    error::{SourceError, SourceErrorKind},
    existing::tileset_source,
    factory::TileSetFactory,
    info::{FeatureInfo, Info, InputLayer},
    raster::{BandInfo, RasterInfo},
    service::{
        Asking, Axes, Download, Far, Identified, Live, Offer, ServiceInfo, ServiceKind,
        ServiceLayer, ServiceOptions, ServiceStyle, ServiceTime,
    },
    source::{Answer, Coordinates, Reading, Source},
    terrain::TerrainInfo,
};

// For Tegel's own viewport and exports. These speak in the types of internal crates, and are not promised.
#[doc(hidden)]
pub use self::{
    grids::crs_in_use,
    las::is_point_cloud,
    map::{DrawAs, FeatureTiles, Ids, VectorTiles, base_map, features_as_map},
    raster::{Raster, fetch as fetch_tiles, paint, sample},
    store::{
        DEEPEST_ZOOM, TileLayout, TileMetadata, TileWriter, template_without_secrets, tiles_over,
    },
    text::decode_text,
};
