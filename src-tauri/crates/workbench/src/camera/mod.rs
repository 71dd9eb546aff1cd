//! The viewport's camera: on the Earth, or in the own frame of a tileset that has no place there.

mod flight;
mod gestures;
mod motion;
mod overhead;
#[cfg(test)]
mod properties;
mod rig;
mod zoom;

use std::f64::consts::FRAC_PI_2;

use glam::{DMat3, DVec3};
use tegel_geo::{BoundingVolume, Geodetic, Ray, View, ellipsoid};

use crate::api::CameraPose;
pub(crate) use motion::Motion;
pub(crate) use rig::Rig;

/// The vertical field of view, unless one is asked for.
pub(crate) const FOV_DEGREES: f64 = 60.0;

/// An eye with a level horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Camera {
    pub on_earth: bool,
    pub position: DVec3,
    /// Radians clockwise from north.
    pub heading: f64,
    /// Radians above the horizon.
    pub pitch: f64,
}

impl Default for Camera {
    /// The whole globe.
    fn default() -> Self {
        let position = Geodetic::from_degrees(10.0, 30.0, 1.2e7).to_ecef();
        Self {
            on_earth: true,
            position,
            heading: 0.0,
            pitch: -FRAC_PI_2,
        }
    }
}

impl From<CameraPose> for Camera {
    fn from(pose: CameraPose) -> Self {
        Self {
            on_earth: pose.on_earth,
            position: point_at(pose.on_earth, pose.position),
            heading: pose.heading.to_radians(),
            pitch: pose.pitch.clamp(-90.0, 90.0).to_radians(),
        }
    }
}

/// The world point at a longitude, latitude and height, or at x, y and z off the Earth.
pub(crate) fn point_at(on_earth: bool, [x, y, z]: [f64; 3]) -> DVec3 {
    if on_earth {
        Geodetic::from_degrees(x, y, z).to_ecef()
    } else {
        DVec3::new(x, y, z)
    }
}

/// Whether a world-space volume has a place on Earth.
pub(crate) fn is_on_earth(volume: &BoundingVolume) -> bool {
    volume.bounding_region().is_some()
}

impl Camera {
    pub fn pose(&self) -> CameraPose {
        CameraPose {
            on_earth: self.on_earth,
            position: self.coordinates(self.position),
            heading: self.heading.to_degrees().rem_euclid(360.0),
            pitch: self.pitch.to_degrees(),
        }
    }

    /// The inverse of [`point_at`].
    pub fn coordinates(&self, point: DVec3) -> [f64; 3] {
        if self.on_earth {
            Geodetic::from_ecef(point).to_degrees()
        } else {
            point.into()
        }
    }

    pub fn height_of(&self, point: DVec3) -> f64 {
        self.coordinates(point)[2]
    }

    /// The same camera, straight up or down at `height`.
    pub fn at_height(&self, height: f64) -> Self {
        let rise = height - self.height_of(self.position);
        Self {
            position: self.position + self.local_axes(self.position).z_axis * rise,
            ..*self
        }
    }

    /// East, north and up at `point`.
    pub fn local_axes(&self, point: DVec3) -> DMat3 {
        if self.on_earth {
            Geodetic::from_ecef(point).enu_axes()
        } else {
            DMat3::IDENTITY
        }
    }

    /// Right, forward and up for a heading and pitch at `point`.
    fn axes_at(&self, point: DVec3) -> DMat3 {
        self.local_axes(point)
            * DMat3::from_rotation_z(-self.heading)
            * DMat3::from_rotation_x(self.pitch)
    }

    fn axes(&self) -> DMat3 {
        self.axes_at(self.position)
    }

    /// The camera at `position` that looks as `axes` do, without their roll.
    fn placed(&self, position: DVec3, axes: DMat3) -> Self {
        let local = self.local_axes(position).transpose() * axes;
        let (right, forward) = (local.x_axis, local.y_axis);
        // Looking straight down, only the right vector still tells the heading.
        let ahead = if forward.z.abs() < 0.999 {
            forward.truncate()
        } else {
            right.truncate().perp()
        };
        let pitch = forward
            .z
            .atan2(forward.truncate().dot(ahead.normalize_or_zero()));
        Self {
            position,
            heading: ahead.x.atan2(ahead.y),
            pitch: pitch.clamp(-FRAC_PI_2, FRAC_PI_2),
            ..*self
        }
    }

    pub fn view(&self, [width, height]: [u32; 2]) -> View {
        let axes = self.axes();
        View {
            position: self.position,
            direction: axes.y_axis,
            up: axes.z_axis,
            fov_y_degrees: FOV_DEGREES,
            width,
            height,
        }
    }

    /// The camera nearest to a view.
    pub fn from_view(view: &View, on_earth: bool) -> Self {
        let axes = view.axes();
        Self {
            on_earth,
            ..Self::default()
        }
        .placed(
            view.position,
            DMat3::from_cols(axes.x_axis, -axes.z_axis, axes.y_axis),
        )
    }

    /// Looks at `target` from `range` metres: obliquely when near, straight down from space.
    pub fn looking_at(on_earth: bool, target: DVec3, range: f64) -> Self {
        let far = if on_earth {
            (range / 2e6).min(1.0)
        } else {
            0.0
        };
        let pitch = (-36.0 - 54.0 * far).to_radians();
        let aim = Self {
            on_earth,
            position: target,
            heading: -0.4 * (1.0 - far),
            pitch,
        };
        aim.placed(target - aim.axes().y_axis * range, aim.axes())
    }

    /// Frames world-space volumes in a picture like `view`'s. Where some are on Earth and some
    /// are not, it frames those that are like the first.
    pub fn framing(volumes: &[BoundingVolume], view: &View) -> Option<Self> {
        let on_earth = is_on_earth(volumes.first()?);
        let alike: Vec<_> = volumes
            .iter()
            .filter(|volume| is_on_earth(volume) == on_earth)
            .collect();
        let sphere = alike
            .iter()
            .map(|volume| volume.bounding_sphere())
            .reduce(|a, b| a.union(&b))?;
        if on_earth && sphere.radius > 3e6 {
            let middle = alike.first()?.bounding_region()?.centre();
            return Some(Self {
                position: Geodetic {
                    height: 1.2e7,
                    ..middle
                }
                .to_ecef(),
                ..Self::default()
            });
        }
        // Back off until every corner is inside the frustum, with a margin.
        let to_view = Self::looking_at(on_earth, sphere.centre, 2.0 * sphere.radius)
            .axes()
            .transpose();
        let half = view.half_extent() * 0.92;
        let range = alike
            .iter()
            .flat_map(|volume| volume.bounding_box().corners())
            .map(|corner| to_view * (corner - sphere.centre))
            .map(|at| (at.x.abs() / half.x).max(at.z.abs() / half.y) - at.y)
            .fold(0.5, f64::max);
        let whole_sphere = sphere.radius * half.min_element().recip().hypot(1.0);
        Some(Self::looking_at(
            on_earth,
            sphere.centre,
            range.min(whole_sphere).max(0.5),
        ))
    }

    /// Where `ray` meets level ground at `height`.
    pub fn ground_point(&self, ray: Ray, height: f64) -> Option<DVec3> {
        let distance = if self.on_earth {
            let near = ellipsoid::intersect(ray, height)
                .filter(|_| self.height_of(ray.origin) > height)?;
            // A grown ellipsoid is up to a centimetre off the level that it stands for.
            let place = Geodetic::from_ecef(ray.at(near));
            near + (height - place.height) / ray.direction.dot(place.up()).min(-0.01)
        } else {
            (height - ray.origin.z) / ray.direction.z
        };
        (distance.is_finite() && distance > 0.0).then(|| ray.at(distance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tegel_geo::Region;

    #[test]
    fn heading_and_pitch_mean_what_they_say() {
        // On the equator at the prime meridian, up is x, east is y and north is z.
        let look = |heading, pitch| {
            Camera::from(CameraPose {
                on_earth: true,
                position: [0.0, 0.0, 10.0],
                heading,
                pitch,
            })
            .view([4, 3])
        };
        assert!(look(0.0, 0.0).direction.distance(DVec3::Z) < 1e-12);
        assert!(look(90.0, 0.0).direction.distance(DVec3::Y) < 1e-12);
        assert!(look(90.0, -90.0).direction.distance(DVec3::NEG_X) < 1e-12);
        assert!(look(90.0, -90.0).up.distance(DVec3::Y) < 1e-12);
        let back = Camera::from_view(&look(70.0, -90.0), true).pose();
        assert!((back.heading - 70.0).abs() < 1e-9 && (back.pitch + 90.0).abs() < 1e-6);
    }

    #[test]
    fn framing_shows_every_corner_in_a_narrow_picture_too() {
        let volume =
            BoundingVolume::Region(Region::from_degrees([179.9, 52.0, -179.9, 52.1], 0.0, 90.0));
        for size in [[1600, 900], [300, 900]] {
            let view = Camera::framing(&[volume], &Camera::default().view(size))
                .unwrap()
                .view(size);
            for corner in volume.bounding_box().corners() {
                let pixel = view.project(corner).unwrap();
                assert!(
                    pixel.min_element() > 0.0 && pixel.cmplt(view.size()).all(),
                    "{pixel}"
                );
            }
        }
    }
}
