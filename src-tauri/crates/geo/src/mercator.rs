//! Web Mercator (EPSG:3857): the sphere's formulas, applied to geodetic latitudes.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use crate::Geodetic;
use crate::ellipsoid::{SEMI_MAJOR, SEMI_MINOR};

/// The latitude at which the map is square: atan(sinh π), in radians.
pub const MAX_LATITUDE: f64 = 1.484_422_229_745_332_4;

/// From 0 to 1, east and south. Latitudes beyond the map go to its edge.
pub fn to_unit(place: Geodetic) -> DVec2 {
    let lat = place.lat.clamp(-MAX_LATITUDE, MAX_LATITUDE);
    DVec2::new(place.lon, -libm::atanh(libm::sin(lat))) / TAU + 0.5
}

/// The inverse of [`to_unit`], at height 0. Rows beyond the map lie ever nearer to the poles.
pub fn from_unit(unit: DVec2) -> Geodetic {
    let radians = (unit - 0.5) * TAU;
    Geodetic::new(radians.x, libm::atan(libm::sinh(-radians.y)), 0.0)
}

/// The map's metres in one metre along the parallel `lat`.
pub fn stretch(lat: f64) -> f64 {
    let (sin, cos) = libm::sincos(lat.clamp(-MAX_LATITUDE, MAX_LATITUDE));
    let flattened = sin * SEMI_MINOR / SEMI_MAJOR;
    (cos * cos + flattened * flattened).sqrt() / cos
}

/// The place in a z-up world of EPSG:3857 metres. Heights are stretched as the ground is.
pub fn to_map(place: Geodetic) -> DVec3 {
    let at = (to_unit(place) - 0.5) * TAU * SEMI_MAJOR;
    DVec3::new(at.x, -at.y, place.height * stretch(place.lat))
}

/// The inverse of [`to_map`]. A point beside the map goes to its edge.
pub fn from_map(point: DVec3) -> Geodetic {
    // Just short of the antimeridian, so that a trip through ECEF keeps the side.
    let limit = DVec2::splat(PI - 1e-12);
    let radians = (point.truncate() / SEMI_MAJOR).clamp(-limit, limit);
    let lat = libm::atan(libm::sinh(radians.y));
    Geodetic::new(radians.x, lat, point.z / stretch(lat))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The worked example of EPSG method 1024 in IOGP Guidance Note 7-2.
    #[test]
    fn agrees_with_the_epsg_example() {
        let lat = 24.0 + 22.0 / 60.0 + 54.433 / 3600.0;
        let place = Geodetic::from_degrees(-100.0 - 20.0 / 60.0, lat, 50.0);
        let expected = DVec2::new(-11_169_055.58, 2_800_000.0);
        assert!(to_map(place).truncate().distance(expected) < 0.02);
        assert!(from_map(to_map(place)).to_ecef().distance(place.to_ecef()) < 1e-6);
        assert!((from_unit(DVec2::ZERO).lat - MAX_LATITUDE).abs() < 1e-15);
    }
}
