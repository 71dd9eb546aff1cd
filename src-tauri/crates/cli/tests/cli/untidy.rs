//! Every text format as people's programs save it: the same result, or a message that names the cause.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use serde_json::json;

use crate::desk::Desk;
use crate::fixtures::two_levels;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let text = format!("\u{feff}{}", text.replace("UTF-8", "UTF-16"));
    text.encode_utf16().flat_map(bytes).collect()
}

/// For text in the letters that this code page shares with Unicode.
fn windows_1252(text: &str) -> Vec<u8> {
    let text = text.replace("UTF-8", "windows-1252");
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn savings(text: &str) -> [(&'static str, Vec<u8>); 3] {
    let windows = text.replace('\n', "\r\n");
    [
        ("a mark and CRLF", format!("\u{feff}{windows}\r\n").into()),
        ("UTF-16LE", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text.trim_end(), u16::to_be_bytes)),
    ]
}

fn text(desk: &Desk, name: &str) -> String {
    fs::read_to_string(desk.path(name)).unwrap()
}

fn built(desk: &Desk, arguments: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    desk.json(&format!("build {arguments} -o out --force"));
    desk.files("out")
}

fn samples() -> Desk {
    let desk = Desk::new();
    desk.copy_samples();
    desk
}

#[test]
fn marks_line_ends_and_utf16_change_nothing() {
    let desk = samples();
    fs::copy(desk.path("plots.prj"), desk.path("placed.prj")).unwrap();
    desk.write(
        "placed.obj",
        "v 121000 487000 0\nv 121009 487000 0\nv 121000 487009 3\nf 1 2 3\n",
    );
    let picture = "picture.png --format xyz --zoom 12-12";
    for (file, input) in [
        ("plots.geojson", None),
        ("plots.geojsonl", None),
        ("points.csv", None),
        ("house.city.json", None),
        ("house.gml", None),
        ("triangle.gltf", None),
        ("shed.obj", None),
        ("shed.mtl", Some("shed.obj")),
        ("placed.prj", Some("placed.obj")),
        ("plots.prj", Some("plots.shp")),
        ("plots.cpg", Some("plots.shp")),
        ("picture.pgw", Some(picture)),
        ("picture.prj", Some(picture)),
        ("style.json", Some("plots.geojson --style style.json")),
    ] {
        let (input, clean) = (input.unwrap_or(file), text(&desk, file));
        let expected = built(&desk, input);
        for (way, bytes) in savings(&clean) {
            desk.write(file, bytes);
            assert!(built(&desk, input) == expected, "{file} with {way}");
        }
        desk.write(file, clean);
    }
}

#[test]
fn a_marked_or_utf16_tileset_is_drawn_and_exported_clean_but_is_not_valid() {
    let desk = samples();
    let inner = two_levels(&desk, "tiles");
    let mut outer = inner.clone();
    outer["root"] = json!({ "boundingVolume": inner["root"]["boundingVolume"], "geometricError": 500, "refine": "REPLACE", "content": { "uri": "inner.json" } });
    let files = [("tiles/tileset.json", outer), ("tiles/inner.json", inner)];
    for (name, json) in &files {
        desk.write(name, json.to_string());
    }
    let expected = built(&desk, "tiles");
    let marked = |text: &str| format!("\u{feff}{text}").into_bytes();
    let savings: [fn(&str) -> Vec<u8>; 2] = [marked, |text| utf16(text, u16::to_be_bytes)];
    for save in savings {
        for (name, json) in &files {
            desk.write(name, save(&json.to_string()));
        }
        assert!(built(&desk, "tiles") == expected);
        let selected = desk.json("select tiles --views views.json");
        assert_eq!(selected["views"][0]["contents"], json!(["root.glb"]));
        let verdict = desk.command("validate tiles").output().unwrap();
        assert_eq!(verdict.status.code(), Some(1));
    }
}

#[test]
fn views_and_traces_may_be_marked_or_utf16() {
    let desk = samples();
    two_levels(&desk, "tiles");
    let select = "select tiles --views views.json --trace trace.json --force";
    for (way, bytes) in savings(&text(&desk, "views.json")) {
        desk.write("views.json", bytes);
        // From 500 m, an error of 4 m is 7.5 pixels.
        assert_eq!(
            desk.json(select)["views"][0]["contents"],
            json!(["root.glb"]),
            "{way}"
        );
    }
    for (way, bytes) in savings(&text(&desk, "trace.json")) {
        desk.write("trace.json", bytes);
        assert_eq!(desk.json("replay trace.json")["identical"], true, "{way}");
    }
}

#[test]
fn a_code_page_is_read_where_it_is_named_and_asked_for_where_it_is_not() {
    let desk = samples();
    for (file, asks) in [
        ("plots.geojson", true),
        ("house.city.json", true),
        ("triangle.gltf", false),
        ("points.csv", false),
        ("house.gml", false),
        ("shed.obj", false),
    ] {
        let expected = built(&desk, file);
        desk.write(file, windows_1252(&text(&desk, file)));
        if asks {
            desk.refuses(
                &format!("info {file}"),
                &["not UTF-8", "line ", "--encoding"],
            );
        } else {
            assert!(built(&desk, file) == expected, "{file}");
        }
        // The library is in the model's code page.
        desk.write(
            "shed.mtl",
            windows_1252(include_str!("../../../../../tests/samples/shed.mtl")),
        );
        let named = built(&desk, &format!("{file} --encoding windows-1252"));
        assert!(named == expected, "{file}");
    }
    desk.write("style.json", windows_1252(&text(&desk, "style.json")));
    desk.refuses(
        "build plots.fgb -o styled --style style.json",
        &["not UTF-8", "style.json, line 1"],
    );
}

#[test]
fn a_model_may_have_decimal_commas_and_paths_from_windows_in_any_script() {
    let desk = samples();
    let expected = built(&desk, "shed.obj");
    let commas = |name| {
        let text = text(&desk, name);
        text.replace(".5", ",5")
            .replace(".25", ",25")
            .replace(".125", ",125")
    };
    desk.write("shed.obj", commas("shed.obj"));
    let library = commas("shed.mtl").replace("picture.png", r"C:\Мои файлы\TEXTURES\Кирпич 1.PNG");
    desk.write("shed.mtl", library);
    desk.write(
        "textures/кирпич 1.png",
        fs::read(desk.path("picture.png")).unwrap(),
    );
    fs::remove_file(desk.path("picture.png")).unwrap();
    assert!(built(&desk, "shed.obj") == expected);
}

#[test]
fn names_may_be_in_capitals_and_hold_spaces_signs_and_other_scripts() {
    let desk = samples();
    let folder = "建筑 #1, 100%";
    for (name, bytes) in desk.files("") {
        desk.write(
            &format!("{folder}/{}", name.display().to_string().to_uppercase()),
            bytes,
        );
    }
    for input in [
        "plots.shp",
        "plots.gpkg",
        "plots.geojson",
        "points.csv",
        "house.city.json",
        "shed.obj",
        "slope.las",
        "hill.tif",
        "picture.png",
    ] {
        let moved = format!("'{folder}/{}'", input.to_uppercase());
        let [plain, moved] = [input, &moved].map(|input| desk.json(&format!("info {input}")));
        for fact in [
            "kind",
            "crs",
            "bounds",
            "features",
            "triangles",
            "points",
            "warnings",
        ] {
            assert_eq!(plain[fact], moved[fact], "{fact} of {input}");
        }
    }
    desk.json(&format!("build plots.shp -o '{folder}/ü%20.3TZ'"));
    assert_eq!(desk.json(&format!("query '{folder}/ü%20.3TZ'"))["count"], 3);
}

#[test]
fn heights_typed_as_text_give_the_same_buildings() {
    let desk = samples();
    let volume = |input| {
        built(&desk, input);
        desk.read_json("out/tileset.json")["root"]["boundingVolume"].take()
    };
    let clean = volume("plots.geojson");
    for height in ["\"30,5\"", "\"30.5 m\"", "\" 30,5\u{a0}M\""] {
        desk.write(
            "typed.geojson",
            text(&desk, "plots.geojson").replace("30.5", height),
        );
        assert_eq!(volume("typed.geojson"), clean, "{height}");
    }
}

#[test]
fn what_is_not_read_is_refused_for_what_it_is() {
    let desk = samples();
    let tileset = two_levels(&desk, "tiles")
        .to_string()
        .replace("REPLACE", "REMPLACÉ");
    let fenced = format!("```json\n{}```\n", text(&desk, "plots.geojson"));
    let workbook = [&b"PK\x03\x04"[..], &[0; 26], b"[Content_Types].xml"].concat();
    for (bytes, words) in [
        (
            utf16(&tileset, u16::to_le_bytes),
            ["REMPLACÉ", "ADD or REPLACE"],
        ),
        (windows_1252(&tileset), ["not UTF-8", "line 1, column"]),
        (fenced.into(), ["code fence", "remove"]),
        (workbook, ["spreadsheet", "CSV"]),
        (
            "lon,lat,name\n5,52,\"one\n6,53,two\n".into(),
            ["quote opens", "line 2"],
        ),
    ] {
        desk.write("file", bytes);
        desk.refuses("info file", &words);
    }
}

#[test]
fn documents_that_describe_tiles_or_services_may_be_marked_or_utf16() {
    let desk = samples();
    desk.json("build hill.tif -o xyz --format xyz --zoom 12-12 --copyright Ours");
    for (file, input) in [
        ("wms.xml", "wms.xml"),
        ("wmts.xml", "wmts.xml"),
        ("wfs.xml", "wfs.xml"),
        ("hill.layer.json", "hill.layer.json"),
        ("xyz/tiles.json", "xyz"),
    ] {
        let expected = desk.json(&format!("info {input}"));
        for (way, bytes) in savings(&text(&desk, file)) {
            desk.write(file, bytes);
            assert_eq!(
                desk.json(&format!("info {input}")),
                expected,
                "{file} with {way}"
            );
        }
    }
}
