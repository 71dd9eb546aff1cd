//! Clips geometry in a tile's units to the tile and its buffer, and rounds it.

use super::interior::encloses;
use super::{Position, area, corners};
use crate::{BUFFER, EXTENT, Point, TileAddress};

pub(crate) const LOW: f64 = -BUFFER as f64;
pub(crate) const HIGH: f64 = (EXTENT + BUFFER) as f64;

type Ring = Vec<Position>;

/// The least and the greatest y that are kept.
#[derive(Clone, Copy)]
pub(crate) struct Span(pub f64, pub f64);

impl Span {
    pub const TILE: Self = Self(LOW, HIGH);

    pub fn of(address: TileAddress, reaches_poles: bool) -> Self {
        let beyond = |is_polar| f64::from(is_polar && reaches_poles) * 2.0 * address.polar_reach();
        let [north, south] = address.polar_edges().map(beyond);
        Self(LOW - north, HIGH + south)
    }
}

/// One side of the buffer. What lies on it is outside.
#[derive(Clone, Copy)]
struct Side {
    axis: usize,
    limit: f64,
}

impl Side {
    /// The sides that `positions` reach.
    fn reached_by(positions: &[Position], span: Span) -> impl Iterator<Item = Self> + use<> {
        let [low, high] = corners(positions);
        [(0, LOW), (0, HIGH), (1, span.0), (1, span.1)]
            .into_iter()
            .map(|(axis, limit)| Self { axis, limit })
            .filter(move |side| !(side.keeps(low) && side.keeps(high)))
    }

    fn keeps(self, at: Position) -> bool {
        if self.limit < 0.0 {
            at[self.axis] > self.limit
        } else {
            at[self.axis] < self.limit
        }
    }

    fn crossing(self, a: Position, b: Position) -> Position {
        let share = (self.limit - a[self.axis]) / (b[self.axis] - a[self.axis]);
        let mut at = [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
        at[self.axis] = self.limit;
        at
    }

    /// Adds the stretches of a path that lie inside.
    fn stretches(self, path: &[Position], out: &mut Vec<Ring>) {
        let (mut stretch, mut was_inside) = (Vec::new(), false);
        for index in 0..path.len() {
            let (at, inside) = (path[index], self.keeps(path[index]));
            if index > 0 && inside != was_inside {
                stretch.push(self.crossing(path[index - 1], at));
            }
            if inside {
                stretch.push(at);
            } else if was_inside {
                out.push(std::mem::take(&mut stretch));
            }
            was_inside = inside;
        }
        out.extend(was_inside.then_some(stretch));
    }

    /// Adds the separate polygons that are left of one.
    ///
    /// Along the side, a valid polygon's rings leave and enter by turns, so the n-th exit joins
    /// the n-th entry. Of an invalid one, that still keeps what every point is wound by.
    fn divide(self, rings: Vec<Ring>, out: &mut Vec<Vec<Ring>>) {
        let (mut closed, mut stretches) = (Vec::new(), Vec::new());
        for mut ring in rings {
            match ring.iter().position(|&at| !self.keeps(at)) {
                None => closed.push(ring),
                Some(outside) => {
                    ring.rotate_left(outside);
                    ring.push(ring[0]);
                    self.stretches(&ring, &mut stretches);
                }
            }
        }
        let sorted = |end: fn(&Ring) -> Position| {
            let mut order: Vec<usize> = (0..stretches.len()).collect();
            let along = |index: usize| end(&stretches[index])[1 - self.axis];
            order.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
            order
        };
        let (exits, entries) = (sorted(|it| it[it.len() - 1]), sorted(|it| it[0]));
        let mut next = vec![0; stretches.len()];
        for (exit, entry) in exits.into_iter().zip(entries) {
            next[exit] = entry;
        }
        for first in 0..stretches.len() {
            let (mut ring, mut index) = (Vec::new(), first);
            while !stretches[index].is_empty() {
                ring.append(&mut stretches[index]);
                index = next[index];
            }
            closed.extend((!ring.is_empty()).then_some(ring));
        }
        let (outlines, holes): (Vec<_>, _) = closed.into_iter().partition(|ring| area(ring) > 0.0);
        let mut polygons: Vec<_> = outlines.into_iter().map(|ring| vec![ring]).collect();
        let is_only = polygons.len() == 1;
        for hole in holes {
            let holds = |polygon: &&mut Vec<Ring>| is_only || encloses(&polygon[..1], hole[0]);
            if let Some(polygon) = polygons.iter_mut().find(holds) {
                polygon.push(hole);
            }
        }
        out.append(&mut polygons);
    }
}

pub(crate) fn round([x, y]: Position) -> Point {
    [(x + 0.5).floor() as i32, (y + 0.5).floor() as i32]
}

pub(crate) fn unround(path: &[Point]) -> Vec<Position> {
    path.iter().map(|at| [at[0].into(), at[1].into()]).collect()
}

fn rounded(path: &[Position]) -> Vec<Point> {
    let mut points: Vec<Point> = path.iter().map(|&at| round(at)).collect();
    points.dedup();
    points
}

/// The point, if it is in the tile or its buffer.
pub(crate) fn point(at: Position) -> Option<Point> {
    point_in(at, Span::TILE)
}

pub(crate) fn point_in(at: Position, span: Span) -> Option<Point> {
    (at[0] > LOW && at[0] < HIGH && at[1] > span.0 && at[1] < span.1).then(|| round(at))
}

/// Adds what is left of a line.
pub(crate) fn line(line: Vec<Position>, span: Span, out: &mut Vec<Vec<Point>>) {
    let sides = Side::reached_by(&line, span);
    let mut lines = vec![line];
    for side in sides {
        for line in std::mem::take(&mut lines) {
            side.stretches(&line, &mut lines);
        }
    }
    let lines = lines.iter().map(|line| rounded(line));
    out.extend(lines.filter(|line| line.len() >= 2));
}

/// Adds what is left of a polygon: an open outer ring and its holes, wound in any way.
pub(crate) fn polygon(mut rings: Vec<Ring>, span: Span, out: &mut Vec<Vec<Vec<Point>>>) {
    for (index, ring) in rings.iter_mut().enumerate() {
        if (area(ring) > 0.0) != (index == 0) {
            ring.reverse();
        }
    }
    rings.retain(|ring| !ring.is_empty());
    // A hole of an invalid polygon may reach further than its outline.
    let reach: Vec<Position> = rings.iter().flat_map(|ring| corners(ring)).collect();
    let mut polygons = vec![rings];
    for side in Side::reached_by(&reach, span) {
        for rings in std::mem::take(&mut polygons) {
            side.divide(rings, &mut polygons);
        }
    }
    for rings in polygons {
        let mut kept = Vec::new();
        for (index, ring) in rings.iter().enumerate() {
            let mut ring = rounded(ring);
            if ring.first() == ring.last() {
                ring.pop();
            }
            let area = area(&unround(&ring));
            match index {
                0 if area <= 0.0 => break,
                0 => kept.push(ring),
                _ => kept.extend((area < 0.0).then_some(ring)),
            }
        }
        out.extend((!kept.is_empty()).then_some(kept));
    }
}
