//! The crates keep to their order, and name no dependency that they do not use.

use std::fs;
use std::path::{Path, PathBuf};

/// A crate uses only those before it, and none of those listed with it, not even through another.
const RULES: [(&str, &[&str]); 18] = [
    ("geo", &[]),
    ("tileset", &[]),
    ("content", &[]),
    ("fetch", &["geo", "tileset", "content"]),
    ("style", &["fetch"]),
    ("raster", &["fetch"]),
    ("map", &["fetch"]),
    ("terrain", &["fetch"]),
    ("ogc", &["fetch"]),
    ("engine", &["content", "fetch", "rayon"]),
    ("tiler", &["fetch", "engine"]),
    ("sources", &["engine"]),
    ("validate", &["engine"]),
    ("render", &["fetch", "engine", "tiler"]),
    ("project", &["geo", "fetch"]),
    ("assets", &["geo", "fetch", "project"]),
    ("workbench", &[]),
    ("cli", &[]),
];

/// The only crates that may name these libraries.
const KEEPERS: [(&str, &[&str]); 5] = [
    ("wgpu", &["render"]),
    ("reqwest", &["fetch"]),
    ("tokio", &["fetch", "sources", "workbench"]),
    ("rusqlite", &["fetch", "sources", "project"]),
    ("tauri", &[]),
];

/// These work on bytes and values: no files, sockets or processes.
const PURE: [&str; 8] = [
    "geo", "tileset", "content", "style", "raster", "map", "ogc", "engine",
];

fn crates() -> PathBuf {
    "..".into()
}

/// The names in each of a manifest's tables whose title `is_wanted`.
fn names(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap();
    let tables = manifest
        .split("\n[")
        .filter_map(|table| table.split_once("]\n"));
    let lines = tables
        .filter(|(title, _)| is_wanted(title))
        .flat_map(|(_, body)| body.lines());
    let entries = lines.filter(|line| line.starts_with(char::is_alphabetic));
    entries
        .map(|line| line.split(['.', ' ']).next().unwrap().into())
        .collect()
}

fn needs(name: &str) -> Vec<String> {
    let is_for_the_library = |title: &str| title.rsplit('.').next() == Some("dependencies");
    let names = names(&crates().join(name), is_for_the_library);
    names
        .iter()
        .map(|name| name.trim_start_matches("tegel-").into())
        .collect()
}

fn reaches(name: &str, other: &str) -> bool {
    let is_ours = |name: &str| RULES.iter().any(|rule| rule.0 == name);
    let mut needs = needs(name).into_iter();
    needs.any(|need| need == other || (is_ours(&need) && reaches(&need, other)))
}

/// The text of each Rust file at or under `path`.
fn code(path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| code(&entry.unwrap().path()))
            .collect(),
        Err(_) if path.extension() == Some("rs".as_ref()) => {
            fs::read_to_string(path).into_iter().collect()
        }
        Err(_) => Vec::new(),
    }
}

#[test]
fn each_crate_knows_only_what_it_may() {
    assert_eq!(
        fs::read_dir(crates()).unwrap().count(),
        RULES.len(),
        "a crate has no rule"
    );
    for (index, (name, barred)) in RULES.into_iter().enumerate() {
        let later = RULES[index..].iter().map(|rule| &rule.0);
        for other in later.chain(barred) {
            assert!(!reaches(name, other), "{name} depends on {other}");
        }
        for (library, keepers) in KEEPERS {
            let names_it = needs(name).iter().any(|need| need.starts_with(library));
            assert!(
                !names_it || keepers.contains(&name),
                "{name} depends on {library}"
            );
        }
    }
    assert!(reaches("cli", "wgpu"), "the manifests are misread");
}

#[test]
fn the_pure_crates_reach_for_no_file_socket_or_clock() {
    for name in PURE {
        for text in code(&crates().join(name).join("src")) {
            let shipped = text.split("#[cfg(test)]").next().unwrap();
            for word in [
                "fs::",
                "net::",
                "process::",
                "Instant::now",
                "SystemTime::now",
            ] {
                let uses = |line: &&str| {
                    let mut words =
                        line.split(|c: char| !c.is_alphanumeric() && c != ':' && c != '_');
                    !line.trim_start().starts_with("//")
                        && words.any(|own| own.trim_start_matches("std::").starts_with(word))
                };
                assert_eq!(shipped.lines().find(uses), None, "in {name}");
            }
        }
    }
}

#[test]
fn every_dependency_is_used() {
    let root = crates().join("../..");
    let mut members: Vec<_> = RULES.iter().map(|rule| crates().join(rule.0)).collect();
    members.extend(["src-tauri", "tests/bench", "tests/fuzz"].map(|member| root.join(member)));
    let (mut named, mut unused) = (Vec::new(), Vec::new());
    for member in members {
        let parts = ["src", "tests", "examples", "build.rs"];
        let text = parts.map(|part| code(&member.join(part)).concat()).concat();
        for name in names(&member, |title| title.ends_with("dependencies")) {
            let in_code = name.replace("md-5", "md5").replace('-', "_");
            if !text.contains(&format!("{in_code}::")) {
                unused.push(format!(
                    "{name} in {}",
                    member.file_name().unwrap().display()
                ));
            }
            named.push(name);
        }
    }
    let shared = names(&root, |title| title == "workspace.dependencies");
    assert!(shared.contains(&"serde".into()), "the manifest is misread");
    unused.extend(shared.into_iter().filter(|name| !named.contains(name)));
    assert_eq!(unused, [""; 0]);
}
