//! `query`, and `--filter` and `--style` in the other commands.

use serde_json::{Value, json};

use crate::desk::{Desk, corpus, coverage};
use crate::fixtures::footprints;

fn town() -> Desk {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(120));
    desk
}

/// The ids that a query lists, which are the footprints' numbers, in its order.
fn numbers(answer: &Value) -> Vec<usize> {
    let features = answer["features"].as_array().unwrap();
    features
        .iter()
        .map(|feature| feature["id"].as_str().unwrap().parse().unwrap())
        .collect()
}

fn sorted(mut numbers: Vec<usize>) -> Vec<usize> {
    numbers.sort_unstable();
    numbers
}

fn points(properties: &[Value]) -> String {
    let feature = |(n, properties): (usize, &Value)| {
        let geometry = json!({ "type": "Point", "coordinates": [n, 50] });
        json!({ "type": "Feature", "id": n, "properties": properties, "geometry": geometry })
    };
    json!({ "type": "FeatureCollection", "features": properties.iter().enumerate().map(feature).collect::<Value>() }).to_string()
}

#[test]
fn each_feature_is_found_once_in_the_source_and_in_any_tiling_of_it() {
    let desk = town();
    desk.json("build town.geojson -o add --max-features 10");
    desk.json("build town.geojson -o replace.3tz --max-features 10 --refine replace --scheme kd");
    desk.json("build town.geojson -o deep --max-features 10 --refine replace");
    let tall: Vec<_> = (0..120).filter(|n| n % 30 + 3 > 30).collect();
    // The first two columns of the first two rows.
    let corner = "4.8999,52.3699,4.9007,52.3705";
    for input in ["town.geojson", "add", "replace.3tz", "deep"] {
        let found = |flags: &str| sorted(numbers(&desk.json(&format!("query {input} {flags}"))));
        assert_eq!(found(""), Vec::from_iter(0..120), "{input}");
        assert_eq!(found("--filter 'height > 30'"), tall, "{input}");
        assert_eq!(
            found(&format!("--bbox {corner}")),
            [0, 1, 20, 21],
            "{input}"
        );
        assert!(found("--filter height>1000").is_empty(), "{input}");
        assert!(found("--bbox 10,10,11,11").is_empty(), "{input}");
        let spatial = format!("--filter 'S_INTERSECTS(geometry, BBOX({corner})) AND height < 20'");
        assert_eq!(found(&spatial), [0, 1], "{input}");
    }
}

#[test]
fn awkward_properties_survive_build_and_query_exactly() {
    let desk = Desk::new();
    let rows = [
        json!({ "void": null, "blank": "", "mixed": 1, "big": 9_007_199_254_740_993_u64, "roof type/屋根": "flat", "nested": { "a": [1, { "b": null }] } }),
        json!({ "void": null, "blank": null, "mixed": 2.5, "big": 9_007_199_254_740_992_u64, "roof type/屋根": null, "nested": [true, "x"] }),
    ];
    desk.write("awkward.geojson", points(&rows));
    desk.json("build awkward.geojson -o out");
    for input in ["awkward.geojson", "out"] {
        let answer = desk.json(&format!("query {input} --sort big --descending"));
        assert_eq!(numbers(&answer), [0, 1]);
        for (row, expected) in rows.iter().enumerate() {
            for (name, value) in expected.as_object().unwrap() {
                let found = &answer["features"][row]["properties"][name];
                // JSON has one kind of number, so 1 may be spelled 1.0; a float cannot hold the big one.
                let is_same =
                    found == value || (name == "mixed" && found.as_f64() == value.as_f64());
                assert!(is_same, "{input}: {name} is {found}, not {value}");
            }
        }
        assert_eq!(
            numbers(&desk.json(&format!("query {input} --sort big"))),
            [1, 0]
        );
        assert_eq!(
            numbers(&desk.json(&format!("query {input} --filter big=9007199254740993"))),
            [0]
        );
    }
}

#[test]
fn sorting_is_stable_and_leaves_missing_values_last() {
    let desk = Desk::new();
    let sizes = [
        json!(10),
        json!(null),
        json!("9"),
        json!("many"),
        json!(10),
        json!(-1.5),
    ];
    desk.write(
        "sizes.geojson",
        points(&sizes.map(|size| json!({ "size": size }))),
    );
    assert_eq!(
        numbers(&desk.json("query sizes.geojson --sort size")),
        [5, 2, 0, 4, 3, 1]
    );
    let top = desk.json("query sizes.geojson --sort size --descending --limit 3");
    assert_eq!((numbers(&top), &top["count"]), (vec![3, 0, 4], &json!(6)));
    assert!(
        desk.run("query sizes.geojson --filter sise>1")
            .stderr
            .contains("\"sise\"")
    );
}

#[test]
fn csv_keeps_formulas_as_text_and_geojson_keeps_the_geometry() {
    let desk = Desk::new();
    let rows = [
        json!({ "=name": "=1+1", "depth": -2, "tags": ["a", "b"] }),
        json!({ "=name": "say \"hi\",\nthen go", "depth": null, "tags": null }),
        json!({ "=name": "", "depth": 3, "tags": null }),
    ];
    desk.write("in.geojson", points(&rows));
    desk.json("query in.geojson -o out.csv");
    let lines = [
        "\u{feff}\"id\",\"'=name\",\"depth\",\"tags\"",
        r#""0","'=1+1",-2,"[""a"",""b""]""#,
        "\"1\",\"say \"\"hi\"\",\nthen go\",,",
        r#""2","",3,"#,
        "",
    ];
    assert_eq!(
        std::fs::read_to_string(desk.path("out.csv")).unwrap(),
        lines.join("\r\n")
    );

    desk.json("query in.geojson --sort depth --descending --limit 2 -o out.geojson");
    let features = &desk.read_json("out.geojson")["features"];
    assert_eq!(
        features[0]["geometry"],
        json!({ "type": "Point", "coordinates": [2.0, 50.0] })
    );
    assert_eq!(
        (&features[1]["properties"], &features[2]),
        (&rows[0], &Value::Null)
    );
    desk.refuses("query in.geojson -o out.csv", &["out.csv", "--force"]);
    desk.refuses("query in.geojson -o in.geojson --force", &["would remove"]);
    desk.refuses("query in.geojson -o out.xlsx", &["out.xlsx", ".csv"]);
}

#[test]
fn a_filter_holds_in_every_command_and_a_wrong_one_names_its_column() {
    let desk = town();
    let west = "--filter 'S_INTERSECTS(geometry, BBOX(4.8,52,4.9003,53))'";
    assert_eq!(
        desk.json(&format!("build town.geojson -o west {west}"))["features"],
        6
    );
    assert_eq!(
        desk.json("info town.geojson --filter height>30")["features"],
        8
    );
    desk.json("new tall.tegel town.geojson --filter height>30");
    assert_eq!(desk.json("query tall.tegel")["count"], 8);
    desk.refuses("query town.geojson --filter 'height > > 3'", &["column 10"]);
    desk.refuses("build west -o copy --filter height>30", &["west", "style"]);
    desk.refuses(
        r#"build town.geojson -o out --settings {"recipe":{"shceme":"kd"}}"#,
        &["shceme"],
    );

    let seen = |flags: &str| coverage(&desk.picture(&format!("west --size 96x96 {flags}")));
    assert!(seen("") > 0.0);
    assert_eq!(seen("--filter height>1000"), 0.0);
}

#[test]
fn an_export_looks_as_its_preview_did_with_the_style_baked_in() {
    let desk = town();
    let colour = "${height} > 20 ? color('#d03020') : color('#3070e0')";
    desk.write(
        "style.json",
        json!({ "color": colour, "show": "${height} > 8" }).to_string(),
    );
    let view = "--size 160x120 --view 4.904,52.3665,400,0,-40 --max-sse 0.01";
    let mut pictures = Vec::new();
    for (flags, features) in [("", 120), ("--style style.json", 96)] {
        let report = desk.json(&format!(
            "build town.geojson -o out --force --max-features 20 {flags}"
        ));
        assert_eq!(report["features"], features);
        let preview = desk.picture(&format!("town.geojson --max-features 20 {view} {flags}"));
        let export = desk.picture(&format!("out {view}"));
        // A baked colour is rounded to a byte once more.
        let differing = preview
            .iter()
            .zip(export.iter())
            .filter(|(a, b)| a.abs_diff(**b) > 2)
            .count();
        assert!(
            coverage(&preview) > 0.03 && differing < 40,
            "{flags}: {differing}"
        );
        pictures.push(preview);
    }
    assert!(pictures[0] != pictures[1]);

    // Ready-made tiles cannot take a style, so it travels beside them.
    let report = desk.json("build out -o copy --style style.json");
    assert!(report["warnings"].to_string().contains("style.json"));
    assert!(
        desk.read_json("copy/style.json")["color"]
            .to_string()
            .contains("#d03020")
    );
}

#[test]
fn a_linked_style_moves_with_its_project_and_is_read_afresh() {
    let desk = Desk::new();
    desk.write("here/town.geojson", footprints(30));
    desk.write("here/look.json", r#"{ "show": "${height} > 30" }"#);
    desk.json(r#"new here/town.tegel here/town.geojson --settings {"styleFile":"here/look.json"}"#);
    std::fs::rename(desk.path("here"), desk.path("there")).unwrap();
    desk.write("there/look.json", r#"{ "show": "${height} < 4" }"#);
    assert_eq!(numbers(&desk.json("query there/town.tegel")), [0]);
    std::fs::remove_file(desk.path("there/look.json")).unwrap();
    assert_eq!(numbers(&desk.json("query there/town.tegel")), [28, 29]);
}

#[test]
fn features_that_only_share_a_batch_number_are_not_taken_for_one() {
    let Some(corpus) = corpus() else { return };
    // Four tiles of ten buildings, each numbered 0 to 9.
    let city = corpus.join("tilesets/samples/TilesetWithRequestVolume/city");
    assert_eq!(
        Desk::new().json(&format!("query '{}'", city.display()))["count"],
        40
    );
}
