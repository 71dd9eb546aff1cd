//! Materials as OBJ and FBX describe them, made into glTF's.

use std::collections::{HashMap, hash_map::Entry};

use tegel_content::{AlphaMode, Image, Material, Sampler, TextureRef, Wrap};

use super::Reader;
use crate::SourceError;

/// An image file that a material names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Picture<'a> {
    pub path: String,
    /// The file's bytes, where the model holds them itself.
    pub embedded: &'a [u8],
    pub clamps: [bool; 2],
}

/// A material with a picture for each measure.
#[derive(Clone, Debug)]
pub(super) struct Shading<'a> {
    /// All but the textures and what follows from them.
    pub factors: Material,
    pub colour: Option<Picture<'a>>,
    pub opacity: Option<Picture<'a>>,
    pub roughness: Option<Picture<'a>>,
    pub metallic: Option<Picture<'a>>,
    pub normal: Option<Picture<'a>>,
    pub emission: Option<Picture<'a>>,
}

impl Default for Shading<'_> {
    /// Light grey. Neither format says which side of a face shows, so both do.
    fn default() -> Self {
        Self {
            factors: Material {
                base_color: [0.7, 0.7, 0.7, 1.0],
                double_sided: true,
                ..Material::default()
            },
            colour: None,
            opacity: None,
            roughness: None,
            metallic: None,
            normal: None,
            emission: None,
        }
    }
}

/// How a second picture goes into the first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Blend {
    /// As its alpha.
    Opacity,
    /// The first as green and the second as blue.
    RoughnessMetallic,
}

/// The pictures that make one image, by their hashes.
type Mixture = (Blend, [Option<blake3::Hash>; 2]);

/// The images that are stored, each once, with the alpha mode that suits them.
#[derive(Default)]
pub(super) struct Gallery(HashMap<Mixture, Option<(usize, AlphaMode)>>);

impl Gallery {
    pub fn material(
        &mut self,
        shading: &Shading,
        reader: &mut Reader,
    ) -> Result<Material, SourceError> {
        let mut texture = |blend, first: &Option<Picture>, second: &Option<Picture>| {
            self.texture(blend, [first.as_ref(), second.as_ref()], reader)
        };
        let mut material = shading.factors.clone();
        if let Some((colour, alpha)) = texture(Blend::Opacity, &shading.colour, &shading.opacity)? {
            (material.base_color_texture, material.alpha) = (Some(colour), alpha);
            // In the programs that write these formats, a picture takes the colour's place.
            if shading.colour.is_some() {
                material.base_color[..3].fill(1.0);
            }
        }
        if material.base_color[3] < 1.0 {
            material.alpha = AlphaMode::Blend;
        }
        if let Some((both, _)) = texture(
            Blend::RoughnessMetallic,
            &shading.roughness,
            &shading.metallic,
        )? {
            material.metallic_roughness_texture = Some(both);
            material.roughness = shading
                .roughness
                .as_ref()
                .map_or(material.roughness, |_| 1.0);
            material.metallic = shading.metallic.as_ref().map_or(material.metallic, |_| 1.0);
        }
        if let Some((emission, _)) = texture(Blend::Opacity, &shading.emission, &None)? {
            (material.emissive_texture, material.emissive) = (Some(emission), [1.0; 3]);
        }
        material.normal_texture =
            texture(Blend::Opacity, &shading.normal, &None)?.map(|(normal, _)| normal);
        Ok(material)
    }

    fn texture(
        &mut self,
        blend: Blend,
        pictures: [Option<&Picture>; 2],
        reader: &mut Reader,
    ) -> Result<Option<(TextureRef, AlphaMode)>, SourceError> {
        let Some(first) = pictures.into_iter().flatten().next() else {
            return Ok(None);
        };
        let name = |picture: &Picture| {
            blake3::Hasher::new()
                .update(picture.path.as_bytes())
                .update(picture.embedded)
                .finalize()
        };
        let key = (blend, pictures.map(|picture| picture.map(name)));
        if let Entry::Vacant(slot) = self.0.entry(key) {
            reader.job.progress.advance(0)?;
            let is_one = key.1[0] == key.1[1] && blend == Blend::Opacity;
            let images = [pictures[0], pictures[1].filter(|_| !is_one)]
                .map(|picture| decode(picture?, reader));
            let store = |image: Image| {
                Ok::<_, SourceError>((reader.importer.image(&image)?, alpha_mode(&image)))
            };
            slot.insert(blended(blend, images).map(store).transpose()?);
        }
        let [wrap_u, wrap_v] = first
            .clamps
            .map(|clamps| if clamps { Wrap::Clamp } else { Wrap::Repeat });
        let sampler = Sampler {
            wrap_u,
            wrap_v,
            ..Sampler::default()
        };
        Ok(self.0[&key].map(|(image, alpha)| (TextureRef { image, sampler }, alpha)))
    }
}

fn decode(picture: &Picture, reader: &mut Reader) -> Option<Image> {
    let decode = |bytes: &[u8]| Image::decode(bytes).map_err(|error| error.to_string());
    let image = match picture.embedded {
        [] => reader
            .neighbours
            .read(&picture.path)
            .and_then(|bytes| decode(&bytes)),
        bytes => decode(bytes),
    };
    image
        .map_err(|reason| reader.neighbours.lose(&picture.path, &reason))
        .ok()
}

fn alphas(image: &Image) -> impl Iterator<Item = u8> {
    image.rgba.iter().copied().skip(3).step_by(4)
}

fn blended(blend: Blend, [first, second]: [Option<Image>; 2]) -> Option<Image> {
    let white = |like: &Image| Image {
        rgba: vec![u8::MAX; like.rgba.len()],
        ..*like
    };
    let mut image = first.or_else(|| second.as_ref().map(white))?;
    let second = second.map(|second| second.stretched(image.width, image.height));
    let texels = image.rgba.as_chunks_mut::<4>().0.iter_mut();
    match (blend, second) {
        (Blend::Opacity, None) => {}
        (Blend::Opacity, Some(opacity)) => {
            let channel = if alphas(&opacity).all(|alpha| alpha == u8::MAX) {
                0
            } else {
                3
            };
            texels
                .zip(opacity.rgba.chunks(4))
                .for_each(|(texel, from)| texel[3] = from[channel]);
        }
        (Blend::RoughnessMetallic, metallic) => {
            for (number, texel) in texels.enumerate() {
                let metallic = metallic
                    .as_ref()
                    .map_or(u8::MAX, |image| image.rgba[4 * number]);
                *texel = [u8::MAX, texel[0], metallic, u8::MAX];
            }
        }
    }
    Some(image)
}

/// Cut-outs, such as leaves or the gaps in a scan's atlas, are masked: blending would have to sort them.
fn alpha_mode(image: &Image) -> AlphaMode {
    if alphas(image).all(|alpha| alpha == u8::MAX) {
        AlphaMode::Opaque
    } else if alphas(image)
        .filter(|alpha| (16..240).contains(alpha))
        .count()
        * 10
        < image.rgba.len() / 4
    {
        AlphaMode::Mask(0.5)
    } else {
        AlphaMode::Blend
    }
}
