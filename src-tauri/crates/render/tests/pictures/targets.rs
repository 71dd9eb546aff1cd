//! Presenters, sizes and memory.

use std::sync::mpsc;

use glam::{DMat4, DVec3};
use tegel_geo::View;
use tegel_render::{
    FeatureStyle, Frame, PreparedContent, Presenter, ReadbackPresenter, RenderError,
};

use crate::scene::*;

#[test]
fn a_presenter_follows_the_views_size_and_gets_the_same_picture() {
    let (sender, frames) = mpsc::channel();
    let mut presenter = ReadbackPresenter::new(move |image| sender.send(image).unwrap());
    // Neither width fills the 256 bytes to which the GPU pads a row.
    for (width, height) in [(37, 21), (101, 50)] {
        let view = View {
            width,
            height,
            ..ABOVE
        };
        let frame = Frame {
            backdrop: tegel_render::Backdrop::Grid { height: 0.0 },
            ..Frame::new(&view, &[])
        };
        renderer().present(&frame, &mut presenter).unwrap();
        let image = frames.try_recv().unwrap();
        assert_eq!(presenter.size(), [width, height]);
        assert_eq!(image.rgba.len() as u32, 4 * width * height);
        assert_eq!(image, draw(&frame).0);
    }
}

#[test]
fn a_picture_too_large_is_an_error_and_the_next_one_is_drawn() {
    let view = View {
        width: 1_000_000,
        ..ABOVE
    };
    let result = renderer().read(&bare(&view, &[]));
    assert!(matches!(
        result,
        Err(RenderError::TooLarge {
            size: 1_000_000,
            ..
        })
    ));
    draw(&bare(&ABOVE, &[])).expect(0, 0, NOTHING);
}

#[test]
fn a_texture_too_large_is_reduced() {
    let width = 2 * GPU.device().limits().max_texture_dimension_2d;
    let mut content = content(unlit(), [square([0.0; 3], 8.0, WHITE)]);
    content.materials[0].base_color_texture = Some(add_texture(&mut content, &[RED]));
    content.images[0].width = width;
    content.images[0].rgba = GREEN.repeat(width as usize);
    from_above(&content).expect(32, 32, GREEN);
}

#[test]
fn a_shared_texture_is_counted_once_with_its_mipmaps() {
    let mut content = content(unlit(), vec![square([0.0; 3], 8.0, WHITE); 3]);
    content.materials[0].base_color_texture = Some(add_texture(&mut content, &[RED; 128 * 128]));
    let mipmaps = 4 * (128 * 128 * 4 - 1) / 3;
    let bytes = upload(&content).bytes();
    assert!((mipmaps..mipmaps + 2048).contains(&bytes), "{bytes}");
    assert_eq!(bytes, PreparedContent::new(&content).bytes());
}

#[test]
fn a_small_frame_is_stretched_over_its_presenter() {
    let (sender, frames) = mpsc::channel();
    let mut presenter = ReadbackPresenter::new(move |image| sender.send(image).unwrap());
    let quarter = upload(&content(unlit(), [square([16.0, 16.0, 0.0], 16.0, RED)]));
    let items = [placed(&quarter)];
    (renderer().present_stretched(&bare(&ABOVE, &items), [128, 128], &mut presenter)).unwrap();
    let picture = Picture(frames.try_recv().unwrap());
    assert_eq!([picture.0.width, picture.0.height], [128, 128]);
    picture
        .expect(96, 32, RED)
        .expect(32, 32, NOTHING)
        .expect(96, 96, NOTHING);
    // The centres of the pixels beside the edge are a quarter of a texel from a texel's centre.
    let alphas = [62, 63, 64, 65].map(|x| (f64::from(picture.at(x, 32)[3]) / 63.75).round());
    assert_eq!(alphas, [0.0, 1.0, 3.0, 4.0]);
}

#[test]
fn primitives_that_are_drawn_alike_take_one_call_and_keep_their_places_and_features() {
    let colors = [RED, GREEN, BLUE, WHITE];
    let squares = [0, 1, 2, 3].map(|i| {
        as_feature(
            i,
            square([16.0 * i as f32 - 24.0, 0.0, 0.0], 4.0, colors[i as usize]),
        )
    });
    let mut row = content(unlit(), squares);
    row.primitives[3].instances[0].transform = DMat4::from_translation(-16.0 * DVec3::Y);
    let row = upload(&row);
    let hidden = FeatureStyle {
        visible: false,
        ..FeatureStyle::default()
    };
    row.set_style(&[FeatureStyle::default(), hidden]);
    let items = [placed(&row)];
    let mut renderer = renderer();
    Picture(renderer.read(&bare(&ABOVE, &items)).unwrap())
        .expect(8, 32, RED)
        .expect(24, 32, NOTHING)
        .expect(40, 32, BLUE)
        .expect(56, 48, WHITE);
    // One pipeline and three bind groups, then three buffers for each draw.
    assert_eq!(renderer.content_draws(), 2);
    assert_eq!(renderer.content_state_changes(), 1 + 3 + 2 * 3);
}
