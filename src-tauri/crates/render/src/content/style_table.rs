//! Each feature's colour, visibility and size, apart from the geometry.

use std::sync::atomic::{AtomicBool, Ordering};

use bytemuck::{Pod, Zeroable};

use crate::{Gpu, RenderError, Rgba};

/// The greatest point size, which bounds how far outside the picture a point still shows.
const MAX_POINT_SIZE: f32 = 256.0;

/// How one feature looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FeatureStyle {
    /// Multiplies its own colour and alpha.
    pub color: Rgba,
    /// Whether it is drawn, and can be picked.
    pub visible: bool,
    /// The diameter of its points in pixels, or 0 for the default.
    pub point_size: f32,
}

impl Default for FeatureStyle {
    /// As the content has it.
    fn default() -> Self {
        Self {
            color: [255; 4],
            visible: true,
            point_size: 0.0,
        }
    }
}

/// `StoredStyle` in `content.wgsl`. A new buffer's zeros are the default style.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Row {
    inverted_color: u32,
    size: f32,
}

impl From<&FeatureStyle> for Row {
    fn from(style: &FeatureStyle) -> Self {
        Self {
            inverted_color: !u32::from_le_bytes(style.color),
            size: match style.point_size {
                _ if !style.visible => -1.0,
                size if size > 0.0 => size.min(MAX_POINT_SIZE),
                _ => 0.0,
            },
        }
    }
}

/// One row for geometry without a feature, then one for each feature.
pub(crate) struct StyleTable {
    buffer: wgpu::Buffer,
    queue: wgpu::Queue,
    pub(crate) binding: wgpu::BindGroup,
    translucent: AtomicBool,
}

impl StyleTable {
    pub(super) fn bytes_for(features: u32) -> u64 {
        (u64::from(features) + 1) * size_of::<Row>() as u64
    }

    pub(super) fn new(gpu: &Gpu, features: u32) -> Result<Self, RenderError> {
        let size = Self::bytes_for(features);
        let limit = gpu.device.limits().max_storage_buffer_binding_size;
        RenderError::check_limit("the content's style table in bytes", size, limit)?;
        let buffer = gpu.buffer(size, wgpu::BufferUsages::STORAGE);
        Ok(Self {
            binding: gpu.bind(&gpu.bindings.styles, [buffer.as_entire_binding()]),
            buffer,
            queue: gpu.queue.clone(),
            translucent: AtomicBool::new(false),
        })
    }

    pub(super) fn write(&self, features: &[FeatureStyle], rest: FeatureStyle) {
        let styles = || {
            let listed = std::iter::once(&rest).chain(features);
            let rows = self.buffer.size() as usize / size_of::<Row>();
            listed.chain(std::iter::repeat(&rest)).take(rows)
        };
        let rows: Vec<Row> = styles().map(Row::from).collect();
        self.queue
            .write_buffer(&self.buffer, 0, bytemuck::cast_slice(&rows));
        let translucent = styles().any(|style| style.visible && style.color[3] < 255);
        self.translucent.store(translucent, Ordering::Relaxed);
    }

    /// Whether some feature is see-through, so that the content must be drawn a second time.
    pub(crate) fn is_translucent(&self) -> bool {
        self.translucent.load(Ordering::Relaxed)
    }
}
