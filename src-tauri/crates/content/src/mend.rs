//! Makes a primitive keep the model's promises, whatever its file held.

use glam::Vec3;

use crate::warnings::Warnings;
use crate::{FeatureIds, NO_FEATURE, Primitive, Topology};

/// Drops what refers to absent or non-finite vertices, resolves indexed points and normalises normals.
pub(crate) fn primitive(primitive: &mut Primitive, warnings: &mut Warnings) {
    let count = primitive.positions.len();
    let finite = primitive
        .positions
        .as_flattened()
        .iter()
        .fold(true, |all, n| all & n.is_finite());
    let in_range = primitive
        .indices
        .iter()
        .copied()
        .reduce(u32::max)
        .is_none_or(|most| (most as usize) < count);
    let corners = match primitive.topology {
        Topology::Triangles => 3,
        Topology::Lines => 2,
        Topology::Points => 1,
    };
    let listed =
        primitive.topology == Topology::Points && !(finite && primitive.indices.is_empty());
    if listed && primitive.indices.is_empty() {
        primitive.indices = (0..count as u32).collect();
    }
    if !finite {
        warnings.add("some positions are not finite numbers; whatever uses them is left out");
    }
    if !in_range {
        warnings.add("some indices are beyond the last vertex; whatever uses them is left out");
    }
    let leftover = primitive.indices.len() % corners;
    if leftover > 0 {
        warnings.add("a primitive ends with an incomplete triangle or line, which is left out");
        primitive
            .indices
            .truncate(primitive.indices.len() - leftover);
    }
    if !(finite && in_range) {
        drop_broken(primitive, corners);
    }
    if listed {
        list_points(primitive);
    }
    for normal in &mut primitive.normals {
        // Most are of unit length already, and a root is dear.
        if !(0.999_999..=1.000_001).contains(&Vec3::from(*normal).length_squared()) {
            *normal = Vec3::from(*normal).normalize_or(Vec3::Z).into();
        }
    }
}

fn drop_broken(primitive: &mut Primitive, corners: usize) {
    let is_finite = |position: &[f32; 3]| Vec3::from(*position).is_finite();
    let sound = |index: &u32| {
        primitive
            .positions
            .get(*index as usize)
            .is_some_and(is_finite)
    };
    let kept = primitive
        .indices
        .chunks_exact(corners)
        .filter(|element| element.iter().all(sound));
    primitive.indices = kept.flatten().copied().collect();
    // Unused vertices still count towards the bounds, so they move onto one that is real.
    let real = primitive
        .positions
        .iter()
        .copied()
        .find(is_finite)
        .unwrap_or_default();
    for position in primitive
        .positions
        .iter_mut()
        .filter(|position| !is_finite(position))
    {
        *position = real;
    }
}

fn list_points(primitive: &mut Primitive) {
    fn gather<T: Copy>(values: &mut Vec<T>, order: &[u32]) {
        *values = order
            .iter()
            .filter_map(|&index| values.get(index as usize).copied())
            .collect();
    }
    let order = std::mem::take(&mut primitive.indices);
    gather(&mut primitive.positions, &order);
    gather(&mut primitive.normals, &order);
    gather(&mut primitive.uvs, &order);
    gather(&mut primitive.colors, &order);
    match &mut primitive.feature_ids {
        FeatureIds::PerVertex(ids) => gather(ids, &order),
        FeatureIds::Texture { uvs, .. } => gather(uvs, &order),
        FeatureIds::None | FeatureIds::PerInstance => {}
    }
}

/// Clears the ids that a table of `count` features does not have.
pub(crate) fn feature_ids(ids: &mut [u32], count: u32, warnings: &mut Warnings) {
    let mut cleared = false;
    for id in ids
        .iter_mut()
        .filter(|id| **id >= count && **id != NO_FEATURE)
    {
        *id = NO_FEATURE;
        cleared = true;
    }
    if cleared {
        warnings.add(format!(
            "some feature ids are beyond their table of {count}; their geometry has no properties"
        ));
    }
}
