//! Stretches a frame that was drawn small over the whole of its target.

use wgpu::util::{TextureBlitter, TextureBlitterBuilder};

use crate::{Gpu, RenderError};

/// A texture to draw the small frame in, and the pipeline that reads it.
pub(crate) struct Stretcher {
    pub(crate) small: wgpu::Texture,
    blitter: TextureBlitter,
}

impl Stretcher {
    /// For frames of `size` onto targets of `format`: `kept`, or as much of it as still fits.
    pub(crate) fn fitted(
        kept: Option<Self>,
        gpu: &Gpu,
        size: [u32; 2],
        format: wgpu::TextureFormat,
    ) -> Result<Self, RenderError> {
        let small = || gpu.attachment(size, format, 1, wgpu::TextureUsages::TEXTURE_BINDING);
        gpu.guarded(|| {
            Ok(match kept.filter(|kept| kept.small.format() == format) {
                Some(kept) if [kept.small.width(), kept.small.height()] == size => kept,
                Some(kept) => Self {
                    small: small()?,
                    ..kept
                },
                None => Self {
                    small: small()?,
                    blitter: TextureBlitterBuilder::new(&gpu.device, format)
                        .sample_type(wgpu::FilterMode::Linear)
                        .build(),
                },
            })
        })
    }

    pub(crate) fn record(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, to: &wgpu::Texture) {
        let [from, to] = [&self.small, to].map(|texture| texture.create_view(&Default::default()));
        self.blitter.copy(&gpu.device, encoder, &from, &to);
    }
}
