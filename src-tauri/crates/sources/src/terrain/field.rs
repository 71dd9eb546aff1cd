//! All posts of a terrain, in a scratch file, so that a model of any size is meshed in little memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use parking_lot::Mutex;
use tegel_terrain::Posts;

use crate::SourceError;

/// The most posts in a field: 32 GB of scratch file.
const MOST_POSTS: u64 = 1 << 33;
/// Heights are stored with these bits flipped, so that what was never written reads as no data.
const NO_DATA: u32 = f32::NAN.to_bits();

/// A rectangle of posts in a lattice that may be far larger.
pub(super) struct Field {
    file: Mutex<File>,
    range: Mutex<Option<[f32; 2]>>,
    /// Its columns and rows.
    pub size: [u32; 2],
    /// Its first column and row in the lattice.
    pub origin: [u32; 2],
    /// The columns after which the lattice repeats.
    pub period: u32,
    /// The height of every post without data.
    pub fill: f32,
}

impl Field {
    /// The posts in so many columns and rows, unless they are too many.
    pub fn count(size: [u64; 2]) -> Result<u64, SourceError> {
        let posts = size[0].saturating_mul(size[1]);
        if posts > MOST_POSTS || size.iter().any(|&side| side > 1 << 24) {
            return Err(SourceError::new(format!(
                "a terrain of {} × {} heights is too large to mesh at once",
                size[0], size[1]
            ))
            .help("choose a part of it with --bbox"));
        }
        Ok(posts)
    }

    /// A field without data, which is the whole lattice.
    pub fn new(folder: &Path, size: [u64; 2]) -> Result<Self, SourceError> {
        let (posts, file) = (Self::count(size)?, tempfile::tempfile_in(folder)?);
        file.set_len(4 * posts)?;
        Ok(Self {
            file: file.into(),
            range: Mutex::default(),
            size: size.map(|side| side as u32),
            origin: [0; 2],
            period: u32::MAX,
            fill: f32::NAN,
        })
    }

    /// The least and greatest height that was written.
    pub fn range(&self) -> Option<[f32; 2]> {
        *self.range.lock()
    }

    fn offset(&self, column: u32, row: u32) -> SeekFrom {
        SeekFrom::Start(4 * (u64::from(row) * u64::from(self.size[0]) + u64::from(column)))
    }

    /// Stores rows of `width` heights from `first`, which is counted within the field.
    pub fn write(&self, first: [u32; 2], width: usize, heights: &[f32]) -> io::Result<()> {
        let Some([low, high]) = range_of(heights) else {
            return Ok(());
        };
        let mut range = self.range.lock();
        *range = Some(range.map_or([low, high], |known| [known[0].min(low), known[1].max(high)]));
        drop(range);
        let stored: Vec<u32> = heights
            .iter()
            .map(|height| height.to_bits() ^ NO_DATA)
            .collect();
        let mut file = self.file.lock();
        for (row, stored) in (first[1]..).zip(stored.chunks(width)) {
            file.seek(self.offset(first[0], row))?;
            file.write_all(bytemuck::cast_slice(stored))?;
        }
        Ok(())
    }

    /// The posts at these columns and rows of the lattice.
    pub fn posts(&self, xs: &[u32], ys: &[u32]) -> io::Result<Posts> {
        let column = |&x: &u32| {
            let column = (i64::from(x) - i64::from(self.origin[0])).rem_euclid(self.period.into());
            Some(column as u32).filter(|&column| column < self.size[0])
        };
        let columns: Vec<_> = xs.iter().map(column).collect();
        let mut heights = vec![self.fill; xs.len() * ys.len()];
        let held = || columns.iter().flatten().copied();
        if let (Some(first), Some(last)) = (held().min(), held().max()) {
            let mut stored = vec![0u32; (last - first + 1) as usize];
            let is_whole = columns.iter().copied().eq((first..=last).map(Some));
            for (y, heights) in ys.iter().zip(heights.chunks_mut(xs.len())) {
                let Some(row) = y
                    .checked_sub(self.origin[1])
                    .filter(|&row| row < self.size[1])
                else {
                    continue;
                };
                let mut file = self.file.lock();
                file.seek(self.offset(first, row))?;
                file.read_exact(bytemuck::cast_slice_mut(&mut stored))?;
                drop(file);
                let height_of = |bits| match bits {
                    0 => self.fill,
                    _ => f32::from_bits(bits ^ NO_DATA),
                };
                if is_whole {
                    (heights.iter_mut().zip(&stored))
                        .for_each(|(height, &bits)| *height = height_of(bits));
                    continue;
                }
                for (height, column) in heights.iter_mut().zip(&columns) {
                    if let Some(column) = column {
                        *height = height_of(stored[(column - first) as usize]);
                    }
                }
            }
        }
        let wide = |lines: &[u32]| lines.iter().map(|&line| line.into()).collect();
        Ok(Posts {
            xs: wide(xs),
            ys: wide(ys),
            heights,
        })
    }

    /// The lattice's columns and rows from `least` to `most` that the field holds.
    pub fn held(&self, [least, most]: [[u32; 2]; 2]) -> (Vec<u32>, Range<u32>) {
        let span = |axis: usize, shift: i64| {
            let first = i64::from(self.origin[axis]) + shift;
            let end = (first + i64::from(self.size[axis])).min(i64::from(most[axis]) + 1);
            let first = first.max(least[axis].into()).min(u32::MAX.into());
            first as u32..end.max(first) as u32
        };
        let period = i64::from(self.period);
        let columns = [-period, 0, period].map(|shift| span(0, shift));
        (columns.into_iter().flatten().collect(), span(1, 0))
    }
}

/// The least and greatest of those `heights` that are numbers.
pub(super) fn range_of(heights: &[f32]) -> Option<[f32; 2]> {
    let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
    for &height in heights {
        low = if height < low { height } else { low };
        high = if height > high { height } else { high };
    }
    (low <= high).then_some([low, high])
}

#[test]
fn a_field_has_2_to_the_33_posts() {
    assert_eq!(Field::count([1 << 17, 1 << 16]).ok(), Some(1 << 33));
    assert!(Field::count([1 << 17, (1 << 16) + 1]).is_err());
}
