//! Pan, orbit and zoom. Each keeps the grabbed point where the pointer is.

use std::f64::consts::FRAC_PI_2;

use glam::{DMat3, DVec3};
use tegel_geo::Ray;

use super::Camera;

/// Zooming stops this near to a surface, and this far from it.
const RANGE: [f64; 2] = [0.02, 6e7];
/// Orbiting the Earth stops just short of looking level, so that the eye stays above ground.
const HIGHEST_PITCH_ON_EARTH: f64 = -0.02;

impl Camera {
    /// Moves the eye so that `ray`, which starts there, points at `grabbed`.
    pub fn panned(&self, grabbed: DVec3, ray: Ray) -> Self {
        let to_grabbed = grabbed - self.position;
        let range = to_grabbed.length();
        // Near the horizon, following the ground would fling the camera; slide in the picture's plane.
        if self.local_axes(grabbed).z_axis.dot(to_grabbed) > -0.03 * range {
            let forward = self.axes().y_axis;
            let under = ray.at(to_grabbed.dot(forward) / ray.direction.dot(forward));
            return self.placed(self.position + grabbed - under, self.axes());
        }
        let height = self.height_of(grabbed);
        let Some(under) = self
            .ground_point(ray, height)
            .filter(|p| p.distance(self.position) < 30.0 * range)
        else {
            return *self;
        };
        if !self.on_earth {
            return Self {
                position: self.position + grabbed - under,
                ..*self
            };
        }
        // Carry the local frame from one point to the other, and the camera with it.
        let (from, to) = (
            self.local_axes(under).z_axis,
            self.local_axes(grabbed).z_axis,
        );
        let axis = from.cross(to);
        let turn = DMat3::from_axis_angle(axis.normalize_or(to), axis.length().atan2(from.dot(to)));
        self.placed(grabbed + turn * (self.position - under), turn * self.axes())
    }

    /// Turns around `pivot` by `heading` and tilts by `pitch`, in radians.
    pub fn orbited(&self, pivot: DVec3, heading: f64, pitch: f64) -> Self {
        let (axes, up) = (self.axes(), self.local_axes(pivot).z_axis);
        let highest = if self.on_earth {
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
        if self.on_earth && self.height_of(tilted.position) < floor {
            turned(0.0)
        } else {
            tilted
        }
    }

    /// Multiplies the distance to `target` by `factor`.
    pub fn zoomed(&self, target: DVec3, factor: f64) -> Self {
        let offset = self.position - target;
        let range = (offset.length() * factor).clamp(RANGE[0], RANGE[1]);
        self.placed(target + offset.normalize_or(DVec3::Z) * range, self.axes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::camera::point_at;
    use glam::DVec2;

    const SIZE: [u32; 2] = [800, 600];

    fn each_camera(check: impl Fn(Camera, DVec3)) {
        for (on_earth, range) in [(true, 2.0), (true, 900.0), (true, 3e5), (false, 30.0)] {
            let camera = Camera::looking_at(on_earth, point_at(on_earth, [5.0, 52.0, 0.0]), range);
            check(
                camera,
                camera
                    .ground_point(camera.view(SIZE).ray(DVec2::new(300.0, 400.0)), 0.0)
                    .unwrap(),
            );
        }
    }

    fn assert_at(camera: Camera, point: DVec3, pixel: [f64; 2]) {
        let seen = camera.view(SIZE).project(point).unwrap();
        assert!(seen.distance(pixel.into()) < 2.0, "{seen} from {camera:?}");
    }

    #[test]
    fn the_grabbed_point_follows_the_pointer() {
        each_camera(|camera, point| {
            assert_at(
                camera.panned(point, camera.view(SIZE).ray(DVec2::new(520.0, 310.0))),
                point,
                [520.0, 310.0],
            );
        });
    }

    #[test]
    fn zoom_keeps_the_point_under_the_pointer() {
        each_camera(|camera, point| {
            let zoomed = camera.zoomed(point, 0.9);
            assert_at(zoomed, point, [300.0, 400.0]);
            assert!(
                (zoomed.position.distance(point) / camera.position.distance(point) - 0.9).abs()
                    < 1e-6
            );
        });
    }

    #[test]
    fn orbit_keeps_its_pivot_in_place_and_stops_at_straight_down() {
        each_camera(|camera, point| {
            assert_at(camera.orbited(point, 1.0, 0.05), point, [300.0, 400.0]);
            assert!(camera.orbited(point, 0.0, -3.0).pitch < -1.5);
        });
    }
}
