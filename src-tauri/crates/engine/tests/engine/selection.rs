//! Which tiles a view settles on.

use glam::{DMat4, DVec3};
use tegel_engine::*;
use tegel_geo::{Geodetic, Region, View};
use tegel_tileset::*;

use crate::scene::*;

fn tile(error: f64) -> Tile {
    Tile::new(square(0.0, 0.0, 1024.0), error)
}

#[test]
fn a_tile_refines_only_above_the_maximum_error() {
    let mut scene = Scene::quadtree(2);
    assert_eq!(scene.at_height(1000.01).visible(), ["0/0/0"]);
    assert_eq!(scene.at_height(999.99).visible(), LEVEL_1);
}

#[test]
fn factor_one_compares_error_over_distance() {
    let mut scene = Scene::quadtree(2).with(|s| s.selector = SelectorSettings::factor_one(0.125));
    assert_eq!(scene.at_height(256.0).visible(), ["0/0/0"]);
    assert_eq!(scene.at_height(255.0).visible(), LEVEL_1);
}

#[test]
fn nothing_is_drawn_while_the_tilesets_own_error_does_not_show() {
    let mut scene = Scene::new(Tileset::new(64.0, tile(0.0).with_content("a.glb")));
    assert!(scene.at_height(2001.0).host.requested.is_empty());
    assert_eq!(scene.at_height(1999.0).visible(), ["a"]);
}

#[test]
fn an_error_scales_by_the_largest_scale() {
    let scale = DMat4::from_scale(DVec3::new(1.0, 2.0, 10.0));
    let root = tile(2.0)
        .with_transform(scale)
        .with_content("coarse.glb")
        .with_child(tile(0.0).with_content("fine.glb"));
    let mut scene = Scene::new(tileset(root));
    assert_eq!(scene.at_height(20.0 * 31.25 + 1.0).visible(), ["coarse"]);
    assert_eq!(scene.at_height(20.0 * 31.25 - 1.0).visible(), ["fine"]);
}

#[test]
fn added_children_are_judged_by_the_parents_error_at_their_own_distance() {
    let child = |x, uri| Tile::new(square(x, 500.0, 24.0), 0.0).with_content(uri);
    let root = tile(32.0)
        .with_refine(Refine::Add)
        .with_content("root.glb")
        .with_child(child(500.0, "near.glb"))
        .with_child(child(0.0, "far.glb"));
    let mut scene = Scene::new(tileset(root));
    assert_eq!(scene.at_height(900.0).visible(), ["near", "root"]);
    assert_eq!(scene.at_height(800.0).visible(), ["far", "near", "root"]);
}

#[test]
fn an_empty_tile_in_the_middle_leaves_no_hole() {
    let root = tile(32.0)
        .with_content("root.glb")
        .with_child(tile(30.0).with_child(tile(0.0).with_content("leaf.glb")));
    let mut scene = Scene::new(tileset(root)).hold("leaf.glb");
    assert_eq!(scene.at_height(100.0).visible(), ["root"]);
    assert_eq!(scene.release("leaf.glb").settle().visible(), ["leaf"]);
}

#[test]
fn an_empty_leaf_does_not_stall_its_parent() {
    let root = tile(32.0)
        .with_content("root.glb")
        .with_child(tile(0.0))
        .with_child(tile(0.0).with_content("leaf.glb"));
    assert_eq!(
        Scene::new(tileset(root)).at_height(100.0).visible(),
        ["leaf"]
    );
}

#[test]
fn a_request_volume_admits_a_tile_only_from_inside() {
    let mut inner = tile(0.0).with_content("inner.glb");
    inner.viewer_request_volume = Some(BoundingVolume::Sphere(tegel_geo::Sphere {
        centre: DVec3::new(512.0, 512.0, 0.0),
        radius: 50.0,
    }));
    let mut scene = Scene::new(tileset(
        tile(32.0).with_content("root.glb").with_child(inner),
    ));
    assert_eq!(scene.at_height(60.0).visible(), ["root"]);
    assert_eq!(scene.requests_for("inner.glb"), 0);
    assert_eq!(
        scene.explain("inner.glb").message,
        "Not drawn: the camera is 10 m outside its request volume."
    );
    assert_eq!(scene.at_height(40.0).visible(), ["inner"]);
}

#[test]
fn a_content_volume_culls_the_content_alone() {
    let mut root = tile(32.0)
        .with_refine(Refine::Add)
        .with_content("corner.glb")
        .with_child(tile(0.0).with_content("child.glb"));
    root.contents[0].bounding_volume = Some(square(0.0, 0.0, 10.0));
    let mut scene = Scene::new(tileset(root));
    assert_eq!(scene.at_height(100.0).visible(), ["child"]);
    assert_eq!(scene.at_height(600.0).visible(), ["child", "corner"]);
}

#[test]
fn the_earth_hides_the_tiles_behind_it() {
    let at = |lon: f64, uri| {
        Tile::new(
            BoundingVolume::Region(Region::from_degrees(
                [lon, -1.0, lon + 1.0, 1.0],
                0.0,
                100.0,
            )),
            0.0,
        )
        .with_content(uri)
    };
    let world = BoundingVolume::Region(Region::from_degrees(
        [-180.0, -90.0, 180.0, 90.0],
        0.0,
        100.0,
    ));
    let mut scene = Scene::new(tileset(
        Tile::new(world, 1e6)
            .with_child(at(0.0, "near.glb"))
            .with_child(at(170.0, "far.glb")),
    ));
    let position = Geodetic::from_degrees(0.0, 0.0, 5e6).to_ecef();
    scene.look(View {
        position,
        direction: -position,
        up: DVec3::Z,
        ..above(0.0, 0.0, 0.0)
    });
    assert_eq!(scene.settle().visible(), ["near"]);
    assert_eq!(
        scene
            .set(|s| s.selector.horizon_culling = false)
            .settle()
            .visible(),
        ["far", "near"]
    );
}

#[test]
fn a_tree_thousands_deep_is_traversed() {
    let chain = (1..5000).fold(tile(0.0).with_content("leaf.glb"), |child, level| {
        tile(100.0 + f64::from(level)).with_child(child)
    });
    assert_eq!(
        Scene::new(tileset(chain)).at_height(10.0).visible(),
        ["leaf"]
    );
}

#[test]
fn a_host_can_bring_its_own_selector() {
    struct RootOnly;
    impl TileSelector for RootOnly {
        fn select(
            &mut self,
            _: &mut TileTree,
            tiles: &TileStates,
            query: &Query,
            selection: &mut Selection,
        ) {
            let state = tiles.get(query.root);
            selection.need(query.root, &state, Urgency::InView);
            selection
                .draw
                .extend((state.residency == Residency::Ready).then_some(query.root));
        }
    }
    let mut scene = Scene::around(Scene::quadtree(3).mapper.with_selector(RootOnly));
    assert_eq!(scene.at_height(10.0).visible(), ["0/0/0"]);
}
