//! The bytes of a data file, on disk or downloaded, read a piece at a time.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::PathBuf,
};

use bytes::Bytes;
use rayon::prelude::*;
use tegel_tiler::Progress;

use crate::SourceError;

const BLOCK: usize = 1 << 20;

/// Files are read, never mapped: an editor may shorten one at any moment.
#[derive(Clone)]
pub(crate) enum Data {
    File(PathBuf),
    Memory(Bytes),
}

impl Data {
    pub fn length(&self) -> io::Result<u64> {
        match self {
            Self::File(path) => Ok(path.metadata()?.len()),
            Self::Memory(bytes) => Ok(bytes.len() as u64),
        }
    }

    /// Fills `buffer` with `length` bytes from `offset`, or as many as there are.
    pub fn read_into(&self, offset: u64, length: usize, buffer: &mut Vec<u8>) -> io::Result<()> {
        buffer.clear();
        match self {
            Self::File(path) => {
                let mut file = File::open(path)?;
                buffer.reserve(
                    file.metadata()?
                        .len()
                        .saturating_sub(offset)
                        .min(length as u64) as usize,
                );
                file.seek(SeekFrom::Start(offset))?;
                file.take(length as u64).read_to_end(buffer)?;
            }
            Self::Memory(bytes) => {
                let rest = bytes.get(offset as usize..).unwrap_or_default();
                buffer.extend_from_slice(&rest[..length.min(rest.len())]);
            }
        }
        Ok(())
    }

    pub fn read(&self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut buffer = Vec::new();
        self.read_into(offset, length, &mut buffer).map(|()| buffer)
    }

    /// A hash of the content: of its blocks' hashes, which all threads can work on.
    pub fn hash(&self, progress: &Progress) -> Result<[u8; 32], SourceError> {
        let blocks = (0..self.length()?.div_ceil(BLOCK as u64)).into_par_iter();
        let hashes = blocks.map_init(Vec::new, |buffer, block| {
            self.read_into(block * BLOCK as u64, BLOCK, buffer)?;
            progress.advance(0)?;
            Ok(blake3::hash(buffer).into())
        });
        let hashes: Vec<[u8; 32]> = hashes.collect::<Result<_, SourceError>>()?;
        Ok(blake3::hash(hashes.as_flattened()).into())
    }

    /// The line and the column, in characters and from 1, of a byte of UTF-8 text.
    pub fn line_and_column(&self, offset: u64) -> io::Result<(usize, usize)> {
        let (mut line, mut column, mut buffer) = (1, 1, Vec::new());
        for start in (0..offset).step_by(BLOCK) {
            self.read_into(start, BLOCK.min((offset - start) as usize), &mut buffer)?;
            let mut last_line = buffer
                .strip_prefix(b"\xef\xbb\xbf")
                .filter(|_| start == 0)
                .unwrap_or(&buffer);
            if let Some(last) = memchr::memrchr(b'\n', last_line) {
                line += memchr::memchr_iter(b'\n', last_line).count();
                (column, last_line) = (1, &last_line[last + 1..]);
            }
            column += last_line
                .iter()
                .filter(|&&byte| byte & 0xc0 != 0x80)
                .count();
        }
        Ok((line, column))
    }
}
