//! Normals for a model that has none: smooth, except across creases.

use glam::{DVec3, Vec3};
use tegel_content::{FeatureIds, Primitive};

/// The cosine of 30°. A face that turns further from a vertex's mean normal keeps its own.
const CREASE: f64 = 0.866;

/// Gives a normal to each vertex that has zero for one.
pub(super) fn complete(primitive: &mut Primitive) {
    const NONE: [f32; 3] = [0.0; 3];
    if !primitive.normals.contains(&NONE) {
        return;
    }
    let unit = |vector: DVec3| {
        Some(vector / vector.length_squared().sqrt()).filter(|unit| unit.is_finite())
    };
    let mut indices = std::mem::take(&mut primitive.indices);
    let mut sums = vec![DVec3::ZERO; primitive.positions.len()];
    let faces: Vec<_> = (indices.as_chunks::<3>().0.iter())
        .map(|triangle| {
            let [a, b, c] =
                triangle.map(|at| Vec3::from(primitive.positions[at as usize]).as_dvec3());
            let facing = (b - a).cross(c - a);
            triangle.iter().for_each(|&at| sums[at as usize] += facing);
            unit(facing)
        })
        .collect();
    let missing = |(normal, sum): (&[f32; 3], DVec3)| {
        (*normal == NONE).then(|| unit(sum).unwrap_or(DVec3::Z))
    };
    let means: Vec<Option<DVec3>> = primitive.normals.iter().zip(sums).map(missing).collect();
    for (normal, mean) in primitive.normals.iter_mut().zip(&means) {
        *normal = mean.map_or(*normal, |mean| mean.as_vec3().into());
    }

    let mut copies = std::collections::HashMap::new();
    for (corner, index) in indices.iter_mut().enumerate() {
        let vertex = *index as usize;
        if let (Some(mean), Some(face)) = (means[vertex], faces[corner / 3])
            && mean.dot(face) < CREASE
        {
            let rounded = face.to_array().map(|part| (part * 100.0).round() as i8);
            *index = *copies
                .entry((vertex, rounded))
                .or_insert_with(|| copy(primitive, vertex, face));
        }
    }
    primitive.indices = indices;
}

fn copy(primitive: &mut Primitive, vertex: usize, normal: DVec3) -> u32 {
    fn repeat<T: Copy>(values: &mut Vec<T>, vertex: usize) {
        values.extend(values.get(vertex).copied());
    }
    repeat(&mut primitive.positions, vertex);
    repeat(&mut primitive.uvs, vertex);
    repeat(&mut primitive.colors, vertex);
    if let FeatureIds::PerVertex(ids) = &mut primitive.feature_ids {
        repeat(ids, vertex);
    }
    primitive.normals.push(normal.as_vec3().into());
    primitive.normals.len() as u32 - 1
}
