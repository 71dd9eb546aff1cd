//! glTF geometry and materials.

use serde_json::json;
use tegel_content::{
    AlphaMode, DecodeOptions, Kind, Topology, UpAxis, Wrap, decode, detect, external_uris,
    gltf::Asset, no_resolver,
};

use crate::files::*;

#[test]
fn twins_with_different_up_axes_land_in_the_same_place() {
    let placed = |up_axis, vertex: [f32; 3]| {
        let options = DecodeOptions {
            up_axis,
            ..DecodeOptions::default()
        };
        decode(
            &Gltf::new(&vertex.repeat(3)).glb(),
            &options,
            &mut no_resolver,
        )
        .unwrap()
    };
    assert_placed(&placed(UpAxis::Y, [1.0, 2.0, 3.0]), 0, [1.0, -3.0, 2.0]);
    assert_placed(&placed(UpAxis::Z, [1.0, -3.0, 2.0]), 0, [1.0, -3.0, 2.0]);
    assert_placed(&placed(UpAxis::X, [2.0, -3.0, -1.0]), 0, [1.0, -3.0, 2.0]);
}

#[test]
fn vertices_a_millimetre_apart_on_the_earth_stay_so() {
    let mut gltf = Gltf::new(&[0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 1.0, 0.0]);
    gltf.json["nodes"][0]["translation"] =
        json!([3_888_123.456_7, 5_027_000.123_4, -333_000.567_8]);
    assert_placed(
        &gltf.read(),
        0,
        [3_888_123.456_7, 333_000.567_8, 5_027_000.123_4],
    );
    assert_placed(
        &gltf.read(),
        1,
        [3_888_123.457_7, 333_000.567_8, 5_027_000.123_4],
    );
}

#[test]
fn an_accessors_min_and_max_are_never_trusted() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.json["accessors"][0]["min"] = json!([0, 0, 0]);
    gltf.json["accessors"][0]["max"] = json!([1, 1, 1]);
    assert_eq!(
        gltf.read().bounds(),
        Some(([1.0, -3.0, 2.0].into(), [4.0, -3.0, 5.0].into()))
    );
    let glb = gltf.glb();
    let asset = Asset::parse(&glb, &mut no_resolver).unwrap();
    assert_eq!(
        asset.accessor(0).unwrap().extremes().range,
        [(1.0, 4.0), (2.0, 5.0), (3.0, 3.0)]
    );
}

#[test]
fn instances_then_nodes_then_the_up_axis_then_the_centre_apply() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let translations = gltf.accessor("VEC3", &[0.0_f32, 0.0, 0.0, 10.0, 0.0, 0.0]);
    let half = 0.5_f64.sqrt();
    gltf.json["extensions"] = json!({ "CESIUM_RTC": { "center": [1000, 2000, 3000] } });
    gltf.json["nodes"] = json!([
        { "children": [1], "rotation": [0, 0, half, half] },
        { "mesh": 0, "scale": [2, 2, 2], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": translations } } } }
    ]);
    let content = gltf.read();
    assert_eq!(
        (content.primitives.len(), content.counts().triangles),
        (1, 2)
    );
    // (1, 2, 3) + (10, 0, 0), doubled, is (22, 4, 6); a quarter turn about z gives (-4, 22, 6).
    assert_placed(&content, 3, [996.0, 1994.0, 3022.0]);
}

#[test]
fn quantised_interleaved_and_sparse_positions_are_read() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let stored = gltf.attribute(
        "POSITION",
        "VEC4",
        &[32767_i16, 0, -32768, 7, 0, 0, 0, 7, 0, 0, 0, 7],
    );
    let (rows, values) = (gltf.view(&[2_u8]), gltf.view(&[0_i16, 32767, 0]));
    gltf.json["bufferViews"][stored]["byteStride"] = 8.into();
    let accessor = &mut gltf.json["accessors"][stored];
    accessor["type"] = "VEC3".into();
    accessor["normalized"] = true.into();
    accessor["sparse"] = json!({ "count": 1, "indices": { "bufferView": rows, "componentType": 5121 }, "values": { "bufferView": values } });
    assert_eq!(
        gltf.read().primitives[0].positions,
        [[1.0, 0.0, -1.0], [0.0; 3], [0.0, 1.0, 0.0]]
    );
}

pub fn meshopt_triangle() -> Gltf {
    let mut gltf = Gltf::new(&TRIANGLE);
    // The exponential filter: a signed exponent in the top byte, over a mantissa. Here 2⁻¹ × 2n.
    let filtered: Vec<[u32; 3]> = TRIANGLE
        .map(|n| 0xff00_0000 | (2.0 * n) as u32)
        .as_chunks()
        .0
        .to_vec();
    let indices = gltf.accessor("SCALAR", &[0_u16; 3]);
    gltf.primitive()["indices"] = indices.into();
    for (view, encoded, mode, stride, filter) in [
        (
            0,
            meshopt::encode_vertex_buffer(&filtered).unwrap(),
            "ATTRIBUTES",
            12,
            "EXPONENTIAL",
        ),
        (
            indices,
            meshopt::encode_index_buffer(&[0, 1, 2], 3).unwrap(),
            "TRIANGLES",
            2,
            "NONE",
        ),
    ] {
        let extension = json!({
            "buffer": 0, "byteOffset": gltf.binary.len(), "byteLength": encoded.len(),
            "count": 3, "byteStride": stride, "mode": mode, "filter": filter
        });
        gltf.view(&encoded);
        gltf.json["bufferViews"][view] =
            json!({ "buffer": 1, "extensions": { "EXT_meshopt_compression": extension } });
    }
    gltf
}

#[test]
fn meshopt_views_decode_to_the_plain_mesh() {
    assert_eq!(
        meshopt_triangle().read().primitives,
        Gltf::new(&TRIANGLE).read().primitives
    );
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.attribute("JOINTS_0", "VEC4", &[0_u8, 1, 0, 0].repeat(3));
    gltf.attribute("WEIGHTS_0", "VEC4", &[0.5_f32, 0.5, 0.0, 0.0].repeat(3));
    let binds = gltf.accessor(
        "MAT4",
        &glam::Mat4::from_scale(glam::Vec3::splat(2.0))
            .to_cols_array()
            .repeat(2),
    );
    gltf.json["skins"] = json!([{ "joints": [1, 2], "inverseBindMatrices": binds }]);
    gltf.json["nodes"] = json!([{ "mesh": 0, "skin": 0, "translation": [99, 0, 0] }, { "translation": [10, 0, 0] }, {}]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1, 2]);
    assert_placed(&gltf.read(), 0, [7.0, -6.0, 4.0]);
}

#[test]
fn morph_targets_apply_with_their_default_weights() {
    let mut gltf = Gltf::new(&TRIANGLE);
    let offsets = gltf.accessor("VEC3", &[4.0_f32; 9]);
    gltf.primitive()["targets"] = json!([{ "POSITION": offsets }]);
    gltf.json["meshes"][0]["weights"] = json!([0.25]);
    assert_eq!(gltf.read().primitives[0].positions[0], [2.0, 3.0, 4.0]);
}

pub fn textured() -> Gltf {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.texture(&png(2, &[255, 0, 0, 255, 0, 0, 255, 128]));
    gltf.json["textures"][0]["sampler"] = 0.into();
    gltf.json["samplers"] = json!([{ "wrapS": 33071 }]);
    let transform =
        json!({ "offset": [0, 1], "rotation": std::f64::consts::FRAC_PI_2, "scale": [0.5, 0.5] });
    gltf.json["materials"] = json!([{
        "pbrMetallicRoughness": { "baseColorTexture": { "index": 0, "extensions": { "KHR_texture_transform": transform } } },
        "alphaMode": "MASK", "extensions": { "KHR_materials_unlit": {} }
    }]);
    gltf.primitive()["material"] = 0.into();
    gltf
}

#[test]
fn materials_carry_their_textures_and_modes() {
    let content = textured().read();
    let material = &content.materials[0];
    assert_eq!(
        (material.alpha, material.unlit, material.metallic),
        (AlphaMode::Mask(0.5), true, 1.0)
    );
    assert_eq!(
        material.base_color_texture.unwrap().sampler.wrap_u,
        Wrap::Clamp
    );
    assert_eq!(content.images[0].rgba, [255, 0, 0, 255, 0, 0, 255, 128]);
    // The extension's own example: this transform shows the image's lower left quarter, turned.
    for (found, expected) in
        content.primitives[0]
            .uvs
            .iter()
            .zip([[0.0, 1.0], [0.0, 0.5], [0.5, 1.0]])
    {
        assert!(
            glam::Vec2::from(*found).abs_diff_eq(expected.into(), 1e-6),
            "{found:?}"
        );
    }
}

#[test]
fn geometry_only_measures_images_without_decoding_them() {
    let content = decode(
        &textured().glb(),
        &DecodeOptions::geometry_only(),
        &mut no_resolver,
    )
    .unwrap();
    assert_eq!(
        (
            content.images[0].width,
            content.images[0].height,
            content.images[0].rgba.len()
        ),
        (2, 1, 0)
    );
}

#[test]
fn linear_vertex_colours_become_srgb() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.attribute("COLOR_0", "VEC4", &[0.0_f32, 0.2159, 1.0, 0.5].repeat(3));
    assert_eq!(gltf.read().primitives[0].colors[0], [0, 128, 255, 128]);
}

#[test]
fn a_missing_image_is_a_warning_and_a_missing_buffer_an_error_and_neither_shows_a_key() {
    let mut gltf = textured();
    gltf.json["buffers"] = json!([{ "uri": "mesh.bin?key=secret" }]);
    gltf.json["images"][0] = json!({ "uri": "skin.png?key=secret" });
    let file = text(&gltf.json);
    assert_eq!(
        external_uris(&file),
        ["mesh.bin?key=secret", "skin.png?key=secret"]
    );
    let mut resolve = |uri: &str| {
        if uri.starts_with("mesh") {
            Ok(gltf.binary.clone())
        } else {
            Err("404".into())
        }
    };
    let content = decode(&file, &DecodeOptions::default(), &mut resolve).unwrap();
    assert_eq!(
        (
            content.counts().triangles,
            content.materials[0].base_color_texture
        ),
        (1, None)
    );
    for message in [&content.warnings[0], &refusal(&file)] {
        assert!(
            message.starts_with("cannot read ") && !message.contains("secret"),
            "{message}"
        );
    }
}

#[test]
fn broken_triangles_are_left_out_with_a_warning() {
    let mut gltf = Gltf::new(&[&TRIANGLE[..], &[f32::NAN; 3]].concat());
    gltf.primitive()["indices"] = gltf
        .accessor("SCALAR", &[0_u16, 1, 9, 0, 1, 2, 0, 1, 3])
        .into();
    let content = gltf.read();
    assert_eq!(
        (&content.primitives[0].indices[..], content.warnings.len()),
        (&[0, 1, 2][..], 2)
    );
    assert_eq!(content.bounds(), Gltf::new(&TRIANGLE).read().bounds());
}

#[test]
fn indexed_points_are_listed() {
    let mut gltf = Gltf::new(&TRIANGLE);
    gltf.primitive()["indices"] = gltf.accessor("SCALAR", &[2_u8]).into();
    gltf.primitive()["mode"] = 0.into();
    let points = &gltf.read().primitives[0];
    assert_eq!(
        (points.topology, &points.positions[..]),
        (Topology::Points, &[[1.0, 5.0, 3.0]][..])
    );
}

#[test]
fn what_is_not_read_is_named() {
    assert!(refusal(&framed(b"glTF", 1, &[2, 0], b"{}")).contains("glTF 1.0"));
    assert!(refusal(br#"{ "asset": { "version": "1.0" } }"#).contains("glTF 1.0"));
    assert!(refusal(b"vctr....").contains("Vector tile"));
    assert!(refusal(b"geom....").contains("Geometry tile"));
    assert!(refusal(b"<html>").contains("error page"));
    assert!(
        refusal(br#"{ "asset": {}, "extensionsRequired": ["ACME_voxels"] }"#)
            .contains("ACME_voxels")
    );
    assert_eq!(
        detect(b"\xEF\xBB\xBF { \"asset\": {}, \"root\": {} }"),
        Some(Kind::Tileset)
    );
}
