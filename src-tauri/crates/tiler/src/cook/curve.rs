//! Cuts long edges, so that large features follow the Earth instead of tunnelling through it.

use std::collections::HashMap;

use crate::import::Rings;

/// Edges up to this many degrees (1.1 km, which sags by 2.4 cm) are never cut.
pub(super) const SHORT_EDGE: f64 = 0.01;

/// The longest edge, in degrees, of a feature that spans `span` degrees.
pub(super) fn longest_edge(span: f64) -> f64 {
    (span / 16.0).clamp(SHORT_EDGE, 2.0)
}

/// How many metres the cooked surface of such a feature may lie below its vertices.
///
/// A triangle whose edges are at most θ fits in a circle of radius θ/√3, whose middle lies
/// R·θ²/6 below its rim.
pub(crate) fn sag(span: f64) -> f64 {
    let angle = longest_edge(span).min(span).to_radians();
    6.4e6 * angle * angle / 6.0
}

fn length_squared(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])
}

fn midpoint(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|axis| a[axis].midpoint(b[axis]))
}

/// Halves edges until none is too long. Whether an edge is cut depends on that edge alone, so
/// neighbouring triangles, and the walls under them, meet without cracks.
pub(super) struct Cutter<'a> {
    positions: &'a mut Vec<[f64; 3]>,
    limit: f64,
    middles: HashMap<(u32, u32), u32>,
}

impl<'a> Cutter<'a> {
    /// Cuts edges between `positions`, and appends the new ones.
    pub fn new(positions: &'a mut Vec<[f64; 3]>, longest: f64) -> Self {
        Self {
            positions,
            limit: longest * longest,
            middles: HashMap::new(),
        }
    }

    fn length(&self, a: u32, b: u32) -> f64 {
        length_squared(self.positions[a as usize], self.positions[b as usize])
    }

    fn middle(&mut self, a: u32, b: u32) -> u32 {
        *self.middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
            self.positions.push(midpoint(
                self.positions[a as usize],
                self.positions[b as usize],
            ));
            self.positions.len() as u32 - 1
        })
    }

    /// Replaces long edges by their pieces.
    pub fn edges(&mut self, edges: &mut Vec<[u32; 2]>) {
        let mut next = 0;
        while let Some(&[a, b]) = edges.get(next) {
            if self.length(a, b) > self.limit {
                let middle = self.middle(a, b);
                edges[next] = [a, middle];
                edges.push([middle, b]);
            } else {
                next += 1;
            }
        }
    }

    /// Replaces triangles by smaller ones, always cutting the longest edge.
    pub fn triangles(&mut self, indices: &mut Vec<u32>) {
        let mut next = 0;
        while let Some(&[a, b, c]) = indices.get(next..next + 3) {
            let turns =
                [[a, b, c], [b, c, a], [c, a, b]].map(|turn| (self.length(turn[0], turn[1]), turn));
            let (length, [a, b, c]) =
                turns.into_iter().fold(
                    turns[0],
                    |best, turn| if turn.0 > best.0 { turn } else { best },
                );
            if length > self.limit {
                let middle = self.middle(a, b);
                indices[next..next + 3].copy_from_slice(&[a, middle, c]);
                indices.extend([middle, b, c]);
            } else {
                next += 3;
            }
        }
    }
}

/// The edges along each ring, and back to its start if `closed`.
pub(super) fn outline(rings: &Rings, closed: bool, edges: &mut Vec<[u32; 2]>) {
    edges.clear();
    for ring in rings.ranges().filter(|ring| ring.len() > 1) {
        let (first, last) = (ring.start as u32, ring.end as u32 - 1);
        edges.extend((first..last).map(|from| [from, from + 1]));
        if closed {
            edges.push([last, first]);
        }
    }
}
