//! From a tile's texture coordinates to a raster's texels, whatever the raster's coordinate system.

use glam::DVec2;

use super::{Projection, Rectangle, Window};

/// Texels along a side of a raster's tile.
const TILE_SIDE: f64 = 256.0;
/// The most cells along a side of a mapping's mesh.
const MOST_CELLS: usize = 32;
/// A mesh that errs by no more texels than this is exact enough at any zoom.
const EXACT: f64 = 0.2;
/// Where texels are far from square on the ground, as near a pole, their long side gets at most
/// this many levels more than their short side needs.
const MOST_EXTRA_LEVELS: f64 = 2.0;

/// The levels of a raster. Each has twice the resolution of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pyramid {
    /// The coarsest level that has tiles.
    pub first_level: u32,
    /// The level of `size`.
    pub finest_level: u32,
    /// Columns and rows of texels.
    pub size: [u64; 2],
}

/// A mesh over the part of a tile that a raster covers, with the raster's texel at each node.
#[derive(Clone, Debug, PartialEq)]
pub struct Mapping {
    /// The projection of `part`, and of the texture coordinates that lead to it.
    pub projection: Projection,
    /// What the mesh spans.
    pub part: Rectangle,
    /// The mesh's cells along each side: a power of two.
    pub cells: usize,
    /// Texels of the finest level, row by row from the south-west; NaN where there is none.
    pub nodes: Vec<DVec2>,
}

impl Mapping {
    /// The coarsest mesh over `part` that errs by no more than `tolerance` of its own size.
    /// `locate` takes a longitude and a latitude, in radians, to a texel.
    pub fn new(
        projection: Projection,
        part: Rectangle,
        tolerance: f64,
        locate: impl Fn(DVec2) -> Option<DVec2>,
    ) -> Self {
        let mut mapping = Self {
            projection,
            part,
            cells: 2,
            nodes: Vec::new(),
        };
        loop {
            let texel = |place| locate(place).unwrap_or(DVec2::NAN);
            mapping.nodes = mapping.places().map(texel).collect();
            let allowed = EXACT.max(tolerance * mapping.span(DVec2::ZERO, DVec2::ONE).length());
            // The error of linear interpolation falls with the square of the step.
            let factor = (mapping.error() / allowed).sqrt();
            if factor <= 1.0 || mapping.cells == MOST_CELLS {
                return mapping;
            }
            let cells = (mapping.cells as f64 * factor).min(MOST_CELLS as f64);
            mapping.cells = (cells.ceil() as usize).next_power_of_two();
        }
    }

    /// The longitude and latitude of each node.
    pub fn places(&self) -> impl Iterator<Item = DVec2> + use<> {
        let (projection, part, side) = (self.projection, self.part, self.cells + 1);
        (0..side * side).map(move |index| {
            let node = DVec2::new((index % side) as f64, (index / side) as f64);
            let point = part.point(node / (side - 1) as f64);
            point.with_y(projection.latitude(point.y))
        })
    }

    /// How far a cell's middle may be off: an eighth of the second difference along each axis.
    fn error(&self) -> f64 {
        let side = self.cells + 1;
        let bend = |[a, b, c]: [usize; 3]| {
            let bend = (self.nodes[a] + self.nodes[c] - 2.0 * self.nodes[b]).length();
            if bend.is_nan() { f64::INFINITY } else { bend }
        };
        let (mut across, mut along) = (0.0f64, 0.0f64);
        for line in 0..side {
            for middle in 1..self.cells {
                let steps = [middle - 1, middle, middle + 1];
                across = across.max(bend(steps.map(|step| line * side + step)));
                along = along.max(bend(steps.map(|step| step * side + line)));
            }
        }
        (across + along) / 8.0
    }

    /// The texel at these fractions of `part`, as the GPU finds it.
    pub fn texel(&self, uv: DVec2) -> DVec2 {
        let (at, side) = (uv * self.cells as f64, self.cells + 1);
        let cell = at.floor().min(DVec2::splat(self.cells as f64 - 1.0));
        let cell = cell.max(DVec2::ZERO);
        let (first, within) = (cell.y as usize * side + cell.x as usize, at - cell);
        let row = |first: usize| self.nodes[first].lerp(self.nodes[first + 1], within.x);
        row(first).lerp(row(first + side), within.y)
    }

    /// Texels on a lattice between two points of the mesh, row by row.
    fn lattice(&self, from: DVec2, to: DVec2) -> Vec<Vec<DVec2>> {
        let steps = ((to - from).max_element() * self.cells as f64).ceil();
        let steps = (steps as usize).clamp(1, 8);
        let texel = |x, y| self.texel(from + (to - from) * DVec2::new(x, y) / steps as f64);
        let row = |y| (0..=steps).map(|x| texel(x as f64, y as f64)).collect();
        (0..=steps).map(row).collect()
    }

    /// The texels along the longest row and the longest column between two points of the mesh.
    fn span(&self, from: DVec2, to: DVec2) -> DVec2 {
        span_of(&self.lattice(from, to))
    }

    /// The scale and the offset that take the texture coordinates of a tile whose projected
    /// rectangle is `whole` to fractions of `part`.
    pub fn uv_transform(&self, whole: &Rectangle) -> [DVec2; 2] {
        [whole.size() / self.part.size(), self.part.uv(whole.min)]
    }

    /// The raster's tiles that give the projected rectangle `within` about this many `texels`,
    /// and no more than `max_texture_size` along a side. `None` where the raster has none there,
    /// or none that are coarse enough.
    pub fn window(
        &self,
        pyramid: &Pyramid,
        within: &Rectangle,
        texels: DVec2,
        max_texture_size: u32,
    ) -> Option<Window> {
        let shared = self.part.intersection(within)?;
        let lattice = self.lattice(self.part.uv(shared.min), self.part.uv(shared.max));
        let span = span_of(&lattice);
        let (min, max) = (lattice.iter().flatten().filter(|texel| texel.is_finite()))
            .map(|&texel| (texel, texel))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let size = DVec2::from(pyramid.size.map(|texels| texels as f64));
        let (min, max) = (min.max(DVec2::ZERO), max.min(size));
        if min.cmpgt(max + 0.5).any() {
            return None;
        }

        // Levels below the finest that each axis asks for. One that has collapsed asks for none.
        let ratios = span / (texels * shared.size() / within.size()).max(DVec2::splat(1e-9));
        let (short, long) = (ratios.max_element().log2(), ratios.min_element().log2());
        let has_collapsed = span.min_element() <= 1e-6 * span.max_element();
        let coarser = if has_collapsed {
            (span.max_element() / texels.max_element()).log2()
        } else {
            long.max(short - MOST_EXTRA_LEVELS)
        };
        let fitting = ((max - min).max_element() / f64::from(max_texture_size)).log2();
        let fitting = (fitting - 1e-9).ceil().max(0.0) as u32;
        let levels = pyramid.finest_level.saturating_sub(pyramid.first_level);
        if fitting > levels {
            return None;
        }
        let coarser = (coarser.round().max(0.0) as u32).clamp(fitting, levels);

        // An overlap of less than half a texel is not worth a tile.
        let step = 2f64.powi(coarser as i32);
        let last = (size / (step * TILE_SIDE)).ceil() - 1.0;
        let tile = |texel: DVec2| (texel / TILE_SIDE).floor().min(last).max(DVec2::ZERO);
        let first = tile(min / step + 0.5);
        Some(Window {
            level: pyramid.finest_level - coarser,
            first: first.to_array().map(|index| index as u32),
            last: tile(max / step - 0.5)
                .max(first)
                .to_array()
                .map(|index| index as u32),
        })
    }
}

fn span_of(lattice: &[Vec<DVec2>]) -> DVec2 {
    let longest = |texel: &dyn Fn(usize, usize) -> DVec2| {
        let length = |line| {
            let legs = (1..lattice.len()).map(|i| texel(line, i).distance(texel(line, i - 1)));
            legs.filter(|leg| leg.is_finite()).sum()
        };
        (0..lattice.len()).map(length).fold(0.0, f64::max)
    };
    DVec2::new(
        longest(&|line, i| lattice[line][i]),
        longest(&|line, i| lattice[i][line]),
    )
}
