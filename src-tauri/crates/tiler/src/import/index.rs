//! An import's entries on disk, and reading at a position.

use std::{borrow::Cow, fs::File, io, ops::Range};

use bytemuck::{cast_slice_mut, try_cast_slice, zeroed_vec};
use memmap2::Mmap;

use super::record::Entry;
use crate::positioned::read_at;

/// Entries that are at most this far apart share a read.
const NEAR: u32 = 64;

pub(super) struct Index {
    file: File,
    map: Mmap,
    /// Mapped pages count as the process's memory once they are touched, so a large index is read.
    is_large: bool,
}

impl Index {
    pub fn open(file: File) -> io::Result<Self> {
        #[allow(unsafe_code)]
        // SAFETY: an import's files are complete before its folder gets its name, and are
        // never written again; removing them leaves the mapping intact.
        let map = unsafe { Mmap::map(&file)? };
        Ok(Self {
            file,
            map,
            is_large: false,
        })
    }

    /// From now on, ranges and picks keep at most `bytes` in memory.
    pub fn limit(&mut self, bytes: usize) {
        self.is_large = self.map.len() > bytes;
    }

    pub fn mapped(&self) -> &[Entry] {
        try_cast_slice(&self.map).unwrap_or_default()
    }

    pub fn range(&self, places: Range<usize>) -> io::Result<Cow<'_, [Entry]>> {
        if !self.is_large {
            return Ok(self.mapped()[places].into());
        }
        let mut entries: Vec<Entry> = zeroed_vec(places.len());
        let offset = places.start as u64 * size_of::<Entry>() as u64;
        read_at(&self.file, cast_slice_mut(&mut entries), offset)?;
        Ok(entries.into())
    }

    /// The entries at these ascending places.
    pub fn pick(&self, places: &[u32]) -> io::Result<Vec<Entry>> {
        let mut entries = Vec::with_capacity(places.len());
        for group in places.chunk_by(|a, b| b - a <= NEAR) {
            let (first, last) = (group[0] as usize, group[group.len() - 1] as usize);
            let window = self.range(first..last + 1)?;
            entries.extend(group.iter().map(|&place| window[place as usize - first]));
        }
        Ok(entries)
    }
}
