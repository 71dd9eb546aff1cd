//! Where finished frames go: onto a window's surface, or to a callback.

mod readback;
mod surface;

pub use readback::ReadbackPresenter;
pub use surface::SurfacePresenter;

use crate::{Gpu, RenderError};

/// A place to show frames. It must always be given the same [`Gpu`], until it is released.
pub trait Presenter: Send {
    /// Its width and height in device pixels.
    fn size(&self) -> [u32; 2];

    /// Sets the size of the textures to come.
    fn resize(&mut self, size: [u32; 2]);

    /// Lets go of all that it has on its device.
    fn release(&mut self) {}

    /// The texture for the next frame; `None` while nothing can be shown.
    fn acquire(&mut self, gpu: &Gpu) -> Result<Option<wgpu::Texture>, RenderError>;

    /// Shows what was drawn into the acquired texture.
    fn present(&mut self, gpu: &Gpu) -> Result<(), RenderError>;
}
