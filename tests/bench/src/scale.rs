//! Tegel against itself: more threads, ten times the input, and a budget of memory.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::json;

use crate::bench::{Bench, HOME, OUT, row};
use crate::live::SCREEN;
use crate::peers;
use crate::studio::Studio;

const MEBIBYTE: f64 = 1024.0 * 1024.0;
const LARGE: &str = "large.geojsonl";

/// Writes the million footprints `copies` times over as one sequence, each copy 2° further east
/// and with ids of its own. Gives its size in gigabytes.
fn multiply(bench: &Bench, copies: u32) -> Result<f64> {
    let source = bench.path(&bench.footprints(1_000_000)?);
    let mut out = BufWriter::with_capacity(1 << 20, File::create(bench.path(LARGE))?);
    for line in BufReader::new(File::open(source)?).lines() {
        let line = line?;
        let Some((head, rings)) = line.trim_end_matches(',').split_once(r#""coordinates":["#)
        else {
            continue;
        };
        let (opening, rest) = head
            .split_once(r#""id":""#)
            .context("a feature has no id")?;
        for copy in 0..copies {
            write!(out, r#"{opening}"id":"{copy}{rest}"coordinates":"#)?;
            for piece in rings.split('[') {
                match piece.split_once('.') {
                    Some((degrees, rest)) => {
                        write!(out, "[{}.{rest}", degrees.parse::<u32>()? + 2 * copy)?;
                    }
                    None => write!(out, "[{piece}")?,
                }
            }
            writeln!(out)?;
        }
    }
    // Writing it back must not fall into the time of a build.
    let file = out.into_inner()?;
    file.sync_all()?;
    Ok(file.metadata()?.len() as f64 / 1e9)
}

pub fn memory(bench: &Bench) -> Result<()> {
    let gigabytes = multiply(bench, 6)?;
    let line = format!("tegel build {LARGE} -o {OUT} --memory 512M --compress meshopt");
    let run = bench.cold(&line, &[]);
    bench.remove(LARGE);
    let (run, work) = (run?, format!("6,000,000 footprints, {gigabytes:.1} GB"));
    row(
        &work,
        &run,
        "`--memory 512M`",
        512.0 * MEBIBYTE / run.memory,
    );
    Ok(())
}

pub fn growth(bench: &Bench) -> Result<()> {
    let outcome = grow(bench);
    [LARGE, HOME, OUT]
        .iter()
        .for_each(|name| bench.remove(name));
    outcome
}

fn grow(bench: &Bench) -> Result<()> {
    let line = format!("tegel build {LARGE} -o {OUT} --memory 1G --compress meshopt");
    let measure = |copies| {
        multiply(bench, copies)?;
        bench.in_turn([&line], &[]).map(|[median]| median)
    };
    let (small, large) = (measure(1)?, measure(10)?);
    let growth = large.seconds / small.seconds;
    let ours = format!("{large}; {growth:.1} times as long");
    let theirs = format!("12 times 1,000,000 footprints: {small}");
    row("10,000,000 footprints", ours, theirs, 12.0 / growth);
    let ours = format!("{:.0} MB", large.memory / 1e6);
    row(
        "their memory",
        ours,
        "`--memory 1G`",
        1024.0 * MEBIBYTE / large.memory,
    );

    bench.run(&format!("tegel new large.tegel {LARGE} --force"))?;
    let started = Instant::now();
    drop(Studio::open(&bench.path("large.tegel"), SCREEN, false)?);
    let seconds = started.elapsed().as_secs_f64();
    let theirs = format!("building it: {:.1} s", large.seconds);
    let work = "opening that project again, to a settled view";
    row(
        work,
        format!("{seconds:.2} s"),
        theirs,
        large.seconds / seconds,
    );
    Ok(())
}

/// While a job runs, the studio's thread reports ten times a second, unless something holds it up.
pub fn responsiveness(bench: &Bench) -> Result<()> {
    let input = bench.path(&bench.footprints(1_000_000)?);
    [HOME, OUT].iter().for_each(|name| bench.remove(name));
    let mut studio = Studio::open(&input, SCREEN, false)?;
    let importing = std::mem::take(&mut studio.longest_silence);
    let (layers, path) = ([studio.layer()["id"].clone()], bench.path(OUT));
    studio
        .finish_job(json!({ "type": "export", "layers": layers, "path": path, "replace": true }))?;
    for (job, seconds) in [("import", importing), ("export", studio.longest_silence)] {
        let work = format!("the studio's longest silence in an {job} of 1,000,000 footprints");
        row(
            &work,
            format!("{:.0} ms", seconds * 1e3),
            "when free: 100 ms",
            0.1 / seconds,
        );
    }
    Ok(())
}

pub fn threads(bench: &Bench) -> Result<()> {
    for (work, build) in [
        ("1,000,000 footprints", bench.footprints(1_000_000)?),
        ("200,000 CityJSON buildings", peers::city_build(bench)?),
        ("20,000,000 points", peers::points_build(bench)?),
        ("1,000,000 triangles", peers::mesh_build(bench)?),
    ] {
        let line = |threads| format!("tegel build {build} -o {OUT} --threads {threads}");
        let [two, one] = bench.in_turn([&line(2), &line(1)], &[])?;
        let (ours, theirs) = (
            format!("{:.2} s", two.seconds),
            format!("one: {:.2} s", one.seconds),
        );
        row(
            &format!("two threads, {work}"),
            ours,
            theirs,
            one.seconds / two.seconds,
        );
    }
    Ok(())
}
