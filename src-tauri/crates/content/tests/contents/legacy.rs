//! b3dm, i3dm, pnts and cmpt.

use serde_json::{Value, json};
use tegel_content::{AlphaMode, DecodeOptions, Property, decode};

use crate::files::*;

const NONE: (Value, &[u8]) = (Value::Null, &[]);

fn batched_glb() -> Vec<u8> {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.attribute("_BATCHID", "SCALAR", &[0_u16, 1, 1]);
    gltf.glb()
}

fn b3dm(batch: Value, body: &[u8]) -> Vec<u8> {
    let features = json!({ "BATCH_LENGTH": 2, "RTC_CENTER": [6_378_137.001, 20, 30] });
    tile(b"b3dm", (features, &[]), (batch, body), &batched_glb())
}

#[test]
fn the_up_axis_is_turned_before_the_centre_is_added() {
    assert_placed(
        &read(&b3dm(Value::Null, &[])),
        0,
        [6_378_138.001, 17.0, 32.0],
    );
}

#[test]
fn batch_tables_hold_json_and_binary_properties() {
    let batch = json!({
        "name": ["a", { "b": [1] }],
        "level": { "byteOffset": 0, "componentType": "SHORT", "type": "SCALAR" },
        "size": { "byteOffset": 0, "componentType": "SHORT", "type": "VEC2" },
        "lost": { "byteOffset": 4, "componentType": "DOUBLE", "type": "SCALAR" }
    });
    let content = read(&b3dm(batch, &bytes_of(&[1_i16, -2, 3, 4])));
    assert_eq!(
        Value::Object(content.features.properties(1)),
        json!({ "name": { "b": [1] }, "level": -2, "size": [3.0, 4.0] })
    );
    assert!(
        content.warnings[0].contains("batch table lost"),
        "{:?}",
        content.warnings
    );
}

#[test]
fn both_headers_from_before_the_standard_are_read() {
    let table = text(&json!({ "id": [7, 8] }));
    let length = table.len() as u32;
    for words in [&[2, length][..], &[length, 0, 2]] {
        let content = read(&framed(
            b"b3dm",
            1,
            words,
            &[&table[..], &batched_glb()].concat(),
        ));
        assert_eq!(content.features.property(1, "id"), Property::Integer(8));
    }
}

pub fn with_hierarchy() -> Vec<u8> {
    // Two walls; the second belongs to both a building and an owner, and the owner to the building.
    let hierarchy = json!({
        "classes": [
            { "name": "Wall", "length": 2, "instances": { "colour": ["red", "blue"] } },
            { "name": "Building", "length": 1, "instances": { "colour": ["grey"], "street": ["Dam"] } },
            { "name": "Owner", "length": 1, "instances": { "age": { "byteOffset": 0, "componentType": "UNSIGNED_BYTE", "type": "SCALAR" } } }
        ],
        "instancesLength": 4, "classIds": [0, 0, 1, 2], "parentCounts": [1, 2, 1, 1], "parentIds": [2, 2, 3, 2, 2]
    });
    b3dm(
        json!({ "extensions": { "3DTILES_batch_table_hierarchy": hierarchy } }),
        &[41],
    )
}

#[test]
fn features_inherit_from_their_ancestors_unless_they_have_their_own_value() {
    let features = read(&with_hierarchy()).features;
    assert_eq!(
        Value::Object(features.properties(0)),
        json!({ "colour": "red", "street": "Dam", "age": null })
    );
    assert_eq!(
        Value::Object(features.properties(1)),
        json!({ "colour": "blue", "street": "Dam", "age": 41 })
    );
    assert_eq!(
        features.tables()[0].classes(1),
        ["Wall", "Building", "Owner"]
    );
}

fn i3dm(mut features: Value, body: &[u8], payload: &[u8]) -> Vec<u8> {
    features["INSTANCES_LENGTH"] = 1.into();
    tile(
        b"i3dm",
        (features, body),
        (json!({ "kind": ["lamp"] }), &[]),
        payload,
    )
}

pub fn oriented() -> Vec<u8> {
    let features = json!({
        "POSITION": { "byteOffset": 0 }, "NORMAL_RIGHT": { "byteOffset": 12 }, "NORMAL_UP": { "byteOffset": 24 },
        "SCALE_NON_UNIFORM": { "byteOffset": 36 }, "SCALE": { "byteOffset": 48 }, "RTC_CENTER": [100, 0, 0]
    });
    let body = [
        10.0_f32, 20.0, 30.0, 0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 1.0, 1.0, 5.0, 2.0,
    ];
    i3dm(features, &bytes_of(&body), &Gltf::new(&TRIANGLE).glb())
}

#[test]
fn instances_are_scaled_then_turned_then_moved() {
    // Z-up (1, -3, 2) scales to (2, -6, 20); right is +y and up is -x, which gives (6, 2, 20).
    assert_placed(&read(&oriented()), 0, [116.0, 22.0, 50.0]);
}

#[test]
fn quantised_instances_stand_east_north_up() {
    let features = json!({
        "POSITION_QUANTIZED": { "byteOffset": 0 }, "EAST_NORTH_UP": true,
        "QUANTIZED_VOLUME_OFFSET": [6_378_037, 0, 0], "QUANTIZED_VOLUME_SCALE": [100, 1, 1]
    });
    let content = read(&i3dm(
        features,
        &bytes_of(&[65535_u16, 0, 0]),
        &Gltf::new(&TRIANGLE).glb(),
    ));
    // At longitude and latitude 0, east is y, north is z and up is x.
    assert_placed(&content, 0, [6_378_139.0, 1.0, -3.0]);
}

#[test]
fn an_external_model_finds_its_own_files_beside_it() {
    let mut model = Gltf::new(&TRIANGLE);
    model.json["buffers"] = json!([{ "uri": "lamp.bin" }]);
    let mut resolve = |uri: &str| match uri {
        "models/lamp.gltf" => Ok(text(&model.json)),
        "models/lamp.bin" => Ok(model.binary.clone()),
        _ => Err("not found".into()),
    };
    let file = i3dm(
        json!({ "POSITION": { "byteOffset": 0 } }),
        &[0; 12],
        b"models/lamp.gltf  \0",
    );
    assert_placed(
        &decode(&file, &DecodeOptions::default(), &mut resolve).unwrap(),
        0,
        [1.0, -3.0, 2.0],
    );
}

pub fn points() -> Vec<u8> {
    let features = json!({
        "POINTS_LENGTH": 2, "POSITION_QUANTIZED": { "byteOffset": 0 }, "RGB565": { "byteOffset": 12 }, "NORMAL_OCT16P": { "byteOffset": 16 },
        "QUANTIZED_VOLUME_OFFSET": [1e6, 0, 0], "QUANTIZED_VOLUME_SCALE": [10, 20, 30]
    });
    let body = [
        bytes_of(&[0_u16, 0, 0, 65535, 13107, 0, 0xf800, 0x07ff]),
        vec![255, 128, 255, 255],
    ]
    .concat();
    tile(
        b"pnts",
        (features, &body),
        (json!({ "class": [2, 6] }), &[]),
        &[],
    )
}

#[test]
fn points_unpack_their_positions_colours_normals_and_properties() {
    let content = read(&points());
    assert_placed(&content, 1, [1_000_010.0, 4.0, 0.0]);
    let cloud = &content.primitives[0];
    assert_eq!(cloud.colors, [[255, 0, 0, 255], [0, 255, 255, 255]]);
    assert!(
        cloud.normals[0][0] > 0.9999 && cloud.normals[1] == [0.0, 0.0, -1.0],
        "{:?}",
        cloud.normals
    );
    assert_eq!(
        content
            .features
            .property(vertex_ids(&content, 0)[1], "class"),
        Property::Integer(6)
    );
}

#[test]
fn a_constant_colour_is_the_material() {
    let features = json!({ "POINTS_LENGTH": 1, "POSITION": { "byteOffset": 0 }, "CONSTANT_RGBA": [255, 0, 0, 51] });
    let material = &read(&tile(b"pnts", (features, &[0; 12]), NONE, &[])).materials[0];
    assert_eq!(
        (material.base_color, material.alpha, material.unlit),
        ([1.0, 0.0, 0.0, 0.2], AlphaMode::Blend, true)
    );
}

pub fn composite() -> Vec<u8> {
    let inner = framed(b"cmpt", 1, &[2], &[oriented(), with_hierarchy()].concat());
    framed(b"cmpt", 1, &[2], &[points(), inner].concat())
}

#[test]
fn a_composite_numbers_its_features_through_all_its_parts() {
    let content = read(&composite());
    assert_eq!(
        content
            .features
            .property(content.primitives[1].instances[0].feature, "kind"),
        Property::Text("lamp")
    );
    assert_eq!(vertex_ids(&content, 2), [3, 4, 4]);
    assert_eq!(
        content.features.property(4, "colour"),
        Property::Text("blue")
    );
}
