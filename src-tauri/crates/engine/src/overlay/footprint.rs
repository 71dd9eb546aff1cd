//! The rectangle that a content's vertices really cover, and their texture coordinates in it.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3, DVec4};
use tegel_geo::Geodetic;
use tegel_geo::ellipsoid::is_on_earth;

use super::{Projection, Rectangle};

/// So near the Earth's axis, in metres, the longitude of an `f32` vertex is noise.
const ON_THE_AXIS: f64 = 2.0;

/// Where some points lie on the Earth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footprint {
    /// Geographic.
    pub rectangle: Rectangle,
    /// The least and the greatest, in metres.
    pub heights: [f64; 2],
}

impl Footprint {
    /// That of some ECEF points, and for each its texture coordinates from the south-west: first
    /// geographic, then in Web Mercator. `None` unless there are points, and all are on the Earth.
    pub fn of(points: &[DVec3]) -> Option<(Self, Vec<DVec4>)> {
        if !points.iter().all(|&point| is_on_earth(point)) {
            return None;
        }
        // Longitudes run on from the middle's, so that the antimeridian is no edge. Points that go
        // all round the Earth have no middle.
        let sum: DVec2 = (points.iter().map(|p| p.truncate().normalize_or_zero())).sum();
        let has_middle = sum.length() > 0.1 * points.len() as f64;
        let middle = if has_middle { sum.to_angle() } else { 0.0 };
        let place = |&point: &DVec3| {
            let Geodetic { lon, lat, height } = Geodetic::from_ecef(point);
            let is_polar = point.truncate().length() < ON_THE_AXIS;
            let lon = lon - TAU * ((lon - middle) / TAU * (1.0 - 1e-12)).round();
            DVec3::new(if is_polar { middle } else { lon }, lat, height)
        };
        let places: Vec<_> = points.iter().map(place).collect();
        let (min, max) =
            (places.iter().map(|&p| (p, p))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let rectangle = Rectangle {
            min: min.truncate(),
            max: max.truncate(),
        };
        let mercator = rectangle.map(|corner| Projection::WebMercator.project(corner));
        let uvs = places.iter().map(|place| {
            let plain = rectangle.uv(place.truncate());
            let projected = mercator.uv(Projection::WebMercator.project(place.truncate()));
            DVec4::new(plain.x, plain.y, projected.x, projected.y)
        });
        let heights = [min.z, max.z];
        Some((Self { rectangle, heights }, uvs.collect()))
    }
}
