//! An imported point cloud as a tileset that refines by addition.

use std::{collections::HashMap, sync::Arc};

use glam::{DMat4, DVec3};
use tegel_content::encode::{Cloud, Compression, DRACO_POINTS};
use tegel_geo::{BoundingVolume, OrientedBox};
use tegel_tileset::{ImplicitTiling, Refine, Subdivision, Tile, TileCoord, Tileset};

use super::{Node, PointCloud, paint, sampler::Cube};
use crate::{
    Baking, Cooked, Estimate, Pipeline, Recipe, Refinement, Scheme, TileFormat, TilerError, Tiling,
    TreeForm,
    documents::{ERROR_STEP, TILESET, subtree_of, tileset_of},
};

const SUBTREES: &str = "subtrees/{level}/{x}_{y}_{z}.subtree";
const SUBTREE_LEVELS: u32 = 4;
/// At a viewer's usual limit of 16 pixels, points are then under 3 pixels apart.
const ERROR_PER_SPACING: f64 = 6.0;
/// A cloud with a frame of its own is moved to its origin if it is farther from it than this.
const FAR_FROM_ORIGIN: f64 = 10_000.0;

/// A tile, with what the plan adds to the import's node.
struct Planned {
    coord: TileCoord,
    error: f64,
    /// Without its children.
    node: Node,
    children: Vec<usize>,
}

enum File {
    Subtree(usize),
    Content(usize),
}

struct CloudPipeline {
    cloud: Arc<PointCloud>,
    recipe: Recipe,
    baking: Baking,
    /// Parents before their children.
    tiles: Vec<Planned>,
    contents: &'static str,
    implicit: Option<ImplicitTiling>,
    paths: Vec<String>,
    files: HashMap<String, File>,
}

impl PointCloud {
    /// Its tileset. The tree is the import's; it is explicit unless the recipe says otherwise.
    pub fn tiling(self: Arc<Self>, recipe: &Recipe, baking: &Baking) -> Tiling {
        let mut tiles = Vec::new();
        plan(
            &self.manifest.root,
            TileCoord::ROOT,
            self.origin().step,
            &mut tiles,
        );
        let levels = tiles
            .iter()
            .map(|tile| tile.coord.level + 1)
            .fold(1, u32::max);
        let implicit = (recipe.tiling == Some(TreeForm::Implicit)).then(|| {
            ImplicitTiling::new(
                Subdivision::Octree,
                levels.min(SUBTREE_LEVELS),
                levels,
                SUBTREES,
            )
        });
        let contents = match recipe.format {
            TileFormat::Current => "tiles/{level}/{x}_{y}_{z}.glb",
            TileFormat::Legacy => "tiles/{level}/{x}_{y}_{z}.pnts",
        };
        let mut files = Vec::new();
        for (index, Planned { coord, .. }) in tiles.iter().enumerate() {
            if implicit
                .as_ref()
                .is_some_and(|tiling| coord.level.is_multiple_of(tiling.subtree_levels))
            {
                files.push((coord.fill(SUBTREES), File::Subtree(index)));
            }
            files.push((coord.fill(contents), File::Content(index)));
        }
        let paths = [TILESET.to_owned()]
            .into_iter()
            .chain(files.iter().map(|(path, _)| path.clone()));
        let pipeline = CloudPipeline {
            cloud: self,
            recipe: recipe.clone(),
            baking: baking.clone(),
            tiles,
            contents,
            implicit,
            paths: paths.collect(),
            files: files.into_iter().collect(),
        };
        Tiling::of(pipeline, recipe)
    }
}

/// Appends a node and all below it. Siblings with children share an error, so that they refine together.
fn plan(node: &Node, coord: TileCoord, step: f64, tiles: &mut Vec<Planned>) -> usize {
    let index = tiles.len();
    tiles.push(Planned {
        coord,
        error: 0.0,
        node: Node {
            children: Vec::new(),
            ..*node
        },
        children: Vec::new(),
    });
    let below = |child: &Node| plan(child, coord.child(child.octant.into()), step, tiles);
    let children: Vec<_> = node.children.iter().map(below).collect();
    let shared = children
        .iter()
        .map(|&child| tiles[child].error)
        .fold(0.0, f64::max);
    for &child in &children {
        if !tiles[child].children.is_empty() {
            tiles[child].error = shared;
        }
    }
    if !children.is_empty() {
        tiles[index].error =
            (ERROR_PER_SPACING * node.spacing.max(1.0) * step).max(ERROR_STEP * shared);
    }
    tiles[index].children = children;
    index
}

impl CloudPipeline {
    fn find(&self, path: &str) -> Result<&File, TilerError> {
        self.files
            .get(path)
            .ok_or_else(|| TilerError::NoSuchFile(path.into()))
    }

    /// A box with room for the rounding of `f32` and for quantization.
    fn volume(&self, [low, high]: [DVec3; 2]) -> BoundingVolume {
        let extent = (high - low).max_element();
        let margin =
            1e-4 + extent * f64::from(f32::EPSILON) + 2.0 * self.recipe.compress.slack(extent);
        BoundingVolume::Box(OrientedBox::from_min_max(low - margin, high + margin))
    }

    fn corners(&self, tile: &Planned) -> [DVec3; 2] {
        tile.node.bounds.corners(self.cloud.origin().step)
    }

    fn explicit(&self, tile: &Planned) -> Tile {
        let own = Tile::new(self.volume(self.corners(tile)), tile.error)
            .with_content(tile.coord.fill(self.contents));
        tile.children
            .iter()
            .map(|&child| self.explicit(&self.tiles[child]))
            .fold(own, Tile::with_child)
    }

    fn transform(&self) -> DMat4 {
        let ([low, high], origin) = (self.corners(&self.tiles[0]), self.cloud.origin());
        let foot = ((low + high) / 2.0).with_z(low.z);
        if origin.crs.is_some() {
            return origin.frame;
        }
        let is_far = origin.frame.transform_point3(foot).length() > FAR_FROM_ORIGIN;
        let own = if is_far {
            DMat4::from_translation(DVec3::ZERO - foot)
        } else {
            origin.frame
        };
        self.baking
            .placement
            .map_or(own, |placement| placement * own)
    }

    fn tileset(&self) -> Tileset {
        let (top, [low, high]) = (&self.tiles[0], self.corners(&self.tiles[0]));
        let root = match &self.implicit {
            None => self.explicit(top),
            Some(tiling) => {
                // A viewer that reads no subtree metadata divides this cube, as the import did.
                let side = Cube::around(top.node.bounds).side as f64 * self.cloud.origin().step;
                let mut root = Tile::new(self.volume([low, low + side]), top.error)
                    .with_content(self.contents);
                root.implicit_tiling = Some(tiling.clone());
                root
            }
        };
        let root = root
            .with_refine(Refine::Add)
            .with_transform(self.transform());
        let credit = self.recipe.credit(None);
        let mut tileset = tileset_of(root, low.distance(high), 1.0, credit.as_deref());
        if (self.recipe.format, self.recipe.compress) == (TileFormat::Legacy, Compression::Draco) {
            tileset.extensions_used.push(DRACO_POINTS.into());
            tileset.extensions_required.push(DRACO_POINTS.into());
        }
        tileset
    }

    fn subtree(&self, tiling: &ImplicitTiling, top: &Planned) -> Result<Vec<u8>, TilerError> {
        let describe = |tile: &Planned| (tile.coord, self.volume(self.corners(tile)), tile.error);
        subtree_of(tiling, top, describe, |tile| {
            tile.children.iter().map(|&child| &self.tiles[child])
        })
    }

    fn content(&self, tile: &Planned) -> Result<Cooked, TilerError> {
        let mut points = self.cloud.read(&tile.node)?;
        if self.recipe.compress != Compression::None {
            // Both codecs store differences, which are small along a space-filling curve.
            let cube = Cube::around(tile.node.bounds);
            points.sort_by_cached_key(|point| {
                let [x, y, z] = cube.within(point.position, 0).map(spread);
                x | y << 1 | z << 2
            });
        }
        let ([low, high], credit) = (self.corners(tile), self.recipe.credit(None));
        let origin = (low + high) / 2.0;
        let points = paint::points(&self.cloud.manifest, &points, origin, &self.baking);
        let cloud = Cloud {
            origin,
            points,
            copyright: credit.as_deref(),
        };
        let bytes = match self.recipe.format {
            TileFormat::Current => cloud
                .to_glb()
                .map_err(|error| TilerError::refusal(error, "lower --max-points"))?,
            TileFormat::Legacy => cloud
                .to_pnts(self.recipe.compress)
                .map_err(crate::output::unwritable)?,
        };
        Ok(Cooked {
            bytes,
            triangles: 0,
            points: cloud.points.len() as u64,
        })
    }
}

/// The top ten bits, with two zeros after each.
fn spread(fraction: u32) -> u32 {
    let steps = [
        (16, 0x0300_00ff),
        (8, 0x0300_f00f),
        (4, 0x030c_30c3),
        (2, 0x0924_9249),
    ];
    steps
        .into_iter()
        .fold(fraction >> 22, |bits, (shift, mask)| {
            (bits | bits << shift) & mask
        })
}

impl Pipeline for CloudPipeline {
    fn paths(&self) -> Vec<String> {
        self.paths.clone()
    }

    fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        if path != TILESET {
            self.find(path)?;
        }
        let Recipe {
            compress,
            copyright,
            ..
        } = &self.recipe;
        let placement = self.baking.placement.filter(|_| path == TILESET);
        let inputs = (
            path,
            self.implicit.is_some(),
            compress,
            copyright,
            Baking {
                placement,
                ..self.baking.clone()
            },
        );
        Ok(blake3::keyed_hash(
            &self.cloud.origin().identity,
            format!("cloud {inputs:?}").as_bytes(),
        )
        .into())
    }

    fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        if path == TILESET {
            return Ok(Cooked::document(self.tileset().to_json()));
        }
        match (self.find(path)?, &self.implicit) {
            (&File::Subtree(top), Some(tiling)) => {
                self.subtree(tiling, &self.tiles[top]).map(Cooked::document)
            }
            (&(File::Content(tile) | File::Subtree(tile)), _) => self.content(&self.tiles[tile]),
        }
    }

    fn is_finest(&self, path: &str) -> bool {
        matches!(self.files.get(path), Some(File::Content(_)))
    }

    fn estimate(&self) -> Estimate {
        let per_point = match (self.recipe.format, self.recipe.compress) {
            (TileFormat::Current, Compression::None) => 28,
            (TileFormat::Legacy, Compression::None) => 18,
            (TileFormat::Legacy, Compression::Draco) => 9,
            _ => 12,
        };
        let tiles = self.tiles.len() as u64;
        Estimate {
            tiles,
            contents: tiles,
            features: 0,
            bytes: self.cloud.count() * per_point + tiles * 1500,
            depth: self
                .tiles
                .iter()
                .map(|tile| tile.coord.level)
                .fold(0, u32::max),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.cloud.origin().warnings.clone();
        if self.recipe.refine == Refinement::Replace
            || matches!(self.recipe.scheme, Scheme::Grid | Scheme::Kd)
        {
            warnings.push("a point cloud is always an octree that refines by addition".into());
        }
        if let Some(crs) = self
            .cloud
            .origin()
            .crs
            .as_ref()
            .filter(|_| self.baking.placement.is_some())
        {
            warnings.push(format!(
                "the placement is not used, as {crs} places the point cloud"
            ));
        }
        if (self.recipe.format, self.recipe.compress) == (TileFormat::Current, Compression::Draco) {
            warnings.push(
                "glTF has no Draco for points, so meshopt is used; --format 3dtiles-1.0 has it"
                    .into(),
            );
        }
        warnings
    }

    fn skipped(&self) -> u64 {
        self.cloud.origin().skipped
    }
}
