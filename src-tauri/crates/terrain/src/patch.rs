//! A terrain mesh over the unit square of its tile.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use tegel_geo::Geodetic;

use crate::locator::Locator;

/// A tile's sides, west, south, east and north: the axis that each is across, and where on it.
pub const SIDES: [(usize, f64); 4] = [(0, 0.0), (1, 0.0), (0, 1.0), (1, 1.0)];

/// One tile's mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    /// u and v from 0 to 1, and metres above the ellipsoid.
    pub vertices: Vec<DVec3>,
    /// Earth-centred unit vectors, one for each vertex; or none.
    pub normals: Vec<DVec3>,
    /// Counter-clockwise from above.
    pub triangles: Vec<[u32; 3]>,
}

/// Numbers `count` vertices in the order of their first use, and returns their former numbers.
pub(crate) fn renumber(triangles: &mut [[u32; 3]], count: usize) -> Vec<usize> {
    let (mut numbers, mut former) = (vec![u32::MAX; count], Vec::new());
    for index in triangles.as_flattened_mut() {
        let number = &mut numbers[*index as usize];
        if *number == u32::MAX {
            *number = former.len() as u32;
            former.push(*index as usize);
        }
        *index = *number;
    }
    former
}

fn edges(&[a, b, c]: &[u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

impl Patch {
    /// The least and greatest height; `None` without vertices.
    pub fn heights(&self) -> Option<[f64; 2]> {
        let heights = self.vertices.iter().map(|vertex| [vertex.z; 2]);
        heights.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    /// Where each vertex is, if the square is west, south, east and north in degrees.
    pub fn places(&self, [west, south, east, north]: [f64; 4]) -> Vec<Geodetic> {
        let between = |from: f64, to: f64, t: f64| from * (1.0 - t) + to * t;
        let place = |at: &DVec3| {
            Geodetic::from_degrees(between(west, east, at.x), between(south, north, at.y), at.z)
        };
        self.vertices.iter().map(place).collect()
    }

    /// Gives each vertex the mean normal of its triangles, weighted by their areas.
    pub fn smooth(&mut self, places: &[Geodetic]) {
        let points: Vec<_> = places.iter().map(|place| place.to_ecef()).collect();
        let mut sums = vec![DVec3::ZERO; points.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|index| points[index as usize]);
            let normal = (b - a).cross(c - a);
            for &index in triangle {
                sums[index as usize] += normal;
            }
        }
        let unit =
            |(sum, place): (DVec3, &Geodetic)| sum.try_normalize().unwrap_or_else(|| place.up());
        self.normals = sums.into_iter().zip(places).map(unit).collect();
    }

    /// The edges that lie along one of [`SIDES`], with the mesh on their left.
    pub fn border(&self, (axis, at): (usize, f64)) -> Vec<[u32; 2]> {
        let on: Vec<_> = self
            .vertices
            .iter()
            .map(|vertex| vertex[axis] == at)
            .collect();
        let edges = self.triangles.iter().flat_map(edges);
        edges
            .filter(|&[a, b]| on[a as usize] && on[b as usize])
            .collect()
    }

    /// A function that gives the height at a u and v, where the mesh has one.
    pub fn sampler(&self) -> impl Fn(DVec2) -> Option<f32> + '_ {
        let flat = self.vertices.iter().map(|at| at.truncate().as_vec2());
        let locator = Locator::new(flat.collect(), self.triangles.clone());
        move |at| {
            let (triangle, weights) = locator.under(at.as_vec2()).next()?;
            let heights = DVec3::from(triangle.map(|index| self.vertices[index as usize].z));
            Some(heights.dot(weights.as_dvec3()) as f32)
        }
    }

    /// The part between `least` and `most`, over a unit square of its own.
    pub fn part(&self, least: DVec2, most: DVec2) -> Self {
        let mut part = self.clone();
        for axis in 0..2 {
            part.cut(axis, least[axis], 1.0);
            part.cut(axis, most[axis], -1.0);
        }
        let former = renumber(&mut part.triangles, part.vertices.len());
        let stretched = |at: DVec3| ((at.truncate() - least) / (most - least)).extend(at.z);
        Self {
            vertices: former
                .iter()
                .map(|&index| stretched(part.vertices[index]))
                .collect(),
            normals: (former.iter())
                .filter_map(|&index| part.normals.get(index).copied())
                .collect(),
            triangles: part.triangles,
        }
    }

    /// Keeps what lies from `at` onward in the direction of `sign`.
    fn cut(&mut self, axis: usize, at: f64, sign: f64) {
        let inside: Vec<_> = self
            .vertices
            .iter()
            .map(|vertex| (vertex[axis] - at) * sign)
            .collect();
        let (mut crossings, mut polygon) = (HashMap::new(), Vec::new());
        for triangle in std::mem::take(&mut self.triangles) {
            polygon.clear();
            for [a, b] in edges(&triangle) {
                if inside[a as usize] >= 0.0 {
                    polygon.push(a);
                }
                if inside[a as usize] * inside[b as usize] < 0.0 {
                    let ends = [a.min(b) as usize, a.max(b) as usize];
                    let t = inside[ends[0]] / (inside[ends[0]] - inside[ends[1]]);
                    let crossing = crossings.entry(ends).or_insert_with(|| {
                        let mut vertex = self.vertices[ends[0]].lerp(self.vertices[ends[1]], t);
                        vertex[axis] = at;
                        self.vertices.push(vertex);
                        if let (Some(&from), Some(&to)) =
                            (self.normals.get(ends[0]), self.normals.get(ends[1]))
                        {
                            self.normals.push(from.lerp(to, t).normalize_or(from));
                        }
                        self.vertices.len() as u32 - 1
                    });
                    polygon.push(*crossing);
                }
            }
            let fan = (2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]);
            self.triangles.extend(fan);
        }
    }
}
