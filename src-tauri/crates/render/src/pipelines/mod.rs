//! The render pipelines, one in each file. A variant is compiled when it is first drawn with.

mod backdrop;
mod content;
mod eye_dome;
mod map;
mod mesh;
mod overlay;
mod points;
mod projected;
mod raster;
mod stretch;
mod symbols;

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::OnceLock;

pub(crate) use backdrop::BackdropPipeline;
pub(crate) use content::{ContentPipelines, Stage, Variant};
pub(crate) use eye_dome::EyeDomePipeline;
pub(crate) use map::{Figure, MapPipelines};
pub(crate) use overlay::{OverlayPipeline, OverlayVertex};
pub(crate) use projected::{ProbePipeline, set_fine_rank, set_rank};
use projected::{Projected, projected};
pub(crate) use raster::RasterPipelines;
pub(crate) use stretch::Stretcher;
pub(crate) use symbols::SymbolVertex;

use crate::Gpu;

pub(crate) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// The named files of `shaders/`, joined, after those that any shader may use.
macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!(
            include_str!("../../../../../shaders/output.wgsl"),
            include_str!("../../../../../shaders/projections/flatten.wgsl"),
            $(include_str!(concat!("../../../../../shaders/", $name))),+
        )
    };
}
use wgsl;

/// What a pipeline draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    pub(crate) format: wgpu::TextureFormat,
    pub(crate) samples: u32,
}

/// All in which one pipeline differs from another.
struct Recipe {
    target: Target,
    overrides: Vec<(&'static str, f64)>,
    buffers: &'static [Option<wgpu::VertexBufferLayout<'static>>],
    primitive: wgpu::PrimitiveState,
    vertex: &'static str,
    fragment: &'static str,
    blends: bool,
    writes_depth: bool,
    depth_test: wgpu::CompareFunction,
}

impl Recipe {
    /// Triangles that are hidden by what is nearer, and hide nothing themselves.
    fn new(target: Target) -> Self {
        Self {
            target,
            overrides: Vec::new(),
            buffers: &[],
            primitive: wgpu::PrimitiveState::default(),
            vertex: "vertex",
            fragment: "fragment",
            blends: false,
            writes_depth: false,
            depth_test: wgpu::CompareFunction::GreaterEqual,
        }
    }
}

/// A shader, which is parsed when a pipeline is first made of it.
struct Shader {
    device: wgpu::Device,
    name: &'static str,
    source: &'static str,
    layout: wgpu::PipelineLayout,
    module: OnceLock<wgpu::ShaderModule>,
}

/// A shader, and the pipelines that have been made of it so far.
struct Family<Key> {
    shader: Shader,
    pipelines: HashMap<Key, wgpu::RenderPipeline>,
}

impl<Key: Eq + Hash> Family<Key> {
    fn new(
        gpu: &Gpu,
        name: &'static str,
        source: &'static str,
        groups: &[&wgpu::BindGroupLayout],
    ) -> Self {
        Self {
            shader: Shader::new(&gpu.device, name, source, groups),
            pipelines: HashMap::new(),
        }
    }

    fn get(&mut self, key: Key, recipe: impl FnOnce() -> Recipe) -> &wgpu::RenderPipeline {
        (self.pipelines.entry(key)).or_insert_with(|| self.shader.compile(recipe()))
    }
}

impl Shader {
    fn new(
        device: &wgpu::Device,
        name: &'static str,
        source: &'static str,
        groups: &[&wgpu::BindGroupLayout],
    ) -> Self {
        let layout = wgpu::PipelineLayoutDescriptor {
            label: Some(name),
            bind_group_layouts: &groups.iter().copied().map(Some).collect::<Vec<_>>(),
            immediate_size: 0,
        };
        Self {
            device: device.clone(),
            name,
            source,
            layout: device.create_pipeline_layout(&layout),
            module: OnceLock::new(),
        }
    }

    fn compile(&self, mut recipe: Recipe) -> wgpu::RenderPipeline {
        use wgpu::TextureFormat::{Bgra8Unorm, Rgb10a2Unorm, Rgba8Unorm};
        let module = self.module.get_or_init(|| {
            self.device
                .create_shader_module(wgpu::ShaderModuleDescriptor {
                    label: Some(self.name),
                    source: wgpu::ShaderSource::Wgsl(self.source.into()),
                })
        });
        let Target { format, samples } = recipe.target;
        let encodes = matches!(format, Rgba8Unorm | Bgra8Unorm | Rgb10a2Unorm);
        recipe.overrides.push(("ENCODE_SRGB", encodes.into()));
        let options = wgpu::PipelineCompilationOptions {
            constants: &recipe.overrides,
            ..Default::default()
        };
        self.device
            .create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(self.name),
                layout: Some(&self.layout),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(recipe.vertex),
                    compilation_options: options.clone(),
                    buffers: recipe.buffers,
                },
                primitive: recipe.primitive,
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: DEPTH_FORMAT,
                    depth_write_enabled: Some(recipe.writes_depth),
                    depth_compare: Some(recipe.depth_test),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState {
                    count: samples,
                    ..Default::default()
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(recipe.fragment),
                    compilation_options: options,
                    targets: &[Some(wgpu::ColorTargetState {
                        format,
                        blend: (recipe.blends)
                            .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                        write_mask: wgpu::ColorWrites::ALL,
                    })],
                }),
                multiview_mask: None,
                cache: None,
            })
    }
}

/// Begins a pass with colour cleared to nothing and depth to infinitely far.
pub(crate) fn begin_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    target: &wgpu::Texture,
    multisampled: Option<&wgpu::Texture>,
    depth: &wgpu::Texture,
) -> wgpu::RenderPass<'a> {
    let view = |texture: &wgpu::Texture| texture.create_view(&Default::default());
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &view(multisampled.unwrap_or(target)),
            depth_slice: None,
            resolve_target: multisampled.map(|_| view(target)).as_ref(),
            ops: wgpu::Operations {
                load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                store: multisampled.map_or(wgpu::StoreOp::Store, |_| wgpu::StoreOp::Discard),
            },
        })],
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: &view(depth),
            depth_ops: Some(wgpu::Operations {
                load: wgpu::LoadOp::Clear(0.0),
                store: if depth.usage().contains(wgpu::TextureUsages::TEXTURE_BINDING) {
                    wgpu::StoreOp::Store
                } else {
                    wgpu::StoreOp::Discard
                },
            }),
            stencil_ops: None,
        }),
        ..Default::default()
    })
}
