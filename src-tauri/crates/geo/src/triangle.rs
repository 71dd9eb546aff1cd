//! Distances to triangles.

use glam::DVec3;

/// The squared distance from `point` to a triangle, which may be a mere line or point.
///
/// The nearest point is on the plane if `point` is over the triangle, and otherwise on an edge.
#[inline]
pub fn squared_distance(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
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
