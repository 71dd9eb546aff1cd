//! Composing tilesets in a running studio, and exporting them.

use serde_json::{Value, json};

use crate::desk::Desk;
use crate::fixtures::{footprints, square_glb, two_levels};
use crate::remote::{Studio, ask};

const RED: [f32; 3] = [1.0, 0.0, 0.0];

struct Composer {
    desk: Desk,
    studio: Studio,
    layer: Value,
}

impl Composer {
    fn over(on_earth: bool, bounds: [f64; 4]) -> Self {
        let desk = Desk::new();
        let mut studio = Studio::empty(&desk);
        let area = json!({ "onEarth": on_earth, "bounds": bounds, "height": 0 });
        let layer = studio.call(
            "compose",
            json!({ "start": { "type": "area", "area": area } }),
        );
        Self {
            desk,
            studio,
            layer,
        }
    }

    /// Edits the tileset in the desk's folder `theirs`.
    fn editing(desk: Desk) -> Self {
        let mut studio = Studio::start(&desk, "theirs");
        studio.until_layer_is("ready");
        let start = json!({ "type": "layer", "layer": studio.layer()["id"] });
        let layer = studio.call("compose", json!({ "start": start }));
        Self {
            desk,
            studio,
            layer,
        }
    }

    fn fields(&self, path: &str, edit: Value) -> Value {
        json!({ "tile": { "layer": self.layer, "path": path }, "edit": edit })
    }

    fn edit(&mut self, path: &str, edit: Value) -> String {
        self.studio
            .call("editTile", self.fields(path, edit))
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn refusal(&mut self, path: &str, edit: Value) -> String {
        self.studio.refusal("editTile", self.fields(path, edit))
    }

    fn view(&mut self, path: &str) -> Value {
        self.studio
            .call("readComposition", self.fields(path, Value::Null))
    }

    fn add_file(&mut self, parent: &str, name: &str) -> String {
        self.edit(
            parent,
            json!({ "type": "add", "input": self.desk.path(name) }),
        )
    }

    /// Exports to `out`, which must then be plain and valid, and gives its root document.
    fn export(&mut self) -> Value {
        let end = self.studio.export(&self.layer, "out");
        assert_eq!(end["type"], "exported", "{end}");
        self.desk.json("validate out --profile strict --deep");
        let tileset = self.desk.read_json("out/tileset.json");
        assert!(!tileset.to_string().contains("TEGEL_"), "{tileset}");
        tileset
    }
}

fn assert_near(actual: &Value, expected: &[f64], tolerance: f64) {
    let numbers = actual
        .as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap());
    assert!(
        numbers
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance),
        "{actual} is not {expected:?}"
    );
}

#[test]
fn a_sparse_quadtree_takes_each_level_from_its_source() {
    let mut composer = Composer::over(false, [0.0, 0.0, 100.0, 100.0]);
    composer
        .desk
        .write("data/coarse/0.glb", square_glb(0.0, 0.0, 100.0, RED));
    composer
        .desk
        .write("data/fine one/1-1-0.glb", square_glb(50.0, 0.0, 50.0, RED));
    composer.edit(
        "/root",
        json!({ "type": "scheme", "scheme": { "type": "quadtree", "levels": 3 } }),
    );
    composer.edit("/root", json!({ "type": "error", "error": 8 }));
    composer.edit(
        "/root",
        json!({ "type": "contents", "uris": [composer.desk.path("data/coarse/{level}.glb")] }),
    );
    let fine =
        json!({ "limit": 1, "uri": composer.desk.path("data/fine one/{level}-{x}-{y}.glb") });
    composer.edit("/root", json!({ "type": "sources", "sources": [fine] }));
    composer.edit("/root", json!({ "type": "fit", "deep": false }));
    assert_near(
        &composer.view("/root")["tile"]["volume"],
        &[50.0, 50.0, 0.0, 100.0, 100.0, 0.0],
        0.03,
    );

    let root = &composer.export()["root"];
    assert_eq!(root["content"]["uri"], "0.glb");
    let [child] = &root["children"].as_array().unwrap()[..] else {
        panic!("{root}")
    };
    assert_eq!(child["geometricError"], 4.0);
    assert_near(
        &child["boundingVolume"]["box"],
        &[75.0, 25.0, 0.0, 25.0],
        0.01,
    );
    assert_eq!(composer.desk.files("out").len(), 3);

    let mistyped =
        json!({ "limit": 2, "uri": composer.desk.path("data/fien/{level}-{x}-{y}.glb") });
    composer.edit(
        "/root",
        json!({ "type": "sources", "sources": [fine, mistyped] }),
    );
    let end = composer.studio.export(&composer.layer, "refused");
    assert!(
        end["type"] == "failed" && end.to_string().contains("fien"),
        "{end}"
    );

    let too_deep = json!({ "type": "scheme", "scheme": { "type": "octree", "levels": 30 } });
    assert!(composer.refusal("/root", too_deep).contains("100000 tiles"));
}

#[test]
fn a_grid_with_distance_bands_shows_each_within_its_distance() {
    let mut composer = Composer::over(false, [0.0, 0.0, 20.0, 10.0]);
    for name in ["near-0", "near-1", "far-0", "far-1"] {
        composer
            .desk
            .write(&format!("{name}.glb"), square_glb(-5.0, -5.0, 10.0, RED));
    }
    let grid = json!({ "type": "grid", "columns": 2, "rows": 1, "centred": true });
    composer.edit("/root", json!({ "type": "scheme", "scheme": grid }));
    let bands =
        json!([{ "limit": 1000, "uri": "near-{x}.glb" }, { "limit": 5000, "uri": "far-{x}.glb" }]);
    composer.edit("/root", json!({ "type": "sources", "sources": bands }));
    composer.export();

    let view = |z: f64| json!({ "position": [10, 5, z], "direction": [0, 0, -1], "up": [0, 1, 0], "fovY": 60, "width": 1920, "height": 1080, "maxSse": 16 });
    composer.desk.write(
        "views.json",
        json!([950.0, 1050.0, 5100.0].map(view)).to_string(),
    );
    let selected = composer.desk.json("select out --views views.json");
    assert_eq!(
        json!([0, 1, 2].map(|index| &selected["views"][index]["contents"])),
        json!([["near-0.glb", "near-1.glb"], ["far-0.glb", "far-1.glb"], []])
    );
}

#[test]
fn models_stand_on_their_tile_and_linked_tilesets_keep_their_place() {
    let mut composer = Composer::over(true, [4.89, 52.36, 4.91, 52.38]);
    composer
        .desk
        .write("plaza.glb", square_glb(-10.0, -10.0, 20.0, RED));
    composer.desk.write("blocks.geojson", footprints(3));
    composer.desk.json("build blocks.geojson -o blocks");
    let plaza = composer.add_file("/root", "plaza.glb");
    // 0.0001° of latitude is 11.13 m here, and of longitude 6.81 m.
    let (east, north) = (10.0 / 6.81 * 1e-4, 10.0 / 11.13 * 1e-4);
    let around = |lat: f64| [4.9 - east, lat - north, 4.9 + east, lat + north];
    assert_near(
        &composer.view(&plaza)["tile"]["volume"],
        &around(52.37),
        1e-6,
    );
    composer.edit(&plaza, json!({ "type": "shift", "by": [0, 111.27, 0] }));
    assert_near(
        &composer.view(&plaza)["tile"]["volume"],
        &around(52.371),
        1e-6,
    );

    let link = composer.add_file("/root", "blocks");
    let link = composer.edit(
        &link,
        json!({ "type": "reparent", "parent": plaza, "index": 0 }),
    );
    assert_eq!(link, "/root/children/0/children/0");
    assert_near(
        &composer.view(&link)["tile"]["volume"],
        &[4.9, 52.37, 4.901, 52.3701],
        1e-5,
    );
    let faults = composer.view("/root")["faults"].take();
    assert_eq!(
        (&faults[0]["path"], &faults[0]["setting"]),
        (&json!(link), &json!("volume"))
    );
    assert_eq!(
        composer.studio.export(&composer.layer, "out")["type"],
        "failed"
    );
    assert!(!composer.desk.path("out").exists());

    composer.edit("/root", json!({ "type": "fit", "deep": true }));
    let properties =
        json!([{ "name": "owner", "value": "Town" }, { "name": "year", "value": "1987" }]);
    composer.edit(
        &plaza,
        json!({ "type": "metadata", "properties": properties }),
    );
    let mistyped =
        json!({ "type": "metadata", "properties": [{ "name": "year", "value": "old" }] });
    assert!(
        composer
            .refusal(&link, mistyped)
            .contains("year is a number")
    );
    let tileset = composer.export();
    assert_eq!(
        tileset["root"]["children"][0]["metadata"]["properties"],
        json!({ "owner": "Town", "year": 1987 })
    );
    assert_eq!(
        composer.desk.files("out/blocks"),
        composer.desk.files("blocks")
    );
}

#[test]
fn a_content_outside_its_typed_volume_is_found_at_its_tile() {
    let mut composer = Composer::over(false, [0.0, 0.0, 100.0, 100.0]);
    composer
        .desk
        .write("wide.glb", square_glb(0.0, 0.0, 80.0, RED));
    let child = composer.edit("/root", json!({ "type": "add" }));
    composer.edit(&child, json!({ "type": "contents", "uris": ["wide.glb"] }));
    let found = composer
        .studio
        .call("checkComposition", json!({ "layer": composer.layer }));
    assert_eq!(
        (&found[0]["path"], &found[0]["setting"]),
        (&json!(child), &json!("volume")),
        "{found}"
    );
    assert_eq!(
        composer.studio.export(&composer.layer, "out")["type"],
        "failed"
    );

    let keyed = json!({ "type": "contents", "uris": ["https://tiles.example/a.glb?key=hunter2"] });
    assert!(composer.refusal(&child, keyed).contains("never stores"));
    assert!(
        composer
            .refusal("/root", json!({ "type": "delete" }))
            .contains("root")
    );
    let into_itself = json!({ "type": "reparent", "parent": child, "index": 0 });
    assert!(
        composer
            .refusal("/root", into_itself)
            .contains("under itself")
    );
}

#[test]
fn someones_tileset_is_edited_in_the_project_and_never_on_disk() {
    let desk = Desk::new();
    two_levels(&desk, "theirs");
    let original = desk.files("theirs");
    let mut composer = Composer::editing(desk);
    composer.edit("/root/children/3", json!({ "type": "delete" }));
    composer.edit("/root/children/0", json!({ "type": "error", "error": 9 }));
    assert_eq!(composer.view("/root")["faults"][0]["setting"], "error");
    composer.studio.call("undo", json!({}));
    assert_eq!(composer.view("/root")["faults"], json!([]));
    assert_eq!(
        composer.export()["root"]["children"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    assert_eq!(composer.desk.files("theirs"), original);

    let url = composer.studio.call("startServing", json!({}));
    let get = |path: &str| ask(url.as_str().unwrap(), &format!("GET /{path}"), "");
    assert_eq!(
        get("tileset.json").body,
        std::fs::read(composer.desk.path("out/tileset.json")).unwrap()
    );
    assert_eq!((get("2.glb").status, get("3.glb").status), (200, 404));
    composer
        .studio
        .call("discardComposition", json!({ "layer": composer.layer }));
    assert_eq!(
        (get("tileset.json").status, get("3.glb").status),
        (200, 200)
    );
}

#[test]
fn level_sources_on_an_implicit_tree_are_written_out_by_its_subtrees() {
    let desk = Desk::new();
    // The root and its last child: bits 0 and 4.
    desk.write("theirs/bits.bin", [0b1_0001, 0, 0, 0, 0, 0, 0, 0]);
    let subtree = json!({
        "buffers": [{ "uri": "bits.bin", "byteLength": 8 }], "bufferViews": [{ "buffer": 0, "byteOffset": 0, "byteLength": 1 }],
        "tileAvailability": { "bitstream": 0 }, "contentAvailability": [{ "bitstream": 0 }], "childSubtreeAvailability": { "constant": 0 },
    });
    desk.write("theirs/0.0.0.json", subtree.to_string());
    desk.write("theirs/0-0-0.glb", square_glb(-50.0, -50.0, 100.0, RED));
    desk.write("theirs/new-1-1.glb", square_glb(0.0, 0.0, 50.0, RED));
    let root = json!({
        "boundingVolume": { "box": [0, 0, 0, 50, 0, 0, 0, 50, 0, 0, 0, 1] }, "geometricError": 4, "refine": "REPLACE",
        "content": { "uri": "{level}-{x}-{y}.glb" },
        "implicitTiling": { "subdivisionScheme": "QUADTREE", "subtreeLevels": 2, "availableLevels": 2, "subtrees": { "uri": "{level}.{x}.{y}.json" } },
    });
    desk.write(
        "theirs/tileset.json",
        json!({ "asset": { "version": "1.1" }, "geometricError": 200, "root": root }).to_string(),
    );
    let mut composer = Composer::editing(desk);
    composer.edit(
        "/root",
        json!({ "type": "sources", "sources": [{ "limit": 1, "uri": "new-{x}-{y}.glb" }] }),
    );
    let children = composer.export()["root"]["children"].take();
    assert_eq!(children.as_array().unwrap().len(), 1);
    assert_eq!(
        (
            &children[0]["content"]["uri"],
            &children[0]["geometricError"]
        ),
        (&json!("new-1-1.glb"), &json!(2.0))
    );
}

#[test]
fn a_composition_moves_with_its_project() {
    let mut composer = Composer::over(false, [0.0, 0.0, 100.0, 100.0]);
    composer
        .desk
        .write("work/models/a.glb", square_glb(0.0, 0.0, 10.0, RED));
    composer
        .desk
        .write("work/more/b.glb", square_glb(20.0, 0.0, 10.0, RED));
    composer.add_file("/root", "work/models/a.glb");
    composer.studio.call(
        "saveProjectAs",
        json!({ "path": "work/site.tegel", "replace": false }),
    );
    composer.add_file("/root", "work/more/b.glb");
    let Composer {
        desk,
        studio,
        layer,
    } = composer;
    drop(studio);
    std::fs::rename(desk.path("work"), desk.path("moved")).unwrap();
    assert_eq!(desk.json("build moved/site.tegel -o out")["contents"], 2);

    let mut studio = Studio::start(&desk, "moved/site.tegel");
    studio.until_layer_is("ready");

    assert_eq!(studio.export(&layer, "out.3tz")["report"]["contents"], 2);
    studio.call("undo", json!({}));
    assert_eq!(studio.export(&layer, "out")["report"]["contents"], 1);
}
