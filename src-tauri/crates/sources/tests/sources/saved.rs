//! Documents as editors and other systems save them: each form gives what the clean file does.

use std::fs;

use serde_json::{Value, json};
use tegel_raster::{ImageFormat, Picture};
use tegel_sources::{Coordinates, Info, Progress, Recipe};

use crate::studio::{Studio, recipe};

macro_rules! sample {
    ($name:literal) => {
        include_bytes!(concat!("../../../../../tests/samples/", $name))
    };
}

const FBX: &str = r#"; FBX 7.5.0 project file
FBXHeaderExtension: {
FBXVersion: 7500
}
Objects: {
Geometry: 1, "Geometry::", "Mesh" {
Vertices: *9 {
a: 0,0,0,100,0,0,0,100,0
}
PolygonVertexIndex: *3 {
a: 0,1,-3
}
}
Model: 2, "Model::Café", "Mesh" {
}
}
Connections: {
C: "OO",1,2
C: "OO",2,0
}
"#;

/// The text as it is; with a mark and CRLF; and in UTF-16 of both orders, with and without a mark.
fn unicode(text: impl AsRef<[u8]>) -> Vec<Vec<u8>> {
    let text = str::from_utf8(text.as_ref()).unwrap();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut forms = vec![text.into(), marked.clone().into()];
    for text in [text, &marked] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            forms.push(text.encode_utf16().flat_map(order).collect());
        }
    }
    forms
}

fn western(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

/// Each of [`unicode`], and Windows-1252.
fn any_form(document: Value) -> Vec<Vec<u8>> {
    let text = format!("{document:#}");
    [unicode(&text), vec![western(&text)]].concat()
}

fn info(studio: &Studio, input: &str) -> Info {
    let (recipe, progress) = (Recipe::default(), Progress::new());
    pollster::block_on(studio.factory.info(input, &recipe, &progress))
        .unwrap_or_else(|error| panic!("{error}"))
}

fn put(studio: &Studio, name: &str, bytes: impl AsRef<[u8]>) -> String {
    fs::create_dir_all(studio.path(name).parent().unwrap()).unwrap();
    studio.write(name, bytes)
}

/// A folder `tiles` with the one picture 1/1/0.
fn one_tile() -> Studio {
    let (studio, rgba) = (Studio::new(), vec![200; 16 * 16 * 4]);
    let png = Picture {
        size: [16; 2],
        rgba,
    }
    .encode(ImageFormat::Png, 100);
    put(&studio, "tiles/1/1/0.png", png.unwrap());
    studio
}

#[test]
fn tilejson_is_told_by_its_content_in_any_form() {
    let studio = one_tile();
    let document = json!({
        "type": "baselayer",
        "tilejson": "3.0.0",
        "tiles": ["tiles/{z}/{x}/{y}.png"],
        "minzoom": "1",
        "maxzoom": "1",
        "bounds": [4, 52, 5, 53],
        "attribution": "<a href='x'>&#169; Café</a> R&D",
    });
    for form in any_form(document) {
        let path = studio.write("TILES.JSON", form);
        for input in [format!("xyz:{path}"), path] {
            let info = info(&studio, &input);
            assert_eq!(info.copyright.unwrap(), "© Café R&D");
            assert_eq!(info.bounds, Some([4.0, 52.0, 5.0, 53.0]));
            assert_eq!(info.raster.unwrap().size, [512; 2]);
            assert_eq!(info.warnings, [""; 0]);
        }
    }
    let cut = studio.write("cut.json", "{\"tilejson\": \"3.0.0\",\n\"tiles\": [");
    assert!(studio.fails(&cut, json!({})).message.contains("line 2"));
}

#[test]
fn the_notes_in_a_folder_of_tiles_are_read_in_any_form_or_said_to_be_damaged() {
    let studio = one_tile();
    let folder = studio.name("tiles");
    for form in any_form(json!({ "attribution": "Café", "scheme": "tms" })) {
        studio.write("tiles/metadata.json", form);
        let info = info(&studio, &folder);
        assert_eq!(info.copyright.unwrap(), "Café");
        assert_eq!(info.bounds.unwrap()[1], 0.0, "row 0 is the northern one");
    }
    studio.write("tiles/metadata.json", "{,");
    assert!(info(&studio, &folder).warnings[0].contains("metadata.json is not JSON"));

    studio.write("tiles/tiles.json", r#"{"scheme": "tms"}"#);
    let north = info(&studio, &folder).bounds.unwrap()[3];
    assert_eq!(north, 0.0, "row 0 is the southern one");
}

#[test]
fn a_terrain_and_its_parent_are_read_in_any_form() {
    let studio = Studio::new();
    put(&studio, "parent/0/0/0.terrain", sample!("hill.terrain"));
    let layer = |credit: &str, parent: Option<&str>| {
        any_form(json!({
            "format": "quantized-mesh-1.0",
            "tiles": ["{z}/{x}/{y}.terrain"],
            "maxzoom": 0,
            "attribution": credit,
            "parentUrl": parent,
        }))
    };
    for (own, parent) in layer("Café", Some("parent"))
        .into_iter()
        .zip(layer("Crème", None))
    {
        studio.write("parent/layer.json", parent);
        let info = info(&studio, &studio.write("layer.json", own));
        assert_eq!(info.copyright.unwrap(), "Café; Crème");
    }
}

#[test]
fn saved_capabilities_are_read_in_any_form() {
    let studio = Studio::new();
    let api = json!({ "collections": [{ "id": "plots", "title": "Café" }] }).to_string();
    for (kind, document) in [
        ("wms", &sample!("wms.xml")[..]),
        ("wmts", sample!("wmts.xml")),
        ("wfs", sample!("wfs.xml")),
        ("ogcapi", api.as_bytes()),
    ] {
        let clean = info(&studio, &studio.write("saved", document));
        assert_eq!(clean.kind, kind);
        for form in unicode(document) {
            assert_eq!(info(&studio, &studio.write("saved", form)), clean);
        }
    }
}

#[test]
fn other_xml_is_called_xml_in_any_form() {
    let studio = Studio::new();
    for form in unicode("<kml>\n</kml>") {
        assert!(studio.refusal(form).message.contains("this is XML"));
    }
}

#[test]
fn citygml_in_an_undeclared_code_page_asks_for_its_name() {
    let studio = Studio::new();
    let text = str::from_utf8(sample!("house.gml")).unwrap();
    let text = text.replacen("gml:id=\"", "gml:id=\"é", 1);
    let input = studio.write("house.gml", western(&text));
    let error = studio.fails(&input, json!({}));
    assert!(error.place.unwrap().contains("house.gml, line "));
    assert!(error.help.unwrap().contains("--encoding"));
    let named = recipe(json!({ "encoding": "windows-1252" }));
    assert_eq!(studio.open(&input, &named).unwrap().info().skipped, 0);
}

#[test]
fn an_ascii_fbx_is_read_in_any_form() {
    let studio = Studio::new();
    for form in unicode(FBX) {
        let info = info(&studio, &studio.write("a.fbx", form));
        assert_eq!(info.triangles, Some(1));
        assert_eq!(info.fields[0].samples, ["Café"]);
    }
}

#[test]
fn the_model_for_points_is_read_in_any_form() {
    let studio = Studio::new();
    let points = studio.write("points.csv", "lon,lat\n5,52\n5.001,52\n");
    for form in unicode(sample!("triangle.gltf")) {
        let settings = recipe(json!({ "instance": studio.write("tree.gltf", form) }));
        let source = studio.open(&points, &settings).unwrap();
        let tiling = source.tiling().unwrap();
        let triangles = |path: &String| tiling.cook(path).unwrap().triangles;
        assert_eq!(tiling.paths().iter().map(triangles).sum::<u64>(), 2);
    }
}

#[test]
fn a_model_finds_its_prj_in_any_letter_case() {
    let studio = Studio::new();
    studio.write("SHED.PRJ", "EPSG:28992");
    let obj = "v 155000 463000 0\nv 155001 463000 0\nv 155000 463001 0\nf 1 2 3\n";
    let [west, south, ..] = info(&studio, &studio.write("SHED.OBJ", obj))
        .bounds
        .unwrap();
    // The origin of the Dutch grid is the tower of Amersfoort.
    assert!((west - 5.3872).abs() < 1e-3 && (south - 52.1552).abs() < 1e-3);
}

#[test]
fn a_hidden_file_is_not_a_folders_second_file_of_features() {
    let studio = Studio::new();
    put(&studio, "survey/points.csv", "lon,lat\n5,52\n");
    put(&studio, "survey/._points.csv", [0, 5, 22, 7]);
    assert_eq!(info(&studio, &studio.name("survey")).features, Some(1));
}

#[test]
fn only_what_passes_through_is_left_for_the_viewer_to_place() {
    let studio = Studio::new();
    let tileset = json!({
        "asset": { "version": "1.1" },
        "geometricError": 1,
        "root": { "boundingVolume": { "sphere": [0, 0, 0, 1] }, "geometricError": 0, "refine": "ADD" },
    });
    studio.write("121000_487000.bin", "");
    for (input, coordinates) in [
        (
            studio.write("a.json", tileset.to_string()),
            Coordinates::Stated,
        ),
        (
            format!("cartesian:{}", studio.name("{x}_{y}.bin")),
            Coordinates::Stated,
        ),
        (
            studio.write("HILL.TERRAIN", sample!("hill.terrain")),
            Coordinates::Placed,
        ),
        (
            studio.write("a.csv", "lon,lat\n5,52\n"),
            Coordinates::Placed,
        ),
    ] {
        let source = studio.open(&input, &Recipe::default()).unwrap();
        assert_eq!(source.coordinates(), coordinates, "{input}");
    }
}
