//! Changes, their order, and their failures.

use std::sync::mpsc;

use tegel_engine::*;
use tegel_tileset::*;

use crate::scene::*;

#[test]
fn parent_stays_until_every_child_is_ready() {
    let mut scene = Scene::quadtree(2).hold("1/1/1.glb");
    assert_eq!(scene.at_height(900.0).visible(), ["0/0/0"]);
    let (removal, loaded) = (scene.change_of("0/0/0.glb"), scene.change_of("1/0/0.glb"));
    assert_eq!(
        (removal.kind, removal.status),
        (ChangeKind::Remove, Status::Pending)
    );
    assert_eq!(
        (loaded.kind, loaded.status, loaded.set),
        (ChangeKind::Add, Status::InProgress, removal.set)
    );

    assert_eq!(scene.release("1/1/1.glb").settle().visible(), LEVEL_1);
    let set: Vec<_> = scene
        .mapper
        .plan()
        .members(removal.set.unwrap())
        .map(|change| (change.kind, change.status.clone()))
        .collect();
    assert_eq!(set[..4], vec![(ChangeKind::Add, Status::Completed); 4]);
    assert_eq!(set[4..], [(ChangeKind::Remove, Status::Completed)]);
}

#[test]
fn parent_waits_for_children_out_of_view_too() {
    let mut scene = Scene::quadtree(2).hold("1/1/1.glb");
    assert_eq!(
        scene.look(above(100.0, 100.0, 50.0)).settle().visible(),
        ["0/0/0"]
    );
    assert_eq!(scene.release("1/1/1.glb").settle().visible(), ["1/0/0"]);
    assert_eq!(
        scene.look(above(900.0, 900.0, 50.0)).tick().visible(),
        ["1/1/1"]
    );
}

#[test]
fn a_passing_failure_is_retried_after_a_pause() {
    let mut scene = Scene::quadtree(1)
        .serve("0/0/0.glb", Reply::failed(FailureKind::Passing, "HTTP 503"))
        .serve("0/0/0.glb", Reply::content(1, 1));
    let request = *scene
        .look(above(512.0, 512.0, 900.0))
        .tick()
        .host
        .open
        .keys()
        .next()
        .unwrap();
    scene.answer(request);
    let failed_at = scene.now;
    assert_eq!(
        scene.tick().mapper.next_tick(failed_at),
        Some(failed_at + 500.0)
    );
    assert_eq!(scene.settle().visible(), ["0/0/0"]);
}

#[test]
fn a_broken_tile_is_given_up_and_its_parent_stays() {
    for (kind, tries) in [(FailureKind::Missing, 1), (FailureKind::Passing, 4)] {
        let mut scene = Scene::quadtree(2).serve("1/1/1.glb", Reply::failed(kind, "the reason"));
        assert_eq!(scene.at_height(900.0).at_height(800.0).visible(), ["0/0/0"]);
        assert_eq!(scene.requests_for("1/1/1.glb"), tries);
        assert_eq!(
            scene
                .mapper
                .failures()
                .map(|(_, failure)| &*failure.reason)
                .collect::<Vec<_>>(),
            ["the reason"]
        );
        assert_eq!(scene.mapper.plan().open().count(), 0);
    }
}

#[test]
fn children_stand_in_for_a_broken_root() {
    assert_eq!(
        Scene::quadtree(2)
            .serve("0/0/0.glb", not_found())
            .at_height(2000.0)
            .visible(),
        LEVEL_1
    );
}

#[test]
fn a_tree_that_fails_throughout_is_not_searched_to_its_leaves() {
    let mut scene = Scene::quadtree(6);
    for level in 0..5 {
        for index in 0..1 << (2 * level) {
            let uri = format!("{level}/{}/{}.glb", index >> level, index % (1 << level));
            scene = scene.serve(&uri, not_found());
        }
    }
    assert!(scene.at_height(2000.0).visible().is_empty());
    assert_eq!(scene.mapper.failures().count(), 1 + 4 + 16 + 64);
}

#[test]
fn a_tile_with_several_contents_appears_and_fails_whole() {
    let root = || {
        tileset(
            Tile::new(square(0.0, 0.0, 1024.0), 0.0)
                .with_content("a.glb")
                .with_content("b.glb"),
        )
    };
    let mut scene = Scene::new(root()).hold("b.glb");
    assert!(scene.at_height(900.0).visible().is_empty());
    assert_eq!(scene.release("b.glb").settle().visible(), ["a", "b"]);
    assert!(
        Scene::new(root())
            .serve("b.glb", not_found())
            .at_height(900.0)
            .host
            .loaded
            .is_empty()
    );
}

#[test]
fn moving_away_aborts_the_request_and_refuses_its_answer() {
    let mut scene = Scene::quadtree(2).hold("1/1/1.glb");
    let request = *scene.at_height(900.0).host.open.keys().next().unwrap();
    assert_eq!(scene.at_height(2000.0).host.cancelled, ["1/1/1.glb"]);
    assert!(
        !scene
            .mapper
            .receive(scene.now, request, Reply::content(1, 1))
    );
}

#[test]
fn cancelling_a_change_undoes_its_whole_set_until_it_is_retried() {
    let mut scene = Scene::quadtree(2).hold("1/1/1.glb");
    let change = scene.at_height(900.0).change_of("1/1/1.glb").id;
    assert!(scene.mapper.cancel(scene.now, change));
    scene.release("1/1/1.glb").settle();
    assert_eq!(
        (scene.visible(), scene.host.loaded.len()),
        (vec!["0/0/0".into()], 1)
    );
    assert_eq!(scene.host.cancelled, ["1/1/1.glb"]);
    assert!(scene.mapper.retry(change));
    assert_eq!(scene.settle().visible(), LEVEL_1);
}

#[test]
fn loads_start_coarse_first_and_then_near_first() {
    let mut scene = Scene::quadtree(3).with(|s| s.scheduler.max_loads = Some(1));
    let requested = &scene
        .look(above(900.0, 100.0, 300.0))
        .settle()
        .host
        .requested;
    assert_eq!(requested[..2], ["0/0/0.glb", "1/1/0.glb"]);
    assert_eq!(requested[4..6], ["1/0/1.glb", "2/3/0.glb"]);
}

#[test]
fn the_scheduler_limits_loads_by_the_layers_weight() {
    let started = |scheduler| {
        Scene::quadtree(3)
            .with(|s| s.scheduler = scheduler)
            .look(above(512.0, 512.0, 490.0))
            .tick()
            .host
            .open
            .len()
    };
    assert_eq!(started(SchedulerSettings::IMMEDIATE), 21);
    assert_eq!(
        started(SchedulerSettings {
            weight: 0.25,
            ..SchedulerSettings::BUDGETED
        }),
        5
    );
}

#[test]
fn tiles_just_out_of_view_are_fetched_but_not_drawn() {
    let child = |x, uri| Tile::new(square(x, 0.0, 5.0), 0.0).with_content(uri);
    let root = Tile::new(square(0.0, 0.0, 200.0), 100.0)
        .with_child(child(0.0, "hot.glb"))
        .with_child(child(115.0, "warm.glb"))
        .with_child(child(135.0, "cold.glb"));
    let mut scene = Scene::new(tileset(root)).with(|s| s.selector.warm_margin = 1.25);
    assert_eq!(
        scene.look(above(0.0, 0.0, 100.0)).settle().visible(),
        ["hot"]
    );
    assert_eq!(scene.host.requested, ["hot.glb", "warm.glb"]);
}

#[test]
fn subscribers_hear_a_tiles_whole_life() {
    let (mut scene, (sender, events)) = (Scene::quadtree(1), mpsc::channel());
    scene
        .mapper
        .subscribe(move |event| sender.send(event.clone()).unwrap());
    let root = scene.mapper.root().unwrap();
    scene.at_height(900.0).mapper.unload();
    assert!(scene.settle().host.loaded.is_empty());
    let (changes, tiles): (Vec<_>, Vec<_>) = events
        .try_iter()
        .partition(|event| matches!(event, Event::Change(..)));
    assert_eq!(
        tiles,
        [
            Event::Created,
            Event::Loaded,
            Event::Shown,
            Event::Hidden,
            Event::Removed
        ]
        .map(|event| event(root))
    );
    assert_eq!(
        changes,
        [Status::Pending, Status::InProgress, Status::Completed]
            .map(|status| Event::Change(ChangeId(1), status))
    );
}

#[test]
fn a_hosts_own_action_takes_the_renderers_place() {
    let (mut scene, (sender, actions)) = (Scene::quadtree(1).hold("0/0/0.glb"), mpsc::channel());
    let change = scene.at_height(900.0).change_of("/root").id;
    assert!(
        scene
            .mapper
            .use_action(change, move |change| sender.send(change.kind).unwrap())
    );
    scene.answer(*scene.host.open.keys().next().unwrap());
    scene.mapper.tick(scene.now, &mut scene.host);
    assert_eq!(actions.try_recv(), Ok(ChangeKind::Add));
    assert_eq!((scene.mapper.shown().len(), scene.host.shown.len()), (1, 0));
}

#[test]
fn a_repeated_feature_is_drawn_once_and_stays_while_any_holder_is_shown() {
    let holding = |ids: [&str; 2]| Reply::Content {
        bytes: Bytes::default(),
        features: ids.map(FeatureKey::of).into(),
    };
    let child = |x, uri| Tile::new(square(x, 0.0, 100.0), 0.0).with_content(uri);
    let root = Tile::new(square(0.0, 0.0, 200.0), 100.0)
        .with_child(child(0.0, "west"))
        .with_child(child(100.0, "east"));
    let mut scene = Scene::new(tileset(root))
        .serve("west", holding(["a", "bridge"]))
        .serve("east", holding(["bridge", "b"]));
    scene
        .look(above(20.0, 50.0, 20.0))
        .settle()
        .look(above(100.0, 50.0, 20.0))
        .settle();
    assert_eq!(
        (&scene.host.masks["west"], &scene.host.masks["east"]),
        (&vec![true, true], &vec![false, true])
    );
    assert_eq!(scene.mapper.features().count(), 3);
    scene.look(above(180.0, 50.0, 20.0)).tick();
    assert_eq!(scene.host.masks["east"], [true, true]);
}
