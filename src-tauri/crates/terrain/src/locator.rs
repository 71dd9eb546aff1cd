//! Finds the triangles of a flat mesh that lie under a point.

use glam::{Vec2, Vec3};

/// A point this share of a triangle outside it is still on it, so that rounding opens no gap.
const SLACK: f32 = 1e-3;
/// Cells along each side, at most. It bounds the index of a mesh of long, overlapping triangles.
const MOST_CELLS: u32 = 32;

/// A mesh with a grid of the triangles that touch each cell.
#[derive(Debug, Default)]
pub(crate) struct Locator {
    points: Vec<Vec2>,
    triangles: Vec<[u32; 3]>,
    bounds: [Vec2; 2],
    side: u32,
    cells: Vec<Vec<u32>>,
}

impl Locator {
    pub fn new(points: Vec<Vec2>, triangles: Vec<[u32; 3]>) -> Self {
        let around = |[least, most]: [Vec2; 2], point: &Vec2| [least.min(*point), most.max(*point)];
        let side = ((triangles.len() / 8).isqrt() as u32).clamp(1, MOST_CELLS);
        let mut locator = Self {
            bounds: points.iter().fold([Vec2::MAX, Vec2::MIN], around),
            cells: vec![Vec::new(); (side * side) as usize],
            points,
            triangles: Vec::new(),
            side,
        };
        for (number, triangle) in (0..).zip(&triangles) {
            let [a, b, c] = triangle.map(|index| locator.points[index as usize]);
            let (first, last) = (locator.cell(a.min(b).min(c)), locator.cell(a.max(b).max(c)));
            for y in first[1]..=last[1] {
                for x in first[0]..=last[0] {
                    locator.cells[(y * side + x) as usize].push(number);
                }
            }
        }
        Self {
            triangles,
            ..locator
        }
    }

    fn cell(&self, point: Vec2) -> [u32; 2] {
        let [least, most] = self.bounds;
        let cell = (point - least) / (most - least) * self.side as f32;
        cell.to_array().map(|at| (at as u32).min(self.side - 1))
    }

    /// Each triangle under `point`, with the weights of its corners there.
    pub fn under(&self, point: Vec2) -> impl Iterator<Item = ([u32; 3], Vec3)> + '_ {
        let ([least, most], cell) = (self.bounds, self.cell(point));
        let slack = (most - least) * SLACK;
        let listed = if point.cmpge(least - slack).all() && point.cmple(most + slack).all() {
            &self.cells[(cell[1] * self.side + cell[0]) as usize][..]
        } else {
            &[]
        };
        listed.iter().filter_map(move |&number| {
            let triangle = self.triangles[number as usize];
            let [a, b, c] = triangle.map(|index| self.points[index as usize] - point);
            let weights = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let weights = weights / weights.element_sum();
            (weights.is_finite() && weights.min_element() >= -SLACK).then_some((triangle, weights))
        })
    }

    pub fn byte_size(&self) -> usize {
        let listed: usize = self.cells.iter().map(|cell| size_of_val(&cell[..])).sum();
        size_of_val(&self.points[..]) + size_of_val(&self.triangles[..]) + listed
    }
}
