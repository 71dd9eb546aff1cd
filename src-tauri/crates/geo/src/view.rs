//! A camera's view of the world, and the same view prepared for testing many volumes.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4};
use serde::{Deserialize, Serialize};

use crate::ellipsoid::RADII;
use crate::{Geodetic, Metres, Pixels, Projection};

/// A half-line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// Where it starts.
    pub origin: DVec3,
    /// A unit vector.
    pub direction: DVec3,
}

impl Ray {
    /// The point `distance` along.
    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }
}

/// A perspective camera and its picture's size. Serialises as an entry of a views file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    /// The eye.
    pub position: DVec3,
    /// Where it looks; any length.
    pub direction: DVec3,
    /// Roughly the top of the picture; any length.
    pub up: DVec3,
    /// The vertical field of view.
    #[serde(rename = "fovY")]
    pub fov_y_degrees: f64,
    /// Pixels.
    pub width: u32,
    /// Pixels.
    pub height: u32,
}

impl View {
    /// Right, up and backward as orthonormal columns: takes view space to the world.
    pub fn axes(&self) -> DMat3 {
        let back = -self.direction.normalize_or(DVec3::NEG_Z);
        let right = self
            .up
            .cross(back)
            .normalize_or(back.any_orthonormal_vector());
        DMat3::from_cols(right, back.cross(right), back)
    }

    /// Half the picture's width and height at distance 1.
    pub fn half_extent(&self) -> DVec2 {
        let y = libm::tan(self.fov_y_degrees.to_radians() / 2.0);
        DVec2::new(y * self.size().x / self.size().y, y)
    }

    /// Width and height, at least 1.
    pub fn size(&self) -> DVec2 {
        DVec2::new(f64::from(self.width.max(1)), f64::from(self.height.max(1)))
    }

    /// Pixels that one metre covers at a distance of one metre: `height / (2·tan(fovY/2))`.
    pub fn pixel_factor(&self) -> f64 {
        self.size().y / (2.0 * self.half_extent().y)
    }

    /// The ray through a pixel position, counted from the top left corner.
    pub fn ray(&self, pixel: DVec2) -> Ray {
        let at = (2.0 * pixel / self.size() - 1.0) * self.half_extent();
        Ray {
            origin: self.position,
            direction: (self.axes() * DVec3::new(at.x, -at.y, -1.0)).normalize(),
        }
    }

    /// The pixel position of `point`; `None` behind the eye.
    pub fn project(&self, point: DVec3) -> Option<DVec2> {
        let local = self.axes().transpose() * (point - self.position);
        let at = DVec2::new(local.x, -local.y) / -local.z / self.half_extent();
        (local.z < 0.0).then(|| (at + 1.0) * self.size() / 2.0)
    }

    /// Takes positions *relative to the eye* to clip space. Depth is reversed and has no far
    /// plane: it is `near` divided by the distance along the view direction.
    pub fn clip_from_relative(&self, near: f64) -> DMat4 {
        let scale = self.half_extent().recip();
        let projection = DMat4::from_cols(
            DVec4::X * scale.x,
            DVec4::Y * scale.y,
            DVec4::NEG_W,
            DVec4::Z * near,
        );
        projection * DMat4::from_mat3(self.axes().transpose())
    }

    /// The same camera with a picture `factor` times as wide and as high.
    pub fn widened(&self, factor: f64) -> Self {
        let grow = |pixels: u32| (f64::from(pixels) * factor).round() as u32;
        Self {
            fov_y_degrees: 2.0 * libm::atan(self.half_extent().y * factor).to_degrees(),
            width: grow(self.width),
            height: grow(self.height),
            ..*self
        }
    }
}

/// The frustum planes that still cut a volume, and so must be tested for the volumes inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneMask(pub(crate) u8);

impl PlaneMask {
    /// Test every plane.
    pub const ALL: Self = Self(0b1_1111);
    /// Wholly inside the frustum.
    pub const INSIDE: Self = Self(0);
}

/// A [`View`] with all that a [`crate::WorldVolume`] asks of it worked out once.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    /// The eye.
    pub position: DVec3,
    /// Where it looks; a unit vector.
    pub direction: DVec3,
    /// See [`View::pixel_factor`].
    pub pixel_factor: f64,
    pub(crate) geodetic: Geodetic,
    /// Inward unit normals of the four sides and the near plane, all through the eye.
    pub(crate) planes: [DVec3; 5],
    /// None on the globe.
    pub(crate) flat: Option<Projection>,
}

/// The Earth hides things behind an ellipsoid this far under the real one, as the deepest sea is.
const OCCLUDER_DEPTH: f64 = 12_000.0;

impl Viewpoint {
    /// Prepares `view`.
    pub fn new(view: &View) -> Self {
        Self::with_flatness(view, 0.0)
    }

    /// Prepares a view of the Earth in the [`Projection`] of this flatness.
    pub fn with_flatness(view: &View, flatness: f64) -> Self {
        let (axes, half) = (view.axes(), view.half_extent());
        let side = |x: f64, y: f64, z: f64| (axes * DVec3::new(x, y, -z)).normalize();
        Self {
            position: view.position,
            direction: -axes.z_axis,
            pixel_factor: view.pixel_factor(),
            geodetic: Geodetic::from_ecef(view.position),
            planes: [
                side(1.0, 0.0, half.x),
                side(-1.0, 0.0, half.x),
                side(0.0, 1.0, half.y),
                side(0.0, -1.0, half.y),
                -axes.z_axis,
            ],
            flat: (flatness > 0.0).then(|| Projection::new(view.position, flatness)),
        }
    }

    /// Pixels by which `error` would show, seen from `distance`. Infinite inside the volume.
    #[inline]
    pub fn screen_space_error(&self, error: Metres, distance: Metres) -> Pixels {
        Pixels(if error.0 == 0.0 {
            0.0
        } else {
            error.0 * self.pixel_factor / distance.0
        })
    }

    /// Whether the Earth hides all of an ECEF sphere.
    ///
    /// Scaled so that the Earth is the unit ball, the hidden space is the cone of tangents from
    /// the eye, beyond the plane of the horizon.
    pub fn is_behind_horizon(&self, centre: DVec3, radius: f64) -> bool {
        let radii = RADII - OCCLUDER_DEPTH;
        let (eye, radius) = (self.position / radii, radius / radii.z);
        let eye_distance = eye.length();
        if eye_distance <= 1.0 || self.flat.is_some() {
            return false;
        }
        let to_centre = centre / radii - eye;
        let along = -to_centre.dot(eye) / eye_distance;
        if along - radius <= eye_distance - 1.0 / eye_distance {
            return false;
        }
        let across = (to_centre.length_squared() - along * along).max(0.0).sqrt();
        let sin = 1.0 / eye_distance;
        along * sin - across * (1.0 - sin * sin).sqrt() > radius
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VIEW: View = View {
        position: DVec3::new(0.0, 0.0, 100.0),
        direction: DVec3::NEG_Z,
        up: DVec3::Y,
        fov_y_degrees: 90.0,
        width: 2000,
        height: 1000,
    };

    #[test]
    fn projection_and_rays_agree_with_similar_triangles() {
        let point = DVec3::new(100.0, 50.0, 0.0);
        let pixel = DVec2::new(1500.0, 250.0);
        assert!(VIEW.project(point).unwrap().distance(pixel) < 1e-9);
        assert!(VIEW.ray(pixel).at(150.0).distance(point) < 1e-9);
        let clip = VIEW
            .clip_from_relative(1.0)
            .project_point3(point - VIEW.position);
        assert!(clip.distance(DVec3::new(0.5, 0.5, 0.01)) < 1e-12);
        assert_eq!(VIEW.project(DVec3::Z * 200.0), None);
    }

    #[test]
    fn the_error_is_in_pixels_and_infinite_inside() {
        let error = |distance| {
            Viewpoint::new(&VIEW)
                .screen_space_error(Metres(2.0), Metres(distance))
                .0
        };
        assert!((error(100.0) - 10.0).abs() < 1e-9);
        assert_eq!(error(0.0), f64::INFINITY);
    }

    #[test]
    fn the_earth_hides_the_far_side_only() {
        let at = |lon, height| Geodetic::from_degrees(lon, 0.0, height).to_ecef();
        let eye = Viewpoint::new(&View {
            position: at(0.0, 1000.0),
            ..VIEW
        });
        assert!(eye.is_behind_horizon(at(180.0, 0.0), 1e5));
        assert!(eye.is_behind_horizon(at(20.0, 0.0), 1e3));
        assert!(!eye.is_behind_horizon(at(0.5, 0.0), 1.0));
        assert!(!eye.is_behind_horizon(at(20.0, 1e6), 1.0));
        assert!(!eye.is_behind_horizon(DVec3::ZERO, 7e6));
    }
}
