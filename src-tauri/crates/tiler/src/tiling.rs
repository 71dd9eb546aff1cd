//! An import and its plan: a whole tileset whose files are made on demand.

use std::{collections::HashMap, sync::Arc};

use parking_lot::Mutex;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    Baking, Cooked, Feature, Import, Recipe, TilerError,
    cook::Ingredients,
    documents::{File, Layout},
    import::{BLOCK, degrees},
    metres,
    plan::{Node, Plan, plan},
};

/// A GLB's JSON, roughly.
const BYTES_PER_CONTENT: u64 = 2000;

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

/// A planned tileset. Its methods block, and may be called from any number of threads.
pub struct Tiling {
    import: Arc<Import>,
    recipe: Recipe,
    baking: Baking,
    plan: Plan,
    layout: Layout,
    /// The bytes, triangles and points of each file that has been cooked.
    measured: Mutex<HashMap<String, [u64; 3]>>,
}

impl Tiling {
    /// Plans the tree.
    pub fn new(import: Arc<Import>, recipe: &Recipe, baking: &Baking) -> Result<Self, TilerError> {
        let plan = plan(&import, recipe, baking)?;
        let layout = Layout::new(&plan.root, recipe);
        Ok(Self {
            import,
            recipe: recipe.clone(),
            baking: baking.clone(),
            plan,
            layout,
            measured: Mutex::default(),
        })
    }

    /// The features that it is made of.
    pub fn import(&self) -> &Arc<Import> {
        &self.import
    }

    /// The settings that it was planned with.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// The path of every file, `tileset.json` first and parents before children.
    pub fn paths(&self) -> Vec<String> {
        self.layout
            .files(&self.plan.root)
            .into_iter()
            .map(|(path, _)| path)
            .collect()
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
        Ok(match self.find(path)? {
            File::Content(node) => self.ingredients(node)?.key(),
            _ => blake3::hash(&self.cook(path)?.bytes).into(),
        })
    }

    /// Makes one file.
    pub fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        let document = |bytes| Cooked {
            bytes,
            ..Cooked::default()
        };
        let file = self.find(path)?;
        let cooked = match file {
            File::Tileset => document(
                self.layout
                    .tileset(&self.plan.root, self.import.origin().copyright.as_deref())
                    .to_json()
                    .into_bytes(),
            ),
            File::Subtree(node) => document(self.layout.subtree(node)?),
            File::Content(node) => self.ingredients(node)?.cook()?,
        };
        let finest = u64::from(matches!(file, File::Content(node) if self.is_finest(node)));
        let measures = [
            cooked.bytes.len() as u64,
            cooked.triangles * finest,
            cooked.points * finest,
        ];
        self.measured.lock().insert(path.into(), measures);
        Ok(cooked)
    }

    /// Whether the tile is still drawn when everything is refined.
    fn is_finest(&self, node: &Node) -> bool {
        self.recipe.refine == crate::Refinement::Add || node.children.is_empty()
    }

    fn find(&self, path: &str) -> Result<File<'_>, TilerError> {
        self.layout
            .find(&self.plan.root, path)
            .ok_or_else(|| TilerError::NoSuchFile(path.into()))
    }

    fn ingredients(&self, node: &Node) -> Result<Ingredients<'_>, TilerError> {
        Ingredients::read(&self.import, &self.recipe, &self.baking, node)
    }

    /// The size of the tileset, from the plan alone.
    pub fn estimate(&self) -> Estimate {
        let start = Estimate {
            features: self.plan.features,
            ..Estimate::default()
        };
        self.plan.root.walk().fold(start, |sum, node| Estimate {
            tiles: sum.tiles + 1,
            contents: sum.contents + 1,
            bytes: sum.bytes + node.bytes + BYTES_PER_CONTENT,
            depth: sum.depth.max(node.coord.level),
            ..sum
        })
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
            skipped: self.import.skipped(),
            warnings: self.warnings(),
        }
    }

    /// What was skipped, and what had no height.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.import.warnings();
        let Recipe {
            height_field,
            default_height,
            ..
        } = &self.recipe;
        if self.plan.heightless > 0 && *default_height == 0.0 && !height_field.is_empty() {
            warnings.push(format!(
                "{} of {} features have no usable height in {height_field:?}, so their polygons lie flat",
                self.plan.heightless, self.plan.features,
            ));
        }
        warnings
    }

    /// Each feature that passes the recipe and the filter, once, in curve order.
    pub fn features(&self) -> impl Iterator<Item = Result<Feature, TilerError>> + '_ {
        let finest = self.plan.root.walk().filter(|node| self.is_finest(node));
        let mut places: Vec<u32> = finest
            .flat_map(|node| node.places.iter().copied())
            .collect();
        places.sort_unstable();
        (0..places.len()).step_by(BLOCK).flat_map(move |start| {
            match self.read_features(&places[start..places.len().min(start + BLOCK)]) {
                Ok(features) => features.into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            }
        })
    }

    fn read_features(&self, places: &[u32]) -> Result<Vec<Feature>, TilerError> {
        let records = self.import.read(places.iter().copied())?;
        let height_field = self.import.field_number(&self.recipe.height_field);
        let features = records.iter().map(|(entry, record)| {
            let height = record
                .property(height_field)
                .and_then(metres)
                .unwrap_or(self.recipe.default_height);
            let [low, high] = entry.heights.map(f64::from);
            Feature {
                id: self.import.id(entry, &record).into(),
                ordinal: entry.ordinal.into(),
                properties: self.import.properties(&record),
                bounds: degrees(entry.bounds),
                heights: [
                    low,
                    if entry.is_extrudable() {
                        high + height
                    } else {
                        high
                    },
                ],
                record: records.bytes[entry.bytes()].to_vec(),
            }
        });
        Ok(features.collect())
    }
}
