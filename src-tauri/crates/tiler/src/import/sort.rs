//! Sorts features along a Morton curve within a memory budget: runs on disk, then one merge.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use bytemuck::{Zeroable, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::record::{Entry, TURN};

/// Where entries lie on the curve. It is known only when the whole source has been read.
pub(super) struct Curve {
    /// West, south, east, north in index units.
    pub extent: [i32; 4],
    /// Whether the western hemisphere lies east of 180°.
    pub pacific: bool,
}

impl Curve {
    fn place(&self, entry: &mut Entry) {
        if self.pacific && i64::from(entry.bounds[0]) + i64::from(entry.bounds[2]) < 0 {
            entry.bounds[0] = entry.bounds[0].saturating_add(TURN as i32);
            entry.bounds[2] = entry.bounds[2].saturating_add(TURN as i32);
        }
    }

    fn key(&self, entry: &Entry) -> u32 {
        let spread = |axis: usize| {
            let [from, to] = [self.extent[axis], self.extent[axis + 2]].map(i64::from);
            let along = (i64::from(entry.centre()[axis]) - from).clamp(0, to - from);
            let mut bits = ((along << 16) / (to - from + 1)) as u32;
            for (shift, mask) in [
                (8, 0x00ff_00ff),
                (4, 0x0f0f_0f0f),
                (2, 0x3333_3333),
                (1, 0x5555_5555),
            ] {
                bits = (bits | bits << shift) & mask;
            }
            bits
        };
        spread(0) | spread(1) << 1
    }
}

/// Features in source order.
#[derive(Default)]
struct Run {
    entries: Vec<Entry>,
    records: Vec<u8>,
}

impl Run {
    fn emit_sorted(
        &mut self,
        curve: &Curve,
        mut emit: impl FnMut(Entry, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let keyed = self
            .entries
            .par_iter_mut()
            .enumerate()
            .map(|(index, entry)| {
                curve.place(entry);
                u64::from(curve.key(entry)) << 32 | index as u64
            });
        let mut order: Vec<u64> = keyed.collect();
        order.par_sort_unstable();
        order.into_iter().try_for_each(|keyed| {
            let entry = self.entries[keyed as u32 as usize];
            emit(entry, &self.records[entry.bytes()])
        })
    }
}

/// A run in a nameless file, which the system removes however the process ends.
struct Spill {
    file: File,
    entries: usize,
    records: usize,
}

/// Takes features in source order and gives them back by curve position, then source order.
pub(super) struct Sorter {
    folder: PathBuf,
    budget: usize,
    run: Run,
    spills: Vec<Spill>,
}

impl Sorter {
    /// Holds about `budget` bytes, and the rest in `folder`.
    pub fn new(folder: &Path, budget: usize) -> Self {
        Self {
            folder: folder.into(),
            budget,
            run: Run::default(),
            spills: Vec::new(),
        }
    }

    pub fn push(&mut self, entries: &[Entry], records: &[u8]) -> io::Result<()> {
        let base = self.run.records.len() as u64;
        self.run.entries.extend(entries.iter().map(|entry| Entry {
            offset: entry.offset + base,
            ..*entry
        }));
        self.run.records.extend_from_slice(records);
        if self.run.records.len() + size_of_val(&self.run.entries[..]) > self.budget {
            self.spill()?;
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file = tempfile::tempfile_in(&self.folder)?;
        file.write_all(cast_slice(&self.run.entries))?;
        file.write_all(&self.run.records)?;
        self.spills.push(Spill {
            file,
            entries: self.run.entries.len(),
            records: self.run.records.len(),
        });
        self.run.entries.clear();
        self.run.records.clear();
        Ok(())
    }

    pub fn finish(
        mut self,
        curve: &Curve,
        mut emit: impl FnMut(Entry, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.spills.is_empty() {
            return self.run.emit_sorted(curve, emit);
        }
        self.spill()?;
        let buffer = (self.budget / self.spills.len()).clamp(4 << 10, 1 << 20);
        let mut readers = Vec::new();
        for mut spill in self.spills {
            spill.sort(&mut self.run, curve)?;
            readers.push((
                BufReader::with_capacity(buffer, spill.file),
                spill.entries,
                Entry::zeroed(),
            ));
        }
        drop(self.run);

        // Earlier runs hold earlier features, so the run's number breaks ties.
        let mut heads = BinaryHeap::new();
        let mut pending: Vec<usize> = (0..readers.len()).collect();
        let mut record = Vec::new();
        loop {
            for run in pending.drain(..) {
                let (reader, left, head) = &mut readers[run];
                if *left > 0 {
                    *left -= 1;
                    reader.read_exact(bytes_of_mut(head))?;
                    heads.push(Reverse((curve.key(head), run)));
                }
            }
            let Some(Reverse((_, run))) = heads.pop() else {
                return Ok(());
            };
            let (reader, _, head) = &mut readers[run];
            record.resize(head.length as usize, 0);
            reader.read_exact(&mut record)?;
            emit(*head, &record)?;
            pending.push(run);
        }
    }
}

impl Spill {
    /// Rewrites the file in curve order, each entry followed by its record.
    fn sort(&mut self, run: &mut Run, curve: &Curve) -> io::Result<()> {
        run.entries.resize(self.entries, Entry::zeroed());
        run.records.resize(self.records, 0);
        self.file.rewind()?;
        self.file.read_exact(cast_slice_mut(&mut run.entries))?;
        self.file.read_exact(&mut run.records)?;
        self.file.rewind()?;
        let mut writer = BufWriter::with_capacity(1 << 18, &self.file);
        run.emit_sorted(curve, |entry, record| {
            writer.write_all(bytes_of(&entry))?;
            writer.write_all(record)
        })?;
        writer.seek(SeekFrom::Start(0)).map(drop)
    }
}
