//! The image file directories of TIFF and BigTIFF: each a table of tags.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;

use crate::{SourceError, raster::Ranges};

/// How much of a server's file is asked for at a time, while its directories are read.
const PAGE: u64 = 64 << 10;
const MOST_DIRECTORIES: usize = 1024;
/// The most bytes in all tags of a file: enough for the places of 16 million blocks.
const MOST_BYTES: u64 = 256 << 20;

macro_rules! tags {
    ($($name:ident = $number:expr),*) => {
        /// The tags that are read.
        pub(super) mod tag {
            $(pub const $name: u16 = $number;)*
            pub const ALL: &[u16] = &[$($number),*];
        }
    };
}
tags!(
    SUBFILE = 254,
    WIDTH = 256,
    HEIGHT = 257,
    BITS = 258,
    COMPRESSION = 259,
    PHOTOMETRIC = 262,
    FILL_ORDER = 266,
    STRIP_OFFSETS = 273,
    CHANNELS = 277,
    STRIP_ROWS = 278,
    STRIP_LENGTHS = 279,
    PLANAR = 284,
    PREDICTOR = 317,
    PALETTE = 320,
    TILE_WIDTH = 322,
    TILE_HEIGHT = 323,
    TILE_OFFSETS = 324,
    TILE_LENGTHS = 325,
    EXTRA_SAMPLES = 338,
    SAMPLE_FORMAT = 339,
    JPEG_TABLES = 347,
    COPYRIGHT = 33432,
    PIXEL_SCALE = 33550,
    TIE_POINTS = 33922,
    TRANSFORMATION = 34264,
    GEO_KEYS = 34735,
    GEO_DOUBLES = 34736,
    GEO_TEXT = 34737,
    GDAL_METADATA = 42112,
    GDAL_NO_DATA = 42113
);

const FLOAT: u64 = 11;
const DOUBLE: u64 = 12;

/// Whether a file starts as TIFF or BigTIFF does.
pub(crate) fn is_tiff(head: &[u8]) -> bool {
    matches!(
        head,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
    )
}

pub(super) fn unreadable(reason: impl std::fmt::Display) -> SourceError {
    SourceError::new(format!("this GeoTIFF cannot be read: {reason}"))
        .help("rewrite it with `gdal_translate -of COG -co COMPRESS=DEFLATE`")
}

fn integer(bytes: &[u8], is_big_endian: bool) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    match is_big_endian {
        true => bytes.iter().fold(0, append),
        false => bytes.iter().rfold(0, append),
    }
}

/// The bytes in each value of a type of field.
fn value_size(kind: u64) -> usize {
    match kind {
        3 | 8 => 2,
        4 | 9 | FLOAT | 13 => 4,
        5 | 10 | DOUBLE | 16..=18 => 8,
        _ => 1,
    }
}

/// One image's tags.
pub(super) struct Directory {
    pub is_big_endian: bool,
    /// Each field's type and bytes.
    fields: HashMap<u16, (u64, Bytes)>,
}

impl Directory {
    /// All of a file's, of which there is at least one; and whether a later one was unreadable.
    pub fn all(file: &Ranges) -> Result<(Vec<Self>, bool), SourceError> {
        let head = file.read_paged(0, 16, PAGE)?;
        if !is_tiff(&head) || head.len() < 16 {
            return Err(SourceError::new("this is not a GeoTIFF")
                .help("convert it with `gdal_translate -of COG`"));
        }
        let is_big_endian = head[0] == b'M';
        let word = if head[2..4].contains(&43) { 8 } else { 4 };
        let mut next = integer(&head[word..2 * word], is_big_endian);
        let (mut all, mut seen, mut room) = (Vec::new(), HashSet::new(), MOST_BYTES);
        while all.is_empty() || (next != 0 && all.len() < MOST_DIRECTORIES && !seen.contains(&next))
        {
            seen.insert(next);
            let mut directory = Self {
                is_big_endian,
                fields: HashMap::new(),
            };
            match directory.read(file, next, word, &mut room) {
                Ok(after) => next = after,
                Err(error) if all.is_empty() || error.fetch.is_some() => return Err(error),
                Err(_) => return Ok((all, true)),
            }
            all.push(directory);
        }
        Ok((all, false))
    }

    /// Reads the fields at `offset`, and gives the next directory's. Offsets have `word` bytes.
    fn read(
        &mut self,
        file: &Ranges,
        offset: u64,
        word: usize,
        room: &mut u64,
    ) -> Result<u64, SourceError> {
        let mut exactly = |offset: u64, length: u64| {
            *room = (room.checked_sub(length))
                .ok_or_else(|| unreadable("its tags take over 256 MiB"))?;
            let bytes = file.read_paged(offset, length, PAGE)?;
            match bytes.len() as u64 == length {
                true => Ok(bytes),
                false => Err(unreadable("it ends before its directory does")),
            }
        };
        let is_big_endian = self.is_big_endian;
        let number = |bytes: &[u8]| integer(bytes, is_big_endian);
        let (counter, entry) = (if word == 8 { 8 } else { 2 }, 4 + 2 * word);
        let count = number(&exactly(offset, counter)?).min(1 << 16);
        let table = exactly(offset + counter, count * entry as u64 + word as u64)?;
        for field in table.chunks_exact(entry) {
            let (tag, kind) = (number(&field[..2]) as u16, number(&field[2..4]));
            let (count, value) = field[4..].split_at(word);
            let length = number(count).saturating_mul(value_size(kind) as u64);
            if tag::ALL.contains(&tag) {
                let bytes = match length <= word as u64 {
                    true => table.slice_ref(&value[..length as usize]),
                    false => exactly(number(value), length)?,
                };
                self.fields.insert(tag, (kind, bytes));
            }
        }
        Ok(number(&table[table.len() - word..]))
    }

    /// A field's bytes; none where it is absent.
    pub fn bytes(&self, tag: u16) -> &[u8] {
        self.fields.get(&tag).map_or(&[], |(_, bytes)| bytes)
    }

    fn values(&self, tag: u16) -> impl Iterator<Item = u64> {
        let size = self
            .fields
            .get(&tag)
            .map_or(1, |(kind, _)| value_size(*kind));
        (self.bytes(tag).chunks_exact(size)).map(|value| integer(value, self.is_big_endian))
    }

    pub fn integers(&self, tag: u16) -> Vec<u64> {
        self.values(tag).collect()
    }

    pub fn integer(&self, tag: u16) -> Option<u64> {
        self.values(tag).next()
    }

    pub fn reals(&self, tag: u16) -> Vec<f64> {
        let real = |bits: u64| match self.fields.get(&tag) {
            Some((DOUBLE, _)) => f64::from_bits(bits),
            Some((FLOAT, _)) => f32::from_bits(bits as u32).into(),
            _ => bits as f64,
        };
        self.values(tag).map(real).collect()
    }

    pub fn text(&self, tag: u16) -> Option<String> {
        let text = String::from_utf8_lossy(self.bytes(tag));
        let text = text.trim_matches(|c: char| c == '\0' || c.is_whitespace());
        (!text.is_empty()).then(|| text.into())
    }
}
