//! The bounding volumes of 3D Tiles as a tileset states them, and how they nest.

use glam::{DMat4, DVec3};

use crate::{Geodetic, OrientedBox, Region, S2Cell};

/// The `sphere` of 3D Tiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    /// The middle.
    pub centre: DVec3,
    /// Metres.
    pub radius: f64,
}

impl Sphere {
    /// A sphere that holds both.
    pub fn union(&self, other: &Self) -> Self {
        let gap = self.centre.distance(other.centre);
        if gap + other.radius <= self.radius {
            return *self;
        }
        if gap + self.radius <= other.radius {
            return *other;
        }
        let radius = (gap + self.radius + other.radius) / 2.0;
        Self {
            centre: self.centre.lerp(other.centre, (radius - self.radius) / gap),
            radius,
        }
    }
}

/// The largest factor by which `transform` stretches an axis. Radii and errors scale by it.
pub fn max_scale(transform: &DMat4) -> f64 {
    (0..3)
        .map(|i| transform.col(i).truncate().length())
        .fold(0.0, f64::max)
}

/// Any bounding volume. Regions and S2 cells are on the Earth whatever the transform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundingVolume {
    /// `box`.
    Box(OrientedBox),
    /// `sphere`.
    Sphere(Sphere),
    /// `region`.
    Region(Region),
    /// `3DTILES_bounding_volume_S2`.
    S2(S2Cell),
}

impl BoundingVolume {
    /// This volume under a tile's transform.
    pub fn transformed(&self, transform: &DMat4) -> Self {
        match self {
            Self::Box(shape) => Self::Box(shape.transformed(transform)),
            Self::Sphere(sphere) => Self::Sphere(Sphere {
                centre: transform.transform_point3(sphere.centre),
                radius: sphere.radius * max_scale(transform),
            }),
            Self::Region(_) | Self::S2(_) => *self,
        }
    }

    /// A box around the volume.
    pub fn bounding_box(&self) -> OrientedBox {
        match self {
            Self::Box(shape) => *shape,
            Self::Sphere(s) => OrientedBox::from_min_max(s.centre - s.radius, s.centre + s.radius),
            Self::Region(region) => region.bounding_box(),
            Self::S2(cell) => cell.bounding_box(),
        }
    }

    /// A sphere around the volume.
    pub fn bounding_sphere(&self) -> Sphere {
        if let Self::Sphere(sphere) = self {
            return *sphere;
        }
        let shape = self.bounding_box();
        Sphere {
            centre: shape.centre,
            radius: shape.radius(),
        }
    }

    /// The area on Earth that a world-space volume covers; `None` where it has no place there.
    pub fn bounding_region(&self) -> Option<Region> {
        if let Self::Region(region) = self {
            return Some(*region);
        }
        let Sphere { centre, radius } = self.bounding_sphere();
        let mut region = Region::fit(self.samples().map(Geodetic::from_ecef))?;
        let mut reaches_a_pole = false;
        for (lat, edge) in [(-90.0, &mut region.south), (90.0, &mut region.north)] {
            let pole = Geodetic::from_degrees(0.0, lat, 0.0);
            if self.excess(pole.to_ecef()) <= 1e-6 {
                (*edge, reaches_a_pole) = (pole.lat, true);
            }
        }
        if reaches_a_pole {
            (region.west, region.east) = (-std::f64::consts::PI, std::f64::consts::PI);
        }
        (crate::ellipsoid::is_on_earth(centre) || radius > 1e6).then_some(region)
    }

    /// Metres by which `point` lies outside; zero or less inside.
    ///
    /// For many points, use [`OrientedBox::excess_fn`] or [`Region::excess`] directly.
    pub fn excess(&self, point: DVec3) -> f64 {
        match self {
            Self::Box(shape) => shape.excess_fn()(point),
            Self::Sphere(sphere) => point.distance(sphere.centre) - sphere.radius,
            Self::Region(region) => region.excess(Geodetic::from_ecef(point)),
            Self::S2(cell) => cell.excess(Geodetic::from_ecef(point)),
        }
    }

    /// Metres by which `inner` sticks out of this volume; zero or less where it nests.
    ///
    /// Exact for like kinds, for spheres inside anything and for regions inside boxes; other pairs
    /// are compared on a lattice that includes the corners.
    pub fn overhang(&self, inner: &Self) -> f64 {
        let worst =
            |excesses: &mut dyn Iterator<Item = f64>| excesses.fold(f64::NEG_INFINITY, f64::max);
        match (self, inner) {
            (_, Self::Sphere(sphere)) => self.excess(sphere.centre) + sphere.radius,
            (Self::Box(outer), Self::Box(inner)) => {
                worst(&mut inner.corners().map(outer.excess_fn()).into_iter())
            }
            (Self::Box(outer), Self::Region(inner)) => {
                let faces = outer.face_normals().into_iter().flat_map(|n| [n, -n]);
                worst(&mut faces.map(|n| inner.support(n) - n.dot(outer.centre) - outer.reach(n)))
            }
            (Self::Region(outer), Self::Region(inner)) => {
                worst(&mut lattice(2).map(|at| outer.excess(inner.point(at))))
            }
            _ => worst(&mut inner.samples().map(|point| self.excess(point))),
        }
    }

    /// The point at fractions `at` of the volume's three extents.
    fn point(&self, at: DVec3) -> DVec3 {
        match self {
            Self::Box(shape) => shape.point(2.0 * at - 1.0),
            Self::Sphere(s) => s.centre + (2.0 * at - 1.0).normalize_or_zero() * s.radius,
            Self::Region(region) => region.point(at).to_ecef(),
            Self::S2(cell) => cell.point(at),
        }
    }

    fn samples(&self) -> impl Iterator<Item = DVec3> {
        lattice(4).map(|at| self.point(at))
    }

    /// Line segments that draw the volume.
    pub fn outline(&self) -> Vec<[DVec3; 2]> {
        let mut segments = Vec::new();
        let mut curve = |steps: u32, point: &dyn Fn(f64) -> DVec3| {
            let at = |i: u32| point(f64::from(i) / f64::from(steps));
            segments.extend((0..steps).map(|i| [at(i), at(i + 1)]));
        };
        let bends = !matches!(self, Self::Box(_)) && self.bounding_sphere().radius > 2e4;
        for axis in 0..3 {
            let [along, u, v] = [0, 1, 2].map(|i| DVec3::AXES[(axis + i) % 3]);
            if let Self::Sphere(sphere) = self {
                curve(48, &|t| {
                    let (sin, cos) = libm::sincos(t * std::f64::consts::TAU);
                    sphere.centre + (u * cos + v * sin) * sphere.radius
                });
                continue;
            }
            for start in [DVec3::ZERO, u, v, u + v] {
                curve(if bends && axis < 2 { 32 } else { 1 }, &|t| {
                    self.point(start + along * t)
                });
            }
        }
        segments
    }
}

/// The points of the unit cube at multiples of `1 / steps`.
fn lattice(steps: u32) -> impl Iterator<Item = DVec3> {
    let side = steps + 1;
    (0..side.pow(3)).map(move |n| {
        DVec3::from([n % side, n / side % side, n / side / side].map(f64::from)) / f64::from(steps)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cube(min: f64, max: f64) -> BoundingVolume {
        BoundingVolume::Box(OrientedBox::from_min_max(
            DVec3::splat(min),
            DVec3::splat(max),
        ))
    }

    fn region(bounds: [f64; 4], top: f64) -> BoundingVolume {
        BoundingVolume::Region(Region::from_degrees(bounds, 0.0, top))
    }

    #[test]
    fn overhang_is_the_distance_by_which_a_volume_sticks_out() {
        let ball = BoundingVolume::Sphere(Sphere {
            centre: DVec3::ZERO,
            radius: 2.0,
        });
        let pacific = region([170.0, 0.0, -170.0, 10.0], 100.0);
        for (outer, inner, expected) in [
            (cube(0.0, 10.0), cube(5.0, 12.0), 2.0),
            (cube(0.0, 10.0), cube(1.0, 9.0), -1.0),
            (cube(-1.0, 1.0), ball, 1.0),
            (ball, cube(-2.0, 2.0), 12f64.sqrt() - 2.0),
            (pacific, region([175.0, 1.0, -175.0, 9.0], 130.0), 30.0),
            (BoundingVolume::Box(pacific.bounding_box()), pacific, 0.0),
        ] {
            assert!(
                (outer.overhang(&inner) - expected).abs() < 1e-6,
                "{outer:?} {inner:?}"
            );
        }
        assert!(pacific.overhang(&region([-175.0, 1.0, 175.0, 9.0], 50.0)) > 1e6);
    }

    #[test]
    fn a_flat_box_still_has_an_outside() {
        let flat = BoundingVolume::Box(OrientedBox::from_min_max(
            DVec3::ZERO,
            DVec3::new(4.0, 4.0, 0.0),
        ));
        assert_eq!(flat.excess(DVec3::new(1.0, 1.0, 3.0)), 3.0);
    }

    #[test]
    fn a_radius_scales_by_the_largest_factor_and_a_region_not_at_all() {
        let scale = DMat4::from_scale(DVec3::new(1.0, 2.0, 10.0));
        let ball = BoundingVolume::Sphere(Sphere {
            centre: DVec3::ZERO,
            radius: 2.0,
        });
        assert_eq!(ball.transformed(&scale).bounding_sphere().radius, 20.0);
        let area = region([4.0, 52.0, 5.0, 53.0], 10.0);
        assert_eq!(area.transformed(&scale), area);
    }
}
