//! The way from one camera to another: straight, or up and over.

use glam::{DVec2, FloatExt};
use tegel_geo::{Geodetic, ellipsoid::SEMI_MAJOR};

use super::rig::{Rig, to_map, wrapped};
use super::{Camera, zoom::straightened};

/// How readily a flight climbs; van Wijk and Nuij found this to please most.
const RHO: f64 = 1.42;
/// The width of ground in view, for each metre of height.
const WIDTH: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    from: Camera,
    pub to: Camera,
    is_flat: bool,
    /// Whether it climbs so as to see where it is going.
    climbs: bool,
}

impl Path {
    pub fn new(rig: &Rig, to: Camera, climbs: bool) -> Self {
        Self {
            from: rig.camera,
            to,
            is_flat: rig.is_flat,
            climbs,
        }
    }

    /// The heights of both ends, the level that they are counted from, and the metres between them.
    fn ends(&self) -> ([f64; 2], f64, f64) {
        let [from, to] = [self.from, self.to].map(|camera| Geodetic::from_ecef(camera.position));
        let (heights, distance) = if self.is_flat {
            let [from, to] = [self.from, self.to].map(|camera| to_map(camera.position));
            ([from.z, to.z], from.truncate().distance(to.truncate()))
        } else {
            let (a, b) = (from.up(), to.up());
            (
                [from.height, to.height],
                a.cross(b).length().atan2(a.dot(b)) * SEMI_MAJOR,
            )
        };
        (
            heights,
            (heights[0].min(heights[1]) - 1.0).min(0.0),
            distance,
        )
    }

    /// At `t` from 0 to 1: the share of the distance, and the height. Then the whole path's length,
    /// in widths of the picture that pass by.
    ///
    /// A climbing path is that of "Smooth and efficient zooming and panning" (van Wijk and Nuij):
    /// a hyperbolic geodesic, along which the picture changes at an even pace.
    fn profile(&self, t: f64) -> (f64, f64, f64) {
        let (heights, base, distance) = self.ends();
        let [from, to] = heights.map(|height| (height - base) * WIDTH);
        if !self.climbs || distance < 1e-3 * from.max(to) {
            let (zoom, width) = ((to / from).ln(), from * (to / from).powf(t));
            // Moving in step with the height, the eye keeps to a straight line.
            let share = if zoom.abs() < 1e-6 {
                t
            } else {
                (width - from) / (to - from)
            };
            return (share, base + width / WIDTH, zoom.abs() / RHO);
        }
        let (reach, growth) = (RHO * RHO * distance, to * to - from * from);
        let start = -((growth + reach * reach) / (2.0 * from * reach)).asinh();
        let end = -((growth - reach * reach) / (2.0 * to * reach)).asinh();
        let now = start.lerp(end, t);
        let share = from / reach * (now - start).sinh() / now.cosh();
        (
            share,
            base + from * start.cosh() / now.cosh() / WIDTH,
            (end - start) / RHO,
        )
    }

    /// How long it takes, in milliseconds.
    pub fn duration(&self) -> f64 {
        match (self.climbs, self.from.on_earth && self.to.on_earth) {
            (false, _) => 350.0,
            (true, false) => 700.0,
            (true, true) => (500.0 + 130.0 * self.profile(0.0).2).min(2400.0),
        }
    }

    /// The camera at `t`, from 0 to 1.
    pub fn at(&self, t: f64) -> Camera {
        let Self { from, to, .. } = *self;
        let turned = Camera {
            position: from.position.lerp(to.position, t),
            heading: from.heading + t * wrapped(to.heading - from.heading),
            pitch: from.pitch.lerp(to.pitch, t),
            ..to
        };
        if !(from.on_earth && to.on_earth) {
            return if from.on_earth == to.on_earth {
                turned
            } else {
                to
            };
        }
        let ((share, height, _), (heights, ..)) = (self.profile(t), self.ends());
        let turned = Camera {
            pitch: straightened(turned.pitch, heights[0].max(heights[1]), height),
            ..turned
        };
        if self.is_flat {
            let position = to_map(from.position)
                .lerp(to_map(to.position), share)
                .with_z(height);
            return Camera { position, ..turned }.off_map();
        }
        // By longitude and latitude, since a great circle past a pole would spin the picture.
        let [a, b] = [from, to].map(|camera| Geodetic::from_ecef(camera.position));
        let way = DVec2::new(wrapped(b.lon - a.lon), b.lat - a.lat) * share;
        Camera {
            position: Geodetic::new(a.lon + way.x, a.lat + way.y, height).to_ecef(),
            ..turned
        }
    }
}
