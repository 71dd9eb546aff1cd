//! Rectangles on the Earth, and the two projections in which overlays are laid out.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec2;
use tegel_geo::{BoundingVolume, Geodetic, Region};

/// Where the square of Web Mercator ends: atan(sinh(π)), or 85.0511°.
const MERCATOR_LIMIT: f64 = 1.484_422_229_745_332_4;

/// A map projection whose x is the longitude in radians, and whose y depends on the latitude alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Projection {
    /// y is the latitude.
    Geographic,
    /// y runs from −π to π over the square of XYZ tiles.
    WebMercator,
}

impl Projection {
    /// The y of a latitude.
    pub fn y(self, latitude: f64) -> f64 {
        match self {
            Self::Geographic => latitude,
            Self::WebMercator => latitude.tan().asinh(),
        }
    }

    /// The inverse of [`Self::y`].
    pub fn latitude(self, y: f64) -> f64 {
        match self {
            Self::Geographic => y,
            Self::WebMercator => y.sinh().atan(),
        }
    }

    /// The greatest latitude for which it has imagery.
    pub fn limit(self) -> f64 {
        match self {
            Self::Geographic => FRAC_PI_2,
            Self::WebMercator => MERCATOR_LIMIT,
        }
    }

    /// Projects a longitude and latitude. What lies past the [limit](Self::limit) lands on it.
    pub fn project(self, place: DVec2) -> DVec2 {
        place.with_y(self.y(place.y.clamp(-self.limit(), self.limit())))
    }
}

/// Longitudes and latitudes in radians, or their projection. Across the antimeridian, `max.x`
/// is above π.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    /// West and south.
    pub min: DVec2,
    /// East and north.
    pub max: DVec2,
}

impl From<&Region> for Rectangle {
    fn from(region: &Region) -> Self {
        Self {
            min: DVec2::new(region.west, region.south),
            max: DVec2::new(region.west + region.width(), region.north),
        }
    }
}

impl Rectangle {
    /// From west, south, east and north; west > east crosses the antimeridian.
    pub fn from_degrees(bounds: [f64; 4]) -> Self {
        Self::from(&Region::from_degrees(bounds, 0.0, 0.0))
    }

    /// The region between two heights.
    pub fn region(&self, [low, high]: [f64; 2]) -> Region {
        let wrap = |lon: f64| lon - TAU * (lon / TAU * (1.0 - 1e-12)).round();
        let (west, east) = if self.size().x >= TAU - 1e-9 {
            (-PI, PI)
        } else {
            (wrap(self.min.x), wrap(self.max.x))
        };
        Region::from_array([west, self.min.y, east, self.max.y, low, high])
    }

    pub(super) fn volume(&self, heights: [f64; 2]) -> BoundingVolume {
        BoundingVolume::Region(self.region(heights))
    }

    /// Its width and height, which are never zero.
    pub fn size(&self) -> DVec2 {
        (self.max - self.min).max(DVec2::splat(1e-14))
    }

    /// The point at these fractions of its width and height.
    pub fn point(&self, uv: DVec2) -> DVec2 {
        self.min + uv * (self.max - self.min)
    }

    /// The inverse of [`Self::point`]: a point's texture coordinates.
    pub fn uv(&self, point: DVec2) -> DVec2 {
        (point - self.min) / self.size()
    }

    /// With both corners moved, as by a projection.
    pub fn map(&self, corner: impl Fn(DVec2) -> DVec2) -> Self {
        Self {
            min: corner(self.min),
            max: corner(self.max),
        }
    }

    /// What both hold, if only an edge.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        min.cmple(max).all().then_some(Self { min, max })
    }

    /// The parts of this geographic rectangle that `other` covers, on either side of the
    /// antimeridian. With each comes what to add to its longitudes to get those of `other`.
    pub fn overlaps(self, other: Self) -> impl Iterator<Item = (Self, f64)> {
        [0.0, -TAU, TAU].into_iter().filter_map(move |turn| {
            let part = self.intersection(&other.map(|corner| corner - DVec2::X * turn))?;
            let is_more_than_an_edge = (part.size() / self.size()).min_element() > 1e-9;
            is_more_than_an_edge.then_some((part, turn))
        })
    }

    /// Cut in half along each axis for which that is asked.
    pub fn halves(self, is_cut: [bool; 2]) -> impl Iterator<Item = Self> {
        let [columns, rows] = is_cut.map(|is_cut| 1 + u8::from(is_cut));
        let count = DVec2::new(columns.into(), rows.into());
        (0..columns * rows).map(move |index| {
            let first = DVec2::new((index % columns).into(), (index / columns).into());
            Self {
                min: self.point(first / count),
                max: self.point((first + 1.0) / count),
            }
        })
    }

    /// A geographic rectangle's size on the ellipsoid: the longest chord across it, each way.
    pub fn metres(&self) -> DVec2 {
        let at = |lon, lat| Geodetic::new(lon, lat, 0.0).to_ecef();
        // Past half a turn a chord would shrink again, so it grows in proportion instead.
        let (width, turn) = (self.size().x, self.size().x.min(PI));
        let widest = 0.0f64.max(self.min.y).min(self.max.y);
        DVec2::new(
            at(0.0, widest).distance(at(turn, widest)) * width / turn,
            at(0.0, self.min.y).distance(at(0.0, self.max.y)),
        )
    }
}
