//! Warping and reducing, on rasters that exist only as formulas.
#![allow(clippy::unwrap_used)]

use std::sync::Arc;

use glam::{DAffine2, DVec2};
use tegel_geo::Crs;
use tegel_raster::{
    Band, Description, Grid, Look, Meaning, Picture, SampleType, Samples, Target, Texels, TileKey,
    Tiles, Warp, overlap,
};

const TEXELS: usize = 256 * 256;

/// One tile of `f32`, over a square with this north-west corner and side.
fn raster(code: u32, corner: [f64; 2], side: f64) -> Description {
    let transform =
        DAffine2::from_scale_angle_translation(DVec2::new(side, -side) / 256.0, 0.0, corner.into());
    let grid = Grid {
        crs: Crs::from_epsg(code).unwrap(),
        transform,
        size: [256; 2],
    };
    let bounds = grid.bounds().unwrap();
    Description {
        meaning: Meaning::Values,
        sample_type: SampleType::F32,
        bands: vec![Band::named("value")],
        ..Description::colour(grid, bounds, 0)
    }
}

/// `value` takes a column and a row, and gives NaN for no data.
fn painted(
    description: &Description,
    target: &Target,
    value: impl Fn(usize, usize) -> f32,
) -> Picture {
    let samples: Vec<f32> = (0..TEXELS).map(|at| value(at % 256, at / 256)).collect();
    let coverage = samples
        .iter()
        .map(|sample| if sample.is_nan() { 0 } else { 255 })
        .collect();
    let tile = Arc::new(Texels::Bands {
        samples: Samples::F32(samples),
        coverage,
    });
    let warp = Warp::new(description, target);
    let found = warp
        .tiles(&description.grid, 0)
        .into_iter()
        .map(|key| (key, Some(tile.clone())));
    warp.paint(&Tiles::new(description, found), &Look::default())
}

#[test]
fn the_mesh_shows_each_pixel_the_texel_that_the_exact_transform_does() {
    let world = [-180.0, -90.0, 180.0, 90.0];
    for (description, bounds) in [
        (raster(3413, [-3e6, 3e6], 6e6), [-180.0, 50.0, 180.0, 90.0]),
        (raster(32660, [4e5, 6e6], 8e5), [170.0, 40.0, -165.0, 60.0]),
        (raster(32631, [0.0, 6e6], 2e6), world),
        (raster(3857, [-2e7, 2e7], 4e7), world),
    ] {
        let size = [96, 64];
        let [columns, rows] = [0, 1].map(|axis| {
            painted(&description, &Target::geographic(bounds, size), |x, y| {
                [x, y][axis] as f32
            })
        });
        let span = DVec2::new(
            (bounds[2] - bounds[0] - 1e-9).rem_euclid(360.0),
            bounds[1] - bounds[3],
        );
        let place =
            |pixel: DVec2| DVec2::new(bounds[0], bounds[3]) + pixel / DVec2::new(96.0, 64.0) * span;
        let mut shown = 0;
        for (at, (column, row)) in columns.pixels().iter().zip(rows.pixels()).enumerate() {
            let pixel = DVec2::new((at % 96) as f64, (at / 96) as f64) + 0.5;
            let exact = description.grid.locate(place(pixel)).unwrap_or(DVec2::NAN);
            let is_true = description
                .grid
                .place(exact)
                .is_some_and(|back| (back.y - place(pixel).y).abs() < 1e-3);
            let depth = if is_true {
                exact.min(256.0 - exact).min_element()
            } else {
                f64::MIN
            };
            assert!(
                depth.abs() < 3.0 || (column[3] > 0) == (depth > 0.0),
                "{}: {pixel}",
                description.grid.crs
            );
            if depth > 3.0 {
                let texels_in_pixel = description
                    .grid
                    .locate(place(pixel + DVec2::Y * 0.1))
                    .unwrap()
                    .distance(exact)
                    * 10.0;
                let off = (DVec2::new(column[0].into(), row[0].into()) + 0.5 - exact)
                    .abs()
                    .max_element();
                assert!(
                    off < 0.55 + 0.2 * texels_in_pixel,
                    "{}: {pixel} is {off} off",
                    description.grid.crs
                );
                shown += 1;
            }
        }
        assert!(shown > 20);
    }
}

#[test]
fn filtering_never_blends_no_data_in() {
    let description = raster(4326, [0.0, 1.0], 1.0);
    let target = Target::geographic([0.4, 0.4, 0.45, 0.45], [100, 100]);
    let picture = painted(&description, &target, |x, y| {
        if (x * y) % 3 == 0 { f32::NAN } else { 200.0 }
    });
    assert!(
        picture
            .pixels()
            .iter()
            .all(|pixel| *pixel == [0; 4] || *pixel == [200, 200, 200, 255])
    );
    assert!(!picture.is_clear() && !picture.is_opaque());

    let rgba = [
        [255, 0, 0, 255],
        [0, 255, 0, 0],
        [0, 255, 0, 0],
        [0, 0, 255, 85],
    ]
    .concat();
    let speckled = Picture { size: [2, 2], rgba };
    assert_eq!(speckled.halved().pixels(), [[191, 0, 64, 85]]);
    assert!(
        speckled
            .resized([7, 7])
            .pixels()
            .iter()
            .all(|pixel| pixel[1] == 0)
    );
}

#[test]
fn reducing_skips_a_band_without_data_and_never_averages_classes() {
    let mut description = Description {
        no_data: Some(0.0),
        sample_type: SampleType::I16,
        ..raster(4326, [0.0, 1.0], 1.0)
    };
    description.grid.size = [512; 2];
    let top = TileKey {
        level: 0,
        x: 0,
        y: 0,
    };
    // Even and odd columns, in three bands.
    let samples = Samples::I16([[10, 0, -4], [30, 8, 4]].concat().repeat(TEXELS / 2));
    let children = [
        Some(Arc::new(Texels::Bands {
            samples,
            coverage: vec![255; TEXELS],
        })),
        None,
        None,
        None,
    ];
    let parent = Texels::reduced(&description, top, &children).unwrap();
    assert_eq!(
        [0, 1, 2].map(|band| parent.value(0, band)),
        [20.0, 8.0, -4.0]
    );
    assert_eq!([parent.coverage(127), parent.coverage(128)], [255, 0]);
    description.meaning = Meaning::Palette(Vec::new());
    assert_eq!(
        Texels::reduced(&description, top, &children)
            .unwrap()
            .value(0, 0),
        10.0
    );
}

#[test]
fn a_polar_target_takes_few_tiles_of_web_mercator() {
    let description =
        Description::colour(Grid::web_mercator(20), [-180.0, -85.051, 180.0, 85.051], 0);
    let warp = Warp::new(
        &description,
        &Target::geographic([-180.0, 80.0, 180.0, 90.0], [256, 256]),
    );
    assert!((1..=16).contains(&warp.tiles(&description.grid, 0).len()));
    let key = TileKey {
        level: 17,
        x: 67_000,
        y: 43_000,
    };
    assert_eq!(
        Warp::new(&description, &Target::mercator(key)).tiles(&description.grid, 0),
        [key]
    );
}

#[test]
fn areas_overlap_across_the_antimeridian() {
    let between = |a: [f64; 2], b: [f64; 2]| {
        overlap([a[0], 0.0, a[1], 1.0], [b[0], 0.0, b[1], 1.0])
            .map(|[west, _, east, _]| [west, east])
    };
    assert_eq!(
        between([170.0, -170.0], [-175.0, 0.0]),
        Some([-175.0, -170.0])
    );
    assert_eq!(
        between([170.0, -170.0], [-180.0, 180.0]),
        Some([170.0, -170.0])
    );
    assert_eq!(between([-180.0, 180.0], [0.0, 180.0]), Some([0.0, 180.0]));
    assert_eq!(between([170.0, -170.0], [-170.0, 170.0]), None);
    assert_eq!(between([10.0, 20.0], [15.0, 30.0]), Some([15.0, 20.0]));
}
