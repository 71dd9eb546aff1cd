//! The studio against itself: how quickly an edit shows, and what panels and a long flight cost.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::bench::{Bench, HOME, OUT, median, row};
use crate::studio::Studio;

pub const SCREEN: [u32; 2] = [1280, 800];

/// The longitude and latitude of a stop on a spiral over the generated city, up to `radius` degrees out.
fn place(stop: usize, radius: f64) -> [f64; 2] {
    let (angle, out) = (
        stop as f64 * 2.4,
        radius * ((stop % 20) as f64 / 20.0).sqrt(),
    );
    [4.89 + 1.6 * out * angle.cos(), 52.37 + out * angle.sin()]
}

/// A flight to such a stop.
fn fly(stop: usize, radius: f64, range: f64) -> Value {
    let [lon, lat] = place(stop, radius);
    json!({ "type": "flyTo", "target": { "type": "place", "position": [lon, lat, 0.0], "range": range } })
}

fn middle(figures: Vec<f64>) -> f64 {
    median(figures, |&figure| figure)
}

pub fn retile(bench: &Bench) -> Result<()> {
    let input = bench.footprints(1_000_000)?;
    let exports = (0..bench.runs).map(|_| {
        Ok(bench
            .cold(&format!("tegel build {input} -o {OUT}"), &[])?
            .seconds)
    });
    let export = middle(exports.collect::<Result<_>>()?);
    bench.remove(OUT);
    let mut studio = Studio::open(&bench.path(&input), SCREEN, false)?;
    for (scene, target) in [
        ("the whole city in view", None),
        ("seen from 600 m", Some(fly(0, 0.0, 600.0))),
    ] {
        let offset = if let Some(target) = target {
            studio.settle(target, |_| Ok(())).map(|_| 50)?
        } else {
            0
        };
        // A budget of its own for each run, so that no tile is in the cache.
        let runs = (1..=5).map(|run| {
            // The cache is still writing the tiles of the edit before.
            std::thread::sleep(Duration::from_secs(2));
            studio
                .edit(|settings| settings["recipe"]["maxFeatures"] = json!(1000 - offset - 7 * run))
        });
        let seconds = middle(runs.collect::<Result<_>>()?);
        let ours = format!("{:.0} ms, {} tiles", seconds * 1e3, studio.status["drawn"]);
        row(
            &format!("changed tiling of 1,000,000 footprints, {scene}"),
            ours,
            format!("a full build: {export:.2} s"),
            export / seconds,
        );
    }
    Ok(())
}

pub fn restyle(bench: &Bench) -> Result<()> {
    let input = bench.path(&bench.footprints(100_000)?);
    let run = |run: usize| {
        bench.remove(HOME);
        let started = Instant::now();
        let mut studio = Studio::open(&input, SCREEN, false)?;
        studio.set("setDisplay", "display", "maxSse", 1e-3)?;
        let load = started.elapsed().as_secs_f64();
        let ramp = json!({ "enabled": true, "type": "ramp", "field": "height", "min": run, "max": 60, "colors": ["#2040a0", "#f0e040"] });
        Ok((
            load,
            studio.edit(|settings| settings["style"]["steps"] = json!([ramp]))?,
        ))
    };
    let (loads, restyles): (Vec<_>, Vec<_>) = (0..bench.runs).map(run).collect::<Result<_>>()?;
    let (load, restyle) = (middle(loads), middle(restyles));
    row(
        "restyling 100,000 drawn features",
        format!("{:.1} ms", restyle * 1e3),
        format!("loading them: {load:.2} s"),
        load / restyle,
    );
    Ok(())
}

pub fn panels(bench: &Bench) -> Result<()> {
    let mut studio = Studio::open(&bench.path(&bench.footprints(100_000)?), SCREEN, false)?;
    studio.edit(|settings| settings["recipe"]["maxFeatures"] = json!(50))?;
    let root = json!({ "layer": studio.layer()["id"], "path": "" });
    studio.call(json!({ "type": "unfold", "tile": root, "open": true, "deep": true }))?;
    let (mut engine, mut answers, mut cursors) =
        ([Vec::new(), Vec::new()], Vec::new(), [json!(0), json!(0)]);
    // The first lap fills the cache; then the panels are open on every other one.
    for (lap, stop) in (0..5).flat_map(|lap| (0..3).map(move |stop| (lap, stop))) {
        studio.settle(fly(stop, 0.04, 500.0), |studio| {
            if lap > 0 {
                engine[lap % 2].push(studio.figure("engineMs"));
            }
            if lap % 2 == 1 {
                let started = Instant::now();
                studio.call(json!({ "type": "treeRows", "offset": 0, "count": 40 }))?;
                studio.call(json!({ "type": "icicle", "root": root, "byBytes": false }))?;
                studio.call(json!({ "type": "inspect", "tile": root }))?;
                for (list, cursor) in ["changes", "requests"].into_iter().zip(&mut cursors) {
                    *cursor =
                        studio.call(json!({ "type": list, "cursor": cursor }))?["cursor"].take();
                }
                answers.push(started.elapsed().as_secs_f64() * 1e3);
            }
            Ok(())
        })?;
    }
    let [closed, open] = engine.map(|figures| middle(figures) * 1e3);
    let ours = format!(
        "{open:.0} µs; the panels' answers take {:.1} ms, ten times a second",
        middle(answers)
    );
    row(
        "the engine's work in a frame, with every panel open",
        ours,
        format!("all closed: {closed:.0} µs"),
        closed / open,
    );
    Ok(())
}

fn resident_bytes() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")
        .context("only Linux tells the resident memory")?;
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next())
        .context("no VmRSS")?;
    Ok(kibibytes.parse::<f64>()? * 1024.0)
}

pub fn flight(bench: &Bench) -> Result<()> {
    const STOPS: usize = 60;
    let mut studio = Studio::open(&bench.path(&bench.footprints(1_000_000)?), [480, 300], true)?;
    studio.set("setConditions", "conditions", "memoryMegabytes", 64.0)?;
    let (mut tiles, mut process) = (0f64, Vec::new());
    for stop in 0..STOPS {
        let [lon, lat] = place(stop, 0.12);
        studio.fly(vec![[lon, lat, 250.0, 0.0, -45.0]])?;
        studio.settle(json!({ "type": "hello" }), |studio| {
            tiles = tiles.max(studio.figure("cpuBytes") + studio.figure("gpuBytes"));
            Ok(())
        })?;
        process.push(resident_bytes()? / 1e6);
    }
    let [second, last] =
        [1, 2].map(|third| middle(process[third * STOPS / 3..][..STOPS / 3].to_vec()));
    let ours = format!(
        "tiles at most {:.1} MB; the process {last:.0} MB in the last third",
        tiles / 1e6
    );
    row(
        &format!("a flight of {STOPS} stops within 64 MB"),
        ours,
        format!("the second third: {second:.0} MB"),
        second / last,
    );
    let frames = studio.figure("frames");
    std::thread::sleep(Duration::from_secs(3));
    studio.rest()?;
    println!(
        "| three idle seconds | {} frames | | |",
        studio.figure("frames") - frames
    );
    Ok(())
}
