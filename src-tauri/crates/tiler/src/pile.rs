//! Points, triangles or features in order, which move to a file once they are over a capacity.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Write},
    path::Path,
};

use bytemuck::{Pod, cast_slice, cast_slice_mut, zeroed_vec};

use crate::positioned::read_at;

/// Items that are read or written at a time.
const BATCH: usize = 16_384;

pub(crate) struct Pile<T> {
    capacity: usize,
    file: Option<File>,
    written: u64,
    held: Vec<T>,
}

impl<T: Pod> Pile<T> {
    /// A pile for about `expected` items, of which `capacity` may be in memory.
    pub fn new(expected: u64, capacity: usize) -> Self {
        let capacity = if expected > capacity as u64 {
            BATCH
        } else {
            capacity.max(BATCH)
        };
        let held = Vec::with_capacity(expected.min(capacity as u64) as usize);
        Self {
            capacity,
            file: None,
            written: 0,
            held,
        }
    }

    pub fn count(&self) -> u64 {
        self.written + self.held.len() as u64
    }

    /// Appends an item; `folder` is where the file goes.
    #[inline]
    pub fn push(&mut self, item: T, folder: &Path) -> io::Result<()> {
        if self.held.len() == self.capacity {
            self.spill(folder)?;
        }
        self.held.push(item);
        Ok(())
    }

    pub fn extend(&mut self, mut items: &[T], folder: &Path) -> io::Result<()> {
        loop {
            let fitting;
            (fitting, items) = items.split_at(items.len().min(self.capacity - self.held.len()));
            self.held.extend_from_slice(fitting);
            if items.is_empty() {
                return Ok(());
            }
            self.spill(folder)?;
        }
    }

    #[cold]
    fn spill(&mut self, folder: &Path) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            empty => empty.insert(tempfile::tempfile_in(folder)?),
        };
        file.write_all(cast_slice(&self.held))?;
        self.written += self.held.len() as u64;
        self.capacity = BATCH;
        self.held.clear();
        self.held.shrink_to(BATCH);
        Ok(())
    }

    /// How many batches it has.
    pub fn batches(&self) -> usize {
        self.count().div_ceil(BATCH as u64) as usize
    }

    /// One of those, after the number of the items before it. Any thread may ask.
    pub fn batch(&self, number: usize) -> io::Result<(u64, Cow<'_, [T]>)> {
        let start = number as u64 * BATCH as u64;
        let end = self.count().min(start + BATCH as u64);
        let [from, to] = [start, end].map(|at| at.saturating_sub(self.written) as usize);
        let Some(file) = self.file.as_ref().filter(|_| start < self.written) else {
            return Ok((start, self.held[from..to].into()));
        };
        let mut items = zeroed_vec((end.min(self.written) - start) as usize);
        read_at(
            file,
            cast_slice_mut(&mut items),
            start * size_of::<T>() as u64,
        )?;
        items.extend_from_slice(&self.held[..to]);
        Ok((start, items.into()))
    }

    /// Visits the items a batch at a time, until `visit` returns false.
    pub fn scan(&self, mut visit: impl FnMut(&[T]) -> io::Result<bool>) -> io::Result<()> {
        for number in 0..self.batches() {
            if !visit(&self.batch(number)?.1)? {
                break;
            }
        }
        Ok(())
    }

    /// All of it, in memory.
    pub fn load(self) -> io::Result<Vec<T>> {
        if self.file.is_none() {
            return Ok(self.held);
        }
        let mut all = Vec::with_capacity(self.count() as usize);
        self.scan(|batch| {
            all.extend_from_slice(batch);
            Ok(true)
        })?;
        Ok(all)
    }
}
