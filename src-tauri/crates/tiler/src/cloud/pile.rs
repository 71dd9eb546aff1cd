//! Points in order, which move to a file once they are over a capacity.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    path::Path,
};

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::ScanPoint;

/// Points that are read or written at a time.
const BATCH: usize = 16_384;

pub(super) struct Pile {
    capacity: usize,
    file: Option<File>,
    written: u64,
    held: Vec<ScanPoint>,
}

impl Pile {
    /// A pile for about `expected` points, of which `capacity` may be in memory.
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

    /// Appends a point; `folder` is where the file goes.
    #[inline]
    pub fn push(&mut self, point: ScanPoint, folder: &Path) -> io::Result<()> {
        if self.held.len() == self.capacity {
            self.spill(folder)?;
        }
        self.held.push(point);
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

    /// Visits the points a batch at a time, until `visit` returns false.
    pub fn scan(&self, mut visit: impl FnMut(&[ScanPoint]) -> io::Result<bool>) -> io::Result<()> {
        if let Some(mut file) = self.file.as_ref() {
            file.rewind()?;
            let mut batch = vec![ScanPoint::zeroed(); BATCH];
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
}
