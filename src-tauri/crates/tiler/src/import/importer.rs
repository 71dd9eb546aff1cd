//! Gathers batches into an import.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use rayon::prelude::*;

use super::{
    Batch, FORMAT, INDEX, Import, MANIFEST, Manifest, Origin, RECORDS, Remark,
    fields::Tallies,
    mend::LongitudeCover,
    record::{Entry, UNITS_PER_DEGREE, renumber_fields},
    sort::{Curve, Piece, Sorter},
};
use crate::{Progress, Stage, TilerError, staging::Staging};

/// Every skipped feature is counted; this many are also listed.
const LISTED_REMARKS: usize = 10_000;

/// Takes a source's batches in order. How they were cut does not change the tiles.
pub struct Importer {
    staging: Staging,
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
        let staging = Staging::beside(destination)?;
        Ok(Self {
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
        let mut manifest = Manifest {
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
        let written = write_files(
            self.staging.path(),
            self.sorter,
            &curve,
            &mut manifest,
            progress,
        );
        progress.advance(0)?;
        written.map_err(TilerError::cache(self.staging.path()))?;
        self.staging
            .publish(MANIFEST, &manifest, |folder| Import::open(folder).ok())
    }
}

fn write_files(
    folder: &Path,
    sorter: Sorter,
    curve: &Curve,
    manifest: &mut Manifest,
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
    })
}

#[test]
fn a_layer_has_fewer_than_2_to_the_32_features() {
    let folder = tempfile::tempdir().expect("a folder");
    let mut importer = Importer::new(&folder.path().join("import"), 1 << 20).expect("a start");
    let placement = crate::Placement::new(None, &crate::Recipe::default()).expect("a placement");
    for (count, fits) in [(u64::from(u32::MAX), true), (1 << 32, false)] {
        let mut batch = Batch::new(&placement);
        batch.count = count;
        assert_eq!(importer.push(batch).is_ok(), fits);
    }
}
