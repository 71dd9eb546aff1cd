//! The pipelines of rasters: on the bare ground, and over contents that have been drawn.

use std::ops::Range;

use tegel_content::Topology;
use wgpu::{BufferUsages, VertexAttribute, VertexBufferLayout, VertexStepMode, vertex_attr_array};

use super::content::INSTANCES;
use super::{Family, Projected, Recipe, Target, mesh, projected, set_rank, wgsl};
use crate::bindings::FrameBuffer;
use crate::camera::Window;
use crate::draw_list::DrawList;
use crate::projection::{Correction, PlacementBuffers, Placements};
use crate::raster::{Painting, StagedRasters, raster_layout};
use crate::{Frame, Gpu};

/// `CELLS` in `ground_raster.wgsl`. Tiles start at zoom 2, so the world has 128 along its side.
const CELLS: u16 = 32;

/// `Coordinates` in `drape.wgsl`.
const COORDINATES: &[VertexAttribute] =
    &vertex_attr_array![4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Float32x4];
const FOR_EACH_VERTEX: Option<VertexBufferLayout> = Some(VertexBufferLayout {
    array_stride: 16,
    step_mode: VertexStepMode::Vertex,
    attributes: &[
        COORDINATES[0],
        VertexAttribute {
            offset: 0,
            ..COORDINATES[1]
        },
        VertexAttribute {
            offset: 0,
            ..COORDINATES[2]
        },
        VertexAttribute {
            offset: 0,
            ..COORDINATES[3]
        },
    ],
});
const FOR_EACH_INSTANCE: Option<VertexBufferLayout> = Some(VertexBufferLayout {
    array_stride: 64,
    step_mode: VertexStepMode::Instance,
    attributes: COORDINATES,
});
const OF_A_MESH: &[Option<VertexBufferLayout>] =
    &[Some(INSTANCES), FOR_EACH_VERTEX, mesh::VERTICES];
const OF_INSTANCES: &[Option<VertexBufferLayout>] =
    &[Some(INSTANCES), FOR_EACH_INSTANCE, mesh::VERTICES];
const OF_POINTS: &[Option<VertexBufferLayout>] = &[Some(INSTANCES), FOR_EACH_INSTANCE];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    painting: Painting,
    topology: Topology,
    has_own_uvs: bool,
    shades_walls: bool,
    flattens: bool,
    target: Target,
}

impl Variant {
    fn recipe(self) -> Recipe {
        let mut recipe = Recipe {
            overrides: self.painting.overrides().into(),
            buffers: match (self.topology, self.has_own_uvs) {
                (Topology::Points, _) => OF_POINTS,
                (_, true) => OF_A_MESH,
                (_, false) => OF_INSTANCES,
            },
            vertex: "draped_vertex",
            fragment: "draped_fragment",
            blends: true,
            // Which also leaves out back faces, hidden features and the holes of masked textures.
            depth_test: wgpu::CompareFunction::Equal,
            ..Recipe::new(self.target)
        };
        recipe.overrides.push(("FLATTENS", self.flattens.into()));
        if self.topology != Topology::Points {
            let switches = [
                ("PER_VERTEX", self.has_own_uvs),
                ("WALLS", self.shades_walls),
            ];
            (recipe.overrides).extend(switches.map(|(name, on)| (name, f64::from(on))));
        }
        if self.topology == Topology::Lines {
            recipe.primitive.topology = wgpu::PrimitiveTopology::LineList;
        }
        recipe
    }
}

pub(crate) struct RasterPipelines {
    layout: wgpu::BindGroupLayout,
    ground: Projected<(Painting, Target)>,
    meshes: Family<Variant>,
    points: Family<Variant>,
    buffer: FrameBuffer,
    placements: PlacementBuffers,
    /// The ground's grid: its inside, and from `border` on the ring around that.
    grid: wgpu::Buffer,
    border: Range<u32>,
    /// The draw calls of the last frame.
    pub(crate) draws: usize,
}

/// What [`RasterPipelines`] needs to draw one frame.
pub(crate) struct RasterFrame<'a> {
    staged: StagedRasters<'a>,
    placements: wgpu::BindGroup,
}

/// Triangles over the cells for which `wanted` holds, counter-clockwise seen from above.
fn grid(wanted: impl Fn(bool) -> bool) -> impl Iterator<Item = u16> {
    let (cells, nodes) = (CELLS + 2, CELLS + 3);
    let is_inside = |index: u16| (1..=CELLS).contains(&index);
    (0..cells * cells)
        .map(move |cell| (cell % cells, cell / cells))
        .filter(move |&(x, y)| wanted(is_inside(x) && is_inside(y)))
        .flat_map(move |(x, y)| [0, 1, nodes + 1, 0, nodes + 1, nodes].map(|i| y * nodes + x + i))
}

impl RasterPipelines {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let (layout, shared) = (raster_layout(gpu), &gpu.bindings);
        let (frame, styles) = (&shared.frame, &shared.styles);
        let meshes = wgsl!(
            "content.wgsl",
            "raster.wgsl",
            "drape.wgsl",
            "drape_mesh.wgsl"
        );
        let points = wgsl!(
            "content.wgsl",
            "points.wgsl",
            "raster.wgsl",
            "drape.wgsl",
            "drape_points.wgsl"
        );
        let ground = projected!("raster.wgsl", "ground_raster.wgsl");
        let indices: Vec<_> = grid(|inside| inside)
            .chain(grid(|inside| !inside))
            .collect();
        Self {
            ground: Projected::new(gpu, "ground raster", ground, &[&layout]),
            meshes: Family::new(gpu, "draped mesh", meshes, &[frame, styles, &layout]),
            points: Family::new(
                gpu,
                "draped points",
                points,
                &[frame, styles, &shared.points, &layout],
            ),
            layout,
            buffer: FrameBuffer::new(gpu, BufferUsages::UNIFORM | BufferUsages::STORAGE),
            placements: PlacementBuffers::new(gpu),
            grid: gpu.filled(bytemuck::cast_slice(&indices), BufferUsages::INDEX),
            border: 6 * u32::from(CELLS * CELLS)..indices.len() as u32,
            draws: 0,
        }
    }

    /// Starts a frame; `None` where it has no rasters.
    pub(crate) fn stage<'a>(
        &mut self,
        gpu: &Gpu,
        frame: &Frame<'a>,
        correction: Correction,
    ) -> Option<RasterFrame<'a>> {
        self.draws = 0;
        let rasters = frame.rasters.filter(|rasters| !rasters.layers.is_empty())?;
        let mut placements = Placements::new(frame, &Window::whole(frame.view), correction);
        let place = (&self.layout, &mut self.buffer);
        Some(RasterFrame {
            staged: StagedRasters::new(gpu, rasters, frame.quality, &mut placements, place),
            placements: placements.bind(gpu, &mut self.placements),
        })
    }

    /// Draws some of the frame's raster layers on the ground, each with the next `rank`.
    ///
    /// A layer takes two draws, however many tiles it has: all without their borders, and then the
    /// borders, which pass only where the first left a crack.
    pub(crate) fn record_ground(
        &mut self,
        pass: &mut wgpu::RenderPass,
        (frame, rasters): (&Frame, Option<&RasterFrame>),
        target: Target,
        layers: Range<usize>,
        rank: &mut u32,
    ) {
        let Some(rasters) = rasters else { return };
        let staged = &rasters.staged;
        for layer in &staged.layers {
            if layer.ground.is_empty() || !layers.contains(&layer.index) {
                continue;
            }
            *rank += 1;
            set_rank(pass, frame.size(), Some(*rank));
            pass.set_pipeline(self.ground.get(frame, (layer.painting, target), || Recipe {
                overrides: layer.painting.overrides().into(),
                primitive: wgpu::PrimitiveState {
                    cull_mode: Some(wgpu::Face::Back),
                    ..Default::default()
                },
                blends: true,
                writes_depth: true,
                depth_test: wgpu::CompareFunction::Greater,
                ..Recipe::new(target)
            }));
            pass.set_bind_group(0, &rasters.placements, &[]);
            staged.bind(pass, 1, layer, 0);
            pass.set_index_buffer(self.grid.slice(..), wgpu::IndexFormat::Uint16);
            for indices in [0..self.border.start, self.border.clone()] {
                pass.draw_indexed(indices, 0, layer.ground.clone());
                self.draws += 1;
            }
        }
    }

    /// Lays the rasters over the point clouds, or else over the other opaque contents.
    pub(crate) fn record_drapes(
        &mut self,
        pass: &mut wgpu::RenderPass,
        rasters: Option<&RasterFrame>,
        list: &DrawList,
        target: Target,
        clouds: bool,
    ) {
        let Some(rasters) = rasters else { return };
        for layer in rasters.staged.layers.iter().filter(|l| !l.items.is_empty()) {
            for draw in list.opaque(clouds) {
                for (draped, uniform) in layer.items.get(&draw.item).into_iter().flatten() {
                    let Some(&start) = draped.uvs.starts.get(draw.number) else {
                        continue;
                    };
                    let topology = draw.batch.shading.topology;
                    let variant = Variant {
                        painting: layer.painting,
                        topology,
                        has_own_uvs: draw.batch.has_own_uvs(),
                        shades_walls: draped.shades_walls && topology == Topology::Triangles,
                        flattens: list.flattens,
                        target,
                    };
                    let (family, group) = match topology {
                        Topology::Points => {
                            draw.bind_material(pass);
                            (&mut self.points, 3)
                        }
                        _ => (&mut self.meshes, 2),
                    };
                    pass.set_pipeline(family.get(variant, || variant.recipe()));
                    rasters.staged.bind(pass, group, layer, *uniform);
                    pass.set_vertex_buffer(1, draped.uvs.buffer.slice(start..));
                    list.bind_item(pass, draw);
                    draw.issue(pass, 2);
                    self.draws += 1;
                }
            }
        }
    }
}
