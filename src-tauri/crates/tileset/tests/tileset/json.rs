//! Reading and writing tileset JSON.

use serde_json::{Value, json};
use tegel_tileset::*;

const SPHERE: &str = r#""boundingVolume":{"sphere":[0,0,0,1]}"#;

fn with_root(root: &str) -> String {
    format!(r#"{{"asset":{{"version":"1.0"}},"geometricError":9,"root":{root}}}"#)
}

#[test]
fn unknown_members_survive_at_every_level() {
    let json = json!({
        "asset": { "version": "1.1", "gltfUpAxis": "Z", "generator": "x" },
        "extensionsUsed": ["VENDOR_a"],
        "extras": { "id": 9_007_199_254_740_993u64 },
        "geometricError": 2.5,
        "root": {
            "boundingVolume": { "sphere": [0.1, 0.0, 0.0, 1.0], "extras": 1 },
            "geometricError": 1.5,
            "refine": "ADD",
            "content": { "uri": "a.glb", "extras": [2] },
            "extensions": { "VENDOR_a": {}, "TEGEL_other": 3 },
        },
    });
    let written = Tileset::parse(json.to_string().as_bytes())
        .unwrap()
        .to_json();
    assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), json);
}

#[test]
fn old_spellings_become_the_current_model() {
    let text = with_root(
        r#"{"boundingVolume":{"extensions":{"3DTILES_bounding_volume_S2":{"token":"1","minimumHeight":0,"maximumHeight":9}}},
        "refine":"add","extensions":{
          "3DTILES_multiple_contents":{"content":[{"url":"a"},{"uri":"b","extensions":{"3DTILES_metadata":{"group":1}}}]},
          "3DTILES_metadata":{"class":"c"},
          "3DTILES_implicit_tiling":{"subdivisionScheme":"OCTREE","subtreeLevels":2,"maximumLevel":3,"subtrees":{"uri":"s"}}}}"#,
    );
    let tileset = Tileset::parse(format!("\u{feff}{text}").as_bytes()).unwrap();
    let root = &tileset.root;
    assert_eq!(
        (root.refine, root.geometric_error),
        (Some(Refine::Add), None)
    );
    assert_eq!(
        (&*root.contents[0].uri, root.contents[1].group),
        ("a", Some(1))
    );
    assert_eq!(root.metadata.as_ref().unwrap().class, "c");
    assert_eq!(
        root.implicit_tiling,
        Some(ImplicitTiling::new(Subdivision::Octree, 2, 4, "s"))
    );
    let written: Value = serde_json::from_str(&tileset.to_json()).unwrap();
    assert_eq!(written["asset"]["version"], "1.1");
    assert_eq!(
        written["extensionsRequired"],
        json!(["3DTILES_bounding_volume_S2"])
    );
}

#[test]
fn an_error_names_the_tile_and_the_line() {
    let text = with_root(&format!(
        "{{{SPHERE},\"children\":[{{{SPHERE}}},\n  {{\"boundingVolume\":{{\"box\":[1]}}}}]}}"
    ));
    assert_eq!(
        Tileset::parse(text.as_bytes()).unwrap_err().to_string(),
        "a `box` must be an array of 12 numbers (at /root/children/1/boundingVolume, line 2, column 3)"
    );
}

#[test]
fn malformed_json_is_refused() {
    let whole = with_root(&format!(
        "{{{SPHERE},\"children\":[{{{SPHERE}}}],\"geometricError\":1}}"
    ));
    assert!(Tileset::parse(whole.as_bytes()).is_ok());
    for end in 0..whole.len() {
        assert!(Tileset::parse(&whole.as_bytes()[..end]).is_err(), "{end}");
    }
    for (from, to) in [
        ("}],", "},],"),
        (":1}", ":1,}"),
        ("],\"g", "]\"g"),
        ("[{", "[,{"),
        (":1}}", ":1}}}"),
    ] {
        assert!(
            Tileset::parse(whole.replace(from, to).as_bytes()).is_err(),
            "{to}"
        );
    }
}

#[test]
fn a_deep_tree_needs_no_stack() {
    const DEPTH: usize = 20_000;
    let text = with_root(&format!(
        "{}{{{SPHERE}}}{}",
        format!("{{{SPHERE},\"children\":[").repeat(DEPTH),
        "]}".repeat(DEPTH)
    ));
    let mut tree = TileTree::default();
    let root = tree.add_root(
        Tileset::parse(text.as_bytes()).unwrap().clone(),
        "",
        LayerFrame::World,
    );
    assert_eq!(
        tree.tileset(root).0.to_json().matches("sphere").count(),
        DEPTH + 1
    );
}

#[test]
fn gltf_is_told_from_a_tileset() {
    assert!(is_tileset_json(with_root("{}").as_bytes()));
    assert!(!is_tileset_json(
        br#"{"asset":{"version":"2.0"},"nodes":[{"name":"root"}]}"#
    ));
}

#[test]
fn utf16_reads_as_utf8_does_with_or_without_a_mark() {
    let text = with_root(&format!(r#"{{{SPHERE},"content":{{"uri":"é🏠.glb"}}}}"#));
    for mark in ["", "\u{feff}", "\r\n"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let marked = format!("{mark}{text}");
            let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
            assert!(is_tileset_json(&bytes));
            let root = Tileset::parse(&bytes).unwrap().root;
            assert_eq!(root.contents[0].uri, "é🏠.glb");
        }
    }
}

#[test]
fn an_s2_cell_is_declared_wherever_it_is() {
    let cell = json!({ "extensions": { "3DTILES_bounding_volume_S2": { "token": "1", "minimumHeight": 0, "maximumHeight": 9 } } });
    let text = with_root(&format!(r#"{{{SPHERE},"viewerRequestVolume":{cell}}}"#));
    let written = Tileset::parse(text.as_bytes()).unwrap().to_json();
    assert_eq!(
        serde_json::from_str::<Value>(&written).unwrap()["extensionsUsed"],
        json!(["3DTILES_bounding_volume_S2"])
    );
}
