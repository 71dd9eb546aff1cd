//! One tile buffer: an array of pages with four slots each, which grows as it fills.

use tegel_raster::TILE_SIDE;
use wgpu::TextureUsages;

use super::Storage;
use crate::Gpu;
use crate::gpu::flat_texture;

const SIDE: u32 = TILE_SIDE as u32;
/// Two by two; `texel_of` in `raster.wgsl` knows it too.
const SLOTS_IN_A_PAGE: u32 = 4;

pub(super) struct TileBuffer {
    storage: Storage,
    /// There is none while no slot is taken.
    pages: Option<(wgpu::Texture, wgpu::TextureView)>,
    /// Highest first.
    free: Vec<u32>,
}

impl TileBuffer {
    pub fn new(storage: Storage) -> Self {
        Self {
            storage,
            pages: None,
            free: Vec::new(),
        }
    }

    pub fn view(&self) -> Option<&wgpu::TextureView> {
        self.pages.as_ref().map(|(_, view)| view)
    }

    /// Its slots, taken or not.
    pub fn slots(&self) -> u32 {
        let pages = self.pages.as_ref();
        pages.map_or(0, |(texture, _)| texture.depth_or_array_layers()) * SLOTS_IN_A_PAGE
    }

    pub fn taken(&self) -> u32 {
        self.slots() - self.free.len() as u32
    }

    /// The most slots that a buffer can have on this GPU.
    pub fn most_slots(gpu: &Gpu) -> u32 {
        gpu.device.limits().max_texture_array_layers * SLOTS_IN_A_PAGE
    }

    /// Writes a plane to a free slot. The caller sees to it that there can be one.
    pub fn put(&mut self, gpu: &Gpu, plane: &[u8]) -> Option<u32> {
        if self.free.is_empty() {
            self.grow(gpu);
        }
        let (slot, (texture, _)) = (self.free.pop()?, self.pages.as_ref()?);
        gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d {
                    x: slot % 2 * SIDE,
                    y: slot / 2 % 2 * SIDE,
                    z: slot / SLOTS_IN_A_PAGE,
                },
                ..texture.as_image_copy()
            },
            plane,
            wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(plane.len() as u32 / SIDE),
                ..Default::default()
            },
            wgpu::Extent3d {
                width: SIDE,
                height: SIDE,
                depth_or_array_layers: 1,
            },
        );
        Some(slot)
    }

    pub fn release(&mut self, slot: u32) {
        let place = self.free.partition_point(|&other| other > slot);
        self.free.insert(place, slot);
    }

    /// Gives the texture back if nothing is left in it.
    pub fn shrink(&mut self) {
        if self.taken() == 0 {
            *self = Self::new(self.storage);
        }
    }

    /// By a quarter, so that little is wasted and all the copying stays in proportion.
    fn grow(&mut self, gpu: &Gpu) {
        let (before, most) = (self.slots(), Self::most_slots(gpu));
        let slots = (before + before / 4 + 1).next_multiple_of(2 * SLOTS_IN_A_PAGE);
        if before >= most {
            return;
        }
        let usage =
            TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST | TextureUsages::COPY_SRC;
        let mut descriptor = flat_texture([2 * SIDE; 2], self.storage.format(), usage);
        descriptor.size.depth_or_array_layers = slots.min(most) / SLOTS_IN_A_PAGE;
        let texture = gpu.device.create_texture(&descriptor);
        if let Some((old, _)) = &self.pages {
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            encoder.copy_texture_to_texture(
                old.as_image_copy(),
                texture.as_image_copy(),
                old.size(),
            );
            gpu.queue.submit([encoder.finish()]);
        }
        let view = texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(wgpu::TextureViewDimension::D2Array),
            ..Default::default()
        });
        self.pages = Some((texture, view));
        self.free = (before..self.slots()).rev().collect();
    }
}
