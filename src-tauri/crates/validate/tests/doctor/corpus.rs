//! Public files, where the corpus lies beside the repository.

use std::{fs, path::PathBuf};

use serde_json::{Value, json};
use tegel_validate::{Code, Options, RepairOptions, repair, validate};

use crate::fixture::*;

fn corpus() -> Option<PathBuf> {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("../../../../shared/corpus")
        .canonicalize()
        .ok()
}

#[test]
fn verdicts_agree_with_the_cesium_validator() {
    let Some(folder) = corpus().map(|corpus| corpus.join("validator")) else {
        return;
    };
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let disagrees = |row: &Vec<&str>| {
        validate(&open(&folder.join(row[0])), &Options::default(), &())
            .unwrap()
            .valid
            != (row[2] == "valid")
    };
    let disagreements: Vec<Vec<&str>> = table
        .lines()
        .skip(1)
        .map(|line| line.split('\t').collect())
        .filter(disagrees)
        .collect();
    assert!(disagreements.is_empty(), "{disagreements:?}");
}

#[test]
fn the_dover_buildings_stick_out_until_they_are_repaired() {
    let Some(original) = corpus().map(|corpus| corpus.join("tilesets/real/dover-buildings")) else {
        return;
    };
    // One tile of it, under its share of the root's region, since Draco is slow in a debug build.
    let mut json: Value =
        serde_json::from_slice(&fs::read(original.join("tileset.json")).unwrap()).unwrap();
    let [west, south, east, north, low, high]: [f64; 6] =
        serde_json::from_value(json["root"]["boundingVolume"]["region"].take()).unwrap();
    let (width, length) = ((east - west) / 4.0, (north - south) / 4.0);
    let mut root = tile(
        json!({ "region": [west, south + length, west + width, south + 2.0 * length, low, high] }),
        0.0,
        "a.b3dm",
    );
    root["transform"] = json["root"]["transform"].take();
    let folder = Folder::new(root).with(
        "a.b3dm",
        fs::read(original.join("content/2_0_1.b3dm")).unwrap(),
    );
    found(&folder.deep(), Code::ContentOutsideVolume);
    assert!(
        repair(
            &folder.scope(),
            &Folder::empty().path(""),
            &RepairOptions::default(),
            &()
        )
        .unwrap()
        .remaining
        .valid
    );
}
