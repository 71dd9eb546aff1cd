//! Compressed and 1.0 tiles hold what the plain ones do.

use std::collections::BTreeMap;

use glam::DVec3;
use serde_json::{Value, json};
use tegel_content::FeatureIds;
use tegel_sources::Tiling;

use crate::studio::{Studio, city, collection, decode, recipe, tileset};

/// By id: each feature's height, and the corners of its triangles.
fn features(tiling: &Tiling) -> BTreeMap<String, (Value, Vec<DVec3>)> {
    let mut found = BTreeMap::new();
    for tile in tileset(tiling).root.walk() {
        let content = decode(&tiling.cook(&tile.contents[0].uri).unwrap().bytes);
        for primitive in &content.primitives {
            let FeatureIds::PerVertex(rows) = &primitive.feature_ids else {
                panic!("no feature ids")
            };
            let positions: Vec<_> = primitive.placed_positions().collect();
            for &index in &primitive.indices {
                let (table, row) = content.features.locate(rows[index as usize]).unwrap();
                let id = table
                    .column("feature_id")
                    .map_or(table.id(row), |ids| ids.get(row));
                let height = table.column("height").unwrap().get(row).to_json();
                found
                    .entry(id.to_json().to_string())
                    .or_insert((height, Vec::new()))
                    .1
                    .push(positions[index as usize]);
            }
        }
    }
    found
}

#[test]
fn every_output_keeps_features_properties_and_positions() {
    let (studio, text) = (Studio::new(), collection(&city(40, 5.0)));
    let tile = |format: &str, compress: &str| {
        studio.tile(&text, &recipe(json!({ "maxFeatures": 25, "tiling": "explicit", "format": format, "compress": compress })))
    };
    let plain = features(&tile("3dtiles", "none"));
    assert_eq!(plain.len(), 40);
    for (format, version, magic) in [("3dtiles", "1.1", "glTF"), ("3dtiles-1.0", "1.0", "b3dm")] {
        for (compress, extension) in [
            ("none", None),
            ("meshopt", Some("EXT_meshopt_compression")),
            ("draco", Some("KHR_draco_mesh_compression")),
        ] {
            let tiling = tile(format, compress);
            assert_eq!(tileset(&tiling).asset.version, version);
            let bytes = tiling.cook(&tiling.paths()[1]).unwrap().bytes;
            assert!(bytes.starts_with(magic.as_bytes()));
            assert!(
                extension
                    .is_none_or(|name| decode(&bytes).extensions.iter().any(|own| own == name))
            );
            let written = features(&tiling);
            for (id, (height, corners)) in &plain {
                assert_eq!(
                    (&written[id].0, written[id].1.len()),
                    (height, corners.len())
                );
                // Half of 1/256 m along each axis is 3.4 mm; Draco's own arithmetic adds a little.
                let is_kept = |corner: &DVec3| {
                    written[id]
                        .1
                        .iter()
                        .any(|other| other.distance(*corner) < 0.005)
                };
                assert!(corners.iter().all(is_kept), "{format} {compress} {id}");
            }
        }
    }
}

#[test]
fn the_old_version_has_no_implicit_trees() {
    assert!(
        recipe(json!({ "format": "3dtiles-1.0", "tiling": "implicit" }))
            .check()
            .is_err()
    );
    let tiling = Studio::new().tile(
        collection(&city(3, 5.0)),
        &recipe(json!({ "format": "3dtiles-1.0" })),
    );
    assert_eq!(tiling.paths(), ["tileset.json", "tiles/0/0_0.b3dm"]);
}
