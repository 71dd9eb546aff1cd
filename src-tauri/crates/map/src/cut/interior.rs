//! Finds the place for a polygon's label: far from its edges, and near its middle.

use super::{Position, area, corners, gap_squared};

/// How many level lines are tried.
const ROWS: u32 = 16;
/// Of the stretches in which those lie inside, this many of the longest are tried.
const CANDIDATES: usize = 24;
/// A place one polygon's side from the centroid needs this much more room, as a share.
const PULL: f64 = 1.0;
/// The centroid will do where it has this much room, as a share of the polygon's side.
const AMPLE: f64 = 0.3;

fn edges(rings: &[Vec<Position>], mut visit: impl FnMut(Position, Position)) {
    for ring in rings {
        let mut before = ring.last().copied().unwrap_or_default();
        for &at in ring {
            visit(before, at);
            before = at;
        }
    }
}

/// Where the rings cross the level line at `y`, unsorted.
fn crossings(rings: &[Vec<Position>], y: f64) -> Vec<f64> {
    let mut found = Vec::new();
    edges(rings, |a, b| {
        if (a[1] > y) != (b[1] > y) {
            found.push(a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]));
        }
    });
    found
}

/// Whether an odd number of the rings go round `at`.
pub(crate) fn encloses(rings: &[Vec<Position>], at: Position) -> bool {
    let crossings = crossings(rings, at[1]);
    crossings.iter().filter(|&&x| x < at[0]).count() % 2 == 1
}

fn centroid(outline: &[Position]) -> Position {
    let (origin, mut sum) = (outline[0], [0.0; 2]);
    for pair in outline.windows(2) {
        let weight = area(&[origin, pair[0], pair[1]]);
        for axis in 0..2 {
            sum[axis] += weight * (pair[0][axis] + pair[1][axis] - 2.0 * origin[axis]);
        }
    }
    let whole = 3.0 * area(outline);
    [origin[0] + sum[0] / whole, origin[1] + sum[1] / whole]
}

/// The place, and the side of a square as large as the outer ring; `None` without area.
pub(crate) fn interior(rings: &[Vec<Position>]) -> Option<(Position, f64)> {
    let outline = rings.first()?;
    let size = Some((area(outline).abs() / 2.0).sqrt()).filter(|&size| size > 0.0)?;
    let middle = centroid(outline);
    let is_inside = encloses(rings, middle);
    let room = |at: Position| {
        let mut nearest = f64::MAX;
        edges(rings, |a, b| nearest = nearest.min(gap_squared(at, a, b)));
        nearest.sqrt()
    };
    if is_inside && room(middle) >= AMPLE * size {
        return Some((middle, size));
    }
    let [low, high] = corners(outline);
    let mut stretches = Vec::new();
    for row in 0..ROWS {
        let y = low[1] + (high[1] - low[1]) * (f64::from(row) + 0.5) / f64::from(ROWS);
        let mut xs = crossings(rings, y);
        xs.sort_by(f64::total_cmp);
        let pairs = xs.as_chunks().0.iter();
        stretches.extend(pairs.map(|&[from, to]| (to - from, [f64::midpoint(from, to), y])));
    }
    stretches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let candidates = stretches.iter().take(CANDIDATES).map(|stretch| stretch.1);
    let scored = candidates.chain(is_inside.then_some(middle)).map(|at| {
        let astray = gap_squared(at, middle, middle).sqrt();
        // As a ratio, the pull never prefers a narrow neck to the body of the polygon.
        (room(at) / (1.0 + PULL * astray / size), at)
    });
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((best.1, size))
}
