//! No input may cause a panic, a hang or a huge allocation.

use serde_json::{Value, json};
use tegel_validate::{Code, Profile, RepairOptions, diff, repair};

use crate::fixture::*;

/// Everything that can be done with it must come to an end. Gives whether it is valid.
fn survive(folder: &Folder) -> bool {
    let _ = repair(
        &folder.scope(),
        &Folder::empty().path(""),
        &RepairOptions::default(),
        &(),
    );
    let _ = diff(&folder.scope(), &folder.scope(), &());
    folder.check(Profile::Strict, true).valid
}

fn pointers(value: &Value, at: String, all: &mut Vec<String>) {
    match value {
        Value::Object(members) => members
            .iter()
            .for_each(|(key, member)| pointers(member, format!("{at}/{key}"), all)),
        Value::Array(items) => items
            .iter()
            .take(2)
            .enumerate()
            .for_each(|(index, item)| pointers(item, format!("{at}/{index}"), all)),
        _ => {}
    }
    all.push(at);
}

/// The document with each of its values in turn replaced by two of some unexpected ones.
fn mutations(json: &Value) -> Vec<Value> {
    let strange = [
        json!(u64::MAX),
        json!("x"),
        json!(-1),
        json!([]),
        json!(1e308),
        json!({}),
        Value::Null,
        json!([7]),
        json!(0),
    ];
    let mut all = Vec::new();
    pointers(json, String::new(), &mut all);
    let mutate = |(pointer, value): (&String, &Value)| {
        let mut mutant = json.clone();
        *mutant.pointer_mut(pointer).unwrap() = value.clone();
        mutant
    };
    all.iter()
        .flat_map(|pointer| [pointer; 2])
        .zip(strange.iter().cycle())
        .map(mutate)
        .collect()
}

fn batched(gltf: Gltf) -> Vec<u8> {
    legacy(
        "b3dm",
        json!({ "BATCH_LENGTH": 1, "RTC_CENTER": [0, 0, 0] }),
        &[],
        json!({ "a": [1] }),
        &gltf.glb(),
    )
}

#[test]
fn any_value_may_be_wrong_in_a_tileset_or_a_subtree() {
    let json = tileset(placed(
        parent(
            tile(json!({ "sphere": [0, 0, 0, 20] }), 9.0, "0.0.0.glb"),
            [quadtree(cube(0.0, 10.0), 4.0, 1, 1)],
        ),
        5.0,
        52.0,
        300.0,
    ));
    let folder = || {
        Folder::empty()
            .with_json("tileset.json", json.clone())
            .with_json("0.0.0.json", full_subtree(true))
            .with("0.0.0.glb", Gltf::ten().glb())
    };
    assert!(survive(&folder()));
    let cases = [
        ("tileset.json", json.clone()),
        ("0.0.0.json", full_subtree(true)),
    ];
    let valid: Vec<bool> = cases
        .iter()
        .flat_map(|(name, json)| {
            mutations(json)
                .into_iter()
                .map(|mutant| survive(&folder().with_json(name, mutant)))
        })
        .collect();
    assert!(valid.iter().filter(|valid| **valid).count() < valid.len() / 4);
}

#[test]
fn any_value_may_be_wrong_in_a_gltf() {
    let model = Gltf::ten()
        .attribute("_BATCHID", "SCALAR", &[0.0; 6])
        .edited(|gltf| gltf.json["accessors"][0]["min"][0] = 1.into());
    for json in mutations(&model.json).into_iter().filter(Value::is_object) {
        survive(
            &Folder::holding(batched(Gltf {
                json,
                binary: model.binary.clone(),
            }))
            .edited(|json| json["asset"]["version"] = "1.0".into()),
        );
    }
}

#[test]
fn a_content_may_be_cut_short_or_have_any_header_word_wrong() {
    let whole = composite(&[batched(Gltf::ten())]);
    for length in [0, 3, 11, 15, 20, 43, 60, 130, whole.len() - 1] {
        assert!(!survive(&Folder::holding(&whole[..length])));
    }
    for at in (0..44).step_by(4) {
        assert!(
            !survive(&Folder::holding(
                [&whole[..at], &[0xff; 4], &whole[at + 4..]].concat()
            )),
            "word at {at}"
        );
    }
}

#[test]
fn a_few_bytes_cannot_ask_for_endless_work() {
    let full = Folder::new(quadtree(cube(0.0, 10.0), 1e9, 30, 30))
        .with_json("0.0.0.json", full_subtree(true));
    found(&full.spec(), Code::ValidationIncomplete);
    let (open, close) = (
        r#"{"boundingVolume":{"sphere":[0,0,0,1]},"geometricError":1,"refine":"ADD","children":["#,
        "]}",
    );
    let deep = format!(
        r#"{{"asset":{{"version":"1.1"}},"geometricError":1,"root":{}{}}}"#,
        open.repeat(600),
        close.repeat(600)
    );
    found(
        &Folder::empty().with("tileset.json", deep).spec(),
        Code::ValidationIncomplete,
    );
}
