//! Quantizes a GLB's geometry and compresses it with `EXT_meshopt_compression`.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::document::{Document, MESHOPT};
use super::{RewriteError, UV_STEP, draco, position_step};
use crate::bytes::Json;
use crate::encode::mesh::{F32, U16};

const I8: u32 = 5120;
/// The exponential filter has a signed mantissa of 24 bits.
const MOST_STEPS: f32 = 8_388_606.0;

pub(super) fn compress(document: &mut Document<'_>) -> Result<(), RewriteError> {
    let primitives: Vec<Value> = document.primitives().cloned().collect();
    let (mut done, mut uses) = (HashSet::new(), HashMap::new());
    for accessor in primitives.iter().flat_map(accessors) {
        *uses.entry(accessor).or_insert(0) += 1;
    }
    for primitive in &primitives {
        if draco::takes(primitive) && accessors(primitive).all(|accessor| uses[&accessor] == 1) {
            order_by_first_use(document, primitive)?;
        }
        for (name, accessor) in primitive["attributes"].as_object().into_iter().flatten() {
            if let Some(accessor) = accessor.natural().filter(|&accessor| done.insert(accessor)) {
                attribute(document, name, accessor)?;
            }
        }
        if let Some(accessor) = primitive["indices"]
            .natural()
            .filter(|&accessor| done.insert(accessor))
        {
            indices(document, accessor, draco::takes(primitive))?;
        }
    }
    Ok(())
}

fn attributes(primitive: &Value) -> impl Iterator<Item = usize> {
    let named = primitive["attributes"].as_object().into_iter().flatten();
    named.filter_map(|(_, accessor)| accessor.natural())
}

fn accessors(primitive: &Value) -> impl Iterator<Item = usize> {
    attributes(primitive).chain(primitive["indices"].natural())
}

/// The index codec spends next to nothing on a vertex that is new and next, and bytes on any other.
fn order_by_first_use(document: &mut Document<'_>, primitive: &Value) -> Result<(), RewriteError> {
    const UNSEEN: u32 = u32::MAX;
    let [Some(accessor), Some(positions)] =
        [&primitive["indices"], &primitive["attributes"]["POSITION"]].map(Json::natural)
    else {
        return Ok(());
    };
    let count = document.json["accessors"][positions]["count"]
        .natural()
        .unwrap_or(0);
    let (mut indices, mut places) = (document.indices(accessor)?, vec![UNSEEN; count]);
    let mut order = Vec::with_capacity(count);
    for index in &mut indices {
        let place = (places.get_mut(*index as usize))
            .ok_or_else(|| RewriteError::new("an index is beyond the last vertex"))?;
        if *place == UNSEEN {
            *place = order.len() as u32;
            order.push(*index as usize);
        }
        *index = *place;
    }
    order.extend((0..count).filter(|&vertex| places[vertex] == UNSEEN));
    if order.is_sorted() {
        return Ok(());
    }
    for attribute in attributes(primitive) {
        let view = document.view_of(attribute)?;
        let bytes = &mut document.views[view].bytes;
        *bytes = match bytes.len() / count {
            4 => gather::<4>(bytes, &order),
            8 => gather::<8>(bytes, &order),
            12 => gather::<12>(bytes, &order),
            16 => gather::<16>(bytes, &order),
            _ => {
                return Err(RewriteError::new(
                    "an attribute has elements of an unknown size",
                ));
            }
        }
        .into();
    }
    let view = document.view_of(accessor)?;
    document.views[view].bytes = match document.json["accessors"][accessor]["componentType"] == U16
    {
        true => indices
            .iter()
            .map(|&index| (index as u16).to_le_bytes())
            .collect::<Vec<_>>()
            .into_flattened(),
        false => bytemuck::pod_collect_to_vec(&indices),
    }
    .into();
    Ok(())
}

fn gather<const SIZE: usize>(bytes: &[u8], order: &[usize]) -> Vec<u8> {
    let elements = bytes.as_chunks::<SIZE>().0;
    let ordered: Vec<_> = order.iter().map(|&vertex| elements[vertex]).collect();
    ordered.into_flattened()
}

fn indices(
    document: &mut Document<'_>,
    accessor: usize,
    are_triangles: bool,
) -> Result<(), RewriteError> {
    let indices = document.indices(accessor)?;
    let vertices = indices.iter().max().map_or(0, |&last| last as usize + 1);
    let (mode, encoded) = if are_triangles {
        (
            "TRIANGLES",
            meshopt::encode_index_buffer(&indices, vertices),
        )
    } else {
        (
            "INDICES",
            meshopt::encode_index_sequence(&indices, vertices),
        )
    };
    let stride = if document.json["accessors"][accessor]["componentType"] == U16 {
        2
    } else {
        4
    };
    let extension = json!({ "mode": mode, "byteStride": stride, "count": indices.len() });
    store(
        document,
        accessor,
        extension,
        encoded.map_err(RewriteError::new)?,
    )
}

fn attribute(document: &mut Document<'_>, name: &str, accessor: usize) -> Result<(), RewriteError> {
    let count = document.json["accessors"][accessor]["count"]
        .natural()
        .unwrap_or(0)
        .max(1);
    let is_float = document.json["accessors"][accessor]["componentType"] == F32;
    let mut words = document.numbers::<u32>(accessor)?;
    let step = match name {
        _ if !is_float => None,
        "POSITION" => Some(position_step(document.extent(accessor))),
        "TEXCOORD_0" => Some(UV_STEP),
        "_FEATURE_ID_0" | "_BATCHID" => Some(1.0),
        _ => None,
    };
    let mut filter = None;
    if let Some(step) = step.filter(|&step| snap(&mut words, step)) {
        filter = Some("EXPONENTIAL");
        // Rounding keeps order, so the extremes of the rounded values are the rounded extremes.
        for bound in ["min", "max"] {
            if let Some(Value::Array(parts)) = document.json["accessors"][accessor].get_mut(bound) {
                for part in parts {
                    let steps = nearest(part.as_f64().unwrap_or(0.0) as f32 / step);
                    *part = f64::from(steps as f32 * step).into();
                }
            }
        }
    } else if is_float && name == "NORMAL" {
        let padded = |normal: &[u32; 3]| [normal[0], normal[1], normal[2], 0].map(f32::from_bits);
        let normals: Vec<_> = words.as_chunks().0.iter().map(padded).collect();
        words = bytemuck::pod_collect_to_vec(&meshopt::encode_filter_oct::<i8>(&normals, 8));
        filter = Some("OCTAHEDRAL");
        let json = &mut document.json["accessors"][accessor];
        (json["componentType"], json["normalized"]) = (I8.into(), true.into());
        document.require("KHR_mesh_quantization");
    }
    let width = words.len() / count;
    // The extension knows only version 0 of the vertex format, in which the level has no effect.
    let encoded = match width {
        1 => meshopt::encode_vertex_buffer_level(&words, 0, Some(0)),
        2 => meshopt::encode_vertex_buffer_level(words.as_chunks::<2>().0, 0, Some(0)),
        3 => meshopt::encode_vertex_buffer_level(words.as_chunks::<3>().0, 0, Some(0)),
        4 => meshopt::encode_vertex_buffer_level(words.as_chunks::<4>().0, 0, Some(0)),
        _ => {
            return Err(RewriteError::new(format!(
                "{name} has elements of an unknown size"
            )));
        }
    };
    let mut extension = json!({ "mode": "ATTRIBUTES", "byteStride": 4 * width, "count": count });
    if let Some(filter) = filter {
        extension["filter"] = filter.into();
    }
    let view = document.view_of(accessor)?;
    document.views[view].json["byteStride"] = (4 * width).into();
    store(
        document,
        accessor,
        extension,
        encoded.map_err(RewriteError::new)?,
    )
}

/// Rounds without the library call that `round` is on the x86-64 baseline.
#[inline]
fn nearest(value: f32) -> i32 {
    (f64::from(value) + 0.5f64.copysign(value.into())) as i32
}

/// Turns floats into multiples of `step`, a power of two, as the exponential filter has them.
/// False, with nothing changed, if one is too large: such floats are no finer than that anyway.
fn snap(words: &mut [u32], step: f32) -> bool {
    let (limit, per_step) = ((MOST_STEPS * step).to_bits(), 1.0 / step);
    if words
        .iter()
        .fold(0, |most, word| most.max(word & 0x7fff_ffff))
        > limit
    {
        return false;
    }
    let exponent = (step.to_bits() >> 23).wrapping_sub(127) << 24;
    for word in words {
        *word = exponent | nearest(f32::from_bits(*word) * per_step).cast_unsigned() & 0xff_ffff;
    }
    true
}

fn store(
    document: &mut Document<'_>,
    accessor: usize,
    extension: Value,
    encoded: Vec<u8>,
) -> Result<(), RewriteError> {
    let [count, stride] =
        ["count", "byteStride"].map(|name| extension[name].natural().unwrap_or(0));
    let view = document.view_of(accessor)?;
    let view = &mut document.views[view];
    view.json["byteLength"] = (count * stride).into();
    view.json["extensions"] = json!({ MESHOPT: extension });
    view.bytes = encoded.into();
    document.require(MESHOPT);
    Ok(())
}
