//! Gathers batches into an import, which appears in the cache whole or not at all.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use rayon::prelude::*;
use tempfile::TempDir;

use super::{
    Batch, FORMAT, INDEX, Import, MANIFEST, Manifest, Origin, RECORDS, Remark,
    fields::Tallies,
    mend::LongitudeCover,
    record::{Entry, UNITS_PER_DEGREE, renumber_fields},
    sort::{Curve, Piece, Sorter},
};
use crate::{Progress, Stage, TilerError};

/// Every skipped feature is counted; this many are also listed.
const LISTED_REMARKS: usize = 10_000;

/// Takes a source's batches in order. How they were cut does not change the tiles.
pub struct Importer {
    destination: PathBuf,
    staging: TempDir,
    sorter: Sorter,
    tallies: Tallies,
    id_hashes: Vec<u64>,
    cover: LongitudeCover,
    latitudes: [i32; 2],
    manifest: Manifest,
}

impl Importer {
    /// Starts an import that will become the folder `destination`, using about `memory` bytes.
    pub fn new(destination: &Path, memory: usize) -> Result<Self, TilerError> {
        let parent = destination.parent().unwrap_or(Path::new("."));
        let staging = fs::create_dir_all(parent)
            .and_then(|()| TempDir::with_prefix_in("staging-", parent))
            .map_err(TilerError::cache(parent))?;
        Ok(Self {
            destination: destination.into(),
            // The rest is for the reader's window, the batches under way and the sort keys.
            sorter: Sorter::new(staging.path(), memory / 2),
            staging,
            tallies: Tallies::default(),
            id_hashes: Vec::new(),
            cover: LongitudeCover::default(),
            latitudes: [i32::MAX, i32::MIN],
            manifest: Manifest {
                format: FORMAT,
                ..Manifest::default()
            },
        })
    }

    /// A folder for a reader's temporary files, which must be gone before [`Self::finish`].
    pub fn scratch(&self) -> &Path {
        self.staging.path()
    }

    /// The number of features pushed so far, skipped or not.
    pub fn count(&self) -> u64 {
        self.manifest.features + self.manifest.skipped
    }

    /// How many of those have a place on Earth.
    pub fn placed(&self) -> u64 {
        self.manifest.features
    }

    /// Appends the source's next features.
    pub fn push(&mut self, mut batch: Batch<'_>) -> Result<(), TilerError> {
        let first = self.count();
        if first + batch.count > u64::from(u32::MAX) {
            return Err(TilerError::refusal(
                "there are over 4 billion features",
                "split the source into layers",
            ));
        }
        let mut numbers = Vec::new();
        for (local, tally) in batch.tallies.list.into_iter().enumerate() {
            let number = self.tallies.number(&tally.name, local);
            self.tallies.list[number].absorb(tally);
            numbers.push(u16::try_from(number).map_err(|_| {
                TilerError::refusal(
                    "there are over 65,536 property names",
                    "remove the properties that you do not need",
                )
            })?);
        }
        let renumber = numbers
            .iter()
            .enumerate()
            .any(|(local, &number)| local != usize::from(number));
        for entry in &mut batch.entries {
            entry.ordinal += first as u32;
            let [west, south, east, north] = entry.bounds;
            self.cover.add(
                f64::from(west) / UNITS_PER_DEGREE,
                f64::from(east) / UNITS_PER_DEGREE,
            );
            self.latitudes = [self.latitudes[0].min(south), self.latitudes[1].max(north)];
            if renumber {
                renumber_fields(&mut batch.records[entry.bytes()], &numbers);
            }
        }
        let manifest = &mut self.manifest;
        manifest.features += batch.entries.len() as u64;
        manifest.has_points |= batch.entries.iter().any(Entry::has_points);
        for (uri, user) in batch.textures {
            manifest.textures.entry(uri).or_insert(user);
        }
        for remark in batch.remarks {
            *(if remark.skipped {
                &mut manifest.skipped
            } else if remark.whole {
                &mut manifest.doubtful
            } else {
                &mut manifest.flawed
            }) += 1;
            if manifest.remarks.len() < LISTED_REMARKS {
                manifest.remarks.push(Remark {
                    ordinal: remark.ordinal + first,
                    ..remark
                });
            }
        }
        self.id_hashes.append(&mut batch.id_hashes);
        self.sorter
            .push(Piece {
                entries: batch.entries,
                records: batch.records,
            })
            .map_err(TilerError::cache(self.staging.path()))
    }

    /// Sorts everything into place and opens the result.
    pub fn finish(mut self, origin: Origin, progress: &Progress) -> Result<Import, TilerError> {
        progress.begin(Stage::Sorting, self.manifest.features);
        self.id_hashes.par_sort_unstable();
        self.id_hashes.dedup();
        let unique = self.id_hashes.len() as u64 == self.manifest.features;
        drop(self.id_hashes);

        let [west, east] = self
            .cover
            .shortest()
            .map(|degrees| (degrees * UNITS_PER_DEGREE) as i32);
        let curve = Curve {
            extent: [west, self.latitudes[0], east, self.latitudes[1]],
            pacific: self.manifest.features > 0 && self.cover.is_pacific(),
        };
        let manifest = Manifest {
            origin,
            extent: curve.extent,
            id_field: self
                .tallies
                .list
                .iter()
                .position(|tally| unique && tally.name == "id"),
            fields: self.tallies.list,
            ..self.manifest
        };
        let written = write_files(self.staging.path(), self.sorter, &curve, manifest, progress);
        progress.advance(0)?;
        written.map_err(TilerError::cache(self.staging.path()))?;

        if let Err(error) = fs::rename(self.staging.path(), &self.destination) {
            // Another process finished the same import first, or a damaged one is in the way.
            if let Ok(theirs) = Import::open(&self.destination) {
                return Ok(theirs);
            }
            fs::remove_dir_all(&self.destination)
                .map_err(|_| error)
                .and_then(|()| fs::rename(self.staging.path(), &self.destination))
                .map_err(TilerError::cache(&self.destination))?;
        }
        Import::open(&self.destination)
    }
}

fn write_files(
    folder: &Path,
    sorter: Sorter,
    curve: &Curve,
    mut manifest: Manifest,
    progress: &Progress,
) -> io::Result<()> {
    let (mut index, mut records) = (
        File::create(folder.join(INDEX))?,
        File::create(folder.join(RECORDS))?,
    );
    sorter.finish(curve, |piece: &mut Piece| {
        for entry in &mut piece.entries {
            entry.offset += manifest.record_bytes;
        }
        manifest.record_bytes += piece.records.len() as u64;
        progress
            .advance(piece.entries.len() as u64)
            .map_err(io::Error::other)?;
        index.write_all(bytemuck::cast_slice(&piece.entries))?;
        records.write_all(&piece.records)
    })?;
    fs::write(folder.join(MANIFEST), serde_json::to_vec(&manifest)?)
}
