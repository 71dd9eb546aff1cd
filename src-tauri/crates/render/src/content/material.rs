//! Works out the cheapest shading that does a primitive's material justice.

use bytemuck::{Pod, Zeroable};
use tegel_content::{AlphaMode, FeatureIds, Material, Primitive, TextureRef, Topology};

use super::texture::{Role, Textures};
use crate::bindings::MESH_TEXTURES;

/// From this roughness up, a highlight is too broad to tell from diffuse light.
const MATT: f32 = 0.8;

/// The variant of a pipeline that a primitive needs; see the overrides in `mesh.wgsl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Shading {
    pub(crate) topology: Topology,
    pub(crate) double_sided: bool,
    pub(crate) lit: bool,
    pub(crate) flat: bool,
    pub(crate) textured: bool,
    pub(crate) maps: bool,
    pub(crate) normal_map: bool,
    pub(crate) glossy: bool,
    pub(crate) masked: bool,
    pub(crate) id_texture: bool,
    /// Whether some of it is see-through by its material.
    pub(crate) blends: bool,
    /// Whether some of it may be opaque.
    pub(crate) solid: bool,
}

impl Shading {
    pub(crate) fn needs_uvs(self) -> bool {
        self.textured || self.maps || self.normal_map
    }
}

/// `Material` in `content.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct MaterialUniform {
    base_color: [f32; 4],
    emissive: [f32; 3],
    cutoff: f32,
    metallic: f32,
    roughness: f32,
    blends: f32,
    padding: f32,
}

/// A mesh's textures in the order of its bindings. Their `image` indexes the prepared textures.
pub(super) type TextureSlots = [Option<TextureRef>; MESH_TEXTURES];

/// How `primitive` is to be drawn with `material`.
pub(super) fn resolve(
    primitive: &Primitive,
    material: &Material,
    textures: &mut Textures,
) -> (Shading, MaterialUniform, TextureSlots) {
    let topology = primitive.topology;
    let has_normals = !primitive.normals.is_empty();
    let lit = !material.unlit && (has_normals || topology == Topology::Triangles);
    let is_mesh = topology != Topology::Points;
    let mapped = is_mesh && primitive.uvs.len() == primitive.positions.len();
    let ids = match &primitive.feature_ids {
        FeatureIds::Texture { texture, .. } if is_mesh => Some(*texture),
        _ => None,
    };
    let slots = [
        (material.base_color_texture, Role::Color, mapped),
        (
            material.metallic_roughness_texture,
            Role::Data,
            mapped && lit,
        ),
        (material.normal_texture, Role::Data, mapped && lit),
        (material.occlusion_texture, Role::Data, mapped && lit),
        (material.emissive_texture, Role::Color, mapped && lit),
        (ids, Role::Ids, true),
    ]
    .map(|(texture, role, used)| textures.prepare(texture.filter(|_| used)?, role));
    let [base, finish, normal, occlusion, emissive, ids] = slots.map(|slot| slot.is_some());

    // Many exporters mark every material as blending. Where nothing is in fact see-through,
    // drawing it as opaque is quicker and needs no sorting.
    let solid = material.base_color[3] >= 0.99;
    let see_through = material.alpha != AlphaMode::Opaque
        && (!solid
            || primitive.colors.iter().any(|color| color[3] < 255)
            || (material.base_color_texture).is_some_and(|t| textures.has_alpha(t.image)));
    let blends = see_through && material.alpha == AlphaMode::Blend;
    let cutoff = match material.alpha {
        AlphaMode::Mask(cutoff) => cutoff,
        AlphaMode::Blend => 0.5 / 255.0,
        AlphaMode::Opaque => 0.0,
    };
    let shading = Shading {
        topology,
        double_sided: material.double_sided,
        lit,
        flat: lit && !has_normals,
        textured: base,
        maps: finish || occlusion || emissive,
        normal_map: normal,
        glossy: lit && is_mesh && (finish || material.roughness < MATT),
        masked: see_through || cutoff > 1.0,
        id_texture: ids,
        blends,
        solid: solid || !blends,
    };
    let lost_its_emission = material.emissive_texture.is_some() && !emissive;
    let uniform = MaterialUniform {
        base_color: material.base_color,
        emissive: if lost_its_emission {
            [0.0; 3]
        } else {
            material.emissive
        },
        cutoff,
        metallic: material.metallic,
        roughness: material.roughness,
        blends: f32::from(blends),
        padding: 0.0,
    };
    (shading, uniform, slots)
}
