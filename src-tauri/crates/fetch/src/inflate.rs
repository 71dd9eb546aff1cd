//! Decompression that cannot be made to fill the memory.

use std::io::{self, Read};

use bytes::Bytes;

use crate::{Error, ErrorKind, Result};

/// No single resource is read into memory beyond this.
pub(crate) const MAX_BYTES: u64 = 2 << 30;
/// Any stream may expand to this; a larger one only by [`MAX_RATIO`].
const ALWAYS_ALLOWED: u64 = 128 << 20;
const MAX_RATIO: u64 = 100;

const GZIP: [u8; 3] = [0x1f, 0x8b, 8];
const ZSTD: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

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

/// The most bytes that a stream of `length` may unpack to.
fn limit_for(length: usize) -> u64 {
    (length as u64 * MAX_RATIO).clamp(ALWAYS_ALLOWED, MAX_BYTES)
}

impl Codec {
    /// Reads one member from the front of `packed`.
    fn reader<'a>(self, packed: &'a mut &[u8]) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(packed)),
            Self::Zlib => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            Self::Brotli => Box::new(brotli_decompressor::Decompressor::new(packed, 1 << 14)),
            Self::Zstd => Box::new(
                ruzstd::decoding::StreamingDecoder::new(packed)
                    .map_err(|error| io::Error::other(error.to_string()))?,
            ),
        })
    }

    /// Gzip and Zstandard files may be joined end to end, as `bgzip` and `cat` do.
    fn goes_on_in(self, rest: &[u8]) -> bool {
        match self {
            Self::Gzip => rest.starts_with(&GZIP),
            Self::Zstd => rest.starts_with(&ZSTD),
            Self::Zlib | Self::Deflate | Self::Brotli => false,
        }
    }
}

/// Unpacks a stream, up to a limit that its size sets. Errors name `place`.
pub fn inflate(codec: Codec, mut packed: &[u8], place: &str) -> Result<Bytes> {
    let (limit, mut plain) = (limit_for(packed.len()), Vec::new());
    loop {
        let room = limit + 1 - plain.len() as u64;
        (codec.reader(&mut packed))
            .and_then(|member| member.take(room).read_to_end(&mut plain))
            .map_err(|why| {
                let message = format!("its {codec:?} stream is damaged: {why}");
                Error::at(ErrorKind::Malformed, place, message)
            })?;
        if plain.len() as u64 > limit {
            return Err(too_large(place, limit));
        }
        if !codec.goes_on_in(packed) {
            return Ok(plain.into());
        }
    }
}

/// Unpacks gzip by its signature, since tiles are often stored gzipped without saying so.
pub fn gunzip_if_packed(bytes: Bytes, place: impl FnOnce() -> String) -> Result<Bytes> {
    if bytes.starts_with(&GZIP) {
        inflate(Codec::Gzip, &bytes, &place())
    } else {
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_stream_may_unpack_to_over_2_gib() {
        assert_eq!(limit_for(21_474_836), 2_147_483_600);
        assert_eq!(limit_for(21_474_837), 1 << 31);
    }

    #[test]
    fn every_frame_of_a_zstandard_file_is_read() {
        // RFC 8878: a single segment of one byte, in a last, raw block.
        let frame = |byte| [&ZSTD[..], &[0x20, 1, 1 << 3 | 1, 0, 0, byte]].concat();
        let plain = inflate(Codec::Zstd, &[frame(b'a'), frame(b'b')].concat(), "");
        assert_eq!(plain.ok().as_deref(), Some(&b"ab"[..]));
    }
}
