//! Writes one frame's raster layers, drapes and colours to a buffer, and binds them.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::Zeroable;
use wgpu::{BindingResource, BindingType};

use super::drape::DrapeUniform;
use super::paint::LayerUniform;
use super::{Drape, DrapedItem, Painting, Rasters, Storage};
use crate::bindings::{BINDING_ALIGNMENT, FrameBuffer, MOVING_UNIFORM, STORAGE, layout, part_of};
use crate::projection::Placements;
use crate::{Gpu, Quality};

/// The layout of `RASTER_GROUP` in `raster.wgsl`.
pub(crate) fn raster_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    let pages = BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Uint,
        view_dimension: wgpu::TextureViewDimension::D2Array,
        multisampled: false,
    };
    let types = [&[MOVING_UNIFORM; 2][..], &[STORAGE; 4], &[pages]].concat();
    layout(&gpu.device, &types)
}

/// A layer that has something to draw.
pub(crate) struct StagedLayer<'a> {
    /// Its place in [`Rasters::layers`].
    pub index: usize,
    pub painting: Painting,
    storage: Storage,
    uniform: u32,
    /// Its instances on the ground.
    pub ground: Range<u32>,
    /// By item, each with the place of its drape's uniform.
    pub items: HashMap<usize, Vec<(DrapedItem<'a>, u32)>>,
}

/// One frame's rasters on the GPU.
pub(crate) struct StagedRasters<'a> {
    pub layers: Vec<StagedLayer<'a>>,
    /// For each tile buffer.
    groups: [Option<wgpu::BindGroup>; 4],
}

fn append<T: bytemuck::Pod>(bytes: &mut Vec<u8>, values: &[T]) -> Range<u64> {
    let start = bytes.len().next_multiple_of(BINDING_ALIGNMENT);
    bytes.resize(start, 0);
    bytes.extend_from_slice(bytemuck::cast_slice(values));
    start as u64..bytes.len() as u64
}

impl<'a> StagedRasters<'a> {
    /// Adds the tiles that the rasters lie on to `placements`.
    pub(crate) fn new(
        gpu: &Gpu,
        rasters: &Rasters<'a>,
        quality: Quality,
        placements: &mut Placements,
        (layout, buffer): (&wgpu::BindGroupLayout, &mut FrameBuffer),
    ) -> Self {
        let taps = match (gpu.is_software(), quality) {
            (true, Quality::Moving) => 0,
            (true, Quality::Full) => 2,
            (false, _) => 4,
        };
        let (index, index_entries) = rasters.texture.index();
        // No binding may be empty.
        let (mut colors, mut nodes) = (vec![[0u8; 4]], vec![[0f32; 2]]);
        let (mut bytes, mut ground) = (Vec::new(), vec![DrapeUniform::zeroed()]);
        let (mut layers, mut tiles) = (Vec::new(), HashMap::new());
        let mut uniform_of = |drape: &Drape| {
            let mut uniform = drape.uniform;
            uniform.first_node = nodes.len() as u32;
            nodes.extend_from_slice(&drape.nodes);
            uniform
        };
        for (place, layer) in rasters.layers.iter().enumerate() {
            let paint = layer.paint;
            let (Some(finest), Some(_)) = (layer.finest_level, rasters.texture.view(paint.storage))
            else {
                continue;
            };
            let uniform = paint.uniform(layer.number, finest, index_entries, colors.len() as u32);
            colors.extend_from_slice(&paint.colors);
            let first = ground.len() as u32;
            for &(tile, drape) in &layer.ground {
                let mut uniform = uniform_of(drape);
                let rows = 1i64 << tile.z;
                uniform.poles = [tile.y == -rows, tile.y == 2 * rows - 1].map(u32::from);
                uniform.tile = *(tiles.entry(tile))
                    .or_insert_with(|| placements.add_signed(tile.z, tile.x, tile.y));
                ground.push(uniform);
            }
            let mut items = HashMap::<_, Vec<_>>::new();
            for item in &layer.items {
                let at = append(&mut bytes, &[uniform_of(item.drape)]).start as u32;
                items.entry(item.item).or_default().push((*item, at));
            }
            let mut painting = paint.painting;
            painting.taps = taps;
            layers.push(StagedLayer {
                index: place,
                painting,
                storage: paint.storage,
                uniform: append(&mut bytes, &[uniform]).start as u32,
                ground: first..ground.len() as u32,
                items,
            });
        }
        let lists = [
            append(&mut bytes, &colors),
            append(&mut bytes, &nodes),
            append(&mut bytes, &ground),
        ];
        let buffer = buffer.write(gpu, &bytes);
        let group = |storage| {
            let pages = BindingResource::TextureView(rasters.texture.view(storage)?);
            let uniforms = [size_of::<LayerUniform>(), size_of::<DrapeUniform>()];
            let uniforms = uniforms.map(|size| part_of(buffer, 0, size as u64));
            let lists =
                (lists.iter()).map(|list| part_of(buffer, list.start, list.end - list.start));
            let resources = uniforms.into_iter().chain([index.as_entire_binding()]);
            Some(gpu.bind(layout, resources.chain(lists).chain([pages])))
        };
        Self {
            layers,
            groups: Storage::ALL.map(group),
        }
    }

    /// Sets a layer's group, with the drape whose uniform is at `drape`.
    pub(crate) fn bind(
        &self,
        pass: &mut wgpu::RenderPass,
        group: u32,
        layer: &StagedLayer,
        drape: u32,
    ) {
        if let Some(bound) = &self.groups[layer.storage as usize] {
            pass.set_bind_group(group, bound, &[layer.uniform, drape]);
        }
    }
}
