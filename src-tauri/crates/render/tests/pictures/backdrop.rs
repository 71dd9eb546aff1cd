//! The globe and the ground grid.

use glam::{DMat4, DVec3};
use tegel_geo::ellipsoid::SEMI_MAJOR;
use tegel_geo::{Geodetic, View};
use tegel_render::{Backdrop, Frame, Item, Theme};

use crate::scene::*;

/// Looks straight down, with north up.
pub fn over(place: Geodetic, side: u32) -> View {
    let axes = place.enu_axes();
    View {
        position: place.to_ecef(),
        direction: -axes.z_axis,
        up: axes.y_axis,
        fov_y_degrees: 90.0,
        width: side,
        height: side,
    }
}

/// Checks that the brightest pixel within five of `point`, across and down, is the one it is in.
#[track_caller]
pub fn expect_crossing(picture: &Picture, view: &View, point: DVec3) {
    let at = view.project(point).unwrap();
    let (x, y) = (at.x as u32, at.y as u32);
    let across = (x - 5..=x + 5).max_by_key(|&x| picture.at(x, y + 4)[1]);
    let down = (y - 5..=y + 5).max_by_key(|&y| picture.at(x + 4, y)[1]);
    assert_eq!((across, down), (Some(x), Some(y)), "expected at {at}");
}

#[test]
fn the_graticule_is_in_its_place_from_orbit_to_the_street() {
    for (crossing, offset, height) in [
        ([30.0, 60.0], 1.6, 4e6),
        ([-180.0, -17.0], 0.23, 1e5),
        ([4.9, 52.37], 0.000_002_3, 2.0),
    ] {
        let eye = Geodetic::from_degrees(crossing[0] - offset, crossing[1] - offset, height);
        let view = over(eye, 256);
        let crossing = Geodetic::from_degrees(crossing[0], crossing[1], 0.0);
        expect_crossing(&draw(&Frame::new(&view, &[])), &view, crossing.to_ecef());
    }
}

#[test]
fn the_ground_grid_is_metric_and_at_its_height() {
    let view = View {
        position: DVec3::new(121_003.3, 487_002.2, 60.0),
        width: 256,
        height: 256,
        ..ABOVE
    };
    let picture = draw(&Frame {
        backdrop: Backdrop::Grid { height: 50.0 },
        ..Frame::new(&view, &[])
    });
    expect_crossing(&picture, &view, DVec3::new(121_000.0, 487_000.0, 50.0));
}

#[test]
fn the_globe_is_as_wide_as_its_tangents() {
    // From two radii out the limb is 30° off the axis, and tan 30° of 128 pixels is 73.9.
    let view = over(Geodetic::new(0.0, 0.0, SEMI_MAJOR), 256);
    let picture = draw(&Frame::new(&view, &[]));
    let limb = (190..256).max_by_key(|&x| picture.at(x, 126)[2]).unwrap();
    assert_eq!(limb, 128 + 73);
}

#[test]
fn content_at_and_under_the_ground_is_never_hidden() {
    let tile = upload(&content(unlit(), [square([0.0; 3], 500.0, RED)]));
    for (height, eye) in [(0.0, 100.0), (-90.0, 100.0), (-90.0, -60.0)] {
        let site = Geodetic::from_degrees(80.0, 5.0, height).enu_frame();
        let view = over(Geodetic::from_degrees(80.0, 5.0, eye), 64);
        let picture = draw(&Frame::new(&view, &[Item::new(&tile, site)]));
        assert_eq!(picture.0.rgba, RED.repeat(64 * 64));
    }
}

#[test]
fn content_on_the_far_side_does_not_show_through() {
    let tile = upload(&content(unlit(), [square([0.0; 3], 1e6, RED)]));
    let view = over(Geodetic::from_degrees(0.0, 90.0, 1e6), 64);
    let shows = |z: f64| {
        let item = Item::new(&tile, DMat4::from_translation(DVec3::Z * z));
        draw(&Frame::new(&view, &[item])).at(32, 32) == RED
    };
    assert!(shows(6.36e6) && !shows(-6.36e6));
}

#[test]
fn an_eye_under_the_ellipsoid_still_has_ground_below_and_sky_above() {
    let down = over(Geodetic::from_degrees(-100.0, 40.0, -25.0), 64);
    let level = View {
        direction: down.up,
        up: -down.direction,
        ..down
    };
    let picture = draw(&Frame {
        theme: Theme::Light,
        ..Frame::new(&level, &[])
    });
    let blueness = |y| i32::from(picture.at(20, y)[2]) - i32::from(picture.at(20, y)[0]);
    assert!(blueness(2) > 40 && blueness(61).abs() < 15);
    assert_eq!(picture.area(), 64.0 * 64.0);
}
