//! A growing array whose start is in memory and whose rest, if need be, is on disk.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

/// Elements in a page.
const PAGE: usize = 512;

pub(super) struct Paged<T> {
    folder: PathBuf,
    /// The pages that `head` may hold, and so may `cache`.
    room: usize,
    head: Vec<T>,
    file: Option<File>,
    pages: usize,
    /// The page that is not yet full.
    tail: Vec<T>,
    /// Page `n` is in slot `n % room`, with its number.
    cache: Vec<(usize, Vec<T>)>,
}

impl<T: Pod> Paged<T> {
    pub fn new(folder: &Path, memory: usize) -> Self {
        Self {
            folder: folder.into(),
            room: (memory / 2 / (PAGE * size_of::<T>())).max(1),
            head: Vec::new(),
            file: None,
            pages: 0,
            tail: Vec::new(),
            cache: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.head.len() + self.pages * PAGE + self.tail.len()
    }

    pub fn push(&mut self, value: T) -> io::Result<()> {
        if self.head.len() < self.room * PAGE {
            self.head.push(value);
            return Ok(());
        }
        self.tail.push(value);
        if self.tail.len() == PAGE {
            let file = match &mut self.file {
                Some(file) => file,
                empty => empty.insert(tempfile::tempfile_in(&self.folder)?),
            };
            file.seek(SeekFrom::End(0))?;
            file.write_all(cast_slice(&self.tail))?;
            self.tail.clear();
            self.pages += 1;
        }
        Ok(())
    }

    /// The element with this number in OBJ's way: from 1, or back from the end if negative.
    pub fn get(&mut self, number: i64) -> io::Result<Option<T>> {
        let index = if number < 0 {
            number + self.len() as i64
        } else {
            number - 1
        };
        let Ok(index) = usize::try_from(index) else {
            return Ok(None);
        };
        let Some(beyond) = index.checked_sub(self.head.len()) else {
            return Ok(Some(self.head[index]));
        };
        let page = beyond / PAGE;
        let Some(file) = self.file.as_mut().filter(|_| page < self.pages) else {
            return Ok(self.tail.get(beyond - self.pages * PAGE).copied());
        };
        self.cache
            .resize(self.room.min(self.pages), (usize::MAX, Vec::new()));
        let (held, elements) = &mut self.cache[page % self.room];
        if *held != page {
            elements.resize(PAGE, T::zeroed());
            file.seek(SeekFrom::Start((page * PAGE * size_of::<T>()) as u64))?;
            file.read_exact(cast_slice_mut(elements))?;
            *held = page;
        }
        Ok(Some(elements[beyond % PAGE]))
    }
}
