//! The faults that only the real geometry shows.

use serde_json::{Value, json};
use tegel_validate::{Code::*, Fix};

use crate::fixture::*;

/// A flat square of 100 m whose one child is the same square, lifted by `lift`.
pub fn two_levels(error: f64, lift: f32) -> Folder {
    let volume = || block([0.0; 3], [100.0, 100.0, 20.0]);
    let square = |z| Gltf::ramp([0.0, 0.0, z], [100.0, 100.0, z]).glb();
    Folder::new(parent(
        tile(volume(), error, "a.glb"),
        [tile(volume(), 0.0, "b.glb")],
    ))
    .with("a.glb", square(0.0))
    .with("b.glb", square(lift))
}

/// A model of 100 × 40 × 10 m that was written Z up, in the volume that it was meant to have.
pub fn sideways() -> Folder {
    let stored_z_up = Gltf::new(&[[0.0; 3], [100.0, -10.0, 40.0], [100.0, 0.0, 0.0]]);
    Folder::new(tile(block([0.0; 3], [100.0, 40.0, 10.0]), 0.0, "a.glb"))
        .with("a.glb", stored_z_up.glb())
}

#[test]
fn vertices_outside_their_tile_are_found_and_shown() {
    let folder = Folder::holding(Gltf::ramp([0.0; 3], [12.0, 10.0, 10.0]).glb());
    assert!(folder.spec().valid);
    let report = folder.deep();
    let issue = found(&report, ContentOutsideVolume);
    assert!(
        !report.valid
            && issue
                .message
                .starts_with("3 vertices lie up to 2 m outside")
    );
    let fault = issue.fault.as_ref().unwrap();
    assert!(fault.points.len() == 3 && fault.points.iter().all(|point| point[0] == 12.0));
    assert_eq!(fault.outlines().map(|lines| lines.len()), [12, 12]);
}

#[test]
fn vertices_outside_an_ancestor_are_found() {
    let middle = parent(
        tile(cube(0.0, 10.0), 1.0, ""),
        [tile(cube(0.0, 10.0), 0.0, "a.glb")],
    );
    let report = Folder::new(parent(tile(cube(0.0, 9.0), 2.0, ""), [middle]))
        .with("a.glb", Gltf::ten().glb())
        .deep();
    assert!(
        found(&report, ContentOutsideVolume)
            .message
            .contains("1 m outside the volume of their ancestor /root,")
    );
}

#[test]
fn regions_and_spheres_are_held_to_their_vertices_too() {
    let (lon, lat, pad) = (180_f64.to_radians(), 10_f64.to_radians(), 1e-5);
    let on_the_antimeridian =
        |top: f64| json!({ "region": [lon - pad, lat - pad, pad - lon, lat + pad, 499.0, top] });
    let cases = [
        (on_the_antimeridian(511.0), true),
        (on_the_antimeridian(509.0), false),
        (json!({ "sphere": [5, 5, 5, 8.7] }), true),
        (json!({ "sphere": [5, 5, 5, 8.6] }), false),
    ];
    for (volume, holds) in cases {
        assert_eq!(
            Folder::new(placed(tile(volume, 0.0, "a.glb"), 180.0, 10.0, 500.0))
                .with("a.glb", Gltf::ten().glb())
                .deep()
                .valid,
            holds
        );
    }
}

#[test]
fn a_loose_volume_is_found() {
    let sized = |size| {
        rules(
            &Folder::new(tile(cube(0.0, size), 0.0, "a.glb"))
                .with("a.glb", Gltf::ten().glb())
                .deep(),
        )
    };
    assert_eq!((sized(30.0), sized(100.0)), (vec![], vec![VolumeTooLoose]));
}

#[test]
fn an_error_too_small_to_refine_says_at_what_distance_it_would() {
    // 0.044 · 1080 / (2 · tan 30° · 16) = 2.572
    assert!(
        found(&two_levels(0.044, 0.04).deep(), TileNeverRefines)
            .message
            .contains("within 2.57 m")
    );
    assert_eq!(
        found(
            &two_levels(5.0, 5.0)
                .edited(|json| json["geometricError"] = 0.044.into())
                .deep(),
            TileNeverRefines
        )
        .path,
        "/geometricError"
    );
}

#[test]
fn declared_errors_are_compared_with_measured_ones() {
    assert_eq!(rules(&two_levels(15.0, 15.0).deep()), []);
    assert!(
        found(&two_levels(1.0, 15.0).deep(), GeometricErrorUnderstated)
            .message
            .contains("lie 15 m")
    );
    assert_eq!(
        rules(&two_levels(50.0, 0.1).deep()),
        [GeometricErrorOverstated]
    );
    assert_eq!(
        rules(&two_levels(10_000.0, 15.0).deep()),
        [TileAlwaysRefines]
    );
}

#[test]
fn uneven_siblings_are_found() {
    let siblings = |errors: [f64; 2]| {
        Folder::new(parent(
            tile(cube(0.0, 10.0), 50.0, ""),
            errors.map(|error| tile(cube(0.0, 10.0), error, "a.glb")),
        ))
        .with("a.glb", Gltf::ten().glb())
    };
    assert_eq!(rules(&siblings([2.0, 3.0]).deep()), []);
    assert_eq!(rules(&siblings([0.5, 30.0]).deep()), [SiblingErrorsUneven]);
}

#[test]
fn oversized_tiles_and_textures_are_found() {
    let heavy = Gltf::ten().edited(|gltf| _ = gltf.view(&vec![0; 17 << 20]));
    assert_eq!(
        rules(&Folder::holding(heavy.glb()).deep()),
        [ContentOversized]
    );
    // A KTX2 header: the signature, format and type size, then the width and height.
    let header = [
        &b"\xABKTX 20\xBB\r\n\x1A\n"[..],
        &[0; 8],
        &8192_u32.to_le_bytes(),
        &512_u32.to_le_bytes(),
    ]
    .concat();
    let textured = Gltf::ten().edited(|gltf| {
        gltf.json["images"] =
            json!([{ "bufferView": gltf.view(&header), "mimeType": "image/ktx2" }])
    });
    assert!(
        found(&Folder::holding(textured.glb()).deep(), TextureOversized)
            .message
            .contains("8192 × 512")
    );
}

#[test]
fn positions_far_from_their_origin_jitter() {
    // Between 2²² and 2²³, single precision steps by 0.5.
    let far = Gltf::ramp([6_378_600.0, 0.0, 0.0], [6_378_610.0, 10.0, 10.0]);
    let report = Folder::new(tile(
        block([6_378_600.0, 0.0, 0.0], [6_378_610.0, 10.0, 10.0]),
        0.0,
        "a.glb",
    ))
    .with("a.glb", far.glb())
    .deep();
    assert!(
        found(&report, PositionsJitter)
            .message
            .contains("step by 0.5 m")
    );
}

#[test]
fn content_on_its_side_is_found_by_its_volume_or_by_its_shape() {
    assert_eq!(
        found(&sideways().deep(), ContentOnItsSide).fix,
        Some(Fix::UpAxis)
    );
    assert_eq!(
        rules(
            &sideways()
                .edited(|json| json["asset"]["gltfUpAxis"] = "Z".into())
                .deep()
        ),
        []
    );
    let town = |size: [f32; 3]| {
        Folder::new(placed(
            tile(block([0.0; 3], size.map(f64::from)), 0.0, "a.glb"),
            5.0,
            52.0,
            300.0,
        ))
        .with("a.glb", Gltf::ramp([0.0; 3], size).glb())
    };
    assert_eq!(
        rules(&town([900.0, 20.0, 700.0]).deep()),
        [ContentOnItsSide]
    );
    assert_eq!(rules(&town([900.0, 700.0, 20.0]).deep()), []);
}

pub fn building(lon: f64, lat: f64, height: f64) -> Folder {
    Folder::new(placed(
        tile(cube(0.0, 10.0), 0.0, "a.glb"),
        lon,
        lat,
        height,
    ))
    .with("a.glb", Gltf::ten().glb())
}

#[test]
fn heights_that_are_off_by_the_geoid_are_suspected() {
    // EGM96 lies 43 m above the ellipsoid at Amsterdam, and 33 m below it at New York.
    let says = |folder: Folder| {
        folder
            .deep()
            .issues
            .first()
            .map(|issue| (issue.code, issue.message[12..17].to_owned()))
    };
    assert_eq!(
        says(building(4.9, 52.37, 10.0)),
        Some((HeightOffByGeoid, "sinks".into()))
    );
    assert_eq!(
        says(building(4.9, 52.37, 86.0)),
        Some((HeightOffByGeoid, "float".into()))
    );
    assert_eq!(
        says(building(-74.0, 40.7, 0.0)),
        Some((HeightOffByGeoid, "float".into()))
    );
    assert_eq!(says(building(4.9, 52.37, 43.0)), None);
    assert_eq!(says(building(-74.0, 40.7, -25.0)), None);
}

pub fn miscased() -> Folder {
    Folder::new(tile(cube(0.0, 10.0), 0.0, "Tiles/A.glb")).with("tiles/a.glb", Gltf::ten().glb())
}

#[test]
fn names_in_another_case_and_unused_files_are_found() {
    assert_eq!(
        found(&miscased().deep(), NameCaseMismatch).path,
        "tiles/a.glb"
    );
    let report = Folder::holding(Gltf::ten().glb())
        .with("old/b.glb", "")
        .deep();
    assert_eq!(
        (rules(&report), &*report.issues[0].path),
        (vec![FileUnreferenced], "old/b.glb")
    );
}

#[test]
fn volumes_in_tile_metadata_count() {
    let folder = Folder::holding(Gltf::ten().glb()).edited(|json| {
        let volume = json!({ "type": "SCALAR", "componentType": "FLOAT64", "array": true, "count": 12, "semantic": "TILE_BOUNDING_BOX" });
        json["schema"] = json!({ "id": "s", "classes": { "c": { "properties": { "v": volume } } } });
        json["root"]["metadata"] = json!({ "class": "c", "properties": { "v": Value::take(&mut cube(0.0, 9.0)["box"]) } });
    });
    assert_eq!(rules(&folder.deep()), [ContentOutsideVolume]);
}
