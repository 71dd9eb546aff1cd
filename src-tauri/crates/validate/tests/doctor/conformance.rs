//! The rules of the standards, the profiles, and the report.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde_json::{Value, json};
use tegel_validate::{
    Code, Code::*, Error, Issue, Observer, Options, Profile, Severity, Support, validate,
};

use crate::fixture::*;

#[track_caller]
fn check(folder: Folder, expected: &[Code]) {
    let report = folder.spec();
    assert_eq!(rules(&report), expected, "{:#?}", report.issues);
}

#[track_caller]
fn check_gltf(edit: impl FnOnce(&mut Gltf), expected: &[Code]) {
    check(Folder::holding(Gltf::ten().edited(edit).glb()), expected);
}

fn plain() -> Folder {
    Folder::holding(Gltf::ten().glb())
}

#[test]
fn a_sound_tileset_has_no_issue_under_any_check() {
    let report = plain().check(Profile::Strict, true);
    assert!(
        report.valid && report.issues.is_empty(),
        "{:#?}",
        report.issues
    );
    assert_eq!((report.checked.tiles, report.checked.contents), (1, 1));
}

#[test]
fn every_fault_is_reported_with_its_path_and_tile() {
    let children = [
        tile(json!({ "sphere": [0, 0, 0] }), 0.0, ""),
        tile(cube(0.0, 1.0), -1.0, ""),
        json!(7),
    ];
    let report = Folder::new(parent(tile(cube(0.0, 1.0), 1.0, ""), children)).spec();
    let errors = report
        .issues
        .iter()
        .filter(|issue| issue.severity == Severity::Error);
    let mut places: Vec<_> = errors
        .map(|issue| (&*issue.path, issue.tile.as_deref().unwrap(), issue.code))
        .collect();
    places.sort();
    assert_eq!(
        places,
        [
            (
                "/root/children/0/boundingVolume/sphere",
                "/root/children/0",
                ArrayLengthMismatch
            ),
            (
                "/root/children/1/geometricError",
                "/root/children/1",
                ValueNotInRange
            ),
            (
                "/root/children/2",
                "/root/children/2",
                ArrayElementTypeMismatch
            ),
        ]
    );
}

#[test]
fn repeats_are_counted_and_the_observer_hears_only_those_listed() {
    struct Count(AtomicUsize);
    impl Observer for Count {
        fn issue(&self, _: &Issue) {
            self.0.fetch_add(1, Relaxed);
        }
    }
    let folder = Folder::new(parent(
        tile(cube(0.0, 1.0), 1.0, ""),
        (0..40).map(|n| tile(cube(0.0, 1.0), 0.0, &format!("{n}.glb"))),
    ));
    let heard = Count(0.into());
    let report = validate(
        &folder.scope(),
        &Options {
            listed: 3,
            ..Options::default()
        },
        &heard,
    )
    .unwrap();
    let listed: Vec<_> = report
        .issues
        .iter()
        .map(|issue| (&*issue.path, issue.repeats))
        .collect();
    assert_eq!(
        listed,
        [
            ("/root/children/0/content/uri", 0),
            ("/root/children/1/content/uri", 0),
            ("/root/children/2/content/uri", 37)
        ]
    );
    assert_eq!(
        (report.errors, heard.0.into_inner(), report.issues[0].code),
        (40, 3, ContentValidationError)
    );
}

#[test]
fn a_run_can_be_cancelled() {
    struct Stop;
    impl Observer for Stop {
        fn cancelled(&self) -> bool {
            true
        }
    }
    assert!(matches!(
        validate(&plain().scope(), &Options::default(), &Stop),
        Err(Error::Cancelled)
    ));
}

#[test]
fn only_the_strict_profile_wants_nested_volumes_and_decreasing_errors() {
    let folder = Folder::new(parent(
        tile(cube(0.0, 10.0), 2.0, ""),
        [tile(cube(5.0, 13.0), 2.0, "")],
    ));
    assert_eq!(rules(&folder.spec()), []);
    let report = folder.check(Profile::Strict, false);
    assert_eq!(report.errors, 2);
    assert!(
        found(&report, TileVolumeOutsideParent)
            .message
            .contains("3 m")
    );
    assert_eq!(
        found(&report, TileGeometricErrorsInconsistent).path,
        "/root/children/0"
    );
}

#[test]
fn errors_are_compared_after_scaling() {
    let mut child = tile(cube(0.0, 1.0), 2.0, "");
    child["transform"] = json!([1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 10, 0, 0, 0, 0, 1]);
    let report = Folder::new(parent(tile(cube(0.0, 10.0), 15.0, ""), [child])).spec();
    assert!(
        report.valid
            && found(&report, TileGeometricErrorsInconsistent)
                .message
                .contains("20 m")
    );
}

#[test]
fn external_tilesets_are_followed_and_cycles_refused() {
    let link = |uri| tileset(tile(cube(0.0, 10.0), 1.0, uri));
    let folder = Folder::empty()
        .with_json("tileset.json", link("sub/b.json"))
        .with_json("sub/b.json", link("missing.glb"));
    let issue = found(&folder.spec(), IoError).clone();
    assert_eq!(
        (issue.code, &*issue.path, issue.tile.as_deref()),
        (
            ExternalTilesetValidationError,
            "sub/b.json#/root/content/uri",
            Some("/root/children/0")
        )
    );
    check(
        folder.with_json("sub/b.json", link("../tileset.json")),
        &[ExternalTilesetCycle],
    );
}

#[test]
fn extensions_must_be_declared() {
    let extended = || plain().edited(|json| json["root"]["extensions"] = json!({ "ACME_x": {} }));
    check(extended(), &[ExtensionFoundButNotUsed]);
    check(
        extended().edited(|json| json["extensionsUsed"] = json!(["ACME_x"])),
        &[ExtensionNotSupported],
    );
    check(
        plain().edited(|json| json["asset"]["version"] = "1.0".into()),
        &[ExtensionFoundButNotUsed],
    );
}

#[test]
fn a_sparse_subtree_asks_for_exactly_what_it_says_exists() {
    // Bits 0 and 3: the root, and its child with Morton index 2, which is x = 0, y = 1.
    let subtree = |bits: u8| {
        Folder::new(quadtree(cube(0.0, 20.0), 8.0, 2, 2)).with("bits.bin", [bits]).with_json("0.0.0.json", json!({
            "buffers": [{ "uri": "bits.bin", "byteLength": 1 }], "bufferViews": [{ "buffer": 0, "byteOffset": 0, "byteLength": 1 }],
            "tileAvailability": { "bitstream": 0, "availableCount": 2 }, "contentAvailability": [{ "bitstream": 0 }],
            "childSubtreeAvailability": { "constant": 0 },
        }))
    };
    let folder = subtree(0b1001).with("0.0.0.glb", Gltf::ten().glb());
    let report = folder.spec();
    assert_eq!(
        (report.errors, report.issues[0].tile.as_deref()),
        (1, Some("/root/children/2"))
    );
    check(folder.with("1.0.1.glb", Gltf::ten().glb()), &[]);
    check(subtree(0b1010), &[SubtreeAvailabilityInconsistent]);
    check(
        Folder::new(quadtree(cube(0.0, 20.0), 8.0, 2, 2)),
        &[TileImplicitRootInvalid],
    );
}

#[test]
fn metadata_must_follow_its_class() {
    let with = |property: Value, value: Value| {
        plain().edited(|json| {
            json["schema"] =
                json!({ "id": "s", "classes": { "c": { "properties": { "p": property } } } });
            json["metadata"] = json!({ "class": "c", "properties": { "p": value } });
        })
    };
    let byte = |extra: Value| {
        Value::Object(
            [json!({ "type": "SCALAR", "componentType": "UINT8" }), extra]
                .iter()
                .flat_map(|part| part.as_object().unwrap().clone())
                .collect(),
        )
    };
    check(with(byte(json!({})), json!(255)), &[]);
    check(with(byte(json!({})), json!(256)), &[ValueNotInRange]);
    check(
        with(
            byte(json!({ "normalized": true, "scale": 10, "max": 2 })),
            json!(51),
        ),
        &[],
    );
    check(
        with(
            byte(json!({ "normalized": true, "scale": 10, "max": 2 })),
            json!(52),
        ),
        &[MetadataValueNotInRange],
    );
    check(
        with(byte(json!({ "required": true })), Value::Null),
        &[MetadataValueRequiredButMissing],
    );
    check(
        with(byte(json!({ "semantic": "NAME" })), json!(1)),
        &[MetadataSemanticInvalid],
    );
}

#[test]
fn gltf_structure_and_data_are_checked() {
    check_gltf(
        |gltf| gltf.json["accessors"][0]["count"] = 9.into(),
        &[BinaryInvalidLength],
    );
    check_gltf(
        |gltf| gltf.primitive()["material"] = 0.into(),
        &[ValueNotInRange],
    );
    check_gltf(
        |gltf| gltf.json["nodes"][0]["children"] = json!([0]),
        &[InvalidGltfStructure],
    );
    check_gltf(
        |gltf| gltf.binary[..4].copy_from_slice(&f32::NAN.to_le_bytes()),
        &[AccessorInvalidValue],
    );
    for (last, expected) in [(5, &[][..]), (6, &[AccessorIndexOutOfRange])] {
        check_gltf(
            |gltf| {
                gltf.primitive()["indices"] = gltf.accessor(&[0, 1, last], 5121, "SCALAR", 3).into()
            },
            expected,
        );
    }
}

#[test]
fn a_lying_accessor_is_reported_and_never_trusted() {
    let lying = Gltf::ramp([0.0; 3], [30.0, 10.0, 10.0])
        .edited(|gltf| gltf.json["accessors"][0]["max"][0] = 10.into());
    let report = Folder::holding(lying.glb()).deep();
    assert_eq!(
        found(&report, AccessorBoundsMismatch).path,
        "a.bin#/accessors/0/max"
    );
    assert!(
        found(&report, ContentOutsideVolume)
            .message
            .contains("20 m")
    );
}

#[test]
fn feature_ids_must_fit_their_count_and_their_table() {
    let with = |features: u32, rows: u32, stored: usize| {
        let gltf = Gltf::ten().attribute("_FEATURE_ID_0", "SCALAR", &[0.0, 0.0, 0.0, 2.0, 2.0, 2.0]).edited(|gltf| {
            gltf.json["extensionsUsed"] = json!(["EXT_mesh_features", "EXT_structural_metadata"]);
            gltf.primitive()["extensions"]["EXT_mesh_features"] = json!({ "featureIds": [{ "featureCount": features, "attribute": 0, "propertyTable": 0 }] });
            gltf.json["extensions"]["EXT_structural_metadata"] = json!({
                "schema": { "id": "s", "classes": { "c": { "properties": { "p": { "type": "SCALAR", "componentType": "UINT8" } } } } },
                "propertyTables": [{ "class": "c", "count": rows, "properties": { "p": { "values": gltf.view(&vec![1; stored]) } } }],
            });
        });
        Folder::holding(gltf.glb())
    };
    check(with(2, 3, 3), &[]);
    check(with(1, 3, 3), &[FeatureCountMismatch]);
    check(with(2, 2, 2), &[ValueNotInRange]);
    check(with(2, 3, 2), &[MetadataInvalidLength]);
}

#[test]
fn legacy_tiles_have_their_layout_and_tables_checked() {
    let b3dm = |batch| {
        legacy(
            "b3dm",
            json!({ "BATCH_LENGTH": 2 }),
            &[],
            batch,
            &Gltf::ten().glb(),
        )
    };
    let pnts = |count: u32| {
        legacy(
            "pnts",
            json!({ "POINTS_LENGTH": count, "POSITION": { "byteOffset": 0 } }),
            &[0; 24],
            Value::Null,
            &[],
        )
    };
    check(
        Folder::holding(composite(&[b3dm(json!({ "id": [1, 2] })), pnts(2)])),
        &[],
    );
    check(
        Folder::holding(b3dm(json!({ "id": [1] }))),
        &[ArrayLengthMismatch],
    );
    check(
        Folder::holding(misaligned_b3dm()),
        &[BinaryInvalidAlignment],
    );
    check(
        Folder::holding(legacy(
            "i3dm",
            json!({ "INSTANCES_LENGTH": 1 }),
            &[],
            Value::Null,
            &Gltf::ten().glb(),
        )),
        &[PropertyMissing],
    );
    let report = Folder::holding(composite(&[pnts(2), pnts(3)])).spec();
    assert_eq!(
        found(&report, BinaryInvalidLength).path,
        "a.bin#/tiles/1/featureTable/POSITION"
    );
}

#[test]
fn contents_subtrees_schemas_and_packages_are_inputs_too() {
    let out = Folder::empty()
        .with("tile", misaligned_b3dm())
        .with_json("schema.json", json!({ "id": "1st" }))
        .with_json("subtree.json", full_subtree(true))
        .with("bad.3tz", "PK");
    tegel_fetch::write_package(&plain().path(""), &out.path("good.3tz")).unwrap();
    for (name, expected) in [
        ("tile", &[BinaryInvalidAlignment][..]),
        ("schema.json", &[StringPatternMismatch]),
        ("subtree.json", &[]),
        ("good.3tz", &[]),
        ("bad.3tz", &[IoError]),
    ] {
        assert_eq!(
            rules(&validate(&open(&out.path(name)), &Options::default(), &()).unwrap()),
            expected,
            "{name}"
        );
    }
}

#[test]
fn compatibility_lists_what_is_used_and_admits_what_is_unknown() {
    let report = Folder::holding(
        Gltf::ten()
            .edited(|gltf| gltf.json["extensionsUsed"] = json!(["ACME_x"]))
            .glb(),
    )
    .spec();
    let rows: Vec<_> = report
        .compatibility
        .iter()
        .map(|row| (&*row.feature, row.viewers[0].support))
        .collect();
    assert_eq!(
        rows,
        [("ACME_x", Support::Unknown), ("glTF content", Support::Yes)]
    );
}

#[test]
fn the_page_shows_a_tilesets_text_as_text() {
    let page = plain()
        .edited(|json| json["extensionsUsed"] = json!(["<script>"]))
        .spec()
        .to_html();
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
}

#[test]
fn a_local_input_is_checked_repaired_and_compared_without_the_network() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let link = format!("http://{}/a", listener.local_addr().unwrap());
    let textured = Gltf::ten().edited(|gltf| gltf.json["images"] = json!([{ "uri": link }]));
    let folder = Folder::new(parent(
        tile(cube(0.0, 10.0), 1.0, "a.glb"),
        [tile(cube(0.0, 10.0), 0.0, &link)],
    ))
    .with("a.glb", textured.glb());
    let report = folder.spec();
    assert_eq!(
        (report.valid, report.warnings, rules(&report)),
        (true, 2, vec![NotChecked])
    );
    let out = Folder::empty();
    tegel_validate::repair(
        &folder.scope(),
        &out.path(""),
        &tegel_validate::RepairOptions::none(),
        &(),
    )
    .unwrap();
    assert!(
        tegel_validate::diff(&folder.scope(), &out.scope(), &())
            .unwrap()
            .same
    );
    assert!(listener.accept().is_err());
}
