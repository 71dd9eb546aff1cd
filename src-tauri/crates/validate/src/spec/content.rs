//! Sends a file to the rules of its kind.

use std::collections::HashMap;

use serde::de::IgnoredAny;
use tegel_content::Kind;
use tegel_tileset::unmarked_utf8;

use super::{
    Classes, Log, check_subtree, gltf,
    json::{Json, parse},
    legacy, metadata,
};
use crate::{Code, files::File};

/// Checks a tile's content that is not an external tileset.
pub(crate) fn check_content(file: &File, log: &Log) {
    let unchecked = |name: &str| {
        log.uses(name);
        log.report(
            Code::NotChecked,
            "",
            format!("{name} is not a content format of 3D Tiles, and is not checked"),
        );
    };
    match tegel_content::detect(&file.bytes) {
        Some(Kind::Glb | Kind::Gltf) => {
            log.uses("glTF content");
            gltf::check_gltf(file, &file.bytes, "", None, log);
        }
        Some(Kind::B3dm | Kind::I3dm | Kind::Pnts | Kind::Cmpt) => {
            legacy::check_tile(file, &file.bytes, "", log)
        }
        Some(Kind::Vctr) => unchecked("vctr"),
        Some(Kind::Geom) => unchecked("geom"),
        Some(Kind::GeoJson) => unchecked("GeoJSON"),
        Some(Kind::Cartesian) => unchecked("Cartesian mesh"),
        _ if file.bytes.trim_ascii_start().starts_with(b"{")
            && parse(&file.bytes, "", log).is_none() => {}
        _ => log.report(
            Code::BinaryInvalid,
            "",
            format!(
                "these {} bytes are not glTF, b3dm, i3dm, pnts, cmpt or a tileset",
                file.bytes.len()
            ),
        ),
    }
}

/// Checks an input that is a content, a subtree or a schema. Gives `false` for anything else, which
/// is then taken for a tileset.
pub(crate) fn check_alone(file: &File, log: &Log) -> bool {
    let keys: HashMap<String, IgnoredAny> =
        serde_json::from_slice(&unmarked_utf8(&file.bytes)).unwrap_or_default();
    let has = |names: &[&str]| names.iter().any(|name| keys.contains_key(*name));
    let named = |endings: &[&str]| {
        endings
            .iter()
            .any(|ending| file.url.path().to_ascii_lowercase().ends_with(ending))
    };
    let magic = |magics: &[&[u8; 4]]| magics.iter().any(|magic| file.bytes.starts_with(*magic));
    if has(&["root", "geometricError"]) {
        return false;
    }
    if magic(&[b"subt"])
        || has(&[
            "tileAvailability",
            "contentAvailability",
            "childSubtreeAvailability",
        ])
        || named(&[".subtree"])
    {
        check_subtree(file, None, &Classes::Unknown, log);
    } else if magic(&[
        b"glTF", b"b3dm", b"i3dm", b"pnts", b"cmpt", b"vctr", b"geom",
    ]) || has(&[
        "meshes",
        "nodes",
        "scenes",
        "accessors",
        "features",
        "geometry",
    ]) || named(&[".glb", ".gltf", ".b3dm", ".i3dm", ".pnts", ".cmpt"])
    {
        check_content(file, log);
    } else if has(&["id", "classes", "enums"]) && !has(&["asset"]) {
        parse(&file.bytes, "", log)
            .map(|schema| metadata::check_schema(Json::new(&schema, "", log).root()));
    } else {
        return false;
    }
    true
}
