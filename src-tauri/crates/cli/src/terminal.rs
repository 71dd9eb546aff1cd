//! Standard output for results; standard error for warnings and, on a terminal, a progress bar.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tegel_workbench::{Problem, Result, Watch};

const BAR_STEPS: f64 = 1000.0;
/// More warnings than this are only counted; `--json` has them all.
const LISTED_WARNINGS: usize = 20;

/// Runs `work` with a progress bar. Ctrl+C cancels it cleanly; a second one ends the process.
pub fn watching<T>(work: impl FnOnce(&Watch) -> Result<T>) -> Result<T> {
    let watch = Watch::default();
    watch.listen(|text| drop(writeln!(std::io::stderr(), "{}", inert(text))));
    let (interrupted, was_asked) = (watch.clone(), AtomicBool::new(false));
    // Without a handler, Ctrl+C ends the process, which loses nothing either.
    drop(ctrlc::set_handler(move || {
        if was_asked.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
        interrupted.cancel();
    }));
    if !std::io::stderr().is_terminal() {
        return work(&watch);
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(|| show_bar(&watch, ended));
        let _running = running;
        work(&watch)
    })
}

fn show_bar(watch: &Watch, ended: mpsc::Receiver<()>) {
    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {percent:>3}% {elapsed}");
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
        let progress = watch.progress();
        bar.set_position((progress.fraction.unwrap_or(0.0) * BAR_STEPS) as u64);
        bar.set_message(progress.stage);
    }
    bar.finish_and_clear();
}

/// Text from a file may hold escape sequences, which a terminal would obey.
fn inert(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() && c != '\n' && c != '\t',
        "\u{fffd}",
    )
}

/// A log on a full disk is no reason to stop, as it would be for `eprintln!`.
fn say(label: &str, text: &str) {
    drop(writeln!(std::io::stderr(), "{label}: {}", inert(text)));
}

pub fn warn(warnings: &[String]) {
    warnings
        .iter()
        .take(LISTED_WARNINGS)
        .for_each(|warning| say("warning", warning));
    if warnings.len() > LISTED_WARNINGS {
        say(
            "warning",
            &format!("and {} more", warnings.len() - LISTED_WARNINGS),
        );
    }
}

pub fn fail(problem: &Problem) {
    say("error", &problem.to_string());
}

/// Prints a result: as JSON, or as the lines that `describe` makes of it.
pub fn print<T: Serialize>(
    json: bool,
    result: &T,
    describe: impl FnOnce(&T) -> Vec<String>,
) -> Result<()> {
    let text = if json {
        serde_json::to_string_pretty(result).map_err(Problem::new)?
    } else {
        inert(&describe(result).join("\n"))
    };
    match writeln!(std::io::stdout(), "{text}") {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Problem::new(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

/// Runs `announce`, and then waits for Ctrl+C.
pub fn until_interrupted(announce: impl FnOnce() -> Result<()>) -> Result<()> {
    let (sender, interrupted) = mpsc::channel();
    ctrlc::set_handler(move || sender.send(()).unwrap_or_default()).map_err(Problem::new)?;
    announce()?;
    interrupted.recv().map_err(Problem::new)
}
