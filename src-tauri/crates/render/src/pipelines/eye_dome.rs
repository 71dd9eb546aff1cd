//! Eye-dome lighting: point clouds are drawn apart, then laid into the picture, shaded by their depth.

use wgpu::{BindingResource, BindingType, TextureUsages};

use super::{DEPTH_FORMAT, Family, Recipe, Target, wgsl};
use crate::bindings::{TEXTURE, layout};
use crate::{Frame, Gpu, RenderError};

const DEPTH: BindingType = BindingType::Texture {
    sample_type: wgpu::TextureSampleType::Depth,
    view_dimension: wgpu::TextureViewDimension::D2,
    multisampled: false,
};

/// The picture of the point clouds alone.
pub(crate) struct Clouds {
    pub(crate) color: wgpu::Texture,
    pub(crate) depth: wgpu::Texture,
    binding: wgpu::BindGroup,
}

pub(crate) struct EyeDomePipeline {
    layout: wgpu::BindGroupLayout,
    /// By target, and by the pixels from which neighbours are taken.
    family: Family<(Target, u32)>,
    clouds: Option<Clouds>,
}

impl EyeDomePipeline {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let layout = layout(&gpu.device, &[TEXTURE, DEPTH]);
        Self {
            family: Family::new(gpu, "eye dome", wgsl!("eye_dome.wgsl"), &[&layout]),
            layout,
            clouds: None,
        }
    }

    /// Textures like `picture` for the clouds to be drawn in, with one sample for each pixel.
    pub(crate) fn clouds(
        &mut self,
        gpu: &Gpu,
        picture: &wgpu::Texture,
    ) -> Result<&Clouds, RenderError> {
        let fits = |kept: &Clouds| {
            kept.color.size() == picture.size() && kept.color.format() == picture.format()
        };
        let clouds = match self.clouds.take().filter(fits) {
            Some(clouds) => clouds,
            None => {
                let size = [picture.width(), picture.height()];
                let attachment =
                    |format| gpu.attachment(size, format, 1, TextureUsages::TEXTURE_BINDING);
                let (color, depth) = (attachment(picture.format())?, attachment(DEPTH_FORMAT)?);
                let views =
                    [&color, &depth].map(|texture| texture.create_view(&Default::default()));
                let binding =
                    gpu.bind(&self.layout, views.iter().map(BindingResource::TextureView));
                Clouds {
                    color,
                    depth,
                    binding,
                }
            }
        };
        Ok(self.clouds.insert(clouds))
    }

    /// Lays what was last drawn in [`Self::clouds`] into the pass, with its depth.
    pub(crate) fn record(&mut self, pass: &mut wgpu::RenderPass, frame: &Frame, target: Target) {
        let Some(clouds) = &self.clouds else { return };
        let reach = frame.pixel_ratio.round().clamp(1.0, 4.0) as u32;
        pass.set_pipeline(self.family.get((target, reach), || Recipe {
            overrides: vec![("REACH", reach.into())],
            writes_depth: true,
            ..Recipe::new(target)
        }));
        pass.set_bind_group(0, &clouds.binding, &[]);
        pass.draw(0..3, 0..1);
    }
}
