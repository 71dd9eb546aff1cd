//! An imported model as an explicit tileset that refines by replacement.

use std::{collections::HashMap, sync::Arc};

use glam::DMat4;
use tegel_content::{
    AlphaMode, Content, FeatureIds,
    encode::{TextureFormat, textured_glb},
};
use tegel_geo::{BoundingVolume, max_scale};
use tegel_tileset::{Refine, Tile, Tileset};

use super::{Model, Node, REDUCED, normals, objects::Columns, patch::Patch};
use crate::{
    Baking, Cooked, Detail, Estimate, Features, Pipeline, Recipe, Refinement, Scheme, TilerError,
    Tiling, TreeForm,
    baking::tinted,
    documents::{ERROR_STEP, TILESET, tileset_of},
    repack,
};

/// At a viewer's usual limit of 16 pixels, a tile gives way before any of it is 4 pixels off,
/// its texels are 2 pixels wide, or it is itself 4,096 pixels across.
const PER_DEVIATION: f64 = 4.0;
const PER_GRAIN: f64 = 8.0;
const PER_DIAGONAL: f64 = 1.0 / 256.0;
/// For estimates: a vertex with a normal, and a tile's share of JPEG.
const BYTES_PER_VERTEX: u64 = 30;
const BYTES_PER_TEXTURED_TILE: u64 = 400_000;

struct ModelPipeline {
    model: Arc<Model>,
    format: TextureFormat,
    baking: Baking,
    credit: Option<String>,
    /// Warnings of settings that do not apply.
    unheeded: Vec<String>,
    columns: Columns,
    /// Each tile's path and the way to it from the root, parents first.
    tiles: Vec<(String, Vec<usize>)>,
    places: HashMap<String, usize>,
}

impl Model {
    /// Its tileset. The tree is the import's; only the textures' format and the baking are chosen here.
    pub fn tiling(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Tiling {
        let (mut tiles, mut stack) = (Vec::new(), vec![(&self.manifest.root, Vec::new())]);
        while let Some((node, way)) = stack.pop() {
            let below = node.children.iter().enumerate().rev();
            stack.extend(below.map(|(turn, child)| (child, [&way[..], &[turn]].concat())));
            tiles.push((path(&way), way));
        }
        let unheeded = [
            (
                self.manifest.on_earth && baking.placement.is_some(),
                "the model's coordinates put it on the Earth, so its placement is not used",
            ),
            (
                recipe.tiling == Some(TreeForm::Implicit),
                "a model's tree follows its triangles, so it is written as an explicit one",
            ),
            (
                recipe.scheme != Scheme::default(),
                "a model is divided where its triangles lie, so the scheme is not used",
            ),
            (
                recipe.refine == Refinement::Add,
                "a model's coarse tiles are simplified copies, so it refines by replacement",
            ),
            (
                recipe.bbox.is_some(),
                "a model is tiled whole, so the bounding box is not used",
            ),
        ];
        let pipeline = ModelPipeline {
            unheeded: unheeded
                .iter()
                .filter(|(is, _)| *is)
                .map(|(_, text)| text.to_string())
                .collect(),
            format: recipe.textures,
            credit: recipe.credit(self.copyright().as_deref()),
            baking: baking.clone(),
            columns: Columns::new(&self.manifest.objects),
            places: tiles
                .iter()
                .map(|(path, _)| path.clone())
                .zip(0..)
                .collect(),
            tiles,
            model: self,
        };
        Tiling::of(pipeline, recipe)
    }
}

fn path(way: &[usize]) -> String {
    let turns: String = way.iter().map(usize::to_string).collect();
    format!("tiles/{}/0{turns}.glb", way.len())
}

/// A node's tile. Siblings with children share an error, so that they give way together.
fn tile(node: &Node, way: &[usize]) -> Tile {
    let children = node.children.iter().enumerate();
    let mut children: Vec<_> = children
        .map(|(turn, child)| tile(child, &[way, &[turn]].concat()))
        .collect();
    let shared = children
        .iter()
        .filter_map(|child| child.geometric_error)
        .fold(0.0, f64::max);
    for child in children
        .iter_mut()
        .filter(|child| !child.children.is_empty())
    {
        child.geometric_error = Some(shared);
    }
    let diagonal = node.bounds.size().length();
    let measured = (PER_DEVIATION * node.deviation.max(node.swelling))
        .max(PER_GRAIN * node.grain)
        .max(PER_DIAGONAL * diagonal);
    let error = if children.is_empty() {
        0.0
    } else {
        measured.max(ERROR_STEP * shared).max(1e-6)
    };
    // A flat model still gets a box with a volume.
    let volume = BoundingVolume::Box(node.bounds.to_box().grown(1e-4));
    children.into_iter().fold(
        Tile::new(volume, error).with_content(path(way)),
        Tile::with_child,
    )
}

impl ModelPipeline {
    fn node(&self, way: &[usize]) -> &Node {
        way.iter().fold(&self.model.manifest.root, |node, &turn| {
            &node.children[turn]
        })
    }

    fn find(&self, path: &str) -> Result<&Node, TilerError> {
        let place = self
            .places
            .get(path)
            .ok_or_else(|| TilerError::NoSuchFile(path.into()))?;
        Ok(self.node(&self.tiles[*place].1))
    }

    fn tileset(&self) -> Tileset {
        let manifest = &self.model.manifest;
        let mut root = tile(&manifest.root, &[]).with_refine(Refine::Replace);
        let placement = self
            .baking
            .placement
            .filter(|_| !manifest.on_earth)
            .unwrap_or(DMat4::IDENTITY);
        root.transform = Some(placement * DMat4::from_cols_array(&manifest.transform))
            .filter(|all| *all != DMat4::IDENTITY);
        let diagonal = manifest.root.bounds.size().length();
        tileset_of(
            root,
            diagonal,
            max_scale(&placement),
            self.credit.as_deref(),
        )
    }

    fn passes(&self, object: usize) -> bool {
        self.baking
            .filter
            .as_ref()
            .is_none_or(|filter| match self.model.feature(object) {
                feature if self.model.manifest.on_earth => {
                    filter.call_at(&feature.properties, feature.bounds)
                }
                feature => filter.call(&feature.properties),
            })
    }

    /// Drops the objects that the filter refuses and tints the rest. True if any became translucent.
    fn bake(&self, patch: &mut Patch) -> bool {
        let mut passes = HashMap::new();
        if self.baking.filter.is_some() {
            let kept = patch.triangles().iter().filter(|triangle| {
                let object = patch.vertices[triangle[0] as usize].object as usize;
                *passes.entry(object).or_insert_with(|| self.passes(object))
            });
            patch.indices = kept.flatten().copied().collect();
        }
        let mut tints = HashMap::new();
        for (hook, vertex) in self.baking.colour.iter().cycle().zip(&mut patch.vertices) {
            let properties = &self.model.manifest.objects[vertex.object as usize].properties;
            if let Some(tint) = *tints
                .entry(vertex.object)
                .or_insert_with(|| hook.call(properties))
            {
                vertex.colour = tinted(vertex.colour, tint);
            }
        }
        tints.values().flatten().any(|tint| tint[3] < u8::MAX)
    }

    fn content(&self, node: &Node) -> Result<Cooked, TilerError> {
        let (manifest, mut patch) = (&self.model.manifest, self.model.patch(node)?);
        let is_translucent = self.bake(&mut patch);
        let mut content = Content {
            copyright: self.credit.iter().cloned().collect(),
            ..patch.content(&manifest.looks)
        };
        for material in content.materials.iter_mut().filter(|_| is_translucent) {
            material.alpha = AlphaMode::Blend;
        }
        let (mut objects, mut rows) = (Vec::new(), HashMap::new());
        for primitive in &mut content.primitives {
            normals::complete(primitive);
            let FeatureIds::PerVertex(ids) = &mut primitive.feature_ids else {
                continue;
            };
            for run in ids.chunk_by_mut(|a, b| a == b) {
                let row = *rows.entry(run[0]).or_insert_with(|| {
                    objects.push(&manifest.objects[run[0] as usize]);
                    objects.len() as u32 - 1
                });
                run.fill(row);
            }
        }
        let detail = if node.children.is_empty() {
            Detail::Full
        } else {
            REDUCED
        };
        repack(&mut content, &self.model.textures, detail)?;
        let bytes = self.columns.with_table(&objects, |table| {
            textured_glb(&[], &content, table, self.format)
        });
        let counts = content.counts();
        Ok(Cooked {
            bytes: bytes.map_err(|error| TilerError::refusal(error, "lower --max-triangles"))?,
            triangles: counts.triangles,
            points: counts.points,
        })
    }
}

impl Pipeline for ModelPipeline {
    fn paths(&self) -> Vec<String> {
        let tiles = self.tiles.iter().map(|(path, _)| path.clone());
        std::iter::once(TILESET.into()).chain(tiles).collect()
    }

    fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        if path == TILESET {
            return Ok(blake3::hash(&self.cook(path)?.bytes).into());
        }
        self.find(path)?;
        let Baking { filter, colour, .. } = &self.baking;
        let inputs = (
            Model::FORMAT,
            self.model.origin().identity,
            path,
            self.format,
            &self.credit,
            filter,
            colour,
        );
        Ok(blake3::hash(format!("model {inputs:?}").as_bytes()).into())
    }

    fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        match path {
            TILESET => Ok(Cooked::document(self.tileset().to_json())),
            _ => self.content(self.find(path)?),
        }
    }

    fn is_finest(&self, path: &str) -> bool {
        self.find(path).is_ok_and(|node| node.children.is_empty())
    }

    fn estimate(&self) -> Estimate {
        let is_textured = self
            .model
            .manifest
            .looks
            .iter()
            .any(|look| look.material.base_color_texture.is_some());
        let bytes = |(_, way): &(String, Vec<usize>)| {
            let (_, vertices, indices) = self.node(way).stored;
            vertices as u64 * BYTES_PER_VERTEX
                + 2 * indices as u64
                + u64::from(is_textured) * BYTES_PER_TEXTURED_TILE
        };
        Estimate {
            tiles: self.tiles.len() as u64,
            contents: self.tiles.len() as u64,
            features: (0..self.model.manifest.objects.len())
                .filter(|&object| self.passes(object))
                .count() as u64,
            bytes: self.tiles.iter().map(bytes).sum(),
            depth: self
                .tiles
                .iter()
                .map(|(_, way)| way.len() as u32)
                .max()
                .unwrap_or(0),
        }
    }

    fn warnings(&self) -> Vec<String> {
        [&self.model.origin().warnings[..], &self.unheeded].concat()
    }

    fn skipped(&self) -> u64 {
        self.model.skipped()
    }

    fn features(&self) -> Features<'_> {
        let objects = (0..self.model.manifest.objects.len()).filter(|&object| self.passes(object));
        Box::new(objects.map(|object| Ok(self.model.feature(object))))
    }
}
