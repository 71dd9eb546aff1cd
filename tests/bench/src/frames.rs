//! What each frame costs the studio's thread, along a recorded flight.

use std::f64::consts::TAU;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, HOME, row};
use crate::live::SCREEN;
use crate::studio::Studio;

const FRAMES: usize = 400;
/// The first five, and all else that the thread does between one frame and the next.
const WORK: [&str; 6] = ["select", "plan", "upload", "encode", "present", "rest"];

/// Milliseconds for which the calling thread has run. Unlike the wall's, they leave out the time
/// in which a software GPU or a loader has its core.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library has no such clock")]
pub fn thread_time() -> f64 {
    use std::ffi::{c_int, c_long};
    const CLOCK_THREAD_CPUTIME_ID: c_int = 3;
    unsafe extern "C" {
        fn clock_gettime(clock: c_int, time: &mut [c_long; 2]) -> c_int;
    }
    let mut time = [0; 2];
    // SAFETY: a `timespec` is two longs, and the call writes nothing else.
    unsafe { clock_gettime(CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time[0] as f64 * 1e3 + time[1] as f64 / 1e6
}

/// Elsewhere only the wall's times mean anything.
#[cfg(not(target_os = "linux"))]
pub fn thread_time() -> f64 {
    f64::NAN
}

/// The eye at `t` from 0 to 1: once around the generated city's middle, 3.3 km out and looking
/// ahead, while it sinks from 900 m to 300 m and climbs again.
fn pose(t: f64) -> [f64; 5] {
    let (sin, cos) = (TAU * t).sin_cos();
    [
        4.89 + 0.049 * sin,
        52.37 + 0.03 * cos,
        600.0 + 300.0 * cos,
        90.0 + 360.0 * t,
        -50.0,
    ]
}

/// The median and the 99th percentile, by nearest rank.
fn spread(frames: &[Value], figure: impl Fn(&Value) -> Option<f64>) -> Result<[f64; 2]> {
    let figures: Option<Vec<f64>> = frames.iter().map(figure).collect();
    let mut figures = figures.context("a frame lacks a figure")?;
    figures.sort_by(f64::total_cmp);
    Ok([50, 99].map(|percent| figures[(figures.len() * percent).div_ceil(100) - 1]))
}

pub fn frames(bench: &Bench) -> Result<()> {
    let input = bench.path(&bench.footprints(100_000)?);
    // No tile has been cooked yet, and the budget makes the flight free those behind it.
    bench.remove(HOME);
    let mut studio = Studio::open(&input, SCREEN, false)?;
    studio.set("setConditions", "conditions", "memoryMegabytes", 64.0)?;
    studio.draw()?;
    studio.fly(vec![pose(0.0)])?;
    studio.rest()?;
    let requests = studio.figure("requests");
    let frames = studio.fly(
        (1..=FRAMES)
            .map(|step| pose(step as f64 / FRAMES as f64))
            .collect(),
    )?;
    std::fs::write(bench.path("frames.json"), serde_json::to_vec(&frames)?)?;
    studio.rest()?;

    let time = |frame: &Value, part: &str, clock: usize| frame["parts"][part][clock].as_f64();
    let sum = |parts: &[&str], clock| {
        spread(&frames, |frame| {
            parts.iter().map(|part| time(frame, part, clock)).sum()
        })
    };
    let all = [&WORK[..], &["wait"]].concat();
    for (what, [median, slow]) in [
        ("the processor time of the frame's thread", sum(&all, 0)?),
        (
            "its work by the wall, which counts what other threads take",
            sum(&WORK, 1)?,
        ),
    ] {
        row(
            &format!("the 99th percentile of {FRAMES} frames: {what}"),
            format!("{slow:.2} ms"),
            format!("3 times the median of {median:.2} ms"),
            3.0 * median / slow,
        );
    }
    let detail = |what: &str, [median, slow]: [f64; 2], digits: usize, unit: &str| {
        println!(
            "| of those: {what} | median {median:.digits$}{unit} | 99th percentile {slow:.digits$}{unit} | |"
        );
    };
    for part in WORK {
        detail(part, sum(&[part], 0)?, 3, " ms");
    }
    detail(
        "waiting for the GPU, by the wall",
        sum(&["wait"], 1)?,
        0,
        " ms",
    );
    detail(
        "draw calls",
        spread(&frames, |frame| frame["draws"].as_f64())?,
        0,
        "",
    );
    detail(
        "state changes",
        spread(&frames, |frame| frame["stateChanges"].as_f64())?,
        0,
        "",
    );
    let halved = frames.iter().filter(|frame| frame["size"][0] != SCREEN[0]);
    println!(
        "| on that flight | {} tiles loaded | {} frames at half the resolution | |",
        studio.figure("requests") - requests,
        halved.count()
    );
    Ok(())
}
