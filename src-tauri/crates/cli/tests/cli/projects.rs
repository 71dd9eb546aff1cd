//! Projects in a running studio: files that change under it, other processes, moves and kills.

use std::fs;

use serde_json::json;

use crate::desk::Desk;
use crate::fixtures::{footprints, square_glb, two_levels};
use crate::remote::Studio;

/// As an editor saves: to another name, which then takes the file's.
fn save_by_renaming(desk: &Desk, name: &str, bytes: impl AsRef<[u8]>) {
    desk.write("saving.tmp", bytes);
    fs::rename(desk.path("saving.tmp"), desk.path(name)).unwrap();
}

fn until_features(studio: &mut Studio, count: usize) {
    studio.until(|studio| {
        studio.layer()["info"]["features"] == count && studio.layer()["state"]["type"] == "ready"
    });
}

fn project() -> Desk {
    let desk = Desk::new();
    desk.write("work/data/town.geojson", footprints(2));
    desk.json("new work/town.tegel work/data/town.geojson");
    desk
}

#[test]
fn a_changed_source_reloads_and_a_half_written_one_keeps_the_last_good_state() {
    let desk = project();
    let (name, mut studio) = (
        "work/data/town.geojson",
        Studio::start(&desk, "work/town.tegel"),
    );
    until_features(&mut studio, 2);
    desk.write(name, footprints(3));
    until_features(&mut studio, 3);
    for count in [4, 5] {
        save_by_renaming(&desk, name, footprints(count));
        until_features(&mut studio, count);
    }
    let whole = footprints(6);
    desk.write(name, &whole[..whole.len() / 2]);
    studio.until_layer_is("failed");
    assert_eq!(studio.layer()["info"]["features"], 5);
    // A box has a roof, a floor and four walls, each of two triangles.
    studio.until_drawn(5 * 12);
    desk.write(name, whole);
    studio.until_drawn(6 * 12);
}

#[test]
fn a_tileset_reloads_when_its_folder_is_swapped_or_a_content_is_whole() {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(2));
    desk.json("build town.geojson -o out --tiling explicit");
    let mut studio = Studio::start(&desk, "out");
    studio.until_drawn(2 * 12);
    desk.write("town.geojson", footprints(3));
    desk.json("build town.geojson -o out --tiling explicit --force");
    studio.until_drawn(3 * 12);

    let uri = desk.read_json("out/tileset.json")["root"]["content"]["uri"].take();
    let (name, square) = (
        format!("out/{}", uri.as_str().unwrap()),
        square_glb(0.0, 0.0, 1.0, [1.0; 3]),
    );
    desk.write(&name, &square[..square.len() / 2]);
    studio.until(|studio| !studio.problems.is_empty());
    studio.call("hello", json!({}));
    assert_eq!(
        (&studio.status["triangles"], &studio.status["failed"]),
        (&json!(36), &json!(0))
    );
    desk.write(&name, square);
    studio.until_drawn(2);
}

#[test]
fn a_linked_style_follows_its_file() {
    let desk = project();
    let style = |colour: &str| json!({ "color": format!("color('{colour}')") }).to_string();
    let shows = |studio: &Studio, colour: &str| {
        studio.layer()["settings"]["style"]
            .to_string()
            .contains(colour)
    };
    desk.write("work/style.json", style("tomato"));
    let mut studio = Studio::start(&desk, "work/town.tegel");
    studio.until_layer_is("ready");
    studio.call("importStyle", json!({ "layer": studio.layer()["id"], "path": desk.path("work/style.json"), "link": true }));
    studio.until(|studio| shows(studio, "tomato") && studio.status["settled"] == true);
    desk.write("work/style.json", &style("orchid")[..12]);
    studio.until(|studio| !studio.problems.is_empty());
    assert!(shows(&studio, "tomato"));
    save_by_renaming(&desk, "work/style.json", style("orchid"));
    studio.until(|studio| shows(studio, "orchid"));
}

#[test]
fn edits_by_another_process_show_up() {
    let desk = project();
    let [mut one, mut other] = [(); 2].map(|()| Studio::start(&desk, "work/town.tegel"));
    one.call(
        "renameLayer",
        json!({ "layer": one.layer()["id"], "name": "Ours" }),
    );
    other.until(|studio| studio.layer()["name"] == "Ours");
    other.call("undo", json!({}));
    one.until(|studio| studio.layer()["name"] == "town");

    desk.write("village.geojson", footprints(1));
    desk.json("new work/town.tegel village.geojson --force");
    one.until(|studio| studio.layer()["name"] == "village");
    one.call(
        "renameLayer",
        json!({ "layer": one.layer()["id"], "name": "Hamlet" }),
    );
    assert_eq!(
        desk.json("info work/town.tegel")["layers"][0]["name"],
        "Hamlet"
    );
}

#[test]
fn a_kill_in_mid_edit_loses_no_finished_edit() {
    let desk = project();
    let name = |edit: u64| format!("edit {edit}");
    let mut studio = Studio::start(&desk, "work/town.tegel");
    let layer = studio.layer()["id"].clone();
    for round in 1..=3 {
        let first = 1000 * round;
        let rename = |studio: &mut Studio, edit| {
            studio.send("renameLayer", json!({ "layer": layer, "name": name(edit) }))
        };
        (first..first + 20).for_each(|edit| rename(&mut studio, edit));
        // Each reply is answered by two more edits, so that the studio is always behind.
        let (mut finished, mut sent) = (0, 20);
        while finished < 10 * round {
            let message = studio.receive();
            assert!(message["error"].is_null(), "{message}");
            if message["id"].is_number() {
                (sent..sent + 2).for_each(|edit| rename(&mut studio, first + edit));
                (finished, sent) = (finished + 1, sent + 2);
            }
        }
        drop(studio);

        studio = Studio::start(&desk, "work/town.tegel");
        let kept: u64 = studio.layer()["name"].as_str().unwrap()[5..]
            .parse()
            .unwrap();
        assert!(
            (first + finished - 1..first + sent).contains(&kept),
            "{kept} of {finished}"
        );
        studio.call("undo", json!({}));
        assert_eq!(studio.layer()["name"], name(kept - 1));
    }
}

#[test]
fn a_moved_project_finds_its_source_and_a_moved_source_is_relinked() {
    let desk = project();
    fs::rename(desk.path("work"), desk.path("moved")).unwrap();
    let mut studio = Studio::start(&desk, "moved/town.tegel");
    until_features(&mut studio, 2);
    assert!(
        studio.session["recent"][0]
            .as_str()
            .unwrap()
            .ends_with("moved/town.tegel")
    );

    fs::rename(desk.path("moved/data"), desk.path("elsewhere")).unwrap();
    studio.until_layer_is("failed");
    assert_eq!(studio.layer()["state"]["problem"]["kind"], "missing");
    studio.call(
        "relinkLayer",
        json!({ "layer": studio.layer()["id"], "input": "elsewhere/town.geojson" }),
    );
    until_features(&mut studio, 2);
    assert_eq!(desk.json("info moved/town.tegel")["features"], 2);
}

#[test]
fn an_export_leaves_remote_links_unchecked_and_stops_at_broken_rules() {
    let desk = Desk::new();
    let mut tileset = two_levels(&desk, "theirs");
    let host = crate::host::Host::start(desk.path("theirs"), |_, _| None);
    let link = format!("{}/3.glb?v=2", host.url);
    tileset["root"]["children"][3]["content"]["uri"] = link.clone().into();
    desk.write("theirs/tileset.json", tileset.to_string());
    let report = desk.json("build theirs -o out");
    assert!(
        report["warnings"]
            .to_string()
            .contains("3.glb?v=2 is unchecked"),
        "{report}"
    );
    assert_eq!(
        desk.read_json("out/tileset.json")["root"]["children"][3]["content"]["uri"],
        link
    );
    assert_eq!(host.asked("/3.glb"), 0);

    let before = desk.files("out");
    tileset["root"]["children"][1]["geometricError"] = 9.into();
    desk.write("theirs/tileset.json", tileset.to_string());
    desk.refuses(
        "build theirs -o out --force",
        &["/root/children/1", "repair"],
    );
    assert_eq!(desk.files("out"), before);
}

#[test]
fn a_remedy_names_the_studios_control_and_not_a_flag() {
    let desk = Desk::new();
    let point = json!({ "type": "Point", "coordinates": [121_034.5, 487_210.0] });
    desk.write("pass --crs.geojson", point.to_string());
    desk.write("taken.tegel", "");
    let mut studio = Studio::start(&desk, "'pass --crs.geojson'");
    studio.until_layer_is("failed");
    let problem = studio.layer()["state"]["problem"].clone();
    let said = |part: &str, words| problem[part].as_str().unwrap().contains(words);
    assert!(
        said("help", "set “Coordinates > CRS” to EPSG:") && said("place", "pass --crs.geojson"),
        "{problem}"
    );
    let reply = studio.reply(
        "saveProjectAs",
        json!({ "path": "taken.tegel", "replace": false }),
    );
    assert_eq!(reply["error"]["help"], "choose another name, or replace it");
}
