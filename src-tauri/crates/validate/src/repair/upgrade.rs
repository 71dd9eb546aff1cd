//! b3dm, i3dm, pnts and cmpt as glTF for 3D Tiles 1.1.

use std::collections::HashSet;

use glam::{DMat4, DQuat, DVec3};
use serde_json::{Value, json};
use tegel_content::{
    AlphaMode, Content, DecodeOptions, FeatureIds, FeatureTable, Kind,
    color::linear,
    legacy::{Sections, composite_leaves},
    no_resolver, to_z_up,
};
use tegel_tileset::UpAxis;

use super::{
    model::{Model, object},
    properties::{add_table, feature_ids},
};
use crate::{files::File, spec::natural};

/// Mends a glTF whose URIs are relative to the given file.
type Edit<'a> = &'a dyn Fn(&File, &mut Model) -> bool;

/// A GLB for each tile in `file`, or why that would lose something.
pub(super) fn to_glbs(file: &File, up_axis: UpAxis, edit: Edit) -> Result<Vec<Vec<u8>>, String> {
    let convert = |bytes: &[u8]| {
        let tile = Sections::parse(bytes).map_err(|error| error.to_string())?;
        let content = decode_tables(bytes, &tile)?;
        let features = content
            .features
            .tables()
            .first()
            .cloned()
            .unwrap_or_default();
        if !features.lineages.is_empty() {
            return Err("glTF has no class hierarchy".into());
        }
        let table = |json: &[u8]| serde_json::from_slice::<Value>(json).unwrap_or_default();
        for table in [table(tile.feature_json), table(tile.batch_json)] {
            let unknown = table["extensions"].as_object().is_some_and(|names| {
                names
                    .keys()
                    .any(|name| name != "3DTILES_draco_point_compression")
            });
            if unknown || table.get("extras").is_some() {
                return Err(
                    "its tables have extras or extensions, for which glTF has no place".into(),
                );
            }
        }
        // From the tile's Z-up frame to the glTF's.
        let into_gltf = to_z_up(up_axis).inverse();
        let mut model = match tile.kind {
            Kind::Pnts => points(&content, &features, into_gltf)?,
            _ => {
                let linked = tile
                    .gltf_uri()
                    .map(|uri| file.follow(&uri))
                    .transpose()
                    .map_err(|error| error.to_string())?;
                let mut model =
                    Model::parse(linked.as_ref().map_or(tile.payload, |file| &file.bytes))
                        .ok_or("its glTF cannot be read")?;
                if model.json["extensions"]
                    .get("EXT_structural_metadata")
                    .is_some()
                {
                    return Err("its glTF has metadata of its own".into());
                }
                edit(linked.as_ref().unwrap_or(file), &mut model);
                let placements = content
                    .primitives
                    .iter()
                    .flat_map(|primitive| &primitive.instances);
                let placements: Vec<(DMat4, u32)> = placements
                    .map(|instance| {
                        (
                            into_gltf * instance.transform * to_z_up(up_axis),
                            instance.feature,
                        )
                    })
                    .collect();
                if tile.kind == Kind::B3dm {
                    batched(&mut model, &features, &placements, into_gltf)
                } else {
                    instanced(&mut model, &features, &placements)
                }?;
                model
            }
        };
        model.is_binary = true;
        Ok(model.encode())
    };
    let parts = composite_leaves(&file.bytes).map_err(|error| error.to_string())?;
    if parts.is_empty() {
        Err("it is empty".into())
    } else {
        parts.into_iter().map(convert).collect()
    }
}

/// Decodes a tile with a single point for its model, which leaves its features and its placements.
fn decode_tables(bytes: &[u8], tile: &Sections) -> Result<Content, String> {
    let mut stand_in = bytes[..tile.byte_length - tile.payload.len()].to_vec();
    if tile.kind != Kind::Pnts {
        let mut point = Model::new();
        let (position, id) = (
            point.add_floats(&[[0.0; 3]], true),
            point.add_floats(&[[0.0]], true),
        );
        add_root(
            &mut point,
            json!({ "attributes": { "POSITION": position, "_BATCHID": id }, "mode": 0 }),
            DMat4::IDENTITY,
        );
        stand_in.extend(point.encode());
    }
    let length = (stand_in.len() as u32).to_le_bytes();
    stand_in[8..12].copy_from_slice(&length);
    if tile.kind == Kind::I3dm {
        stand_in[28..32].copy_from_slice(&1_u32.to_le_bytes());
    }
    let options = DecodeOptions {
        up_axis: UpAxis::Z,
        ..DecodeOptions::geometry_only()
    };
    let content = tegel_content::decode(&stand_in, &options, &mut no_resolver)
        .map_err(|error| error.to_string())?;
    content.warnings.first().cloned().map_or(Ok(content), Err)
}

fn add_root(model: &mut Model, primitive: Value, matrix: DMat4) {
    let mesh = model.push("meshes", json!({ "primitives": [primitive] }));
    model.json["scenes"][0]["nodes"] = json!([model.push("nodes", json!({ "mesh": mesh }))]);
    model.wrap(matrix);
}

fn batched(
    model: &mut Model,
    features: &FeatureTable,
    placements: &[(DMat4, u32)],
    into_gltf: DMat4,
) -> Result<(), String> {
    let own_centre = model
        .json
        .get_mut("extensions")
        .and_then(|extensions| extensions.as_object_mut()?.shift_remove("CESIUM_RTC"));
    let own_centre: [f64; 3] = own_centre
        .and_then(|rtc| serde_json::from_value(rtc["center"].clone()).ok())
        .unwrap_or_default();
    model.retract("CESIUM_RTC");
    let (placement, _) = placements.first().ok_or("its centre is not a number")?;
    model.wrap(DMat4::from_translation(
        placement.w_axis.truncate() + into_gltf.transform_vector3(own_centre.into()),
    ));
    if features.count == 0 {
        return Ok(());
    }
    let ids = feature_ids(features.count, add_table(model, features)?);
    let rename = |attributes: Option<&mut Value>| {
        let attributes = attributes?.as_object_mut()?;
        let accessor = attributes
            .shift_remove("_BATCHID")
            .or_else(|| attributes.shift_remove("BATCHID"))?;
        attributes.insert("_FEATURE_ID_0".into(), accessor.clone());
        natural(&accessor)
    };
    let mut accessors = HashSet::new();
    for primitive in model.primitives() {
        if let Some(accessor) = rename(primitive.get_mut("attributes")) {
            rename(primitive.pointer_mut("/extensions/KHR_draco_mesh_compression/attributes"));
            object(primitive, "extensions")["EXT_mesh_features"] = ids.clone();
            accessors.insert(accessor);
        }
    }
    if accessors.is_empty() && !features.columns.is_empty() {
        return Err("no vertex has a batch id to carry its properties".into());
    }
    if !accessors.is_empty() {
        model.declare("extensionsUsed", "EXT_mesh_features");
    }
    Ok(())
}

/// The default scene's nodes that have a mesh, with their matrices.
fn mesh_nodes(json: &Value) -> Vec<(Value, DMat4)> {
    fn numbers<const N: usize>(node: &Value, key: &str) -> Option<[f64; N]> {
        serde_json::from_value::<Vec<f64>>(node[key].clone())
            .ok()?
            .try_into()
            .ok()
    }
    let indices = |list: &Value| {
        list.as_array()
            .into_iter()
            .flatten()
            .filter_map(natural)
            .collect::<Vec<_>>()
    };
    let roots = indices(&json["scenes"][natural(&json["scene"]).unwrap_or(0)]["nodes"]);
    let (mut pending, mut seen, mut found): (Vec<_>, _, _) = (
        roots
            .into_iter()
            .map(|root| (root, DMat4::IDENTITY))
            .collect(),
        HashSet::new(),
        Vec::new(),
    );
    while let Some((index, above)) = pending.pop() {
        let node = &json["nodes"][index];
        let parts = DMat4::from_scale_rotation_translation(
            numbers(node, "scale").map_or(DVec3::ONE, DVec3::from),
            numbers(node, "rotation").map_or(DQuat::IDENTITY, |parts| {
                DQuat::from_array(parts).normalize()
            }),
            numbers(node, "translation").map_or(DVec3::ZERO, DVec3::from),
        );
        let world =
            above * numbers(node, "matrix").map_or(parts, |matrix| DMat4::from_cols_array(&matrix));
        if seen.insert(index) {
            found.extend(node.get("mesh").map(|mesh| (mesh.clone(), world)));
            pending.extend(
                indices(&node["children"])
                    .into_iter()
                    .map(|child| (child, world)),
            );
        }
    }
    found
}

fn instanced(
    model: &mut Model,
    features: &FeatureTable,
    placements: &[(DMat4, u32)],
) -> Result<(), String> {
    const INSTANCING: &str = "EXT_mesh_gpu_instancing";
    let has = |key: &str| model.json[key].get(0).is_some();
    let listed = |name: &str| {
        model.json["extensionsUsed"]
            .as_array()
            .is_some_and(|names| names.iter().any(|listed| listed == name))
    };
    if has("animations")
        || has("skins")
        || [INSTANCING, "CESIUM_RTC", "KHR_lights_punctual"]
            .into_iter()
            .any(listed)
    {
        return Err(
            "its model is animated, lit or placed in a way that instancing would lose".into(),
        );
    }
    // Instances are single precision, so they are stored from their middle.
    let middle = placements
        .iter()
        .map(|(placement, _)| placement.w_axis.truncate())
        .sum::<DVec3>()
        / placements.len() as f64;
    let (sources, ids) = (
        mesh_nodes(&model.json),
        feature_ids(features.count, add_table(model, features)?),
    );
    if placements.is_empty() || sources.is_empty() {
        return Err("it draws nothing".into());
    }
    let id_accessor = model.add_floats(
        &placements
            .iter()
            .map(|(_, id)| [*id as f32])
            .collect::<Vec<_>>(),
        false,
    );
    let mut nodes = Vec::new();
    for (mesh, world) in sources {
        let (mut translations, mut rotations, mut scales) = (Vec::new(), Vec::new(), Vec::new());
        for (placement, _) in placements {
            let matrix = DMat4::from_translation(-middle) * *placement * world;
            let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
            let rotation = rotation.normalize();
            if !DMat4::from_scale_rotation_translation(scale, rotation, translation)
                .abs_diff_eq(matrix, 1e-4 * scale.abs().max_element())
            {
                return Err("an instance is skewed or flat, which glTF cannot state".into());
            }
            translations.push(translation.as_vec3().to_array());
            rotations.push(rotation.as_quat().to_array());
            scales.push(scale.as_vec3().to_array());
        }
        let attributes = json!({
            "TRANSLATION": model.add_floats(&translations, false),
            "ROTATION": model.add_floats(&rotations, false),
            "SCALE": model.add_floats(&scales, false),
            "_FEATURE_ID_0": id_accessor,
        });
        nodes.push(json!({ "mesh": mesh, "translation": middle.to_array(), "extensions": { INSTANCING: { "attributes": attributes }, "EXT_instance_features": ids } }));
    }
    (model.json["scene"], model.json["scenes"]) = (
        0.into(),
        json!([{ "nodes": (0..nodes.len()).collect::<Vec<_>>() }]),
    );
    model.json["nodes"] = nodes.into();
    for (list, name) in [
        ("extensionsUsed", "EXT_instance_features"),
        ("extensionsUsed", INSTANCING),
        ("extensionsRequired", INSTANCING),
    ] {
        model.declare(list, name);
    }
    Ok(())
}

fn points(content: &Content, features: &FeatureTable, into_gltf: DMat4) -> Result<Model, String> {
    let (cloud, mut model) = (
        content.primitives.first().ok_or("it has no points")?,
        Model::new(),
    );
    let mut primitive = json!({ "attributes": { "POSITION": model.add_floats(&cloud.positions, true) }, "mode": 0, "material": 0 });
    let look = &content.materials[cloud.material];
    let mut material = json!({ "pbrMetallicRoughness": { "baseColorFactor": look.base_color, "metallicFactor": 0 } });
    if look.alpha == AlphaMode::Blend {
        material["alphaMode"] = "BLEND".into();
    }
    if cloud.normals.is_empty() {
        material["extensions"]["KHR_materials_unlit"] = json!({});
        model.declare("extensionsUsed", "KHR_materials_unlit");
    } else {
        primitive["attributes"]["NORMAL"] = model.add_floats(&cloud.normals, true).into();
    }
    model.push("materials", material);
    if !cloud.colors.is_empty() {
        // glTF's vertex colours are linear, where 8 bits would band in the shadows.
        let shorts = |&[r, g, b, a]: &[u8; 4]| {
            [linear(r), linear(g), linear(b), f32::from(a) / 255.0]
                .map(|part| (part * 65535.0).round() as u16)
        };
        let view = model.add_view(
            &cloud
                .colors
                .iter()
                .flat_map(shorts)
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        let accessor = json!({ "bufferView": view, "componentType": 5123, "normalized": true, "count": cloud.colors.len(), "type": "VEC4" });
        primitive["attributes"]["COLOR_0"] = model.push("accessors", accessor).into();
    }
    if let FeatureIds::PerVertex(ids) = &cloud.feature_ids {
        primitive["attributes"]["_FEATURE_ID_0"] = model
            .add_floats(&ids.iter().map(|id| [*id as f32]).collect::<Vec<_>>(), true)
            .into();
        primitive["extensions"]["EXT_mesh_features"] =
            feature_ids(features.count, add_table(&mut model, features)?);
        model.declare("extensionsUsed", "EXT_mesh_features");
    }
    add_root(
        &mut model,
        primitive,
        into_gltf * cloud.instances[0].transform,
    );
    Ok(model)
}
