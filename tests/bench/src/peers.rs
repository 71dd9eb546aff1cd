//! The command line beside other programs, on the same inputs and cores.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, OUT, median, row};

const CLOUD: &str = "cloud-20000000.las";

pub fn footprints(bench: &Bench) -> Result<()> {
    for (count, work) in [
        (100_000, "100,000 footprints"),
        (1_000_000, "1,000,000 footprints"),
    ] {
        let input = bench.footprints(count)?;
        // The driver makes a folder of that name, with the file in it.
        bench.race(
            work,
            &format!("tegel build {input} -o {OUT}"),
            &format!("ogr2ogr -f FlatGeobuf {OUT} {input}"),
            &[],
        )?;
    }
    Ok(())
}

/// Makes the input, and gives it with the flags of its build. So do the next two.
pub fn city_build(bench: &Bench) -> Result<String> {
    let input = "seq/city.city.jsonl";
    bench.make(input, &format!("make-city.py 200000 {input}"))?;
    Ok(format!("{input} --compress meshopt"))
}

pub fn points_build(bench: &Bench) -> Result<String> {
    bench.make(CLOUD, &format!("make-inputs.py {CLOUD} 20000000"))?;
    Ok(CLOUD.into())
}

pub fn mesh_build(bench: &Bench) -> Result<String> {
    bench.make("mesh.obj", "make-inputs.py mesh.obj 708")?;
    Ok("mesh.obj --up z --place 4.9,52.37,0".into())
}

pub fn city(bench: &Bench) -> Result<()> {
    bench.race(
        "200,000 CityJSON buildings, compressed",
        &format!("tegel build {} -o {OUT}", city_build(bench)?),
        &format!("tyler seq --output {OUT}"),
        &["seq/.cityjson-index.sqlite"],
    )
}

pub fn points(bench: &Bench) -> Result<()> {
    let cores = std::thread::available_parallelism()?;
    bench.race(
        "20,000,000 points",
        &format!("tegel build {} -o {OUT}", points_build(bench)?),
        &format!("py3dtiles convert {CLOUD} --out {OUT} --srs_out 4978 --jobs {cores}"),
        &[],
    )
}

pub fn mesh(bench: &Bench) -> Result<()> {
    bench.race(
        "1,000,000 triangles",
        &format!("tegel build {} -o {OUT}", mesh_build(bench)?),
        &format!("obj2tiles mesh.obj {OUT} --lon 4.9 --lat 52.37 --no-viewer"),
        &[],
    )
}

/// `cesium-check` opens a tileset once, and closes in on it over several views. Tegel draws the
/// first of those, and then all of them, opening the tileset anew for each.
pub fn picture(bench: &Bench) -> Result<()> {
    let input = bench.footprints(100_000)?;
    bench.run(&format!("tegel build {input} -o pictured --force"))?;
    let check = |_| bench.cold("cesium-check.mjs pictured/tileset.json --timeout 900", &[]);
    let theirs = median((0..bench.runs).map(check).collect::<Result<_>>()?, |run| {
        run.seconds
    });
    let report: Value = serde_json::from_str(&theirs.stdout)?;
    let [lon, lat, height]: [f64; 3] = serde_json::from_value(report["centre"].clone())?;
    let draw = |view: &Value| {
        // It looks along (−0.3, 0.6, −0.75) in east, north and up.
        let back = view["range"].as_f64().context("no range")? / 1.006;
        let lon = lon + 0.3 * back / (111_320.0 * lat.to_radians().cos());
        let (lat, height) = (lat - 0.6 * back / 111_320.0, height + 0.75 * back);
        let line = format!(
            "tegel render pictured -o picture.png --force --no-basemap --size 800x600 --fov 55 --view {lon},{lat},{height},-26.6,-48.2"
        );
        let runs = (0..bench.runs).map(|_| Ok(bench.cold(&line, &[])?.seconds));
        Ok(median(runs.collect::<Result<_>>()?, |&seconds| seconds))
    };
    let views = report["views"].as_array().context("no views")?;
    let ours: Vec<f64> = views.iter().map(draw).collect::<Result<_>>()?;
    let beside = format!(
        "cesium-check, {} views: {:.2} s",
        views.len(),
        theirs.seconds
    );
    for (work, seconds) in [
        ("opening 100,000 buildings to a settled picture", ours[0]),
        ("the same, once for each of those views", ours.iter().sum()),
    ] {
        row(
            work,
            format!("{seconds:.2} s"),
            &beside,
            theirs.seconds / seconds,
        );
    }
    Ok(())
}

pub fn validation(bench: &Bench) -> Result<()> {
    let input = bench.footprints(100_000)?;
    let report = bench.run(&format!(
        "tegel build {input} -o checked --max-features 200 --force --json"
    ))?;
    let work = format!(
        "deep validation of {} tiles",
        serde_json::from_str::<Value>(&report.stdout)?["tiles"]
    );
    bench.race(
        &work,
        "tegel validate checked --deep --profile strict",
        "tileset-audit.mjs checked/tileset.json",
        &[],
    )
}

pub fn traversal(bench: &Bench) -> Result<()> {
    bench.make("tree", "make-quadtree.mjs 9 tree")?;
    let views = |line: &str| -> Result<Vec<Value>> {
        Ok(serde_json::from_value(
            serde_json::from_str::<Value>(&bench.run(line)?.stdout)?["views"].take(),
        )?)
    };
    let ours: Vec<_> = (0..bench.runs)
        .map(|_| views("tegel select tree --views tree/views.json --json"))
        .collect::<Result<_>>()?;
    for (index, theirs) in views("select-oracle.mjs tree/tileset.json tree/views.json")?
        .iter()
        .enumerate()
    {
        anyhow::ensure!(
            ours[0][index]["contents"] == theirs["selected"],
            "the selections differ"
        );
        let micros = median(
            ours.iter()
                .filter_map(|run| run[index]["selectMicros"].as_f64())
                .collect(),
            |&micros| micros,
        );
        // The mean, since the browser's clock is too coarse for the median of a short traversal.
        let their_micros = theirs["meanMs"].as_f64().context("no time")? * 1e3;
        let work = format!(
            "one traversal of 87,381 tiles, {} visited",
            theirs["visited"]
        );
        row(
            &work,
            format!("{micros:.1} µs"),
            format!("CesiumJS: {their_micros:.0} µs"),
            their_micros / micros,
        );
    }
    Ok(())
}
