//! A primitive's instances as one node, by `EXT_mesh_gpu_instancing` and `EXT_instance_features`.

use std::collections::BTreeSet;

use bytemuck::cast_slice;
use glam::DVec3;
use serde_json::{Value, json};

use super::{Buffer, mesh::F32};
use crate::{Instance, UpAxis, to_z_up};

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(super) const INSTANCE_FEATURES: &str = "EXT_instance_features";

/// The instances' transforms may translate, rotate and scale, but not shear.
pub(super) fn node(mesh: usize, instances: &[Instance], buffer: &mut Buffer<'_>) -> Value {
    let turn = to_z_up(UpAxis::Y);
    let split = |instance: &Instance| {
        (turn.transpose() * instance.transform * turn).to_scale_rotation_translation()
    };
    let poses: Vec<_> = instances.iter().map(split).collect();
    let origin = (poses.iter().map(|pose| pose.2).sum::<DVec3>() / poses.len() as f64).round();
    let mut accessor = |kind: &str, numbers: Vec<f32>| {
        let layout = json!({ "componentType": F32, "type": kind, "count": instances.len() });
        buffer.untargeted_accessor(cast_slice::<_, u8>(&numbers).to_vec(), layout)
    };
    let attributes = json!({
        "TRANSLATION": accessor("VEC3", poses.iter().flat_map(|pose| (pose.2 - origin).as_vec3().to_array()).collect()),
        "ROTATION": accessor("VEC4", poses.iter().flat_map(|pose| pose.1.normalize().as_quat().to_array()).collect()),
        "SCALE": accessor("VEC3", poses.iter().flat_map(|pose| pose.0.as_vec3().to_array()).collect()),
        "_FEATURE_ID_0": accessor("SCALAR", instances.iter().map(|instance| instance.feature as f32).collect()),
    });
    let features: BTreeSet<u32> = instances.iter().map(|instance| instance.feature).collect();
    json!({ "mesh": mesh, "translation": origin.to_array(), "extensions": {
        INSTANCING: { "attributes": attributes },
        INSTANCE_FEATURES: { "featureIds": [{ "featureCount": features.len(), "attribute": 0, "propertyTable": 0 }] },
    } })
}
