//! Tells a content's format, and what it refers to, without decoding it.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::de::IgnoredAny;
use tegel_tileset::{is_tileset_json, unmarked_utf8};

use crate::bytes::{Json, unpadded};
use crate::legacy::{Sections, composite_leaves};
use crate::{Kind, cartesian, gltf, uri};

/// The format of `bytes`, from their content alone. Compressed bytes have none.
pub fn detect(bytes: &[u8]) -> Option<Kind> {
    match bytes.first_chunk::<4>() {
        Some(b"glTF") => Some(Kind::Glb),
        Some(b"b3dm") => Some(Kind::B3dm),
        Some(b"i3dm") => Some(Kind::I3dm),
        Some(b"pnts") => Some(Kind::Pnts),
        Some(b"cmpt") => Some(Kind::Cmpt),
        Some(b"vctr") => Some(Kind::Vctr),
        Some(b"geom") => Some(Kind::Geom),
        Some(b"subt") => Some(Kind::Subtree),
        _ if cartesian::is_mesh(bytes) => Some(Kind::Cartesian),
        _ => {
            let Ok(keys) = serde_json::from_slice::<HashMap<String, IgnoredAny>>(unpadded(bytes))
            else {
                // Of the formats in JSON, only a tileset is read from UTF-16.
                let is_utf16 =
                    matches!(unmarked_utf8(bytes), Cow::Owned(text) if is_tileset_json(&text));
                return is_utf16.then_some(Kind::Tileset);
            };
            let telling = [
                ("root", Kind::Tileset),
                ("geometricError", Kind::Tileset),
                ("tileAvailability", Kind::Subtree),
                ("asset", Kind::Gltf),
                ("meshes", Kind::Gltf),
                ("features", Kind::GeoJson),
                ("geometry", Kind::GeoJson),
            ];
            telling
                .into_iter()
                .find(|(key, _)| keys.contains_key(*key))
                .map(|(_, kind)| kind)
        }
    }
}

/// The URIs that decoding `bytes` may ask its resolver for, each once; none if they are malformed.
///
/// An i3dm's external glTF is listed, but not the files that it refers to in turn.
pub fn external_uris(bytes: &[u8]) -> Vec<String> {
    let parts = if bytes.starts_with(b"cmpt") {
        composite_leaves(bytes).unwrap_or_default()
    } else {
        vec![bytes]
    };
    let mut uris = Vec::new();
    for part in parts {
        let sections = Sections::parse(part).ok();
        if let Some(uri) = sections.as_ref().and_then(Sections::gltf_uri) {
            uris.push(uri);
        } else if let Some(model) = Some(sections.map_or(part, |sections| sections.payload))
            .filter(|model| may_name_a_file(model))
            && let Ok((json, _)) = gltf::document(model)
        {
            let files = json["buffers"]
                .items()
                .iter()
                .chain(json["images"].items())
                .map(|file| &file["uri"]);
            let schema = &json["extensions"]["EXT_structural_metadata"]["schemaUri"];
            uris.extend(
                files
                    .chain([schema])
                    .filter_map(|uri| uri.as_str())
                    .map(String::from),
            );
        }
    }
    uris.retain(|uri| !uri::is_embedded(uri));
    uris.sort_unstable();
    uris.dedup();
    uris
}

/// False for most GLBs, and found without parsing: no name in the JSON ends as `uri` does, is escaped,
/// or is in UTF-16.
fn may_name_a_file(model: &[u8]) -> bool {
    let is_sign = |three: &[u8]| matches!(three, b"ri\"" | [b'\\', b'u', _] | [0, ..]);
    gltf::Glb::parse(model).map_or(true, |glb| glb.json().windows(3).any(is_sign))
}
