//! The top level of a tileset JSON.

use std::{collections::BTreeSet, fmt};

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::{Map, Value, value::RawValue};

use super::{
    Classes, Finding, Log,
    json::{Json, without_mark},
    metadata,
    node::Node,
    tile,
};
use crate::{Code, Fix, files::File, walk::MAX_DEPTH};

/// The extension that lets a 1.0 tileset have glTF as content.
pub(crate) const CONTENT_GLTF: &str = "3DTILES_content_gltf";

pub(crate) const UNIFORM_GRID: &str = "TEGEL_uniform_grid";

/// The 3D Tiles extensions whose meaning we know.
pub(crate) const KNOWN_EXTENSIONS: [&str; 10] = [
    "3DTILES_batch_table_hierarchy",
    "3DTILES_bounding_volume_S2",
    CONTENT_GLTF,
    "3DTILES_draco_point_compression",
    "3DTILES_implicit_tiling",
    "3DTILES_metadata",
    "3DTILES_multiple_contents",
    "MAXAR_content_3tz",
    "TEGEL_level_sources",
    UNIFORM_GRID,
];

/// Reads an object but leaves one member as text, so that a tree is held a tile at a time.
struct AllBut(&'static str);

impl<'de> Visitor<'de> for AllBut {
    type Value = (Value, Option<&'de RawValue>);

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Self::Value, A::Error> {
        let (mut members, mut left) = (Map::new(), None);
        while let Some(key) = access.next_key::<String>()? {
            if key == self.0 {
                left = access.next_value()?;
            } else {
                members.insert(key, access.next_value()?);
            }
        }
        Ok((members.into(), left))
    }
}

fn split<'a>(
    text: &'a [u8],
    member: &'static str,
) -> serde_json::Result<(Value, Option<&'a RawValue>)> {
    let mut reader = serde_json::Deserializer::from_slice(text);
    let parts = reader.deserialize_map(AllBut(member))?;
    reader.end().map(|()| parts)
}

/// What the rest of the tileset is compared with.
pub(crate) struct Survey {
    /// Whether the JSON has no error.
    pub(crate) is_sound: bool,
    pub(crate) classes: Classes,
    /// The extensions in `extensionsUsed`.
    pub(crate) declared: BTreeSet<String>,
    /// The extensions that the JSON really has.
    pub(crate) extensions: BTreeSet<String>,
}

/// Checks a tileset JSON with all its explicit tiles.
pub(crate) fn check_tileset(file: &File, log: &Log) -> Survey {
    let survey = |classes, declared| Survey {
        is_sound: log.errors() == 0,
        classes,
        declared,
        extensions: log.extensions.borrow().clone(),
    };
    let text = without_mark(&file.bytes, "", log);
    let (top, root) = match split(&text, "root") {
        Ok(parts) => parts,
        Err(error) => {
            log.report(
                Code::JsonParseError,
                "",
                format!("this is not a valid JSON object: {error}"),
            );
            return survey(Classes::Unknown, BTreeSet::new());
        }
    };
    let json = Json::new(&top, "", log);
    let tileset = json.root();
    tileset.object();
    check_asset(tileset.need("asset"));
    check_error(tileset);
    check_properties(tileset.get("properties"));
    let classes = metadata::find_schema(tileset, file);
    check_statistics(tileset.get("statistics"), &classes);
    for entity in tileset
        .get("groups")
        .items()
        .chain([tileset.get("metadata")])
    {
        metadata::check_entity(entity, &classes);
    }
    let declared = check_declarations(tileset);
    json.note_extensions();
    match root {
        Some(root) => check_tiles(
            root,
            &tile::Context {
                classes: &classes,
                groups: tileset.get("groups").len(),
            },
            log,
        ),
        None => log.report(
            Code::PropertyMissing,
            "/root",
            "`root` is required but missing",
        ),
    }
    survey(classes, declared)
}

/// How deep the objects and lists of valid JSON nest.
fn nesting(json: &str) -> usize {
    let (mut bytes, mut is_text, mut depth, mut deepest) = (json.bytes(), false, 0, 0);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_text = !is_text,
            b'{' | b'[' if !is_text => (depth, deepest) = (depth + 1, deepest.max(depth + 1)),
            b'}' | b']' if !is_text => depth -= 1,
            _ => {}
        }
    }
    deepest
}

fn check_tiles(root: &RawValue, context: &tile::Context, log: &Log) {
    // Each level reads all that is below it again, which a tree far too deep would make endless.
    if nesting(root.get()) > 2 * MAX_DEPTH + 256 {
        let message = format!("the tree is more than {MAX_DEPTH} levels deep, and is not followed");
        return log.report(Code::ValidationIncomplete, "/root", message);
    }
    let mut pending = vec![(root, String::from("/root"), 0)];
    while let Some((text, pointer, depth)) = pending.pop() {
        let (tile, children) = match split(text.get().as_bytes(), "children") {
            Ok(parts) => parts,
            Err(error) if text.get().starts_with('{') => {
                log.report(
                    Code::JsonParseError,
                    &pointer,
                    format!("this tile is not valid JSON: {error}"),
                );
                continue;
            }
            Err(_) => {
                let code = if depth == 0 {
                    Code::TypeMismatch
                } else {
                    Code::ArrayElementTypeMismatch
                };
                log.report(code, &pointer, "a tile must be an object");
                continue;
            }
        };
        let json = Json::new(&tile, &pointer, log);
        tile::check_tile(json.root(), depth == 0, children.is_some(), context);
        json.note_extensions();
        let Some(children) = children.filter(|_| depth < MAX_DEPTH) else {
            continue;
        };
        let pointer = format!("{pointer}/children");
        match serde_json::from_str::<Vec<&RawValue>>(children.get()) {
            Ok(children) if children.is_empty() => {
                log.report(
                    Code::ArrayLengthUnexpected,
                    &pointer,
                    "`children` is empty; leave it out instead",
                );
            }
            Ok(children) => pending.extend(
                children
                    .into_iter()
                    .enumerate()
                    .map(|(i, child)| (child, format!("{pointer}/{i}"), depth + 1)),
            ),
            Err(_) => log.report(Code::TypeMismatch, &pointer, "`children` must be an array"),
        }
    }
}

/// The `geometricError` of a tileset or a tile.
pub(super) fn check_error(holder: Node) {
    let (error, log) = (holder.get("geometricError"), holder.log());
    let finding = match error.number() {
        Some(metres) if metres < 0.0 => error.finding(
            Code::ValueNotInRange,
            format!("`geometricError` is {metres}, but must be at least 0"),
        ),
        _ if error.exists() => return,
        _ => Finding::new(
            Code::PropertyMissing,
            holder.pointer() + "/geometricError",
            "`geometricError` is required but missing",
        ),
    };
    log.add(finding.fix(Fix::Errors));
}

fn check_asset(asset: Node) -> Option<()> {
    asset.object()?.get("tilesetVersion").string();
    if asset.has("gltfUpAxis") && asset.get("gltfUpAxis").value != "Y" {
        asset.log().uses("gltfUpAxis");
    }
    let version = asset.need("version");
    match version.string()? {
        "0.0" | "1.0" | "1.1" => Some(()),
        other => version.reject(
            Code::AssetVersionUnknown,
            format!("is \"{other}\"; it is checked as 1.1"),
        ),
    }
}

fn check_properties(properties: Node) {
    for range in properties
        .members(0)
        .filter_map(|(_, range)| range.object())
    {
        if let (Some(least), Some(most)) = (
            range.need("minimum").number(),
            range.need("maximum").number(),
        ) && least > most
        {
            range.complain(
                Code::PropertiesMinimumLargerThanMaximum,
                format!("has a minimum of {least}, above its maximum of {most}"),
            );
        }
    }
}

fn check_statistics(statistics: Node, classes: &Classes) -> Option<()> {
    for (id, summary) in statistics.object()?.get("classes").members(1) {
        let Some(summary) = summary.object() else {
            continue;
        };
        let class = classes.class(summary, id);
        summary.get("count").count(0);
        for (id, property) in summary.get("properties").members(1) {
            property.object();
            if let Some(class) = class {
                class.property(property, id);
            }
            for figure in [
                "min",
                "max",
                "mean",
                "median",
                "standardDeviation",
                "variance",
                "sum",
            ]
            .map(|key| property.get(key))
            {
                if !figure.value.is_array() {
                    figure.number();
                }
            }
            property.get("occurrences").members(1).for_each(drop);
        }
    }
    Some(())
}

fn check_declarations(tileset: Node) -> BTreeSet<String> {
    let (used, required) = check_extension_lists(tileset);
    for (index, name) in used
        .iter()
        .enumerate()
        .filter(|(_, name)| !KNOWN_EXTENSIONS.contains(name))
    {
        let message =
            format!("the extension {name} is not known here, so its own rules are not checked");
        tileset.log().report(
            Code::ExtensionNotSupported,
            &format!("/extensionsUsed/{index}"),
            message,
        );
    }
    let gltf = CONTENT_GLTF;
    if tileset.get("asset").get("version").value == "1.0"
        && used.contains(&gltf)
        && !required.contains(&gltf)
    {
        let message =
            format!("in 3D Tiles 1.0, {gltf} must also be listed in `extensionsRequired`");
        tileset
            .get("extensionsUsed")
            .report(Code::ExtensionRequiredButNotDeclared, message);
    }
    check_extension_lists(tileset.extension(gltf));
    used.into_iter().map(String::from).collect()
}

/// Checks and gives `extensionsUsed` and `extensionsRequired`.
pub(super) fn check_extension_lists<'a>(holder: Node<'a>) -> (Vec<&'a str>, Vec<&'a str>) {
    let [used, required] = ["extensionsUsed", "extensionsRequired"].map(|key| {
        holder
            .get(key)
            .unique_items()
            .filter_map(Node::string)
            .collect::<Vec<_>>()
    });
    let known: BTreeSet<_> = used.iter().collect();
    for name in required.iter().filter(|name| !known.contains(name)) {
        let message = format!("{name} is required, so it must also be listed in `extensionsUsed`");
        holder
            .get("extensionsRequired")
            .report(Code::ExtensionRequiredButNotUsed, message);
    }
    (used, required)
}
