//! The export of mixed detail: the pictures of the upper cells, and under each of the lowest the
//! tiled features whose middle lies in it.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    io::{BufWriter, Write},
    sync::Arc,
};

use futures_util::future::try_join_all;
use tegel_tiler::{
    Compression, Cooked, Estimate, Pipeline, Progress, Recipe, Stage, TileFormat, TilerError,
    Tiling, TreeForm,
};
use tegel_tileset::{BoundingVolume, Refine, Tile, Tileset};
use tempfile::TempDir;

use super::{cell::Cell, feed::Held, spool, tree::Tree};
use crate::{Source, SourceError, data::Data, factory::generated_root, tiled::Tiled, workers};

/// The pictures of an export go at most this many levels deep: 21,845 of them.
const MOST_LEVELS: usize = 8;

/// A tileset whose files have been made, and wait in a folder.
struct Ready {
    folder: TempDir,
    /// The triangles and points of each file, and whether it stays when all is refined.
    files: BTreeMap<String, (u64, u64, bool)>,
    estimate: Estimate,
    skipped: u64,
    warnings: Vec<String>,
}

impl Ready {
    fn keep(&mut self, path: &str, cooked: &Cooked, stays: bool) -> Result<(), SourceError> {
        self.files
            .insert(path.into(), (cooked.triangles, cooked.points, stays));
        self.estimate.bytes += cooked.bytes.len() as u64;
        Ok(fs::write(
            self.folder.path().join(path.replace('/', "-")),
            &cooked.bytes,
        )?)
    }

    /// Keeps a tiling's contents in a folder of their own, and gives its tree.
    fn graft(&mut self, tiling: &Tiling, folder: &str) -> Result<Tile, SourceError> {
        let mut root = Tileset::parse(&tiling.cook("tileset.json")?.bytes)
            .map_err(SourceError::new)?
            .root;
        for content in root.walk().flat_map(|tile| &tile.contents) {
            self.keep(
                &format!("{folder}/{}", content.uri),
                &tiling.cook(&content.uri)?,
                tiling.is_finest(&content.uri),
            )?;
        }
        root.walk_mut(|tile| {
            tile.contents
                .iter_mut()
                .for_each(|content| content.uri = format!("{folder}/{}", content.uri))
        });
        let totals = tiling.totals();
        self.estimate.features += totals.features;
        self.skipped += totals.skipped;
        Ok(root)
    }
}

impl Pipeline for Ready {
    fn paths(&self) -> Vec<String> {
        let others = self
            .files
            .keys()
            .filter(|path| *path != "tileset.json")
            .cloned();
        ["tileset.json".into()].into_iter().chain(others).collect()
    }

    fn key(&self, path: &str) -> Result<[u8; 32], TilerError> {
        Ok(blake3::hash(&self.cook(path)?.bytes).into())
    }

    fn cook(&self, path: &str) -> Result<Cooked, TilerError> {
        let &(triangles, points, _) = self
            .files
            .get(path)
            .ok_or_else(|| TilerError::NoSuchFile(path.into()))?;
        let path = self.folder.path().join(path.replace('/', "-"));
        let bytes = fs::read(&path).map_err(|source| TilerError::Cache { path, source })?;
        Ok(Cooked {
            bytes,
            triangles,
            points,
        })
    }

    fn is_finest(&self, path: &str) -> bool {
        self.files.get(path).is_some_and(|(.., stays)| *stays)
    }

    fn estimate(&self) -> Estimate {
        self.estimate
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn skipped(&self) -> u64 {
        self.skipped
    }
}

/// A cell with all below it. Its volume holds theirs, and its error is above theirs.
fn assemble(
    cell: Cell,
    errors: &[f64],
    pictures: &mut HashMap<Cell, Tile>,
    features: &mut HashMap<Cell, Tile>,
) -> Option<Tile> {
    let (mut tile, error) = (pictures.remove(&cell)?, *errors.get(cell.level as usize)?);
    let below = cell
        .children()
        .into_iter()
        .filter_map(|child| assemble(child, errors, pictures, features));
    tile.children = below.collect();
    tile.children.extend(features.remove(&cell));
    let regions = tile
        .children
        .iter()
        .chain([&tile])
        .filter_map(|tile| tile.bounding_volume.bounding_region());
    tile.bounding_volume = BoundingVolume::Region(regions.reduce(|a, b| a.union(&b))?);
    if cell.level as usize + 1 == errors.len() {
        // Lower errors keep the features' own steps within the distance at which they appear.
        let greatest = tile
            .children
            .iter()
            .filter_map(|child| child.geometric_error)
            .fold(0.0, f64::max);
        let scale = (0.9 * error / greatest).min(1.0);
        tile.children.iter_mut().for_each(|child| {
            child
                .walk_mut(|tile| tile.geometric_error = tile.geometric_error.map(|own| own * scale))
        });
    }
    tile.geometric_error = Some(if tile.children.is_empty() { 0.0 } else { error });
    Some(tile)
}

impl Tree {
    /// Where each feature is in a spool of a feature a line, by the lowest cell with a picture.
    async fn sorted(
        &self,
        spool: &fs::File,
        progress: &Progress,
    ) -> Result<(BTreeMap<Cell, Vec<(u64, usize)>>, u64), SourceError> {
        let (mut cells, mut unplaced) = (BTreeMap::<_, Vec<_>>::new(), 0);
        let (mut writer, mut offset, mut line) = (BufWriter::new(spool), 0, Vec::new());
        let mut keep = |page: Vec<Held>| {
            progress.advance(page.len() as u64)?;
            for held in page {
                let Some(extent) = held.extent else {
                    unplaced += 1;
                    continue;
                };
                line.clear();
                spool::write(&mut line, &[&held.feature])?;
                writer.write_all(&line)?;
                cells
                    .entry(self.lowest_picture(extent))
                    .or_default()
                    .push((offset, line.len()));
                offset += line.len() as u64;
            }
            Ok(())
        };
        self.fetched.harvest(usize::MAX / 2, &mut keep).await?;
        writer.flush()?;
        Ok((cells, unplaced))
    }

    pub async fn export_mixed(
        &self,
        progress: &Progress,
    ) -> Result<Option<Arc<dyn Source>>, SourceError> {
        if self.errors.len() > MOST_LEVELS {
            return Err(SourceError::new("the area is too large for pictures that are sharp at the distance where features appear")
                .help("give a smaller area with --bbox, or a greater distance with --near"));
        }
        let (fetched, factory) = (
            self.fetched.clone(),
            &self.fetched.choice.connection.factory,
        );
        let scratch = factory.imports.scratch_folder()?;
        let spool = scratch.path().join("features");
        progress.begin(Stage::Reading, self.info().features.unwrap_or(0));
        let (cells, skipped) = self.sorted(&fs::File::create(&spool)?, progress).await?;
        let mut ready = Ready {
            folder: factory.imports.scratch_folder()?,
            files: BTreeMap::new(),
            estimate: Estimate::default(),
            skipped,
            warnings: self.info().warnings,
        };

        let (mut pictured, mut pictures) = (self.tops().collect::<Vec<_>>(), HashMap::new());
        for level in 1..self.errors.len() as u32 {
            pictured.extend(
                pictured
                    .clone()
                    .into_iter()
                    .filter(|cell| cell.level + 1 == level)
                    .flat_map(Cell::children),
            );
        }
        progress.begin(Stage::Reading, pictured.len() as u64);
        for round in pictured.chunks(factory.fetcher.requests_per_host()) {
            let cooking: Vec<_> = round.iter().map(|&cell| self.picture(cell)).collect();
            for (&cell, (region, bytes)) in round.iter().zip(try_join_all(cooking).await?) {
                let path = format!("pictures/{}.glb", cell.name());
                ready.keep(
                    &path,
                    &Cooked {
                        bytes,
                        ..Cooked::default()
                    },
                    false,
                )?;
                pictures.insert(
                    cell,
                    Tile::new(BoundingVolume::Region(region), 0.0).with_content(path),
                );
            }
            progress.advance(round.len() as u64)?;
        }

        let (errors, tops, info, progress) = (
            self.errors.clone(),
            self.tops().collect::<Vec<_>>(),
            self.info(),
            progress.clone(),
        );
        workers::background(move || {
            let (choice, spool, mut features) =
                (&fetched.choice, Data::File(spool), HashMap::new());
            let plain = Recipe {
                tiling: Some(TreeForm::Explicit),
                compress: Compression::None,
                format: TileFormat::Current,
                ..choice.recipe.clone()
            };
            progress.begin(Stage::Planning, cells.len() as u64);
            for (cell, lines) in cells {
                let lines: Result<Vec<_>, _> = lines
                    .into_iter()
                    .map(|(offset, length)| spool.read(offset, length))
                    .collect();
                let (import, _folder) =
                    fetched.import_briefly(&Data::Memory(lines?.concat().into()))?;
                if let Some(tiling) = fetched.plan(import, &plain)? {
                    features.insert(
                        cell,
                        ready.graft(&tiling, &format!("features/{}", cell.name()))?,
                    );
                }
                progress.advance(1)?;
            }
            let mut tops: Vec<_> = tops
                .into_iter()
                .filter_map(|top| assemble(top, &errors, &mut pictures, &mut features))
                .collect();
            let regions = tops
                .iter()
                .filter_map(|tile| tile.bounding_volume.bounding_region());
            let Some(region) = regions.reduce(|a, b| a.union(&b)) else {
                return Ok(None);
            };
            let error = (8.0 * BoundingVolume::Region(region).bounding_sphere().radius)
                .max(4.0 * errors[0]);
            let root = match tops.len() {
                1 => tops.remove(0),
                _ => tops.into_iter().fold(
                    Tile::new(BoundingVolume::Region(region), error / 2.0),
                    Tile::with_child,
                ),
            };
            (ready.estimate.tiles, ready.estimate.contents) =
                (root.walk().count() as u64, ready.files.len() as u64);
            let mut tileset = Tileset::new(error, root.with_refine(Refine::Replace));
            if let Some(credit) = &info.copyright {
                tileset
                    .asset
                    .other
                    .insert("extras".into(), serde_json::json!({ "copyright": credit }));
            }
            let bytes = tileset.to_json().into_bytes();
            let root = generated_root(choice.identity(blake3::hash(&bytes)))?;
            ready.keep(
                "tileset.json",
                &Cooked {
                    bytes,
                    ..Cooked::default()
                },
                false,
            )?;
            let (tiling, fetcher) = (
                Tiling::of(ready, &choice.recipe).into(),
                choice.connection.factory.fetcher.clone(),
            );
            Ok(Some(Arc::new(Tiled {
                root,
                info,
                tiling,
                fetcher,
            }) as _))
        })
        .await
    }
}
