//! The globe, the flat map, and every stage between them.
//!
//! Cameras and data are in ECEF whatever the projection. The flat map moves each point onto the
//! plane that touches the Earth under the eye, where the map is true to scale. So the eye stays
//! where it is, and what is right under it hardly moves.

use std::f64::consts::PI;

use glam::{DMat3, DMat4, DVec3, Mat4};

use crate::ellipsoid::{self, SEMI_MAJOR, SEMI_MINOR};
use crate::mercator::{self, MAX_LATITUDE};
use crate::{Geodetic, Projector, Ray, Region, Sphere};

/// Where ECEF points are shown to one eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    /// From 0 for the globe to 1 for flat Web Mercator.
    pub flatness: f64,
    /// Where the flat map touches the ellipsoid.
    pub foot: Geodetic,
    eye: DVec3,
    touch: DVec3,
    axes: DMat3,
    /// The foot on the map.
    origin: DVec3,
    /// Shown metres in one of the map's.
    shrink: f64,
}

/// A region as the flat map shows it: a box along east, north and up at the foot.
pub(crate) struct FlatBox {
    pub centre: DVec3,
    pub axes: DMat3,
    pub half: DVec3,
    /// By how much its middle is magnified.
    pub scale: f64,
}

impl Projection {
    /// The projection for an eye in ECEF.
    pub fn new(eye: DVec3, flatness: f64) -> Self {
        let under = Geodetic::from_ecef(eye);
        let foot = Geodetic::new(under.lon, under.lat.clamp(-MAX_LATITUDE, MAX_LATITUDE), 0.0);
        Self {
            flatness: flatness.clamp(0.0, 1.0),
            foot,
            eye,
            touch: foot.to_ecef(),
            axes: foot.enu_axes(),
            origin: mercator::to_map(foot),
            shrink: mercator::stretch(foot.lat).recip(),
        }
    }

    /// Where the flat map has a point of [`mercator::to_map`]'s world.
    pub fn lay(&self, on_map: DVec3) -> DVec3 {
        self.touch + self.axes * ((on_map - self.origin) * self.shrink)
    }

    fn lift(&self, shown: DVec3) -> DVec3 {
        self.origin + self.axes.transpose() * (shown - self.touch) / self.shrink
    }

    /// Where an ECEF point is shown.
    pub fn place(&self, point: DVec3) -> DVec3 {
        if self.flatness == 0.0 {
            return point;
        }
        let flat = self.lay(mercator::to_map(Geodetic::from_ecef(point)));
        point.lerp(flat, self.flatness)
    }

    /// The inverse of [`Self::place`]. During a change it is that of the nearer projection.
    pub fn unplace(&self, shown: DVec3) -> DVec3 {
        if self.flatness < 0.5 {
            return shown;
        }
        mercator::from_map(self.lift(shown)).to_ecef()
    }

    /// By how much things at a latitude are magnified.
    pub fn scale(&self, lat: f64) -> f64 {
        1.0 + (mercator::stretch(lat) * self.shrink - 1.0) * self.flatness
    }

    /// The ECEF point at which a ray from the eye meets the ground at `height`: none in the sky,
    /// and none beside the flat map.
    pub fn ground(&self, ray: Ray, height: f64) -> Option<DVec3> {
        if self.flatness < 0.5 {
            return Some(ray.at(ellipsoid::intersect(ray, height)?));
        }
        let up = self.axes.z_axis;
        let distance = (height - up.dot(ray.origin - self.touch)) / up.dot(ray.direction);
        let on_map = self.lift(ray.at(distance));
        let is_inside = on_map.truncate().abs().max_element() <= PI * SEMI_MAJOR;
        (distance > 0.0 && is_inside).then(|| {
            let place = mercator::from_map(on_map);
            Geodetic { height, ..place }.to_ecef()
        })
    }

    /// Whether the ground at an ECEF point faces away from the eye, as it does behind the horizon.
    pub fn hides(&self, point: DVec3) -> bool {
        let up = (point / ellipsoid::RADII / ellipsoid::RADII).normalize_or_zero();
        let up = up.lerp(self.axes.z_axis, self.flatness);
        up.dot(self.eye - self.place(point)) < 0.0
    }

    /// A sphere around what is shown of an ECEF sphere.
    pub fn place_sphere(&self, sphere: Sphere) -> Sphere {
        if self.flatness == 0.0 {
            return sphere;
        }
        // An arc is at most π/2 times its chord.
        let arc = sphere.radius * PI / 2.0;
        let poleward = Geodetic::from_ecef(sphere.centre).lat.abs() + arc / SEMI_MINOR;
        Sphere {
            centre: self.place(sphere.centre),
            radius: arc * self.scale(poleward).max(1.0),
        }
    }

    /// One that crosses the antimeridian lies at both ends of the map, and so spans it.
    pub(crate) fn flat_box(&self, region: &Region) -> FlatBox {
        let (west, east) = if region.west <= region.east {
            (region.west, region.east)
        } else {
            (-PI, PI)
        };
        let corner = |lon, lat| mercator::to_map(Geodetic::new(lon, lat, 0.0));
        let most = mercator::stretch(region.south.abs().max(region.north.abs()));
        let least = mercator::stretch(0f64.min(region.north).max(region.south));
        let (low, high) = (region.min_height, region.max_height);
        let min = corner(west, region.south).with_z((low * least).min(low * most));
        let max = corner(east, region.north).with_z((high * least).max(high * most));
        let middle = min.midpoint(max);
        FlatBox {
            centre: self.lay(middle),
            axes: self.axes,
            half: (max - min) * self.shrink / 2.0,
            scale: mercator::stretch(mercator::from_map(middle).lat) * self.shrink,
        }
    }
}

impl Projector for Projection {
    /// Relative to the eye. It is exact at the content's origin, which suits a content that is
    /// small beside the Earth; a large one needs [`Projection::place`] for each vertex.
    fn project(&self, world: &DMat4) -> Mat4 {
        let origin = world.w_axis.truncate();
        let at = Geodetic::from_ecef(origin);
        let scale = mercator::stretch(at.lat) * self.shrink;
        let flat = self.axes * at.enu_axes().transpose() * scale;
        let turn = DMat3::IDENTITY * (1.0 - self.flatness) + flat * self.flatness;
        DMat4::from_mat3_translation(
            turn * DMat3::from_mat4(*world),
            self.place(origin) - self.eye,
        )
        .as_mat4()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{BoundingVolume, OrientedBox, PlaneMask, View, Viewpoint, WorldVolume};

    fn over(lon: f64, lat: f64, height: f64) -> View {
        let eye = Geodetic::from_degrees(lon, lat, height);
        View {
            position: eye.to_ecef(),
            direction: -eye.up(),
            up: eye.enu_axes().y_axis,
            fov_y_degrees: 90.0,
            width: 1000,
            height: 1000,
        }
    }

    #[test]
    fn the_flat_map_is_mercator_at_the_scale_of_the_eyes_parallel() {
        // From half the equator's length up, a right angle holds exactly the whole map.
        let view = over(0.0, 0.0, PI * SEMI_MAJOR);
        let flat = Projection::new(view.position, 1.0);
        // Tile 2/3/1 begins at 90° east and 66.51326° north.
        let point = Geodetic::from_degrees(90.0, 66.513_260_443, 0.0).to_ecef();
        let pixel = view.project(flat.place(point)).unwrap();
        assert!(pixel.distance([750.0, 250.0].into()) < 1e-6, "{pixel}");
        assert!(flat.unplace(flat.place(point)).distance(point) < 1e-6);
        assert!(flat.ground(view.ray(pixel), 0.0).unwrap().distance(point) < 1e-5);
        assert_eq!(flat.ground(view.ray([-5.0, 500.0].into()), 0.0), None);
        let far_side = Geodetic::from_degrees(170.0, 0.0, 0.0).to_ecef();
        assert!(!flat.hides(far_side) && Projection::new(view.position, 0.0).hides(far_side));
    }

    #[test]
    fn the_projector_stands_a_model_upright_at_the_maps_scale() {
        let view = over(0.0, 0.0, 1e7);
        let flat = Projection::new(view.position, 1.0);
        let placed = flat.project(&Geodetic::from_degrees(120.0, 60.0, 0.0).enu_frame());
        // Up at the foot is x. At 60° the map is twice life size, less the ellipsoid's quarter percent.
        assert!(placed.z_axis.distance(glam::Vec4::X * 1.995) < 1e-3);
    }

    #[test]
    fn volumes_are_culled_and_measured_where_the_flat_map_has_them() {
        let region = Region::from_degrees([150.0, -1.0, 152.0, 1.0], 0.0, 0.0);
        let shape = OrientedBox::from_min_max(DVec3::splat(-1e3), DVec3::splat(1e3))
            .transformed(&region.centre().enu_frame());
        for volume in [BoundingVolume::Region(region), BoundingVolume::Box(shape)] {
            let volume = WorldVolume::new(&volume);
            let eye = |height| Viewpoint::with_flatness(&over(0.0, 0.0, height), 1.0);
            assert!(volume.cull(&eye(1.8e7), PlaneMask::ALL).is_some());
            assert!(volume.cull(&eye(1.6e7), PlaneMask::ALL).is_none());
            let expected = (151f64.to_radians() * SEMI_MAJOR).hypot(1.8e7);
            assert!((volume.distance(&eye(1.8e7)).0 / expected - 1.0).abs() < 0.005);
        }
    }

    #[test]
    fn a_tile_at_the_top_of_the_map_stays_in_view_over_the_pole() {
        let top = Region::from_array([0.0, 1.48, 0.1, MAX_LATITUDE, 0.0, 0.0]);
        let volume = WorldVolume::new(&BoundingVolume::Region(top));
        let eye = Viewpoint::new(&over(0.0, 90.0, 1e3));
        assert!(volume.cull(&eye, PlaneMask::ALL).is_some());
        assert!(volume.distance(&eye).0 > 5e5);
    }
}
