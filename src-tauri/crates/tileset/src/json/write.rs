//! Writes a tileset as compact JSON; the same model gives the same bytes.

use serde_json::Value;

use super::members::{merge, put, tile_members};
use super::{LEVEL_SOURCES, S2, UNIFORM_GRID};
use crate::{BoundingVolume, JsonObject, Tile, Tileset};

impl Tileset {
    /// The tileset's JSON, with `extras` and unknown extensions as they were read.
    ///
    /// A tileset that uses what only 1.1 can state is written as 1.1, whatever its `asset` says.
    pub fn to_json(&self) -> String {
        let mut out = String::new();
        open_object(&mut out, self.members());
        out.push_str(",\"root\":");
        let mut stack = vec![std::slice::from_ref(&self.root).iter()];
        while let Some(siblings) = stack.last_mut() {
            let Some(tile) = siblings.next() else {
                stack.pop();
                out.push_str(if stack.is_empty() { "}" } else { "]}" });
                continue;
            };
            if out.ends_with('}') {
                out.push(',');
            }
            open_object(&mut out, tile_members(tile));
            if tile.children.is_empty() {
                out.push('}');
            } else {
                out.push_str(",\"children\":[");
                stack.push(tile.children.iter());
            }
        }
        out
    }

    /// Every member but the root.
    fn members(&self) -> JsonObject {
        let any = |test: fn(&Tile) -> bool| self.root.walk().any(test);
        let needs_1_1 = self.schema.is_some()
            || self.schema_uri.is_some()
            || any(|tile| tile.implicit_tiling.is_some() || tile.contents.len() > 1);
        let mut asset = JsonObject::new();
        put(
            &mut asset,
            "version",
            Some(if needs_1_1 {
                "1.1"
            } else {
                &self.asset.version
            }),
        );
        put(&mut asset, "gltfUpAxis", self.asset.gltf_up_axis);
        merge(&mut asset, &self.asset.other);

        let implied = [
            (
                S2,
                any(|tile| {
                    tile.volumes()
                        .any(|volume| matches!(volume, BoundingVolume::S2(..)))
                }),
            ),
            (UNIFORM_GRID, any(|tile| tile.grid.is_some())),
            (LEVEL_SOURCES, any(|tile| !tile.level_sources.is_empty())),
        ];
        let complete = |stated: &[String]| {
            let mut names = stated.to_vec();
            let missing = implied
                .iter()
                .filter(|(name, used)| *used && !stated.iter().any(|s| s == name));
            names.extend(missing.map(|(name, _)| name.to_string()));
            Some(names).filter(|names| !names.is_empty())
        };

        let mut o = JsonObject::new();
        put(&mut o, "asset", Some(asset));
        put(&mut o, "extensionsUsed", complete(&self.extensions_used));
        put(
            &mut o,
            "extensionsRequired",
            complete(&self.extensions_required),
        );
        put(&mut o, "schema", self.schema.as_ref());
        put(&mut o, "schemaUri", self.schema_uri.as_ref());
        put(&mut o, "metadata", self.metadata.as_ref());
        put(
            &mut o,
            "groups",
            Some(&self.groups).filter(|groups| !groups.is_empty()),
        );
        merge(&mut o, &self.other);
        put(&mut o, "geometricError", Some(self.geometric_error));
        o
    }
}

impl Tile {
    /// The JSON of this tile alone, without its children.
    pub fn to_json(&self) -> Value {
        tile_members(self).into()
    }
}

/// Writes an object without its closing brace.
fn open_object(out: &mut String, members: JsonObject) {
    out.push_str(&Value::Object(members).to_string());
    out.pop();
}
