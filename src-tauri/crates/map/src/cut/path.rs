//! A line or a ring in the Mercator square, ready to be simplified for any zoom.

use super::{Position, corners, gap_squared};
use crate::mercator::project;

/// An edge is straight in longitude and latitude, and so curved here. It is divided until it
/// strays less than this: 10 cm on the equator.
const STRAY: f64 = 2.5e-9;
/// An edge is halved no more often than this.
const HALVINGS: u32 = 12;
/// Douglas and Peucker's method halves a stretch from this depth on, which bounds its time.
const PATIENCE: u32 = 48;

#[derive(Clone, Debug)]
pub(super) struct Path {
    positions: Vec<Position>,
    /// For each position, the square of the error that leaving it out makes.
    weights: Vec<f32>,
    pub corners: [Position; 2],
}

/// Adds what lies between two positions in degrees, whose projections are `ends`.
fn curve(edge: [Position; 2], ends: [Position; 2], depth: u32, out: &mut Vec<Position>) {
    let [from, to] = edge;
    let half = [0, 1].map(|axis| f64::midpoint(from[axis], to[axis]));
    let middle = project(half[0], half[1]);
    // An edge across the equator is an S, whose middle lies on its chord.
    let winds = depth == 0 && from[1] * to[1] < 0.0;
    if depth < HALVINGS && (winds || gap_squared(middle, ends[0], ends[1]) > STRAY * STRAY) {
        curve([from, half], [ends[0], middle], depth + 1, out);
        out.push(middle);
        curve([half, to], [middle, ends[1]], depth + 1, out);
    }
}

impl Path {
    /// From degrees. A ring repeats its first position. Without `curved`, edges are taken to be
    /// straight on the map.
    pub fn new(degrees: &[Position], curved: bool) -> Self {
        let mut positions: Vec<Position> = Vec::with_capacity(degrees.len());
        for (index, &to) in degrees.iter().enumerate() {
            let end = project(to[0], to[1]);
            if let (true, Some(&start)) = (curved, positions.last()) {
                let from = degrees[index - 1];
                if ((to[0] - from[0]) * (to[1] - from[1])).abs() > 1e-6 {
                    curve([from, to], [start, end], 0, &mut positions);
                }
            }
            positions.push(end);
        }
        Self {
            weights: weigh(&positions),
            corners: corners(&positions),
            positions,
        }
    }

    pub fn start(&self) -> Position {
        self.positions[0]
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// The positions without which it would be over `tolerance` off, each through `place`.
    pub fn simplified(
        &self,
        tolerance: f64,
        place: impl Fn(Position) -> Position,
    ) -> Vec<Position> {
        let (least, mut kept) = ((tolerance * tolerance) as f32, Vec::new());
        for (index, &weight) in self.weights.iter().enumerate() {
            if weight >= least {
                kept.push(place(self.positions[index]));
            }
        }
        kept
    }
}

fn weigh(positions: &[Position]) -> Vec<f32> {
    let mut weights = vec![f32::MAX; positions.len()];
    let mut stack = vec![(0, positions.len().saturating_sub(1), f32::MAX, 0)];
    while let Some((first, last, above, depth)) = stack.pop() {
        if last < first + 2 {
            continue;
        }
        let (a, b, half) = (positions[first], positions[last], first.midpoint(last));
        let (mut worst, mut index) = (0.0, half);
        for (offset, &at) in positions[first + 1..last].iter().enumerate() {
            let gap = gap_squared(at, a, b);
            if gap > worst {
                (worst, index) = (gap, first + 1 + offset);
            }
        }
        let index = if depth < PATIENCE { index } else { half };
        weights[index] = above.min(worst as f32);
        stack.push((first, index, weights[index], depth + 1));
        stack.push((index, last, weights[index], depth + 1));
    }
    weights
}
