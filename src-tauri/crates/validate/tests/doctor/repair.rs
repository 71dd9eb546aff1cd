//! Repairs: each mends its fault, says so, and keeps the rest.

use glam::DVec3;
use serde_json::{Value, json};
use tegel_content::{Content, DecodeOptions, FeatureIds, no_resolver};
use tegel_validate::{Code, Error, Fix, Profile, RepairOptions, RepairReport, diff, repair};

use crate::{deep::*, fixture::*};

fn run(folder: &Folder, options: &RepairOptions) -> (Folder, RepairReport) {
    let out = Folder::empty();
    let report = repair(&folder.scope(), &out.path(""), options, &()).unwrap();
    (out, report)
}

/// Repairs a faulty tileset, which must take exactly `fixes`, and leave nothing for a second repair.
#[track_caller]
fn mend(folder: Folder, fixes: &[Fix]) -> Folder {
    let (out, report) = run(&folder, &RepairOptions::default());
    let mut applied: Vec<Fix> = report
        .changes
        .iter()
        .filter_map(|change| change.fix)
        .collect();
    applied.dedup();
    assert_eq!(applied, fixes, "{:#?}", report.changes);
    assert!(
        report.remaining.errors + report.remaining.warnings == 0 && report.left.is_empty(),
        "{report:#?}"
    );
    assert_eq!(run(&out, &RepairOptions::default()).1.changes, []);
    out
}

fn decode(bytes: &[u8]) -> Content {
    tegel_content::decode(bytes, &DecodeOptions::default(), &mut no_resolver).unwrap()
}

#[track_caller]
fn assert_bounds(content: &Content, least: [f64; 3], most: [f64; 3]) {
    let (low, high) = content.bounds().unwrap();
    assert!(
        low.abs_diff_eq(least.into(), 1e-4) && high.abs_diff_eq(most.into(), 1e-4),
        "{low} {high}"
    );
}

fn version_one(folder: Folder) -> Folder {
    folder.edited(|json| json["asset"]["version"] = "1.0".into())
}

#[test]
fn without_fixes_it_is_an_exact_copy() {
    let folder = version_one(Folder::holding(misaligned_b3dm()));
    let folder = Folder::empty()
        .with("tileset.json", format!("{:#}", folder.json("tileset.json")))
        .with("a.bin", folder.read("a.bin"));
    let (out, report) = run(&folder, &RepairOptions::none());
    assert!(report.changes.is_empty() && !report.remaining.valid);
    assert!(
        ["tileset.json", "a.bin"]
            .iter()
            .all(|name| out.read(name) == folder.read(name))
    );
}

#[test]
fn marked_and_utf16_json_is_reported_and_copied_clean() {
    let savings: [fn(&str) -> Vec<u8>; 2] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let mut top = tileset(tile(cube(0.0, 10.0), 9.0, "inner.json"));
    top["schemaUri"] = "schema.json".into();
    let files = [
        ("tileset.json", top),
        ("schema.json", json!({ "id": "s", "name": "é" })),
        ("inner.json", tileset(quadtree(cube(0.0, 10.0), 8.0, 1, 1))),
        ("0.0.0.json", full_subtree(false)),
    ];
    for save in savings {
        let folder = files.iter().fold(Folder::empty(), |folder, (name, json)| {
            folder.with(name, save(&format!("\u{feff}{json}")))
        });
        let found = folder.spec();
        assert_eq!(
            (found.errors, rules(&found)),
            (4, vec![Code::IoError]),
            "{found:#?}"
        );
        let (out, report) = run(&folder, &RepairOptions::none());
        assert!(report.remaining.valid, "{report:#?}");
        for (name, json) in &files {
            assert_eq!(out.read(name), json.to_string().as_bytes(), "{name}");
        }
    }
}

#[test]
fn it_never_writes_into_the_original() {
    let folder = sideways();
    assert!(matches!(
        repair(
            &folder.scope(),
            &folder.path(""),
            &RepairOptions::default(),
            &()
        ),
        Err(Error::Unwritable { .. })
    ));
}

#[test]
fn volumes_of_every_kind_are_refitted_up_the_tree() {
    let (lon, lat) = (5_f64.to_radians(), 52_f64.to_radians());
    let kinds = [
        cube(0.0, 4.0),
        json!({ "sphere": [0, 0, 0, 4] }),
        json!({ "region": [lon, lat, lon + 1e-7, lat + 1e-7, 300, 301] }),
    ];
    for outer in &kinds {
        for inner in &kinds {
            let root = placed(
                parent(
                    tile(outer.clone(), 4.0, ""),
                    [tile(inner.clone(), 0.0, "a.glb")],
                ),
                5.0,
                52.0,
                300.0,
            );
            let out = mend(
                Folder::new(root).with("a.glb", Gltf::ten().glb()),
                &[Fix::Volumes],
            );
            assert!(
                out.json("tileset.json")["root"]["boundingVolume"]
                    .as_object()
                    .unwrap()
                    .keys()
                    .eq(outer.as_object().unwrap().keys())
            );
        }
    }
}

#[test]
fn a_loose_box_shrinks_to_its_content() {
    let out = mend(
        Folder::new(tile(cube(-500.0, 500.0), 0.0, "a.glb")).with("a.glb", Gltf::ten().glb()),
        &[Fix::Volumes],
    );
    let numbers: [f64; 12] =
        serde_json::from_value(out.json("tileset.json")["root"]["boundingVolume"]["box"].take())
            .unwrap();
    let expected: [f64; 12] = serde_json::from_value(cube(0.0, 10.0)["box"].take()).unwrap();
    assert!(
        numbers
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 0.003),
        "{numbers:?}"
    );
}

#[test]
fn errors_are_measured_or_made_to_decrease() {
    for wrong in [0.0, 0.044, 1.0, 10_000.0] {
        let error = mend(two_levels(wrong, 15.0), &[Fix::Errors]).json("tileset.json")["root"]["geometricError"].as_f64();
        assert_eq!(error, Some(15.0));
    }
    let inverted = two_levels(15.0, 15.0).edited(|json| {
        (
            json["root"]["children"][0]["geometricError"],
            json["geometricError"],
        ) = (20.into(), 1.into())
    });
    mend(inverted, &[Fix::Errors]);
}

#[test]
fn contents_are_mended_in_place() {
    let lying = Gltf::ten()
        .edited(|gltf| gltf.json["accessors"][0]["max"] = json!([1, 1, 1]))
        .glb();
    mend(Folder::holding(&lying), &[Fix::AccessorBounds]);
    mend(
        Folder::holding(composite(&[
            misaligned_b3dm(),
            legacy(
                "b3dm",
                json!({ "BATCH_LENGTH": 0 }),
                &[],
                Value::Null,
                &lying,
            ),
        ])),
        &[Fix::AccessorBounds, Fix::Alignment],
    );
    mend(
        Folder::holding(Gltf::ten().attribute("NORMAL", "VEC3", &[2.0; 18]).glb()),
        &[Fix::Normals],
    );
    mend(
        Folder::holding([Gltf::ten().glb(), vec![0; 3]].concat()),
        &[Fix::Alignment],
    );
    let shifted = Gltf::ten().edited(|gltf| {
        gltf.binary = [&[0; 2][..], &gltf.binary, &[0; 6]].concat();
        gltf.json["bufferViews"][0]["byteOffset"] = 2.into();
    });
    assert_bounds(
        &decode(&mend(Folder::holding(shifted.glb()), &[Fix::Alignment]).read("a.bin")),
        [0.0; 3],
        [10.0; 3],
    );
    assert_bounds(
        &decode(&mend(sideways(), &[Fix::UpAxis]).read("a.glb")),
        [0.0; 3],
        [100.0, 40.0, 10.0],
    );
}

#[test]
fn what_is_not_understood_is_kept_and_declared() {
    let (extras, extensions) = (
        json!({ "note": [1, "é"] }),
        json!({ "ACME_x": { "uri": "side.txt" } }),
    );
    let content = Gltf::ten().edited(|gltf| {
        (
            gltf.json["nodes"][0]["extras"],
            gltf.json["nodes"][0]["extensions"],
        ) = (extras.clone(), extensions.clone())
    });
    let folder = Folder::holding(content.glb()).with("side.txt", "kept").edited(|json| {
        json["root"] = json!({ "boundingVolume": cube(0.0, 1.0), "geometricError": 0, "content": { "url": "a.bin" }, "extras": extras, "extensions": extensions });
    });
    let (out, report) = run(&folder, &RepairOptions::default());
    assert!(report.remaining.valid, "{report:#?}");
    let (json, content) = (out.json("tileset.json"), out.read("a.bin"));
    let gltf = tegel_content::gltf::Asset::parse(&content, &mut no_resolver)
        .unwrap()
        .json;
    for holder in [&json["root"], &gltf["nodes"][0]] {
        assert_eq!(
            (&holder["extras"], &holder["extensions"]),
            (&extras, &extensions)
        );
    }
    assert_eq!(
        (
            &json["extensionsUsed"],
            &gltf["extensionsUsed"],
            out.read("side.txt")
        ),
        (&json!(["ACME_x"]), &json!(["ACME_x"]), b"kept".into())
    );
}

#[test]
fn only_the_chosen_fixes_are_applied() {
    let folder = Folder::holding(misaligned_b3dm())
        .edited(|json| json["root"]["boundingVolume"] = cube(0.0, 9.0));
    let (_, report) = run(
        &folder,
        &RepairOptions {
            fixes: [Fix::Volumes].into(),
            ..RepairOptions::default()
        },
    );
    assert_eq!(rules(&report.remaining), [Code::BinaryInvalidAlignment]);
}

#[test]
fn names_are_corrected() {
    assert_eq!(
        mend(miscased(), &[Fix::Names]).read("Tiles/A.glb"),
        Gltf::ten().glb()
    );
}

#[test]
fn height_is_shifted_by_the_geoid_or_as_told() {
    for (height, expected) in [(None, 53.0), (Some(-2.0), 8.0)] {
        let (out, _) = run(
            &building(4.9, 52.37, 10.0),
            &RepairOptions {
                fixes: [Fix::Height].into(),
                height,
                ..RepairOptions::default()
            },
        );
        let matrix: Vec<f64> =
            serde_json::from_value(out.json("tileset.json")["root"]["transform"].take()).unwrap();
        assert!(
            (tegel_geo::Geodetic::from_ecef(DVec3::from_slice(&matrix[12..])).height - expected)
                .abs()
                < 1.0
        );
    }
}

#[test]
fn an_implicit_tree_stays_implicit_unless_its_tiles_must_change() {
    let tree = |reach: f32| {
        let folder = Folder::new(quadtree(block([0.0; 3], [20.0, 20.0, 10.0]), 8.0, 2, 2))
            .with_json("0.0.0.json", full_subtree(true));
        let quarter = |folder: Folder, (x, y): (f32, f32)| {
            folder.with(
                &format!("1.{x}.{y}.glb"),
                Gltf::ramp(
                    [10.0 * x, 10.0 * y, 0.0],
                    [10.0 * x + reach, 10.0 * y + 10.0, 10.0],
                )
                .glb(),
            )
        };
        [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)]
            .into_iter()
            .fold(folder, quarter)
            .with("0.0.0.glb", Gltf::ramp([0.0; 3], [20.0, 20.0, 10.0]).glb())
    };
    assert!(
        diff(&tree(10.0).scope(), &mend(tree(10.0), &[]).scope(), &())
            .unwrap()
            .same
    );
    let out = mend(tree(11.0), &[Fix::Volumes]);
    assert_eq!(
        out.json("tileset.json")["root"]["children"][1]["content"]["uri"],
        "1.1.0.glb"
    );
    assert_eq!(out.check(Profile::Strict, true).checked.contents, 5);
}

#[test]
fn files_from_outside_are_brought_in_and_nothing_is_written_outside() {
    let mut gltf = Gltf::ten();
    gltf.json["buffers"] = json!([{ "uri": "../b/data.bin", "byteLength": gltf.binary.len() }]);
    let folder = Folder::empty()
        .with_json(
            "b/top.json",
            tileset(tile(cube(0.0, 10.0), 0.0, "../a/a.gltf?key=s3cret")),
        )
        .with_json("a/a.gltf", gltf.json)
        .with("b/data.bin", gltf.binary);
    let out = Folder::empty();
    let report = repair(
        &open(&folder.path("b/top.json")),
        &out.path("copy"),
        &RepairOptions::none(),
        &(),
    )
    .unwrap();
    assert!(report.remaining.valid, "{report:#?}");
    assert_eq!(
        out.json("copy/tileset.json")["root"]["content"]["uri"],
        "_outside1/a/a.gltf"
    );
    assert_eq!(std::fs::read_dir(out.path("")).unwrap().count(), 1);
}

#[test]
fn a_b3dm_is_upgraded_with_its_centre_and_its_properties() {
    let batch = json!({ "height": [1, 2.5], "id": [9_007_199_254_740_993_u64, 0], "street name": ["", null], "tags": [{ "a": [1] }, true], "old": [true, false] });
    let model = Gltf::ten()
        .attribute("_BATCHID", "SCALAR", &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0])
        .glb();
    let b3dm = legacy(
        "b3dm",
        json!({ "BATCH_LENGTH": 2, "RTC_CENTER": [1, 2, 3] }),
        &[],
        batch.clone(),
        &model,
    );
    let out = mend(
        version_one(Folder::new(tile(cube(0.0, 13.0), 0.0, "a.b3dm")).with("a.b3dm", b3dm)),
        &[Fix::Upgrade],
    );
    assert_eq!(out.json("tileset.json")["asset"]["version"], "1.1");
    let content = decode(&out.read("a.glb"));
    assert_bounds(&content, [1.0, 2.0, 3.0], [11.0, 12.0, 13.0]);
    assert_eq!(
        content.primitives[0].feature_ids,
        FeatureIds::PerVertex(vec![0, 0, 0, 1, 1, 1])
    );
    for (name, values) in batch.as_object().unwrap() {
        for row in 0..2 {
            let found = content.features.property(row as u32, name).to_json();
            assert!(
                found == values[row] || (found.is_f64() && found.as_f64() == values[row].as_f64()),
                "{name}: {found}"
            );
        }
    }
}

#[test]
fn instances_and_points_in_a_composite_are_upgraded() {
    let table = json!({ "INSTANCES_LENGTH": 2, "POSITION": { "byteOffset": 0 }, "SCALE": { "byteOffset": 24 } });
    let i3dm = legacy(
        "i3dm",
        table,
        &floats(&[0.0, 0.0, 0.0, 5.0, 6.0, 7.0, 0.1, 0.3]),
        json!({ "kind": ["oak", "elm"] }),
        &Gltf::ten().glb(),
    );
    let table = json!({ "POINTS_LENGTH": 2, "POSITION": { "byteOffset": 0 }, "RGBA": { "byteOffset": 24 } });
    let pnts = legacy(
        "pnts",
        table,
        &[
            floats(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
            vec![3, 128, 255, 255, 0, 0, 0, 255],
        ]
        .concat(),
        json!({ "class": [2, 6] }),
        &[],
    );
    let out = mend(
        version_one(Folder::holding(composite(&[i3dm, pnts]))),
        &[Fix::Upgrade],
    );
    let [trees, points] = ["a.bin.0.glb", "a.bin.1.glb"].map(|name| decode(&out.read(name)));
    assert_bounds(&trees, [0.0; 3], [8.0, 9.0, 10.0]);
    assert_eq!(
        trees
            .features
            .property(trees.primitives[0].instances[1].feature, "kind")
            .to_json(),
        "elm"
    );
    assert_bounds(&points, [1.0, 2.0, 3.0], [4.0, 5.0, 6.0]);
    assert_eq!(
        (
            points.primitives[0].colors[0],
            points.features.property(1, "class").to_json()
        ),
        ([3, 128, 255, 255], json!(6))
    );
}

#[test]
fn what_cannot_be_mended_is_listed() {
    let (out, report) = run(&Folder::holding("not a tile"), &RepairOptions::default());
    assert_eq!(
        (report.left.len(), report.remaining.valid, out.read("a.bin")),
        (1, false, b"not a tile".into())
    );
}

#[test]
fn a_sparse_grid_is_copied_as_it_is_or_written_out_without_its_vacant_cells() {
    let mut root = tile(block([0.0; 3], [30.0, 10.0, 10.0]), 50.0, "{x}_{y}.bin");
    root["extensions"] =
        json!({ "TEGEL_uniform_grid": { "columns": 3, "rows": 1, "sparse": true } });
    let folder = Folder::new(root)
        .with("0_0.bin", misaligned_b3dm())
        .edited(|json| {
            json["extensionsUsed"] = json!(["TEGEL_uniform_grid"]);
            json["extensionsRequired"] = json!(["TEGEL_uniform_grid"]);
        });
    let (out, _) = run(&folder, &RepairOptions::none());
    assert_eq!(out.read("tileset.json"), folder.read("tileset.json"));

    let folder = folder.edited(|json| json["geometricError"] = 1.into());
    let (out, report) = run(&folder, &RepairOptions::default());
    assert_eq!(report.remaining.errors, 0, "{report:#?}");
    let json = out.json("tileset.json");
    assert!(!json.to_string().contains("TEGEL"), "{json}");
    let [cell] = &json["root"]["children"].as_array().unwrap()[..] else {
        panic!("{json}")
    };
    assert_eq!(cell["content"]["uri"], "0_0.bin");
}
