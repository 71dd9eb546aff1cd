//! Middleware chains, and their exchange as 3D Tiles styles.

use serde_json::{Value, json};
use tegel_content::{Column, FeatureTable, Features};
use tegel_style::{Appearance, Chain, Rule, StyleTable};

use crate::feature;

const WHITE: [u8; 4] = [255; 4];
const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

pub fn town() -> Features {
    let columns = json!({
        "height": [0, 25.0, 100, null],
        "use type": ["home", "shop", "home", "it's"],
        "built": [1900, "1950-06-01", "2001", null],
        "gone": [1945, null, null, null]
    });
    let column = |(name, values): (String, Value)| {
        Column::from_json(name, values.as_array().unwrap().clone())
    };
    FeatureTable::new(4, feature(columns).into_iter().map(column).collect()).into()
}

fn chain(steps: Value) -> Chain {
    Chain::from_json(&json!({ "version": 1, "steps": steps }).to_string()).unwrap()
}

/// Styles the town, and shows that baking and the exported 3D Tiles style draw it the same.
#[track_caller]
fn apply(steps: Value) -> StyleTable {
    let chain = chain(steps);
    let styler = chain.compile().unwrap();
    let table = styler.apply(&town());
    let baked: Vec<_> = (0..4)
        .map(|id| styler.appearance(&town().properties(id)))
        .collect();
    assert_eq!(baked, table.features);
    let exported = serde_json::to_string(&chain.to_tile_style().unwrap()).unwrap();
    let again = Chain::from_json(&exported)
        .unwrap()
        .compile()
        .unwrap()
        .apply(&town());
    assert_eq!(
        (&again.features, again.rest, again.faults.count),
        (&table.features, table.rest, table.faults.count),
        "{exported}"
    );
    table
}

fn each<T>(table: &StyleTable, part: fn(&Appearance) -> T) -> Vec<T> {
    table.features.iter().map(part).collect()
}

#[track_caller]
fn colors(step: Value) -> Vec<[u8; 4]> {
    each(&apply(json!([step])), |feature| feature.color)
}

#[track_caller]
fn shown(step: Value) -> Vec<bool> {
    each(&apply(json!([step])), |feature| feature.visible)
}

#[test]
fn a_filter_hides_what_is_false_or_unknown() {
    for (filter, expected) in [
        ("height >= 25", [false, true, true, false]),
        ("NOT height >= 25", [true, false, false, false]),
        (
            "height IS NULL OR height / 4 BETWEEN 1 AND 10",
            [false, true, false, true],
        ),
        (
            r#""use type" NOT IN ('home', 'it''s')"#,
            [false, true, false, false],
        ),
        (
            r#"CASEI("use type") LIKE CASEI('H_M%') AND gone IS NOT NULL"#,
            [true, false, false, false],
        ),
        ("", [true; 4]),
    ] {
        assert_eq!(
            shown(json!({ "type": "filter", "filter": filter })),
            expected,
            "{filter}"
        );
    }
}

#[test]
fn categories_match_by_value() {
    let by = |field, a: Value, b: Value| json!({ "type": "category", "field": field, "categories": [{ "value": a, "color": "red" }, { "value": b, "color": "#00f" }] });
    assert_eq!(
        colors(by("use type", json!("home"), json!("it's"))),
        [RED, WHITE, RED, BLUE]
    );
    assert_eq!(
        colors(by("height", json!(25), json!(null))),
        [WHITE, RED, WHITE, BLUE]
    );
}

#[test]
fn a_ramp_blends_or_classes_and_holds_its_ends() {
    let mut ramp = json!({ "type": "ramp", "field": "height", "min": 10, "max": 70, "colors": ["red", "black", "blue"] });
    assert_eq!(colors(ramp.clone()), [RED, [128, 0, 0, 255], BLUE, WHITE]);
    ramp["classes"] = 4.into();
    ramp["missing"] = "red".into();
    assert_eq!(colors(ramp.clone()), [RED, [85, 0, 0, 255], BLUE, RED]);
    let legend = chain(json!([ramp])).compile().unwrap().legend().unwrap();
    assert_eq!(
        legend
            .entries
            .iter()
            .map(|entry| &entry.label)
            .collect::<Vec<_>>(),
        ["< 25", "25 – 40", "40 – 55", "≥ 55"]
    );
}

#[test]
fn a_time_window_includes_its_last_year_and_whatever_lasts_into_it() {
    let mut window =
        json!({ "type": "timeWindow", "field": "built", "from": "1940", "to": "1950" });
    assert_eq!(shown(window.clone()), [false, true, false, false]);
    window["endField"] = "gone".into();
    assert_eq!(shown(window), [true, true, false, false]);
}

#[test]
fn later_colours_win_opacities_accumulate_and_switched_off_steps_do_nothing() {
    let table = apply(json!([
        { "type": "opacity", "opacity": 0.8 },
        { "type": "expression", "style": { "color": "color('red')" } },
        { "type": "highlight", "filter": "height = 25", "color": "blue", "dim": 0.25 },
        { "type": "pointSize", "size": "2 + 1" },
        { "type": "filter", "filter": "not even a filter", "enabled": false }
    ]));
    assert_eq!(
        table.features[1],
        Appearance {
            color: [0, 0, 255, 204],
            visible: true,
            size: 3.0
        }
    );
    assert_eq!(
        [table.features[0].color, table.rest.color],
        [[255, 0, 0, 51]; 2]
    );
}

#[test]
fn a_define_may_use_the_property_that_it_hides() {
    let style = r#"{
        "defines": { "Height": "${Height} / 2.0" },
        "color": { "conditions": [["(${Height} >= 100.0)", "color('#0000FF')"], ["(${Height} >= 1.0)", "color('#FF0000')"]] },
        "meta": { "description": "'Half is ${Height}.'" }
    }"#;
    let (chain, tower) = (
        Chain::from_json(style).unwrap(),
        feature(json!({ "Height": 150 })),
    );
    assert_eq!(chain.compile().unwrap().appearance(&tower).color, RED);
    assert_eq!(
        chain.compile().unwrap().meta(&tower)["description"],
        "Half is 75."
    );
    assert_eq!(
        json!(chain.to_tile_style().unwrap()),
        serde_json::from_str::<Value>(style).unwrap()
    );
}

#[test]
fn an_expression_that_fails_for_some_features_is_counted_and_located() {
    let table = apply(json!([{ "type": "expression", "style": { "show": "${height} > 10" } }]));
    assert_eq!(
        each(&table, |feature| feature.visible),
        [false, true, true, false]
    );
    assert_eq!(table.faults.count, 1);
    assert_eq!(
        table.faults.first.unwrap().to_string(),
        "step 1, show, column 11: comparison takes two numbers; found null and number"
    );
}

#[test]
fn class_functions_see_a_hierarchy() {
    let lineages = [["door", "building"], ["building", "block"]]
        .map(|classes| classes.map(String::from).into())
        .into();
    let features = FeatureTable {
        lineages,
        ..FeatureTable::new(2, Vec::new())
    }
    .into();
    let style = r#"{ "show": "isClass('building') && !isExactClass('building') && getExactClassName() === 'door'" }"#;
    assert_eq!(
        each(
            &Chain::from_json(style)
                .unwrap()
                .compile()
                .unwrap()
                .apply(&features),
            |feature| feature.visible
        ),
        [true, false]
    );
}

#[test]
fn a_wrong_step_is_named_with_its_setting_and_column() {
    let fault = |step: Value| {
        chain(json!([{ "type": "filter", "filter": "" }, step]))
            .compile()
            .unwrap_err()
            .to_string()
    };
    let conditions = json!({ "type": "expression", "style": { "color": { "conditions": [["true", " 'red'"]] } } });
    assert!(
        fault(conditions)
            .starts_with("step 2, color/conditions/0/1, column 2: this must be a colour")
    );
    assert!(fault(json!({ "type": "opacity", "opacity": 2 })).starts_with("step 2, opacity:"));
    assert!(fault(json!({ "type": "custom", "name": "mine" })).contains("\"mine\""));
}

#[test]
fn what_a_tile_style_cannot_say_is_refused_and_not_dropped() {
    let dated = Chain::new([Rule::Filter {
        filter: "a = 1 AND built > DATE('1950-01-01')".into(),
    }]);
    assert_eq!(dated.to_tile_style().unwrap_err().column, Some(19));
    let hiding = chain(
        json!([{ "type": "expression", "style": { "defines": { "a": "1" } } }, { "type": "filter", "filter": "a = 2" }]),
    );
    assert!(
        hiding
            .to_tile_style()
            .unwrap_err()
            .message
            .contains("defines a")
    );
}

#[test]
fn a_newer_chain_and_other_json_are_refused() {
    assert!(
        Chain::from_json(r#"{ "version": 2, "steps": [] }"#)
            .unwrap_err()
            .message
            .contains("version 2")
    );
    assert!(Chain::from_json(r#"{ "asset": {} }"#).is_err());
}

/// CesiumJS never returns from an expression with an odd apostrophe before a variable.
#[test]
fn an_exported_apostrophe_is_escaped() {
    let expression = tegel_style::Filter::parse("a = 'it''s' OR b LIKE '%''%'")
        .unwrap()
        .to_expression()
        .unwrap();
    assert!(
        expression.contains(r"it\x27s") && !expression.contains('"'),
        "{expression}"
    );
}
