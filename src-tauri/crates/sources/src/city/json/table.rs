//! A list of vertices of any length: in memory while it is short, and then on disk.

use std::{
    io::{self, Write},
    path::Path,
};

use tempfile::NamedTempFile;

use crate::data::Data;

type Vertex = [f64; 3];

/// Vertices are read from disk this many at a time, and each reader keeps this many such pages.
const PAGE: usize = 256;
const PAGES: usize = 256;

/// Where a table may go once it has this many bytes.
#[derive(Clone, Copy)]
pub(super) struct Overflow<'a> {
    pub folder: &'a Path,
    pub bytes: usize,
}

/// The first `written` vertices are in the file, and the rest in `latest`.
#[derive(Default)]
pub(super) struct Table {
    file: Option<(NamedTempFile, Data)>,
    written: usize,
    latest: Vec<Vertex>,
}

/// The pages of one table that one thread has read, each in the slot that its number gives it.
#[derive(Default)]
pub(super) struct Pages(Vec<(usize, Vec<u8>)>);

impl Table {
    #[inline]
    pub fn push(&mut self, vertex: Vertex, overflow: Option<Overflow<'_>>) -> io::Result<()> {
        self.latest.push(vertex);
        match overflow {
            Some(overflow) if size_of_val(&self.latest[..]) > overflow.bytes => {
                self.spill(overflow.folder)
            }
            _ => Ok(()),
        }
    }

    fn spill(&mut self, folder: &Path) -> io::Result<()> {
        let (file, _) = match &mut self.file {
            Some(known) => known,
            None => {
                let file = NamedTempFile::new_in(folder)?;
                let data = Data::File(file.path().into());
                self.file.insert((file, data))
            }
        };
        file.write_all(bytemuck::cast_slice(&self.latest))?;
        self.written += self.latest.len();
        self.latest.clear();
        Ok(())
    }

    #[inline]
    pub fn get(&self, index: usize, pages: &mut Pages) -> io::Result<Option<Vertex>> {
        let Some((_, data)) = self.file.as_ref().filter(|_| index < self.written) else {
            return Ok(self.latest.get(index - self.written).copied());
        };
        const SIZE: usize = size_of::<Vertex>();
        pages.0.resize(PAGES, (usize::MAX, Vec::new()));
        let (known, bytes) = &mut pages.0[index / PAGE % PAGES];
        if *known != index / PAGE {
            *known = index / PAGE;
            data.read_into((*known * PAGE * SIZE) as u64, PAGE * SIZE, bytes)?;
        }
        Ok(bytes
            .chunks_exact(SIZE)
            .nth(index % PAGE)
            .map(bytemuck::pod_read_unaligned))
    }
}
