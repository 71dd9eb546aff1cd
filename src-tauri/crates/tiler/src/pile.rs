//! Points, triangles or features in order, which move to a file once they are over a capacity.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    path::Path,
};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

/// Items that are read or written at a time.
const BATCH: usize = 16_384;

pub(crate) struct Pile<T> {
    capacity: usize,
    file: Option<File>,
    written: u64,
    held: Vec<T>,
}

impl<T> From<Vec<T>> for Pile<T> {
    fn from(held: Vec<T>) -> Self {
        Self {
            capacity: usize::MAX,
            file: None,
            written: 0,
            held,
        }
    }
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

    /// Visits the items a batch at a time, until `visit` returns false.
    pub fn scan(&self, mut visit: impl FnMut(&[T]) -> io::Result<bool>) -> io::Result<()> {
        if let Some(mut file) = self.file.as_ref() {
            file.rewind()?;
            let mut batch = vec![T::zeroed(); self.written.min(BATCH as u64) as usize];
            for start in (0..self.written).step_by(BATCH) {
                let batch = &mut batch[..(self.written - start).min(BATCH as u64) as usize];
                file.read_exact(cast_slice_mut(batch))?;
                if !visit(batch)? {
                    return Ok(());
                }
            }
        }
        for batch in self.held.chunks(BATCH) {
            if !visit(batch)? {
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
