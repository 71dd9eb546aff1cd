//! From an elevation model and a recipe to meshes in the cache, ready to be planned and cooked.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use glam::DVec2;
use tegel_tiler::{Baking, Progress, Recipe, Stage, Tiling};
use tegel_tileset::TileCoord;
use tempfile::TempDir;

use super::dem::Dem;
use super::grow::{Division, Grower, Node};
use super::store::{FORMAT, Index, Meshes, Writer};
use super::worldwide::{self, QuantizedTiles};
use super::{
    METRES_PER_DEGREE, TerrainInfo, drape::Drape, field::Field, lattice::Lattice,
    tiles::TerrainTiles,
};
use crate::imports::{Imports, Key};
use crate::{Info, Raster, SourceError, data::Data, imported::Imported};

/// Unless the recipe says otherwise, a mesh is true to this share of the posts' spacing, or of the
/// relief where that is less; but to no less than a centimetre.
const GRAIN: [f64; 3] = [0.05, 0.002, 0.01];

/// What a terrain is to be made of.
pub(crate) struct Order {
    pub dem: Arc<dyn Raster>,
    /// What the model's source says of itself.
    pub about: Info,
    pub drape: Option<super::Imagery>,
    /// Whether it is for quantized-mesh rather than 3D Tiles.
    pub is_worldwide: bool,
    pub recipe: Recipe,
}

/// A meshed elevation model.
pub(crate) struct Terrain {
    /// Stands for all that its tiles depend on, besides the recipe.
    pub key: Key,
    pub(super) meshes: Arc<Meshes>,
    pub(super) lattice: Lattice,
    /// Stands for the lattice in keys.
    pub(super) placing: [u8; 32],
    pub(super) drape: Option<Drape>,
    about: Info,
}

impl Order {
    /// Finds the meshes in the cache, or makes them. Blocks.
    pub fn import(self, imports: &Imports, progress: &Progress) -> Result<Terrain, SourceError> {
        let recipe = &self.recipe;
        let lattice = Lattice::new(self.dem.description(), recipe)?;
        let dem = Dem {
            raster: &*self.dem,
            lattice: &lattice,
            elevation: recipe.elevation,
        };
        dem.check()?;
        let drape = self
            .drape
            .clone()
            .map(|imagery| Drape::new(imagery, &lattice, recipe.drape_resolution));
        let drape = drape.transpose()?;
        let draped = drape
            .as_ref()
            .map(|drape| (drape.area, drape.level))
            .filter(|(_, level)| *level > 0);

        let grids = [&recipe.geoid_grid, &recipe.shift_grid].map(|path| {
            let hash = |path: &String| imports.content_hash(&Data::named(path)?, progress);
            path.as_ref().map(hash).transpose()
        });
        let grids = grids.into_iter().collect::<Result<Vec<_>, _>>()?;
        // A CRS without a code is known by where it puts things.
        let place = (
            lattice.grid.transform,
            lattice.grid.crs.to_string(),
            lattice.whole_region()?,
        );
        let placing = format!("{:?}", (place, lattice.first, lattice.size, grids));
        let settings = (
            &placing,
            recipe.max_error,
            recipe.elevation,
            draped,
            self.is_worldwide,
        );
        let content = [
            &super::identity(&*self.dem)[..],
            format!("{settings:?}").as_bytes(),
        ]
        .concat();
        let key = Imports::key(FORMAT, &content, recipe);
        let open = |folder: &Path| Meshes::open(folder).ok();
        let meshes = imports.get_with(key, progress, open, |folder| {
            self.mesh(&dem, draped, folder, progress)
        })?;
        Ok(Terrain {
            key: blake3::keyed_hash(
                &drape.as_ref().map_or([0; 32], |drape| drape.identity),
                key.as_bytes(),
            ),
            meshes,
            placing: blake3::hash(placing.as_bytes()).into(),
            lattice,
            drape,
            about: self.about,
        })
    }

    fn mesh(
        &self,
        dem: &Dem,
        draped: Option<([f64; 4], u32)>,
        folder: &Path,
        progress: &Progress,
    ) -> Result<Meshes, SourceError> {
        let (lattice, cache) = (dem.lattice, folder.parent().unwrap_or(folder));
        let staging =
            fs::create_dir_all(cache).and_then(|()| TempDir::with_prefix_in("staging-", cache));
        let staging = staging.map_err(|source| tegel_tiler::TilerError::Cache {
            path: cache.into(),
            source,
        })?;
        let (mut field, mut warnings) = dem.read(staging.path(), progress)?;
        warnings.extend(self.dem.warnings());
        let [low, high] = field.range().unwrap_or_default().map(f64::from);
        let grain = (GRAIN[0] * lattice.spacing).min(GRAIN[1] * (high - low));
        // Even the sea needs triangles, and as many as the model has posts would be no use.
        let grain = grain
            .max(GRAIN[2])
            .max(lattice.spacing * lattice.spacing / 1e7);
        let (mut division, mut metres) = (Division::of(lattice.size), lattice.metres);
        if self.is_worldwide {
            warnings.extend(gap_warning(&field)?);
            division = worldwide::division(lattice.spacing);
            metres = DVec2::splat(worldwide::step(&division) * METRES_PER_DEGREE);
            field = worldwide::resample(&field, lattice, &division, staging.path(), progress)?;
        }
        progress.begin(
            Stage::Simplifying,
            2 * u64::from(field.size[0]) * u64::from(field.size[1]),
        );
        let (writer, tolerance) = (
            Writer::create(staging.path())?,
            self.recipe.max_error.unwrap_or(grain),
        );
        let grower = Grower {
            field: &field,
            division,
            lattice: (!self.is_worldwide).then_some(lattice),
            metres,
            tolerance,
            grain,
            draped,
            writer: &writer,
            progress,
        };
        let roots = (0..2).filter_map(|x| grower.grow(TileCoord::new(0, x, 0, 0)).transpose());
        let roots: Vec<_> = roots.collect::<Result<_, _>>()?;
        drop(field);
        let leaves = roots
            .iter()
            .flat_map(Node::walk)
            .filter(|node| node.children.is_empty());
        let index = Index {
            division,
            bounds: lattice.whole_region()?.to_degrees(),
            tolerance,
            terrain: TerrainInfo {
                heights: Some([low, high].map(|height| (height * 1e3).round() / 1e3)),
                spacing: Some((lattice.spacing * 1e3).round() / 1e3),
                error: Some(
                    (leaves.map(|leaf| leaf.error).fold(0.0, f64::max) * 1e6).round() / 1e6,
                ),
            },
            roots,
            warnings,
        };
        Ok(writer.finish(&index, staging.path(), folder)?)
    }
}

/// Says how many posts have no data, for a format that has no holes.
fn gap_warning(field: &Field) -> Result<Option<String>, SourceError> {
    let (xs, mut gaps) = (Vec::from_iter(0..field.size[0]), 0);
    for row in 0..field.size[1] {
        let heights = field.posts(&xs, &[row])?.heights;
        gaps += heights.iter().filter(|height| height.is_nan()).count();
    }
    Ok((gaps > 0).then(|| {
        format!("quantized-mesh has no holes, so {gaps} places without data are at height 0; gdal_fillnodata fills them")
    }))
}

impl Terrain {
    pub(super) fn copyright(&self, recipe: &Recipe) -> Option<String> {
        let imagery = self
            .drape
            .as_ref()
            .and_then(|drape| drape.copyright.as_deref());
        let mut own: Vec<_> = self
            .about
            .copyright
            .as_deref()
            .into_iter()
            .chain(imagery)
            .collect();
        // The model's source has added the recipe's credit already.
        own.retain(|credit| Some(*credit) != recipe.copyright.as_deref());
        own.dedup();
        recipe.credit(Some(&own.join("; ")))
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let imagery = self.drape.as_ref().map(Drape::warnings).unwrap_or_default();
        let mut warnings = [
            &self.about.warnings[..],
            &self.meshes.index.warnings,
            &imagery,
        ]
        .concat();
        let mut seen = std::collections::HashSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings
    }

    /// Its files as quantized-mesh. It was imported as worldwide.
    pub fn quantized(self, recipe: &Recipe) -> Result<Tiling, SourceError> {
        let name = self.about.layers.first().map(|layer| layer.name.clone());
        Ok(Tiling::of(
            QuantizedTiles::new(self.into(), name, recipe)?,
            &Recipe::default(),
        ))
    }
}

impl Imported for Terrain {
    fn info(&self, _name: &str, recipe: &Recipe) -> Info {
        let leaves = self.meshes.nodes().filter(|node| node.children.is_empty());
        let meshes = leaves.filter_map(|leaf| leaf.mesh.as_ref());
        Info {
            kind: self.about.kind.clone(),
            crs: self.about.crs.clone(),
            bounds: Some(self.meshes.index.bounds),
            triangles: Some(meshes.map(|mesh| u64::from(mesh.triangles)).sum()),
            terrain: Some(self.meshes.index.terrain.clone()),
            layers: self.about.layers.clone(),
            copyright: self.copyright(recipe),
            warnings: self.warnings(),
            proposed: Some(recipe.clone()),
            ..Info::default()
        }
    }

    fn plan(self: Arc<Self>, recipe: &Recipe, _baking: &Baking) -> Result<Tiling, SourceError> {
        Ok(Tiling::of(TerrainTiles::new(self, recipe)?, recipe))
    }
}
