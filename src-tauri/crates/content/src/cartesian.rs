//! Netherlands3D Cartesian tiles: a mesh in a `.bin`, its objects in a `-data.bin`, either maybe in Brotli.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use glam::DMat4;
use serde_json::Value;

use crate::accessor::{Accessor, Component, Element};
use crate::budget::Budget;
use crate::bytes::{slice, words};
use crate::error::{DecodeError, Result, malformed};
use crate::warnings::Warnings;
use crate::{
    Column, Content, FeatureIds, FeatureTable, Instance, Kind, Material, NO_FEATURE, Primitive,
    mend,
};

const MESH: &str = "Cartesian mesh";
const OBJECTS: &str = "Cartesian object data";
const VERSION: [u8; 4] = 1_u32.to_le_bytes();
const HEADER: usize = 24;
/// Bytes in a position, a normal, a texture coordinate, an index and a submesh.
const SIZES: [usize; 5] = [12, 12, 8, 4, 20];

/// Where each of the mesh's five arrays starts, and its count, if the header agrees with the length.
fn layout(bytes: &[u8]) -> Option<[(usize, usize); 5]> {
    let counts: [usize; 5] = words(bytes, VERSION.len(), MESH)
        .ok()
        .filter(|_| bytes.starts_with(&VERSION))?;
    let mut end = HEADER;
    let arrays = std::array::from_fn(|i| {
        let start = end;
        end = end.saturating_add(counts[i].saturating_mul(SIZES[i]));
        (start, counts[i])
    });
    (end <= bytes.len()).then_some(arrays)
}

pub(crate) fn is_mesh(bytes: &[u8]) -> bool {
    layout(bytes).is_some()
}

/// Brotli has no signature, so whatever does not begin with the version is tried as Brotli.
fn inflate<'a>(bytes: &'a [u8], place: &str, budget: &Budget) -> Result<Cow<'a, [u8]>> {
    if bytes.starts_with(&VERSION) {
        return Ok(bytes.into());
    }
    let mut plain = Vec::new();
    let read = brotli_decompressor::Decompressor::new(bytes, 1 << 16)
        .take(budget.left() + 1)
        .read_to_end(&mut plain);
    budget.spend(plain.len(), 1)?;
    if read.is_err() || !plain.starts_with(&VERSION) {
        return Err(malformed(
            place,
            "is not of version 1, neither as it is nor as Brotli",
        ));
    }
    Ok(plain.into())
}

/// Decodes a Netherlands3D Cartesian mesh, with the `-data.bin` that names its objects if there is one.
///
/// Positions are metres east, north and up in EPSG:28992, from the centre of the tile at height 0.
pub fn decode_cartesian(
    mesh: &[u8],
    objects: Option<&[u8]>,
) -> std::result::Result<Content, DecodeError> {
    let budget = Budget::for_input(mesh.len() + objects.map_or(0, <[u8]>::len));
    let mesh = inflate(mesh, MESH, &budget)?;
    let [positions, normals, _, indices, submeshes] =
        layout(&mesh).ok_or_else(|| malformed(MESH, "is shorter than its header says"))?;
    let array = |(offset, count), component, width| {
        Accessor::within(
            &mesh,
            offset,
            None,
            Element::new(component, width),
            count,
            MESH,
        )
    };
    // Unity's axes are east, up, north, and its front faces run clockwise.
    let vectors = |range| {
        Ok(array(range, Component::F32, 3)?
            .vectors([0.0; 3])
            .into_iter()
            .map(|[x, y, z]| [x, z, y])
            .collect())
    };
    let mut warnings = Warnings::default();
    let mut primitive = Primitive {
        positions: vectors(positions)?,
        normals: if normals.1 == positions.1 {
            vectors(normals)?
        } else {
            Vec::new()
        },
        instances: vec![Instance::at(DMat4::IDENTITY)],
        ..Primitive::default()
    };
    // A submesh's material is a slot of the viewer's own, so all submeshes draw alike.
    let indices = array(indices, Component::I32, 1)?.integers();
    for [_, first, count] in array(submeshes, Component::I32, 5)?.map([0; 3], |_, n| n as usize) {
        let own = indices
            .get(first..first + count)
            .ok_or_else(|| malformed(MESH, "a submesh is beyond the indices"))?;
        budget.spend(count, 4)?;
        primitive
            .indices
            .extend(own.as_chunks().0.iter().flat_map(|&[a, b, c]| [a, c, b]));
    }
    let mut content = Content {
        kind: Kind::Cartesian,
        materials: vec![Material::default()],
        ..Content::default()
    };
    let named = objects.and_then(|bytes| {
        warnings.tolerate(read_objects(bytes, primitive.positions.len(), &budget))
    });
    if let Some((table, ids)) = named {
        content.features = table.into();
        primitive.feature_ids = FeatureIds::PerVertex(ids);
    }
    mend::primitive(&mut primitive, &mut warnings);
    content
        .primitives
        .extend((!primitive.indices.is_empty()).then_some(primitive));
    Ok(Content {
        warnings: warnings.into_vec(),
        ..content
    })
}

/// The objects, and each vertex's. An object with parts in several submeshes is one feature.
fn read_objects(
    bytes: &[u8],
    vertices: usize,
    budget: &Budget,
) -> Result<(FeatureTable, Vec<u32>)> {
    let bytes = inflate(bytes, OBJECTS, budget)?;
    let [_, count] = words(&bytes, 0, OBJECTS)?;
    let (mut rows, mut names, mut ids) = (HashMap::new(), Vec::new(), vec![NO_FEATURE; vertices]);
    let mut offset = 8;
    for _ in 0..count {
        let name = read_string(&bytes, &mut offset)?;
        let [_, _, first, length, _] = words(&bytes, offset, OBJECTS)?;
        offset += 20;
        let row = *rows.entry(name).or_insert_with(|| {
            names.push(Value::from(String::from_utf8_lossy(name)));
            names.len() as u32 - 1
        });
        budget.spend(length, 4)?;
        ids.get_mut(first..first + length)
            .ok_or_else(|| malformed(OBJECTS, "an object is beyond the mesh's vertices"))?
            .fill(row);
    }
    Ok((
        FeatureTable::new(names.len() as u32, vec![Column::from_json("id", names)]),
        ids,
    ))
}

/// A .NET string: its length in groups of seven bits, lowest first, and then UTF-8.
fn read_string<'a>(bytes: &'a [u8], offset: &mut usize) -> Result<&'a [u8]> {
    let mut length = 0;
    for shift in (0..35).step_by(7) {
        let byte = slice(bytes, *offset, 1, OBJECTS)?[0];
        *offset += 1;
        length |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    let text = slice(bytes, *offset, length, OBJECTS)?;
    *offset += length;
    Ok(text)
}
