//! Models from the command line: axes, units, places, and the public files.

use serde_json::{Value, json};

use crate::desk::{Desk, corpus};

/// A triangle that spans 1, 2 and 3 along x, y and z.
const WEDGE: &str = "v 0 0 0\nv 1 2 0\nv 0 0 3\nf 1 2 3\n";

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|n| n.as_f64().unwrap())
        .collect()
}

fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= within);
    assert!(
        is_near && found.len() == expected.len(),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn the_up_axis_and_the_unit_decide_the_box() {
    let desk = Desk::new();
    desk.write("wedge.obj", WEDGE);
    for (flags, centre) in [
        ("", [0.5, -1.5, 1.0]),
        ("--up z --unit ft", [0.1524, 0.3048, 0.4572]),
    ] {
        desk.json(&format!("build wedge.obj -o out --force {flags}"));
        let root = &desk.read_json("out/tileset.json")["root"];
        assert_near(&numbers(&root["boundingVolume"]["box"])[..3], &centre, 1e-6);
        assert_eq!(root["transform"], Value::Null);
    }
    let info = desk.json("info wedge.obj");
    assert_eq!(
        [&info["kind"], &info["bounds"], &info["triangles"]],
        [&json!("obj"), &Value::Null, &json!(1)]
    );
}

#[test]
fn a_place_is_only_the_roots_transform() {
    let desk = Desk::new();
    desk.write("wedge.obj", WEDGE);
    desk.json("build wedge.obj -o out");
    let unplaced = desk.files("out/tiles");
    assert_eq!(
        desk.json("build wedge.obj -o out --force --place 0,0,10,90,2")["reused"],
        1
    );
    assert_eq!(desk.files("out/tiles"), unplaced);
    // At 0°, 0°, east is ECEF's y, north its z and up its x. Heading east, x points south.
    let expected = [
        0., 0., -2., 0., 0., 2., 0., 0., 2., 0., 0., 0., 6_378_147., 0., 0., 1.,
    ];
    assert_near(
        &numbers(&desk.read_json("out/tileset.json")["root"]["transform"]),
        &expected,
        1e-6,
    );
    desk.refuses("build wedge.obj -o other --place 0,0,0,0,0", &["scale"]);
}

#[test]
fn coarse_tiles_do_not_count_in_the_report() {
    let desk = Desk::new();
    let wedges = (0..200).map(|x| format!("v {x} 0 0\nv {x} 1 0\nv {x} 0 1\nf -3 -2 -1\n"));
    desk.write("row.obj", wedges.collect::<String>());
    let report = desk.json("build row.obj -o out --max-triangles 64");
    assert_eq!([&report["tiles"], &report["triangles"]], [5, 200]);
    desk.json("validate out --deep --profile strict");
}

#[test]
fn map_coordinates_are_placed_by_their_crs() {
    let desk = Desk::new();
    desk.write(
        "survey.obj",
        "v 500000 0 0\nv 500100 0 0\nv 500000 100 5\nf 1 2 3\n",
    );
    assert!(
        desk.json("build survey.obj -o out")["warnings"]
            .to_string()
            .contains("--crs")
    );
    // UTM zone 31 has its false easting at 3° on the equator, and a scale of 0.9996 there.
    let bounds = numbers(&desk.json("info survey.obj --crs EPSG:32631")["bounds"]);
    assert_near(
        &bounds,
        &[3.0, 0.0, 3.0 + 100.04 / 111_319.5, 100.04 / 110_574.3],
        1e-6,
    );
}

#[test]
fn a_damaged_or_empty_model_is_refused() {
    let desk = Desk::new();
    desk.write(
        "cut.fbx",
        b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0\xff\xff",
    );
    desk.write("cut.glb", b"glTF\x02\0\0\0\xff\0\0\0");
    desk.write("bad.obj", "v 0 0 0\nf 1 2 3\n");
    for name in ["cut.fbx", "cut.glb", "bad.obj"] {
        desk.refuses(&format!("build {name} -o out"), &[name, "help"]);
    }
}

#[test]
fn public_models_keep_their_triangles_and_are_valid() {
    let Some(models) = corpus().map(|corpus| corpus.join("models")) else {
        return;
    };
    let desk = Desk::new();
    for (name, triangles) in [
        ("gltf/BoxTexturedWebp/BoxTexturedWebp.gltf", 12),
        ("gltf/MeshPrimitiveModes.gltf", 16),
        ("gltf/pirate-meshopt.glb", 5010),
        ("obj/box-textured/box-textured.obj", 12),
        ("obj/spider/spider.obj", 1368),
        ("fbx/blender_282_suzanne_7400_binary.fbx", 968),
        ("fbx/blender_293_embedded_textures_7400_binary.fbx", 12),
        ("fbx/maya_textured_cube_7500_ascii.fbx", 12),
        ("fbx/max_geometry_transform_6100_ascii.fbx", 24),
    ] {
        let report = desk.json(&format!(
            "build '{}' -o out --force --place 5,52,50",
            models.join(name).display()
        ));
        assert_eq!(
            (&report["triangles"], &report["warnings"]),
            (&json!(triangles), &json!([])),
            "{name}"
        );
        desk.json("validate out --deep --profile strict");
    }
    let size = |axis: &str| {
        let path = models.join(format!("fbx/blender_340_{axis}_up_7400_binary.fbx"));
        numbers(&desk.json(&format!("info '{}'", path.display()))["size"])
    };
    assert_near(&size("y"), &size("z"), 1e-3);
}
