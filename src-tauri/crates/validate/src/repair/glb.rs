//! The fixes for one glTF.

use std::collections::{BTreeSet, HashMap, HashSet};

use glam::Vec3;
use serde_json::Value;
use tegel_content::{Component, Element, gltf::Asset};

use super::model::{FLOAT, Model, objects};
use crate::{
    files::File,
    spec::{natural, true_bounds},
};

/// Sets `min` and `max` from the data where they are wrong or needed. Gives how many accessors changed.
pub(super) fn correct_bounds(model: &mut Model, file: &File) -> usize {
    let bytes = model.encode();
    let Ok(asset) = Asset::parse(&bytes, &mut file.resolver()) else {
        return 0;
    };
    let positions: HashSet<usize> = model
        .primitives()
        .filter_map(|primitive| natural(&primitive["attributes"]["POSITION"]))
        .collect();
    let mut corrected = 0;
    for (index, bounds) in true_bounds(&asset, |_, _| {}).into_iter().enumerate() {
        let Some(bounds) = bounds else { continue };
        let accessor = &mut model.json["accessors"][index];
        let (is_float, before) = (accessor["componentType"] == FLOAT, accessor.clone());
        for key in ["min", "max"]
            .into_iter()
            .filter(|key| positions.contains(&index) || before.get(key).is_some())
        {
            if let (Some(found), true) = (
                bounds.correction(key, &before[key], is_float),
                before.is_object(),
            ) {
                accessor[key] = found
                    .into_iter()
                    .map(|number| {
                        if is_float {
                            Value::from(number)
                        } else {
                            Value::from(number as i64)
                        }
                    })
                    .collect();
            }
        }
        corrected += usize::from(*accessor != before);
    }
    corrected
}

/// Mends the float normals in the binary chunk, and gives how many needed it. One without a direction points up.
pub(super) fn normalise(model: &mut Model) -> usize {
    let normals: BTreeSet<usize> = model
        .primitives()
        .filter_map(|primitive| natural(&primitive["attributes"]["NORMAL"]))
        .collect();
    let mut mended = 0;
    for accessor in normals
        .into_iter()
        .map(|index| &model.json["accessors"][index])
    {
        let Some(view) =
            natural(&accessor["bufferView"]).map(|index| &model.json["bufferViews"][index])
        else {
            continue;
        };
        if accessor["componentType"] != FLOAT
            || view["buffer"] != 0
            || view.get("extensions").is_some()
            || !model.owns_first_buffer()
        {
            continue;
        }
        let start = natural(&view["byteOffset"]).unwrap_or(0)
            + natural(&accessor["byteOffset"]).unwrap_or(0);
        let elements = model
            .binary
            .get_mut(start..)
            .unwrap_or_default()
            .chunks_mut(natural(&view["byteStride"]).unwrap_or(0).max(12));
        for stored in elements
            .take(natural(&accessor["count"]).unwrap_or(0))
            .filter_map(|element| element.as_chunks_mut::<4>().0.first_chunk_mut::<3>())
        {
            let normal = Vec3::from(stored.map(f32::from_le_bytes));
            if !(0.995..1.005).contains(&normal.length()) {
                *stored = normal
                    .normalize_or(Vec3::Y)
                    .to_array()
                    .map(f32::to_le_bytes);
                mended += 1;
            }
        }
    }
    mended
}

/// Moves the views in the binary chunk to multiples of 8, and gives a stride to those that need one.
pub(super) fn align_views(model: &mut Model) {
    let accessors = model.json["accessors"].clone();
    let mut users: HashMap<usize, BTreeSet<usize>> = HashMap::new();
    for index in model
        .primitives()
        .filter_map(|primitive| primitive["attributes"].as_object())
        .flat_map(|attributes| attributes.values())
        .filter_map(natural)
    {
        if let Some(view) = natural(&accessors[index]["bufferView"]) {
            users.entry(view).or_default().insert(index);
        }
    }
    let size = |index: &usize| {
        Some(
            Element::new(
                Component::from_gl(natural(&accessors[index]["componentType"])?)?,
                Element::width_of(accessors[index]["type"].as_str()?)?,
            )
            .size(),
        )
    };
    for (view, users) in users.into_iter().filter(|(_, users)| users.len() > 1) {
        let sizes: BTreeSet<Option<usize>> = users.iter().map(size).collect();
        if let (Some(Some(stride)), 1, Some(Value::Object(view))) = (
            sizes.first(),
            sizes.len(),
            model.json.pointer_mut(&format!("/bufferViews/{view}")),
        ) {
            view.entry("byteStride").or_insert((*stride).into());
        }
    }
    let span = |view: &Value| {
        let start = natural(&view["byteOffset"]).unwrap_or(0);
        Some(start..start + natural(&view["byteLength"])?)
            .filter(|_| view["buffer"] == 0 && view.get("extensions").is_none())
    };
    let spans: Vec<_> = objects(&mut model.json, "bufferViews")
        .map(|view| span(view).filter(|span| span.end <= model.binary.len()))
        .collect();
    // Views that overlap a great deal would multiply the file.
    let is_plain = spans.iter().all(Option::is_some)
        && spans.iter().flatten().map(|span| span.len()).sum::<usize>() <= 2 * model.binary.len();
    if !model.owns_first_buffer()
        || !is_plain
        || spans.iter().flatten().all(|span| span.start % 8 == 0)
    {
        return;
    }
    let mut binary = Vec::new();
    for (view, span) in objects(&mut model.json, "bufferViews").zip(spans.into_iter().flatten()) {
        binary.resize(binary.len().next_multiple_of(8), 0);
        view["byteOffset"] = binary.len().into();
        binary.extend(&model.binary[span]);
    }
    model.json["buffers"][0]["byteLength"] = binary.len().into();
    model.binary = binary;
}

fn find_extensions(value: &Value, found: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| find_extensions(item, found)),
        Value::Object(members) => {
            found.extend(
                value["extensions"]
                    .as_object()
                    .into_iter()
                    .flat_map(|extensions| extensions.keys().cloned()),
            );
            members
                .iter()
                .filter(|(key, _)| !matches!(key.as_str(), "extras" | "schema"))
                .for_each(|(_, member)| find_extensions(member, found));
        }
        _ => {}
    }
}

/// Lists the extensions that are used but not listed, and gives their names.
pub(super) fn declare_extensions(model: &mut Model) -> Vec<String> {
    let (mut found, accessors) = (BTreeSet::new(), model.json["accessors"].clone());
    find_extensions(&model.json, &mut found);
    let is_integer = |index: &Value| {
        natural(index).is_some_and(|index| accessors[index]["componentType"] != FLOAT)
    };
    if model.primitives().any(|primitive| {
        ["POSITION", "NORMAL", "TANGENT"]
            .iter()
            .any(|name| is_integer(&primitive["attributes"][name]))
    }) {
        model.declare("extensionsRequired", "KHR_mesh_quantization");
    }
    found.extend(
        model.json["extensionsRequired"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|name| Some(name.as_str()?.to_owned())),
    );
    for list in ["extensionsUsed", "extensionsRequired"] {
        let mut seen = HashSet::new();
        model
            .json
            .get_mut(list)
            .and_then(Value::as_array_mut)
            .into_iter()
            .for_each(|names| names.retain(|name| seen.insert(name.clone())));
    }
    model.drop_empty();
    found
        .into_iter()
        .filter(|name| model.declare("extensionsUsed", name))
        .collect()
}

/// Gives each URI in the model to `carry`, which gives the one to use instead.
pub(super) fn relocate(model: &mut Model, carry: impl Fn(&str) -> String) {
    let relocate = |uri: Option<&mut Value>| {
        if let Some(Value::String(uri)) =
            uri.filter(|uri| uri.as_str().is_some_and(|uri| !uri.starts_with("data:")))
        {
            *uri = carry(uri);
        }
    };
    for list in ["buffers", "images"] {
        objects(&mut model.json, list).for_each(|holder| relocate(holder.get_mut("uri")));
    }
    relocate(
        model
            .json
            .pointer_mut("/extensions/EXT_structural_metadata/schemaUri"),
    );
}
