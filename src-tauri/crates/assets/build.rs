//! Builds the user interface with npm inside `OUT_DIR`, and lists its files for embedding.

use std::{
    env,
    fmt::Write as _,
    fs, io,
    path::{Path, PathBuf},
    process::Command,
};

/// Everything in `ui/` that the bundle depends on.
const SOURCES: [&str; 7] = [
    ".npmrc",
    "index.html",
    "package-lock.json",
    "package.json",
    "src",
    "tsconfig.json",
    "vite.config.ts",
];

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=TEGEL_UI_DIR");
    let out = folder_from_cargo("OUT_DIR")?;
    let mut table = String::from("&[\n");
    if env::var_os("TEGEL_UI_DIR").is_none() {
        let ui = folder_from_cargo("CARGO_MANIFEST_DIR")?.join("../../../ui");
        for source in SOURCES {
            println!("cargo::rerun-if-changed={}", ui.join(source).display());
        }
        if Command::new(NPM).arg("--version").output().is_ok() {
            let bundle = build(&ui, &out.join("ui"))?;
            for (name, path) in files(&bundle)? {
                let _ = writeln!(table, "({name:?}, include_bytes!({path:?})),");
            }
        } else {
            println!(
                "cargo::warning=npm was not found, so the studio is built without its interface; \
                 install Node.js 18 or later with npm, then build again"
            );
            // Cargo reruns a script whose watched file is missing, so a later npm is noticed.
            println!("cargo::rerun-if-changed={}", out.join("ui/dist").display());
        }
    }
    table.push(']');
    fs::write(out.join("files.rs"), table)
}

fn folder_from_cargo(variable: &str) -> io::Result<PathBuf> {
    env::var_os(variable)
        .map(PathBuf::from)
        .ok_or_else(|| io::Error::other(format!("cargo did not set {variable}")))
}

/// Bundles a copy of `ui` in `work`, so that nothing is written in the source tree.
fn build(ui: &Path, work: &Path) -> io::Result<PathBuf> {
    if work.join("src").exists() {
        fs::remove_dir_all(work.join("src"))?;
    }
    fs::create_dir_all(work)?;
    for source in SOURCES {
        copy(&ui.join(source), &work.join(source))?;
    }
    let lock = fs::read(work.join("package-lock.json"))?;
    let installed = work.join("node_modules/.installed-from");
    if fs::read(&installed).ok().as_ref() != Some(&lock) {
        npm(
            work,
            &["ci", "--omit=dev", "--ignore-scripts", "--prefer-offline"],
        )?;
        fs::write(installed, lock)?;
    }
    npm(work, &["run", "build"])?;
    Ok(work.join("dist"))
}

fn npm(work: &Path, arguments: &[&str]) -> io::Result<()> {
    let output = Command::new(NPM)
        .args(arguments)
        .current_dir(work)
        .output()?;
    if output.status.success() {
        return Ok(());
    }
    eprintln!("{}", String::from_utf8_lossy(&output.stdout));
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    Err(io::Error::other(format!(
        "`npm {}` failed in {}; the interface needs Node.js 18 or later",
        arguments.join(" "),
        work.display()
    )))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        copy(&entry.path(), &to.join(entry.file_name()))?;
    }
    Ok(())
}

/// Every file below `folder` with its `/`-separated name, sorted by name.
fn files(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.path().is_dir() {
            let below = files(&entry.path())?.into_iter();
            found.extend(below.map(|(rest, path)| (format!("{name}/{rest}"), path)));
        } else {
            found.push((name, entry.path()));
        }
    }
    found.sort();
    Ok(found)
}
