//! The WGS84 ellipsoid: geodetic and Earth-centred (ECEF) coordinates, and local frames.

use glam::{DMat3, DMat4, DVec3};
use serde::{Deserialize, Serialize};

use crate::Ray;

/// The radius at the equator, in metres.
pub const SEMI_MAJOR: f64 = 6_378_137.0;
/// The radius at the poles, in metres.
pub const SEMI_MINOR: f64 = SEMI_MAJOR * (1.0 - 1.0 / 298.257_223_563);
/// The radii along x, y and z.
pub const RADII: DVec3 = DVec3::new(SEMI_MAJOR, SEMI_MAJOR, SEMI_MINOR);
/// The first eccentricity, squared.
const E2: f64 = 1.0 - (SEMI_MINOR * SEMI_MINOR) / (SEMI_MAJOR * SEMI_MAJOR);

/// A position by longitude, latitude and height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Geodetic {
    /// Radians east.
    pub lon: f64,
    /// Radians north.
    pub lat: f64,
    /// Metres above the ellipsoid.
    pub height: f64,
}

impl Geodetic {
    /// From radians and metres.
    pub const fn new(lon: f64, lat: f64, height: f64) -> Self {
        Self { lon, lat, height }
    }

    /// From degrees and metres.
    pub fn from_degrees(lon: f64, lat: f64, height: f64) -> Self {
        Self::new(lon.to_radians(), lat.to_radians(), height)
    }

    /// Longitude and latitude in degrees, then the height.
    pub fn to_degrees(self) -> [f64; 3] {
        [self.lon.to_degrees(), self.lat.to_degrees(), self.height]
    }

    /// The ellipsoid's unit normal here: straight up.
    pub fn up(self) -> DVec3 {
        let (sin_lon, cos_lon) = libm::sincos(self.lon);
        let (sin_lat, cos_lat) = libm::sincos(self.lat);
        DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
    }

    /// The same position in ECEF (EPSG:4978).
    pub fn to_ecef(self) -> DVec3 {
        along_normal(self.up(), self.height)
    }

    /// From ECEF, by two rounds of Bowring's iteration: well under a millimetre out to the Moon.
    pub fn from_ecef(point: DVec3) -> Self {
        let p = (point.x * point.x + point.y * point.y).sqrt();
        if p < 1e-9 {
            let lat = std::f64::consts::FRAC_PI_2.copysign(point.z);
            return Self::new(0.0, lat, point.z.abs() - SEMI_MINOR);
        }
        let unit = |cos: f64, sin: f64| {
            let length = (cos * cos + sin * sin).sqrt();
            (cos / length, sin / length)
        };
        // (cos, sin) of the latitude; the first guess is exact on the surface.
        let mut lat = (p * (1.0 - E2), point.z);
        for _ in 0..2 {
            let (cos, sin) = unit(lat.0 * SEMI_MAJOR, lat.1 * SEMI_MINOR);
            lat = (
                (p - E2 * SEMI_MAJOR * cos * cos * cos).max(1e-9),
                point.z + E2 / (1.0 - E2) * SEMI_MINOR * sin * sin * sin,
            );
        }
        let (cos, sin) = unit(lat.0, lat.1);
        let height = p * cos + point.z * sin - SEMI_MAJOR * (1.0 - E2 * sin * sin).sqrt();
        Self::new(libm::atan2(point.y, point.x), libm::atan2(sin, cos), height)
    }

    /// The directions east, north and up, as columns.
    pub fn enu_axes(self) -> DMat3 {
        let (sin_lon, cos_lon) = libm::sincos(self.lon);
        let (east, up) = (DVec3::new(-sin_lon, cos_lon, 0.0), self.up());
        DMat3::from_cols(east, up.cross(east), up)
    }

    /// Takes east-north-up coordinates around this position to ECEF.
    pub fn enu_frame(self) -> DMat4 {
        DMat4::from_mat3_translation(self.enu_axes(), self.to_ecef())
    }
}

/// The ECEF point `height` above the place where the ellipsoid's unit normal is `up`.
pub fn along_normal(up: DVec3, height: f64) -> DVec3 {
    let prime_vertical = SEMI_MAJOR / (1.0 - E2 * up.z * up.z).sqrt();
    DVec3::new(up.x, up.y, up.z * (1.0 - E2)) * prime_vertical + up * height
}

/// Whether `point` is plausibly ECEF near the surface, rather than in a model's own frame.
pub fn is_on_earth(point: DVec3) -> bool {
    (0.8 * SEMI_MINOR..1.5 * SEMI_MAJOR).contains(&point.length())
}

/// How far along `ray` it first meets the ellipsoid grown by `height`, if it does.
pub fn intersect(ray: Ray, height: f64) -> Option<f64> {
    let radii = RADII + height;
    let (origin, direction) = (ray.origin / radii, ray.direction / radii);
    let a = direction.length_squared();
    let half_b = origin.dot(direction);
    let discriminant = half_b * half_b - a * (origin.length_squared() - 1.0);
    if discriminant < 0.0 {
        return None;
    }
    let root = discriminant.sqrt();
    [(-half_b - root) / a, (-half_b + root) / a]
        .into_iter()
        .find(|&t| t >= 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The worked example of EPSG method 9602 in IOGP Guidance Note 7-2.
    #[test]
    fn agrees_with_the_epsg_example() {
        let lat = 53.0 + 48.0 / 60.0 + 33.82 / 3600.0;
        let lon = 2.0 + 7.0 / 60.0 + 46.38 / 3600.0;
        let ecef = Geodetic::from_degrees(lon, lat, 73.0).to_ecef();
        assert!(ecef.distance(DVec3::new(3_771_793.968, 140_253.342, 5_124_304.349)) < 0.002);
    }

    #[test]
    fn round_trips_at_every_latitude_and_height() {
        for lat in (-90..=90).step_by(5) {
            for height in [-11_000.0, 0.0, 8_848.0, 36_000_000.0] {
                let ecef = Geodetic::from_degrees(-171.0, f64::from(lat), height).to_ecef();
                let back = Geodetic::from_ecef(ecef);
                assert!((back.height - height).abs() < 1e-4, "{lat} {height}");
                assert!(back.to_ecef().distance(ecef) < 1e-4, "{lat} {height}");
            }
        }
    }

    #[test]
    fn a_ray_straight_down_travels_its_height() {
        let eye = Geodetic::from_degrees(5.0, 52.0, 1000.0);
        let ray = |direction| Ray {
            origin: eye.to_ecef(),
            direction,
        };
        assert!((intersect(ray(-eye.up()), 0.0).unwrap() - 1000.0).abs() < 1e-6);
        assert_eq!(intersect(ray(eye.up()), 0.0), None);
    }
}
