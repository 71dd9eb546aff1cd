//! A camera with its picture, over the globe or the flat map: from places to pixels, and back.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, Ray, View, ellipsoid, mercator};

use super::Camera;

/// A point is at a pixel if it is within so many of it.
const EXACT: f64 = 0.01;
/// The ellipsoid is so nearly a sphere that each round of solving on one gains two digits.
const ROUNDS: usize = 12;

/// What a gesture works on. Points are ECEF on the Earth, whatever the projection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rig {
    pub camera: Camera,
    pub size: [u32; 2],
    /// Whether the Earth is shown as the flat map.
    pub is_flat: bool,
}

/// An ECEF point in the flat map's world.
pub(super) fn to_map(point: DVec3) -> DVec3 {
    mercator::to_map(Geodetic::from_ecef(point))
}

/// The same angle, from -π to π.
pub(super) fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

impl Camera {
    /// The camera on the Earth for one in the flat map's world. One beside the map goes to its edge.
    pub(super) fn off_map(self) -> Self {
        Self {
            on_earth: true,
            position: mercator::from_map(self.position).to_ecef(),
            ..self
        }
    }
}

impl Rig {
    pub(super) fn with(&self, camera: Camera) -> Self {
        Self { camera, ..*self }
    }

    pub(super) fn view(&self) -> View {
        self.camera.view(self.size)
    }

    /// On the flat map, the same picture in the map's own world, where the ground is a plane.
    pub(super) fn on_map(&self) -> Option<Self> {
        (self.is_flat && self.camera.on_earth).then(|| {
            self.with(Camera {
                on_earth: false,
                position: to_map(self.camera.position),
                ..self.camera
            })
        })
    }

    /// The pixel of `point`; `None` behind the eye or the horizon.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        if let Some(map) = self.on_map() {
            return map.project(to_map(point));
        }
        let (origin, camera) = (self.camera.position, &self.camera);
        let (direction, range) = (point - origin).normalize_and_length();
        let under_both = camera
            .height_of(point)
            .min(camera.height_of(origin))
            .min(0.0)
            - 1.0;
        let is_hidden = camera.on_earth
            && ellipsoid::intersect(Ray { origin, direction }, under_both)
                .is_some_and(|at| at < range);
        self.view().project(point).filter(|_| !is_hidden)
    }

    /// The point at `height` that a pixel shows; `None` in the sky, and beside the flat map.
    pub fn unproject(&self, pixel: DVec2, height: f64) -> Option<DVec3> {
        let Some(map) = self.on_map() else {
            return self.camera.ground_point(self.view().ray(pixel), height);
        };
        // The map stretches heights by their latitude, which is not known before the point is.
        let (ray, mut point) = (map.view().ray(pixel), map.camera.position);
        for _ in 0..4 {
            let stretch = mercator::stretch(mercator::from_map(point).lat);
            point = map.camera.ground_point(ray, height * stretch)?;
        }
        let is_inside = point.truncate().abs().max_element() <= PI * ellipsoid::SEMI_MAJOR;
        is_inside.then(|| {
            Geodetic {
                height,
                ..mercator::from_map(point)
            }
            .to_ecef()
        })
    }

    /// The camera of the same height, heading and pitch that shows `point` at `pixel`.
    ///
    /// There may be none: the pixel may show the sky, a place near a pole can be only so far to the
    /// side while north stays where it is, and the eye cannot leave the flat map.
    pub fn with_location_at(&self, point: DVec3, pixel: DVec2) -> Option<Camera> {
        let moved = match self.on_map() {
            Some(map) => map.with_location_at(to_map(point), pixel)?.off_map(),
            None => self
                .camera
                .aimed(point, self.camera.bearing(self.view().ray(pixel)))?,
        };
        let shown = self.with(moved).project(point)?;
        (shown.distance(pixel) < EXACT).then_some(moved)
    }
}

impl Camera {
    /// A ray from the eye in terms of right, forward and up.
    pub(super) fn bearing(&self, ray: Ray) -> DVec3 {
        self.axes().transpose() * ray.direction
    }

    pub(super) fn ray_along(&self, bearing: DVec3) -> Ray {
        Ray {
            origin: self.position,
            direction: self.axes() * bearing,
        }
    }

    /// The camera of the same height, heading and pitch that sees `point` along `bearing`.
    ///
    /// Say that the ground along the bearing has the vertical (e, n, u) in the eye's east, north and
    /// up. On a sphere that is so wherever the eye is. From an eye at latitude φ, the sine of that
    /// ground's latitude is n·cos φ + u·sin φ, which gives φ; the longitude follows.
    pub(super) fn aimed(&self, point: DVec3, bearing: DVec3) -> Option<Self> {
        let (height, mut camera) = (self.height_of(point), *self);
        if !self.on_earth {
            camera.position += point - self.ground_point(self.ray_along(bearing), height)?;
            return Some(camera);
        }
        let (target, mut eye) = (
            Geodetic::from_ecef(point),
            Geodetic::from_ecef(self.position),
        );
        for _ in 0..ROUNDS {
            let ray = camera.ray_along(bearing);
            if (point - ray.origin).normalize().distance(ray.direction) < 1e-7 {
                return Some(camera);
            }
            let ground = Geodetic::from_ecef(camera.ground_point(ray, height)?);
            let [east, north, up] = (eye.enu_axes().transpose() * ground.up()).to_array();
            let angle = (target.lat.sin() / north.hypot(up)).clamp(-1.0, 1.0).asin();
            eye.lat = [angle, PI - angle]
                .map(|angle| wrapped(angle - north.atan2(up)))
                .into_iter()
                .filter(|lat| lat.abs() < FRAC_PI_2)
                .min_by(|a, b| (a - eye.lat).abs().total_cmp(&(b - eye.lat).abs()))?;
            eye.lon = target.lon - east.atan2(up * eye.lat.cos() - north * eye.lat.sin());
            camera.position = eye.to_ecef();
        }
        None
    }
}
