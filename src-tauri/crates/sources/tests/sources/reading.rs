//! GeoJSON in all the ways it is written, and what is said when it is wrong.

use serde_json::{Value, json};
use tegel_sources::{Recipe, SourceErrorKind};

use crate::studio::*;

#[test]
fn every_way_of_writing_a_city_gives_the_same_tiles() {
    let mut features = city(60, 5.0);
    // A nested value that looks like the start of a feature must not fool the parallel reader.
    for feature in features.iter_mut().step_by(3) {
        feature["properties"]["parts 建"] =
            json!([{}, { "type": "Feature" }, { "type": "Feature", "n": -1.5e-3 }]);
    }
    let text = collection(&features);
    let lines = |separator: &str| {
        features
            .iter()
            .map(|feature| format!("{separator}{feature}\r\n"))
            .collect::<String>()
    };
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    };
    let backwards = |value: &Value| {
        value
            .as_object()
            .unwrap()
            .clone()
            .into_iter()
            .rev()
            .collect::<Value>()
    };
    let reordered = features.iter().map(|feature| {
        let mut feature = backwards(feature);
        feature["geometry"] = backwards(&feature["geometry"]);
        feature
    });
    let writings: [Vec<u8>; 9] = [
        text.clone().into(),
        format!("\u{feff} \n{text}\n").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        lines("").into(),
        lines("\u{1e}").into(),
        json!(features).to_string().into(),
        json!({ "features": reordered.collect::<Value>(), "type": "FeatureCollection" })
            .to_string()
            .into(),
        text.replace(",\"geometry\":", " ,\n\t\"geometry\" : ")
            .into(),
    ];
    let recipe = recipe(json!({ "maxFeatures": 20 }));
    let expected = export(&Studio::new().tile(&text, &recipe));
    for (number, writing) in writings.iter().enumerate() {
        // So little memory cuts the text into many windows, and the sort into many runs.
        let tiling = Studio::new().with_memory(4000).tile(writing, &recipe);
        assert!(export(&tiling) == expected, "writing {number}");
    }
}

#[test]
fn numbers_are_read_as_the_standard_library_reads_them() {
    let texts = [
        "0.1",
        "-120.597388442000124",
        "9007199254740993.0",
        "1e-7",
        "2.5E+3",
        "0.000000000000000000001",
        "4.35",
        "123456789012345.678",
    ];
    let members: Vec<String> = texts
        .iter()
        .map(|text| format!("\"{text}\":{text}"))
        .collect();
    let text = format!(
        r#"{{"type":"Feature","geometry":{{"type":"Point","coordinates":[0,0]}},"properties":{{{},"nan":NaN}}}}"#,
        members.join(",")
    );
    let properties = Studio::new()
        .tile(text, &Recipe::default())
        .features()
        .next()
        .unwrap()
        .unwrap()
        .properties;
    for text in texts {
        assert_eq!(properties[text].as_f64(), text.parse().ok(), "{text}");
    }
    assert_eq!(properties["nan"], Value::Null);
}

#[test]
fn a_bare_geometry_or_a_feature_larger_than_the_window_is_read() {
    let points: Vec<Value> = (0..9000)
        .map(|n| json!([5.0 + f64::from(n) * 1e-6, 52]))
        .collect();
    let bare = json!({ "type": "GeometryCollection", "geometries": [{ "type": "MultiPoint", "coordinates": points }] });
    let tiling = Studio::new()
        .with_memory(4000)
        .tile(bare.to_string(), &Recipe::default());
    assert_eq!(root_content(&tiling).counts().points, 9000);
}

#[test]
fn the_old_crs_member_is_obeyed_wherever_it_stands() {
    // The origin of the Dutch grid, in Amersfoort, is at 5.38720621° E, 52.15517440° N.
    let features = [feature("Point", json!([155_000, 463_000]), json!({}))];
    let named = json!({ "type": "name", "properties": { "name": "urn:ogc:def:crs:EPSG::28992" } });
    let coded = json!({ "type": "EPSG", "properties": { "code": 28992 } });
    for (document, crs) in [
        (json!({ "crs": named, "features": features }), None),
        (
            json!({ "features": features, "bbox": [0, 0, 1, 1], "crs": coded }),
            None,
        ),
        (
            json!({ "crs": "EPSG:4326", "features": features }),
            Some("EPSG:28992"),
        ),
    ] {
        let tiling = Studio::new().tile(document.to_string(), &recipe(json!({ "crs": crs })));
        let [lon, lat, ..] = tiling.import().unwrap().bounds().unwrap();
        assert!(
            (lon - 5.387_206_21).abs() < 1e-5 && (lat - 52.155_174_4).abs() < 1e-5,
            "{document}"
        );
    }
}

#[test]
fn a_file_cut_anywhere_says_so() {
    let studio = Studio::new();
    let properties = json!({ "name": "é\n", "n": -1.5e-9, "yes": true, "list": [-1.5, null] });
    let text = collection(&[feature(
        "LineString",
        json!([[-5.5, 52], [5, 52, 1]]),
        properties,
    )]);
    for length in 1..text.len() {
        let error = studio.refusal(&text.as_bytes()[..length]);
        assert!(
            error.message.starts_with("the file ends too early"),
            "at {length}: {error}"
        );
    }
    assert!(
        !studio
            .path("cache/imports")
            .read_dir()
            .unwrap()
            .any(|entry| !["stamps", "seals"]
                .map(Into::into)
                .contains(&entry.unwrap().file_name()))
    );
}

#[test]
fn errors_name_the_line_and_the_column() {
    let check = |second_line: &[u8], message: &str, column: u32| {
        let first = b"{\"features\":[{\"geometry\":null},\n";
        let error = Studio::new().refusal([first, second_line, b"]}  "].concat());
        assert!(error.message.contains(message), "{error}");
        assert!(
            error
                .place
                .as_ref()
                .unwrap()
                .ends_with(&format!("input.geojson, line 2, column {column}")),
            "{error}"
        );
        error
    };
    check(
        "{\"id\":\"é\" \"geometry\":null}".as_bytes(),
        "expected `,` or `}` in feature 1",
        11,
    );
    check(b"{\"id\":\"caf\xe9\"}", "not UTF-8", 11);
    check(b"{\"bbox\":[1,,2]}", "expected a value", 12);
    check(b"{}]} {", "expected the end of the file", 6);
    let projected = check(
        br#"{"type":"Point","coordinates":[121034.5,487210]}"#,
        "feature 1 has (121034.5, 487210.0)",
        31,
    );
    assert_eq!(projected.kind, SourceErrorKind::NeedsCrs);
    assert!(projected.help.unwrap().contains("--crs EPSG:28992"));
}

#[test]
fn other_files_are_refused_for_what_they_are() {
    let deep = format!(
        "{{\"features\":[{}null{}]}}",
        "{\"geometry\":".repeat(50_000),
        "}".repeat(50_000)
    );
    for (text, message) in [
        ("", "empty"),
        ("<html>", "web page"),
        ("{\"type\":\"Topology\"}", "TopoJSON"),
        ("{\"name\":\"x\"}", "neither GeoJSON nor"),
        ("{\"features\":[]}", "no feature to tile"),
        ("{\"crs\":\"EPSG:1\",\"features\":[]}", "cannot use the CRS"),
        (
            "{\"asset\":{\"version\":\"1.1\"},\"ro",
            "this tileset cannot be read",
        ),
        (&deep, "nested over 32 deep"),
    ] {
        let error = Studio::new().refusal(text);
        assert!(
            error.message.contains(message) && error.place.is_some() && error.help.is_some(),
            "{error}"
        );
    }
}
