//! S2 cells as bounding volumes (`3DTILES_bounding_volume_S2`).

use glam::{DVec2, DVec3};

use crate::ellipsoid::{SEMI_MAJOR, along_normal};
use crate::{Geodetic, OrientedBox};

/// One cell of a cube face projected onto the ellipsoid, between two heights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct S2Cell {
    face: u8,
    level: u32,
    i: u32,
    j: u32,
    /// Metres above the ellipsoid.
    pub min_height: f64,
    /// Metres above the ellipsoid.
    pub max_height: f64,
}

const MAX_LEVEL: u32 = 30;
/// For each orientation of the Hilbert curve, the quadrant (`i << 1 | j`) at each position.
const QUADRANTS: [[u32; 4]; 4] = [[0, 1, 3, 2], [0, 2, 3, 1], [3, 2, 0, 1], [3, 1, 0, 2]];
/// How each position changes the orientation: bit 0 swaps the axes, bit 1 inverts them.
const TURNS: [usize; 4] = [1, 0, 0, 3];
/// For each face, the directions of its normal, its u and its v.
const FACES: [[DVec3; 3]; 6] = [
    [DVec3::X, DVec3::Y, DVec3::Z],
    [DVec3::Y, DVec3::NEG_X, DVec3::Z],
    [DVec3::Z, DVec3::NEG_X, DVec3::NEG_Y],
    [DVec3::NEG_X, DVec3::NEG_Z, DVec3::NEG_Y],
    [DVec3::NEG_Y, DVec3::NEG_Z, DVec3::X],
    [DVec3::NEG_Z, DVec3::Y, DVec3::X],
];

impl S2Cell {
    /// The cell that `token` names; `None` where it names none.
    pub fn from_token(token: &str, min_height: f64, max_height: f64) -> Option<Self> {
        if !(1..=16).contains(&token.len()) || !token.bytes().all(|b| b.is_ascii_hexdigit()) {
            return None;
        }
        let id = u64::from_str_radix(token, 16).ok()? << (4 * (16 - token.len()));
        let (face, zeros) = ((id >> 61) as u8, id.trailing_zeros());
        if face > 5 || zeros > 2 * MAX_LEVEL || zeros % 2 == 1 {
            return None;
        }
        let level = MAX_LEVEL - zeros / 2;
        let (mut i, mut j, mut orientation) = (0, 0, usize::from(face & 1));
        for step in 0..level {
            let position = (id >> (59 - 2 * step) & 3) as usize;
            let quadrant = QUADRANTS[orientation][position];
            (i, j) = (i << 1 | quadrant >> 1, j << 1 | quadrant & 1);
            orientation ^= TURNS[position];
        }
        Some(Self {
            face,
            level,
            i,
            j,
            min_height,
            max_height,
        })
    }

    /// The cell's id in hexadecimal, without trailing zeros.
    pub fn token(&self) -> String {
        let (mut id, mut orientation) = (u64::from(self.face), usize::from(self.face & 1));
        for bit in (0..self.level).rev() {
            let quadrant = (self.i >> bit & 1) << 1 | self.j >> bit & 1;
            let position = QUADRANTS[orientation]
                .iter()
                .position(|&q| q == quadrant)
                .unwrap_or(0);
            id = id << 2 | position as u64;
            orientation ^= TURNS[position];
        }
        let id = (id << 1 | 1) << (2 * (MAX_LEVEL - self.level));
        format!("{id:016x}").trim_end_matches('0').to_owned()
    }

    /// The cell `levels` down at column `x` and row `y`, as implicit tiling counts them.
    pub fn descendant(&self, levels: u32, x: u32, y: u32) -> Option<Self> {
        let level = self
            .level
            .checked_add(levels)
            .filter(|&level| level <= MAX_LEVEL)?;
        Some(Self {
            level,
            i: self.i << levels | x,
            j: self.j << levels | y,
            ..*self
        })
    }

    /// Face coordinates at fractions `at` of the cell, by S2's quadratic projection.
    fn uv(&self, at: DVec2) -> DVec2 {
        let st =
            (DVec2::new(f64::from(self.i), f64::from(self.j)) + at) / f64::from(1 << self.level);
        st.map(|s| {
            if s >= 0.5 {
                4.0 * s * s - 1.0
            } else {
                1.0 - 4.0 * (1.0 - s) * (1.0 - s)
            }
        }) / 3.0
    }

    /// The ECEF point at fractions `at` of the two sides and the height.
    pub fn point(&self, at: DVec3) -> DVec3 {
        let ([normal, u, v], uv) = (FACES[usize::from(self.face)], self.uv(at.truncate()));
        let height = self.min_height + at.z * (self.max_height - self.min_height);
        along_normal((normal + u * uv.x + v * uv.y).normalize(), height)
    }

    /// Metres by which `at` lies outside; zero or less inside.
    pub fn excess(&self, at: Geodetic) -> f64 {
        let [normal, u, v] = FACES[usize::from(self.face)];
        let (low, high, up) = (self.uv(DVec2::ZERO), self.uv(DVec2::ONE), at.up());
        // Each side is a great circle; these are the outward normals of their planes.
        [
            normal * low.x - u,
            u - normal * high.x,
            normal * low.y - v,
            v - normal * high.y,
        ]
        .map(|side| side.normalize().dot(up) * SEMI_MAJOR)
        .into_iter()
        .fold(
            (self.min_height - at.height).max(at.height - self.max_height),
            f64::max,
        )
    }

    /// An ECEF box around the cell, with its sides along the cell's.
    pub fn bounding_box(&self) -> OrientedBox {
        const STEPS: u32 = 8;
        let at = |x: f64, y: f64| self.point(DVec3::new(x, y, 0.0));
        let up = Geodetic::from_ecef(at(0.5, 0.5)).up();
        let along = (at(1.0, 0.5) - at(0.0, 0.5))
            .reject_from(up)
            .normalize_or(up.any_orthonormal_vector());
        let axes = glam::DMat3::from_cols(along, up.cross(along), up);
        let step = |n: u32| f64::from(n % (STEPS + 1)) / f64::from(STEPS);
        let grid = (0..(STEPS + 1).pow(2)).flat_map(|n| {
            [0.0, 1.0].map(|z| self.point(DVec3::new(step(n), step(n / (STEPS + 1)), z)))
        });
        // Between samples the surface bulges by at most the sagitta of a grid diagonal.
        let diagonal = 2.5 / f64::from(STEPS) / f64::from(1 << self.level);
        let bulge = (SEMI_MAJOR + self.max_height.max(0.0)) * diagonal * diagonal / 8.0;
        OrientedBox::fit(axes, grid)
            .unwrap_or(OrientedBox::from_min_max(up, up))
            .grown(bulge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(token: &str) -> S2Cell {
        S2Cell::from_token(token, 0.0, 100.0).unwrap()
    }

    #[test]
    fn a_well_known_cell_lies_over_manhattan() {
        let times_square = Geodetic::from_degrees(-73.9855, 40.758, 50.0);
        assert!(cell("89c25").excess(times_square) < 0.0);
        assert!(cell("89c25").bounding_box().excess_fn()(times_square.to_ecef()) < 0.0);
        assert!(cell("89c27").excess(times_square) > 0.0);
        assert_eq!(cell("89c25").token(), "89c25");
    }

    #[test]
    fn children_follow_the_hilbert_curve() {
        let children = |token| {
            [(0, 0), (0, 1), (1, 1), (1, 0)]
                .map(|(x, y)| cell(token).descendant(1, x, y).unwrap().token())
        };
        assert_eq!(children("1"), ["04", "0c", "14", "1c"]);
        assert_eq!(children("3"), ["24", "3c", "34", "2c"]);
    }

    #[test]
    fn malformed_tokens_name_no_cell() {
        for token in ["", "X", "0", "2", "d", "+1", "11111111111111111"] {
            assert_eq!(S2Cell::from_token(token, 0.0, 0.0), None, "{token}");
        }
    }
}
