//! A test for lying in a region that needs no trigonometry for each point.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};
use tegel_geo::{
    Geodetic, Region,
    ellipsoid::{RADII, along_normal},
};

/// Up to this height, the estimate of it below is good to a tenth of a millimetre.
const HIGHEST: f64 = 3000.0;
/// Points that seem farther out than this are measured exactly.
const DOUBT: f64 = 0.001;

/// A function that gives what [`Region::excess`] does, or for a point inside, at most a millimetre.
///
/// A meridian is a plane through the axis. A parallel is a cone, so it is a line in each such
/// plane. With k = |p / radii|, the height is (k − 1) / |∇k| to first order.
pub(super) fn excess_fn(region: Region) -> impl Fn(DVec3) -> f64 {
    let eastward = |lon: f64| DVec2::new(-lon.sin(), lon.cos());
    let (west, east, width) = (eastward(region.west), eastward(region.east), region.width());
    // In the plane of distance from the axis and z: northward there, and the parallel's offset.
    let [south, north] = [region.south, region.north].map(|lat| {
        let (northward, foot) = (
            eastward(lat),
            along_normal(DVec3::new(lat.cos(), 0.0, lat.sin()), 0.0),
        );
        (northward, northward.dot(DVec2::new(foot.x, foot.z)))
    });
    let inverse = RADII.recip();
    move |point| {
        let flat = point.truncate();
        let sideways = match (-west.dot(flat), east.dot(flat)) {
            _ if width >= TAU => f64::NEG_INFINITY,
            (beyond_west, beyond_east) if width > PI => beyond_west.min(beyond_east),
            (beyond_west, beyond_east) => beyond_west.max(beyond_east),
        };
        let section = DVec2::new(flat.length_squared().sqrt(), point.z);
        let scaled = point * inverse;
        let k = scaled.length_squared().sqrt();
        let height = (k - 1.0) * k / (scaled * inverse).length_squared().sqrt();
        let along = (south.1 - south.0.dot(section)).max(north.0.dot(section) - north.1);
        match sideways
            .max(along)
            .max(region.min_height - height)
            .max(height - region.max_height)
        {
            estimate if estimate < DOUBT && height.abs() < HIGHEST => estimate,
            _ => region.excess(Geodetic::from_ecef(point)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_geodetic_coordinates_on_both_sides_of_every_face() {
        for bounds in [
            [4.0, 45.0, 5.0, 46.0],
            [170.0, -80.0, -170.0, -1.0],
            [-100.0, -20.0, 150.0, 30.0],
        ] {
            let region = Region::from_degrees(bounds, -400.0, 2900.0);
            let excess = excess_fn(region);
            for (axis, face, outward) in
                (0..3).flat_map(|axis| [(axis, 0.0, -1.0), (axis, 1.0, 1.0)])
            {
                let mut fractions = DVec3::splat(0.5);
                fractions[axis] = face;
                let on_face = region.point(fractions);
                let stepped = |metres: f64| {
                    on_face.to_ecef() + on_face.enu_axes().col(axis) * outward * metres
                };
                assert!(excess(stepped(-0.002)) < 0.0, "{bounds:?} {axis} {face}");
                assert!(
                    (excess(stepped(0.002)) - 0.002).abs() < 1e-4,
                    "{bounds:?} {axis} {face}"
                );
            }
        }
    }
}
