//! Resamples a raster into a target: which level, which tiles, and which texels for each pixel.

use std::{collections::BTreeSet, ops::Range, sync::Arc};

use glam::{DAffine2, DVec2};

use crate::mesh::{Cell, cells};
use crate::tiles::Edges;
use crate::{Cut, Description, Grid, TILE_SIDE, Target, Texels, TileKey, Tiles};

/// The side in pixels of the cells that are resampled at a time, whose texels fit a processor's cache.
const CELL_SIDE: u32 = 64;
/// Levels by which a raster's first may be too fine. Beyond that, a picture would take too many tiles.
const MOST_LEVELS_SHORT: u32 = 2;
/// Positions in a window have this many bits after the point.
const POINT: u32 = 24;
const ONE: f64 = (1u64 << POINT) as f64;

/// How one raster shows in one target.
pub struct Warp {
    pub(crate) size: [u32; 2],
    level: u32,
    cells: Vec<Cell>,
}

/// The texels that one cell shows.
pub(crate) struct Window {
    pub texels: Arc<Texels>,
    pub width: usize,
    /// The position of its middle, in texels of the finest level.
    pub middle: DVec2,
    cell: Cell,
    /// Its first texel's column and row in the level.
    first: DVec2,
    /// The level's texels in one of the finest.
    scale: f64,
    /// The raster's own edges, in texels of the finest level.
    limits: [DVec2; 2],
}

/// Pixels in a row of the target, and where they lie in a window.
pub(crate) struct Run {
    /// Their indices in the target.
    pub pixels: Range<usize>,
    at: [i64; 2],
    step: [i64; 2],
}

impl Run {
    /// For each pixel: the index of the texel up and left of it, and how far past that it lies,
    /// across and down, in 256ths.
    #[inline]
    pub fn taps(&self, width: usize) -> impl Iterator<Item = (usize, u32, u32)> {
        let ([mut x, mut y], step) = (self.at, self.step);
        self.pixels.clone().map(move |_| {
            let (column, row) = (x >> (POINT - 8), y >> (POINT - 8));
            (x, y) = (x + step[0], y + step[1]);
            let index = (row >> 8) as usize * width + (column >> 8) as usize;
            (index, column as u32 & 255, row as u32 & 255)
        })
    }
}

impl Window {
    /// The pixels of its cell that lie on the raster, in a target that is `stride` wide.
    pub fn runs(&self, stride: u32) -> impl Iterator<Item = Run> {
        let (cell, [least, most]) = (self.cell, self.limits);
        (0..cell.size[1]).filter_map(move |y| {
            let start = cell.at(DVec2::new(0.5, f64::from(y) + 0.5));
            let step = cell.at(DVec2::new(1.5, f64::from(y) + 0.5)) - start;
            let is_on = |x: &u32| {
                let texel = start + step * f64::from(*x);
                texel.cmpge(least).all() && texel.cmplt(most).all()
            };
            let (left, right) = (
                (0..cell.size[0]).find(is_on)?,
                (0..cell.size[0]).rfind(is_on)?,
            );
            let at = (start + step * f64::from(left)) * self.scale - self.first - 0.5;
            let row = (cell.start[1] + y) as usize * stride as usize + cell.start[0] as usize;
            Some(Run {
                pixels: row + left as usize..row + right as usize + 1,
                at: ((at + 0.5 / 256.0) * ONE).to_array().map(|at| at as i64),
                step: (step * self.scale * ONE).to_array().map(|step| step as i64),
            })
        })
    }
}

/// Bilinear between four colours, by 256ths across and down. Transparent ones lend no colour, and
/// the picture ends where its texels do.
#[inline]
pub(crate) fn blend(quad: [[u8; 4]; 4], across: u32, down: u32) -> [u8; 4] {
    let [a, b, c, d] = quad.map(u32::from_le_bytes);
    if (a & b & c & d) >> 24 == 255 {
        // Each channel has 16 bits of a word, so one multiplication weighs all four.
        const LANES: u64 = 0x00ff_00ff_00ff_00ff;
        let spread = |texel: u32| (u64::from(texel) << 24 | u64::from(texel)) & LANES;
        let mix = |from: u64, to: u64, share: u32| {
            let sum = from * u64::from(256 - share) + to * u64::from(share);
            (sum + 0x0080_0080_0080_0080) >> 8 & LANES
        };
        let upper = mix(spread(a), spread(b), across);
        let mixed = mix(upper, mix(spread(c), spread(d), across), down);
        return ((mixed | mixed >> 24) as u32).to_le_bytes();
    }
    if quad[(across >> 7 | down >> 7 << 1) as usize][3] == 0 {
        return [0; 4];
    }
    let (left, up) = (256 - across, 256 - down);
    let shares = [left * up, across * up, left * down, across * down].map(u64::from);
    let (mut sums, mut alpha, mut counted) = ([0u64; 3], 0, 0);
    for (texel, share) in quad.iter().zip(shares).filter(|(texel, _)| texel[3] > 0) {
        let weight = share * u64::from(texel[3]);
        (alpha, counted) = (alpha + weight, counted + share);
        for (sum, &band) in sums.iter_mut().zip(texel) {
            *sum += weight * u64::from(band);
        }
    }
    let [r, g, b] = sums.map(|sum| ((sum + alpha / 2) / alpha) as u8);
    [r, g, b, ((alpha + counted / 2) / counted) as u8]
}

/// The least and greatest position of a cell's pixels, in texels of the finest level.
fn reach(cell: &Cell) -> [DVec2; 2] {
    let last = DVec2::from(cell.size.map(f64::from)) - 0.5;
    let centres = [[0.5, 0.5], [last.x, 0.5], [0.5, last.y], last.into()];
    let [a, b, c, d] = centres.map(|pixel| cell.at(pixel.into()));
    [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))]
}

/// Where a raster ends, in texels of its finest level. One that goes round the Earth has no ends.
fn limits(grid: &Grid) -> [DVec2; 2] {
    let beyond = DVec2::X * if grid.wraps() { grid.extent().x } else { 0.0 };
    [-beyond, grid.extent() + beyond]
}

impl Warp {
    /// Finds where the raster lies in `target`, to a tenth of a pixel, and the coarsest level that
    /// has a texel for each pixel.
    pub fn new(description: &Description, target: &Target) -> Self {
        Self::of_cells(description, target.size, cells(target, description))
    }

    /// The same for a target whose pixels `to_texels` takes to texels of the finest level.
    pub fn affine(description: &Description, size: [u32; 2], to_texels: DAffine2) -> Self {
        let corners = [[0, 0], [size[0], 0], [0, size[1]], size]
            .map(|corner| to_texels.transform_point2(corner.map(f64::from).into()));
        Self::of_cells(
            description,
            size,
            vec![Cell {
                start: [0, 0],
                size,
                corners,
            }],
        )
    }

    fn of_cells(description: &Description, size: [u32; 2], cells: Vec<Cell>) -> Self {
        let [least, most] = limits(&description.grid);
        let is_on = |cell: &Cell| {
            let [low, high] = reach(cell);
            high.cmpge(least).all() && low.cmplt(most).all()
        };
        let parts = cells.into_iter().flat_map(|cell| cell.parts(CELL_SIDE));
        let mut cells: Vec<Cell> = parts.filter(is_on).collect();
        let texels_in_pixel = cells.iter().map(|cell| {
            let [across, down] = cell.steps();
            let longest = across.length().max(down.length());
            across.perp_dot(down).abs().sqrt().max(longest / 2.0)
        });
        let finest = description.grid.finest_level();
        let wanted = match texels_in_pixel.fold(0.0, f64::max) {
            // The whole raster lies within a pixel or two.
            0.0 => 0,
            texels => finest.saturating_sub(((texels * 1.02) as u64).max(1).ilog2()),
        };
        if wanted + MOST_LEVELS_SHORT < description.first_level {
            cells.clear();
        }
        let level = wanted.max(description.first_level).min(finest);
        Self { size, level, cells }
    }

    /// The level that it reads.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// The first and last column, and row, that a cell's pixels give any weight. They stop at the
    /// edge of the raster.
    fn spans(&self, cell: &Cell, grid: &Grid) -> [[i64; 2]; 2] {
        let ([least, most], step) = (limits(grid), grid.step(self.level) as f64);
        let [low, high] = reach(cell).map(|at| at.clamp(least, most) / step - 0.5);
        let slack = 1.0 / 1024.0;
        [0, 1].map(|axis| {
            [
                (low[axis] + slack).floor() as i64,
                (high[axis] - slack).ceil() as i64,
            ]
        })
    }

    /// The tiles that it reads, with `margin` more texels all round, each once and in order.
    pub fn tiles(&self, grid: &Grid, margin: u32) -> Vec<TileKey> {
        let (edges, margin) = (Edges::of(grid, self.level), i64::from(margin));
        let mut keys = BTreeSet::new();
        for cell in &self.cells {
            let spans = self.spans(cell, grid);
            let [columns, rows] = [0, 1].map(|axis| {
                let texels = spans[axis][0] - margin..=spans[axis][1] + margin;
                let tile = |at| (edges.inside(axis, at) / TILE_SIDE as u64) as u32;
                let mut tiles: Vec<u32> = texels.map(tile).collect();
                tiles.dedup();
                tiles
            });
            for y in rows {
                keys.extend(columns.iter().map(|&x| TileKey {
                    level: self.level,
                    x,
                    y,
                }));
            }
        }
        keys.into_iter().collect()
    }

    /// The texels of each cell that has any, with three more all round.
    pub(crate) fn windows<'a>(&'a self, tiles: &'a Tiles<'_>) -> impl Iterator<Item = Window> {
        let grid = &tiles.description.grid;
        let edges = Edges::of(grid, self.level);
        self.cells.iter().filter_map(move |&cell| {
            let spans = self
                .spans(&cell, grid)
                .map(|[first, last]| [first - 3, last + 3]);
            let [columns, rows] = [0, 1].map(|axis| -> Vec<u64> {
                (spans[axis][0]..=spans[axis][1])
                    .map(|at| edges.inside(axis, at))
                    .collect()
            });
            let size = [columns.len(), rows.len()];
            let [low, high] = reach(&cell);
            Some(Window {
                texels: tiles.gather(
                    self.level,
                    &Cut {
                        size,
                        columns,
                        rows,
                    },
                )?,
                width: size[0],
                middle: ((low + high) / 2.0).clamp(DVec2::splat(0.5), grid.extent() - 0.5),
                cell,
                first: spans.map(|[first, _]| first as f64).into(),
                scale: 1.0 / grid.step(self.level) as f64,
                limits: limits(grid),
            })
        })
    }

    /// Puts the nearest texels, as they are, over `under`, which has the target's size. Those
    /// without coverage leave it alone.
    pub fn stamp(&self, tiles: &Tiles, under: &mut Option<Texels>) {
        for window in self.windows(tiles) {
            let (from, count) = (
                &*window.texels,
                self.size[0] as usize * self.size[1] as usize,
            );
            let under = under.get_or_insert_with(|| from.blank_like(count));
            let bytes = from.parts()[0].len() / from.count();
            for run in window.runs(self.size[0]) {
                for (pixel, (index, across, down)) in run.pixels.clone().zip(run.taps(window.width))
                {
                    let index =
                        index + (across >> 7) as usize + (down >> 7) as usize * window.width;
                    let covered = from.coverage(index);
                    if covered > 0 && covered >= under.coverage(pixel) {
                        let [samples, coverage] = under.parts_mut();
                        samples[pixel * bytes..][..bytes]
                            .copy_from_slice(&from.parts()[0][index * bytes..][..bytes]);
                        if let Some(coverage) = coverage.get_mut(pixel) {
                            *coverage = covered;
                        }
                    }
                }
            }
        }
    }
}
