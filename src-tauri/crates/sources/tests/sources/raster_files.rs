//! Raster files: their layouts and codecs, their places, their pyramids, and their faults.

use std::fs;

use glam::DVec2;
use pollster::block_on;
use serde_json::json;
use tegel_raster::{ImageFormat, Meaning, Picture, TileKey};
use tegel_sources::{Progress, Recipe, SourceErrorKind, sample};

use crate::raster_kit::{RangeServer, each_texel, picture};
use crate::studio::Studio;

const TOP: TileKey = TileKey {
    level: 0,
    x: 0,
    y: 0,
};

fn noise(x: usize, y: usize, band: usize) -> f64 {
    ((x * 31 + y * 17 + x * y + band * 59) % 251) as f64
}

fn png(size: [u32; 2], colour: impl Fn(u32, u32) -> [u8; 4]) -> Vec<u8> {
    let rgba = (0..size[0] * size[1])
        .flat_map(|at| colour(at % size[0], at / size[0]))
        .collect();
    Picture { size, rgba }
        .encode(ImageFormat::Png, 100)
        .unwrap()
}

fn assert_near(found: [f64; 4], expected: [f64; 4]) {
    assert!(
        (0..4).all(|side| (found[side] - expected[side]).abs() < 1e-6),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn every_lossless_layout_codec_and_sample_type_gives_its_values() {
    let studio = Studio::new();
    studio.raw("a", [270, 41, 3], noise);
    let (tiled, planar, big) = (
        "TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=16",
        "INTERLEAVE=BAND",
        "ENDIANNESS=BIG",
    );
    // The type, the samples that 0 and 1 become, and the options.
    for (kind, [zero, one], options) in [
        (
            "Byte",
            [0.0, 1.0],
            format!("COMPRESS=PACKBITS {planar} BLOCKYSIZE=7"),
        ),
        (
            "Byte",
            [0.0, 1.0],
            format!("COMPRESS=LZW PREDICTOR=2 {tiled} BIGTIFF=YES {big}"),
        ),
        (
            "Byte",
            [0.0, 1.0],
            format!("COMPRESS=WEBP WEBP_LOSSLESS=YES {tiled}"),
        ),
        (
            "UInt16",
            [0.0, 200.0],
            format!("COMPRESS=DEFLATE PREDICTOR=2 {big}"),
        ),
        ("UInt16", [0.0, 16.0], "NBITS=12".into()),
        (
            "Int16",
            [-9000.0, -8900.0],
            format!("COMPRESS=ZSTD PREDICTOR=2 {tiled} {planar}"),
        ),
        (
            "UInt32",
            [4e9, 4e9 + 1.0],
            format!("COMPRESS=LZW PREDICTOR=2 {big}"),
        ),
        ("Int32", [-2e9, -2e9 + 3.0], tiled.into()),
        (
            "Float32",
            [-1.5, -1.25],
            format!("COMPRESS=DEFLATE PREDICTOR=3 {tiled}"),
        ),
        ("Float32", [-8.0, -7.75], "NBITS=16".into()),
        (
            "Float64",
            [1e9, 1e9 + 0.0625],
            "COMPRESS=ZSTD PREDICTOR=3".into(),
        ),
        ("Float64", [0.5, 0.75], format!("{big} {planar}")),
    ] {
        let options: String = options
            .split(' ')
            .map(|option| format!(" -co {option}"))
            .collect();
        let scale = format!("-scale 0 256 {zero} {}", zero + 256.0 * (one - zero));
        studio.gdal(&format!(
            "gdal_translate -ot {kind} {scale}{options} a.raw a.tif"
        ));
        let raster = studio.raster(&studio.name("a.tif"), json!({}));
        assert_near(raster.description().bounds, [5.0, 51.959, 5.27, 52.0]);
        each_texel(&raster, 1, |x, y, samples| {
            let expected = [0, 1, 2].map(|band| zero + noise(x, y, band) * (one - zero));
            assert_eq!(samples, Some(&expected[..]), "{kind}{options} at {x}, {y}");
        });
        let band = &raster.description().bands[0];
        assert_eq!(band.range, [zero, zero + 250.0 * (one - zero)]);
        assert_eq!(band.histogram.iter().sum::<u32>(), 270 * 41);
    }
}

#[test]
fn lossy_codecs_and_pictures_come_close_and_keep_their_masks() {
    let studio = Studio::new();
    let smooth = |x: usize, y: usize, band: usize| match band {
        3 => f64::from(u8::from(x >= 64) * 255),
        _ => [40 + x / 2, 60 + y, 200 - x / 2][band] as f64,
    };
    studio.raw("a", [270, 41, 4], smooth);
    let (colours, masked) = ("-b 1 -b 2 -b 3", "-mask 4 --config GDAL_TIFF_INTERNAL_MASK");
    for (file, options, has_mask) in [
        (
            "a.tif",
            format!(
                "{colours} {masked} YES -co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -co JPEG_QUALITY=95"
            ),
            true,
        ),
        (
            "b.tif",
            format!("{colours} {masked} NO -co COMPRESS=JPEG -co TILED=YES -co JPEG_QUALITY=95"),
            true,
        ),
        (
            "c.tif",
            "-co COMPRESS=JPEG -co ALPHA=YES -co JPEG_QUALITY=100".into(),
            true,
        ),
        (
            "d.tif",
            format!("{colours} -co COMPRESS=WEBP -co WEBP_LEVEL=95"),
            false,
        ),
        ("e.jpg", format!("{colours} -co QUALITY=95"), false),
        (
            "f.png",
            "-co WORLDFILE=YES --config GDAL_PAM_ENABLED NO".into(),
            true,
        ),
    ] {
        studio.gdal(&format!("gdal_translate -ot Byte {options} a.raw {file}"));
        let raster = studio.raster(&studio.name(file), json!({}));
        assert_eq!(raster.description().meaning, Meaning::Colour, "{file}");
        assert_near(raster.description().bounds, [5.0, 51.959, 5.27, 52.0]);
        each_texel(&raster, 1, |x, y, samples| {
            assert_eq!(samples.is_none(), has_mask && x < 64, "{file} at {x}, {y}");
            for (band, sample) in samples.into_iter().flatten().enumerate() {
                assert!(
                    (sample - smooth(x, y, band)).abs() <= 5.0,
                    "{file} at {x}, {y}: {sample}"
                );
            }
        });
    }
}

#[test]
fn projections_without_a_code_land_where_gdal_reprojects_them_from() {
    let studio = Studio::new();
    studio.raw("a", [60, 60, 2], |x, y, band| [x, y][band] as f64);
    for projection in [
        "+proj=stere +lat_0=90 +lat_ts=71 +lon_0=-30 +datum=WGS84",
        "+proj=lcc +lat_1=50 +lat_0=50 +lon_0=3 +k_0=0.9998 +x_0=600000 +datum=WGS84 +units=ft",
        "+proj=merc +lat_ts=40 +lon_0=2 +datum=WGS84",
        "+proj=sinu +R=6371007.181",
        "+proj=sterea +lat_0=52 +lon_0=5.3 +k=0.9999 +ellps=bessel +towgs84=565,50,465",
    ] {
        studio.write("crs.txt", projection);
        studio.gdal("gdalwarp -overwrite -et 0 -r bilinear -t_srs crs.txt a.raw a.tif");
        let raster = studio.raster(&studio.name("a.tif"), json!({}));
        let grid = &raster.description().grid;
        let texel = grid.locate(DVec2::new(5.0205, 51.9595)).unwrap();
        let keys = tegel_raster::Tiles::needed(grid, 0, &[texel]);
        let tiles = block_on(tegel_sources::fetch_tiles(&*raster, keys)).unwrap();
        let [column, row] = [0, 1].map(|band| tiles.value(0, texel, band).unwrap());
        assert!(
            (column - 20.0).abs() < 0.1 && (row - 40.0).abs() < 0.1,
            "{projection}: {column}, {row}"
        );
    }
}

#[test]
fn a_raster_without_a_place_or_a_crs_asks_for_them() {
    let studio = Studio::new();
    let input = studio.write("scan.png", png([40, 20], |x, y| [x as u8, y as u8, 0, 255]));
    let question = |settings| studio.fails(&input, settings).kind;
    let bounds = |settings| studio.raster(&input, settings).description().bounds;
    assert_eq!(question(json!({})), SourceErrorKind::NeedsExtent);
    assert_near(
        bounds(json!({ "bbox": [170, 10, -170, 20] })),
        [170.0, 10.0, -170.0, 20.0],
    );
    let extent = [155_000, 463_000, 155_040, 463_020];
    assert_eq!(
        question(json!({ "extent": extent })),
        SourceErrorKind::NeedsCrs
    );
    // The origin of RD New, in WGS 84.
    let is_at_amersfoort = |[west, south, ..]: [f64; 4]| {
        (west - 5.387_204).abs() < 2e-5 && (south - 52.155_172).abs() < 2e-5
    };
    assert!(is_at_amersfoort(bounds(
        json!({ "extent": extent, "crs": "EPSG:28992" })
    )));

    studio.write("scan.PGW", "1\r\n0\r\n0\r\n-1\r\n155000,5\r\n463019,5\r\n");
    assert_eq!(question(json!({})), SourceErrorKind::NeedsCrs);
    studio.write("scan.prj", "EPSG:28992");
    assert!(is_at_amersfoort(bounds(json!({}))));
    studio.write("scan.PGW", "1\n0\n0\n");
    assert!(
        studio
            .fails(&input, json!({}))
            .message
            .contains("world file")
    );
}

#[test]
fn a_rotated_grid_across_the_antimeridian_is_narrow_and_shows_on_both_sides() {
    let studio = Studio::new();
    let input = studio.write("a.png", png([20, 20], |x, y| [x as u8, y as u8, 0, 255]));
    // Its rows run east-north-east, from a first pixel whose centre is at 170.5°, 9.6°.
    studio.write("a.pgw", "0.8\n0.2\n0.2\n-1\n170.5\n9.6\n");
    let raster = studio.raster(&input, json!({}));
    assert_near(raster.description().bounds, [170.0, -10.0, -170.0, 14.0]);
    for (x, y) in [(2.0, 3.0), (18.0, 15.0)] {
        let place = DVec2::new(
            (170.5 + 0.8 * x + 0.2 * y + 180.0) % 360.0 - 180.0,
            9.6 + 0.2 * x - y,
        );
        assert_eq!(
            block_on(sample(&*raster, place)).unwrap().unwrap(),
            [x, y, 0.0]
        );
    }
    assert!(picture(&raster, [176.0, -3.0, -176.0, 6.0], [32, 32]).is_opaque());
    assert!(picture(&raster, [-10.0, -10.0, 10.0, 10.0], [32, 32]).is_clear());
}

/// 2,100 × 600 heights: 100 west of column 1,001 and 300 east of 1,600, with no data between.
fn wide_dem(studio: &Studio, options: &str) -> String {
    studio.raw("a", [2100, 1, 1], |x, _, _| {
        if x <= 1000 {
            100.0
        } else if x < 1600 {
            -9999.0
        } else {
            300.0
        }
    });
    studio.gdal(&format!(
        "gdal_translate -ot Int16 -a_nodata -9999 -outsize 2100 600 {options} a.raw a.tif"
    ));
    studio.name("a.tif")
}

#[test]
fn a_pyramid_is_built_once_and_never_blends_no_data_in() {
    let mut studio = Studio::new();
    let input = wide_dem(&studio, "-co COMPRESS=LZW");
    let imports = studio.path("cache/imports");
    let indexes = || -> Vec<_> {
        fs::read_dir(&imports)
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path().join("index.json"))
            .filter(|index| index.exists())
            .collect()
    };
    let raster = studio.raster(&input, json!({}));
    assert!(indexes().is_empty());
    let cancelled = Progress::new();
    cancelled.cancel();
    assert_eq!(
        block_on(raster.prepare(&cancelled)).unwrap_err().kind,
        SourceErrorKind::Cancelled
    );
    for level in 0..3 {
        let step = 16 >> level;
        each_texel(&raster, level, |x, _, samples| {
            let expected = if x * step <= 1000 {
                Some(&[100.0][..])
            } else {
                (x * step >= 1600).then_some(&[300.0][..])
            };
            assert_eq!(samples, expected, "level {level}, column {x}");
        });
    }
    assert!(
        block_on(raster.tile(TileKey {
            level: 4,
            x: 5,
            y: 0
        }))
        .unwrap()
        .is_none()
    );

    let [index] = &indexes()[..] else {
        panic!("one pyramid is kept")
    };
    let made = index.metadata().unwrap().modified().unwrap();
    studio.restart();
    let again = studio.raster(&input, json!({}));
    assert_eq!(
        block_on(again.tile(TOP)).unwrap(),
        block_on(raster.tile(TOP)).unwrap()
    );
    assert_eq!(index.metadata().unwrap().modified().unwrap(), made);

    // A changed file is another raster, and its own overviews need no pyramid.
    wide_dem(&studio, "-scale 100 300 150 350");
    studio.gdal("gdaladdo -ro a.tif 4 8 16");
    let changed = studio.raster(&input, json!({}));
    assert_eq!(
        block_on(changed.tile(TOP)).unwrap().unwrap().value(0, 0),
        150.0
    );
    assert_eq!(indexes().len(), 1);
    assert_ne!(changed.identity(), raster.identity());
}

#[test]
fn a_large_picture_is_cut_into_tiles_and_one_that_ends_early_keeps_its_top() {
    let studio = Studio::new();
    studio.raw("a", [3, 300, 1], |x, y, _| (x * 20_000 + y) as f64);
    studio.gdal("gdal_translate -ot UInt16 -outsize 2400 1800 a.raw a.png");
    let value = |raster: &dyn tegel_sources::Raster, row: f64| {
        block_on(sample(
            raster,
            DVec2::new(5.0025, 52.0 - (row + 0.5) / 1000.0),
        ))
        .unwrap()
    };
    let raster = studio.raster(&studio.name("a.png"), json!({}));
    assert_eq!(value(&*raster, 290.0), Some(vec![40_290.0]));

    let whole = fs::read(studio.path("a.png")).unwrap();
    let raster = studio.raster(
        &studio.write("a.png", &whole[..whole.len() * 2 / 3]),
        json!({}),
    );
    assert_eq!(
        (value(&*raster, 10.0), value(&*raster, 290.0)),
        (Some(vec![40_010.0]), None)
    );
    assert!(raster.warnings()[0].contains("a.png is damaged from row"));
}

#[test]
fn a_damaged_block_leaves_a_gap_and_a_warning() {
    let studio = Studio::new();
    studio.raw("a", [768, 256, 1], noise);
    studio.gdal("gdal_translate -ot Byte -co TILED=YES -co COMPRESS=DEFLATE a.raw a.tif");
    let mut bytes = fs::read(studio.path("a.tif")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle..middle + 8].fill(0x55);
    let raster = studio.raster(&studio.write("a.tif", bytes), json!({}));
    each_texel(&raster, 2, |x, y, samples| {
        assert_eq!(samples, (x / 256 != 1).then_some(&[noise(x, y, 0)][..]));
    });
    let [warning] = &raster.warnings()[..] else {
        panic!("{:?}", raster.warnings())
    };
    assert!(
        warning.contains("column 256, row 0") && warning.contains("a.tif"),
        "{warning}"
    );
}

#[test]
fn no_change_to_a_header_causes_more_than_an_error() {
    let studio = Studio::new();
    studio.raw("a", [40, 40, 3], noise);
    studio.gdal("gdal_translate -ot Byte -of COG -co BLOCKSIZE=32 -co COMPRESS=LZW -co PREDICTOR=YES a.raw a.tif");
    let whole = fs::read(studio.path("a.tif")).unwrap();
    let mut opened = 0;
    for at in (4..800).step_by(3) {
        let mut bytes = whole.clone();
        bytes[at] = [0, 0xff, 0x7f, 3][at % 4];
        let read = studio.open(&studio.write("b.tif", bytes), &Recipe::default());
        match read.and_then(|source| block_on(source.raster().unwrap().tile(TOP))) {
            Ok(_) => opened += 1,
            Err(error) => assert!(!error.message.contains("internal"), "byte {at}: {error}"),
        }
    }
    assert!((100..260).contains(&opened), "{opened}");
}

#[test]
fn a_cog_on_a_server_is_read_by_ranges_or_else_downloaded_once() {
    let studio = Studio::new();
    studio.raw("a", [256, 256, 1], noise);
    studio.gdal("gdal_translate -ot Byte -outsize 2560 2560 -of COG -co BLOCKSIZE=256 -co COMPRESS=NONE a.raw a.tif");
    let length = studio.path("a.tif").metadata().unwrap().len() as usize;
    for (honours_ranges, most) in [(true, length / 5), (false, length * 2)] {
        let server = RangeServer::start(studio.path(""), honours_ranges);
        let raster = studio.raster(&format!("{}/a.tif?key=hunter2", server.url), json!({}));
        assert_eq!(
            block_on(sample(&*raster, DVec2::new(5.2005, 51.8995))).unwrap(),
            Some(vec![noise(200, 100, 0)])
        );
        assert!(block_on(raster.tile(TOP)).unwrap().is_some());
        assert!(
            server.bytes_sent() <= most,
            "{} of {length}",
            server.bytes_sent()
        );
    }
}

#[test]
fn a_folder_is_a_mosaic_of_the_files_that_are_alike() {
    let studio = Studio::new();
    studio.raw("a", [400, 60, 1], noise);
    fs::create_dir_all(studio.path("sheets/east")).unwrap();
    for (window, file) in [
        ("0 0 130 60", "1.tif"),
        ("130 0 170 30", "east/2.png"),
        ("330 20 70 40", "east/3.tif"),
    ] {
        studio.gdal(&format!(
            "gdal_translate -ot Byte -srcwin {window} a.raw sheets/{file}"
        ));
    }
    studio.gdal("gdal_translate -ot Float32 a.raw sheets/unlike.tif");
    studio.write("sheets/broken.tif", "II*\0 and nothing more");
    let source = studio
        .open(&studio.name("sheets"), &Recipe::default())
        .unwrap();
    let (info, raster) = (source.info(), source.raster().unwrap());
    assert_eq!(
        (&*info.kind, info.raster.unwrap().size),
        ("mosaic", [400, 60])
    );
    assert!(
        info.warnings[0].contains("broken.tif is left out")
            && info.warnings[1].contains("unlike.tif is left out")
    );
    each_texel(raster, 1, |x, y, samples| {
        let is_held = x < 130 || (x < 300 && y < 30) || (x >= 330 && y >= 20);
        assert_eq!(
            samples,
            is_held.then_some(&[noise(x, y, 0)][..]),
            "{x}, {y}"
        );
    });

    // A coarser sheet in another CRS, far away, finds its place on the same grid.
    studio.gdal("gdal_translate -ot Byte -scale 0 255 77 77 -outsize 9 9 -a_srs EPSG:32632 -a_ullr 499000 5701000 501000 5699000 a.raw sheets/4.tif");
    let raster = studio.raster(&studio.name("sheets"), json!({}));
    assert_eq!(
        block_on(sample(&*raster, DVec2::new(9.0, 51.451))).unwrap(),
        Some(vec![77.0])
    );
    assert_eq!(
        block_on(sample(&*raster, DVec2::new(5.0105, 51.9895))).unwrap(),
        Some(vec![noise(10, 10, 0)])
    );
    assert!(!picture(&raster, [8.5, 51.0, 9.5, 52.0], [32, 32]).is_clear());
}

#[test]
fn a_raster_of_countless_tiles_is_refused_or_sampled_and_never_listed() {
    let studio = Studio::new();
    fs::create_dir(studio.path("sheets")).unwrap();
    for (name, world) in [
        ("globe", "45 0 0 -22.5 -157.5 78.75"),
        ("yard", "1e-6 0 0 -1e-6 5 52"),
    ] {
        studio.write(&format!("sheets/{name}.png"), png([8, 8], |_, _| [255; 4]));
        studio.write(&format!("sheets/{name}.pgw"), world);
    }
    assert!(
        studio
            .fails(&studio.name("sheets"), json!({}))
            .message
            .contains("resolution")
    );

    // Sixteen terapixels, in blocks that the file leaves out.
    let blocks =
        "-co TILED=YES -co BLOCKXSIZE=8192 -co BLOCKYSIZE=8192 -co SPARSE_OK=YES -co BIGTIFF=YES";
    studio.gdal(&format!("gdal_create -outsize 4000000 4000000 -bands 3 -a_srs EPSG:4326 -a_ullr 0 1 1 0 {blocks} a.tif"));
    let raster = studio.raster(&studio.name("a.tif"), json!({}));
    assert!(
        block_on(raster.tile(TOP))
            .unwrap_err()
            .message
            .contains("too large")
    );
}

#[test]
fn alpha_of_16_bits_is_opaque_at_65535_or_where_it_ends_at_255() {
    let studio = Studio::new();
    for full in [255.0, 65_535.0] {
        studio.raw("a", [3, 1, 2], |x, _, band| {
            if band == 1 {
                [0.0, full / 5.0, full][x]
            } else {
                900.0
            }
        });
        studio.gdal("gdal_translate -ot UInt16 -co ALPHA=YES a.raw a.tif");
        let raster = studio.raster(&studio.name("a.tif"), json!({}));
        let tile = block_on(raster.tile(TOP)).unwrap().unwrap();
        assert_eq!([0, 1, 2].map(|x| tile.coverage(x)), [0, 51, 255]);
    }
}
