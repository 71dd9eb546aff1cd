//! Measures how far the source's surface lies from a simplified tile.

use glam::{DVec3, Vec3};
use tegel_geo::triangle::squared_distance;

use super::patch::Patch;

/// The most triangles in a box that is not divided.
const FEW: usize = 4;

/// A tile's triangles, lines and points in a tree of boxes.
pub(super) struct Gauge {
    triangles: Vec<[DVec3; 3]>,
    /// Box `n` is around those of `2n + 1` and `2n + 2`, which have half its triangles each.
    boxes: Vec<[DVec3; 2]>,
}

/// The search for a triangle near one point.
struct Search {
    point: DVec3,
    /// It ends at any triangle within this squared distance.
    enough: f64,
    best: f64,
    nearest: usize,
}

impl Gauge {
    pub fn new(patch: &Patch) -> Self {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| position(patch, index));
        let mut triangles: Vec<_> = patch.triangles().iter().map(corners).collect();
        let leaves = triangles.len().div_ceil(FEW).next_power_of_two();
        let mut boxes = vec![[DVec3::ZERO; 2]; 2 * leaves];
        arrange(&mut triangles, &mut boxes, 0);
        Self { triangles, boxes }
    }

    /// The greatest distance of a vertex or a triangle's middle in `source`, or `least` if that is
    /// more. Only a point that may be the furthest is measured exactly.
    pub fn furthest(&self, source: &Patch, least: f64) -> f64 {
        if self.triangles.is_empty() {
            return least;
        }
        let (mut worst, mut nearest) = (least * least, 0);
        let mut measure = |point: DVec3, likely: Option<usize>| {
            let likely = likely.unwrap_or(nearest);
            let mut search = Search {
                point,
                enough: worst,
                best: squared_distance(point, self.triangles[likely]),
                nearest: likely,
            };
            self.visit(0, 0..self.triangles.len(), &mut search);
            (worst, nearest) = (worst.max(search.best), search.nearest);
            nearest
        };
        let near: Vec<usize> = (0..source.vertices.len() as u32)
            .map(|index| measure(position(source, index), None))
            .collect();
        for triangle in source.triangles() {
            // The distance to one triangle is convex, so greatest at a corner.
            let [a, b, c] = triangle.map(|index| near[index as usize]);
            if a != b || a != c {
                let sum: DVec3 = triangle.iter().map(|&index| position(source, index)).sum();
                measure(sum / 3.0, Some(if b == c { b } else { a }));
            }
        }
        worst.sqrt().max(least)
    }

    fn visit(&self, node: usize, span: std::ops::Range<usize>, search: &mut Search) {
        if search.best <= search.enough {
            return;
        }
        if span.len() <= FEW {
            for number in span {
                let distance = squared_distance(search.point, self.triangles[number]);
                if distance < search.best {
                    (search.best, search.nearest) = (distance, number);
                }
            }
            return;
        }
        let (point, middle) = (search.point, span.start + span.len() / 2);
        let half = |node: usize, span| {
            let [low, high] = self.boxes[node];
            (point.distance_squared(point.max(low).min(high)), node, span)
        };
        let mut halves = [
            half(2 * node + 1, span.start..middle),
            half(2 * node + 2, middle..span.end),
        ];
        if halves[1].0 < halves[0].0 {
            halves.reverse();
        }
        for (gap, node, span) in halves {
            if gap < search.best {
                self.visit(node, span, search);
            }
        }
    }
}

fn position(patch: &Patch, index: u32) -> DVec3 {
    Vec3::from(patch.vertices[index as usize].position).as_dvec3()
}

fn arrange(triangles: &mut [[DVec3; 3]], boxes: &mut [[DVec3; 2]], node: usize) {
    let grow = |[low, high]: [DVec3; 2], at: &DVec3| [low.min(*at), high.max(*at)];
    let [low, high] = triangles
        .iter()
        .flatten()
        .fold([DVec3::MAX, DVec3::MIN], grow);
    boxes[node] = [low, high];
    if triangles.len() > FEW {
        let (axis, half) = ((high - low).max_position(), triangles.len() / 2);
        let along = |[a, b, c]: &[DVec3; 3]| a[axis] + b[axis] + c[axis];
        triangles.select_nth_unstable_by(half, |a, b| along(a).total_cmp(&along(b)));
        let (first, second) = triangles.split_at_mut(half);
        arrange(first, boxes, 2 * node + 1);
        arrange(second, boxes, 2 * node + 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Vertex;

    fn patch(corners: impl IntoIterator<Item = [f32; 3]>) -> Patch {
        let vertex = |position| Vertex {
            position,
            ..Vertex::default()
        };
        Patch::weld(corners.into_iter().map(vertex).collect())
    }

    #[test]
    fn a_peak_and_the_middle_of_a_lost_face_are_measured() {
        let strip = (0..37)
            .map(|x| x as f32)
            .flat_map(|x| [[x, 0., 0.], [x + 1., 0., 0.], [x, 1., 0.]]);
        let peak = patch([[30., 0., 0.], [30.2, 0.2, 2.], [30., 1., 0.]]);
        let gauge = Gauge::new(&patch(strip));
        assert_eq!(
            [0.0, 5.0].map(|least| gauge.furthest(&peak, least)),
            [2.0, 5.0]
        );

        // Only its corners are left, and its middle is at (2, 2).
        let corners = [[0., 0., 0.], [6., 0., 0.], [0., 6., 0.]];
        let posts = Gauge::new(&patch(corners.into_iter().flat_map(|at| [at; 3])));
        assert_eq!(posts.furthest(&patch(corners), 0.0), 8f64.sqrt());
    }
}
