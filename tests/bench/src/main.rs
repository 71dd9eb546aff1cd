//! Runs the benchmarks, and prints their figures as the table of `docs/performance.md`.

mod bench;
mod frames;
mod imagery;
mod live;
mod peers;
mod picture;
mod scale;
mod studio;
mod subdivision;
mod terrain;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;

use bench::Bench;

type Case = fn(&Bench) -> Result<()>;

const CASES: &[(&str, Case)] = &[
    ("footprints", peers::footprints),
    ("city", peers::city),
    ("points", peers::points),
    ("mesh", peers::mesh),
    ("imagery", imagery::xyz),
    ("terrain", terrain::quantized_mesh),
    ("memory", scale::memory),
    ("growth", scale::growth),
    ("threads", scale::threads),
    ("responsiveness", scale::responsiveness),
    ("picture", picture::picture),
    ("frames", frames::frames),
    ("validation", peers::validation),
    ("traversal", peers::traversal),
    ("retile", live::retile),
    ("restyle", live::restyle),
    ("panels", live::panels),
    ("subdivision", subdivision::countries),
    ("flight", live::flight),
];

/// Measures the `tegel` that is beside this program.
#[derive(Parser)]
struct Arguments {
    /// The folder with the input generators and the independent checkers, installed
    #[arg(long)]
    judges: PathBuf,
    /// A folder for inputs, which are kept for the next run, and outputs; about 16 GB
    #[arg(long)]
    work: PathBuf,
    /// How often each side runs, unless it has had 30 s already; the median counts
    #[arg(long, default_value = "3")]
    runs: std::num::NonZeroUsize,
    /// Instead, be Tegel's side of the case `picture`
    #[arg(long, hide = true)]
    draw_views: Option<PathBuf>,
    /// Only these cases
    #[arg(value_parser = CASES.iter().map(|(name, _)| *name).collect::<Vec<_>>())]
    cases: Vec<String>,
}

#[expect(
    unsafe_code,
    reason = "a studio in this process finds its cache through the environment"
)]
fn main() -> Result<()> {
    let Arguments {
        judges,
        work,
        runs,
        draw_views,
        cases,
    } = Arguments::parse();
    let bench = Bench::new(&judges, &work, runs.get())?;
    // SAFETY: no other thread has been started.
    unsafe { std::env::set_var("TEGEL_HOME", bench.path(bench::HOME)) };
    if let Some(report) = draw_views {
        return picture::draw_views(&report);
    }
    println!("| work | Tegel | beside | ratio |\n| --- | --- | --- | --- |");
    let mut failures = 0;
    for (name, case) in CASES
        .iter()
        .filter(|(name, _)| cases.is_empty() || cases.iter().any(|case| case == name))
    {
        if let Err(error) = case(&bench) {
            eprintln!("{name} could not be measured: {error:#}");
            failures += 1;
        }
    }
    ensure!(
        failures == 0,
        "{failures} of the cases could not be measured"
    );
    Ok(())
}
