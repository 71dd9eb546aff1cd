//! The memory budget. `Scene::tick` checks after every tick that it holds.

use tegel_engine::*;
use tegel_tileset::*;

use crate::scene::*;

fn budget(tiles: u64) -> impl FnOnce(&mut Settings) {
    move |settings| settings.memory.total = tiles * TILE_BYTES
}

/// A view that wants all 64 tiles of level 3.
fn overview(scene: &mut Scene) -> &mut Scene {
    scene.set(|s| s.selector.max_error = 1.0).at_height(2000.0)
}

#[test]
fn over_budget_detail_coarsens_evenly_and_requests_stop() {
    let mut scene = Scene::quadtree(4).with(budget(30));
    let visible = overview(&mut scene).visible();
    let area: f64 = visible
        .iter()
        .map(|name| 0.25f64.powi(name[..1].parse().unwrap()))
        .sum();
    assert_eq!(area, 1.0);
    assert!(
        visible.iter().all(|name| name.starts_with('2')),
        "{visible:?}"
    );
    assert!(
        scene
            .host
            .requested
            .iter()
            .all(|uri| scene.requests_for(uri) == 1)
    );
    assert_eq!(scene.explain("3/0/0.glb").reason, Reason::OverBudget);

    let requests = scene.host.requested.len();
    for step in 1..20 {
        assert_eq!(
            scene.at_height(2000.0 + f64::from(step % 2)).visible(),
            visible
        );
    }
    assert_eq!(scene.host.requested.len(), requests);
}

#[test]
fn detail_follows_the_budget_down_and_up() {
    let mut scene = Scene::quadtree(4);
    assert_eq!(overview(&mut scene).visible().len(), 64);
    assert_eq!(scene.set(budget(5)).tick().visible(), LEVEL_1);
    assert_eq!(scene.set(budget(100)).settle().visible().len(), 64);
}

#[test]
fn the_gpu_has_a_limit_of_its_own() {
    let mut scene = Scene::quadtree(4).with(|s| s.memory.gpu = Some(5 * TILE_BYTES * 3 / 4));
    assert_eq!(overview(&mut scene).visible(), LEVEL_1);
}

#[test]
fn a_camera_inside_the_tiles_can_be_coarsened_too() {
    assert_eq!(
        Scene::quadtree(5)
            .with(budget(1))
            .look(above(100.0, 100.0, -1.0))
            .settle()
            .visible(),
        ["0/0/0"]
    );
}

#[test]
fn without_coarser_tiles_the_nearest_are_kept() {
    let grid = TileSetBuilder::uniform_grid(square(0.0, 0.0, 1024.0), 8, 8)
        .content("{x}_{y}.glb")
        .geometric_error(100.0);
    let mut scene = Scene::new(grid.build().unwrap()).with(budget(4));
    assert_eq!(
        scene.at_height(600.0).visible(),
        ["3_3", "3_4", "4_3", "4_4"]
    );
    assert!(
        scene
            .host
            .requested
            .iter()
            .all(|uri| scene.requests_for(uri) == 1)
    );
    assert_eq!(scene.explain("0_0.glb").reason, Reason::OverBudget);
}

#[test]
fn a_long_flight_keeps_the_tree_small() {
    let grid = TileSetBuilder::uniform_grid(square(0.0, 0.0, 1e7), 100_000, 100_000)
        .content("{x}_{y}.glb");
    let mut scene = Scene::new(grid.build().unwrap()).with(|s| s.memory.tiles = 500);
    for step in 0..1000 {
        assert_eq!(
            scene
                .look(above(550.0 + 1000.0 * f64::from(step), 550.0, 100.0))
                .settle()
                .visible()
                .len(),
            9
        );
    }
    assert_eq!(scene.host.requested.len(), 9000);
    assert!(
        scene.mapper.tree().capacity() < 3000,
        "{}",
        scene.mapper.tree().capacity()
    );
    let oldest = scene.mapper.plan().history().next().unwrap();
    assert!(
        oldest.tile().is_none()
            && oldest
                .path(scene.mapper.tree())
                .starts_with("/root/children/")
    );
    assert_eq!(
        scene.look(above(550.0, 550.0, 10.0)).settle().visible(),
        ["5_5"]
    );
}

#[test]
fn layers_share_a_budget_fairly() {
    let layer = |gpu, constrained| MemoryUse {
        needed: Bytes { cpu: 0, gpu },
        constrained,
        ..MemoryUse::default()
    };
    assert_eq!(
        share_budget(1000, &[layer(900, true), layer(0, false), layer(10, true)]),
        [500, 0, 500]
    );
    assert_eq!(
        share_budget(1000, &[layer(0, false), layer(0, false)]),
        [500, 500]
    );
}

#[test]
fn a_full_cache_still_fetches_ahead() {
    let grid = TileSetBuilder::uniform_grid(square(0.0, 0.0, 1e4), 100, 100).content("{x}_{y}.glb");
    let mut scene = Scene::new(grid.build().unwrap())
        .with(budget(15))
        .with(|s| s.selector.warm_margin = 1.25);
    for step in 1..6 {
        assert_eq!(
            scene
                .look(above(50.0 + 1000.0 * f64::from(step), 550.0, 45.0))
                .settle()
                .visible()
                .len(),
            1
        );
        assert_eq!(scene.host.requested.len(), 9 * step as usize);
    }
}

#[test]
fn billions_of_tiles_in_view_do_not_exhaust_memory() {
    let grid = TileSetBuilder::uniform_grid(square(0.0, 0.0, 1024.0), 1_000_000, 1_000_000)
        .geometric_error(1e6);
    let mut scene = Scene::new(grid.build().unwrap()).with(|s| s.selector.max_tiles = 2000);
    assert!(
        scene
            .look(above(512.0, 512.0, 900.0))
            .tick()
            .mapper
            .tree()
            .len()
            < 2010
    );
}
