//! Writes a tile, with the volumes by which viewers cull it.

use glam::{DVec2, DVec3};
use tegel_geo::ellipsoid::RADII;

use super::{FULL, METADATA, MOST_SHORT, NORMALS, Tile};
use crate::{Patch, SIDES, patch::renumber};

/// Earth radii to a horizon point that stands for one at infinity.
const FARTHEST: f64 = 1e6;

/// The point along `direction` that is under the horizon only when all of `points` are, in units
/// of the ellipsoid's radii.
///
/// A point at distance m and angle α from the direction is seen from up to β = acos(1/m) further
/// round. The tangent plane there meets the direction at 1 / cos(α + β).
fn horizon_point(points: &[DVec3], direction: DVec3) -> DVec3 {
    let direction = (direction / RADII).normalize_or(DVec3::X);
    let distance = |point: &DVec3| {
        let (toward, length) = (point / RADII).normalize_and_length();
        let cos_beta = 1.0 / length.max(1.0);
        let sin_beta = (1.0 - cos_beta * cos_beta).sqrt();
        let cos = toward.dot(direction) * cos_beta - toward.cross(direction).length() * sin_beta;
        1.0 / cos.max(1.0 / FARTHEST)
    };
    direction * points.iter().map(distance).fold(1.0, f64::max)
}

/// A unit vector's place on an unfolded octahedron.
fn normal_code(normal: DVec3) -> [u8; 2] {
    let flat = normal.truncate() / normal.abs().element_sum();
    let folded = (1.0 - DVec2::new(flat.y, flat.x).abs()) * flat.signum();
    let at = if normal.z < 0.0 { folded } else { flat };
    ((at + 1.0) * 127.5)
        .round()
        .to_array()
        .map(|code| code as u8)
}

fn header(patch: &Patch, bounds: [f64; 4], heights: [f32; 2]) -> Vec<u8> {
    let points: Vec<_> = patch
        .places(bounds)
        .iter()
        .map(|place| place.to_ecef())
        .collect();
    let around = |[least, most]: [DVec3; 2], point: &DVec3| [least.min(*point), most.max(*point)];
    let [least, most] = points.iter().fold([DVec3::MAX, DVec3::MIN], around);
    let centre = least.midpoint(most);
    // Quantizing moves a vertex by less than this share of the tile.
    let reach = points
        .iter()
        .map(|point| point.distance(centre))
        .fold(0.0, f64::max);
    let radius = reach * (1.0 + 4.0 / FULL);
    let wide =
        |numbers: &[f64]| -> Vec<u8> { numbers.iter().flat_map(|n| n.to_le_bytes()).collect() };
    [
        wide(&centre.to_array()),
        heights.map(f32::to_le_bytes).concat(),
        wide(&centre.extend(radius).to_array()),
        wide(&horizon_point(&points, centre).to_array()),
    ]
    .concat()
}

impl Tile {
    /// The file of the tile over `bounds`: west, south, east and north in degrees.
    pub fn write(&self, bounds: [f64; 4]) -> Vec<u8> {
        let mut triangles = self.patch.triangles.clone();
        let order = renumber(&mut triangles, self.patch.vertices.len());
        let heights = self
            .patch
            .heights()
            .unwrap_or_default()
            .map(|height| height as f32);
        let (low, range) = (
            f64::from(heights[0]),
            f64::from(heights[1]) - f64::from(heights[0]),
        );
        let quantize = |&index: &usize| {
            let at = self.patch.vertices[index];
            let height = (at.z - low) / range.max(f64::MIN_POSITIVE);
            [at.x, at.y, height].map(|share| (share.clamp(0.0, 1.0) * FULL).round() as i32)
        };
        let vertices: Vec<_> = order.iter().map(quantize).collect();

        let mut bytes = header(&self.patch, bounds, heights);
        let push = |bytes: &mut Vec<u8>, number: usize, size: usize| {
            bytes.extend(&(number as u32).to_le_bytes()[..size]);
        };
        push(&mut bytes, vertices.len(), 4);
        for axis in 0..3 {
            let mut last = 0;
            for vertex in &vertices {
                let step = vertex[axis] - std::mem::replace(&mut last, vertex[axis]);
                push(&mut bytes, (step << 1 ^ step >> 31) as usize, 2);
            }
        }
        let size = if vertices.len() > MOST_SHORT { 4 } else { 2 };
        bytes.resize(bytes.len().next_multiple_of(size), 0);
        push(&mut bytes, triangles.len(), 4);
        let mut highest = 0;
        for &index in triangles.as_flattened() {
            push(&mut bytes, (highest - index) as usize, size);
            highest += u32::from(index == highest);
        }
        for (axis, at) in SIDES {
            let is_on = |index: &usize| f64::from(vertices[*index][axis]) == at * FULL;
            let mut side: Vec<_> = (0..vertices.len()).filter(is_on).collect();
            side.sort_by_key(|&index| vertices[index][1 - axis]);
            push(&mut bytes, side.len(), 4);
            side.into_iter()
                .for_each(|index| push(&mut bytes, index, size));
        }
        if !self.patch.normals.is_empty() {
            bytes.push(NORMALS);
            push(&mut bytes, 2 * order.len(), 4);
            bytes.extend(
                order
                    .iter()
                    .flat_map(|&index| normal_code(self.patch.normals[index])),
            );
        }
        if !self.available.0.is_empty() {
            let json = serde_json::json!({ "available": self.available }).to_string();
            bytes.push(METADATA);
            push(&mut bytes, json.len() + 4, 4);
            push(&mut bytes, json.len(), 4);
            bytes.extend(json.bytes());
        }
        bytes
    }
}
