//! Helmert shifts from a local datum to WGS84.

use glam::DVec3;

use super::catalogue::distance;
use crate::Geodetic;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    pub(super) name: &'static str,
    pub(super) accuracy: Option<f64>,
    pub(super) area: [f64; 4],
    /// Translation in metres, position-vector rotation in arc seconds, scale in parts per million.
    pub(super) parameters: [f64; 7],
}

/// The first of `shifts` whose area holds `place`, as PROJ chooses; else the nearest, which is far
/// closer to the truth than no shift.
pub(super) fn best(shifts: &[Shift], place: [f64; 2]) -> Option<&Shift> {
    if let [only] = shifts {
        return Some(only);
    }
    let away = |shift: &Shift| distance(shift.area, place);
    shifts
        .iter()
        .find(|shift| away(shift) == 0.0)
        .or_else(|| shifts.iter().min_by(|a, b| away(a).total_cmp(&away(b))))
}

impl Shift {
    /// The shift of a `TOWGS84` or `+towgs84`: three or seven numbers.
    pub(super) fn stated(numbers: &[f64]) -> Option<Self> {
        matches!(numbers.len(), 3 | 7).then(|| Self {
            name: "the shift in its definition",
            accuracy: None,
            area: [-180.0, -90.0, 180.0, 90.0],
            parameters: std::array::from_fn(|i| numbers.get(i).copied().unwrap_or(0.0)),
        })
    }

    /// From degrees on an ellipsoid with these radii to degrees on WGS84.
    ///
    /// It is taken at height 0, so that walls stay vertical; heights have their own reference.
    pub(super) fn apply(&self, [lon, lat]: [f64; 2], (major, minor): (f64, f64)) -> [f64; 2] {
        if self.parameters == [0.0; 7] && (major - crate::ellipsoid::SEMI_MAJOR).abs() < 1.0 {
            return [lon, lat];
        }
        let [tx, ty, tz, rx, ry, rz, scale] = self.parameters;
        let up = Geodetic::from_degrees(lon, lat, 0.0).up();
        let scaled = up * DVec3::new(major * major, major * major, minor * minor);
        let local = scaled / scaled.dot(up).sqrt();
        let rotation = DVec3::new(rx, ry, rz) * (1.0_f64 / 3600.0).to_radians();
        let shifted =
            DVec3::new(tx, ty, tz) + (local + rotation.cross(local)) * (1.0 + scale * 1e-6);
        let [lon, lat, _] = Geodetic::from_ecef(shifted).to_degrees();
        [lon, lat]
    }
}
