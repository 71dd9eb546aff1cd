//! Where a pyramid's texels lie.

use glam::{DAffine2, DVec2};
use tegel_geo::Crs;

use crate::TILE_SIDE;

/// One tile of a pyramid. Level 0 is the coarsest; `x` and `y` count from the first texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TileKey {
    /// Each level has twice the resolution of the one before.
    pub level: u32,
    /// The column.
    pub x: u32,
    /// The row.
    pub y: u32,
}

/// A pyramid's place on Earth. All levels share the corner of the first texel, and level 0 is one
/// tile, so the grid of an XYZ template has its zoom as the level.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The system that `transform` leads to, with east before north.
    pub crs: Crs,
    /// From texels of the finest level to the CRS. Whole numbers are texels' corners.
    pub transform: DAffine2,
    /// Columns and rows of the finest level.
    pub size: [u64; 2],
}

impl Grid {
    /// The level that has the source's own resolution.
    pub fn finest_level(&self) -> u32 {
        let tiles = self.size[0].max(self.size[1]).div_ceil(TILE_SIDE as u64);
        tiles.next_power_of_two().ilog2()
    }

    /// Texels of the finest level along one texel of `level`.
    pub fn step(&self, level: u32) -> u64 {
        1 << self.finest_level().saturating_sub(level)
    }

    /// Columns and rows of tiles in `level`.
    pub fn tiles(&self, level: u32) -> [u32; 2] {
        let side = self.step(level) * TILE_SIDE as u64;
        self.size.map(|texels| texels.div_ceil(side) as u32)
    }

    /// Longitude and latitude, in degrees, of a position in texels of the finest level.
    pub fn place(&self, texel: DVec2) -> Option<DVec2> {
        let at = self.transform.transform_point2(texel);
        let [lon, lat, _] = self.crs.to_geographic([at.x, at.y, 0.0]).ok()?;
        Some(DVec2::new(lon, lat))
    }

    /// The inverse of [`Self::place`]. The result may lie outside the raster.
    pub fn locate(&self, degrees: DVec2) -> Option<DVec2> {
        let [x, y, _] = self.crs.from_geographic([degrees.x, degrees.y, 0.0]).ok()?;
        Some(self.transform.inverse().transform_point2(DVec2::new(x, y)))
    }
}
