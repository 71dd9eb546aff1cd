//! Raster overlays: which texels of a raster a piece of the Earth's surface needs.
//!
//! A tile's [`Rectangle`] comes from its region or its vertices. Its size and geometric error give
//! its [`target_pixels`]. A [`Mapping`] leads from that rectangle into the raster, and names the
//! [`Window`] of tiles that has as many texels. [`fit_quota`] coarsens layers until all windows fit.

mod demand;
mod footprint;
mod mapping;
mod rectangle;

use std::collections::VecDeque;

use glam::DVec2;
use tegel_geo::{PlaneMask, Viewpoint, WorldVolume};
use tegel_tileset::{TileId, TileTree};

pub use demand::{Demand, Window, fit_quota};
pub use footprint::Footprint;
pub use mapping::{Mapping, Pyramid};
pub use rectangle::{Projection, Rectangle};

/// A geometric error up to this says nothing of a tile's detail.
const NO_ERROR: f64 = 1e-5;
/// A leaf is cut no more often: `f32` texture coordinates have nothing finer to tell.
const DEEPEST_CUT: u32 = 16;
/// A leaf with a smaller target, in pixels, gets a larger one rather than a great many parts.
const LEAST_TARGET: f64 = 256.0;
/// The parts of one tile that are looked at, whatever its error and its volume say.
const MOST_PARTS: usize = 2048;

/// How sharp an overlay is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sharpness {
    /// The screen pixels that one texel may cover.
    pub max_error: f64,
    /// The most texels along a side of one tile's rectangle.
    pub max_texture_size: u32,
}

impl Default for Sharpness {
    fn default() -> Self {
        Self {
            max_error: 2.0,
            max_texture_size: 2048,
        }
    }
}

/// A tile's geometric error; where it has none, its nearest ancestor's, halved for each level.
pub fn effective_error(tree: &TileTree, tile: TileId) -> f64 {
    let line = std::iter::once(tile).chain(tree.ancestors(tile));
    let errors = line.map(|tile| tree.node(tile).error);
    (0..)
        .zip(errors.chain([tree.tileset_error(tile)]))
        .find(|&(_, error)| error > NO_ERROR)
        .map_or(NO_ERROR, |(levels, error)| error * 0.5f64.powi(levels))
}

/// The pixels that a geographic rectangle covers along each axis just before its tile refines.
pub fn target_pixels(rectangle: &Rectangle, geometric_error: f64, max_sse: f64) -> DVec2 {
    rectangle.metres() * max_sse / geometric_error
}

/// A tile's rectangle, or a part of it, with the resolution that it needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    /// Geographic.
    pub rectangle: Rectangle,
    /// Its least and greatest height, in metres.
    pub heights: [f64; 2],
    /// Its [`target_pixels`].
    pub pixels: DVec2,
}

/// A patch in view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sight {
    /// The pixels that it covers along each axis, if all were as near as its nearest point.
    pub pixels: DVec2,
    /// Lower is more urgent.
    pub priority: f64,
}

impl Patch {
    /// How it looks from `eye`; `None` where it is out of view.
    pub fn sight(&self, eye: &Viewpoint) -> Option<Sight> {
        let volume = WorldVolume::new(&self.rectangle.volume(self.heights));
        volume.cull(eye, PlaneMask::ALL)?;
        if eye.is_behind_horizon(volume.centre(), volume.radius()) {
            return None;
        }
        let distance = volume.distance(eye).0.max(1.0);
        let towards = (volume.centre() - eye.position).normalize_or_zero();
        Some(Sight {
            pixels: self.rectangle.metres() * eye.pixel_factor / distance,
            priority: (1.0 - towards.dot(eye.direction)) * distance,
        })
    }

    /// Cuts a tile into quarters with half its error, and those again, wherever it is seen
    /// larger than its target. That is for leaves, which no children replace.
    ///
    /// `visit` gets each part in view, parents first, with how often it was cut, the texels that it
    /// needs and its priority. It answers whether a cut could bring finer imagery there.
    pub fn subdivide(
        &self,
        eye: &Viewpoint,
        sharpness: Sharpness,
        visit: &mut dyn FnMut(&Self, u32, DVec2, f64) -> bool,
    ) {
        let most = f64::from(sharpness.max_texture_size) * sharpness.max_error;
        let mut open = VecDeque::from([(*self, 0)]);
        for _ in 0..MOST_PARTS {
            let Some((mut patch, cuts)) = open.pop_front() else {
                return;
            };
            let Some(seen) = patch.sight(eye) else {
                continue;
            };
            // A tile is drawn at no less than half its target, unless it is a root or a far leaf.
            let pixels = patch.pixels.min(2.0 * seen.pixels);
            let has_finer = visit(&patch, cuts, pixels / sharpness.max_error, seen.priority);
            let (target, size) = (patch.pixels.max_element(), seen.pixels.max_element());
            if !has_finer || size <= target.min(most) || cuts == DEEPEST_CUT {
                continue;
            }
            if target < LEAST_TARGET {
                patch.pixels *= 2.0 * LEAST_TARGET / target;
                open.push_back((patch, cuts));
                continue;
            }
            // A thin side stays whole, and so its target doubles.
            let is_cut = seen.pixels.cmpgt(DVec2::splat(size / 4.0));
            patch.pixels *= DVec2::select(is_cut, DVec2::ONE, DVec2::splat(2.0));
            let parts = patch.rectangle.halves(is_cut.into());
            open.extend(parts.map(|rectangle| (Self { rectangle, ..patch }, cuts + 1)));
        }
    }
}
