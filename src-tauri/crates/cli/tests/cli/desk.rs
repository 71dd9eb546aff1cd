//! A folder to work in, with a `TEGEL_HOME` of its own, and `tegel` run in it.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub struct Desk(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Splits at spaces, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(|(i, part)| {
            if i % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        })
        .collect()
}

/// The public files beside the repository, where they are.
pub fn corpus() -> Option<PathBuf> {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../../shared/corpus")
        .canonicalize()
        .ok()
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Brings in the repository's small file of each format.
    pub fn copy_samples(&self) {
        let samples = fs::canonicalize("../../../tests/samples").unwrap();
        for (name, bytes) in self.files(samples.to_str().unwrap()) {
            self.write(name.to_str().unwrap(), bytes);
        }
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(name)).unwrap()).unwrap()
    }

    /// Every file under a folder, by its path from there.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut files, mut folders) = (BTreeMap::new(), vec![self.path(folder)]);
        while let Some(next) = folders.pop() {
            for path in fs::read_dir(next)
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                if path.is_dir() {
                    folders.push(path);
                } else {
                    files.insert(
                        path.strip_prefix(self.path(folder)).unwrap().to_owned(),
                        fs::read(&path).unwrap(),
                    );
                }
            }
        }
        files
    }

    pub fn command(&self, line: &str) -> Command {
        // As in the browser tests, `TEGEL_BIN` names a folder with another build to test.
        let elsewhere = std::env::var_os("TEGEL_BIN").map(|bin| Path::new(&bin).join("tegel"));
        let mut command = Command::new(elsewhere.unwrap_or(env!("CARGO_BIN_EXE_tegel").into()));
        command
            .args(words(line))
            .current_dir(self.0.path())
            .env("TEGEL_HOME", self.path("home"))
            .env("NO_PROXY", "127.0.0.1");
        command
    }

    pub fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!stderr.contains("panicked"), "tegel {line}: {stderr}");
        Run {
            code: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    /// Runs with `--json`, expects the exit code, and gives the document.
    pub fn json_exiting(&self, code: i32, line: &str) -> Value {
        let run = self.run(&format!("{line} --json"));
        assert_eq!(run.code, code, "tegel {line}: {}{}", run.stderr, run.stdout);
        serde_json::from_str(&run.stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        self.json_exiting(0, line)
    }

    /// Expects exit 2, nothing on standard output, and each of `words` on standard error.
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let Run {
            code,
            stdout,
            stderr,
        } = self.run(line);
        assert_eq!((code, stdout.as_str()), (2, ""), "tegel {line}: {stderr}");
        assert!(
            words.iter().all(|word| stderr.contains(word)),
            "tegel {line}: {stderr}"
        );
    }

    /// Runs one of GDAL's programs here, and gives what it prints.
    pub fn gdal(&self, line: &str) -> String {
        self.gdal_reading(line, "")
    }

    pub fn gdal_reading(&self, line: &str, input: &str) -> String {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_bytes()).unwrap();
        stdin.rewind().unwrap();
        let words = words(line);
        let run = (Command::new(words[0]).args(&words[1..]))
            .current_dir(self.0.path())
            .env("GDAL_PAM_ENABLED", "NO")
            .stdin(stdin)
            .output();
        let run = run.expect("GDAL is installed");
        let said = String::from_utf8_lossy(&run.stderr);
        assert!(run.status.success(), "{line}: {said}");
        String::from_utf8(run.stdout).unwrap()
    }

    /// Runs `tegel render` with these inputs and flags, on a transparent backdrop.
    pub fn picture(&self, arguments: &str) -> image::RgbaImage {
        self.json(&format!(
            "render {arguments} --no-basemap -o picture.png --force"
        ));
        image::open(self.path("picture.png")).unwrap().into_rgba8()
    }
}

/// The part of a picture that something covers, from 0 to 1.
pub fn coverage(picture: &image::RgbaImage) -> f64 {
    picture
        .pixels()
        .map(|pixel| f64::from(pixel[3]) / 255.0)
        .sum::<f64>()
        / f64::from(picture.width() * picture.height())
}
