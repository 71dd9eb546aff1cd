//! The byte layout of b3dm, i3dm, pnts and cmpt.

use crate::Kind;
use crate::bytes::{slice, unpadded, words};
use crate::error::{Result, malformed};

/// In the two b3dm headers from before 1.0, the word where a length is expected is already the start
/// of JSON or of "glTF". Its last byte is then at least a quotation mark, which no length reaches.
const TEXT_AS_LENGTH: usize = 0x2200_0000;
const COMPOSITE_HEADER: usize = 16;
const DEEPEST_COMPOSITE: usize = 32;

/// A b3dm, i3dm or pnts tile, split. The sections follow the header in the order given here.
#[derive(Clone, Copy, Debug)]
pub struct Sections<'a> {
    /// Which of the three it is.
    pub kind: Kind,
    /// The version in its header, which should be 1.
    pub version: u32,
    /// The length in its header. Bytes beyond it are ignored.
    pub byte_length: usize,
    /// 28, or 32 for i3dm; 20 or 24 for a b3dm from before 1.0.
    pub header_length: usize,
    /// The number of features, where a b3dm from before 1.0 has it in its header.
    pub header_batch_length: Option<u32>,
    /// For i3dm: 0 if the payload is a URI, 1 if it is a GLB.
    pub gltf_format: Option<u32>,
    /// The feature table's JSON, with its padding.
    pub feature_json: &'a [u8],
    /// The feature table's body.
    pub feature_binary: &'a [u8],
    /// The batch table's JSON, with its padding.
    pub batch_json: &'a [u8],
    /// The batch table's body.
    pub batch_binary: &'a [u8],
    /// The rest: a GLB, a URI, or nothing.
    pub payload: &'a [u8],
}

impl<'a> Sections<'a> {
    /// Splits a tile. Alignment is not checked.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (kind, name) = match bytes.first_chunk::<4>() {
            Some(b"b3dm") => (Kind::B3dm, "b3dm"),
            Some(b"i3dm") => (Kind::I3dm, "i3dm"),
            Some(b"pnts") => (Kind::Pnts, "pnts"),
            _ => {
                return Err(malformed(
                    "tile header",
                    "does not begin with b3dm, i3dm or pnts",
                ));
            }
        };
        let [_, version, byte_length, a, b, c, d] = words(bytes, 0, "tile header")?;
        let bytes = slice(bytes, 0, byte_length, name)?;
        let (header_length, header_batch_length, lengths) = match kind {
            Kind::B3dm if c >= TEXT_AS_LENGTH => (20, Some(a as u32), [0, 0, b, 0]),
            Kind::B3dm if d >= TEXT_AS_LENGTH => (24, Some(c as u32), [0, 0, a, b]),
            Kind::I3dm => (32, None, [a, b, c, d]),
            _ => (28, None, [a, b, c, d]),
        };
        let gltf_format = (kind == Kind::I3dm)
            .then(|| words::<1>(bytes, 28, "tile header"))
            .transpose()?;
        let mut offset = header_length;
        let mut next = |length, section| {
            let found = slice(bytes, offset, length, format_args!("{name} {section}"));
            offset = offset.saturating_add(length);
            found
        };
        Ok(Self {
            kind,
            version: version as u32,
            byte_length,
            header_length,
            header_batch_length,
            gltf_format: gltf_format.map(|[format]| format as u32),
            feature_json: next(lengths[0], "feature table JSON")?,
            feature_binary: next(lengths[1], "feature table body")?,
            batch_json: next(lengths[2], "batch table JSON")?,
            batch_binary: next(lengths[3], "batch table body")?,
            payload: &bytes[offset..],
        })
    }

    /// The URI of an i3dm's glTF, unless it is embedded.
    pub fn gltf_uri(&self) -> Option<String> {
        (self.gltf_format == Some(0))
            .then(|| String::from_utf8_lossy(unpadded(self.payload)).into())
    }
}

/// The tiles directly inside a cmpt.
pub fn composite_parts(bytes: &[u8]) -> Result<Vec<&[u8]>> {
    let [_, _, byte_length, count] = words(bytes, 0, "cmpt header")?;
    let bytes = slice(bytes, 0, byte_length, "cmpt")?;
    let (mut parts, mut offset) = (Vec::new(), COMPOSITE_HEADER);
    for index in 0..count {
        let place = format!("cmpt inner tile {index}");
        let [_, _, length] = words(bytes, offset, &place)?;
        if length < COMPOSITE_HEADER {
            return Err(malformed(
                place,
                format!("a length of {length} bytes cannot hold a header"),
            ));
        }
        parts.push(slice(bytes, offset, length, place)?);
        offset += length;
    }
    Ok(parts)
}

/// The tiles inside a cmpt and inside the composites within it, in order.
pub fn composite_leaves(bytes: &[u8]) -> Result<Vec<&[u8]>> {
    let (mut leaves, mut stack) = (Vec::new(), vec![(bytes, 0)]);
    while let Some((tile, depth)) = stack.pop() {
        if !tile.starts_with(b"cmpt") {
            leaves.push(tile);
        } else if depth < DEEPEST_COMPOSITE {
            stack.extend(
                composite_parts(tile)?
                    .into_iter()
                    .rev()
                    .map(|part| (part, depth + 1)),
            );
        } else {
            return Err(malformed(
                "cmpt",
                format!("is nested more than {DEEPEST_COMPOSITE} deep"),
            ));
        }
    }
    Ok(leaves)
}
