//! A large layer as a tileset that grows by what the server answers.
//!
//! Each cell of a quadtree is a tileset of its own, whose one content holds the features that
//! touch the cell. Where those are too many, it holds the first of them, and four cells replace it.

use std::sync::Arc;

use bytes::Bytes;
use tegel_fetch::Url;
use tegel_geo::Region;
use tegel_tiler::{Progress, Recipe, TilerError};
use tegel_tileset::{BoundingVolume, Refine, Tile, Tileset};

use super::{
    Fetched,
    cell::Cell,
    far::Backdrop,
    feed::{Area, Held},
    harvest::is_stacked,
    paging::End,
    probe::{WORLD, overlap, union, widened},
};
use crate::{
    Answer, Info, Reading, Source, SourceError,
    factory::generated_root,
    pyramid::error_of,
    service::{Download, Live},
    sharing::Latest,
    workers::{self, watched},
};

/// How many cells are kept between the request for their tileset and that for their content.
const KEPT: usize = 48;
/// A full cell gives way when its diagonal is this many pixels long, which bounds the requests.
const PIXELS: f64 = 640.0;
/// The same, for a cell with few enough features below it to show them all from afar.
const EAGER_PIXELS: f64 = 48.0;
/// That is this many cells' worth.
const EAGER_CELLS: u64 = 12;
/// A cell with a diagonal of this many metres is not split.
const LEAST_DIAGONAL: f64 = 4.0;
/// An error with which a tile refines from anywhere.
const ALWAYS: f64 = 1e9;

/// A cell's files.
struct Made {
    tileset: Bytes,
    content: Bytes,
}

pub(super) struct Tree {
    pub fetched: Arc<Fetched>,
    backdrop: Option<Backdrop>,
    /// The geometric error at each level that has pictures in place of features.
    pub errors: Vec<f64>,
    root: Url,
    info: Info,
    /// What each patch's top cell covers, in its CRS.
    tops: Vec<Area>,
    /// The lowest and highest point of the features that were seen first.
    heights: [f64; 2],
    kept: Latest<Cell, Arc<Made>>,
}

fn diagonal(region: &Region) -> f64 {
    let flat = Region {
        max_height: region.min_height,
        ..*region
    };
    2.0 * BoundingVolume::Region(flat).bounding_sphere().radius
}

impl Tree {
    /// `sample` is some of the features, or all where it `is_whole`.
    pub async fn new(
        fetched: Arc<Fetched>,
        sample: Vec<Held>,
        is_whole: bool,
        progress: &Progress,
    ) -> Result<Self, SourceError> {
        let (cooking, choice) = (fetched.clone(), &fetched.choice);
        let (mut info, cooked) = workers::background(move || cooking.cook(&sample)).await?;
        let backdrop = match &choice.options.far {
            Some(far) => Some(Backdrop::open(choice, far, progress).await?),
            None => None,
        };
        let credits = Recipe {
            copyright: backdrop
                .as_ref()
                .and_then(|backdrop| backdrop.credit.clone()),
            ..Recipe::default()
        };
        info.copyright = credits.credit(info.copyright.as_deref());
        if !is_whole {
            let is_filtered = fetched.baking.filter.is_some();
            let counts = fetched.counts().await?.filter(|_| !is_filtered);
            (info.features, info.skipped) = (counts.map(|counts| counts.iter().sum()), 0);
            info.bounds = choice.info().bounds.or(info.bounds);
        } else if cooked.is_none() {
            info.warnings.push(
                "the server has no feature that passes the filter and the bounding box".into(),
            );
        }
        let top = |patch: &super::Patch| {
            let feed = &patch.feed;
            let stated = feed
                .bounds
                .or(feed.reader.crs.area())
                .and_then(|bounds| feed.reader.area(bounds));
            let known = stated
                .filter(|_| !is_whole)
                .into_iter()
                .chain(patch.sampled)
                .reduce(union)
                .or(stated)
                .unwrap_or(WORLD);
            let known = widened(known, 0.0, feed.metre());
            let known = if feed.reader.crs.is_geographic() {
                overlap(known, WORLD).unwrap_or(WORLD)
            } else {
                known
            };
            patch
                .area
                .map_or(known, |area| overlap(area, known).unwrap_or(area))
        };
        let mut tree = Self {
            backdrop,
            errors: Vec::new(),
            root: generated_root(choice.identity(&fetched.baking))?,
            tops: fetched.patches.iter().map(top).collect(),
            heights: cooked.map_or([0.0; 2], |(region, _)| {
                [region.min_height, region.max_height]
            }),
            kept: Latest::new(KEPT),
            info,
            fetched,
        };
        let widest = tree
            .tops()
            .map(|top| diagonal(&tree.region(top, tree.heights)))
            .fold(0.0, f64::max);
        tree.errors = tree
            .backdrop
            .as_ref()
            .map(|backdrop| backdrop.errors(widest))
            .unwrap_or_default();
        Ok(tree)
    }

    pub fn tops(&self) -> impl Iterator<Item = Cell> + Clone + use<> {
        (0..self.tops.len()).map(|patch| Cell {
            patch,
            level: 0,
            x: 0,
            y: 0,
        })
    }

    /// The lowest cell with a picture that holds the middle of `extent`, or lies nearest to it.
    pub fn lowest_picture(&self, extent: Area) -> Cell {
        let patch = self
            .tops
            .iter()
            .position(|top| overlap(*top, extent).is_some())
            .unwrap_or(0);
        let (top, level) = (self.tops[patch], self.errors.len().saturating_sub(1) as u32);
        let [x, y] = [0, 1].map(|axis| {
            let along =
                (extent[axis].midpoint(extent[axis + 2]) - top[axis]) / (top[axis + 2] - top[axis]);
            ((along * f64::from(1u32 << level)) as u32).min((1 << level) - 1)
        });
        Cell { patch, level, x, y }
    }

    /// A cell's picture as a content, and the region around it.
    pub async fn picture(&self, cell: Cell) -> Result<(Region, Vec<u8>), SourceError> {
        let backdrop = self
            .backdrop
            .as_ref()
            .ok_or_else(|| TilerError::NoSuchFile(cell.name()))?;
        backdrop
            .cook(
                &self.fetched.patches[cell.patch].feed.reader.crs,
                self.area(cell),
                self.heights[0],
            )
            .await
    }

    fn area(&self, cell: Cell) -> Area {
        let top = self.tops[cell.patch];
        let along = |axis: usize, index: u32| {
            top[axis]
                + (top[axis + 2] - top[axis]) * f64::from(index) / f64::from(1u32 << cell.level)
        };
        [
            along(0, cell.x),
            along(1, cell.y),
            along(0, cell.x + 1),
            along(1, cell.y + 1),
        ]
    }

    /// The heights are a guess from other features, so they leave room for taller ones.
    fn region(&self, cell: Cell, [low, high]: [f64; 2]) -> Region {
        let degrees = self.fetched.patches[cell.patch]
            .feed
            .reader
            .degrees(self.area(cell));
        Region::from_degrees(degrees.unwrap_or(WORLD), low, high + (high - low).max(20.0))
    }

    /// A tile that only leads to a cell's tileset.
    fn link(&self, cell: Cell, heights: [f64; 2], error: f64) -> Tile {
        Tile::new(BoundingVolume::Region(self.region(cell, heights)), error)
            .with_content(format!("{}.json", cell.name()))
    }

    fn top(&self) -> Bytes {
        let cells = self.tops();
        let region = cells
            .clone()
            .map(|cell| self.region(cell, self.heights))
            .reduce(|a, b| a.union(&b));
        let nowhere =
            || Region::from_degrees(self.fetched.choice.recipe.bbox.unwrap_or(WORLD), 0.0, 0.0);
        let mut root = Tile::new(
            BoundingVolume::Region(region.unwrap_or_else(nowhere)),
            ALWAYS,
        );
        root.children = cells
            .map(|cell| self.link(cell, self.heights, ALWAYS / 2.0))
            .collect();
        Tileset::new(2.0 * ALWAYS, root.with_refine(Refine::Replace))
            .to_json()
            .into()
    }

    async fn make(&self, cell: Cell) -> Result<Arc<Made>, SourceError> {
        if let Some(&error) = self.errors.get(cell.level as usize) {
            let (region, content) = self.picture(cell).await?;
            let region = BoundingVolume::Region(region.union(&self.region(cell, self.heights)));
            let mut tile = Tile::new(region, error).with_content(format!("{}.glb", cell.name()));
            tile.children = cell
                .children()
                .into_iter()
                .map(|child| self.link(child, self.heights, 0.99 * error))
                .collect();
            let tileset = Tileset::new(ALWAYS, tile.with_refine(Refine::Replace));
            return Ok(Arc::new(Made {
                tileset: tileset.to_json().into(),
                content: content.into(),
            }));
        }
        let (fetched, patch) = (self.fetched.clone(), &self.fetched.patches[cell.patch]);
        // The top cell asks what opening asked, and so finds it in the cache.
        let area = if cell.level == 0 {
            patch.area
        } else {
            Some(self.area(cell))
        };
        let (mut features, outcome) = patch.feed.collect(area, fetched.budget()).await?;
        let is_all =
            outcome.end == End::Complete || outcome.end == End::Doubtful && is_stacked(&features);
        let is_few = outcome.matched.map_or(cell.level < 2, |matched| {
            matched <= EAGER_CELLS * fetched.budget() as u64
        });
        // The engine knows a feature by its id, when it draws once what several tiles hold.
        let mut ids = std::collections::HashSet::new();
        for Held { feature, key, .. } in &mut features {
            let own = feature.id.take().filter(|id| ids.insert(id.clone()));
            feature.id = own.or_else(|| Some(format!("{:016x}", *key as u64)));
        }
        let (_, cooked) = workers::background(move || fetched.cook(&features)).await?;
        let (held, content) = cooked.unzip();
        let heights = held.map_or(self.heights, |region| {
            [
                region.min_height.min(self.heights[0]),
                region.max_height.max(self.heights[1]),
            ]
        });
        let own = self.region(cell, heights);
        let mut tile = Tile::new(BoundingVolume::Region(held.unwrap_or(own)), 0.0);
        if !is_all && diagonal(&own) > LEAST_DIAGONAL && cell.level < 30 {
            let error = error_of(diagonal(&own), if is_few { EAGER_PIXELS } else { PIXELS });
            tile = Tile::new(
                BoundingVolume::Region(held.map_or(own, |held| held.union(&own))),
                error,
            );
            tile.children = cell
                .children()
                .into_iter()
                .map(|child| self.link(child, heights, 0.99 * error))
                .collect();
        }
        if content.is_some() {
            tile = tile.with_content(format!("{}.glb", cell.name()));
        }
        let tileset = Tileset::new(ALWAYS, tile.with_refine(Refine::Replace));
        Ok(Arc::new(Made {
            tileset: tileset.to_json().into(),
            content: content.unwrap_or_default(),
        }))
    }

    async fn made(&self, cell: Cell) -> Result<Arc<Made>, SourceError> {
        self.kept.get_or_make(cell, self.make(cell)).await
    }
}

impl Source for Tree {
    fn root(&self) -> &Url {
        &self.root
    }

    fn read<'a>(&'a self, url: &'a Url) -> Reading<'a> {
        Box::pin(async move {
            if *url == self.root {
                return Ok(self.top().into());
            }
            let path = url.path().trim_start_matches('/');
            let (name, ending) = path.split_once('.').unwrap_or_default();
            match (
                Cell::named(name).filter(|cell| cell.patch < self.tops.len()),
                ending,
            ) {
                (Some(cell), "json") => Ok(self.made(cell).await?.tileset.clone().into()),
                (Some(cell), "glb") => Ok(self.made(cell).await?.content.clone().into()),
                _ => Err(TilerError::NoSuchFile(path.into()).into()),
            }
        })
    }

    fn info(&self) -> Info {
        self.info.clone()
    }

    fn live(&self) -> Option<&dyn Live> {
        Some(self)
    }
}

impl Live for Tree {
    fn has_features(&self) -> bool {
        true
    }

    fn estimate(&self) -> Answer<'_, Download> {
        Box::pin(async move {
            let mut download = self.fetched.estimate().await?;
            // A picture takes about four tiles, which it shares with its neighbours.
            let pictures: f64 = (0..self.errors.len())
                .map(|level| libm::exp2(2.0 * level as f64))
                .sum();
            download.requests = download.requests.map(|requests| requests + 4.0 * pictures);
            Ok(download)
        })
    }

    fn features<'a>(&'a self, progress: &'a Progress) -> Answer<'a, Option<Arc<dyn Source>>> {
        Box::pin(watched(progress, self.fetched.download(progress)))
    }

    fn download<'a>(&'a self, progress: &'a Progress) -> Answer<'a, Option<Arc<dyn Source>>> {
        match self.backdrop {
            Some(_) => Box::pin(watched(progress, self.export_mixed(progress))),
            None => self.features(progress),
        }
    }
}
