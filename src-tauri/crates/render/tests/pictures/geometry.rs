//! Placement, precision, depth, winding, instances, lines and points.

use glam::{DMat4, DVec3};
use tegel_content::{Content, Instance, Material, Primitive, Topology};
use tegel_geo::{Geodetic, View};
use tegel_render::{Frame, Item, Quality};

use crate::scene::*;

/// `ABOVE`, carried along by `transform`.
fn carried(transform: DMat4) -> View {
    View {
        position: transform.transform_point3(ABOVE.position),
        direction: transform.transform_vector3(ABOVE.direction),
        up: transform.transform_vector3(ABOVE.up),
        ..ABOVE
    }
}

#[test]
fn a_square_lands_where_similar_triangles_put_it() {
    let picture = from_above(&content(unlit(), [square([8.0, 16.0, 0.0], 4.0, RED)]));
    picture.expect(36, 12, RED).expect(43, 19, RED);
    assert_eq!(picture.area(), 64.0);
}

#[test]
fn a_millimetre_on_the_earths_surface_is_drawn_as_one_wherever_the_eye_moves() {
    // A pixel is 0.25 mm; an f32 ECEF coordinate has steps of 500 mm.
    let site = Geodetic::from_degrees(4.9, 52.37, 43.0).enu_frame();
    let site = site * DMat4::from_scale(DVec3::splat(0.000_25));
    let squares = [-4.0, 4.0].map(|x| square([x, 0.0, 0.0], 2.0, RED));
    let in_the_tile = upload(&content(unlit(), squares.clone()));
    // The same as an instance of a content whose first instance is on another continent.
    let far = Geodetic::from_degrees(-70.0, -30.0, 0.0).enu_frame();
    let in_the_content = upload(&content(
        unlit(),
        squares.map(|square| Primitive {
            instances: vec![Instance::at(far), Instance::at(site)],
            ..square
        }),
    ));

    for item in [Item::new(&in_the_tile, site), placed(&in_the_content)] {
        for step in 0..6 {
            let view = carried(site * DMat4::from_translation(DVec3::X * f64::from(step)));
            let picture = draw(&bare(&view, &[item]));
            let red: Vec<_> = (0..64).filter(|&x| picture.at(x, 32) == RED).collect();
            assert_eq!(red, [26, 27, 28, 29, 34, 35, 36, 37].map(|x| x - step));
        }
    }
}

#[test]
fn vertices_far_from_their_own_origin_do_not_jitter() {
    let far = upload(&content(unlit(), [square([4e6, 0.0, 0.0], 8.0, RED)]));
    let view = View {
        position: DVec3::new(4e6 + 0.1, 0.0, 32.0),
        width: 640,
        height: 640,
        ..ABOVE
    };
    // Ten pixels to a unit, so the eye's tenth, which f32 would round away, is one pixel.
    let picture = draw(&bare(&view, &[placed(&far)]));
    picture.expect(238, 320, NOTHING).expect(239, 320, RED);
}

#[test]
fn depth_tells_a_decimetre_apart_at_a_hundred_kilometres() {
    let (near, far) = (([0.0, 0.0, -1e5], RED), ([0.0, 0.0, -1e5 - 0.1], BLUE));
    for order in [[near, far], [far, near]] {
        let squares = order.map(|(centre, color)| square(centre, 5e4, color));
        from_above(&content(unlit(), squares)).expect(32, 32, RED);
    }
}

#[test]
fn only_a_double_sided_material_shows_its_back() {
    let mut back = square([0.0; 3], 8.0, RED);
    back.indices.reverse();
    let double_sided = Material {
        double_sided: true,
        ..unlit()
    };
    assert_eq!(from_above(&content(unlit(), [back.clone()])).area(), 0.0);
    assert_eq!(from_above(&content(double_sided, [back])).area(), 256.0);
}

#[test]
fn mirroring_keeps_the_front_and_its_light() {
    let (same, mirror) = (
        DMat4::IDENTITY,
        DMat4::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
    );
    let picture = |instance, tile| {
        let mut square = square([0.0; 3], 8.0, WHITE);
        square.normals = vec![[0.0, 0.0, 1.0]; 4];
        square.instances = vec![Instance::at(instance)];
        let content = upload(&content(Material::default(), [square]));
        draw(&bare(&ABOVE, &[Item::new(&content, tile)]))
    };
    let plain = picture(same, same).at(32, 32);
    assert!(plain[0] > 200);
    for (instance, tile) in [(mirror, same), (same, mirror), (mirror, mirror)] {
        picture(instance, tile).expect(32, 32, plain);
    }
}

#[test]
fn a_transform_that_flattens_still_places() {
    let raised = upload(&content(unlit(), [square([0.0, 0.0, 16.0], 8.0, RED)]));
    let flatten = DMat4::from_scale(DVec3::new(1.0, 1.0, 0.0));
    let picture = draw(&bare(&ABOVE, &[Item::new(&raised, flatten)]));
    assert_eq!(picture.area(), 256.0);
}

#[test]
fn each_instance_is_drawn_with_its_own_transform() {
    let mut square = square([0.0; 3], 2.0, RED);
    let moved = |x| DMat4::from_translation(DVec3::X * x);
    let doubled = moved(16.0) * DMat4::from_scale(DVec3::new(-2.0, 2.0, 1.0));
    square.instances = [moved(-16.0), doubled].map(Instance::at).into();
    let picture = from_above(&content(unlit(), [square]));
    picture.expect(16, 32, RED).expect(51, 32, RED);
    assert_eq!(picture.area(), 16.0 + 64.0);
}

#[test]
fn indices_beyond_sixteen_bits_reach_their_vertices() {
    let mut square = square([0.0; 3], 8.0, RED);
    square.positions.splice(0..0, vec![[0.0; 3]; 70_000]);
    square.indices.iter_mut().for_each(|index| *index += 70_000);
    (square.uvs, square.colors) = (Vec::new(), Vec::new());
    assert_eq!(from_above(&content(unlit(), [square])).area(), 256.0);
}

#[test]
fn full_quality_covers_edge_pixels_in_part() {
    // Its edges run through the middles of pixels, with two of the four samples on each side.
    let content = upload(&content(unlit(), [square([0.0; 3], 8.5, RED)]));
    let items = [placed(&content)];
    draw(&bare(&ABOVE, &items)).expect(40, 32, [255, 0, 0, 128]);
    let moving = draw(&Frame {
        quality: Quality::Moving,
        ..bare(&ABOVE, &items)
    });
    assert!(matches!(moving.at(40, 32), RED | NOTHING));
    assert_eq!(moving.area(), 17.0 * 17.0);
}

#[test]
fn a_line_is_one_pixel_wide() {
    let line = Primitive {
        topology: Topology::Lines,
        positions: vec![[-10.0, 0.5, 0.0], [10.0, 0.5, 0.0]],
        indices: vec![0, 1],
        instances: vec![Instance::at(DMat4::IDENTITY)],
        ..Primitive::default()
    };
    let picture = from_above(&content(Material::default(), [line]));
    picture.expect(32, 31, WHITE);
    assert!((picture.area() - 20.0).abs() <= 1.0, "{}", picture.area());
}

#[test]
fn a_wireframe_darkens_edges_and_leaves_faces() {
    let content = upload(&content(unlit(), [square([0.0; 3], 16.0, WHITE)]));
    let picture = draw(&Frame {
        wireframe: true,
        ..bare(&ABOVE, &[placed(&content)])
    });
    picture.expect(24, 24, WHITE);
    assert_eq!(picture.at(32, 31)[0] < 200, GPU.draws_wireframe());
}

#[test]
fn a_content_without_geometry_draws_nothing() {
    assert_eq!(from_above(&Content::default()).area(), 0.0);
}
