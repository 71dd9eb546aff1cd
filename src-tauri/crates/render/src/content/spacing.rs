//! How far apart a point cloud's points are, which sizes them.

use glam::Vec3;
use tegel_content::{Content, Primitive, Topology};
use tegel_geo::max_scale;

/// Fewer points than this are markers, not a scan.
const LEAST_POINTS: usize = 32;
const PROBES: usize = 9;
const NEIGHBOURS: usize = 8;

/// The distance between neighbours in the tile's frame; `None` unless this is a point cloud.
/// Points that have ids of their own are features, such as lamp posts.
pub(super) fn measure(content: &Content, primitive: &Primitive) -> Option<f32> {
    let points = &primitive.positions;
    let are_features = content
        .features
        .tables()
        .iter()
        .any(|table| table.count > 0 && table.id(0) != tegel_content::Property::Null);
    if primitive.topology != Topology::Points || points.len() < LEAST_POINTS || are_features {
        return None;
    }
    let mut radii: [f32; PROBES] = std::array::from_fn(|probe| {
        let centre = Vec3::from(points[(2 * probe + 1) * points.len() / (2 * PROBES)]);
        // The squares of the least distances, ascending. The first is the probe's own.
        let mut nearest = [f32::MAX; NEIGHBOURS + 1];
        for &point in points {
            let square = centre.distance_squared(point.into());
            if square < nearest[NEIGHBOURS] {
                nearest[NEIGHBOURS] = square;
                nearest.sort_by(f32::total_cmp);
            }
        }
        nearest[NEIGHBOURS].sqrt()
    });
    radii.sort_by(f32::total_cmp);
    // A disc of radius r that holds n points gives each an area of πr²/n.
    let spacing = radii[PROBES / 2] * (std::f32::consts::PI / NEIGHBOURS as f32).sqrt();
    Some(spacing * max_scale(&primitive.instances.first()?.transform) as f32)
}
