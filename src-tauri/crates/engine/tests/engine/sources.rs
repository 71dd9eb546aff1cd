//! External tilesets, implicit trees and grids.

use std::path::Path;
use std::sync::Arc;

use glam::{DMat4, DVec3};
use tegel_engine::*;
use tegel_geo::{Geodetic, View};
use tegel_tileset::*;

use crate::scene::*;

fn tile(error: f64, uri: &str) -> Tile {
    Tile::new(square(0.0, 0.0, 1024.0), error).with_content(uri)
}

#[test]
fn nested_tilesets_keep_their_own_folder_transform_and_up_axis() {
    let shift = DMat4::from_translation(DVec3::X);
    let mut inner = tileset(tile(0.0, "../leaf.glb").with_transform(shift));
    inner.asset.gltf_up_axis = Some(UpAxis::Z);
    let root = tile(32.0, "root.glb").with_child(tile(8.0, "a/outer").with_transform(shift));
    let mut scene = Scene::new(tileset(root))
        .serve_tileset("a/outer", tile(8.0, "b/inner.json"))
        .serve("a/b/inner.json", Reply::Tileset(Box::new(inner)))
        .hold("a/leaf.glb");
    assert_eq!(scene.at_height(900.0).visible(), ["root"]);
    let request = scene.host.open.values().next().unwrap();
    assert_eq!(
        (request.transform, request.up_axis),
        (shift * shift, UpAxis::Z)
    );
    assert_eq!(
        scene.mapper.tree().path(request.tile),
        "/root/children/0/children/0/children/0"
    );
    assert_eq!(scene.release("a/leaf.glb").settle().visible(), ["a/leaf"]);
}

#[test]
fn a_cycle_is_refused_and_fails_alone() {
    let root = tile(32.0, "root.glb")
        .with_refine(Refine::Add)
        .with_child(tile(8.0, "a/t.json"));
    let mut scene = Scene::new(tileset(root.clone()))
        .serve_tileset("a/t.json", tile(8.0, "../tileset.json"))
        .serve_tileset("tileset.json", root);
    assert_eq!(scene.at_height(100.0).visible(), ["root"]);
    assert!(
        scene
            .mapper
            .failures()
            .next()
            .unwrap()
            .1
            .reason
            .contains("tileset.json contains itself")
    );
}

/// An octree with subtrees of two levels, whose only tiles are one leaf and its ancestors.
pub fn sparse_octree() -> Scene {
    let builder = TileSetBuilder::octree(square(0.0, 0.0, 1024.0), 5)
        .geometric_error(320.0)
        .content("{level}/{x}/{y}/{z}.glb")
        .implicit(2, "{level}-{x}-{y}-{z}.subtree");
    let tileset = builder.build().unwrap();
    let (tiling, leaf) = (
        tileset.root.implicit_tiling.clone().unwrap(),
        TileCoord::new(4, 9, 6, 15),
    );
    [0, 2, 4]
        .into_iter()
        .fold(Scene::new(tileset), |scene, level| {
            let root = leaf.ancestor(4 - level);
            let mut writer = SubtreeWriter::new(&tiling, root);
            for level in level..=(level + 1).min(4) {
                writer.add_tile(SubtreeTile {
                    coord: leaf.ancestor(4 - level),
                    has_content: level % 4 == 0,
                    bounds: None,
                });
            }
            if level < 4 {
                writer.add_child_subtree(leaf.ancestor(2 - level));
            }
            scene.serve(
                &root.fill(&tiling.subtrees),
                Reply::Subtree(SubtreeFile::parse(writer.finish().unwrap()).unwrap()),
            )
        })
}

#[test]
fn a_sparse_octree_requests_exactly_what_exists() {
    let mut scene = sparse_octree();
    assert_eq!(scene.at_height(600.0).visible(), ["4/9/6/15"]);
    assert_eq!(
        scene.host.requested,
        [
            "0-0-0-0.subtree",
            "0/0/0/0.glb",
            "2-2-1-3.subtree",
            "4-9-6-15.subtree",
            "4/9/6/15.glb"
        ]
    );
}

#[test]
fn an_external_schema_is_loaded_before_the_tiles() {
    let mut set = tileset(tile(0.0, "a.glb"));
    set.schema_uri = Some("schema.json".into());
    set.metadata = Some(MetadataEntity {
        class: "city".into(),
        ..MetadataEntity::default()
    });
    let schema = serde_json::json!({ "classes": { "city": { "properties": { "name": { "type": "STRING", "default": "Delft" } } } } });
    let mut scene = Scene::new(set.clone()).serve("schema.json", Reply::Schema(schema));
    let root = scene.at_height(100.0).tile("a.glb");
    assert_eq!(
        scene.mapper.tree().metadata(root)[0].properties["name"],
        "Delft"
    );
    assert_eq!(
        Scene::new(set)
            .serve("schema.json", not_found())
            .at_height(100.0)
            .visible(),
        ["a"]
    );
}

#[test]
fn cartesian_tiles_change_source_with_distance_and_may_be_absent() {
    let band = |within, uri: &str| DistanceBand {
        within,
        uri: uri.into(),
    };
    let layer = CartesianLayer {
        heights: [0.0, 100.0],
        ..CartesianLayer::netherlands(vec![
            band(3000.0, "near-{x}_{y}.bin"),
            band(8000.0, "far-{x}_{y}.bin"),
        ])
    };
    let place = Geodetic::from_degrees(5.0, 52.0, 0.0).enu_frame()
        * DMat4::from_translation(DVec3::new(-121_000.0, -487_000.0, 0.0));
    let mapper = ComposableTileMapper::for_cartesian_tiles(
        &layer,
        Arc::new(move |point| place.transform_point3(point)),
        Settings::default(),
    );
    let mut scene = Scene::around(mapper.unwrap())
        .serve("far-122000_487000.bin", not_found())
        .serve("near-122000_487000.bin", not_found());
    scene.mapper.start_recording();
    let from = |x, height| View {
        position: place.transform_point3(DVec3::new(x, 487_500.0, height)),
        direction: place.transform_vector3(DVec3::NEG_Z),
        fov_y_degrees: 1.0,
        ..above(0.0, 0.0, 0.0)
    };
    assert!(
        scene
            .look(from(121_500.0, 8200.0))
            .settle()
            .visible()
            .is_empty()
    );
    assert_eq!(
        scene.look(from(121_500.0, 8000.0)).settle().visible(),
        ["far-121000_487000.bin"]
    );
    assert_eq!(
        scene.look(from(121_500.0, 3000.0)).settle().visible(),
        ["near-121000_487000.bin"]
    );
    let origin = scene
        .mapper
        .tree()
        .transform(scene.mapper.shown()[0])
        .w_axis
        .truncate();
    assert!(origin.distance(place.transform_point3(DVec3::new(121_500.0, 487_500.0, 0.0))) < 1e-3);
    assert!(
        scene
            .look(from(122_500.0, 3000.0))
            .settle()
            .visible()
            .is_empty()
    );
    assert_eq!(scene.mapper.failures().count(), 0);

    let mut replay = Replay::new(
        Trace::parse(scene.mapper.stop_recording().unwrap().to_json().as_bytes()).unwrap(),
    );
    replay.seek(usize::MAX);
    assert_eq!(replay.diverged_at(), None);
}

/// The counts are those that the corpus states for its files.
#[test]
fn real_sparse_trees_load_every_file_once() {
    for (name, subtrees, contents) in [
        ("SparseImplicitQuadtree", 9, 32),
        ("SparseImplicitOctree", 13, 31),
    ] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../../../../shared/corpus/tilesets/samples")
            .join(name);
        let Ok(json) = std::fs::read(folder.join("tileset.json")) else {
            return;
        };
        let mut scene = Scene::around(
            ComposableTileMapper::for_3d_tiles(&json, "tileset.json", Settings::default()).unwrap(),
        );
        for file in std::fs::read_dir(folder.join("subtrees"))
            .unwrap()
            .map(Result::unwrap)
        {
            let subtree = SubtreeFile::parse(std::fs::read(file.path()).unwrap()).unwrap();
            scene = scene.serve(
                &format!("subtrees/{}", file.file_name().display()),
                Reply::Subtree(subtree),
            );
        }
        assert_eq!(
            scene.look(above(0.5, 0.5, 3.0)).settle().visible().len(),
            contents
        );
        assert_eq!(scene.host.requested.len(), subtrees + contents);
        assert!(
            scene
                .host
                .requested
                .iter()
                .all(|uri| folder.join(uri).exists())
        );
    }
}

#[test]
fn a_missing_band_ends_the_same_whichever_answer_comes_first() {
    for slow in ["far", "near"] {
        let grid = TileSetBuilder::uniform_grid(square(0.0, 0.0, 1024.0), 1, 1)
            .content_within(200.0, "near")
            .content_within(900.0, "far");
        let mut set = grid.build().unwrap();
        set.root.grid.as_mut().unwrap().sparse = true;
        let mut scene = Scene::new(set.clone())
            .serve("near", not_found())
            .hold(slow);
        assert_eq!(
            scene.at_height(100.0).release(slow).settle().visible(),
            ["far"]
        );
        let mut scene = Scene::new(set)
            .serve("near", not_found())
            .serve("far", not_found())
            .hold(slow);
        assert_eq!(
            scene
                .at_height(100.0)
                .release(slow)
                .settle()
                .mapper
                .failures()
                .count(),
            0
        );
    }
}
