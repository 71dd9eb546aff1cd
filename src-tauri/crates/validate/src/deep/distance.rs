//! How far points lie from a content's surface.

use glam::DVec3;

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

/// The nearest point is on the plane if `point` is over the triangle, and otherwise on an edge.
fn squared_distance(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let (normal, edges) = ((b - a).cross(c - a), [(a, b - a), (b, c - b), (c, a - c)]);
    if edges
        .iter()
        .all(|(start, along)| along.cross(point - *start).dot(normal) > 0.0)
    {
        return (point - a).dot(normal).powi(2) / normal.length_squared();
    }
    let to_edge = |(start, along): (DVec3, DVec3)| {
        let fraction = (point - start).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
        point.distance_squared(start + along * fraction.clamp(0.0, 1.0))
    };
    edges.into_iter().map(to_edge).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    #[test]
    fn the_nearest_point_is_on_the_face_an_edge_or_a_corner() {
        let triangle = [DVec3::ZERO, dvec3(4.0, 0.0, 0.0), dvec3(0.0, 4.0, 0.0)];
        assert_eq!(squared_distance(dvec3(1.0, 1.0, -3.0), triangle), 9.0);
        assert_eq!(squared_distance(dvec3(2.0, -3.0, 4.0), triangle), 25.0);
        assert_eq!(squared_distance(dvec3(7.0, -4.0, 0.0), triangle), 25.0);
        assert_eq!(
            squared_distance(dvec3(3.0, 4.0, 0.0), [DVec3::ZERO; 3]),
            25.0
        );
    }
}
