//! Runs the benchmarks, and prints their figures as the table of `docs/performance.md`.

mod bench;
mod imagery;
mod live;

mod peers;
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
    ("picture", peers::picture),
    ("frames", live::frames),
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
    /// How often each side runs; the median counts
    #[arg(long, default_value = "3")]
    runs: std::num::NonZeroUsize,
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
        cases,
    } = Arguments::parse();
    let bench = Bench::new(&judges, &work, runs.get())?;
    // SAFETY: no other thread has been started.
    unsafe { std::env::set_var("TEGEL_HOME", bench.path(bench::HOME)) };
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
