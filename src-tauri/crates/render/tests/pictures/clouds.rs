//! Point clouds: sized by their spacing, and shaded by their depth.

use glam::DMat4;
use tegel_content::{Instance, Primitive, Topology};

use crate::scene::{RED, WHITE, content, from_above, square, unlit};

/// A white grid of 9 × 9 points around the origin.
fn grid(spacing: f32, z: f32) -> Primitive {
    let point = |n: i8| {
        [
            f32::from(n % 9 - 4) * spacing,
            f32::from(n / 9 - 4) * spacing,
            z,
        ]
    };
    Primitive {
        topology: Topology::Points,
        positions: (0..81).map(point).collect(),
        instances: vec![Instance::at(DMat4::IDENTITY)],
        ..Primitive::default()
    }
}

#[test]
fn points_grow_until_they_close_the_surface() {
    // 6 pixels apart, points of 3 pixels would cover a fifth of the 48² pixels between them.
    let picture = from_above(&content(unlit(), [grid(6.0, 0.0)]));
    assert!(picture.area() > 48.0 * 48.0);
    picture.expect(35, 35, WHITE);
}

#[test]
fn what_lies_just_behind_an_edge_is_darkened() {
    let picture = from_above(&content(unlit(), [grid(6.0, 0.0), grid(1.0, 16.0)]));
    picture.expect(32, 32, WHITE).expect(52, 32, WHITE);
    // The near grid ends 8 pixels from the middle, and its points reach at most 8 further.
    assert!((40..=48).any(|x| picture.at(x, 32)[0] < 128));
}

#[test]
fn clouds_and_meshes_hide_each_other_by_depth() {
    let with_square = |z| {
        from_above(&content(
            unlit(),
            [grid(6.0, 0.0), square([0.0, 0.0, z], 4.0, RED)],
        ))
    };
    with_square(1.0).expect(32, 32, RED);
    with_square(-1.0).expect(32, 32, WHITE);
}
