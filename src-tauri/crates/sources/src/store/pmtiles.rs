//! PMTiles, version 3: tiles along a Hilbert curve, found through a tree of directories.

use std::{collections::VecDeque, sync::Arc};

use bytes::Bytes;
use parking_lot::Mutex;
use tegel_fetch::Codec;
use tegel_raster::TileKey;

use super::{Backing, DEEPEST_ZOOM, Facts, Store, is_vector};
use crate::{SourceError, raster::Ranges, text};

pub(super) const MAGIC: &[u8] = b"PMTiles";
pub(super) const HEADER: usize = 127;
/// The root, and leaves within leaves.
const DEEPEST_DIRECTORY: usize = 4;
const KEPT_DIRECTORIES: usize = 64;
/// The most bytes of a directory, the metadata or a tile.
const LARGEST: u64 = 128 << 20;

/// A run of equal tiles or, with a run of 0, a directory of those from `id` on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Entry {
    pub id: u64,
    pub offset: u64,
    pub length: u64,
    pub run: u64,
}

/// A tile's number: all tiles of lower zooms come first, then those before it on the curve.
pub(super) fn tile_id(
    TileKey {
        level,
        mut x,
        mut y,
    }: TileKey,
) -> u64 {
    let mut id = ((1u64 << (2 * level)) - 1) / 3;
    for side in (0..level).rev().map(|bit| 1u32 << bit) {
        let (right, down) = (x & side != 0, y & side != 0);
        id += u64::from(side).pow(2) * ((3 * u64::from(right)) ^ u64::from(down));
        (x, y) = match (right, down) {
            (_, true) => (x, y),
            (false, false) => (y, x),
            (true, false) => (!y, !x),
        };
    }
    id
}

/// A directory: the count, then a column each of id steps, runs, lengths and offsets.
pub(super) fn write_directory(entries: &[Entry]) -> Vec<u8> {
    let before = || {
        [None]
            .into_iter()
            .chain(entries.iter().map(Some))
            .zip(entries)
    };
    let steps = before().map(|(before, entry)| entry.id - before.map_or(0, |before| before.id));
    let offsets = before().map(|(before, entry)| match before {
        Some(before) if before.offset + before.length == entry.offset => 0,
        _ => entry.offset + 1,
    });
    let (runs, lengths) = (
        entries.iter().map(|entry| entry.run),
        entries.iter().map(|entry| entry.length),
    );
    let mut bytes = Vec::new();
    for mut number in [entries.len() as u64]
        .into_iter()
        .chain(steps)
        .chain(runs)
        .chain(lengths)
        .chain(offsets)
    {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

fn read_directory(bytes: &[u8]) -> Option<Vec<Entry>> {
    let mut rest = bytes.iter();
    let mut next = || {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *rest.next()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    };
    let count = next().filter(|&count| count <= (bytes.len() as u64 / 4).min(1 << 22))?;
    let mut entries = vec![Entry::default(); count as usize];
    let (mut id, mut end) = (0u64, None);
    for entry in &mut entries {
        id = id.checked_add(next()?)?;
        entry.id = id;
    }
    for entry in &mut entries {
        entry.run = next()?;
    }
    for entry in &mut entries {
        entry.length = next()?;
    }
    for entry in &mut entries {
        entry.offset = next()?.checked_sub(1).or(end)?;
        end = entry.offset.checked_add(entry.length);
    }
    Some(entries)
}

pub(super) struct PmTiles {
    file: Ranges,
    root: Arc<[Entry]>,
    /// Where the leaves start, and the tiles.
    starts: [u64; 2],
    /// The compression of directories, and of tiles.
    codecs: [Option<Codec>; 2],
    /// The latest leaves, each with its offset.
    leaves: Mutex<VecDeque<(u64, Arc<[Entry]>)>>,
}

fn damaged(reason: &str) -> SourceError {
    SourceError::new(format!("this PMTiles archive cannot be read: {reason}"))
        .help("check that it was written or downloaded completely")
}

async fn section(
    file: &Ranges,
    offset: u64,
    length: u64,
    codec: Option<Codec>,
) -> Result<Bytes, SourceError> {
    if length > LARGEST {
        return Err(damaged("a tile or a directory is over 128 MiB"));
    }
    let bytes = file.fetch(offset, length).await?;
    if bytes.len() as u64 != length {
        return Err(damaged("it ends early"));
    }
    let unpacked = match codec {
        Some(codec) if length > 0 => tegel_fetch::inflate(codec, &bytes, ""),
        _ => tegel_fetch::gunzip_if_packed(bytes, String::new),
    };
    unpacked.map_err(|error| damaged(&error.message))
}

async fn directory(
    file: &Ranges,
    offset: u64,
    length: u64,
    codec: Option<Codec>,
) -> Result<Arc<[Entry]>, SourceError> {
    let entries = read_directory(&section(file, offset, length, codec).await?);
    Ok(entries
        .ok_or_else(|| damaged("a directory is damaged"))?
        .into())
}

pub(super) async fn open(file: Ranges, name: &str) -> Result<Store, SourceError> {
    let header = file.fetch(0, HEADER as u64).await?;
    if header.len() < HEADER {
        return Err(damaged("it ends early"));
    }
    if header[7] != 3 {
        return Err(SourceError::new(format!(
            "this is version {} of PMTiles, and only version 3 is read",
            header[7]
        ))
        .help("upgrade it with `pmtiles convert`"));
    }
    let word = |at: usize| u64::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
    let degrees = |at: usize| {
        f64::from(i32::from_le_bytes(std::array::from_fn(|byte| {
            header[at + byte]
        }))) / 1e7
    };
    let codecs = [header[97], header[98]].map(|code| match code {
        2 => Some(Codec::Gzip),
        3 => Some(Codec::Brotli),
        4 => Some(Codec::Zstd),
        _ => None,
    });
    let (first, last) = (
        u32::from(header[100]),
        u32::from(header[101]).min(DEEPEST_ZOOM),
    );
    if first > last {
        return Err(damaged("its first zoom is after its last"));
    }
    let mut facts = Facts {
        zooms: first..=last,
        ..Facts::new("pmtiles", name)
    };
    let root = directory(&file, word(8), word(16), codecs[0]).await?;
    let metadata = section(&file, word(24), word(32), codecs[0]).await?;
    facts.adopt(serde_json::from_str(&text::metadata(&metadata)).unwrap_or_default());
    // A header cannot say that an area crosses the antimeridian, which the metadata may.
    if facts.bounds[0] < facts.bounds[2] {
        facts.bound([102, 106, 110, 114].map(degrees));
    }
    let archive = PmTiles {
        file,
        root,
        starts: [word(40), word(56)],
        codecs,
        leaves: Mutex::default(),
    };
    let sample = match archive.root.first() {
        Some(first) if header[99] != 1 => archive.find(first.id).await?,
        _ => None,
    };
    facts.is_vector = match header[99] {
        1 => true,
        2..=4 => false,
        _ => sample.as_deref().map_or(Ok(false), is_vector)?,
    };
    Ok(Store {
        facts,
        backing: Backing::PmTiles(archive),
        sample,
    })
}

/// The column and row of the tile that lies this far along the curve of its zoom.
fn along_curve(mut along: u64, zoom: u32) -> [u32; 2] {
    let [mut x, mut y] = [0; 2];
    for side in (0..zoom).map(|bit| 1u32 << bit) {
        (x, y) = match along % 4 {
            0 => (y, x),
            1 => (x, y + side),
            2 => (x + side, y + side),
            _ => (2 * side - 1 - y, side - 1 - x),
        };
        along /= 4;
    }
    [x, y]
}

impl PmTiles {
    /// It stops after `most` tiles and one more.
    pub async fn list(&self, zoom: u32, most: usize) -> Result<Vec<[u32; 2]>, SourceError> {
        let first = tile_id(TileKey {
            level: zoom,
            x: 0,
            y: 0,
        });
        let (mut id, end, mut found) = (first, first + (1 << (2 * zoom)), Vec::new());
        'runs: while id < end && found.len() <= most {
            // Where to go on if the directory has nothing from `id` on.
            let (mut entries, mut after) = (self.root.clone(), end);
            for _ in 0..DEEPEST_DIRECTORY {
                let (before, later) = entries.split_at(entries.partition_point(|it| it.id <= id));
                after = later.first().map_or(after, |next| next.id.min(after));
                if let Some(&leaf @ Entry { run: 0, .. }) = before.last() {
                    entries = self.leaf(leaf).await?;
                    continue;
                }
                let stop = before.last().map_or(id, |it| it.id.saturating_add(it.run));
                let run = (id..stop.min(after)).take(most + 1 - found.len());
                found.extend(run.map(|id| along_curve(id - first, zoom)));
                id = after;
                continue 'runs;
            }
            return Err(damaged("its directories lead in a circle"));
        }
        Ok(found)
    }

    pub async fn tile(&self, key: TileKey) -> Result<Option<Bytes>, SourceError> {
        self.find(tile_id(key)).await
    }

    async fn find(&self, id: u64) -> Result<Option<Bytes>, SourceError> {
        let mut entries = self.root.clone();
        for _ in 0..DEEPEST_DIRECTORY {
            let Some(&entry) = entries[..entries.partition_point(|entry| entry.id <= id)].last()
            else {
                return Ok(None);
            };
            if entry.run == 0 {
                entries = self.leaf(entry).await?;
            } else if id - entry.id < entry.run {
                let offset = self.starts[1].saturating_add(entry.offset);
                return section(&self.file, offset, entry.length, self.codecs[1])
                    .await
                    .map(Some);
            } else {
                return Ok(None);
            }
        }
        Err(damaged("its directories lead in a circle"))
    }

    async fn leaf(&self, Entry { offset, length, .. }: Entry) -> Result<Arc<[Entry]>, SourceError> {
        let known = self
            .leaves
            .lock()
            .iter()
            .find(|(at, _)| *at == offset)
            .map(|(_, leaf)| leaf.clone());
        if let Some(leaf) = known {
            return Ok(leaf);
        }
        let leaf = directory(
            &self.file,
            self.starts[0].saturating_add(offset),
            length,
            self.codecs[0],
        )
        .await?;
        let mut leaves = self.leaves.lock();
        leaves.truncate(KEPT_DIRECTORIES - 1);
        leaves.push_front((offset, leaf.clone()));
        Ok(leaf)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_are_numbered_as_the_specification_lists_them() {
        let listed = [
            (0, 0, 0, 0),
            (1, 0, 0, 1),
            (1, 0, 1, 2),
            (1, 1, 1, 3),
            (1, 1, 0, 4),
            (2, 0, 0, 5),
            (12, 3423, 1763, 19_078_479),
        ];
        for (level, x, y, id) in listed {
            assert_eq!(tile_id(TileKey { level, x, y }), id);
        }
    }
}
