//! A file's point records in order, a block at a time, decompressed on all threads.

use std::{
    collections::HashSet,
    io::{Cursor, Seek, SeekFrom},
    panic::{AssertUnwindSafe, catch_unwind},
};

use laz::{
    LasZipDecompressor, LazItemType, LazVlr,
    laszip::ChunkTable,
    record::{
        LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor,
    },
};
use rayon::prelude::*;

use super::{
    file::CloudFile,
    header::{Header, damaged, field},
};
use crate::{SourceError, workers};

/// The bytes of records in a block, where the file does not have chunks of its own.
const BLOCK: usize = 2 << 20;
/// A file with a chunk of more bytes than this is read on one thread, a block at a time.
const LARGEST_CHUNK: u64 = 64 << 20;
/// The first two bytes of a LASzip record have this value where points are not in chunks.
const POINTWISE: u16 = 1;

/// Some consecutive points.
struct Block {
    /// The place of the first in the file, from 0.
    first: u64,
    count: u64,
    /// Its bytes in the file.
    start: u64,
    size: u64,
}

/// Calls `work` with each block's first ordinal and records, and `take` with the results in order,
/// until it returns false. The blocks depend on the file alone. About `memory` bytes of them are in hand at once.
/// Chunks that start at one of the offsets in `skipped` are not read.
pub(super) fn read<T: Send>(
    data: &CloudFile,
    header: &Header,
    memory: usize,
    skipped: &HashSet<u64>,
    work: impl Fn(u64, &[u8]) -> T + Sync,
    mut take: impl FnMut(T) -> Result<bool, SourceError>,
) -> Result<(), SourceError> {
    if header.count == 0 {
        return Ok(());
    }
    let length = header.length as u64;
    let plain = (0..header.count)
        .step_by(BLOCK / header.length)
        .map(|first| {
            let count = (header.count - first).min((BLOCK / header.length) as u64);
            Block {
                first,
                count,
                start: header.start.saturating_add(first.saturating_mul(length)),
                size: count * length,
            }
        });
    let codec = header.is_compressed.then(|| codec(header)).transpose()?;
    let mut blocks: Vec<Block> = match &codec {
        None => plain.collect(),
        Some(codec) => match chunks(data, header, codec)? {
            Some(chunks) => chunks,
            None => {
                let mut stream = data.stream()?;
                stream.seek(SeekFrom::Start(header.start))?;
                let mut reader = contained(0, || LasZipDecompressor::new(stream, codec.clone()))?;
                for block in plain {
                    let mut records = vec![0; block.size as usize];
                    contained(block.first, || reader.decompress_many(&mut records))?;
                    if !take(work(block.first, &records))? {
                        break;
                    }
                }
                return Ok(());
            }
        },
    };
    blocks.retain(|block| !skipped.contains(&block.start));
    let largest = blocks
        .iter()
        .map(|block| block.count * length)
        .fold(1, u64::max) as usize;
    // A block is held as records, as coordinates and as finished points, beside those of the last round.
    let at_once = (memory / (4 * largest)).clamp(1, 4 * rayon::current_num_threads());
    let prepare = |some: &[Block]| -> Vec<Result<T, SourceError>> {
        let results = some.par_iter().with_max_len(1).map(|block| {
            let mut records = data.read(block.start, block.size as usize)?;
            if let Some(codec) = &codec {
                records = decompress(&records, block, codec)?;
            }
            Ok(work(block.first, &records))
        });
        results.collect()
    };
    let mut hand_over = |results: Vec<Result<T, SourceError>>| {
        let mut answers = results.into_iter().map(|result| take(result?));
        answers
            .find(|answer| !matches!(answer, Ok(true)))
            .unwrap_or(Ok(true))
    };
    let mut ready = Vec::new();
    for some in blocks.chunks(at_once) {
        let goes_on;
        (ready, goes_on) = match memory {
            // A caller without memory wants one block, and none read ahead.
            0 => (Vec::new(), hand_over(prepare(some))),
            _ => workers::meanwhile(|| prepare(some), || hand_over(ready)),
        };
        if !goes_on? {
            return Ok(());
        }
    }
    hand_over(ready).map(drop)
}

fn codec(header: &Header) -> Result<LazVlr, SourceError> {
    let record = header
        .records
        .laszip
        .as_ref()
        .ok_or_else(|| damaged("it is compressed, but has no LASzip record"))?;
    let codec = contained(0, || LazVlr::from_buffer(record))?;
    let size: usize = codec
        .items()
        .iter()
        .map(|item| usize::from(item.size()))
        .sum();
    if size != header.length || codec.chunk_size() == 0 {
        return Err(damaged("its LASzip record does not fit its point format"));
    }
    Ok(codec)
}

/// The chunks that can be decompressed apart; none if the file must be read from its start.
fn chunks(
    data: &CloudFile,
    header: &Header,
    codec: &LazVlr,
) -> Result<Option<Vec<Block>>, SourceError> {
    if header
        .records
        .laszip
        .as_ref()
        .is_some_and(|record| u16::from_le_bytes(field(record, 0)) == POINTWISE)
    {
        return Ok(None);
    }
    let (size, mut start) = (data.length()?, header.start + 8);
    let pointer = |at| {
        data.read(at, 8)
            .map(|bytes| i64::from_le_bytes(field(&bytes, 0)))
    };
    // A writer that could not seek leaves −1, and the table's place at the end of the file.
    let table_at = match pointer(header.start)? {
        at if at <= header.start.cast_signed() => pointer(size - 8)?.cast_unsigned(),
        at => at.cast_unsigned(),
    };
    if !(start..=size - 8).contains(&table_at) {
        return Err(damaged("its table of chunks is missing"));
    }
    // The library makes room for as many chunks as the table claims.
    let claimed = u32::from_le_bytes(field(&data.read(table_at, 8)?, 4));
    if u64::from(claimed) > (table_at - start) / header.length as u64 + 1 {
        return Err(damaged(format!("it cannot hold {claimed} chunks")));
    }
    let mut stream = data.stream()?;
    stream.seek(SeekFrom::Start(header.start))?;
    let (mut blocks, mut first) = (Vec::new(), 0);
    for entry in &contained(0, || ChunkTable::read_from(stream, codec))? {
        let (count, size) = (
            entry.point_count.min(header.count - first),
            entry.byte_count,
        );
        if size > table_at - start {
            return Err(damaged(format!(
                "the chunk at byte {start} runs past its end"
            )));
        }
        if count.saturating_mul(header.length as u64) > LARGEST_CHUNK {
            return Ok(None);
        }
        blocks.extend((count > 0).then_some(Block {
            first,
            count,
            start,
            size,
        }));
        (first, start) = (first + count, start + size);
    }
    if first < header.count {
        return Err(damaged(format!(
            "its header counts {} points, and it holds {first}",
            header.count
        )));
    }
    Ok(Some(blocks))
}

fn decompress(chunk: &[u8], block: &Block, codec: &LazVlr) -> Result<Vec<u8>, SourceError> {
    let (length, source) = (codec.items_size() as usize, Cursor::new(chunk));
    let layers = codec.items().iter().map(|item| match item.item_type() {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::RGB14 | LazItemType::WavePacket14 => 1,
        LazItemType::Byte14(count) => usize::from(count),
        _ => 0,
    });
    let layers: usize = layers.sum();
    // The first point and a count come before the layers' sizes, which the library makes room for.
    let size_of =
        |layer: usize| u64::from(u32::from_le_bytes(field(chunk, length + 4 + 4 * layer)));
    if (0..layers).map(size_of).sum::<u64>() > chunk.len() as u64 {
        return Err(damaged(format!(
            "the chunk at byte {} claims more bytes than it has",
            block.start
        )));
    }
    let mut records = vec![0; block.count as usize * length];
    contained(block.first, || -> laz::Result<()> {
        let mut reader: Box<dyn RecordDecompressor<_>> = match layers {
            0 => Box::new(SequentialPointRecordDecompressor::new(source)),
            _ => Box::new(LayeredPointRecordDecompressor::new(source)),
        };
        reader.set_fields_from(codec.items())?;
        Ok(reader.decompress_many(&mut records)?)
    })?;
    Ok(records)
}

/// Runs the decompressor, whose state is its own, so that its panic is only an error.
fn contained<T, E: ToString>(
    first: u64,
    run: impl FnOnce() -> Result<T, E>,
) -> Result<T, SourceError> {
    let reason = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "the data makes no sense".into(),
    };
    Err(damaged(format!(
        "the points from number {first} cannot be decompressed ({reason})"
    )))
}
