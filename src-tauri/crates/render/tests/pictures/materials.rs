//! Colour, textures, alpha and light. Half of full light is sRGB 188.

use glam::{DMat4, DVec3};
use tegel_content::{AlphaMode, Content, Instance, Material, Primitive};
use tegel_render::Rgba;

use crate::scene::*;

fn textured(material: Material, half: f32, texels: &[Rgba]) -> Content {
    let mut content = content(material, [square([0.0; 3], half, WHITE)]);
    content.materials[0].base_color_texture = Some(add_texture(&mut content, texels));
    content
}

fn with_alpha(alpha: AlphaMode) -> Material {
    Material { alpha, ..unlit() }
}

/// A lit mid-grey square whose vertices all have `normal`, or none.
fn facing(normal: Option<[f32; 3]>) -> Content {
    let square = Primitive {
        normals: normal.map_or(Vec::new(), |normal| vec![normal; 4]),
        ..square([0.0; 3], 16.0, [160, 160, 160, 255])
    };
    content(Material::default(), [square])
}

#[test]
fn factors_are_linear_and_vertex_colours_are_srgb() {
    let material = Material {
        base_color: [0.5, 1.0, 1.0, 1.0],
        ..unlit()
    };
    let square = square([0.0; 3], 8.0, [255, 100, 7, 255]);
    from_above(&content(material, [square])).expect(32, 32, [188, 100, 7, 255]);
}

#[test]
fn a_texture_keeps_its_colours_and_its_top_left_corner() {
    let brown = [120, 70, 20, 255];
    from_above(&textured(unlit(), 16.0, &[RED, GREEN, BLUE, brown]))
        .expect(24, 24, RED)
        .expect(40, 24, GREEN)
        .expect(24, 40, BLUE)
        .expect(40, 40, brown);
}

#[test]
fn a_distant_chequerboard_is_half_as_bright_as_white() {
    let texel = |index: usize| [WHITE, [0, 0, 0, 255]][(index + index / 64) % 2];
    let board: Vec<_> = (0..64 * 64).map(texel).collect();
    let picture = from_above(&textured(unlit(), 5.0, &board));
    for x in 28..36 {
        picture.expect(x, 32, [188, 188, 188, 255]);
    }
}

#[test]
fn alpha_is_ignored_cut_off_or_blended_as_the_material_says() {
    let texels = [[255, 0, 0, 64], [255, 0, 0, 192], RED, RED];
    let check = |alpha, left, right| {
        from_above(&textured(with_alpha(alpha), 16.0, &texels))
            .expect(24, 24, left)
            .expect(40, 24, right)
            .expect(24, 40, RED);
    };
    check(AlphaMode::Opaque, RED, RED);
    check(AlphaMode::Mask(0.5), NOTHING, RED);
    check(AlphaMode::Blend, texels[0], texels[1]);
}

#[test]
fn layers_blend_in_linear_light_from_the_back() {
    let layers = [
        square([0.0, 0.0, 2.0], 8.0, [255, 0, 0, 128]),
        square([0.0, 0.0, 0.0], 8.0, BLUE),
        square([0.0, 0.0, 1.0], 8.0, [0, 255, 0, 128]),
    ];
    // A half of red, and a quarter (sRGB 137) each of green and blue.
    from_above(&content(with_alpha(AlphaMode::Blend), layers)).expect(32, 32, [188, 137, 137, 255]);
}

#[test]
fn missing_normals_are_those_of_the_faces() {
    let expected = from_above(&facing(Some([0.0, 0.0, 1.0]))).at(32, 32);
    from_above(&facing(None)).expect(32, 32, expected);
}

#[test]
fn the_sun_is_in_the_south_and_shade_is_not_black() {
    let brightness = |normal| from_above(&facing(Some(normal))).at(32, 32)[1];
    let [roof, south, north] = [[0.0, 0.0, 1.0], [0.0, -1.0, 0.0], [0.0, 1.0, 0.0]].map(brightness);
    assert!(roof > south && south > north && north > 60);
}

#[test]
fn normals_lean_against_a_stretch() {
    // Stretching x by 4/3 divides a normal's x by that: (0.8, 0, 0.6) turns to 45°.
    let mut stretched = facing(Some([0.8, 0.0, 0.6]));
    let stretch = DMat4::from_scale(DVec3::new(4.0 / 3.0, 1.0, 1.0));
    stretched.primitives[0].instances = vec![Instance::at(stretch)];
    let diagonal = std::f32::consts::FRAC_1_SQRT_2;
    let expected = from_above(&facing(Some([diagonal, 0.0, diagonal]))).at(32, 32);
    from_above(&stretched).expect(32, 32, expected);
}

#[test]
fn a_normal_maps_red_points_right_and_its_green_up() {
    for (texel, normal) in [
        ([204, 128, 230, 255], [0.6, 0.0, 0.8]),
        ([128, 204, 230, 255], [0.0, 0.6, 0.8]),
    ] {
        let mut mapped = facing(Some([0.0, 0.0, 1.0]));
        mapped.materials[0].normal_texture = Some(add_texture(&mut mapped, &[texel]));
        let expected = from_above(&facing(Some(normal))).at(32, 32);
        from_above(&mapped).expect(32, 32, expected);
    }
}

#[test]
fn emission_needs_no_light() {
    let material = Material {
        base_color: [0.0, 0.0, 0.0, 1.0],
        emissive: [0.5, 1.0, 1.0],
        ..Material::default()
    };
    let mut glowing = content(material, [square([0.0; 3], 8.0, WHITE)]);
    glowing.materials[0].emissive_texture = Some(add_texture(&mut glowing, &[[255, 90, 0, 255]]));
    from_above(&glowing).expect(32, 32, [188, 90, 0, 255]);
}

#[test]
fn polished_metal_mirrors_the_sun_in_its_own_colour() {
    let halfway = |to: glam::Vec3| (to + glam::Vec3::Z).normalize().to_array();
    let shine = |normal| {
        let mut metal = facing(Some(normal));
        metal.materials[0].base_color = [1.0, 0.0, 0.0, 1.0];
        (metal.materials[0].metallic, metal.materials[0].roughness) = (1.0, 0.35);
        from_above(&metal).at(32, 32)
    };
    let sun = glam::Vec3::new(-0.23, -0.63, 0.74);
    assert_eq!(shine(halfway(sun)), RED);
    assert!(shine(halfway(sun.with_y(0.63)))[0] < 160);
}

#[test]
fn a_texture_that_two_contents_use_is_held_and_counted_once() {
    // 2 × 2 texels and their mipmap of one, at four bytes each.
    const TEXTURE_BYTES: u64 = 20;
    let gpu = tegel_render::Gpu::new().unwrap();
    let upload = |half| {
        gpu.upload(&tegel_render::PreparedContent::new(&textured(
            unlit(),
            half,
            &[RED, GREEN, BLUE, RED],
        )))
        .unwrap()
    };
    let (first, second) = (upload(8.0), upload(16.0));
    assert_eq!(
        (first.bytes() - second.bytes(), gpu.uncounted_bytes()),
        (TEXTURE_BYTES, 0)
    );
    drop(first);
    assert_eq!(gpu.uncounted_bytes(), TEXTURE_BYTES);
    drop(second);
    assert_eq!(gpu.uncounted_bytes(), 0);
}
