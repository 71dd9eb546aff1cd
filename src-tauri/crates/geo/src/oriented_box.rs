//! A box with any orientation.

use glam::{DMat3, DMat4, DVec3};

/// The `box` of 3D Tiles: a centre and three half-axes, which may be skewed or zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrientedBox {
    /// The middle.
    pub centre: DVec3,
    /// From the centre to the middle of three faces.
    pub half_axes: [DVec3; 3],
}

impl OrientedBox {
    /// From the twelve numbers of a tileset.
    pub fn from_array(values: [f64; 12]) -> Self {
        let vector = |i: usize| DVec3::from_slice(&values[3 * i..]);
        Self {
            centre: vector(0),
            half_axes: [1, 2, 3].map(vector),
        }
    }

    /// The twelve numbers of a tileset.
    pub fn to_array(&self) -> [f64; 12] {
        let [x, y, z] = self.half_axes;
        std::array::from_fn(|i| [self.centre, x, y, z][i / 3][i % 3])
    }

    /// The axis-aligned box between two corners.
    pub fn from_min_max(min: DVec3, max: DVec3) -> Self {
        Self::from_extents(DMat3::IDENTITY, min, max)
    }

    /// The box that spans `min` to `max` along the orthonormal `axes`.
    pub fn from_extents(axes: DMat3, min: DVec3, max: DVec3) -> Self {
        let half = (max - min) / 2.0;
        Self {
            centre: axes * (min + half),
            half_axes: [0, 1, 2].map(|i| axes.col(i) * half[i]),
        }
    }

    /// The smallest box along the orthonormal `axes` that holds `points`; `None` without points.
    pub fn fit(axes: DMat3, points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        let to_local = axes.transpose();
        let (min, max) = points
            .into_iter()
            .map(|point| to_local * point)
            .map(|point| (point, point))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        Some(Self::from_extents(axes, min, max))
    }

    /// The smallest box along the orthonormal `axes` around a shape, given its support function.
    pub fn around(axes: DMat3, support: impl Fn(DVec3) -> f64) -> Self {
        let reach = |sign: f64| DVec3::from([0, 1, 2].map(|i| sign * support(sign * axes.col(i))));
        Self::from_extents(axes, reach(-1.0), reach(1.0))
    }

    /// This box under an affine transform.
    pub fn transformed(&self, transform: &DMat4) -> Self {
        Self {
            centre: transform.transform_point3(self.centre),
            half_axes: self.half_axes.map(|axis| transform.transform_vector3(axis)),
        }
    }

    /// This box with `margin` metres added on every side.
    pub fn grown(&self, margin: f64) -> Self {
        let directions = self.directions();
        let half_axes = [0, 1, 2].map(|i| self.half_axes[i] + directions[i] * margin);
        Self { half_axes, ..*self }
    }

    /// The point at box coordinates `at`, each from -1 to 1.
    pub fn point(&self, at: DVec3) -> DVec3 {
        let [x, y, z] = self.half_axes;
        self.centre + x * at.x + y * at.y + z * at.z
    }

    /// The corners; bits 0, 1 and 2 of the index choose the positive side of each axis.
    pub fn corners(&self) -> [DVec3; 8] {
        let side = |i: usize, bit: usize| if i >> bit & 1 == 1 { 1.0 } else { -1.0 };
        std::array::from_fn(|i| self.point(DVec3::new(side(i, 0), side(i, 1), side(i, 2))))
    }

    /// The distance from the centre to the farthest corner.
    pub fn radius(&self) -> f64 {
        let [x, y, z] = self.half_axes;
        [x + y + z, x + y - z, x - y + z, x - y - z]
            .map(DVec3::length)
            .into_iter()
            .fold(0.0, f64::max)
    }

    /// Half the box's extent along the unit vector `direction`.
    #[inline]
    pub fn reach(&self, direction: DVec3) -> f64 {
        let [x, y, z] = self.half_axes;
        x.dot(direction).abs() + y.dot(direction).abs() + z.dot(direction).abs()
    }

    /// Unit vectors along the axes. A flat box gets perpendicular ones for the axes it lacks.
    pub fn directions(&self) -> [DVec3; 3] {
        let mut known = self.half_axes.map(DVec3::try_normalize);
        for i in 0..3 {
            known[i] = known[i].or(Some(match (known[(i + 1) % 3], known[(i + 2) % 3]) {
                (Some(a), Some(b)) => a.cross(b).normalize_or(a.any_orthonormal_vector()),
                (Some(a), None) | (None, Some(a)) => a.any_orthonormal_vector(),
                (None, None) => DVec3::X,
            }));
        }
        known.map(Option::unwrap_or_default)
    }

    /// Unit normals of the three pairs of faces. They differ from the axes where the box is skewed.
    pub(crate) fn face_normals(&self) -> [DVec3; 3] {
        let d = self.directions();
        [0, 1, 2].map(|i| d[(i + 1) % 3].cross(d[(i + 2) % 3]).normalize_or(d[i]))
    }

    /// A function giving the metres by which a point lies outside; zero or less inside.
    pub fn excess_fn(&self) -> impl Fn(DVec3) -> f64 + Send + Sync + use<> {
        let centre = self.centre;
        let slabs = self
            .face_normals()
            .map(|normal| (normal, self.reach(normal)));
        move |point| {
            let [a, b, c] = slabs.map(|(normal, half)| normal.dot(point - centre).abs() - half);
            a.max(b).max(c)
        }
    }
}
