//! A meshed elevation model as 3D Tiles: an explicit quadtree of regions that replace each other.

use std::sync::Arc;

use tegel_geo::{Region, ellipsoid::SEMI_MINOR};
use tegel_terrain::Surface;
use tegel_tiler::{
    Cooked, Estimate, Pipeline, Recipe, Scheme, TextureFormat, TilerError, TreeForm,
};
use tegel_tileset::{BoundingVolume, Refine, Tile, TileCoord, Tileset};

use super::drape::TEXELS;
use super::grow::{Extent, Node};
use super::lattice::off_the_earth;
use super::store::{FORMAT, Stored};
use super::{ERROR_WEIGHT, import::Terrain, refusal, tile_named};

const TILESET: &str = "tileset.json";
/// A skirt reaches a neighbour that is up to so many levels coarser.
const SKIRT_LEVELS: usize = 3;
/// The most by which siblings' errors differ, so that they refine together.
const EVEN: f64 = 4.0;

pub(super) struct TerrainTiles {
    terrain: Arc<Terrain>,
    document: Vec<u8>,
    textures: TextureFormat,
    copyright: Option<String>,
    warnings: Vec<String>,
}

/// All that a content depends on, besides the terrain's own settings.
struct Content<'a> {
    node: &'a Node,
    mesh: &'a Stored,
    extent: Extent,
    skirts: [f64; 4],
}

fn path(tile: TileCoord) -> String {
    tile.fill("tiles/{level}/{x}_{y}.glb")
}

impl TerrainTiles {
    pub fn new(terrain: Arc<Terrain>, recipe: &Recipe) -> Result<Self, TilerError> {
        let mut this = Self {
            document: Vec::new(),
            textures: recipe.textures,
            copyright: terrain.copyright(recipe),
            warnings: Vec::new(),
            terrain,
        };
        if recipe.scheme != Scheme::Quadtree || recipe.tiling == Some(TreeForm::Implicit) {
            this.warnings.push(
                "terrain is always an explicit quadtree, whatever --scheme and --tiling say".into(),
            );
        }
        let index = &this.terrain.meshes.index;
        let root = index
            .roots
            .first()
            .and_then(|root| this.plan(&mut vec![root]));
        let (root, _) = root.ok_or_else(|| TilerError::Recipe {
            problem: "the heights of this elevation model are too scattered to make a triangle"
                .into(),
            help: "fill its gaps, as gdal_fillnodata does".into(),
        })?;
        let whole = 8.0 * root.bounding_volume.bounding_sphere().radius;
        let error = whole
            .max(2.0 * root.geometric_error.unwrap_or(0.0))
            .max(512.0)
            .ceil();
        let mut tileset = Tileset::new(error, root.with_refine(Refine::Replace));
        index
            .terrain
            .state_in(&mut tileset, this.copyright.as_deref());
        this.document = tileset.to_json().into_bytes();
        Ok(this)
    }

    /// The last of `descent` as a tile, with its region.
    fn plan(&self, descent: &mut Vec<&Node>) -> Option<(Tile, Region)> {
        let node = *descent.last()?;
        let [least, most] = self.terrain.meshes.index.division.extent(node.tile)?;
        let side =
            f64::from((most[0] - least[0]).max(most[1] - least[1])) * self.terrain.lattice.spacing;
        let own = node.region.map(Region::from_array).map(|region| {
            let skirt = self.skirts(descent).into_iter().fold(0.0, f64::max);
            let sag = (side * side / (4.0 * SEMI_MINOR)).min(node.error);
            let min_height = region.min_height - skirt.max(sag);
            // Single precision and compression move a vertex by less than this.
            Region {
                min_height,
                ..region
            }
            .grown(0.005 + side * 2e-7)
        });
        let (mut children, mut regions) = (Vec::new(), Vec::from_iter(own));
        for child in &node.children {
            descent.push(child);
            if let Some((tile, region)) = self.plan(descent) {
                children.push(tile);
                regions.push(region);
            }
            descent.pop();
        }
        let errors = children
            .iter()
            .filter_map(|child: &Tile| child.geometric_error);
        let under = errors.fold(0.0, f64::max);
        for error in children
            .iter_mut()
            .filter_map(|child| child.geometric_error.as_mut())
        {
            *error = if *error > 0.0 {
                error.max(under / EVEN)
            } else {
                0.0
            };
        }
        let error = if children.is_empty() {
            0.0
        } else {
            self.error(node, side).max(1.25 * under)
        };
        let region = regions.into_iter().reduce(|a, b| a.union(&b))?;
        let mut tile = Tile::new(BoundingVolume::Region(region), (error * 1e3).ceil() / 1e3);
        tile.children = children.into();
        Some(match node.mesh {
            Some(_) => (tile.with_content(path(node.tile)), region),
            None => (tile, region),
        })
    }

    /// The error that a tile with children states. It is never less than what was measured.
    fn error(&self, node: &Node, side: f64) -> f64 {
        // At this error, a tile gives way once it is 1,024 pixels wide, and a texel 2.
        let blurred = ERROR_WEIGHT * side / f64::from(TEXELS);
        let weighed = match &node.mesh {
            None => return side,
            Some(_) if self.terrain.drape.is_some() => blurred,
            // One cliff is no reason to give way sooner than that.
            Some(_) => (ERROR_WEIGHT * node.error).min(blurred),
        };
        // A viewer has to come within reach of it.
        weighed.max(node.error).max((side / 500.0).min(1.0))
    }

    /// How deep the skirts of the last of `descent` hang.
    ///
    /// A coarser neighbour has the very edge of the ancestor of its own level, so the gap is at most
    /// the sum of the two edges' errors. A finer neighbour's edge errs no more than this one.
    fn skirts(&self, descent: &[&Node]) -> [f64; 4] {
        let index = &self.terrain.meshes.index;
        let line = |node: &Node, side: usize| {
            index
                .division
                .extent(node.tile)
                .map(|extent| extent[side / 2][side % 2])
        };
        [0, 1, 2, 3].map(|side| {
            let Some(&node) = descent.last() else {
                return 0.0;
            };
            let rim = [0, index.division.last[side % 2]][side / 2];
            if line(node, side) == Some(rim) && !(side % 2 == 0 && self.terrain.lattice.is_closed())
            {
                return 0.0;
            }
            let sharing = descent.iter().rev().take(SKIRT_LEVELS + 1);
            let sharing = sharing.filter(|above| line(above, side) == line(node, side));
            let coarsest = sharing.map(|above| above.sides[side]).fold(0.0, f64::max);
            node.sides[side] + coarsest + 2.0 * index.tolerance
        })
    }

    fn content(&self, name: &str) -> Result<Content<'_>, TilerError> {
        let found = || {
            let meshes = &self.terrain.meshes;
            let descent = meshes.descent(tile_named(name, path)?)?;
            let node = *descent.last()?;
            Some(Content {
                node,
                mesh: node.mesh.as_ref()?,
                extent: meshes.index.division.extent(node.tile)?,
                skirts: self.skirts(&descent),
            })
        };
        found().ok_or_else(|| TilerError::NoSuchFile(name.into()))
    }
}

impl Pipeline for TerrainTiles {
    fn paths(&self) -> Vec<String> {
        let nodes = self
            .terrain
            .meshes
            .nodes()
            .filter(|node| node.mesh.is_some());
        [TILESET.into()]
            .into_iter()
            .chain(nodes.map(|node| path(node.tile)))
            .collect()
    }

    fn key(&self, name: &str) -> Result<[u8; 32], TilerError> {
        if name == TILESET {
            return Ok(blake3::hash(&self.document).into());
        }
        let Content {
            mesh,
            extent,
            skirts,
            ..
        } = self.content(name)?;
        let drape = (self.terrain.drape.as_ref())
            .map(|drape| (drape.identity, drape.resolution, self.textures));
        let inputs = (FORMAT, &mesh.hash, extent, skirts, drape, &self.copyright);
        Ok(blake3::keyed_hash(&self.terrain.placing, format!("{inputs:?}").as_bytes()).into())
    }

    fn cook(&self, name: &str) -> Result<Cooked, TilerError> {
        let cooked = |bytes, triangles| Cooked {
            bytes,
            triangles,
            points: 0,
        };
        if name == TILESET {
            return Ok(cooked(self.document.clone(), 0));
        }
        let Content {
            node,
            mesh,
            extent,
            skirts,
        } = self.content(name)?;
        let terrain = &*self.terrain;
        let tin = terrain.meshes.read(mesh)?;
        let placed = tin.patch(extent, |at| terrain.lattice.place(at));
        let (patch, places) = placed.ok_or_else(|| refusal(off_the_earth()))?;
        let picture = terrain
            .drape
            .as_ref()
            .map(|drape| drape.paint(&terrain.lattice, node, extent));
        let surface = Surface {
            patch: &patch,
            places: &places,
            skirts,
            picture: picture.transpose().map_err(refusal)?,
            copyright: self.copyright.as_deref(),
        };
        let bytes = surface
            .glb(self.textures)
            .map_err(|error| refusal(crate::SourceError::new(error)))?;
        Ok(cooked(bytes, mesh.triangles.into()))
    }

    fn is_finest(&self, name: &str) -> bool {
        self.content(name)
            .is_ok_and(|content| content.node.children.is_empty())
    }

    fn estimate(&self) -> Estimate {
        let (terrain, mut estimate) = (&self.terrain, Estimate::default());
        estimate.bytes = self.document.len() as u64;
        for node in terrain.meshes.nodes() {
            estimate.tiles += 1;
            estimate.depth = estimate.depth.max(node.tile.level);
            if let (Some(mesh), Some(extent)) =
                (&node.mesh, terrain.meshes.index.division.extent(node.tile))
            {
                let size = terrain
                    .drape
                    .as_ref()
                    .map(|drape| drape.size(&terrain.lattice, node, extent));
                // A JPEG of aerial imagery takes about two bits for a texel.
                let picture = size.map_or(0, |[width, height]| width * height / 4);
                estimate.contents += 1;
                estimate.bytes +=
                    u64::from(1200 + 25 * mesh.vertices + 6 * mesh.triangles + picture);
            }
        }
        estimate
    }

    fn warnings(&self) -> Vec<String> {
        [self.terrain.warnings(), self.warnings.clone()].concat()
    }
}
