//! A picture of any size, from and to PNG, JPEG and WebP.

use std::io::Cursor;

use image::{ImageReader, Limits};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::codec::{contained, damage};
use crate::reduce::{for_quads, mean_colour};
use crate::warp::blend;
use crate::{Damage, TILE_SIDE, Texels};

/// The longest side of a picture that is decoded whole: a tile or a block.
const LONGEST_SIDE: u32 = 8192;

/// How a tile's picture is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
pub enum ImageFormat {
    /// Lossless, with transparency.
    #[default]
    Png,
    /// Lossy. What is transparent becomes white.
    #[serde(alias = "jpg")]
    Jpeg,
    /// Lossy, with transparency; lossless at quality 100.
    Webp,
}

impl ImageFormat {
    /// The ending of its files.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg => "jpg",
            Self::Webp => "webp",
        }
    }

    /// The format of a file that starts with `head`.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [
                b'R',
                b'I',
                b'F',
                b'F',
                _,
                _,
                _,
                _,
                b'W',
                b'E',
                b'B',
                b'P',
                ..,
            ] => Some(Self::Webp),
            _ => None,
        }
    }
}

/// sRGB with straight alpha, row by row from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Columns and rows.
    pub size: [u32; 2],
    /// Four bytes for each pixel.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// A picture with nothing in it.
    pub fn clear(size: [u32; 2]) -> Self {
        Self {
            size,
            rgba: vec![0; size[0] as usize * size[1] as usize * 4],
        }
    }

    /// Decodes a PNG, JPEG or WebP image of up to 8,192 pixels on a side.
    pub fn decode(bytes: &[u8]) -> Result<Self, Damage> {
        let format = image::guess_format(bytes).ok();
        let format = format.filter(|_| ImageFormat::of(bytes).is_some());
        let format = format.ok_or_else(|| damage("it is not a PNG, JPEG or WebP image"))?;
        let mut limits = Limits::default();
        limits.max_image_width = Some(LONGEST_SIDE);
        limits.max_image_height = Some(LONGEST_SIDE);
        let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
        reader.limits(limits);
        let explain = |error| match error {
            image::ImageError::Limits(_) => damage("it is over 8,192 pixels on a side"),
            other => damage(other),
        };
        let image = contained(|| reader.decode().map_err(explain))?;
        let size = [image.width(), image.height()];
        if size.contains(&0) {
            return Err(damage("it has no pixels"));
        }
        let rgba = image.into_rgba8().into_raw();
        Ok(Self { size, rgba })
    }

    /// Its pixels.
    pub fn pixels(&self) -> &[[u8; 4]] {
        self.rgba.as_chunks().0
    }

    pub(crate) fn pixels_mut(&mut self) -> &mut [[u8; 4]] {
        self.rgba.as_chunks_mut().0
    }

    /// Whether nothing in it can be seen.
    pub fn is_clear(&self) -> bool {
        self.pixels().iter().all(|pixel| pixel[3] == 0)
    }

    /// Whether nothing can be seen through it.
    pub fn is_opaque(&self) -> bool {
        self.pixels()
            .iter()
            .fold(255, |least, pixel| least & pixel[3])
            == 255
    }

    /// Its colours, without alpha.
    pub(crate) fn rgb(&self) -> Vec<u8> {
        let mut rgb = vec![0; self.rgba.len() / 4 * 3];
        for (to, &[r, g, b, _]) in rgb.as_chunks_mut().0.iter_mut().zip(self.pixels()) {
            *to = [r, g, b];
        }
        rgb
    }

    /// The tile in this column and row of it; `None` where that is clear.
    pub fn tile(&self, x: u32, y: u32) -> Option<Texels> {
        let mut tile = Self::clear([TILE_SIDE as u32; 2]);
        tile.paste(
            self,
            [x, y].map(|tiles| -i64::from(tiles) * TILE_SIDE as i64),
        );
        (!tile.is_clear()).then_some(Texels::Rgba(tile.rgba))
    }

    /// Replaces a part by `other`, whose first pixel goes to `at`.
    pub fn paste(&mut self, other: &Self, at: [i64; 2]) {
        let (width, other_width) = (i64::from(self.size[0]), i64::from(other.size[0]));
        let (left, right) = (at[0].max(0), (at[0] + other_width).min(width));
        let bottom = (at[1] + i64::from(other.size[1])).min(self.size[1].into());
        for y in (at[1].max(0)..bottom).filter(|_| left < right) {
            let from = ((y - at[1]) * other_width + left - at[0]) as usize;
            let row = &other.pixels()[from..][..(right - left) as usize];
            self.pixels_mut()[(y * width + left) as usize..][..row.len()].copy_from_slice(row);
        }
    }

    /// Lays a picture of the same size over this one.
    pub fn lay(&mut self, over: &Self) {
        for (under, over) in self.pixels_mut().iter_mut().zip(over.pixels()) {
            if over[3] == 255 || under[3] == 0 {
                *under = *over;
            } else if over[3] > 0 {
                let upper = u32::from(over[3]) * 255;
                let lower = u32::from(under[3]) * u32::from(255 - over[3]);
                let total = upper + lower;
                for band in 0..3 {
                    let sum = u32::from(over[band]) * upper + u32::from(under[band]) * lower;
                    under[band] = ((sum + total / 2) / total) as u8;
                }
                under[3] = ((total + 127) / 255) as u8;
            }
        }
    }

    /// Clears all but the pixels whose column and row are both marked.
    pub fn keep(&mut self, columns: &[bool], rows: &[bool]) {
        let width = self.size[0] as usize;
        for (row, &is_kept) in self.pixels_mut().chunks_exact_mut(width).zip(rows) {
            for (pixel, _) in row
                .iter_mut()
                .zip(columns)
                .filter(|(_, kept)| !(is_kept && **kept))
            {
                *pixel = [0; 4];
            }
        }
    }

    /// Half as wide and high. Transparent pixels lend no colour.
    pub fn halved(&self) -> Self {
        let mut half = Self::clear(self.size.map(|side| side.div_ceil(2)));
        let (width, valid) = (half.size[0] as usize, self.size.map(|side| side as usize));
        let (to, from) = (half.pixels_mut(), self.pixels());
        for_quads(valid[0], valid, |[x, y], quad| {
            to[y * width + x] = mean_colour(quad.map(|at| from[at]));
        });
        half
    }

    /// The same picture in another size. Transparent pixels lend no colour.
    pub fn resized(self, size: [u32; 2]) -> Self {
        if self.size == size {
            return self;
        }
        if self.size[0] >= 2 * size[0] && self.size[1] >= 2 * size[1] {
            return self.halved().resized(size);
        }
        // The two pixels around each new one's centre, and the second's share in 256ths.
        let around = |axis: usize| -> Vec<(usize, usize, u32)> {
            let (from, to) = (u64::from(self.size[axis]), u64::from(size[axis]));
            let place = |at: u64| ((2 * at + 1) * from * 128 / to).saturating_sub(128);
            let pair = |at: u64| (at >> 8, ((at >> 8) + 1).min(from - 1), at as u32 & 255);
            let pairs = (0..to).map(place).map(pair);
            pairs
                .map(|(a, b, share)| (a as usize, b as usize, share))
                .collect()
        };
        self.blended(&around(0), &around(1))
    }

    /// A new picture, each of whose columns and rows lies between two of this one's: their
    /// indices, and the second's share in 256ths.
    pub fn blended(&self, columns: &[(usize, usize, u32)], rows: &[(usize, usize, u32)]) -> Self {
        let size = [columns.len() as u32, rows.len() as u32];
        let (width, pixels) = (self.size[0] as usize, self.pixels());
        let mut rgba = Vec::with_capacity(size[0] as usize * size[1] as usize * 4);
        for &(upper, lower, down) in rows {
            for &(left, right, across) in columns {
                let quad = [(upper, left), (upper, right), (lower, left), (lower, right)];
                rgba.extend(blend(
                    quad.map(|(y, x)| pixels[y * width + x]),
                    across,
                    down,
                ));
            }
        }
        Self { size, rgba }
    }

    /// Its file. `quality` runs from 1 to 100, and counts for the lossy formats.
    pub fn encode(&self, format: ImageFormat, quality: u8) -> Result<Vec<u8>, Damage> {
        let ([width, height], quality) = (self.size, quality.clamp(1, 100));
        let rgb = self.is_opaque().then(|| self.rgb());
        let channels = rgb.as_deref().unwrap_or(&self.rgba);
        let mut file = Vec::new();
        match format {
            ImageFormat::Png => {
                file.reserve(channels.len());
                let mut encoder = png::Encoder::new(&mut file, width, height);
                encoder.set_color(
                    rgb.as_ref()
                        .map_or(png::ColorType::Rgba, |_| png::ColorType::Rgb),
                );
                encoder.set_compression(png::Compression::Fast);
                encoder.set_filter(png::Filter::Paeth);
                let mut writer = encoder.write_header().map_err(damage)?;
                writer.write_image_data(channels).map_err(damage)?;
                writer.finish().map_err(damage)?;
            }
            ImageFormat::Jpeg => {
                let rgb = rgb.unwrap_or_else(|| {
                    let mut paper = Self {
                        size: self.size,
                        rgba: vec![255; self.rgba.len()],
                    };
                    paper.lay(self);
                    paper.rgb()
                });
                let [width, height] = self.size.map(u16::try_from);
                let (width, height) = (width.map_err(damage)?, height.map_err(damage)?);
                jpeg_encoder::Encoder::new(&mut file, quality)
                    .encode(&rgb, width, height, jpeg_encoder::ColorType::Rgb)
                    .map_err(damage)?;
            }
            ImageFormat::Webp => {
                let layout = rgb
                    .as_ref()
                    .map_or(webp::PixelLayout::Rgba, |_| webp::PixelLayout::Rgb);
                let packed = webp::Encoder::new(channels, layout, width, height)
                    .encode_simple(quality == 100, quality.min(99).into())
                    .map_err(|error| damage(format!("{error:?}")))?;
                file.extend_from_slice(&packed);
            }
        }
        Ok(file)
    }
}
