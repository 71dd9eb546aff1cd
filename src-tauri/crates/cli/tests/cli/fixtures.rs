//! Small inputs, written by hand from the specifications.

use serde_json::{Value, json};

use crate::desk::Desk;

/// `count` square footprints in rows of 20 near Amsterdam; number `n` is `n % 30 + 3` metres high.
pub fn footprints(count: usize) -> String {
    let feature = |n: usize| {
        let (x, y) = (4.9 + (n % 20) as f64 * 4e-4, 52.37 + (n / 20) as f64 * 3e-4);
        let ring = [
            [x, y],
            [x + 2e-4, y],
            [x + 2e-4, y + 1e-4],
            [x, y + 1e-4],
            [x, y],
        ];
        json!({ "type": "Feature", "id": n, "properties": { "height": n % 30 + 3 }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
    };
    json!({ "type": "FeatureCollection", "features": (0..count).map(feature).collect::<Vec<_>>() })
        .to_string()
}

/// A GLB of one quadrilateral in an unlit colour, with its corners in the glTF's own axes.
pub fn quad_glb(corners: [[f32; 3]; 4], colour: [f32; 3]) -> Vec<u8> {
    let binary: Vec<u8> = [0, 1, 2, 0, 2, 3]
        .iter()
        .flat_map(|&i| corners[i])
        .flat_map(f32::to_le_bytes)
        .collect();
    let bound = |pick: fn(f32, f32) -> f32| {
        [0, 1, 2].map(|axis| {
            corners
                .iter()
                .map(|corner| corner[axis])
                .reduce(pick)
                .unwrap()
        })
    };
    let mut text = json!({
        "asset": { "version": "2.0" }, "scene": 0, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }],
        "extensionsUsed": ["KHR_materials_unlit"],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [colour[0], colour[1], colour[2], 1] }, "extensions": { "KHR_materials_unlit": {} } }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "material": 0 }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3", "min": bound(f32::min), "max": bound(f32::max) }],
        "bufferViews": [{ "buffer": 0, "byteLength": binary.len(), "target": 34962 }], "buffers": [{ "byteLength": binary.len() }],
    })
    .to_string()
    .into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |value: usize| (value as u32).to_le_bytes();
    let total = word(28 + text.len() + binary.len());
    [
        b"glTF",
        &word(2)[..],
        &total,
        &word(text.len()),
        b"JSON",
        &text,
        &word(binary.len()),
        b"BIN\0",
        &binary,
    ]
    .concat()
}

/// A level square, as Y-up glTF has it, from `(west, south)` in the tile's Z-up frame.
pub fn square_glb(west: f32, south: f32, side: f32, colour: [f32; 3]) -> Vec<u8> {
    let (east, north) = (west + side, south + side);
    quad_glb(
        [
            [west, 0.0, -south],
            [east, 0.0, -south],
            [east, 0.0, -north],
            [west, 0.0, -north],
        ],
        colour,
    )
}

/// A `REPLACE` tileset 100 m wide in its own frame: a red `root.glb` of error 4, over four green
/// leaves `0.glb` to `3.glb`, from the south-west, row by row.
pub fn two_levels(desk: &Desk, folder: &str) -> Value {
    let tile = |name: String, west: f32, south: f32, side: f32, colour| {
        desk.write(
            &format!("{folder}/{name}"),
            square_glb(west, south, side, colour),
        );
        let half = side / 2.0;
        json!({ "boundingVolume": { "box": [west + half, south + half, 0, half, 0, 0, 0, half, 0, 0, 0, 1] }, "geometricError": 0, "content": { "uri": name } })
    };
    let leaf = |i: u8| {
        tile(
            format!("{i}.glb"),
            f32::from(i % 2) * 50.0 - 50.0,
            f32::from(i / 2) * 50.0 - 50.0,
            50.0,
            [0.0, 1.0, 0.0],
        )
    };
    let mut root = tile("root.glb".into(), -50.0, -50.0, 100.0, [1.0, 0.0, 0.0]);
    (root["geometricError"], root["refine"], root["children"]) =
        (json!(4), json!("REPLACE"), (0..4).map(leaf).collect());
    let tileset = json!({ "asset": { "version": "1.1" }, "geometricError": 1000, "root": root });
    desk.write(&format!("{folder}/tileset.json"), tileset.to_string());
    tileset
}

/// Writes `views.json`: cameras that look straight down, with 500 pixels to the radian.
pub fn views_from_above(desk: &Desk, positions: &[[f64; 3]]) {
    let view = |position| json!({ "position": position, "direction": [0, 0, -1], "up": [0, 1, 0], "fovY": 90, "width": 1000, "height": 1000, "maxSse": 16 });
    desk.write(
        "views.json",
        positions.iter().map(view).collect::<Value>().to_string(),
    );
}
