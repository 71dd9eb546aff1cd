//! Several layers as one tileset, whose root refers to each as an external tileset.

use std::collections::HashSet;
use std::path::Path;

use glam::{DMat3, DMat4};
use serde_json::Value;
use tegel_geo::{BoundingVolume, Geodetic, OrientedBox, ellipsoid, max_scale};
use tegel_tileset::{LayerFrame, Refine, Tile, Tileset};

use super::Part;
use crate::opening::Opened;
use crate::{Problem, Result};

/// Metres of room around each layer, for rounding.
const MARGIN: f64 = 0.01;

/// A folder for each part, ending in a slash: safe in a URI, and distinct on every file system.
pub(super) fn folder_names(parts: &[Part]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |part: &Part| {
        let words: Vec<_> = part
            .name
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let base = if words.is_empty() {
            "layer".into()
        } else {
            words.join("-").to_lowercase()
        };
        let numbered = (2..).map(|n| format!("{base}-{n}/"));
        std::iter::once(format!("{base}/"))
            .chain(numbered)
            .find(|name| taken.insert(name.clone()))
            .unwrap_or_default()
    };
    parts.iter().map(name).collect()
}

/// The error of a tile that links `tileset`. Anything that is seen at all must refine, so it is
/// more than all that is under it.
pub(crate) fn link_error(tileset: &Tileset) -> f64 {
    let root = &tileset.root;
    let scale = max_scale(&root.transform.unwrap_or_default()).max(1.0);
    let largest = tileset
        .geometric_error
        .max(root.geometric_error.unwrap_or(0.0));
    2.0 * (largest * scale).max(1.0)
}

/// Adds what `linked` defines to the schema of `top`, unless that has the name already. CesiumJS
/// reads an external tileset's subtree metadata by the top tileset's schema, and fails without one.
pub(crate) fn share_schema(top: &mut Tileset, linked: &Tileset) {
    /// Four levels down from a schema are a property's own members, which are never mixed.
    fn merge(into: &mut Value, from: &Value, levels: u32) {
        let (Some(into), Some(from)) = (into.as_object_mut(), from.as_object()) else {
            return;
        };
        for (name, theirs) in from {
            match into.get_mut(name) {
                Some(own) if levels > 1 => merge(own, theirs, levels - 1),
                Some(_) => {}
                None => drop(into.insert(name.clone(), theirs.clone())),
            }
        }
    }
    if let (Some(schema), None) = (&linked.schema, &top.schema_uri) {
        merge(top.schema.get_or_insert_with(|| schema.clone()), schema, 4);
    }
}

/// The tile that refers to a layer, and its volume in the world.
fn link(folder: &str, opened: &Opened) -> (Tile, OrientedBox) {
    let (root, placement) = (
        &opened.tileset.root,
        if let LayerFrame::Local(frame) = opened.frame {
            Some(frame)
        } else {
            None
        },
    );
    let own = root.transform.unwrap_or(DMat4::IDENTITY);
    let error = link_error(&opened.tileset);
    let volume = root.bounding_volume.transformed(&own);
    let around = volume
        .transformed(&placement.unwrap_or(DMat4::IDENTITY))
        .bounding_box()
        .grown(MARGIN);
    let volume = match volume {
        BoundingVolume::Box(shape) => BoundingVolume::Box(shape.grown(MARGIN / 2.0)),
        BoundingVolume::S2(cell) => BoundingVolume::Box(cell.bounding_box()),
        volume => volume,
    };
    (
        Tile {
            transform: placement,
            ..Tile::new(volume, error).with_content(format!("{folder}tileset.json"))
        },
        around,
    )
}

pub(super) fn write_root(folder: &Path, names: &[String], layers: &[Opened]) -> Result<()> {
    let (links, boxes): (Vec<_>, Vec<_>) = names
        .iter()
        .zip(layers)
        .map(|(name, opened)| link(name, opened))
        .unzip();
    let middle = boxes.iter().map(|shape| shape.centre).sum::<glam::DVec3>() / boxes.len() as f64;
    let axes = if ellipsoid::is_on_earth(middle) {
        Geodetic::from_ecef(middle).enu_axes()
    } else {
        DMat3::IDENTITY
    };
    let around = OrientedBox::around(axes, |direction| {
        boxes
            .iter()
            .map(|shape| shape.centre.dot(direction) + shape.reach(direction))
            .fold(f64::MIN, f64::max)
    });
    let error = 2.0
        * links
            .iter()
            .filter_map(|link| link.geometric_error)
            .fold(around.radius(), f64::max);
    let root = links.into_iter().fold(
        Tile::new(BoundingVolume::Box(around), error).with_refine(Refine::Add),
        Tile::with_child,
    );
    let mut tileset = Tileset::new(2.0 * error, root);
    if layers
        .iter()
        .all(|layer| layer.tileset.asset.version == "1.0")
    {
        tileset.asset.version = "1.0".into();
    }
    // The top tileset must declare the extensions of all that it refers to.
    let declared = |list: fn(&Tileset) -> &Vec<String>| {
        let names: std::collections::BTreeSet<_> = layers
            .iter()
            .flat_map(|layer| list(&layer.tileset))
            .collect();
        names.into_iter().cloned().collect()
    };
    tileset.extensions_used = declared(|tileset| &tileset.extensions_used);
    tileset.extensions_required = declared(|tileset| &tileset.extensions_required);
    for layer in layers {
        share_schema(&mut tileset, &layer.tileset);
    }
    let path = folder.join("tileset.json");
    std::fs::write(&path, tileset.to_json()).map_err(|error| Problem::unwritable(&path, &error))
}
