//! The pipeline of lines, markers, panels and text.

use bytemuck::{Pod, Zeroable};
use tegel_geo::Geodetic;

use super::symbols::SymbolPipeline;
use super::{Family, Recipe, Target, wgsl};
use crate::bindings::{FrameBuffer, TEXTURE, layout};
use crate::gpu::flat_texture;
use crate::overlay::{ATLAS_SIDE, Typesetter, paint};
use crate::{Frame, Gpu, Rgba};

/// `Vertex` in `overlay.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct OverlayVertex {
    pub(crate) clip: [f32; 3],
    pub(crate) local: [f32; 2],
    pub(crate) shape: [f32; 3],
    pub(crate) color: Rgba,
}

const VERTICES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<OverlayVertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![
        0 => Float32x3, 1 => Float32x2, 2 => Float32x3, 3 => Unorm8x4
    ],
};

pub(crate) struct OverlayPipeline {
    family: Family<Target>,
    vertices: FrameBuffer,
    typesetter: Typesetter,
    pub(crate) symbols: SymbolPipeline,
    atlas: wgpu::Texture,
    binding: wgpu::BindGroup,
}

impl OverlayPipeline {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let layout = layout(&gpu.device, &[TEXTURE]);
        let atlas = gpu.device.create_texture(&flat_texture(
            [ATLAS_SIDE; 2],
            wgpu::TextureFormat::R8Unorm,
            wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        ));
        let view = atlas.create_view(&Default::default());
        Self {
            family: Family::new(gpu, "overlay", wgsl!("overlay.wgsl"), &[&layout]),
            vertices: FrameBuffer::new(gpu, wgpu::BufferUsages::VERTEX),
            typesetter: Typesetter::default(),
            symbols: SymbolPipeline::new(gpu),
            binding: gpu.bind(&layout, [wgpu::BindingResource::TextureView(&view)]),
            atlas,
        }
    }

    /// Places the frame's symbols, and draws the base map's. It comes before [`Self::record`].
    pub(crate) fn record_base_names(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        frame: &Frame,
        target: Target,
    ) {
        let opacity = crate::base_map_opacity(Geodetic::from_ecef(frame.view.position).height);
        self.symbols
            .prepare(gpu, frame, &mut self.typesetter.fonts, opacity as f32);
        self.symbols.record(pass, target, true);
    }

    pub(crate) fn record(
        &mut self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        frame: &Frame,
        target: Target,
    ) {
        self.symbols.record(pass, target, false);
        let vertices = paint(frame, &mut self.typesetter, &self.symbols.placer);
        if vertices.is_empty() {
            return;
        }
        if let Some(texels) = self.typesetter.take_changed_atlas() {
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(ATLAS_SIDE),
                ..Default::default()
            };
            let (atlas, size) = (self.atlas.as_image_copy(), self.atlas.size());
            gpu.queue.write_texture(atlas, texels, layout, size);
        }
        let buffer = self.vertices.write(gpu, bytemuck::cast_slice(&vertices));
        pass.set_pipeline(self.family.get(target, || Recipe {
            buffers: &[Some(VERTICES)],
            blends: true,
            ..Recipe::new(target)
        }));
        pass.set_bind_group(0, &self.binding, &[]);
        pass.set_vertex_buffer(0, buffer.slice(..));
        pass.draw(0..vertices.len() as u32, 0..1);
    }
}
