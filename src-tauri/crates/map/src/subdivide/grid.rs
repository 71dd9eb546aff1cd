//! The square grid along which a tile is cut.

use std::ops::RangeInclusive;

use crate::{EXTENT, Point};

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

/// Cells 0 to `cells` − 1 fill the tile; −1 and `cells` are narrow ones outside it.
/// Cell `i` lies between lines `i` and `i + 1`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub cells: i32,
    per_unit: f64,
    margin: f64,
}

impl Grid {
    /// `cells` is a power of two.
    pub fn new(cells: u32, margin: f64) -> Self {
        Self {
            cells: cells as i32,
            per_unit: f64::from(cells) / f64::from(EXTENT),
            margin,
        }
    }

    pub fn line(self, index: i32) -> f64 {
        match index {
            ..0 => -self.margin,
            _ if index > self.cells => f64::from(EXTENT) + self.margin,
            _ => f64::from(index) / self.per_unit,
        }
    }

    /// The last line at or before `at`: −2 where there is none.
    pub fn cell(self, at: f64) -> i32 {
        if at < 0.0 {
            return if at < -self.margin { -2 } else { -1 };
        }
        if at >= f64::from(EXTENT) {
            return self.cells + i32::from(at >= f64::from(EXTENT) + self.margin);
        }
        (at * self.per_unit) as i32
    }

    /// The lines that lie strictly between two coordinates, of which `low` is the lesser.
    pub fn lines_between(self, low: f64, high: f64) -> RangeInclusive<i32> {
        let (first, last) = (self.cell(low) + 1, self.cell(high));
        first..=last - i32::from(last >= first && self.line(last) == high)
    }

    /// Whether a cell is in the tile or its margin.
    pub fn holds(self, cell: i32) -> bool {
        (-1..=self.cells).contains(&cell)
    }
}
