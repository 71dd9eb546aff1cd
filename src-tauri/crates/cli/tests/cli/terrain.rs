//! Elevation models as terrain: true to their heights, without cracks, draped, and as quantized-mesh.

use std::collections::BTreeMap;

use serde_json::Value;
use tegel_content::{Content, DecodeOptions, no_resolver};
use tegel_geo::Geodetic;
use tegel_terrain::Ground;
use tegel_terrain::quantized::{Projection, Tile};

use crate::desk::{Desk, corpus, coverage};
use crate::host::Host;

/// A top left corner at 5° east, 52.1° north. A model gets cells of 0.0001°.
const IN_DEGREES: &str = "-a_srs EPSG:4326 -a_ullr 5 52.1";

/// Writes `dem.tif`, in which −9999 is no data.
fn dem(desk: &Desk, [columns, rows]: [u32; 2], options: &str, value: impl Fn(f64, f64) -> f64) {
    let values = (0..columns * rows).map(|at| {
        format!(
            "{:.3} ",
            value((at % columns).into(), (at / columns).into())
        )
    });
    let head = format!(
        "ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9999\n"
    );
    desk.write("dem.asc", head + &values.collect::<String>());
    let corner = format!(
        "{IN_DEGREES} {} {}",
        5.0 + f64::from(columns) / 1e4,
        52.1 - f64::from(rows) / 1e4
    );
    let options = options.replace(IN_DEGREES, &corner);
    desk.gdal(&format!("gdal_translate -q {options} dem.asc dem.tif"));
}

fn hills(x: f64, y: f64) -> f64 {
    300.0 + 40.0 * (x / 23.0).sin() * (y / 17.0).cos() + 3.0 * (x / 3.1 + y / 4.3).sin()
}

/// Every tile of an export, with its level and content.
fn tiles(desk: &Desk, folder: &str) -> Vec<(u32, Value, Content)> {
    let (mut waiting, mut tiles) = (
        vec![(
            0,
            desk.read_json(&format!("{folder}/tileset.json"))["root"].take(),
        )],
        Vec::new(),
    );
    while let Some((level, tile)) = waiting.pop() {
        waiting.extend(
            tile["children"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|child| (level + 1, child.clone())),
        );
        let bytes = std::fs::read(
            desk.path(folder)
                .join(tile["content"]["uri"].as_str().unwrap()),
        )
        .unwrap();
        tiles.push((
            level,
            tile,
            tegel_content::decode(&bytes, &DecodeOptions::default(), &mut no_resolver).unwrap(),
        ));
    }
    tiles
}

fn ground(content: &Content) -> Ground {
    Ground::of(content, Default::default())
}

fn assert_sound(desk: &Desk, folder: &str) {
    let report = desk.json(&format!("validate {folder} --profile strict --deep"));
    assert_eq!(report["issues"], Value::Array(Vec::new()));
}

#[test]
fn every_tile_keeps_to_its_error_at_the_places_that_gdal_gives_and_leaves_gaps_open() {
    let desk = Desk::new();
    let is_lake = |x: f64, y: f64| (x - 75.0).hypot(y - 30.0) < 12.0;
    let sample = |x, y| {
        if is_lake(x, y) {
            -9999.0
        } else {
            (hills(x, y) * 10.0).round()
        }
    };
    let options = "-a_srs EPSG:32632 -a_ullr 300000 5100000 301500 5099100 -ot Int16 -a_scale 0.1 -a_offset 500";
    dem(&desk, [150, 90], options, sample);
    let report = desk.json("build dem.tif --terrain --max-error 0.5 -o out");
    assert!(report["triangles"].as_u64().unwrap() < 149 * 89);
    assert_sound(&desk, "out");

    let posts: Vec<_> = (0..150 * 90)
        .step_by(7)
        .map(|at| [at % 150, at / 150].map(f64::from))
        .collect();
    let lines = posts
        .iter()
        .map(|[x, y]| format!("{} {}\n", x + 0.5, y + 0.5))
        .collect::<String>();
    let places = desk.gdal_reading("gdaltransform -t_srs EPSG:4326 -output_xy dem.tif", &lines);
    let places: Vec<f64> = places
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect();
    let mut is_covered = vec![false; posts.len()];
    for (_, tile, content) in tiles(&desk, "out") {
        let (ground, is_leaf) = (ground(&content), tile["children"].is_null());
        let error = if is_leaf {
            0.5
        } else {
            tile["geometricError"].as_f64().unwrap()
        };
        for (index, &[x, y]) in posts.iter().enumerate() {
            if let Some(height) = ground.height(places[2 * index], places[2 * index + 1]) {
                is_covered[index] |= is_leaf;
                assert!(
                    is_lake(x, y) || (height - 500.0 - sample(x, y) / 10.0).abs() <= error + 0.02,
                    "{x} {y}: {height}"
                );
            }
        }
    }
    assert!(
        posts
            .iter()
            .zip(is_covered)
            .all(|(&[x, y], is_covered)| is_covered != is_lake(x, y))
    );
    let measured = desk.json("info out")["terrain"]["error"].as_f64().unwrap();
    assert!((0.4..=0.5).contains(&measured), "{measured}");
}

#[test]
fn tiles_of_one_level_meet_exactly_and_skirts_close_the_gaps_between_levels() {
    let desk = Desk::new();
    dem(&desk, [270, 80], IN_DEGREES, hills);
    desk.json("build dem.tif --terrain --max-error 0.3 -o out");
    // For each tile's west and east side: its column, and by row the skirt's hem and the edge.
    let sides = |(level, _, content): (u32, Value, Content)| {
        let mut columns = BTreeMap::<i64, BTreeMap<i64, [f64; 2]>>::new();
        for [lon, lat, height] in content
            .placed_positions()
            .map(|point| Geodetic::from_ecef(point).to_degrees())
        {
            let [column, row] = [lon - 5.0, 52.1 - lat].map(|degrees| (degrees * 1e4) as i64);
            let span = columns
                .entry(column)
                .or_default()
                .entry(row)
                .or_insert([height; 2]);
            *span = [span[0].min(height), span[1].max(height)];
        }
        (
            level,
            columns.pop_first().unwrap(),
            columns.pop_last().unwrap(),
        )
    };
    let between = |side: &BTreeMap<i64, [f64; 2]>, row: i64| {
        let ((from, before), (to, after)) =
            (side.range(..row).next_back()?, side.range(row..).next()?);
        Some([0, 1].map(|end| {
            before[end] + (after[end] - before[end]) * (row - from) as f64 / (to - from) as f64
        }))
    };
    let (all, mut widest, mut exact) = (
        Vec::from_iter(tiles(&desk, "out").into_iter().map(sides)),
        0f64,
        0,
    );
    for ((left, _, east), (right, west, _)) in
        all.iter().flat_map(|a| all.iter().map(move |b| (a, b)))
    {
        let rows = (0..80).filter(|_| east.0 == west.0);
        for (ours, theirs) in
            rows.filter_map(|row| between(&east.1, row).zip(between(&west.1, row)))
        {
            assert!(
                ours[0] <= theirs[1] && theirs[0] <= ours[1],
                "a crack between levels {left} and {right}"
            );
            let gap = (ours[1] - theirs[1]).abs();
            assert!(left != right || gap < 1e-3);
            (widest, exact) = (widest.max(gap), exact + u32::from(left == right));
        }
    }
    assert!(widest > 0.5 && exact > 200, "{widest} {exact}");
}

#[test]
fn heights_above_sea_level_are_raised_and_an_area_is_cut_out_in_any_encoding() {
    let desk = Desk::new();
    dem(&desk, [60, 60], IN_DEGREES, |x, _| 10.0 + x);
    let flags = "dem.tif --terrain --height-ref geoid --bbox 5.001,52.096,5.003,52.098";
    for (index, encoding) in [
        "",
        "--compress meshopt",
        "--compress draco --format 3dtiles-1.0",
    ]
    .iter()
    .enumerate()
    {
        let out = format!("out{index}");
        desk.json(&format!("build {flags} {encoding} -o {out}"));
        assert_sound(&desk, &out);
        let ground = ground(&tiles(&desk, &out)[0].2);
        // EGM96 is 43.4 m above the ellipsoid at 5° east, 52.1° north.
        let height = ground.height(5.002_05, 52.097).unwrap();
        assert!((height - 30.0 - 43.4).abs() < 0.2, "{height}");
        assert!(
            ground.height(5.001, 52.096_01).is_some() && ground.height(5.0032, 52.097).is_none()
        );
    }
}

#[test]
fn imagery_is_baked_in_its_place_and_at_its_resolution_whatever_the_threads() {
    let desk = Desk::new();
    dem(&desk, [40, 40], IN_DEGREES, |x, y| 100.0 + (x + y) / 4.0);
    // Red in the north-west and blue in the south-west; the east has no imagery.
    let colour = |_, y| image::Rgb(if y < 400 { [255u8, 0, 0] } else { [0, 0, 255] });
    image::RgbImage::from_fn(400, 800, colour)
        .save(desk.path("photo.png"))
        .unwrap();
    desk.gdal(&format!(
        "gdal_translate -q {IN_DEGREES} 5.002 52.096 photo.png photo.tif"
    ));
    let build = "build dem.tif --terrain --drape photo.tif --textures png";
    assert_eq!(
        desk.json(&format!("{build} -o out --threads 1"))["tiles"],
        5
    );
    std::fs::remove_dir_all(desk.path("home")).unwrap();
    desk.json(&format!("{build} -o again --threads 3"));
    assert!(desk.files("out") == desk.files("again"));
    assert_sound(&desk, "out");

    let picture = desk.picture("out --size 100x100 --max-sse 1 --view 5.002,52.098,300,0,-90");
    let is = |x, y, colour: [u8; 3]| {
        (0..3).all(|at| picture.get_pixel(x, y)[at].abs_diff(colour[at]) < 20)
    };
    assert!(is(47, 47, [255, 0, 0]) && is(47, 53, [0, 0, 255]) && is(53, 50, [170, 165, 147]));
    assert_eq!(coverage(&picture), 1.0);
}

#[test]
fn quantized_mesh_has_the_models_heights_and_streams_from_a_server() {
    let desk = Desk::new();
    dem(&desk, [40, 40], IN_DEGREES, |x, y| 100.0 + 2.0 * x - y);
    let report = desk.json("build dem.tif --format quantized-mesh -o out");
    let (layer, files) = (desk.read_json("out/layer.json"), desk.files("out"));
    let area = |range: &Value| {
        let count = |axis: &str| {
            range[format!("end{axis}")].as_u64().unwrap() + 1
                - range[format!("start{axis}")].as_u64().unwrap()
        };
        count("X") * count("Y")
    };
    let listed: u64 = layer["available"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|level| level.as_array().unwrap())
        .map(area)
        .sum();
    assert_eq!(
        (listed, &report["tiles"]),
        (files.len() as u64 - 1, &listed.into())
    );

    let (lon, lat) = (5.002_05, 52.098_95);
    let tile = Projection::Geographic.tile_at(layer["maxzoom"].as_u64().unwrap() as u32, lon, lat);
    let [west, south, east, north] = Projection::Geographic.bounds(tile);
    let patch = Tile::read(&files[std::path::Path::new(&tile.fill("{level}/{x}/{y}.terrain"))])
        .unwrap()
        .patch;
    let height = patch.sampler()(
        [
            (lon - west) / (east - west),
            (lat - south) / (north - south),
        ]
        .into(),
    );
    assert!((height.unwrap() - 130.0).abs() < 0.25, "{height:?}");

    let host = Host::start(desk.path("out"), |head, _| {
        let asks_well = head.contains("layer.json") || head.contains("extensions=octvertexnormals");
        (!(asks_well && head.contains("?key=1"))).then_some(400)
    });
    let input = format!("{}/layer.json?key=1", host.url);
    assert_eq!(
        coverage(&desk.picture(&format!(
            "{input} --size 64x64 --view 5.002,52.098,250,0,-90"
        ))),
        1.0
    );
    desk.json(&format!(
        "build {input} --bbox 5.001,52.097,5.003,52.099 -o tiles"
    ));
    assert!(
        (ground(&tiles(&desk, "tiles")[0].2)
            .height(lon, lat)
            .unwrap()
            - 130.0)
            .abs()
            < 0.5
    );
}

#[test]
fn colours_can_stand_for_heights_and_wrong_inputs_are_told_apart() {
    let desk = Desk::new();
    image::RgbImage::from_pixel(8, 8, image::Rgb([129, 44, 128]))
        .save(desk.path("coded.png"))
        .unwrap();
    desk.gdal(&format!(
        "gdal_translate -q {IN_DEGREES} 5.001 52.099 coded.png coded.tif"
    ));
    desk.json("build coded.tif --elevation terrarium -o out");
    assert_eq!(desk.json("info out")["terrain"]["heights"][0], 300.5);
    desk.refuses(
        "build coded.tif --terrain -o no",
        &["coded.tif", "not an elevation model", "--elevation"],
    );

    dem(
        &desk,
        [9, 9],
        "-a_srs EPSG:4326 -a_ullr 8 47 8.001 46.999",
        |x, _| x,
    );
    desk.refuses(
        "build dem.tif --drape coded.tif -o no",
        &["does not touch the terrain"],
    );
    desk.refuses("build dem.tif --drape out -o no", &["not a raster"]);
    desk.refuses(
        "build sample:town --format quantized-mesh -o no",
        &["not an elevation model"],
    );
    desk.refuses(
        "new no.tegel dem.tif --drape http://127.0.0.1:1/a.tif?key=1",
        &["holds a key"],
    );
    dem(&desk, [9, 9], IN_DEGREES, |_, _| -9999.0);
    desk.refuses("build dem.tif --terrain -o no", &["no heights"]);
    assert!(!desk.path("no").exists());
}

#[test]
fn a_model_of_the_whole_earth_closes_at_the_antimeridian() {
    let desk = Desk::new();
    dem(
        &desk,
        [36, 18],
        "-a_srs EPSG:4326 -a_ullr -180 90 180 -90",
        |x, _| 100.0 * x,
    );
    desk.json("build dem.tif --terrain -o world");
    assert_eq!(
        desk.json("validate world --profile strict --deep")["valid"],
        true
    );
    assert_eq!(
        coverage(&desk.picture("world --size 32x32 --view 180,0,1000000,0,-90")),
        1.0
    );
    desk.json("build dem.tif --terrain --bbox 160,-10,-160,10 -o pacific");
    let bounds = desk.json("info pacific")["bounds"].take();
    assert_eq!(
        [0, 2].map(|side| bounds[side].as_f64().unwrap().round()),
        [155.0, -155.0]
    );
}

#[test]
fn a_public_model_under_public_imagery_is_valid() {
    let (Some(corpus), desk) = (corpus(), Desk::new()) else {
        return;
    };
    let [dem, photo] =
        ["olinda_dem_utm25s", "L7_ETMs"].map(|name| corpus.join(format!("raster/{name}.tif")));
    desk.json(&format!(
        "build '{}' --terrain --drape '{}' -o out",
        dem.display(),
        photo.display()
    ));
    assert_sound(&desk, "out");
    assert_eq!(
        desk.json("info out")["terrain"]["heights"],
        serde_json::json!([-1.0, 88.0])
    );
}
