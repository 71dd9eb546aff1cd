//! The tiles of 3D Tiles 1.0: their common layout, and a GLB of ours as one of them.

use serde_json::{Map, Value, json};

use super::document::{Document, METADATA};
use super::instances::Poses;
use super::{Compression, RewriteError};
use crate::bytes::Json;
use crate::encode::TooLarge;
use crate::encode::instanced::{INSTANCE_FEATURES, INSTANCING};
use crate::{Column, DecodeOptions, FeatureTable, decode, no_resolver};

/// The extension that a tileset must declare if its Point Cloud tiles hold Draco.
pub const DRACO_POINTS: &str = "3DTILES_draco_point_compression";
const FEATURES: &str = "EXT_mesh_features";
const HEADER: usize = 28;
/// A batch table gives these names a meaning of its own.
const RESERVED: [&str; 3] = ["extensions", "extras", "HIERARCHY"];

/// A header, a feature table, a batch table unless it is null, and a payload, each ending on a
/// multiple of 8 bytes.
pub(in crate::encode) fn tile(
    magic: &[u8; 4],
    features: (&Value, &[u8]),
    batch: (&Value, &[u8]),
    payload: &[u8],
) -> Result<Vec<u8>, TooLarge> {
    let text = |json: &Value| {
        if json.is_null() {
            String::new()
        } else {
            json.to_string()
        }
    };
    let texts = [text(features.0), text(batch.0)];
    let sections = [
        (texts[0].as_bytes(), b' '),
        (features.1, 0),
        (texts[1].as_bytes(), b' '),
        (batch.1, 0),
        (payload, 0),
    ];
    let mut tile = vec![0; HEADER];
    if magic == b"i3dm" {
        // Its header has one more word, which says that the glTF is embedded.
        tile.extend(1u32.to_le_bytes());
    }
    let lengths = sections.map(|(bytes, padding)| {
        let start = tile.len();
        tile.extend_from_slice(bytes);
        tile.resize(tile.len().next_multiple_of(8), padding);
        tile.len() - start
    });
    let words = [
        1,
        tile.len(),
        lengths[0],
        lengths[1],
        lengths[2],
        lengths[3],
    ];
    tile[..4].copy_from_slice(magic);
    for (slot, word) in tile[4..HEADER].as_chunks_mut().0.iter_mut().zip(words) {
        *slot = u32::try_from(word).map_err(|_| TooLarge)?.to_le_bytes();
    }
    Ok(tile)
}

/// A GLB from this module's writers as a Batched 3D Model, with its property table as the batch table.
///
/// The features' own ids become the property `id`, or `feature_id` where that name is taken.
pub fn b3dm(glb: &[u8], compression: Compression) -> Result<Vec<u8>, RewriteError> {
    batched(Document::parse(glb)?, &properties(glb)?, compression)
}

/// A GLB with instances as a Composite: an Instanced 3D Model for each set of them, and a Batched
/// 3D Model of the rest.
pub fn cmpt(glb: &[u8], compression: Compression) -> Result<Vec<u8>, RewriteError> {
    let (whole, table) = (Document::parse(glb)?, properties(glb)?);
    let (mut plain, mut sets) = (Vec::new(), Vec::<(Poses, Vec<Value>)>::new());
    for node in whole.json["nodes"].items() {
        let model = json!({ "mesh": node["mesh"] });
        match Poses::of(&whole, node)? {
            None => plain.push(node.clone()),
            Some(poses) => match sets.iter_mut().find(|(known, _)| *known == poses) {
                Some((_, nodes)) => nodes.push(model),
                None => sets.push((poses, vec![model])),
            },
        }
    }
    let mut parts = Vec::new();
    if sets.is_empty() {
        parts.push(batched(whole.clone(), &table, compression)?);
    } else if !plain.is_empty() {
        parts.push(batched(whole.with_nodes(plain), &table, compression)?);
    }
    for (poses, nodes) in sets {
        let (batch, model) = (
            batch_table(&table, &poses.rows),
            stripped(whole.with_nodes(nodes), compression)?,
        );
        parts.push(tile(b"i3dm", poses.feature_table(), (&batch, &[]), &model)?);
    }
    let length = 16 + parts.iter().map(Vec::len).sum::<usize>();
    let mut composite = b"cmpt".to_vec();
    for word in [1, length, parts.len()] {
        composite.extend(u32::try_from(word).map_err(|_| TooLarge)?.to_le_bytes());
    }
    composite.extend(parts.concat());
    Ok(composite)
}

fn properties(glb: &[u8]) -> Result<FeatureTable, RewriteError> {
    let content = decode(glb, &DecodeOptions::geometry_only(), &mut no_resolver)?;
    Ok(content
        .features
        .into_tables()
        .into_iter()
        .find(|table| table.count > 0)
        .unwrap_or_default())
}

fn batched(
    document: Document<'_>,
    table: &FeatureTable,
    compression: Compression,
) -> Result<Vec<u8>, RewriteError> {
    let rows: Vec<_> = (0..table.count as usize).collect();
    let (features, batch) = (
        json!({ "BATCH_LENGTH": table.count }),
        batch_table(table, &rows),
    );
    Ok(tile(
        b"b3dm",
        (&features, &[]),
        (&batch, &[]),
        &stripped(document, compression)?,
    )?)
}

/// The GLB without the extensions that came with 3D Tiles 1.1.
fn stripped(mut document: Document<'_>, compression: Compression) -> Result<Vec<u8>, RewriteError> {
    for primitive in document.primitives_mut() {
        forget(primitive, FEATURES);
        if let Some(Value::Object(attributes)) = primitive.get_mut("attributes")
            && let Some(rows) = attributes.shift_remove("_FEATURE_ID_0")
        {
            attributes.insert("_BATCHID".into(), rows);
        }
    }
    forget(&mut document.json, METADATA);
    for list in ["extensionsUsed", "extensionsRequired"] {
        let mut names = document.json[list].items().to_vec();
        names.retain(|name| {
            ![FEATURES, METADATA, INSTANCING, INSTANCE_FEATURES]
                .iter()
                .any(|new| name == new)
        });
        if let Some(members) = document.json.as_object_mut() {
            members.shift_remove(list);
            members.extend((!names.is_empty()).then(|| (list.to_owned(), names.into())));
        }
    }
    compression.finish(document)
}

fn forget(holder: &mut Value, extension: &str) {
    if let Some(members) = holder.as_object_mut()
        && let Some(Value::Object(extensions)) = members.get_mut("extensions")
    {
        extensions.shift_remove(extension);
        if extensions.is_empty() {
            members.shift_remove("extensions");
        }
    }
}

fn batch_table(table: &FeatureTable, rows: &[usize]) -> Value {
    if rows.is_empty() {
        return Value::Null;
    }
    let values = |column: &Column| {
        rows.iter()
            .map(|&row| column.get(row).to_json())
            .collect::<Value>()
    };
    let is_taken = |name: &str| {
        RESERVED.contains(&name) || table.columns.iter().any(|column| column.name == name)
    };
    let free = |name: &str| {
        let mut name = name.to_owned();
        while is_taken(&name) {
            name.push('_');
        }
        name
    };
    let mut batch = Map::new();
    for column in &table.columns {
        let is_reserved = RESERVED.contains(&column.name.as_str());
        batch.insert(
            if is_reserved {
                free(&column.name)
            } else {
                column.name.clone()
            },
            values(column),
        );
    }
    if let Some(ids) = &table.ids {
        batch.insert(
            free(if is_taken("id") { "feature_id" } else { "id" }),
            values(ids),
        );
    }
    batch.into()
}
