//! Every public raster in the viewport, beside GDAL's warp of the same place.

use std::path::Path;

use serde_json::Value;

use crate::desk::{Desk, corpus};

const SIDE: usize = 48;
const RADIUS: f64 = 6_378_137.0;

/// The mean difference of the first band, in 255ths of its range there, over twenty texels or so
/// around the middle; and the pixels that only one of the two covers.
fn beside_gdal(file: &Path) -> (f64, usize) {
    let desk = Desk::new();
    std::fs::copy(file, desk.path("in.tif")).unwrap();
    let info: Value = serde_json::from_str(&desk.gdal("gdalinfo -json in.tif")).unwrap();
    let [column, row] = [0, 1].map(|axis| info["size"][axis].as_f64().unwrap() / 2.0);
    let texels = format!("{column} {row}\n{column} {}\n", row - (row / 2.0).min(10.0));
    let places = desk.gdal_reading("gdaltransform -t_srs EPSG:3857 in.tif", &texels);
    let places: Vec<f64> = (places.split_whitespace().map(|n| n.parse().unwrap())).collect();
    let (x, y) = (places[0], places[1]);
    let half = (places[3] - x).hypot(places[4] - y);

    let is_palette = info["bands"][0]["colorInterpretation"] == "Palette";
    let source = if is_palette {
        desk.gdal("gdal_translate -q -expand rgb in.tif in.vrt");
        "in.vrt"
    } else {
        "in.tif"
    };
    let extent = format!("{} {} {} {}", x - half, y - half, x + half, y + half);
    // The one 16-bit alpha among them ends at 255.
    let how = "-q -wo SRC_ALPHA_MAX=255 -t_srs EPSG:3857 -et 0 -r bilinear -dstalpha -ot Float32 -of ENVI";
    desk.gdal(&format!(
        "gdalwarp {how} -co INTERLEAVE=BSQ -te {extent} -ts {SIDE} {SIDE} {source} theirs.raw"
    ));
    let raw = std::fs::read(desk.path("theirs.raw")).unwrap();
    let all: Vec<_> = (raw
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from(f32::from_le_bytes(bytes))))
    .collect();
    let (values, alphas) = (&all[..SIDE * SIDE], &all[all.len() - SIDE * SIDE..]);
    let data = || {
        (values.iter().zip(alphas))
            .filter(|pair| *pair.1 > 0.0)
            .map(|pair| *pair.0)
    };
    let (low, high) = match (data().reduce(f64::min), data().reduce(f64::max)) {
        (Some(low), Some(high)) if !is_palette => (low, high.max(low + 1e-3 * low.abs().max(1.0))),
        _ => (0.0, 255.0),
    };

    // With a field of view of 90°, the eye is as high as half the picture is wide on the ground.
    let lat = (y / RADIUS).sinh().atan();
    let height = half * lat.cos() / (1.0 - 0.006_694_38 * lat.sin().powi(2)).sqrt();
    let view = format!(
        "{},{},{height},0,-90",
        (x / RADIUS).to_degrees(),
        lat.to_degrees()
    );
    let flags = format!("--bands 1 --stretch {low},{high} --projection mercator --fov 90");
    let ours = desk.picture(&format!(
        "in.tif {flags} --size {SIDE}x{SIDE} --view {view}"
    ));
    let (mut differences, mut disputed) = (Vec::new(), 0);
    for ((pixel, value), &alpha) in ours.pixels().zip(values).zip(alphas) {
        disputed += usize::from((pixel[3] > 0) != (alpha > 0.0));
        if pixel[3] == 255 && alpha > 0.0 {
            differences.push((f64::from(pixel[0]) - 255.0 * (value - low) / (high - low)).abs());
        }
    }
    (
        differences.iter().sum::<f64>() / differences.len().max(1) as f64,
        disputed,
    )
}

#[test]
fn every_public_geotiff_shows_where_gdal_puts_it_with_the_values_that_gdal_reads() {
    let Some(corpus) = corpus() else { return };
    let folders = ["raster", "raster/derived", "raster/grids"].map(|folder| corpus.join(folder));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let files = files.map(|entry| entry.unwrap().path());
    let mut found = Vec::new();
    for file in files.filter(|file| file.extension().is_some_and(|ending| ending == "tif")) {
        found.push((file.file_name().unwrap().to_owned(), beside_gdal(&file)));
    }
    assert!(found.len() >= 20);
    let agrees =
        |&(_, (difference, disputed)): &(_, (f64, usize))| difference < 2.0 && disputed < SIDE;
    assert!(found.iter().all(agrees), "{found:?}");
}
