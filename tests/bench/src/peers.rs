//! The command line beside other programs, on the same inputs and cores.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, OUT, median, row};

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

pub fn city(bench: &Bench) -> Result<()> {
    let input = "seq/city.city.jsonl";
    bench.make(input, &format!("make-city.py 200000 {input}"))?;
    let (ours, theirs) = (
        format!("tegel build {input} -o {OUT} --compress meshopt"),
        format!("tyler seq --output {OUT}"),
    );
    bench.race(
        "200,000 CityJSON buildings, compressed",
        &ours,
        &theirs,
        &["seq/.cityjson-index.sqlite"],
    )
}

pub fn points(bench: &Bench) -> Result<()> {
    bench.make("cloud.las", "make-inputs.py cloud.las 5000000")?;
    let cores = std::thread::available_parallelism()?;
    let theirs = format!("py3dtiles convert cloud.las --out {OUT} --srs_out 4978 --jobs {cores}");
    bench.race(
        "5,000,000 points",
        &format!("tegel build cloud.las -o {OUT}"),
        &theirs,
        &[],
    )
}

pub fn mesh(bench: &Bench) -> Result<()> {
    bench.make("mesh.obj", "make-inputs.py mesh.obj 708")?;
    let ours = format!("tegel build mesh.obj -o {OUT} --up z --place 4.9,52.37,0");
    bench.race(
        "1,000,000 triangles",
        &ours,
        &format!("obj2tiles mesh.obj {OUT} --lon 4.9 --lat 52.37 --no-viewer"),
        &[],
    )
}

/// The footprints six times over, as one sequence, are about 2 GB.
pub fn memory(bench: &Bench) -> Result<()> {
    const BUDGET: f64 = 512.0 * 1024.0 * 1024.0;
    let features = std::fs::read_to_string(bench.path(&bench.footprints(1_000_000)?))?;
    let lines = features
        .lines()
        .filter(|line| line.starts_with(r#"{"type":"Feature","#));
    let sequence: String = lines
        .flat_map(|line| [line.trim_end_matches(','), "\n"])
        .collect();
    let mut file = std::fs::File::create(bench.path("large.geojsonl"))?;
    let copies = 2_000_000_000usize.div_ceil(sequence.len());
    (0..copies).try_for_each(|_| std::io::Write::write_all(&mut file, sequence.as_bytes()))?;
    let run = bench.cold(
        &format!("tegel build large.geojsonl -o {OUT} --memory 512M --compress meshopt"),
        &[],
    );
    bench.remove("large.geojsonl");
    let (run, work) = (
        run?,
        format!(
            "{copies},000,000 footprints, {:.1} GB",
            (copies * sequence.len()) as f64 / 1e9
        ),
    );
    row(&work, &run, "`--memory 512M`", BUDGET / run.memory);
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
