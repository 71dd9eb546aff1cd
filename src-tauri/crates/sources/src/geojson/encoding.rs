//! Byte order marks and UTF-16, as Windows tools write them.

use std::{
    borrow::Cow,
    io::{BufWriter, Write},
    path::Path,
};

use tempfile::NamedTempFile;

use crate::{SourceError, data::Data};

pub(super) const BOM: &[u8] = b"\xef\xbb\xbf";

type Unit = fn([u8; 2]) -> u16;

/// How to read a code unit, if the text is UTF-16: by its mark, or the zero half of ASCII.
fn utf16(head: &[u8]) -> Option<Unit> {
    match head {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// The start of a file as UTF-8 without a mark, good enough to tell its format.
pub(crate) fn head_as_utf8(head: &[u8]) -> Cow<'_, [u8]> {
    let Some(unit) = utf16(head) else {
        return head.strip_prefix(BOM).unwrap_or(head).into();
    };
    let units: Vec<u16> = head.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
        .trim_start_matches('\u{feff}')
        .as_bytes()
        .to_vec()
        .into()
}

/// A UTF-8 copy in `folder`, if `data` is UTF-16.
pub(super) fn transcode(data: &Data, folder: &Path) -> Result<Option<NamedTempFile>, SourceError> {
    const BLOCK: usize = 1 << 20;
    let Some(unit) = utf16(&data.read(0, 2)?) else {
        return Ok(None);
    };
    let copy = NamedTempFile::new_in(folder)?;
    let (mut writer, mut failure) = (BufWriter::new(&copy), Ok(()));
    let blocks = (0..data.length()?).step_by(BLOCK).map_while(|offset| {
        data.read(offset, BLOCK)
            .map_err(|error| failure = Err(error))
            .ok()
    });
    let units = blocks.flat_map(|block| {
        block
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(unit)
            .collect::<Vec<_>>()
    });
    for character in char::decode_utf16(units) {
        let character = character.map_err(|_| {
            SourceError::new("the text is not valid UTF-16").help("save the file as UTF-8")
        })?;
        writer.write_all(character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    failure?;
    writer.flush()?;
    drop(writer);
    Ok(Some(copy))
}
