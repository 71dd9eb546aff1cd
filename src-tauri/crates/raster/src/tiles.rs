//! Some tiles of a raster, read as one image.

use std::{collections::BTreeMap, convert::Infallible, sync::Arc};

use glam::DVec2;

use crate::{Cut, Description, Grid, TILE_SIDE, Texels, TileKey};

const SIDE: u64 = TILE_SIDE as u64;

/// The tiles that are at hand. Any other counts as empty.
#[derive(Clone, Debug)]
pub struct Tiles<'a> {
    /// The raster that they are of.
    pub description: &'a Description,
    held: BTreeMap<TileKey, Arc<Texels>>,
}

/// The columns and rows of one level. Past its edge lies the edge again, or the other side of the Earth.
#[derive(Clone, Copy)]
pub(crate) struct Edges {
    size: [i64; 2],
    wraps: bool,
}

impl Edges {
    pub fn of(grid: &Grid, level: u32) -> Self {
        Self {
            size: grid.level_size(level).map(|side| side as i64),
            wraps: grid.wraps(),
        }
    }

    /// The column or row that shows at `at`.
    pub fn inside(self, axis: usize, at: i64) -> u64 {
        match axis {
            0 if self.wraps => at.rem_euclid(self.size[0]) as u64,
            _ => at.clamp(0, self.size[axis] - 1) as u64,
        }
    }
}

fn key_at(level: u32, [column, row]: [u64; 2]) -> TileKey {
    TileKey {
        level,
        x: (column / SIDE) as u32,
        y: (row / SIDE) as u32,
    }
}

/// The texels of `level` around a position in texels of the finest, with their bilinear weights.
/// There are none outside the raster.
fn around(grid: &Grid, level: u32, texel: DVec2) -> impl Iterator<Item = ([u64; 2], f64)> {
    let edges = Edges::of(grid, level);
    let within = |axis: usize| (-1e-6..=grid.extent()[axis] + 1e-6).contains(&texel[axis]);
    let is_inside = (edges.wraps || within(0)) && within(1);
    let centred = texel / grid.step(level) as f64 - 0.5;
    let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|step| centred.floor() + step);
    corners.into_iter().filter_map(move |corner| {
        let weight = (1.0 - (corner - centred).abs()).element_product();
        let at = [0, 1].map(|axis| edges.inside(axis, corner[axis] as i64));
        (is_inside && weight > 0.0).then_some((at, weight))
    })
}

impl<'a> Tiles<'a> {
    /// With the tiles among `found` that are not empty.
    pub fn new(
        description: &'a Description,
        found: impl IntoIterator<Item = (TileKey, Option<Arc<Texels>>)>,
    ) -> Self {
        let held = found
            .into_iter()
            .filter_map(|(key, tile)| Some((key, tile?)));
        Self {
            description,
            held: held.collect(),
        }
    }

    /// Whether none is at hand.
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// The tiles that [`Self::value`] looks at for these positions, each once and in order.
    pub fn needed(grid: &Grid, level: u32, texels: &[DVec2]) -> Vec<TileKey> {
        let near = texels.iter().flat_map(|&texel| around(grid, level, texel));
        let keys: std::collections::BTreeSet<_> = near.map(|(at, _)| key_at(level, at)).collect();
        keys.into_iter().collect()
    }

    /// The sample in a column and row of `level`, and its coverage; `None` where it has no data.
    pub fn sample(&self, level: u32, at: [u64; 2], band: usize) -> Option<(f64, u8)> {
        let tile = self.held.get(&key_at(level, at))?;
        let index = (at[1] % SIDE * SIDE + at[0] % SIDE) as usize;
        let (sample, coverage) = (tile.value(index, band), tile.coverage(index));
        (coverage > 0 && self.description.is_data(sample)).then_some((sample, coverage))
    }

    /// A band of `level` at a position in texels of the finest level: bilinear between those of the
    /// four nearest texels that have data, before any scale and offset.
    pub fn value(&self, level: u32, texel: DVec2, band: usize) -> Option<f64> {
        let (mut sum, mut weights) = (0.0, 0.0);
        for (at, weight) in around(&self.description.grid, level, texel) {
            if let Some((sample, coverage)) = self.sample(level, at, band) {
                sum += sample * weight * f64::from(coverage);
                weights += weight * f64::from(coverage);
            }
        }
        (weights > 0.0).then(|| sum / weights)
    }

    /// The texels that `cut` takes from `level`.
    pub fn gather(&self, level: u32, cut: &Cut) -> Option<Arc<Texels>> {
        let Ok(texels) = cut.gather::<Infallible>([SIDE; 2], |tile| {
            Ok(self
                .held
                .get(&key_at(level, tile.map(|at| at * SIDE)))
                .cloned())
        });
        texels
    }
}
