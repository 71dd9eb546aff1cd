//! The pipeline of triangles and lines.

use tegel_content::Topology;
use wgpu::vertex_attr_array;

use super::content::{INSTANCES, Stage, Variant};
use super::{Recipe, Shader, wgsl};
use crate::bindings::Bindings;
use crate::content::Vertex;

const fn stream(
    stride: usize,
    attributes: &'static [wgpu::VertexAttribute],
) -> Option<wgpu::VertexBufferLayout<'static>> {
    Some(wgpu::VertexBufferLayout {
        array_stride: stride as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes,
    })
}

const ATTRIBUTES: &[wgpu::VertexAttribute] =
    &vertex_attr_array![0 => Float32x3, 1 => Snorm8x4, 2 => Unorm8x4, 3 => Uint32];
const UVS: &[wgpu::VertexAttribute] = &vertex_attr_array![4 => Float32x2];
const ID_UVS: &[wgpu::VertexAttribute] = &vertex_attr_array![5 => Float32x2];

pub(super) const VERTICES: Option<wgpu::VertexBufferLayout> =
    stream(size_of::<Vertex>(), ATTRIBUTES);

const WITH_UVS: &[Option<wgpu::VertexBufferLayout>] =
    &[Some(INSTANCES), VERTICES, stream(8, UVS), stream(8, ID_UVS)];

/// The shader declares texture coordinates even where it ignores them. They are then read from the
/// start of the vertex, which saves binding two more buffers for each draw.
const WITHOUT_UVS: &[Option<wgpu::VertexBufferLayout>] = &[
    Some(INSTANCES),
    stream(size_of::<Vertex>(), ALL_IN_THE_VERTEX),
];
const ALL_IN_THE_VERTEX: &[wgpu::VertexAttribute] = &[
    ATTRIBUTES[0],
    ATTRIBUTES[1],
    ATTRIBUTES[2],
    ATTRIBUTES[3],
    UVS[0],
    ID_UVS[0],
];

pub(super) fn shader(device: &wgpu::Device, layouts: &Bindings) -> Shader {
    let groups = [&layouts.frame, &layouts.styles, &layouts.mesh];
    Shader::new(device, "mesh", wgsl!("content.wgsl", "mesh.wgsl"), &groups)
}

pub(super) fn recipe(variant: Variant) -> Recipe {
    let shading = variant.shading;
    let lines = shading.topology == Topology::Lines;
    let mut recipe = variant.recipe();
    let switches = [
        ("LINES", lines),
        ("FLAT", shading.flat),
        ("TEXTURED", shading.textured),
        ("MAPS", shading.maps),
        ("NORMAL_MAP", shading.normal_map),
        ("GLOSSY", shading.glossy),
        ("MASKED", shading.masked),
        ("ID_TEXTURE", shading.id_texture),
    ];
    recipe
        .overrides
        .extend(switches.map(|(name, on)| (name, f64::from(on))));
    recipe.buffers = if variant.reads_uvs() {
        WITH_UVS
    } else {
        WITHOUT_UVS
    };

    let primitive = &mut recipe.primitive;
    if lines {
        primitive.topology = wgpu::PrimitiveTopology::LineList;
    } else if !shading.double_sided {
        primitive.cull_mode = Some(wgpu::Face::Back);
    }
    if variant.mirrored {
        primitive.front_face = wgpu::FrontFace::Cw;
    }
    if variant.stage == Stage::Wire {
        primitive.polygon_mode = wgpu::PolygonMode::Line;
    }
    recipe
}
