//! A bounding volume in world space, prepared for the two questions of every traversal:
//! is it in view, and how far away is it?

use glam::DVec3;

mod flat;

use crate::{BoundingVolume, Geodetic, Metres, OrientedBox, PlaneMask, Region, Viewpoint};

/// See the module's description. Build one for each tile, once.
#[derive(Clone, Debug)]
pub struct WorldVolume {
    centre: DVec3,
    radius: f64,
    /// The box around the volume, as unit axes and half-lengths.
    axes: [DVec3; 3],
    half: DVec3,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Box,
    Sphere,
    Region(Box<RegionSides>),
}

/// A region, and the planes (outward normal, offset) beside it: west, east, south, north.
#[derive(Clone, Debug)]
struct RegionSides {
    region: Region,
    planes: [(DVec3, f64); 4],
}

impl WorldVolume {
    /// Prepares a volume to which the tile's transform has been applied.
    pub fn new(volume: &BoundingVolume) -> Self {
        let shape = flat::with_polar_caps(volume).bounding_box();
        let (kind, radius) = match volume {
            BoundingVolume::Sphere(sphere) => (Kind::Sphere, sphere.radius),
            BoundingVolume::Region(region) => (
                Kind::Region(Box::new(RegionSides::new(region))),
                shape.radius(),
            ),
            BoundingVolume::Box(_) | BoundingVolume::S2(_) => (Kind::Box, shape.radius()),
        };
        let half = DVec3::from(shape.half_axes.map(DVec3::length));
        Self {
            centre: shape.centre,
            radius,
            axes: shape.directions(),
            half,
            kind,
        }
    }

    /// The middle of the sphere around the volume.
    #[inline]
    pub fn centre(&self) -> DVec3 {
        self.centre
    }

    /// The radius of the sphere around the volume.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The box around the volume.
    pub fn bounding_box(&self) -> OrientedBox {
        OrientedBox {
            centre: self.centre,
            half_axes: [0, 1, 2].map(|i| self.axes[i] * self.half[i]),
        }
    }

    /// `vector` along the box's axes, without signs.
    #[inline]
    fn spread(&self, vector: DVec3) -> DVec3 {
        let [x, y, z] = self.axes;
        DVec3::new(x.dot(vector), y.dot(vector), z.dot(vector)).abs()
    }

    /// Tests the planes in `mask`: `None` outside the frustum, else the planes that cut the volume.
    #[inline]
    pub fn cull(&self, eye: &Viewpoint, mask: PlaneMask) -> Option<PlaneMask> {
        if let Some(projection) = &eye.flat {
            return self.cull_flat(eye, projection, mask);
        }
        let offset = self.centre - eye.position;
        let mut cutting = 0;
        for (i, &normal) in eye.planes.iter().enumerate() {
            let inside_by = normal.dot(offset);
            if mask.0 & 1 << i == 0 || inside_by >= self.radius {
                continue;
            }
            let reach = match self.kind {
                Kind::Sphere => self.radius,
                _ => self.spread(normal).dot(self.half),
            };
            if inside_by < -reach {
                return None;
            }
            cutting |= u8::from(inside_by < reach) << i;
        }
        Some(PlaneMask(cutting))
    }

    /// From the eye to the nearest point of the volume; zero inside.
    #[inline]
    pub fn distance(&self, eye: &Viewpoint) -> Metres {
        match &eye.flat {
            Some(projection) => self.distance_flat(eye, projection),
            None => self.distance_on_globe(eye),
        }
    }

    #[inline]
    fn distance_on_globe(&self, eye: &Viewpoint) -> Metres {
        let offset = eye.position - self.centre;
        let to_box = || {
            (self.spread(offset) - self.half)
                .max(DVec3::ZERO)
                .length_squared()
        };
        Metres(match &self.kind {
            Kind::Sphere => (offset.length_squared().sqrt() - self.radius).max(0.0),
            Kind::Box => to_box().sqrt(),
            Kind::Region(sides) => sides.distance_squared(eye).max(to_box()).sqrt(),
        })
    }
}

impl RegionSides {
    fn new(region: &Region) -> Self {
        let meridian =
            |lon: f64, sign: f64| (Geodetic::new(lon, 0.0, 0.0).enu_axes().x_axis * sign, 0.0);
        // A parallel bends towards its pole, so its outermost point is an end or the middle.
        let parallel = |lat: f64, sign: f64| {
            let middle = Geodetic::new(region.centre().lon, lat, 0.0);
            let normal = middle.enu_axes().y_axis * sign;
            let end = Geodetic {
                lon: region.west,
                ..middle
            };
            (
                normal,
                normal.dot(middle.to_ecef()).max(normal.dot(end.to_ecef())),
            )
        };
        let planes = [
            meridian(region.west, -1.0),
            meridian(region.east, 1.0),
            parallel(region.south, -1.0),
            parallel(region.north, 1.0),
        ];
        Self {
            region: *region,
            planes,
        }
    }

    /// The box around a large region reaches far above its edges; sides and heights bound it better.
    fn distance_squared(&self, eye: &Viewpoint) -> f64 {
        let Self { region, planes } = self;
        let height = eye.geodetic.height;
        let vertical = (height - region.max_height)
            .max(region.min_height - height)
            .max(0.0);
        if region.covers(eye.geodetic) {
            return vertical * vertical;
        }
        let [west, east, south, north] =
            planes.map(|(n, offset)| (n.dot(eye.position) - offset).max(0.0));
        let sideways = if region.width() > std::f64::consts::PI {
            west.min(east)
        } else {
            west.max(east)
        };
        DVec3::new(sideways, south.max(north), vertical).length_squared()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Sphere, View};

    fn eye(position: DVec3) -> Viewpoint {
        let (direction, up) = (DVec3::NEG_Z, DVec3::Y);
        Viewpoint::new(&View {
            position,
            direction,
            up,
            fov_y_degrees: 90.0,
            width: 100,
            height: 100,
        })
    }

    fn cube(centre: DVec3) -> WorldVolume {
        WorldVolume::new(&BoundingVolume::Box(OrientedBox::from_min_max(
            centre - 1.0,
            centre + 1.0,
        )))
    }

    #[test]
    fn culls_what_lies_outside_the_frustum() {
        let cull = |x, z| cube(DVec3::new(x, 0.0, z)).cull(&eye(DVec3::ZERO), PlaneMask::ALL);
        assert_eq!(cull(0.0, -10.0), Some(PlaneMask::INSIDE));
        assert_eq!(cull(11.9, -10.0), Some(PlaneMask(0b10)));
        assert_eq!(cull(12.1, -10.0), None);
        assert_eq!(cull(0.0, 1.5), None);
    }

    #[test]
    fn distance_is_to_the_nearest_point() {
        assert_eq!(
            cube(DVec3::ZERO).distance(&eye(DVec3::new(4.0, 5.0, 0.5))),
            Metres(5.0)
        );
        assert_eq!(cube(DVec3::ZERO).distance(&eye(DVec3::ZERO)), Metres(0.0));
        let ball = WorldVolume::new(&BoundingVolume::Sphere(Sphere {
            centre: DVec3::ZERO,
            radius: 2.0,
        }));
        assert_eq!(ball.distance(&eye(DVec3::X * 5.0)), Metres(3.0));
    }

    #[test]
    fn distance_to_a_large_region_follows_the_curved_ground() {
        let region = Region::from_degrees([0.0, 0.0, 40.0, 40.0], 0.0, 100.0);
        let above_a_corner = eye(Geodetic::from_degrees(1.0, 1.0, 600.0).to_ecef());
        let distance = WorldVolume::new(&BoundingVolume::Region(region)).distance(&above_a_corner);
        assert!((distance.0 - 500.0).abs() < 1e-3);
    }
}
