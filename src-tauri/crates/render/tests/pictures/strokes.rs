//! Lines, circles and fills of vector tiles: their sizes in pixels, their styles and their picks.

use std::f64::consts::PI;

use tegel_geo::View;
use tegel_map::{Brush, Cap, Geometry, Join, Point, Stroke, TileAddress};
use tegel_render::{FeatureStyle, Frame, Highlight, Item};

use crate::map_scene::*;
use crate::scene::*;

const TILE: TileAddress = TileAddress {
    z: 14,
    x: 8415,
    y: 5384,
};

/// A pixel of [`view`] in the tile's coordinates.
fn at(x: i32, y: i32) -> Point {
    [4096 + 16 * (x - 32), 4096 + 16 * (y - 32)]
}

fn view() -> View {
    at_zoom(place_of(TILE, at(32, 32)), 14.0, 64)
}

fn paint(geometry: Geometry, brush: Brush) -> Picture {
    draw(&map_frame(
        &view(),
        &layer(&[shapes(TILE, [geometry])], brush),
        1.0,
    ))
}

fn line(points: &[Point], width: f32, change: impl FnOnce(&mut Stroke)) -> Picture {
    let mut stroke = Stroke {
        color: RED,
        width,
        cap: Cap::Butt,
        ..Stroke::default()
    };
    change(&mut stroke);
    paint(Geometry::Lines(vec![points.to_vec()]), stroked(stroke))
}

#[track_caller]
fn expect_area(picture: &Picture, expected: f64) {
    let area = picture.area();
    assert!((area - expected).abs() < 2.0, "{area}, not {expected}");
}

#[test]
fn a_line_covers_its_length_times_its_width_at_any_angle() {
    for end in [at(60, 10), at(50, 40), at(24, 58)] {
        for width in [0.4, 1.0, 2.5, 9.0] {
            expect_area(
                &line(&[at(10, 10), end], width, |_| ()),
                50.0 * f64::from(width),
            );
        }
    }
}

#[test]
fn caps_add_a_disc_or_a_square() {
    for (cap, ends) in [
        (Cap::Butt, 0.0),
        (Cap::Round, 25.0 * PI),
        (Cap::Square, 100.0),
    ] {
        let picture = line(&[at(12, 32), at(52, 32)], 10.0, |stroke| stroke.cap = cap);
        expect_area(&picture, 400.0 + ends);
    }
}

#[test]
fn joins_fill_the_outside_of_a_corner_and_draw_nothing_twice() {
    // Two strips of 30 × 12 share a 6 × 6 square, and leave another open.
    for (join, corner) in [
        (Join::Miter, 36.0),
        (Join::Round, 9.0 * PI),
        (Join::Bevel, 18.0),
    ] {
        let picture = line(&[at(10, 20), at(40, 20), at(40, 50)], 12.0, |stroke| {
            (stroke.join, stroke.color[3]) = (join, 128);
        });
        expect_area(&picture, (720.0 - 36.0 + corner) * 128.0 / 255.0);
        assert!(
            picture
                .0
                .rgba
                .iter()
                .skip(3)
                .step_by(4)
                .all(|&alpha| alpha <= 129)
        );
    }
}

#[test]
fn a_wide_line_of_tiny_steps_has_no_holes() {
    let zigzag: Vec<_> = (0..160)
        .map(|i| [at(12, 0)[0] + 4 * i, 4096 + 7 * (i % 3)])
        .collect();
    let picture = line(&zigzag, 12.0, |_| ());
    for (x, y) in (14..50).flat_map(|x| (28..37).map(move |y| (x, y))) {
        picture.expect(x, y, RED);
    }
}

#[test]
fn dashes_are_measured_in_pixels_and_run_on_round_corners() {
    let picture = line(&[at(2, 10), at(32, 10), at(32, 60)], 2.0, |stroke| {
        stroke.dashes = [8.0, 4.0, 2.0, 6.0];
    });
    let pattern = |along: u32| {
        if matches!(along % 20, 0..8 | 12..14) {
            RED
        } else {
            NOTHING
        }
    };
    (0..28).for_each(|along| _ = picture.expect(2 + along, 10, pattern(along)));
    (32..80).for_each(|along| _ = picture.expect(32, along - 20, pattern(along)));
}

#[test]
fn a_line_that_passes_behind_a_tilted_eye_keeps_its_width() {
    let down = view();
    let view = View {
        direction: down.direction + 2.0 * down.up,
        ..down
    };
    let tiles = [shapes(
        TILE,
        [Geometry::Lines(vec![vec![[4096, 8192], [4096, 0]]])],
    )];
    let stroke = Stroke {
        color: RED,
        width: 4.0,
        ..Stroke::default()
    };
    let picture = draw(&map_frame(&view, &layer(&tiles, stroked(stroke)), 0.0));
    for y in [26, 45, 63] {
        picture
            .expect(29, y, NOTHING)
            .expect(30, y, RED)
            .expect(33, y, RED)
            .expect(34, y, NOTHING);
    }
}

#[test]
fn a_point_is_a_disc_with_a_ring() {
    let brush = Brush {
        diameter: 20.0,
        ring: BLUE,
        ..filled(RED)
    };
    let picture = paint(Geometry::Points(vec![at(32, 32)]), brush);
    expect_area(&picture, 100.0 * PI);
    assert!(picture.expect(32, 32, RED).at(41, 32)[2] > 240);
}

#[test]
fn features_take_their_styles_and_are_picked_where_they_show() {
    let geometries = [
        rectangle(at(4, 4), at(60, 60)),
        rectangle(at(8, 8), at(20, 20)),
        Geometry::Lines(vec![vec![at(10, 40), at(50, 40)]]),
        Geometry::Points(vec![at(50, 14)]),
    ];
    let (tiles, table) = ([shapes(TILE, geometries)], upload(&content(unlit(), [])));
    let plain = FeatureStyle::default();
    let big = FeatureStyle {
        color: GREEN,
        point_size: 14.0,
        ..plain
    };
    table.set_style(&[
        plain,
        FeatureStyle {
            visible: false,
            ..big
        },
        plain,
        big,
    ]);
    let line = Stroke {
        color: BLUE,
        width: 2.0,
        ..Stroke::default()
    };
    let (view, maps) = (
        view(),
        layer(
            &tiles,
            Brush {
                line,
                ..filled(RED)
            },
        ),
    );
    for flatness in [0.0, 1.0] {
        let items = [placed(&table)];
        let frame = Frame {
            items: &items,
            ..map_frame(&view, &maps, flatness)
        };
        draw(&frame).expect(14, 14, RED).expect(54, 14, GREEN);
        let pick = |x, y| renderer().pick(&frame, x, y).unwrap();
        let features = [(14, 14), (30, 41), (54, 14), (1, 1)].map(|(x, y)| pick(x, y)?.feature);
        assert_eq!(features, [Some(0), Some(2), Some(3), None]);
        let expected = place_of(TILE, at(14, 14).map(|along| along + 8)).to_ecef();
        assert!(pick(14, 14).unwrap().position.distance(expected) < 0.3);

        let items = [Item {
            highlight: Some(Highlight::Feature(0)),
            ..items[0]
        }];
        let picture = draw(&Frame {
            items: &items,
            ..frame
        });
        assert!(picture.expect(54, 14, GREEN).at(14, 14)[1] > 150);
    }
}
