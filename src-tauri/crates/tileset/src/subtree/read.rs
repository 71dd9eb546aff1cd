//! Reads binary and JSON subtree files.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Availability, HEADER_BYTES, MAGIC, Subtree, SubtreeError};
use crate::json::{METADATA, MULTIPLE_CONTENTS};
use crate::{ImplicitTiling, MetadataEntity, PropertyTable, Schema};

/// A subtree file split into its JSON and its buffers, some of which may still have to be fetched.
///
/// Fetch each of [`missing_buffers`](Self::missing_buffers), hand it to
/// [`supply`](Self::supply), and then [`read`](Self::read).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SubtreeFile {
    json: Value,
    buffers: Vec<Option<Vec<u8>>>,
}

fn error(message: impl Into<String>) -> SubtreeError {
    SubtreeError(message.into())
}

impl SubtreeFile {
    /// Splits a binary or JSON subtree.
    pub fn parse(bytes: impl AsRef<[u8]>) -> Result<Self, SubtreeError> {
        let bytes = bytes.as_ref();
        let (json, mut binary) = if bytes.starts_with(MAGIC) {
            let (json, binary) = chunks(bytes)?;
            (json.into(), Some(binary))
        } else {
            (crate::unmarked_utf8(bytes), None)
        };
        // Some writers pad the JSON with zeros instead of spaces.
        let end = json
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1);
        let json: Value = serde_json::from_slice(&json[..end]).map_err(|cause| {
            error(format!(
                "this is not a subtree file: its JSON is not valid ({cause})"
            ))
        })?;
        let internal = |buffer: &Value| {
            if buffer.get("uri").is_none() {
                binary.take().map(<[u8]>::to_vec)
            } else {
                None
            }
        };
        let buffers = json["buffers"]
            .as_array()
            .into_iter()
            .flatten()
            .map(internal)
            .collect();
        Ok(Self { json, buffers })
    }

    /// The index and URI (relative to the subtree file) of each buffer not yet supplied.
    pub fn missing_buffers(&self) -> Vec<(usize, String)> {
        let missing = self
            .buffers
            .iter()
            .enumerate()
            .filter(|(_, bytes)| bytes.is_none());
        missing
            .filter_map(|(index, _)| {
                Some((index, self.json["buffers"][index]["uri"].as_str()?.into()))
            })
            .collect()
    }

    /// Supplies an external buffer, and forgets where it came from.
    pub fn supply(&mut self, index: usize, bytes: Vec<u8>) {
        if let Some(buffer) = self.buffers.get_mut(index) {
            *buffer = Some(bytes);
        }
        if let Some(buffer) = self
            .json
            .pointer_mut(&format!("/buffers/{index}"))
            .and_then(Value::as_object_mut)
        {
            buffer.shift_remove("uri");
        }
    }

    /// Interprets the file. Without a `schema`, its property tables are left unread.
    pub fn read(
        &self,
        tiling: &ImplicitTiling,
        schema: Option<&Schema>,
    ) -> Result<Subtree, SubtreeError> {
        tiling.check().map_err(error)?;
        if let Some((_, uri)) = self.missing_buffers().first() {
            return Err(error(format!(
                "the subtree's external buffer `{}` was not loaded",
                crate::redact_uri(uri)
            )));
        }
        let (json, subdivision, levels) = (&self.json, tiling.subdivision, tiling.subtree_levels);
        let tile_count = subdivision.tiles_above_level(levels);
        let contents = json["extensions"][MULTIPLE_CONTENTS]
            .get("contentAvailability")
            .or(json.get("contentAvailability"));
        let contents = match contents {
            Some(Value::Array(several)) => several.iter().collect(),
            single => Vec::from_iter(single),
        };
        let mut subtree = Subtree {
            subdivision,
            levels,
            tiles: self.availability("tileAvailability", &json["tileAvailability"], tile_count)?,
            contents: contents
                .into_iter()
                .map(|json| self.availability("contentAvailability", json, tile_count))
                .collect::<Result<_, _>>()?,
            child_subtrees: self.availability(
                "childSubtreeAvailability",
                &json["childSubtreeAvailability"],
                subdivision.tiles_in_level(levels),
            )?,
            tile_metadata: None,
            content_metadata: Vec::new(),
            metadata: MetadataEntity::deserialize(&json["subtreeMetadata"]).ok(),
        };
        let Some(schema) = schema else {
            return Ok(subtree);
        };
        if let Some(table) = json
            .get("tileMetadata")
            .or(json["extensions"].get(METADATA))
        {
            subtree.tile_metadata = Some(self.table(schema, table, subtree.tiles.count())?);
        }
        let tables = json["contentMetadata"].as_array().into_iter().flatten();
        subtree.content_metadata = tables
            .zip(&subtree.contents)
            .map(|(table, bits)| self.table(schema, table, bits.count()))
            .collect::<Result<_, _>>()?;
        Ok(subtree)
    }

    /// Reads a table given by its index, or, as drafts did, in place and without a count.
    fn table(
        &self,
        schema: &Schema,
        table: &Value,
        rows: u64,
    ) -> Result<PropertyTable, SubtreeError> {
        let table = table
            .as_u64()
            .map_or(table, |index| &self.json["propertyTables"][index as usize]);
        let mut table = table
            .as_object()
            .cloned()
            .ok_or_else(|| error("the subtree's metadata names a property table that it lacks"))?;
        table.entry("count").or_insert(rows.into());
        PropertyTable::read(schema, &table.into(), |index| self.view(index))
            .map_err(|cause| error(cause.0))
    }

    fn view(&self, index: usize) -> Option<&[u8]> {
        let view = self.json["bufferViews"].get(index)?;
        let number = |key: &str| usize::try_from(view[key].as_u64()?).ok();
        let buffer = self.buffers.get(number("buffer")?)?.as_ref()?;
        buffer
            .get(number("byteOffset").unwrap_or(0)..)?
            .get(..number("byteLength")?)
    }

    fn availability(
        &self,
        name: &str,
        json: &Value,
        len: u64,
    ) -> Result<Availability, SubtreeError> {
        if let Some(index) = json
            .get("bitstream")
            .or(json.get("bufferView"))
            .and_then(Value::as_u64)
        {
            let bytes = self.view(index as usize).ok_or_else(|| {
                error(format!(
                    "`{name}` uses buffer view {index}, which is missing or lies outside its buffer"
                ))
            })?;
            return Availability::from_bytes(bytes, len).ok_or_else(|| {
                error(format!(
                    "`{name}` needs {len} bits but has {}; check `subtreeLevels` in the tileset",
                    bytes.len() * 8
                ))
            });
        }
        match json["constant"].as_u64() {
            Some(constant @ (0 | 1)) => Ok(Availability::constant(constant == 1, len)),
            _ => Err(error(format!(
                "the subtree's `{name}` must have a `bitstream`, or a `constant` of 0 or 1"
            ))),
        }
    }
}

/// The JSON and binary chunks of a binary subtree.
fn chunks(bytes: &[u8]) -> Result<(&[u8], &[u8]), SubtreeError> {
    let cut_short = || {
        error(format!(
            "the subtree file is cut short: its {} bytes are fewer than its header states",
            bytes.len()
        ))
    };
    let (header, body) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(cut_short)?;
    let number = |bytes: &[u8]| {
        bytes
            .iter()
            .rev()
            .fold(0u64, |n, &byte| n << 8 | u64::from(byte))
    };
    let length = |at: usize| usize::try_from(number(&header[at..at + 8])).unwrap_or(usize::MAX);
    match number(&header[4..8]) {
        1 => {}
        version => {
            return Err(error(format!(
                "the subtree file has version {version}; only version 1 exists"
            )));
        }
    }
    let (json, rest) = body.split_at_checked(length(8)).ok_or_else(cut_short)?;
    Ok((json, rest.get(..length(16)).ok_or_else(cut_short)?))
}
