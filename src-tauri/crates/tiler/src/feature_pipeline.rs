//! The pipeline of features: an import, its plan, and the files that follow from them.

use std::{collections::VecDeque, sync::Arc};

use parking_lot::Mutex;
use tegel_tileset::TileCoord;

use crate::{
    Assets, Baking, Cooked, Estimate, Feature, Features, Import, Pipeline, Recipe, Refinement,
    TilerError,
    cook::Ingredients,
    documents::{File, Layout},
    import::{BLOCK, Records, degrees},
    metres,
    plan::{Node, Plan, plan},
};

/// A GLB's JSON, roughly.
const BYTES_PER_CONTENT: u64 = 2000;

pub(crate) struct FeaturePipeline {
    import: Arc<Import>,
    assets: Assets,
    recipe: Recipe,
    baking: Baking,
    plan: Plan,
    layout: Layout,
    /// The records that the latest keys were made from. Cooking mostly follows, and takes them.
    recent: Mutex<VecDeque<(TileCoord, Records)>>,
}

impl FeaturePipeline {
    pub fn new(
        import: Arc<Import>,
        assets: Assets,
        recipe: &Recipe,
        baking: &Baking,
    ) -> Result<Self, TilerError> {
        let recipe = &Recipe {
            refine: match (recipe.refine, &assets.textures) {
                // Only a tile that is replaced can do with reduced textures.
                (Refinement::Auto, Some(_)) => Refinement::Replace,
                (Refinement::Auto, None) => Refinement::Add,
                (stated, _) => stated,
            },
            ..recipe.clone()
        };
        let plan = plan(&import, &assets, recipe, baking)?;
        let layout = Layout::new(&plan.root, recipe);
        Ok(Self {
            import,
            assets,
            recipe: recipe.clone(),
            baking: baking.clone(),
            plan,
            layout,
            recent: Mutex::default(),
        })
    }

    /// Whether the tile is still drawn when everything is refined.
    fn stays(&self, node: &Node) -> bool {
        self.recipe.refine == Refinement::Add || node.children.is_empty()
    }

    fn find(&self, path: &str) -> Result<File<'_>, TilerError> {
        self.layout
            .find(&self.plan.root, path)
            .ok_or_else(|| TilerError::NoSuchFile(path.into()))
    }

    fn ingredients(&self, node: &Node) -> Result<Ingredients<'_>, TilerError> {
        let kept = {
            let mut recent = self.recent.lock();
            let place = recent.iter().position(|(coord, _)| *coord == node.coord);
            place.and_then(|place| recent.remove(place))
        };
        let records = match kept {
            Some((_, records)) => records,
            None => {
                let mut places = node.places.clone();
                places.sort_unstable();
                self.import.read(&places)?
            }
        };
        let Self {
            import,
            assets,
            recipe,
            baking,
            ..
        } = self;
        Ok(Ingredients::new(
            import, assets, recipe, baking, node, records,
        ))
    }

    fn read_features(&self, places: &[u32]) -> Result<Vec<Feature>, TilerError> {
        let records = self.import.read(places)?;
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

impl Pipeline for FeaturePipeline {
    fn paths(&self) -> Vec<String> {
        let files = self.layout.files(&self.plan.root);
        files.into_iter().map(|(path, _)| path).collect()
    }

    fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        Ok(match self.find(path)? {
            File::Content(node) => {
                let ingredients = self.ingredients(node)?;
                let (key, mut recent) = (ingredients.key(), self.recent.lock());
                recent.truncate(rayon::current_num_threads());
                recent.push_front((node.coord, ingredients.records));
                key
            }
            _ => blake3::hash(&self.cook(path)?.bytes).into(),
        })
    }

    fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        Ok(match self.find(path)? {
            File::Tileset => {
                let credit = self
                    .recipe
                    .credit(self.import.origin().copyright.as_deref());
                Cooked::document(
                    self.layout
                        .tileset(&self.plan.root, credit.as_deref())
                        .to_json(),
                )
            }
            File::Subtree(node) => Cooked::document(self.layout.subtree(node)?),
            File::Content(node) => self.ingredients(node)?.cook()?,
        })
    }

    fn is_finest(&self, path: &str) -> bool {
        matches!(self.find(path), Ok(File::Content(node)) if self.stays(node))
    }

    fn estimate(&self) -> Estimate {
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

    fn warnings(&self) -> Vec<String> {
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
        warnings.extend(
            self.assets
                .textures
                .as_ref()
                .and_then(|textures| textures.warning(&self.import)),
        );
        let has_levels = !self.plan.root.children.is_empty();
        if self.assets.textures.is_some() && self.recipe.refine == Refinement::Add && has_levels {
            warnings.push(
                "with --refine add, coarse tiles carry their buildings' textures at full size"
                    .into(),
            );
        }
        if self.assets.model.is_some() && !self.import.has_points() {
            warnings.push("there are no points, so the model for them is not drawn".into());
        }
        if let Some(field) = self
            .recipe
            .scale_field
            .as_ref()
            .filter(|_| self.plan.scaleless > 0)
        {
            warnings.push(format!(
                "{} of {} features have no usable scale in {field:?}, so it counts as 1",
                self.plan.scaleless, self.plan.features,
            ));
        }
        warnings
    }

    fn skipped(&self) -> u64 {
        self.import.skipped()
    }

    fn import(&self) -> Option<&Arc<Import>> {
        Some(&self.import)
    }

    fn places(&self) -> Vec<u32> {
        let finest = self.plan.root.walk().filter(|node| self.stays(node));
        let mut places: Vec<u32> = finest
            .flat_map(|node| node.places.iter().copied())
            .collect();
        places.sort_unstable();
        places
    }

    fn features(&self) -> Features<'_> {
        let places = self.places();
        Box::new((0..places.len()).step_by(BLOCK).flat_map(move |start| {
            match self.read_features(&places[start..places.len().min(start + BLOCK)]) {
                Ok(features) => features.into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            }
        }))
    }
}
