//! Vector tiles on the bare ellipsoid or the flat map, behind all 3D content.

mod base;
mod list;
mod shapes;

use tegel_map::Brush;
use wgpu::BufferUsages;

pub(crate) use base::Underlay;
pub use base::base_map_opacity;
use list::{Draw, Geometry, Ink, Lister};
pub use shapes::GpuShapes;

use crate::bindings::{FrameBuffer, MOVING_UNIFORM, layout, part_of};
use crate::camera::Window;
use crate::pipelines::{MapPipelines, Target, set_fine_rank};
use crate::projection::{Correction, PlacementBuffers, Placements};
use crate::{Frame, Gpu};

/// As many rectangles as 16-bit indices reach, short of the greatest.
const QUADS: u32 = (1 << 14) - 1;

/// Vector tiles that do not overlap each other.
#[derive(Default)]
pub struct MapLayer<'a> {
    /// In any order.
    pub tiles: Vec<MapTile<'a>>,
    /// How many of the frame's raster layers lie under it.
    pub rasters_below: usize,
}

/// A vector tile, and how it is painted.
pub struct MapTile<'a> {
    /// What to draw.
    pub shapes: &'a GpuShapes,
    /// One for each of its parts.
    pub brushes: Vec<Brush>,
    /// The one of [`Frame::items`] whose styles, tint and highlight it has, and as which it is picked.
    pub item: Option<usize>,
}

/// What drawing vector tiles keeps from one frame to the next.
pub(crate) struct MapPainter {
    pipelines: MapPipelines,
    placements: PlacementBuffers,
    ink_layout: wgpu::BindGroupLayout,
    inks: FrameBuffer,
    quads: wgpu::Buffer,
    /// The style table of a tile without an item.
    unstyled: wgpu::BindGroup,
}

/// One frame's draw calls.
pub(crate) struct MapList<'a> {
    frame: &'a Frame<'a>,
    size: [u32; 2],
    /// The sea and the base map, then each of [`Frame::maps`].
    layers: Vec<Vec<Draw<'a>>>,
    placements: wgpu::BindGroup,
    inks: wgpu::BindGroup,
}

impl MapPainter {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let ink_layout = layout(&gpu.device, &[MOVING_UNIFORM]);
        let corners = |quad: u16| [0, 1, 2, 2, 1, 3].map(|corner| 4 * quad + corner);
        let quads: Vec<_> = (0..QUADS as u16).map(corners).collect();
        let unstyled = gpu.filled(&[], BufferUsages::STORAGE);
        Self {
            pipelines: MapPipelines::new(gpu, &ink_layout),
            placements: PlacementBuffers::new(gpu),
            ink_layout,
            inks: FrameBuffer::new(gpu, BufferUsages::UNIFORM),
            quads: gpu.filled(bytemuck::cast_slice(&quads), BufferUsages::INDEX),
            unstyled: gpu.bind(&gpu.bindings.styles, [unstyled.as_entire_binding()]),
        }
    }

    /// Lists what `window` shows, and writes what that needs to the GPU.
    pub(crate) fn list<'a>(
        &mut self,
        gpu: &Gpu,
        frame: &'a Frame<'a>,
        window: &Window,
        correction: Correction,
    ) -> MapList<'a> {
        let wires = frame.subdivision.then(|| gpu.draws_wireframe());
        let mut lister = Lister::new(frame, Placements::new(frame, window, correction), wires);
        let mut base = Vec::new();
        if let Some(ground) = Underlay::of(frame) {
            base = lister.sea(&ground);
            base.extend(frame.base_map.into_iter().flat_map(|map| lister.layer(map)));
        }
        let mut layers = vec![base];
        layers.extend(frame.maps.iter().map(|layer| lister.layer(layer)));
        let inks = part_of(
            self.inks.write(gpu, &lister.inks),
            0,
            size_of::<Ink>() as u64,
        );
        MapList {
            frame,
            size: window.size.to_array().map(|side| side as u32),
            layers,
            placements: lister.placements.bind(gpu, &mut self.placements),
            inks: gpu.bind(&self.ink_layout, [inks]),
        }
    }

    /// Records what lies under the backdrop, at rank 1.
    pub(crate) fn record_base(
        &mut self,
        pass: &mut wgpu::RenderPass,
        list: &MapList,
        target: Target,
    ) {
        self.record(pass, list, &list.layers[0], 1, target);
    }

    /// Records one of [`Frame::maps`], and leaves the pass at its rank.
    pub(crate) fn record_layer(
        &mut self,
        pass: &mut wgpu::RenderPass,
        list: &MapList,
        index: usize,
        rank: u32,
        target: Target,
    ) {
        self.record(pass, list, &list.layers[index + 1], rank, target);
    }

    fn record(
        &mut self,
        pass: &mut wgpu::RenderPass,
        list: &MapList,
        draws: &[Draw],
        rank: u32,
        target: Target,
    ) {
        for Draw {
            figure,
            tile,
            geometry,
            ink,
            sunk,
            ..
        } in draws
        {
            let item = tile.and_then(|tile| list.frame.items.get(tile.item?));
            let styles = item.map_or(&self.unstyled, |item| &item.content.styles.binding);
            set_fine_rank(pass, list.size, Some(rank as f32 - sunk));
            pass.set_pipeline(self.pipelines.get(list.frame, *figure, target));
            pass.set_bind_group(0, &list.placements, &[]);
            pass.set_bind_group(1, styles, &[]);
            pass.set_bind_group(2, &list.inks, &[*ink]);
            match (geometry, tile.map(|tile| tile.shapes)) {
                (Geometry::Triangles(runs), Some(shapes)) => {
                    pass.set_vertex_buffer(0, shapes.vertices.slice(..));
                    pass.set_index_buffer(shapes.indices.slice(..), wgpu::IndexFormat::Uint16);
                    for run in *runs {
                        pass.draw_indexed(run.indices.clone(), run.base as i32, 0..1);
                    }
                }
                (Geometry::Triangles(_), None) => {}
                (Geometry::Quads(quads), shapes) => {
                    if let Some(shapes) = shapes {
                        pass.set_bind_group(3, &shapes.segments, &[]);
                    }
                    pass.set_index_buffer(self.quads.slice(..), wgpu::IndexFormat::Uint16);
                    for first in quads.clone().step_by(QUADS as usize) {
                        let count = (quads.end - first).min(QUADS);
                        pass.draw_indexed(0..6 * count, 4 * first as i32, 0..1);
                    }
                }
            }
        }
        set_fine_rank(pass, list.size, Some(rank as f32));
    }
}
