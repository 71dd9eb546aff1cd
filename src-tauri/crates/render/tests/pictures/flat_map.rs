//! 3D content and the graticule on the flat map.

use std::f64::consts::PI;

use glam::DVec2;
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, Projection, View};
use tegel_render::{Frame, Item};

use crate::backdrop::{expect_crossing, over};
use crate::scene::*;

/// The middle of all that is drawn, weighted by its alpha.
pub fn centroid(picture: &Picture) -> DVec2 {
    let (width, height) = (picture.0.width, picture.0.height);
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let weighted = pixels.map(|(x, y)| {
        (DVec2::new(x.into(), y.into()) + 0.5) * f64::from(picture.at(x, y)[3]) / 255.0
    });
    weighted.sum::<DVec2>() / picture.area()
}

/// Draws a square some six pixels wide at `place`, and checks it and its pick against `pixel`.
#[track_caller]
fn expect_square(view: &View, flatness: f64, place: Geodetic, pixel: DVec2) {
    let projection = Projection::new(view.position, flatness);
    let range = (projection.place(place.to_ecef()) - view.position).dot(view.direction);
    let metres_per_pixel = range / view.pixel_factor() / projection.scale(place.lat);
    let half = 3.0 * metres_per_pixel as f32;
    let tile = upload(&content(unlit(), [square([0.0; 3], half, RED)]));
    let items = [Item::new(&tile, place.enu_frame())];
    let frame = Frame {
        flatness,
        ..bare(view, &items)
    };
    let found = centroid(&draw(&frame));
    assert!(found.distance(pixel) < 0.4, "{found}, not {pixel}");
    if flatness == 1.0 {
        let pick = renderer().pick(&frame, pixel.x as u32, pixel.y as u32);
        let position = pick.unwrap().unwrap().position;
        assert!(position.distance(place.to_ecef()) < metres_per_pixel);
    }
}

#[test]
fn content_lies_where_web_mercator_has_it() {
    // The whole map fills the picture. Row 1 of level 2 begins at 66.51326° north.
    let view = over(Geodetic::new(0.0, 0.0, PI * SEMI_MAJOR), 256);
    let place = Geodetic::from_degrees(135.0, 66.513_26, 0.0);
    expect_square(&view, 1.0, place, DVec2::new(224.0, 64.0));
}

#[test]
fn content_follows_the_projection_from_orbit_to_a_doorstep() {
    for (eye, place) in [
        ([170.0, 10.0, 4e7], [-150.0, -50.0, 0.0]),
        ([20.0, 70.0, 2e6], [-15.0, 78.0, 2e5]),
        ([-70.0, -45.0, 3e4], [-70.2, -44.9, 900.0]),
        ([4.9, 52.37, 43.0], [4.900_02, 52.370_01, 40.0]),
    ] {
        let [eye, place] = [eye, place].map(|[x, y, z]| Geodetic::from_degrees(x, y, z));
        let view = over(eye, 256);
        for flatness in [0.9, 1.0] {
            let shown = Projection::new(view.position, flatness).place(place.to_ecef());
            expect_square(&view, flatness, place, view.project(shown).unwrap());
        }
    }
}

#[test]
fn the_graticule_is_in_its_place() {
    for (crossing, offset, height) in [([30.0, 60.0], 1.45, 4e6), ([4.9, 52.37], 0.000_002_3, 2.0)]
    {
        let eye = Geodetic::from_degrees(crossing[0] - offset, crossing[1] - offset, height);
        let view = over(eye, 256);
        let frame = Frame {
            flatness: 1.0,
            ..Frame::new(&view, &[])
        };
        let crossing = Geodetic::from_degrees(crossing[0], crossing[1], 0.0).to_ecef();
        expect_crossing(&draw(&frame), &view, frame.projection().place(crossing));
    }
}
