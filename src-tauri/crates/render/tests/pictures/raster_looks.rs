//! A raster's look, which changes without a tile being touched, and what a raster lies on.

use glam::{DMat4, DVec3};
use tegel_content::{Instance, Primitive, Topology};
use tegel_raster::{Look, Meaning, SampleType, Shading};

use crate::raster_scene::*;
use crate::scene::*;

#[test]
fn bands_stretch_gamma_ramp_and_opacity_apply_in_that_order() {
    let bands = description(Meaning::Values, SampleType::U16, 4);
    let draped = Draped::new(bands, &|band, _, _, _| {
        [1000.0, 1250.0, 1500.0, 2000.0][band]
    });
    let base = || Look {
        stretch: Some([1000.0, 2000.0]),
        ..Look::default()
    };
    let of = |bands: &[u32]| Look {
        bands: bands.into(),
        ..base()
    };
    let ramp = vec![[0, 0, 200], [0, 100, 0], [255, 0, 0]];
    let cases = [
        (base(), [0, 64, 128]),
        (of(&[3, 0, 1]), [255, 0, 64]),
        (of(&[2]), [128; 3]),
        (
            Look {
                gamma: 2.0,
                ..of(&[1])
            },
            [128; 3],
        ),
        (
            Look {
                ramp: ramp.clone(),
                ..of(&[1])
            },
            [0, 50, 100],
        ),
        (
            Look {
                ramp,
                gamma: 2.0,
                ..of(&[1])
            },
            [0, 100, 0],
        ),
        // Half of white's light is 188 in sRGB.
        (
            Look {
                opacity: 0.5,
                ..of(&[3])
            },
            [188; 3],
        ),
    ];
    for (look, [r, g, b]) in cases {
        (draped.picture(&look, [224.0; 2], 1.0)).expect(32, 32, [r, g, b, 255]);
    }
}

#[test]
fn the_sun_lights_a_slope_by_the_cosine_of_its_angle() {
    // It rises to the east by 5 m in 10, and to the south by 2.
    let draped = Draped::new(
        description(Meaning::Values, SampleType::F32, 1),
        &|_, level, x, y| (5.0 * f64::from(x) + 2.0 * f64::from(y)) * f64::from(2 - level),
    );
    for (azimuth, altitude, exaggeration) in
        [(315f64, 45f64, 1.0), (90.0, 60.0, 1.0), (0.0, 30.0, 3.0)]
    {
        let look = Look {
            ramp: vec![[255; 3]],
            shading: Some(Shading {
                azimuth,
                altitude,
                exaggeration,
            }),
            ..Look::default()
        };
        let (east, north) = azimuth.to_radians().sin_cos();
        let (up, level) = altitude.to_radians().sin_cos();
        let normal = DVec3::new(-0.5 * exaggeration, 0.2 * exaggeration, 1.0).normalize();
        let grey = (255.0 * normal.dot(DVec3::new(east * level, north * level, up))).round() as u8;
        for step in [0.3, 1.5] {
            let picture = draped.picture(&look, [256.0 - 32.0 * step; 2], step);
            for (x, y) in pixels() {
                picture.expect(x, y, [grey, grey, grey, 255]);
            }
        }
    }
}

#[test]
fn instances_and_points_take_the_colour_of_where_they_are() {
    let draped = Draped::new(
        description(Meaning::Colour, SampleType::U8, 3),
        &|band, _, x, y| f64::from([x * 4 % 256, y * 4 % 256, 0, 255][band]),
    );
    let at = |x, y| DMat4::from_translation(DVec3::new(x, y, 0.0));
    let turned = at(16.0, -8.0) * DMat4::from_rotation_z(1.0);
    let instances = Primitive {
        instances: [at(-20.0, 20.0), turned].map(Instance::at).into(),
        ..square([0.0; 3], 6.0, WHITE)
    };
    let points = Primitive {
        topology: Topology::Points,
        indices: Vec::new(),
        ..square([-11.5, -16.5, 0.0], 8.0, WHITE)
    };
    let picture = draped.over(
        &content(unlit(), [instances, points]),
        &Look::default(),
        [0.0; 2],
        1.0,
    );
    for (x, y) in [(9, 9), (15, 14), (46, 38), (50, 43), (12, 40), (28, 56)] {
        picture.expect(x, y, [4 * x as u8, 4 * y as u8, 0, 255]);
    }
    picture.expect(32, 20, NOTHING);
}
