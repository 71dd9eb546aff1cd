//! Prepares a content's images as textures, with mipmaps averaged in linear light.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use tegel_content::{Content, Filter, Image, TextureRef, Wrap};

use super::sharing::{Fingerprint, Register, fingerprint};
use crate::color::{LINEAR, to_srgb};

/// What a texture's bytes mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// sRGB with straight alpha.
    Color,
    /// Four independent linear channels.
    Data,
    /// Feature ids, which must never be averaged.
    Ids,
}

pub(super) struct PreparedTexture {
    pub(super) key: Fingerprint,
    pub(super) role: Role,
    /// From the full size down.
    pub(super) levels: Vec<Image>,
}

impl PreparedTexture {
    pub(super) fn bytes(&self) -> u64 {
        self.levels
            .iter()
            .map(|level| level.rgba.len() as u64)
            .sum()
    }
}

/// Those that wait for their upload.
static PREPARED: LazyLock<Register<PreparedTexture>> = LazyLock::new(Register::default);

/// The textures that a content's primitives use, each prepared once.
pub(super) struct Textures<'a> {
    images: &'a [Image],
    known: HashMap<(usize, Role), usize>,
    alphas: HashMap<usize, bool>,
    pub(super) prepared: Vec<Arc<PreparedTexture>>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(images: &'a [Image]) -> Self {
        Self {
            images,
            known: HashMap::new(),
            alphas: HashMap::new(),
            prepared: Vec::new(),
        }
    }

    /// `texture` with its `image` indexing the prepared ones; `None` if it was not decoded.
    pub(super) fn prepare(&mut self, texture: TextureRef, role: Role) -> Option<TextureRef> {
        let image = self.images.get(texture.image).filter(|i| is_whole(i))?;
        let index = *self.known.entry((texture.image, role)).or_insert_with(|| {
            let next = |image: &Image| {
                let reducible = role != Role::Ids && image.width.max(image.height) > 1;
                reducible.then(|| halve(image, role))
            };
            let key = fingerprint(image, role);
            self.prepared.push(PREPARED.find(&key).unwrap_or_else(|| {
                let levels = std::iter::successors(Some(image.clone()), next).collect();
                PREPARED.add(key, PreparedTexture { key, role, levels })
            }));
            self.prepared.len() - 1
        });
        let mut sampler = texture.sampler;
        if role == Role::Ids {
            (sampler.mag, sampler.min) = (Filter::Nearest, Filter::Nearest);
        }
        Some(TextureRef {
            image: index,
            sampler,
        })
    }

    /// Whether any texel of one of the content's images is less than opaque.
    pub(super) fn has_alpha(&mut self, image: usize) -> bool {
        *self.alphas.entry(image).or_insert_with(|| {
            let rgba = self.images.get(image).map_or(&[][..], |image| &image.rgba);
            rgba.chunks_exact(4).any(|texel| texel[3] < 255)
        })
    }
}

fn is_whole(image: &Image) -> bool {
    let texels = u64::from(image.width) * u64::from(image.height);
    texels > 0 && texels.checked_mul(4) == Some(image.rgba.len() as u64)
}

/// The texel nearest to `uv`.
pub(super) fn texel_at(content: &Content, texture: TextureRef, uv: [f32; 2]) -> Option<[u8; 4]> {
    let image = content.images.get(texture.image).filter(|i| is_whole(i))?;
    let index = |at: f32, wrap, size: u32| {
        let at = match wrap {
            Wrap::Repeat => at.rem_euclid(1.0),
            Wrap::Mirror => 1.0 - (at.rem_euclid(2.0) - 1.0).abs(),
            Wrap::Clamp => at,
        };
        ((at * size as f32) as usize).min(size as usize - 1)
    };
    let x = index(uv[0], texture.sampler.wrap_u, image.width);
    let y = index(uv[1], texture.sampler.wrap_v, image.height);
    Some(image.rgba.as_chunks().0[y * image.width as usize + x])
}

/// The next mipmap level. Colours are weighted by alpha, so unseen texels do not bleed in.
fn halve(image: &Image, role: Role) -> Image {
    let (from_width, from_height) = (image.width as usize, image.height as usize);
    let (width, height) = ((from_width / 2).max(1), (from_height / 2).max(1));
    // Spread over the whole source, so that an odd size does not shift the picture.
    let pair = |at: usize, size: usize, from: usize| {
        let first = (((2 * at + 1) * from) / (2 * size)).saturating_sub(1);
        (first, (first + 1).min(from - 1))
    };
    let columns: Vec<_> = (0..width).map(|x| pair(x, width, from_width)).collect();
    let texels: &[[u8; 4]] = image.rgba.as_chunks().0;
    let linear = &*LINEAR;
    let mut rgba = Vec::with_capacity(width * height * 4);
    for y in 0..height {
        let (top, bottom) = pair(y, height, from_height);
        let (top, bottom) = (&texels[top * from_width..], &texels[bottom * from_width..]);
        for &(left, right) in &columns {
            let [a, b, c, d] = [top[left], top[right], bottom[left], bottom[right]];
            let mean =
                |i: usize| ((a[i] as u32 + b[i] as u32 + c[i] as u32 + d[i] as u32 + 2) / 4) as u8;
            // The small constant keeps the colour of texels that are all transparent.
            let weight = |texel: [u8; 4]| texel[3] as f32 + 0.01;
            let (wa, wb, wc, wd) = (weight(a), weight(b), weight(c), weight(d));
            let light = |i: usize| {
                let sum = linear[a[i] as usize] * wa
                    + linear[b[i] as usize] * wb
                    + linear[c[i] as usize] * wc
                    + linear[d[i] as usize] * wd;
                to_srgb(sum / (wa + wb + wc + wd))
            };
            rgba.extend_from_slice(&match role {
                Role::Color => [light(0), light(1), light(2), mean(3)],
                _ => [mean(0), mean(1), mean(2), mean(3)],
            });
        }
    }
    Image {
        width: width as u32,
        height: height as u32,
        rgba,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halved(left: [u8; 4], right: [u8; 4], role: Role) -> Vec<u8> {
        let image = Image {
            width: 2,
            height: 1,
            rgba: [left, right].concat(),
        };
        halve(&image, role).rgba
    }

    #[test]
    fn colours_average_as_light_and_data_as_numbers() {
        let (black, white) = ([0, 0, 0, 255], [255; 4]);
        assert_eq!(halved(black, white, Role::Color), [188, 188, 188, 255]);
        assert_eq!(halved(black, white, Role::Data), [128, 128, 128, 255]);
    }

    #[test]
    fn a_transparent_texel_gives_no_colour() {
        let mixed = halved([255, 0, 0, 255], [0, 255, 0, 0], Role::Color);
        assert_eq!(mixed, [255, 0, 0, 128]);
    }
}
