//! The binary glTF container.

use crate::bytes::{slice, words};
use crate::error::{DecodeError, Result, malformed};

const HEADER: usize = 12;
const CHUNK_HEADER: usize = 8;

/// A binary glTF, split into its chunks.
#[derive(Clone, Debug)]
pub struct Glb<'a> {
    /// The length in its header. Bytes beyond it are ignored.
    pub byte_length: usize,
    /// Its chunks in order.
    pub chunks: Vec<Chunk<'a>>,
}

/// One chunk of a [`Glb`].
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    /// [`Chunk::JSON`], [`Chunk::BINARY`] or an extension's type.
    pub kind: [u8; 4],
    /// Where `data` starts in the file.
    pub offset: usize,
    /// Its bytes, padding included.
    pub data: &'a [u8],
}

impl Chunk<'_> {
    /// The type of the chunk that holds the document.
    pub const JSON: [u8; 4] = *b"JSON";
    /// The type of the chunk that holds the first buffer.
    pub const BINARY: [u8; 4] = *b"BIN\0";
}

pub(super) fn version_one() -> DecodeError {
    DecodeError::Unsupported("this is glTF 1.0, and only glTF 2.0 is read; convert the tileset with `3d-tiles-tools upgrade`".into())
}

impl<'a> Glb<'a> {
    /// Splits a binary glTF 2.0.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let [_, version, byte_length] = words(bytes, 0, "GLB header")?;
        match version {
            _ if !bytes.starts_with(b"glTF") => {
                return Err(malformed("GLB header", "does not begin with \"glTF\""));
            }
            1 => return Err(version_one()),
            2 => {}
            _ => {
                return Err(malformed(
                    "GLB header",
                    format!("has version {version}, not 2"),
                ));
            }
        }
        let bytes = slice(bytes, 0, byte_length, "GLB")?;
        let (mut chunks, mut at) = (Vec::new(), HEADER);
        while at + CHUNK_HEADER <= bytes.len() {
            let [length, kind] = words(bytes, at, "GLB chunk header")?;
            let offset = at + CHUNK_HEADER;
            let data = slice(
                bytes,
                offset,
                length,
                format_args!("GLB chunk {}", chunks.len()),
            )?;
            chunks.push(Chunk {
                kind: (kind as u32).to_le_bytes(),
                offset,
                data,
            });
            at = offset + length;
        }
        if chunks.first().is_none_or(|chunk| chunk.kind != Chunk::JSON) {
            return Err(malformed("GLB chunk 0", "must be the JSON chunk"));
        }
        Ok(Self {
            byte_length,
            chunks,
        })
    }

    /// The document's bytes.
    pub fn json(&self) -> &'a [u8] {
        self.chunks.first().map_or(&[], |chunk| chunk.data)
    }

    /// The binary chunk's bytes.
    pub fn binary(&self) -> Option<&'a [u8]> {
        self.chunks
            .iter()
            .find(|chunk| chunk.kind == Chunk::BINARY)
            .map(|chunk| chunk.data)
    }
}
