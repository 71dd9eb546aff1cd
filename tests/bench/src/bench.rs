//! Making inputs, and timing whole programs from a cold cache.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// Tegel's cache and every program's output, in the work folder.
pub const HOME: &str = "home";
pub const OUT: &str = "out";

/// A program that has run for this many seconds in all is not run again.
const PATIENCE: f64 = 30.0;

pub struct Bench {
    judges: PathBuf,
    work: PathBuf,
    pub runs: usize,
}

/// One run of a program.
pub struct Timing {
    pub seconds: f64,
    /// The peak resident memory of its largest process.
    pub memory: f64,
    pub written: f64,
    pub stdout: String,
}

impl fmt::Display for Timing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{:.2} s, {:.0} MB of memory",
            self.seconds,
            self.memory / 1e6
        )?;
        if self.written > 0.0 {
            write!(out, ", {:.1} MB written", self.written / 1e6)?;
        }
        Ok(())
    }
}

pub fn median<T>(mut runs: Vec<T>, figure: impl Fn(&T) -> f64) -> T {
    runs.sort_by(|a, b| figure(a).total_cmp(&figure(b)));
    runs.swap_remove(runs.len() / 2)
}

pub fn row(work: &str, ours: impl fmt::Display, theirs: impl fmt::Display, ratio: f64) {
    println!("| {work} | {ours} | {theirs} | {ratio:.2}× |");
}

fn size(path: &Path) -> u64 {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| size(&entry.path())).sum(),
        Err(_) => fs::metadata(path).map_or(0, |file| file.len()),
    }
}

impl Bench {
    pub fn new(judges: &Path, work: &Path, runs: usize) -> Result<Self> {
        fs::create_dir_all(work)?;
        Ok(Self {
            judges: judges.canonicalize().context("--judges")?,
            work: work.canonicalize()?,
            runs,
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.work.join(name)
    }

    pub fn remove(&self, name: &str) {
        let path = self.path(name);
        fs::remove_dir_all(&path)
            .or_else(|_| fs::remove_file(&path))
            .unwrap_or_default();
    }

    /// Runs a line's words in the work folder, with `tegel` and the judges first on the path.
    pub fn run(&self, line: &str) -> Result<Timing> {
        let own = std::env::current_exe()?.with_file_name("");
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(
            [own, self.judges.clone()]
                .into_iter()
                .chain(std::env::split_paths(&inherited)),
        )?;
        let mut command = Command::new("time");
        command
            .args(["-f", "%M", "-o", "peak"])
            .args(line.split(' '))
            .current_dir(&self.work)
            .stdin(Stdio::null());
        let started = Instant::now();
        let output = command
            .env("PATH", path)
            .env("PROJ_NETWORK", "OFF")
            .output()
            .context("GNU time is needed")?;
        let seconds = started.elapsed().as_secs_f64();
        ensure!(
            output.status.success(),
            "`{line}` failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let memory = fs::read_to_string(self.path("peak"))?
            .trim()
            .parse::<f64>()?
            * 1024.0;
        Ok(Timing {
            seconds,
            memory,
            written: size(&self.path(OUT)) as f64,
            stdout: String::from_utf8(output.stdout)?,
        })
    }

    /// Makes an input with `line`, unless an earlier run has.
    pub fn make(&self, name: &str, line: &str) -> Result<()> {
        if !self.path(name).exists() {
            fs::create_dir_all(self.path(name).with_file_name(""))?;
            self.run(line).inspect_err(|_| self.remove(name))?;
        }
        Ok(())
    }

    /// A file of `count` footprints.
    pub fn footprints(&self, count: usize) -> Result<String> {
        let name = format!("city-{count}.geojson");
        self.make(&name, &format!("make-city.py {count} {name}"))
            .map(|()| name)
    }

    /// One run without an earlier output or any of `caches`.
    pub fn cold(&self, line: &str, caches: &[&str]) -> Result<Timing> {
        caches
            .iter()
            .chain(&[HOME, OUT])
            .for_each(|name| self.remove(name));
        self.run(line)
    }

    /// Runs the lines in turn, each until it has had its runs or its time, and gives their medians.
    pub fn in_turn<const N: usize>(
        &self,
        lines: [&str; N],
        caches: &[&str],
    ) -> Result<[Timing; N]> {
        let mut timings = lines.map(|_| Vec::<Timing>::new());
        for _ in 0..self.runs {
            for (line, runs) in lines.iter().zip(&mut timings) {
                if runs.iter().map(|run| run.seconds).sum::<f64>() < PATIENCE {
                    runs.push(self.cold(line, caches)?);
                }
            }
        }
        Ok(timings.map(|runs| median(runs, |run| run.seconds)))
    }

    /// Runs ours and theirs in turn, and prints the medians.
    pub fn race(&self, work: &str, ours: &str, theirs: &str, caches: &[&str]) -> Result<()> {
        let [our, their] = self.in_turn([ours, theirs], caches)?;
        let peer = theirs.split([' ', '.']).next().unwrap_or(theirs);
        row(
            work,
            &our,
            format!("{peer}: {their}"),
            their.seconds / our.seconds,
        );
        Ok(())
    }
}
