//! The schemes: how a tile's features are shared among its children.

use std::collections::HashMap;

use tegel_tileset::TileCoord;

use super::{
    Extent,
    item::{Item, Ticket},
};
use crate::{Recipe, Scheme};

/// A grid has at most this many cells a side, which keeps the deepest coordinates in a `u32`.
const MOST_CELLS: f64 = 500.0;

/// The tickets that a partition looks at in one go.
const STRIDE: usize = 8;

/// The part of space that a tile stands for. Its features' centres lie in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub coord: TileCoord,
    from: [f64; 3],
    to: [f64; 3],
}

impl Cell {
    pub fn root(extent: &Extent) -> Self {
        let [west, south, east, north] = extent.bounds.map(f64::from);
        let [low, high] = extent.heights.map(|metres| f64::from(metres) * 100.0);
        Self {
            coord: TileCoord::ROOT,
            from: [west, south, low],
            to: [east, north, high],
        }
    }

    /// Along each axis, the least coordinate of its upper half.
    pub fn limits(&self) -> [i32; 3] {
        [0, 1, 2].map(|axis| self.from[axis].midpoint(self.to[axis]).ceil() as i32)
    }

    /// One of its four or eight equal cells, in Morton order.
    pub fn child(mut self, index: u32, axes: usize) -> Self {
        for axis in 0..axes {
            let middle = self.from[axis].midpoint(self.to[axis]);
            match index >> axis & 1 {
                0 => self.to[axis] = middle,
                _ => self.from[axis] = middle,
            }
        }
        self.coord = self.coord.child(index);
        self
    }
}

/// The children that hold anything, each with its stretch of the parent's tickets.
pub(super) type Shares<'a> = Vec<(Cell, &'a mut [Ticket])>;

pub(super) fn divide<'a>(
    cell: Cell,
    items: &[Item],
    tickets: &'a mut [Ticket],
    recipe: &Recipe,
    whole: &Extent,
) -> Shares<'a> {
    let mut shares = match recipe.scheme {
        Scheme::Grid if cell.coord.level == 0 => into_grid(cell, tickets, recipe, whole),
        // A grid's cell that is over budget is divided further as a quadtree.
        Scheme::Quadtree | Scheme::Grid => halve_axes(cell, items, tickets, 2),
        Scheme::Octree => halve_axes(cell, items, tickets, 3),
        Scheme::Kd => at_median(cell, tickets),
    };
    shares.retain(|(_, tickets)| !tickets.is_empty());
    shares
}

/// Moves the tickets that pass `test` to the front and returns their number. Tickets that are
/// in place stay untouched, which along the curve is nearly all of them.
fn partition(tickets: &mut [Ticket], test: impl Fn(&Ticket) -> bool) -> usize {
    let (mut front, mut back) = (0, tickets.len());
    loop {
        front += passing(tickets[front..back].chunks_exact(STRIDE), &test);
        back -= passing(tickets[front..back].rchunks_exact(STRIDE), |ticket| {
            !test(ticket)
        });
        front += tickets[front..back]
            .iter()
            .take_while(|ticket| test(ticket))
            .count();
        back -= tickets[front..back]
            .iter()
            .rev()
            .take_while(|ticket| !test(ticket))
            .count();
        if front == back {
            return front;
        }
        tickets.swap(front, back - 1);
    }
}

/// The tickets in the leading `strides` of which all pass `test`, with one branch for each stride.
#[inline]
fn passing<'a>(
    strides: impl Iterator<Item = &'a [Ticket]>,
    test: impl Fn(&Ticket) -> bool,
) -> usize {
    let all_pass = |stride: &&[Ticket]| stride.iter().fold(true, |all, ticket| all & test(ticket));
    STRIDE * strides.take_while(all_pass).count()
}

/// Four or eight equal cells, in Morton order.
fn halve_axes<'a>(
    cell: Cell,
    items: &[Item],
    tickets: &'a mut [Ticket],
    axes: usize,
) -> Shares<'a> {
    let (mut parts, limits) = (vec![(0, tickets)], cell.limits());
    for axis in (0..axes).rev() {
        let halves = parts.into_iter().flat_map(|(index, tickets)| {
            // With a constant axis, each loop is a few instructions.
            let count = match axis {
                0 => partition(tickets, |ticket| ticket.at[0] < limits[0]),
                1 => partition(tickets, |ticket| ticket.at[1] < limits[1]),
                _ => partition(tickets, |ticket| items[ticket.number()].at(2) < limits[2]),
            };
            let (below, above) = tickets.split_at_mut(count);
            [(index, below), (index | 1 << axis, above)]
        });
        parts = halves.collect();
    }
    let share = |(index, tickets)| (cell.child(index, axes), tickets);
    parts.into_iter().map(share).collect()
}

fn at_median(cell: Cell, tickets: &mut [Ticket]) -> Shares<'_> {
    let point = |ticket: &Ticket| Extent {
        bounds: [0, 1, 0, 1].map(|axis| ticket.at[axis]),
        heights: [0.0; 2],
    };
    let [width, depth, _] = tickets
        .iter()
        .map(point)
        .fold(Extent::EMPTY, Extent::union)
        .size();
    let (axis, half) = (usize::from(depth > width), tickets.len() / 2);
    tickets.select_nth_unstable_by_key(half, |ticket| {
        i64::from(ticket.at[axis]) << 32 | ticket.number() as i64
    });
    let (below, above) = tickets.split_at_mut(half);
    let child = |side| Cell {
        coord: cell.coord.child(side),
        ..cell
    };
    vec![(child(0), below), (child(1), above)]
}

fn into_grid<'a>(
    cell: Cell,
    tickets: &'a mut [Ticket],
    recipe: &Recipe,
    whole: &Extent,
) -> Shares<'a> {
    let size = whole.size();
    let least = (size[0].max(size[1]) / MOST_CELLS).max(1.0);
    let steps = |side: f64| {
        [0, 1].map(|axis| (cell.to[axis] - cell.from[axis]).max(1.0) * side / size[axis].max(0.01))
    };
    let locate = |ticket: &Ticket, steps: [f64; 2]| {
        [0, 1].map(|axis| ((f64::from(ticket.at[axis]) - cell.from[axis]) / steps[axis]) as u32)
    };
    let side = recipe.cell_size.unwrap_or_else(|| {
        // Shrinks the cells until the fullest fits the budget, judging by a sample.
        let (budget, stride) = (
            recipe.max_features as usize,
            (recipe.max_features as usize / 64).max(1),
        );
        let mut side = size[0].max(size[1]) * 1.001;
        while side > least {
            let mut counts = HashMap::new();
            tickets.iter().step_by(stride).for_each(|ticket| {
                *counts.entry(locate(ticket, steps(side))).or_insert(0) += stride
            });
            let fullest = counts.into_values().max().unwrap_or(0);
            if fullest <= budget {
                break;
            }
            side *= (budget as f64 / fullest as f64).sqrt().min(0.85);
        }
        side
    });
    let steps = steps(side.max(least));
    tickets.sort_by_cached_key(|ticket| {
        let [column, row] = locate(ticket, steps);
        row << 16 | column
    });
    let cells = tickets
        .chunk_by_mut(|a, b| locate(a, steps) == locate(b, steps))
        .map(|tickets| {
            let at = locate(&tickets[0], steps);
            let mut part = Cell {
                coord: TileCoord::new(1, at[0], at[1], 0),
                ..cell
            };
            for axis in 0..2 {
                part.from[axis] += f64::from(at[axis]) * steps[axis];
                part.to[axis] = part.from[axis] + steps[axis];
            }
            (part, tickets)
        });
    cells.collect()
}
