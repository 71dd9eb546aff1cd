//! Reads the materials, textures and images that a scene uses, each once.

use std::collections::HashMap;

use glam::{Affine2, Vec2};
use serde_json::Value;

use super::Asset;
use crate::bytes::Json;
use crate::codec;
use crate::decode::Decoder;
use crate::error::{Result, malformed};
use crate::uri;
use crate::{AlphaMode, Filter, Image, Material, Sampler, TextureRef, Wrap};

/// Which texture coordinates a texture takes, and its `KHR_texture_transform`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mapping {
    pub(super) set: usize,
    pub(super) transform: Option<Affine2>,
}

impl Mapping {
    pub(super) fn of(texture_info: &Value) -> Self {
        let extension = &texture_info["extensions"]["KHR_texture_transform"];
        let vector = |name: &str, default| {
            extension[name]
                .numbers()
                .map_or(default, |[u, v]| Vec2::new(u as f32, v as f32))
        };
        // The rotation is counter-clockwise in an image, whose v runs downwards.
        let angle = -extension["rotation"].as_f64().unwrap_or(0.0) as f32;
        Self {
            set: extension["texCoord"]
                .natural()
                .or(texture_info["texCoord"].natural())
                .unwrap_or(0),
            transform: extension.is_object().then(|| {
                Affine2::from_scale_angle_translation(
                    vector("scale", Vec2::ONE),
                    angle,
                    vector("offset", Vec2::ZERO),
                )
            }),
        }
    }
}

/// Where the asset's materials and images went in the content.
#[derive(Default)]
pub(super) struct Materials {
    materials: HashMap<Option<usize>, (usize, Option<Mapping>)>,
    images: HashMap<usize, Option<usize>>,
}

impl Materials {
    /// The content's index for a primitive's material, and the coordinates that its textures take.
    pub(super) fn get(
        &mut self,
        asset: &Asset,
        index: Option<usize>,
        decoder: &mut Decoder,
    ) -> (usize, Option<Mapping>) {
        if let Some(known) = self.materials.get(&index) {
            return *known;
        }
        let json =
            index.and_then(|index| decoder.warnings.tolerate(asset.item("materials", index)));
        let (material, mapping) = json
            .map(|json| self.read(asset, json, decoder))
            .unwrap_or_default();
        decoder.content.materials.push(material);
        *self
            .materials
            .entry(index)
            .or_insert((decoder.content.materials.len() - 1, mapping))
    }

    fn read(
        &mut self,
        asset: &Asset,
        json: &Value,
        decoder: &mut Decoder,
    ) -> (Material, Option<Mapping>) {
        let (pbr, extensions) = (&json["pbrMetallicRoughness"], &json["extensions"]);
        let number = |value: &Value, default| value.as_f64().unwrap_or(default) as f32;
        let older = older_shading(json).filter(|_| !pbr.is_object());
        let (color, color_texture) =
            older.unwrap_or((&pbr["baseColorFactor"], &pbr["baseColorTexture"]));
        let strength = number(
            &extensions["KHR_materials_emissive_strength"]["emissiveStrength"],
            1.0,
        );
        // A primitive has one set of coordinates, and the first texture chooses it.
        let mut mapping = None;
        let mut texture = |info: &Value| {
            let index = info["index"].natural()?;
            if *mapping.get_or_insert(Mapping::of(info)) != Mapping::of(info) {
                decoder.warnings.add(format!("/textures/{index}: takes other coordinates than its material's first texture (left out)"));
                return None;
            }
            self.texture(asset, index, decoder)
        };
        let material = Material {
            base_color: color
                .numbers()
                .map_or([1.0; 4], |color| color.map(|c| c as f32)),
            base_color_texture: texture(color_texture),
            metallic: if older.is_some() {
                0.0
            } else {
                number(&pbr["metallicFactor"], 1.0)
            },
            roughness: number(&pbr["roughnessFactor"], 1.0),
            emissive: json["emissiveFactor"]
                .numbers()
                .map_or([0.0; 3], |color| color.map(|c| c as f32 * strength)),
            emissive_texture: texture(&json["emissiveTexture"]),
            metallic_roughness_texture: texture(&pbr["metallicRoughnessTexture"]),
            normal_texture: texture(&json["normalTexture"]),
            occlusion_texture: texture(&json["occlusionTexture"]),
            alpha: match json["alphaMode"].as_str() {
                Some("BLEND") => AlphaMode::Blend,
                Some("MASK") => AlphaMode::Mask(number(&json["alphaCutoff"], 0.5)),
                _ => AlphaMode::Opaque,
            },
            double_sided: json["doubleSided"] == true,
            unlit: extensions.get("KHR_materials_unlit").is_some(),
        };
        (material, mapping)
    }

    fn texture(
        &mut self,
        asset: &Asset,
        index: usize,
        decoder: &mut Decoder,
    ) -> Option<TextureRef> {
        let (source, sampler) = decoder.warnings.tolerate(texture(asset, index))?;
        let image = self.images.entry(source).or_insert_with(|| {
            let image = image(asset, source, decoder);
            let mut image = decoder.warnings.tolerate(image)?;
            if let Some(take) = &mut decoder.taker {
                take(decoder.content.images.len(), std::mem::take(&mut image));
            }
            decoder.content.images.push(image);
            Some(decoder.content.images.len() - 1)
        });
        Some(TextureRef {
            image: (*image)?,
            sampler,
        })
    }
}

/// The diffuse colour and texture of the shading models from before metallic-roughness.
fn older_shading(material: &Value) -> Option<(&Value, &Value)> {
    let extensions = &material["extensions"];
    if let Some(glossy) = extensions.get("KHR_materials_pbrSpecularGlossiness") {
        return Some((&glossy["diffuseFactor"], &glossy["diffuseTexture"]));
    }
    let technique = extensions
        .get("KHR_techniques_webgl")
        .or(extensions.get("KHR_materials_common"))?;
    let mut uniforms = technique["values"].as_object()?.iter();
    let (_, diffuse) = uniforms.find(|(name, value)| {
        name.to_lowercase().contains("diffuse") || value.get("index").is_some()
    })?;
    Some((diffuse, diffuse))
}

/// A texture's image index in the asset, and its sampler.
pub(super) fn texture(asset: &Asset, index: usize) -> Result<(usize, Sampler)> {
    const NEAREST: [usize; 3] = [9728, 9984, 9986];
    let json = asset.item("textures", index)?;
    let holders = [
        &json["extensions"]["KHR_texture_basisu"],
        &json["extensions"]["EXT_texture_webp"],
        json,
    ];
    let source = holders.iter().find_map(|holder| holder["source"].natural());
    let source = source.ok_or_else(|| {
        malformed(
            format!("/textures/{index}"),
            "has no PNG, JPEG, WebP or KTX2 source",
        )
    })?;
    let sampler = json["sampler"]
        .natural()
        .map_or(&Value::Null, |sampler| &asset.json["samplers"][sampler]);
    let filter = |name: &str| match sampler[name].natural() {
        Some(code) if NEAREST.contains(&code) => Filter::Nearest,
        _ => Filter::Linear,
    };
    let wrap = |name: &str| match sampler[name].natural() {
        Some(33071) => Wrap::Clamp,
        Some(33648) => Wrap::Mirror,
        _ => Wrap::Repeat,
    };
    Ok((
        source,
        Sampler {
            mag: filter("magFilter"),
            min: filter("minFilter"),
            wrap_u: wrap("wrapS"),
            wrap_v: wrap("wrapT"),
        },
    ))
}

pub(super) fn image(asset: &Asset, index: usize, decoder: &mut Decoder) -> Result<Image> {
    let external = asset.item("images", index)?["uri"]
        .as_str()
        .is_some_and(|uri| !uri::is_embedded(uri));
    if external && !decoder.options.images {
        return Ok(Image::default());
    }
    let bytes = asset.image(index, &mut |uri| decoder.resolve(uri))?;
    let image = if decoder.options.images {
        codec::image::decode(&bytes, &asset.budget)
    } else {
        Image::measure(&bytes).map(|(width, height)| Image {
            width,
            height,
            rgba: Vec::new(),
        })
    };
    image.map_err(|error| malformed(format!("/images/{index}"), error))
}
