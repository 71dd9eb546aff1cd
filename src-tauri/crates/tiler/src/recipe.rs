//! The settings that turn a source into a tileset.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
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
    /// They add the smaller features, so each feature is stored once.
    #[default]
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
    /// The most features in a tile.
    pub max_features: u32,
    /// The most bytes in a tile, by estimate. A single larger feature is still kept whole.
    pub max_bytes: u32,
    /// The side of a [`Scheme::Grid`] cell in metres; unset, it follows from the budget.
    pub cell_size: Option<f64>,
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
            max_features: 1000,
            max_bytes: 4 << 20,
            cell_size: None,
        }
    }
}

impl Recipe {
    /// The form that the tree takes.
    pub fn form(&self) -> TreeForm {
        self.tiling.unwrap_or(match self.scheme {
            Scheme::Quadtree | Scheme::Octree => TreeForm::Implicit,
            Scheme::Grid | Scheme::Kd => TreeForm::Explicit,
        })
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

/// A function of a feature's properties, named by a key.
pub struct Hook<T> {
    key: String,
    function: Arc<HookFunction<T>>,
}

type HookFunction<T> = dyn Fn(&Map<String, Value>) -> T + Send + Sync;

impl<T> Hook<T> {
    /// `key` stands for `function` in cache keys: it must change whenever the answers would.
    pub fn new(
        key: impl Into<String>,
        function: impl Fn(&Map<String, Value>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self {
            key: key.into(),
            function: Arc::new(function),
        }
    }

    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    pub(crate) fn call(&self, properties: &Map<String, Value>) -> T {
        (self.function)(properties)
    }
}

impl<T> Clone for Hook<T> {
    fn clone(&self) -> Self {
        Self {
            key: self.key.clone(),
            function: self.function.clone(),
        }
    }
}

impl<T> fmt::Debug for Hook<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Hook").field(&self.key).finish()
    }
}

/// What a style bakes into the tiles.
#[derive(Clone, Debug, Default)]
pub struct Baking {
    /// Keeps the features for which it is true.
    pub filter: Option<Hook<bool>>,
    /// A feature's colour as sRGB and alpha; `None` leaves it its own.
    pub colour: Option<Hook<Option<[u8; 4]>>>,
}
