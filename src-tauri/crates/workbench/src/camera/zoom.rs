//! Zoom to the pointer: exact, but for the places on the globe where that would whirl it about.

use std::f64::consts::FRAC_PI_2;

use glam::{DVec2, DVec3};
use tegel_geo::{Geodetic, ellipsoid::SEMI_MAJOR};

use super::Camera;
use super::rig::{Rig, to_map, wrapped};

/// Zooming stops this near to a surface, and this far from it.
const RANGE: [f64; 2] = [0.02, 6e7];
/// The sines of the angle between the ray and the vertical over which exactness fades at the limb.
const LIMB: [f64; 2] = [0.8, 0.97];
/// The heights over which the limb begins to count: from lower down, it is just the distance.
const ALOFT: [f64; 2] = [1e5, 1e6];
/// The degrees of longitude from the eye over which exactness fades, on the way behind a pole.
const BEHIND: [f64; 2] = [55.0, 90.0];
/// A place's distance from a pole, as a share of that from the eye, over which exactness returns.
const POLAR: [f64; 2] = [0.15, 0.6];
/// The approximation moves the eye this share of what would suit a flat map.
const APPROACH: f64 = 0.5;
/// A larger zoom is taken in steps of this factor.
const STEP: f64 = 1.25;

/// From 0 to 1 as `value` passes through `span`, starting and ending gently.
pub(super) fn fade([from, to]: [f64; 2], value: f64) -> f64 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The pitch at one height for a camera that has `pitch` at a lower one. The higher, the less tilt
/// keeps the planet in the picture.
pub(super) fn straightened(pitch: f64, lower: f64, higher: f64) -> f64 {
    let room = |height: f64| {
        let height = height.max(0.0);
        (SEMI_MAJOR / (SEMI_MAJOR + height)).asin() / (1.0 + (height / 3e6).powi(2))
    };
    (pitch + FRAC_PI_2) * (room(higher) / room(lower)).min(1.0) - FRAC_PI_2
}

impl Camera {
    /// Multiplies the distance to `target` by `factor`.
    fn slid(&self, target: DVec3, factor: f64) -> Self {
        let offset = self.position - target;
        let range = (offset.length() * factor).clamp(RANGE[0], RANGE[1].max(offset.length()));
        self.placed(target + offset.normalize_or(DVec3::Z) * range, self.axes())
    }
}

impl Rig {
    /// Multiplies the height above `target`, which is at `pixel`, by `factor`.
    pub fn zoomed(&self, target: DVec3, pixel: DVec2, factor: f64) -> Camera {
        let steps = (factor.ln().abs() / STEP.ln() - 1e-9).ceil().max(1.0);
        let (factor, height) = (factor.powf(1.0 / steps), self.camera.height_of(target));
        let (mut rig, mut target) = (*self, target);
        for _ in 0..steps as usize {
            if let Some(map) = rig.on_map() {
                rig.camera = map.zoomed_on_map(to_map(target), pixel, factor).off_map();
            } else if rig.is_far(height) {
                rig.camera = rig.zoomed_from_afar(height, pixel, factor);
                target = rig.nearest_ground(pixel, height).unwrap_or(target);
            } else {
                rig.camera = rig.camera.slid(target, factor);
            }
        }
        rig.camera
    }

    /// In the flat map's own world.
    fn zoomed_on_map(&self, target: DVec3, pixel: DVec2, factor: f64) -> Camera {
        let slid = self.camera.slid(target, factor);
        let pitch = straightened(slid.pitch, self.camera.position.z, slid.position.z);
        let is_aloft = slid.position.z - target.z > ALOFT[0];
        let upright = self.with(Camera { pitch, ..slid });
        (is_aloft
            .then(|| upright.with_location_at(target, pixel))
            .flatten())
        .unwrap_or(slid)
    }

    /// Keeps the heading, and the ground at `height` under the pointer as far as that is calm.
    fn zoomed_from_afar(&self, height: f64, pixel: DVec2, factor: f64) -> Camera {
        let eye = Geodetic::from_ecef(self.camera.position);
        let altitude = (height + (eye.height - height) * factor).min(RANGE[1].max(eye.height));
        let risen = Camera {
            pitch: straightened(self.camera.pitch, eye.height, altitude),
            ..self.camera.at_height(altitude)
        };
        let Some(target) = self.nearest_ground(pixel, height) else {
            return risen;
        };
        let place = Geodetic::from_ecef(target);
        let way_to = |to: Geodetic| DVec2::new(wrapped(to.lon - eye.lon), to.lat - eye.lat);
        // Going by longitude and latitude leads around a pole, and never over it.
        let rough = way_to(place) * APPROACH * (1.0 - factor).max(0.0);
        let exact = self.with(risen).with_location_at(target, pixel);
        let exact = exact.map_or(rough, |camera| way_to(Geodetic::from_ecef(camera.position)));
        let roughness = |camera: &Camera| {
            // How far from the Earth's centre the ray passes, in radii.
            let ray = camera.view(self.size).ray(pixel);
            let passes = ray.origin.cross(ray.direction).length() / target.length();
            fade(LIMB, passes) * fade(ALOFT, eye.height - height)
        };
        let around = way_to(place).x.abs().max((way_to(place).x - exact.x).abs());
        let to_pole = (FRAC_PI_2 - place.lat.abs()) / place.up().angle_between(eye.up()).max(1e-9);
        let behind = fade(BEHIND, around.to_degrees()).max(1.0 - fade(POLAR, to_pole));
        let way = exact.lerp(
            rough,
            roughness(&self.camera).max(roughness(&risen)).max(behind),
        );
        Camera {
            position: Geodetic::new(eye.lon + way.x, eye.lat + way.y, altitude).to_ecef(),
            ..risen
        }
    }
}
