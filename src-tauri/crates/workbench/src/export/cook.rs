//! Cooking a tiled layer into a folder, linking the files that an earlier export has already.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tegel_sources::Tiling;

use super::{ExportReport, Shard};
use crate::{Problem, Result, Watch};

const LEDGER_VERSION: u32 = 1;

/// What Tegel last wrote to one target. It lives in the cache, so that the export holds only tiles.
pub(super) struct Ledger {
    target: PathBuf,
    earlier: HashMap<String, Entry>,
    current: HashMap<String, Entry>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    /// The hash of the file's inputs.
    key: String,
    /// Its length and time as written, by which a later edit is noticed.
    stamp: Option<(u64, SystemTime)>,
    bytes: usize,
    triangles: usize,
    points: usize,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let about = fs::metadata(path).ok()?;
    Some((about.len(), about.modified().ok()?))
}

fn ledger_path(target: &Path) -> Option<PathBuf> {
    let name = blake3::hash(
        fs::canonicalize(target)
            .ok()?
            .as_os_str()
            .as_encoded_bytes(),
    );
    Some(
        tegel_fetch::cache_dir()
            .join("exports")
            .join(format!("{name}.v{LEDGER_VERSION}.json")),
    )
}

impl Ledger {
    pub fn open(target: &Path) -> Self {
        let earlier =
            ledger_path(target).and_then(|path| serde_json::from_slice(&fs::read(path).ok()?).ok());
        Self {
            target: target.to_owned(),
            earlier: earlier.unwrap_or_default(),
            current: HashMap::new(),
        }
    }

    /// Stores the ledger. Without one, the next export merely cooks everything.
    pub fn close(self) {
        if let (true, Some(path), Ok(bytes)) = (
            self.target.is_dir(),
            ledger_path(&self.target),
            serde_json::to_vec(&self.current),
        ) {
            drop(crate::output::write_expendable(&path, &bytes));
        }
    }

    fn reuse(&self, name: &str, key: &str, to: &Path) -> Option<Entry> {
        let from = self.target.join(name);
        let entry = self
            .earlier
            .get(name)
            .filter(|entry| entry.key == key && entry.stamp.is_some())?;
        (entry.stamp == stamp(&from) && fs::hard_link(from, to).is_ok()).then(|| entry.clone())
    }
}

/// Writes the shard's files of `tiling` under `prefix` in `folder`, and adds its totals to `report`.
pub(super) fn write_all(
    tiling: &Tiling,
    shard: Shard,
    folder: &Path,
    prefix: &str,
    ledger: &mut Ledger,
    report: &mut ExportReport,
    watch: &Watch,
) -> Result<()> {
    let paths = shard.share(tiling.paths());
    let unwritable = |error| Problem::unwritable(&ledger.target, &error);
    let parents: BTreeSet<_> = paths
        .iter()
        .filter_map(|path| Path::new(path).parent())
        .collect();
    parents
        .into_iter()
        .try_for_each(|parent| fs::create_dir_all(folder.join(prefix).join(parent)))
        .map_err(unwritable)?;

    let (done, reused) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let write = |path: &String| {
        watch.report("Tiling", done.fetch_add(1, Ordering::Relaxed), paths.len())?;
        let (name, key) = (
            format!("{prefix}{path}"),
            blake3::Hash::from(tiling.key(path)?).to_string(),
        );
        let file = folder.join(&name);
        if let Some(entry) = ledger.reuse(&name, &key, &file) {
            reused.fetch_add(1, Ordering::Relaxed);
            return Ok((name, entry));
        }
        let cooked = tiling.cook(path)?;
        fs::write(&file, &cooked.bytes).map_err(unwritable)?;
        let (bytes, triangles, points) = (
            cooked.bytes.len(),
            cooked.triangles as usize,
            cooked.points as usize,
        );
        Ok((
            name,
            Entry {
                key,
                stamp: stamp(&file),
                bytes,
                triangles,
                points,
            },
        ))
    };
    // One file at a time, so that the pool gets to the preview's tiles in between.
    let entries: Vec<_> = paths
        .par_iter()
        .with_max_len(1)
        .map(write)
        .collect::<Result<_>>()?;

    let totals = tiling.totals();
    report.tiles += totals.tiles as usize;
    report.contents += totals.contents as usize;
    report.features += totals.features as usize;
    report.skipped += totals.skipped as usize;
    report.reused += reused.into_inner();
    report.warnings.extend(totals.warnings);
    for (path, (name, entry)) in paths.iter().zip(entries) {
        report.bytes += entry.bytes;
        if tiling.is_finest(path) {
            report.triangles += entry.triangles;
            report.points += entry.points;
        }
        ledger.current.insert(name, entry);
    }
    Ok(())
}
