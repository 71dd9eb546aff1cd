//! Presents on a native window.

use std::sync::Arc;

use wgpu::CurrentSurfaceTexture as Acquired;

use super::Presenter;
use crate::{Gpu, RenderError};

/// Shows frames on a window's own surface, without copying them.
pub struct SurfacePresenter {
    size: [u32; 2],
    /// The size that the surface was last set up for.
    configured: Option<[u32; 2]>,
    acquired: Option<wgpu::SurfaceTexture>,
    surface: Option<wgpu::Surface<'static>>,
    window: Arc<dyn wgpu::DisplayAndWindowHandle>,
}

impl SurfacePresenter {
    /// A presenter for anything with raw window and display handles. The surface is made when the
    /// first frame is drawn, on that thread.
    pub fn new(window: impl wgpu::DisplayAndWindowHandle + 'static) -> Self {
        Self {
            size: [1, 1],
            configured: None,
            acquired: None,
            surface: None,
            window: Arc::new(window),
        }
    }

    fn next_texture(&mut self, gpu: &Gpu) -> Result<Acquired, RenderError> {
        let surface = match self.surface.take() {
            Some(surface) => surface,
            None => (gpu.instance.create_surface(Arc::clone(&self.window)))
                .map_err(|error| RenderError::Surface(error.to_string()))?,
        };
        let surface = self.surface.insert(surface);
        if self.configured != Some(self.size) {
            gpu.check_picture(self.size)?;
            let [width, height] = self.size.map(|side| side.max(1));
            let mut config = surface
                .get_default_config(&gpu.adapter, width, height)
                .ok_or_else(|| {
                    RenderError::Surface(format!("{} cannot present to it", gpu.description()))
                })?;
            let formats = surface.get_capabilities(&gpu.adapter).formats;
            let srgb = formats.into_iter().find(|format| format.has_srgb_suffix());
            config.format = srgb.unwrap_or(config.format);
            config.present_mode = wgpu::PresentMode::AutoVsync;
            config.desired_maximum_frame_latency = 1;
            gpu.guarded(|| {
                surface.configure(&gpu.device, &config);
                Ok(())
            })?;
            self.configured = Some(self.size);
        }
        gpu.guarded(|| Ok(surface.get_current_texture()))
    }
}

impl Presenter for SurfacePresenter {
    fn size(&self) -> [u32; 2] {
        self.size
    }

    fn resize(&mut self, size: [u32; 2]) {
        self.size = size;
    }

    fn release(&mut self) {
        (self.acquired, self.surface, self.configured) = (None, None, None);
    }

    fn acquire(&mut self, gpu: &Gpu) -> Result<Option<wgpu::Texture>, RenderError> {
        self.acquired = None;
        // A surface that a resize has outdated is set up again, once.
        for _ in 0..2 {
            match self.next_texture(gpu)? {
                Acquired::Success(acquired) | Acquired::Suboptimal(acquired) => {
                    return Ok(Some(self.acquired.insert(acquired).texture.clone()));
                }
                Acquired::Timeout | Acquired::Occluded => break,
                Acquired::Outdated | Acquired::Validation => self.configured = None,
                Acquired::Lost => (self.configured, self.surface) = (None, None),
            }
        }
        Ok(None)
    }

    fn present(&mut self, gpu: &Gpu) -> Result<(), RenderError> {
        gpu.guarded(|| {
            if let Some(acquired) = self.acquired.take() {
                gpu.queue.present(acquired);
            }
            Ok(())
        })
    }
}
