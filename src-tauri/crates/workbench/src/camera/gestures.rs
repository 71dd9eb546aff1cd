//! Pan and orbit. Each keeps the grabbed point where the pointer is.

use std::f64::consts::FRAC_PI_2;

use glam::{DMat3, DVec2, DVec3};
use tegel_geo::{Geodetic, Ray, ellipsoid::RADII};

use super::Camera;
use super::rig::{Rig, to_map};

/// Orbiting the Earth stops just short of looking level, so that the eye stays above ground.
const HIGHEST_PITCH_ON_EARTH: f64 = -0.02;
/// From so many metres above what it handles, the camera treats the Earth as a ball.
const FAR: f64 = 2e4;
/// North stays where it is while that turns the picture by at most this many radians for each one
/// that the ground moves: up to latitude 71.6°. Nearer a pole, the globe rolls like a ball instead.
const MOST_SPIN: f64 = 3.0;
/// The most metres of a sweep that are taken as straight.
const STRIDE: f64 = 2e4;

/// The least turn that takes one unit vector to another, and its angle.
fn arc(from: DVec3, to: DVec3) -> (DMat3, f64) {
    let axis = from.cross(to);
    let angle = axis.length().atan2(from.dot(to));
    (DMat3::from_axis_angle(axis.normalize_or(to), angle), angle)
}

impl Rig {
    /// Whether the Earth is a ball to an eye that handles something at `height`.
    pub fn is_far(&self, height: f64) -> bool {
        let camera = &self.camera;
        camera.on_earth && !self.is_flat && camera.height_of(camera.position) - height > FAR
    }

    /// The ray through a pixel, or the nearest one that meets the globe at `height`.
    pub(super) fn ray_to_globe(&self, pixel: DVec2, height: f64) -> Ray {
        // In these units the globe is the unit ball.
        let (ray, radii) = (self.view().ray(pixel), RADII + height);
        let (down, distance) = (-ray.origin / radii).normalize_and_length();
        let (direction, sine) = ((ray.direction / radii).normalize(), 0.9995 / distance);
        let cosine = (1.0 - sine * sine).max(0.0).sqrt();
        if direction.dot(down) >= cosine {
            return ray;
        }
        let aside = direction.reject_from_normalized(down).normalize_or_zero();
        Ray {
            direction: ((down * cosine + aside * sine) * radii).normalize(),
            ..ray
        }
    }

    /// The point of the globe at a pixel, or else the nearest on its limb.
    pub fn nearest_ground(&self, pixel: DVec2, height: f64) -> Option<DVec3> {
        self.camera
            .ground_point(self.ray_to_globe(pixel, height), height)
    }

    /// Moves the eye so that `grabbed` is at `pixel`, or as near as the globe reaches. The eye keeps
    /// its height, and so the planet its size.
    pub fn panned(&self, grabbed: DVec3, pixel: DVec2) -> Camera {
        if let Some(map) = self.on_map() {
            return map.panned(to_map(grabbed), pixel).off_map();
        }
        let (camera, to_grabbed) = (self.camera, grabbed - self.camera.position);
        let (range, height) = (to_grabbed.length(), camera.height_of(grabbed));
        let is_far = self.is_far(height);
        let ray = if is_far {
            self.ray_to_globe(pixel, height)
        } else {
            self.view().ray(pixel)
        };
        // Near the horizon, following the ground would fling the camera; slide in the picture's plane.
        if !is_far && camera.local_axes(grabbed).z_axis.dot(to_grabbed) > -0.03 * range {
            let forward = camera.axes().y_axis;
            let under = ray.at(to_grabbed.dot(forward) / ray.direction.dot(forward));
            return camera.placed(camera.position + grabbed - under, camera.axes());
        }
        let under = camera.ground_point(ray, height);
        let Some(under) = under.filter(|point| point.distance(camera.position) < 30.0 * range)
        else {
            return camera;
        };
        let bearing = camera.bearing(ray);
        if !camera.on_earth {
            return camera.aimed(grabbed, bearing).unwrap_or(camera);
        }
        // Carry the local frame from one point to the other, and the camera with it.
        let (turn, angle) = arc(
            camera.local_axes(under).z_axis,
            camera.local_axes(grabbed).z_axis,
        );
        let rolled = camera.placed(
            grabbed + turn * (camera.position - under),
            turn * camera.axes(),
        );
        let is_calm =
            |moved: &Camera| arc(moved.axes().x_axis, rolled.axes().x_axis).1 <= MOST_SPIN * angle;
        let upright = camera.aimed(grabbed, bearing).filter(is_calm);
        upright.unwrap_or_else(|| {
            // The ellipsoid is no ball, so rolling changes the height a little: put that right.
            let altitude = camera.height_of(camera.position);
            (0..4).fold(rolled, |rolled, _| {
                let under = rolled.ground_point(rolled.ray_along(bearing), height);
                let (turn, _) = arc(under.unwrap_or(grabbed).normalize(), grabbed.normalize());
                rolled
                    .placed(turn * rolled.position, turn * rolled.axes())
                    .at_height(altitude)
            })
        })
    }

    /// The metres that the eye moves to the right and ahead for each pixel that `point` is dragged.
    /// From afar it is the middle of the picture that counts, as the limb is foreshortened.
    pub fn pace(&self, point: DVec3) -> DVec2 {
        if let Some(map) = self.on_map() {
            return map.pace(to_map(point));
        }
        let (camera, view) = (&self.camera, self.view());
        let height = camera.height_of(point).min(9000.0);
        let middle = self
            .is_far(height)
            .then(|| self.nearest_ground(view.size() / 2.0, height));
        let point = middle.flatten().unwrap_or(point);
        let (toward, range) = (point - camera.position).normalize_and_length();
        let steepness = -toward.dot(camera.local_axes(point).z_axis);
        DVec2::new(1.0, 1.0 / steepness.max(0.25)) * range / view.pixel_factor()
    }

    /// Moves the eye as if the ground were dragged by `pixels`, at a [`Self::pace`].
    pub fn swept(&self, pixels: DVec2, pace: DVec2) -> Camera {
        if let Some(map) = self.on_map() {
            return map.swept(pixels, pace).off_map();
        }
        let (mut camera, way) = (self.camera, DVec2::new(-pixels.x, pixels.y) * pace);
        let local = |heading: f64, way: DVec2| DVec2::from_angle(-heading).rotate(way).extend(0.0);
        if !camera.on_earth {
            camera.position += local(camera.heading, way);
            return camera;
        }
        let strides = (way.length() / STRIDE).ceil().min(2000.0);
        for _ in 0..strides as usize {
            let eye = Geodetic::from_ecef(camera.position);
            let foot = Geodetic { height: 0.0, ..eye }.to_ecef();
            let reached =
                Geodetic::from_ecef(foot + eye.enu_axes() * local(camera.heading, way / strides));
            let position = Geodetic {
                height: eye.height,
                ..reached
            }
            .to_ecef();
            camera = if eye.lat.tan().abs() <= MOST_SPIN {
                Camera { position, ..camera }
            } else {
                camera.placed(position, arc(eye.up(), reached.up()).0 * camera.axes())
            };
        }
        camera
    }

    /// Turns around `pivot` by `heading` and tilts by `pitch`, in radians.
    pub fn orbited(&self, pivot: DVec3, heading: f64, pitch: f64) -> Camera {
        match self.on_map() {
            Some(map) => map
                .camera
                .orbited(to_map(pivot), [heading, pitch], true)
                .off_map(),
            None => self
                .camera
                .orbited(pivot, [heading, pitch], self.camera.on_earth),
        }
    }
}

impl Camera {
    fn orbited(&self, pivot: DVec3, [heading, pitch]: [f64; 2], stays_above: bool) -> Self {
        let (axes, up) = (self.axes(), self.local_axes(pivot).z_axis);
        let highest = if stays_above {
            HIGHEST_PITCH_ON_EARTH
        } else {
            FRAC_PI_2
        };
        let at_pivot = axes.y_axis.dot(up).clamp(-1.0, 1.0).asin();
        let pitch = pitch
            .min((highest - at_pivot).max(0.0))
            .max(-FRAC_PI_2 - self.pitch);
        let turned = |pitch| {
            let turn =
                DMat3::from_axis_angle(up, -heading) * DMat3::from_axis_angle(axes.x_axis, pitch);
            self.placed(pivot + turn * (self.position - pivot), turn * axes)
        };
        let tilted = turned(pitch);
        let floor = self
            .height_of(pivot)
            .min(self.height_of(self.position))
            .min(0.0);
        if stays_above && self.height_of(tilted.position) < floor {
            turned(0.0)
        } else {
            tilted
        }
    }
}
