//! The structural rules, and the builder that keeps them.

use glam::{DMat4, DVec3};
use tegel_geo::Region;
use tegel_tileset::*;

use crate::cube;

fn broken(child: Tile) -> Vec<(Rule, String)> {
    let root = Tile::new(cube(0.0, 10.0), 4.0)
        .with_child(Tile::new(cube(0.0, 10.0), 0.0))
        .with_child(child);
    Tileset::new(8.0, root)
        .violations()
        .into_iter()
        .map(|violation| (violation.rule, violation.path))
        .collect()
}

#[test]
fn each_rule_names_the_tile_that_breaks_it() {
    let at = |rule| [(rule, "/root/children/1".to_string())];
    assert_eq!(broken(Tile::new(cube(0.0, 10.0), 3.9)), []);
    assert_eq!(
        broken(Tile::new(cube(0.0, 10.01), 1.0)),
        at(Rule::VolumesNest)
    );
    assert_eq!(
        broken(Tile::new(cube(0.0, 1.0), 4.0)),
        at(Rule::ErrorsDecrease)
    );
    assert_eq!(
        broken(Tile {
            geometric_error: None,
            ..Tile::new(cube(0.0, 1.0), 0.0)
        }),
        at(Rule::ErrorPresent)
    );
    assert_eq!(
        broken(Tile::new(cube(0.0, 1.0), 1.0).with_transform(DMat4::from_scale(DVec3::splat(5.0)))),
        at(Rule::ErrorsDecrease)
    );
}

#[test]
fn a_region_divides_across_the_antimeridian() {
    let region =
        BoundingVolume::Region(Region::from_degrees([170.0, 0.0, -150.0, 20.0], 0.0, 10.0));
    let tileset = TileSetBuilder::octree(region, 3).build().unwrap();
    let BoundingVolume::Region(last) = tileset.tile("/root/children/7").unwrap().bounding_volume
    else {
        panic!()
    };
    assert_eq!(
        (last.to_degrees().map(f64::round), last.min_height),
        ([-170.0, 10.0, -150.0, 20.0], 5.0)
    );
}

#[test]
fn the_builder_refuses_what_cannot_be_built() {
    let sphere = BoundingVolume::Sphere(cube(0.0, 1.0).bounding_sphere());
    for builder in [
        TileSetBuilder::quadtree(sphere, 2),
        TileSetBuilder::quadtree(cube(0.0, 1.0), 30),
        TileSetBuilder::quadtree(cube(0.0, 1.0), 2).geometric_error(0.0),
        TileSetBuilder::quadtree(cube(0.0, 1.0), 2).implicit(0, "s"),
        TileSetBuilder::uniform_grid(cube(0.0, 1.0), 0, 1),
        TileSetBuilder::uniform_grid(cube(0.0, 1.0), 1, 1).implicit(1, "s"),
    ] {
        assert!(builder.build().is_err());
    }
}

#[test]
fn a_grid_survives_writing_and_expands_to_a_valid_explicit_tree() {
    let grid = TileSetBuilder::uniform_grid(cube(0.0, 3000.0), 3, 2)
        .content_within(100.0, "near/{x}-{y}")
        .content_within(900.0, "far/{west}-{north}");
    let mut tileset = grid.build().unwrap();
    assert_eq!(
        Tileset::parse(tileset.to_json().as_bytes()).unwrap().root,
        tileset.root
    );
    tileset.root.expand_grid().unwrap();
    let uris: Vec<_> = tileset.root.children[5]
        .walk()
        .map(|tile| &*tile.contents[0].uri)
        .collect();
    assert_eq!(
        (uris, tileset.violations()),
        (vec!["far/2000-3000", "near/2-1"], vec![])
    );
}
