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
            write!(out, ", {:.0} MB written", self.written / 1e6)?;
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

    /// Runs two lines in turn, and gives the median of each.
    pub fn in_turn(&self, [first, second]: [&str; 2], caches: &[&str]) -> Result<[Timing; 2]> {
        let pairs =
            (0..self.runs).map(|_| Ok((self.cold(first, caches)?, self.cold(second, caches)?)));
        let (first, second): (Vec<_>, Vec<_>) = pairs.collect::<Result<_>>()?;
        Ok([first, second].map(|runs| median(runs, |run| run.seconds)))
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
