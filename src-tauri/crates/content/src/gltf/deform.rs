//! Morph targets and skins, applied once, in the pose that the file stores.

use glam::{DMat3, DMat4, DVec3, Vec3};
use serde_json::Value;

use super::{Asset, Geometry};
use crate::Primitive;
use crate::bytes::Json;
use crate::error::{Result, malformed};

pub(super) fn morph(
    asset: &Asset,
    geometry: &Geometry,
    weights: &[Value],
    primitive: &mut Primitive,
) -> Result<()> {
    for (target, weight) in geometry.json["targets"].items().iter().zip(weights) {
        let weight = weight.as_f64().unwrap_or(0.0) as f32;
        for (name, values) in [
            ("POSITION", &mut primitive.positions),
            ("NORMAL", &mut primitive.normals),
        ] {
            let Some(index) = target[name].natural().filter(|_| weight != 0.0) else {
                continue;
            };
            for (value, offset) in values
                .iter_mut()
                .zip(asset.accessor(index)?.vectors([0.0; 3]))
            {
                *value = (Vec3::from(*value) + weight * Vec3::from(offset)).into();
            }
        }
    }
    Ok(())
}

/// Moves the vertices to where the skin's joints hold them, and returns the transform from there
/// to the scene. `worlds` has the transform of each node in the scene.
pub(super) fn skin(
    asset: &Asset,
    geometry: &Geometry,
    skin: usize,
    worlds: &[DMat4],
    primitive: &mut Primitive,
) -> Result<DMat4> {
    let json = asset.item("skins", skin)?;
    let broken = |problem| malformed(format!("/skins/{skin}"), problem);
    let count = primitive.positions.len();
    let (Some(joints), Some(weights)) = (
        geometry.matching("JOINTS_0", count)?,
        geometry.matching("WEIGHTS_0", count)?,
    ) else {
        return Err(broken("its mesh has no joints or no weights"));
    };
    let inverse_binds = match json["inverseBindMatrices"].natural() {
        Some(index) => asset.accessor(index)?.map([0.0; 16], |_, number| number),
        None => Vec::new(),
    };
    asset
        .budget
        .spend(json["joints"].items().len(), size_of::<DMat4>())?;
    let matrix = |(joint, node): (usize, &Value)| {
        let bind = inverse_binds
            .get(joint)
            .map_or(DMat4::IDENTITY, DMat4::from_cols_array);
        Some(*worlds.get(node.natural()?)? * bind)
    };
    let matrices: Option<Vec<DMat4>> = json["joints"]
        .items()
        .iter()
        .enumerate()
        .map(matrix)
        .collect();
    let matrices = matrices.ok_or_else(|| broken("a joint is not a node"))?;
    // Positions stay small, and so precise, however far the skeleton is from the origin.
    let origin = matrices
        .first()
        .map_or(DVec3::ZERO, |first| first.w_axis.truncate());
    let influences = joints
        .map([0; 4], |_, n| n as usize)
        .into_iter()
        .zip(weights.map([0.0; 4], |_, n| n));
    for (vertex, (joints, weights)) in influences.enumerate() {
        let total: f64 = weights.iter().sum();
        let share =
            |(joint, weight): (&usize, f64)| Some(*matrices.get(*joint)? * (weight / total));
        let blend: DMat4 = joints.iter().zip(weights).filter_map(share).sum();
        let position = &mut primitive.positions[vertex];
        *position = (blend.transform_point3(Vec3::from(*position).as_dvec3()) - origin)
            .as_vec3()
            .into();
        if let Some(normal) = primitive.normals.get_mut(vertex) {
            *normal = (DMat3::from_mat4(blend) * Vec3::from(*normal).as_dvec3())
                .as_vec3()
                .into();
        }
    }
    Ok(DMat4::from_translation(origin))
}
