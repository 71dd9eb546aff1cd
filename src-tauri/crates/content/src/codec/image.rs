//! PNG, JPEG, WebP and KTX2 (Basis Universal) images, as RGBA8.

use std::io::Cursor;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::{ImageReader, Limits};

use super::contained;
use crate::Image;
use crate::budget::Budget;
use crate::bytes::words;
use crate::error::{DecodeError, Result, malformed};

const PLACE: &str = "image data";
pub(crate) const KTX2_MAGIC: &[u8] = b"\xABKTX 20\xBB\r\n\x1A\n";
/// Offsets in a KTX2 header: the width and height, and the first level's uncompressed length.
const KTX2_SIZE: usize = 20;
const KTX2_FIRST_LEVEL_LENGTH: usize = 96;

fn reader(bytes: &[u8]) -> Result<ImageReader<Cursor<&[u8]>>> {
    let format = image::guess_format(bytes)
        .map_err(|_| malformed(PLACE, "is not PNG, JPEG, WebP or KTX2"))?;
    Ok(ImageReader::with_format(Cursor::new(bytes), format))
}

impl Image {
    /// The width and height of a PNG, JPEG, WebP or KTX2 image, from its header alone.
    pub fn measure(bytes: &[u8]) -> Result<(u32, u32)> {
        if bytes.starts_with(KTX2_MAGIC) {
            let [width, height] = words(bytes, KTX2_SIZE, PLACE)?;
            return Ok((width as u32, height as u32));
        }
        contained(PLACE, || {
            reader(bytes)?
                .into_dimensions()
                .map_err(|error| malformed(PLACE, error))
        })
    }

    /// Decodes a PNG, JPEG, WebP or KTX2 image, whose kind is found from its content.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        decode(bytes, &Budget::for_input(bytes.len()))
    }
}

pub(crate) fn decode(bytes: &[u8], budget: &Budget) -> Result<Image> {
    let (width, height) = Image::measure(bytes)?;
    let texels = (width as usize).saturating_mul(height as usize);
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(budget.left());
    budget.spend(texels, 4)?;
    let rgba = contained(PLACE, || {
        if bytes.starts_with(KTX2_MAGIC) {
            return transcode(bytes, budget);
        }
        let mut reader = reader(bytes)?;
        reader.limits(limits);
        Ok(reader
            .decode()
            .map_err(|error| malformed(PLACE, error))?
            .into_rgba8()
            .into_raw())
    })?;
    if texels == 0 || rgba.len() != texels * 4 {
        return Err(malformed(
            PLACE,
            format!("does not hold the {width} × {height} texels that it declares"),
        ));
    }
    Ok(Image {
        width,
        height,
        rgba,
    })
}

fn transcode(bytes: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let [low, high] = words(bytes, KTX2_FIRST_LEVEL_LENGTH, PLACE)?;
    if high > 0 || low as u64 > budget.left() {
        return Err(DecodeError::TooLarge);
    }
    Transcoder::new(bytes)
        .and_then(|texture| texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE))
        .map_err(|error| {
            malformed(
                PLACE,
                format!("is not a readable Basis Universal KTX2 texture ({error:?})"),
            )
        })
}
