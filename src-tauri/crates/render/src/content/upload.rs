//! Copies a prepared content to the GPU.

use std::sync::Arc;

use glam::DVec3;
use wgpu::{BindingResource, BufferUsages};

use super::geometry::Batch;
use super::prepare::{Binding, PreparedContent};
use super::sharing::{SharedTexture, TextureSet};
use super::style_table::{FeatureStyle, StyleTable};
use super::texture::{PreparedTexture, Role};
use crate::bindings::part_of;
use crate::gpu::flat_texture;
use crate::{Gpu, RenderError};

/// A content on the GPU. Dropping it frees that memory.
pub struct GpuContent {
    pub(crate) buffer: wgpu::Buffer,
    /// The point of the tile's frame that its instances are relative to.
    pub(crate) origin: DVec3,
    pub(crate) batches: Vec<Batch>,
    pub(crate) bindings: Vec<wgpu::BindGroup>,
    pub(crate) styles: StyleTable,
    textures: Arc<TextureSet>,
    features: u32,
    bytes: u64,
}

impl GpuContent {
    /// The GPU memory that it takes, apart from textures that another content brought first.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Styles its features, by their index in the content. Those beyond the list look as they are.
    pub fn set_style(&self, features: &[FeatureStyle]) {
        self.styles.write(features, FeatureStyle::default());
    }

    /// Like [`Self::set_style`], with `rest` for unlisted features and geometry without a feature.
    pub fn set_style_with_rest(&self, features: &[FeatureStyle], rest: FeatureStyle) {
        self.styles.write(features, rest);
    }

    /// Shows every feature as the content has it.
    pub fn clear_style(&self) {
        self.set_style(&[]);
    }
}

impl std::fmt::Debug for GpuContent {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "GpuContent({} bytes)", self.bytes)
    }
}

impl Gpu {
    /// Copies a content to the GPU. A texture too large for it is reduced until it fits.
    ///
    /// It also compiles the pipelines that presenting the content will take, so it suits a worker.
    pub fn upload(&self, content: &PreparedContent) -> Result<GpuContent, RenderError> {
        let size = content.buffer.len() as u64;
        let limit = self.device.limits().max_buffer_size;
        RenderError::check_limit("the content's geometry in bytes", size, limit)?;
        self.guarded(|| {
            let styles = StyleTable::new(self, content.features)?;
            let usage = BufferUsages::VERTEX
                | BufferUsages::INDEX
                | BufferUsages::UNIFORM
                | BufferUsages::STORAGE
                | BufferUsages::COPY_SRC;
            let buffer = self.filled(&content.buffer, usage);
            let (textures, texture_bytes) = self.find_or_upload(&content.textures)?;
            let bindings = (content.bindings.iter())
                .map(|binding| self.bind_material(binding, &buffer, &textures))
                .collect();
            self.end_upload(texture_bytes > 0);
            self.contents.compile_for(&content.batches);
            Ok(GpuContent {
                buffer,
                origin: content.origin,
                batches: content.batches.clone(),
                bindings,
                styles,
                features: content.features,
                textures,
                bytes: content.geometry_bytes() + texture_bytes,
            })
        })
    }

    /// The same geometry and textures, with a style table of their own. They are freed with the last user.
    pub fn share(&self, content: &GpuContent) -> Result<GpuContent, RenderError> {
        self.guarded(|| {
            Ok(GpuContent {
                buffer: content.buffer.clone(),
                batches: content.batches.clone(),
                bindings: content.bindings.clone(),
                styles: StyleTable::new(self, content.features)?,
                textures: content.textures.clone(),
                ..*content
            })
        })
    }

    /// The textures on the GPU, and the bytes of those that were not there yet.
    fn find_or_upload(
        &self,
        wanted: &[Arc<PreparedTexture>],
    ) -> Result<(Arc<TextureSet>, u64), RenderError> {
        let (mut bytes, mut failure) = (0, None);
        let textures = Arc::new_cyclic(|payer: &std::sync::Weak<_>| {
            let texture = |prepared: &Arc<PreparedTexture>| {
                self.textures.find(&prepared.key).or_else(|| {
                    let view = self
                        .upload_texture(prepared)
                        .map_err(|error| failure = Some(error))
                        .ok()?;
                    bytes += prepared.bytes();
                    Some(self.textures.add(
                        prepared.key,
                        SharedTexture {
                            view,
                            bytes: prepared.bytes(),
                            payer: payer.clone(),
                        },
                    ))
                })
            };
            wanted.iter().map_while(texture).collect()
        });
        failure.map_or(Ok((textures, bytes)), Err)
    }

    fn upload_texture(&self, texture: &PreparedTexture) -> Result<wgpu::TextureView, RenderError> {
        let limit = self.device.limits().max_texture_dimension_2d;
        let side = |level: &tegel_content::Image| level.width.max(level.height);
        let too_large = texture.levels.partition_point(|level| side(level) > limit);
        let levels = &texture.levels[too_large..];
        let Some(top) = levels.first() else {
            return Err(RenderError::TooLarge {
                what: "the feature id texture's longer side in texels",
                size: texture.levels.first().map_or(0, side).into(),
                limit: limit.into(),
            });
        };
        let format = match texture.role {
            Role::Color => wgpu::TextureFormat::Rgba8UnormSrgb,
            Role::Data | Role::Ids => wgpu::TextureFormat::Rgba8Unorm,
        };
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let uploaded = self.device.create_texture(&wgpu::TextureDescriptor {
            mip_level_count: levels.len() as u32,
            ..flat_texture([top.width, top.height], format, usage)
        });
        for (mip_level, level) in (0..).zip(levels) {
            self.queue.write_texture(
                wgpu::TexelCopyTextureInfo {
                    mip_level,
                    ..uploaded.as_image_copy()
                },
                &level.rgba,
                wgpu::TexelCopyBufferLayout {
                    bytes_per_row: Some(4 * level.width),
                    ..Default::default()
                },
                uploaded
                    .size()
                    .mip_level_size(mip_level, uploaded.dimension()),
            );
        }
        Ok(uploaded.create_view(&Default::default()))
    }

    fn bind_material(
        &self,
        binding: &Binding,
        buffer: &wgpu::Buffer,
        textures: &[Arc<SharedTexture>],
    ) -> wgpu::BindGroup {
        let part =
            |range: &std::ops::Range<u64>| part_of(buffer, range.start, range.end - range.start);
        if let Some(points) = &binding.points {
            let resources = [part(&binding.material), part(points)];
            return self.bind(&self.bindings.points, resources);
        }
        let slots = binding.textures.map(|slot| {
            let view = slot.map_or(&self.bindings.white, |slot| &textures[slot.image].view);
            (view, self.sampler(slot.unwrap_or_default().sampler))
        });
        let slots = slots.iter().flat_map(|(view, sampler)| {
            [
                BindingResource::TextureView(view),
                BindingResource::Sampler(sampler),
            ]
        });
        let resources = std::iter::once(part(&binding.material)).chain(slots);
        self.bind(&self.bindings.mesh, resources)
    }
}
