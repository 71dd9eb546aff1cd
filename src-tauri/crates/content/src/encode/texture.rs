//! Images as JPEG, PNG, WebP or KTX2.

use image::{ExtendedColorType, ImageEncoder, codecs::png};
use jpeg_encoder::{ColorType, SamplingFactor};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::ktx2;
use crate::Image;

/// Of the lossy formats, from 0 to 100.
const QUALITY: u8 = 88;

/// How textures are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TextureFormat {
    /// JPEG, and PNG where there is transparency. Every viewer reads these.
    #[default]
    Jpeg,
    /// PNG: lossless, and large.
    Png,
    /// Lossy WebP: the smallest download.
    Webp,
    /// KTX2 with UASTC: a quarter of the graphics memory.
    Ktx2,
}

/// What materials read from an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Usage {
    /// sRGB colours, and not linear measures.
    pub colour: bool,
    pub alpha: bool,
}

impl TextureFormat {
    /// The glTF extension that a texture of this format needs.
    pub(super) fn extension(self) -> Option<&'static str> {
        match self {
            Self::Jpeg | Self::Png => None,
            Self::Webp => Some("EXT_texture_webp"),
            Self::Ktx2 => Some("KHR_texture_basisu"),
        }
    }

    /// The file and its media type; `None` where the image is too large for the format.
    pub(super) fn encode(self, image: &Image, usage: Usage) -> Option<(Vec<u8>, &'static str)> {
        let texels = image.rgba.as_chunks::<4>().0;
        let alpha = usage.alpha && texels.iter().any(|texel| texel[3] < u8::MAX);
        let channels = || match alpha {
            true => image.rgba.clone(),
            false => texels.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect(),
        };
        let (width, height, mut bytes) = (image.width, image.height, Vec::new());
        match self {
            Self::Jpeg if !alpha => {
                let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, QUALITY);
                // Only the eye forgives halved chroma, and only in a large picture.
                encoder.set_sampling_factor(match usage.colour && width.max(height) > 512 {
                    true => SamplingFactor::R_4_2_0,
                    false => SamplingFactor::R_4_4_4,
                });
                let (width, height) = (width.try_into().ok()?, height.try_into().ok()?);
                encoder
                    .encode(&image.rgba, width, height, ColorType::Rgba)
                    .ok()?;
                Some((bytes, "image/jpeg"))
            }
            Self::Jpeg | Self::Png => {
                let layout = match alpha {
                    true => ExtendedColorType::Rgba8,
                    false => ExtendedColorType::Rgb8,
                };
                let encoder = png::PngEncoder::new(&mut bytes);
                encoder
                    .write_image(&channels(), width, height, layout)
                    .ok()?;
                Some((bytes, "image/png"))
            }
            Self::Webp => {
                let layout = match alpha {
                    true => webp::PixelLayout::Rgba,
                    false => webp::PixelLayout::Rgb,
                };
                let channels = channels();
                let encoder = webp::Encoder::new(&channels, layout, width, height);
                let file = encoder.encode_simple(!usage.colour, QUALITY.into()).ok()?;
                Some((file.to_vec(), "image/webp"))
            }
            Self::Ktx2 => Some((ktx2::encode(image, Usage { alpha, ..usage }), "image/ktx2")),
        }
    }
}

impl Image {
    /// The texel at `x`, `y`, or the nearest one on the edge.
    #[doc(hidden)]
    pub fn texel(&self, x: u32, y: u32) -> [u8; 4] {
        let (x, y) = (x.min(self.width - 1), y.min(self.height - 1));
        self.rgba.as_chunks().0[y as usize * self.width as usize + x as usize]
    }

    /// The next level of its pyramid. Transparent texels lend it no colour.
    #[doc(hidden)]
    pub fn halved(&self) -> Self {
        let (width, height) = ((self.width / 2).max(1), (self.height / 2).max(1));
        // In an image of odd size, the steps spread over all of it.
        let source = |at: u32, to: u32, from: u32| {
            ((u64::from(at) * 2 + 1) * u64::from(from) / u64::from(to)).saturating_sub(1) as u32 / 2
        };
        let columns: Vec<u32> = (0..width).map(|x| source(x, width, self.width)).collect();
        let mut rgba = Vec::with_capacity(width as usize * height as usize * 4);
        for y in (0..height).map(|y| source(y, height, self.height)) {
            for &x in &columns {
                let (mut sum, mut weights, mut alpha) = ([0; 3], 0, 0);
                for (right, down) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                    let [r, g, b, a] = self.texel(x + right, y + down).map(u32::from);
                    let weight = a * 1024 + 1;
                    sum = [
                        sum[0] + r * weight,
                        sum[1] + g * weight,
                        sum[2] + b * weight,
                    ];
                    (weights, alpha) = (weights + weight, alpha + a);
                }
                rgba.extend(sum.map(|sum| ((sum + weights / 2) / weights) as u8));
                rgba.push(((alpha + 2) / 4) as u8);
            }
        }
        Self {
            width,
            height,
            rgba,
        }
    }

    /// The same picture in another size, from the nearest texels.
    #[doc(hidden)]
    pub fn stretched(&self, width: u32, height: u32) -> Self {
        let source = |at: u32, to: u32, from: u32| {
            ((u64::from(at) * 2 + 1) * u64::from(from) / (u64::from(to) * 2)) as u32
        };
        let row = |y| {
            let y = source(y, height, self.height);
            (0..width).flat_map(move |x| self.texel(source(x, width, self.width), y))
        };
        Self {
            width,
            height,
            rgba: (0..height).flat_map(row).collect(),
        }
    }
}
