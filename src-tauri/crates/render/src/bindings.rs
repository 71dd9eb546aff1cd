//! The bind group layouts, samplers and stand-in texture that uploads and pipelines agree on.

use std::collections::HashMap;

use parking_lot::Mutex;
use tegel_content::{Filter, Sampler, Wrap};
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, BindingType, BufferBindingType};

use crate::gpu::{Gpu, flat_texture};

/// Every GPU accepts uniform and storage bindings at multiples of this.
pub(crate) const BINDING_ALIGNMENT: usize = 256;

/// A material's five textures and its texture of feature ids.
pub(crate) const MESH_TEXTURES: usize = 6;

pub(crate) const UNIFORM: BindingType = buffer(BufferBindingType::Uniform, false);
/// A uniform at a dynamic offset.
pub(crate) const MOVING_UNIFORM: BindingType = buffer(BufferBindingType::Uniform, true);
pub(crate) const STORAGE: BindingType =
    buffer(BufferBindingType::Storage { read_only: true }, false);
const SAMPLER: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
pub(crate) const TEXTURE: BindingType = BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Float { filterable: true },
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

const fn buffer(ty: BufferBindingType, has_dynamic_offset: bool) -> BindingType {
    BindingType::Buffer {
        ty,
        has_dynamic_offset,
        min_binding_size: None,
    }
}

pub(crate) struct Bindings {
    /// Group 0: the camera, and an item at a dynamic offset.
    pub(crate) frame: wgpu::BindGroupLayout,
    /// Group 1: a content's style table.
    pub(crate) styles: wgpu::BindGroupLayout,
    /// Group 2 of a mesh: its material, then each texture and its sampler.
    pub(crate) mesh: wgpu::BindGroupLayout,
    /// Group 2 of points: their material and their vertices.
    pub(crate) points: wgpu::BindGroupLayout,
    /// Stands in for a texture that a material lacks.
    pub(crate) white: wgpu::TextureView,
    samplers: Mutex<HashMap<Sampler, wgpu::Sampler>>,
}

impl Bindings {
    pub(crate) fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let white = flat_texture(
            [1, 1],
            wgpu::TextureFormat::Rgba8Unorm,
            wgpu::TextureUsages::TEXTURE_BINDING,
        );
        let mesh = [vec![UNIFORM], [TEXTURE, SAMPLER].repeat(MESH_TEXTURES)].concat();
        Self {
            frame: layout(device, &[UNIFORM, MOVING_UNIFORM]),
            styles: layout(device, &[STORAGE]),
            mesh: layout(device, &mesh),
            points: layout_for(device, &[UNIFORM, STORAGE], wgpu::ShaderStages::VERTEX),
            white: device
                .create_texture_with_data(queue, &white, Default::default(), &[255; 4])
                .create_view(&Default::default()),
            samplers: Mutex::default(),
        }
    }
}

/// A layout whose bindings are numbered in order.
pub(crate) fn layout(device: &wgpu::Device, types: &[BindingType]) -> wgpu::BindGroupLayout {
    layout_for(device, types, wgpu::ShaderStages::VERTEX_FRAGMENT)
}

/// With its buffers visible to these stages only.
fn layout_for(
    device: &wgpu::Device,
    types: &[BindingType],
    buffers: wgpu::ShaderStages,
) -> wgpu::BindGroupLayout {
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: match ty {
            BindingType::Buffer { .. } => buffers,
            _ => wgpu::ShaderStages::FRAGMENT,
        },
        ty,
        count: None,
    };
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &(0..).zip(types).map(entry).collect::<Vec<_>>(),
    })
}

/// `size` bytes of `buffer`, from `offset`.
pub(crate) fn part_of(buffer: &wgpu::Buffer, offset: u64, size: u64) -> BindingResource<'_> {
    BindingResource::Buffer(wgpu::BufferBinding {
        buffer,
        offset,
        size: wgpu::BufferSize::new(size),
    })
}

impl Gpu {
    /// A group whose bindings are numbered in order.
    pub(crate) fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &(0..).zip(resources).map(entry).collect::<Vec<_>>(),
        })
    }

    pub(crate) fn sampler(&self, sampler: Sampler) -> wgpu::Sampler {
        let filter = |filter| match filter {
            Filter::Nearest => wgpu::FilterMode::Nearest,
            Filter::Linear => wgpu::FilterMode::Linear,
        };
        let wrap = |wrap| match wrap {
            Wrap::Repeat => wgpu::AddressMode::Repeat,
            Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
            Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        };
        let create = || {
            // Anisotropy multiplies a software GPU's work for each fragment.
            let linear = [sampler.mag, sampler.min] == [Filter::Linear; 2];
            self.device.create_sampler(&wgpu::SamplerDescriptor {
                address_mode_u: wrap(sampler.wrap_u),
                address_mode_v: wrap(sampler.wrap_v),
                mag_filter: filter(sampler.mag),
                min_filter: filter(sampler.min),
                mipmap_filter: wgpu::MipmapFilterMode::Linear,
                anisotropy_clamp: if linear && !self.is_software() { 8 } else { 1 },
                ..Default::default()
            })
        };
        let mut samplers = self.bindings.samplers.lock();
        samplers.entry(sampler).or_insert_with(create).clone()
    }
}

/// A buffer that is rewritten for each frame, and grows when it must.
pub(crate) struct FrameBuffer(wgpu::Buffer);

impl FrameBuffer {
    pub(crate) fn new(gpu: &Gpu, usage: wgpu::BufferUsages) -> Self {
        Self(gpu.buffer(4096, usage))
    }

    pub(crate) fn write(&mut self, gpu: &Gpu, bytes: &[u8]) -> &wgpu::Buffer {
        if bytes.len() as u64 > self.0.size() {
            self.0 = gpu.buffer(bytes.len().next_power_of_two() as u64, self.0.usage());
        }
        gpu.queue.write_buffer(&self.0, 0, bytes);
        &self.0
    }
}
