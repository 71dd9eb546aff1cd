//! A mesh from a tile's texture coordinates into a raster, as the shaders read it.

use bytemuck::{Pod, Zeroable};
use glam::{DMat2, DVec2};
use tegel_raster::{Grid, TILE_SIDE};

/// A node that has no place in the raster lies this far outside it, and takes its cells along.
const NOWHERE: f32 = -1e15;

/// `Drape` in `raster.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(super) struct DrapeUniform {
    scale: [f32; 2],
    offset: [f32; 2],
    bounds: [[f32; 2]; 2],
    origin: [u32; 2],
    pub first_node: u32,
    cells: u32,
    pub poles: [u32; 2],
    pub tile: u32,
    is_mercator: u32,
}

/// See the module's description.
#[derive(Clone, Debug)]
pub struct Drape {
    pub(super) uniform: DrapeUniform,
    pub(super) nodes: Vec<[f32; 2]>,
}

impl Drape {
    /// `texels` are the nodes of a square mesh of at least one cell, row by row from the
    /// south-west, in texels of the finest level; NaN where there is none. `scale` and `offset`
    /// take a tile's texture coordinates, geographic or in Web Mercator, to fractions of the mesh.
    /// A drape for a look with shading must be made `with_slopes`.
    pub fn new(
        grid: &Grid,
        texels: &[DVec2],
        [scale, offset]: [DVec2; 2],
        is_mercator: bool,
        with_slopes: bool,
    ) -> Self {
        let (size, side) = (grid.extent(), TILE_SIDE as f64);
        let finite = texels.iter().copied().filter(|texel| texel.is_finite());
        let least = finite.fold(size, DVec2::min).max(DVec2::ZERO);
        let origin = (least / side).floor();
        let node = |&texel: &DVec2| match (texel - origin * side).as_vec2() {
            place if place.abs().max_element() < -NOWHERE && place.is_finite() => place.to_array(),
            _ => [NOWHERE; 2],
        };
        let mut nodes: Vec<_> = texels.iter().map(node).collect();
        if with_slopes {
            let to_ground = |texel: &DVec2| {
                let steps = grid.ground_steps(texel.min(size - 0.5).max(DVec2::splat(0.5)));
                let matrix = steps.filter(|steps| steps.determinant().abs() > 1e-18);
                matrix.map_or(DMat2::ZERO, |steps| steps.inverse().transpose())
            };
            let matrices: Vec<_> = texels.iter().map(to_ground).collect();
            for column in 0..2 {
                nodes.extend((matrices.iter()).map(|m| m.col(column).as_vec2().to_array()));
            }
        }
        // The far edges belong to no texel, so they are drawn in by more than f32 can err.
        let far = size - origin * side;
        let far = far - (far * 1e-6).max(DVec2::splat(1e-3));
        Self {
            uniform: DrapeUniform {
                scale: scale.as_vec2().into(),
                offset: offset.as_vec2().into(),
                bounds: [-origin * side, far].map(|corner| corner.as_vec2().into()),
                origin: origin.to_array().map(|index| index as u32),
                cells: texels.len().isqrt().saturating_sub(1).max(1) as u32,
                is_mercator: is_mercator.into(),
                ..DrapeUniform::zeroed()
            },
            nodes,
        }
    }
}
