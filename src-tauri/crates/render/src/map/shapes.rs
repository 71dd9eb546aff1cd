//! A vector tile's meshes on the GPU.

use tegel_map::{Meshes, Part, TileAddress};
use wgpu::BufferUsages;

use crate::{Gpu, RenderError};

/// A vector tile on the GPU. Dropping it frees that memory.
pub struct GpuShapes {
    pub(super) address: TileAddress,
    pub(super) vertices: wgpu::Buffer,
    pub(super) indices: wgpu::Buffer,
    pub(super) segments: wgpu::BindGroup,
    parts: Vec<Part>,
    bytes: u64,
}

impl GpuShapes {
    /// The tile.
    pub fn address(&self) -> TileAddress {
        self.address
    }

    /// Its parts, each of which takes a brush.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}

impl Gpu {
    /// Copies a vector tile's meshes to the GPU.
    #[doc(hidden)]
    pub fn upload_shapes(
        &self,
        address: TileAddress,
        meshes: &Meshes,
    ) -> Result<GpuShapes, RenderError> {
        let vertices: &[u8] = bytemuck::cast_slice(&meshes.vertices);
        let indices: &[u8] = bytemuck::cast_slice(&meshes.indices);
        let segments: &[u8] = bytemuck::cast_slice(&meshes.segments);
        let bytes = (vertices.len() + indices.len() + segments.len()) as u64;
        let limit = self.device.limits().max_storage_buffer_binding_size;
        RenderError::check_limit("the vector tile's geometry in bytes", bytes, limit)?;
        self.guarded(|| {
            let segments = self.filled(segments, BufferUsages::STORAGE);
            let shapes = GpuShapes {
                address,
                vertices: self.filled(vertices, BufferUsages::VERTEX),
                indices: self.filled(indices, BufferUsages::INDEX),
                segments: self.bind(&self.bindings.styles, [segments.as_entire_binding()]),
                parts: meshes.parts.clone(),
                bytes,
            };
            self.end_upload(false);
            Ok(shapes)
        })
    }
}
