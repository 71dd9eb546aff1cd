//! How far points lie from a content's surface.

use glam::DVec3;
use tegel_geo::triangle::squared_distance;

use super::Geometry;

/// Neighbours in an index buffer are mostly neighbours in space, so a box around each run of
/// triangles spares most tests, and costs far less to make than a tree.
const RUN: usize = 64;

/// The distance of each sample from the nearest of `geometries`, ascending. Empty without a surface.
pub(super) fn distances(geometries: &[&Geometry], samples: &[DVec3]) -> Vec<f64> {
    let mut nearest = vec![f64::INFINITY; samples.len()];
    for geometry in geometries.iter().filter(|_| !samples.is_empty()) {
        let triangles = geometry.triangles();
        let corners = |triangle: &[u32; 3]| triangle.map(|index| geometry.points[index as usize]);
        let around = |run: &[[u32; 3]]| {
            run.iter()
                .flat_map(corners)
                .fold([DVec3::MAX, DVec3::MIN], |[least, most], point| {
                    [least.min(point), most.max(point)]
                })
        };
        let runs: Vec<_> = triangles
            .chunks(RUN)
            .map(|run| (around(run), run))
            .collect();
        for (sample, nearest) in samples.iter().zip(&mut nearest) {
            let gap =
                |[least, most]: [DVec3; 2]| sample.distance_squared(sample.max(least).min(most));
            let likeliest = runs
                .iter()
                .map(|run| (gap(run.0), run))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, run)| run);
            for (bounds, run) in likeliest.into_iter().chain(&runs) {
                if gap(*bounds) >= *nearest {
                    continue;
                }
                for [a, b, c] in run.iter().map(corners) {
                    if gap([a.min(b).min(c), a.max(b).max(c)]) < *nearest {
                        *nearest = nearest.min(squared_distance(*sample, [a, b, c]));
                    }
                }
            }
        }
    }
    let mut distances: Vec<f64> = nearest
        .into_iter()
        .filter(|squared| squared.is_finite())
        .map(f64::sqrt)
        .collect();
    distances.sort_by(f64::total_cmp);
    distances
}
