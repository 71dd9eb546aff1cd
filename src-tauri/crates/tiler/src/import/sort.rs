//! Sorts features along a Morton curve within a memory budget: runs on disk, then one merge.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, Write},
    path::{Path, PathBuf},
};

use bytemuck::{Zeroable, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::record::{Entry, TURN};
use crate::positioned::read_at;

/// Sorted features are handed on in pieces of about this many bytes.
const PIECE: usize = 1 << 20;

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

/// Features with their records, one after another. Offsets count from the first.
#[derive(Default)]
pub(super) struct Piece {
    pub entries: Vec<Entry>,
    pub records: Vec<u8>,
}

impl Piece {
    /// Appends `entry`, whose record must follow.
    fn begin(&mut self, entry: Entry) {
        self.entries.push(Entry {
            offset: self.records.len() as u64,
            ..entry
        });
    }

    fn bytes(&self) -> usize {
        self.records.len() + size_of_val(&self.entries[..])
    }
}

/// Takes each piece in turn.
pub(super) trait Sink: FnMut(&mut Piece) -> io::Result<()> + Send {}

impl<T: FnMut(&mut Piece) -> io::Result<()> + Send> Sink for T {}

/// Hands `emit` pieces of what `add` appends until it returns false. The two work at the same time.
fn relay(
    mut add: impl FnMut(&mut Piece) -> io::Result<bool> + Send,
    mut emit: impl Sink,
) -> io::Result<()> {
    let (mut full, mut next) = (Piece::default(), Piece::default());
    loop {
        next.entries.clear();
        next.records.clear();
        let fill = || {
            while next.bytes() < PIECE && add(&mut next)? {}
            io::Result::Ok(())
        };
        let (filled, emitted) = rayon::join(fill, || emit(&mut full));
        filled.and(emitted)?;
        if next.entries.is_empty() {
            return Ok(());
        }
        std::mem::swap(&mut full, &mut next);
    }
}

/// Emits `run`, which is in source order, along the curve.
fn emit_sorted(run: &mut [Piece], curve: &Curve, emit: impl Sink) -> io::Result<()> {
    let keyed = run
        .par_iter_mut()
        .enumerate()
        .flat_map_iter(|(number, piece)| {
            (0u32..).zip(&mut piece.entries).map(move |(row, entry)| {
                curve.place(entry);
                (u64::from(curve.key(entry)) << 32 | number as u64, row)
            })
        });
    let mut order: Vec<(u64, u32)> = keyed.collect();
    order.par_sort_unstable();
    let mut order = order.into_iter();
    let add = |sorted: &mut Piece| {
        let Some((key, row)) = order.next() else {
            return Ok(false);
        };
        let piece = &run[key as u32 as usize];
        let entry = piece.entries[row as usize];
        sorted.begin(entry);
        sorted
            .records
            .extend_from_slice(&piece.records[entry.bytes()]);
        Ok(true)
    };
    relay(add, emit)
}

/// A run in a nameless file, which the system removes however the process ends.
struct Spill {
    file: File,
    /// The entries and the bytes of records in each piece.
    sizes: Vec<(usize, usize)>,
}

/// Takes features in source order and gives them back by curve position, then source order.
pub(super) struct Sorter {
    folder: PathBuf,
    budget: usize,
    run: Vec<Piece>,
    held: usize,
    spills: Vec<Spill>,
}

impl Sorter {
    /// Holds about `budget` bytes, and the rest in `folder`.
    pub fn new(folder: &Path, budget: usize) -> Self {
        Self {
            folder: folder.into(),
            budget,
            run: Vec::new(),
            held: 0,
            spills: Vec::new(),
        }
    }

    pub fn push(&mut self, mut piece: Piece) -> io::Result<()> {
        piece.entries.shrink_to_fit();
        piece.records.shrink_to_fit();
        self.held += piece.bytes();
        self.run.push(piece);
        if self.held > self.budget {
            self.spill()?;
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let (mut file, mut sizes) = (tempfile::tempfile_in(&self.folder)?, Vec::new());
        for piece in self.run.drain(..) {
            file.write_all(cast_slice(&piece.entries))?;
            file.write_all(&piece.records)?;
            sizes.push((piece.entries.len(), piece.records.len()));
        }
        self.spills.push(Spill { file, sizes });
        self.held = 0;
        Ok(())
    }

    /// `emit` also gets empty pieces.
    pub fn finish(mut self, curve: &Curve, emit: impl Sink) -> io::Result<()> {
        // On the pool, where handing half of the work to another thread costs least.
        rayon::scope(|_| {
            if self.spills.is_empty() {
                return emit_sorted(&mut self.run, curve, emit);
            }
            self.spill()?;
            self.merge(curve, emit)
        })
    }

    fn merge(self, curve: &Curve, emit: impl Sink) -> io::Result<()> {
        let buffer = (self.budget / self.spills.len()).clamp(4 << 10, 1 << 20);
        let mut readers = Vec::new();
        for spill in self.spills {
            spill.sort(curve)?;
            readers.push((
                BufReader::with_capacity(buffer, spill.file),
                spill.sizes.iter().map(|size| size.0).sum::<usize>(),
                Entry::zeroed(),
            ));
        }
        // Earlier runs hold earlier features, so the run's number breaks ties.
        let mut heads = BinaryHeap::new();
        let mut pending: Vec<usize> = (0..readers.len()).collect();
        let add = |merged: &mut Piece| {
            for run in pending.drain(..) {
                let (reader, left, head) = &mut readers[run];
                if *left > 0 {
                    *left -= 1;
                    reader.read_exact(bytes_of_mut(head))?;
                    heads.push(Reverse((curve.key(head), run)));
                }
            }
            let Some(Reverse((_, run))) = heads.pop() else {
                return Ok(false);
            };
            let ((reader, _, head), start) = (&mut readers[run], merged.records.len());
            merged.begin(*head);
            merged.records.resize(start + head.length as usize, 0);
            reader.read_exact(&mut merged.records[start..])?;
            pending.push(run);
            Ok(true)
        };
        relay(add, emit)
    }
}

impl Spill {
    /// Rewrites the file in curve order, each entry followed by its record.
    fn sort(&self, curve: &Curve) -> io::Result<()> {
        let starts = self.sizes.iter().scan(0, |at, &(entries, records)| {
            let start = *at;
            *at += (entries * size_of::<Entry>() + records) as u64;
            Some((start, entries, records))
        });
        let load = |(start, entries, records): (u64, usize, usize)| {
            let (mut entries, mut records) = (vec![Entry::zeroed(); entries], vec![0; records]);
            read_at(&self.file, cast_slice_mut(&mut entries), start)?;
            read_at(
                &self.file,
                &mut records,
                start + size_of_val(&entries[..]) as u64,
            )?;
            Ok(Piece { entries, records })
        };
        let run = starts.collect::<Vec<_>>().into_par_iter().map(load);
        let mut run: Vec<Piece> = run.collect::<io::Result<_>>()?;
        let mut writer = BufWriter::with_capacity(1 << 18, &self.file);
        writer.rewind()?;
        emit_sorted(&mut run, curve, |piece: &mut Piece| {
            piece.entries.iter().try_for_each(|entry| {
                writer.write_all(bytes_of(entry))?;
                writer.write_all(&piece.records[entry.bytes()])
            })
        })?;
        writer.rewind()
    }
}
