//! Random trees, camera paths and reply orders.

use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tegel_engine::*;
use tegel_geo::View;
use tegel_tileset::*;

use crate::scene::*;

#[derive(Clone, Debug)]
enum Action {
    Look(View),
    Stage,
    Map,
    Tick,
    /// Answers the open request with this number.
    Answer(usize),
    Fail(usize, FailureKind),
    Cancel(usize),
    Budget(u64),
    RetryAll,
    Restyle,
    Reload,
}

fn view() -> impl Strategy<Value = View> {
    (0.0..1024.0, 0.0..1024.0, 3.0..11.0, -1.0..1.0, -1.0..1.0).prop_map(
        |(x, y, height, dx, dy)| View {
            direction: DVec3::new(dx, dy, -1.0),
            ..above(x, y, f64::exp2(height))
        },
    )
}

fn calm() -> impl Strategy<Value = Action> {
    prop_oneof![2 => view().prop_map(Action::Look), 2 => Just(Action::Stage), 2 => Just(Action::Map), 4 => Just(Action::Tick), 16 => (0..99usize).prop_map(Action::Answer)]
}

fn stormy() -> impl Strategy<Value = Action> {
    let kind = prop_oneof![Just(FailureKind::Passing), Just(FailureKind::Missing)];
    prop_oneof![
        60 => calm(),
        3 => (0..99usize, kind).prop_map(|(n, kind)| Action::Fail(n, kind)),
        2 => (0..99usize).prop_map(Action::Cancel),
        1 => (2..60u64).prop_map(Action::Budget),
        1 => Just(Action::RetryAll),
        1 => Just(Action::Restyle),
        1 => Just(Action::Reload),
    ]
}

/// A quadtree in which dice cut branches short, empty tiles, give tiles two contents, move them to
/// external tilesets and, if `mixed`, make them `ADD`.
fn scene(dice: &[u8], mixed: bool) -> (Scene, Tileset) {
    let (mut set, mut dice, mut externals) = (
        quadtree(4).build().unwrap(),
        dice.iter().cycle(),
        Vec::new(),
    );
    for quadrant in set.root.children.iter_mut() {
        quadrant.walk_mut(|tile| {
            tile.refine = Some(Refine::Replace);
            match dice.next().unwrap() {
                0 => tile.children.clear(),
                // With its parent's reach it always refines, so it is never a hole by design.
                1 => (tile.contents, tile.geometric_error) = (Vec::new(), Some(1e4)),
                2 => tile
                    .contents
                    .push(TileContent::new(format!("{}.2.glb", tile.contents[0].uri))),
                3 | 4 if mixed => tile.refine = Some(Refine::Add),
                _ => {}
            }
        });
        if *dice.next().unwrap() < 4 {
            let link = Tile::new(quadrant.bounding_volume, 16.0)
                .with_content(format!("{}.json", externals.len()));
            externals.push((
                link.contents[0].uri.clone(),
                std::mem::replace(quadrant, link),
            ));
        }
    }
    let scene = Scene::new(set.clone()).with(|s| {
        (
            s.selector.warm_margin,
            s.scheduler.max_loads,
            s.memory.tiles,
        ) = (1.25, Some(6), 10)
    });
    (
        externals
            .into_iter()
            .fold(scene, |scene, (uri, root)| scene.serve_tileset(&uri, root)),
        set,
    )
}

fn act(scene: &mut Scene, set: &Tileset, action: &Action) {
    let request = |n: usize| {
        scene
            .host
            .open
            .keys()
            .nth(n % scene.host.open.len().max(1))
            .copied()
    };
    match *action {
        Action::Look(view) => scene.mapper.set_view(view),
        Action::Stage => scene.mapper.stage(scene.now),
        Action::Map => drop(scene.mapper.map(scene.now, &mut scene.host)),
        Action::Tick => drop(scene.tick()),
        Action::Answer(n) => request(n).into_iter().for_each(|id| scene.answer(id)),
        Action::Fail(n, kind) => {
            if let Some(id) = request(n) {
                scene.host.open.remove(&id);
                scene
                    .mapper
                    .receive(scene.now, id, Reply::failed(kind, "scripted"));
            }
        }
        Action::Cancel(n) => {
            let open: Vec<_> = scene.mapper.plan().open().map(|change| change.id).collect();
            if let Some(&id) = open.get(n % open.len().max(1)) {
                assert!(scene.mapper.cancel(scene.now, id));
            }
        }
        Action::Budget(tiles) => drop(scene.set(|s| s.memory.total = tiles * TILE_BYTES)),
        Action::RetryAll => drop(scene.mapper.retry_all()),
        Action::Restyle => scene.mapper.mark_all_dirty(scene.now),
        Action::Reload => scene
            .mapper
            .load(set.clone(), "tileset.json", LayerFrame::World),
    }
    let tree = scene.mapper.tree();
    for &tile in scene.mapper.shown() {
        let doubled = tree.ancestors(tile).any(|above| {
            scene.mapper.state(above).shown && tree.node(above).refine == Refine::Replace
        });
        assert!(
            !doubled,
            "{} is drawn with a tile that it replaces",
            tree.label(tile)
        );
    }
}

/// Every spot on the screen that has content at the finest level must be under a drawn tile.
fn assert_no_hole(scene: &Scene, spots: &[DVec3]) {
    let (view, tree) = (scene.mapper.view().unwrap(), scene.mapper.tree());
    for &spot in spots {
        if view
            .project(spot)
            .is_some_and(|pixel| pixel.min_element() > 0.0 && pixel.max_element() < 1000.0)
        {
            assert!(
                scene
                    .host
                    .shown
                    .iter()
                    .any(|&tile| tree.volume(tile).excess(spot) <= 0.0),
                "a hole at {spot}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn there_is_never_a_hole(dice in prop::collection::vec(0..10u8, 40), actions in prop::collection::vec(stormy(), 200)) {
        let (mut reference, _) = scene(&dice, false);
        reference.set(|s| s.selector.max_error = 0.01).at_height(600.0);
        let spots: Vec<DVec3> = reference.mapper.shown().iter().map(|&tile| reference.mapper.tree().node(tile).volume.centre()).collect();
        let (mut scene, set) = scene(&dice, false);
        scene.at_height(3000.0);
        // Cancelling the root, or a swap without room, would take the last cover away on purpose.
        for action in actions.iter().filter(|action| !matches!(action, Action::Cancel(_) | Action::Reload)) {
            act(&mut scene, &set, action);
            if matches!(action, Action::Tick) {
                assert_no_hole(&scene, &spots);
            }
        }
    }

    #[test]
    fn any_interleaving_ends_in_the_same_state(dice in prop::collection::vec(0..10u8, 40), actions in prop::collection::vec(calm(), 150), last in view()) {
        let ((mut direct, set), (mut shuffled, _)) = (scene(&dice, true), scene(&dice, true));
        for action in &actions {
            act(&mut shuffled, &set, action);
            if matches!(action, Action::Stage | Action::Map) {
                let state = |scene: &Scene| (scene.mapper.plan().revision(), scene.host.requested.len(), scene.visible());
                let once = state(&shuffled);
                act(&mut shuffled, &set, action);
                prop_assert_eq!(state(&shuffled), once);
            }
        }
        prop_assert_eq!(shuffled.look(last).settle().visible(), direct.look(last).settle().visible());
        prop_assert_eq!(shuffled.mapper.plan().open().count(), 0);
    }

    #[test]
    fn a_stormy_run_settles_replays_and_leaks_nothing(dice in prop::collection::vec(0..10u8, 40), actions in prop::collection::vec(stormy(), 250)) {
        let (mut scene, set) = scene(&dice, true);
        scene.at_height(900.0).mapper.start_recording();
        actions.iter().for_each(|action| act(&mut scene, &set, action));
        let trace = scene.settle().mapper.stop_recording().unwrap();
        let mut replay = Replay::new(Trace::parse(trace.to_json().as_bytes()).unwrap());
        replay.seek(usize::MAX);
        prop_assert_eq!((replay.diverged_at(), replay.mapper().shown()), (None, scene.mapper.shown()));

        let tree = scene.mapper.tree();
        for tile in (0..tree.capacity()).filter_map(|index| tree.tile_at(index)) {
            prop_assert_eq!(scene.mapper.explain(tile).reason == Reason::Drawn, scene.host.shown.contains(&tile));
        }
        let held = scene.host.loaded.values().flatten().count() as u64 * TILE_BYTES;
        prop_assert_eq!(scene.mapper.memory().resident.total(), held);
        scene.mapper.unload();
        scene.settle();
        prop_assert!(scene.host.loaded.is_empty() && scene.host.open.is_empty() && scene.mapper.plan().open().count() == 0);
    }
}
