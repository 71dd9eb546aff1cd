//! Public rasters lie where GDAL puts them, and hold what GDAL reads.

use glam::DVec2;
use pollster::block_on;
use serde::Deserialize;
use serde_json::json;
use tegel_raster::{TileKey, Tiles};
use tegel_sources::{fetch_tiles, sample};

use crate::{outcome::corpus, raster_kit::picture, studio::Studio};

#[derive(Deserialize)]
struct Facts {
    file: String,
    size: [u64; 2],
    lossy: bool,
    window: [u64; 4],
    covered: u64,
    sums: Vec<f64>,
    points: Vec<Point>,
}

#[derive(Deserialize)]
struct Point {
    pixel: [f64; 2],
    place: [f64; 2],
    values: Option<Vec<Option<f64>>>,
}

fn check(studio: &Studio, path: &str, facts: &Facts) {
    let (name, raster) = (&facts.file, studio.raster(path, json!({})));
    let (description, grid) = (raster.description(), &raster.description().grid);
    assert_eq!(
        (grid.size, description.bands.len()),
        (facts.size, facts.sums.len()),
        "{name}"
    );
    for point in &facts.points {
        let place = DVec2::from(point.place);
        let off = grid
            .locate(place)
            .unwrap()
            .distance(DVec2::from(point.pixel) + 0.5);
        assert!(
            off < 0.02,
            "{name}: pixel {:?} is {off} pixels off",
            point.pixel
        );
        let [west, south, east, north] = description.bounds;
        let is_between = (place.x - west).rem_euclid(360.0)
            <= east - west + if west > east { 360.0 } else { 0.0 };
        assert!(
            is_between && (south..=north).contains(&place.y),
            "{name}: {:?}",
            description.bounds
        );
        let found = block_on(sample(&*raster, place)).unwrap();
        assert_eq!(
            found.is_some(),
            point.values.is_some(),
            "{name} at {:?}",
            point.pixel
        );
        for (found, expected) in found.iter().flatten().zip(point.values.iter().flatten()) {
            // Decoders of lossy codecs may round differently.
            let is_near =
                |expected: f64| (found - expected).abs() <= if facts.lossy { 3.0 } else { 1e-9 };
            assert!(
                expected.map_or(found.is_nan(), is_near),
                "{name} at {:?}: {found}",
                point.pixel
            );
        }
    }

    let ([left, top, width, height], level) = (facts.window, grid.finest_level());
    let tiles = |first: u64, count: u64| (first / 256) as u32..=((first + count - 1) / 256) as u32;
    let (mut covered, mut sums) = (0, vec![0.0; facts.sums.len()]);
    for key in
        tiles(top, height).flat_map(|y| tiles(left, width).map(move |x| TileKey { level, x, y }))
    {
        let Some(tile) = block_on(raster.tile(key)).unwrap() else {
            continue;
        };
        for index in (0..1 << 16).filter(|&index| tile.coverage(index) > 0) {
            let x = (u64::from(key.x) * 256 + index as u64 % 256).wrapping_sub(left);
            let y = (u64::from(key.y) * 256 + index as u64 / 256).wrapping_sub(top);
            if x < width && y < height {
                covered += 1;
                for (band, sum) in sums.iter_mut().enumerate() {
                    *sum += tile.value(index, band) * (1 + (x * 3 + y * 7) % 11) as f64;
                }
            }
        }
    }
    assert_eq!(covered, facts.covered, "{name}");
    for (found, expected) in sums.iter().zip(&facts.sums) {
        let tolerance = expected.abs() * if facts.lossy { 3e-3 } else { 1e-9 };
        assert!(
            (found - expected).abs() <= tolerance,
            "{name}: {found} is not {expected}"
        );
    }

    // The top of the pyramid has data where the finest level has, within the same range.
    let middle = [DVec2::from(facts.points[0].pixel)];
    let coarsest = block_on(fetch_tiles(&*raster, Tiles::needed(grid, 0, &middle))).unwrap();
    let ([least, greatest], top) = (description.bands[0].range, coarsest.value(0, middle[0], 0));
    let slack = (greatest - least) * 0.2;
    assert!(
        top.is_some_and(|top| (least - slack..=greatest + slack).contains(&top)),
        "{name}: {top:?}"
    );
    assert!(
        raster
            .warnings()
            .iter()
            .all(|warning| warning.contains("no CRS") || warning.contains("pages")),
        "{name}"
    );
}

#[test]
fn corpus_rasters_lie_where_gdal_puts_them_with_the_values_that_it_reads() {
    let studio = Studio::new();
    for line in include_str!("../data/rasters.jsonl").lines() {
        let facts: Facts = serde_json::from_str(line).unwrap();
        if let Some(path) = corpus(&format!("raster/{}", facts.file)) {
            check(&studio, &path, &facts);
        }
    }
}

#[test]
fn a_corpus_archive_of_pictures_has_its_oceans_in_place() {
    let Some(path) = corpus("raster/stamen_toner_z3.pmtiles") else {
        return;
    };
    let raster = Studio::new().raster(&path, json!({}));
    assert_eq!(raster.description().grid.finest_level(), 3);
    // Toner has black seas and white land.
    for (place, grey) in [
        ([-120.0, -45.0], 0.0),
        ([85.0, -30.0], 0.0),
        ([110.0, 68.0], 255.0),
        ([-40.0, 78.0], 255.0),
    ] {
        assert_eq!(
            block_on(sample(&*raster, place.into())).unwrap().unwrap(),
            [grey; 3],
            "{place:?}"
        );
    }
    assert!(picture(&raster, [-180.0, -85.0, 180.0, 85.0], [64, 32]).is_opaque());
}
