//! The space that features take up, in the index's units.

use bytemuck::{Pod, Zeroable};
use tegel_geo::Region;

use crate::{
    METRES_PER_DEGREE,
    import::{
        record::{UNITS_PER_DEGREE, union},
        wrap,
    },
};

/// A box of longitude, latitude and height. Longitudes run on past 180°, so unions are plain.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Extent {
    /// West, south, east, north.
    pub bounds: [i32; 4],
    pub heights: [f32; 2],
}

impl Extent {
    pub const EMPTY: Self = Self {
        bounds: [i32::MAX, i32::MAX, i32::MIN, i32::MIN],
        heights: [f32::MAX, f32::MIN],
    };

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            bounds: union(self.bounds, other.bounds),
            heights: [
                self.heights[0].min(other.heights[0]),
                self.heights[1].max(other.heights[1]),
            ],
        }
    }

    pub fn degrees(&self) -> [f64; 4] {
        self.bounds.map(|units| f64::from(units) / UNITS_PER_DEGREE)
    }

    /// Its size in metres eastward (where it is widest), northward and upward.
    pub fn size(&self) -> [f64; 3] {
        let [west, south, east, north] = self.degrees();
        let shrink = libm::cos(0f64.clamp(south, north).to_radians());
        [
            (east - west) * shrink * METRES_PER_DEGREE,
            (north - south) * METRES_PER_DEGREE,
            f64::from(self.heights[1]) - f64::from(self.heights[0]),
        ]
    }

    pub fn diagonal(&self) -> f64 {
        self.size()
            .iter()
            .map(|side| side * side)
            .sum::<f64>()
            .sqrt()
    }

    /// A region that also holds the vertices once they are rounded to `f32` around an origin
    /// within it. The margin grows with the extent, so regions nest as extents do.
    pub fn region(&self) -> Region {
        let margin = 1e-3 + self.diagonal() * f64::from(f32::EPSILON);
        let [west, south, east, north] = self.degrees();
        let across = margin / METRES_PER_DEGREE;
        let (south, north) = ((south - across).max(-90.0), (north + across).min(90.0));
        let along = across / libm::cos(south.abs().max(north.abs()).to_radians()).max(1e-15);
        let [west, south, east, north] =
            wrap([west - along, south, east + along, north]).map(f64::to_radians);
        let [low, high] = self.heights.map(f64::from);
        Region::from_array([west, south, east, north, low - margin, high + margin])
    }
}
