//! Presents by reading each frame back, for a canvas that is streamed to a page.

use super::Presenter;
use crate::readback::Readback;
use crate::{Gpu, Image, RenderError};

/// Hands each frame to a callback. Its alpha is not divided out, so give the frames a backdrop.
pub struct ReadbackPresenter {
    size: [u32; 2],
    readback: Option<Readback>,
    deliver: Box<dyn FnMut(Image) + Send>,
}

impl ReadbackPresenter {
    /// `deliver` is called on the thread that draws.
    pub fn new(deliver: impl FnMut(Image) + Send + 'static) -> Self {
        Self {
            size: [1, 1],
            readback: None,
            deliver: Box::new(deliver),
        }
    }
}

impl Presenter for ReadbackPresenter {
    fn size(&self) -> [u32; 2] {
        self.size
    }

    fn resize(&mut self, size: [u32; 2]) {
        if size != self.size {
            (self.size, self.readback) = (size, None);
        }
    }

    fn release(&mut self) {
        self.readback = None;
    }

    fn acquire(&mut self, gpu: &Gpu) -> Result<Option<wgpu::Texture>, RenderError> {
        let readback = match self.readback.take() {
            Some(readback) => readback,
            None => Readback::for_pictures(gpu, self.size)?,
        };
        Ok(Some(self.readback.insert(readback).texture.clone()))
    }

    fn present(&mut self, gpu: &Gpu) -> Result<(), RenderError> {
        if let Some(readback) = &self.readback {
            (self.deliver)(readback.opaque_image(gpu)?);
        }
        Ok(())
    }
}
