//! Keeps a large glTF out of memory: its buffers are mapped, and its decoded primitives wait on disk.

use std::{
    cell::RefCell,
    collections::HashMap,
    fs::File,
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use bytemuck::{Pod, cast_slice, cast_slice_mut, zeroed_vec};
use memmap2::Mmap;
use tegel_content::{Primitive, Storage};

use crate::data::Data;

pub(super) struct Shelf {
    folder: PathBuf,
    /// By URI.
    files: HashMap<String, Mmap>,
    primitives: RefCell<BufWriter<File>>,
    failure: RefCell<Option<io::Error>>,
}

impl Shelf {
    pub fn new(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            folder: folder.into(),
            files: HashMap::new(),
            primitives: BufWriter::new(tempfile::tempfile_in(folder)?).into(),
            failure: RefCell::default(),
        })
    }

    /// Maps a copy of `data`, since an editor may shorten the file itself at any moment.
    pub fn add(&mut self, uri: &str, data: &Data) -> io::Result<()> {
        let mut copy = tempfile::tempfile_in(&self.folder)?;
        match data {
            Data::File(path) => io::copy(&mut File::open(path)?, &mut copy),
            other => io::copy(&mut other.stream()?, &mut copy),
        }?;
        #[allow(unsafe_code)]
        // SAFETY: the copy has no name, so nobody can change it.
        let map = unsafe { Mmap::map(&copy)? };
        self.files.insert(uri.into(), map);
        Ok(())
    }

    /// Lets the system drop the pages that have been read.
    pub fn release(&self) {
        #[cfg(unix)]
        for map in self.files.values() {
            #[allow(unsafe_code)]
            // SAFETY: the pages are those of an unchanging file, so they come back as they were.
            drop(unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) });
        }
    }

    /// The primitives that were set aside, to be taken back in that order.
    pub fn finish(self) -> io::Result<Aside> {
        self.failure.into_inner().map_or(Ok(()), Err)?;
        let mut file = self.primitives.into_inner().into_inner()?;
        file.seek(SeekFrom::Start(0))?;
        Ok(Aside(io::BufReader::new(file)))
    }
}

impl Storage for Shelf {
    fn buffer(&self, uri: &str) -> Option<&[u8]> {
        self.files.get(uri).map(|map| &map[..])
    }

    fn set_aside(&self, primitive: &mut Primitive) {
        fn put<T: Pod>(values: &mut Vec<T>, file: &mut impl Write) -> io::Result<()> {
            let values = std::mem::take(values);
            file.write_all(&values.len().to_ne_bytes())?;
            file.write_all(cast_slice(&values))
        }
        self.release();
        let file = &mut *self.primitives.borrow_mut();
        let written = put(&mut primitive.positions, file)
            .and(put(&mut primitive.normals, file))
            .and(put(&mut primitive.uvs, file))
            .and(put(&mut primitive.colors, file))
            .and(put(&mut primitive.indices, file));
        if let Err(error) = written {
            self.failure.borrow_mut().get_or_insert(error);
        }
    }
}

pub(super) struct Aside(io::BufReader<File>);

impl Aside {
    /// Gives the next primitive its vertices and indices back.
    pub fn restore(&mut self, primitive: &mut Primitive) -> io::Result<()> {
        primitive.positions = self.take()?;
        primitive.normals = self.take()?;
        primitive.uvs = self.take()?;
        primitive.colors = self.take()?;
        primitive.indices = self.take()?;
        Ok(())
    }

    fn take<T: Pod>(&mut self) -> io::Result<Vec<T>> {
        let mut count = [0; size_of::<usize>()];
        self.0.read_exact(&mut count)?;
        let mut values = zeroed_vec(usize::from_ne_bytes(count));
        self.0.read_exact(cast_slice_mut(&mut values))?;
        Ok(values)
    }
}
