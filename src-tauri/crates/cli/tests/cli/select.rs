//! `select`, `explain` and `replay`. The root's error of 4 m shows as 2000 / distance pixels, so it
//! refines within 125 m of its top at z = 1.

use serde_json::{Value, json};

use crate::desk::Desk;
use crate::fixtures::{two_levels, views_from_above};
use crate::host::Host;

const LEAVES: [&str; 4] = ["0.glb", "1.glb", "2.glb", "3.glb"];

fn scene(positions: &[[f64; 3]]) -> Desk {
    let desk = Desk::new();
    two_levels(&desk, "set");
    views_from_above(&desk, positions);
    desk
}

fn each(document: &Value, field: &str) -> Value {
    document["views"]
        .as_array()
        .unwrap()
        .iter()
        .map(|view| view[field].clone())
        .collect()
}

#[test]
fn tiles_refine_at_the_distance_that_the_error_gives() {
    let desk = scene(&[
        [0.0, 0.0, 126.5],
        [0.0, 0.0, 125.5],
        [30.0, 30.0, 10.0],
        [900.0, 0.0, 50.0],
    ]);
    let selected = desk.json("select set --views views.json");
    assert_eq!(
        each(&selected, "contents"),
        json!([["root.glb"], LEAVES, ["3.glb"], []])
    );
}

#[test]
fn explain_gives_the_selectors_reason_by_path_or_uri() {
    let desk = scene(&[[0.0, 0.0, 201.0], [0.0, 0.0, 100.0], [30.0, 30.0, 10.0]]);
    let leaf = desk.json("explain set --views views.json --tile 0.glb");
    assert_eq!(
        each(&leaf, "reason"),
        json!(["detail-sufficient", "drawn", "culled"])
    );
    let message = leaf["views"][0]["message"].as_str().unwrap();
    assert!(
        ["10", "16", "125 m"]
            .iter()
            .all(|figure| message.contains(figure)),
        "{message}"
    );
    assert_eq!(
        each(
            &desk.json("explain set --views views.json --tile /root"),
            "reason"
        ),
        json!(["drawn", "refined", "refined"])
    );
    desk.refuses(
        "explain set --views views.json --tile /root/children/9",
        &["no tile"],
    );
}

#[test]
fn a_missing_tile_fails_alone_and_its_parent_stays() {
    let desk = scene(&[[0.0, 0.0, 100.0]]);
    std::fs::remove_file(desk.path("set/2.glb")).unwrap();
    let host = Host::start(desk.path("set"), |_, _| None);
    let selected = desk.json(&format!(
        "select {}/tileset.json --views views.json",
        host.url
    ));
    assert_eq!(each(&selected, "contents"), json!([["root.glb"]]));
    assert!(selected["warnings"][0].as_str().unwrap().contains("2.glb"));
    assert_eq!(host.asked("/2.glb"), 1);
    assert_eq!(
        each(
            &desk.json("explain set --views views.json --tile 2.glb"),
            "reason"
        ),
        json!(["failed"])
    );
}

#[test]
fn a_tree_without_any_content_is_selected_as_if_it_had() {
    let desk = scene(&[[0.0, 0.0, 100.0], [0.0, 0.0, 500.0]]);
    LEAVES
        .iter()
        .chain(&["root.glb"])
        .for_each(|name| std::fs::remove_file(desk.path("set").join(name)).unwrap());
    let selected = desk.json("select set --views views.json");
    assert_eq!(each(&selected, "contents"), json!([LEAVES, ["root.glb"]]));
    assert!(selected["warnings"][0].as_str().unwrap().contains("as if"));
}

#[test]
fn a_key_reaches_every_tile_through_a_passing_failure_and_is_stored_nowhere() {
    let desk = scene(&[[0.0, 0.0, 100.0]]);
    let host = Host::start(desk.path("set"), |head, earlier| match head {
        _ if !head.contains("key=hunter2") || !head.contains("swordfish") => Some(403),
        _ => (head.contains("1.glb") && earlier == 0).then_some(503),
    });
    let input = format!(
        "{}/tileset.json?key=hunter2 --header 'X-Pass: swordfish'",
        host.url
    );
    let selected = desk.json(&format!(
        "select {input} --views views.json --trace run.trace"
    ));
    assert_eq!(each(&selected, "contents"), json!([LEAVES]));
    desk.json(&format!("new remote.tegel {input}"));
    for (path, bytes) in desk.files("") {
        let text = String::from_utf8_lossy(&bytes);
        assert!(
            !text.contains("hunter2") && !text.contains("swordfish"),
            "{}",
            path.display()
        );
    }
}

#[test]
fn a_replay_equals_its_recording_without_the_tileset() {
    let desk = scene(&[[0.0, 0.0, 500.0], [30.0, 30.0, 10.0], [0.0, 0.0, 100.0]]);
    desk.json("select set --views views.json --trace run.trace");
    std::fs::remove_dir_all(desk.path("set")).unwrap();
    let replayed = desk.json("replay run.trace");
    assert_eq!(
        (&replayed["identical"], &replayed["contents"]),
        (&json!(true), &json!(LEAVES))
    );
    desk.refuses("replay views.json", &["views.json"]);
}

#[test]
fn a_wrong_camera_is_named() {
    let desk = scene(&[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]]);
    let mut views = desk.read_json("views.json");
    views[1]["up"] = json!([0, 0, 1]);
    desk.write("views.json", views.to_string());
    desk.refuses(
        "select set --views views.json",
        &["views.json", "view 1", "parallel"],
    );
}
