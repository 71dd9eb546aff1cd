//! Reads a rendered texture back into memory.

use std::sync::mpsc;

use crate::color::{LINEAR, to_srgb};
use crate::gpu::PATIENCE;
use crate::{Gpu, RenderError};

/// A picture in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// sRGB with straight alpha, top row first, without padding.
    pub rgba: Vec<u8>,
}

/// A texture to draw into, and the buffer through which it is read.
pub(crate) struct Readback {
    pub(crate) texture: wgpu::Texture,
    buffer: wgpu::Buffer,
    row_bytes: u32,
    padded_row_bytes: u32,
}

impl Readback {
    pub(crate) fn for_pictures(gpu: &Gpu, size: [u32; 2]) -> Result<Self, RenderError> {
        Self::new(gpu, size, wgpu::TextureFormat::Rgba8UnormSrgb)
    }

    pub(crate) fn new(
        gpu: &Gpu,
        size: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> Result<Self, RenderError> {
        gpu.guarded(|| {
            let texture = gpu.attachment(size, format, 1, wgpu::TextureUsages::COPY_SRC)?;
            let row_bytes = texture.width() * format.block_copy_size(None).unwrap_or(4);
            let padded_row_bytes = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
            let bytes = u64::from(padded_row_bytes) * u64::from(texture.height());
            let limit = gpu.device.limits().max_buffer_size;
            RenderError::check_limit("the picture's size in bytes", bytes, limit)?;
            Ok(Self {
                texture,
                buffer: gpu.buffer(bytes, wgpu::BufferUsages::MAP_READ),
                row_bytes,
                padded_row_bytes,
            })
        })
    }

    /// Waits for what was drawn, and returns its texels.
    pub(crate) fn texels(&self, gpu: &Gpu) -> Result<Vec<u8>, RenderError> {
        gpu.guarded(|| {
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            let destination = wgpu::TexelCopyBufferInfo {
                buffer: &self.buffer,
                layout: wgpu::TexelCopyBufferLayout {
                    bytes_per_row: Some(self.padded_row_bytes),
                    ..Default::default()
                },
            };
            let source = self.texture.as_image_copy();
            encoder.copy_texture_to_buffer(source, destination, self.texture.size());
            gpu.queue.submit([encoder.finish()]);

            let rows = map_for_reading(gpu, &self.buffer)?;
            let mut texels = Vec::with_capacity(rows.len());
            for row in rows.chunks(self.padded_row_bytes as usize) {
                texels.extend_from_slice(&row[..self.row_bytes as usize]);
            }
            drop(rows);
            self.buffer.unmap();
            Ok(texels)
        })
    }

    /// The picture as it was drawn, which is right wherever it is opaque.
    pub(crate) fn opaque_image(&self, gpu: &Gpu) -> Result<Image, RenderError> {
        Ok(Image {
            width: self.texture.width(),
            height: self.texture.height(),
            rgba: self.texels(gpu)?,
        })
    }

    /// The picture with its colours divided by their alpha again, in linear light.
    pub(crate) fn image(&self, gpu: &Gpu) -> Result<Image, RenderError> {
        let mut image = self.opaque_image(gpu)?;
        for [color @ .., alpha] in image.rgba.as_chunks_mut::<4>().0 {
            if *alpha != 0 && *alpha != 255 {
                let gain = 255.0 / f32::from(*alpha);
                *color = color.map(|code| to_srgb(LINEAR[usize::from(code)] * gain));
            }
        }
        Ok(image)
    }
}

/// Waits for all that was submitted, and maps `buffer`.
pub(crate) fn map_for_reading(
    gpu: &Gpu,
    buffer: &wgpu::Buffer,
) -> Result<wgpu::BufferView, RenderError> {
    let (mapped, wait) = mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |result| {
        // Nobody listens after a time-out.
        let _ = mapped.send(result);
    });
    gpu.finish()?;
    let mapped = wait.recv_timeout(PATIENCE).map_err(RenderError::device)?;
    mapped.map_err(RenderError::device)?;
    buffer.get_mapped_range(..).map_err(RenderError::device)
}
