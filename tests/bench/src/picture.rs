//! From starting a program to its settled pictures of a city, beside CesiumJS.

use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tegel_workbench::batch::{Batch, PictureOptions, Reading};

use crate::bench::{Bench, median, row};

const TILESET: &str = "pictured/tileset.json";
const REPORT: &str = "cesium.json";
/// Where `cesium-check` looks, in east, north and up.
const DIRECTION: [f64; 3] = [-0.3, 0.6, -0.75];
const METRES_IN_A_DEGREE: f64 = 111_320.0;

/// The eye that looks at a longitude, latitude and height from `range` metres.
fn eye([lon, lat, height]: [f64; 3], range: f64) -> [f64; 5] {
    let [east, north, up] = DIRECTION;
    let level = east.hypot(north);
    let back = range / level.hypot(up);
    [
        lon - east * back / (METRES_IN_A_DEGREE * lat.to_radians().cos()),
        lat - north * back / METRES_IN_A_DEGREE,
        height - up * back,
        east.atan2(north).to_degrees(),
        up.atan2(level).to_degrees(),
    ]
}

/// Tegel's side, as a process of its own: draws the views that `report` lists, and prints its own.
pub fn draw_views(report: &Path) -> Result<()> {
    let report: Value = serde_json::from_slice(&std::fs::read(report)?)?;
    let centre = serde_json::from_value(report["centre"].clone())?;
    let picture = |(index, view): (usize, &Value)| {
        let mut options = PictureOptions::default();
        (options.size, options.fov, options.max_sse) = ([800, 600], 55.0, 16.0);
        options.view = Some(eye(centre, view["range"].as_f64().context("no range")?));
        options.basemap = false;
        Ok((options, format!("picture-{index}.png").into()))
    };
    let views = report["views"].as_array().context("no views")?;
    let pictures: Vec<_> = views
        .iter()
        .enumerate()
        .map(picture)
        .collect::<Result<_>>()?;
    let batch = Batch::new(&[TILESET.into()], Reading::default(), |_| Ok(()))?;
    println!(
        "{}",
        json!({ "views": batch.render_each(&pictures, true)? })
    );
    Ok(())
}

/// Each side is one process, which opens the same tileset once and closes in on it over the same
/// ranges, at the same size, field of view and maximum error.
pub fn picture(bench: &Bench) -> Result<()> {
    let input = bench.footprints(100_000)?;
    bench.run(&format!("tegel build {input} -o pictured --force"))?;
    let pair = |_| {
        let theirs = bench.cold(&format!("cesium-check.mjs {TILESET} --timeout 900"), &[])?;
        std::fs::write(bench.path(REPORT), &theirs.stdout)?;
        let line = format!("tegel-bench --judges . --work . --draw-views {REPORT}");
        Ok((bench.cold(&line, &[])?, theirs))
    };
    let (ours, theirs): (Vec<_>, Vec<_>) = (0..bench.runs).map(pair).collect::<Result<_>>()?;
    let [ours, theirs] = [ours, theirs].map(|runs| median(runs, |run| run.seconds));
    let drawn = |stdout: &str| -> Result<String> {
        let report: Value = serde_json::from_str(stdout)?;
        let views = report["views"].as_array().context("no views")?;
        let triangles: f64 = views
            .iter()
            .filter_map(|view| view["triangles"].as_f64())
            .sum();
        Ok(format!(
            "{:.2} million triangles in {} views",
            triangles / 1e6,
            views.len()
        ))
    };
    row(
        "opening 100,000 buildings, and closing in through settled pictures",
        format!("{ours}, {}", drawn(&ours.stdout)?),
        format!("cesium-check: {theirs}, {}", drawn(&theirs.stdout)?),
        theirs.seconds / ours.seconds,
    );
    Ok(())
}
