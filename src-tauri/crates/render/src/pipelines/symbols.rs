//! The pipeline of map layers' labels and icons.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Family, Recipe, Target, wgsl};
use crate::bindings::{FrameBuffer, TEXTURE, layout};
use crate::gpu::flat_texture;
use crate::overlay::Fonts;
use crate::symbols::{Placer, SYMBOL_ATLAS_SIDE};
use crate::{Frame, Gpu, Rgba};

/// `Vertex` in `symbols.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct SymbolVertex {
    pub(crate) clip: [f32; 2],
    pub(crate) texel: [f32; 2],
    pub(crate) grow: f32,
    pub(crate) color: Rgba,
}

const VERTICES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<SymbolVertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![
        0 => Float32x2, 1 => Float32x2, 2 => Float32, 3 => Unorm8x4
    ],
};

pub(crate) struct SymbolPipeline {
    pub(crate) placer: Placer,
    family: Family<Target>,
    vertices: FrameBuffer,
    /// The frame's vertices, and which of them are the base map's and which the layers'.
    prepared: Option<(wgpu::Buffer, [Range<u32>; 2])>,
    atlas: wgpu::Texture,
    binding: wgpu::BindGroup,
}

impl SymbolPipeline {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let filtering = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let layout = layout(&gpu.device, &[TEXTURE, filtering]);
        let atlas = gpu.device.create_texture(&flat_texture(
            [SYMBOL_ATLAS_SIDE; 2],
            wgpu::TextureFormat::R8Unorm,
            wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        ));
        let view = atlas.create_view(&Default::default());
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        });
        let resources = [
            wgpu::BindingResource::TextureView(&view),
            wgpu::BindingResource::Sampler(&sampler),
        ];
        Self {
            placer: Placer::default(),
            family: Family::new(gpu, "symbols", wgsl!("symbols.wgsl"), &[&layout]),
            vertices: FrameBuffer::new(gpu, wgpu::BufferUsages::VERTEX),
            prepared: None,
            binding: gpu.bind(&layout, resources),
            atlas,
        }
    }

    /// Places the frame's symbols.
    pub(crate) fn prepare(
        &mut self,
        gpu: &Gpu,
        frame: &Frame,
        fonts: &mut Fonts,
        base_opacity: f32,
    ) {
        let lists = self.placer.place(frame, fonts, base_opacity);
        if let Some((rows, texels)) = self.placer.take_changed_atlas() {
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(SYMBOL_ATLAS_SIDE),
                ..Default::default()
            };
            let (mut atlas, mut size) = (self.atlas.as_image_copy(), self.atlas.size());
            (atlas.origin.y, size.height) = (rows.start, rows.end - rows.start);
            gpu.queue.write_texture(atlas, texels, layout, size);
        }
        let vertices = lists.concat();
        let [base, all] = [lists[0].len() as u32, vertices.len() as u32];
        self.prepared = (all > 0).then(|| {
            let buffer = self.vertices.write(gpu, bytemuck::cast_slice(&vertices));
            (buffer.clone(), [0..base, base..all])
        });
    }

    /// Draws the base map's symbols, or those of the layers.
    pub(crate) fn record(&mut self, pass: &mut wgpu::RenderPass, target: Target, is_base: bool) {
        let Some((buffer, ranges)) = &self.prepared else {
            return;
        };
        pass.set_pipeline(self.family.get(target, || Recipe {
            buffers: &[Some(VERTICES)],
            blends: true,
            ..Recipe::new(target)
        }));
        pass.set_bind_group(0, &self.binding, &[]);
        pass.set_vertex_buffer(0, buffer.slice(..));
        pass.draw(ranges[usize::from(!is_base)].clone(), 0..1);
    }
}
