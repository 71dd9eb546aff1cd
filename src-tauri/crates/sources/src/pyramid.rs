//! A quadtree of any depth as a tileset, which deepens by external tilesets as it is looked at.

use std::ops::RangeInclusive;

use bytes::Bytes;
use tegel_fetch::Url;
use tegel_geo::{Region, ellipsoid::SEMI_MAJOR};
use tegel_map::{TileAddress, mercator};
use tegel_tiler::TilerError;
use tegel_tileset::{BoundingVolume, Refine, Tile, Tileset};

use crate::SourceError;

/// The levels that one document lists.
const LEVELS: u32 = 3;
/// The maximum screen-space error that viewers start with, in pixels.
const USUAL_SSE: f64 = 16.0;
/// An error with which a tile refines from anywhere.
const ALWAYS: f64 = 1e9;
/// A Mercator pyramid has at most this many tiles at its top.
const MOST_ROOTS: u64 = 64;
/// Under a wider top, the first tiles with content show from this many times as far as usual.
const EAGERNESS: f64 = 4.0;

/// One tile of a pyramid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// West, south, east and north in degrees; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    /// Its lowest and highest point above the ellipsoid.
    pub heights: [f64; 2],
    /// Its geometric error in metres.
    pub error: f64,
    /// Whether it has something to load.
    pub content: bool,
    /// Whether it may have children.
    pub children: bool,
}

/// A pyramid of Web Mercator tiles.
pub(crate) struct Mercator {
    /// West, south, east and north of its data, in degrees; west > east crosses the antimeridian.
    pub bounds: [f64; 4],
    /// The zooms that have content.
    pub zooms: RangeInclusive<u32>,
    /// A tile gives way to its children when it is wider on the screen than this.
    pub tile_pixels: f64,
}

/// What a URL of a pyramid names.
pub(crate) enum File {
    /// A tileset's JSON.
    Document(Bytes),
    /// A content, which is for the source to make.
    Tile(TileAddress),
}

type Plan = dyn Fn(TileAddress) -> Option<Cell> + Send + Sync;

/// Tiles that replace their parents, with contents at [`TileAddress::path`].
pub(crate) struct Pyramid {
    roots: Vec<TileAddress>,
    extension: &'static str,
    plan: Box<Plan>,
}

/// The error with which a tile `metres` wide refines once it is `tile_pixels` wide on the screen.
pub(crate) fn error_of(metres: f64, tile_pixels: f64) -> f64 {
    metres * USUAL_SSE / tile_pixels
}

/// An area as one box, or as two where it crosses the antimeridian.
pub(crate) fn halves([west, south, east, north]: [f64; 4]) -> Vec<[f64; 4]> {
    if west <= east {
        return vec![[west, south, east, north]];
    }
    vec![[west, south, 180.0, north], [-180.0, south, east, north]]
}

/// The first and last tile of zoom `z` under each half of an area.
fn spans(bounds: [f64; 4], z: u32) -> impl Iterator<Item = [TileAddress; 2]> {
    let at = move |lon, lat| TileAddress::at(z, mercator::project(lon, lat));
    let halves = halves(bounds).into_iter();
    halves.map(move |[west, south, east, north]| [at(west, north), at(east, south)])
}

/// How many tiles of zoom `z` lie under an area.
pub(crate) fn count_under(bounds: [f64; 4], z: u32) -> u64 {
    let count = |[first, last]: [TileAddress; 2]| {
        let rows = u64::from(last.y.saturating_sub(first.y)) + 1;
        (u64::from(last.x - first.x) + 1) * rows
    };
    spans(bounds, z).map(count).sum()
}

/// The tiles of zoom `z` under an area, each once.
pub(crate) fn tiles_under(bounds: [f64; 4], z: u32) -> Vec<TileAddress> {
    let mut tiles = Vec::new();
    for [first, last] in spans(bounds, z) {
        for x in first.x..=last.x {
            tiles.extend((first.y..=last.y).map(|y| TileAddress { z, x, y }));
        }
    }
    tiles.sort();
    tiles.dedup();
    tiles
}

/// The part of a tile that an area covers. What reaches the map's end is kept in view for its cap.
fn overlap(address: TileAddress, area: [f64; 4]) -> Option<[f64; 4]> {
    let snap = |lat: f64, slack: f64| match lat.abs() {
        polar if polar > mercator::MAX_LATITUDE - slack => mercator::MAX_LATITUDE.copysign(lat),
        _ => lat,
    };
    let [west, south, east, north] = address.bounds();
    // Many archives give the whole world as reaching to 85°.
    let lats = [area[1], area[3]].map(|lat| snap(lat, 0.06));
    let (south, north) = (
        snap(south, 1e-12).max(lats[0]),
        snap(north, 1e-12).min(lats[1]),
    );
    // An area that only touches the tile is its neighbour's, unless it has no width.
    let meets = |from: f64, to: f64, is_flat: bool| from < to || is_flat && from == to;
    let parts = halves(area).into_iter().filter_map(|half| {
        let (from, to) = (west.max(half[0]), east.min(half[2]));
        (meets(from, to, area[0] == area[2]) && meets(south, north, lats[0] == lats[1]))
            .then(|| Region::from_degrees([from, south, to, north], 0.0, 0.0))
    });
    parts.reduce(|a, b| a.union(&b)).map(|it| it.to_degrees())
}

/// Whether a tile shows any of an area.
pub(crate) fn is_under(area: [f64; 4], address: TileAddress) -> bool {
    overlap(address, area).is_some()
}

impl Pyramid {
    /// Any quadtree. `plan` describes a tile, or says that there is none.
    pub fn new(
        roots: Vec<TileAddress>,
        extension: &'static str,
        plan: impl Fn(TileAddress) -> Option<Cell> + Send + Sync + 'static,
    ) -> Self {
        Self {
            roots,
            extension,
            plan: Box::new(plan),
        }
    }

    /// Web Mercator tiles. Where `holds` is false, a tile and all below it are empty.
    pub fn mercator(
        layout: Mercator,
        extension: &'static str,
        holds: impl Fn(TileAddress) -> bool + Send + Sync + 'static,
    ) -> Self {
        let (first, last) = layout.zooms.into_inner();
        let is_narrow = |z: &u32| count_under(layout.bounds, *z) <= MOST_ROOTS;
        let top = (0..=first).rfind(is_narrow).unwrap_or(0);
        Self::new(tiles_under(layout.bounds, top), extension, move |address| {
            let bounds = overlap(address, layout.bounds).filter(|_| address.z <= last)?;
            let [_, south, _, north] = address.bounds();
            let widest = libm::cos(0f64.clamp(south, north).to_radians());
            let metres = std::f64::consts::TAU * SEMI_MAJOR * widest / address.across();
            let (holds, is_above) = (holds(address), address.z < first);
            let eagerness = if is_above { EAGERNESS } else { 1.0 };
            Some(Cell {
                bounds,
                heights: [0.0; 2],
                error: eagerness * error_of(metres, layout.tile_pixels),
                content: holds && !is_above,
                children: holds && address.z < last,
            })
        })
    }

    /// What `url` names, below a root called `tileset.json`.
    pub fn find(&self, url: &Url) -> Result<File, SourceError> {
        let path = url.path().trim_start_matches('/');
        let missing = || SourceError::from(TilerError::NoSuchFile(path.into()));
        let document = |error, root: Tile| {
            let tileset = Tileset::new(error, root.with_refine(Refine::Replace));
            Ok(File::Document(tileset.to_json().into()))
        };
        if path == "tileset.json" {
            return document(2.0 * ALWAYS, self.top().ok_or_else(missing)?);
        }
        let address = match path.strip_suffix(".json") {
            Some(name) => TileAddress::from_path(&name.replace('-', "/")),
            None => TileAddress::from_path(path).filter(|it| it.path(self.extension) == path),
        };
        let is_below_a_root = |it: &TileAddress| {
            let holds = |root: &TileAddress| it.ancestor(root.z) == *root;
            self.roots.iter().any(holds)
        };
        let address = address.filter(is_below_a_root).ok_or_else(missing)?;
        if !path.ends_with(".json") {
            return Ok(File::Tile(address));
        }
        let root = self.tile(address, LEVELS).ok_or_else(missing)?;
        document(2.0 * root.geometric_error.unwrap_or_default(), root)
    }

    fn top(&self) -> Option<Tile> {
        let levels = if self.roots.len() > 4 { 1 } else { LEVELS };
        let roots = self.roots.iter();
        let mut tiles: Vec<Tile> = roots.filter_map(|&it| self.tile(it, levels)).collect();
        if tiles.len() == 1 {
            return tiles.pop();
        }
        let regions = tiles
            .iter()
            .filter_map(|it| it.bounding_volume.bounding_region());
        let region = regions.reduce(|a, b| a.union(&b))?;
        let mut top = Tile::new(BoundingVolume::Region(region), ALWAYS);
        top.children = tiles.into();
        Some(top)
    }

    /// A tile with this many levels; below them, links to further documents.
    fn tile(&self, address: TileAddress, levels: u32) -> Option<Tile> {
        let cell = (self.plan)(address)?;
        let region = Region::from_degrees(cell.bounds, cell.heights[0], cell.heights[1]);
        let mut tile = Tile::new(BoundingVolume::Region(region), cell.error);
        if cell.children && levels == 0 {
            let TileAddress { z, x, y } = address;
            tile.geometric_error = Some(1.01 * cell.error);
            return Some(tile.with_content(format!("{z}-{x}-{y}.json")));
        }
        if cell.content {
            tile = tile.with_content(address.path(self.extension));
        }
        if cell.children {
            let children = address.children().into_iter();
            tile.children = children
                .filter_map(|it| self.tile(it, levels - 1))
                .collect();
        }
        Some(tile)
    }
}
