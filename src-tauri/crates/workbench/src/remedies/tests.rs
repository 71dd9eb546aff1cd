//! Holds the table of phrases to every crate's messages, and to the page's labels.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{PHRASES, for_the_page, reworded};

/// Code that only the command line runs, or that writes a command for it.
const NOT_FOR_THE_PAGE: [&str; 8] = [
    "../cli",
    "../workbench/src/batch",
    "../workbench/src/command_line.rs",
    "../workbench/src/export/shard.rs",
    "../workbench/src/hosting/mod.rs",
    "../workbench/src/server.rs",
    "../workbench/src/remedies.rs",
    "../workbench/src/remedies",
];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| files(entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path],
    }
}

fn names_a_flag_or_a_command(text: &str) -> bool {
    let is_flag = |(at, _): (usize, &str)| {
        text[..at].ends_with([' ', '\'', '`', '('])
            && !text[..at].ends_with("var(")
            && text[at + 2..].starts_with(|c: char| c.is_ascii_lowercase())
    };
    text.match_indices("--").any(is_flag) || text.contains("`tegel ")
}

/// The lines of a source file that are shipped, with continued strings joined and double quotes made single.
fn shipped_lines(path: &Path) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let joined: String = code.split("\\\n").map(str::trim_start).collect();
    let lines = joined.lines().map(str::trim_start);
    lines
        .filter(|line| !line.starts_with("//") && !line.contains(".replace(\"--"))
        .map(|line| line.replace('"', "'"))
        .collect()
}

#[test]
fn every_flag_in_a_message_has_a_wording_for_the_studio() {
    let crates = fs::read_dir("..").unwrap();
    let sources = crates.flat_map(|entry| files(entry.unwrap().path().join("src")));
    let shown = sources.filter(|path| {
        path.extension().is_some_and(|ending| ending == "rs")
            && !path.ends_with("tests.rs")
            && !NOT_FOR_THE_PAGE.iter().any(|own| path.starts_with(own))
    });
    let (mut count, mut left) = (0, Vec::new());
    for path in shown {
        let lines = shipped_lines(&path);
        for line in lines.iter().filter(|line| names_a_flag_or_a_command(line)) {
            count += 1;
            if names_a_flag_or_a_command(&reworded(line)) {
                left.push(format!("{}: {line}", path.display()));
            }
        }
    }
    assert!(count > 50, "the sources are misread");
    assert!(left.is_empty(), "add to PHRASES:\n{}", left.join("\n"));
}

#[test]
fn every_control_that_a_wording_names_is_on_the_page() {
    let sources = files("../../../ui/src".into()).into_iter();
    let page: String = sources
        .filter(|path| !path.to_string_lossy().contains(".test."))
        .filter_map(|path| fs::read_to_string(path).ok())
        .collect();
    for (_, wording) in PHRASES {
        assert!(!names_a_flag_or_a_command(wording), "{wording}");
        for rest in wording.split('“').skip(1) {
            for label in rest.split_once('”').unwrap().0.split(" > ") {
                assert!(page.contains(&format!("\"{label}\"")), "{label}");
            }
        }
    }
}

#[test]
fn only_our_own_prose_is_reworded() {
    let ours = "name it with --crs";
    let layer = |said: &str| {
        json!({
            "name": ours,
            "settings": { "style": { "help": ours } },
            "problem": { "message": "no such file: /data/--crs/a --force.tif", "place": ours, "help": said },
            "warnings": [format!("no feature has a property {ours:?}; {said}"), format!("12\" wide: {said}")],
        })
    };
    assert_eq!(
        for_the_page(json!([layer(ours)])),
        json!([layer("name it in “Coordinates > CRS”")])
    );
}
