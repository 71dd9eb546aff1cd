//! Materials, textures and decoded images.

use serde::{Deserialize, Serialize};

/// A glTF metallic-roughness material. Factors are linear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Material {
    /// Multiplies the base colour texture and the vertex colours.
    pub base_color: [f32; 4],
    /// sRGB.
    pub base_color_texture: Option<TextureRef>,
    /// From 0, a dielectric, to 1.
    pub metallic: f32,
    /// From 0, a mirror, to 1.
    pub roughness: f32,
    /// Linear: roughness in green, metalness in blue.
    pub metallic_roughness_texture: Option<TextureRef>,
    /// Linear, in tangent space.
    pub normal_texture: Option<TextureRef>,
    /// Linear, in red.
    pub occlusion_texture: Option<TextureRef>,
    /// Multiplies the emissive texture.
    pub emissive: [f32; 3],
    /// sRGB.
    pub emissive_texture: Option<TextureRef>,
    /// What alpha means.
    pub alpha: AlphaMode,
    /// Whether back faces are drawn.
    pub double_sided: bool,
    /// Whether the base colour is shown as it is, without lighting.
    pub unlit: bool,
}

impl Default for Material {
    /// Opaque, matt white.
    fn default() -> Self {
        Self {
            base_color: [1.0; 4],
            base_color_texture: None,
            metallic: 0.0,
            roughness: 1.0,
            metallic_roughness_texture: None,
            normal_texture: None,
            occlusion_texture: None,
            emissive: [0.0; 3],
            emissive_texture: None,
            alpha: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
        }
    }
}

impl Material {
    /// Its textures, each in a fixed place, with the base colour's first.
    pub fn textures(&self) -> [Option<TextureRef>; 5] {
        [
            self.base_color_texture,
            self.metallic_roughness_texture,
            self.normal_texture,
            self.occlusion_texture,
            self.emissive_texture,
        ]
    }

    /// Each of its textures.
    pub fn textures_mut(&mut self) -> impl Iterator<Item = &mut TextureRef> {
        [
            &mut self.base_color_texture,
            &mut self.metallic_roughness_texture,
            &mut self.normal_texture,
            &mut self.occlusion_texture,
            &mut self.emissive_texture,
        ]
        .into_iter()
        .flatten()
    }
}

/// What a material's alpha means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum AlphaMode {
    /// It is ignored.
    #[default]
    Opaque,
    /// Fragments with less than this cut-off are discarded.
    Mask(f32),
    /// It blends with what is behind.
    Blend,
}

/// An image and how to sample it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextureRef {
    /// An index into [`crate::Content::images`].
    pub image: usize,
    /// How it is filtered and wrapped.
    pub sampler: Sampler,
}

/// How a texture is filtered and wrapped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sampler {
    /// When magnified.
    pub mag: Filter,
    /// When minified.
    pub min: Filter,
    /// Beyond 0 and 1, across.
    pub wrap_u: Wrap,
    /// Beyond 0 and 1, down.
    pub wrap_v: Wrap,
}

/// How texels are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Filter {
    /// The nearest one is taken.
    Nearest,
    /// They are interpolated.
    #[default]
    Linear,
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Wrap {
    /// The texture again.
    #[default]
    Repeat,
    /// Its mirror image.
    Mirror,
    /// Its edge.
    Clamp,
}

/// A decoded image.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    /// In texels.
    pub width: u32,
    /// In texels.
    pub height: u32,
    /// RGBA8, top row first, alpha not premultiplied. Empty where decoding images was not asked for.
    pub rgba: Vec<u8>,
}
