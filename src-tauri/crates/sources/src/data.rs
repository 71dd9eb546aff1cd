//! The bytes of a data file, on disk or downloaded, read a piece at a time.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom},
    path::PathBuf,
};

use bytes::Bytes;
use rayon::prelude::*;
use tegel_tiler::Progress;

use crate::{SourceError, text};

const BLOCK: usize = 1 << 20;

/// Files are read, never mapped: an editor may shorten one at any moment.
#[derive(Clone)]
pub(crate) enum Data {
    File(PathBuf),
    Memory(Bytes),
}

/// Bytes that are read in order, with the odd jump.
pub(crate) trait Stream: BufRead + Seek + Send + Sync {}

impl<T: BufRead + Seek + Send + Sync> Stream for T {}

impl Data {
    /// A file that a recipe names.
    pub fn named(path: &str) -> Result<Self, SourceError> {
        let refusal = match std::fs::metadata(path) {
            Ok(found) if found.is_file() => return Ok(Self::File(std::path::absolute(path)?)),
            Ok(_) => SourceError::new("this is not a file"),
            Err(error) => SourceError::new(format!("cannot read this file: {error}")),
        };
        Err(refusal
            .help("give the path of a file on this computer")
            .within(path))
    }

    pub fn stream(&self) -> io::Result<Box<dyn Stream>> {
        Ok(match self {
            Self::File(path) => Box::new(BufReader::with_capacity(1 << 16, File::open(path)?)),
            Self::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    /// The text of a small file such as a `.prj`, unless it is blank.
    pub fn short_text(&self) -> io::Result<Option<String>> {
        let bytes = self.read(0, 1 << 16)?;
        let text = String::from_utf8_lossy(&text::head_as_utf8(&bytes))
            .trim()
            .to_owned();
        Ok((!text.is_empty()).then_some(text))
    }

    /// Where its text starts: after a UTF-8 byte order mark, if it has one.
    pub fn text_start(&self) -> io::Result<u64> {
        let is_marked = self.read(0, text::BOM.len())? == text::BOM;
        Ok(if is_marked { text::BOM.len() as u64 } else { 0 })
    }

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
                .strip_prefix(text::BOM)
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
