//! A [`Content`], with its materials and textures, as a GLB.

use std::collections::BTreeSet;

use bytemuck::cast_slice;
use glam::{DMat3, DMat4};
use serde_json::{Value, json};

use super::instanced::{self, INSTANCE_FEATURES, INSTANCING};
use super::mesh::{F32, INDICES, U16, U32, VERTICES};
use super::texture::Usage;
use super::{Buffer, Mesh, Table, TextureFormat, TooLarge};
use crate::{
    AlphaMode, Content, FeatureIds, Filter, Material, Primitive, TextureRef, Topology, UpAxis,
    Wrap, color, to_z_up,
};

const UNLIT: &str = "KHR_materials_unlit";

/// One GLB of `content` and any `plain` meshes, whose feature ids are rows of `table`.
///
/// Each of the content's materials and images is written, so it should hold none to spare.
pub fn textured_glb(
    plain: &[Mesh],
    content: &Content,
    table: &Table<'_>,
    format: TextureFormat,
) -> Result<Vec<u8>, TooLarge> {
    let mut buffer = Buffer::default();
    let mut json = json!({ "asset": { "version": "2.0", "generator": "Tegel" } });
    if !content.copyright.is_empty() {
        json["asset"]["copyright"] = content.copyright.join("; ").into();
    }
    let mut textures = Textures {
        used: Vec::new(),
        usages: vec![Usage::default(); content.images.len()],
    };
    let mut materials: Vec<_> = content
        .materials
        .iter()
        .map(|m| material(m, &mut textures))
        .collect();
    let (mut nodes, mut meshes) = (Vec::new(), Vec::new());
    for source in &content.primitives {
        if source.feature_ids == FeatureIds::PerInstance {
            nodes.push(instanced::node(
                meshes.len(),
                &source.instances,
                &mut buffer,
            ));
        } else {
            let node = |transform| node(meshes.len(), transform);
            nodes.extend(
                source
                    .instances
                    .iter()
                    .map(|instance| node(instance.transform)),
            );
        }
        meshes.push(json!({ "primitives": [primitive(source, &mut buffer)] }));
    }
    for mesh in plain.iter().filter(|mesh| !mesh.is_empty()) {
        nodes.push(json!({ "mesh": meshes.len(), "translation": mesh.translation() }));
        meshes.push(json!({ "primitives": [mesh.write(&mut buffer, materials.len())] }));
        materials.push(mesh.finish().to_json());
    }
    if nodes.is_empty() {
        return buffer.into_glb(json);
    }

    let is_instanced = |primitive: &&Primitive| primitive.feature_ids == FeatureIds::PerInstance;
    let instanced = content.primitives.iter().filter(is_instanced).count();
    let (mut extensions, mut required) = (Vec::new(), Vec::new());
    let has_features = !table.ids.is_empty();
    extensions.extend(has_features.then_some("EXT_structural_metadata"));
    if has_features && instanced < meshes.len() {
        extensions.insert(0, "EXT_mesh_features");
    }
    if instanced > 0 {
        extensions.extend([INSTANCING, INSTANCE_FEATURES]);
        required.push(INSTANCING);
    }
    extensions.extend(content.materials.iter().any(|m| m.unlit).then_some(UNLIT));
    if !textures.used.is_empty() {
        let images = content
            .images
            .iter()
            .zip(&textures.usages)
            .map(|(image, &usage)| {
                let (bytes, kind) = format.encode(image, usage).ok_or(TooLarge)?;
                Ok(json!({ "bufferView": buffer.view(bytes), "mimeType": kind }))
            });
        json["images"] = images.collect::<Result<_, _>>()?;
        json["samplers"] = textures.used.iter().map(sampler).collect();
        let texture = |(number, texture): (usize, &TextureRef)| match format.extension() {
            Some(name) => {
                json!({ "sampler": number, "extensions": { name: { "source": texture.image } } })
            }
            None => json!({ "sampler": number, "source": texture.image }),
        };
        json["textures"] = textures.used.iter().enumerate().map(texture).collect();
        if let Some(name) = format.extension() {
            extensions.push(name);
            required.push(name);
        }
    }
    if !required.is_empty() {
        json["extensionsRequired"] = json!(required);
    }
    if !extensions.is_empty() {
        json["extensionsUsed"] = json!(extensions);
    }
    if has_features {
        json["extensions"]["EXT_structural_metadata"] = table.write(&mut buffer);
    }
    json["scene"] = 0.into();
    json["scenes"] = json!([{ "nodes": (0..nodes.len()).collect::<Vec<_>>() }]);
    json["nodes"] = nodes.into();
    json["meshes"] = meshes.into();
    json["materials"] = materials.into();
    buffer.into_glb(json)
}

struct Textures {
    used: Vec<TextureRef>,
    /// For each image.
    usages: Vec<Usage>,
}

impl Textures {
    fn refer(&mut self, texture: TextureRef, colour: bool, alpha: bool) -> Value {
        let usage = &mut self.usages[texture.image];
        (usage.colour, usage.alpha) = (usage.colour || colour, usage.alpha || alpha);
        let known = self.used.iter().position(|known| *known == texture);
        self.used.extend(known.is_none().then_some(texture));
        json!({ "index": known.unwrap_or(self.used.len() - 1) })
    }
}

fn sampler(TextureRef { sampler, .. }: &TextureRef) -> Value {
    let wrap = |wrap| match wrap {
        Wrap::Repeat => 10497,
        Wrap::Mirror => 33648,
        Wrap::Clamp => 33071,
    };
    let filter = |filter, nearest, linear| {
        if filter == Filter::Nearest {
            nearest
        } else {
            linear
        }
    };
    json!({
        "magFilter": filter(sampler.mag, 9728, 9729),
        "minFilter": filter(sampler.min, 9986, 9987),
        "wrapS": wrap(sampler.wrap_u),
        "wrapT": wrap(sampler.wrap_v),
    })
}

fn material(material: &Material, textures: &mut Textures) -> Value {
    let factor = |value: f32| (f64::from(value.clamp(0.0, 1.0)) * 1e4).round() / 1e4;
    let mut pbr = json!({
        "baseColorFactor": material.base_color.map(factor),
        "metallicFactor": factor(material.metallic),
        "roughnessFactor": factor(material.roughness),
    });
    if let Some(texture) = material.base_color_texture {
        pbr["baseColorTexture"] =
            textures.refer(texture, true, material.alpha != AlphaMode::Opaque);
    }
    if let Some(texture) = material.metallic_roughness_texture {
        pbr["metallicRoughnessTexture"] = textures.refer(texture, false, false);
    }
    let mut json = json!({ "pbrMetallicRoughness": pbr });
    for (name, texture, colour) in [
        ("normalTexture", material.normal_texture, false),
        ("occlusionTexture", material.occlusion_texture, false),
        ("emissiveTexture", material.emissive_texture, true),
    ] {
        if let Some(texture) = texture {
            json[name] = textures.refer(texture, colour, false);
        }
    }
    if material.emissive != [0.0; 3] {
        json["emissiveFactor"] = json!(material.emissive.map(factor));
    }
    match material.alpha {
        AlphaMode::Opaque => {}
        AlphaMode::Blend => json["alphaMode"] = "BLEND".into(),
        AlphaMode::Mask(cutoff) => {
            json["alphaMode"] = "MASK".into();
            json["alphaCutoff"] = factor(cutoff).into();
        }
    }
    if material.double_sided {
        json["doubleSided"] = true.into();
    }
    if material.unlit {
        json["extensions"] = json!({ UNLIT: {} });
    }
    json
}

fn node(mesh: usize, transform: DMat4) -> Value {
    let turn = to_z_up(UpAxis::Y);
    let matrix = turn.transpose() * transform * turn;
    if DMat3::from_mat4(matrix) == DMat3::IDENTITY {
        json!({ "mesh": mesh, "translation": matrix.w_axis.truncate().to_array() })
    } else {
        json!({ "mesh": mesh, "matrix": matrix.to_cols_array() })
    }
}

fn primitive<'a>(source: &'a Primitive, buffer: &mut Buffer<'a>) -> Value {
    let count = source.positions.len();
    let layout = |component: u32, kind: &str| json!({ "componentType": component, "type": kind, "count": count });
    // Adding zero leaves no −0, which `min` and `max` treat differently on different platforms.
    let y_up = |vectors: &[[f32; 3]]| -> Vec<[f32; 3]> {
        vectors
            .iter()
            .map(|&[x, y, z]| [x + 0.0, z + 0.0, 0.0 - y])
            .collect()
    };
    let positions = y_up(&source.positions);
    let mut bounded = layout(F32, "VEC3");
    for (name, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
        let extreme = |axis: usize| {
            positions
                .iter()
                .map(|p| p[axis])
                .reduce(pick)
                .map(f64::from)
        };
        bounded[name] = json!([0, 1, 2].map(extreme));
    }
    let mut normalised = layout(U16, "VEC4");
    normalised["normalized"] = true.into();
    let mut colours: Vec<[u16; 4]> = Vec::new();
    if !source.colors.is_empty() {
        let wide: [u16; 256] =
            std::array::from_fn(|n| (color::linear(n as u8) * 65535.0 + 0.5) as u16);
        let linear = |channel: u8| wide[usize::from(channel)];
        let widen = |&[r, g, b, a]: &[u8; 4]| [linear(r), linear(g), linear(b), u16::from(a) * 257];
        colours.extend(source.colors.iter().map(widen));
    }
    let rows: &[u32] = match &source.feature_ids {
        FeatureIds::PerVertex(rows) => rows,
        _ => &[],
    };
    let ids: Vec<f32> = rows.iter().map(|&row| row as f32).collect();

    let mut attributes = json!({});
    for (name, bytes, json) in [
        ("POSITION", cast_slice::<_, u8>(&positions), bounded),
        (
            "NORMAL",
            cast_slice(&y_up(&source.normals)),
            layout(F32, "VEC3"),
        ),
        ("TEXCOORD_0", cast_slice(&source.uvs), layout(F32, "VEC2")),
        ("COLOR_0", cast_slice(&colours), normalised),
        ("_FEATURE_ID_0", cast_slice(&ids), layout(F32, "SCALAR")),
    ] {
        if !bytes.is_empty() {
            attributes[name] = buffer.accessor(bytes.to_vec(), VERTICES, json).into();
        }
    }
    let mode = match source.topology {
        Topology::Points => 0,
        Topology::Lines => 1,
        Topology::Triangles => 4,
    };
    let mut json = json!({ "mode": mode, "material": source.material, "attributes": attributes });
    if !rows.is_empty() {
        let features: BTreeSet<u32> = rows.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        json["extensions"] = json!({ "EXT_mesh_features": { "featureIds": [
            { "featureCount": features.len(), "attribute": 0, "propertyTable": 0 },
        ] } });
    }
    if source.topology != Topology::Points {
        let layout = |component: u32| json!({ "componentType": component, "type": "SCALAR", "count": source.indices.len() });
        json["indices"] = if count <= usize::from(u16::MAX) {
            let short: Vec<u16> = source.indices.iter().map(|&index| index as u16).collect();
            buffer.accessor(cast_slice::<_, u8>(&short).to_vec(), INDICES, layout(U16))
        } else {
            buffer.accessor(cast_slice::<_, u8>(&source.indices), INDICES, layout(U32))
        }
        .into();
    }
    json
}
