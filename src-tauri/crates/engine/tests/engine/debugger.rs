//! Explanations, stepping, browsing and traces.

use tegel_engine::*;
use tegel_tileset::*;

use crate::scene::*;
use crate::sources::sparse_octree;

#[track_caller]
fn check(scene: &mut Scene, tile: &str, reason: Reason, message: &str) {
    assert_eq!(
        scene.explain(tile),
        Explanation {
            reason,
            message: message.into()
        }
    );
}

#[test]
fn explanations_give_the_numbers() {
    // From 2,000 m the root's 32 m of error cover 32 × 500 / 2000 = 8 px.
    let mut scene = Scene::quadtree(3);
    check(
        scene.at_height(2000.0),
        "/root",
        Reason::Drawn,
        "Drawn: its error is 8 px, under the limit of 16. It refines within 1000 m.",
    );
    check(
        &mut scene,
        "/root/children/1",
        Reason::DetailSufficient,
        "Not drawn: its parent's error is 8 px, under the limit of 16. It appears within 1000 m.",
    );
    check(
        &mut scene,
        "2/0/0.glb",
        Reason::DetailSufficient,
        "Not drawn: its ancestor 0/0/0.glb's error is 8 px, under the limit of 16. It appears within 500 m.",
    );
    check(
        scene.at_height(800.0),
        "/root",
        Reason::Refined,
        "Not drawn: its error is 20 px, over the limit of 16, so its children replace it; it returns beyond 1000 m.",
    );
    check(
        scene.look(above(212.0, 100.0, 0.0)).settle(),
        "2/3/0.glb",
        Reason::Culled,
        "Not drawn: its parent is outside the view, 300 m from the camera.",
    );
}

#[test]
fn explanations_name_what_is_missing() {
    let mut scene = Scene::quadtree(2)
        .hold("1/1/1.glb")
        .serve("1/1/1.glb", not_found());
    check(
        scene.at_height(800.0),
        "1/1/1.glb",
        Reason::Waiting,
        "Not drawn yet: it is loading.",
    );
    check(
        &mut scene,
        "1/0/0.glb",
        Reason::Waiting,
        "Not drawn yet: it is loaded, but cannot replace its parent while 1 tile is still to be loaded.",
    );
    check(
        scene.release("1/1/1.glb").settle(),
        "1/1/1.glb",
        Reason::Failed,
        "Not drawn: it failed to load: HTTP 404.",
    );
    check(
        &mut scene,
        "/root",
        Reason::Drawn,
        "Drawn: its error is 20 px, over the limit of 16, but it stands in for its children while 1/1/1.glb has failed (HTTP 404).",
    );
}

#[test]
fn staging_alone_shows_the_plan_and_changes_nothing() {
    let mut scene = Scene::quadtree(2);
    let revision = scene.at_height(900.0).mapper.plan().revision();
    scene.look(above(512.0, 512.0, 2000.0)).mapper.stage(5000.0);
    let kinds: Vec<_> = scene
        .mapper
        .plan()
        .since(revision)
        .map(|change| (change.kind, change.due, change.planned))
        .collect();
    assert_eq!(kinds[..4], [(ChangeKind::Remove, true, 5000.0); 4]);
    assert_eq!(kinds[4..], [(ChangeKind::Add, true, 5000.0)]);
    assert_eq!(scene.visible(), LEVEL_1);
    assert!(scene.mapper.map(5001.0, &mut scene.host));
    assert_eq!(scene.visible(), ["0/0/0"]);
    assert_eq!(
        scene
            .mapper
            .plan()
            .since(scene.mapper.plan().revision())
            .count(),
        0
    );
}

#[test]
fn browsing_loads_subtrees_but_draws_nothing() {
    let mut scene = sparse_octree();
    let leaf = scene.tile("4/9/6/15.glb");
    assert_eq!(
        scene.host.requested,
        ["0-0-0-0.subtree", "2-2-1-3.subtree", "4-9-6-15.subtree"]
    );
    // The bits of x = 1001, y = 0110 and z = 1111 give the Morton indices 5, 6, 6 and 5.
    let path = scene.mapper.tree().path(leaf);
    assert_eq!(path, "/root/children/5/children/6/children/6/children/5");
    let mut other = sparse_octree();
    let leaf = other.tile(&path);
    other.mapper.browse(0.0, leaf, &mut other.host);
    other.settle();
    assert_eq!(
        other.mapper.tree().json(leaf)["content"]["uri"],
        "4/9/6/15.glb"
    );
    assert_eq!(other.mapper.locate("/root/children/4"), Lookup::Missing);
}

#[test]
fn a_replay_can_be_scrubbed_and_notices_tampering() {
    let mut scene = Scene::quadtree(3);
    scene.at_height(2000.0).mapper.start_recording();
    let halfway = scene.at_height(900.0).mapper.recorded_steps().unwrap();
    let json = scene
        .at_height(490.0)
        .mapper
        .stop_recording()
        .unwrap()
        .to_json();

    let mut replay = Replay::new(Trace::parse(json.as_bytes()).unwrap());
    replay.seek(usize::MAX);
    assert_eq!(
        (replay.mapper().shown(), replay.diverged_at()),
        (scene.mapper.shown(), None)
    );
    replay.seek(halfway);
    assert_eq!(replay.mapper().shown().len(), 4);

    let mut tampered =
        Replay::new(Trace::parse(json.replace("900.0", "1900.0").as_bytes()).unwrap());
    tampered.seek(usize::MAX);
    assert!(tampered.diverged_at().is_some());
    assert!(
        Trace::parse(
            json.replacen("\"version\":1", "\"version\":2", 1)
                .as_bytes()
        )
        .unwrap_err()
        .0
        .contains("version 2")
    );
}

#[test]
fn a_trace_holds_no_secrets() {
    let tile = |uri| Tile::new(square(0.0, 0.0, 1024.0), 32.0).with_content(uri);
    let mut root = tile("https://me:SECRET@a.test/t?page=1&key=SECRET");
    root.other.insert("extras".into(), "SECRET".into());
    let mut scene = Scene::new(tileset(root))
        .serve_tileset(
            "https://me:SECRET@a.test/t?page=1&key=SECRET",
            tile("t?page=2"),
        )
        .serve_tileset(
            "https://me:SECRET@a.test/t?page=2&key=SECRET",
            tile("https://b.test/a.glb?key=SECRET"),
        )
        .serve(
            "https://b.test/a.glb?key=SECRET",
            Reply::failed(
                FailureKind::Permanent,
                "no (https://u:SECRET@b.test/a.glb?key=SECRET)",
            ),
        );
    scene.mapper.start_recording();
    assert_eq!(scene.at_height(100.0).host.requested.len(), 3);
    let trace = scene.mapper.stop_recording().unwrap();
    assert!(!trace.to_json().contains("SECRET"), "{}", trace.to_json());
    let mut replay = Replay::new(trace);
    replay.seek(usize::MAX);
    assert_eq!(replay.diverged_at(), None);
}
