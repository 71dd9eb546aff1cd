//! `build`, `info`, `validate` and `new`: the main job, and what bad input does to it.

use serde_json::json;

use crate::desk::{Desk, corpus};
use crate::fixtures::{footprints, square_glb, two_levels, views_from_above};

fn town() -> Desk {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(200));
    desk
}

#[test]
fn footprints_become_a_strictly_valid_tileset() {
    let desk = town();
    let report = desk.json("build town.geojson -o out --max-features 30");
    // A closed box has twelve triangles.
    assert_eq!(
        (
            &report["features"],
            &report["triangles"],
            &report["skipped"]
        ),
        (&json!(200), &json!(2400), &json!(0))
    );
    let files = desk.files("out");
    assert_eq!(report["bytes"], files.values().map(Vec::len).sum::<usize>());
    assert_eq!(
        report["contents"],
        files
            .keys()
            .filter(|path| path.extension().unwrap() == "glb")
            .count()
    );
    assert_eq!(
        desk.read_json("out/tileset.json")["asset"]["version"],
        "1.1"
    );
    assert_eq!(
        desk.json("validate out --profile strict --deep")["valid"],
        true
    );
}

#[test]
fn info_gives_the_kind_the_count_and_the_bounds() {
    let info = town().json("info town.geojson");
    assert_eq!(
        (&info["kind"], &info["crs"], &info["features"]),
        (&json!("geojson"), &json!("EPSG:4326"), &json!(200))
    );
    for (i, expected) in [4.9, 52.37, 4.9078, 52.3728].into_iter().enumerate() {
        assert!(
            (info["bounds"][i].as_f64().unwrap() - expected).abs() < 1e-6,
            "{info}"
        );
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_the_way_in() {
    let desk = town();
    desk.json("build town.geojson -o one --max-features 30 --scheme kd --threads 1");
    desk.json("new town.tegel town.geojson --max-features 30 --scheme kd");
    std::fs::remove_dir_all(desk.path("home")).unwrap();
    desk.json("build town.tegel -o four --threads 4");
    assert!(desk.files("one") == desk.files("four"));
}

#[test]
fn an_output_is_replaced_only_with_force_and_only_by_a_whole_one() {
    let desk = town();
    desk.json("build town.geojson -o out");
    let first = desk.files("out");
    desk.refuses("build town.geojson -o out", &["out", "--force"]);
    desk.write("cut.geojson", &footprints(200)[..5000]);
    desk.refuses(
        "build cut.geojson -o out --force",
        &["cut.geojson", "help:"],
    );
    assert!(desk.files("out") == first);
    let names: Vec<_> = std::fs::read_dir(desk.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        .collect();
    assert_eq!(
        names.len(),
        4,
        "nothing but the inputs, the output and the home: {names:?}"
    );
    desk.json("build town.geojson -o out --force --tiling explicit");
    assert!(
        desk.files("out")
            .keys()
            .all(|path| path.extension().unwrap() != "subtree")
    );
}

#[test]
fn force_never_removes_an_input() {
    let desk = Desk::new();
    desk.write("data/town.geojson", footprints(1));
    desk.refuses(
        "build data/town.geojson -o data --force",
        &["would remove", "town.geojson"],
    );
    assert_eq!(desk.files("data").len(), 1);
    desk.write("trees/tree.glb", square_glb(0.0, 0.0, 1.0, [1.0; 3]));
    two_levels(&desk, "set");
    views_from_above(&desk, &[[0.0, 0.0, 500.0]]);
    for line in [
        "build data/town.geojson --instance trees/tree.glb -o trees",
        "validate set --html set/tileset.json",
        "select set --views views.json --trace views.json",
    ] {
        desk.refuses(&format!("{line} --force"), &["would remove"]);
    }
}

#[test]
fn layers_of_very_different_sizes_are_joined_without_a_warning() {
    let desk = Desk::new();
    let mut wide = two_levels(&desk, "wide");
    wide["geometricError"] = json!(50_000);
    desk.write("wide/tileset.json", wide.to_string());
    two_levels(&desk, "small");
    desk.json("build wide small -o out");
    let report = desk.json("validate out --profile strict --deep");
    assert_eq!(report["warnings"], 0, "{report}");
}

#[test]
fn a_value_may_begin_with_a_minus_and_a_folder_named_like_a_package_is_told_of() {
    let desk = Desk::new();
    desk.write("-1.geojson", footprints(1));
    let report = desk.json("build ./-1.geojson --layer -1 --copyright -ours- -o out.3dtiles");
    assert!(report["warnings"].to_string().contains("is a folder"));
    assert_eq!(
        desk.read_json("out.3dtiles/tileset.json")["asset"]["extras"]["copyright"],
        "-ours-"
    );
    desk.refuses("build ./-1.geojson -o --force", &["--output"]);
    desk.refuses("validate sample:town", &["tegel build"]);
}

#[test]
fn bad_input_names_the_file_and_the_remedy() {
    let desk = town();
    let ring = [
        [121_034.5, 487_210.0],
        [121_044.5, 487_210.0],
        [121_044.5, 487_220.0],
        [121_034.5, 487_210.0],
    ];
    desk.write(
        "rd.geojson",
        json!({ "type": "Polygon", "coordinates": [ring] }).to_string(),
    );
    desk.refuses(
        "build rd.geojson -o out",
        &["rd.geojson", "121034.5", "--crs"],
    );
    desk.refuses("build absent.geojson -o out", &["absent.geojson"]);
    desk.refuses(
        "build town.geojson -o town.geojson/out",
        &["town.geojson/out", "cannot write"],
    );
    desk.refuses(
        "build town.geojson -o out --layer roads",
        &["roads", "town"],
    );
    desk.refuses("build town.geojson -o out --bbox 1,2,3", &["--bbox"]);
    assert_eq!(
        desk.json("build rd.geojson -o out --crs EPSG:28992")["features"],
        1
    );
}

#[test]
fn validate_exits_1_for_faults_and_2_for_what_it_cannot_read() {
    let desk = Desk::new();
    two_levels(&desk, "set");
    std::fs::remove_file(desk.path("set/2.glb")).unwrap();
    let issue = &desk.json_exiting(1, "validate set")["issues"][0];
    assert!(
        issue["severity"] == "error"
            && issue["path"]
                .as_str()
                .unwrap()
                .starts_with("/root/children/2"),
        "{issue}"
    );
    desk.write("text.json", "not JSON");
    assert_eq!(desk.json_exiting(1, "validate text.json")["valid"], false);
    desk.refuses("validate absent.json", &["absent.json"]);
    desk.refuses("build set -o out", &["2.glb"]);
}

#[test]
fn real_footprints_keep_their_count() {
    let Some(corpus) = corpus() else { return };
    let desk = Desk::new();
    let report = desk.json(&format!(
        "build '{}' -o out",
        corpus.join("vector/buildings_suzhou.geojson").display()
    ));
    assert_eq!(
        (&report["features"], &report["skipped"]),
        (&json!(3076), &json!(0))
    );
}
