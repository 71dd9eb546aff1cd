//! The settings that turn a source into a tileset.

use serde::{Deserialize, Serialize};
use tegel_content::encode::{Compression, TextureFormat};
use ts_rs::TS;

use crate::TilerError;

/// How a tile that holds too much is divided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    /// Into four, by longitude and latitude.
    #[default]
    Quadtree,
    /// Into eight, by height too.
    Octree,
    /// Into equal cells under one overview tile.
    Grid,
    /// Into two halves with as many features each, across the longer side.
    Kd,
}

/// How the tree is written down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum TreeForm {
    /// As a rule and subtree files. Quadtrees and octrees only.
    Implicit,
    /// With every tile listed in `tileset.json`.
    Explicit,
}

/// What a tile's children do to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Refinement {
    /// What suits the source: they replace a tile of a model or a textured city, and add to others.
    #[default]
    Auto,
    /// They add the smaller features, so each feature is stored once.
    Add,
    /// They replace it, so the leaves hold every feature.
    Replace,
}

/// What the source's heights are measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum HeightRef {
    /// The WGS84 ellipsoid.
    Ellipsoid,
    /// Sea level.
    Geoid,
}

/// How a city model's surfaces are coloured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Surfaces {
    /// By their textures, else as [`Self::Materials`].
    #[default]
    Textures,
    /// By their materials, else as [`Self::Semantic`].
    Materials,
    /// By what they are: roof, wall, road, water.
    Semantic,
    /// All alike, which suits a style.
    Plain,
}

/// The axis of a model's file that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum Up {
    /// As in glTF and most modelling programs.
    Y,
    /// As in maps, CAD and most scans.
    Z,
}

/// How a picture's colours stand for heights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "kebab-case")]
pub enum Elevation {
    /// Red, green and blue are one number of decimetres, from −10,000 m.
    TerrainRgb,
    /// Red and green are metres from −32,768 m, and blue is the fraction.
    Terrarium,
}

/// The version of 3D Tiles that is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
pub enum TileFormat {
    /// 1.1: glTF contents, and implicit trees.
    #[default]
    #[serde(rename = "3dtiles")]
    Current,
    /// 1.0, for older viewers: an explicit tree of tiles with batch tables.
    #[serde(rename = "3dtiles-1.0")]
    Legacy,
}

/// The settings of one tiled layer. Every field has a default, so `{}` is a recipe.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, rename_all = "camelCase")]
pub struct Recipe {
    /// How tiles are divided.
    pub scheme: Scheme,
    /// How the tree is written; unset, it is implicit where the scheme allows.
    pub tiling: Option<TreeForm>,
    /// What children do to their parent.
    pub refine: Refinement,
    /// The property by which polygons are extruded, in metres.
    pub height_field: String,
    /// Metres of extrusion where that property is missing; at 0 such polygons lie flat.
    pub default_height: f64,
    /// The source's CRS, where it states none or a wrong one.
    pub crs: Option<String>,
    /// What heights are measured from; unset, what the CRS says, else the ellipsoid.
    pub height_ref: Option<HeightRef>,
    /// Only features that touch west, south, east, north; west > east crosses the antimeridian.
    pub bbox: Option<[f64; 4]>,
    /// The edges of a raster that states none or wrong ones, in its CRS: least x and y, then greatest.
    pub extent: Option<[f64; 4]>,
    /// The most features in a tile.
    pub max_features: u32,
    /// The most bytes in a tile, by estimate. A single larger feature is still kept whole.
    pub max_bytes: u32,
    /// The side of a [`Scheme::Grid`] cell in metres; unset, it follows from the budget.
    pub cell_size: Option<f64>,
    /// A model's up axis; unset, what its file or format says.
    pub up: Option<Up>,
    /// Metres in one of a model's units; unset, what its file says, else 1.
    pub unit: Option<f64>,
    /// The most triangles in a model's finest tiles.
    pub max_triangles: u32,
    /// How textures are written.
    pub textures: TextureFormat,
    /// Only these layers of an input that has several; all where it is empty.
    pub layers: Vec<String>,
    /// A table's geometry: one column of WKT, or those of X, Y and perhaps Z. Empty, they are found by name.
    pub columns: Vec<String>,
    /// The code page of text that does not state its own, such as `windows-1250`.
    pub encoding: Option<String>,
    /// A city model's highest level of detail that is wanted; unset, the highest that it has.
    pub lod: Option<f64>,
    /// How a city model's surfaces are coloured.
    pub surfaces: Surfaces,
    /// A GeoTIFF elevation model that features are put on.
    pub clamp: Option<String>,
    /// A geoid to use where it has data: GTX or GeoTIFF.
    pub geoid_grid: Option<String>,
    /// A datum shift to use where it has data: NTv2 or GeoTIFF.
    pub shift_grid: Option<String>,
    /// A glTF model that is drawn at each point.
    pub instance: Option<String>,
    /// The factor by which that model is scaled.
    pub instance_scale: f64,
    /// The property that scales it further.
    pub scale_field: Option<String>,
    /// The property that turns it, in degrees clockwise from north.
    pub heading_field: Option<String>,
    /// Credit that travels with the tiles, after the source's own.
    pub copyright: Option<String>,
    /// The most points in a point cloud's tile.
    pub max_points: u32,
    /// Further files of a point cloud, which are one layer with its input.
    pub more_files: Vec<String>,
    /// Whether an elevation model becomes a terrain mesh.
    pub terrain: bool,
    /// The most metres by which a terrain's finest tiles miss a height; unset, it follows from the model.
    pub max_error: Option<f64>,
    /// How an elevation model that is a picture holds its heights.
    pub elevation: Option<Elevation>,
    /// A raster that is baked into a terrain's tiles.
    pub drape: Option<String>,
    /// The metres in a texel of that; unset, the raster's own.
    pub drape_resolution: Option<f64>,
    /// How geometry is compressed.
    pub compress: Compression,
    /// The version of 3D Tiles that is written.
    pub format: TileFormat,
    /// No setting: the placement of features that turned out to have no CRS, as a matrix's columns.
    #[serde(skip)]
    #[ts(skip)]
    pub local_frame: Option<[f64; 16]>,
}

impl Default for Recipe {
    fn default() -> Self {
        Self {
            scheme: Scheme::default(),
            tiling: None,
            refine: Refinement::default(),
            height_field: "height".into(),
            default_height: 0.0,
            crs: None,
            height_ref: None,
            bbox: None,
            extent: None,
            max_features: 1000,
            max_bytes: 4 << 20,
            cell_size: None,
            up: None,
            unit: None,
            max_triangles: 32_768,
            textures: TextureFormat::default(),
            layers: Vec::new(),
            columns: Vec::new(),
            encoding: None,
            lod: None,
            surfaces: Surfaces::default(),
            clamp: None,
            geoid_grid: None,
            shift_grid: None,
            instance: None,
            instance_scale: 1.0,
            scale_field: None,
            heading_field: None,
            copyright: None,
            max_points: 50_000,
            more_files: Vec::new(),
            terrain: false,
            max_error: None,
            elevation: None,
            drape: None,
            drape_resolution: None,
            compress: Compression::default(),
            format: TileFormat::default(),
            local_frame: None,
        }
    }
}

impl Recipe {
    /// The form that the tree takes.
    pub fn form(&self) -> TreeForm {
        self.tiling.unwrap_or(match self.scheme {
            _ if self.format == TileFormat::Legacy => TreeForm::Explicit,
            Scheme::Quadtree | Scheme::Octree => TreeForm::Implicit,
            Scheme::Grid | Scheme::Kd => TreeForm::Explicit,
        })
    }

    /// The credit of tiles whose source asks for `own`.
    pub fn credit(&self, own: Option<&str>) -> Option<String> {
        let mut credits: Vec<&str> = own.into_iter().chain(self.copyright.as_deref()).collect();
        credits.retain(|credit| !credit.trim().is_empty());
        credits.dedup();
        (!credits.is_empty()).then(|| credits.join("; "))
    }

    /// Refuses settings that contradict each other or are out of range.
    pub fn check(&self) -> Result<(), TilerError> {
        let refuse = |problem: &str, help: &str| {
            Err(TilerError::Recipe {
                problem: problem.into(),
                help: help.into(),
            })
        };
        if self.form() == TreeForm::Implicit && matches!(self.scheme, Scheme::Grid | Scheme::Kd) {
            return refuse(
                "grids and k-d trees cannot be implicit",
                "pass --tiling explicit, or choose a quadtree or an octree",
            );
        }
        if self.form() == TreeForm::Implicit && self.format == TileFormat::Legacy {
            return refuse(
                "3D Tiles 1.0 has no implicit trees",
                "pass --tiling explicit, or --format 3dtiles",
            );
        }
        if !(100..=1_000_000).contains(&self.max_points) {
            return refuse(
                "a tile's point budget is out of range",
                "give 100 to 1,000,000",
            );
        }
        if self.max_features == 0 || self.max_bytes == 0 {
            return refuse(
                "a tile's budget is zero",
                "allow at least one feature and one byte",
            );
        }
        if !(0.0..=crate::MAX_HEIGHT).contains(&self.default_height) {
            return refuse(
                "the default height is out of range",
                "give 0 to 1,000,000 metres",
            );
        }
        if self
            .cell_size
            .is_some_and(|side| !(side.is_finite() && side >= 1.0))
        {
            return refuse("the cell size is out of range", "give at least 1 metre");
        }
        if self.lod.is_some_and(|lod| !(0.0..5.0).contains(&lod)) {
            return refuse(
                "there is no such level of detail",
                "give 0 to 4, or one like 2.2",
            );
        }
        if !(1e-6..=1e6).contains(&self.instance_scale) {
            return refuse(
                "the instances' scale is out of range",
                "give 0.000001 to 1,000,000",
            );
        }
        if self.columns.len() > 3 {
            return refuse(
                "geometry has at most three columns",
                "name one of WKT, or X,Y or X,Y,Z",
            );
        }
        if self.unit.is_some_and(|unit| !(1e-6..=1e6).contains(&unit)) {
            return refuse(
                "the model's unit is out of range",
                "give 0.000001 to 1,000,000 metres",
            );
        }
        if !(64..=1 << 20).contains(&self.max_triangles) {
            return refuse(
                "a tile's triangle budget is out of range",
                "give 64 to 1,048,576",
            );
        }
        let mut lengths = [self.max_error, self.drape_resolution]
            .into_iter()
            .flatten();
        if lengths.any(|metres| !(1e-3..=1e6).contains(&metres)) {
            return refuse(
                "a terrain's error or resolution is out of range",
                "give 0.001 to 1,000,000 metres",
            );
        }
        if let Some([west, south, east, north]) = self.bbox {
            let on_earth = west.abs() <= 180.0 && east.abs() <= 180.0;
            if !(on_earth && -90.0 <= south && south <= north && north <= 90.0) {
                return refuse(
                    "the bounding box is not an area on Earth",
                    "give west,south,east,north in degrees, with south below north",
                );
            }
        }
        Ok(())
    }
}
