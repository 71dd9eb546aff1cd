//! An elevation model as quantized-mesh, whose tiles divide the whole Earth by longitude and latitude.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use tegel_geo::{Geodetic, HeightRef, geoid::undulation};
use tegel_terrain::Posts;
use tegel_terrain::quantized::{Availability, Layer, Projection, Tile};
use tegel_tiler::{Cooked, Estimate, Pipeline, Progress, Recipe, Stage, TilerError};
use tegel_tileset::TileCoord;

use super::grow::{CELLS, Division, Node};
use super::store::{FORMAT, Stored};
use super::{METRES_PER_DEGREE, field::Field, import::Terrain, lattice::Lattice, tile_named};
use crate::SourceError;

const LAYER: &str = "layer.json";
/// Its posts are 4 cm apart, and can still be counted in 32 bits.
const DEEPEST: u32 = 22;
/// Posts along the side of a block that is resampled at once, and of a cell in which that is linear.
const BLOCK: u32 = 128;
const CELL: u32 = 8;

/// The division of the Earth whose posts are about `spacing` metres apart, or less.
pub(super) fn division(spacing: f64) -> Division {
    let is_coarse =
        |depth: &u32| 180.0 * METRES_PER_DEGREE / f64::from(CELLS << depth) > 1.2 * spacing;
    let depth = (0..DEEPEST).take_while(is_coarse).count() as u32;
    Division {
        last: [(2 * CELLS) << depth, CELLS << depth],
        cells: CELLS,
        depth,
    }
}

/// The degrees from post to post.
pub(super) fn step(division: &Division) -> f64 {
    180.0 / f64::from(division.last[1])
}

fn degrees(division: &Division, post: DVec2) -> DVec2 {
    post * step(division) - DVec2::new(180.0, 90.0)
}

/// The heights of `model` on the worldwide lattice. Where it has none, the ground is at 0.
pub(super) fn resample(
    model: &Field,
    lattice: &Lattice,
    division: &Division,
    folder: &Path,
    progress: &Progress,
) -> Result<Field, SourceError> {
    let region = lattice.whole_region()?;
    let [west, south, _, north] = region.to_degrees();
    // A rim of posts around the model, so that the drop to 0 is measured too.
    let (step, period) = (step(division), division.last[0]);
    let rim = (lattice.spacing / (step * METRES_PER_DEGREE)).ceil() + 2.0;
    let across = rim / libm::cos(south.abs().max(north.abs()).to_radians()).max(0.01);
    let origin = [
        ((west + 180.0) / step - across)
            .floor()
            .rem_euclid(period.into()) as u32,
        ((south + 90.0) / step - rim).floor().max(0.0) as u32,
    ];
    let size = [
        ((region.width().to_degrees() / step + 2.0 * across + 2.0) as u32).min(period),
        (((north + 90.0) / step + rim).ceil() as u32).min(division.last[1]) - origin[1] + 1,
    ];
    let mut field = Field::new(folder, size.map(u64::from))?;
    (field.origin, field.period, field.fill) = (origin, period, 0.0);

    let [columns, rows] = size.map(|side| side.div_ceil(BLOCK));
    progress.begin(Stage::Reading, 4 * u64::from(size[0]) * u64::from(size[1]));
    let is_geoid = lattice.grid.crs.height_ref() == Some(HeightRef::Geoid);
    let last = DVec2::from(model.size.map(|count| f64::from(count - 1)));
    (0..columns * rows).into_par_iter().try_for_each(|block| {
        let first = [block % columns * BLOCK, block / columns * BLOCK];
        let [width, height] = [0, 1].map(|axis| BLOCK.min(size[axis] - first[axis]));
        progress.advance(u64::from(4 * width * height))?;
        let place = |x: u32, y: u32| {
            let post = [
                (origin[0] + first[0] + x) % period,
                origin[1] + first[1] + y,
            ];
            degrees(division, post.map(f64::from).into())
        };
        let mut positions = locate([width, height], |x, y| lattice.locate(place(x, y)));
        // The model reaches half a texel beyond its outer posts.
        for position in &mut positions {
            let is_inside =
                |at: &DVec2| at.cmpge(DVec2::splat(-0.501)).all() && at.cmple(last + 0.501).all();
            *position = position
                .filter(is_inside)
                .map(|at| at.clamp(DVec2::ZERO, last));
        }
        let corners = positions.iter().flatten().map(|&at| [at, at]);
        let Some([least, most]) = corners.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) else {
            return Ok(());
        };
        let (least, most) = (least.floor(), most.ceil());
        let [xs, ys] = [0, 1].map(|axis| Vec::from_iter(least[axis] as u32..=most[axis] as u32));
        let posts = model.posts(&xs, &ys)?;
        let sample = |(index, position): (u32, &Option<DVec2>)| {
            let sea = || place(index % width, index / width);
            match position.map(|at| bilinear(&posts, at - least)) {
                Some(None) if is_geoid => undulation(sea().x, sea().y) as f32,
                height => height.flatten().unwrap_or(f32::NAN),
            }
        };
        let heights: Vec<_> = (0..).zip(&positions).map(sample).collect();
        Ok::<_, SourceError>(field.write(first, width as usize, &heights)?)
    })?;
    Ok(field)
}

/// `exact` for every post of a block, row by row, interpolated in the cells where that is as good.
fn locate(
    [width, height]: [u32; 2],
    exact: impl Fn(u32, u32) -> Option<DVec2>,
) -> Vec<Option<DVec2>> {
    let mut positions = vec![None; (width * height) as usize];
    let [columns, rows] = [width, height].map(|side| side.div_ceil(CELL));
    let node = |index: u32| exact(index % (columns + 1) * CELL, index / (columns + 1) * CELL);
    let nodes: Vec<_> = (0..(columns + 1) * (rows + 1)).map(node).collect();
    for cell in 0..columns * rows {
        let (left, bottom) = (cell % columns * CELL, cell / columns * CELL);
        let corner = |offset: u32| nodes[(cell + cell / columns + offset) as usize];
        let linear = match [0, 1, columns + 1, columns + 2].map(corner) {
            [Some(a), Some(b), Some(c), Some(d)] => exact(left + CELL / 2, bottom + CELL / 2)
                .filter(|middle| middle.distance((a + b + c + d) / 4.0) < 0.01)
                .map(|_| [a, b, c, d]),
            _ => None,
        };
        for y in bottom..height.min(bottom + CELL) {
            for x in left..width.min(left + CELL) {
                let [u, v] = [x - left, y - bottom].map(|part| f64::from(part) / f64::from(CELL));
                positions[(y * width + x) as usize] = match linear {
                    Some([a, b, c, d]) => Some(a.lerp(b, u).lerp(c.lerp(d, u), v)),
                    None => exact(x, y),
                };
            }
        }
    }
    positions
}

/// Between those of the four nearest posts that have data, if they weigh half or more.
fn bilinear(posts: &Posts, at: DVec2) -> Option<f32> {
    let (column, row, mut sum, mut weights) = (at.x as usize, at.y as usize, 0.0, 0.0);
    let (u, v) = (at.x - column as f64, at.y - row as f64);
    for (right, up, weight) in [
        (0, 0, (1.0 - u) * (1.0 - v)),
        (1, 0, u * (1.0 - v)),
        (0, 1, (1.0 - u) * v),
        (1, 1, u * v),
    ] {
        if weight > 0.0 && !posts.at(column + right, row + up).is_nan() {
            sum += weight * f64::from(posts.at(column + right, row + up));
            weights += weight;
        }
    }
    (weights >= 0.5).then(|| (sum / weights) as f32)
}

/// The files of a quantized-mesh terrain.
pub(super) struct QuantizedTiles {
    terrain: Arc<Terrain>,
    document: Vec<u8>,
}

fn path(tile: TileCoord) -> String {
    tile.fill("{level}/{x}/{y}.terrain")
}

impl QuantizedTiles {
    pub fn new(
        terrain: Arc<Terrain>,
        name: Option<String>,
        recipe: &Recipe,
    ) -> Result<Self, SourceError> {
        let available = Availability::of(terrain.meshes.nodes().map(|node| node.tile));
        let layer = Layer {
            name,
            // Viewers take it for HTML.
            attribution: (terrain.copyright(recipe)).map(|text| {
                text.replace('&', "&amp;")
                    .replace('<', "&lt;")
                    .replace('>', "&gt;")
            }),
            ..Layer::of(available, terrain.meshes.index.bounds)
        };
        let document = serde_json::to_vec_pretty(&layer).map_err(SourceError::new)?;
        Ok(Self { terrain, document })
    }

    fn find(&self, name: &str) -> Result<(&Node, &Stored), TilerError> {
        let node = tile_named(name, path).and_then(|tile| self.terrain.meshes.descent(tile)?.pop());
        node.and_then(|node| Some((node, node.mesh.as_ref()?)))
            .ok_or_else(|| TilerError::NoSuchFile(name.into()))
    }
}

impl Pipeline for QuantizedTiles {
    fn paths(&self) -> Vec<String> {
        let tiles = self.terrain.meshes.nodes().map(|node| path(node.tile));
        [LAYER.into()].into_iter().chain(tiles).collect()
    }

    fn key(&self, name: &str) -> Result<[u8; 32], TilerError> {
        if name == LAYER {
            return Ok(blake3::hash(&self.document).into());
        }
        let inputs = (
            FORMAT,
            name,
            &self.find(name)?.1.hash,
            self.terrain.meshes.index.division,
        );
        Ok(blake3::hash(format!("{inputs:?}").as_bytes()).into())
    }

    fn cook(&self, name: &str) -> Result<Cooked, TilerError> {
        let cooked = |bytes, triangles| Cooked {
            bytes,
            triangles,
            points: 0,
        };
        if name == LAYER {
            return Ok(cooked(self.document.clone(), 0));
        }
        let ((node, mesh), meshes) = (self.find(name)?, &self.terrain.meshes);
        let (tin, division) = (meshes.read(mesh)?, &meshes.index.division);
        let place = |at: DVec3| {
            let degrees = degrees(division, at.truncate());
            Some(Geodetic::from_degrees(degrees.x, degrees.y, at.z))
        };
        let patch = division
            .extent(node.tile)
            .and_then(|extent| tin.patch(extent, place));
        let (patch, _) = patch.ok_or_else(|| TilerError::NoSuchFile(name.into()))?;
        let tile = Tile {
            patch,
            ..Tile::default()
        };
        Ok(cooked(
            tile.write(Projection::Geographic.bounds(node.tile)),
            mesh.triangles.into(),
        ))
    }

    fn is_finest(&self, name: &str) -> bool {
        self.find(name)
            .is_ok_and(|(node, _)| node.children.is_empty())
    }

    fn estimate(&self) -> Estimate {
        let nodes = || self.terrain.meshes.nodes();
        let bytes = |mesh: &Stored| u64::from(120 + 8 * mesh.vertices + 6 * mesh.triangles);
        let tiles = nodes().count() as u64;
        Estimate {
            tiles,
            contents: tiles,
            features: 0,
            bytes: nodes()
                .filter_map(|node| node.mesh.as_ref())
                .map(bytes)
                .sum(),
            depth: nodes().map(|node| node.tile.level).max().unwrap_or(0),
        }
    }

    fn warnings(&self) -> Vec<String> {
        self.terrain.warnings()
    }
}
