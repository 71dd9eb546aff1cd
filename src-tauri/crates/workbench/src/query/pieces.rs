//! The features of ready-made vector tiles: those of the deepest zoom, with their pieces joined.
//!
//! Two pieces are one feature if their layer, id and properties are the same, and either the id
//! is that of no other feature in their tiles, or they cross their shared edge at the same places.

use std::collections::HashMap;

use futures_util::future::join_all;
use tegel_content::{FeatureTable, Property};
use tegel_map::mercator::unproject;
use tegel_map::{EXTENT, Geometry, Point, TileAddress, VectorTile};
use tegel_sources::VectorTiles;

use super::{Block, Extent, Row, Table, text};
use crate::runtime::runtime;
use crate::{Problem, Result, Watch};

/// How many tiles are fetched and decoded together.
const TILES_AT_ONCE: usize = 16;
/// Two tiles are simplified apart, so their crossings may differ by this many units.
const SLACK: f64 = 8.0;

type Key = blake3::Hash;
/// The least and greatest place at which a piece crosses an edge of its tile.
type Crossing = [f64; 2];
/// A feature, the axis that it crosses, and the column and row of the tile after the edge.
type Edge = (Key, usize, [u32; 2]);

/// The pieces so far.
#[derive(Default)]
struct Joiner {
    /// For each row, an earlier row of the same feature, or itself.
    firsts: Vec<usize>,
    named: HashMap<Key, usize>,
    edges: HashMap<Edge, Vec<(Crossing, usize)>>,
}

fn key(table: &FeatureTable, row: usize) -> Key {
    let mut properties = table.properties(row);
    properties.retain(|_, value| !value.is_null());
    properties.sort_keys();
    let whole = serde_json::json!([table.class, text(table.id(row)), properties]);
    blake3::hash(whole.to_string().as_bytes())
}

fn corners(geometry: &Geometry) -> [Point; 2] {
    let points = geometry.paths().into_iter().flatten();
    points.fold([[i32::MAX; 2], [i32::MIN; 2]], |[low, high], &[x, y]| {
        [
            [low[0].min(x), low[1].min(y)],
            [high[0].max(x), high[1].max(y)],
        ]
    })
}

/// Whether it lies in the tile's buffer only, and so is a neighbour's to report.
fn is_foreign(geometry: &Geometry, address: TileAddress) -> bool {
    let is_outside = |axis: usize, low: i32, high: i32, last: i32| {
        let tile = [address.x, address.y][axis];
        high < 0 && tile > 0 || low > last && f64::from(tile) + 1.0 < address.across()
    };
    let [low, high] = corners(geometry);
    match geometry {
        Geometry::Points(points) => (points.iter()).all(|at| {
            let is_round_the_world = at[0] < 0 || at[0] > EXTENT;
            is_round_the_world
                || (0..2).any(|axis| is_outside(axis, at[axis], at[axis], EXTENT - 1))
        }),
        _ => high[0] < 0 || low[0] > EXTENT || is_outside(1, low[1], high[1], EXTENT),
    }
}

fn crossing(geometry: &Geometry, axis: usize, edge: i32) -> Option<Crossing> {
    let closing = match geometry {
        Geometry::Points(_) => return None,
        Geometry::Lines(_) => 1,
        Geometry::Polygons(_) => 0,
    };
    let paths = geometry.paths().into_iter();
    let segments = paths.flat_map(|path| {
        let next = path.iter().cycle().skip(1);
        path.iter().zip(next).take(path.len() - closing)
    });
    let places = segments.filter_map(|(a, b)| {
        let (from, to) = (f64::from(a[axis] - edge), f64::from(b[axis] - edge));
        let along = f64::from(b[1 - axis] - a[1 - axis]) * from / (from - to);
        let place = (f64::from(a[1 - axis]) + along).clamp(0.0, EXTENT.into());
        (from != to && from * to <= 0.0).then_some([place; 2])
    });
    places.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

fn extent(geometry: &Geometry, address: TileAddress) -> Extent {
    let [[west, north], [east, south]] = corners(geometry).map(|at| unproject(address.world(at)));
    Extent::of_bounds([west, south, east, north], [0.0; 2])
}

impl Joiner {
    fn first(&mut self, mut row: usize) -> usize {
        while self.firsts[row] != row {
            self.firsts[row] = self.firsts[self.firsts[row]];
            row = self.firsts[row];
        }
        row
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first(a), self.first(b));
        self.firsts[a.max(b)] = a.min(b);
    }

    /// Joins a row to what crosses into it from the tiles round it.
    fn meet(&mut self, row: usize, key: Key, geometry: &Geometry, address: TileAddress) {
        for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let Some(own) = crossing(geometry, axis, side as i32 * EXTENT) else {
                continue;
            };
            let mut after = [address.x, address.y];
            after[axis] += side;
            after[0] %= address.across() as u32;
            let waiting = self.edges.entry((key, axis, after)).or_default();
            let fits = |(other, _): &(Crossing, usize)| {
                (other[0] - own[0]).abs().max((other[1] - own[1]).abs()) <= SLACK
            };
            match waiting.iter().position(fits) {
                Some(index) => {
                    let (_, other) = waiting.swap_remove(index);
                    self.join(row, other);
                }
                None => waiting.push((own, row)),
            }
        }
    }

    /// Adds a tile's pieces as rows. A tile that is `alone` has no neighbours to leave any to.
    fn add(&mut self, table: &mut Table, address: TileAddress, tile: VectorTile, alone: bool) {
        let mut geometries = vec![None; tile.features.len() as usize];
        for shape in tile.layers.into_iter().flat_map(|layer| layer.shapes) {
            geometries[shape.feature as usize].get_or_insert(shape.geometry);
        }
        let mut geometries = geometries.into_iter();
        for features in tile.features.into_tables() {
            let geometries: Vec<_> = geometries.by_ref().take(features.count as usize).collect();
            // The points, lines and polygons of one feature are written apart, under one id.
            let use_of = |index: usize| {
                let kind = geometries[index].as_ref().map(std::mem::discriminant);
                (text(features.id(index)), kind)
            };
            let mut uses = HashMap::<_, u32>::new();
            (0..geometries.len()).for_each(|index| *uses.entry(use_of(index)).or_default() += 1);
            for (index, geometry) in geometries.iter().enumerate() {
                if !alone && geometry.as_ref().is_none_or(|it| is_foreign(it, address)) {
                    continue;
                }
                let row = table.rows.len();
                self.firsts.push(row);
                table.rows.push(Row {
                    block: table.blocks.len() as u32,
                    index: index as u32,
                    extent: geometry.as_ref().map(|it| extent(it, address)),
                });
                let (key, is_unique) = (key(&features, index), uses[&use_of(index)] == 1);
                if is_unique && features.id(index) != Property::Null {
                    let earlier = *self.named.entry(key).or_insert(row);
                    self.join(row, earlier);
                }
                if let (Some(geometry), false) = (geometry, alone) {
                    self.meet(row, key, geometry, address);
                }
            }
            let origin = format!(
                "{address}/{}",
                features.class.as_deref().unwrap_or_default()
            );
            table.blocks.push(Block {
                table: features,
                origin,
            });
        }
    }

    /// Keeps each feature's first row, with the extent of all.
    fn finish(mut self, table: &mut Table) {
        for row in 0..table.rows.len() {
            let (first, own) = (self.first(row), table.rows[row].extent);
            let both = table.rows[first].extent.into_iter().chain(own);
            table.rows[first].extent = both.reduce(|a, b| a.union(b, true));
        }
        let mut firsts = self.firsts.iter().enumerate();
        (table.rows).retain(|_| firsts.next().is_some_and(|(row, &first)| row == first));
    }
}

pub(super) fn read(tiles: &dyn VectorTiles, watch: &Watch) -> Result<Table> {
    let mut addresses = Vec::new();
    for z in tiles.zooms().rev() {
        addresses = runtime()?.block_on(tiles.addresses(z, tiles.bounds()))?;
        if !addresses.is_empty() {
            break;
        }
    }
    let mut table = Table {
        on_earth: true,
        ..Table::default()
    };
    let (mut joiner, alone) = (Joiner::default(), addresses.len() == 1);
    for (number, batch) in addresses.chunks(TILES_AT_ONCE).enumerate() {
        watch.report("Reading tiles", number * TILES_AT_ONCE, addresses.len())?;
        let read = runtime()?.block_on(join_all(batch.iter().map(|&it| tiles.tile(it))));
        for (&address, tile) in batch.iter().zip(read) {
            match tile {
                Ok(tile) => joiner.add(&mut table, address, tile, alone),
                Err(error) => table.warnings.push(format!(
                    "the features of tile {address} are left out: {}",
                    error.message
                )),
            }
        }
    }
    if let (true, Some(first)) = (
        table.warnings.len() == addresses.len(),
        table.warnings.first(),
    ) {
        return Err(Problem::new(format!("no tile could be read: {first}")));
    }
    joiner.finish(&mut table);
    Ok(table)
}
