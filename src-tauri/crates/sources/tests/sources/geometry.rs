//! The shapes that features become, and where on Earth they land.

use std::collections::HashMap;

use glam::DVec3;
use serde_json::{Value, json};
use tegel_content::{Content, Topology};
use tegel_geo::Geodetic;
use tegel_sources::Recipe;

use crate::studio::*;

/// Metres in a degree along the equator, a·π/180, and along a meridian there, a·(1 − e²)·π/180.
const DEGREE: [f64; 2] = [111_319.490_8, 110_574.275_8];

fn cook(kind: &str, coordinates: Value, height: f64) -> Content {
    root_content(&Studio::new().tile(
        feature(kind, coordinates, json!({ "height": height })).to_string(),
        &Recipe::default(),
    ))
}

fn heights(content: &Content) -> [f64; 2] {
    let heights = content
        .placed_positions()
        .map(|at| Geodetic::from_ecef(at).height);
    heights.fold([f64::MAX, f64::MIN], |[low, high], height| {
        [low.min(height), high.max(height)]
    })
}

/// The volume inside, after checking that every edge is met once in each direction.
fn enclosed(content: &Content) -> f64 {
    let triangles = triangles(content);
    let mut balance = HashMap::new();
    for triangle in &triangles {
        let [a, b, c] = triangle.map(|at| at.to_array().map(f64::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_insert(0) +=
                if from < to { 1 } else { -1 };
        }
    }
    assert!(balance.values().all(|&uses| uses == 0), "the solid is open");
    let origin = triangles[0][0];
    triangles
        .iter()
        .map(|&[a, b, c]| (a - origin).dot((b - origin).cross(c - origin)) / 6.0)
        .sum()
}

#[test]
fn solids_are_closed_and_face_outward_however_their_rings_are_written() {
    let reversed = |ring: Value| {
        ring.as_array()
            .unwrap()
            .iter()
            .rev()
            .cloned()
            .collect::<Value>()
    };
    let (outer, hole) = (square(0.0, 0.0, 3e-4), square(1e-4, 1e-4, 1e-4));
    let stuttering = json!([
        [0, 0],
        [0, 0],
        [3e-4, 0],
        [3e-4, 3e-4],
        [3e-4, 3e-4],
        [0, 3e-4]
    ]);
    for (polygons, squares) in [
        (json!([[outer, reversed(hole.clone())]]), 8.0),
        (json!([[reversed(outer.clone()), hole]]), 8.0),
        (json!([[stuttering]]), 9.0),
        (json!([[outer], [square(5e-4, 0.0, 1e-4)]]), 10.0),
    ] {
        let expected = squares * 1e-8 * DEGREE[0] * DEGREE[1] * 10.0;
        let volume = enclosed(&cook("MultiPolygon", polygons.clone(), 10.0));
        assert!(
            (volume / expected - 1.0).abs() < 1e-4,
            "{volume} is not {expected} for {polygons}"
        );
    }
}

#[test]
fn vertices_a_millimetre_apart_stay_so_in_a_tile_thirty_kilometres_wide() {
    let step = 1e-3 / DEGREE[0];
    let points =
        [100.0, 100.0 + step, 100.27].map(|lon| feature("Point", json!([lon, 0]), json!({})));
    let content = root_content(&Studio::new().tile(collection(&points), &Recipe::default()));
    let found: Vec<DVec3> = content.placed_positions().collect();
    assert!((found[0].distance(found[1]) - 1e-3).abs() < 1e-5);
    let (sin, cos) = 100f64.to_radians().sin_cos();
    assert!(found[0].distance(DVec3::new(cos, sin, 0.0) * 6_378_137.0) < 1e-4);
}

#[test]
fn z_is_the_base_and_sea_level_is_the_geoid() {
    let ring = json!([[[4.9, 52.37, 10], [4.9001, 52.37, 10], [4.9, 52.3701, 10]]]);
    let text = feature("Polygon", ring, json!({ "height": "5 m" })).to_string();
    // The geoid lies 43 m above the ellipsoid in Amsterdam.
    for (reference, base, slack) in [("ellipsoid", 10.0, 1e-3), ("geoid", 53.0, 0.5)] {
        let [low, high] = heights(&root_content(
            &Studio::new().tile(&text, &recipe(json!({ "heightRef": reference }))),
        ));
        assert!(
            (low - base).abs() < slack && (high - low - 5.0).abs() < 1e-3,
            "{reference}: {low} to {high}"
        );
    }
}

#[test]
fn a_large_polygon_follows_the_earth_without_cracks() {
    let content = cook("Polygon", json!([square(0.0, 0.0, 20.0)]), 5000.0);
    assert!(enclosed(&content) > 0.0);
    // Uncut, the middle of its diagonal would lie 190 km deep.
    let depths = triangles(&content)
        .into_iter()
        .map(|[a, b, c]| Geodetic::from_ecef((a + b + c) / 3.0).height);
    assert!(depths.fold(0.0, f64::min) > -1000.0);
}

#[test]
fn features_across_the_antimeridian_go_the_short_way() {
    let crossing = json!([[[179.9, 0], [-179.9, 0], [-179.9, 0.1], [179.9, 0.1]]]);
    let split = json!([[square(179.9, 0.0, 0.1)], [square(-180.0, 0.0, 0.1)]]);
    for (kind, coordinates) in [("Polygon", crossing), ("MultiPolygon", split)] {
        let tiling = Studio::new().tile(
            feature(kind, coordinates, json!({})).to_string(),
            &Recipe::default(),
        );
        let [west, _, east, _] = tileset(&tiling)
            .root
            .bounding_volume
            .bounding_region()
            .unwrap()
            .to_degrees();
        assert!(
            (west - 179.9).abs() < 1e-5 && (east + 179.9).abs() < 1e-5,
            "{kind}: {west} to {east}"
        );
        assert!(
            root_content(&tiling)
                .placed_positions()
                .all(|at| at.x < -6_378_000.0)
        );
    }
}

#[test]
fn points_lines_and_walls_are_drawn_as_what_they_are() {
    let wall = json!([[[5, 52, 0], [5.0001, 52, 0], [5.0001, 52, 4], [5, 52, 4]]]);
    for (kind, coordinates, topology, vertices) in [
        ("MultiPoint", json!([[5, 52], [5, 52]]), Topology::Points, 2),
        (
            "LineString",
            json!([[5, 52], [5.001, 52], [5.001, 52.001]]),
            Topology::Lines,
            3,
        ),
        ("Polygon", wall, Topology::Triangles, 4),
    ] {
        let content = cook(kind, coordinates, 10.0);
        assert_eq!(
            (content.primitives[0].topology, content.counts().vertices),
            (topology, vertices),
            "{kind}"
        );
    }
}

#[test]
fn what_cannot_be_drawn_is_counted_and_listed() {
    let features = [
        json!({ "type": "Feature", "id": "nothing", "geometry": null }),
        feature(
            "Polygon",
            json!([[[0, 0], [1, 1], [2, 2], [0, 0]]]),
            json!({ "id": "flat" }),
        ),
        feature("Polygon", json!([[0, 0], [1, 1]]), json!({})),
        feature("Circle", json!([0, 0]), json!({})),
        feature(
            "MultiPolygon",
            json!([[square(0.0, 0.0, 1e-4)], [[[0, 0], [1, 1]]]]),
            json!({}),
        ),
    ];
    let tiling = Studio::new().tile(collection(&features), &Recipe::default());
    let remarks: Vec<_> = tiling
        .import()
        .unwrap()
        .remarks()
        .iter()
        .map(|remark| (remark.ordinal, remark.id.as_deref(), remark.skipped))
        .collect();
    assert_eq!(
        remarks,
        [
            (0, Some("nothing"), true),
            (1, Some("flat"), true),
            (2, None, true),
            (3, None, true),
            (4, None, false)
        ]
    );
    let totals = tiling.totals();
    assert_eq!((totals.features, totals.skipped), (1, 4));
    assert!(totals.warnings[0].starts_with("4 of 5 features skipped: feature 0, id \"nothing\""));
}

#[test]
fn tangled_rings_anywhere_on_earth_stay_inside_their_volume() {
    let mut seed = 1u64;
    let mut below = |limit: u32| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        f64::from((seed >> 33) as u32 % limit)
    };
    // Corners on a small lattice touch, cross and repeat all the time.
    let features: Vec<Value> = (0..120)
        .map(|number| {
            let step = [1e-7, 1e-4, 0.003][number % 3];
            let (lon, lat) = (below(5) * 90.0 - 180.0, below(5) * 45.0 - 90.0);
            let mut corner = || {
                json!([
                    lon + (below(5) - 2.0) * step,
                    (lat + (below(5) - 2.0) * step).clamp(-90.0, 90.0),
                    below(2)
                ])
            };
            let rings: Vec<Value> = (0..1 + number % 4)
                .map(|_| (0..7).map(|_| corner()).collect())
                .collect();
            feature("Polygon", json!(rings), json!({ "height": number % 5 }))
        })
        .collect();
    let tiling = Studio::new().tile(
        collection(&features),
        &recipe(json!({ "maxFeatures": 1, "tiling": "explicit" })),
    );
    assert_eq!(tiling.totals().features + tiling.totals().skipped, 120);
    for tile in tileset(&tiling).root.walk() {
        let content = decode(&tiling.cook(&tile.contents[0].uri).unwrap().bytes);
        assert!(
            content
                .placed_positions()
                .all(|at| tile.bounding_volume.excess(at) <= 1e-6)
        );
        assert!(
            tile.children
                .iter()
                .all(|child| tile.bounding_volume.overhang(&child.bounding_volume) <= 1e-6)
        );
    }
}
