//! Feature styles, tints and highlights.

use std::f64::consts::PI;

use glam::{DMat4, DVec3};
use tegel_content::{FeatureIds, Instance, NO_FEATURE, Primitive, Topology};
use tegel_render::{FeatureStyle, Frame, GpuContent, Highlight, Item, Rgba};

use crate::scene::*;

pub const HIDDEN: FeatureStyle = FeatureStyle {
    color: WHITE,
    visible: false,
    point_size: 0.0,
};

fn colored(color: Rgba) -> FeatureStyle {
    FeatureStyle {
        color,
        ..FeatureStyle::default()
    }
}

/// The colours of the four quarters of the picture, in reading order.
#[track_caller]
fn expect_quarters(item: Item, colors: [Rgba; 4]) {
    let picture = draw(&bare(&ABOVE, &[item]));
    for ((x, y), color) in [(16, 16), (48, 16), (16, 48), (48, 48)]
        .into_iter()
        .zip(colors)
    {
        picture.expect(x, y, color);
    }
}

/// Features 0, 1 and 2, and no feature, in the four quarters: in each way that ids are stored.
pub fn quarters() -> [GpuContent; 3] {
    let ids = [0, 1, 2, NO_FEATURE];
    let centres = [[-16.0, 16.0], [16.0, 16.0], [-16.0, -16.0], [16.0, -16.0]];
    let by_vertex = [0, 1, 2, 3].map(|i| {
        let [x, y] = centres[i];
        as_feature(ids[i], square([x, y, 0.0], 8.0, WHITE))
    });
    let instance = |i: usize| Instance {
        transform: DMat4::from_translation(DVec3::new(
            centres[i][0].into(),
            centres[i][1].into(),
            0.0,
        )),
        feature: ids[i],
    };
    let by_instance = Primitive {
        feature_ids: FeatureIds::PerInstance,
        instances: (0..4).map(instance).collect(),
        ..square([0.0; 3], 8.0, WHITE)
    };
    let mut by_texel = content(unlit(), [square([0.0; 3], 24.0, WHITE)]);
    by_texel.primitives[0].feature_ids = FeatureIds::Texture {
        texture: add_texture(&mut by_texel, &ids.map(u32::to_le_bytes)),
        uvs: by_texel.primitives[0].uvs.clone(),
    };
    let (by_vertex, by_instance) = (content(unlit(), by_vertex), content(unlit(), [by_instance]));
    [by_vertex, by_instance, by_texel].map(|content| upload(&content))
}

#[test]
fn a_style_colours_hides_and_fades_features_and_can_be_undone() {
    let faded = [0, 0, 255, 100];
    for content in quarters() {
        content.set_style(&[colored(RED), HIDDEN, colored(faded)]);
        expect_quarters(placed(&content), [RED, NOTHING, faded, WHITE]);
        content.set_style_with_rest(&[colored(RED)], colored(GREEN));
        expect_quarters(placed(&content), [RED, GREEN, GREEN, GREEN]);
        content.clear_style();
        expect_quarters(placed(&content), [WHITE; 4]);
    }
}

#[test]
fn a_triangle_with_one_hidden_corner_is_not_smeared_across_the_picture() {
    let mut triangle = square([16.0, 16.0, 0.0], 8.0, WHITE);
    triangle.indices.truncate(3);
    triangle.feature_ids = FeatureIds::PerVertex(vec![0, 1, 1, 1]);
    let content = upload(&content(unlit(), [triangle]));
    content.set_style(&[HIDDEN]);
    assert_eq!(draw(&bare(&ABOVE, &[placed(&content)])).area(), 0.0);
}

#[test]
fn an_item_can_be_tinted_and_faded() {
    let [content, ..] = quarters();
    let item = Item {
        tint: Some(GREEN),
        opacity: 0.4,
        ..placed(&content)
    };
    expect_quarters(item, [[0, 255, 0, 102]; 4]);
}

#[test]
fn a_highlight_marks_its_feature_alone() {
    for content in quarters() {
        let item = Item {
            highlight: Some(Highlight::Feature(1)),
            ..placed(&content)
        };
        let [red, _, blue, _] = draw(&bare(&ABOVE, &[item])).at(48, 16);
        assert!(red > 240 && blue < 128, "it is amber");
        draw(&bare(&ABOVE, &[item]))
            .expect(16, 16, WHITE)
            .expect(48, 48, WHITE);
    }
}

pub fn point(position: [f32; 3]) -> GpuContent {
    let point = Primitive {
        topology: Topology::Points,
        positions: vec![position],
        colors: vec![RED],
        instances: vec![Instance::at(DMat4::IDENTITY)],
        ..Primitive::default()
    };
    upload(&content(Default::default(), [as_feature(0, point)]))
}

#[test]
fn a_point_is_a_disc_of_its_size_at_any_distance() {
    let style = FeatureStyle {
        point_size: 10.0,
        ..FeatureStyle::default()
    };
    for (z, pixel_ratio) in [(0.0, 1.0), (-5000.0, 2.0)] {
        let point = point([0.0, 0.0, z]);
        point.set_style(&[style]);
        let picture = draw(&Frame {
            pixel_ratio,
            ..bare(&ABOVE, &[placed(&point)])
        });
        let disc = PI * (5.0 * f64::from(pixel_ratio)).powi(2);
        assert!((picture.expect(32, 32, RED).area() / disc - 1.0).abs() < 0.05);
    }
}

#[test]
fn a_point_just_outside_the_picture_shows_its_edge() {
    let point = point([35.0, 0.0, 0.0]);
    point.set_style(&[FeatureStyle {
        point_size: 12.0,
        ..FeatureStyle::default()
    }]);
    draw(&bare(&ABOVE, &[placed(&point)])).expect(63, 32, RED);
}
