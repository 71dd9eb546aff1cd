//! Whether a tileset as a whole stands on the Earth as it should.
//!
//! There is no terrain to compare with, so these are suspicions, and only ever warnings.

use tegel_geo::{Geodetic, ellipsoid::is_on_earth, geoid::undulation};

use super::Detail;
use crate::{Code, coherence::metres, spec::Finding, walk::Placed};

/// Beyond this, the Earth's curve is taller than any offset worth finding.
const WIDEST: f64 = 20_000.0;
/// A smaller geoid height cannot be told from the ground's own.
const LEAST_UNDULATION: f64 = 10.0;
/// Hardly any land lies this far below sea level.
const LOWEST_LAND: f64 = -12.0;
const COINCIDES: f64 = 3.0;

pub(super) fn check_placement(tile: &Placed, detail: &Detail, report: &impl Fn(Finding)) {
    let Some([least, most]) = detail.bounds else {
        return;
    };
    let (size, foot) = (
        most - least,
        tile.axes * ((least + most) / 2.0).with_z(least.z),
    );
    if !is_on_earth(foot) || size.max_element() > WIDEST {
        return;
    }
    let (thin, wide) = (size.x.min(size.y), size.x.max(size.y));
    if size.z > 50.0 && size.z > 5.0 * thin && wide > 5.0 * thin {
        let message = format!(
            "it stands {} high and {} long but only {} deep, like a map on its side; check the up axis",
            metres(size.z),
            metres(wide),
            metres(thin)
        );
        return report(Finding::new(
            Code::ContentOnItsSide,
            tile.pointer(),
            message,
        ));
    }
    // The box's floor is a plane; its corners drop below the ellipsoid's level by d² / 2R.
    let curve = size.truncate().length_squared() / 8.0 / tegel_geo::ellipsoid::SEMI_MAJOR;
    let [lon, lat, floor] = Geodetic::from_ecef(foot).to_degrees();
    let geoid = undulation(lon, lat);
    let is_near = |height: f64| (-COINCIDES - curve..COINCIDES).contains(&(floor - height));
    let above_sea = floor + curve - geoid;
    let (suspicion, fix) = match () {
        _ if geoid.abs() < LEAST_UNDULATION => return,
        _ if is_near(0.0) || (LOWEST_LAND - geoid..LOWEST_LAND).contains(&above_sea) => (
            "its heights may be above sea level instead of the ellipsoid",
            Code::HeightOffByGeoid.fix(),
        ),
        _ if is_near(2.0 * geoid) => ("the geoid may have been applied twice", None),
        _ => return,
    };
    let (verb, side) = if above_sea < 0.0 {
        ("sinks", "below")
    } else {
        ("floats", "above")
    };
    let message = format!(
        "it probably {verb}: its lowest point is {} {side} sea level, and the geoid here is at {}; {suspicion}",
        metres(above_sea.abs()),
        metres(geoid)
    );
    report(Finding::new(Code::HeightOffByGeoid, tile.pointer(), message).fix(fix));
}
