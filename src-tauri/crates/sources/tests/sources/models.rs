//! Models: their tree, their seams, their textures, and what is wrong with their files.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    sync::Arc,
};

use glam::{Vec2, Vec3};
use image::{ImageFormat, Rgba, RgbaImage};
use serde_json::{Value, json};
use tegel_content::{Content, Image};
use tegel_geo::triangle::squared_distance;
use tegel_sources::Tiling;
use tegel_tileset::Tile;

use crate::{
    outcome::assert_near,
    studio::{Studio, decode, export, recipe, tileset, triangles},
};

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";

fn tile(studio: &Studio, obj: impl AsRef<[u8]>, settings: Value) -> Arc<Tiling> {
    let source = studio.open(&studio.write("model.obj", obj), &recipe(settings));
    source.unwrap().tiling().unwrap().clone()
}

fn content(tiling: &Tiling, tile: &Tile) -> Content {
    decode(&tiling.cook(&tile.contents[0].uri).unwrap().bytes)
}

fn root(tiling: &Tiling) -> Content {
    content(tiling, &tileset(tiling).root)
}

fn png(side: u32, colour: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    let image = RgbaImage::from_fn(side, side, |x, y| Rgba(colour(x, y)));
    image.write_to(&mut file, ImageFormat::Png).unwrap();
    file.into_inner()
}

/// Hills of `cells` × `cells` square metres, Z up, under one texture.
fn hills(cells: usize) -> String {
    let mut obj = String::from("mtllib model.mtl\nusemtl land\n");
    for (x, y) in (0..=cells).flat_map(|y| (0..=cells).map(move |x| (x as f64, y as f64))) {
        let (z, side) = (3.0 * (x / 5.0).sin() * (y / 7.0).cos(), cells as f64);
        writeln!(obj, "v {x} {y} {z:.3}\nvt {} {}", x / side, y / side).unwrap();
    }
    for a in (0..cells).flat_map(|y| (0..cells).map(move |x| y * (cells + 1) + x + 1)) {
        let (b, c, d) = (a + 1, a + cells + 2, a + cells + 1);
        writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}").unwrap();
    }
    obj
}

/// Its texture grows red to the east and green to the south.
fn landscape() -> Studio {
    let studio = Studio::new();
    studio.write("model.mtl", "newmtl land\nmap_Kd land.png");
    studio.write("land.png", png(256, |x, y| [x as u8, y as u8, 0, 255]));
    studio
}

fn texel(image: &Image, [u, v]: [f32; 2]) -> [u8; 4] {
    image.texel(
        (u * image.width as f32) as u32,
        (v * image.height as f32) as u32,
    )
}

/// The edges that only one triangle has, in millimetres.
fn open_edges(contents: &[Content]) -> BTreeSet<[[i64; 3]; 2]> {
    let mut edges = BTreeMap::new();
    for primitive in contents.iter().flat_map(|content| &content.primitives) {
        let at: Vec<_> = primitive
            .placed_positions()
            .map(|p| (p * 1e3).round().to_array().map(|n| n as i64))
            .collect();
        for &[a, b, c] in primitive.indices.as_chunks().0 {
            for mut edge in [[a, b], [b, c], [c, a]].map(|ends| ends.map(|end| at[end as usize])) {
                edge.sort();
                *edges.entry(edge).or_insert(0) += 1;
            }
        }
    }
    edges
        .into_iter()
        .filter(|(_, count)| *count == 1)
        .map(|(edge, _)| edge)
        .collect()
}

#[test]
fn neighbours_meet_at_any_mix_of_levels_and_the_finest_keeps_every_triangle() {
    let tiling = tile(
        &landscape(),
        hills(48),
        json!({ "up": "z", "maxTriangles": 400 }),
    );
    let top = tileset(&tiling).root;
    let leaves = |tile: &Tile| -> Vec<Content> {
        tile.walk()
            .filter(|tile| tile.children.is_empty())
            .map(|tile| content(&tiling, tile))
            .collect()
    };
    let triangles =
        |contents: &[Content]| contents.iter().map(|c| c.counts().triangles).sum::<u64>();
    assert_eq!(triangles(&leaves(&top)), 2 * 48 * 48);
    assert!((300..=400).contains(&root(&tiling).counts().triangles));

    for fine in 0..top.children.len() {
        let shown =
            top.children
                .iter()
                .enumerate()
                .flat_map(|(number, child)| match number == fine {
                    true => leaves(child),
                    false => vec![content(&tiling, child)],
                });
        // The land's rim may be cut short at a corner, but no edge between tiles is open.
        let on_rim = |at: &[i64; 3]| at[..2].iter().any(|n| *n == 0 || *n == 48_000);
        let cracks: Vec<_> = open_edges(&shown.collect::<Vec<_>>())
            .into_iter()
            .filter(|edge| !edge.iter().all(on_rim))
            .collect();
        assert_eq!(cracks, [[[0; 3]; 2]; 0]);
    }
}

#[test]
fn the_error_is_four_times_the_distance_to_what_was_left_out() {
    let tiling = tile(
        &Studio::new(),
        hills(24),
        json!({ "up": "z", "maxTriangles": 64 }),
    );
    let (top, coarse) = (tileset(&tiling).root, triangles(&root(&tiling)));
    let leaves = top.walk().filter(|tile| tile.children.is_empty());
    let fine = leaves.flat_map(|tile| triangles(&content(&tiling, tile)));
    let distance = |point| {
        let each = coarse
            .iter()
            .map(|&triangle| squared_distance(point, triangle));
        each.fold(f64::MAX, f64::min).sqrt()
    };
    let samples = fine.flat_map(|[a, b, c]| [a, b, c, (a + b + c) / 3.0]);
    let furthest = samples.map(distance).fold(0.0, f64::max);
    assert_near([top.geometric_error.unwrap()], [4.0 * furthest], 1e-4);
}

#[test]
fn small_parts_are_whole_or_absent_and_cover_as_much_as_before() {
    let mut obj = String::new();
    for (x, y) in (0..20).flat_map(|y| (0..20).map(move |x| (5 * x, 5 * y))) {
        let corners = [
            [0, 1, 1],
            [2, 1, 1],
            [1, 0, 1],
            [1, 2, 1],
            [1, 1, 0],
            [1, 1, 2],
        ];
        for [dx, dy, dz] in corners {
            writeln!(obj, "v {} {} {}", x + dx, y + dy, dz + (x + y) % 7 * 3).unwrap();
        }
        for [a, b] in [[-6, -4], [-4, -5], [-5, -3], [-3, -6]] {
            writeln!(obj, "f {a} {b} -1\nf {b} {a} -2").unwrap();
        }
    }
    let settings = json!({ "up": "z", "maxTriangles": 1000, "scheme": "kd", "refine": "add" });
    let tiling = tile(&Studio::new(), obj, settings);
    let coarse = root(&tiling);
    let faces = triangles(&coarse);
    assert!((900..=1100).contains(&faces.len()) && faces.len().is_multiple_of(8));
    assert!(open_edges(&[coarse]).is_empty());
    // Each of the 400 octahedra has eight faces of √3 / 2 square metres.
    let area: f64 = faces
        .iter()
        .map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0)
        .sum();
    assert_near([area / (1600.0 * 3f64.sqrt())], [1.0], 0.1);
    let warnings = tiling.warnings().join("\n");
    assert!(warnings.contains("scheme is not used") && warnings.contains("by replacement"));
}

#[test]
fn a_gltf_beyond_the_budget_gives_the_same_tiles() {
    let studio = landscape();
    let glb = tile(&studio, hills(24), json!({ "up": "z", "textures": "png" }));
    let glb = glb.cook("tiles/0/0.glb").unwrap().bytes;
    let parsed = tegel_content::gltf::Glb::parse(&glb).unwrap();
    let mut json: Value = serde_json::from_slice(parsed.json()).unwrap();
    json["buffers"][0]["uri"] = "land%20mass.bin".into();
    studio.write("land mass.bin", parsed.binary().unwrap());
    for input in [
        studio.write("a.glb", &glb),
        studio.write("a.gltf", json.to_string()),
    ] {
        let [roomy, tight] = [1 << 30, 1 << 12].map(|bytes| {
            let studio = Studio::new().with_memory(bytes);
            export(&studio.read(&input, json!({ "maxTriangles": 500 })).tiling)
        });
        assert!(roomy.len() > 3 && roomy == tight);
    }
}

#[test]
fn an_fbx_beyond_a_stated_budget_is_refused() {
    let zeros = "0,".repeat(1_500_000);
    let text = format!(
        "FBXHeaderExtension: {{\nFBXVersion: 7500\n}}\nObjects: {{\nGeometry: 1, \"Geometry::\", \"Mesh\" {{\nVertices: *1500000 {{\na: {zeros}0\n}}\n}}\n}}\n"
    );
    let studio = Studio::new().with_memory(16 << 20);
    let error = studio.fails(&studio.write("a.fbx", text), json!({}));
    assert!(error.message.contains("more than 16 MiB"), "{error}");
    assert!(error.help.unwrap().contains("--memory"));
}

#[test]
fn every_tile_shows_the_right_texels_and_coarse_ones_carry_fewer() {
    for format in ["png", "jpeg", "webp", "ktx2"] {
        let tiling = tile(
            &landscape(),
            hills(16),
            json!({ "up": "z", "maxTriangles": 128, "textures": format }),
        );
        for tile in tileset(&tiling).root.walk() {
            let content = content(&tiling, tile);
            let ([primitive], [image]) = (&content.primitives[..], &content.images[..]) else {
                panic!("{format}")
            };
            // A quarter of the texture with a gutter, or all of it halved.
            assert!(
                image.width <= 144 && image.height <= 144,
                "{} × {}",
                image.width,
                image.height
            );
            for (at, &uv) in primitive.placed_positions().zip(&primitive.uvs) {
                let is_inside =
                    at.truncate().min_element() > 0.5 && at.truncate().max_element() < 15.5;
                let [r, g, ..] = texel(image, uv).map(f64::from);
                let off = (r - 16.0 * at.x).abs().max((g - 256.0 + 16.0 * at.y).abs());
                assert!(!is_inside || off < 9.0, "{format}: {r}, {g} at {at}");
            }
        }
    }
}

#[test]
fn transparency_survives_each_format() {
    let studio = Studio::new();
    studio.write("model.mtl", "newmtl leaf\nmap_Kd leaf.png");
    studio.write(
        "leaf.png",
        png(30, |x, _| [20, 200, 20, if x < 15 { 0 } else { 255 }]),
    );
    for format in ["png", "jpeg", "webp", "ktx2"] {
        let obj = format!("mtllib model.mtl\n{SQUARE}f 1/1 2/2 3/3 4/4");
        let content = root(&tile(&studio, obj, json!({ "textures": format })));
        let [left, right] = [0, 1].map(|corner| Vec2::from(content.primitives[0].uvs[corner]));
        let alpha = |share| texel(&content.images[0], left.lerp(right, share).into())[3];
        assert_eq!([alpha(0.2), alpha(0.8)], [0, 255], "{format}");
    }
}

#[test]
fn a_texture_over_4096_is_reduced_and_one_that_repeats_stays_whole() {
    let studio = Studio::new();
    studio.write("model.mtl", "newmtl wall\nmap_Kd wall.png");
    RgbaImage::new(9000, 4)
        .save(studio.path("wall.png"))
        .unwrap();
    let tiling = tile(
        &studio,
        format!("mtllib model.mtl\n{SQUARE}f 1/1 2/2 3/3 4/4"),
        json!({}),
    );
    assert!((2250..=4096).contains(&root(&tiling).images[0].width));
    assert!(tiling.warnings()[0].contains("reduced"));

    studio.write("wall.png", png(16, |_, _| [200; 4]));
    let bricks = root(&tile(
        &studio,
        format!("mtllib model.mtl\n{SQUARE}vt 50 80\nf 1/1 2/2 3/5"),
        json!({}),
    ));
    assert_eq!(
        (bricks.images[0].width, bricks.primitives[0].uvs[2]),
        (16, [50.0, -79.0])
    );
}

#[test]
fn a_chart_for_each_triangle_still_simplifies() {
    let mut obj: String = hills(32)
        .lines()
        .filter(|line| !line.starts_with(['f']) && !line.starts_with("vt"))
        .map(|line| format!("{line}\n"))
        .collect();
    for a in (0..32).flat_map(|y| (0..32).map(move |x| y * 33 + x + 1)) {
        for (b, c) in [(a + 1, a + 34), (a + 34, a + 33)] {
            let u = f64::from(b + c) / 2400.0;
            writeln!(
                obj,
                "vt {u} 0.1\nvt {u} 0.11\nvt {} 0.1\nf {a}/-3 {b}/-2 {c}/-1",
                u + 0.01
            )
            .unwrap();
        }
    }
    let coarse = root(&tile(
        &landscape(),
        obj,
        json!({ "up": "z", "maxTriangles": 200 }),
    ));
    assert!((100..=400).contains(&coarse.counts().triangles));
    // Every chart lies at v = 0.1, where the texture's green is 230.
    let colours = &coarse.primitives.last().unwrap().colors;
    assert!(!colours.is_empty() && colours.iter().all(|colour| colour[1].abs_diff(229) < 5));
}

#[test]
fn tiles_do_not_depend_on_memory() {
    let settings = json!({ "up": "z", "maxTriangles": 4000, "textures": "png" });
    let [roomy, tight] = [1 << 30, 1 << 16].map(|bytes| {
        export(&tile(
            &landscape().with_memory(bytes),
            hills(96),
            settings.clone(),
        ))
    });
    assert!(roomy.len() > 5 && roomy == tight);
}

#[test]
fn paths_from_another_computer_are_mended_and_the_rest_are_listed() {
    let studio = Studio::new();
    std::fs::create_dir(studio.path("maps")).unwrap();
    let red = png(4, |_, _| [255, 0, 0, 255]);
    studio.write("maps/red brick.png", &red);
    let obj = format!("mtllib MODEL.mtl\n{SQUARE}usemtl a\nf 1/1 2/2 3/3");
    let open = |path: &str| {
        studio.write(
            "model.mtl",
            format!("newmtl a\nKd 0 0 1\nmap_Kd -s 1 1 1 {path}"),
        );
        tile(&studio, &obj, json!({ "textures": "png" }))
    };
    for path in [
        r".\maps\red brick.png",
        r"C:\Work\MAPS\Red Brick.PNG",
        "red brick.png",
    ] {
        let tiling = open(path);
        assert_eq!(
            (tiling.warnings(), root(&tiling).images[0].texel(0, 0)),
            (vec![], [255, 0, 0, 255])
        );
    }
    let without = open("late.png");
    assert!(without.warnings()[0].contains("late.png (not found)"));
    assert_eq!(root(&without).materials[0].base_color, [0.0, 0.0, 1.0, 1.0]);
    studio.write("late.png", &red);
    assert_eq!(root(&open("late.png")).images.len(), 1);
}

#[test]
fn faces_of_any_shape_are_kept_and_broken_ones_are_counted() {
    let obj = "# Copyright 2026 The Authors\no L\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nv 0 nan 0\n\
               f 1 2 3 \\\n4 5 -2\nf 1 2 99\nf 1 2 7\nf 1 x 2\no wire\nl 1 2 3";
    let tiling = tile(&Studio::new(), obj, json!({ "up": "z" }));
    let content = root(&tiling);
    let at = |corner: u32| Vec3::from(content.primitives[0].positions[corner as usize]);
    let areas = content.primitives[0]
        .indices
        .chunks(3)
        .map(|t| (at(t[1]) - at(t[0])).cross(at(t[2]) - at(t[0])).length() / 2.0);
    assert_eq!(areas.sum::<f32>(), 3.0);
    assert_eq!(
        (
            content.counts().triangles,
            content.counts().lines,
            tiling.totals().skipped
        ),
        (4, 2, 3)
    );
    assert_eq!(
        tiling
            .features()
            .map(|feature| feature.unwrap().id)
            .collect::<Vec<_>>(),
        ["L", "wire"]
    );
    assert_eq!(content.copyright, ["Copyright 2026 The Authors"]);
}
