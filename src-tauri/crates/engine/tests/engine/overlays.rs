//! Which texels a tile needs. Expected values follow from the formulas in `docs/overlays.md`.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use tegel_engine::overlay::*;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, View, Viewpoint};
use tegel_tileset::{LayerFrame, Tile, TileTree};

use crate::scene::{square, tileset};

const MERCATOR: Projection = Projection::WebMercator;
const XYZ: Pyramid = Pyramid {
    first_level: 0,
    finest_level: 22,
    size: [256 << 22; 2],
};

fn xyz_texel(place: DVec2) -> Option<DVec2> {
    let at = MERCATOR.project(place);
    Some(DVec2::new(0.5 + at.x / TAU, 0.5 - at.y / TAU) * XYZ.size[0] as f64)
}

fn xyz_window(rectangle: &Rectangle, texels: DVec2, most: u32) -> Window {
    let projected = rectangle.map(|corner| MERCATOR.project(corner));
    let mapping = Mapping::new(MERCATOR, projected, 0.0, xyz_texel);
    mapping.window(&XYZ, &projected, texels, most).unwrap()
}

/// East and north from where the equator meets the prime meridian.
fn metres_square(side: f64) -> Rectangle {
    Rectangle {
        min: DVec2::ZERO,
        max: DVec2::splat(side / SEMI_MAJOR),
    }
}

#[test]
fn resolution_follows_target_pixels_the_overlays_error_and_its_texture_size() {
    let tile = metres_square(1000.0);
    let pixels = target_pixels(&tile, 10.0, 16.0);
    assert!((pixels.x - 1600.0).abs() < 1e-3);
    // log2(40,075,017 m × 800 / (1,000 m × 256)) = 16.93, and level 17 has 837 texels there.
    assert_eq!(xyz_window(&tile, pixels / 2.0, 2048).level, 17);
    assert_eq!(xyz_window(&tile, pixels / 8.0, 2048).level, 15);
    assert_eq!(xyz_window(&tile, pixels / 2.0, 512).level, 16);
    assert_eq!(xyz_window(&tile, pixels * 1e6, 1 << 20).level, 22);
    let window = xyz_window(&tile, pixels / 2.0, 2048);
    assert_eq!(
        (window.first, window.last),
        ([65536, 65532], [65539, 65535])
    );
}

#[test]
fn a_tilesets_maximum_error_leaves_sharpness_alone() {
    // At twice the limit a tile twice as large, with twice the error, is drawn from the same place.
    let level = |side: f64, max_sse| {
        let tile = metres_square(side);
        xyz_window(
            &tile,
            target_pixels(&tile, side / 50.0, max_sse) / 2.0,
            2048,
        )
        .level
    };
    assert_eq!(
        [level(1e3, 16.0), level(2e3, 32.0), level(4e3, 64.0)],
        [16; 3]
    );
}

#[test]
fn a_tile_without_an_error_halves_its_ancestors() {
    let tile = |error, children: Vec<Tile>| Tile {
        children: children.into(),
        ..Tile::new(square(0.0, 0.0, 1.0), error)
    };
    let mut tree = TileTree::default();
    let root = tile(40.0, vec![tile(1e-6, vec![tile(0.0, Vec::new())])]);
    let root = tree.add_root(tileset(root), "tileset.json", LayerFrame::World);
    let child = tree.expand(root).unwrap();
    let line = [root, child, tree.expand(child).unwrap()];
    assert_eq!(
        line.map(|id| effective_error(&tree, id)),
        [40.0, 20.0, 10.0]
    );
}

#[test]
fn an_overlap_of_under_half_a_texel_asks_for_no_tile() {
    let side = TAU / 1024.0;
    let columns = |texels_over: f64| {
        let rectangle = Rectangle {
            min: DVec2::ZERO,
            max: DVec2::new(side * (1.0 + texels_over / 256.0), side / 2.0),
        };
        let window = xyz_window(&rectangle, DVec2::new(256.0, 128.0), 2048);
        (window.level, window.last[0] - window.first[0] + 1)
    };
    assert_eq!([0.0, 0.4, 0.6].map(columns), [(10, 1), (10, 1), (10, 2)]);
}

#[test]
fn a_region_across_the_antimeridian_takes_imagery_from_both_sides() {
    let region = Rectangle::from_degrees([170.0, -5.0, -170.0, 5.0]);
    assert!((region.size().x.to_degrees() - 20.0).abs() < 1e-9);
    let world = Rectangle::from_degrees([-180.0, -90.0, 180.0, 90.0]);
    let in_the_world = |(part, turn): (Rectangle, f64)| {
        [part.min.x, part.max.x].map(|lon| (lon + turn).to_degrees().round())
    };
    let parts: Vec<_> = region.overlaps(world).map(in_the_world).collect();
    assert_eq!(parts, [[170.0, 180.0], [-180.0, -170.0]]);

    let points = [170.0, 180.0, -170.0].map(|lon| Geodetic::from_degrees(lon, 0.0, 0.0).to_ecef());
    let (footprint, uvs) = Footprint::of(&points).unwrap();
    assert!((footprint.rectangle.size().x.to_degrees() - 20.0).abs() < 1e-9);
    assert!((uvs.iter().zip([0.0, 0.5, 1.0])).all(|(uv, u)| (uv.x - u).abs() < 1e-9));
}

#[test]
fn a_region_up_to_the_pole_has_finite_coordinates_and_few_tiles() {
    let points = [[0.0, 80.0], [90.0, 80.0], [45.0, 87.0], [0.0, 90.0]];
    let points = points.map(|[lon, lat]| Geodetic::from_degrees(lon, lat, 0.0).to_ecef());
    let (footprint, uvs) = Footprint::of(&points).unwrap();
    assert!(
        uvs.iter()
            .all(|uv| uv.min_element() >= 0.0 && uv.max_element() <= 1.0)
    );
    assert!((uvs[2].y - 0.7).abs() < 1e-9 && uvs[2].w == 1.0);

    let wholly_beyond = Rectangle::from_degrees([0.0, 87.0, 90.0, 90.0]);
    for rectangle in [footprint.rectangle, wholly_beyond] {
        let window = xyz_window(&rectangle, DVec2::splat(1e9), 2048);
        assert!(
            window.tiles().count() <= 81 && window.first[1] == 0,
            "{window:?}"
        );
    }
}

#[test]
fn a_mesh_is_as_fine_as_its_projection_bends() {
    let part = Rectangle::from_degrees([0.0, 40.0, 20.0, 60.0]);
    let level_four = |place| Some(xyz_texel(place)? / f64::from(1 << 18));
    let bent = Mapping::new(Projection::Geographic, part, 0.0, level_four);
    for step in 0..=100 {
        let uv = DVec2::splat(f64::from(step) / 100.0);
        assert!(bent.texel(uv).distance(level_four(part.point(uv)).unwrap()) < 0.25);
    }
    let projected = part.map(|corner| MERCATOR.project(corner));
    assert_eq!(Mapping::new(MERCATOR, projected, 0.0, level_four).cells, 2);

    // Where the raster starts a quarter into the tile and is half as wide, u = 0.25 is its edge.
    let whole = Rectangle::from_degrees([-10.0, 40.0, 30.0, 60.0]);
    let [scale, offset] = bent.uv_transform(&whole);
    assert!(scale.distance(DVec2::new(2.0, 1.0)) + offset.distance(DVec2::new(-0.5, 0.0)) < 1e-9);
}

/// From above a point 3 km east and north: the deepest cut, the parts, and the most texels in a metre.
fn cut(rectangle: Rectangle, error: f64, height: f64, has_finer: bool) -> (u32, usize, f64) {
    let place = Geodetic::new(3000.0 / SEMI_MAJOR, 3000.0 / SEMI_MAJOR, height);
    let eye = Viewpoint::new(&View {
        position: place.to_ecef(),
        direction: -place.up(),
        up: DVec3::Z,
        fov_y_degrees: 90.0,
        width: 1000,
        height: 1000,
    });
    let patch = Patch {
        rectangle,
        heights: [0.0; 2],
        pixels: target_pixels(&rectangle, error, 16.0),
    };
    let (mut deepest, mut parts, mut density) = (0, 0, 0.0f64);
    patch.subdivide(&eye, Sharpness::default(), &mut |part, cuts, texels, _| {
        (deepest, parts) = (cuts.max(deepest), parts + 1);
        density = density.max(texels.x / part.rectangle.metres().x);
        has_finer
    });
    (deepest, parts, density)
}

#[test]
fn a_leaf_is_cut_until_its_parts_are_no_larger_than_their_target() {
    let deepest = |height, has_finer| cut(metres_square(8000.0), 200.0, height, has_finer).0;
    // From 100 m a metre is 5 pixels, and 8,000 m / 2^6 is the first part under its target of 640.
    let found = [(1e4, true), (100.0, true), (100.0, false)].map(|(at, finer)| deepest(at, finer));
    assert_eq!(found, [0, 6, 0]);
}

#[test]
fn a_leaf_of_any_error_or_shape_gets_sharp_imagery_in_few_parts() {
    let wall = Rectangle {
        min: DVec2::new(0.0, 3000.0) / SEMI_MAJOR,
        max: DVec2::new(8000.0, 3000.0) / SEMI_MAJOR,
    };
    for rectangle in [metres_square(8000.0), wall] {
        for error in [1e-4, 200.0, 1e5, 1e12] {
            // At 5 pixels to the metre and 2 to the texel, that is 2.5 texels or up to twice as many.
            let (_, parts, density) = cut(rectangle, error, 100.0, true);
            assert!(
                parts < 400 && (2.49..5.01).contains(&density),
                "{error}: {parts}, {density}"
            );
        }
    }
}

#[test]
fn over_quota_the_hungriest_layer_drops_a_whole_level() {
    let demand = |level: u32| {
        let all = Window {
            level,
            first: [0; 2],
            last: [(1 << level) - 1; 2],
        };
        Demand {
            windows: vec![(all, 0.0)],
            tile_bytes: 1,
            ..Demand::default()
        }
    };
    // With their ancestors, levels 0 to 3 are 1, 5, 21 and 85 tiles.
    let fitted = |quota| {
        let mut demands = [demand(3), demand(2)];
        let fits = fit_quota(&mut demands, quota);
        (fits, demands.map(|demand| demand.tiles().len()))
    };
    assert_eq!(fitted(106), (true, [85, 21]));
    assert_eq!(fitted(105), (true, [21, 21]));
    assert_eq!(fitted(25), (true, [5, 5]));
    assert_eq!(fitted(1), (false, [1, 1]));
}
