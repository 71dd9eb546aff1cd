//! Decompression that cannot be made to fill the memory.

use std::io::Read;

use bytes::Bytes;

use crate::{Error, ErrorKind, Result};

/// No single resource is read into memory beyond this.
pub(crate) const MAX_BYTES: u64 = 2 << 30;
/// Any stream may expand to this; a larger one only by [`MAX_RATIO`].
const ALWAYS_ALLOWED: u64 = 128 << 20;
const MAX_RATIO: u64 = 100;

/// A kind of compressed stream.
#[derive(Clone, Copy, Debug)]
pub enum Codec {
    /// RFC 1952.
    Gzip,
    /// RFC 1950.
    Zlib,
    /// RFC 1951.
    Deflate,
    /// RFC 7932.
    Brotli,
    /// RFC 8878.
    Zstd,
}

pub(crate) fn too_large(place: impl ToString, limit: u64) -> Error {
    let message = format!(
        "it holds more than {} MiB, too much to read at once; split it",
        limit >> 20
    );
    Error::at(ErrorKind::TooLarge, place, message)
}

/// Unpacks a stream, up to a limit that its size sets. Errors name `place`.
pub fn inflate(codec: Codec, packed: &[u8], place: &str) -> Result<Bytes> {
    let limit = (packed.len() as u64 * MAX_RATIO).clamp(ALWAYS_ALLOWED, MAX_BYTES);
    let damaged = |why: String| {
        Error::at(
            ErrorKind::Malformed,
            place,
            format!("its {codec:?} stream is damaged: {why}"),
        )
    };
    let reader: Box<dyn Read> = match codec {
        Codec::Gzip => Box::new(flate2::bufread::GzDecoder::new(packed)),
        Codec::Zlib => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
        Codec::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
        Codec::Brotli => Box::new(brotli_decompressor::Decompressor::new(packed, 1 << 14)),
        Codec::Zstd => Box::new(
            ruzstd::decoding::StreamingDecoder::new(packed)
                .map_err(|error| damaged(error.to_string()))?,
        ),
    };
    let mut plain = Vec::new();
    reader
        .take(limit)
        .read_to_end(&mut plain)
        .map_err(|error| damaged(error.to_string()))?;
    if plain.len() as u64 == limit {
        return Err(too_large(place, limit));
    }
    Ok(plain.into())
}

/// Unpacks gzip by its signature, since tiles are often stored gzipped without saying so.
pub fn gunzip_if_packed(bytes: Bytes, place: impl FnOnce() -> String) -> Result<Bytes> {
    if bytes.starts_with(&[0x1f, 0x8b, 8]) {
        inflate(Codec::Gzip, &bytes, &place())
    } else {
        Ok(bytes)
    }
}
