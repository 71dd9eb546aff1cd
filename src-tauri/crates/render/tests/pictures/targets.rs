//! Presenters, sizes and memory.

use std::sync::mpsc;

use tegel_geo::View;
use tegel_render::{Frame, PreparedContent, Presenter, ReadbackPresenter, RenderError};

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
