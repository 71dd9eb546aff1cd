//! Properties of subdivision, on seeded random polygons.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::fill::{NORTH_POLE, SOUTH_POLE};
use super::grid::{Position, twice_area};
use super::*;
use crate::{Point, VectorLayer};

type Corners = [[f32; 2]; 3];

fn meshes(address: TileAddress, geometries: impl IntoIterator<Item = Geometry>) -> Meshes {
    let shape = |(geometry, feature)| Shape { feature, geometry };
    let layer = VectorLayer {
        shapes: geometries.into_iter().zip(0..).map(shape).collect(),
        ..Default::default()
    };
    let tile = VectorTile {
        layers: vec![layer],
        ..Default::default()
    };
    Meshes::new(&tile, address, false)
}

/// A tile that touches no side of the map, from zoom 2 on.
fn inland(z: u32) -> TileAddress {
    TileAddress::at(z, [0.4, 0.4])
}

fn triangles(meshes: &Meshes, runs: &[Triangles]) -> Vec<Corners> {
    let of_run = |run: &Triangles| {
        let indices = &meshes.indices[run.indices.start as usize..run.indices.end as usize];
        let at = |index: u16| meshes.vertices[run.base as usize + usize::from(index)].at;
        let corners = indices.as_chunks::<3>().0.iter();
        corners.map(|corners| corners.map(at)).collect::<Vec<_>>()
    };
    runs.iter().flat_map(of_run).collect()
}

/// Positive where counter-clockwise.
fn area(corners: &Corners) -> f64 {
    -twice_area(corners.map(|at| at.map(f64::from))) / 2.0
}

fn ring_area(ring: &[Point]) -> f64 {
    let at = |index: usize| -> Position { ring[index % ring.len()].map(f64::from) };
    let fan = (0..ring.len()).map(|index| twice_area([[0.0; 2], at(index), at(index + 1)]));
    fan.sum::<f64>().abs() / 2.0
}

fn square(low: i32, high: i32) -> Vec<Point> {
    vec![[low, low], [high, low], [high, high], [low, high]]
}

/// A star about the tile's middle with up to four square holes. Its points lie on a lattice of
/// `step`, so that a coarse one puts many in line with each other and on the grid.
fn polygon() -> impl Strategy<Value = Vec<Vec<Point>>> {
    let radii = prop::collection::vec(2600.0..3900.0f64, 8..16);
    let steps = prop::sample::select(vec![1, 64, 256]);
    (radii, steps, 0..16u32, any::<bool>()).prop_map(|(radii, step, holes, reversed)| {
        let point = |(index, radius): (usize, &f64)| {
            let (sin, cos) = (std::f64::consts::TAU * index as f64 / radii.len() as f64).sin_cos();
            [cos, sin].map(|along| 4096 + (along * radius / f64::from(step)).round() as i32 * step)
        };
        let mut rings = vec![radii.iter().enumerate().map(point).collect::<Vec<_>>()];
        for hole in (0..4).filter(|hole| holes >> hole & 1 == 1) {
            let corner = [3072 + 1280 * (hole % 2), 3072 + 1280 * (hole / 2)];
            let moved = |at: Point| [at[0] + corner[0], at[1] + corner[1]];
            rings.push(square(0, 768).into_iter().map(moved).collect());
        }
        if reversed {
            rings.iter_mut().for_each(|ring| ring.reverse());
        }
        rings
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn area_and_winding_are_kept_and_no_triangle_leaves_its_cell(rings in polygon(), z in 2..9u32) {
        let expected = 2.0 * ring_area(&rings[0]) - rings.iter().map(|it| ring_area(it)).sum::<f64>();
        let meshes = meshes(inland(z), [Geometry::Polygons(vec![rings])]);
        let triangles = triangles(&meshes, &meshes.parts[0].fills);
        prop_assert!((triangles.iter().map(area).sum::<f64>() / expected - 1.0).abs() < 1e-6);
        let side = 8192.0 / (128 >> z).max(2) as f32;
        for corners in &triangles {
            // Rounding to f32 moves a corner by up to 1/4,096, which can turn a sliver over.
            prop_assert!(area(corners) > -f64::from(side) / 2048.0);
            for axis in 0..2 {
                let cell = (corners.iter().map(|at| at[axis]).fold(f32::MAX, f32::min) / side).floor();
                prop_assert!(corners.iter().all(|at| at[axis] <= (cell + 1.0) * side));
            }
        }
    }

    /// At a T-junction, three edges inside the polygon would lack a twin that runs the other way.
    #[test]
    fn the_only_edges_without_a_twin_are_the_outline(rings in polygon(), z in 2..9u32) {
        let meshes = meshes(inland(z), [Geometry::Polygons(vec![rings])]);
        let mut balance = HashMap::new();
        let key = |a: [f32; 2], b: [f32; 2]| if a < b { [a, b] } else { [b, a] }.map(|at| at.map(f32::to_bits));
        for [a, b, c] in triangles(&meshes, &meshes.parts[0].fills) {
            for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to) {
                *balance.entry(key(from, to)).or_insert(0) += if from < to { 1 } else { -1 };
            }
        }
        let mut single: Vec<_> = balance.into_iter().filter(|edge| edge.1 != 0).map(|edge| edge.0).collect();
        let mut outline: Vec<_> = meshes.segments.iter().map(|it| key(it.start, it.end)).collect();
        single.sort_unstable();
        outline.sort_unstable();
        prop_assert_eq!(single, outline);
    }

    #[test]
    fn a_line_is_cut_wherever_a_fill_is(rings in polygon(), z in 2..9u32) {
        let line = [&rings[0][..], &rings[0][..1]].concat();
        let geometries = [Geometry::Polygons(vec![rings[..1].to_vec()]), Geometry::Lines(vec![line])];
        let meshes = meshes(inland(z), geometries);
        let (outline, line) = meshes.segments.split_at(meshes.parts[0].lines.start as usize);
        prop_assert!(outline.iter().all(|edge| line.iter().any(|it| it.start == edge.start)));
    }

    #[test]
    fn any_points_at_all_give_triangles_near_the_tile(
        ring in prop::collection::vec(prop::array::uniform2(prop_oneof![any::<i32>(), -500..9000]), 0..12),
    ) {
        let meshes = meshes(inland(4), [Geometry::Polygons(vec![vec![ring.clone(), ring]])]);
        let near = |at: [f32; 2]| at.iter().all(|along| (-32.0..=8224.0).contains(along));
        prop_assert!(meshes.vertices.iter().all(|vertex| near(vertex.at)));
        prop_assert!(meshes.segments.iter().all(|it| near(it.start) && near(it.end)));
    }
}

#[test]
fn granularity_halves_down_to_its_minimum() {
    let at = |granularity: Granularity| [0, 1, 6, 9, 40].map(|z| granularity.at(z));
    assert_eq!(at(Granularity::FILL), [128, 64, 2, 2, 2]);
    assert_eq!(at(Granularity::LINE), [512, 256, 8, 1, 1]);
}

#[test]
fn a_polygon_past_the_edges_fills_the_tile_and_its_border_and_has_no_outline() {
    let meshes = meshes(
        inland(3),
        [Geometry::Polygons(vec![vec![square(-128, 8320)]])],
    );
    let total = |runs| triangles(&meshes, runs).iter().map(area).sum::<f64>();
    assert_eq!(total(&meshes.parts[0].fills), 8192.0 * 8192.0);
    assert_eq!(
        total(&meshes.parts[0].borders),
        8256.0 * 8256.0 - 8192.0 * 8192.0
    );
    assert_eq!(meshes.segments, []);
}

#[test]
fn five_whole_worlds_take_two_runs_of_16_bit_indices_and_cap_both_poles() {
    let world = Geometry::Polygons(vec![vec![square(0, 8192)]]);
    let meshes = meshes(TileAddress::ROOT, vec![world; 5]);
    assert_eq!(meshes.parts[0].fills.len(), 2);
    let all = triangles(&meshes, &meshes.parts[0].fills);
    let ends_at = |pole: f32| all.iter().filter(|corners| corners[2][1] == pole).count();
    assert_eq!([NORTH_POLE, SOUTH_POLE].map(ends_at), [5 * 128; 2]);
    assert!(all.iter().all(|corners| area(corners) > 0.0));
    assert_eq!(all.len(), 5 * (2 * 128 * 128 + 2 * 128));
}

#[test]
fn a_point_on_an_edge_is_drawn_by_one_tile() {
    let count = |x, point| {
        meshes(
            TileAddress { z: 2, x, y: 1 },
            [Geometry::Points(vec![point])],
        )
        .points()
    };
    assert_eq!(
        [count(1, [8192, 5]), count(2, [0, 5]), count(2, [-9, 5])],
        [0, 1, 0]
    );
    assert_eq!(count(3, [8192, 5]), 1);
}

/// The cap of the north pole and the other triangles, for a box of latitudes at zoom 3.
fn polar_box(south: f64, north: f64) -> [Vec<Corners>; 2] {
    let mut figure = crate::Figure::default();
    figure.polygon([vec![
        [0.0, south],
        [45.0, south],
        [45.0, north],
        [0.0, north],
    ]]);
    let address = TileAddress { z: 3, x: 4, y: 0 };
    let mut builder = crate::TileBuilder::new(address);
    (builder.reaching_poles().layer("ice")).add::<&str>(0.into(), [], &figure);
    let meshes = Meshes::new(&builder.finish(), address, false);
    let all = triangles(&meshes, &meshes.parts[0].fills).into_iter();
    <(Vec<_>, Vec<_>)>::into(all.partition(|corners| corners[2][1] == NORTH_POLE))
}

#[test]
fn beyond_the_map_a_polygon_keeps_its_shape_and_is_capped_only_if_it_reaches_the_pole() {
    let row = |lat: f64| lat.to_radians().sin().atanh() / std::f64::consts::TAU * 65536.0;
    let [cap, rest] = polar_box(86.0, 88.0);
    let height = rest.iter().map(area).sum::<f64>() / 8192.0;
    assert!(cap.is_empty() && (height - (row(88.0) - row(86.0))).abs() < 1.0);
    assert!(polar_box(89.0, 90.0)[0].len() >= 16);
}
