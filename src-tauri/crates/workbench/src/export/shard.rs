//! One build in several shares, each of which may run anywhere, and joining those.
//!
//! Every shard plans the same tree, and cooks every N-th of its files. Its folder holds those under
//! `files`, and lists them in `shard.json`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{ExportReport, Layout, Pending, cook::Ledger};
use crate::opening::Opener;
use crate::output::Staged;
use crate::{Problem, Result, Watch};

const FORMAT: u32 = 1;
const MANIFEST: &str = "shard.json";
const FILES: &str = "files";
/// How many of the missing shards an error names.
const LISTED: usize = 20;

/// One share of a build, written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    number: u32,
    count: u32,
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(number, count): (&str, &str)| {
            Some(Self {
                number: number.trim().parse().ok()?,
                count: count.trim().parse().ok()?,
            })
        };
        let shard = text.split_once('/').and_then(parse);
        (shard.filter(Self::exists))
            .ok_or_else(|| "give K/N with K from 1 to N, such as 3/8".into())
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

impl Shard {
    /// The whole build.
    pub(super) const ALL: Self = Self {
        number: 1,
        count: 1,
    };

    fn exists(&self) -> bool {
        (1..=self.count).contains(&self.number)
    }

    /// Whether it also writes what is not cooked: copied layers, styles and the joining root.
    pub(super) fn leads(self) -> bool {
        self.number == 1
    }

    /// Its share of a layer's files. Neighbours cost about the same, so they are dealt in turn.
    pub(super) fn share(self, paths: Vec<String>) -> Vec<String> {
        let own = paths.into_iter().skip(self.number as usize - 1);
        own.step_by(self.count as usize).collect()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Manifest {
    format: u32,
    shard: Shard,
    /// The same for all shards of one build.
    build: String,
    /// See [`Layout::is_one_tiling`].
    is_one_tiling: bool,
    /// Its bytes, triangles and points are the shard's own; the rest is the whole build's.
    report: ExportReport,
    /// The hash of each file.
    files: BTreeMap<String, String>,
}

/// Stands for the program, the tiled inputs and their settings.
fn identity(layout: &Layout) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    hasher.update(format!("{} {:?}", env!("CARGO_PKG_VERSION"), layout.names).as_bytes());
    for opened in &layout.opened {
        hasher.update(opened.tileset.to_json().as_bytes());
        if let Some(tiling) = opened.source.tiling() {
            // The root's URL stands for the import and the recipe, and a key for how they are cooked.
            hasher.update(opened.source.root().as_str().as_bytes());
            if let Some(path) = tiling.paths().last() {
                hasher.update(&tiling.key(path)?);
            }
        }
    }
    Ok(hasher.finalize().to_string())
}

fn hash(path: &Path) -> std::io::Result<String> {
    let mut hasher = blake3::Hasher::new();
    Ok(hasher
        .update_reader(fs::File::open(path)?)?
        .finalize()
        .to_string())
}

fn list(folder: &Path, prefix: &str, names: &mut Vec<String>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder.join(prefix))? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        match entry.file_type()?.is_dir() {
            true => list(folder, &format!("{name}/"), names)?,
            false => names.push(name),
        }
    }
    Ok(())
}

impl Pending {
    /// Writes one shard. Only the merge can validate it.
    pub fn run_shard(self, shard: Shard, opener: &Opener, watch: &Watch) -> Result<ExportReport> {
        let options = self.parts[0].settings.tiles.for_target(&self.target);
        if options.format.is_some() {
            return Err(Problem::new("only 3D Tiles can be built in shards")
                .help("leave out --shard, or divide the work with --bbox or --zoom"));
        }
        let folder = self.staged.path();
        if folder != self.staged.tileset_folder() {
            return Err(Problem::new("a shard is a folder, and cannot be a package")
                .at(self.target.display())
                .help("give the name with .3tz to `tegel merge`"));
        }
        let layout = Layout::open(&self.parts, opener, watch)?;
        let mut ledger = Ledger::open(&self.target.join(FILES));
        let report = self.write(
            &layout,
            shard,
            &folder.join(FILES),
            &mut ledger,
            opener,
            watch,
        )?;
        watch.report("Finishing", 0, 0)?;
        seal(&folder, shard, &layout, &report)?;
        self.staged.publish()?;
        ledger.close();
        Ok(report)
    }
}

/// Lists what a shard has written in `folder`.
fn seal(folder: &Path, shard: Shard, layout: &Layout, report: &ExportReport) -> Result<()> {
    let (build, files) = (identity(layout)?, folder.join(FILES));
    let write = || {
        let mut names = Vec::new();
        fs::create_dir_all(&files)?;
        list(&files, "", &mut names)?;
        let hashes = (names.into_par_iter()).map(|name| Ok((hash(&files.join(&name))?, name)));
        let hashes: Vec<_> = hashes.collect::<std::io::Result<_>>()?;
        let manifest = Manifest {
            format: FORMAT,
            shard,
            build,
            is_one_tiling: layout.is_one_tiling(),
            report: ExportReport {
                reused: 0,
                ..report.clone()
            },
            files: hashes
                .into_iter()
                .map(|(hash, name)| (name, hash))
                .collect(),
        };
        fs::write(folder.join(MANIFEST), serde_json::to_vec(&manifest)?)
    };
    write().map_err(|error| Problem::unwritable(folder, &error))
}

/// A shard's folder, and what it says of itself.
struct Built {
    folder: PathBuf,
    manifest: Manifest,
}

impl Built {
    /// The shard at `path`, or those in it.
    fn find(path: &Path) -> Result<Vec<Self>> {
        let holds_one = |folder: &PathBuf| folder.join(MANIFEST).is_file();
        let mut folders = vec![path.to_owned()];
        fs::metadata(path).map_err(|error| Problem::unreadable(path, &error))?;
        if !holds_one(&folders[0]) {
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            folders = entries
                .map(|entry| entry.path())
                .filter(holds_one)
                .collect();
            folders.sort();
        }
        if folders.is_empty() {
            return Err(Problem::new("this is not a shard, nor a folder of shards")
                .at(path.display())
                .help("give the outputs of `tegel build --shard K/N`"));
        }
        folders.into_iter().map(Self::open).collect()
    }

    fn open(folder: PathBuf) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let bytes = fs::read(&path).map_err(|error| Problem::unreadable(&path, &error))?;
        let is_inside = |name: &String| {
            let mut steps = Path::new(name).components();
            steps.all(|step| matches!(step, Component::Normal(_)))
        };
        let is_sound = |manifest: &Manifest| {
            manifest.format == FORMAT
                && manifest.shard.exists()
                && manifest.files.keys().all(is_inside)
        };
        match serde_json::from_slice(&bytes).ok().filter(is_sound) {
            Some(manifest) => Ok(Self { folder, manifest }),
            None => Err(Problem::new(
                "this list of a shard's files is damaged, or of another version of Tegel",
            )
            .at(path.display())
            .help("build that shard again, with --force")),
        }
    }

    /// Checks a file, and links or copies it into `to`.
    fn hand_over(&self, name: &str, expected: &str, to: &Path) -> Result<()> {
        let (from, to) = (self.folder.join(FILES).join(name), to.join(name));
        let fault = match hash(&from) {
            Ok(found) if found == expected => None,
            Ok(_) => Some("this file has changed since its shard was built".into()),
            Err(error) => Some(format!("cannot read this file of a shard: {error}")),
        };
        if let Some(fault) = fault {
            let help = format!("build shard {} again, with --force", self.manifest.shard);
            return Err(Problem::new(fault).at(from.display()).help(help));
        }
        let place = || {
            fs::create_dir_all(to.with_file_name(""))?;
            match fs::hard_link(&from, &to) {
                // A copy onto a link would write into another shard.
                Err(_) if !to.exists() => fs::copy(&from, &to).map(drop),
                linked => linked,
            }
        };
        place().map_err(|error| Problem::unwritable(&to, &error))
    }
}

/// Refuses anything but each shard of one build once. `shards` are in order.
fn check_complete(first: &Built, shards: &[Built]) -> Result<()> {
    let (count, beside) = (first.manifest.shard.count, first.folder.display());
    for Built { folder, manifest } in shards {
        let (shard, other) = (manifest.shard, first.manifest.shard);
        let problem = if shard.count != count {
            Problem::new(format!(
                "this is shard {shard}, but {beside} is shard {other}"
            ))
            .help("build every shard with the same N")
        } else if manifest.build != first.manifest.build {
            Problem::new(format!(
                "shard {shard} belongs to another build than {beside}"
            ))
            .help("build every shard from the same input, with the same flags and version of Tegel")
        } else {
            continue;
        };
        return Err(problem.at(folder.display()));
    }
    let twins = |pair: &&[Built]| pair[0].manifest.shard == pair[1].manifest.shard;
    if let Some([one, other]) = shards.windows(2).find(twins) {
        let (shard, beside) = (other.manifest.shard, one.folder.display());
        return Err(
            Problem::new(format!("shard {shard} is given twice: also as {beside}"))
                .at(other.folder.display())
                .help("name each shard once"),
        );
    }
    let absent = |number: &u32| {
        let found = shards.binary_search_by_key(number, |built| built.manifest.shard.number);
        found.is_err()
    };
    let missing = (1..=count).filter(absent).take(LISTED);
    let missing: Vec<_> = missing
        .map(|number| Shard { number, count }.to_string())
        .collect();
    let Some(example) = missing.first() else {
        return Ok(());
    };
    let lacking = count as usize - shards.len();
    let more = if lacking > LISTED { ", …" } else { "" };
    Err(Problem::new(format!(
        "the merge lacks {lacking} of {count} shards: {}{more}",
        missing.join(", ")
    ))
    .help(format!(
        "build each, as with `--shard {example}`, and name its output too"
    )))
}

/// Joins the shards in `paths` into what one build would have written, and validates that.
pub fn merge(
    paths: &[PathBuf],
    target: &Path,
    replace: bool,
    watch: &Watch,
) -> Result<ExportReport> {
    let mut shards = Vec::new();
    for path in paths {
        shards.extend(Built::find(path)?);
    }
    shards.sort_by_key(|built| built.manifest.shard.number);
    let first = (shards.first()).ok_or_else(|| Problem::new("there is no shard to merge"))?;
    check_complete(first, &shards)?;

    let spared = shards.iter().map(|built| built.folder.as_path());
    let staged = Staged::begin_sparing(target, replace, spared)?;
    let (folder, done) = (staged.tileset_folder(), AtomicUsize::new(0));
    let total = shards.iter().map(|built| built.manifest.files.len()).sum();
    for built in &shards {
        built
            .manifest
            .files
            .par_iter()
            .try_for_each(|(name, hash)| {
                watch.report("Merging", done.fetch_add(1, Ordering::Relaxed), total)?;
                built.hand_over(name, hash, &folder)
            })?;
    }
    let sum = |figure: fn(&ExportReport) -> usize| {
        let figures = shards.iter().map(|built| figure(&built.manifest.report));
        figures.fold(0, usize::saturating_add)
    };
    let mut report = ExportReport {
        bytes: sum(|report| report.bytes),
        triangles: sum(|report| report.triangles),
        points: sum(|report| report.points),
        ..first.manifest.report.clone()
    };
    let opener = Opener::new(Vec::new(), None);
    super::check(
        &folder,
        first.manifest.is_one_tiling,
        &mut report,
        &opener,
        watch,
    )
    .map_err(|problem| problem.at(target.display()))?;
    watch.report("Finishing", 0, 0)?;
    staged.publish_tileset()?;
    Ok(report)
}
