//! Compresses triangles with `KHR_draco_mesh_compression`, and the points of a 1.0 tile with Draco.

use bytemuck::cast_slice;
use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType as Role, Mesh, MeshEncoder,
    PointAttribute, PointCloud, PointCloudEncoder,
};
use serde_json::{Map, Value, json};

use super::document::{Document, View};
use super::{RewriteError, UV_STEP, position_step};
use crate::Element;
use crate::budget::Budget;
use crate::bytes::Json;
use crate::codec::draco::Draco;
use crate::encode::mesh::{F32, U16, U32};

pub(super) const EXTENSION: &str = "KHR_draco_mesh_compression";
const NORMAL_BITS: i32 = 10;
/// Beyond this, Draco's `f32` arithmetic errs by more than the grid does.
const MOST_BITS: i32 = 22;
const SEQUENTIAL: i32 = 0;
const EDGEBREAKER: i32 = 1;

/// Whether a primitive is a list of indexed triangles.
pub(super) fn takes(primitive: &Value) -> bool {
    primitive["mode"].natural().unwrap_or(4) == 4 && primitive.get("indices").is_some()
}

/// The bits that divide `extent` into parts of at most `step`; none where floats must stay.
pub(in crate::encode) fn bits(extent: f32, step: f32) -> Option<i32> {
    (1..=MOST_BITS).find(|bits| ((1 << bits) - 1) as f32 * step >= extent)
}

pub(in crate::encode) fn attribute(
    role: Role,
    width: u8,
    kind: DataType,
    count: usize,
    bytes: &[u8],
) -> PointAttribute {
    let mut attribute = PointAttribute::new();
    attribute.init(
        role,
        width,
        kind,
        role == Role::Color && kind != DataType::Float32,
        count,
    );
    attribute.buffer_mut().update(bytes, None);
    attribute
}

/// A stream that keeps the points' order. The first attribute is their position.
pub(in crate::encode) fn points(
    attributes: Vec<PointAttribute>,
    bits: Option<i32>,
) -> Result<Vec<u8>, RewriteError> {
    let (mut cloud, mut options) = (PointCloud::new(), EncoderOptions::new());
    for attribute in attributes {
        cloud.add_attribute(attribute);
    }
    options.set_encoding_method(SEQUENTIAL);
    if let Some(bits) = bits {
        options.set_attribute_quantization(0, bits);
    }
    let (mut encoder, mut stream) = (PointCloudEncoder::new(), EncoderBuffer::new());
    encoder.set_point_cloud(cloud);
    encoder
        .encode(&options, &mut stream)
        .map_err(RewriteError::new)?;
    Ok(stream.data().to_vec())
}

pub(super) fn compress(document: &mut Document<'_>) -> Result<(), RewriteError> {
    let mut primitives: Vec<Value> = document.primitives().cloned().collect();
    for primitive in primitives.iter_mut().filter(|primitive| takes(primitive)) {
        let extension = triangles(document, primitive)?;
        primitive["extensions"][EXTENSION] = extension;
    }
    for (slot, primitive) in document.primitives_mut().zip(primitives) {
        *slot = primitive;
    }
    document.require(EXTENSION);
    Ok(())
}

/// Moves a primitive's data into a Draco stream, and returns the extension's object.
fn triangles(document: &mut Document<'_>, primitive: &Value) -> Result<Value, RewriteError> {
    let (mut mesh, mut options) = (Mesh::new(), EncoderOptions::new());
    let (mut ids, mut accessors) = (Map::new(), Vec::new());
    for (name, accessor) in primitive["attributes"].as_object().into_iter().flatten() {
        let accessor = accessor.natural().unwrap_or(usize::MAX);
        let (attribute, bits) = read_attribute(document, name, accessor)?;
        let id = mesh.add_attribute(attribute);
        if let Some(bits) = bits {
            options.set_attribute_quantization(id, bits);
        }
        ids.insert(name.clone(), id.into());
        accessors.push(accessor);
    }
    let joins = primitive["indices"].natural().unwrap_or(usize::MAX);
    let indices = document.indices(joins)?;
    mesh.set_num_faces(indices.len() / 3);
    mesh.set_faces_from_flat_indices(&indices);

    let mut encode = |mesh: Mesh, method: i32| -> Result<(Vec<u8>, Draco, Budget), RewriteError> {
        let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
        options.set_encoding_method(method);
        encoder.set_mesh(mesh);
        encoder
            .encode(&options, &mut stream)
            .map_err(RewriteError::new)?;
        // The accessors describe what a viewer decodes, which has other counts and bounds.
        let budget = Budget::for_input(indices.len() * 4 + stream.size());
        Ok((
            stream.data().to_vec(),
            Draco::decode(stream.data(), &budget)?,
            budget,
        ))
    };
    // Edgebreaker follows shared positions, and drops triangles that have two in common.
    let mut welded = mesh.clone();
    welded
        .deduplicate_attribute_values()
        .map_err(RewriteError::new)?;
    welded.deduplicate_point_ids();
    let is_whole = |(_, decoded, _): &(_, Draco, _)| {
        decoded.indices.as_ref().map(Vec::len) == Some(indices.len())
    };
    let (stream, decoded, budget) = match encode(welded, EDGEBREAKER).ok().filter(is_whole) {
        Some(encoded) => encoded,
        None => encode(mesh, SEQUENTIAL)?,
    };

    let count = decoded.attribute(0, &budget)?.count();
    for (id, &accessor) in accessors.iter().enumerate() {
        let json = &mut document.json["accessors"][accessor];
        json["count"] = count.into();
        if json.get("min").is_some() {
            let (min, max): (Vec<_>, Vec<_>) = decoded
                .attribute(id, &budget)?
                .extremes()
                .range
                .into_iter()
                .unzip();
            (json["min"], json["max"]) = (min.into(), max.into());
        }
    }
    document.json["accessors"][joins]["componentType"] = if count <= usize::from(u16::MAX) {
        U16
    } else {
        U32
    }
    .into();
    for accessor in accessors.into_iter().chain([joins]) {
        if let Some(members) = document.json["accessors"][accessor].as_object_mut() {
            members.shift_remove("bufferView");
        }
    }
    document.views.push(View {
        json: json!({}),
        bytes: stream.into(),
    });
    Ok(json!({ "bufferView": document.views.len() - 1, "attributes": ids }))
}

/// One attribute as Draco takes it, and the bits that it is quantized to.
fn read_attribute(
    document: &mut Document<'_>,
    name: &str,
    accessor: usize,
) -> Result<(PointAttribute, Option<i32>), RewriteError> {
    let bytes = &document.views[document.view_of(accessor)?].bytes;
    let json = &document.json["accessors"][accessor];
    let count = json["count"].natural().unwrap_or(0);
    let width = json["type"]
        .as_str()
        .and_then(Element::width_of)
        .unwrap_or(1);
    let (kind, size) = match &json["componentType"] {
        component if *component == F32 => (DataType::Float32, 4),
        component if *component == U16 => (DataType::Uint16, 2),
        _ => (DataType::Uint8, 1),
    };
    if bytes.len() != count * width * size {
        return Err(RewriteError::new(format!("{name} is not tightly packed")));
    }
    let whole = |role| attribute(role, width as u8, kind, count, bytes);
    Ok(match (name, kind) {
        ("POSITION", DataType::Float32) => {
            let extent = document.extent(accessor);
            (whole(Role::Position), bits(extent, position_step(extent)))
        }
        ("NORMAL", DataType::Float32) => (whole(Role::Normal), Some(NORMAL_BITS)),
        ("TEXCOORD_0", DataType::Float32) => {
            let parts = document.numbers::<f32>(accessor)?.into_iter();
            let (low, high) = parts.fold((0.0f32, 0.0f32), |(low, high), part| {
                (low.min(part), high.max(part))
            });
            (whole(Role::TexCoord), bits(high - low, UV_STEP))
        }
        ("COLOR_0", _) => (whole(Role::Color), None),
        // Draco stores floats as they are, but predicts integers.
        ("_FEATURE_ID_0" | "_BATCHID", DataType::Float32) => {
            let rows: Vec<u16> = document
                .numbers::<f32>(accessor)?
                .into_iter()
                .map(|row| row as u16)
                .collect();
            if rows.contains(&u16::MAX) {
                (whole(Role::Generic), None)
            } else {
                document.json["accessors"][accessor]["componentType"] = U16.into();
                (
                    attribute(Role::Generic, 1, DataType::Uint16, count, cast_slice(&rows)),
                    None,
                )
            }
        }
        _ => (whole(Role::Generic), None),
    })
}
