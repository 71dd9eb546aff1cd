//! Point clouds: every point once and in its place, however the files and the work are divided.

use std::{io::Cursor, sync::Arc};

use glam::DVec3;
use laz::{LasZipCompressor, LazVlrBuilder};
use serde_json::{Value, json};
use tegel_geo::Crs;
use tegel_sources::{SourceErrorKind, Tiling};

use crate::studio::{Studio, decode, export, recipe, tileset};

/// Millimetres from the file's offset, and a number that tells the points apart.
type Point = ([i32; 3], u16);

const OFFSET: [f64; 3] = [121_000.0, 487_000.0, 0.0];

/// A slope with a point every 25 cm.
fn slope(side: u16) -> Vec<Point> {
    let point = |n: u16| {
        let [x, y] = [n % side, n / side].map(|index| i32::from(index) * 250);
        ([x, y, x / 20], n)
    };
    (0..side * side).map(point).collect()
}

/// LAS 1.2 of point format 2. A point's number is its intensity, and decides its class and its red.
fn las(points: &[Point], keys: &[[u16; 2]], full: u16, compressed: bool) -> Vec<u8> {
    let record = |user: &str, id: u16, body: &[u8]| {
        let head = format!("\0\0{user:\0<16}");
        [
            head.as_bytes(),
            &id.to_le_bytes(),
            &(body.len() as u16).to_le_bytes(),
            &[0; 32],
            body,
        ]
        .concat()
    };
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory = [1, 1, 0, keys.len() as u16].into_iter().chain(entries);
    let directory: Vec<u8> = directory.flat_map(u16::to_le_bytes).collect();
    let codec = LazVlrBuilder::default()
        .with_point_format(2, 0)
        .unwrap()
        .with_fixed_chunk_size(1000)
        .build();
    let mut settings = Vec::new();
    codec.write_to(&mut settings).unwrap();
    let records = [
        record("LASF_Projection", 34735, &directory),
        record("laszip encoded", 22204, &settings),
    ];

    let mut file = [vec![0; 227], records.concat()].concat();
    let start = file.len() as u32;
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, 2]);
    put(94, &[227, 0]);
    put(96, &start.to_le_bytes());
    put(100, &[2, 0, 0, 0, 2 | u8::from(compressed) << 7, 26, 0]);
    put(107, &(points.len() as u32).to_le_bytes());
    put(
        131,
        [[0.001; 3], OFFSET]
            .concat()
            .into_iter()
            .map(f64::to_le_bytes)
            .collect::<Vec<_>>()
            .as_flattened(),
    );
    let bytes = |&(position, n): &Point| {
        let colour = [full * (n % 2), full, 0].map(u16::to_le_bytes);
        // The class's top bits are flags.
        let middle = [0, 0xe0 | (n % 7) as u8, 0, 0, 0, 0];
        [
            position.map(i32::to_le_bytes).as_flattened(),
            &n.to_le_bytes(),
            &middle,
            colour.as_flattened(),
        ]
        .concat()
    };
    let body: Vec<u8> = points.iter().flat_map(bytes).collect();
    if !compressed {
        return [file, body].concat();
    }
    let mut cursor = Cursor::new(file);
    cursor.set_position(start.into());
    let mut compressor = LasZipCompressor::new(cursor, codec).unwrap();
    compressor.compress_many(&body).unwrap();
    compressor.done().unwrap();
    compressor.into_inner().into_inner()
}

const RD: &[[u16; 2]] = &[[1024, 1], [3072, 28992]];

fn tile(studio: &Studio, input: &str, settings: Value) -> Arc<Tiling> {
    studio
        .open(input, &recipe(settings))
        .unwrap()
        .tiling()
        .unwrap()
        .clone()
}

/// Checks that `tiling` holds each of `points` once, within `tolerance` metres of where `unit` puts it.
#[track_caller]
fn expect_whole(tiling: &Tiling, points: &[Point], unit: f64, tolerance: f64) {
    let (root, crs) = (tileset(tiling).root, Crs::from_epsg(28992).unwrap());
    let mut seen = vec![0; points.len()];
    for tile in root.walk() {
        let content = decode(&tiling.cook(&tile.contents[0].uri).unwrap().bytes);
        for (row, position) in (0..).zip(content.placed_positions()) {
            let number = |name| content.features.property(row, name).as_f64().unwrap() as usize;
            let n = number("intensity");
            let given =
                (DVec3::from(points[n].0.map(f64::from)) / 1000.0 + DVec3::from(OFFSET)) * unit;
            let placed = root.transform.unwrap().transform_point3(position);
            assert!(
                placed.distance(crs.to_ecef(given.into()).unwrap()) < tolerance,
                "point {n}"
            );
            assert_eq!(number("classification"), n % 7);
            assert_eq!(
                content.primitives[0].colors[row as usize],
                [255 * (n % 2) as u8, 255, 0, 255]
            );
            seen[n] += 1;
        }
    }
    assert!(seen.iter().all(|&times| times == 1));
}

#[test]
fn every_point_is_kept_once_in_every_output() {
    let (studio, points) = (Studio::new(), slope(50));
    let input = studio.write("scan.laz", las(&points, RD, u16::MAX, true));
    for format in ["3dtiles", "3dtiles-1.0"] {
        for compress in ["none", "meshopt", "draco"] {
            let tiling = tile(
                &studio,
                &input,
                json!({ "maxPoints": 600, "format": format, "compress": compress }),
            );
            assert!(tiling.estimate().depth > 0);
            expect_whole(&tiling, &points, 1.0, 0.001);
        }
    }
}

#[test]
fn a_folder_is_one_cloud_and_each_file_has_its_own_colour_depth() {
    let (studio, points) = (Studio::new(), slope(40));
    std::fs::create_dir(studio.path("scans")).unwrap();
    studio.write("scans/a.las", las(&points[..900], RD, 255, false));
    studio.write("scans/b.LAZ", las(&points[900..], RD, u16::MAX, true));
    let folder = studio.path("scans").display().to_string();
    expect_whole(
        &tile(&studio, &folder, json!({ "maxPoints": 600 })),
        &points,
        1.0,
        0.001,
    );

    studio.write("scans/c.las", las(&points[..1], &[], 255, false));
    let error = studio.open(&folder, &recipe(json!({}))).err().unwrap();
    assert_eq!(error.kind, SourceErrorKind::NeedsCrs);
    assert!(error.place.unwrap().ends_with("c.las"));
}

#[test]
fn a_unit_key_overrides_the_unit_of_the_code() {
    let (studio, points) = (Studio::new(), slope(5));
    let input = studio.write(
        "feet.las",
        las(
            &points,
            &[[1024, 1], [3072, 28992], [3076, 9002]],
            255,
            false,
        ),
    );
    expect_whole(&tile(&studio, &input, json!({})), &points, 0.3048, 0.001);
}

#[test]
fn sorting_on_disk_gives_the_same_bytes() {
    let file = las(&slope(200), RD, 255, false);
    let [roomy, tight] = [Studio::new(), Studio::new().with_memory(1 << 16)].map(|studio| {
        export(&tile(
            &studio,
            &studio.write("scan.las", &file),
            json!({ "maxPoints": 5000 }),
        ))
    });
    assert!(roomy.len() > 5 && roomy == tight);
}

#[test]
fn the_root_is_an_even_sample_and_its_error_follows_its_spacing() {
    // 600 points a tile allow a grid of 16 cells a side; over 31.75 m each is 2 m wide.
    let (studio, mut points) = (Studio::new(), slope(128));
    points.iter_mut().for_each(|point| point.0[2] = 0);
    let tiling = tile(
        &studio,
        &studio.write("scan.las", las(&points, RD, 255, false)),
        json!({ "maxPoints": 600 }),
    );
    let root = tileset(&tiling).root;
    let sample: Vec<_> = decode(&tiling.cook(&root.contents[0].uri).unwrap().bytes)
        .placed_positions()
        .collect();
    assert_eq!(sample.len(), 16 * 16);
    assert!(
        sample
            .iter()
            .all(|a| sample.iter().filter(|b| a.distance(**b) < 1.4).count() == 1)
    );
    assert!((root.geometric_error.unwrap() / (6.0 * 2.0) - 1.0).abs() < 0.1);
}

#[test]
fn coincident_and_distant_points_are_all_kept() {
    let studio = Studio::new();
    let mut points: Vec<Point> = (0..400).map(|n| ([5, 5, 5], n)).collect();
    points.push(([400_000_000, 0, 0], 400));
    let input = studio.write("scan.las", las(&points, RD, 255, false));
    // The root is 400 km wide, where `f32` is exact to 2 cm.
    expect_whole(
        &tile(&studio, &input, json!({ "maxPoints": 100 })),
        &points,
        1.0,
        0.02,
    );
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let studio = Studio::new();
    for compressed in [false, true] {
        let file = las(&slope(40), RD, 255, compressed);
        for length in [4, 200, 300, file.len() / 2, file.len() - 30] {
            let error = studio
                .open(
                    &studio.write("cut.las", &file[..length]),
                    &recipe(json!({})),
                )
                .err()
                .unwrap();
            assert!(error.message.contains("damaged"), "{length}: {error}");
        }
    }
}
