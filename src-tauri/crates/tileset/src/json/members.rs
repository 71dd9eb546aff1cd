//! Converts between the members of one JSON object and the model, in both directions.

use glam::DMat4;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{IMPLICIT_TILING, LEVEL_SOURCES, METADATA, MULTIPLE_CONTENTS, S2, UNIFORM_GRID};
use crate::volume::{volume_from_json, volume_to_json};
use crate::{
    Asset, BoundingVolume, ImplicitTiling, JsonObject, MetadataEntity, Refine, Tile, TileContent,
    Tileset, UniformGrid, UpAxis,
};

/// What is wrong with a member.
pub(super) struct Fault {
    pub member: String,
    pub message: String,
}

fn fault(member: &str, message: impl Into<String>) -> Fault {
    Fault {
        member: member.into(),
        message: message.into(),
    }
}

fn typed<T: DeserializeOwned>(value: Option<Value>, member: &str) -> Result<Option<T>, Fault> {
    value
        .map(serde_json::from_value)
        .transpose()
        .map_err(|error| fault(member, format!("`{member}` is malformed: {error}")))
}

/// Removes a member; `null` counts as absent.
fn remove(object: &mut JsonObject, member: &str) -> Option<Value> {
    object.shift_remove(member).filter(|value| !value.is_null())
}

fn take<T: DeserializeOwned>(object: &mut JsonObject, member: &str) -> Result<Option<T>, Fault> {
    typed(remove(object, member), member)
}

fn take_extension(object: &mut JsonObject, name: &str) -> Option<Value> {
    let extensions = object.get_mut("extensions")?.as_object_mut()?;
    let extension = extensions.shift_remove(name)?;
    if extensions.is_empty() {
        object.shift_remove("extensions");
    }
    Some(extension)
}

/// An extension among the members that the model does not know.
pub(super) fn extension_of<'a>(other: &'a JsonObject, name: &str) -> Option<&'a Value> {
    other.get("extensions")?.get(name)
}

/// Reads a volume. What else its object holds stays behind, and is merged back on writing.
fn take_volume(object: &mut JsonObject, member: &str) -> Result<Option<BoundingVolume>, Fault> {
    let Some(value) = object.get_mut(member).filter(|value| !value.is_null()) else {
        object.shift_remove(member);
        return Ok(None);
    };
    let volume = volume_from_json(value).map_err(|message| fault(member, message))?;
    if let Some(members) = value.as_object_mut() {
        take_extension(members, S2);
        // A second shape would go stale as soon as the first is edited.
        members.retain(|key, _| !["box", "region", "sphere"].contains(&key.as_str()));
        if members.is_empty() {
            object.shift_remove(member);
        }
    }
    Ok(Some(volume))
}

fn take_metadata(object: &mut JsonObject) -> Result<Option<MetadataEntity>, Fault> {
    let legacy =
        || extension_of(object, METADATA).is_some_and(|entity| entity.get("class").is_some());
    let value = if !object.contains_key("metadata") && legacy() {
        take_extension(object, METADATA)
    } else {
        remove(object, "metadata")
    };
    typed(value, "metadata")
}

pub(super) fn tile_from_members(mut other: JsonObject) -> Result<Tile, Fault> {
    let o = &mut other;
    let bounding_volume = take_volume(o, "boundingVolume")?.ok_or_else(|| {
        fault(
            "",
            "this tile has no `boundingVolume`; give it a box, a region or a sphere",
        )
    })?;
    if remove(o, "children").is_some() {
        return Err(fault("children", "`children` must be an array of tiles"));
    }
    let refine = match take::<String>(o, "refine")? {
        None => None,
        Some(text) if text.eq_ignore_ascii_case("add") => Some(Refine::Add),
        Some(text) if text.eq_ignore_ascii_case("replace") => Some(Refine::Replace),
        Some(text) => {
            return Err(fault(
                "refine",
                format!("`refine` is {text:?}; use ADD or REPLACE"),
            ));
        }
    };
    let implicit_tiling = remove(o, "implicitTiling")
        .or_else(|| take_extension(o, IMPLICIT_TILING))
        .map(|json| ImplicitTiling::from_json(&json))
        .transpose()
        .map_err(|message| fault("implicitTiling", message))?;
    let grid: Option<UniformGrid> = typed(take_extension(o, UNIFORM_GRID), UNIFORM_GRID)?;
    let level_sources = take_extension(o, LEVEL_SOURCES)
        .map(|mut json| json.get_mut("sources").map_or(Value::Null, Value::take));
    let tile = Tile {
        bounding_volume,
        viewer_request_volume: take_volume(o, "viewerRequestVolume")?,
        geometric_error: take(o, "geometricError")?,
        refine,
        transform: take::<[f64; 16]>(o, "transform")?.map(|m| DMat4::from_cols_array(&m)),
        contents: take_contents(o)?,
        metadata: take_metadata(o)?,
        implicit_tiling,
        grid,
        level_sources: typed(level_sources, LEVEL_SOURCES)?.unwrap_or_default(),
        children: Default::default(),
        other: compact(other),
    };
    crate::rules::check_subdivision(&tile).map_err(|message| fault("", message))?;
    Ok(tile)
}

/// An emptied map keeps its allocation, which adds up over a million tiles.
fn compact(object: JsonObject) -> JsonObject {
    if object.is_empty() {
        JsonObject::new()
    } else {
        object
    }
}

fn take_contents(tile: &mut JsonObject) -> Result<Vec<TileContent>, Fault> {
    let legacy = take_extension(tile, MULTIPLE_CONTENTS).and_then(|mut extension| {
        let extension = extension.as_object_mut()?;
        remove(extension, "contents").or_else(|| remove(extension, "content"))
    });
    let single: Option<JsonObject> = take(tile, "content")?;
    let several: Option<Vec<JsonObject>> = typed(remove(tile, "contents").or(legacy), "contents")?;
    let member = if several.is_some() {
        "contents"
    } else {
        "content"
    };
    let objects = several.unwrap_or_else(|| single.into_iter().collect());
    let mut contents = Vec::with_capacity(objects.len());
    for (index, object) in objects.into_iter().enumerate() {
        let content = content_from_members(object).map_err(|inner| {
            let place = if member == "contents" {
                format!("contents/{index}")
            } else {
                member.into()
            };
            fault(
                format!("{place}/{}", inner.member).trim_end_matches('/'),
                inner.message,
            )
        })?;
        // Some tilers write an empty URI for a tile without content.
        if !content.uri.is_empty() {
            contents.push(content);
        }
    }
    Ok(contents)
}

fn content_from_members(mut other: JsonObject) -> Result<TileContent, Fault> {
    let o = &mut other;
    let uri = take(o, "uri")?.or(take(o, "url")?).ok_or_else(|| {
        fault(
            "",
            "this content has no `uri`; add one, or remove the content",
        )
    })?;
    let legacy_group = o
        .get_mut("extensions")
        .and_then(|e| e.get_mut(METADATA))
        .and_then(Value::as_object_mut)
        .filter(|e| e.get("group").is_some_and(Value::is_u64))
        .and_then(|e| e.shift_remove("group"));
    if extension_of(o, METADATA).is_some_and(|e| e == &json!({})) {
        take_extension(o, METADATA);
    }
    Ok(TileContent {
        uri,
        bounding_volume: take_volume(o, "boundingVolume")?,
        metadata: take_metadata(o)?,
        group: typed(remove(o, "group").or(legacy_group), "group")?,
        other: compact(other),
    })
}

pub(super) fn tileset_from_members(
    mut other: JsonObject,
    mut root: Tile,
) -> Result<Tileset, Fault> {
    let o = &mut other;
    if let Some(Value::Object(legacy)) = take_extension(o, METADATA) {
        for (key, value) in legacy {
            o.entry(if key == "tileset" {
                "metadata".into()
            } else {
                key
            })
            .or_insert(value);
        }
    }
    // Drafts of the metadata extension named their groups; 1.1 numbers them.
    if let Some(Value::Object(named)) = o.get("groups").cloned() {
        root.walk_mut(|tile| {
            for content in &mut tile.contents {
                if let Some(name) =
                    extension_of(&content.other, METADATA).and_then(|e| e.get("group"))
                {
                    content.group = named.keys().position(|key| name == key);
                    take_extension(&mut content.other, METADATA);
                }
            }
        });
        o.insert("groups".into(), named.into_values().collect());
    }
    let mut asset: JsonObject = take(o, "asset")?.ok_or_else(|| {
        fault(
            "",
            r#"this tileset has no `asset`; add "asset": {"version": "1.1"}"#,
        )
    })?;
    let version = match remove(&mut asset, "version") {
        Some(Value::String(version)) => version,
        Some(Value::Number(version)) => version.to_string(),
        _ => {
            return Err(fault(
                "asset",
                r#"`asset` has no version; add "version": "1.1""#,
            ));
        }
    };
    let gltf_up_axis = match remove(&mut asset, "gltfUpAxis") {
        None => None,
        Some(axis) => Some(match axis.as_str() {
            Some("X" | "x") => UpAxis::X,
            Some("Y" | "y") => UpAxis::Y,
            Some("Z" | "z") => UpAxis::Z,
            _ => {
                return Err(fault(
                    "asset/gltfUpAxis",
                    format!("`gltfUpAxis` is {axis}; use X, Y or Z"),
                ));
            }
        }),
    };
    let mut names = |member| {
        let mut names: Vec<String> = take(o, member)?.unwrap_or_default();
        names.retain(|name| {
            ![IMPLICIT_TILING, MULTIPLE_CONTENTS, METADATA].contains(&name.as_str())
        });
        Ok(names)
    };
    Ok(Tileset {
        extensions_used: names("extensionsUsed")?,
        extensions_required: names("extensionsRequired")?,
        asset: Asset {
            version,
            gltf_up_axis,
            other: asset,
        },
        geometric_error: take(o, "geometricError")?
            .or(root.geometric_error)
            .ok_or_else(|| {
                fault(
                    "",
                    "neither the tileset nor its root has a `geometricError`; add one, in metres",
                )
            })?,
        root,
        schema: remove(o, "schema"),
        schema_uri: take(o, "schemaUri")?,
        metadata: take(o, "metadata")?,
        groups: take(o, "groups")?.unwrap_or_default(),
        other,
    })
}

pub(super) fn put(object: &mut JsonObject, member: &str, value: Option<impl serde::Serialize>) {
    if let Some(value) = value {
        object.insert(member.into(), json!(value));
    }
}

/// Adds the members of `other` that `object` lacks, descending into objects that both have.
pub(super) fn merge(object: &mut JsonObject, other: &JsonObject) {
    for (key, value) in other {
        match (object.get_mut(key), value) {
            (Some(Value::Object(ours)), Value::Object(theirs)) => merge(ours, theirs),
            (Some(_), _) => {}
            (None, _) => drop(object.insert(key.clone(), value.clone())),
        }
    }
}

/// Drops what is left of a volume's object when the volume itself has been removed.
fn drop_orphan(object: &mut JsonObject, member: &str, volume: &Option<BoundingVolume>) {
    if volume.is_none() {
        object.shift_remove(member);
    }
}

fn content_members(content: &TileContent) -> JsonObject {
    let mut o = JsonObject::new();
    put(&mut o, "uri", Some(&content.uri));
    put(
        &mut o,
        "boundingVolume",
        content.bounding_volume.as_ref().map(volume_to_json),
    );
    put(&mut o, "group", content.group);
    put(&mut o, "metadata", content.metadata.as_ref());
    merge(&mut o, &content.other);
    drop_orphan(&mut o, "boundingVolume", &content.bounding_volume);
    o
}

/// Every member of a tile but its children.
pub(super) fn tile_members(tile: &Tile) -> JsonObject {
    let mut o = JsonObject::new();
    o.insert(
        "boundingVolume".into(),
        volume_to_json(&tile.bounding_volume),
    );
    put(
        &mut o,
        "viewerRequestVolume",
        tile.viewer_request_volume.as_ref().map(volume_to_json),
    );
    put(&mut o, "geometricError", tile.geometric_error);
    put(&mut o, "refine", tile.refine);
    put(
        &mut o,
        "transform",
        tile.transform.map(|m| m.to_cols_array()),
    );
    match tile.contents.as_slice() {
        [] => {}
        [content] => put(&mut o, "content", Some(content_members(content))),
        contents => put(
            &mut o,
            "contents",
            Some(contents.iter().map(content_members).collect::<Vec<_>>()),
        ),
    }
    put(&mut o, "metadata", tile.metadata.as_ref());
    put(
        &mut o,
        "implicitTiling",
        tile.implicit_tiling.as_ref().map(ImplicitTiling::to_json),
    );
    let mut extensions = JsonObject::new();
    put(&mut extensions, UNIFORM_GRID, tile.grid.as_ref());
    if !tile.level_sources.is_empty() {
        extensions.insert(
            LEVEL_SOURCES.into(),
            json!({ "sources": tile.level_sources }),
        );
    }
    put(
        &mut o,
        "extensions",
        Some(extensions).filter(|e| !e.is_empty()),
    );
    merge(&mut o, &tile.other);
    drop_orphan(&mut o, "viewerRequestVolume", &tile.viewer_request_volume);
    o
}
