//! An import and its plan: a whole tileset whose files are made on demand.

use std::{collections::HashMap, sync::Arc};

use parking_lot::Mutex;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    Assets, Baking, Cooked, Feature, Import, Recipe, TilerError, feature_pipeline::FeaturePipeline,
};

/// A file of the export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportFile {
    /// Relative to the export's folder, with `/` between names.
    pub path: String,
    /// A hash of all that its bytes depend on: while it stays the same, so do they.
    pub key: [u8; 32],
}

/// The size of a tileset, known without cooking. Only `bytes` is approximate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Estimate {
    /// Tiles in the tree.
    #[ts(type = "number")]
    pub tiles: u64,
    /// Tiles with content.
    #[ts(type = "number")]
    pub contents: u64,
    /// Distinct features.
    #[ts(type = "number")]
    pub features: u64,
    /// The size of all files.
    #[ts(type = "number")]
    pub bytes: u64,
    /// The level of the deepest tile; the root's is 0.
    pub depth: u32,
}

/// What a build made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Totals {
    /// Tiles in the tree.
    pub tiles: u64,
    /// Tiles with content.
    pub contents: u64,
    /// Distinct features.
    pub features: u64,
    /// Triangles at full detail: each feature's once, however many tiles hold it.
    pub triangles: u64,
    /// Points at full detail.
    pub points: u64,
    /// The size of all files.
    pub bytes: u64,
    /// Features that had nothing to draw.
    pub skipped: u64,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// The features of a tileset, one at a time.
pub type Features<'a> = Box<dyn Iterator<Item = Result<Feature, TilerError>> + 'a>;

/// One kind of import with its plan. [`Tiling`] documents the methods that it passes on.
pub trait Pipeline: Send + Sync {
    /// See [`Tiling::paths`].
    fn paths(&self) -> Vec<String>;
    /// See [`Tiling::key`].
    fn key(&self, path: &str) -> Result<[u8; 32], TilerError>;
    /// See [`Tiling::cook`].
    fn cook(&self, path: &str) -> Result<Cooked, TilerError>;
    /// See [`Tiling::is_finest`].
    fn is_finest(&self, path: &str) -> bool;
    /// See [`Tiling::estimate`].
    fn estimate(&self) -> Estimate;
    /// See [`Tiling::warnings`].
    fn warnings(&self) -> Vec<String>;
    /// See [`Totals::skipped`].
    fn skipped(&self) -> u64 {
        0
    }
    /// See [`Tiling::import`].
    fn import(&self) -> Option<&Arc<Import>> {
        None
    }
    /// Where [`Tiling::features`] are in the import's index, ascending.
    fn places(&self) -> Vec<u32> {
        Vec::new()
    }
    /// See [`Tiling::features`].
    fn features(&self) -> Features<'_> {
        Box::new(std::iter::empty())
    }
}

/// A planned tileset. Its methods block, and may be called from any number of threads.
pub struct Tiling {
    pipeline: Box<dyn Pipeline>,
    recipe: Recipe,
    /// The bytes, triangles and points of each file that has been cooked.
    measured: Mutex<HashMap<String, [u64; 3]>>,
}

impl Tiling {
    /// Plans the tree of imported features.
    pub fn new(import: Arc<Import>, recipe: &Recipe, baking: &Baking) -> Result<Self, TilerError> {
        Self::with_assets(import, Assets::default(), recipe, baking)
    }

    /// Like [`Self::new`], for features that have textures or stand for a model.
    pub fn with_assets(
        import: Arc<Import>,
        assets: Assets,
        recipe: &Recipe,
        baking: &Baking,
    ) -> Result<Self, TilerError> {
        Ok(Self::of(
            FeaturePipeline::new(import, assets, recipe, baking)?,
            recipe,
        ))
    }

    /// The tileset of any pipeline, which was planned with `recipe`.
    pub fn of(pipeline: impl Pipeline + 'static, recipe: &Recipe) -> Self {
        Self {
            pipeline: crate::output::Output::around(pipeline, recipe),
            recipe: recipe.clone(),
            measured: Mutex::default(),
        }
    }

    /// The features that it is made of; none for a model or a point cloud.
    pub fn import(&self) -> Option<&Arc<Import>> {
        self.pipeline.import()
    }

    /// The settings that it was planned with.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// The path of every file, `tileset.json` first and parents before children.
    pub fn paths(&self) -> Vec<String> {
        self.pipeline.paths()
    }

    /// Every file with its key. It reads and hashes all records, but cooks no content.
    pub fn files(&self) -> Result<Vec<ExportFile>, TilerError> {
        self.paths()
            .into_par_iter()
            .map(|path| {
                Ok(ExportFile {
                    key: self.key(&path)?,
                    path,
                })
            })
            .collect()
    }

    /// The [`ExportFile::key`] of one file.
    pub fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        self.pipeline.key(path)
    }

    /// Makes one file.
    pub fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        let cooked = self.pipeline.cook(path)?;
        let finest = u64::from(self.pipeline.is_finest(path));
        let measures = [
            cooked.bytes.len() as u64,
            cooked.triangles * finest,
            cooked.points * finest,
        ];
        self.measured.lock().insert(path.into(), measures);
        Ok(cooked)
    }

    /// Whether this file is still drawn when everything is refined, and so counts in the totals.
    pub fn is_finest(&self, path: &str) -> bool {
        self.pipeline.is_finest(path)
    }

    /// The size of the tileset, from the plan alone.
    pub fn estimate(&self) -> Estimate {
        self.pipeline.estimate()
    }

    /// The totals of a build. Bytes, triangles and points count the files cooked so far.
    pub fn totals(&self) -> Totals {
        let Estimate {
            tiles,
            contents,
            features,
            ..
        } = self.estimate();
        let [bytes, triangles, points] =
            [0, 1, 2].map(|index| self.measured.lock().values().map(|file| file[index]).sum());
        Totals {
            tiles,
            contents,
            features,
            triangles,
            points,
            bytes,
            skipped: self.pipeline.skipped(),
            warnings: self.warnings(),
        }
    }

    /// What was skipped or mended, and what else the user should know.
    pub fn warnings(&self) -> Vec<String> {
        self.pipeline.warnings()
    }

    pub(crate) fn places(&self) -> Vec<u32> {
        self.pipeline.places()
    }

    /// Each feature that passes the recipe and the filter, once.
    pub fn features(&self) -> Features<'_> {
        self.pipeline.features()
    }
}
