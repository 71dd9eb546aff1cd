//! How deep things may lie within each other.

use serde_json::{Value, json};

use super::{POINT, capped, check, expect};
use crate::desk::Desk;
use crate::fixtures::views_from_above;

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inner, &close.repeat(depth)].concat()
}

#[test]
fn geometries_nest_32_deep() {
    check(
        "query file",
        [32, 100_000],
        "nested over 32 deep",
        |depth| {
            nested(
                r#"{"type":"GeometryCollection","geometries":["#,
                POINT,
                "]}",
                depth,
            )
        },
    );
    check(
        "query --columns wkt file.csv",
        [32, 100_000],
        "over 32 deep",
        |depth| {
            let geometry = nested("GEOMETRYCOLLECTION(", "POINT(5 52)", ")", depth);
            format!("name,wkt\na,SRID=4326;{geometry}\n")
        },
    );
    check(
        "query --columns wkb file.csv",
        [32, 100_000],
        "over 32 deep",
        |depth| {
            let point = "010100000000000000000014400000000000004A40";
            let inner = nested("010700000001000000", point, "", depth - 1);
            format!("name,wkb\na,0107000020E610000001000000{inner}\n")
        },
    );
}

#[test]
fn a_property_is_a_value_up_to_127_deep_and_its_text_beyond() {
    let desk = Desk::new();
    for depth in [127, 128, 200_000] {
        let list = nested("[", "", "]", depth);
        desk.write(
            "file",
            format!(r#"{{"type":"Feature","properties":{{"a":{list}}},"geometry":{POINT}}}"#),
        );
        let (code, said) = capped(&desk, "query file --json");
        let said: String = said.split_whitespace().collect();
        let kept = if depth < 128 {
            list
        } else {
            json!(list).to_string()
        };
        assert!(
            code == 0 && said.contains(&format!("\"a\":{kept}")),
            "{depth}: {said:.600}"
        );
    }
}

#[test]
fn xml_nests_128_deep() {
    let city = include_str!("../../../../../../tests/samples/house.gml");
    // The building counts.
    check("info file", [128, 100_000], "nest over 128 deep", |depth| {
        city.replace(
            "<gml:name>",
            &(nested("<a>", "", "</a>", depth - 1) + "<gml:name>"),
        )
    });
    let service = include_str!("../../../../../../tests/samples/wms.xml");
    // The root counts.
    check(
        "info file.xml",
        [128, 100_000],
        "nest over 128 deep",
        |depth| {
            service.replace(
                "<Service>",
                &(nested("<a>", "", "</a>", depth - 1) + "<Service>"),
            )
        },
    );
}

#[test]
fn the_wkt_of_a_coordinate_system_nests_16_deep() {
    let desk = Desk::new();
    desk.write("file.csv", "x,y\n5,52\n");
    for depth in [16, 17, 100_000] {
        let datum = r#"DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]]"#;
        let deep = nested("A[", "0", "]", depth - 1);
        desk.write(
            "file.prj",
            format!(r#"GEOGCS["Own",{datum},UNIT["degree",0.0174532925199433],{deep}]"#),
        );
        expect(&desk, "info file.csv", (depth > 16).then_some("WKT"));
    }
}

/// A tileset of one tile, with these members beside the ones that it must have.
fn one_tile(members: Value) -> String {
    let mut root = json!({ "boundingVolume": { "box": [0, 0, 0, 4, 0, 0, 0, 4, 0, 0, 0, 4] }, "refine": "ADD", "geometricError": 9 });
    root.as_object_mut()
        .unwrap()
        .extend(members.as_object().unwrap().clone());
    json!({ "asset": { "version": "1.1" }, "geometricError": 9, "root": root }).to_string()
}

#[test]
fn composites_nest_32_deep() {
    let desk = Desk::new();
    desk.write(
        "tileset.json",
        one_tile(json!({ "content": { "uri": "file.cmpt" } })),
    );
    let leaf = include_bytes!("../../../../../../tests/samples/kiosk.pnts");
    for depth in [32, 33, 100_000] {
        let header = |level: u32| {
            [
                u32::from_le_bytes(*b"cmpt"),
                1,
                16 * level + leaf.len() as u32,
                1,
            ]
        };
        let headers = (1..=depth)
            .rev()
            .flat_map(header)
            .flat_map(u32::to_le_bytes);
        desk.write("file.cmpt", headers.chain(*leaf).collect::<Vec<_>>());
        expect(
            &desk,
            "validate tileset.json --deep",
            (depth > 32).then_some("more than 32 deep"),
        );
    }
}

#[test]
fn a_tile_tree_is_checked_512_levels_down() {
    check(
        "validate file",
        [512, 20_000],
        "more than 512 levels",
        |depth| {
            let tile =
                r#"{"boundingVolume":{"sphere":[0,0,0,1]},"refine":"ADD","geometricError":0"#;
            let root = nested(
                &format!(r#"{tile},"children":["#),
                &format!("{tile}}}"),
                "]}",
                depth,
            );
            format!(r#"{{"asset":{{"version":"1.1"}},"geometricError":1,"root":{root}}}"#)
        },
    );
}

#[test]
fn a_chain_of_256_tilesets_is_drawn() {
    let desk = Desk::new();
    views_from_above(&desk, &[[0.0, 0.0, 5.0]]);
    desk.write(
        "file.pnts",
        include_bytes!("../../../../../../tests/samples/kiosk.pnts"),
    );
    for left in 1..=257 {
        let uri = if left == 1 {
            "file.pnts".into()
        } else {
            format!("{}.json", left - 1)
        };
        desk.write(
            &format!("{left}.json"),
            one_tile(json!({ "content": { "uri": uri } })),
        );
    }
    let (_, said) = capped(&desk, "select 256.json --views views.json");
    assert!(said.contains("file.pnts"), "{said}");
    let (_, said) = capped(&desk, "select 257.json --views views.json");
    assert!(
        !said.contains("file.pnts") && said.contains("nest over 256 deep"),
        "{said}"
    );
}

#[test]
fn an_implicit_tree_has_33_levels() {
    let desk = Desk::new();
    let subtree = json!({ "tileAvailability": { "constant": 1 }, "childSubtreeAvailability": { "constant": 0 } });
    desk.write("0.0.0.json", subtree.to_string());
    for levels in [33, 34, u32::MAX] {
        let tiling = json!({ "subdivisionScheme": "QUADTREE", "subtreeLevels": 1, "availableLevels": levels, "subtrees": { "uri": "{level}.{x}.{y}.json" } });
        desk.write(
            "tileset.json",
            one_tile(json!({ "implicitTiling": tiling })),
        );
        expect(
            &desk,
            "validate tileset.json",
            (levels > 33).then_some("1 to 33"),
        );
    }
}

#[test]
fn features_that_no_cut_parts_end_24_levels_below_the_root() {
    fn depth(tile: &Value) -> usize {
        let children = tile["children"].as_array().into_iter().flatten();
        children.map(|child| 1 + depth(child)).max().unwrap_or(0)
    }
    let desk = Desk::new();
    desk.write(
        "file.csv",
        "lon,lat\n6,53\n".to_owned() + &"5,52\n".repeat(40),
    );
    let built = desk.json("build file.csv -o out --tiling explicit --max-features 1");
    assert_eq!(built["features"], 41);
    assert_eq!(depth(&desk.read_json("out/tileset.json")["root"]), 24);
}

#[test]
fn an_expression_nests_100_deep_and_has_a_million_characters() {
    let line = "build point.geojson -o out --force --style file";
    let style = |show: String| json!({ "show": show }).to_string();
    check(line, [100, 100_000], "more than 100 deep", |depth| {
        style(nested("(", "true", ")", depth - 1))
    });
    check(
        line,
        [1_000_000, 3_000_000],
        "longer than 1000000",
        |length| style(format!("true{}", " ".repeat(length - 4))),
    );
    check(
        line,
        [1_000_000, 3_000_000],
        "longer than 1000000",
        |length| {
            let filter = format!("1=1{}", " ".repeat(length - 3));
            json!({ "version": 1, "steps": [{ "type": "filter", "filter": filter }] }).to_string()
        },
    );
    let desk = Desk::new();
    desk.write("point.geojson", POINT);
    desk.write("file", style("false || ".repeat(1000) + "true"));
    expect(&desk, line, None);
    let alternatives = "1=2 OR ".repeat(1000);
    assert_eq!(
        desk.json(&format!(
            "query point.geojson --filter '{alternatives} 1=1'"
        ))["count"],
        1
    );
    let filter = |depth| {
        format!(
            "query point.geojson --filter {}",
            nested("(", "1=1", ")", depth)
        )
    };
    assert_eq!(desk.json(&filter(100))["count"], 1);
    desk.refuses(&filter(101), &["more than 100 deep"]);
}
