//! Swapping a tileset, and refreshing dirty tiles.

use tegel_engine::*;
use tegel_tileset::*;

use crate::scene::*;

fn retile(scene: &mut Scene, name: &str) {
    let tileset = quadtree(2)
        .content_from_level(0, format!("{name}{{level}}{{x}}{{y}}.glb"))
        .build()
        .unwrap();
    scene
        .mapper
        .load(tileset, "tileset.json", LayerFrame::World);
}

#[test]
fn old_tiles_stay_until_the_new_ones_are_ready() {
    let mut scene = Scene::quadtree(2).hold("a111.glb");
    retile(scene.at_height(900.0), "a");
    assert_eq!(scene.settle().visible(), LEVEL_1);
    let set = scene.change_of("a111.glb").set;
    assert!(set.is_some() && scene.mapper.plan().open().all(|change| change.set == set));
    assert_eq!(
        scene.release("a111.glb").settle().visible(),
        ["a100", "a101", "a110", "a111"]
    );
    assert_eq!((scene.host.loaded.len(), scene.mapper.tree().len()), (5, 5));
}

#[test]
fn a_second_swap_overtakes_the_first() {
    let mut scene = Scene::quadtree(2).hold("a111.glb").hold("b111.glb");
    retile(scene.at_height(900.0), "a");
    retile(scene.settle(), "b");
    assert_eq!(scene.settle().visible(), LEVEL_1);
    assert_eq!(scene.host.cancelled, ["a111.glb"]);
    assert_eq!(
        scene.release("b111.glb").settle().visible(),
        ["b100", "b101", "b110", "b111"]
    );
    assert_eq!(scene.host.loaded.len(), 5);
}

#[test]
fn a_moving_camera_takes_the_new_tileset_as_soon_as_it_covers_the_view() {
    let mut scene = Scene::quadtree(2).hold("a111.glb");
    retile(scene.at_height(900.0), "a");
    assert_eq!(scene.at_height(800.0).visible(), ["a000"]);
}

#[test]
fn many_marks_cause_one_refresh_in_a_later_frame_within_the_budget() {
    let mut scene = Scene::quadtree(2).with(|s| s.scheduler.max_refreshes = Some(3));
    let now = scene.at_height(900.0).now;
    scene.mapper.mark_all_dirty(now);
    scene.mapper.mark_all_dirty(now);
    scene.mapper.tick(now, &mut scene.host);
    assert!(scene.host.refreshed.is_empty());
    assert_eq!(scene.tick().host.refreshed.len(), 3);
    scene.mapper.map(scene.now, &mut scene.host);
    assert_eq!(scene.host.refreshed.len(), 3);
    assert_eq!(scene.settle().host.refreshed.len(), 4);
    assert_eq!(scene.at_height(2000.0).host.refreshed[4..], ["0/0/0.glb"]);
    assert_eq!(scene.host.requested.len(), 5);
    assert!(
        scene
            .mapper
            .plan()
            .history()
            .any(|change| change.kind == ChangeKind::Refresh)
    );
}
