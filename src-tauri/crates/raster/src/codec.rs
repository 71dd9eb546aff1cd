//! The compressions and predictors of TIFF blocks, and the packing of tiles for the cache.

use std::io::{Cursor, Read};

use weezl::{BitOrder, LzwStatus, decode::Configuration};
use zune_jpeg::zune_core::{colorspace::ColorSpace, options::DecoderOptions};

use crate::{Description, Meaning, Picture, Samples, Storage, TILE_SIDE, Texels};

/// Why bytes could not be decoded or encoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub String);

pub(crate) fn damage(reason: impl ToString) -> Damage {
    Damage(reason.to_string())
}

/// Runs a decoder that might panic on hostile bytes.
pub(crate) fn contained<T>(decode: impl FnOnce() -> Result<T, Damage>) -> Result<T, Damage> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(damage("its decoder gave up")))
}

/// How a block is compressed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Codec {
    /// Not at all.
    None,
    /// By runs of bytes.
    PackBits,
    /// LZW, with TIFF's early change of code size.
    Lzw,
    /// As a zlib stream.
    Deflate,
    /// As Zstandard frames.
    Zstd,
    /// As a JPEG image.
    Jpeg {
        /// The stream with the tables that all blocks share; may be empty.
        tables: Vec<u8>,
        /// Whether its components are luma and chroma, to be made RGB. Others stay as they are.
        is_ycbcr: bool,
    },
    /// As a WebP image.
    Webp,
}

/// What was done to a row before it was compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// Nothing.
    None,
    /// Each sample is the difference from the one to its left.
    Horizontal,
    /// The samples' bytes are grouped by significance, and then differenced.
    FloatingPoint,
}

impl Codec {
    /// The samples of a block of `size`, with `channels` of them in each texel.
    pub fn decode(
        &self,
        packed: &[u8],
        storage: &Storage,
        channels: usize,
        size: [usize; 2],
    ) -> Result<Samples, Damage> {
        let length = storage.row_bytes(size[0] * channels) * size[1];
        let bytes = contained(|| match self {
            Self::None => Ok(packed[..length.min(packed.len())].to_vec()),
            Self::PackBits => Ok(unpack_bits(packed, length)),
            Self::Lzw => unpack_lzw(packed, length),
            Self::Deflate => inflate(packed, length),
            Self::Zstd => {
                let mut bytes = Vec::with_capacity(length);
                let stream = zstd::Decoder::with_buffer(packed).map_err(damage)?;
                stream
                    .take(length as u64)
                    .read_to_end(&mut bytes)
                    .map_err(damage)?;
                Ok(bytes)
            }
            Self::Jpeg { tables, is_ycbcr } => {
                let (image, width) = unpack_jpeg(packed, tables, *is_ycbcr, channels, size)?;
                crop(image, width, channels, size)
            }
            Self::Webp => {
                let picture = Picture::decode(packed)?;
                let bytes = if channels == 4 {
                    picture.rgba
                } else {
                    picture.rgb()
                };
                crop(bytes, picture.size[0] as usize, channels, size)
            }
        })?;
        if bytes.len() < length {
            return Err(damage("it ends early"));
        }
        Ok(storage.samples(bytes, size[0], channels))
    }
}

/// The first columns and rows of an image.
fn crop(
    mut image: Vec<u8>,
    width: usize,
    channels: usize,
    size: [usize; 2],
) -> Result<Vec<u8>, Damage> {
    if width < size[0] {
        return Err(damage("its image is too narrow"));
    }
    if width > size[0] {
        let rows = image.chunks_exact(width * channels);
        image = rows
            .flat_map(|row| &row[..size[0] * channels])
            .copied()
            .collect();
    }
    image.truncate(size[0] * size[1] * channels);
    Ok(image)
}

fn unpack_bits(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(length);
    while let ([header, rest @ ..], true) = (packed, bytes.len() < length) {
        packed = match (usize::from(*header), rest) {
            (count @ 0..=127, _) => {
                let (literal, rest) = rest.split_at(rest.len().min(count + 1));
                bytes.extend_from_slice(literal);
                rest
            }
            (count @ 129.., [byte, rest @ ..]) => {
                bytes.resize(bytes.len() + 257 - count, *byte);
                rest
            }
            _ => rest,
        };
    }
    bytes.truncate(length);
    bytes
}

fn unpack_lzw(mut packed: &[u8], length: usize) -> Result<Vec<u8>, Damage> {
    let configuration = Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
        if filled < length && !matches!(step.status.map_err(damage)?, LzwStatus::Ok) {
            break;
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

fn inflate(packed: &[u8], length: usize) -> Result<Vec<u8>, Damage> {
    // With room to spare, the decoder reaches the checksum.
    let mut bytes = vec![0; length + 1];
    let (_, filled) = fdeflate::Decompressor::new()
        .read(packed, &mut bytes, 0, true)
        .map_err(|error| damage(format!("its deflate stream is broken ({error:?})")))?;
    bytes.truncate(filled.min(length));
    Ok(bytes)
}

/// The components of a JPEG image that is to fill `size`, and its width.
fn unpack_jpeg(
    packed: &[u8],
    tables: &[u8],
    is_ycbcr: bool,
    channels: usize,
    size: [usize; 2],
) -> Result<(Vec<u8>, usize), Damage> {
    // The two streams become one without the first's end marker and the second's start marker.
    let joined = match (tables.strip_suffix(&[0xff, 0xd9]), packed.get(2..)) {
        (Some(tables), Some(image)) => &[tables, image].concat()[..],
        _ => packed,
    };
    // A file's last strip may be as high as the others.
    let options = DecoderOptions::default()
        .set_max_width(size[0].next_multiple_of(16))
        .set_max_height(size[1].max((1 << 26) / size[0]));
    let mut decoder = zune_jpeg::JpegDecoder::new_with_options(Cursor::new(joined), options);
    decoder.decode_headers().map_err(damage)?;
    let stored = decoder.input_colorspace().unwrap_or(ColorSpace::Luma);
    if stored.num_components() != channels {
        return Err(damage("its JPEG image has another number of bands"));
    }
    let wanted = if is_ycbcr && channels == 3 {
        ColorSpace::RGB
    } else {
        stored
    };
    decoder.set_options(
        options
            .jpeg_set_out_colorspace(wanted)
            .set_strict_mode(true),
    );
    let width = decoder.info().map_or(0, |info| info.width.into());
    Ok((decoder.decode().map_err(damage)?, width))
}

impl Predictor {
    /// Undoes it in a row whose samples have `width` bytes, `channels` to a texel. The row is in this
    /// computer's byte order afterwards; it must be so before too, except for floating point.
    pub(crate) fn undo(self, row: &mut [u8], width: usize, channels: usize) {
        macro_rules! accumulate {
            ($kind:ty) => {{
                let samples = row.as_chunks_mut().0;
                for at in channels..samples.len() {
                    let [left, own] =
                        [at - channels, at].map(|at| <$kind>::from_ne_bytes(samples[at]));
                    samples[at] = own.wrapping_add(left).to_ne_bytes();
                }
            }};
        }
        match (self, width) {
            (Self::None, _) => {}
            (Self::Horizontal, 1) => accumulate!(u8),
            (Self::Horizontal, 2) => accumulate!(u16),
            (Self::Horizontal, 4) => accumulate!(u32),
            (Self::Horizontal, _) => accumulate!(u64),
            (Self::FloatingPoint, _) => {
                accumulate!(u8);
                let grouped = row.to_vec();
                for (rank, group) in grouped.chunks_exact(row.len() / width).enumerate() {
                    let place = if cfg!(target_endian = "big") {
                        rank
                    } else {
                        width - 1 - rank
                    };
                    for (sample, &byte) in row.chunks_exact_mut(width).zip(group) {
                        sample[place] = byte;
                    }
                }
            }
        }
    }
}

impl Texels {
    /// A tile as it is kept in the cache: its [`Self::parts`], as one checksummed Zstandard frame.
    pub fn pack(&self) -> std::io::Result<Vec<u8>> {
        let mut packer = zstd::bulk::Compressor::new(-1)?;
        packer.include_checksum(true)?;
        packer.compress(&self.parts().concat())
    }

    /// The inverse of [`Self::pack`].
    pub fn unpack(packed: &[u8], description: &Description) -> Result<Self, Damage> {
        let count = TILE_SIDE * TILE_SIDE;
        let mut tile = match description.meaning {
            Meaning::Colour => Self::Rgba(vec![0; count * 4]),
            _ => Self::Bands {
                samples: Samples::zeros(description.sample_type, count * description.bands.len()),
                coverage: vec![0; count],
            },
        };
        let bytes = zstd::bulk::decompress(packed, tile.bytes_held()).map_err(damage)?;
        if bytes.len() != tile.bytes_held() {
            return Err(damage("it is of another raster"));
        }
        let [samples, coverage] = tile.parts_mut();
        samples.copy_from_slice(&bytes[..samples.len()]);
        coverage.copy_from_slice(&bytes[samples.len()..]);
        Ok(tile)
    }
}
