//! A whole pyramid from the levels that a file has. A level close to one of those is reduced from
//! it when asked for; the coarser ones are built once, and kept on disk.

use std::{
    collections::BTreeSet,
    ops::Range,
    sync::{Arc, OnceLock},
};

use rayon::prelude::*;
use tegel_raster::{Description, Meaning, TILE_SIDE, Texels, TileKey};
use tegel_tiler::{Progress, Stage};

use super::{Gaps, Raster, Setting, Shelf, cache::TileCache, reading::pool, shelf::place, work};
use crate::{Answer, SourceError, imports::Imports, workers};

/// A level of no more tiles than this is reduced all the way in memory.
const FEW_TILES: u64 = 16;
/// Levels between the coarsest that a file has and the finest that is kept on disk.
const UNKEPT_LEVELS: u32 = 1;
/// The most tiles in the finest level that is built, which stand for four terapixels.
const MOST_BUILT: u64 = 1 << 22;

/// The levels that a file has. Reading blocks.
pub(crate) trait Levels: Send + Sync {
    /// Without statistics.
    fn description(&self) -> &Description;

    /// True of the finest level, at least.
    fn has(&self, level: u32) -> bool;

    /// A tile of a level that it has. It may be empty.
    fn read(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError>;

    /// Rectangles that hold all its data: the first column and row of the finest level, and those
    /// after the last.
    fn footprints(&self) -> Vec<[[u64; 2]; 2]> {
        vec![[[0; 2], self.description().grid.size]]
    }
}

pub(super) struct Pyramid {
    pub description: Description,
    pub levels: Box<dyn Levels>,
    pub identity: [u8; 32],
    pub is_remote: bool,
    /// The finest level that is kept on disk, if any is.
    kept: Option<u32>,
    cache: OnceLock<Arc<TileCache>>,
    imports: Arc<Imports>,
    shelf: Shelf,
    gaps: Gaps,
}

fn tile_count(description: &Description, level: u32) -> u64 {
    description
        .grid
        .tiles(level)
        .map(u64::from)
        .iter()
        .product()
}

impl Pyramid {
    pub fn new(
        levels: Box<dyn Levels>,
        identity: [u8; 32],
        is_remote: bool,
        gaps: Gaps,
        setting: &Setting,
    ) -> Self {
        let description = levels.description().clone();
        let finest = description.grid.finest_level();
        let coarsest = (0..finest)
            .find(|&level| levels.has(level))
            .unwrap_or(finest);
        let is_large = tile_count(&description, coarsest) > FEW_TILES;
        Self {
            kept: coarsest.checked_sub(UNKEPT_LEVELS + 1).filter(|_| is_large),
            description,
            levels,
            identity,
            is_remote,
            cache: OnceLock::new(),
            imports: setting.imports.clone(),
            shelf: Shelf::new(setting.budget()),
            gaps,
        }
    }

    fn is_kept(&self, level: u32) -> bool {
        self.kept.is_some_and(|kept| level <= kept)
    }

    /// Any tile. Blocks.
    pub fn read(&self, key: TileKey) -> Result<Option<Arc<Texels>>, SourceError> {
        if !self.description.grid.has(key) {
            Ok(None)
        } else if self.levels.has(key.level) {
            Ok(self.levels.read(key)?.filter(|tile| !tile.is_empty()))
        } else if self.is_kept(key.level) {
            let cache = self.cache(&Progress::new())?;
            self.shelf
                .get_or_make(place(key), || cache.read(key, &self.description))
        } else {
            self.shelf
                .get_or_make(place(key), || self.reduce(key, |child| self.read(child)))
        }
    }

    fn reduce(
        &self,
        key: TileKey,
        read: impl FnMut(TileKey) -> Result<Option<Arc<Texels>>, SourceError>,
    ) -> Result<Option<Arc<Texels>>, SourceError> {
        let children: Vec<_> = key
            .children()
            .into_iter()
            .map(read)
            .collect::<Result<_, _>>()?;
        Ok(Texels::reduced(&self.description, key, &children).map(Arc::new))
    }

    fn cache(&self, progress: &Progress) -> Result<&TileCache, SourceError> {
        if let Some(cache) = self.cache.get() {
            return Ok(cache);
        }
        let cache = TileCache::get(
            &self.imports,
            "pyramid",
            &self.identity,
            progress,
            &self.gaps,
            |cache| {
                // The threads of every other pool may be waiting for these very tiles.
                let threads = pool(if self.is_remote {
                    8
                } else {
                    rayon::current_num_threads()
                });
                let threads = threads.ok_or_else(|| SourceError::new("cannot start threads"))?;
                self.build(cache, &threads, progress)
            },
        )?;
        Ok(self.cache.get_or_init(|| cache))
    }

    /// The columns and rows of tiles in `level` that may hold data, as rectangles.
    fn footprints(&self, level: u32) -> Vec<[Range<u32>; 2]> {
        let side = self.description.grid.step(level) * TILE_SIDE as u64;
        let tiles = |[first, end]: [[u64; 2]; 2]| {
            [0, 1].map(|axis| (first[axis] / side) as u32..end[axis].div_ceil(side) as u32)
        };
        self.levels.footprints().into_iter().map(tiles).collect()
    }

    /// Level by level and row by row, which reads a striped file once and holds few tiles at a time.
    fn build(
        &self,
        cache: &mut TileCache,
        threads: &rayon::ThreadPool,
        progress: &Progress,
    ) -> Result<(), SourceError> {
        let kept = self.kept.unwrap_or(0);
        let footprints = self.footprints(kept);
        if footprints.iter().map(area).sum::<u64>() > MOST_BUILT {
            return Err(SourceError::new(
                "this raster is too large for its pyramid to be built here",
            )
            .help("give it overviews, with `gdaladdo` or `gdal_translate -of COG`"));
        }
        let mut tiles = lattice(&footprints, usize::MAX);
        progress.begin(Stage::Reading, tiles.len() as u64);
        for level in (0..=kept).rev() {
            let keys: Vec<_> = std::mem::take(&mut tiles)
                .into_iter()
                .map(|(y, x)| TileKey { level, x, y })
                .collect();
            let rows = keys.chunk_by(|a, b| a.y == b.y);
            for batch in rows.flat_map(|row| row.chunks(8 * threads.current_num_threads())) {
                let make = |&key: &TileKey| -> Result<_, SourceError> {
                    progress.advance(u64::from(level == kept))?;
                    let tile = self.reduce(key, |child| match level == kept {
                        true => self.reduce(child, |finer| self.read(finer)),
                        false => cache.read(child, &self.description),
                    })?;
                    Ok(tile.map(|tile| tile.pack()).transpose()?)
                };
                let packed: Vec<_> =
                    threads.install(|| batch.par_iter().map(make).collect::<Result<_, _>>())?;
                for (&key, packed) in batch.iter().zip(packed) {
                    if let Some(packed) = packed {
                        cache.put(key, &packed)?;
                        tiles.insert((key.y / 2, key.x / 2));
                    }
                }
            }
        }
        Ok(())
    }

    /// Finds the bands' ranges and histograms: in the finest level that is small enough to read
    /// whole, else in tiles that are spread over the coarsest. Blocks.
    pub fn survey(&mut self, progress: &Progress) -> Result<(), SourceError> {
        let description = &self.description;
        let is_cheap = !self.is_remote
            && description.meaning != Meaning::Colour
            && description.bands.len() <= 16;
        let (most, finest) = (
            if is_cheap { 64 } else { 16 },
            description.grid.finest_level(),
        );
        let own: Vec<u32> = (0..=finest)
            .filter(|&level| self.levels.has(level))
            .collect();
        let small = own
            .iter()
            .rfind(|&&level| tile_count(description, level) <= most as u64);
        let level = small.or(own.first()).copied().unwrap_or(finest);
        let footprints = self.footprints(level);
        let along_side = if footprints.len() > most { 2 } else { most };
        let all: Vec<_> = lattice(&footprints, along_side).into_iter().collect();
        let mut rows: Vec<_> = all.chunk_by(|a, b| a.0 == b.0).collect();
        if all.len() > most {
            rows = spread(&rows, usize::isqrt(most));
        }
        let in_row = if all.len() > most {
            most / rows.len()
        } else {
            most
        };
        let keys = rows.iter().flat_map(|row| spread(row, in_row));
        let keys: Vec<_> = keys.map(|(y, x)| TileKey { level, x, y }).collect();
        let read = |&key: &TileKey| {
            progress
                .advance(0)
                .map_err(Into::into)
                .and_then(|()| self.read(key))
        };
        let found: Vec<_> = match pool(if self.is_remote {
            most
        } else {
            rayon::current_num_threads()
        }) {
            Some(threads) if keys.len() > 1 => {
                threads.install(|| keys.par_iter().map(read).collect::<Result<_, _>>())?
            }
            _ => keys.iter().map(read).collect::<Result<_, _>>()?,
        };
        let mut tiles: Vec<_> = found.into_iter().flatten().collect();
        if tiles.is_empty() && all.len() > most && self.description.meaning == Meaning::Values {
            self.cache(progress)?;
            tiles.extend(self.read(TileKey {
                level: 0,
                x: 0,
                y: 0,
            })?);
        }
        self.description.survey(&tiles);
        Ok(())
    }
}

fn area([columns, rows]: &[Range<u32>; 2]) -> u64 {
    columns.len() as u64 * rows.len() as u64
}

/// The rows and columns of the rectangles' tiles: at most `most` along each side, evenly spread.
fn lattice(rectangles: &[[Range<u32>; 2]], most: usize) -> BTreeSet<(u32, u32)> {
    let along = |span: &Range<u32>| {
        let step = span.len().div_ceil(most).max(1);
        span.clone().skip(step / 2).step_by(step)
    };
    let tiles = rectangles.iter().flat_map(|[columns, rows]| {
        along(rows).flat_map(move |y| along(columns).map(move |x| (y, x)))
    });
    tiles.collect()
}

/// At most `count` of `items`, from the middles of equal stretches.
fn spread<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count)
        .map(|at| items[(2 * at + 1) * items.len() / (2 * count)])
        .collect()
}

impl Raster for Arc<Pyramid> {
    fn description(&self) -> &Description {
        &self.description
    }

    fn tile(&self, key: TileKey) -> Answer<'_, Option<Arc<Texels>>> {
        Box::pin(async move {
            if self.is_kept(key.level) {
                self.prepare(&Progress::new()).await?;
            }
            let this = self.clone();
            work(self.is_remote, move || this.read(key)).await
        })
    }

    fn prepare<'a>(&'a self, progress: &'a Progress) -> Answer<'a, ()> {
        Box::pin(async move {
            if self.kept.is_none() || self.cache.get().is_some() {
                return Ok(());
            }
            let (this, progress) = (self.clone(), progress.clone());
            workers::background(move || this.cache(&progress).map(drop)).await
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.gaps.all()
    }

    fn is_drawn_per_level(&self) -> bool {
        false
    }

    fn identity(&self) -> Option<[u8; 32]> {
        let Description { grid, bounds, .. } = &self.description;
        let place = format!("{} {:?} {bounds:?}", grid.crs, grid.transform);
        Some(blake3::keyed_hash(&self.identity, place.as_bytes()).into())
    }
}
