//! The square grid along which a tile is cut.

use std::ops::{Range, RangeInclusive};

use crate::{EXTENT, Point, TileAddress};

/// Coordinates are held within this, so that products of their differences are exact.
const FARTHEST: i32 = 1 << 24;

/// A position in a tile, which may lie between whole coordinates.
pub(super) type Position = [f64; 2];

pub(super) fn position(point: Point) -> Position {
    point.map(|along| along.clamp(-FARTHEST, FARTHEST).into())
}

/// Twice the triangle's area: negative where it is counter-clockwise, seen from above.
pub(super) fn twice_area([a, b, c]: [Position; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Where an edge crosses the line on which coordinate `axis` is `at`. It gives the same bits from
/// either end, and is exact where the edge passes through a corner of the grid.
pub(super) fn crossing(a: Position, b: Position, axis: usize, at: f64) -> Position {
    let (a, b) = if a[axis] < b[axis] { (a, b) } else { (b, a) };
    let other = 1 - axis;
    let mut point = [at; 2];
    point[other] = a[other] + (b[other] - a[other]) * (at - a[axis]) / (b[axis] - a[axis]);
    point
}

/// How many cells a tile has along each side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Granularity {
    /// At zoom 0. Each further zoom has half as many.
    pub base: u32,
    /// At any zoom.
    pub minimum: u32,
}

impl Granularity {
    /// For polygons.
    pub const FILL: Self = Self {
        base: 128,
        minimum: 2,
    };
    /// For lines.
    pub const LINE: Self = Self {
        base: 512,
        minimum: 0,
    };

    /// The cells along a tile of zoom `z`.
    pub fn at(self, z: u32) -> u32 {
        let halved = self.base.checked_shr(z).unwrap_or(0);
        halved.max(self.minimum).max(1)
    }
}

impl TileAddress {
    /// Whether its north and its south edge are those of the map.
    pub(crate) fn polar_edges(self) -> [bool; 2] {
        [self.y == 0, f64::from(self.y) + 1.0 == self.across()]
    }

    /// How many units past such an edge it draws, if it [reaches the poles](crate::VectorTile::reaches_poles):
    /// half the map's height, which is to 89.8°.
    pub(crate) fn polar_reach(self) -> f64 {
        f64::from(EXTENT / 2) * self.across().min(1024.0)
    }
}

/// The grid's lines across one axis. Cell `i` lies between lines `i` and `i + 1`.
///
/// Cells 0 to `cells` − 1 fill the tile, and −1 and `cells` are narrow ones outside it. Towards a
/// pole more may follow, each twice as far out.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub cells: i32,
    /// How many more there are before the tile, and after it.
    pub polar: [i32; 2],
    per_unit: f64,
    margin: f64,
}

/// Along x and along y.
pub(super) type Grid = [Axis; 2];

/// `cells` and `margin` are powers of two. `polar` is the tile's address, if it reaches the poles.
pub(super) fn grid(cells: u32, margin: f64, polar: Option<TileAddress>) -> Grid {
    let x = Axis {
        cells: cells as i32,
        polar: [0; 2],
        per_unit: f64::from(cells) / f64::from(EXTENT),
        margin,
    };
    let polar = polar.map_or([0; 2], |address| {
        let doublings = ((address.polar_reach() / margin) as u32).ilog2() as i32;
        address
            .polar_edges()
            .map(|is_polar| i32::from(is_polar) * doublings)
    });
    [x, Axis { polar, ..x }]
}

impl Axis {
    fn outside(self, doublings: i32) -> f64 {
        self.margin * f64::from(1 << doublings)
    }

    pub fn line(self, index: i32) -> f64 {
        match index {
            ..0 => -self.outside(-1 - index),
            _ if index > self.cells => f64::from(EXTENT) + self.outside(index - self.cells - 1),
            _ => f64::from(index) / self.per_unit,
        }
    }

    /// The last line at or before `at`; before all, the one that would come before the first.
    pub fn cell(self, at: f64) -> i32 {
        if at < 0.0 {
            let passed = (0..=self.polar[0]).take_while(|&it| self.outside(it) < -at);
            return -1 - passed.count() as i32;
        }
        let past = at - f64::from(EXTENT);
        if past >= 0.0 {
            let passed = (0..=self.polar[1]).take_while(|&it| self.outside(it) <= past);
            return self.cells + passed.count() as i32;
        }
        (at * self.per_unit) as i32
    }

    /// The lines that lie strictly between two coordinates, of which `low` is the lesser.
    pub fn lines_between(self, low: f64, high: f64) -> RangeInclusive<i32> {
        let (first, last) = (self.cell(low) + 1, self.cell(high));
        first..=last - i32::from(last >= first && self.line(last) == high)
    }

    /// Every cell.
    pub fn all(self) -> Range<i32> {
        -1 - self.polar[0]..self.cells + 1 + self.polar[1]
    }

    /// The cells that are the tile's own, and no neighbour's.
    pub fn own(self) -> Range<i32> {
        let [before, after] = self.polar.map(|more| more + more.signum());
        -before..self.cells + after
    }
}
