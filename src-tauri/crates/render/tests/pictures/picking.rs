//! Which item, which feature, and where.

use glam::{DMat4, DVec3};
use tegel_content::{AlphaMode, Material};
use tegel_geo::{Geodetic, View};
use tegel_render::{Frame, Item, Pick};

use crate::scene::*;
use crate::styles::{HIDDEN, point, quarters};

fn pick(items: &[Item], x: u32, y: u32) -> Option<Pick> {
    renderer().pick(&bare(&ABOVE, items), x, y).unwrap()
}

#[test]
fn every_kind_of_feature_id_is_picked() {
    for content in quarters() {
        let feature = |x, y| pick(&[placed(&content)], x, y).map(|pick| pick.feature);
        assert_eq!(feature(16, 16), Some(Some(0)));
        assert_eq!(feature(16, 48), Some(Some(2)));
        assert_eq!(feature(48, 48), Some(None));
        assert_eq!(feature(7, 16), None, "a pixel beside the edge");
        assert_eq!(feature(64, 16), None, "outside the picture");
    }
}

#[test]
fn the_nearest_item_wins_unless_it_is_hidden() {
    let [below, above] = [0.0, 16.0].map(|z| {
        let square = as_feature(0, square([0.0, 0.0, z], 8.0, WHITE));
        upload(&content(unlit(), [square]))
    });
    let items = [placed(&below), placed(&above)];
    let found = pick(&items, 35, 26).unwrap();
    assert_eq!(found.item, 1);
    // Half-way to the plane, where the pixel's centre would be (3.5, 5.5).
    assert!(found.position.distance(DVec3::new(1.75, 2.75, 16.0)) < 1e-4);
    above.set_style(&[HIDDEN]);
    assert_eq!(pick(&items, 35, 26).unwrap().item, 0);
}

#[test]
fn a_masked_hole_is_looked_through() {
    let material = Material {
        alpha: AlphaMode::Mask(0.5),
        ..unlit()
    };
    let mut fence = content(material, [square([0.0; 3], 16.0, WHITE)]);
    fence.materials[0].base_color_texture =
        Some(add_texture(&mut fence, &[NOTHING, RED, RED, RED]));
    let fence = upload(&fence);
    assert!(pick(&[placed(&fence)], 24, 24).is_none());
    assert!(pick(&[placed(&fence)], 40, 24).is_some());
}

#[test]
fn a_small_point_can_be_picked_from_close_by() {
    let point = point([0.5, -0.5, 0.0]);
    assert_eq!(pick(&[placed(&point)], 35, 32).unwrap().feature, Some(0));
    assert_eq!(pick(&[placed(&point)], 40, 32), None);
}

#[test]
fn a_slanted_view_of_the_earth_finds_the_ground_within_a_millimetre() {
    let site: DMat4 = Geodetic::from_degrees(120.6, 31.3, 10.0).enu_frame();
    let view = View {
        position: site.transform_point3(DVec3::new(0.0, -200.0, 100.0)),
        direction: site.transform_vector3(DVec3::new(0.0, 2.0, -1.0)),
        up: site.transform_vector3(DVec3::Z),
        fov_y_degrees: 60.0,
        width: 1920,
        height: 1080,
    };
    let ground = upload(&content(unlit(), [square([0.0; 3], 300.0, WHITE)]));
    let items = [Item::new(&ground, site)];
    let found = renderer().pick(&Frame::new(&view, &items), 1300, 700);
    let found = found.unwrap().unwrap().position;
    let height = site.inverse().transform_point3(found).z;
    assert!(height.abs() < 1e-3, "{height}");
    let pixel = view.project(found).unwrap();
    assert!(pixel.distance([1300.5, 700.5].into()) < 1e-6);
}
