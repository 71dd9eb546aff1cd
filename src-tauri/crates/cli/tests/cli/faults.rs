//! A disk that fails or fills, and a kill, at every write: what was there before stays whole.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::json;

use crate::desk::Desk;
use crate::fixtures::{footprints, two_levels};
use crate::remote::{Running, Studio};

/// See `saboteur.c`.
const MODES: [&str; 3] = ["once", "full", "kill"];

fn desk_with_saboteur() -> Desk {
    let desk = Desk::new();
    desk.write("saboteur.c", include_str!("saboteur.c"));
    let mut compile = Command::new("cc");
    compile.args([
        "-shared",
        "-fPIC",
        "saboteur.c",
        "-o",
        "saboteur.so",
        "-ldl",
    ]);
    let status = compile.current_dir(desk.path("")).status();
    assert!(status.unwrap().success());
    desk
}

fn sabotaged(desk: &Desk, line: &str, mode: &str, at: usize) -> Command {
    let mut command = desk.command(line);
    command
        .env("LD_PRELOAD", desk.path("saboteur.so"))
        .env("SABOTAGE", mode)
        .env("SABOTAGE_AT", at.to_string());
    command
}

/// The folder `work`, without what is hidden in it.
fn outputs(desk: &Desk) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = desk.files("work");
    files.retain(|path, _| !path.to_string_lossy().starts_with('.'));
    files
}

fn restore(desk: &Desk, files: &BTreeMap<PathBuf, Vec<u8>>) {
    fs::remove_dir_all(desk.path("work")).unwrap();
    for (path, bytes) in files {
        desk.write(&format!("work/{}", path.display()), bytes);
    }
}

/// Runs `line`, which replaces what `earlier` wrote in `work`, and strikes each of its writes in turn.
/// With `from_cold`, those that fill the cache are among them.
fn sweep(desk: &Desk, earlier: &str, line: &str, from_cold: bool) {
    let line = format!("{line} --force --threads 1");
    desk.json(earlier);
    let before = outputs(desk);
    desk.json(&line);
    let after = outputs(desk);
    assert!(before != after);
    let mut recovered = HashSet::new();
    for mode in MODES {
        let mut failures = 0;
        for at in 1.. {
            restore(desk, &before);
            if from_cold {
                fs::remove_dir_all(desk.path("home")).unwrap();
                fs::create_dir(desk.path("home")).unwrap();
            }
            let run = sabotaged(desk, &line, mode, at).output().unwrap();
            let (said, now) = (String::from_utf8_lossy(&run.stderr), outputs(desk));
            let case = format!("tegel {line}, {mode} at {at}: {said}");
            match run.status.code() {
                Some(0) => assert!(now == after, "{case}"),
                Some(2) => {
                    assert!(now == before, "{case}");
                    assert!(desk.files("work") == before, "litter after {case}");
                    assert!(said.contains("\nhelp: "), "no remedy in {case}");
                }
                None if mode == "kill" => assert!(now == before || now == after, "{case}"),
                code => panic!("exit {code:?} from {case}"),
            }
            failures += usize::from(!run.status.success());
            // Whatever is left behind, the next run is right. Many strikes leave the very same files.
            let left = || [desk.files("home"), desk.files("work")];
            if from_cold && recovered.insert(left()) {
                desk.json(&line);
                assert!(outputs(desk) == after, "the run after {case}");
            }
            if !said.contains("struck") {
                break;
            }
        }
        assert!(
            failures >= 4,
            "only {failures} writes of {line} were struck"
        );
    }
}

#[test]
fn an_export_of_features_is_whole_whichever_write_is_struck() {
    let desk = desk_with_saboteur();
    desk.write("old.geojson", footprints(1));
    desk.write("new.geojson", footprints(2));
    let (old, new) = (
        "build old.geojson -o work/out",
        "build new.geojson -o work/out",
    );
    sweep(&desk, old, new, true);
}

#[test]
fn a_package_is_whole_whichever_write_is_struck() {
    let desk = desk_with_saboteur();
    desk.write("old.geojson", footprints(1));
    two_levels(&desk, "theirs");
    let (old, new) = (
        "build old.geojson -o work/out.3tz",
        "build theirs -o work/out.3tz",
    );
    sweep(&desk, old, new, false);
}

#[test]
fn an_archive_of_imagery_is_whole_whichever_write_is_struck() {
    let desk = desk_with_saboteur();
    desk.copy_samples();
    let line = |zoom| format!("build hill.tif -o work/out.pmtiles --format pmtiles --zoom {zoom}");
    sweep(&desk, &line("12-12"), &line("13-13"), false);
}

#[test]
fn a_project_is_whole_whichever_write_of_saving_it_is_struck() {
    let desk = desk_with_saboteur();
    desk.write("old.geojson", footprints(1));
    desk.write("new.geojson", footprints(2));
    let (old, new) = (
        "new work/a.tegel old.geojson",
        "new work/a.tegel new.geojson",
    );
    sweep(&desk, old, new, false);
}

#[test]
fn only_an_output_that_replaces_another_is_flushed_and_that_before_the_swap() {
    let desk = desk_with_saboteur();
    desk.write("town.geojson", footprints(2));
    desk.write("work/other", "");
    let work = desk.path("work").canonicalize().unwrap();
    let flushed = || -> Vec<PathBuf> {
        let mut command = sabotaged(&desk, "build town.geojson -o work/out --force", "once", 0);
        let run = command.env("TELL_FLUSHES", "1").output().unwrap();
        assert!(run.status.success());
        let said = String::from_utf8(run.stderr).unwrap();
        let paths = said
            .lines()
            .filter_map(|line| line.strip_prefix("flushed "));
        paths
            .map(PathBuf::from)
            .filter(|path| path.starts_with(&work))
            .collect()
    };
    assert!(flushed().is_empty());
    let paths = flushed();
    let (last, before) = paths.split_last().unwrap();
    assert_eq!(*last, work);
    for file in desk.files("work/out").keys() {
        for name in file.ancestors() {
            let staged = PathBuf::from("new").join(name);
            assert!(
                before.iter().any(|path| path.ends_with(&staged)),
                "{name:?} in {paths:?}"
            );
        }
    }
}

#[test]
fn an_export_is_whole_after_a_kill_at_any_moment() {
    let desk = Desk::new();
    desk.write("old.geojson", footprints(1));
    desk.write("new.geojson", footprints(300));
    let line = "build new.geojson -o work/out --force --max-features 20";
    desk.json("build old.geojson -o work/out");
    let (before, started) = (outputs(&desk), Instant::now());
    desk.json(line);
    let (after, whole_run) = (outputs(&desk), started.elapsed());
    for round in 1..=8 {
        restore(&desk, &before);
        let mut child = desk.command(line).stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(whole_run.mul_f64((f64::from(round) * 0.618).fract()));
        drop((child.kill(), child.wait()));
        assert!([&before, &after].contains(&&outputs(&desk)), "{round}");
    }
    desk.json(line);
    assert!(outputs(&desk) == after);
}

#[test]
fn a_studio_on_a_full_disk_refuses_edits_and_keeps_the_finished_ones() {
    let desk = desk_with_saboteur();
    desk.write("town.geojson", footprints(1));
    desk.json("new town.tegel town.geojson");
    let command = sabotaged(&desk, "studio --browser town.tegel", "full", 200);
    let mut studio = Studio::join(Running::spawn(&desk, command));
    let layer = studio.layer()["id"].clone();
    let mut rename = |n: &usize| {
        let fields = json!({ "layer": layer, "name": n.to_string() });
        studio.reply("renameLayer", fields)["error"].is_null()
    };
    let last = (0..200).take_while(&mut rename).last().unwrap();
    assert!(last < 199 && !rename(&200));
    assert_eq!(studio.layer()["name"], last.to_string());
    drop(studio);
    assert_eq!(
        desk.json("info town.tegel")["layers"][0]["name"],
        last.to_string()
    );
}

#[test]
fn a_log_on_a_full_disk_or_a_device_as_the_output_does_no_harm() {
    let desk = Desk::new();
    desk.write("town.geojson", footprints(1));
    let full = || fs::File::options().write(true).open("/dev/full").unwrap();
    let code = |line| {
        desk.command(line)
            .stderr(full())
            .output()
            .unwrap()
            .status
            .code()
    };
    assert_eq!(
        code("build town.geojson -o out --height-field none"),
        Some(0)
    );
    assert_eq!(code("info nothing"), Some(2));
    let made = Command::new("mkfifo").arg(desk.path("pipe")).status();
    assert!(made.unwrap().success());
    desk.refuses("build town.geojson -o pipe --force", &["device or a pipe"]);
}
