//! Ids and properties survive tiles and queries exactly; styles bake into tiles.

use pollster::block_on;
use serde_json::{Value, json};
use tegel_sources::{Baking, Hook, Progress, Recipe};

use crate::studio::*;

#[test]
fn awkward_columns_survive_tiles_and_queries() {
    let columns = json!({
        "nulls": [null, null], "blank": ["", null], "blanks": ["", ""], "word": ["null", null],
        "numbers": [1.5, 2.5], "big": [9_007_199_254_740_993_i64, null], "huge": [u64::MAX, null],
        "bigAndFraction": [9_007_199_254_740_993_i64, 0.5], "marker": [-9999, null],
        "flags": [true, false], "maybe": [false, null], "mixed": ["1", 1],
        "nested": [{ "a": [1, { "b": null }] }, [[]]], "escaped": ["a\"\\\n\u{1}", "建筑 😀"],
        "building:levels": [1, 2], "building_levels": [3, 4], "2nd é": [5, 6], "feature_id": [7, 8], "": [9, 10],
    });
    let row = |row: usize| {
        columns
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, values)| (name.clone(), values[row].clone()))
            .collect::<Value>()
    };
    let features = [0, 1].map(|index| feature("Point", json!([5, 52]), row(index)));
    let tiling = Studio::new().tile(collection(&features), &Recipe::default());
    let content = root_content(&tiling);
    for (index, feature) in tiling.features().enumerate() {
        assert_eq!(Value::from(feature.unwrap().properties), row(index));
        assert_eq!(
            Value::from(content.features.properties(index as u32)),
            row(index)
        );
    }
}

#[test]
fn whole_numbers_and_fractions_share_a_column() {
    let features =
        [json!(1), json!(2.5)].map(|n| feature("Point", json!([5, 52]), json!({ "n": n })));
    let content = root_content(&Studio::new().tile(collection(&features), &Recipe::default()));
    assert_eq!(
        [0, 1].map(|row| content.features.property(row, "n").as_f64()),
        [Some(1.0), Some(2.5)]
    );
}

#[test]
fn an_id_is_the_features_own_else_a_unique_property_else_its_place() {
    let check = |own: [Value; 2], property: [&str; 2], expected: [&str; 2]| {
        let features = [0, 1].map(|index| {
            let mut feature = feature("Point", json!([5, 52]), json!({ "id": property[index] }));
            feature["id"] = own[index].clone();
            feature
        });
        assert_eq!(
            ids(&root_content(
                &Studio::new().tile(collection(&features), &Recipe::default())
            )),
            expected
        );
    };
    check([json!("way/1"), json!(7)], ["a", "b"], ["way/1", "7"]);
    check([json!(null), json!(null)], ["a", "b"], ["a", "b"]);
    check([json!(null), json!(null)], ["a", "a"], ["#0", "#1"]);
}

#[test]
fn a_query_gives_back_the_geometry() {
    let source = feature(
        "Polygon",
        json!([square(5.5, 52.5, 0.25)]),
        json!({ "height": 8 }),
    );
    let tiling = Studio::new().tile(source.to_string(), &Recipe::default());
    let found = tiling.features().next().unwrap().unwrap();
    assert_eq!(found.geometry(), source["geometry"]);
    assert_eq!(found.bounds, [5.5, 52.5, 5.75, 52.75]);
}

#[test]
fn a_filter_and_colours_are_baked() {
    let studio = Studio::new();
    let input = studio.write("city.geojson", collection(&city(20, 5.0)));
    let open = |colour: [u8; 4]| {
        let baking = Baking {
            placement: None,
            filter: Some(Hook::new("B7", |properties| properties["id"] == "B7")),
            colour: Some(Hook::new(format!("{colour:?}"), move |_| Some(colour))),
        };
        block_on(
            studio
                .factory
                .open(&input, &Recipe::default(), &baking, &Progress::new()),
        )
        .unwrap()
        .tiling()
        .unwrap()
        .clone()
    };
    let (red, blue) = (open([255, 0, 0, 255]), open([0, 0, 255, 255]));
    let content = root_content(&red);
    assert_eq!(ids(&content), ["B7"]);
    // Red leaves only the red of the plain walls.
    assert_eq!(content.primitives[0].colors, [[226, 0, 0, 255]; 24]);
    assert_ne!(
        red.key("tiles/0/0_0.glb").unwrap(),
        blue.key("tiles/0/0_0.glb").unwrap()
    );
}
