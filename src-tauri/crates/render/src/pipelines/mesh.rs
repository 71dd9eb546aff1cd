//! The pipeline of triangles and lines.

use tegel_content::Topology;
use wgpu::vertex_attr_array;

use super::content::{INSTANCES, Stage, Variant};
use super::{Family, Recipe, wgsl};
use crate::Gpu;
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

pub(super) const VERTICES: Option<wgpu::VertexBufferLayout> = stream(
    size_of::<Vertex>(),
    &vertex_attr_array![0 => Float32x3, 1 => Snorm8x4, 2 => Unorm8x4, 3 => Uint32],
);

const BUFFERS: &[Option<wgpu::VertexBufferLayout>] = &[
    Some(INSTANCES),
    VERTICES,
    stream(8, &vertex_attr_array![4 => Float32x2]),
    stream(8, &vertex_attr_array![5 => Float32x2]),
];

pub(super) fn family(gpu: &Gpu) -> Family<Variant> {
    let layouts = &gpu.bindings;
    let groups = [&layouts.frame, &layouts.styles, &layouts.mesh];
    Family::new(gpu, "mesh", wgsl!("content.wgsl", "mesh.wgsl"), &groups)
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
    recipe.buffers = BUFFERS;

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
