//! Cutting keeps what it should, wherever on Earth it lies.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use super::interior::{encloses, interior};
use super::{Figure, Position, TileBuilder, area, clip};
use crate::mercator::{project, unproject};
use crate::{BUFFER, EXTENT, Geometry, Point, TileAddress, VectorTile, world};

fn cut(figure: &Figure, address: TileAddress) -> VectorTile {
    let mut builder = TileBuilder::new(address);
    builder.add::<&str>(Value::Null, [], figure);
    builder.finish()
}

fn polygon(mut rings: Vec<Vec<Position>>) -> Figure {
    for ring in &mut rings {
        tegel_geo::rings::close_over_pole(ring);
    }
    let mut figure = Figure::default();
    figure.polygon(rings);
    figure
}

/// How many of the polygons hold a position.
fn depth(polygons: &[Vec<Vec<Point>>], at: Position) -> usize {
    let holds = |rings: &&Vec<Vec<Point>>| {
        let rings: Vec<_> = rings.iter().map(|ring| clip::unround(ring)).collect();
        encloses(&rings, at)
    };
    polygons.iter().filter(holds).count()
}

/// The feature of each polygon that covers a place, in the tile of zoom `z` that `make` gives.
fn covering(make: impl Fn(TileAddress) -> VectorTile, z: u32, [lon, lat]: Position) -> Vec<Value> {
    let at = project(lon, lat);
    let address = TileAddress::at(z, at);
    let (corner, tile) = (address.world([0, 0]), make(address));
    let within = [0, 1].map(|axis| (at[axis] - corner[axis]) * address.across() * 8192.0);
    let names = tile.shapes().flat_map(|shape| match &shape.geometry {
        Geometry::Polygons(polygons) => {
            vec![tile.features.property(shape.feature, "name").to_json(); depth(polygons, within)]
        }
        _ => Vec::new(),
    });
    names.collect()
}

#[test]
fn tiles_are_numbered_as_on_every_web_map() {
    // Tile 2/3/1 begins at 90° east and atan(sinh(π/2)) north.
    let [west, south, east, north] = TileAddress { z: 2, x: 3, y: 1 }.bounds();
    assert_eq!([west, south, east], [90.0, 0.0, 180.0]);
    assert!((north - 66.513_260_443).abs() < 1e-9);
    let address = TileAddress::at(13, project(-87.79, 41.95));
    assert_eq!(address.path("mvt"), "tiles/13/2098/3042.mvt");
    assert_eq!(
        TileAddress::from_path("tiles/13/2098/3042.mvt"),
        Some(address)
    );
}

#[test]
fn a_point_is_within_a_unit_at_every_zoom() {
    let (mut figure, place) = (Figure::default(), [151.215_297_3, -33.856_784_4]);
    figure.points([place]);
    for z in 0..=22 {
        let address = TileAddress::at(z, project(place[0], place[1]));
        let tile = cut(&figure, address);
        let found = unproject(address.world(tile.layers[0].shapes[0].geometry.paths()[0][0]));
        let unit = 360.0 / address.across() / f64::from(EXTENT);
        assert!((found[0] - place[0]).hypot(found[1] - place[1]) < 0.71 * unit);
    }
}

#[test]
fn a_long_edge_stays_straight_in_longitude_and_latitude() {
    let figure = polygon(vec![vec![[0.0, 0.0], [60.0, 60.0], [60.0, 0.0]]]);
    // Straight on the map, it would pass 35.3° north here.
    for (lat, count) in [(29.999, 1), (30.001, 0)] {
        assert_eq!(
            covering(|it| cut(&figure, it), 14, [30.0, lat]).len(),
            count
        );
    }
}

#[test]
fn a_polygon_across_the_antimeridian_covers_both_sides_and_nothing_between() {
    let ring = vec![[170.0, -10.0], [190.0, -10.0], [190.0, 10.0], [170.0, 10.0]];
    let figure = polygon(vec![ring]);
    for z in [0, 1, 6] {
        for (lon, count) in [
            (175.0, 1),
            (179.9, 1),
            (-179.9, 1),
            (-171.0, 1),
            (-169.0, 0),
            (0.0, 0),
        ] {
            assert_eq!(covering(|it| cut(&figure, it), z, [lon, 1.0]).len(), count);
        }
    }
}

#[test]
fn a_ring_round_a_pole_is_a_cap_with_no_edge_along_the_antimeridian() {
    let parallel = |lat, start: f64| {
        let lons = (0..12).map(|n| (start + 30.0 * f64::from(n)).rem_euclid(360.0) - 180.0);
        lons.map(|lon| [lon, lat]).collect::<Vec<_>>()
    };
    let cap = polygon(vec![parallel(-70.0, 10.0)]);
    let band = polygon(vec![parallel(-70.0, 10.0), parallel(-80.0, 200.0)]);
    for lon in [-179.5, -20.0, 100.0, 179.5] {
        for z in [0, 3] {
            let count = |figure, lat| covering(|it| cut(figure, it), z, [lon, lat]).len();
            assert_eq!([-69.0, -75.0, -85.0].map(|lat| count(&cap, lat)), [0, 1, 1]);
            assert_eq!(
                [-69.0, -75.0, -85.0].map(|lat| count(&band, lat)),
                [0, 1, 0]
            );
        }
    }
    let tile = cut(&cap, TileAddress::ROOT);
    let ring = tile.layers[0].shapes[0].geometry.paths()[0];
    let poleward: Vec<_> = ring.iter().filter(|at| at[1] >= EXTENT).collect();
    assert_eq!(poleward.len(), 2);
    assert!(
        poleward
            .iter()
            .all(|at| at[0] == -BUFFER || at[0] == EXTENT + BUFFER)
    );
}

#[test]
fn what_is_smaller_than_a_pixel_still_shows() {
    let shed = polygon(vec![vec![[5.0, 52.0], [5.0001, 52.0], [5.0, 52.0001]]]);
    assert_eq!(covering(|it| cut(&shed, it), 2, [5.0, 52.0]).len(), 1);
}

#[test]
fn a_label_goes_inside_a_horseshoe() {
    let outer = [[0.0, 0.0], [9.0, 0.0], [9.0, 1.0], [3.0, 1.0]];
    let ring = outer
        .into_iter()
        .chain(outer.map(|[x, y]| [x, 9.0 - y]).into_iter().rev());
    let ([x, y], size) = interior(&[ring.collect()]).unwrap();
    assert!(
        (1.0..2.0).contains(&x) && (3.0..6.0).contains(&y),
        "{x} {y}"
    );
    assert!((size - 39f64.sqrt()).abs() < 1e-9);
}

#[test]
fn overzooming_scales_exactly_and_keeps_only_its_own_features() {
    let own = TileAddress {
        z: 10,
        x: 512,
        y: 512,
    };
    let mut builder = TileBuilder::new(own);
    for (name, at) in [("far", [100, 100]), ("near", [5001, 3001])] {
        let mut figure = Figure::default();
        figure.points([unproject(own.world(at))]);
        builder.add(Value::Null, [("name", name.into())], &figure);
    }
    let part = TileAddress::at(20, own.world([5001, 3001]));
    let tile = builder.finish().part(own, part, |_| true);
    // A tile of zoom 20 is 8 units of zoom 10 wide, and the point is one unit into it.
    assert_eq!(
        tile.layers[0].shapes[0].geometry,
        Geometry::Points(vec![[1024, 1024]])
    );
    assert_eq!(
        (
            tile.features.len(),
            tile.features.property(0, "name").to_json()
        ),
        (1, "near".into())
    );
}

#[test]
fn the_base_map_has_each_country_in_its_place_at_every_scale() {
    for z in [0, 2, 4] {
        for (place, name) in [
            ([2.35, 48.85], Some("France")),
            ([-177.0, 67.0], Some("Russia")),
            ([179.0, 67.0], Some("Russia")),
            ([100.0, -84.0], Some("Antarctica")),
            ([-100.0, -84.0], Some("Antarctica")),
            ([28.2, -29.6], Some("Lesotho")),
            ([-30.0, 67.0], None),
            ([-140.0, -17.0], None),
        ] {
            let found = covering(world::tile, z, place);
            assert_eq!(
                found,
                Vec::from_iter(name.map(Value::from)),
                "{place:?} at {z}"
            );
        }
    }
    // A name lies in the mainland, not among the islands or overseas.
    let tile = world::tile(TileAddress::ROOT);
    for (name, [west, south, east, north]) in [
        ("France", [0.0, 45.0, 5.0, 49.0]),
        ("United States of America", [-105.0, 35.0, -90.0, 45.0]),
        ("Russia", [80.0, 55.0, 120.0, 68.0]),
        ("Canada", [-120.0, 52.0, -95.0, 64.0]),
    ] {
        let mut anchors = tile.anchors.iter();
        let anchor =
            anchors.find(|it| tile.features.property(it.feature, "name").to_json() == name);
        let [lon, lat] = unproject(TileAddress::ROOT.world(anchor.unwrap().at));
        assert!(
            (west..east).contains(&lon) && (south..north).contains(&lat),
            "{name}: {lon} {lat}"
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..Config::default() })]

    /// A jagged star with a hole, anywhere about the tile.
    #[test]
    fn clipping_keeps_exactly_what_was_covered(
        radii in prop::collection::vec(3000.0..14000.0, 12..40),
        centre in [-6000.0..14000.0, -6000.0..14000.0],
    ) {
        let ring = |radius: &dyn Fn(usize) -> f64| {
            let corner = |index: usize| {
                let (sin, cos) = (std::f64::consts::TAU * index as f64 / radii.len() as f64).sin_cos();
                [centre[0] + radius(index) * cos, centre[1] + radius(index) * sin]
            };
            (0..radii.len()).map(corner).collect::<Vec<Position>>()
        };
        let (rings, mut polygons) = (vec![ring(&|index| radii[index]), ring(&|_| 2000.0)], Vec::new());
        clip::polygon(rings.clone(), clip::Span::TILE, &mut polygons);
        for index in 0..144 {
            let at = [index % 12, index / 12].map(|step| 30.3 + 735.0 * f64::from(step));
            // Rounding moves an edge by up to a unit.
            let around = [[-2.0, 0.0], [2.0, 0.0], [0.0, -2.0], [0.0, 2.0]];
            let before = around.map(|by| encloses(&rings, [at[0] + by[0], at[1] + by[1]]));
            if before == [before[0]; 4] {
                prop_assert_eq!(depth(&polygons, at), usize::from(before[0]));
            }
        }
        for rings in &polygons {
            for (index, ring) in rings.iter().enumerate() {
                prop_assert_eq!(area(&clip::unround(ring)) > 0.0, index == 0);
                prop_assert!(ring.as_flattened().iter().all(|it| (-BUFFER..=EXTENT + BUFFER).contains(it)));
            }
        }
    }
}
