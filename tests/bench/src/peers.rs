//! The command line beside other programs, on the same inputs and cores.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, OUT, median, row};

const CLOUD: &str = "cloud-20000000.las";

pub fn footprints(bench: &Bench) -> Result<()> {
    let input = bench.footprints(1_000_000)?;
    // The driver makes a folder of that name, with the file in it.
    bench.race(
        "1,000,000 footprints",
        &format!("tegel build {input} -o {OUT}"),
        &format!("ogr2ogr -f FlatGeobuf {OUT} {input}"),
        &[],
    )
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
