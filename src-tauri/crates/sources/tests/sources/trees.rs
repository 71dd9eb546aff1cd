//! The rules that every planned tree keeps, in every scheme.

use serde_json::json;
use tegel_sources::{Recipe, Tiling};
use tegel_tileset::{Subtree, Tile, TileCoord};

use crate::studio::*;

/// Checks `tile` and all below it. Returns the ids of the features that show at full detail.
fn check(tiling: &Tiling, tile: &Tile, replace: bool) -> Vec<String> {
    let content = decode(&tiling.cook(&tile.contents[0].uri).unwrap().bytes);
    assert!((1..=tiling.recipe().max_features).contains(&content.features.len()));
    let nearest = content
        .placed_positions()
        .map(|at| tile.bounding_volume.excess(at))
        .fold(f64::MIN, f64::max);
    assert!(nearest <= 0.0, "a vertex is {nearest} m outside");
    assert!(
        !tile.children.is_empty() || nearest > -0.05,
        "a leaf's volume is loose"
    );

    let mut inner: Vec<_> = tile
        .children
        .iter()
        .filter(|child| !child.children.is_empty())
        .map(|child| child.geometric_error)
        .collect();
    inner.dedup();
    assert!(inner.len() <= 1, "siblings are uneven");
    let mut finest = if replace && !tile.children.is_empty() {
        Vec::new()
    } else {
        ids(&content)
    };
    for child in &tile.children {
        assert!(child.geometric_error < tile.geometric_error);
        assert!(tile.bounding_volume.overhang(&child.bounding_volume) <= 1e-6);
        finest.extend(check(tiling, child, replace));
    }
    finest
}

#[test]
fn every_scheme_nests_and_holds_each_feature_once() {
    let mut expected: Vec<String> = (0..200).map(|number| format!("B{number}")).collect();
    expected.sort();
    for west in [5.0, 179.99] {
        let (studio, text) = (Studio::new(), collection(&city(200, west)));
        for scheme in ["quadtree", "octree", "grid", "kd"] {
            for refine in ["add", "replace"] {
                let tiling = studio.tile(&text, &recipe(json!({ "scheme": scheme, "refine": refine, "tiling": "explicit", "maxFeatures": 25 })));
                let root = tileset(&tiling).root;
                let mut found = check(&tiling, &root, refine == "replace");
                found.sort();
                assert_eq!(found, expected, "{scheme} {refine}");
                assert!(
                    root.bounding_volume
                        .bounding_region()
                        .unwrap()
                        .width()
                        .to_degrees()
                        < 0.051
                );
                // A box has 12 triangles.
                assert_eq!(
                    (tiling.totals().triangles, tiling.features().count()),
                    (12 * 200, 200)
                );
            }
        }
    }
}

#[test]
fn the_root_holds_the_largest_and_its_error_is_measured_from_the_rest() {
    let towers = [300, 10, 400, 100, 20].map(|height| {
        let polygon = json!([square(f64::from(height) * 1e-5, 0.0, 1e-5)]);
        feature(
            "Polygon",
            polygon,
            json!({ "id": height, "height": height }),
        )
    });
    let tiling = Studio::new().tile(collection(&towers), &recipe(json!({ "maxFeatures": 2 })));
    assert_eq!(ids(&root_content(&tiling)), ["300", "400"]);
    let error = tileset(&tiling).root.geometric_error.unwrap();
    assert!((error - 4.0 * 100.0).abs() < 1.0, "{error}");
}

#[test]
fn subtrees_state_what_the_explicit_tree_does() {
    let (studio, text) = (Studio::new(), collection(&city(300, 5.0)));
    let implicit = studio.tile(&text, &recipe(json!({ "maxFeatures": 2 })));
    let explicit = tileset(&studio.tile(
        &text,
        &recipe(json!({ "maxFeatures": 2, "tiling": "explicit" })),
    ));
    let document = tileset(&implicit);
    let rule = document.root.implicit_tiling.as_ref().unwrap();
    let schema = tegel_tileset::Schema::from_json(document.schema.as_ref().unwrap()).unwrap();
    assert!(rule.available_levels > rule.subtree_levels);
    for tile in explicit.root.walk() {
        let numbers: Vec<u32> = tile.contents[0]
            .uri
            .split(['/', '_', '.'])
            .filter_map(|word| word.parse().ok())
            .collect();
        let coord = TileCoord::new(numbers[0], numbers[1], numbers[2], 0);
        let top = coord.ancestor(coord.level % rule.subtree_levels);
        let subtree = Subtree::parse(
            &implicit.cook(&top.fill(&rule.subtrees)).unwrap().bytes,
            rule,
            Some(&schema),
        )
        .unwrap();
        let within = coord.relative_to(top.level);
        assert!(subtree.has_content(within, 0));
        assert_eq!(subtree.tile_error(within), tile.geometric_error);
        assert_eq!(
            subtree.tile_volume(within, document.root.bounding_volume),
            tile.bounding_volume
        );
    }
}

#[test]
fn a_budget_of_bytes_is_kept_and_the_estimate_is_close() {
    let tiling = Studio::new().tile(
        collection(&city(400, 5.0)),
        &recipe(json!({ "maxBytes": 50_000 })),
    );
    assert!(export(&tiling).values().all(|bytes| bytes.len() <= 55_000));
    let ratio = tiling.estimate().bytes as f64 / tiling.totals().bytes as f64;
    assert!((0.8..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn features_in_one_place_do_not_divide_for_ever() {
    let text = collection(&vec![feature("Point", json!([5, 52]), json!({})); 100]);
    for scheme in ["quadtree", "octree", "grid", "kd"] {
        for refine in ["add", "replace"] {
            let tiling = Studio::new().tile(
                &text,
                &recipe(json!({ "scheme": scheme, "refine": refine, "maxFeatures": 2 })),
            );
            assert_eq!(tiling.features().count(), 100);
        }
    }
}

#[test]
fn a_bounding_box_may_cross_the_antimeridian() {
    let points = [178.0, 179.5, -179.5, -178.0]
        .map(|lon| feature("Point", json!([lon, 0]), json!({ "id": lon })));
    let tiling = Studio::new().tile(
        collection(&points),
        &recipe(json!({ "bbox": [179, -1, -179, 1] })),
    );
    assert_eq!(ids(&root_content(&tiling)), ["179.5", "-179.5"]);
}

#[test]
fn tiles_depend_on_neither_threads_nor_memory() {
    let (text, recipe) = (
        collection(&city(500, 5.0)),
        recipe(json!({ "maxFeatures": 40, "scheme": "kd" })),
    );
    let built = |threads, memory| {
        let import = Studio::new()
            .with_memory(memory)
            .tile(&text, &recipe)
            .import()
            .unwrap()
            .clone();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| export(&Tiling::new(import, &recipe, &Default::default()).unwrap()))
    };
    assert!(built(1, 1 << 30) == built(5, 20_000));
}

#[test]
fn a_plan_that_is_made_on_disk_is_the_same() {
    let text = collection(&city(400, 5.0));
    let studios = [1 << 30, 4000].map(|memory| Studio::new().with_memory(memory));
    for settings in [
        json!({ "maxFeatures": 12, "bbox": [5.0, 52.0, 5.04, 52.04] }),
        json!({ "maxBytes": 20_000, "scheme": "octree", "refine": "replace" }),
    ] {
        let recipe = recipe(settings);
        let [roomy, tight] = studios
            .each_ref()
            .map(|studio| studio.tile(&text, &recipe).files().unwrap());
        assert!(roomy.len() > 20 && roomy == tight);
    }
}

#[test]
fn a_plan_does_not_depend_on_those_before_it() {
    let (text, studio) = (collection(&city(100, 5.0)), Studio::new());
    let input = studio.write("input.geojson", &text);
    let (mut settings, mut open) = (json!({ "maxFeatures": 12 }), Vec::new());
    for (name, value) in [
        ("maxFeatures", json!(12)),
        ("scheme", json!("kd")),
        ("heightField", json!("none")),
        ("defaultHeight", json!(300)),
        ("bbox", json!([5.0, 52.0, 5.02, 52.02])),
    ] {
        settings[name] = value;
        let recipe = recipe(settings.clone());
        // The earlier sources keep their import open, with all that it remembers.
        let source = studio.open(&input, &recipe).unwrap();
        let fresh = Studio::new();
        let expected = fresh.tile(&text, &recipe).files().unwrap();
        assert!(
            source.tiling().unwrap().files().unwrap() == expected,
            "{name}"
        );
        open.push(source);
    }
}

#[test]
fn editing_one_feature_changes_the_key_and_bytes_of_one_tile() {
    let (studio, recipe) = (
        Studio::new(),
        Recipe {
            max_features: 30,
            ..Recipe::default()
        },
    );
    let mut features = city(200, 5.0);
    let before = studio.tile(collection(&features), &recipe);
    features[77]["properties"]["id"] = "renamed".into();
    let after = studio.tile(collection(&features), &recipe);
    let mut changed = 0;
    for (old, new) in before.files().unwrap().iter().zip(after.files().unwrap()) {
        assert_eq!(
            old.key == new.key,
            before.cook(&old.path).unwrap() == after.cook(&new.path).unwrap()
        );
        changed += u32::from(old.key != new.key);
    }
    assert_eq!(changed, 1);
}

#[test]
fn a_crowd_of_small_features_raises_the_error() {
    let post = |n| {
        feature(
            "Polygon",
            json!([square(f64::from(n) * 1e-5, 0.0, 1e-6)]),
            json!({ "height": 10 }),
        )
    };
    let posts: Vec<_> = (0..1000).map(post).collect();
    let tiling = Studio::new().tile(
        collection(&posts),
        &recipe(json!({ "maxFeatures": 100, "scheme": "grid" })),
    );
    // 900 are left out: √(900 · 10²) / 6 = 50, above the 40 of any one of them.
    let error = tileset(&tiling).root.geometric_error.unwrap();
    assert!((error - 50.0).abs() < 0.1, "{error}");
}
