//! What `projectTile` reads: the projection, and the place of each tile that is drawn with it.

mod flattening;
mod probe;
mod tile;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4};
use tegel_geo::ellipsoid::RADII;
use tegel_geo::{Geodetic, Projection};
use tegel_map::TileAddress;
use wgpu::BufferUsages;

pub(crate) use flattening::{Flattening, longitude_from_foot};
pub(crate) use probe::{Correction, LatitudeProbe};
use tile::{Surface, TileRecord};

use crate::bindings::{FrameBuffer, STORAGE, UNIFORM, layout, part_of};
use crate::camera::Window;
use crate::{Frame, Gpu};

/// Map layers stay at least this many metres under the eye.
const CLEARANCE: f64 = 0.01;

/// `Projection` in `projections/tile.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct ProjectionUniform {
    clip_from_relative: Mat4,
    eye_and_flatness: Vec4,
    radii_and_ground: Vec4,
    up_and_pixel_ratio: Vec4,
    clip_per_pixel: [f32; 2],
    correction: f32,
    fault: f32,
}

impl Frame<'_> {
    /// Where this frame shows ECEF points.
    pub fn projection(&self) -> Projection {
        Projection::new(self.view.position, self.flatness)
    }

    /// The height at which map layers lie.
    pub(crate) fn map_height(&self) -> f64 {
        (self.ground).min(Geodetic::from_ecef(self.view.position).height - CLEARANCE)
    }
}

/// The layout of group 0 in every shader that calls `projectTile`.
pub(crate) fn group_layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
    layout(&gpu.device, &[UNIFORM, STORAGE])
}

/// Where one list of [`Placements`] is kept on the GPU. Each list of a frame needs its own.
pub(crate) struct PlacementBuffers {
    layout: wgpu::BindGroupLayout,
    uniform: FrameBuffer,
    tiles: FrameBuffer,
}

impl PlacementBuffers {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        Self {
            layout: group_layout(gpu),
            uniform: FrameBuffer::new(gpu, BufferUsages::UNIFORM),
            tiles: FrameBuffer::new(gpu, BufferUsages::STORAGE),
        }
    }
}

/// The shader's `tiles`, for one frame.
pub(crate) struct Placements {
    uniform: ProjectionUniform,
    surface: Surface,
    tiles: Vec<TileRecord>,
}

impl Placements {
    pub(crate) fn new(frame: &Frame, window: &Window, correction: Correction) -> Self {
        let surface = Surface::new(frame);
        let up = surface.projection.foot.up();
        Self {
            uniform: ProjectionUniform {
                clip_from_relative: window.clip_from_relative.as_mat4(),
                eye_and_flatness: frame.view.position.extend(frame.flatness).as_vec4(),
                radii_and_ground: RADII.extend(surface.height).as_vec4(),
                up_and_pixel_ratio: up.as_vec3().extend(frame.pixel_ratio),
                clip_per_pixel: (2.0 / window.size).as_vec2().into(),
                correction: correction.radians,
                fault: correction.fault,
            },
            surface,
            tiles: Vec::new(),
        }
    }

    /// Adds a tile, and returns its index.
    pub(crate) fn add(&mut self, address: TileAddress) -> u32 {
        self.add_signed(address.z, address.x, address.y.into())
    }

    /// Like [`Self::add`], for any row: those beyond the map lie ever nearer to the poles.
    pub(crate) fn add_signed(&mut self, z: u32, x: u32, y: i64) -> u32 {
        self.tiles.push(self.surface.place(z, x, y));
        self.tiles.len() as u32 - 1
    }

    /// Writes the list to `buffers`, and returns group 0.
    pub(crate) fn bind(&self, gpu: &Gpu, buffers: &mut PlacementBuffers) -> wgpu::BindGroup {
        let uniform = buffers
            .uniform
            .write(gpu, bytemuck::bytes_of(&self.uniform));
        let tiles = buffers.tiles.write(gpu, bytemuck::cast_slice(&self.tiles));
        let uniform = part_of(uniform, 0, size_of::<ProjectionUniform>() as u64);
        gpu.bind(&buffers.layout, [uniform, tiles.as_entire_binding()])
    }
}
